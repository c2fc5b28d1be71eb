"""A plant's file as tables."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from atlas.plant.elements import KIND_OF
from atlas.plant.model import Plant
from atlas.report.section import Section, evenly
from atlas.report.text import ASL, exact
from atlas.results.chapter import Chapter

UNITS = {"_s2_m5": "s²/m⁵", "_kg_m3": "kg/m³", "_m3s": "m³/s", "_m_s": "m/s", "_m2": "m²", "_m3": "m³", "_mm": "mm"}
UNITS |= {"_m": "m", "_s": "s", "_mw": "MW", "_rpm": "rpm", "_deg": "°", "_gwh": "GWh", "_mpa": "MPa", "_db": "dB"}
LEVELS = ("level", "highest", "lowest", "invert", "elevation", "ground", "floor", "crest")
WORDS = {
    "highest": "maximum level",
    "lowest": "minimum level",
    "darcy": "Darcy factor",
    "strickler": "Strickler number",
}
MOST_COLUMNS, MOST_ELEMENTS = 7, 5  # beyond the first, a table is turned; a turned one has at most the second
MOST_POINTS = 40
SHOWN_ELSEWHERE = ("format", "name", "description", "assumptions", "waterway", "branches", "routes")


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def _label(path: tuple[str, ...]) -> str:
    *groups, key = path
    ending = next((ending for ending in UNITS if key.endswith(ending)), "")
    word, unit = key.removesuffix(ending) if ending else key, UNITS.get(ending, "")
    unit = ASL if unit == "m" and word.endswith(LEVELS) else unit
    text = ", ".join(part.replace("_", " ") for part in (*groups, WORDS.get(word, word)))
    return text[:1].upper() + text[1:] + (f" ({unit})" if unit else "")


def _cell(value: Any) -> str:
    if isinstance(value, list) and len(value) > MOST_POINTS:
        return f"{len(value)} points, listed in the design files"
    if isinstance(value, list):
        are_points = any(isinstance(each, list) for each in value)
        comma = " " if all(str(each).endswith(".") for each in value) else ", "
        return "; ".join(f"({_cell(each)})" for each in value) if are_points else comma.join(map(_cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return exact(value, 7) if isinstance(value, int | float) else "–" if value is None else str(value)


def _flat(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        yield from (pair for key, each in value.items() for pair in _flat(each, (*path, key)))
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        yield from (pair for i, each in enumerate(value, 1) for pair in _flat(each, (*path[:-1], f"{path[-1]} {i}")))
    else:
        yield _label(path), _cell(value)


def _kind_tables(title: str, elements: list[dict[str, Any]], kind: str) -> Iterator[Table]:
    values = {each[kind]: dict(_flat({k: v for k, v in each.items() if k != kind})) for each in elements}
    keys = list(dict.fromkeys(key for own in values.values() for key in own))
    if 0 < len(keys) <= MOST_COLUMNS and kind != "tank_site":
        yield Table(
            title, ["Name", *keys], [[name, *(own.get(key, "–") for key in keys)] for name, own in values.items()]
        )
    elif keys:
        for names in evenly(list(values), MOST_ELEMENTS):
            rows = [[key, *(values[name].get(key, "–") for name in names)] for key in keys]
            yield Table(title, ["", *names], [row for row in rows if set(row[1:]) != {"–"}])


def tables(plant: Plant) -> Iterator[Table]:
    data = plant.model_dump(mode="json", exclude_unset=True)
    lines = {"Main line": data["waterway"]} | {
        f"Branch {i}": line for i, line in enumerate(data.get("branches", ()), 1)
    }
    main = [each for line in lines.values() for each in line]
    routes = {f"{key.replace('_', ' ')} route": line for key, line in data.get("routes", {}).items() if line}

    def name(element: dict[str, Any]) -> str:
        return str(next(element[kind] for kind in KIND_OF.values() if kind in element))

    lines |= {title.capitalize(): line for title, line in routes.items()}
    order = [[title, " → ".join(map(name, line))] for title, line in lines.items()]
    yield Table("The elements, in the direction of generating flow", ["Line", "Elements"], order)
    others = {f" of the {title}": [each for each in line if each not in main] for title, line in routes.items()}
    for where, elements in ({"": main} | others).items():
        for kind in KIND_OF.values():
            title = f"{kind.replace('_', ' ').capitalize()}s{where}"
            yield from _kind_tables(title, [each for each in elements if kind in each], kind)
    if rest := list(_flat({key: value for key, value in data.items() if key not in SHOWN_ELSEWHERE})):
        yield Table("Other settings", ["Setting", "Value"], list(map(list, rest)))


def inputs(chapter: Chapter) -> Section:
    context, title = {"tables": list(tables(chapter.plant))}, f"Inputs for {chapter.plant.name}"
    return Section("inputs", title, "inputs.html", context, movable=True, small_type=True, code="I")
