"""A pump-turbine in the S of its chart, behind a penstock so short that it is rigid."""

import pytest

from atlas.engine.mesh import mesh_of
from atlas.engine.network import Machine, Network, Pipe
from atlas.engine.parts.charts import generic_pump_turbine
from atlas.engine.parts.machine import FREE
from atlas.engine.simulation import Schedule, Simulation

STEP = 0.03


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
