"""One design in a search, with the slopes of its objective and of its margins."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from atlas.results.checks import Check
from atlas.sizing.problem import AMPLE, NEAR, SEARCH_RESERVE, Constraint, SizingProblem, Trial
from atlas.sizing.space import Sizes

DIFFERENCE = 2e-3
TOLERANCE = 3e-3  # on scaled margins
FORETOLD = 0.15  # slopes may miss a margin by this share of its change, and of what is left of it, and still be used
OLDEST = 3  # steps for which they are used


class Slopes(NamedTuple):
    """Of one margin."""

    values: np.ndarray
    age: int = 0  # how many steps ago they were measured


class Point:
    def __init__(self, problem: SizingProblem, sizes: Sizes, before: "Point | None" = None) -> None:
        """`before` is the point that a search has come from."""
        space = problem.space
        self.sizes, self.free = sizes, space.free
        self.x = np.array([space.coordinate(key, sizes[key]) for key in self.free])
        self.trial = trial = Trial(space, sizes)
        self._problem, self._timed = problem, dict(enumerate(trial.timed(problem)))
        self.objective = math.log(trial.measure)
        self._read = trial.constraints(problem, self._timed)
        self._tied, every = problem.tied(self._read), dict(self._read)
        for key, other in self._tied.items():
            every[key] -= every[other] + SEARCH_RESERVE + problem.reserves.get(other[1], 0.0)
        self.least: dict[Check, float] = {}
        for (_, check), margin in every.items():
            self.least[check] = min(self.least.get(check, margin), margin)
        self.shortfall = max(-min(every.values(), default=0.0), 0.0)

        def is_near(index: int | None, check: Check, margin: float) -> bool:
            """A tank's own levels shape it from afar. Other limits get slopes once they are close."""
            is_own = check.subject in space.sites or check.kind == "pressure"
            return index is None or margin < (min(max(self.least[check], 0) + NEAR / 2, AMPLE) if is_own else NEAR)

        near = {key: margin for key, margin in every.items() if is_near(*key, margin)}
        self.constraints, self.margins = list(near), np.array(list(near.values()))
        self._inherited = before._still_good(self) if before else {}

    def _still_good(self, there: "Point") -> dict[Constraint, Slopes]:
        """The slopes that foretold a run's margin at another point, mended by what they missed (Broyden's update)."""
        step, found = there.x - self.x, {}
        for key, (slopes, age) in self._differences[1].items():
            if key[0] is not None and age < OLDEST:
                old, new = self._read[key], there._read[key]
                error = new - old - slopes @ step
                if abs(error) < FORETOLD * (np.abs(slopes) @ np.abs(step) + max(min(old, new), 0.0)):
                    found[key] = Slopes(slopes + error * step / max(step @ step, 1e-12), age + 1)
        return found

    @cached_property
    def _differences(self) -> tuple[np.ndarray, dict[Constraint, Slopes]]:
        """A critical switching time is a stationary point, so it may stay fixed for a derivative."""
        problem, space = self._problem, self._problem.space
        wanted = dict.fromkeys((*self.constraints, *(self._tied[key] for key in self.constraints if key in self._tied)))
        runs = {i: self._timed[i] for i, _ in wanted if i is not None}
        needed = {runs[i] for i, check in wanted if i is not None and (i, check) not in self._inherited}
        timed = {i: self.trial.shortened(problem.governing[i], each) for i, each in runs.items() if each in needed}
        keys = [key for key in wanted if key[0] is None or key[0] in timed]
        table = np.zeros((len(self.free), 1 + len(keys)))
        for row, x, key in zip(table, self.x, self.free, strict=True):
            step = space.step_inside(key, self.sizes[key], DIFFERENCE)
            other = Trial(space, self.sizes | {key: space.value(key, x + step)})
            moved = other.constraints(problem, timed)
            row[:] = math.log(other.measure) - self.objective, *(moved[each] - self._read[each] for each in keys)
            row /= step
        inherited = {key: each for key, each in self._inherited.items() if key in wanted}
        return table[:, 0], inherited | dict(zip(keys, map(Slopes, table.T[1:]), strict=True))

    @property
    def gradient(self) -> np.ndarray:
        return self._differences[0]

    @cached_property
    def slopes(self) -> np.ndarray:
        """As [constraint, dimension]."""
        found, tied = self._differences[1], self._tied
        rows = [found[key].values - (found[tied[key]].values if key in tied else 0.0) for key in self.constraints]
        return np.array(rows).reshape(len(rows), len(self.free))

    @property
    def is_feasible(self) -> bool:
        return self.shortfall <= TOLERANCE

    def merit(self, prices: dict[Check, float] | None = None, otherwise: float = 5.0) -> float:
        lacking = ((prices or {}).get(check, otherwise) * -margin for check, margin in self.least.items() if margin < 0)
        return self.objective + sum(lacking)
