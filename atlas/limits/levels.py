"""How high and how low the water may stand in a tank or a creek shaft."""

import math
from collections.abc import Iterator
from typing import Self

from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.waterway import creek_shaft
from atlas.limits.limit import Limit, Runs, Values, greatest, least
from atlas.limits.outcome import Outcome
from atlas.plant.elements import Creek
from atlas.tanks.built import BuiltTank
from atlas.tanks.cavities import covered_floor

GORDON = 0.54  # s/m^0.5; the coefficient of Gordon's rule for a symmetrical approach


class _Upsurge(Limit):
    """A limit on a tank's maximum level."""

    quantity, unit, is_upper, change = "Maximum level", "m a.s.l.", True, "higher top"

    def __init__(self, model: Hydraulics, tank: BuiltTank, freeboard: float) -> None:
        super().__init__(model, tank.site, tank.top - freeboard, model.is_headrace(tank.site))
        self.tank = tank

    def read(self, runs: Runs) -> Values:
        """The maximum level. Spilled water counts as standing above the top, so that more spill gives less margin."""
        bodies = ((runs.storages[name], self.tank.profiles[name][-1][1]) for name in self.tank.under_the_top)
        return greatest(body.highest + body.spilled / area for body, area in bodies)

    def impossibility(self, outcome: Outcome) -> str:
        return "spills" * any(outcome.storages[name].spilled_at is not None for name in self.tank.profiles)


class _Downsurge(Limit):
    """A limit on a tank's minimum level: a depth over the conduit's crown and one over the floor, in m."""

    quantity, unit, change = "Minimum level", "m a.s.l.", "deeper site"

    def __init__(self, model: Hydraulics, tank: BuiltTank, over_crown: float, over_floor: float) -> None:
        tables = tank.standing | {tank.storage: tank.form.shaft_profile}  # a gallery's slope is no floor of the shaft
        self.floors = {name: max(tank.crown + over_crown, covered_floor(t) + over_floor) for name, t in tables.items()}
        super().__init__(model, tank.site, self.floors[tank.storage], model.is_headrace(tank.site))
        self.tank, self.over_crown, self.over_floor = tank, over_crown, over_floor
        self._drawn = self.limit

    def read(self, runs: Runs) -> Values:
        """The minimum level. A second body of water with a floor of its own counts by its depth over that floor."""
        return least(runs.storages[name].lowest - floor + self._drawn for name, floor in self.floors.items())

    def impossibility(self, outcome: Outcome) -> str:
        return "drains" * bool(self.tank.profiles.keys() & outcome.drained)


class Freeboard(_Upsurge):
    kind, title, key, remedy = "freeboard", "Freeboard", "freeboard_m", "a top that is {:.1f} m higher"

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (cls(model, tank, model.limits.freeboard_m) for tank in model.tanks.values() if tank.is_open)

    @property
    def rule(self) -> str:
        return f"The level stays {self.model.limits.freeboard_m:g} m below the top"


class Submergence(_Downsurge):
    kind, title, key, remedy = (
        "submergence",
        "Submergence",
        "submergence_m",
        "a conduit that lies {:.1f} m deeper at the tank",
    )

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        for tank in (tank for tank in model.tanks.values() if tank.is_open):
            depth = max(model.limits.submergence_m, cls._against_vortices(model, tank), cls._of_retrofit(model, tank))
            yield cls(model, tank, depth, model.limits.floor_reserve_m)

    @staticmethod
    def _of_retrofit(model: Hydraulics, tank: BuiltTank) -> float:
        """The minimum level that a retrofit states for this tank, as a depth over the crown in m; 0 if it states
        none.
        """
        asked = model.plant.retrofit
        if not asked or asked.lowest_level_m is None or not model.is_headrace(tank.site):
            return 0.0
        return (asked.lowest_level_m - tank.crown) * (tank.site in (asked.throttles or model.tanks))

    @staticmethod
    def _against_vortices(model: Hydraulics, tank: BuiltTank) -> float:
        """Where a part-full tunnel ends in the tank, the conduit that leaves it is an intake under a free surface.

        Gordon's rule then asks for S = 0.54·V·√D over its crown, in m.
        """
        if not (model.runs_part_full and model.is_headrace(tank.site)):
            return 0.0
        layout, site = model.layout, model.site(tank.site)
        intake = layout.highest_conduit(site)[0]
        is_intake = any(c.mixed_flow and c.crowns[end] > tank.crown for c, end in layout.conduits_at(site))
        return GORDON * layout.discharge / intake.area * math.sqrt(intake.height) * is_intake

    @property
    def rule(self) -> str:
        floor = f" and {self.over_floor:g} m over any floor" * (self.over_floor > 0)
        return f"The level stays {self.over_crown:.3g} m over the crown{floor}"


class WaterCover(_Downsurge):
    """The depth of water that must stay under an air cushion, so that no air escapes into the tunnel."""

    kind, title, key, remedy = "water_cover", "Water cover", "submergence_m", "{:.1f} m more water under the air"

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        depth = max(model.limits.submergence_m, model.limits.floor_reserve_m)
        return (cls(model, tank, -math.inf, depth) for tank in model.tanks.values() if not tank.is_open)

    @property
    def rule(self) -> str:
        return f"At least {self.over_floor:g} m of water stays under the air"


class SpillReserve(_Upsurge):
    kind, title, key, in_reserve = "spill_reserve", "Reserve against spilling", "discharge_reserve", True
    quantity, remedy = "Maximum level with more discharge", "a top that is {:.1f} m higher"

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (cls(model, t, 0.0) for t in model.tanks.values() if t.is_open and model.limits.discharge_reserve)

    @property
    def rule(self) -> str:
        return f"No spill with {100 * self.model.limits.discharge_reserve:g} % more discharge"


class DrainReserve(_Downsurge):
    kind, title, key, in_reserve = "drain_reserve", "Reserve against draining", "discharge_reserve", True
    quantity, remedy = "Minimum level with more discharge", "a floor that is {:.1f} m lower"

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (cls(model, tank, 0.0, 0.0) for tank in model.tanks.values() if model.limits.discharge_reserve)

    @property
    def rule(self) -> str:
        return f"No draining with {100 * self.model.limits.discharge_reserve:g} % more discharge"


class CreekShaft(Limit):
    """The minimum level in the shaft of a creek intake, which must keep air out of the tunnel."""

    kind, title, quantity, unit = "creek", "Creek shaft", "Minimum level", "m a.s.l."
    key, remedy, change, on_tank = (
        "submergence_m",
        "a conduit that lies {:.1f} m deeper at the creek",
        "deeper site",
        False,
    )

    def __init__(self, model: Hydraulics, creek: Creek) -> None:
        layout, self.shaft = model.layout, creek_shaft(creek)
        super().__init__(model, creek.name, layout.crown(creek) + model.limits.submergence_m, layout.is_headrace(creek))

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        return (cls(model, creek) for creek in model.plant.all(Creek))

    @property
    def rule(self) -> str:
        return f"The level stays {self.model.limits.submergence_m:g} m over the crown"

    def read(self, runs: Runs) -> Values:
        return runs.storages[self.shaft].lowest

    def impossibility(self, outcome: Outcome) -> str:
        return "drains" * (self.shaft in outcome.drained)
