"""Units with the maker's tables, and the generic Kaplan turbine and pump-turbine."""

import math

import numpy as np
import openpyxl
import pytest
from scipy.integrate import solve_ivp

import atlas
from atlas.engine.network import Machine, Network, Pipe
from atlas.engine.parts.charts import from_suter, generic_pump_turbine
from atlas.engine.parts.machine import FREE
from atlas.engine.parts.operating_point import law_of
from atlas.engine.simulation import Schedule, Simulation
from atlas.files.loading import dump
from atlas.hydraulics.model import Hydraulics
from atlas.limits.regulation import regulate
from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.report.sections.design.machines import characteristic_plot
from atlas.results.runs import NOMINAL
from atlas.studies.load_case import simulate
from atlas.studies.sheet.characteristic import characteristic_path

G = 9.81
PLANT = """name: Larch
waterway:
  - {reservoir: upper, level_m: 302.9049}
  - {conduit: tunnel, length_m: 2000, diameter_m: 4, darcy: 0.02, invert_m: 260}
  - {tank_site: tank, existing: {type: open, profile: [[264, 300], [340, 300]]}}
  - {conduit: shaft, length_m: 250, diameter_m: 3, darcy: 0, invert_m: [260, 95]}
  - {unit: G1, type: francis, discharge_m3s: 30, elevation_m: 96, closing_time_s: 8, speed_rpm: 375,
     governor: {gain: 2, integral_time_s: 10}, %s}
  - {reservoir: lower, level_m: 100}
"""
N11, Q11 = 375 * 2 / 200**0.5, 30 / 4 / 200**0.5
T11 = 0.92 * 1000 * G * Q11 / (N11 * math.pi / 30)
SPEEDS = np.arange(0.4, 1.75, 0.05)
TABLE = "characteristic: {table: %s, diameter_m: 2%s}"


def francis(sigma, speeds=SPEEDS):
    """Our generic law at the rated head, with the opening in degrees."""
    flows = ((k, n, k * math.sqrt(1 - sigma * (n * n - 1))) for k in np.arange(0.1, 1.25, 0.1) for n in speeds)
    return [(round(25 * k, 6), N11 * n, Q11 * q, T11 * q * (2 - n)) for k, n, q in flows]


def csv(rows, header="Opening,n11,Q11,T11"):
    return "\n".join((header, *(",".join(map(str, row)) for row in rows)))


@pytest.fixture
def load(tmp_path):
    def plant(keys, table="", kind="francis"):
        (tmp_path / "t.csv").write_text(table)
        (tmp_path / "p.yaml").write_text(PLANT.replace("francis", kind) % keys)
        return atlas.load_plant(tmp_path / "p.yaml")

    return plant


@pytest.mark.parametrize(("radius", "margins_within"), [(1.0, 0.005), (1.2, 0.12)])
def test_a_table_of_the_generic_francis_reproduces_it(radius, margins_within, load):
    """With σ ≠ 0 the generic law is not homologous: its σ·(ω² − 1) ignores the head, which a table cannot do."""
    generic = load(f"runner: {{inlet_radius_m: {radius}, outlet_radius_m: 1}}")
    tabled = load(TABLE % ("t.csv", ""), csv(francis(Hydraulics(generic).unit_data["G1"].speed_coefficient)))
    for case in ("load-rejection", "startup-power", "islanding"):
        one, other = (simulate(plant, case, duration=40).summary for plant in (generic, tabled))
        assert other["units"]["G1"] == pytest.approx(one["units"]["G1"], rel=0.005), case
    one, other = (regulate(plant, False).margins for plant in (generic, tabled))
    assert (other.gain_margin_db, other.phase_margin_deg) == pytest.approx(
        (one.gain_margin_db, one.phase_margin_deg), rel=margins_within
    )


def test_a_table_obeys_similarity_and_the_generic_francis_does_not(load):
    """Why their margins differ: at a fixed speed, q² = κ²·h for the generic law, and κ²·(h + σ·(h − 1)) for a table."""
    generic = load("runner: {inlet_radius_m: 1.2, outlet_radius_m: 1}")
    sigma = Hydraulics(generic).unit_data["G1"].speed_coefficient
    plants = generic, load(TABLE % ("t.csv", ""), csv(francis(sigma)))
    openings = [law_of(Hydraulics(plant).network().machines[0], 200).opening(30, 240) for plant in plants]
    assert sigma > 0.1 and openings == pytest.approx([1.2**-0.5, (1.2 + 0.2 * sigma) ** -0.5], rel=1e-3)


def test_every_form_of_a_table_gives_the_same_unit_and_a_design_file_stands_alone(load, tmp_path):
    rows = francis(0.1)
    efficiencies = [(y, n, q, 100 * t * n * math.pi / 30 / (1000 * G * q)) for y, n, q, t in rows]
    book = openpyxl.Workbook()
    for name, column in (("Q", 2), ("eta", 3)):
        sheet = book.create_sheet(name)
        sheet.append(["a0 / n11", *(row[1] for row in rows if row[0] == 25)])
        for opening in sorted({row[0] for row in rows}):
            sheet.append([opening, *(row[column] for row in efficiencies if row[0] == opening)])
    book.save(tmp_path / "t.xlsx")
    plants = [
        load(TABLE % ("t.csv", ""), csv(efficiencies, "Guide vane angle (°),n11 (rpm),Q11,Efficiency (%)")),
        load(
            TABLE % ("t.csv", ""),
            csv([(y, n / 60 / G**0.5, q / G**0.5, t / 1000 / G) for y, n, q, t in rows], "y,nED,QED,TED"),
        ),
        load(TABLE % ("t.csv", ", signs: pumping"), csv([(y, -n, -q, t) for y, n, q, t in rows])),
        load(TABLE % ("t.xlsx", ", sheet: Q, efficiency_sheet: eta")),
    ]
    for plant in plants:
        assert np.array(next(plant.all(Unit)).characteristic.points) == pytest.approx(np.array(rows))
    (tmp_path / "alone.yaml").write_text(dump(plants[0]))
    assert atlas.load_plant(tmp_path / "alone.yaml") == plants[0]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda rows: [*rows[:5], rows[4], *rows[5:]], "t.csv: row 7: has the same ratio"),
        (lambda rows: [(*rows[0][:2], "?", 1), *rows[1:]], "row 2, column C .*not a number"),
        (lambda rows: [(y, -n, -q, t) for y, n, q, t in rows], "row 2: has a negative speed or flow"),
        (lambda rows: [(y, n, 1000 * q, t) for y, n, q, t in rows], "characteristic: does not fit the unit"),
        (lambda rows: [(y, n, q, t / 1000) for y, n, q, t in rows], "characteristic: gives an efficiency of 0.092 %"),
    ],
)
def test_a_bad_table_is_refused(change, said, load):
    with pytest.raises(atlas.InputError, match=said):
        load(TABLE % ("t.csv", ""), csv(change(francis(0.1))))


def test_a_run_that_leaves_the_table_says_so_and_its_path_is_drawn(load):
    plant = load(TABLE % ("t.csv", ""), csv(francis(0.1, np.arange(0.8, 1.16, 0.05))))
    assert not simulate(plant, "shutdown", duration=20).summary["warnings"]
    rejection = simulate(plant, "load-rejection", duration=20)
    assert rejection.summary["warnings"] == ["unit G1 leaves the maker's table, which is then extrapolated"]
    found = characteristic_path(Hydraulics(plant), rejection.trace)
    assert (found.path[0][0], found.path[1][0]) == pytest.approx((1, 1)) and found.curves[1.0][0].max() < 1.17
    assert "n11, of full load" in characteristic_plot(found, (86, 60))().svg


def own_pump(flow, speed):
    """Head and torque per unit, positive in pumping."""
    head = (0.9 * speed * speed + 0.35 * speed * abs(speed)) + 0.15 * speed * flow - 0.4 * flow * abs(flow)
    return head, 0.45 * speed * abs(speed) + (0.55 * speed * flow if flow > 0 else 0.6 * flow * flow)


SUTER = tuple((x, *own_pump(math.sin(x - math.pi), math.cos(x - math.pi))) for x in np.linspace(0, 2 * math.pi, 145))


def test_a_tripped_pump_runs_down_and_reverses_like_a_rigid_column():
    inertia = 100 * 10 / (G * 2 * 100)

    def rates(_, state):
        head, torque = own_pump(*state)
        return (head - 1) / inertia, -torque / 5

    network = Network({"upper": 100, "lower": 0}, pipes=[Pipe("pipe", "upper", "pump", 100, 2, 1e5, 0)])
    network.machines = [Machine("pump", "pump", "lower", -10, starting_time=5, chart=from_suter(SUTER))]
    run = Simulation(network, 0.01, {"pump": 1}).run({"pump": Schedule(FREE, [(0, 1, 0)])}, 40)
    flow, speed = solve_ivp(rates, (0, 40), (1, 1), t_eval=run.time, rtol=1e-8).y
    assert speed[-1] < -0.8 and run.series("speed", "pump") == pytest.approx(speed, abs=0.005)
    assert run.series("flow", "pump") / -10 == pytest.approx(flow, abs=0.005)


def test_a_suter_table_states_its_convention_and_is_held_against_its_rated_point(load):
    table = csv([((math.degrees(x) - 180), head, torque) for x, head, torque in SUTER], "theta,WH,WB")
    keys = "pump: {discharge_m3s: 25, trip_closing_time_s: 30, suter: {table: t.csv, rated_angle_deg: %s}}"
    assert atlas.simulate(load(keys % 45, table), "pump-trip", duration=30)["G1.pump_speed"].min() < -0.2
    with pytest.raises(atlas.InputError, match="at the rated point, not 0"):
        load(keys % 225, table)


def test_four_quadrant_curves_serve_the_pump_too(load):
    def point(opening, x):
        flow, speed = -math.sin(x), -math.cos(x)
        head, torque = own_pump(flow, speed)
        return opening, -N11 * speed / head**0.5, -Q11 * 0.7 * opening * flow / head**0.5, 0.0, torque / head

    rows = [
        (*point(y, x)[:3], T11 * y * point(y, x)[4]) for y in (0.4, 0.8, 1.2, 1.6) for x in np.linspace(-0.3, 4.1, 60)
    ]
    rows = [(y, n, q, t if n < 0 else T11 * q / Q11 * (2 - n / N11)) for y, n, q, t in rows]
    plant = load(
        TABLE % ("t.csv", ", signs: generating") + ", pump: {discharge_m3s: 25, trip_closing_time_s: 40}", csv(rows)
    )
    assert np.ptp(atlas.simulate(plant, "pump-stop", duration=0.1)["G1.head_m"]) < 0.5
    frame = atlas.simulate(plant, "pump-trip", duration=40)
    assert frame["G1.flow_m3s"].iloc[0] == pytest.approx(-25) and frame["G1.pump_speed"].min() < -0.2
    assert not any("converge" in text for text in frame.attrs["warnings"])


def test_an_s_shaped_machine_oscillates_about_runaway_and_converges_with_the_step():
    network = Network({"upper": 400, "lower": 0}, pipes=[Pipe("pipe", "upper", "unit", 600, 10, 1200, 0)])
    network.machines = [Machine("unit", "unit", "lower", 50, starting_time=8, chart=generic_pump_turbine())]
    runs = [
        Simulation(network, step, {"unit": 1}).run({"unit": Schedule(FREE, [(0, 1, 0)])}, 60)
        for step in (0.05, 0.025, 0.0125)
    ]
    late = runs[-1].series("flow", "unit")[runs[-1].time > 20]
    assert all(run.is_sound for run in runs) and late.min() < 0 < 10 < late.max()
    heads = [run.head_range("unit")[1] for run in runs]
    assert abs(heads[2] - heads[1]) < 0.6 * abs(heads[1] - heads[0]) + 0.01 < 2


def test_a_generic_kaplan_runs_away_at_its_estimate_and_is_marked(load):
    plant = load("starting_time_s: 4", kind="kaplan")
    assert any("generic one for a Kaplan" in text for text in Hydraulics(plant).unit_data["G1"].assumptions)
    run = Hydraulics(plant).simulation(NOMINAL, 0.05, {"unit G1": 1}).run({"unit G1": Schedule(FREE, [(0, 1, 0)])}, 60)
    root = math.sqrt((run.series("head", Layout(plant).ends(next(plant.all(Unit)))[0])[-1] - 100) / 200)
    assert run.series("speed", "unit G1")[-1] / root == pytest.approx(1.5 + 20 * 200 ** (-2 / 3), rel=0.01)
