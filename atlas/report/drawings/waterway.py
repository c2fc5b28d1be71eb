"""The waterway in longitudinal section with its pressure envelope, and in plan."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from atlas.plant.elements import Conduit, Creek, Gate, Junction, Named, Reservoir, TankSite, Unit
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.report.drawings.sketch import LETTER, PAGE_WIDTH, TEXT, Drawn, Scale, Sketch, box, spread, ticks, wrapped
from atlas.report.plots.palette import AIR, DEEP, GREY, INK, LIMIT, ROCK, RULE, WATER, Pen
from atlas.report.text import exact, fixed, short
from atlas.results.variant import VariantResult

LEAST_SHARE = 0.12  # of the whole length, for a conduit on the page
LINES = {
    "Highest head": Pen("#d55e00"),
    "Full load": Pen(DEEP, (6, 2)),
    "Lowest head": Pen("#009e73", (2, 1.2)),
    "Design pressure": Pen(LIMIT, (9, 3, 1.5, 3)),
}


def conduit_numbers(plant: Plant) -> dict[str, int]:
    return {conduit.name: i for i, conduit in enumerate(plant.all(Conduit), 1)}


def _unit(sketch: Sketch, x: float, y: float) -> None:
    sketch.circle(x, y, 1.9, INK)
    sketch.circle(x, y, 0.7)


def _envelope(sketch: Sketch, result: VariantResult, conduit: Conduit, start: float, end: float, y: Scale) -> None:
    for found in (each for each in result.conduits if each.name == conduit.name):
        for heads, pen in zip((found.highest, np.array(found.steady), found.lowest), LINES.values(), strict=False):
            points = zip(np.linspace(start, end, len(heads)), heads, strict=True)
            kept = [(x, y(head)) for x, head in points if np.isfinite(head)]
            sketch.line([*kept[: -1 : len(kept) // 300 + 1], *kept[-1:]], pen.colour, 0.35, pen.dashes)


def _site(sketch: Sketch, site: TankSite | Creek, result: VariantResult, x: float, crown: float, y: Scale) -> None:
    tank = next((tank for tank in result.tanks if tank.built.site == site.name and isinstance(site, TankSite)), None)
    if tank:
        top = max(y(tank.built.top), y(crown) + 3)
        half, fill = (1.2, "#fff") if tank.built.is_open else (2.6, AIR)
        water = max(y(tank.steady_level), y(crown) + 1)
        sketch.shape(box(x - half, y(crown), x + half, top), fill, INK)
        sketch.shape(box(x - half, y(crown), x + half, min(water, top)), WATER, INK)
    elif isinstance(site, Creek):
        sketch.shape(box(x - 0.6, y(crown), x + 0.6, y(site.intake_level_m)), WATER, INK)
    if isinstance(site, TankSite) and site.ground_level_m is not None:
        ground = y(site.ground_level_m)
        sketch.shape(box(x - 4, ground - 1, x + 4, ground), ROCK)
        sketch.line(((x - 4, ground), (x + 4, ground)), INK, 0.35)


def _level_range(plant: Plant, result: VariantResult) -> tuple[float, float]:
    levels = [] if result.design_head is None else [result.design_head]
    for element in plant.waterway:
        if isinstance(element, Conduit):
            levels += [*element.inverts, *element.crowns]
            found = [each for each in result.conduits if each.name == element.name]
            levels += [head for each in found for head in (*each.highest, *each.lowest) if np.isfinite(head)]
        elif isinstance(element, Reservoir):
            levels += [element.level("highest"), element.level("lowest")]
        elif isinstance(element, Creek):
            levels.append(element.intake_level_m)
        elif isinstance(element, TankSite):
            levels += [tank.built.top for tank in result.tanks if tank.built.site == element.name]
            levels += [] if element.ground_level_m is None else [element.ground_level_m]
    return min(levels), max(max(levels), min(levels) + 1)


def long_section(plant: Plant, result: VariantResult, title: str, size: tuple[float, float]) -> Drawn:
    """Along the main line. Short conduits are stretched, or what happens near the unit would not show."""
    sketch, layout, numbers = Sketch(*size), Layout(plant), conduit_numbers(plant)
    conduits = [element for element in plant.waterway if isinstance(element, Conduit)]
    total, (low, high) = sum(conduit.length_m for conduit in conduits), _level_range(plant, result)
    lengths = {conduit.name: max(conduit.length_m, LEAST_SHARE * total) for conduit in conduits}
    left, right, foot, head = 18.0, size[0] - 9, 9.0, size[1] - 7.5
    y, across = Scale(low, foot + 7, (head - foot - 10) / (high - low)), (right - left) / (sum(lengths.values()) or 1)
    for tick in ticks(low - 5 / y.factor, high + 2 / y.factor, 8):
        sketch.line(((9, y(tick)), (size[0], y(tick))), RULE, 0.15)
        sketch.text(8, y(tick), exact(tick), "end", GREY)
    sketch.text(0, head + 2.7, "m a.s.l.", colour=GREY)
    sketch.text((left + right) / 2, 1.6, "Distance along the waterway, m", "middle")
    x, chainage, places, marks = left, 0.0, [], {left: 0.0}
    for element in plant.waterway:
        if isinstance(element, Conduit):
            end, (first, last) = x + across * lengths[element.name], (y(level) for level in element.inverts)
            bore = max(y.factor * element.height, 1.0)
            sketch.shape([(x, first), (end, last), (end, last + bore), (x, first + bore)], WATER, INK)
            steep = abs(first - last) > end - x
            sketch.number((x + end) / 2 - 3.5 * steep, (first + last) / 2 - 3.2, numbers[element.name])
            _envelope(sketch, result, element, x, end, y)
            x, chainage = end, chainage + element.length_m
            marks[x] = chainage
        elif not isinstance(element, Junction | Gate):
            places.append((x, element))
    sketch.line(((left, foot), (right, foot)), GREY)
    for (x, chainage), place in zip(marks.items(), spread(list(marks), 8, 4, size[0] - 4), strict=True):
        sketch.line(((x, foot + 0.8), (x, foot), (place, foot - 1.2)), GREY)
        if len(marks) * 8 < size[0]:
            sketch.text(place, foot - 3, fixed(chainage, 0), "middle", GREY)
    room = min(22, (size[0] - 12) / len(places))
    labels = spread([x for x, _ in places], room, 11 + room / 2, size[0] - room / 2)
    for (x, element), place in zip(places, labels, strict=True):
        level = _feature(sketch, layout, element, result, x, y)
        sketch.line(((x, level + 2), (x, head - 1), (place, head + 1)), GREY, 0.1, (6, 6))
        sketch.text(place, head + 5.6, short(element.name, int(room / LETTER / TEXT)), "middle", bold=True)
        sketch.text(place, head + 2.7, _caption(element)[: int(room / LETTER / TEXT) + 2], "middle", GREY)
    if result.design_head is not None:
        pen, unit = LINES["Design pressure"], next((x for x, e in places if isinstance(e, Unit)), right)
        sketch.line(
            ((unit - 16, y(result.design_head)), (unit + 3, y(result.design_head))), pen.colour, 0.25, pen.dashes
        )
    note = "Not to scale: heights are exaggerated, short conduits are stretched, and tanks are symbols."
    if result.conduits:
        note = f"Heads over all load cases, for “{result.variant.name}”. {note}"
    if any(tank.lowest is None for tank in result.tanks):
        note += " The lowest head leaves out the runs in which a tank drains."
    return sketch.drawn(title, note, LINES.items() if result.conduits else ())


def _caption(element: Named) -> str:
    if isinstance(element, Reservoir):
        return "–".join(dict.fromkeys(exact(element.level(which)) for which in ("lowest", "highest"))) + " m"
    if isinstance(element, TankSite) and element.ground_level_m is not None:
        return f"ground {exact(element.ground_level_m)} m"
    return f"{exact(element.discharge_m3s)} m³/s" if isinstance(element, Unit) else element.kind.replace("_", " ")


def _feature(sketch: Sketch, layout: Layout, element: Named, result: VariantResult, x: float, y: Scale) -> float:
    """Draws what stands between conduits, and gives its height on the page."""
    if isinstance(element, Unit):
        _unit(sketch, x, y(element.elevation_m))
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
        _site(sketch, element, result, x, layout.crown(element), y)
    return max(inverts, default=y.start)


def _columns(plant: Plant) -> dict[str, int]:
    """Each element lies to the right of what flows into it, and a source just left of what it feeds."""
    pairs = [(key_of(a), key_of(b)) for line in plant.lines for a, b in pairwise(line)]
    following: dict[str, list[str]] = defaultdict(list)
    for a, b in pairs:
        following[a].append(b)
    order: list[str] = []
    seen: set[str] = set()
    for start, _ in pairs:
        stack = [] if start in seen else [start]
        while stack:
            seen.add(stack[-1])
            unseen = next((b for b in following[stack[-1]] if b not in seen), None)
            stack.append(unseen) if unseen else order.append(stack.pop())
    rank, column = {key: i for i, key in enumerate(order)}, dict.fromkeys(order, 0)
    onward = {a: [b for b in following[a] if rank[b] < rank[a]] for a in order}  # without what closes a loop
    for a in reversed(order):
        column |= {b: max(column[b], column[a] + 1) for b in onward[a]}
    for a in (a for a in order if len(onward[a]) == 1):
        column[a] = column[onward[a][0]] - 1
    return column


def network_plan(plant: Plant) -> Drawn:
    column, numbers = _columns(plant), conduit_numbers(plant)
    rows: dict[str, int] = {}
    taken: set[tuple[int, int]] = set()
    for line in plant.lines:
        span = [column[key_of(element)] for element in line]
        cells = range(min(span), max(span) + 1)
        free = (sign * n for n in range(len(plant.lines) + 1) for sign in (-1, 1))
        row = next(row for row in free if not any((row, cell) in taken for cell in cells))
        taken |= {(row, cell) for cell in cells}
        rows = {key_of(element): row for element in line} | rows
    lowest, count = min(rows.values()), max(rows.values()) - min(rows.values()) + 1
    pitch, step = min(15, 150 / count), (PAGE_WIDTH - 20) / max(*column.values(), 1)
    sketch = Sketch(PAGE_WIDTH, pitch * count + 1)
    at = {key: (10 + step * column[key], pitch * (rows[key] - lowest + 0.5)) for key in rows}
    for line in plant.lines:
        for a, b in pairwise(at[key_of(element)] for element in line):
            own = max((rows[key_of(element)] for element in line), key=abs)
            bend = pitch * (own - lowest + 0.5)
            sketch.line(
                (a, (a[0] + 0.6 * step * (a[1] != bend), bend), (b[0] - 0.6 * step * (b[1] != bend), bend), b),
                DEEP,
                0.6,
            )
    elements, above = {key_of(element): element for line in plant.lines for element in line}, dict[float, bool]()
    for key, element in sorted(elements.items(), key=lambda item: at[item[0]]):
        x, y = at[key]
        if isinstance(element, Conduit):
            sketch.number(x, y, numbers[element.name])
        elif isinstance(element, Junction):
            sketch.circle(x, y, 0.8, DEEP, DEEP)
        else:
            _symbol(sketch, element, x, y)
            name = element.name + (" (shut)" if isinstance(element, Gate) and not element.open else "")
            above[y] = not above.get(y, False)
            lines = wrapped(name, min(max(2 * step - 1, 14), 20), 2)
            sketch.lines(x, y + 1.2 + 2.9 * len(lines) if above[y] else y - 4.1, lines)
    note = (
        "A diagram, with the generating flow from left to right. Numbers are conduits; rectangles are reservoirs, "
        "large rings tank sites, small rings creek shafts, black discs units, and bow ties gates."
    )
    return sketch.drawn("Plan of the network", note)


def _symbol(sketch: Sketch, element: Named, x: float, y: float) -> None:
    if isinstance(element, Reservoir):
        sketch.shape(box(x - 3.5, y - 2, x + 3.5, y + 2), WATER, INK)
    elif isinstance(element, Unit):
        _unit(sketch, x, y)
    elif isinstance(element, Gate):
        sketch.shape([(x - 1.5, y - 1.5), (x + 1.5, y + 1.5), (x + 1.5, y - 1.5), (x - 1.5, y + 1.5)], "#fff", INK)
    else:
        sketch.circle(x, y, 2.4 if isinstance(element, TankSite) else 1.4, WATER)
