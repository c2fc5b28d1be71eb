"""A prescribed discharge, and a governor that holds its power, against a separately integrated rigid column."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from atlas.engine.network import Governor, Link, Machine, Network, Pipe, Storage
from atlas.engine.parts.machine import DISCHARGE, HELD, POWER
from atlas.engine.simulation import Schedule, Simulation

LOSS, AREA, FLOW = 2e-3, 150.0, 60.0
TUNNEL = Pipe("tunnel", "upper", "base", 4000, 20, 1200, LOSS)
RATED = 90 - LOSS * FLOW**2


def from_rest(schedule):
    network = Network(
        {"upper": 490.0, "lower": 400.0},
        pipes=[TUNNEL],
        links=[Link("connection", "base", "tank")],
        storages=[Storage("tank", ((400, AREA), (600, AREA)), "connection")],
        machines=[Machine("unit", "base", "lower", FLOW, governor=Governor(opening_time=8, power_lag=0.2))],
    )
    return Simulation(network, 0.05, {}).run({"unit": schedule}, 200)


def rigid_downsurge(draw):
    def rates(time, state):
        flow, level = state
        return (490 - level - LOSS * flow * abs(flow)) / TUNNEL.inertia, (flow - draw(time, level - 400)) / AREA

    return solve_ivp(rates, (0, 200), (0, 490), max_step=0.2).y[1].min()


def test_a_prescribed_discharge_is_followed_whatever_the_head():
    run = from_rest(Schedule(DISCHARGE, [(0, 0, 1), (8, 1, 1)]))
    assert run.series("flow", "unit") == pytest.approx(FLOW * np.minimum(run.time / 8, 1), abs=1e-5)
    assert run.storages["tank"].lowest == pytest.approx(rigid_downsurge(lambda t, _: FLOW * min(t / 8, 1)), abs=0.03)


@pytest.mark.parametrize("power", [0.7, 1.0])
def test_the_governor_holds_its_power_up_to_the_greatest_opening(power):
    def draw(time, head):
        root = (head / RATED) ** 0.5
        return FLOW * root * min(time / 8, 1.15, power / (root * (2 * root - 1)))

    run = from_rest(Schedule(HELD, [(0, 0, 1), (0, 0, power), (9.2, 1.15, power)], [HELD, POWER, POWER]))
    held = (run.time > 15) & (run.series("opening", "unit") < 1.149)
    assert run.series("power", "unit")[held] == pytest.approx(power, abs=0.005)
    assert (run.series("opening", "unit").max() > 1.149) == (power == 1)
    assert run.storages["tank"].lowest == pytest.approx(rigid_downsurge(draw), abs=0.04)
