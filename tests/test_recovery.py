"""Period, damping, friction and area, recovered from noisy logs of rigid columns that are integrated here."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from atlas.files.loading import load_plant
from atlas.measured.comparison import compare_log
from atlas.measured.extremes import Smoothed
from atlas.measured.options import Options
from atlas.measured.oscillation import free_oscillation
from atlas.measured.series import Series

PLANT = """
name: Test
waterway:
  - {reservoir: lake, level_m: 500}
  - {conduit: tunnel, length_m: 3000, area_m2: 20, darcy: 0.04, invert_m: 450}
  - {tank_site: shaft, existing: {type: open, profile: [[456, AREA], [560, AREA]]}}
  - {conduit: penstock, length_m: 400, area_m2: 12, darcy: 0, invert_m: [450, 100]}
  - {unit: G1, type: valve, discharge_m3s: 40, elevation_m: 100, closing_time_s: 10}
  - {reservoir: river, level_m: 100}
"""
SECOND_SHAFT = """
  - {conduit: lower tunnel, length_m: 2000, area_m2: 20, darcy: 0.04, invert_m: 450}
  - {tank_site: gate shaft, existing: {type: open, profile: [[456, 20], [560, 20]]}}
  - {conduit: penstock"""
TIME = np.arange(0.0, 2000.0, 2.0)
DARCY, NOISE = 0.055, 0.1  # the file says 0.04; m
INERTIA = 3000 / (9.81 * 20)
LOSS = DARCY * 3000 / math.sqrt(4 * 20 / math.pi) / (2 * 9.81 * 20**2)
OPERATIONS = {  # times and openings
    "slow stop": ((60, 330), (1, 0)),
    "slow start": ((60, 310), (0, 1)),
    "slow reduction": ((60, 200), (1, 0.5)),
    "stop through no load": ((60, 150, 420, 430), (1, 0.08, 0.08, 0)),
    "start in stages": ((60, 80, 200, 260, 380, 450), (0, 0.1, 0.1, 0.5, 0.5, 1)),
    "stop in stages": ((60, 90, 230, 260, 400, 430), (1, 0.7, 0.7, 0.35, 0.35, 0)),
}
EVENTS = (60, 70, 700, 760, 1400, 1420), (1, 0, 0, 0.9, 0.9, 0.4)


@cache
def rigid_column(operation, by_discharge=False):
    """The log without noise, and the times and levels of its exact extremes."""

    def drawn(time, level):
        share = np.interp(time, *operation)
        return 40 * share * (1 if by_discharge else np.sqrt((level - 100) / (400 - LOSS * 40**2)))

    def slopes(time, state):
        flow, level = state
        return (500 - level - LOSS * flow * abs(flow)) / INERTIA, (flow - drawn(time, level)) / 60

    flow = 40.0 * operation[1][0]
    found = solve_ivp(
        slopes, TIME[[0, -1]], (flow, 500 - LOSS * flow**2), t_eval=TIME, events=lambda *at: slopes(*at)[1], max_step=4
    )
    return found.y[1], found.t_events[0], found.y_events[0][:, 1]


def true_figures(operation, start, end=math.inf):
    """From the logarithmic decrement of the first five exact extremes in that time."""
    _, times, levels = rigid_column(operation)
    free = np.flatnonzero((times > start) & (times < end))[:5]
    ranges = np.abs(np.diff(levels[free]))
    decrement = math.log(ranges[0] / ranges[-1]) / (len(ranges) - 1)
    return 2 * np.diff(times[free]).mean(), decrement / math.hypot(math.pi, decrement)


@pytest.fixture
def compared(tmp_path):
    def compared(level, drive, seed=0, header="opening_pu", plant=PLANT, area=60, **options):
        random = np.random.default_rng(seed)
        columns = {"time_s": TIME, "level_m": level + random.normal(0, NOISE, len(TIME))}
        columns[header] = drive + random.normal(0, 0.002 * drive.max(), len(TIME)) * (drive > 0)
        pd.DataFrame(columns).to_csv(tmp_path / "log.csv", index=False)
        (tmp_path / "plant.yaml").write_text(plant.replace("AREA", str(area)))
        return compare_log(load_plant(tmp_path / "plant.yaml"), tmp_path / "log.csv", Options(**options))

    return compared


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", OPERATIONS)
def test_period_damping_and_friction_are_recovered(compared, name, seed):
    operation = OPERATIONS[name]
    found = compared(rigid_column(operation)[0], np.interp(TIME, *operation), seed, end=1100.0, fit_friction=True)
    period, damping = true_figures(operation, operation[0][-1])
    figures = found.fitted.figures
    ratios = figures["period_s"][0] / period, figures["damping_ratio"][0] / damping, found.darcy["tunnel"] / DARCY
    print(f"{name}: period, damping and friction off by", *(f"{ratio - 1:+.1%}" for ratio in ratios))
    assert figures["period_s"] == pytest.approx((period, period), rel=0.02)
    assert figures["damping_ratio"] == pytest.approx((damping, damping), rel=0.2)
    assert found.darcy["tunnel"] == pytest.approx(DARCY, rel=0.05)
    assert all(each.measured.modes[0].period == pytest.approx(period, rel=0.07) for each in found.fitted.oscillations)
    assert "second_period_s" not in figures and not found.warnings


def test_each_event_of_a_log_has_its_own_figures(compared):
    found = compared(rigid_column(EVENTS)[0], np.interp(TIME, *EVENTS), fit_friction=True)
    for each, interval in zip(found.fitted.oscillations, [(70, 700), (760, 1400), (1420, 2000)], strict=True):
        period, damping = true_figures(EVENTS, *interval)
        assert each.figures["period_s"] == pytest.approx((period, period), rel=0.02)
        assert each.figures["damping_ratio"] == pytest.approx((damping, damping), rel=0.2)


@pytest.mark.parametrize("area", [25, 97])
def test_area_and_friction_are_fitted_together(compared, area):
    operation = OPERATIONS["stop through no load"]
    found = compared(
        rigid_column(operation)[0], np.interp(TIME, *operation), area=area, end=1100.0, fit_friction=True, fit_area=True
    )
    assert found.areas["shaft"] == pytest.approx(60, rel=0.01)
    assert found.darcy["tunnel"] == pytest.approx(DARCY, rel=0.02)
    assert found.as_given.figures["period_s"].simulated == pytest.approx(190.3 * math.sqrt(area / 60), rel=0.02)


def test_a_logged_discharge_drives_the_units(compared):
    operation = (60, 200, 330, 360), (0.9, 0.6, 0.6, 0.1)
    level = rigid_column(operation, by_discharge=True)[0]
    # Water and rock yield as much as g·A·L/a² of the penstock and a third of the tunnel's, which a rigid column lacks.
    area = 60 - 9.81 * (12 * 400 + 20 * 3000 / 3) / 1200**2
    drawn = 40 * np.interp(TIME, *operation)
    found = compared(level, drawn, header="Discharge [m3/s]", area=area, end=1100.0, fit_friction=True)
    assert found.summary()["driven_by"] == "discharge" and not found.warnings
    assert found.darcy["tunnel"] == pytest.approx(DARCY, rel=0.02)
    assert np.abs(found.fitted.at_samples - level[TIME <= 1100]).max() < NOISE


def test_a_discharge_that_follows_the_level_is_no_load_change(compared):
    operation = (60, 70), (0.2, 1)
    level = rigid_column(operation)[0]
    drawn = 40 * np.interp(TIME, *operation) * np.sqrt((level - 100) / (400 - LOSS * 40**2))
    (found,) = compared(level, drawn, header="Discharge [m3/s]", end=1100.0).as_given.oscillations
    assert found.measured.window[0] < 130  # from the first downsurge on
    assert found.measured.modes[0].period == pytest.approx(true_figures(operation, 70)[0], rel=0.02)


def test_a_log_that_ends_while_the_load_changes_gives_no_period(compared):
    operation = OPERATIONS["slow stop"]
    found = compared(rigid_column(operation)[0], np.interp(TIME, *operation), end=330.0)
    assert found.as_given.figures["period_s"] == (None, None) and "no free oscillation" in found.warnings[0]


def test_two_shafts_beat_at_the_periods_of_their_eigenvalues(compared):
    inertias, losses, areas = np.array([1, 2 / 3]) * INERTIA, np.array([1, 2 / 3]) * LOSS, np.array([60, 20])
    operation = (60, 70), (1, 0)

    def slopes(time, state):
        flows, levels = state[:2], state[2:]
        drawn = 40 * np.interp(time, *operation) * math.sqrt((levels[1] - 100) / (400 - losses.sum() * 40**2))
        return *((-np.diff([500, *levels]) - losses * flows * abs(flows)) / inertias), *(
            -np.diff([*flows, drawn]) / areas
        )

    start = 40, 40, *(500 - np.cumsum(losses) * 40**2)
    level = solve_ivp(slopes, TIME[[0, -1]], start, t_eval=TIME, max_step=2).y[3]
    upper, lower = 1 / inertias
    stiffness = np.array([[upper + lower, -lower], [-lower, lower]]) / areas[:, None]
    periods = sorted(2 * math.pi / np.sqrt(np.linalg.eigvals(stiffness)))
    drive = np.interp(TIME, *operation)
    found = compared(level, drive, plant=PLANT.replace("\n  - {conduit: penstock", SECOND_SHAFT), tank="gate shaft")
    pairs = sorted(found.as_given.figures[key] for key in ("period_s", "second_period_s"))
    assert np.array(pairs) == pytest.approx(np.column_stack([periods, periods]), rel=0.02)
    assert "the log has two periods and the simulation one" in " ".join(compared(level, drive).warnings)


def sine(amplitude, period, damping):
    turn = 2 * math.pi / period
    return amplitude * np.exp(-damping * turn * TIME / math.sqrt(1 - damping**2)) * np.sin(turn * TIME)


def analysed(values, seen=TIME >= 0):
    noisy = values + np.random.default_rng(1).normal(0, NOISE, len(TIME))
    trace = Smoothed(Series(TIME, noisy).where(seen), 200)
    return trace, free_oscillation(trace, (0, TIME[-1]))


def test_a_damped_sine_on_a_drifting_level():
    (mode,) = analysed(sine(15, 190, 0.05) + TIME / 500)[1].modes
    assert mode.period == pytest.approx(190, rel=0.003) and mode.damping == pytest.approx(0.05, rel=0.03)


@pytest.mark.parametrize("second", [60, 120, 160, 230, 300])
def test_two_sines_are_told_apart(second):
    found = analysed(sine(5, 190, 0.01) + sine(3, second, 0.015))[1].modes
    assert [mode.period for mode in found] == pytest.approx([190, second], rel=0.005)
    assert [mode.damping for mode in found] == pytest.approx([0.01, 0.015], rel=0.1)


def test_a_level_that_settles_makes_no_second_period():
    (mode,) = analysed(sine(10, 190, 0.05) + sine(20, 500, 0.5))[1].modes
    assert mode.period == pytest.approx(190, rel=0.005) and mode.damping == pytest.approx(0.05, rel=0.05)


def test_a_coarsely_sampled_oscillation_is_not_taken_for_noise():
    (mode,) = analysed(sine(10, 190, 0.005), TIME % 24 == 0)[1].modes
    assert mode.period == pytest.approx(190, rel=0.005)


def test_a_chamber_that_cuts_off_the_upsurge_makes_no_second_period():
    values = sine(15, 190, 0.02)
    found = analysed(np.minimum(values, 0.2 * values))[1]
    (mode,) = found.modes
    assert not found.is_sinusoidal
    assert mode.period == pytest.approx(190, rel=0.01) and mode.damping == pytest.approx(0.02, rel=0.1)


def test_ripples_on_a_square_wave_are_not_counted():
    values = np.clip(sine(50, 190, 0), -10, 10) + sine(2, 47, 0)
    assert analysed(values)[1].modes[0].period == pytest.approx(190, rel=0.02)


def test_a_peak_in_a_gap_is_not_given():
    values = sine(15, 190, 0.05)
    assert analysed(values)[0].first_peak().value == pytest.approx(values.max(), abs=0.15)
    trace, oscillation = analysed(values, (TIME < 30) | (TIME > 70))
    assert trace.first_peak() is None and oscillation.modes[0].period == pytest.approx(190, rel=0.003)
