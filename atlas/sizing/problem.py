"""What the optimiser sees of a design: its margins in the runs that govern, mostly on the coarse mesh.

Each margin carries an offset, which is what the fine mesh added to it at the last design that was assessed.
Margins are scaled so that 1 is ample.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from atlas.criteria.assessment import Assessment, static_checks, transferred
from atlas.criteria.limits import WAVES, margin
from atlas.criteria.runs import SERIES_ROWS, DesignRuns, is_reserve
from atlas.criteria.stability import Stability
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.results.checks import Check
from atlas.results.runs import CriticalRun, Run
from atlas.sizing.space import DesignSpace, Sizes

AMPLE = 1.0
NEAR = 0.15  # a run with more margin keeps its switching times, and gets no slopes unless it shapes the tank
MOST_OLDER = 6
STALE = 0.02  # an earlier run that now reads this much worse than the assessment found has an offset that misleads
SEARCH_RESERVE = 0.002  # for what a whole verification finds beyond the governing runs
RULE_SCALE = 4.0  # m
SCALES = {"neutral": 0.05, "gallery_drain": 50.0, "overspeed": 20.0, "cavitation": 1.0, "throttle_velocity": 10.0}
RINGING_RESERVE = 0.04  # of what the ringing adds, for the peak that a search of its phase falls short of
BLIND = 0.01  # a scaled shortfall; the ripples alone make smaller ones
Constraint = tuple[int | None, Check]  # with the index of its governing run


class Governing(NamedTuple):
    critical: CriticalRun
    time_step: float  # s; of the mesh that the offset belongs to
    is_fine: bool
    offset: float = 0.0

    @property
    def check(self) -> Check:
        return self.critical.check

    @property
    def family(self) -> tuple[Check, str, float]:
        run = self.critical.run
        return self.check, run.case.name, run.condition.throttle


@dataclass(frozen=True)
class SizingProblem:
    space: DesignSpace
    ignored: frozenset[str] = frozenset()  # kinds of check that are left out
    governing: tuple[Governing, ...] = ()
    reserves: Mapping[Check, float] = field(default_factory=dict)  # scaled margins that must be left over
    on_fine: frozenset[Check] = frozenset()  # these have failed for waves that the coarse mesh does not see
    with_modes: bool = False  # whether the eigenvalues are near enough to govern
    least_widths: Mapping[Check, Sizes] = field(default_factory=dict)  # narrower tanks have failed that limit

    def counts(self, check: Check) -> bool:
        return check.kind not in self.ignored

    def scale(self, check: Check) -> float:
        surges = self.space.allowable_surges
        return SCALES.get(check.kind) or surges.get(check.subject) or min(surges.values())

    def shortfalls(self, assessment: Assessment) -> dict[Check, float]:
        failures = ((check, reading) for check, reading in assessment.searched.items() if not reading.passes)
        return {check: -reading.margin / self.scale(check) for check, reading in failures if self.counts(check)}

    @property
    def critical(self) -> list[CriticalRun]:
        return [each.critical for each in self.governing]

    def with_runs(self, trial: "Trial", runs: Iterable[CriticalRun]) -> "SizingProblem":
        """With these governing runs, and no offsets."""
        wanted = (run._replace(check=trial.runs.searched_as(run.check)) for run in runs if self.counts(run.check))
        kept = (run for run in wanted if run.check.kind != "crown" or run.margin < AMPLE * self.scale(run.check))
        fine, coarse = trial.runs.simulator.fine_step, trial.runs.coarse_step
        return replace(
            self,
            governing=tuple(
                Governing(c, fine if c.check in self.on_fine else coarse(c.run.site), c.check in self.on_fine)
                for c in kept
            ),
        )

    def calibrated(self, sizes: Sizes, assessment: Assessment) -> "SizingProblem":
        """With the runs that govern an assessed design, and offsets that make their coarse margins match it."""
        trial = Trial(self.space, sizes)
        bare = self.with_runs(trial, assessment.critical)
        coarse = trial.margins(bare, trial.timed(bare))
        fresh = [each._replace(offset=each.critical.margin - m) for each, m in zip(bare.governing, coarse, strict=True)]
        # A run that has lost the lead may win it back, so the nearest of the earlier ones stay.
        runs = {each.critical.run for each in fresh}
        families = {each.family for each in fresh if each.check.kind != "crown"}  # its ripples have many troughs
        rest = replace(
            self, governing=tuple(g for g in self.governing if g.family not in families and g.critical.run not in runs)
        )
        margins = zip(rest.governing, trial.margins(rest, trial.timed(rest)), strict=True)
        left = [rest.scaled(each, margin) for each, margin in margins]
        least = {c: min(reading.margin / self.scale(c), 0.0) - STALE for c, reading in assessment.searched.items()}
        nearest = sorted((margin, i) for i, margin in enumerate(left))
        older = [rest.governing[i] for m, i in nearest if least[rest.governing[i].check] < m < NEAR][:MOST_OLDER]
        neutral = assessment.readings.get(Check("neutral", ""))
        with_modes = self.with_modes or bool(neutral and neutral.margin < 0.1 * SCALES["neutral"])
        return replace(self, governing=(*fresh, *older), with_modes=with_modes)

    def with_fine_mesh(self, shortfalls: Mapping[Check, float]) -> "SizingProblem":
        """For the limits on waves that a design has missed: an offset that changes with the design is of no use."""
        missed = {check for check, lacking in shortfalls.items() if check.kind in WAVES and lacking > BLIND}
        return replace(self, on_fine=self.on_fine | missed)

    def with_more_reserve(self, shortfalls: Mapping[Check, float], misses: int) -> "SizingProblem":
        """After each miss the next design keeps further from that limit, so that ripples cannot hold up the loop."""
        reserves = dict(self.reserves)
        for check, lacking in shortfalls.items():
            reserves[check] = reserves.get(check, 0.0) + 0.25 * misses * min(lacking, 0.05) + 1e-4 * 2**misses
        return replace(self, reserves=reserves)

    def scaled(self, each: Governing, margin: float) -> float:
        offset = each.offset
        if each.check.kind in WAVES:
            offset += RINGING_RESERVE * min(offset, 0.0)
        return (margin + offset) / self.scale(each.check) - self.reserves.get(each.check, 0.0) - SEARCH_RESERVE

    def tied(self, margins: Mapping[Constraint, float]) -> dict[Constraint, Constraint]:
        """The margins that count from another, and which. Under a throttle, a run is read against the top less the
        freeboard, but the limit is the maximum level: the freeboard that is left unused must be taken off."""
        tightest = {key[1]: key for key in sorted(margins, key=margins.__getitem__, reverse=True)}
        pairs = ((key, key[1]._replace(kind="freeboard")) for key in margins if key[1].kind == "under_throttle")
        return {key: tightest[freeboard] for key, freeboard in pairs if freeboard in tightest}


class Timed(NamedTuple):
    run: Run
    tail: float  # s


class Trial:
    """One choice of the dimensions."""

    def __init__(self, space: DesignSpace, sizes: Sizes) -> None:
        self.space, self.sizes = space, sizes
        self.model = Hydraulics(space.plant(sizes), space.sites)
        self.measure = space.measure(self.model, sizes)
        self._transients: dict[tuple[Run, float, float, int], Transient] = {}

    @cached_property
    def runs(self) -> DesignRuns:
        return DesignRuns(self.model)

    def _margin(self, each: Governing, tail: float, run: Run) -> float:
        check, runs = each.check, self.runs
        key = run, each.time_step, tail, SERIES_ROWS * runs.needs_series(check)
        if (transient := self._transients.get(key)) is None:
            transient = self._transients[key] = runs.simulator.simulate(*key)
        return margin(check, (runs.reserves if is_reserve(run) else runs.criteria)[check], transient)

    def shortened(self, each: Governing, timed: Timed) -> Timed:
        """A run on the fine mesh, cut off soon after its extreme. That leaves its slopes as they are."""
        run, whole = timed
        for tail in self.runs.shorter_tails(whole) if each.is_fine else ():
            if self._margin(each, tail, run) == self._margin(each, whole, run):
                return Timed(run, tail)
        return timed

    def timed(self, problem: SizingProblem) -> list[Timed]:
        """Each governing run at this design's critical switching times."""
        runs, found = self.runs, []
        for each in problem.governing:
            moved = transferred(runs, each.critical)
            assert moved
            run, tail = moved.run, runs.coarse_tail(moved.run, runs.needs_series(each.check))
            if each.is_fine:  # it keeps the phase that the assessment found
                found.append(Timed(run, tail))
                continue
            if run.site:  # the coarse mesh hardly feels the wave speed, and runs that agree in it share their start
                run = run._replace(condition=run.condition._replace(wave_speed=1.0))

            def objective(run: Run, each: Governing = each, tail: float = tail) -> float:
                return self._margin(each, tail, run)

            if runs.search.follows_oscillation(run) and problem.scaled(each, objective(run)) < NEAR:
                run = runs.search.retimed(objective, run, moved.period / 40)
            found.append(Timed(run, tail))
        return found

    def margins(self, problem: SizingProblem, timed: list[Timed]) -> list[float]:
        """On each run's own mesh, in each check's own unit."""
        return [self._margin(each, tail, run) for each, (run, tail) in zip(problem.governing, timed, strict=True)]

    def standing(self, problem: SizingProblem) -> dict[Constraint, float]:
        """The scaled margins that need no run."""
        found: dict[Constraint, float] = {(None, c): m / RULE_SCALE for c, m in self.space.rules(self.sizes).items()}
        for check, least in problem.least_widths.items():
            found[None, check] = min(math.log(self.sizes[key] / area) for key, area in least.items())
        for reading in static_checks(Stability(self.model), problem.with_modes):
            check, value, limit = reading
            if problem.counts(check):
                by_ratio = check.kind == "thoma"
                left = math.log(value / max(limit, 1e-3 * value)) if by_ratio else reading.margin / problem.scale(check)
                found[None, check] = left - (0.0 if check.kind == "ground" else problem.reserves.get(check, 0.0))
        return found

    def constraints(self, problem: SizingProblem, timed: Mapping[int, Timed]) -> dict[Constraint, float]:
        """For the governing runs of these indices, at these times."""
        found = self.standing(problem)
        for i, (run, tail) in timed.items():
            each = problem.governing[i]
            found[i, each.check] = problem.scaled(each, self._margin(each, tail, run))
        return found
