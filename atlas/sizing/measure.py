"""What a plant's variants are sized for and ranked by: cost, or excavation."""

from functools import partial

from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.tanks.items import Item, cost_of, rock_of
from atlas.tanks.works import Works, works


def measure_of(items: list[Item], plant: Plant) -> float:
    return cost_of(items, prices_of(plant)) if plant.rank_by == "cost" else rock_of(items)


def works_at(model: Hydraulics, site: str) -> Works:
    return works(model.tanks[site], model.place(model.site(site)), partial(measure_of, plant=model.plant))
