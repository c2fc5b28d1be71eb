"""The waterway in plan, as a diagram of what is joined to what."""

from collections import defaultdict
from itertools import pairwise

import shapely

from atlas.plant.elements import Conduit, Gate, Junction, Named, Reservoir, TankSite, Unit
from atlas.plant.layout import key_of
from atlas.plant.model import Plant
from atlas.report.drawings.sketch import PAGE_WIDTH, Drawn, Labels, Point, Sketch, box, wrapped
from atlas.report.drawings.waterway import conduit_numbers, unit_symbol
from atlas.report.plots.palette import DEEP, INK, WATER

BEND = 0.6  # of a column: how far from a junction a branch reaches its own row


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


def _routes(lines: list[list[str]], column: dict[str, int], rows: list[float]) -> list[list[Point]]:
    """The corners of each line, as column and row. A junction lies on the row of the first line that has it."""
    row_of = {key: row for line, row in reversed(list(zip(lines, rows, strict=False))) for key in line}
    routes = []
    for line, own in zip(lines, rows, strict=False):
        route: list[Point] = []
        for i, key in enumerate(line):
            x, is_off = column[key], row_of[key] != own
            route += [(x - BEND, own)] * (is_off and i > 0) + [(x, row_of[key])]
            route += [(x + BEND, own)] * (is_off and i < len(line) - 1)
        routes.append(route)
    return routes


def crossings(routes: list[list[Point]], first: int = 0) -> int:
    """How many pairs of routes meet elsewhere than at a junction, among those that have a route from `first` on."""
    shapes, count = [shapely.LineString(route) for route in routes], 0
    for j in range(first, len(routes)):
        for i in range(j):
            joints = shapely.MultiPoint(sorted({p for p in routes[i] if p in routes[j] and p[0] == int(p[0])}))
            count += shapes[i].intersects(shapes[j]) and not shapes[i].intersection(shapes[j]).equals(joints)
    return count


def _with_row(rows: list[float], row: float) -> list[float]:
    """The lines' rows with one more, renumbered in whole steps with the main line at 0."""
    order = sorted({*rows, row})
    return [float(order.index(each) - order.index(0.0)) for each in (*rows, row)]


def _rows(lines: list[list[str]], column: dict[str, int]) -> list[float]:
    """Each line takes a row that is there, or a new one between two: whichever crosses least and lies nearest."""
    rows = [0.0]
    for count, line in enumerate(lines[1:], 1):
        used = range(int(min(rows)), int(max(rows)) + 1)
        joined = [row for other, row in zip(lines, rows, strict=False) if set(other) & set(line)] or [0.0]

        tried = [*used, *(row + 0.5 for row in used), used[0] - 0.5]
        tried.sort(key=lambda row, joined=joined: (row % 1 > 0, sum(abs(row - each) for each in joined), abs(row)))  # type: ignore[misc]
        found = {}
        for row in tried:
            found[row] = crossings(_routes(lines, column, _with_row(rows, row)), count)
            if not found[row]:
                break
        rows = _with_row(rows, min(found, key=lambda row: (found[row], row % 1 == 0)))
    return rows


def _in_drawing_order(plant: Plant, column: dict[str, int]) -> list[list[str]]:
    """Short branches before long ones, which can then go round them; but each after the lines that it joins."""
    done, *waiting = ([key_of(element) for element in line] for line in plant.lines)
    found, known = [done], set(done)
    while waiting:
        line = min(
            waiting, key=lambda each: (-len(known & {each[0], each[-1]}), abs(column[each[-1]] - column[each[0]]))
        )
        waiting.remove(line)
        found.append(line)
        known.update(line)
    return found


def routes_of(plant: Plant) -> tuple[list[list[Point]], dict[str, Point]]:
    """The corners of each line, and the place of each element, as column and row."""
    column = _columns(plant)
    lines = _in_drawing_order(plant, column)
    rows = _rows(lines, column)
    places = {key: (column[key], row) for line, row in reversed(list(zip(lines, rows, strict=True))) for key in line}
    return _routes(lines, column, rows), dict(places)


def network_plan(plant: Plant) -> Drawn:
    (routes, places), numbers = routes_of(plant), conduit_numbers(plant)
    columns, rows = zip(*(point for route in routes for point in route), strict=True)
    count = max(rows) - min(rows) + 1
    pitch, step = min(15, 170 / count), (PAGE_WIDTH - 20) / max(*columns, 1)
    sketch = Sketch(PAGE_WIDTH, pitch * count + 1)
    labels, shrink = Labels(sketch), min(step / 4, pitch / 5, 1.0)

    def at(point: Point) -> Point:
        return 10 + step * point[0], pitch * (point[1] - min(rows) + 0.5)

    crosses = crossings(routes)
    for route in routes:
        if crosses:  # a line that passes over another breaks it
            casing = shapely.LineString(list(map(at, route))).difference(
                shapely.MultiPoint([at(point) for point in route if point in places.values()]).buffer(0.4 * step)
            )
            sketch.strokes([each.coords for each in shapely.get_parts(casing)], "#fff", 2.2)
        sketch.line(list(map(at, route)), DEEP, 0.6)
    elements = {key_of(element): element for line in plant.lines for element in line}
    named = {key: each for key, each in elements.items() if not isinstance(each, Conduit | Junction)}
    for key, element in elements.items():
        if isinstance(element, Junction):
            sketch.circle(*at(places[key]), 0.8, DEEP, DEEP)
        elif key in named:
            _symbol(sketch, element, *at(places[key]), shrink)
            labels.reserve([at(places[key])], 3.6 * shrink, 3.6 * shrink)
    labels.left_out = 0
    for key, element in elements.items():
        if isinstance(element, Conduit):
            labels.number([at(places[key])], numbers[element.name])
    for key, element in sorted(named.items(), key=lambda item: item[1].kind in ("creek", "gate")):
        (x, y), is_shut = at(places[key]), isinstance(element, Gate) and not element.open
        lines = wrapped(element.name + " (shut)" * is_shut, min(max(2 * step - 1, 14), 20), 2)
        labels.put([(x, y + side * (2.7 + 1.46 * len(lines))) for side in (1, -1)], *lines)
    note = (
        "A diagram, with the generating flow from left to right. Numbers are conduits, and dots junctions. Rectangles "
        "are reservoirs, large rings tank sites, small rings creek shafts, black discs units, and bow ties gates."
    )
    note += " Lines that cross with a gap are not joined." * bool(crosses)
    return sketch.drawn(
        "Plan of the network", note + " Labels that would overlap are left out." * bool(labels.left_out)
    )


def _symbol(sketch: Sketch, element: Named, x: float, y: float, shrink: float) -> None:
    if isinstance(element, Reservoir):
        sketch.shape(box(x - 3.5 * shrink, y - 2 * shrink, x + 3.5 * shrink, y + 2 * shrink), WATER, INK)
    elif isinstance(element, Unit):
        unit_symbol(sketch, x, y)
    elif isinstance(element, Gate):
        corners = (-1, -1), (1, 1), (1, -1), (-1, 1)
        sketch.shape([(x + 1.5 * shrink * a, y + 1.5 * shrink * b) for a, b in corners], "#fff", INK)
    else:
        sketch.circle(x, y, round(shrink * (2.4 if isinstance(element, TankSite) else 1.4), 2), WATER)
