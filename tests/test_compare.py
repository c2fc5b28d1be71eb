"""The compare command, against logs from a rigid-column equation that is integrated here, apart from the engine."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from scipy.integrate import solve_ivp
from typer.testing import CliRunner

from atlas.commands.compare import compare
from atlas.files.loading import load_plant
from atlas.measured.comparison import compare_log
from atlas.measured.options import Options
from atlas.plant.errors import InputError
from atlas.studies.load_case import simulate

PLANT = """
name: Test
waterway:
  - {reservoir: lake, level_m: 500}
  - {conduit: tunnel, length_m: 3000, area_m2: 20, darcy: 0.04, invert_m: 450}
  - {tank_site: shaft, existing: {type: open, profile: [[FLOOR, 60], [540, 60]]}}
  - {conduit: penstock, length_m: 400, area_m2: 12, darcy: 0, invert_m: [450, 100]}
  - {unit: G1, type: francis, discharge_m3s: 40, elevation_m: 100, power_mw: 140, closing_time_s: 10}
  - {reservoir: river, level_m: 100}
"""
LOGS = Path(__file__).parent / "data" / "logs"
TIME = np.arange(0.0, 700.0)
# The shaft, and what water and rock yield: g·A·L/a² of the penstock and a third of the tunnel's. Without that, the
# period is 0.1 % shorter, and the fitted friction 1 % too low.
AREA = 60 + 9.81 * (12 * 400 + 20 * 3000 / 3) / 1200**2


def loss(darcy):
    return darcy * 3000 / math.sqrt(4 * 20 / math.pi) / (2 * 9.81 * 20**2)


def rigid_column(darcy, command, lake=500.0, by_power=False):
    """The tank's level. `command` is the opening, or the power in MW."""
    k = loss(darcy)

    def drawn(time, level):
        if by_power:
            return command(time) / 140 * 40 * (400 - loss(0.04) * 40**2) / (level - 100)
        return command(time) * 40 * math.sqrt((level - 100) / (lake - 100 - k * 40**2))

    def slopes(time, state):
        flow, level = state
        return 9.81 * 20 / 3000 * (lake - level - k * flow * abs(flow)), (flow - drawn(time, level)) / AREA

    flow = 0.0
    for _ in range(20):
        flow = drawn(0, lake - k * flow**2)
    return solve_ivp(slopes, (0, TIME[-1]), (flow, lake - k * flow**2), t_eval=TIME, max_step=1, rtol=1e-8).y[1]


def closing(time):
    return np.interp(time, [60, 70], [1, 0])


def noisy(values):
    return values + np.random.default_rng(1).normal(0, 0.15, len(values))


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT.replace("FLOOR", "456"))
    return load_plant(tmp_path / "plant.yaml")


@pytest.fixture
def log(tmp_path):
    def write(**columns):
        pd.DataFrame({"time_s": TIME} | columns).to_csv(tmp_path / "log.csv", index=False)
        return tmp_path / "log.csv"

    return write


def run(*arguments):
    app = typer.Typer()
    app.command()(compare)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_command_recovers_friction_from_a_noisy_log(plant, log, tmp_path):
    path = log(level_m=noisy(rigid_column(0.055, closing, lake=495)), opening=100 * closing(TIME))
    arguments = tmp_path / "plant.yaml", path, "--fit-friction", "--reservoir", 495, "-o", tmp_path / "out"
    found = json.loads(run(*arguments, "--json").stdout)
    assert found["fit_status"] == "converged" and not found["warnings"]
    assert found["fitted"]["darcy"]["tunnel"] == pytest.approx(0.055, rel=0.01)
    assert found["fitted"]["rms_error_m"] < 0.17  # the noise is 0.15 m
    assert abs(found["fitted"]["period_s"]["error"]) < 1 and abs(found["fitted"]["first_peak_m"]["error"]) < 0.1
    assert found["as_given"]["first_peak_m"]["error"] > 0.5 and found["as_given"]["damping_ratio"]["error"] < -0.005
    assert "simulated_with_fitted_friction_m" in pd.read_csv(tmp_path / "out" / "log-compared.csv")
    assert (tmp_path / "out" / "log-compared.png").stat().st_size > 10_000
    assert "FITTED" in run(*arguments).stdout


def test_logged_power_drives_from_part_load(plant, log):
    def power(time):
        return np.interp(time, [50, 90], [120, 60])

    path = log(level_m=noisy(rigid_column(0.03, power, by_power=True)), power_kw=1000 * power(TIME))
    found = compare_log(plant, path, Options(fit_friction=True))
    assert found.darcy["tunnel"] == pytest.approx(0.03, rel=0.03)


def test_named_case_is_lined_up_and_a_wrong_datum_is_not_taken_for_friction(plant, log):
    path = log(level_m=noisy(rigid_column(0.055, closing)) + 4)
    found = compare_log(plant, path, Options(case="shutdown", fit_friction=True))
    assert found.fitted.event_at == pytest.approx(60, abs=0.5)
    assert found.darcy["tunnel"] == pytest.approx(0.055, rel=0.02)
    assert "-4.00 m from the log" in found.warnings[0].replace("3.99", "4.00").replace("4.01", "4.00")


def test_pressure_at_the_unit(plant, log):
    def slow(time):
        return np.interp(time, [60, 100], [1, 0.4])

    path = log(pressure_bar=(rigid_column(0.04, slow) - 102) * 0.0981, opening=slow(TIME))
    found = compare_log(plant, path, Options(sensor_level=102)).as_given
    assert abs(found.offset) < 0.2 and abs(found.figures["period_s"].error) < 3


@pytest.mark.parametrize(("darcy", "command", "status"), [(0.3, closing, "on a bound"), (0.04, np.ones_like, None)])
def test_a_failed_fit_gives_no_value(plant, log, darcy, command, status):
    found = compare_log(
        plant, log(level_m=noisy(rigid_column(darcy, command)), opening=command(TIME)), Options(fit_friction=True)
    )
    assert found.fit.status != "converged" and status in (None, found.fit.status)
    assert found.summary()["fitted"] is None and "no fitted value" in " ".join(found.warnings)


def test_nothing_is_shown_after_a_tank_drains(log, tmp_path):
    (tmp_path / "high.yaml").write_text(PLANT.replace("FLOOR", "490"))
    path = log(level_m=np.maximum(rigid_column(0.04, closing), 490), opening=closing(TIME))
    found = compare_log(load_plant(tmp_path / "high.yaml"), path, Options())
    assert "drains" in found.warnings[0] and found.as_given.rms is None
    assert np.nanmin(found.as_given.at_samples) >= 490 and np.isnan(found.as_given.at_samples[-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--case"),
        ({"case": "nothing"}, "choose from"),
        ({"case": "shutdown", "reservoir": ["50"]}, "--reservoir"),
        ({"case": "shutdown", "power_column": ["3"]}, "give one"),
        ({"tank": "shaft", "unit": "G1"}, "one trace"),
        ({"event_at": 60.0}, "give --case too"),
        ({"sensor_level": math.nan}, "--sensor-level: cannot be nan"),
    ],
)
def test_refusals(plant, log, options, message):
    with pytest.raises(InputError, match=message):
        compare_log(plant, log(level_m=rigid_column(0.04, closing)), Options(**options))


def test_water_hammer_in_a_head_log_is_neither_mass_oscillation_nor_friction(case, tmp_path):
    torpa = case("torpa-sst")
    trace = simulate(torpa, "shutdown", duration=900).trace
    time = np.arange(-50, 900, 0.25)
    head, power = (np.interp(time, trace.time, trace.first(name)) for name in ("head_m", "power_mw"))
    pd.DataFrame({"time": time, "head": head, "power_mw": power}).to_csv(tmp_path / "log.csv", index=False)
    found = compare_log(torpa, tmp_path / "log.csv", Options(fit_friction=True))
    assert found.as_given.figures["first_peak_m"].measured == pytest.approx(trace.first("level_m").max(), abs=0.3)
    assert found.fit.factors.friction == pytest.approx(1, abs=0.03)


def test_importing_the_command_is_light():
    script = "import sys, atlas.commands.compare; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


def compared(name, **options):
    return compare_log(load_plant(LOGS / f"{name.split('-')[0]}.yaml"), LOGS / f"{name}.csv", Options(**options))


@pytest.mark.parametrize("name", ["birch-minutes-seconds", "birch-minutes"])
def test_time_in_minutes(name):
    found = compared(name)
    np.testing.assert_allclose(found.log.trace.time, np.arange(0, 931, 10), atol=1e-3)
    assert found.as_given.rms < 0.1 and not found.warnings


def test_a_stroke_needs_its_full_opening():
    with pytest.raises(InputError, match=r"mm.csv:1: column 3 .* is a stroke in mm; give --full-opening"):
        compared("birch-stroke-mm")
    found = compared("birch-stroke-mm", full_opening=85.0)
    assert found.as_given.rms < 0.1
    assert "('Time') has no unit and is taken as seconds" in found.warnings[0]


def test_period_and_damping_leave_out_a_slow_closure():
    found = compared("rowan-slow-stop").as_given
    assert found.figures["period_s"].measured == pytest.approx(80.0, abs=0.1)  # 2π·√(L·As/(g·A)) is 80.03 s
    assert 0 < found.figures["damping_ratio"].measured < 0.003
    no_load, at_rest = (each.measured for each in found.oscillations)
    assert 120 < no_load.window[0] < no_load.window[1] < 225 < at_rest.window[0]
    assert no_load.modes[0].period == pytest.approx(80, rel=0.01)


def test_peaks_are_paired_by_their_times():
    found = compared("rowan-start").as_given
    assert found.figures["first_peak_m"].error == pytest.approx(-0.71, abs=0.02)
    assert found.figures["first_peak_at_s"] == pytest.approx((232, 232), abs=2)
    assert len(found.peaks) > 5 and all(a.sign == b.sign and abs(a.time - b.time) < 15 for a, b in found.peaks)


def test_command_joins_files_and_fits_the_area(tmp_path):
    table = pd.read_csv(LOGS / "rowan-slow-stop.csv")
    table.iloc[:, [0, 1]].to_csv(tmp_path / "level.csv", index=False)
    table.iloc[:, [0, 2]].to_csv(tmp_path / "vanes.csv", index=False)
    (tmp_path / "plant.yaml").write_text((LOGS / "rowan.yaml").read_text().replace(", 10]", ", 16]"))
    done = run(*(tmp_path / name for name in ("plant.yaml", "level.csv", "vanes.csv")), "--fit-area", "-o", tmp_path)
    # The log is a rigid column's with 10 m². Of those, the tunnel's elasticity supplies g·A·L/(3·a²) = 0.29 m².
    assert "Fitted area of shaft at its steady level: 9.71" in done.stdout and "Darcy" not in done.stdout
    assert "simulated_with_fitted_area_m" in pd.read_csv(tmp_path / "level-compared.csv")


def test_a_peak_of_five_times_the_static_head_is_compared():
    files = load_plant(LOGS / "high-peak.yaml"), LOGS / "high-peak.csv"
    by_case, by_opening = (compare_log(*files, Options(sensor_level=0.0, case=case)) for case in ("shutdown", None))
    assert len(by_case.log.trace.time) == 401 and not by_case.log.warnings
    assert by_case.as_given.figures["first_peak_m"].measured == pytest.approx(124.1, abs=0.1)
    # The log closes to a quarter only, so it is the logged opening that gives its peak.
    assert by_opening.as_given.figures["maximum_m"] == pytest.approx((124.15, 124.15), abs=0.5)


def test_a_digitised_trace_is_read_with_a_warning():
    found = compared("digitised", case="shutdown", sensor_level=0.0)
    assert len(found.warnings) == 1 and "10 times repeat or step back, from line 39" in found.warnings[0]
    # Three of the repeated points lie on the plateau of 110.22 m, with a second value 0.15 m higher.
    assert found.as_given.figures["first_peak_m"] == pytest.approx((110.22, 110.22), abs=0.1)


def test_points_picked_off_a_figure_in_any_order_and_without_a_header(plant, tmp_path):
    level, random = rigid_column(0.04, closing), np.random.default_rng(2)
    time = random.permutation([0, 60, *(np.arange(66, 690, 8) + random.uniform(-3, 3, 78))])
    (tmp_path / "figure.csv").write_text("".join(f"{t:.2f}, {np.interp(t, TIME, level):.2f}\n" for t in time))
    arguments = tmp_path / "plant.yaml", tmp_path / "figure.csv", "--time-column", "1 [s]", "--level-column", "2 [m]"
    arguments += "--case", "shutdown", "-o", tmp_path, "--json"
    with pytest.raises(InputError, match="give --digitised"):
        run(*arguments)
    found = json.loads(run(*arguments, "--digitised").stdout)
    assert "points on straight lines" in " ".join(found["understood"]) and "gaps" not in " ".join(found["warnings"])
    assert found["as_given"]["first_peak_m"]["measured"] == pytest.approx(level.max(), abs=0.2)
    assert found["as_given"]["event_at_s"] == pytest.approx(60, abs=1) and found["as_given"]["rms_error_m"] < 0.3
