"""A pump-turbine in the S of its chart, behind short penstocks."""

import numpy as np
import pytest
from plausible import varied_plant
from scipy.integrate import solve_ivp

from atlas.engine.mesh import mesh_of
from atlas.engine.network import Link, Machine, Network, Pipe
from atlas.engine.parts.charts import generic_pump_turbine
from atlas.engine.parts.machine import FREE
from atlas.engine.simulation import Schedule, Simulation
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import TankSite
from atlas.plant.tanks import OpenTank
from atlas.results.runs import Case, Manoeuvre, OperatingCondition, Run
from atlas.transients.simulator import CaseSimulator

STEP = 0.03
SHAFT = OpenTank(type="open", profile=((523, 8), (650, 8)))


def waterway(length=20, area=4, starting_time=8):
    pipes = [
        Pipe("shaft", "upper", "manifold", 360, 10, 1200, 0),
        Pipe("penstock", "manifold", "unit", length, area, 1200, 0),
    ]
    unit = Machine("unit", "unit", "lower", 20, starting_time=starting_time, chart=generic_pump_turbine())
    return Network({"upper": 190, "lower": 0}, pipes=pipes, machines=[unit])


def test_the_impedance_at_the_unit_is_that_of_its_junction_and_the_pipes_in_parallel():
    storage = 1.5 * (9.81 * 4 * 20 / 1200**2 / 2) / STEP  # m²/s; of half the penstock, at each of its ends
    manifold, penstock = 1 / (9.81 * 10 / 1200 + storage), 1.5 * 20 / (9.81 * 4) / STEP
    expected = 1 / (storage + 1 / (penstock + manifold))
    assert mesh_of(waterway(), STEP).impedances["unit"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("plant", "closing_time"), [((15, 8, 4), 30), ((20, 8, 4), 8), ((25, 2, 8), 8)])
def test_every_step_of_a_load_rejection_converges(plant, closing_time):
    trip = {"unit": Schedule(FREE, [(0, 1, 0), (closing_time, 0, 0)])}
    run, finer = (Simulation(waterway(*plant), step, {"unit": 1}).run(trip, 31) for step in (STEP, STEP / 4))
    assert run.is_sound
    assert run.head_range("unit")[1] == pytest.approx(finer.head_range("unit")[1], rel=0.02)


def rigid_runaway(lag, times):
    """The flow per unit after a trip with the vanes held open: the generic law, on a rigid column with Tw = 0.5 s."""

    def rates(_, state):
        flow, delayed, speed = state
        rise = (1 - delayed - 0.7 * flow * abs(flow) - 0.55 * speed**2 + 0.25 * speed * flow) / 0.5
        torque = 0.5 * flow * abs(flow) + 0.565 * flow * speed - 0.065 * speed**2
        return rise, max(0.25 * speed - 1.4 * abs(flow), 0) * rise - delayed / lag, torque / 8

    return solve_ivp(rates, (0, times[-1]), (1, 0, 1), "LSODA", times, rtol=1e-8, atol=1e-10).y[0]


def test_the_lag_in_the_s_follows_its_differential_equation():
    unit = Machine("unit", "unit", "lower", 20, starting_time=8, chart=generic_pump_turbine(), s_lag=1.0)
    column = Link("column", "upper", "unit", inertia=0.5 * 190 / 20)
    network = Network({"upper": 190, "lower": 0}, links=[column], machines=[unit])
    run = Simulation(network, 0.005, {"unit": 1}).run({"unit": Schedule(FREE, [(0, 1, 0)])}, 25)
    flow = run.series("flow", "unit") / 20
    assert flow == pytest.approx(rigid_runaway(1.0, run.time), abs=0.01)
    assert abs(flow - rigid_runaway(1e-3, run.time)).max() > 0.05


@pytest.mark.parametrize("pause", [1.4, 1.6, 1.8])
def test_a_unit_in_the_s_does_not_make_short_pipes_ring_at_the_frequency_of_the_mesh(pause):
    model = Hydraulics(varied_plant(252).mapped(TankSite, lambda site: site.with_tank(SHAFT)))
    trips = Manoeuvre("trip", 0.0, ("G1", "G2")), Manoeuvre("trip", None, ("G3",), overlaps=True)
    case = Case("in_turn", "In turn", "generating", trips, loads=(("G1", 0.57), ("G2", 1.0), ("G3", 1.0)))
    run = Run(case, OperatingCondition(friction=0.85, wave_speed=1.1, closing=1.05), "upstream", (0.0, pause))
    simulator = CaseSimulator(model)
    found = simulator.simulate(run, simulator.fine_step, 1, rows=1000)
    changes = np.diff(found.series("head", model.layout.ends(model.layout.units[0])[1]))
    assert abs(changes).max() < 0.05 * model.static_head
