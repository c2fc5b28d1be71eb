"""The screening of frequency reserves, against calculations of its own and against runs in time."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from conftest import ROOT, study
from report_samples import page
from scipy.integrate import solve_ivp

from atlas.files.inputs import load_variants, read_plant
from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.fcr.bench import Bench, Gains
from atlas.limits.fcr.requirements import FCR_D_UP, FCR_N, PERIODS, nyquist_curve, performance_ratio
from atlas.limits.fcr.screening import SineTests, screening
from atlas.limits.fcr.time_tests import Trial
from atlas.limits.regulation import regulate, tuned_gains, with_gains
from atlas.plant.elements import Conduit, TankSite
from atlas.plant.errors import InputError
from atlas.plant.model import FcrPrices, Plant
from atlas.plant.tanks import OpenTank
from atlas.report import exports
from atlas.report.sections.choice.comparison import comparison
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.design.reserves import reserves
from atlas.report.sections.design.sheets import contenders
from atlas.studies.choice.chapter import chapter

FILE = ROOT / "tests" / "data" / "rules" / "three-units.yaml"


def ideal(inertia_time, tank=False, discharge=10, **unit):
    """An ideal turbine under 100 m of head, on a rigid penstock without friction."""
    unit = {"type": "francis", "discharge_m3s": discharge, "elevation_m": 0, "closing_time_s": 5} | unit
    length = 20.0
    penstock = {"length_m": length, "area_m2": length * discharge / (981 * inertia_time), "darcy": 1e-3, "invert_m": 0}
    shaft = {"tank_site": "tank", "existing": {"type": "open", "profile": [[60, 500], [150, 500]]}}
    tunnel = {"conduit": "tunnel", "length_m": 500, "area_m2": 10, "darcy": 0.05, "invert_m": 0}
    waterway = [
        {"reservoir": "upper", "level_m": 100},
        *[tunnel, shaft] * tank,
        {"conduit": "penstock", **penstock, "wave_speed_m_s": 1400},
        {"unit": "G", **unit},
        {"reservoir": "lower", "level_m": 0},
    ]
    plant = Plant.model_validate({"name": "Ideal", "waterway": waterway, "criteria": "nordic_fcr"})
    return plant.mapped(Conduit, lambda c: c.changed(darcy=1e-9) if c.name == "penstock" else c)


def by_hand(inertia_time, loop_gain, integral_time, scale, periods):
    """The least distance to −1 and the performance, with the grid models as the Nordic requirements work them out."""
    s = 2j * np.pi / np.array(periods)
    loop = (
        loop_gain * (1 + 1 / (integral_time * s)) / (1 + 0.2 * s) * (1 - inertia_time * s) / (1 + inertia_time * s / 2)
    )
    unit = loop / (1 + loop) / (1 + s)
    curve = [*(unit * scale[0] / (10.435 * s + 0.5)), 0]
    distance = min(np.abs(1 + np.linspace(a, b, 2000)).min() for a, b in pairwise(curve))
    grid = scale[1] / (9.048 * s + 0.5)
    return distance, (0.95 * np.abs(grid / (1 + unit * grid)) / np.abs(70 * s + 1)).max()


@pytest.mark.parametrize(
    ("product", "inertia_time", "gains", "is_stable", "performs"),
    [
        (FCR_N, 1.0, (0.2, 6), True, True),
        (FCR_N, 1.0, (0.39, 6), True, True),
        (FCR_N, 1.0, (0.42, 6), False, True),
        (FCR_N, 1.0, (0.1, 6), True, True),
        (FCR_N, 1.0, (0.09, 6), True, False),
        (FCR_N, 2.5, (0.2, 6), False, True),
        (FCR_D_UP, 1.5, (0.35, 4.2), True, True),
        (FCR_D_UP, 1.5, (0.35, 3.8), False, True),
    ],
)
def test_both_margins_agree_with_a_separate_calculation(product, inertia_time, gains, is_stable, performs):
    trial = Trial(Bench(Hydraulics(ideal(inertia_time))), product, 0.04)
    sines = SineTests(trial, np.array([gains]))
    load, scale, periods = (0.95, (13.043, 7.143), PERIODS) if product is FCR_N else (0.9, (7.880, 4.315), PERIODS[3:])
    distance, performance = by_hand(load * inertia_time, *gains, scale, periods)
    assert (distance >= 0.4085, performance < 1) == (is_stable, performs)
    assert sines.stability[0] == pytest.approx(distance, rel=2e-3)
    assert performance_ratio(product, sines.response)[0] == pytest.approx(performance, rel=2e-3)
    assert (sines.judged(0)[0].check.passes, sines.factor[0] == 1) == (is_stable, performs)


def test_a_curve_that_passes_left_of_the_circle_has_no_margin():
    sines = SineTests(Trial(Bench(Hydraulics(ideal(2.0))), FCR_N, 0.04), np.array([[0.45, 1.5]]))
    assert np.abs(1 + nyquist_curve(FCR_N, sines.response)).min() > 0.43 and sines.stability[0] == 0


def test_sine_tests_in_time_agree_with_the_frequency_response():
    """With three units, elastic conduits and a tank whose period of 120 s lies among those of the tests."""
    tank = OpenTank(type="open", profile=((581, 60), (660, 60)))
    bench = Bench(Hydraulics(load_plant(FILE).mapped(TankSite, lambda site: site.changed(existing=tank))))
    trial, gains = Trial(bench, FCR_N, 0.04), Gains(0.04, 0.25, 5.0)
    expected = SineTests(trial, np.array([gains[1:]])).response[0]
    for period, response in zip(PERIODS, expected, strict=True):
        omega, duration = 2 * np.pi / period, 500 + 3 * period
        at = np.arange(0, duration + period, period / 32)
        power = trial.response(gains, (at, 0.1 * np.sin(omega * at)), duration)[5001:]
        times = 0.1 * np.arange(5001, 5001 + len(power))
        measured = 2j * np.mean(power * np.exp(-1j * omega * times)) / (1 + 1j * omega)  # the meter lags by 1 s
        assert abs(measured / response) == pytest.approx(1, abs=0.02), period
        assert np.angle(measured / response, deg=True) == pytest.approx(0, abs=2), period


def test_the_ramp_test_agrees_with_a_separately_integrated_unit():
    """Rigid water, Tw·dq/dt = 1 − (q/y)², under a plain PI governor with its droop on the power."""
    droop, gain, integral_time = 0.08, 4.0, 4.0

    def power(state):
        return state[0] * (2 * state[0] / state[1] - 1)

    def slopes(time, state):
        flow, opening, integral = state
        error = min(0.24 * time, 0.9) / 50 - droop * (power(state) - 0.9)
        return 1 - (flow / opening) ** 2, (0.9 + gain * error + integral - opening) / 0.2, gain * error / integral_time

    times = np.linspace(0, 7.5, 76)
    found = (power(solve_ivp(slopes, (0, 7.5), (0.9, 0.9, 0), t_eval=times, rtol=1e-8, atol=1e-10).y) - 0.9) / 0.1
    tests, _ = Trial(Bench(Hydraulics(ideal(1.0))), FCR_D_UP, droop).ramps(Gains(droop, droop * gain, integral_time))
    values = {test.check.label: test.check.value for test in tests}
    assert values["Power after 7.5 s"] == pytest.approx(100 * found[-1], rel=0.01)
    assert values["Energy after 7.5 s"] == pytest.approx(0.1 * (found.sum() - found[-1] / 2), rel=0.01)
    assert values["Least steady response"] == pytest.approx(100, abs=0.1)


def test_capacity_follows_the_droop_and_falls_with_water_inertia_and_slow_vanes():
    plants = ideal(0.5, governor={"droop": 0.04}), ideal(2.5), ideal(4.0), ideal(0.5, opening_time_s=60)
    quick, heavy, hopeless, slow = (screening(Hydraulics(plant)) for plant in plants)
    power = Hydraulics(plants[0]).unit_data["G"].power_mw
    assert [each.capacity_mw / power for each in quick.reserves] == pytest.approx([0.05, 0.2, 0.2])
    assert quick.reserves[0].limited_by == "The droop of 4 %"
    assert quick.continental.passes and quick.continental.capacity_mw == pytest.approx(0.1 * power, rel=0.02)
    assert 0 < heavy.reserves[1].capacity_mw < 0.35 * power and "7.5 s" in heavy.reserves[1].limited_by
    assert hopeless.reserves[0].capacity_mw == 0 and hopeless.reserves[0].limited_by == "Performance"
    assert 0 < slow.reserves[1].capacity_mw < power * 7.5 / 60 / 0.86  # the vanes get no further in 7.5 s
    for each in (*quick.reserves, *heavy.reserves, *hopeless.reserves, *slow.reserves):
        assert all(check.passes for check in each.checks) == (each.capacity_mw > 0)


def test_a_unit_sells_no_more_than_70_mw():
    up = screening(Hydraulics(ideal(0.5, discharge=300))).reserves[1]
    assert (up.capacity_mw, up.limited_by) == (70, "70 MW for each unit")


@pytest.mark.parametrize(
    ("criteria", "starting_time", "tank", "unmet", "excused"),
    [
        ("classical", 9, True, [], ["Water inertia time Tw"]),
        ("classical", 4, True, ["Water inertia time Tw"], []),
        ("classical", 9, False, ["Water inertia time Tw"], []),
        ("nordic_fcr", 9, True, [], []),
        ("nordic_fcr", 4, True, [], ["Ta/Tw"]),
    ],
)
def test_a_tw_above_one_second_is_no_fault_where_ta_makes_up_for_it(criteria, starting_time, tank, unmet, excused):
    plant = ideal(1.3, tank, starting_time_s=starting_time).changed(criteria=criteria)
    found = regulate(with_gains(plant, *tuned_gains(plant)), True, every_set=False)
    assert ([row.label for row in found.unmet], [row.label for row in found.excused]) == (unmet, excused)


@pytest.fixture(scope="module")
def screened(case, variant):
    return study(case("new-plant").changed(criteria="nordic_fcr"), "sst", variant("sst"))


def test_the_pages_and_tables_give_the_capacity(screened, studied):
    found = chapter("p", screened.design, "", [screened, replace(studied("sst"), id="other")], True)
    sheet, compared, own = (page(found, make) for make in (contenders, comparison, reserves))
    capacity = f"{screened.fcr.reserves[0].capacity_mw:.1f}"
    assert "right of the circle" in sheet and "86 % after 7.5 s" in sheet.replace("\xa0", " ")
    assert capacity in compared and capacity in own and "screening with a generic governor" in own
    tables = exports.tables(exports.records(found))
    first, other = json.loads(tables["results.json"])["results"]
    assert first["fcr"]["fcr_n_mw"] > 0 and set(first["fcr"]["limited_by"]) == {"fcr_n", "fcr_d_up", "fcr_d_down"}
    assert other["fcr"] is None and b"fcr_d_up_mw" in tables["results.csv"]


def test_with_a_price_the_tank_that_sells_more_wins(screened):
    normal, up, down = screened.fcr.reserves
    more = screened.fcr._replace(reserves=(normal, up._replace(capacity_mw=up.capacity_mw + 10), down))
    *works, waterway = screened.cost.rows
    extra = works[0]._replace(cost=screened.cost.own)
    cost = screened.cost._replace(rows=[*works, extra, waterway], added=screened.cost.added + extra.cost)
    results = [screened, replace(screened, id="better", fcr=more, cost=cost)]
    annuity = (1 - 1.07**-40) / 0.07
    even = extra.cost / 10 / annuity
    for share, first in (0, "sst"), (0.9, "sst"), (1.1, "better"):
        plant = screened.design.changed(fcr_prices=FcrPrices(fcr_d_up_per_mw_year=share * even))
        found = chapter("p", plant, "", results, True)
        assert found.ranking[0] == first
        assert found.result("sst").cost.added == pytest.approx(screened.cost.added + share * extra.cost)
        assert ("reserves that another design could sell" in " ".join(decide(found).why)) == (share == 0.9)


def test_a_price_without_the_screening_is_refused(tmp_path):
    (tmp_path / "p.yaml").write_text(FILE.read_text() + "fcr_prices: {fcr_n_per_mw_year: 200000}\n")
    with pytest.raises(InputError, match=r"p\.yaml:13.*fcr_prices.*nordic_fcr"):
        read_plant(tmp_path / "p.yaml", load_variants())
