"""The second stage of a verification: the worst runs are made worse on the fine mesh, which sees every wave.

Each step of the search is taken only while a check's margin is small enough for that step to use it up.
"""

from collections.abc import Iterable
from functools import cached_property

from atlas.criteria.limits import WAVES
from atlas.criteria.overspeed import run_fastest_trips
from atlas.criteria.runs import DesignRuns
from atlas.criteria.screening import CONTENDING, Screening, one_of_each
from atlas.results.checks import Check
from atlas.results.runs import CriticalRun, LoadCombination, Run
from atlas.transients.cases import design_cases
from atlas.transients.ringing import after_full_stroke, critical_openings, knees, ringing_runs
from atlas.transients.search import Objective, worst_of

SHAKEN, CLIMBED = 4, 2  # load cases for each check
WAVE_SPEEDS = (0.0, 0.25, 0.75, 1.0)  # of their range
CREST_POINTS = 8  # over half a period
SAME = 0.02  # m
AMPLE = 10.0  # m; with this margin a known run is not timed again
RESOLVED = 4  # steps; a pipe whose waves come back sooner is all but rigid


def _both_ends_first(runs: list[Run]) -> list[Run]:
    """A weak and a strong throttle fail in different ways, so cases that tie at one end must not hide the other."""
    leading = {run.condition.throttle: run for run in reversed(runs)}
    return sorted(runs, key=lambda run: leading[run.condition.throttle] is not run)


def _one_of_each_way(runs: list[Run]) -> list[Run]:
    """An optimum comes close to a limit in several ways at once, such as by inflow and by outflow."""
    first: dict[tuple[float, str, bool], Run] = {}
    for run in runs:
        draws = any(move.draws_water for move in run.case.moves[-1:])
        first.setdefault((run.condition.throttle, run.condition.level, draws), run)
    return list(first.values())


class Refinement:
    def __init__(self, runs: DesignRuns) -> None:
        self.runs, self.search, self.simulator, self.model = runs, runs.search, runs.simulator, runs.model
        self.short_tail = self.simulator.period(None, "highest")

    def _reflections(self, check: Check) -> list[float]:
        """The distinct reflection times 2·L/a that bear on a check: the penstocks', and the draft tubes'."""
        sides = 1 if check.kind not in WAVES or self.runs.criteria[check].headrace else 2
        paths = (path for both in self.model.unit_paths.values() for path in both[:sides])
        found: list[float] = []
        for time in sorted({2 * sum(pipe.travel_time for pipe in path) for path in paths}, reverse=True):
            if time > RESOLVED * self.simulator.fine_step and not (found and time > 0.8 * found[-1]):
                found.append(time)
        return found

    @cached_property
    def _slow_ripples(self) -> dict[bool, list[float]]:
        """On each side, the periods of the tunnel's waves and of the small shafts."""
        found: dict[bool, list[float]] = {True: [], False: []}
        for site in filter(None, self.simulator.sites):
            surface = self.simulator.surfaces[site]
            tunnel, own = 2 * self.model.tunnel_time(surface.node), self.simulator.period(site, "highest") / 1.5
            found[surface.headrace].append(own if found[surface.headrace] else tunnel)
        return found

    def _objective(self, check: Check, run: Run) -> Objective:
        """On the fine mesh, and no longer than this run takes to reach its extreme."""
        whole, least = self.simulator.tail(run), self.runs.outcome(run).margins[check]
        for tail in self.runs.shorter_tails(whole):
            if self.runs.on_fine(check, tail)(run) < least + SAME:
                return self.runs.on_fine(check, tail)
        return self.runs.on_fine(check, whole)

    def _margin(self, check: Check, run: Run) -> float:
        return self.runs.outcome(run).margins[check]

    def _worse(self, check: Check, *runs: Run) -> Run:
        return min(runs, key=lambda run: self._margin(check, run))

    def _in_phase(self, check: Check, objective: Objective, run: Run) -> Run:
        surface = self.simulator.surfaces.get(run.site or "")
        for period in self._slow_ripples[surface.headrace] if surface else ():
            run = self.search.with_worst_phase(objective, run, period, 6)
        for reflection in self._reflections(check) if check.kind in WAVES else ():
            run = self.search.with_worst_phase(objective, run, 2 * reflection / run.condition.wave_speed, 4)
        return run

    def shaken(self, check: Check, run: Run) -> Run:
        """With the loads and the phases that make the waves add."""
        objective, start = self._objective(check, run), run
        if check.kind in WAVES:
            ladder = {
                opening
                for drive in self.simulator.drives
                for knee in knees(drive)
                for reflection in self._reflections(check)
                for opening in critical_openings(drive, knee, reflection, run.condition.closing)
            }
            run = self.search.with_worst_loads(objective, run, sorted(ladder))
        return self._worse(check, start, self._in_phase(check, objective, run))

    def _climbed(self, check: Check, objective: Objective, run: Run, halvings: range) -> Run:
        if check.kind in WAVES and (reflections := self._reflections(check)):
            time = reflections[-1] / 2
            load = min(time / max(self.model.manoeuvre_time, 1e-9), 0.25)
        else:
            time, load = self.simulator.period(run.site, run.condition.level) / 60, 0.04
        scale = 2**-halvings.start
        return self.search.climb(objective, run, scale * load, scale * time, len(halvings))

    def polished(self, check: Check, run: Run) -> Run:
        """Near where it is."""
        return self._worse(check, run, self._climbed(check, self._objective(check, run), run, range(1, 3)))

    def climbed(self, check: Check, run: Run) -> Run:
        objective, start = self._objective(check, run), run
        if check.kind not in WAVES:
            return self.polished(check, run)
        run = self._climbed(check, objective, run, range(2))
        run = self.search.in_worst_condition(objective, self.search.with_worst_units(objective, run))
        return self._worse(check, start, self._climbed(check, objective, run, range(2, 4)))

    def at_worst_wave_speed(self, check: Check, run: Run) -> Run:
        (low, high), objective = self.search.conditions.ranges["wave_speed"], self._objective(check, run)
        shares = () if low == high else WAVE_SPEEDS if check.kind in WAVES else (0.0, 1.0)
        conditions = (run.condition._replace(wave_speed=round(low + share * (high - low), 4)) for share in shares)
        others = [self.search.changed(run, condition=condition) for condition in conditions]
        if any(abs(objective(other) - objective(run)) > SAME for other in others):
            worst = min((self._in_phase(check, objective, other) for other in others), key=objective)
            others = [self._climbed(check, objective, worst, range(1, 4 if check.kind in WAVES else 2))]
        return self._worse(check, run, worst_of(objective, run, others))

    def again(self, check: Check, run: Run) -> Run:
        """A run that was critical for a design like this one, at this design's critical times."""
        search, stride = self.search, self.simulator.period(run.site, run.condition.level) / 30
        if not search.follows_oscillation(run):
            return self.polished(check, run) if check.kind in WAVES else self._worse(check, run)
        retimed = search.retimed(self.runs.on_coarse(check), run, stride)
        if check.kind not in WAVES:
            return self._worse(check, retimed)
        run = self._worse(check, run, retimed)
        objective = self._objective(check, run)
        moved = search.climb(objective, self._in_phase(check, objective, run), 0.0, self.model.hammer_period / 8, 2)
        return self._worse(check, run, moved)

    def repeated(self, known: CriticalRun) -> None:
        check = self.runs.searched_as(known.check)
        self.runs.outcome(self.again(check, known.run) if known.margin < AMPLE else known.run)

    def _ringing(self, screening: Screening) -> None:
        """Runs the manoeuvres that ring hardest, in the condition that is worst for the tightest check of each kind."""
        runs, tightest = self.runs, dict[tuple[str, bool], Check]()
        waves = [check for check in runs.criteria if check.kind in WAVES]
        for check in sorted(waves, key=lambda c: runs.on_coarse(c)(screening.seeds[c][0]) / screening.excursion(c)):
            tightest.setdefault((check.kind, runs.criteria[check].headrace), check)
        tried = {
            (screening.seeds[c][0].condition, time): None for c in tightest.values() for time in self._reflections(c)
        }
        cases = design_cases(self.model.plant)
        family = [run for at, time in tried for case in cases for run in ringing_runs(self.search, case, at, time)]
        for check in waves:
            ordered = sorted(family, key=runs.on_fine(check, self.short_tail))
            for run in one_of_each(ordered)[:CLIMBED]:
                if runs.on_fine(check, self.short_tail)(run) < 2 * screening.excursion(check) or run is ordered[0]:
                    self._run_whole(run)
        if pressure := tightest.get(("pressure", True)):
            self._ring_on_crest(pressure, screening)

    def _ring_on_crest(self, check: Check, screening: Screening) -> None:
        """Neither the coarse mesh, which has no ringing, nor a run timed to the water hammer finds these."""
        site, condition = self.simulator.sites[0], screening.seeds[check][0].condition
        if site is None:
            return
        half, objective = self.simulator.period(site, condition.level) / 2, self.runs.on_fine(check, self.short_tail)
        cases = (
            after_full_stroke(case, drive, reflection, condition.closing)
            for case in design_cases(self.model.plant)
            for drive in self.simulator.drives
            for reflection in self._reflections(check)[:1]
        )
        pauses = [half * i / CREST_POINTS for i in range(CREST_POINTS)]
        for case in dict.fromkeys(filter(None, cases)):
            run = min((self.search.timed(LoadCombination(case, condition, site), [p]) for p in pauses), key=objective)
            if objective(run) < 0.3 * screening.excursion(check):
                self.runs.outcome(self._in_phase(check, objective, run))

    def _run_whole(self, run: Run) -> None:
        """A run that is timed to the water hammer is also followed through the mass oscillation."""
        self.runs.outcome(run)
        if run.site is None and self.simulator.sites[0]:
            self.runs.outcome(run._replace(site=self.simulator.sites[0]))

    def _worsen(self, check: Check, screening: Screening) -> None:
        ranked = self.runs.ranked(check)
        coarse = self.runs.on_coarse(check)(screening.seeds[check][0])
        excursion = screening.excursion(check) + max(coarse - ranked[0].margins[check], 0.0)
        is_wave, is_reported = (
            check.kind in WAVES,
            check.kind in ("pressure", "freeboard", "submergence", "water_cover"),
        )

        def within(share: float) -> list[Run]:
            """The worst run of each case, of those that a further loss of this share of the excursion would fail."""
            worst = self.runs.ranked(check)
            least = worst[0].margins[check]
            if least > share * excursion and not is_reported:
                return []
            return _both_ends_first(
                one_of_each(each.run for each in worst if each.margins[check] < least + share * excursion)
            )

        contenders = within(0.7 if is_wave else CONTENDING / 5)
        # Until its loads are searched, a case says little about the head at the unit: part load can add a third.
        each_case = {run.case.name: run for run in reversed(contenders) if check.kind == "pressure"}
        for run in dict.fromkeys((*contenders[: SHAKEN if is_wave else CLIMBED], *each_case.values())):
            self.shaken(check, run)
        for run in within(0.3 if is_wave else CONTENDING / 10)[:CLIMBED]:
            self.climbed(check, run)
        if self.runs.ranked(check)[0].margins[check] < (0.15 if is_wave else 0.02) * excursion:
            for run in _one_of_each_way(within(0.02) or [self.runs.ranked(check)[0].run]):
                self.at_worst_wave_speed(check, run)
        self._run_whole(self.runs.ranked(check)[0].run)

    def _seeds_to_run(self, check: Check, screening: Screening) -> Iterable[Run]:
        """The worst of each load case, and every run that contends for the worst of all."""
        seeds, objective = screening.seeds[check], self.runs.on_coarse(check)
        reach = objective(seeds[0]) + CONTENDING / 2 * screening.excursion(check)
        by_case = {run.case.name: run for run in reversed(seeds)}
        return [run for run in seeds if objective(run) < reach or by_case[run.case.name] is run]

    def run_seeds(self, screening: Screening) -> None:
        for check in screening.seeds:
            for run in self._seeds_to_run(check, screening):
                self.runs.outcome(run)
        self._ringing(screening)
        run_fastest_trips(self.runs)

    def worsen(self, screening: Screening) -> None:
        for check in self.runs.criteria:
            self._worsen(check, screening)
        for check in self.runs.reserves:
            worst = self.runs.ranked(check)[0]
            if worst.margins[check] < screening.excursion(check) / 4:
                self.shaken(check, worst.run)
