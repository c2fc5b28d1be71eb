"""The changes of the plant that every remedy needs, beside its own."""

from bisect import bisect_left
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.limits.limit import Limit
from atlas.plant.elements import Reservoir
from atlas.plant.model import Plant
from atlas.plant.retrofit import throttle_locations
from atlas.results.checks import Check
from atlas.results.runs import OperatingCondition
from atlas.sizing.changes import changed_to_meet, conditions_between
from atlas.studies.retrofit.change import figure
from atlas.studies.retrofit.estimates import without_tops
from atlas.verification.assessment import Assessment, assess, reassess

SPARE = 2.0  # tolerances added to each change, since the water hammer differs a little between the remedies


class Premises(NamedTuple):
    texts: tuple[str, ...]
    assessment: Assessment  # of the plant with these changes, and with tanks that do not spill


def _drawn_down_to(plant: Plant, level: float) -> Plant:
    headwater = {each.name for each in Hydraulics(plant).layout.reservoirs(headrace=True)}

    def raised(each: Reservoir) -> Reservoir:
        is_lower = each.name in headwater and each.level("lowest") < min(level, each.level("highest"))
        return each.changed(lowest_m=min(level, each.level("highest"))) if is_lower else each

    return plant.mapped(Reservoir, raised)


def _within_the_steady_level(plant: Plant) -> tuple[Plant, tuple[str, ...]]:
    """The plant with its headwater's range cut to where full load keeps the retrofit's least steady level."""
    if not plant.retrofit or (least := plant.retrofit.least_steady_level_m) is None:
        return plant, ()
    layout = (model := Hydraulics(plant)).layout
    nodes = [layout.node(model.site(site)) for site in throttle_locations(plant)]
    worst = OperatingCondition("lowest", model.ranges.friction[1], dry=True)

    def holds(tenths: int) -> bool:
        return min(map(Hydraulics(_drawn_down_to(plant, tenths / 10)).steady(worst).heads.__getitem__, nodes)) >= least

    ends = [each.level(end) for each in layout.reservoirs(headrace=True) for end in ("lowest", "highest")]
    levels = range(int(10 * min(ends)), int(10 * max(ends)) + 1)
    if (first := bisect_left(levels, True, key=holds)) in (0, len(levels)):
        return plant, ()
    text = (
        f"The plant runs at full load only with the headwater at {figure(levels[first] / 10)} m a.s.l. or higher, "
        f"which keeps the steady level above {figure(least)} m. Operation below that headwater level is not verified."
    )
    return _drawn_down_to(plant, levels[first] / 10), (text,)


def _left_to_the_plant(model: Hydraulics, assessment: Assessment, beyond: Collection[Check]) -> Iterator[Limit]:
    """The broken limits that a change of the plant must meet, and no change of the tank.

    As in the sizing, a tank that must change for its own limits is not enlarged for a design pressure that no file
    states. The conduits of a plant that is built stay where they are.
    """
    limits = limits_on(model)
    failing, possible = (
        [limits[each.check] for each in assessment.failures],
        {"design pressure", "lining", "higher top"},
    )
    if any(site.proposed for site in model.layout.sites):
        possible |= {"deeper conduit", "deeper site"}
    for limit in (limit for limit in failing if limit.change in possible):
        is_assumed = limit.change == "design pressure" and not limit.is_stated
        if limit.check in beyond or (is_assumed and any(each.on_tank for each in failing)):
            yield limit


def premises_of(given: Plant, beyond: Collection[Check]) -> Premises:
    """The changes of the plant under which the remedies are sought. `beyond` are the limits that no tank can meet."""
    plant, texts = _within_the_steady_level(given)
    model = Hydraulics(plant, without_tops(plant))
    assessment = assess(plant, model.unbounded)
    broken = {
        limit.check: limit.reading(assessment.readings[limit.check].margin - SPARE * limit.tolerance)
        for limit in _left_to_the_plant(model, assessment, beyond)
    }
    if not broken:
        return Premises(texts, assessment)
    changed = changed_to_meet(plant, model, replace(assessment, readings=assessment.readings | broken), broken)
    texts += tuple(condition.text for condition in conditions_between(plant, changed))
    assessment = reassess(changed, assessment.critical, model.unbounded)
    return Premises(texts, assess(changed, model.unbounded) if assessment.passes else assessment)
