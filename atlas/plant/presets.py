"""The shipped design bases, criteria, prices and rules of construction, and what holds of them for a plant."""

from functools import cache
from typing import TypeVar

import yaml

from atlas.plant.base import Model
from atlas.plant.basis import DesignBasis, Limits, Uncertainty
from atlas.plant.construction import Construction
from atlas.plant.model import Criteria, Plant, Prices
from atlas.resources import PACKAGE

M = TypeVar("M", bound=Model)
DATA = PACKAGE / "data"
SHIPPED_BASES = ("standard", "basic")


def _shipped(name: str, model: type[M]) -> M:
    """Reads a file of the package's data.

    Plain YAML will do there; a test holds it against the reader of users' files.
    """
    text = (DATA / name).read_text(encoding="utf-8")
    return model.model_validate(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


@cache
def shipped_basis(name: str) -> DesignBasis:
    return _whole(_shipped(f"basis-{name}.yaml", DesignBasis))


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
    """A plant's design basis, with all that it inherits."""
    basis = plant.design_basis
    return shipped_basis(basis.lower()) if isinstance(basis, str) else _whole(basis)


def limits_of(plant: Plant) -> Limits:
    """The limits of the design basis, with those that the plant's file states in their place."""
    return basis_of(plant).limits.overlaid(plant.limits)


def _stated_ranges(limits: Limits, uncertainty: Uncertainty) -> dict[str, tuple[float, float]]:
    """The ranges that are stated. If an input has both a margin and a range, the range covers both."""
    stated = {key: getattr(uncertainty, key) for key in uncertainty.model_fields_set}
    for key, name in (("friction", "friction_margin"), ("throttle", "throttle_margin")):
        if name in limits.model_fields_set:
            ends = (1 - getattr(limits, name), 1 + getattr(limits, name), *stated.get(key, ()))
            stated[key] = min(ends), max(ends)
    return stated


def ranges_of(plant: Plant) -> Uncertainty:
    """The ranges of the uncertain inputs. The sizing, the stress test and the uncertainty study all use these."""
    basis = basis_of(plant)
    stated = _stated_ranges(basis.limits, basis.uncertainty) | _stated_ranges(plant.limits, plant.uncertainty)
    return basis.uncertainty.changed(**stated)


@cache
def shipped_criteria() -> dict[str, Criteria]:
    files = sorted(DATA.glob("criteria-*.yaml"))
    return {file.stem.removeprefix("criteria-"): _shipped(file.name, Criteria) for file in files}


@cache
def indicative_prices() -> Prices:
    return _shipped("prices-indicative.yaml", Prices)


def criteria_of(plant: Plant) -> Criteria:
    return shipped_criteria()[plant.criteria] if isinstance(plant.criteria, str) else plant.criteria


def prices_of(plant: Plant) -> Prices:
    return plant.prices if isinstance(plant.prices, Prices) else indicative_prices()


@cache
def shipped_construction() -> Construction:
    return _shipped("construction.yaml", Construction)


def construction_of(plant: Plant) -> Construction:
    return shipped_construction().overlaid(plant.construction)
