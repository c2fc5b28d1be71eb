"""The place that the search finds, against a scan of 41 places, for four plants on the basic design basis."""

import random
from functools import partial

import numpy as np

from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.plant.model import Optimise
from atlas.results.studies.optimum import Choice
from atlas.studies.siting.optimum import optimum
from atlas.studies.siting.option import option
from benchmarks.common import ROOT, show
from tests.plausible import plausible_plant

SCAN, SEEDS = 41, (3, 5, 8)


def under_hills(seed):
    """The last fifth of the tunnel lies under a random ground profile."""
    plant, draw = plausible_plant(seed, (150, 500), (10, 60), (2000, 6000)), random.Random(seed)
    intake, tunnel, site, *rest = plant.waterway
    head = intake.highest_m - rest[-1].level_m
    distances = np.linspace(0.8 * tunnel.length_m, tunnel.length_m, 9).round().tolist()
    ground = tuple((at, round(intake.highest_m + head * draw.uniform(-0.03, 0.4))) for at in distances)
    line = intake, tunnel.changed(ground_m=ground), site.changed(ground_level_m=ground[-1][1]), *rest
    return plant.changed(waterway=line, optimise=Optimise(chainage_m=(distances[0], distances[-1])))


def evaluate(options, plant, choices):
    return list(options.map(lambda choice: option(plant, load_variants()[choice.variant], choice), choices))


def main(options):
    example = load_plant(ROOT / "docs" / "examples" / "siting.yaml")
    example = example.changed(optimise=Optimise(chainage_m=example.optimise.chainage_m))
    for plant, variant in options.share_of([(example, "throttled"), *((under_hills(seed), "sst") for seed in SEEDS)]):
        plant = plant.changed(design_basis="basic")
        found = optimum(plant, [variant], partial(evaluate, options, plant))
        places = np.linspace(*plant.optimise.chainage_m, SCAN)
        scan = evaluate(options, plant, [Choice(variant, round(at)) for at in places])
        best, least = found.best, min(scan, key=lambda each: (each.standing, each.cost or 0))
        show(
            f"{plant.name}, {variant}: {best.choice.chainage:g} m in {len(found.positions)} sizings",
            f"{100 * (best.cost / least.cost - 1):+.2f} % against {least.choice.chainage:g} m"
            + "; IT HAS MORE FLAWS" * (best.standing > least.standing),
        )
