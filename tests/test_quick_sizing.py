"""The short cuts of the sizing give what the long way gives."""

import numpy as np
import pytest

from atlas.files.inputs import load_variants
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.optimise.polish import linearised
from atlas.optimise.problem import point_at
from atlas.sizing.fitting import Fit, improved, problem_of, surveyed
from atlas.sizing.space import PLAIN_SHAFT, DesignSpace
from atlas.verification.assessment import assess, with_design_pressure_of


def test_the_slopes_from_the_governing_rows_are_those_from_all_rows(case):
    space = DesignSpace(case("new-plant"), load_variants()["throttled"])
    start = space.starts()[0]
    wanted = {c: "coarse" for c, limit in limits_on(Hydraulics(space.plant(start))).items() if limit.on_tank}
    fit = improved(surveyed(Fit(space, start, wanted, [])))
    problem = problem_of(fit.trials())
    point = point_at(problem, space.coordinates(fit.sizes))
    quick, full = linearised(problem, point), linearised(problem._replace(evaluate_near=None), point)
    least = np.array([point.margins[problem.groups == group].min() for group in problem.groups])
    tight = (point.margins == least) & (least < 1)  # each limit's worst run
    assert tight.sum() >= 3 and np.abs(full.slopes[tight]).max() > 1
    assert quick.slopes[tight] == pytest.approx(full.slopes[tight], rel=0.1, abs=0.1)
    assert quick.gradient == pytest.approx(full.gradient)


def test_another_design_pressure_needs_no_new_search(case):
    space = DesignSpace(case("new-plant").changed(design_basis="basic"), PLAIN_SHAFT)
    plant = space.plant(space.starts()[0])
    weak, strong = (plant.changed(limits=plant.limits.changed(design_pressure_factor=f)) for f in (1.02, 1.5))
    before = assess(weak, space.sites)
    carried, searched = with_design_pressure_of(strong, before), assess(strong, space.sites)
    assert [each.check.kind for each in before.failures] == ["pressure"] and carried.passes
    for check, reading in searched.readings.items():
        assert carried.readings[check].margin == pytest.approx(reading.margin, abs=0.3)
    (failed,) = before.failures
    assert carried.worst(failed.check).margins[failed.check] == pytest.approx(carried.readings[failed.check].margin)
