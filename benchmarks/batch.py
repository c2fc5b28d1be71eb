"""A step of the batch loop against one of the general loop, on the same runs at the same fine time step.

The runs are a sample of the permitted operation. They fill whole groups of lanes and all take as many steps, so no lane
is idle. Each plant has the first throttled shaft that its sizing would try.
"""

import time

import numpy as np

from atlas.engine import simulation
from atlas.engine.batch import block
from atlas.engine.compiled.lanes import WIDTH
from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.hydraulics.model import Hydraulics
from atlas.sizing.space import DesignSpace
from atlas.verification.batches import extremes_of
from atlas.verification.operation import TAIL, WAVE_SPEED
from atlas.verification.search import Search
from benchmarks.common import DEODAR, NEW_PLANT, show, time_in

RUNS, REPEATS = 256, 5


def seconds_of(module, loop, work):
    """In the compiled loop alone, and with the Python around it."""
    with time_in(module, loop) as inside:
        began = time.process_time()
        work()
        return sum(inside), time.process_time() - began


def compare(path, options):
    space = DesignSpace(load_plant(path), load_variants()["throttled"])
    search = Search(Hydraulics(space.plant(space.starts()[0]), space.sites))
    operation, simulator, step = search.operation, search.simulator, search.simulator.fine_step
    table = np.random.default_rng(0).choice(search.sampler.whole_box(), WIDTH * len(options.repeats(RUNS // WIDTH)))
    ends, speeds = operation.timetable(table).ends[:, -1], table[:, WAVE_SPEED]  # a run's step follows its wave speed
    table[:, TAIL] = (ends * speeds).max() / speeds - ends
    runs, steps = list(zip(operation.runs_of(table), table[:, TAIL].tolist(), strict=True)), []

    def one_by_one():
        steps[:] = (simulator.simulate(run, step, tail).steps for run, tail in runs)

    rounds = [
        (
            seconds_of(simulation, "march", one_by_one),
            seconds_of(block, "march_all", lambda: extremes_of(operation, table, step)),
        )
        for _ in (None, *options.repeats(REPEATS))  # the first loads the loops
    ]
    general, batch = 1e9 * np.min(rounds[1:], axis=0) / sum(steps)
    show(f"{path.stem}, units: {len(operation.units)}", f"{len(runs)} runs in {WIDTH} lanes; {sum(steps)} steps")
    for label, slow, fast in zip(("a step in the loop", "with the Python around it"), general, batch, strict=True):
        show(f"  {label}: general, batch", f"{slow:.0f} ns, {fast:.1f} ns: {slow / fast:.1f} times as fast")


def main(options):
    for path in NEW_PLANT, DEODAR:
        compare(path, options)
