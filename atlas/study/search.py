"""Minimises a design's excavation on the coarse grid.

The search follows the few runs that govern. After each descent it plans all runs again, and adds those that
have come to govern. What the fine grid adds to each margin is carried along as an offset.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from atlas.study.assessment import Outcome, run_fine, static_readings
from atlas.study.cases import design_cases
from atlas.study.checks import Check
from atlas.study.hydraulics import Hydraulics
from atlas.study.space import Key, Sizes, Space
from atlas.study.stability import Stability
from atlas.study.worst import Margins, Run, Runner

REACH = 1.5  # how far one descent may move each coordinate
ROUNDS = 8
DIFFERENCE = 2e-3
TOLERANCE = 2e-3  # on scaled margins
PENALTY = 30.0
Label = tuple[object, ...]


class Found(NamedTuple):
    sizes: Sizes
    volume: float
    shortfall: float  # the worst scaled margin below zero
    converged: bool

    @property
    def is_feasible(self) -> bool:
        return self.shortfall <= TOLERANCE

    @property
    def merit(self) -> float:
        return math.log(self.volume) + PENALTY * max(self.shortfall - TOLERANCE, 0.0)


class Trial:
    """One choice of the dimensions."""

    def __init__(self, search: "Search", sizes: Sizes, like: "Trial | None" = None, twin: bool = False) -> None:
        self.search, self.sizes = search, sizes
        self.model = Hydraulics(search.space.plant(sizes), search.space.sites)
        self.runner = Runner(self.model, search.findings, like and like.runner, twin)
        self.stability = Stability(self.model, like and like.stability)
        self.volume = sum(self.model.tanks[site].excavation.total for site in search.space.sites)

    @cached_property
    def plan(self) -> list[tuple[Run, Margins]]:
        return self.runner.plan(design_cases(self.model.plant))

    def standing(self, with_modes: bool = True) -> dict[Label, float]:
        """The scaled margins that need no run."""
        search, found = self.search, {}
        for reading in static_readings(self.stability, with_modes):
            if reading.check not in search.findings and reading.check.kind not in search.ignored:
                if reading.check.kind == "thoma":
                    margin = math.log(reading.value / max(reading.limit, 1e-3 * reading.value))
                else:
                    margin = reading.margin / (0.05 if reading.check.kind == "neutral" else search.scale(reading.check))
                found["static", reading.check] = margin - search.padding
        rules = search.space.rules(self.sizes)
        return {**found, **{("rule", *rule): margin / 4 for rule, margin in rules.items()}}  # type: ignore[dict-item]


class Search:
    def __init__(self, space: Space, findings: frozenset[Check], ignored: frozenset[str] = frozenset()) -> None:
        """`ignored` names kinds of check that this search leaves out."""
        self.space, self.findings, self.ignored = space, findings, ignored
        self.offsets: dict[object, Margins] = {}
        self.padding = 0.0
        self._room = min(kind.brief.room for kind in space.kinds.values())
        self._with_modes = False

    def scale(self, check: Check) -> float:
        kind = self.space.kinds.get(check.subject)
        return kind.brief.room if kind else self._room

    def scaled(self, run: Run, margins: Margins) -> Margins:
        offsets = self.offsets.get(run.key) or self.offsets.get((run.case.name, run.corner.level), {})
        return {
            check: (margin + offsets.get(check, 0.0)) / self.scale(check) - self.padding
            for check, margin in margins.items()
            if check not in self.findings and check.kind not in self.ignored
        }

    def learn(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            offsets = {check: outcome.margins[check] - coarse for check, coarse in outcome.coarse_margins.items()}
            run = outcome.run
            self.offsets[run.key] = self.offsets[run.case.name, run.corner.level] = offsets

    def calibrate(self, trial: Trial) -> None:
        """Learns the offsets of the governing runs."""
        chosen = {run.key for run, _ in self.governing(trial).values()}
        runs = [(run, coarse) for run, coarse in trial.plan if run.key in chosen]
        self.learn([run_fine(trial.runner, run, coarse, trial.model.fine_step)[0] for run, coarse in runs])

    def governing(self, trial: Trial) -> dict[Check, tuple[Run, float]]:
        """The worst run and its scaled margin, for each check that fails or that a sized tank is shaped by."""
        worst: dict[Check, tuple[Run, float]] = {}
        for run, margins in trial.plan:
            for check, margin in self.scaled(run, margins).items():
                # Of equal runs, the one timed against this check will follow it best.
                if margin - 1e-9 * (run.target == check) < worst.get(check, (run, math.inf))[1]:
                    worst[check] = run, margin - 1e-9 * (run.target == check)
        shaping = {c for c in worst if c.kind == "pressure" or (c.subject in self.space.sites and c.kind != "crown")}
        return {check: pair for check, pair in worst.items() if check in shaping or pair[1] < TOLERANCE}

    def judge(self, trial: Trial) -> float:
        margins = [*trial.standing().values(), *(margin for _, margin in self.governing(trial).values())]
        return max(-min(margins, default=0.0), 0.0)

    def solve(self, sizes: Sizes, free: list[Key] | None = None, calibrate: bool = False) -> Found:
        dimensions = self.space.dimensions
        free = [key for key in (dimensions if free is None else free) if dimensions[key].low < dimensions[key].high]
        trial = Trial(self, sizes)
        runs: dict[object, Run] = {}
        best, settled, penalty = None, not free, PENALTY
        for attempt in range(ROUNDS + 1):
            if calibrate and attempt <= 1:
                self.calibrate(trial)
            found = Found(trial.sizes, trial.volume, self.judge(trial), settled)
            if best is None or found.merit < best.merit + 1e-3 * settled or (calibrate and attempt == 1):
                best = found
            governing = self.governing(trial)
            unseen = any(margin < -TOLERANCE and run.key not in runs for run, margin in governing.values())
            unstable = trial.standing().get(("static", Check("neutral", "")), 1.0) < 0.1 and not self._with_modes
            if not free or attempt == ROUNDS or (settled and found.is_feasible):
                break
            if settled and not (unseen or unstable or (calibrate and attempt == 1)):
                if penalty > PENALTY or found.shortfall > 0.5:
                    break
                penalty *= 20
            self._with_modes |= unstable
            runs |= {run.key: run for run, _ in governing.values()}
            sizes, settled = _Descent(self, trial, free, list(runs.values()), penalty).run()
            trial = Trial(self, sizes)
        assert best
        return best


class _Descent:
    """One run of SLSQP. A last variable takes up what the margins lack, so every step has a solution."""

    def __init__(self, search: Search, start: Trial, free: list[Key], runs: list[Run], penalty: float) -> None:
        self.search, self.start, self.free, self.runs, self.penalty = search, start, free, runs, penalty
        space = search.space
        self.origin = np.array([space.coordinate(key, start.sizes[key]) for key in free])
        ends = [[space.coordinate(key, getattr(space.dimensions[key], end)) for key in free] for end in ("low", "high")]
        self.low, self.high = np.array(ends) - self.origin
        self._points: dict[bytes, tuple[Trial, list[Run], np.ndarray]] = {}
        self._slopes: dict[bytes, np.ndarray] = {}

    def _sizes(self, x: np.ndarray) -> Sizes:
        values = (self.origin + x).tolist()
        return self.start.sizes | {k: self.search.space.value(k, v) for k, v in zip(self.free, values, strict=True)}

    def _vector(self, trial: Trial, results: list[tuple[Run, Margins]]) -> np.ndarray:
        """The objective, then the margins. Those far from binding are flattened, so that they steer nothing."""
        margins = list(trial.standing(self.search._with_modes).values())
        margins += [margin for run, found in results for margin in self.search.scaled(run, found).values()]
        return np.concatenate(([math.log(trial.volume)], np.arcsinh(margins)))

    def _at(self, x: np.ndarray) -> tuple[Trial, list[Run], np.ndarray]:
        key = x.tobytes()
        if key not in self._points:
            trial = Trial(self.search, self._sizes(x), self.start)
            results = [trial.runner.follow(self._rescaled(run, trial)) for run in self.runs]
            self._points[key] = trial, [run for run, _ in results], self._vector(trial, results)
        return self._points[key]

    def _rescaled(self, run: Run, trial: Trial) -> Run:
        if run.target is None or run.site is None or run.case.hammer or any(move.at for move in run.case.moves):
            return run
        ratio = trial.runner.swing(run.site, run.corner.level) / self.start.runner.swing(run.site, run.corner.level)
        return run._replace(times=tuple(time * ratio for time in run.times))

    def _slope(self, x: np.ndarray) -> np.ndarray:
        """A worst moment is a stationary point, so it may stay fixed for a derivative."""
        key = x.tobytes()
        if key not in self._slopes:
            trial, runs, vector = self._at(x)
            columns = []
            for i in range(len(x)):
                step = DIFFERENCE if x[i] + DIFFERENCE <= self.high[i] else -DIFFERENCE
                other = Trial(self.search, self._sizes(x + step * np.eye(len(x))[i]), trial, twin=True)
                columns.append((self._vector(other, [(run, other.runner.coarse(run)) for run in runs]) - vector) / step)
            self._slopes[key] = np.array(columns).T
        return self._slopes[key]

    def _merit(self, vector: np.ndarray) -> float:
        return float(vector[0] + self.penalty * max(-vector[1:].min() - TOLERANCE / 4, 0.0))

    def run(self) -> tuple[Sizes, bool]:
        """The best point met, and whether it lies inside the reach of this descent."""
        zero = np.zeros(len(self.free))
        low, high = np.maximum(self.low, -REACH), np.minimum(self.high, REACH)
        constraints = {
            "type": "ineq",
            "fun": lambda y: self._at(y[:-1])[2][1:] + y[-1] / self.penalty,
            "jac": lambda y: np.pad(self._slope(y[:-1])[1:], ((0, 0), (0, 1)), constant_values=1 / self.penalty),
        }
        history: list[float] = []

        def stop_when_stalled(_: np.ndarray) -> None:
            history.append(min(self._merit(vector) for _, _, vector in self._points.values()))
            if len(history) > 7 and history[-7] - history[-1] < 3e-4:
                raise StopIteration

        minimize(
            lambda y: self._at(y[:-1])[2][0] + y[-1],
            np.append(zero, self.penalty * max(-self._at(zero)[2][1:].min(), 0.0)),
            jac=lambda y: np.append(self._slope(y[:-1])[0], 1.0),
            bounds=[*zip(low, high, strict=True), (0, None)],
            constraints=constraints,
            method="SLSQP",
            callback=stop_when_stalled,
            options={"maxiter": 40, "ftol": 1e-4},
        )
        key = min(self._points, key=lambda key: self._merit(self._points[key][2]))
        trial, _, vector = self._points[key]
        gained = self._merit(self._at(zero)[2]) - self._merit(vector)
        at_edge = bool((np.abs(np.frombuffer(key)) > REACH - 1e-3).any())
        return trial.sizes, gained < 2e-3 or not (at_edge or len(history) >= 40)
