"""Sizing and verifying the five core variants of a new plant, on two cores."""

import tempfile

from benchmarks.common import CASES, CORE, command, show


def main():
    command("simulate", CASES / "common.yaml", "--case", "steady")  # compiles the engine
    with tempfile.TemporaryDirectory() as folder:
        options = "--variants", CORE, "--format", "data", "--no-studies", "--no-cache", "--jobs", 2, "-o", folder
        seconds, memory = command("build", CASES / "new-plant.yaml", *options)
    show("from the YAML file to results.json", f"{seconds:.1f} s, {memory:.0f} MB")
