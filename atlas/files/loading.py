"""Loads and writes input files. Whatever is wrong with a file is raised as one InputError."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from atlas.files.checks.consistency import inverts_are_a_pair, plant_problems
from atlas.files.decoding import read_text, without_tabs
from atlas.files.expansion import Expansion
from atlas.files.schema import with_short_forms
from atlas.files.tables.accounting import Summary
from atlas.files.tables.cells import WORKBOOKS
from atlas.files.tables.workbook import plant_tree
from atlas.files.yaml.reading import MAX_PROBLEMS, Reading
from atlas.files.yaml.tree import Node, parse, problem
from atlas.files.yaml.writing import dump, quoted
from atlas.plant.base import Model
from atlas.plant.errors import Finding, InputError, InputWarning, Problem, Refusal, RefusedValueError
from atlas.plant.model import Plant

__all__ = ["dump", "json_schema", "load", "load_plant", "load_with_warnings", "plant_problems", "starter"]

M = TypeVar("M", bound=Model)


class Loaded(NamedTuple, Generic[M]):
    """A model that was read, with what the reader has to say about its file."""

    value: M
    warnings: list[Problem]
    notes: list[Problem]  # what was converted, and what was made of tables and counts
    tables: tuple[Path, ...]
    summaries: tuple[Summary, ...]  # what each column of those was taken as


def load(path: Path | str, model: type[M], *checks: Callable[[M], Iterable[Finding]]) -> M:
    """Reads a file into a model, and holds it against the `checks`."""
    return load_with_warnings(path, model, checks).value


def checked(reading: Reading, checks: Iterable[Callable[[Any], Iterable[Finding]]]) -> Any:
    """The second phase of validation: the `checks` that compare values, after each value was read by itself.

    It runs on whatever the first accepted, so that all errors are listed at once. A check stops where it needs
    a refused value, or a connection that an earlier check found broken.
    """
    for check in checks if reading.value else ():
        with suppress(Exception) if reading.problems else nullcontext():
            for location, message in check(reading.value):
                reading.report(location, message)
    return _value_or_errors(reading)


def load_with_warnings(
    path: Path | str,
    model: type[M],
    checks: Iterable[Callable[[M], Iterable[Finding]]],
    review: Callable[[M], Iterable[Finding]] = lambda value: (),
) -> Loaded[M]:
    """Reads and checks a file. If it is valid, `review` gives further warnings.

    All are issued as InputWarning, and returned.
    """
    try:
        reading, expansion = _read(Path(path), model)
        if expansion.needs_plant:
            reading, expansion = _read(Path(path), model, checked(reading, [plant_problems]))
    except Refusal as refusal:
        raise InputError([problem(str(path), refusal.line, refusal.key, str(refusal))]) from None
    value = checked(reading, checks)
    others = [*reading.warnings, *(reading.problem_at(*finding) for finding in review(value))]
    # What a table lost comes first, since it may be the cause of the rest.
    found = [*_by_line(expansion.warnings), *_by_line(others)][:MAX_PROBLEMS]
    for each in found:
        warnings.warn(InputWarning(each), stacklevel=1)
    notes = _by_line([*expansion.notes, *reading.conversions.values()])
    return Loaded(value, found, notes, expansion.tables.files, expansion.tables.summaries)


def load_plant(path: Path | str, *checks: Callable[[Plant], Iterable[Finding]]) -> Plant:
    """A plant that has passed the consistency checks and `checks`."""
    return load(path, Plant, plant_problems, *checks)


def json_schema() -> dict[str, Any]:
    """The schema of a clean plant file, for editors."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **with_short_forms(Plant.model_json_schema())}


def starter(name: str) -> str:
    """A commented plant file to start from."""
    text = Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8")
    return text.replace("name: NAME", f"name: {quoted(name)}", 1)


def _by_line(problems: list[Problem]) -> list[Problem]:
    return sorted(dict.fromkeys(problems), key=lambda each: each.line or 0)


def _read(path: Path, model: type[Model], plant: Plant | None = None) -> tuple[Reading, Expansion]:
    """The first phase of validation: each value by itself.

    A file with tabs is read at each usual width, and the best counts.
    """

    def read(root: Node, lines: list[str]) -> tuple[Reading, Expansion]:
        expansion = Expansion(path, lines, plant)
        return Reading(str(path), expansion(root) if model is Plant else root, model), expansion

    if model is Plant and path.suffix.lower() in (*WORKBOOKS, ".xls"):
        root, doubts = plant_tree(path)
        reading, expansion = read(root, [])
        expansion.warn(doubts)
        return reading, expansion
    readings, refusals, whole = [], [], read_text(path)
    for text in without_tabs(whole):
        try:
            readings.append(read(parse(text), whole.split("\n")))
        except Refusal as refusal:
            refusals.append(refusal)
    if not readings:
        raise max(refusals, key=lambda refusal: refusal.line or 0)  # the tab width that got furthest
    clean = [reading.value for reading, _ in readings if not reading.problems]
    if any(value != clean[0] for value in clean):
        raise Refusal(None, "mixes tabs and spaces so that its meaning depends on the tab width; use spaces")
    return min(readings, key=lambda found: len(found[0].problems))


def _value_or_errors(reading: Reading) -> Any:
    for location, message in reading.ambiguous_pairs.items():
        with suppress(RefusedValueError):
            if not (isinstance(reading.value, Plant) and inverts_are_a_pair(reading.value, location)):
                reading.report(location, message)
    if not reading.problems:
        return reading.value
    problems = _by_line(reading.problems[:MAX_PROBLEMS])
    if len(reading.problems) > MAX_PROBLEMS:
        problems.append(Problem(reading.file, None, "", f"has more than {MAX_PROBLEMS} problems; mend these first"))
    raise InputError(problems)
