"""The texts of a tank's drawings: levels right of a section, dimensions left of it, and labels within a plan."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from atlas.report.drawings.outline import View
from atlas.report.drawings.painting import Window, pieces
from atlas.report.drawings.sketch import LETTER, TEXT, Point, stacked
from atlas.report.plots.palette import DEEP, GREY, INK, LIMIT
from atlas.report.text import fixed
from atlas.results.variant import TankResult

LEFT, RIGHT, FOOT = 23.0, 29.0, 5.0  # mm beside and under a section, for its dimensions, levels and scale bar
LINE, LEVEL_LINE = 1.12 * TEXT, 3.1  # mm from one line of text to the next, and from one level's to the next
CLEARANCE = 0.5  # mm between a label and any line


class Level(NamedTuple):
    height: float  # m a.s.l.
    name: str
    colour: str = INK
    has_figure: bool = True  # a tank that spills or drains has no such level


def water_levels(tank: TankResult) -> list[Level]:
    built, highest, lowest = tank.built, tank.highest, tank.lowest
    return [
        *[Level(tank.steady_level, "Full load", DEEP)] * (built.floor <= tank.steady_level <= built.top),
        Level(built.top, "Spills", LIMIT, False) if highest is None else Level(highest, "Maximum", DEEP),
        Level(built.floor, "Drains", LIMIT, False) if lowest is None else Level(lowest, "Minimum", DEEP),
    ]


def all_levels(tank: TankResult, view: View) -> list[Level]:
    """Those of the structure, of the limits and of the water."""
    limits = ((tank.lower_limit, "Lower limit"), (tank.upper_limit, "Upper limit"))
    return [
        *(Level(*each) for each in dict.fromkeys(view.levels)),
        *(Level(height, name, LIMIT) for height, name in limits if height is not None),
        *water_levels(tank),
    ]


def write_levels(window: Window, view: View, levels: list[Level]) -> None:
    sketch, (_, bottom, right, top), tank = window.sketch, window.frame, view.union("TANK")
    heights = [window.at(0, level.height)[1] for level in levels]
    places = stacked(heights, [LEVEL_LINE] * len(levels), bottom, top)
    for (height, name, colour, has_figure), y, place in zip(levels, heights, places, strict=True):
        cut = tank.intersection(shapely.LineString([(-1e6, height), (1e6, height)]))
        if colour != INK:
            window.stroke(cut, 0.3, colour, (4, 2) if colour == LIMIT else ())
        start = max((window.at(*each.bounds[2:])[0] for each in pieces(cut)), default=right)
        leader = (start, y), (right + 0.5, y), (right + 3, place), (right + 3.8, place)
        sketch.line(leader, GREY if colour == INK else colour, 0.1)
        if has_figure:
            sketch.text(right + 12.4, place, fixed(height), "end", colour, bold=True)
        sketch.text(right + (13.4 if has_figure else 4.6), place, name, colour=colour, bold=not has_figure)


def write_dimensions(window: Window, view: View) -> None:
    sketch, (left, bottom, _, top) = window.sketch, window.frame
    ends = [(window.at(*each.start), window.at(*each.end)) for each in view.callouts]
    wanted = [min(start[1], top - 1) for start, _ in ends]
    places = stacked(wanted, [LINE * len(each.lines) + 1 for each in view.callouts], bottom - FOOT, top)
    for callout, (start, end), y, place in zip(view.callouts, ends, wanted, places, strict=True):
        if start != end:
            sketch.dimension(start, end)
        sketch.line(((left - 1.4, place), (left + 0.5, y), (start[0], y)), GREY, 0.1)
        for i, line in enumerate(callout.lines):
            sketch.text(left - 1.8, place + LINE * ((len(callout.lines) - 1) / 2 - i), line, "end", bold=not i)


def _free_box(
    window: Window, text: str, target: BaseGeometry, lines: BaseGeometry, labels: BaseGeometry
) -> Point | None:
    """The middle of the box nearest to `target` that crosses none of the lines, and whose leader crosses no label."""
    half_width, half_height = LETTER * TEXT * len(text) / 2 + CLEARANCE, TEXT / 2 + CLEARANCE
    left, bottom, right, top = window.frame
    grid = (
        np.arange(left + half_width, right - half_width, 0.5),
        np.arange(bottom + half_height, top - half_height, 0.5),
    )
    x, y = (each.ravel() for each in np.meshgrid(*grid))
    boxes, taken = shapely.box(x - half_width, y - half_height, x + half_width, y + half_height), lines.union(labels)
    shapely.prepare(taken)
    free = np.flatnonzero(~shapely.intersects(taken, boxes))
    # Of those equally near, the one opposite the target's middle.
    distance = shapely.distance(boxes[free], target) + 0.1 * np.hypot(
        x[free] - target.centroid.x, y[free] - target.centroid.y
    )
    nearest = (i for i in free[np.argsort(distance)] if not shapely.shortest_line(boxes[i], target).crosses(labels))
    return next(((x[i], y[i]) for i in nearest), None)


def write_labels(window: Window, view: View) -> list[str]:
    """Each where it covers no line of the view, with a leader if that is not next to it. Gives those with no room."""
    sketch, labels, left_out = window.sketch, shapely.Polygon(), []
    ends = [(window.at(*each.start), window.at(*each.end)) for each in view.callouts]
    dimensions = [shapely.LineString(pair) for pair in ends if pair[0] != pair[1]]
    edges = (piece.boundary if piece.area else piece for part in view.parts for piece in pieces(part.shape))
    lines = shapely.union_all([*map(window.placed, edges), *dimensions]).intersection(shapely.box(*window.frame))
    tanks = [window.placed(part.shape) for part in view.parts if part.layer == "TANK"]
    for line in dimensions:
        sketch.dimension(*line.coords)
    for callout, (start, end) in zip(view.callouts, ends, strict=True):
        text, line = ", ".join(callout.lines), shapely.LineString((start, end))
        middle_part = [line.interpolate(share, normalized=True) for share in (0.2, 0.8)]
        target = shapely.MultiPoint(middle_part).convex_hull if start != end else shapely.Point(start)
        others = shapely.union_all(
            [tank for tank in tanks if not tank.intersects(target)]
        )  # it would seem to name them
        if not (place := _free_box(window, text, target, lines.union(others), labels)):
            left_out.append(text)
            continue
        (x, y), half = place, LETTER * TEXT * len(text) / 2
        label = shapely.box(x - half, y - TEXT / 2, x + half, y + TEXT / 2)
        if (leader := shapely.shortest_line(label, target)).length > 3 * CLEARANCE:
            sketch.line(list(leader.coords), GREY, 0.12)
            lines = lines.union(leader)
        sketch.text(x, y, text, "middle")
        labels = labels.union(label)
    return left_out
