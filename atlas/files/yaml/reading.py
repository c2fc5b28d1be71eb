"""Reads a YAML tree into a model. The model's annotations, not YAML, decide what each text means."""

import re
from collections.abc import Iterable
from contextlib import suppress
from types import NoneType
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import ValidationError

from atlas.files.numbers import has_decimal_comma, may_be_thousands, parse_number, parse_quantity, two_readings, written
from atlas.files.units import SHARE, Unit, unit_of
from atlas.files.yaml.advice import not_a_list, out_of_range, unknown_key
from atlas.files.yaml.shapes import Shape, described, shapes_of
from atlas.files.yaml.slips import comment_warning, dash_advice, has_padded_decimals, list_advice, thousands_warning
from atlas.files.yaml.tree import Mapping, Node, Scalar, Sequence, problem, rejoined
from atlas.plant.errors import Location, Problem, Refusal, RefusedValueError, nearest, shown

K = TypeVar("K")
MAX_PROBLEMS = 100
_NO_SHARES = ("suter", "darcy", "manning_n", "polytropic_exponent", "coefficient", "throttle_cavitation_index")
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}


class Place(NamedTuple):
    """Where a value stands in the file, how messages name it, and its unit."""

    location: Location
    line: int
    label: str
    unit: Unit | None = None

    def key(self, key: str, line: int) -> "Place":
        name = key if key.isprintable() and 0 < len(key) <= 60 else shown(key)
        label = f"{self.label}, {name}" if self.label else name
        return Place((*self.location, key), line, label, unit_of(key) or self.unit)

    def item(self, index: int, line: int) -> "Place":
        return Place((*self.location, index), line, f"{self.label}, item {index + 1}", self.unit)


def _choice(text: str) -> str:
    return re.sub("[ -]", "_", text.strip().lower())


def _unit(shape: Shape, place: Place) -> Unit | None:
    """The unit of a value. A pure number that cannot exceed 10 is a share, and may be given in per cent."""
    most = shape.constraint("le") or shape.constraint("lt")
    is_share = shape.kind is float and most and most <= 10 and not any(key in place.location for key in _NO_SHARES)
    return place.unit or unit_of(shape.constraint("ending") or "") or (SHARE if is_share else None)


class Reading:
    """One file, read as far as it can be. With problems, `value` is an incomplete model or None."""

    def __init__(self, file: str, root: Node, model: type) -> None:
        self.file = file
        self.problems: list[Problem] = []
        self.ambiguous_pairs: dict[Location, str] = {}
        """Pairs such as `[9,5]`, read as two numbers where one with a decimal comma would also do."""
        self.conversions: dict[Location, Problem] = {}
        self._warnings: list[Problem] = []
        self._thousands: list[Problem] = []
        self._pads_decimals = False
        self._places: dict[Location, Place] = {}
        self._incomplete_dicts: set[Location] = set()
        self._numbers: list[str] = []
        self._decimal_commas = False
        _check_format(root, model)
        self.value = self._read_root(root, model)
        if any(map(has_decimal_comma, self._numbers)):  # who writes 9,5 may mean 9320 by 9.320, so read again
            self.problems, self._decimal_commas = [], True
            self.value = self._read_root(root, model)

    @property
    def warnings(self) -> list[Problem]:
        """The warnings on slips in the text.

        In a file with 5250.000 or 3.800, which cannot be thousands, 5.250 gets none.
        """
        return self._warnings if self._pads_decimals else self._thousands + self._warnings

    def report(self, location: Location, message: str) -> None:
        if location not in self._incomplete_dicts:  # else it would only be about the entry that was refused
            self.problems.append(self.problem_at(location, message))

    def problem_at(self, location: Location, message: str) -> Problem:
        """A problem at the line of `location`, or of the nearest thing around it that the file has."""
        known = max(n for n in range(len(location) + 1) if location[:n] in self._places)
        place = self._places[location[:known]]
        for part in location[known:]:
            place = place.item(part, place.line) if isinstance(part, int) else place.key(part, place.line)
        return problem(self.file, place.line, place.label, message)

    def _refuse(self, place: Place, message: str) -> None:
        self.problems.append(problem(self.file, place.line, place.label, message))

    def _refusal(self, place: Place, message: str) -> RefusedValueError:
        self._refuse(place, message)
        return RefusedValueError(place.label)

    def _read_root(self, root: Node, model: type) -> Any:
        return self._read_each({0: (root, model, Place((), root.line, ""))}).get(0)

    def _read_each(self, parts: dict[K, tuple[Node, Any, Place]]) -> dict[K, Any]:
        """The values of those parts that are accepted."""
        values = {}
        for key, part in parts.items():
            with suppress(RefusedValueError):
                values[key] = self._read(*part)
        return values

    def _read(self, node: Node, annotation: Any, place: Place) -> Any:
        self._places[place.location] = place
        if len(self.problems) > MAX_PROBLEMS:
            raise RefusedValueError(place.label)
        shapes = shapes_of(annotation)
        if node.tag:
            raise self._refusal(place, "has a YAML tag; remove it, or quote text that starts with !")
        if isinstance(node, Scalar):
            try:
                return self._scalar(node, shapes, place)
            except ValueError as error:
                raise self._refusal(place, str(error)) from None
        kinds = {shape.kind: shape for shape in shapes}
        if isinstance(node, Mapping):
            if models := [shape for shape in shapes if shape.is_model]:
                return self._one_of(node, models, place)
            if dict in kinds:
                return self._dict(node, kinds[dict], place)
        elif isinstance(node, Sequence) and tuple in kinds:
            return self._list(node, kinds[tuple], place, float in kinds)
        if isinstance(node, Mapping) and node.pairs and (dash := dash_advice(node.pairs[0][0].text)):
            raise self._refusal(place._replace(line=node.line), dash)
        found = "a list" if isinstance(node, Sequence) else "a block of keys"
        advice = "; quote text that holds brackets or ': '" if str in kinds else ""
        raise self._refusal(place, f"is {found}, but should be {described(shapes)}{advice}")

    def _scalar(self, node: Scalar, shapes: list[Shape], place: Place) -> Any:
        kinds, text = {shape.kind: shape for shape in shapes}, node.text
        word = _choice(text)
        if node.empty or (not word and str not in kinds):
            raise ValueError(f"is empty; give {described(shapes)}, or remove it")
        choices = {_choice(str(arg)): arg for shape in shapes if shape.kind is Literal for arg in shape.args}
        if any(isinstance(choice, int) for choice in choices.values()):
            with suppress(ValueError):
                word = written(parse_number(text))
        if word in choices:
            return choices[word]
        if NoneType in kinds and node.plain and word in ("null", "~"):
            return None
        if bool in kinds and word in _BOOLEANS:
            return _BOOLEANS[word]
        if tuple in kinds and str not in kinds and (advice := not_a_list(text, kinds, place.unit)):
            raise ValueError(advice)
        if shape := kinds.get(float) or kinds.get(int):
            try:
                return self._number(text, shape, place)
            except ValueError:
                if str not in kinds:
                    raise
        if str in kinds:
            _check_length(len(text), kinds[str], "characters")
            if node.plain and (warning := comment_warning(text, node.rest_of_line)):
                self._warnings.append(self.problem_at(place.location, warning))
            return text
        if near := nearest(word, choices):
            raise ValueError(f"{shown(text)} is not a choice here; did you mean {near}?")
        raise ValueError(f"is {shown(text)}, but should be {described(shapes)}")

    def _number(self, text: str, shape: Shape, place: Place) -> float:
        unit = _unit(shape, place)
        number, is_converted = parse_quantity(text, unit)
        if is_converted and unit == SHARE and str(place.location[-1]).endswith("_factor") and 0 < number < 1:
            raise ValueError(f"{shown(text)} can be read in two ways; write {1 + number:g} or {number:g}")
        self._numbers.append(text)
        if self._decimal_commas and may_be_thousands(text, "."):
            raise ValueError(f"in a file with decimal commas, {two_readings(text, '.')}")
        if shape.kind is int and not number.is_integer():
            raise ValueError(f"is {shown(text)}, but should be a whole number")
        if not shape.allows(number):
            raise ValueError(out_of_range(number, shape, str(place.location[-1]), unit))
        if is_converted and unit:
            read = f"{text} = {number:.8g} {unit[1]}".strip()
            self.conversions[place.location] = self.problem_at(place.location, read)
        if not (may_be_thousands(text, ".") and shape.allows(1000 * number)):
            self._pads_decimals |= has_padded_decimals(text)
        elif warning := thousands_warning(text, place.location):
            self._thousands.append(self.problem_at(place.location, warning))
        return shape.kind(number)

    def _list(self, node: Sequence, shape: Shape, place: Place, or_number: bool) -> Any:
        items, length = node.items, shape.fixed_length
        if any(item.kind in (float, int) for item in shapes_of(shape.args[0])):
            joined = _with_decimal_commas(items)
            if len(joined) > 1:
                items = joined
            elif len(items) > 1 and isinstance(joined[0], Scalar):  # no comma has a space, so any may be decimal
                text = joined[0].text
                advice = "put a space after each comma that parts two numbers, and write decimals with a point"
                if len(items) != length or re.search(r",0\d", text):
                    raise self._refusal(place, f"[{text}] does not show where each number ends; {advice}")
                if or_number:
                    one, two = text.replace(",", "."), text.replace(",", ", ")
                    self.ambiguous_pairs[place.location] = f"[{text}] can be read in two ways; write {one} or [{two}]"
        if length and len(items) != length:
            advice = "; write a single number without brackets" if or_number else ", parted by a comma and a space"
            if len(items) == 1 and isinstance(items[0], Scalar) and (pair := list_advice(items[0].text, length)):
                advice = f"; {pair}"
            raise self._refusal(place, f"should hold {length} values, not {len(items)}{advice}")
        try:
            _check_length(len(items), shape, "items")
        except ValueError as error:
            raise self._refusal(place, str(error)) from None
        values = self._read_each(
            {i: (item, shape.args[i if length else 0], place.item(i, item.line)) for i, item in enumerate(items)}
        )
        if len(values) < len(items):
            raise RefusedValueError(place.label)
        return tuple(values.values())

    def _dict(self, node: Mapping, shape: Shape, place: Place) -> dict[str, Any]:
        entries = self._entries(node, place)
        values = self._read_each({key: (value, shape.args[1], at) for key, (value, at) in entries.items()})
        if len(values) < len(entries):
            self._incomplete_dicts.add(place.location)
        return values

    def _entries(self, node: Mapping, place: Place) -> dict[str, tuple[Node, Place]]:
        entries: dict[str, tuple[Node, Place]] = {}
        for key, value in node.pairs:
            at = place.key(key.text, key.line)
            if key.text in entries:
                advice = "keep one, or start the next element with '- '" if place.location else "keep one"
                self._refuse(at, f"is given twice, first on line {entries[key.text][1].line}; {advice}")
            else:
                entries[key.text] = value, at
        return entries

    def _one_of(self, node: Mapping, models: list[Shape], place: Place) -> Any:
        """Reads a union of models. An element is chosen by its kind, such as `conduit`, and a tank by its `type`."""
        if tagged := {shape.constraint("tag"): shape.kind for shape in models if shape.constraint("tag")}:
            for key, name in node.pairs:
                if key.text in tagged:
                    text = name.text if isinstance(name, Scalar) else ""
                    label = f"{key.text} {text if text.isprintable() and len(text) <= 120 else shown(text)}".strip()
                    return self._model(node, tagged[key.text], place._replace(label=label), tagged)
            first = node.pairs[0][0].text if node.pairs else ""
            near = nearest(first, tagged)
            advice = f"did you mean {near}?" if near else f"start with one of {', '.join(tagged)}"
            raise self._refusal(place, f"{shown(first)} is not a kind of element; {advice}")
        if len(models) == 1:
            return self._model(node, models[0].kind, place)
        fields = [shape.kind.model_fields for shape in models]
        switch = next(k for k in fields[0] if all(k in f and shapes_of(f[k])[0].kind is Literal for f in fields))
        options = {arg: shape.kind for shape in models for arg in shapes_of(shape.kind.model_fields[switch])[0].args}
        if (given := node.get(switch)) is None:
            raise self._refusal(place.key(switch, place.line), f"is missing; give {' or '.join(options)}")
        option = self._read(given, Literal[tuple(options)], place.key(switch, given.line))
        return self._model(node, options[option], place)

    def _model(self, node: Mapping, model: Any, place: Place, kinds: Iterable[str] = ()) -> Any:
        self._places[place.location] = place
        fields, before = model.model_fields, len(self.problems)
        entries, refused = self._entries(node, place), set()
        values = self._read_each(
            {key: (value, fields[key], at) for key, (value, at) in entries.items() if key in fields}
        )
        for key, (value, at) in entries.items():
            if key in fields:
                if key not in values:
                    refused.add(key)
            elif key in kinds:
                self._refuse(at, "is another element; start its line with '- '")
            elif len(self.problems) <= MAX_PROBLEMS:
                stem = key.partition(":")[0]
                near = nearest(stem, [name for name in fields if name not in entries]) or nearest(stem, fields)
                self._refuse(at, unknown_key(key, value, near, fields))
                if near and near not in values:
                    refused.add(near)  # so that it is not reported as missing too
        for key, field in fields.items():
            if field.is_required() and key not in values and key not in refused:
                unit = f", in {own[1]}" if (own := unit_of(key)) else ""
                self._refuse(place.key(key, place.line), f"is missing; give {described(shapes_of(field))}{unit}")
        if len(self.problems) == before <= MAX_PROBLEMS:
            try:
                return model.model_validate(values)
            except ValidationError as failure:
                for error in failure.errors():
                    cause = error.get("ctx", {}).get("error")
                    blamed = error["loc"][:1] or ((cause.key,) if cause and hasattr(cause, "key") else ())
                    self.report((*place.location, *blamed), str(cause or error["msg"]))
                    refused.update(map(str, blamed or fields))
        # An optional key that was left out may be one that the model's validators would have asked for.
        refused.update(key for key, field in fields.items() if field.default is None and key not in values)
        return model.incomplete(values, refused)


def _check_format(root: Node, model: Any) -> None:
    """Refuses a file of a newer format as a whole, because its new keys would all look like mistakes."""
    given = root.get("format") if isinstance(root, Mapping) else None
    if isinstance(given, Scalar) and "format" in model.model_fields:
        known = model.model_fields["format"].default
        with suppress(ValueError, TypeError):
            if parse_number(given.text) > known:
                message = f"is {given.text}, newer than format {known}, which this version reads; upgrade surge-atlas"
                raise Refusal(given.line, message, "format")


def _with_decimal_commas(items: list[Node]) -> list[Node]:
    joined: list[Node] = []
    for item in items:
        number = rejoined(joined[-1], item) if joined else None
        if number and "." not in number.text:
            joined[-1] = number
        else:
            joined.append(item)
    return joined


def _check_length(length: int, shape: Shape, things: str) -> None:
    least, most = shape.constraint("min_length"), shape.constraint("max_length")
    if least and length < least:
        raise ValueError(f"is too short; give {least} or more {things}")
    if most is not None and length > most:
        raise ValueError(f"has {length} {things}; the limit is {most}")
