"""The general loop on the common case, in processor time, beside rthym-moc and the bare loop."""

import math
import time

import numpy as np
import rthym_moc as rthym
from numba import njit

from atlas.engine import simulation
from atlas.files.loading import load_plant
from atlas.studies.load_case import simulate
from benchmarks.common import CASES, show, time_in

STEP, DURATION, NODES, FLOW = 0.01, 600, 802, 35.0
UPDATES = NODES * DURATION / STEP
REPEATS = 15


def ours(plant):
    with time_in(simulation, "march") as seconds:
        summary = simulate(plant, "shutdown", duration=DURATION, time_step=STEP, rows=5000).summary
    tank = summary["tanks"]["upstream"]
    return max(seconds), tank["max_level_m"], tank["min_level_m"]


def _rthym_pipe(name, start, end, length, diameter):
    """It takes neither a Darcy factor nor a wave speed, so Hazen–Williams's and Korteweg's formulas are inverted."""
    area, bulk, wall = math.pi * diameter**2 / 4, 2.2e9, 0.1
    loss = 0.07 * length / diameter * (FLOW / area) ** 2 / (2 * 9.81)
    hazen = (10.67 * length * FLOW**1.852 / (loss * diameter**4.87)) ** (1 / 1.852)
    modulus = bulk * diameter / wall / (bulk / 1000 / 1200**2 - 1)
    shape = {"length_m": length, "diameter_mm": 1000 * diameter, "wall_thickness_mm": 1000 * wall}
    return rthym.pipe_si(
        name, start, end, roughness=hazen, flow_m3s=FLOW, youngs_modulus_pa=modulus, poissons_ratio=0.0, **shape
    ), loss


def peer():
    solver = rthym.MOCSolver()
    (tunnel, first), (penstock, second) = _rthym_pipe("t", "R", "S", 9300, 6.67), _rthym_pipe("p", "S", "V", 300, 4.65)
    solver.add_node(rthym.node_si("R", "PressureBoundary", elevation_m=0, head_m=708))
    solver.add_node(rthym.node_si("S", "Standpipe", elevation_m=0, head_m=708 - first, tank_area_m2=50))
    solver.add_node(rthym.node_si("V", "OutflowNode", elevation_m=0, head_m=708 - first - second, demand_m3s=FLOW))
    solver.add_pipe(tunnel)
    solver.add_pipe(penstock)
    rthym.set_demand_schedule_si(solver, "V", [(0, FLOW), (10, 0), (DURATION, 0)])
    began = time.process_time()
    results = solver.run(DURATION, STEP, k_bru=0)
    seconds, level = time.process_time() - began, results["node_head"]["S"] * rthym.FT_TO_M
    return seconds, level.max(), level.min()


@njit(fastmath=True)
def _slide(plus, minus, friction, steps):
    """Friction on two sliding characteristics, and nothing else: no boundaries and no records."""
    room = len(plus) - NODES
    for step in range(steps):
        ahead, behind = plus[room - step % room :], minus[step % room :]
        for i in range(NODES):
            difference = ahead[i] - behind[i]
            loss = friction * difference * abs(difference)
            ahead[i] -= loss
            behind[i] += loss


def bare():
    plus, minus = np.full(NODES + 256, 800.0), np.full(NODES + 256, 600.0)
    began = time.process_time()
    _slide(plus, minus, 1e-7, round(DURATION / STEP))
    return (time.process_time() - began,)


def main(options):
    simulation.compile_kernel()
    bare()
    plant = load_plant(CASES / "common.yaml")
    rounds = [(ours(plant), peer(), bare()) for _ in options.repeats(REPEATS)]
    own, other, loop = (min(column) for column in zip(*rounds, strict=True))
    for label, (seconds, *levels) in (("surge-atlas", own), ("rthym-moc", other), ("bare sliding loop", loop)):
        show(
            f"{label}: million node updates a second; tank levels",
            f"{UPDATES / seconds / 1e6:.0f}   " + " / ".join(f"{z:.2f}" for z in levels),
        )
    show("surge-atlas over rthym-moc", f"{other[0] / own[0]:.1f}")
    show("surge-atlas as a share of the bare loop", f"{loop[0] / own[0]:.0%}")
