"""Sizing: the designs pass, are tight, and say why when they cannot be."""

import math

import numpy as np
import pytest
from conftest import study, with_shutdown
from plausible import plausible_plant, varied_plant
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from atlas.files.loading import dump, load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Conduit, TankSite, Unit
from atlas.plant.presets import indicative_prices
from atlas.plant.variant import Bound, SizedThrottle
from atlas.results.checks import Check
from atlas.results.runs import OperatingCondition, Run
from atlas.sizing.space import DesignSpace, Key
from atlas.studies.choice.chapter import chapter
from atlas.studies.sheet.variant import EXISTING_VARIANT, study_variant
from atlas.transients.cases import SHUTDOWN_RESTART
from atlas.transients.simulator import CaseSimulator
from atlas.verification.assessment import assess

GOVERNING = {
    "sst": "shaft_area_m2",
    "throttled": "shaft_area_m2",
    "2cst": "lower_chamber_area_m2",
    "dst": "chamber_area_m2",
    "acst": "air_volume_m3",
}


def rigid_downsurge(area):
    """The example plant's worst restart at its lowest level, from the rigid column's equations."""
    loss, inertia = 7400 / (33 * 28) ** 2 / (0.265 * 28**0.5) ** (4 / 3), 7400 / (9.81 * 28)
    rest = 460 / (85 * 11.341) ** 2 / 0.95 ** (4 / 3) + 150 / (33 * 30) ** 2 / (0.265 * 30**0.5) ** (4 / 3)
    unit = (595 - 274) / 48**2 - loss - rest

    def lowest(restart):
        def rates(time, state):
            opening = np.interp(time, (0, 10, restart, restart + 20), (1, 0, 0, 1))
            flow = opening * math.sqrt((state[1] - 274) / (unit + rest * opening**2))
            return (595 - state[1] - loss * state[0] * abs(state[0])) / inertia, (state[0] - flow) / area

        return solve_ivp(rates, (0, restart + 200), (48, 595 - loss * 48**2), max_step=1).y[1].min()

    return minimize_scalar(lowest, bounds=(150, 260), options={"xatol": 1}).fun


def test_without_margins_the_simple_shaft_is_about_135_m2_set_by_the_downsurge(case, variant):
    plant = case("new-plant")
    result = study(
        plant.changed(limits=plant.limits.changed(friction_margin=0, throttle_margin=0)), "sst", variant("sst")
    )
    area = result.dimensions[0]
    assert area.value == pytest.approx(135, abs=2)
    assert (area.governed_by, area.run) == ("Submergence", "Shutdown and load acceptance, minimum reservoir level")
    assert result.figures.min_level_m == pytest.approx(rigid_downsurge(area.value), abs=0.15)
    assert result.figures.tank_volume_m3 == pytest.approx(area.value * (result.dimensions[1].value - 561.61), rel=1e-4)


@pytest.mark.parametrize("name", GOVERNING)
def test_a_design_file_passes_again_and_fails_when_five_per_cent_smaller(name, studied, variant, tmp_path):
    result = studied(name)
    (tmp_path / "design.yaml").write_text(dump(result.design), encoding="utf-8")
    design = load_plant(tmp_path / "design.yaml")
    again = study(design, "existing", EXISTING_VARIANT)
    assert result.is_sound and again.reason is None
    assert again.figures.tank_volume_m3 == pytest.approx(result.figures.tank_volume_m3)
    assert again.figures.min_level_m == pytest.approx(result.figures.min_level_m, abs=0.01)
    assert again.grid.level_change < 0.01
    sizes = {Key(row.site, row.name): row.value for row in result.dimensions}
    assert all(value == float(f"{value:.4g}") for value in sizes.values())
    space = DesignSpace(design, variant(name))
    assert space.plant(sizes) == design
    sizes[Key("upstream", GOVERNING[name])] *= 0.95
    assert not assess(space.plant(sizes)).passes


def test_no_moment_of_restart_is_worse_than_the_one_found(studied):

    result = studied("2cst")
    simulator = CaseSimulator(Hydraulics(result.design))
    runs = (
        Run(SHUTDOWN_RESTART, OperatingCondition("lowest", 0.9), "upstream", (0, time))
        for time in np.arange(10, 330, 1.3)
    )
    lowest = min(simulator.simulate(run, simulator.fine_step).storages["tank upstream"].lowest for run in runs)
    assert result.figures.min_level_m == pytest.approx(lowest, abs=0.01)


def test_a_throttled_variant_is_never_larger_than_its_parent(studied, case, variant):
    assert studied("throttled").figures.tank_volume_m3 < studied("sst").figures.tank_volume_m3
    losses = [row.value for row in studied("dst").dimensions if row.name.endswith("loss_m")]
    assert max(losses) <= 4 * min(losses) + 1e-9
    cushion = study(case("new-plant"), "own", variant("acst").changed(throttle=SizedThrottle(), throttle_study=False))
    assert cushion.feasible
    assert cushion.figures.tank_volume_m3 <= studied("acst").figures.tank_volume_m3


def test_the_result_is_the_same_on_every_run(studied, case, variant):
    assert study_variant(case("new-plant"), "sst", variant("sst")).figures == studied("sst").figures


def test_a_pinned_dimension_stays_and_the_rest_is_sized(case, variant, studied):
    pins = {"throttled": {"shaft_area_m2": 80.25, "inflow_loss_m": Bound(max=12)}}
    result = study(case("new-plant").changed(sizing=pins), "throttled", variant("throttled"))
    rows = {row.name: row for row in result.dimensions}
    assert result.feasible
    assert (rows["shaft_area_m2"].value, rows["shaft_area_m2"].governed_by) == (80.25, "Pinned in the plant's file")
    assert rows["inflow_loss_m"].value <= 12
    assert rows["top_m"].margin < 0.15


def test_a_shaft_pinned_too_small_drains_and_shows_no_level(case, variant):
    result = study(case("new-plant").changed(sizing={"sst": {"shaft_area_m2": 70}}), "sst", variant("sst"))
    assert "drains in the load case “Shutdown and load acceptance" in result.reason
    assert {cell.status for cell in result.matrix["Shutdown and load acceptance"].values()} == {"fail"}
    assert result.figures.min_level_m is None
    assert result.traces["lowest-level"].first("level_m").min() == pytest.approx(561.61)


def test_low_ground_gives_the_missing_cover_and_leaves_the_air_cushion(case, variant, studied):
    plant = case("new-plant").mapped(TankSite, lambda site: site.changed(ground_level_m=610))
    shaft, top = study(plant, "sst", variant("sst")), studied("sst").dimensions[1].value
    assert f"the ground is {shaft.dimensions[1].value - 610:.1f} m higher" in shaft.reason
    assert shaft.dimensions[1].value == pytest.approx(top, abs=0.11)  # a step of the rounding
    assert study(with_shutdown(plant), "acst", variant("acst").changed(throttle_study=False)).is_sound


def test_ground_that_leaves_some_room_gives_a_wider_shaft(case, variant):
    plant = case("new-plant").mapped(TankSite, lambda site: site.changed(ground_level_m=621))
    result = study(plant, "sst", variant("sst"))
    assert result.feasible
    assert 620.9 <= result.dimensions[1].value <= 621  # to a step of the rounding


def test_conditions_for_what_is_beyond_any_tank_do_not_save_a_plant_without_one(case, variant):
    plant = with_shutdown(case("new-plant")).mapped(Unit, lambda unit: unit.changed(closing_time_s=2))
    plant = plant.mapped(Conduit, lambda c: c.changed(length_m=2000) if c.name == "headrace" else c)
    results = [study(plant, name, variant(name).changed(throttle_study=False)) for name in ("none", "sst", "throttled")]
    assert [row.check for row in results[1].findings] == [Check("pressure", "G1"), Check("vapour", "tailrace")]
    assert [result.verdict for result in results] == ["fails", "conditional", "conditional"]
    assert all(
        {"design_pressure_factor", "elevation_m"} <= {e.key for c in r.conditions for e in c.edits} for r in results[1:]
    )
    assert all(result.figures.max_turbine_head_m <= result.design_head for result in results[1:])
    assert chapter("fast", plant, "", results, False).recommended in ("sst", "throttled")


def test_a_short_waterway_needs_no_tank(case, variant, studied):
    def short(conduit):
        return conduit.changed(length_m=150) if conduit.name == "headrace" else conduit

    plant = case("new-plant").mapped(Conduit, short)
    results = [study(plant, name, variant(name)) for name in ("sst", "none")]
    assert chapter("short", plant, "", results, False).recommended == "none"
    assert "exceeds the design pressure" in studied("none").reason


def test_the_air_cushion_keeps_its_air_and_its_water_cover_at_the_lowest_level(studied):
    result = studied("acst")
    tank, model = result.tanks[0].built.tank, Hydraulics(result.design)
    level = (
        model.simulation(OperatingCondition("lowest"), 0.1, model.loads("generating"))
        .run({}, 1)
        .storages["tank upstream"]
        .lowest
    )
    high, low = (
        model.steady(OperatingCondition(which)).heads[model.layout.node(model.site("upstream"))]
        for which in model.levels
    )
    volume = tank.air_volume_m3 + tank.water_area_m2 * (tank.water_level_m - level)
    assert (low - level + 10.33) * volume == pytest.approx((high - tank.water_level_m + 10.33) * tank.air_volume_m3)
    assert result.figures.min_level_m >= tank.floor_m + 2
    assert result.on_own_route
    assert "route is assumed" in result.assumptions[0]
    assert {"rock_cover", "water_cover"} <= {row.check.kind for row in result.checks}


def test_the_medium_throttle_balances_hammer_and_surge(studied):
    none, medium, strong = studied("acst").throttle_study.cases
    assert medium.hammer_peak == pytest.approx(medium.oscillation_peak, abs=0.15)
    assert strong.loss == pytest.approx(4 * medium.loss)
    assert none.lowest < medium.lowest < strong.lowest


def test_flexible_operation_needs_a_larger_shaft(case, variant, studied):
    result = study(case("new-plant").changed(operation="flexible"), "sst", variant("sst"))
    assert result.feasible
    assert result.figures.tank_volume_m3 > studied("sst").figures.tank_volume_m3
    assert result.dimensions[0].run.startswith("On, off, on")


def test_the_true_limit_is_confirmed_in_the_time_domain(studied):
    (side,) = studied("sst").stability
    assert side.growth_below > 1 > side.growth_above
    assert side.neutral_ideal == pytest.approx(side.thoma, rel=0.07)


def test_tuned_gains_meet_the_margins_with_little_to_spare(studied):
    regulation = studied("sst").regulation
    margins = regulation.margins
    assert regulation.tuned
    assert 1 <= min(margins.phase_margin_deg / 45, margins.gain_margin_db / 6) < 1.1
    assert next(studied("sst").design.all(Unit)).governor.gain == regulation.gain


def test_a_tank_that_a_wave_front_sizes_is_found_and_is_tight(variant):
    """The coarse grid does not see the front that lowers the pressure near this plant's intake."""
    # The tank may double its cost for the crown pressure, which would else become a condition.
    plant = plausible_plant(104).changed(design_basis="basic", prices=indicative_prices().changed(accuracy=1))
    simple, throttled = (study(plant, name, variant(name)) for name in ("sst", "throttled"))
    assert not any("converge" in text for text in simple.warnings + throttled.warnings)
    assert simple.dimensions[0].governed_by == "Crown pressure, headrace"
    assert throttled.feasible and throttled.figures.tank_volume_m3 < 0.9 * simple.figures.tank_volume_m3
    sizes = {Key(row.site, row.name): row.value for row in simple.dimensions}
    # The search aims to keep a fifth of the limit's tolerance in hand. That is 1 m here, or 50 m² of 200.
    tolerance = 0.005 * Hydraulics(plant).static_head
    assert 0 <= next(row.margin for row in simple.checks if row.check == Check("crown", "headrace")) < 0.3 * tolerance
    sizes[Key("upstream", "shaft_area_m2")] *= 0.7
    assert Check("crown", "headrace") in [
        r.check for r in assess(DesignSpace(plant, variant("sst")).plant(sizes)).failures
    ]


def test_a_small_air_cushion_is_made_stable_and_its_water_hammer_is_a_condition(variant):
    """The levels alone are content with 16 m³ of air. Only about 290 m³ would keep the default design pressure."""
    result = study(varied_plant(195), "acst", variant("acst").changed(throttle_study=False))
    assert result.is_sound and 30 < result.dimensions[0].value < 600
    assert all(edit.key == "design_pressure_factor" for each in result.conditions for edit in each.edits)
