"""The waterway in longitudinal section with its pressure envelope."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

from atlas.plant.elements import Conduit, Creek, Gate, Junction, Named, Reservoir, TankSite, Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.report.drawings.sketch import LETTER, TEXT, Drawn, Labels, Scale, Sketch, box, stacked, ticks
from atlas.report.plots.palette import AIR, DEEP, GREY, INK, LIMIT, ROCK, RULE, WATER, Pen
from atlas.report.text import exact, fixed, short

if TYPE_CHECKING:
    from atlas.results.variant import VariantResult

LEAST_SHARE = 0.12  # of the whole length, for a conduit on the page
SHAFT = 1.6  # mm; the drawn width of a vertical conduit
ROCK_LINE = "#8a7a5c"
LINES = {
    "Maximum head": Pen("#d55e00"),
    "Full load": Pen(DEEP, (6, 2)),
    "Minimum head": Pen("#009e73", (2, 1.2)),
    "Design pressure": Pen(LIMIT, (9, 3, 1.5, 3)),
}


class TankSymbol(NamedTuple):
    top: float
    level: float
    is_open: bool


class Overlay(NamedTuple):
    """What a section shows besides the plant."""

    tanks: dict[str, TankSymbol]  # by site
    heads: dict[str, list[Sequence[float]]]  # by conduit: evenly spaced along it, for each pen in turn
    pens: dict[str, Pen]
    design_head: float | None = None


def conduit_numbers(plant: Plant) -> dict[str, int]:
    return {conduit.name: i for i, conduit in enumerate(plant.all(Conduit), 1)}


def unit_symbol(sketch: Sketch, x: float, y: float) -> None:
    sketch.circle(x, y, 1.9, INK)
    sketch.circle(x, y, 0.7)


def _envelope(sketch: Sketch, shown: Overlay, conduit: Conduit, start: float, end: float, y: Scale) -> None:
    for heads, pen in zip(shown.heads.get(conduit.name, ()), shown.pens.values(), strict=False):
        step = (end - start) / max(len(heads) - 1, 1)
        kept = [(start + i * step, y(head)) for i, head in enumerate(heads) if math.isfinite(head)]
        sketch.line([*kept[: -1 : len(kept) // 300 + 1], *kept[-1:]], pen.colour, 0.35, pen.dashes)


def _site(sketch: Sketch, site: TankSite | Creek, shown: Overlay, x: float, crown: float, y: Scale) -> None:
    tank = shown.tanks.get(site.name) if isinstance(site, TankSite) else None
    if tank:
        top = max(y(tank.top), y(crown) + 3)
        half, fill = (1.2, "#fff") if tank.is_open else (2.6, AIR)
        water = max(y(tank.level), y(crown) + 1)
        sketch.shape(box(x - half, y(crown), x + half, top), fill, INK)
        sketch.shape(box(x - half, y(crown), x + half, min(water, top)), WATER, INK)
    elif isinstance(site, Creek):
        sketch.shape(box(x - 0.6, y(crown), x + 0.6, y(site.intake_level_m)), WATER, INK)
    if isinstance(site, TankSite) and site.ground_level_m is not None:
        ground = y(site.ground_level_m)
        sketch.shape(box(x - 4, ground - 1, x + 4, ground), ROCK)
        sketch.line(((x - 4, ground), (x + 4, ground)), INK, 0.35)


def _level_range(plant: Plant, shown: Overlay) -> tuple[float, float]:
    levels = [] if shown.design_head is None else [shown.design_head]
    for element in plant.waterway:
        if isinstance(element, Conduit):
            levels += [*element.inverts, *element.crowns, *(level for _, level in element.ground)]
            levels += [head for heads in shown.heads.get(element.name, ()) for head in heads if math.isfinite(head)]
        elif isinstance(element, Unit):
            levels.append(element.elevation_m)
        elif isinstance(element, Reservoir):
            levels += [element.level("highest"), element.level("lowest")]
        elif isinstance(element, Creek):
            levels.append(element.intake_level_m)
        elif isinstance(element, TankSite):
            levels += [shown.tanks[element.name].top] if element.name in shown.tanks else []
            levels += [] if element.ground_level_m is None else [element.ground_level_m]
    return min(levels), max(max(levels), min(levels) + 1)


def _frame(size: tuple[float, float]) -> tuple[float, float, float, float]:
    """The left, right, bottom and top of the area in which the waterway is drawn, in mm."""
    return 18.0, size[0] - 9, 9.0, size[1] - 7.5


def placing(plant: Plant, shown: Overlay, size: tuple[float, float]) -> tuple[Scale, list[tuple[float, float]]]:
    """The scale of a section's levels, and where each element of the main line starts and ends on the page."""
    conduits = [element for element in plant.waterway if isinstance(element, Conduit)]
    total, (low, high) = sum(conduit.length_m for conduit in conduits), _level_range(plant, shown)
    least = min(LEAST_SHARE, 0.6 / len(conduits)) * total
    # A conduit is as much narrower as it is steep, so that a vertical shaft is drawn vertical.
    lengths = {each.name: max(each.length_m, least) * each.plan_length / each.length_m for each in conduits}
    left, right, foot, head = _frame(size)
    y, across = Scale(low, foot + 7, (head - foot - 10) / (high - low)), (right - left) / (sum(lengths.values()) or 1)
    widths = (across * lengths[each.name] if isinstance(each, Conduit) else 0.0 for each in plant.waterway)
    return y, list(pairwise(accumulate(widths, initial=left)))


def section(plant: Plant, shown: Overlay, title: str, size: tuple[float, float]) -> Drawn:
    """The main line in longitudinal section. Short conduits are stretched, to show what happens near the unit."""
    sketch, layout, numbers = Sketch(*size), Layout(plant), conduit_numbers(plant)
    (y, spans), (low, high) = placing(plant, shown, size), _level_range(plant, shown)
    left, right, foot, head = _frame(size)
    for tick in ticks(low - 5 / y.factor, high + 2 / y.factor, 8):
        sketch.line(((9, y(tick)), (size[0], y(tick))), RULE, 0.15)
        sketch.text(8, y(tick), exact(tick), "end", GREY)
    sketch.text(0, head + 2.7, "m a.s.l.", colour=GREY)
    sketch.text((left + right) / 2, 1.6, "Distance along the waterway, m", "middle")
    labels = Labels(sketch)
    chainage, places, marks = 0.0, [], {left: [0.0]}
    for element, (x, end) in zip(plant.waterway, spans, strict=True):
        if isinstance(element, Conduit):
            first, last = (y(level) for level in element.inverts)
            bore = max(y.factor * element.height, 1.0)
            walls = [(x, first), (end, last), (end, last + bore), (x, first + bore)]
            shaft = box((x + end - SHAFT) / 2, min(first, last), (x + end + SHAFT) / 2, max(first, last) + bore)
            sketch.shape(walls if end - x > SHAFT else shaft, WATER, INK)
            steep = abs(first - last) > end - x
            labels.number([((x + end) / 2 - 3.5 * steep, (first + last) / 2 - 3.2)], numbers[element.name])
            ground = [(x + (end - x) * at / element.length_m, y(level)) for at, level in element.ground]
            sketch.line(ground[:: len(ground) // 300 + 1], ROCK_LINE, 0.35)
            _envelope(sketch, shown, element, x, end, y)
            chainage += element.length_m
            marks.setdefault(end, []).append(chainage)
        elif not isinstance(element, Junction | Gate):
            places.append((x, element))
    sketch.line(((left, foot), (right, foot)), GREY)
    for x, chainages in (*list(marks.items())[-1:], *list(marks.items())[:-1]):
        sketch.line(((x, foot + 0.8), (x, foot - 0.8)), GREY)
        labels.put([(x, foot - 3)], "–".join(dict.fromkeys(fixed(chainages[i], 0) for i in (0, -1))), colour=GREY)
    levels = [_feature(sketch, layout, element, shown, x, y) for x, element in places]
    # Creek shafts are the first to lose their names.
    named = sorted(range(len(places)), key=lambda i: isinstance(places[i][1], Creek))[: int((size[0] - 12) / 15)]
    room = min(22, (size[0] - 12) / len(named))
    for i, place in zip(named, stacked([places[i][0] for i in named], [room] * len(named), 11, size[0]), strict=True):
        x, element = places[i]
        sketch.line(((x, levels[i] + 2), (x, head - 1), (place, head + 1)), GREY, 0.1, (6, 6))
        sketch.text(place, head + 5.6, short(element.name, int(room / LETTER / TEXT)), "middle", bold=True)
        sketch.text(place, head + 2.7, short(_caption(element), int(room / LETTER / TEXT) + 2), "middle", GREY)
    if shown.design_head is not None:
        pen, unit = LINES["Design pressure"], next((x for x, e in places if isinstance(e, Unit)), right)
        sketch.line(((unit - 16, y(shown.design_head)), (unit + 3, y(shown.design_head))), pen.colour, 0.25, pen.dashes)
    note = "Not to scale: heights are exaggerated, short conduits are stretched, and tanks are symbols."
    if labels.left_out or len(named) < len(places):
        note += " Labels that would overlap are left out."
    return sketch.drawn(title, note, shown.pens.items() if shown.heads else ())


def long_section(plant: Plant, result: "VariantResult", title: str, size: tuple[float, float]) -> Drawn:
    tanks = {t.built.site: TankSymbol(t.built.top, t.steady_level, t.built.is_open) for t in result.tanks}
    heads: dict[str, list[Sequence[float]]] = {
        c.name: [[] if c.fills else list(c.highest), list(c.steady), list(c.lowest)] for c in result.conduits
    }
    drawn = section(plant, Overlay(tanks, heads, LINES, result.design_head), title, size)
    note = f"Heads over all load cases, for “{result.variant.name}”. {drawn.note}" if heads else drawn.note
    if any(tank.lowest is None for tank in result.tanks):
        note += " The minimum head leaves out the load cases in which a tank drains."
    if any(conduit.fills for conduit in result.conduits):
        note += " A conduit that runs part full has no maximum head here: as it fills, that depends on the trapped air."
    return drawn._replace(note=note)


def _caption(element: Named) -> str:
    if isinstance(element, Reservoir):
        return "–".join(dict.fromkeys(exact(element.level(which)) for which in ("lowest", "highest"))) + " m"
    if isinstance(element, TankSite) and element.ground_level_m is not None:
        return f"ground {exact(element.ground_level_m)} m"
    return f"{exact(element.discharge_m3s)} m³/s" if isinstance(element, Unit) else element.kind.replace("_", " ")


def _feature(sketch: Sketch, layout: Layout, element: Named, shown: Overlay, x: float, y: Scale) -> float:
    """Draws what stands between conduits, and gives its height on the page."""
    if isinstance(element, Unit):
        unit_symbol(sketch, x, y(element.elevation_m))
        return y(element.elevation_m)
    inverts = [y(conduit.inverts[end]) for conduit, end in layout.conduits_at(element)]
    if isinstance(element, Reservoir):
        highest, lowest = y(element.level("highest")), y(element.level("lowest"))
        shore, floor = x + (-8 if element is layout.plant.waterway[0] else 8), min([*inverts, lowest - 2]) - 1
        sketch.shape([(x, highest), (shore, highest), (shore, floor), (x, floor)], WATER)
        for level in (highest, lowest):
            sketch.line(((x, level), (shore, level)), DEEP, 0.3)
        return highest
    if isinstance(element, TankSite | Creek) and inverts:
        _site(sketch, element, shown, x, layout.crown(element), y)
    return max(inverts, default=y.start)
