"""What a changed design gives in the runs that governed it as it was sized."""

from functools import partial
from typing import NamedTuple

from atlas.criteria.assessment import static_checks, whole_oscillation
from atlas.criteria.limits import margins
from atlas.criteria.stability import Stability
from atlas.hydraulics.model import Hydraulics
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.results.checks import Check, Margins
from atlas.results.runs import LoadCombination
from atlas.results.variant import Figures, VariantResult
from atlas.transients.simulator import CaseSimulator

SCAN_POINTS = 8


class Subject(NamedTuple):
    """As much of a result as the studies of sensitivity and uncertainty need."""

    design: Plant
    groups: dict[LoadCombination, list[Check]]
    findings: frozenset[Check]


def subject_of(result: VariantResult) -> Subject:
    assert result.design
    return Subject(
        result.design, result.governing, frozenset(row.check for row in result.checks if row.status == "finding")
    )


class Reevaluation(NamedTuple):
    figures: Figures  # levels and the highest head
    margins: Margins


def _is_among(checks: list[Check], check: Check, margin: float) -> bool:
    return check in checks


def reevaluate(plant: Plant, groups: dict[LoadCombination, list[Check]], findings: frozenset[Check]) -> Reevaluation:
    """The studied tanks are taken to be as high as the water rises, so that the rise can be seen.

    Each group is timed against its own checks, and held against all.
    """
    studied = [site.name for site in Layout(plant).studied_sites if site.existing]
    model = Hydraulics(plant, frozenset(studied))
    simulator = CaseSimulator(model, findings)
    found = {reading.check: reading.margin for reading in static_checks(Stability(model))}
    tank = model.tanks[studied[0]] if studied else None
    heads, highs, lows = [], [], []
    for group, checks in groups.items():
        runs = simulator.search(group, SCAN_POINTS, wanted=partial(_is_among, checks))
        for run in {min((each[check], run.times, run) for run, each in runs.items())[2] for check in checks}:
            transient = whole_oscillation(simulator, run, simulator.fine_step)
            for check, margin in margins(simulator.criteria, transient).items():
                found[check] = min(found.get(check, margin), margin)
            heads += [transient.head_range(model.layout.ends(unit)[0])[1] for unit in model.layout.units]
            if tank:
                highs += [transient.storages[body].highest for body in tank.under_the_top]
                lows.append(transient.storages[tank.storage].lowest)
    lowest = min(lows) if tank and min(lows) >= tank.floor else None
    figures = Figures(max_level_m=max(highs, default=None), min_level_m=lowest, max_turbine_head_m=max(heads))
    return Reevaluation(figures, {check: margin for check, margin in found.items() if check not in findings})
