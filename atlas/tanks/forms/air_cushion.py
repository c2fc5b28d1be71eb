"""A closed cavern or vessel, with compressed air above the water.

A·dz/dt = Q        H = z + p − H_atm        p·Vⁿ = constant

Here z is the water level, p the air's absolute pressure head in m, and V its volume in m³.
"""

from functools import cached_property

from atlas.constants import ATMOSPHERE_HEAD
from atlas.engine.network import Cushion, Network
from atlas.plant.construction import Construction
from atlas.plant.tanks import AirCushion
from atlas.tanks.cavities import Cavity
from atlas.tanks.forms.base import Body, Excavation, Form, Setting
from atlas.tanks.shapes import ARCH_FILLS, caverns


class AirCushionForm(Form[AirCushion]):
    is_open = False

    @cached_property
    def bodies(self) -> list[Body]:
        tank = self.tank
        floor = self.crown if tank.floor_m is None else tank.floor_m
        return [Body(self.name, "main", ((floor, tank.water_area_m2), (tank.roof, tank.water_area_m2)))]

    @property
    def is_steel(self) -> bool:
        return self.tank.steel

    def excavation(self) -> Excavation:
        return Excavation(shaft=self._connection_volume(), chamber=self._volume_above_crown())

    def cavities(self, rules: Construction) -> list[Cavity]:
        """Its table's roof is the mean level of the arch."""
        area, floor = self.tank.water_area_m2, max(self.floor, self.crown)
        plan, volume = caverns(area, rules), self._volume_above_crown()
        crown, section = self.top + (1 - ARCH_FILLS) * rules.arch_rise * plan.span, volume * plan.span / area
        return [Cavity("Cavern", plan, floor, crown, area, volume, "chamber", section, True, True)]

    def add_to(self, network: Network, setting: Setting) -> None:
        tank, (cavern,) = self.tank, self.bodies
        content = (setting.reference_head - tank.water_level_m + ATMOSPHERE_HEAD) * tank.air_volume_m3
        cushion = Cushion(content, tank.polytropic_exponent, tank.thermal_time_s or 0.0)
        network.links.append(self._foot(cavern, setting))
        network.storages.append(self._storage(cavern, setting)._replace(cushion=cushion))

    @staticmethod
    def widened(tank: AirCushion, factor: float) -> AirCushion:
        return tank.changed(water_area_m2=factor * tank.water_area_m2, air_volume_m3=factor * tank.air_volume_m3)
