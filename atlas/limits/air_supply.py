"""The limit on how long an air cushion takes to fill."""

from collections.abc import Iterator
from typing import Self

from atlas.hydraulics.model import Hydraulics
from atlas.limits.limit import Limit, Runs, Values
from atlas.plant.tanks import AirCushion
from atlas.tanks.works import compressor


class FillingTime(Limit):
    """The time that the compressors need to fill an air cushion.

    The plant stands still that long after every dewatering.
    """

    kind, title, quantity, unit, is_upper = "filling", "Filling time", "Time to fill the air cushion", "h", True
    key, remedy, needs_run = "cushion_filling_h", "larger compressors, or less air", False

    @classmethod
    def applied(cls, model: Hydraulics) -> Iterator[Self]:
        cushions = (site for site, built in model.tanks.items() if isinstance(built.tank, AirCushion))
        return (cls(model, site, limit) for site in cushions if (limit := model.limits.cushion_filling_h))

    def read(self, runs: Runs) -> Values:
        tank = self.model.tanks[self.subject].tank
        assert isinstance(tank, AirCushion)
        return compressor(tank, self.model.place(self.model.site(self.subject))).filling_h
