"""Gates, check valves, air valves, moving levels, tapers and recorded points."""

import math

import numpy as np
import pytest
from conftest import CASES
from scipy.integrate import solve_ivp

import atlas
from atlas.engine.network import AirValve, Gate, Link, Machine, Network, Pipe
from atlas.engine.parts.machine import HELD
from atlas.engine.simulation import Schedule, Simulation
from atlas.engine.steady import solve_steady
from atlas.plant.elements import Conduit
from atlas.plant.layout import Layout
from atlas.studies.sheet.exceptional import exceptional_study, with_assumed_gates
from atlas.transients.cases import design_cases

G = 9.81
PLANT = """name: Alder
waterway:
  - {reservoir: upper, level_m: 490}
  - {gate: intake, stroke_time_s: 100}
  - {conduit: tunnel, length_m: 4000, diameter_m: 5, darcy: 0.02, invert_m: [440, 405]}
  - {tank_site: tank, existing: {type: open, profile: [[410, 100], [540, 100]]}}
  - {unit: G1, type: francis, discharge_m3s: 60, elevation_m: 405, closing_time_s: 8}
  - {reservoir: lower, level_m: 400}
"""


@pytest.fixture
def load(tmp_path):
    def plant(text):
        (tmp_path / "p.yaml").write_text(text)
        return atlas.load_plant(tmp_path / "p.yaml")

    return plant


def test_a_gates_closure_matches_allievis_chain():
    """H(t) + H(t − T) − 2·H0 = B·(Q(t − T) − Q(t)), with T = 2L/a and H = k(τ)·Q² at the gate."""
    open_loss, jet, impedance = 100 / 2**2, 1 / (2 * G * 0.05**2), 1000 / G
    network = Network({"upper": 100, "lower": 0}, pipes=[Pipe("pipe", "upper", "end", 500, 1, 1000, 0)])
    network.links, network.gates = [Link("gate", "end", "lower", open_loss, open_loss)], [Gate("gate", 0.05)]
    run = Simulation(network, 0.01, {}).run({"gate": Schedule(HELD, [(0, 1, 1), (4.5, 0, 1)])}, 5)
    head, flow = 100.0, 2.0
    for time in (1, 2, 3, 4):
        loss, known = open_loss + jet * ((1 - time / 4.5) ** -2 - 1), 200 - head + impedance * flow
        flow = (math.sqrt(impedance**2 + 4 * loss * known) - impedance) / (2 * loss)
        head = loss * flow**2
        assert np.interp(time, run.time, run.series("head", "end")) == pytest.approx(head, abs=1e-6)


def two_lakes(link):
    network = Network({"a": 100, "b": 99, "lower": 0}, links=[link], machines=[Machine("unit", "fork", "lower", 20)])
    network.pipes = [Pipe("main", "a", "fork", 1000, 8, 1000, 0.01), Pipe("side", "b", "gate", 100, 8, 1000, 0.01)]
    return network


def test_the_steady_state_respects_a_shut_gate_and_a_check_valve():
    assert solve_steady(two_lakes(Link("gate", "gate", "fork", shut=True)), {"unit": 1}).flows["side"] == pytest.approx(
        0, abs=1e-9
    )
    assert solve_steady(two_lakes(Link("gate", "gate", "fork", one_way=True)), {}).heads["fork"] == pytest.approx(100)


def test_a_check_valve_passes_no_reverse_flow_and_opens_again():
    simulation = Simulation(two_lakes(Link("gate", "gate", "fork", one_way=True)), 0.05, {"unit": 1})
    run = simulation.run({"unit": Schedule(HELD, [(0, 1, 1), (3, 0, 1), (20, 0, 1), (30, 1, 1)])}, 300)
    flow = run.series("flow", "gate")
    assert run.is_sound and flow.min() == 0 and flow[-1] == pytest.approx(flow[0], rel=0.02)


def test_an_air_valve_holds_the_crown_and_admits_the_volume_of_a_rigid_column():
    """The supply stops at once. The column behind the valve coasts up 10 m, so V = L·Q²/(2g·A·10)."""
    network = Network({"supply": 60, "upper": 30}, machines=[Machine("unit", "supply", "start", 1)])
    network.pipes = [Pipe("pipe", "start", "upper", 1000, 0.5, 1000, 0)]
    network.air_valves = [AirValve("vent", "start", 20, 0.05, 0.05)]
    run = Simulation(network, 0.01, {"unit": 1}).run({"unit": Schedule(HELD, [(0, 0, 1)])}, 60)
    assert run.head_range("start")[0] == pytest.approx(20, abs=0.05)
    assert run.most_air["vent"] == pytest.approx(1000 / (2 * G * 0.5 * 10), rel=0.02)
    assert run.series("air", "vent")[run.time > 30].min() == 0 and run.head_range("start")[1] > 150, (
        "the columns meet again"
    )


def test_a_moving_reservoir_level_drives_the_tank_like_a_rigid_column(load):
    event = "{action: move_level, reservoirs: [upper], by_m: 3, duration_s: 60}"
    case = f"load_cases: [{{name: flood, start: rest, events: [{event}]}}]"
    frame, area = atlas.simulate(load(PLANT + case), "flood", duration=400), math.pi * 25 / 4

    def rates(time, state):
        loss = 0.02 * 800 / (2 * G * area**2) * state[0] * abs(state[0])
        return G * area / 4000 * (490 + min(time / 20, 3) - state[1] - loss), state[0] / 100

    expected = solve_ivp(rates, (0, 400), (0, 490), max_step=0.5).y[1].max()
    assert frame["tank.level_m"].max() == pytest.approx(expected, abs=0.03)


def test_a_load_case_moves_a_gate_and_any_point_can_be_recorded(load):
    case = "load_cases: [{name: shut, load: 0.2, events: [{action: close_gate, gates: [intake]}]}]"
    frame = atlas.simulate(load(PLANT + case), "shut", duration=110, at=["tunnel@0", "tunnel@2 km"])
    assert (
        frame["tunnel@0.flow_m3s"].iloc[0] == pytest.approx(12)
        and frame["tunnel@0.flow_m3s"].loc[101:].abs().max() < 1e-3
    )
    assert frame["tunnel@2 km.head_m"].iloc[0] == pytest.approx((490 + frame["tank.level_m"].iloc[0]) / 2)
    with pytest.raises(atlas.InputError, match="'outlet' is no gate with a stroke_time_s; choose from intake"):
        load(PLANT + case.replace("[intake]", "[outlet]"))


def test_exceptional_cases_are_reported_and_size_only_if_the_basis_says_so(load):
    plant = load(PLANT)
    (row,) = exceptional_study(plant)
    assert row.title.endswith("(H4)") and any("column separates" in text for text in row.consequences)
    assert row.unit_head is None and not any("exceeds the design pressure by" in text for text in row.consequences)
    assert "intake-gate" not in [case.name for case in design_cases(plant)]
    strict = load(PLANT + "design_basis: {name: strict, based_on: standard, size_for_exceptional_cases: true}")
    assert "intake-gate" in [case.name for case in design_cases(strict)]
    assert [row.title[-3:-1] for row in exceptional_study(atlas.load_plant(CASES / "torpa-sst.yaml"))] == ["H4", "T3"]


def test_a_shut_tailrace_takes_at_least_the_headwaters_pressure(load):
    """Also where the column then separates: 490 m of headwater stand 85 m over the unit."""
    tailrace = (
        "  - {conduit: tailrace, length_m: 3000, diameter_m: 4, darcy: 0.02, invert_m: 395}\n  - {reservoir: lower"
    )
    _, outlet = exceptional_study(load(PLANT.replace("  - {reservoir: lower", tailrace)))
    assert any(text.startswith("The pressure behind the units rises to 85 m or more") for text in outlet.consequences)


def test_gates_without_a_stroke_time_close_in_the_exceptional_case_at_every_intake(load):
    branch = """branches:
  - - {reservoir: side, level_m: 490}
    - {conduit: side tunnel, length_m: 900, diameter_m: 3, darcy: 0.02, invert_m: [440, 405]}
    - junction: meet
"""
    text = PLANT.replace(", stroke_time_s: 100", "").replace("  - {tank_site", "  - junction: meet\n  - {tank_site")
    plant = load(text + branch)
    assert len(Layout(with_assumed_gates(plant)).gates_at_reservoirs(headrace=True)) == 2
    assert exceptional_study(plant)[0].title.endswith("(H4)")


def test_a_taper_has_the_inertia_and_friction_of_its_cone(load):
    steps = list(load(PLANT.replace("diameter_m: 5,", "diameter_m: 6, end_diameter_m: 4,")).all(Conduit))
    assert len(steps) == 5 and sum(c.length_m / c.area for c in steps) == pytest.approx(4000 / (math.pi / 4 * 24))
    cone = 8 * 0.02 * 4000 / (G * math.pi**2) * (4**-4 - 6**-4) / (4 * 2)
    assert sum(c.friction_loss(1) for c in steps) == pytest.approx(cone, rel=1e-4)
