"""The shipped criteria, prices and rules of construction, which a plant file may replace."""

from functools import cache

from atlas.files.loading import load
from atlas.plant.construction import Construction
from atlas.plant.model import Criteria, Plant, Prices
from atlas.resources import PACKAGE


@cache
def shipped_criteria() -> dict[str, Criteria]:
    files = sorted((PACKAGE / "data").glob("criteria-*.yaml"))
    return {file.stem.removeprefix("criteria-"): load(file, Criteria) for file in files}


@cache
def indicative_prices() -> Prices:
    return load(PACKAGE / "data" / "prices-indicative.yaml", Prices)


def criteria_of(plant: Plant) -> Criteria:
    return shipped_criteria()[plant.criteria] if isinstance(plant.criteria, str) else plant.criteria


def prices_of(plant: Plant) -> Prices:
    return plant.prices if isinstance(plant.prices, Prices) else indicative_prices()


@cache
def shipped_construction() -> Construction:
    return load(PACKAGE / "data" / "construction.yaml", Construction)


def construction_of(plant: Plant) -> Construction:
    return shipped_construction().overlaid(plant.construction)
