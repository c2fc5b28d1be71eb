"""The shipped criteria and prices, which a plant file may name instead of spelling out."""

from functools import cache

from atlas.files.loading import load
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


def prices_of(plant: Plant) -> Prices | None:
    return indicative_prices() if isinstance(plant.prices, str) else plant.prices
