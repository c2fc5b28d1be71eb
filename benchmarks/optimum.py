"""Each sized optimum against a long global search, on five varied plants. This takes about half an hour.

Differential evolution looks over wide bounds with the same coarse margins and offsets that the sizing ended
on. Its best point then goes through the same verification and rounding, so both designs are sound.
"""

import math
import sys

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import differential_evolution

from atlas.files.inputs import load_variants
from atlas.files.loading import load_plant
from atlas.hydraulics.route import pressure_tunnel
from atlas.sizing.baseline import baseline, governed
from atlas.sizing.lineage import size_variant
from atlas.sizing.loop import size_from
from atlas.sizing.problem import SizingProblem, Trial
from benchmarks.common import CASES, CORE, ROOT, show

sys.path.append(str(ROOT / "tests"))
from plausible import plausible_plant

REACH = 2.0  # a factor of 7 on each size
GENERATIONS = 40


def compare(plant, variant):
    base = baseline(pressure_tunnel(plant)[0] if variant.kind == "air_cushion" else plant)
    sized = size_variant(governed(base.plant, base), variant, {}, base.known)
    space, problem, free = sized.space, sized.problem, sized.space.free

    def sizes(x):
        return sized.sizes | {key: space.value(key, value) for key, value in zip(free, x, strict=True)}

    def merit(x):
        trial = Trial(space, sizes(x))
        lacking = max(-min(trial.standing(problem).values(), default=0), 0)
        if lacking > 0.02:
            return math.log(trial.measure) + 100 + lacking
        margins = trial.constraints(problem, dict(enumerate(trial.timed(problem))))
        return math.log(trial.measure) + 5 * max(-min(margins.values()), 0)

    bounds = []
    for key in free:
        each, here = space.dimensions[key], space.coordinate(key, sized.sizes[key])
        reach = 3 * REACH if each.span else REACH
        bounds.append(
            (max(here - reach, space.coordinate(key, each.low)), min(here + reach, space.coordinate(key, each.high)))
        )
    best = differential_evolution(
        merit,
        bounds,
        popsize=8,
        maxiter=GENERATIONS,
        tol=1e-5,
        mutation=(0.4, 0.9),
        recombination=0.9,
        rng=1,
        polish=False,
    )
    other = size_from(SizingProblem(space), [sizes(np.array(best.x))], problem.critical).sized
    return sized.measure, other.measure if other and other.passes else None, best.nfev


def main():
    plants = [
        load_plant(path)
        for path in (CASES / "new-plant.yaml", ROOT / "plants/torpa.yaml", ROOT / "plants/ana-sira.yaml")
    ]
    plants += [plausible_plant(0), plausible_plant(3)]
    known, pairs = load_variants(), [(plant, name) for plant in plants for name in CORE.split(",")]
    found = Parallel(2, return_as="generator")(delayed(compare)(plant, known[name]) for plant, name in pairs)
    for (plant, name), (ours, other, trials) in zip(pairs, found, strict=True):
        show(
            f"{plant.name}, {name}: ours and the best of {trials} trials",
            f"{ours:.0f} / {other:.0f}   {ours / other - 1:+.1%}" if other else f"{ours:.0f} / none that passes",
        )
