"""The limits on the pressures at the units and along the conduits, and on the speed of the rotors."""

from collections.abc import Iterator
from typing import Self

from atlas.constants import vapour_pressure_head
from atlas.hydraulics.model import Hydraulics
from atlas.limits.limit import Limit, Runs, Values
from atlas.limits.outcome import Outcome
from atlas.plant.elements import Conduit, Unit
from atlas.plant.layout import key_of


def design_head(model: Hydraulics, unit: Unit) -> float:
    """The greatest head that a unit is designed for, in m a.s.l."""
    return unit.elevation_m + model.limits.design_pressure_factor * model.layout.static_head(unit)


class DesignPressure(Limit):
    kind, title, quantity, unit, is_upper = "pressure", "Design pressure", "Maximum head", "m a.s.l.", True
    key, remedy = "design_pressure_factor", "a higher design pressure, or a slower closure"
    change, on_tank, feels_waves = "design pressure", False, True

    def __init__(self, model: Hydraulics, unit: Unit) -> None:
        super().__init__(model, unit.name, design_head(model, unit))
        self.inlet = model.layout.ends(unit)[0]
        passed = {self.inlet, *(node for pipe in model.unit_paths[unit.name][0] for node in (pipe.start, pipe.end))}
        passed |= {link.start for link in model.waterway().links if link.end in passed}  # a conduit's local loss
        self.tank_nodes = [node for name in model.tanks if (node := model.layout.node(model.site(name))) in passed]

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (cls(model, unit) for unit in model.layout.units)

    @property
    def rule(self) -> str:
        return f"{self.model.limits.design_pressure_factor:.4g} times the static head at the unit"

    def read(self, runs: Runs) -> Values:
        return runs.head_range(self.inlet)[1]

    @property
    def is_the_tanks(self) -> bool:
        return bool(self.tank_nodes)

    def margin_without_hammer(self, runs: Runs) -> Values:
        """The margin on the head at the tank's connection, which the penstock passes on to the unit."""
        return self.limit - runs.head_range(self.tank_nodes[0])[1]


class Overspeed(Limit):
    kind, title, quantity, unit, is_upper = "overspeed", "Overspeed", "Rise in speed", "%", True
    key, remedy, source = "overspeed", "a heavier rotor, or a faster closure", "The plant's file or design basis"
    change, on_tank, feels_waves = "heavier rotor", False, True
    tolerance, scale = 0.5, 20.0

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        if model.limits.overspeed is not None and any(unit.type != "valve" for unit in model.layout.units):
            yield cls(model, "", 100 * model.limits.overspeed)

    def read(self, runs: Runs) -> Values:
        return 100 * runs.overspeed


class AlongAConduit(Limit):
    """A limit that holds at every point of a conduit."""

    unit, on_tank, feels_waves = "m", False, True

    def __init__(self, model: Hydraulics, conduit: Conduit, limit: float) -> None:
        super().__init__(model, conduit.name, limit, model.layout.is_headrace(conduit))
        self.conduit, self.pipe = conduit, key_of(conduit)

    @property
    def is_the_tanks(self) -> bool:
        """True between a tank and its reservoir, where the mass oscillation sets the pressure."""
        return self.pipe not in self.model.hammered_pipes


class _LeastPressure(AlongAConduit):
    quantity, change = "Minimum pressure", "deeper conduit"

    def read(self, runs: Runs) -> Values:
        return runs.least_pressures[self.pipe]

    def impossibility(self, outcome: Outcome) -> str:
        tanks = (tank for site, tank in self.model.tanks.items() if self.model.is_headrace(site) == self.headrace)
        if outcome.margins[self.check] < 0 and any(tank.profiles.keys() & outcome.drained for tank in tanks):
            return "draws air from a drained tank"
        return "reaches vapour pressure" * (self.pipe in outcome.boiling)


class CrownPressure(_LeastPressure):
    kind, title, remedy = "crown", "Crown pressure", "a deeper conduit, or slower opening and closing"
    rule, source = "At least atmospheric pressure along the whole crown", "Common practice"

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        full = (conduit for conduit in model.plant.all(Conduit) if not conduit.mixed_flow)
        return (cls(model, conduit, 0.0) for conduit in full if not model.layout.is_draft_tube(conduit))

    @classmethod
    def replaced(cls, model: Hydraulics) -> Iterator[str]:
        mixed = (conduit for conduit in model.plant.all(Conduit) if conduit.mixed_flow)
        return (f"The conduit “{conduit.name}” may run part full" for conduit in mixed)


class VapourMargin(_LeastPressure):
    kind, title, key = "vapour", "Vapour margin", "vapour_margin_m"
    remedy = "a deeper draft tube, or a slower closure"

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        for conduit in model.plant.all(Conduit):
            if model.layout.is_draft_tube(conduit) and not conduit.mixed_flow:
                yield cls(model, conduit, vapour_pressure_head(max(conduit.crowns)) + model.limits.vapour_margin_m)

    @property
    def rule(self) -> str:
        return f"{self.model.limits.vapour_margin_m:g} m over vapour pressure in a draft tube"


class ConduitPressure(AlongAConduit):
    kind, title, quantity, is_upper = "conduit_pressure", "Conduit pressure", "Maximum pressure head", True
    remedy, change, source = "a higher design pressure", "lining", "The plant's file"
    rule, is_stated = "The conduit's own design pressure", True

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        conduits = model.plant.all(Conduit)
        return (cls(model, each, each.design_pressure_m) for each in conduits if each.design_pressure_m is not None)

    def read(self, runs: Runs) -> Values:
        return runs.envelopes[self.pipe].peak_pressure(self.conduit.height)
