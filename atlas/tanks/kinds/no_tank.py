"""What can be done instead of building a tank (Edin 2015, §3.2)."""

import math
from copy import copy

from atlas.plant.elements import Conduit, Diversion, Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.tanks.kind import Detail, Dimension, Extras, TankAlternative

RIM_SPEED = 100.0  # m/s, of a flywheel
WHOLE_OVER_RIM = 2.0  # a solid disc has twice the mass of a thin rim of its diameter and inertia
FITTINGS = 0.25  # shaft, bearings and housing, over the disc's mass; our estimate
LEAST_VELOCITY = 0.5  # m/s in a widened conduit; in slower water the sand settles


def _slower(unit: Unit, factor: float) -> Unit:
    law = unit.closing_law and tuple((round(time * factor, 3), opening) for time, opening in unit.closing_law)
    closing = None if law else round(unit.closing_time * factor, 3)
    return unit.changed(closing_law=law, closing_time_s=closing, opening_time_s=round(unit.opening_time * factor, 3))


class NoTank(TankAlternative):
    name = "none"


class WiderConduit(TankAlternative):
    """Every conduit above the units gets at least this section."""

    name = "wider_conduit"
    key = "conduit_area_m2"
    may_close_slower = True

    def _conduits(self) -> list[Conduit]:
        return list(filter(Layout(self.plant).is_headrace, self.plant.all(Conduit)))

    def dimension(self) -> Dimension:
        narrowest = min((conduit.area for conduit in self._conduits()), default=1.0)
        widest = max(min(Layout(self.plant).discharge / LEAST_VELOCITY, 1200), narrowest)
        return Dimension(self.key, "Conduit area", float(f"{narrowest:.3g}"), float(f"{widest:.3g}"))

    def adapt(self, value: float) -> Plant:
        narrow = [conduit for conduit in self._conduits() if conduit.area < value]
        return self.plant.mapped(Conduit, lambda c: _widened(c, value) if c in narrow else c)

    def extras(self, value: float) -> Extras:
        return Extras((Detail("Diameter of a circular section", math.sqrt(4 * value / math.pi), "m"),))


def _widened(conduit: Conduit, area: float) -> Conduit:
    """It grows downward, so that its crown stays under water."""
    wide = conduit.changed(diameter_m=None, area_m2=area)
    return wide.changed(invert_m=tuple(round(level - wide.height + conduit.height, 2) for level in conduit.inverts))


class Flywheel(TankAlternative):
    """A heavier rotor lets the strokes be slower in proportion, at the same overspeed."""

    name = "flywheel"
    key = "starting_time_s"
    LONGEST = 60.0  # s
    slower: float | None = None  # the factor on the strokes' times, if it does not follow the rotor

    @property
    def has_deflectors(self) -> bool:
        return all(unit.type == "pelton" for unit in self.plant.all(Unit))

    def for_the_needles(self) -> Dimension:
        """The starting time as a measure of the needles' times, which may be slower than any flywheel would give."""
        return self.dimension()._replace(high=3 * self.dimension().high)

    def with_strokes(self, slower: float) -> "Flywheel":
        other = copy(self)
        other.slower = slower
        return other

    def dimension(self) -> Dimension:
        return Dimension(
            self.key, "Mechanical starting time", self.starting_time, max(self.LONGEST, self.starting_time)
        )

    def adapt(self, value: float) -> Plant:
        slower = self.slower or value / self.starting_time
        return self.plant.mapped(Unit, lambda unit: _slower(unit, slower).changed(starting_time_s=value))

    def extras(self, value: float) -> Extras:
        """Ta = J·ω²/P, so a solid disc has the mass 2·Ta·P/v². GD² is 4·J."""
        energy = (value - self.starting_time) * self.power_mw * 1e6  # J·ω²
        units, disc = list(self.adapt(value).all(Unit)), WHOLE_OVER_RIM * energy / RIM_SPEED**2
        details = [Detail(f"Mass of the disc at a rim speed of {RIM_SPEED:g} m/s", disc / 1000, "t")]
        details.append(Detail("Mass with shaft, bearings and housing", (1 + FITTINGS) * disc / 1000, "t"))
        if speeds := [unit.speed_rpm * math.pi / 30 for unit in units if unit.speed_rpm]:
            details.append(Detail("Flywheel diameter", 2 * RIM_SPEED / min(speeds), "m"))
            details.append(Detail("GD² of the flywheel", 4 * energy / min(speeds) ** 2 / 1000, "t·m²"))
        if not self.slower:  # else it is a dimension
            details.append(Detail("Closing time", max(unit.closing_time for unit in units), "s"))
        details.append(Detail("Opening time", max(unit.opening_time for unit in units), "s"))
        return Extras(tuple(details), flywheel_kg=(1 + FITTINGS) * disc, unpriced="the flywheel's windage")


class BypassValve(TankAlternative):
    """The guide vanes move fast and a valve beside them mirrors that, so the total flow changes slowly."""

    name = "bypass_valve"
    key = "closing_time_s"
    device = Diversion(device="bypass_valve")

    def dimension(self) -> Dimension:
        closing = max(max(unit.closing_time for unit in self.plant.all(Unit)), 1.0)
        return Dimension(self.key, "Closing time of the total flow", closing, max(600, closing))

    def adapt(self, value: float) -> Plant:
        def diverted(unit: Unit) -> Unit:
            times = {"closing_law": None, "closing_time_s": value, "opening_time_s": max(value, unit.opening_time)}
            return unit.changed(diversion=self.device, **times)

        return self.plant.mapped(Unit, diverted)

    def extras(self, value: float) -> Extras:
        lost = Layout(self.plant).discharge * value / 2
        details = (
            Detail("Water lost in a load rejection", lost, "m³"),
            Detail("Standing loss", 100 * self.device.standing_share, "%"),
        )
        return Extras(
            details, lost_energy_share=self.device.standing_share, unpriced="the " + self.name.replace("_", " ")
        )


class DumpLoad(BypassValve):
    """A resistor takes the surplus power at once, and the flow follows slowly."""

    name = "dump_load"
    device = Diversion(device="dump_load", stroke_time_s=0.2)

    def extras(self, value: float) -> Extras:
        extras = super().extras(value)
        return extras._replace(details=(Detail("Dump load", self.power_mw, "MW"), *extras.details))
