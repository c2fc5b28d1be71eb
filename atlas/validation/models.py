"""The published models, and the changes that their authors make to them."""

from functools import cache
from pathlib import Path
from typing import Any

from atlas.files.loading import load_plant
from atlas.limits.critical_areas import SingleTank
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.plant.model import Plant
from atlas.plant.tanks import OpenTank, Tank


@cache
def model_plant(name: str) -> Plant:
    return load_plant(Path(__file__).with_name("data") / f"{name}.yaml").changed(design_basis="basic")


def shaft(area: float) -> OpenTank:
    """A shaft of this area, in m², that neither drains nor spills."""
    return OpenTank(type="open", profile=((-1000, area), (5000, area)))


def with_tanks(plant: Plant, tanks: dict[str, Tank]) -> Plant:
    """The plant with these tanks and no others."""
    return plant.mapped(TankSite, lambda site: site.changed(existing=tanks.get(site.name)))


def with_conduits(plant: Plant, *names: str, **values: Any) -> Plant:
    """Changes the named conduits, or all."""
    return plant.mapped(Conduit, lambda each: each.changed(**values) if each.name in names or not names else each)


def with_unit(plant: Plant, **values: Any) -> Plant:
    return plant.mapped(Unit, lambda unit: unit.changed(**values))


def tank_behind(tunnel: Conduit, discharge: float, net_head: float) -> SingleTank:
    """A tank behind this tunnel, for a hand calculation that states the net head which it puts into the formula."""
    loss = tunnel.friction_loss(discharge) * discharge**2
    return SingleTank(discharge, net_head + loss, tunnel.area, tunnel.length_m, loss)
