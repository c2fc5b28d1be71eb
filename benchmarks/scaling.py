"""What ten times the nodes, the simulated time or the plants cost, and what more workers gain."""

import tempfile
from pathlib import Path

from atlas.files.loading import load_plant
from atlas.plant.elements import Conduit
from atlas.studies.load_case import simulate
from benchmarks.common import CASES, NEW_PLANT, build, show


def solver_seconds(plant, duration):
    return min(
        simulate(plant, "shutdown", duration=duration, time_step=0.01, rows=5000).summary["solver_s"] for _ in range(5)
    )


def with_plants(count, jobs):
    text = NEW_PLANT.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as name:
        (plants := Path(name, "plants")).mkdir()
        for i in range(count):
            (plants / f"plant-{i}.yaml").write_text(text.replace("7400", str(7400 + 10 * i)), encoding="utf-8")
        return build(Path(name), "--variants", "sst", "--no-studies", "--jobs", jobs)


def main(options):
    plant = load_plant(CASES / "common.yaml")
    base = solver_seconds(plant, 600)
    longer = plant.mapped(Conduit, lambda conduit: conduit.changed(length_m=10 * conduit.length_m))
    show("ten times the nodes", f"{solver_seconds(longer, 600) / base:.1f} times the time")
    show("ten times the simulated time", f"{solver_seconds(plant, 6000) / base:.1f} times the time")
    for count, jobs in options.share_of([(1, options.jobs), (10, 1), (10, options.jobs), (20, options.jobs)]):
        show(f"plants: {count}; workers: {jobs}", with_plants(count, jobs))
