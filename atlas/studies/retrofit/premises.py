"""The changes of the plant that every remedy needs, beside its own."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.limits.limit import Limit
from atlas.plant.model import Plant
from atlas.results.checks import Check
from atlas.sizing.changes import changed_to_meet, conditions_between
from atlas.sizing.headwater import within_the_steady_level
from atlas.studies.retrofit.estimates import without_tops
from atlas.verification.assessment import Assessment, assess, reassess

SPARE = 2.0  # tolerances added to each change, since the water hammer differs a little between the remedies


class Premises(NamedTuple):
    texts: tuple[str, ...]
    assessment: Assessment  # of the plant with these changes, and with tanks that do not spill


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
    plant = within_the_steady_level(given)
    texts = tuple(condition.text for condition in conditions_between(given, plant))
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
