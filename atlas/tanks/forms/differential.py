"""A riser that is open to the conduit, and a chamber behind the throttle. The riser may spill into the chamber.

A_riser·dz_riser/dt = Q_riser − Q_weir        A_chamber·dz_chamber/dt = Q_throttle + Q_weir
"""

import math
from functools import cached_property

from atlas.engine.network import Network
from atlas.engine.tables import added
from atlas.plant.construction import Construction
from atlas.plant.tanks import DifferentialTank
from atlas.tanks.cavities import Cavity, cavities_of, shaft_area_of
from atlas.tanks.forms.base import Body, Excavation, Form, Overfall, Setting, Wall, scaled
from atlas.tanks.shapes import diameter


class DifferentialForm(Form[DifferentialTank]):
    @cached_property
    def bodies(self) -> list[Body]:
        return [Body(self.name, "main", self.tank.riser), Body(f"{self.name} chamber", "chamber", self.tank.chamber)]

    def excavation(self) -> Excavation:
        """Its chamber is a shaft too."""
        return Excavation(shaft=self._volume_above_crown() + self._connection_volume())

    def cavities(self, rules: Construction) -> list[Cavity]:
        """With a weir the riser and its wall stand inside the chamber, and else it is a shaft beside it."""
        riser, chamber = self.tank.riser, self.tank.chamber
        for wall in self.walls():
            riser = tuple((level, area + wall.plan_area(rules)) for level, area in riser)
        tables = {"Shaft": added(chamber, (riser,))} if self.tank.weir else {"Shaft": chamber, "Open shaft": riser}
        found = []
        for name, table in tables.items():
            shaft, *chambers = cavities_of(table, max(table[0][0], self.crown), rules)
            found += [shaft if shaft.plan.length else shaft._replace(name=name), *chambers]
        return found

    def walls(self) -> list[Wall]:
        riser, weir = self.tank.riser, self.tank.weir
        width, floor = diameter(max(area for _, area in riser)), max(riser[0][0], self.crown)
        return [Wall("Riser wall", math.pi * width, weir.crest_m - floor, width / 2)] if weir else []

    def throttle_duct(self, tunnel_area: float) -> float:
        """The throttle is in the chamber's floor."""
        return shaft_area_of(self.tank.chamber)

    def _area_over_throttle(self, tunnel_area: float) -> float:
        return self.throttle_duct(tunnel_area)

    @property
    def throttled(self) -> Body:
        return self.bodies[1]

    def add_to(self, network: Network, setting: Setting) -> None:
        riser, chamber = self.bodies
        network.links.append(self._foot(riser, setting)._replace(forward=0.0, backward=0.0))
        network.links.append(self._foot(chamber, setting))
        network.storages += [self._storage(body, setting, column_inertia=1.0) for body in self.bodies]
        if self.tank.weir:
            network.weirs.append(self._weir(self.tank.weir, chamber))

    def overfalls(self) -> list[Overfall]:
        (riser, chamber), weir = self.bodies, self.tank.weir
        return [Overfall("the weir", self._weir(weir, chamber).name, 1, chamber, brink=riser)] if weir else []

    @staticmethod
    def widened(tank: DifferentialTank, factor: float) -> DifferentialTank:
        return tank.changed(riser=scaled(tank.riser, factor), chamber=scaled(tank.chamber, factor))
