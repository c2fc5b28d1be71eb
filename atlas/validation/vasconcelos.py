"""Vasconcelos, Wright and Roe (2006): a bore fills a level pipe, and drives a surge tank at its far end."""

import math

import numpy as np

from atlas.constants import GRAVITY
from atlas.engine.network import Gate, Link, Machine, Network, Pipe, Storage, Weir
from atlas.engine.parts.machine import DISCHARGE, HELD
from atlas.engine.parts.sections import slab_widths
from atlas.engine.simulation import Schedule, Simulation
from atlas.engine.transient import Transient
from atlas.plant.elements import Conduit
from atlas.results.studies.validation import Row
from atlas.validation.compare import Comparison, Known

SOURCE = "Vasconcelos et al. (2006)"
LENGTH, DIAMETER, DEPTH, INFLOW = 14.33, 0.094, 0.073, 0.0031  # m, and m³/s
BOX_AREA, OVERFLOW, TANK_DIAMETER = 0.0625, 0.31, 0.19
WAVE_SPEED = 300.0  # m/s; assumed for an acrylic pipe
ENTRANCE, EXIT = 1.5, 0.0  # velocity heads from a pool's level to the head in the pipe, and back; assumed
SHARP_CREST = 1.84  # m^0.5/s; Francis's coefficient, for the box's whole rim
TURNS = (("First peak", 0.403, 14.8), ("Trough", 0.276, 22.9), ("Second peak", 0.358, 30.7))
LESS_DAMPED = (
    "Each half cycle in the rig is 0.65 of the one before; its Manning n and the overflow give 0.82. "
    "A rigid column behind a tracked bore gives the same as the atlas."
)
BORE_PLACE, BORE_TIME = 9.9, 6.5


def rig(time_step: float = 0.01) -> tuple[Transient, Pipe]:
    given = Conduit(conduit="pipe", length_m=LENGTH, diameter_m=DIAMETER, manning_n=0.012, invert_m=0)
    section = DIAMETER, slab_widths("circular", given.area, DIAMETER), DIAMETER
    pipe = Pipe(
        "pipe", "inlet", "outlet", LENGTH, given.area, WAVE_SPEED, given.friction_loss(INFLOW), given.crowns, *section
    )
    losses = EXIT / (2 * GRAVITY * given.area**2), ENTRANCE / (2 * GRAVITY * given.area**2)
    areas = {"box": BOX_AREA, "tank": math.pi * TANK_DIAMETER**2 / 4}
    network = Network({"still": DEPTH, "supply": 1e4}, pipes=[pipe])
    network.links = [Link("box foot", "inlet", "box", *losses), Link("tank foot", "outlet", "tank", *losses)]
    network.storages = [Storage(name, ((0, area), (1, area)), f"{name} foot") for name, area in areas.items()]
    network.weirs = [Weir("rim", "box", "still", OVERFLOW, SHARP_CREST * 4 * math.sqrt(BOX_AREA))]
    # A gate to a still pool sets the depth at rest, and shuts as the inflow starts.
    network.links.append(Link("filling", "still", "inlet", 1.0, 1.0))
    network.gates, network.machines = [Gate("filling", 1.0)], [Machine("inflow", "supply", "box", INFLOW)]
    schedules = {"filling": Schedule(HELD, [(0, 0, 1)]), "inflow": Schedule(DISCHARGE, [(0, 1, 1)])}
    return Simulation(network, time_step, {}).run(schedules, 36), pipe


def rows() -> list[Row]:
    run, pipe = rig()
    at, level, found = Comparison(SOURCE, "Filling rig"), run.series("level", "tank"), []
    note = "Read from a digitised figure. The wave speed, the entrance loss and the rim's weir law are assumed."
    arrival = float(run.time[np.argmax(run.along(pipe, BORE_PLACE / LENGTH)[0] > DIAMETER)])
    found.append(at.near(f"The bore passes {BORE_PLACE} m", "s", BORE_TIME, arrival, 1, 1, note))
    for i, (name, measured, time) in enumerate(TURNS):
        known: Known | None = "differs" if i else None
        near = np.abs(run.time - time) < 4
        row = np.flatnonzero(near)[(level[near] * (-1) ** i).argmax()]
        found.append(
            at.near(
                f"{name} in the tank",
                "m",
                measured,
                float(level[row]),
                0.1 * measured,
                3,
                ("", LESS_DAMPED, "The same.")[i],
                known,
            )
        )
        found.append(at.near(f"{name}, time", "s", time, float(run.time[row]), 1, 1, "The same." * (i > 0), known))
    return found
