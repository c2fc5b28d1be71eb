"""Sensitivity and uncertainty."""

import numpy as np
import pytest

from atlas.plant.model import Uncertainty
from atlas.results.checks import Check
from atlas.studies import sensitivity, uncertainty
from atlas.studies.reevaluation import subject_of


def test_every_curve_passes_through_the_design_and_leans_the_right_way(studied):
    result = studied("throttled")
    subject = subject_of(result)
    curves = {name: sensitivity.curve(subject, name) for name in sensitivity.parameters(subject.design)}
    for curve in curves.values():
        for field, values in curve.outputs.items():
            assert values[curve.values.index(curve.nominal)] == pytest.approx(getattr(result.figures, field), abs=0.25)
    falling = [
        ("size", "max_level_m"),
        ("friction", "max_level_m"),
        ("throttle", "max_level_m"),
        ("closing", "max_turbine_head_m"),
    ]
    for name, field in [*falling, ("distance", "gain_margin_db"), ("gain", "phase_margin_deg")]:
        assert np.all(np.diff([value for value in curves[name].outputs[field] if value is not None]) < 0)
    assert curves["throttle"].outputs["max_turbine_head_m"][-1] > result.design_head + 30
    assert curves["throttle"].outputs["min_level_m"][0] is None
    assert not curves["throttle"].passes[-1]


def test_a_tank_fails_as_soon_as_it_is_smaller_and_never_for_being_larger(studied):
    """A sized tank has centimetres to spare, which the points of its curve are too far apart to show."""
    curve = sensitivity.curve(subject_of(studied("throttled")), "size")
    smaller, larger = curve.limits
    assert 0.97 * curve.nominal < smaller <= curve.nominal and larger is None


def test_doubling_the_gain_takes_6_db_off_the_margin(studied):
    curve = sensitivity.curve(subject_of(studied("sst")), "gain")
    margins = dict(zip(curve.values, curve.outputs["gain_margin_db"], strict=True))
    assert margins[curve.nominal / 2] - margins[curve.nominal] == pytest.approx(6.02, abs=0.01)


def test_the_chance_is_the_share_of_the_friction_range_beyond_the_margin(studied):
    """The shaft is sized for friction 10 % low, so of the range 0.6 to 1.2 a half breaks its limits."""
    subject = subject_of(studied("sst"))
    plant = subject.design.changed(uncertainty=Uncertainty(friction=(0.6, 1.2)))
    inputs = uncertainty.sample(plant, 64)
    risks = {
        risk.check: risk for risk in uncertainty.risks(inputs, uncertainty.sample_margins(subject, inputs.tolist()))
    }
    freeboard = risks[Check("freeboard", "upstream")]
    assert freeboard.chance == pytest.approx(0.5, abs=0.05)
    assert freeboard.interval == pytest.approx((freeboard.chance - 0.12, freeboard.chance + 0.12), abs=0.01)
    assert freeboard.drivers[0] == ("Friction", pytest.approx(1, abs=0.03))
    assert risks[Check("pressure", "G1")].chance == 0
    assert risks[uncertainty.ANY].chance >= freeboard.chance


def test_the_sample_is_seeded_and_a_larger_one_extends_it(case):
    assert np.array_equal(uncertainty.sample(case("new-plant"), 100)[:32], uncertainty.sample(case("new-plant"), 32))
