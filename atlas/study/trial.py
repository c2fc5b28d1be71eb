"""One choice of a variant's dimensions, and its margins on the coarse grid.

Margins are scaled so that 1 is ample. What the fine grid adds to each is carried along as an offset.
"""

import math
from collections import defaultdict

from atlas.study.assessment import Assessment, static_readings
from atlas.study.cases import design_cases
from atlas.study.checks import Check
from atlas.study.hydraulics import Hydraulics
from atlas.study.space import Sizes, Space
from atlas.study.stability import Stability
from atlas.study.worst import Group, Margins, Run, Runner

AMPLE = 1.0
RULE_SCALE = 4.0  # m
DAMPING_SCALE = 0.05
Constraint = tuple[Run | None, Check]


def _worst_moments(runs: list[tuple[Run, Margins]]) -> list[float]:
    worst = {min((found[check], run.times[run.case.last_search]) for run, found in runs)[1] for check in runs[0][1]}
    return sorted(worst)


class Problem:
    """What the trials of one search share."""

    def __init__(self, space: Space, findings: frozenset[Check], ignored: frozenset[str] = frozenset()) -> None:
        """`ignored` names kinds of check that are left out."""
        self.space, self.findings, self.ignored = space, findings, ignored
        self.offsets: dict[Group, Margins] = defaultdict(dict)
        self.reserves: dict[Check, float] = defaultdict(float)  # against what the offsets do not foresee
        self.seeds: dict[Group, list[float]] = defaultdict(list)
        self.groups: list[Group] = []  # those that govern, which are all that a step of the search runs
        self.with_modes = False
        self._rooms = {site: kind.brief.room for site, kind in space.kinds.items()}
        self._last: Trial | None = None

    def counts(self, check: Check) -> bool:
        return check not in self.findings and check.kind not in self.ignored

    def scale(self, check: Check) -> float:
        if check.kind in ("neutral", "rule"):
            return DAMPING_SCALE if check.kind == "neutral" else RULE_SCALE
        return self._rooms.get(check.subject) or min(self._rooms.values())

    def scaled(self, group: Group, check: Check, margin: float) -> float:
        return (margin + self.offsets[group].get(check, 0.0) - self.reserves[check]) / self.scale(check)

    def trial(self, sizes: Sizes) -> "Trial":
        self._last = Trial(self, sizes, self._last)
        return self._last

    def review(self, trial: "Trial", assessment: Assessment | None = None) -> bool:
        """Runs every group, and takes up those that govern. True if one that fails was not followed before.

        With the trial's assessment, the offsets are set so that the coarse margins match it.
        """
        worst: dict[Check, tuple[float, int, Group]] = {}
        fine: dict[Group, list[tuple[Run, Margins]]] = defaultdict(list)
        for outcome in assessment.outcomes if assessment else ():
            fine[outcome.run.group].append((outcome.run, outcome.margins))
        for i, group in enumerate(trial.runner.groups(design_cases(self.space.base))):
            if fine[group] and group.case.is_searched:
                self.seeds[group] = _worst_moments(fine[group])
            runs = trial.search(group)
            for check in filter(self.counts, trial.runner.gauges):
                margin = min(found[check] for found in runs.values())
                if fine[group]:
                    self.offsets[group][check] = min(found[check] for _, found in fine[group]) - margin
                entry = (round(self.scaled(group, check, margin), 6), i, group)
                worst[check] = min(worst.get(check, entry), entry)
        surprised = False
        for check, (margin, _, group) in worst.items():
            shaping = check.kind == "pressure" or (check.subject in self.space.sites and check.kind != "crown")
            if group not in self.groups and margin < (AMPLE if shaping else 0.02):
                self.groups.append(group)
                surprised |= margin < -0.002
        if not self.with_modes and trial.standing(True).get((None, Check("neutral", "")), AMPLE) < 0.1:
            self.with_modes = surprised = True
        return surprised


class Trial:
    def __init__(self, problem: Problem, sizes: Sizes, like: "Trial | None" = None, twin: bool = False) -> None:
        self.problem, self.sizes = problem, sizes
        self.model = Hydraulics(problem.space.plant(sizes), problem.space.sites, like and like.model)
        self.runner = Runner(self.model, problem.findings, like and like.runner, twin)
        self.stability = Stability(self.model, like and like.stability)
        self.volume = sum(self.model.tanks[site].excavation.total for site in problem.space.sites)

    def search(self, group: Group) -> dict[Run, Margins]:
        problem = self.problem

        def wanted(check: Check, margin: float) -> bool:
            return problem.counts(check) and problem.scaled(group, check, margin) < AMPLE

        return self.runner.search(group, seeds=problem.seeds[group], wanted=wanted)

    def standing(self, with_modes: bool) -> dict[Constraint, float]:
        """The scaled margins that need no run."""
        problem = self.problem
        found: dict[Constraint, float] = {(None, c): m / RULE_SCALE for c, m in problem.space.rules(self.sizes).items()}
        for reading in static_readings(self.stability, with_modes):
            check, value, limit = reading
            if problem.counts(check):
                by_ratio = check.kind == "thoma"
                found[None, check] = (
                    math.log(value / max(limit, 1e-3 * value)) if by_ratio else reading.margin / problem.scale(check)
                )
        return found

    def constraints(self, runs: dict[Run, Margins] | None = None) -> dict[Constraint, float]:
        """For the governing groups at their worst moments, or for the given runs."""
        problem = self.problem
        if runs is None:
            runs = {run: found for group in problem.groups for run, found in self.search(group).items()}
        timed = {
            (run, check): problem.scaled(run.group, check, margin)
            for run, found in runs.items()
            for check, margin in found.items()
            if problem.counts(check)
        }
        return self.standing(problem.with_modes) | timed  # type: ignore[operator]
