"""A selection chart: which kind leads where, over the drawdown and the size of the tunnel."""

import math
from typing import NamedTuple

import numpy as np

from atlas.report.drawings.sketch import Drawn, Labels, Point, Scale, Sketch, box, ticks
from atlas.report.plots.palette import GREY, INK, RULE
from atlas.report.text import exact, fixed, rounded
from atlas.results.studies.selection import CLOSE, CORE_KINDS, Chart, FamilyPlant, Measure, Selection
from atlas.results.studies.site_data import SiteData


class Shades(NamedTuple):
    word: str  # short enough for a label
    clear: str  # where no other kind is close
    pale: str
    ink: str


SHADES = {
    "sst": Shades("Simple", "#c3c9cf", "#e6e9ec", "#4a5561"),
    "throttled": Shades("Throttled", "#9cc9e8", "#dbecf7", "#0072b2"),
    "2cst": Shades("Chambers", "#8fd3b6", "#d8f0e5", "#00875f"),
    "dst": Shades("Differential", "#e2aecb", "#f5e2ec", "#b04f88"),
    "acst": Shades("Air cushion", "#f3d06f", "#fbefcb", "#b07800"),
}
SIZE, FRAME = (58.0, 82.0), (7.5, 9.0, 57.0, 81.5)  # mm; the frame as left, bottom, right and top
RIM = 0.17  # of the frame, on each side of the family's outer plants
CELLS = 61
SMALL = 2.3  # mm, of a label


class _Axes(NamedTuple):
    """From the logarithm of the reference area, and from the drawdown over the room, to the page."""

    x: Scale
    y: Scale

    @classmethod
    def of(cls, chart: Chart) -> "_Axes":
        def scale(low: float, high: float, start: float, end: float, rim: float) -> Scale:
            return Scale(low, start + rim * (end - start), (1 - 2 * rim) * (end - start) / (high - low))

        areas, (left, bottom, right, top) = np.log(chart.areas), FRAME
        return cls(scale(areas[0], areas[-1], left, right, RIM), scale(0, chart.drawdowns[-1], bottom, top, RIM * 0.8))

    def at(self, site: SiteData) -> Point:
        return self.x(math.log(site.reference_area)), self.y(site.drawdown / site.room)


def _values(scale: Scale, places: np.ndarray) -> np.ndarray:
    return np.asarray(scale.origin + (places - scale.start) / scale.factor)


def is_on_chart(chart: Chart, site: SiteData) -> bool:
    x, y = _Axes.of(chart).at(site)
    return FRAME[0] <= x <= FRAME[2] and y <= FRAME[3]


def _paint_leaders(sketch: Sketch, axes: _Axes, chart: Chart, measure: Measure) -> None:
    from contourpy import FillType, contour_generator

    xs, ys = np.linspace(FRAME[0], FRAME[2], CELLS), np.linspace(FRAME[1], FRAME[3], CELLS)
    shares = chart.shares(measure, _values(axes.y, ys), np.exp(_values(axes.x, xs)))
    least = np.min(list(shares.values()), axis=0)
    reach = least + CLOSE * np.abs(least)
    for kind in reversed(CORE_KINDS):  # a simpler kind that is close covers the others
        second = np.min([share for other, share in shares.items() if other != kind], axis=0)
        for lead, colour in ((reach - shares[kind], SHADES[kind].pale), (second - reach, SHADES[kind].clear)):
            points, offsets = contour_generator(xs, ys, lead, fill_type=FillType.OuterOffset).filled(0, np.inf)[:2]
            for outline, starts in zip(points, offsets, strict=True):
                sketch.region([ring.tolist() for ring in np.split(outline, starts[1:-1])], colour)  # type: ignore[arg-type,index]


def _paint_axes(sketch: Sketch, axes: _Axes, chart: Chart) -> None:
    left, bottom, right, top = FRAME
    sketch.shape(box(*FRAME), "none", GREY, 0.18)
    for area in (factor * 10**power for power in range(5) for factor in (1, 2, 5)):
        if left <= (x := axes.x(math.log(area))) <= right - 2:
            sketch.line(((x, bottom), (x, bottom - 0.9)), GREY)
            sketch.text(x, bottom - 2.6, exact(area), "middle", GREY, SMALL)
    for drawdown in ticks(0, float(_values(axes.y, np.array(top - 1))), 6):
        sketch.line(((left, axes.y(drawdown)), (left - 0.9, axes.y(drawdown))), GREY)
        sketch.text(left - 1.4, axes.y(drawdown), exact(drawdown), "end", GREY, SMALL)
    sketch.text((left + right) / 2, 2.2, "Reference area A*, m²", "middle")
    sketch.text(0, top - 1.2, "D/z")


def _mark_plant(sketch: Sketch, labels: Labels, at: Point, number: int, is_inside: bool) -> None:
    """Its number stands beside it where another's is in the way."""
    x, y = min(max(at[0], FRAME[0] + 2), FRAME[2] - 2), min(max(at[1], FRAME[1] + 2), FRAME[3] - 2)
    around = [(x, y), *((x + 4.2 * dx, y + 4.2 * dy) for dy in (0, -1, 1) for dx in (1, -1, 0))]
    place = labels.reserve(around, 3.8, 3.8) or (x, y)
    sketch.line(((x, y), place))
    sketch.circle(x, y, 0.4, INK)
    sketch.circle(*place, 1.8, INK if is_inside else "#fff")
    sketch.text(*place, str(number), "middle", "#fff" if is_inside else INK, SMALL, bold=True)


def _label_leader(sketch: Sketch, labels: Labels, at: Point, plant: FamilyPlant, measure: Measure) -> None:
    kind, (x, y) = plant.leaders(measure)[0], at
    around = [(x + dx, y + dy) for dx in (0, 3, -3) for dy in (3.6, -3.6, 5.2, -5.2)]
    if place := labels.reserve(around, 12.0, 5.4):
        share = f"{fixed(100 * plant.share(kind, measure), 0)} %"
        sketch.text(place[0], place[1] + 1.3, SHADES[kind].word, "middle", size=SMALL)
        sketch.text(place[0], place[1] - 1.3, share, "middle", size=SMALL, bold=True)


def selection_chart(chart: Chart, measure: Measure, marked: dict[int, SiteData]) -> Drawn:
    """`marked` has the plants to mark, by their numbers."""
    sketch, axes = Sketch(*SIZE), _Axes.of(chart)
    labels = Labels(sketch, FRAME)
    _paint_leaders(sketch, axes, chart, measure)
    _paint_axes(sketch, axes, chart)
    family = [plant for row in chart.rows for plant in row]
    for plant in family:
        sketch.circle(*axes.at(plant.site), 0.35, GREY, GREY)
    for number, site in marked.items():
        _mark_plant(sketch, labels, axes.at(site), number, is_on_chart(chart, site))
    for plant in family:
        _label_leader(sketch, labels, axes.at(plant.site), plant, measure)
    return sketch.drawn(f"Least {measure}, As = {rounded(chart.stability_area, 2)} m²")


def hand_against_sized(selection: Selection, kind: str, what: str, size: tuple[float, float]) -> Drawn:
    """On logarithmic axes, with lines where the sized tank is 1, 2, 4 and 8 times the hand formulas' figure."""
    points = [
        (row, math.log10(found.hand_size), math.log10(found.size))
        for row, chart in enumerate(selection.charts)
        for found in (plant.kinds[kind] for plants in chart.rows for plant in plants)
        if found.holds
    ]
    every = [value for _, *pair in points for value in pair] or [1.0]
    low, high = min(every) - 0.15, max(every) + 0.15
    sketch, (left, bottom, right, top) = Sketch(*size), (12.0, 9.0, size[0] - 5, size[1] - 5)
    x, y = Scale(low, left, (right - left) / (high - low)), Scale(low, bottom, (top - bottom) / (high - low))
    for value in (factor * 10**power for power in range(8) for factor in (1, 3)):
        if low <= (at := math.log10(value)) <= high:
            sketch.strokes([((x(at), bottom), (x(at), top)), ((left, y(at)), (right, y(at)))], RULE, 0.15)
            sketch.text(x(at), bottom - 2.4, exact(value), "middle", GREY, SMALL)
            sketch.text(left - 1, y(at), exact(value), "end", GREY, SMALL)
    for factor in (f for f in (1, 2, 4, 8) if f < 2 * max((10 ** (b - a) for _, a, b in points), default=1)):
        rise = math.log10(factor)
        sketch.line(((left, y(low + rise)), (x(high - rise), top)), GREY, 0.2, (6, 4) * (factor > 1))
        sketch.text(x(high - rise), top + 1.6, f"× {factor}", "middle", GREY, SMALL)
    sketch.line(((left, top), (left, bottom), (right, bottom)), GREY)
    fills = "#fff", SHADES[kind].clear, SHADES[kind].ink
    for row, hand, sized in points:
        sketch.circle(x(hand), y(sized), 0.85, fills[row % 3], SHADES[kind].ink)
    for row, chart in enumerate(selection.charts):
        sketch.circle(right - 19, bottom + 4 + 3.4 * row, 0.85, fills[row % 3], SHADES[kind].ink)
        sketch.text(right - 17, bottom + 4 + 3.4 * row, f"Head {chart.site.head:.0f} m", size=SMALL)
    sketch.text(0, top + 1.6, "Sized")
    sketch.text((left + right) / 2, 2.2, "By hand", "middle")
    return sketch.drawn(what)
