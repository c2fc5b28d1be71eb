"""A variant's design: its tanks, the plant that they need, and how they were found to hold."""

from dataclasses import replace
from typing import NamedTuple

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import static_readings
from atlas.limits.regulation import is_governed, needs_tuning, regulate, tuned_gains, with_gains
from atlas.plant.elements import Unit
from atlas.plant.model import Plant
from atlas.results.conditions import Condition, LimitCost
from atlas.results.regulation import Regulation
from atlas.results.variant import Cost, DimensionRow
from atlas.sizing.baseline import Baseline
from atlas.sizing.economics import cost
from atlas.sizing.fitting import Fit
from atlas.sizing.proposal import proposed_steel
from atlas.tanks.kind import Extras


class Design(NamedTuple):
    base: Baseline
    fit: Fit
    plant: Plant  # with its tanks and its gains
    regulation: Regulation | None
    conditions: tuple[Condition, ...] = ()
    must_regulate: bool = False  # an alternative to a tank is there to meet the regulation criteria
    dimensions: tuple[DimensionRow, ...] = ()
    own_extras: Extras | None = None  # of an alternative
    flywheel: Extras = Extras()
    limit_costs: tuple[LimitCost, ...] = ()

    @property
    def unmet(self) -> list[str]:
        return [each.label for each in self.regulation.unmet] if self.regulation and self.must_regulate else []

    @property
    def holds(self) -> bool:
        return self.fit.passes and self.fit.verified.is_whole and not self.unmet

    @property
    def counted(self) -> list[str]:
        """The sites whose tanks make up its volume."""
        return [
            site for site in Hydraulics(self.plant).tanks if site in (*self.fit.space.studied, *self.fit.space.sites)
        ]

    @property
    def extras(self) -> Extras:
        extras = self.own_extras or self._of_its_tanks()
        if not self.flywheel.flywheel_kg:
            return extras
        unpriced = ", ".join(filter(None, (extras.unpriced, self.flywheel.unpriced)))
        details = *extras.details, *self.flywheel.details
        return extras._replace(details=details, flywheel_kg=self.flywheel.flywheel_kg, unpriced=unpriced)

    def _of_its_tanks(self) -> Extras:
        space, model = self.fit.space, Hydraulics(self.plant)
        peaks = {site: max(each.tank_heads[site] for each in self.fit.verified.outcomes) for site in model.tanks}
        if space.variant is None:
            return proposed_steel(model, peaks)
        found = [
            space.kinds[site].extras(space.size_at(self.fit.sizes, site), peaks[site] - model.tanks[site].floor)
            for site in space.kinds
            if site in space.studied
        ]
        return found[0]._replace(steel_kg=sum(each.steel_kg for each in found)) if found else Extras()

    def cost(self, given: Plant) -> Cost:
        """A tank that exists is free."""
        model = Hydraulics(self.plant)
        built = [site for site in self.counted if site in self.fit.space.sites or model.site(site).proposed]
        return cost(model, built, self.extras, given, self.base.given)


def untuned(design: Plant, given: Plant) -> Plant:
    """With the governors of the given plant."""
    governors = {unit.name: unit.governor for unit in given.all(Unit)}
    return design.mapped(Unit, lambda unit: unit.changed(governor=governors[unit.name]))


def ungoverned_base(base: Baseline, fit: Fit) -> Plant:
    """The plant that a fit stands in, without the gains that it was lent."""
    return untuned(fit.space.base, base.given) if base.gains else fit.space.base


def designed(base: Baseline, fit: Fit, every_set: bool = True) -> Design:
    """With gains of its own, unless they would make the mass oscillation unstable."""
    plant, assessment, tuned = fit.space.plant(fit.sizes), fit.verified, needs_tuning(base.given)
    if tuned:
        free = untuned(plant, base.given)
        candidate = with_gains(free, *tuned_gains(free))
        readings = static_readings(Hydraulics(candidate))
        if all(reading.passes or not assessment.readings[check].passes for check, reading in readings.items()):
            plant, fit = (
                candidate,
                fit._replace(assessment=replace(assessment, readings=assessment.readings | readings)),
            )
    return Design(base, fit, plant, regulate(plant, tuned, every_set) if is_governed(plant) else None)
