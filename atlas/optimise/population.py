"""The search for the least of several optima: scipy's differential evolution, with a fixed seed."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import differential_evolution

from atlas.optimise.polish import polished
from atlas.optimise.problem import Point, Problem

SEED = 29
MEMBERS, GENERATIONS = 3, 5  # the first for each coordinate
REACH = 0.7  # how far the population spreads beyond the starts and their optima
LENIENT = 3.0  # the most that a shortfall costs a member: one that is nearly sound is a good parent
ROUGH, ROUGH_STEPS = 8e-3, 9  # the precision of a first polish
APART = 0.15  # between two optima that count as different


def optima(
    problem: Problem,
    starts: Sequence[np.ndarray],
    generations: int = GENERATIONS,
    members: int = MEMBERS,
    seed: int = SEED,
) -> list[Point]:
    """The distinct local optima, roughly and the best first. Those of the starts are the population's first members."""
    found = [polished(problem, start, 0.5, ROUGH, ROUGH_STEPS) for start in starts]
    known = np.clip([*(each.x for each in found), *starts], problem.low, problem.high)
    if generations and known.shape[1]:
        low, high = (
            np.maximum(known.min(axis=0) - REACH, problem.low),
            np.minimum(known.max(axis=0) + REACH, problem.high),
        )
        random, prices = np.random.default_rng(seed), np.minimum(problem.prices, LENIENT)
        drawn = random.uniform(low, high, (max(members * len(low) - len(known), 5), len(low)))
        evolved = differential_evolution(
            lambda table: problem._replace(prices=prices).merit(*problem.evaluate(table.T)),
            [*zip(low, high, strict=True)],
            strategy="currenttobest1bin",
            maxiter=generations,
            init=np.vstack((known, drawn)),
            rng=random,
            polish=False,
            vectorized=True,
            updating="deferred",
            tol=0,
        )
        ranked = evolved.population[evolved.population_energies.argsort()]
        elsewhere = (x for x in ranked if all(np.abs(x - each.x).max() > 2 * APART for each in found))
        fresh = ranked[0] if all(np.abs(ranked[0] - each.x).max() > 1e-9 for each in found) else next(elsewhere, None)
        found += [] if fresh is None else [polished(problem, fresh, 0.3, ROUGH, ROUGH_STEPS)]
    found.sort(key=lambda each: float(problem.merit_at(each, np.minimum(problem.prices, 3 * LENIENT))))
    return [
        each
        for i, each in enumerate(found)
        if all(np.abs(each.x - other.x).max(initial=0) > APART for other in found[:i])
    ]
