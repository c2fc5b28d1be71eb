"""Finds and reads what a build starts from: plants and variants."""

import hashlib
import math
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from atlas.files.access import opened
from atlas.files.checks.built import built_tank_problems
from atlas.files.checks.consistency import located_elements
from atlas.files.checks.machines import characteristic_problems, inertia_problems
from atlas.files.checks.openings import opening_problems, roof_problems
from atlas.files.checks.operation import case_problems, fcr_price_problems, loop_problems
from atlas.files.checks.plausibility import plant_warnings
from atlas.files.loading import load, load_with_warnings, plant_problems
from atlas.files.overrides import Setting, overridden
from atlas.files.tables.accounting import Summary
from atlas.files.tables.workbook import is_plant_workbook
from atlas.plant.basis import DesignBasis
from atlas.plant.elements import Conduit
from atlas.plant.errors import Finding, InputError, InputWarning, Problem, Refusal, nearest
from atlas.plant.model import Plant
from atlas.plant.presets import SHIPPED_BASES, construction_of, ranges_of
from atlas.plant.retrofit import retrofit_problems
from atlas.plant.siting import siting_problems
from atlas.plant.variant import EXISTING, Bound, Variant
from atlas.resources import shipped, yaml_files
from atlas.tanks.kinds import alternatives, dimension_names, kinds
from atlas.tanks.pins import COUNT, conflicts


class PlantFile(NamedTuple):
    """A plant that was read and checked, with where it came from and what the reader has to say about it."""

    id: str  # the file's stem
    plant: Plant
    sha256: str
    path: Path
    warnings: tuple[Problem, ...] = ()
    basis: Path | None = None  # its design basis file
    tables: tuple[Path, ...] = ()
    notes: tuple[Problem, ...] = ()  # what was converted
    settings: tuple[Setting, ...] = ()  # what was changed for this run
    summaries: tuple[Summary, ...] = ()  # what each column of its tables was taken as


def _suggestion(name: str, known: Collection[str]) -> str:
    near = nearest(name.lower(), known)
    return f"did you mean {near}?" if near else f"choose from {', '.join(known) or 'nothing'}"


def _bound_problems(
    variant: Variant, bounds: dict[str, float | Bound], widest: float = math.inf
) -> Iterator[tuple[str, str]]:
    known = dimension_names(variant)
    for name, bound in bounds.items():
        ends = [end for end in ((bound.min, bound.max) if isinstance(bound, Bound) else (bound,)) if end is not None]
        if name not in known:
            yield name, f"is no dimension of this variant; {_suggestion(name, known)}"
        elif any(not known[name][0] <= end <= known[name][1] for end in ends):
            between = f"must lie between {known[name][0]:g} and {known[name][1]:g}"
            yield name, "can only be 1; leave it out to allow a cavern or several shafts" if name == COUNT else between
    yield from conflicts({name: bound for name, bound in bounds.items() if name in known}, variant, widest)


def _variant_file_problems(variant: Variant) -> Iterator[Finding]:
    known = sorted(kinds().keys() | alternatives().keys())
    if variant.kind not in known:
        yield ("kind",), f"is no kind of tank; {_suggestion(variant.kind, known)}"
        return
    if variant.kind in kinds() and kinds()[variant.kind].needs_throttle and not variant.throttle:
        yield ("throttle",), "is missing; this kind of tank needs one, such as {max_loss_ratio: 2}"
    if variant.least_chamber_height_m > variant.greatest_chamber_height_m:
        yield ("least_chamber_height_m",), "lies above greatest_chamber_height_m"
    yield from ((("bounds", name), message) for name, message in _bound_problems(variant, variant.bounds))


@lru_cache(maxsize=64)
def _shipped_variant(path: Path, content: bytes) -> Variant:
    """One command asks for the variants several times. A file is read again only if its `content` has changed."""
    return load(path, Variant, _variant_file_problems)


def _variant(path: Path) -> Variant:
    if path.parent == shipped("variants"):
        with suppress(OSError):  # `load` says what is wrong
            return _shipped_variant(path, path.read_bytes())
    return load(path, Variant, _variant_file_problems)


def load_variants(folder: Path = Path("variants")) -> dict[str, Variant]:
    """The shipped variants, and those in a folder, which add to them or replace them."""
    files = {path.stem.lower(): path for each in (shipped("variants"), folder) for path in yaml_files(each)}
    variants, problems = {}, []
    for name, path in files.items():
        try:
            if name == EXISTING:
                raise Refusal(None, "'existing' names the tank of a plant's file; rename this file").in_file(path)
            variants[name] = _variant(path)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return variants


def variant_names(asked: Sequence[str], known: dict[str, Variant], option: str) -> list[str]:
    """The names in lower case. An unknown one raises an InputError that names the command line's `option`."""
    names = [name.strip().lower() for name in asked if name.strip()]
    for name in names:
        if name not in known and name != EXISTING:
            raise InputError(f"{option}: there is no variant '{name}'; {_suggestion(name, known)}")
    return names


def _plant_variant_problems(plant: Plant, known: dict[str, Variant]) -> Iterator[Finding]:
    """What is wrong with the variants that a plant names, and with its pins."""
    for i, name in enumerate(plant.variants or ()):
        if name.lower() not in (*known, EXISTING):
            yield ("variants", i), f"there is no variant '{name}'; {_suggestion(name, known)}"
    for name, pins in plant.sizing.items():
        if name not in known:
            yield ("sizing", name), f"there is no such variant; {_suggestion(name, known)}"
        else:
            found = _bound_problems(known[name], pins, construction_of(plant).greatest_shaft_diameter_m)
            yield from ((("sizing", name, key), message) for key, message in found)
    if plant.built and (built := plant.built.variant) and built.lower() not in known:
        yield ("built", "variant"), f"there is no variant '{built}'; {_suggestion(built, known)}"


def basis_file(plant: Plant, path: Path) -> Path | None:
    """The file that the plant read from `path` names as its basis, if any."""
    basis = plant.design_basis
    return path.parent / basis if isinstance(basis, str) and basis.lower() not in SHIPPED_BASES else None


def basis_problems(plant: Plant, path: Path) -> Iterator[Finding]:
    if (file := basis_file(plant, path)) and not file.is_file():
        yield ("design_basis",), f"is neither {' nor '.join(SHIPPED_BASES)}, and there is no file {file}"


def friction_range_problems(plant: Plant, path: Path) -> Iterator[Finding]:
    """A conduit's own range is run at the ends of the plant's range, which must therefore reach to both sides of 1."""
    elements = located_elements(plant, ("waterway",))
    ranged = [
        (*at, each.friction_law) for at, each in elements if isinstance(each, Conduit) and each.has_friction_range
    ]
    if not ranged or any(basis_problems(plant, path)):
        return
    file = basis_file(plant, path)
    low, high = ranges_of(plant.changed(design_basis=load(file, DesignBasis)) if file else plant).friction
    if not low < 1 < high:
        mend = "give one value, or an uncertainty.friction that reaches to both sides of 1"
        yield ranged[0], f"is a range, but the plant's range of friction is {low:g} to {high:g}; {mend}"


def plant_checks(known: dict[str, Variant]) -> list[Callable[[Plant], Iterable[Finding]]]:
    """Every check that compares the values of a plant."""
    return [
        plant_problems,
        partial(_plant_variant_problems, known=known),
        retrofit_problems,
        siting_problems,
        case_problems,
        loop_problems,
        fcr_price_problems,
        characteristic_problems,
        inertia_problems,
        opening_problems,
        roof_problems,
        built_tank_problems,
    ]


def read_plant(path: Path, known: dict[str, Variant], settings: Sequence[Setting] = ()) -> PlantFile:
    """Reads and checks a plant file or workbook, with the `settings` of --set applied. Errors raise an InputError."""
    checks: list[Callable[[Plant], Iterable[Finding]]] = [*plant_checks(known), partial(basis_problems, path=path)]
    checks.append(partial(friction_range_problems, path=path))
    plant, found, notes, tables, summaries = load_with_warnings(path, Plant, checks, plant_warnings)
    if settings:
        before, plant = (
            {text for _, text in plant_warnings(plant)},
            overridden(plant, list(settings), str(path), checks),
        )
        for text in (text for _, text in plant_warnings(plant) if text not in before):
            found.append(Problem(str(path), None, "--set", text))
            warnings.warn(InputWarning(found[-1]), stacklevel=1)
    if basis := basis_file(plant, path):  # written into the plant, so that its designs stand alone
        plant = plant.changed(design_basis=load(basis, DesignBasis))
    with opened(path) as file:
        sha256 = hashlib.sha256(file.read()).hexdigest()
    return PlantFile(
        path.stem, plant, sha256, path, tuple(found), basis, tables, tuple(notes), tuple(settings), summaries
    )


def plant_files(folder: Path) -> list[Path]:
    workbooks = filter(is_plant_workbook, folder.iterdir()) if folder.is_dir() else ()
    return sorted([*yaml_files(folder), *workbooks])


def read_plants(
    paths: Sequence[Path], known: dict[str, Variant], settings: Sequence[Setting] = ()
) -> tuple[list[PlantFile], dict[str, InputError]]:
    """The valid plants, and the errors of the others by file. The default is plants/, or else the shipped plants."""
    paths = [file for path in paths for file in (plant_files(path) or [path])]
    paths = paths or plant_files(Path("plants")) or yaml_files(shipped("plants"))
    plants: dict[str, PlantFile] = {}
    errors = {}
    for path in {path.resolve(): path for path in paths}.values():
        try:
            if path.stem.casefold() in plants:
                message = f"another plant file is called {path.stem} too, and their results would share a folder"
                raise Refusal(None, f"{message}; rename one").in_file(path)
            plants[path.stem.casefold()] = read_plant(path, known, settings)
        except InputError as error:
            errors[str(path)] = error
    return list(plants.values()), errors
