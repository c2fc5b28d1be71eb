"""Evaluates a changed design in the runs that governed it as it was sized."""

from typing import NamedTuple

from atlas.hydraulics.model import Hydraulics
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.results.runs import CriticalRun
from atlas.results.variant import Figures, VariantResult
from atlas.verification.assessment import Assessment, reassess


class Subject(NamedTuple):
    """As much of a result as the studies of sensitivity and uncertainty need."""

    design: Plant
    critical: tuple[CriticalRun, ...]


def subject_of(result: VariantResult) -> Subject:
    assert result.design
    return Subject(result.design, result.critical)


def studied_tanks(plant: Plant) -> list[str]:
    return [site.name for site in Layout(plant).studied_sites if site.existing]


def reevaluate(plant: Plant, critical: tuple[CriticalRun, ...]) -> tuple[Figures, Assessment]:
    """The extreme levels and the maximum head of a changed design, in the `critical` runs of the sized one.

    The studied tanks do not spill here, so that the whole rise of the water is seen.
    """
    studied = studied_tanks(plant)
    assessment = reassess(plant, critical, frozenset(studied))
    figures = Figures(max_turbine_head_m=assessment.highest_unit_head)
    if not studied:
        return figures, assessment
    tank = Hydraulics(plant).tanks[studied[0]]
    highest = max(each.storages[body].highest for each in assessment.outcomes for body in tank.under_the_top)
    return figures._replace(max_level_m=highest, min_level_m=assessment.level_range(tank)[0]), assessment
