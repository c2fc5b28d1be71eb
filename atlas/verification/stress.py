"""Tries to break a design by seeded random operation within its design basis, on the fine mesh.

It shares the load cases, the limits and the engine with the verification, but draws its runs in its own way.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import run_limits
from atlas.plant.model import Plant
from atlas.results.runs import CriticalRun
from atlas.results.stress import Stress, StressedCheck
from atlas.results.variant import VariantResult
from atlas.verification.operation import CASE, DRY, INPUTS, TAIL, Operation, Table
from atlas.verification.search import LOG, Search

SEQUENCES = 5000
DRAWN, CLIMBS = 0.6, 8  # the share of the sequences that is drawn; the rest vary the worst, in so many rounds
RHYTHMIC = 0.4  # the share of the long series that switch at even intervals
CLIMBED = 3  # the worst runs of so many limits are varied
JUDGED = 3  # so many runs of each limit are repeated in the general loop
PART_FULL_SHARE = 25  # a part-full tunnel needs the general loop, and gets this many times fewer sequences


class _Operator:
    """Draws what an operator might do. The ends of each range are drawn more often than its middle."""

    def __init__(self, operation: Operation, seed: int) -> None:
        self.operation, self.random = operation, np.random.default_rng(seed)

    def _one_of(self, shape: Any, *choices: Any) -> np.ndarray:
        return np.asarray(np.choose(self.random.integers(len(choices), size=shape), choices))

    def _logarithmic(self, low: float, high: Any, shape: Any) -> np.ndarray:
        return np.asarray(low * (np.maximum(high, low) / low) ** self.random.random(shape))

    def _loads(self, usual: np.ndarray) -> np.ndarray:
        shape = usual.shape
        return self._one_of(shape, usual, usual, usual, self.random.random(shape), self._logarithmic(0.02, 0.5, shape))

    def _lags(self, count: int) -> np.ndarray:
        """Random lags. Each unit waits for the start interval, and often for longer; in some series all wait alike."""
        operation, draw = self.operation, self.random
        shape = count, operation.most, len(operation.units)
        waits = self._one_of(shape, 0.0, draw.random(shape), draw.random(shape))
        waits = np.where(draw.random((count, 1, 1)) < RHYTHMIC, waits[:, :1, :1], waits) * operation.periods.max()
        return draw.permuted((operation.interval + waits).cumsum(axis=2), axis=2).reshape(count, -1)

    def draw(self, count: int) -> Table:
        """`count` random sequences of permitted operation."""
        operation, draw, weights = self.operation, self.random, self.operation.counts**2.0
        table = operation.plain[draw.choice(len(weights), count, p=weights / weights.sum())]
        for name, (low, high) in operation.conditions.ranges.items():
            table[:, INPUTS[name]] = self._one_of(count, low, low, high, high, draw.uniform(low, high, count).round(3))
        table[:, DRY] = draw.choice(operation.conditions.creeks, count)
        table[:, operation.high] = draw.random(table[:, operation.high].shape) < 0.5
        loads, acts, shape = table[:, operation.loads], table[:, operation.acts], (count, operation.most)
        loads[:] = np.where(draw.random((count, 1)) < 0.7, self._loads(loads[:, :1]), self._loads(loads))
        acts[:] = np.where(draw.random((count, 1)) < 0.6, acts, draw.random(acts.shape) < 0.5)
        table[:, operation.targets] = self._loads(table[:, operation.targets])
        case, slowest = table[:, CASE].astype(int), operation.periods.max()
        periods = draw.choice(operation.periods[: len(operation.simulator.sites)], shape)
        periods = np.where(operation.hammer[case, None], operation.periods[-1], periods)
        stroke = max(max(drive.closing_time, drive.opening_time) for drive in operation.simulator.drives)
        anytime, during = draw.random(shape) * periods, self._logarithmic(0.1, stroke, shape) - stroke
        pauses = self._one_of(shape, anytime, anytime, self._logarithmic(0.02, periods, shape), during)
        # A long series hardly ever resonates by chance.
        rhythmic = (operation.counts[case] > 2) & ~operation.hammer[case] & (draw.random(count) < RHYTHMIC)
        table[:, operation.pauses] = np.where(rhythmic[:, None], draw.uniform(0.1, 0.7, (count, 1)) * slowest, pauses)
        table[:, TAIL] = slowest
        if operation.interval:
            table[:, operation.lags] = self._lags(count)
        return operation.permitted(table)

    def vary(self, table: Table) -> Table:
        """Changes one thing in each run: a switching time, a load, or all that another draw has of one input."""
        operation, draw, count = self.operation, self.random, len(table)
        rows, what, moves = np.arange(count), draw.integers(5, size=count), operation.counts[table[:, CASE].astype(int)]
        reach = 0.3 * table[:, operation.pauses].clip(0).sum(axis=1) + 1
        shift = draw.normal(0, self._logarithmic(0.05, reach, count)) * (what < 2)
        table[rows, operation.pauses.start + draw.integers(np.minimum(moves - 1, 1), moves)] += shift
        if operation.interval:  # for half of the changes in time: one unit starts sooner or later
            unit, own = draw.integers(operation.lags.start, operation.lags.stop, count), what == 1
            table[rows, unit] += own * draw.normal(0, self._logarithmic(0.05, 0.3 * operation.periods.max(), count))
        nudge, move = draw.normal(0, self._logarithmic(0.01, 0.3, count)) * (what // 2 == 1), draw.integers(-1, moves)
        table[rows, operation.targets.start + move.clip(0)] += nudge * (move >= 0)
        table[:, operation.loads] += (nudge * (move < 0))[:, None]
        column = draw.choice(
            np.r_[DRY, list(INPUTS.values()), operation.high.start : operation.loads.stop, operation.acts], count
        )
        table[rows, column] = np.where(what == 4, self.draw(count)[rows, column], table[rows, column])
        return operation.permitted(table)


def stress(plant: Plant, sequences: int = SEQUENCES, seed: int = 0, until_broken: bool = False) -> Stress:
    """Runs random operating sequences on a plant with its tanks, and gives the least margin on each limit.

    The worst sequences are repeated in the general loop. With `until_broken` it stops once a limit is clearly broken.
    """
    model = Hydraulics(plant)
    search = Search(model, limits=run_limits(model))
    operator = _Operator(search.operation, seed)
    if model.runs_part_full:
        sequences = min(sequences, max(sequences // PART_FULL_SHARE, 200))

    def attempt(table: Table) -> np.ndarray:
        distinct, which = np.unique(table, axis=0, return_inverse=True)  # a small basis has few sequences
        if model.runs_part_full:
            return np.asarray(search.in_general_loop(distinct)[which])
        return np.asarray(search.in_batch(distinct, search.simulator.fine_step)[which])

    table = operator.draw(max(round(DRAWN * sequences), 1))
    found = attempt(table)
    # A margin that is small against its scatter is the likeliest to be used up.
    scatter = np.ma.masked_invalid(found).std(axis=0).filled(0) + 1e-2
    for count in map(len, np.array_split(np.arange(sequences - len(table)), CLIMBS)):
        if count and not (until_broken and found.min() < -2):
            tightest = np.argsort(found.min(axis=0) / scatter)[:CLIMBED]
            varied = operator.vary(table[np.resize(found.argmin(axis=0)[tightest], count)])
            table, found = np.concatenate((table, varied)), np.concatenate((found, attempt(varied)))
    search.in_general_loop(np.concatenate((table[found.argsort(axis=0)[:JUDGED].ravel()], search.blown_up)))

    def row(check: Any) -> StressedCheck:
        limit, worst = search.limits[check], min(search.outcomes.values(), key=lambda outcome: outcome.margins[check])
        critical = CriticalRun(check, worst.run, search.operation.period_of(worst.run), worst.margins[check])
        return StressedCheck(critical, limit.title, limit.margin_unit, limit.tolerance, limit.is_upper)

    checks = sorted(map(row, search.limits), key=lambda each: each.critical.margin / each.tolerance)
    LOG.info("random operation with seed %d: %s", seed, checks[0].description)
    return Stress(len(table), seed, checks)


def after_stress(result: VariantResult, found: Stress) -> VariantResult:
    """The result with its stress test. A design that the test broke fails, whatever its verification found."""
    if not found.broken:
        return replace(result, stress=found)
    reason = f"The design fails in a random operating sequence. {found.broken[0].description}."
    return replace(result, stress=found, feasible=False, conditions=(), reason=reason)
