"""`--set KEY=VALUE`, and the values of a sweep: a plant with one input changed, checked as if it stood in the file."""

import json
import math
import re
from collections import abc
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any, cast

from atlas.files.loading import checked
from atlas.files.numbers import may_be_thousands, parse_number, written
from atlas.files.tables.waterway.survey import FRICTIONS, SIZES
from atlas.files.units import unit_of
from atlas.files.yaml.reading import Reading
from atlas.files.yaml.tree import Mapping, Node, Scalar, Sequence, node_of, parse, typed
from atlas.files.yaml.writing import dump
from atlas.plant.elements import INERTIAS, KIND_OF
from atlas.plant.errors import Finding, InputError, Refusal
from atlas.plant.losses import LOSS_KEYS, ORIFICE_KEYS
from atlas.plant.model import Plant
from atlas.plant.tanks import ROUND_SHAFT
from atlas.tanks.pins import AREA_OF

Setting = tuple[str, str]
HINT = "give a path such as headrace.length_m, headrace.invert_m.1 or limits.freeboard_m"
RELATIVE = re.compile(r"([-+−].*?)\s*%")
# Each key of a group takes the place of the others.
ALTERNATIVES = (
    SIZES,
    FRICTIONS,
    ("closing_time_s", "closing_law"),
    ("loss_s2_m5", "cv_m5_s2", "zeta"),
    ("starting_time_s", *INERTIAS),
    *AREA_OF.items(),
)


def settings_of(texts: Iterable[str]) -> list[Setting]:
    found = [text.partition("=") for text in texts]
    for key, _, value in found:
        if not (key.strip() and value.strip()):
            raise InputError(f"--set: '{key}' is not KEY=VALUE, as in headrace.length_m=5200")
    return [(key.strip(), value.strip()) for key, _, value in found]


def as_setting(value: object) -> str:
    """A value from Python, as it would be typed. Three decimals get a fourth, or they might be thousands."""

    def inner(item: object) -> str:
        return json.dumps(item, ensure_ascii=False) if isinstance(item, str) else as_setting(item)

    if isinstance(value, abc.Mapping):
        return "{" + ", ".join(f"{inner(key)}: {inner(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inner, value))}]"
    if isinstance(value, bool) or not isinstance(value, Real):
        return "null" if value is None else str(value)
    value = float(value)
    return f"{written(value)}0" if may_be_thousands(written(value), ".") else written(value)


def _scaled_law(law: Any, time: Node) -> Node:
    """A closing law of the same shape that ends at the new time."""
    time = _new_value(law.items[-1].items[0], time)
    try:
        seconds = parse_number(time.text if isinstance(time, Scalar) else "", unit_of("_s"))
    except ValueError as error:
        raise Refusal(None, str(error)) from None
    points = [[float(item.text) for item in point.items] for point in law.items]
    return node_of(1, [[round(at * seconds / (points[-1][0] or 1), 6), opening] for at, opening in points])


def _percentage(value: Node) -> str | None:
    """The signed number of a change such as +15%."""
    found = RELATIVE.fullmatch(value.text) if isinstance(value, Scalar) else None
    return found[1] if found else None


def _new_value(old: Node | None, value: Node) -> Node:
    """The value to set. A percentage with a sign is a change of the old value."""
    if (percentage := _percentage(value)) is None:
        return value
    if old is None:
        raise Refusal(None, "has no value in the file for a percentage to change; give the value itself")
    try:
        factor = 1 + parse_number(percentage) / 100
    except ValueError as error:
        raise Refusal(None, str(error)) from None
    try:
        number = float(old.text if isinstance(old, Scalar) else "")
    except ValueError:
        raise Refusal(None, f"is not one number, so a percentage cannot change it; {HINT}") from None
    return typed(as_setting(float(f"{factor * number:.12g}")), 1)


def _as_round_shaft(tank: Mapping) -> Mapping:
    """An open tank whose profile has one area, by its diameter, floor and top."""
    profile: Any = tank.get("profile")
    try:
        points = [[float(item.text) for item in point.items] for point in profile.items]
        (area,) = {area for _, area in points}
        section = area * math.sin(math.radians(float(tank.text("slope_deg") or 90)))
        values = math.sqrt(4 * section / math.pi), points[0][0], points[-1][0]
    except (ValueError, AttributeError):
        raise Refusal(None, "belongs to a shaft of one area; set a point of the profile, such as profile.1.0") from None
    for key, value in zip(ROUND_SHAFT, values, strict=True):
        tank = tank.with_value(key, node_of(1, value))
    return tank.without("profile")


def _put(holder: Node | None, path: list[str], value: Node) -> Node:
    """The tree `holder` with the value set at this path. The keys that the new one replaces are removed."""
    if not path:
        return _new_value(holder, value)
    step, *rest = path
    if isinstance(holder, Sequence) and step.isdecimal() and int(step) < len(holder.items):
        return replace(
            holder, items=[_put(item, rest, value) if i == int(step) else item for i, item in enumerate(holder.items)]
        )
    if isinstance(holder, Sequence | Scalar):
        raise Refusal(None, f"is no number of this plant; {HINT}")
    keys = holder if isinstance(holder, Mapping) else Mapping(1, None, [])
    if step == "closing_time_s" and not rest and (law := keys.get("closing_law")):
        return keys.with_value("closing_law", _scaled_law(law, value))
    if step == "throttle" and rest and isinstance(throttle := keys.get(step), Mapping):
        replaced = LOSS_KEYS if rest[0] in ORIFICE_KEYS else ORIFICE_KEYS if rest[0] in LOSS_KEYS else ()
        keys = keys.with_value(step, throttle.without(*replaced))
    elif step in ROUND_SHAFT and keys.get("profile"):
        keys = _as_round_shaft(keys)
    elif step == "profile":
        keys = keys.without(*ROUND_SHAFT)
    others = [key for group in ALTERNATIVES if step in group for key in group if key != step and keys.get(key)]
    others += ["zeta_area_m2", "reverse_zeta"] * ("zeta" in others)
    return keys.without(*others).with_value(step, _put(keys.get(step), rest, value))


def _elements(root: Mapping) -> list[tuple[str, Mapping, list[Any], int]]:
    """Every element of the tree, with its kind, its line and its index there."""
    given: Any = root
    lines = [given.get("waterway"), *(given.get("branches").items if given.get("branches") else ())]
    lines += [route for _, route in given.get("routes").pairs] if given.get("routes") else []
    return [(e.pairs[0][0].text, e, line.items, i) for line in lines for i, e in enumerate(line.items)]


def _set(root: Mapping, key: str, value: Node) -> Node:
    """The tree with one key set. A name without its number stands for all that `count` or a table has numbered."""
    fields = {kind: cast(Any, model).model_fields for model, kind in KIND_OF.items()}
    for numbered in (False, True):
        found = []
        for kind, element, line, i in _elements(root):
            name = (element.text(kind) or "").lower()
            rest = key.removeprefix((re.sub(r" \d+$", "", name) if numbered else name) + ".")
            if rest != key and rest.partition(".")[0] in fields[kind]:
                found.append((kind, element, line, i, rest.split(".")))
        if len(kinds := sorted({each[0] for each in found})) > 1:
            raise Refusal(None, f"fits a {' and a '.join(kinds)} of that name; rename one of them")
        for kind, element, line, i, path in found:
            if numbered and path[0] in ("length_m", "invert_m", "ground_m"):
                raise Refusal(None, f"fits several conduits; name one, such as '{element.text(kind)}'")
            default = fields[kind][path[0]].default
            if _percentage(value) and not element.get(path[0]) and type(default) in (int, float):
                element = element.with_value(path[0], node_of(1, default))
            line[i] = _put(element, path, value)
        if found:
            return root
    if key.partition(".")[0] not in Plant.model_fields:
        raise Refusal(None, f"is no number of this plant; {HINT}")
    return _put(root, key.split("."), value)


def overridden(
    plant: Plant, settings: list[Setting], source: str, checks: Iterable[Callable[[Plant], Iterable[Finding]]]
) -> Plant:
    """The plant with the settings applied, read and checked again. `source` names its file in errors."""
    root: Any = parse(dump(plant))
    for key, text in settings:
        try:
            root = _set(root, key.lower(), typed(text, 1))
        except Refusal as refusal:
            raise InputError(f"{source}: {key}: {refusal}") from None
    try:
        return checked(Reading(source, root, Plant), checks)
    except Refusal as refusal:
        raise InputError(f"{described(source, settings)}: {refusal}") from None
    except InputError as error:
        place = described(source, settings)
        raise InputError(each._replace(file=place, line=None) for each in error.problems) from None


def as_what_if(plant: Plant, settings: list[Setting]) -> Plant:
    """The plant with a name, a description and an assumption that say what was changed, so that every page does."""
    changed = f"Changed from the plant's file: {described('', settings)}"[:1000]
    return plant.changed(
        name=f"{plant.name[:110]} (what if)",
        description=f"{changed}. {plant.description}".strip()[:2000],
        assumptions=(changed, *plant.assumptions[:49]),
    )


def described(source: str, settings: list[Setting]) -> str:
    return ": ".join(filter(None, (source, ", ".join(f"{key} = {text}" for key, text in settings))))
