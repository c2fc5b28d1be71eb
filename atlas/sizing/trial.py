"""One choice of a variant's dimensions, and its margins on the coarse grid.

Margins are scaled so that 1 is ample. What the fine grid adds to each is carried along as an offset.
Where that fails, as for a wave front that the coarse grid cannot see, a check is read from the fine grid itself.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable

from atlas.criteria.assessment import Assessment, static_checks, whole_oscillation, work_of
from atlas.criteria.limits import margins
from atlas.criteria.stability import Stability
from atlas.hydraulics.model import Hydraulics
from atlas.results.checks import Check, Margins
from atlas.results.runs import LoadCombination, Run
from atlas.sizing.space import DesignSpace, Sizes
from atlas.transients.cases import design_cases
from atlas.transients.simulator import CaseSimulator

AMPLE = 1.0
NEAR = 0.06
FINE_RUNS = 2  # kept for each check that stays on the fine grid
RULE_SCALE = 4.0  # m
SCALES = {"neutral": 0.05, "gallery_drain": 50.0}
Constraint = tuple[Run | None, Check]


def _worst_moments(runs: list[tuple[Run, Margins]]) -> list[float]:
    worst = {min((found[check], run.times[run.case.last_search]) for run, found in runs)[1] for check in runs[0][1]}
    return sorted(worst)


class SizingProblem:
    """What the trials of one search share."""

    def __init__(self, space: DesignSpace, findings: frozenset[Check], ignored: frozenset[str] = frozenset()) -> None:
        """`ignored` names kinds of check that are left out."""
        self.space, self.findings, self.ignored = space, findings, ignored
        self.offsets: dict[LoadCombination, Margins] = defaultdict(dict)
        self.seeds: dict[LoadCombination, list[float]] = defaultdict(list)
        self.groups: list[LoadCombination] = []  # those that govern, which are all that a step of the search runs
        self.fine_runs: dict[Check, list[tuple[Run, float]]] = {}  # with their time steps
        self.with_modes = False
        self.work = 0.0  # spent on the fine grid
        self._rooms = {site: kind.conditions.allowable_surge for site, kind in space.kinds.items()}
        self._recent: deque[Trial] = deque(maxlen=4)

    def counts(self, check: Check) -> bool:
        return check not in self.findings and check.kind not in self.ignored

    def scale(self, check: Check) -> float:
        return SCALES.get(check.kind) or self._rooms.get(check.subject) or min(self._rooms.values())

    def scaled(self, group: LoadCombination, check: Check, margin: float) -> float:
        offset = 0.0 if check in self.fine_runs else self.offsets[group].get(check, 0.0)
        return (margin + offset) / self.scale(check)

    def keep_fine(self, checks: Iterable[Check], assessment: Assessment) -> bool:
        """From now on, these checks are read from the fine runs that were worst for them. True if one is new."""
        before = len(self.fine_runs)
        for check in dict.fromkeys((*self.fine_runs, *checks)):
            if worst := assessment.worst(check):
                runs = dict.fromkeys(((worst.run, assessment.time_step), *self.fine_runs.get(check, ())))
                self.fine_runs[check] = list(runs)[:FINE_RUNS]
        return len(self.fine_runs) > before

    def trial(self, sizes: Sizes) -> "Trial":
        """The last few are kept with their runs, since a search comes back to its best."""
        known = next((trial for trial in self._recent if trial.sizes == sizes), None)
        if known is None:
            self._recent.appendleft(known := Trial(self, sizes, self._recent[0] if self._recent else None))
        return known

    def review(self, trial: "Trial", assessment: Assessment | None = None, warily: bool = False) -> bool:
        """Runs every group, and follows those that govern. True if one that fails was not followed before.

        With the trial's assessment, the offsets are set so that the coarse margins match it. `warily` keeps
        an earlier offset that was worse, since ripples in the pressure make offsets scatter.
        """
        fine: dict[LoadCombination, list[tuple[Run, Margins]]] = defaultdict(list)
        for outcome in assessment.outcomes if assessment else ():
            fine[outcome.run.group].append((outcome.run, outcome.margins))
        found: dict[Check, dict[LoadCombination, float]] = {
            check: {} for check in filter(self.counts, trial.simulator.criteria)
        }
        kin: dict[tuple[str, str | None], Margins] = {}  # a group that was not run finely borrows from its case
        for group in sorted(trial.simulator.groups(design_cases(self.space.base)), key=lambda group: not fine[group]):
            if fine[group] and group.case.is_searched:
                self.seeds[group] = _worst_moments(fine[group])
            runs, offsets = trial.search(group), self.offsets[group]
            borrowed = kin.setdefault((group.case.name, group.site), offsets)
            for check, by_group in found.items():
                margin = min(each[check] for each in runs.values())
                if assessment:
                    offset = borrowed.get(check, 0.0)
                    if fine[group]:
                        # The fine runs may have missed the worst moment of a check that this group does not govern.
                        run, each = min(fine[group], key=lambda pair: pair[1][check])
                        offset = each[check] - (margin if group in self.groups else trial.simulator.coarse(run)[check])
                        offset = min(offset, each[check] - margin)
                    offset = max(offset, assessment.readings[check].margin - margin)
                    offsets[check] = min(offset, offsets.get(check, offset)) if warily else offset
                by_group[group] = round(self.scaled(group, check, margin), 6)
        before, surprised = self.groups, False
        self.groups = [g for g in before if any(m[g] < min(min(m.values()) + NEAR, NEAR) for m in found.values())]
        for check, by_group in found.items():
            group = min(by_group, key=by_group.__getitem__)
            shaping = check.kind == "pressure" or (check.subject in self.space.sites and check.kind != "crown")
            if group not in self.groups and (shaping or by_group[group] < NEAR / 2):
                self.groups.append(group)
                surprised |= by_group[group] < -0.002 and group not in before
        if not self.with_modes and trial.standing(True).get((None, Check("neutral", "")), AMPLE) < 0.1:
            self.with_modes = surprised = True
        return surprised


class Trial:
    def __init__(self, problem: SizingProblem, sizes: Sizes, like: "Trial | None" = None, twin: bool = False) -> None:
        self.problem, self.sizes = problem, sizes
        self._fine: dict[tuple[Run, float], Margins] = {}
        self.model: Hydraulics = Hydraulics(
            problem.space.plant(sizes), problem.space.sites, like.model if like else None
        )
        self.simulator: CaseSimulator = CaseSimulator(
            self.model, problem.findings, like.simulator if like else None, twin
        )
        self.stability: Stability = Stability(self.model, like.stability if like else None)
        self.volume = sum(self.model.tanks[site].excavation.total for site in problem.space.sites)

    def search(self, group: LoadCombination) -> dict[Run, Margins]:
        problem = self.problem

        def wanted(check: Check, margin: float) -> bool:
            return problem.counts(check) and problem.scaled(group, check, margin) < AMPLE

        return self.simulator.search(group, seeds=problem.seeds[group], wanted=wanted)

    def fine(self, run: Run, time_step: float) -> Margins:
        if (run, time_step) not in self._fine:
            transient = whole_oscillation(self.simulator, run, time_step)
            self.problem.work += work_of(transient)
            self._fine[run, time_step] = margins(self.simulator.criteria, transient)
        return self._fine[run, time_step]

    def standing(self, with_modes: bool) -> dict[Constraint, float]:
        """The scaled margins that need no run."""
        problem = self.problem
        found: dict[Constraint, float] = {(None, c): m / RULE_SCALE for c, m in problem.space.rules(self.sizes).items()}
        for reading in static_checks(self.stability, with_modes):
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
        timed: dict[Constraint, float] = {
            (run, check): problem.scaled(run.group, check, margin)
            for run, found in runs.items()
            for check, margin in found.items()
            if problem.counts(check)
        }
        fine: dict[Constraint, float] = {
            (None, check): min(self.fine(*each)[check] for each in kept) / problem.scale(check)
            for check, kept in problem.fine_runs.items()
        }
        return self.standing(problem.with_modes) | fine | timed
