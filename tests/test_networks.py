"""Branched plants, pumping, and the user's own load cases."""

import numpy as np
import pytest
from conftest import ROOT
from scipy.integrate import trapezoid

from atlas.engine.parts.pipe import LANES, ROOM
from atlas.files.inputs import read_plant
from atlas.files.loading import dump, load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.limits.oscillation import Stability
from atlas.limits.regulation import Loop, water_inertia_time
from atlas.plant.elements import Pump, Unit
from atlas.plant.errors import InputError
from atlas.plant.model import Plant
from atlas.resources import yaml_files
from atlas.results.runs import NOMINAL, Run
from atlas.studies.load_case import simulate
from atlas.transients.cases import SHUTDOWN, design_cases
from atlas.transients.simulator import CaseSimulator
from atlas.verification.assessment import assess

UPPER, LOWER = {"reservoir": "upper", "level_m": 300}, {"reservoir": "lower", "level_m": 100}
SHIPPED = yaml_files(ROOT / "plants")


def conduit(name, length, area, invert):
    """The loss goes as 1/area², so that two conduits of half the area equal one."""
    return {"conduit": name, "length_m": length, "area_m2": area, "darcy": 0.01 * area**0.5, "invert_m": invert}


def tank(name, area):
    throttle = {"inflow_s2_m5": 20 / area**2, "outflow_s2_m5": 40 / area**2}
    return {
        "tank_site": name,
        "existing": {"type": "open", "profile": [[240, area], [360, area]], "throttle": throttle},
    }


def unit(name, flow):
    governor = {"gain": 2, "integral_time_s": 8}
    shape = {"elevation_m": 90, "closing_time_s": 8, "starting_time_s": 6, "governor": governor}
    return {"unit": name, "type": "francis", "discharge_m3s": flow, **shape}


def leg(name, share):
    return [
        conduit(f"feeder {name}", 60, 20 * share, 230),
        tank(name, 100 * share),
        conduit(f"shaft {name}", 240, 10 * share, [230, 90]),
        unit(name, 40 * share),
    ]


TUNNEL, SPLIT, JOIN = conduit("tunnel", 3600, 20, 230), {"junction": "split"}, {"junction": "join"}
TAIL = [JOIN, conduit("tail", 120, 20, 85), LOWER]
ONE = Plant.model_validate({"name": "one", "waterway": [UPPER, TUNNEL, *leg("a", 1), *TAIL]})
TWO = Plant.model_validate(
    {
        "name": "two",
        "waterway": [UPPER, TUNNEL, SPLIT, *leg("a", 0.5), *TAIL],
        "branches": [[SPLIT, *leg("b", 0.5), JOIN]],
    }
)


@pytest.mark.parametrize("case", ["shutdown", "startup", "load-rejection", "islanding"])
def test_two_identical_tanks_and_units_behave_as_one_of_twice_the_size(case):
    one, two = (simulate(plant, case, duration=200, time_step=0.01).trace.columns for plant in (ONE, TWO))
    for quantity in ("level_m", "head_m", "speed"):
        assert two[quantity, "b"] == pytest.approx(one[quantity, "a"], abs=1e-4)


def test_and_they_have_its_frequency_response_and_its_stability():
    one, two = Hydraulics(ONE), Hydraulics(TWO)
    assert Loop(two).margins()[1:] == pytest.approx(Loop(one).margins()[1:], rel=1e-6)
    assert water_inertia_time(two) == pytest.approx(water_inertia_time(one))
    assert Stability(two).neutral_scale() == pytest.approx(Stability(one).neutral_scale(), rel=1e-3)


def test_a_loop_of_two_half_tunnels_is_one_tunnel():
    halves = [conduit(name, 3600, 10, 230) for name in ("left", "right")]
    start = {"junction": "start"}
    looped = Plant.model_validate(
        {
            "name": "loop",
            "waterway": [UPPER, start, halves[0], SPLIT, *leg("a", 1), *TAIL],
            "branches": [[start, halves[1], SPLIT]],
        }
    )
    one, two = (
        simulate(plant, "shutdown", duration=200, time_step=0.01).summary["tanks"]["a"] for plant in (ONE, looped)
    )
    assert two == pytest.approx(one)


def test_the_order_of_branches_changes_nothing():
    plant = load_plant(ROOT / "plants" / "tonstad.yaml")
    given, reverse = (simulate(p, "shutdown").summary for p in (plant, plant.changed(branches=plant.branches[::-1])))
    for part in ("tanks", "units"):
        for name, extremes in given[part].items():
            assert reverse[part][name] == pytest.approx(extremes, abs=1e-5)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_every_shipped_plant_holds_its_steady_state(path):
    summary = simulate(load_plant(path), "steady", duration=100).summary
    assert all(unit["max_head_m"] - unit["min_head_m"] < 1e-6 for unit in summary["units"].values())


def test_a_network_with_creeks_and_two_reservoirs_conserves_volume():
    model = Hydraulics(load_plant(ROOT / "plants" / "tonstad.yaml"))
    network, simulator = model.network(), CaseSimulator(model)
    network.inflows.update(dict.fromkeys(network.inflows, 4.0))
    simulation, schedules, _ = simulator.prepare(Run(SHUTDOWN, NOMINAL, None, (0.0,)), 0.01)
    run = simulation.run(schedules, 40, rows=10**5)
    entering = sum(
        run.series("flow", k.name) * ((k.start in network.reservoirs) - (k.end in network.reservoirs))
        for k in (*network.pipes, *network.links)
    )
    before, after = simulation.assembly.parts.storages["volume"], run.parts.storages["volume"]
    size = len(run.lines.friction)
    slid = (run.steps - 1) * LANES % ROOM + LANES
    heads = (
        run.lines.plus[-size - slid :][:size] + run.lines.minus[slid:][:size]
    ) / 2 - simulation.assembly.lines.highest / 2
    compressed, mesh = 0.0, simulation.assembly.mesh
    # A pipe's flow is recorded at its start, so one that ends in a reservoir lies outside the balance.
    for i, pipe in enumerate(mesh.elastic):
        if pipe.end in network.reservoirs:
            continue
        compressed += mesh.admittance(pipe) * 0.01 * trapezoid(heads[mesh.slots_of(i)])
    supplied = trapezoid(entering + sum(network.inflows.values()), run.time)
    assert (after - before).sum() + compressed + run.parts.storages["spilled"].sum() == pytest.approx(
        supplied, rel=1e-4
    )


PUMPED = ONE.mapped(
    Unit, lambda u: u.changed(pump=Pump(discharge_m3s=30, start_time_s=5, stop_time_s=20, trip_closing_time_s=20))
)


def test_a_pump_lifts_its_discharge_against_the_tunnels_friction():
    trace = simulate(PUMPED, "pump-start", duration=4000).trace
    assert trace.columns["flow_m3s", "a"][-1] == pytest.approx(-30, abs=0.05)
    assert trace.columns["level_m", "a"][trace.time > 3000].mean() == pytest.approx(
        300 + sum(pipe.loss for pipe in Hydraulics(ONE).waterway().pipes[:2]) * 900, abs=0.05
    )


def test_the_flow_reverses_after_a_pump_trip_and_draws_the_tank_down_faster():
    trip, stop = (simulate(PUMPED, case) for case in ("pump-trip", "pump-stop"))
    flow = trip.trace.columns["flow_m3s", "a"]
    assert (flow[0], flow[-1]) == pytest.approx((-30, 0), abs=1e-6)
    assert flow.max() > 5
    assert stop.trace.columns["flow_m3s", "a"].max() <= 0
    tripped, stopped = (np.interp(20, run.trace.time, run.trace.columns["level_m", "a"]) for run in (trip, stop))
    assert tripped < stopped - 2


def test_changes_of_mode_at_the_worst_moments_swing_further_than_any_single_move():
    plant = PUMPED.changed(operation="flexible")
    modes, single = (simulate(plant, case) for case in ("modes-to-pumping", "startup-shutdown"))
    assert modes.summary["tanks"]["a"]["max_level_m"] > single.summary["tanks"]["a"]["max_level_m"] + 3
    assert np.all(np.diff(modes.summary["switching_times_s"]) > 20)


def test_staggered_trips_are_searched_for_units_that_pump():
    plant = TWO.mapped(Unit, lambda u: u.changed(pump=Pump(discharge_m3s=15)))
    assert {"staggered-a", "staggered-b", "pump-start-trip"} <= {case.name for case in design_cases(plant)}
    delays = {o.run.times[1] for o in assess(plant).outcomes if o.run.case.name == "staggered-a"}
    assert min(delays) < 8 < 20 > max(delays)


OWN = """
load_cases:
  - name: Half and back
    events:
      - {action: close, at_s: 5, to_opening: 0.5, duration_s: 3}
      - {action: open, at_s: worst}
"""


def test_a_users_own_case_is_timed_run_and_checked(tmp_path):
    (path := tmp_path / "own.yaml").write_text(dump(ONE) + OWN)
    plant = read_plant(path, {}).plant
    trace = simulate(plant, "half and back").trace
    assert np.interp([4, 6.5, 9], trace.time, trace.columns["opening", "a"]) == pytest.approx([1, 0.75, 0.5])
    assert trace.columns["tank_flow_m3s", "a"][np.searchsorted(trace.time, trace.switches[1])] < -5
    assert "Half and back" in {outcome.run.case.name for outcome in assess(plant).outcomes}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("action: open", "action: pump_trip", "pump"),
        ("at_s: worst", "units: [z]", "no unit 'z'"),
        ("Half and back", "shutdown", "another case"),
    ],
)
def test_a_case_that_cannot_run_is_refused(old, new, said, tmp_path):
    (path := tmp_path / "own.yaml").write_text(dump(ONE) + OWN.replace(old, new))
    with pytest.raises(InputError, match=rf"own.yaml:\d+: .*{said}"):
        read_plant(path, {})
