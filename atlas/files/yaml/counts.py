"""`count: 4` on a unit: four identical units, each with the conduits and gates between its two junctions."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from atlas.files.yaml.tree import Mapping, Node, Sequence, node_of, scalar
from atlas.plant.errors import Refusal
from atlas.plant.model import Routes

MOST_UNITS = 24
Note = Callable[[int, str, str], None]
Line = list[Any]


def _kind(element: Node) -> str | None:
    kinds = ("unit", "conduit", "gate", "junction")
    return next((kind for kind in kinds if isinstance(element, Mapping) and element.text(kind)), None)


def _count(unit: Node) -> int | None:
    if not (isinstance(unit, Mapping) and _kind(unit) == "unit" and (given := unit.get("count"))):
        return None
    if (text := (unit.text("count") or "").strip()) not in map(str, range(1, MOST_UNITS + 1)):
        raise Refusal(given.line, f"should be a whole number from 1 to {MOST_UNITS}", "count")
    return int(text)


def _own_part(line: Line, at: int, step: int) -> tuple[Line, Node | None]:
    """The conduits and gates from a unit to the junction on one side; none if no junction ends them."""
    beyond = line[at + 1 :] if step > 0 else line[:at][::-1]
    end = next((i for i, element in enumerate(beyond) if _kind(element) not in ("conduit", "gate")), None)
    return (beyond[:end][::step], beyond[end]) if end is not None and _kind(beyond[end]) == "junction" else ([], None)


def _numbered(element: Mapping, number: int) -> Mapping:
    kind = _kind(element) or ""
    return element.without("count").with_value(kind, scalar(element.line, f"{element.text(kind)} {number}"))


def _written_out(line: Line, note: Note) -> tuple[Line, list[Line]]:
    """The line with the first of its counted units, and a branch for each of the others."""
    at, count = next(((i, count) for i, element in enumerate(line) if (count := _count(element))), (0, None))
    if count is None:
        return line, []
    unit, name = line[at], line[at].text("unit")
    if count == 1:
        return [*line[:at], unit.without("count"), *line[at + 1 :]], []
    (above, inlet), (below, outlet) = _own_part(line, at, -1), _own_part(line, at, 1)
    before, after = line[: at - len(above) - bool(inlet)], line[at + 1 + len(below) + bool(outlet) :]
    inlet = inlet or node_of(unit.line, {"junction": f"{name} inlet"})
    outlet = outlet or node_of(unit.line, {"junction": f"{name} outlet"})
    first, *others = ([inlet, *(_numbered(e, n) for e in (*above, unit, *below)), outlet] for n in range(1, count + 1))
    own = ", ".join(f"{_kind(e)} {e.text(_kind(e))}" for e in (*above, *below))
    note(
        unit.line,
        f"unit {name}",
        f"{count} units, " + (f"each with its own {own}" if own else "which share all conduits"),
    )
    return [*before, *first, *after], others


def _names(lines: list[Line]) -> list[list[str | None]]:
    return [[element.text(_kind(element)) for element in line] for line in lines]


def with_counts(root: Mapping, note: Note) -> Mapping:
    """The tree with every `count` written out, in the waterway, the routes and the branches."""
    waterway, branches, routes = (
        root.get("waterway"),
        root.get("branches") or Sequence(root.line, None, []),
        root.get("routes"),
    )
    if not (isinstance(waterway, Sequence) and isinstance(branches, Sequence)):
        return root
    main, added = _written_out(waterway.items, note)
    root = root.with_value("waterway", replace(waterway, items=main)) if main is not waterway.items else root
    for key in Routes.model_fields:
        if not (isinstance(routes, Mapping) and isinstance(route := routes.get(key), Sequence)):
            continue
        line, again = _written_out(route.items, lambda *_: None)
        if _names(again) != _names(added):
            message = "must repeat the waterway's unit with its `count`, its junctions and its own conduits"
            raise Refusal(route.line, message, f"routes, {key}")
        if line is not route.items:
            routes = routes.with_value(key, replace(route, items=line))
            root = root.with_value("routes", routes)
    lines = list(branches.items)
    for i, branch in enumerate(lines):
        if isinstance(branch, Sequence):
            line, more = _written_out(branch.items, note)
            lines[i], added = replace(branch, items=line), added + more
    lines += [Sequence(line[0].line, None, line) for line in added]
    return root if lines == branches.items else root.with_value("branches", replace(branches, items=lines))
