"""Sizes an alternative to a tank: a wider conduit, a flywheel, a bypass valve or a dump load."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.limits.limit import KINDS
from atlas.plant.elements import Unit
from atlas.plant.model import Plant
from atlas.plant.variant import Bound, Variant
from atlas.results.runs import CriticalRun
from atlas.results.variant import DimensionRow
from atlas.sizing.baseline import Baseline
from atlas.sizing.design import Design, designed
from atlas.sizing.fitting import Fit, verified
from atlas.sizing.lineage import Request
from atlas.sizing.space import DesignSpace, narrow, round_step
from atlas.sizing.stages import for_its_own_limits, for_the_plants_limits
from atlas.tanks.kind import Dimension, TankAlternative
from atlas.tanks.kinds import alternatives
from atlas.tanks.kinds.no_tank import Flywheel
from atlas.verification.assessment import reassess

SPARE = 1.03  # on the needles' times, which the search for the rotor cannot change
SPACING = 1.015  # between the values that are tried
Limit = tuple[str, str]  # what fails, and in which run


def _round_values(dimension: Dimension) -> list[float]:
    values = [dimension.low]
    while (value := SPACING * values[-1]) < dimension.high:
        values.append(round(round(value / round_step(dimension, value)) * round_step(dimension, value), 9))
    return [*(value for value in values if value < dimension.high), dimension.high]


def least_value(dimension: Dimension, failing: Callable[[float], Limit | None]) -> DimensionRow:
    """The least round value at which nothing is `failing`. More of an alternative never harms."""
    values, failing = _round_values(dimension), cache(failing)
    if len(values) == 1:
        value, limit = dimension.low, ("Pinned in the plant's file", "")
    elif failing(dimension.high):
        value, limit = dimension.high, ("Greatest allowed", "")
    else:
        first = bisect_left(values, True, key=lambda value: not failing(value))
        value, limit = values[first], (first and failing(values[first - 1])) or ("Not needed", "")
    greatest = dimension.high if len(values) > 1 else None
    return DimensionRow("", dimension.name, dimension.label, value, dimension.unit, *limit, None, "", greatest)


def beside_given_tanks(base: Baseline, plant: Plant, variant: Variant | None, known: Sequence[CriticalRun]) -> Design:
    """The studied sites keep their tanks, or with a `variant` have none. An open site gets a plain shaft."""
    space = DesignSpace(base.governed(plant), variant)
    if not space.dimensions:
        return designed(base, verified(Fit(space, {}, {}, list(known))))
    others = {
        check for check in limits_on(Hydraulics(space.plant(space.starts()[0]))) if check.subject in space.studied
    }
    own = for_its_own_limits(space, space.starts(), known, base.beyond | others)
    return designed(base, for_the_plants_limits(own, base.beyond | others, math.inf))


def alternative_of(kind: type[TankAlternative], plant: Plant) -> TankAlternative:
    data = list(Hydraulics(plant).unit_data.values())
    return kind(plant, sum(each.power_mw for each in data), min(each.starting_time for each in data))


def _least_design(
    base: Baseline,
    alternative: TankAlternative,
    dimension: Dimension,
    variant: Variant,
    known: Sequence[CriticalRun],
    must_regulate: bool = True,
) -> Design:
    """As for a tank: the least value that holds in the known runs is verified, and what fails is added."""

    def whole(value: float) -> Design:
        return beside_given_tanks(base, alternative.adapt(value), variant, known)._replace(must_regulate=must_regulate)

    def failing(value: float) -> Limit | None:
        space = design.fit.space.on(base.governed(alternative.adapt(value)))
        assessment = reassess(space.plant(design.fit.sizes), known, space.sites)
        for reading in assessment.failures:
            if reading.check.subject not in space.sites:  # the other tanks are sized again
                worst = assessment.worst(reading.check)
                return KINDS[reading.check.kind].title, str(worst.run) if worst else ""
        fit = design.fit._replace(space=space, assessment=assessment)
        unmet = designed(base, fit, every_set=False)._replace(must_regulate=True).unmet if must_regulate else []
        return (unmet[0], "") if unmet else None

    design, row = whole(dimension.low), None
    while row is None or not (design.holds or row.value == dimension.high):
        known = (*design.fit.verified.critical, *(known if row else ()))
        before, row = row, least_value(dimension, failing)
        if before and row.value <= before.value:  # only the whole verification sees what fails there
            dimension = narrow(dimension, Bound(min=min(float(f"{1.05 * before.value:.3g}"), dimension.high)))
            row = before._replace(value=dimension.low)
        design = whole(row.value)
    return design._replace(dimensions=(row,), own_extras=alternative.extras(row.value))


def alternative_design(base: Baseline, plant: Plant, request: Request, known: Sequence[CriticalRun]) -> Design:
    variant, alternative = request.variant, alternative_of(alternatives()[request.variant.kind], plant)
    if (dimension := alternative.dimension()) is None:
        return beside_given_tanks(base, plant, variant, known)._replace(must_regulate=True)
    dimension = narrow(narrow(dimension, variant.bounds.get(dimension.name)), request.pins.get(dimension.name))
    if not (isinstance(alternative, Flywheel) and alternative.has_deflectors):
        return _least_design(base, alternative, dimension, variant, known)
    # The deflectors keep the speed down, so the needles' times and the rotor are found one after the other.
    needles = _least_design(base, alternative, alternative.for_the_needles(), variant, known, must_regulate=False)
    slower = SPARE * needles.dimensions[0].value / alternative.starting_time
    closing = round(SPARE * max(unit.closing_time for unit in needles.plant.all(Unit)), 1)
    row = needles.dimensions[0]._replace(name="closing_time_s", label="Closing time", value=closing, greatest=None)
    rotor = _least_design(base, alternative.with_strokes(slower), dimension, variant, known)
    return rotor._replace(dimensions=(*rotor.dimensions, row))
