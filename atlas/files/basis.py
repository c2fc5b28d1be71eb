"""Finds a plant's design basis, and settles the limits and ranges that the two give together."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from atlas.files.loading import load
from atlas.plant.basis import DesignBasis, Limits, Uncertainty
from atlas.plant.errors import Finding
from atlas.plant.model import Plant
from atlas.resources import PACKAGE

SHIPPED = ("standard", "basic")


@cache
def shipped_basis(name: str) -> DesignBasis:
    return _whole(load(PACKAGE / "data" / f"basis-{name}.yaml", DesignBasis))


def _whole(basis: DesignBasis) -> DesignBasis:
    if basis.based_on is None:
        return basis
    parent = shipped_basis(basis.based_on)
    cases = {case.name.lower(): case for case in (*parent.load_cases, *basis.load_cases)}
    return parent.overlaid(basis).changed(
        description=basis.description,
        limits=parent.limits.overlaid(basis.limits),
        uncertainty=parent.uncertainty.changed(**_stated_ranges(basis.limits, basis.uncertainty)),
        load_cases=tuple(cases.values()),
    )


def basis_of(plant: Plant) -> DesignBasis:
    """With all that it inherits."""
    basis = plant.design_basis
    return shipped_basis(basis.lower()) if isinstance(basis, str) else _whole(basis)


def limits_of(plant: Plant) -> Limits:
    return basis_of(plant).limits.overlaid(plant.limits)


def _stated_ranges(limits: Limits, uncertainty: Uncertainty) -> dict[str, tuple[float, float]]:
    """A margin and a range on the same input are both honoured."""
    stated = {key: getattr(uncertainty, key) for key in uncertainty.model_fields_set}
    for key, name in (("friction", "friction_margin"), ("throttle", "throttle_margin")):
        if name in limits.model_fields_set:
            ends = (1 - getattr(limits, name), 1 + getattr(limits, name), *stated.get(key, ()))
            stated[key] = min(ends), max(ends)
    return stated


def ranges_of(plant: Plant) -> Uncertainty:
    """The one set of ranges that sizing, the stress test and the uncertainty study share."""
    basis = basis_of(plant)
    stated = _stated_ranges(basis.limits, basis.uncertainty) | _stated_ranges(plant.limits, plant.uncertainty)
    return basis.uncertainty.changed(**stated)


def basis_file(plant: Plant, path: Path) -> Path | None:
    """The file that the plant read from `path` names as its basis, if any."""
    basis = plant.design_basis
    return path.parent / basis if isinstance(basis, str) and basis.lower() not in SHIPPED else None


def basis_problems(plant: Plant, path: Path) -> Iterator[Finding]:
    if (file := basis_file(plant, path)) and not file.is_file():
        yield ("design_basis",), f"is neither {' nor '.join(SHIPPED)}, and there is no file {file}"
