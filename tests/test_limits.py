"""A limit knows its own unit, and one class is all that a new one needs."""

from pathlib import Path

import pytest

from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on, table_of_limits
from atlas.limits.limit import KINDS, Limit
from atlas.plant.basis import Limits
from atlas.plant.elements import Conduit
from atlas.results.checks import Check
from atlas.verification.assessment import assess
from atlas.verification.stress import stress
from atlas.verification.verdicts import check_rows, reason

SAFETY = Path(__file__).parent / "data" / "safety"


@pytest.fixture(scope="module")
def throttled():
    return load_plant(SAFETY / "two-way-throttle.yaml").changed(design_basis="standard")


def test_the_stress_test_forgives_no_tenth_of_a_metre_on_the_cavitation_index(throttled):
    def found(least):
        plant = throttled.changed(design_basis="basic", limits=Limits(throttle_cavitation_index=least))
        return next(each for each in stress(plant, 100).checks if each.critical.check.kind == "cavitation")

    reached = 0.1 + found(0.1).critical.margin
    missed = found(reached + 0.07)
    assert -0.1 < missed.critical.margin < -0.02 and missed.is_broken


def test_the_force_on_a_throttle_is_scaled_by_its_own_limit_and_by_no_surge(throttled):
    def scale(force):
        model = Hydraulics(throttled.changed(limits=Limits(throttle_force_mn=force)))
        return limits_on(model)[Check("throttle_force", "upstream")].scale

    assert scale(500) == pytest.approx(100 * scale(5)) and 0.1 * 5 < scale(5) < 5


def test_every_limit_can_be_weighed_and_explained(throttled):
    for limit in limits_on(Hydraulics(throttled)).values():
        assert 0 < limit.tolerance < limit.scale
        assert all((limit.title, limit.quantity, limit.rule, limit.source, limit.remedy.format(1.0)))


def test_the_table_lists_what_is_applied_and_what_replaced_the_rest(throttled):
    def rows(plant):
        return {row.title: row for row in table_of_limits(Hydraulics(plant), plant)}

    applied = {limit.title for limit in limits_on(Hydraulics(throttled)).values()}
    assert {title for title, row in rows(throttled).items() if row.source} == applied
    shaft = load_plant(SAFETY / "released" / "obervermunt-throttled.yaml").changed(design_basis="standard")
    assert Check("under_throttle", "Krespa") in limits_on(Hydraulics(shaft))
    lined = shaft.mapped(Conduit, lambda conduit: conduit.changed(design_pressure_m=900))
    assert Check("under_throttle", "Krespa") not in limits_on(Hydraulics(lined))
    assert any("replaced by the design pressure of" in row.rule for row in table_of_limits(Hydraulics(lined), lined))


def test_a_new_limit_is_one_class(case, monkeypatch):
    monkeypatch.setitem(KINDS, "least_head", None)  # so that it is taken out again

    class LeastHead(Limit):
        kind, title, quantity, unit, remedy = "least_head", "Least head", "Minimum head", "m a.s.l.", "{:.0f} m more"

        @classmethod
        def applied(cls, model):
            return (cls(model, unit.name, 700.0) for unit in model.layout.units)

        def read(self, runs):
            return runs.head_range(self.model.layout.ends(self.model.layout.units[0])[0])[0]

    plant = case("torpa-sst")
    assessment = assess(plant)
    (row,) = (row for row in check_rows(Hydraulics(plant), assessment) if row.check.kind == "least_head")
    assert row.value == min(low for each in assessment.outcomes for low, _ in each.unit_heads.values())
    assert reason([row]).startswith("The least head at “G1” is")
