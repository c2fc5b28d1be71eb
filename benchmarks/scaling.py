"""What ten times the nodes, the simulated time or the plants cost."""

import tempfile
from pathlib import Path

from atlas.files.loading import load_plant
from atlas.plant.elements import Conduit
from atlas.studies.load_case import simulate
from benchmarks.common import CASES, command, show


def solver_seconds(plant, duration):
    return min(
        simulate(plant, "shutdown", duration=duration, time_step=0.01, rows=5000).summary["solver_s"] for _ in range(5)
    )


def build(count):
    text = (CASES / "new-plant.yaml").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as name:
        (plants := Path(name, "plants")).mkdir()
        for i in range(count):
            (plants / f"plant-{i}.yaml").write_text(text.replace("7400", str(7400 + 10 * i)), encoding="utf-8")
        return command("build", "--variants", "sst", "--no-studies", "--no-cache", "--jobs", 2, cwd=name)


def main():
    plant = load_plant(CASES / "common.yaml")
    base = solver_seconds(plant, 600)
    longer = plant.mapped(Conduit, lambda conduit: conduit.changed(length_m=10 * conduit.length_m))
    show("ten times the nodes", f"{solver_seconds(longer, 600) / base:.1f} times the time")
    show("ten times the simulated time", f"{solver_seconds(plant, 6000) / base:.1f} times the time")
    one, ten, twenty = build(1), build(10), build(20)
    show("ten times the plants", f"{ten.seconds / one.seconds:.1f} times the time")
    show("memory with 1, 10 and 20 plants", ", ".join(f"{each.memory:.0f}" for each in (one, ten, twenty)) + " MB")
