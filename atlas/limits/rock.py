"""What the ground allows: the pressure that the rock over a conduit or a cavern holds, and the height of a tank."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from atlas.constants import WATER_DENSITY
from atlas.hydraulics.model import Hydraulics
from atlas.limits.limit import Limit, Runs, Values
from atlas.limits.pressures import AlongAConduit
from atlas.plant.elements import Conduit, TankSite
from atlas.tanks.built import BuiltTank

NORWEGIAN_RULE = "The Norwegian rule for unlined tunnels"


def head_per_metre_of_cover(model: Hydraulics, element: TankSite | Conduit) -> float:
    """The pressure head, in m, that each metre of vertical rock cover holds.

    The Norwegian rule is L > F·γw·H/(γr·cos β). Under a slope β, the shortest way to the surface is L = h·cos β.
    """
    limits, slope = model.limits, math.radians(model.valley_slope(element))
    return limits.rock_density_kg_m3 * math.cos(slope) ** 2 / (WATER_DENSITY * max(limits.cover_factor, 1e-3))


class RockCover(Limit):
    """The rock cover over an air cushion's cavern."""

    kind, title, quantity, unit, is_upper = "rock_cover", "Rock cover", "Rock cover needed", "m", True
    key, remedy, source, feels_waves = (
        "cover_factor",
        "a deeper cavern, or a site under higher ground",
        NORWEGIAN_RULE,
        True,
    )

    def __init__(self, model: Hydraulics, tank: BuiltTank, ground: float) -> None:
        cavern = tank.form.cavities(model.construction)[0]
        super().__init__(model, tank.site, ground - cavern.top, model.is_headrace(tank.site))
        self.storage, self.pillar = tank.storage, model.construction.pillar_factor * cavern.plan.span
        self.holds = head_per_metre_of_cover(model, model.site(tank.site))

    @staticmethod
    def _caverns(model: Hydraulics) -> Iterator[tuple[BuiltTank, float | None]]:
        closed = (tank for tank in model.tanks.values() if not (tank.is_open or tank.is_steel))
        return ((tank, model.site(tank.site).ground_level_m) for tank in closed)

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (cls(model, tank, ground) for tank, ground in cls._caverns(model) if ground is not None)

    @classmethod
    def replaced(cls, model: Hydraulics) -> Iterator[str]:
        unknown = (tank for tank, ground in cls._caverns(model) if ground is None)
        return (f"The plant file gives no ground level at “{tank.site}”" for tank in unknown)

    @property
    def rule(self) -> str:
        return f"The rock holds {self.model.limits.cover_factor:g} times the air's pressure"

    def read(self, runs: Runs) -> Values:
        """The cover needed, in m: enough to hold the air's pressure, and at least the thickness of a pillar."""
        pressure = runs.head_range(self.storage)[1] - runs.storages[self.storage].highest
        return np.maximum(pressure / self.holds, self.pillar)


class ConduitCover(AlongAConduit):
    """The rock cover over an unlined conduit that has a ground profile."""

    kind, title, quantity = "conduit_cover", "Rock cover of the conduit", "Pressure head to spare"
    remedy, change, source, is_stated = "a steel lining, or a deeper conduit", "lining", NORWEGIAN_RULE, True

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (
            cls(model, each, 0.0) for each in model.plant.all(Conduit) if each.ground and each.design_pressure_m is None
        )

    @classmethod
    def replaced(cls, model: Hydraulics) -> Iterator[str]:
        lined = (each for each in model.plant.all(Conduit) if each.ground and each.design_pressure_m is not None)
        return (f"In “{conduit.name}”, replaced by its design pressure" for conduit in lined)

    @property
    def rule(self) -> str:
        return f"The rock holds {self.model.limits.cover_factor:g} times the water's pressure"

    def read(self, runs: Runs) -> Values:
        _, highest, _ = runs.envelopes[self.pipe]
        weights, holds = self.model.once((self.check, highest.shape[-1]), lambda: self._along(highest.shape[-1]))
        return (holds - highest @ weights).min(axis=-1)

    def _along(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """For each point of the mesh and of the ground profile: its interpolation weights on the mesh, and the head
        that the rock holds there, in m a.s.l.
        """
        (distances, levels), mesh = np.array(self.conduit.ground).T, np.linspace(0, self.conduit.length_m, count)
        at = np.concatenate((mesh, distances))
        crown = np.interp(at, (0, self.conduit.length_m), self.conduit.crowns)
        cover = np.interp(at, distances, levels) - crown
        weights = np.maximum(1 - np.abs(at.clip(0, mesh[-1]) - mesh[:, None]) / mesh[1], 0)
        return weights, crown + head_per_metre_of_cover(self.model, self.conduit) * cover


class GroundLevel(Limit):
    kind, title, quantity = "ground", "Ground level", "Top, against the ground and any tower allowed"
    unit, is_upper, remedy, needs_run = "m a.s.l.", True, "a site where the ground is {:.1f} m higher", False
    rule, source = "The top lies under the ground, or in a tower where one is allowed", "The plant's file"

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        for name, tank in model.tanks.items():
            if tank.is_open and tank.slope == 90 and (highest := model.highest_top(model.site(name))) is not None:
                yield cls(model, name, highest)

    def read(self, runs: Runs) -> Values:
        return self.model.tanks[self.subject].top
