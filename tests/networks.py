"""Small networks for the engine's tests."""

import numpy as np

from atlas.engine.network import Link, Machine, Network, Pipe, Storage
from atlas.engine.parts.machine import HELD
from atlas.engine.simulation import Schedule, Simulation

G = 9.81
LENGTH, AREA, FLOW, HEAD = 3000.0, 20.0, 40.0, 200.0
INERTIA = LENGTH / (G * AREA)


def shaft(area, **more):
    return Storage("tank", ((0, area), (1000, area)), "foot", **more)


def plant(storage, loss=0.0, throttle=(0.0, 0.0), wave_speed=1200.0, penstock=None, machine=None, **options):
    """Reservoir, tunnel, tank and valve, which sits at the tank unless a penstock's length is given."""
    pipes = [Pipe("tunnel", "upper", "site", LENGTH, AREA, wave_speed, loss, hydraulic_diameter=5.0)]
    pipes += [Pipe("penstock", "site", "inlet", penstock, 8.0, 1200.0, 5e-4)] if penstock else []
    return Network(
        reservoirs={"upper": HEAD, "lower": 0.0},
        pipes=pipes,
        links=[Link("foot", "site", "tank", *throttle)],
        storages=[storage],
        machines=[Machine("unit", "inlet" if penstock else "site", "lower", FLOW, **(machine or {}))],
        **options,
    )


def stroke(network, seconds, duration, time_step, start=1.0, **options):
    schedule = Schedule(HELD, [(0, start, 1), (seconds, 1 - start, 1)])
    return Simulation(network, time_step, {"unit": start}).run({"unit": schedule}, duration, rows=10**6, **options)


def period(time, signal, about):
    i = np.flatnonzero((signal[:-1] > about) & (signal[1:] <= about))
    crossings = time[i] + (time[i + 1] - time[i]) * (signal[i] - about) / (signal[i] - signal[i + 1])
    return np.diff(crossings).mean()
