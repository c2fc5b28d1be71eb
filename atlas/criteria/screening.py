"""The first stage of a verification: the whole design basis on the coarse mesh, to find what the fine one must run."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import product

from atlas.criteria.runs import DesignRuns
from atlas.hydraulics.sites import own_period
from atlas.results.checks import Check
from atlas.results.runs import LoadCombination, Run
from atlas.transients.cases import design_cases
from atlas.transients.search import SCAN_POINTS

LOAD_LADDER = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
CONTENDING = 0.25  # of a check's excursion: what a better timing, or other loads, might change the order by
CLIMBED = 3  # load cases for each check
CUSHION = 2.0  # m that are added to each excursion, for what the coarse mesh does not see
MOST_POINTS = 80
QUICK = 2.5  # an own period that fits this often into the slowest is scanned with part strokes too
PART_LOADS, QUICK_PAUSES = (0.25, 0.5, 0.75), (0.0, 0.15, 0.3, 0.45, 0.6, 0.8)  # the pauses are shares of that period
FALLS = {"freeboard": False, "submergence": True, "creek": True}  # whether a falling level is what a check fears
RESERVE_OF = {"freeboard": "spill_reserve", "submergence": "drain_reserve", "water_cover": "drain_reserve"}


def one_of_each(runs: Iterable[Run]) -> list[Run]:
    """The first run of each load case at each end of the throttles' range. At an optimum both ends govern."""
    first: dict[tuple[str, float], Run] = {}
    for run in runs:
        first.setdefault((run.case.name, run.condition.throttle), run)
    return list(first.values())


class Screening:
    def __init__(self, runs: DesignRuns, wanted: Callable[[Check], bool] = lambda check: True) -> None:
        self.runs, self.search, self._checks = runs, runs.search, list(filter(wanted, runs.criteria))
        self._excursions: dict[Check, float] = {}

    @cached_property
    def scanned(self) -> list[Run]:
        """Every load case in every operating condition.

        Friction, creeks and the far reservoir hardly move a critical time. So the whole window is scanned in one such
        condition, and the others are run at the times that were critical there for one check or another.
        """
        runs, found = self.runs, []
        critical: dict[tuple[object, ...], list[Run]] = {}
        for each in self.search.combinations(design_cases(runs.model.plant)):
            key = each.case, each.site, each.condition.level, each.condition.throttle
            if key in critical:
                found += [run._replace(condition=each.condition) for run in critical[key]]
                continue
            found += (scan := self.search.scan(each, runs.coarse_step(each.site)))
            margins = {run: runs.coarse(run) for run in scan}
            worst = (min(scan, key=lambda run: round(margins[run][check], 2)) for check in margins[scan[0]])
            critical[key] = list(dict.fromkeys(worst))
        return found + [
            run for check in self._checks if check.kind in FALLS for run in self._part_strokes(check, found)
        ]

    def _part_strokes(self, check: Check, scanned: list[Run]) -> Iterator[Run]:
        """A riser or a narrow shaft has a quick oscillation of its own, which a part stroke can drive harder than a
        whole one. Its critical time moves with the load, so the two are scanned together."""
        runs, simulator, objective = self.runs, self.runs.simulator, self.runs.on_coarse(check)
        surface = simulator.surfaces.get(f"creek {check.subject}" if check.kind == "creek" else check.subject)
        if surface is None:
            return
        quick, draws = own_period(runs.model, surface), FALLS[check.kind] == surface.headrace
        site = simulator.main_site(surface.headrace) or surface.name
        if QUICK * quick > simulator.period(site, "highest"):
            return
        worst = {run.condition.throttle: run.condition for run in sorted(scanned, key=objective, reverse=True)}
        for case in design_cases(runs.model.plant):
            first, last = case.moves[0], case.moves[-1]
            if len(case.moves) != 2 or case.searched != [1] or first.draws_water == draws or last.draws_water != draws:
                continue
            if first.opens and case.any_load:
                parts = [case._replace(load=load) for load in PART_LOADS]
            else:
                parts = [case.with_move(0, first._replace(opening=load)) for load in PART_LOADS if first.any_opening]
            for part, condition, share in product(parts, worst.values(), QUICK_PAUSES):
                yield self.search.timed(LoadCombination(part, condition, site), [share * quick])

    def _stride(self, run: Run) -> float:
        return self.runs.simulator.period(run.site, run.condition.level) / (2 * SCAN_POINTS)

    def excursion(self, check: Check) -> float:
        """How much of its margin a check loses to the transients, roughly: the most that the runs differ by."""
        return self._excursions[check] + CUSHION

    def _with_worst_tunnel_wave(self, check: Check, run: Run) -> Run:
        """The crown pressure ripples with the switching time, faster than the scan's points follow."""
        simulator = self.runs.simulator
        surface = simulator.surfaces.get(run.site or "")
        if check.kind != "crown" or surface is None or len(run.case.searched) != 1:
            return run
        tunnel = max(simulator.model.tunnel_time(surface.node), 1e-3)
        points = min(round(2 * simulator.period(run.site, run.condition.level) / tunnel), MOST_POINTS)
        dense = (
            self.search.scan(run.combination, self.runs.coarse_step(run.site), points) if points > SCAN_POINTS else []
        )
        return min((run, *dense), key=self.runs.on_coarse(check))

    def _climbed(self, check: Check, run: Run) -> Run:
        search, objective = self.search, self.runs.on_coarse(check)
        run = search.with_worst_pauses(objective, self._with_worst_tunnel_wave(check, run))
        run = search.with_worst_units(objective, search.with_worst_loads(objective, run, LOAD_LADDER))
        return search.climb(objective, search.in_worst_condition(objective, run), 0.1, self._stride(run) / 2, 2)

    def _seeds(self, check: Check, scanned: list[Run]) -> list[Run]:
        objective = self.runs.on_coarse(check)
        ordered = sorted(scanned, key=lambda run: round(objective(run), 6))
        worst = ordered[0]
        alike = (run for run in reversed(ordered) if run.condition == worst.condition)
        self._excursions[check] = objective(next(alike)) - objective(worst)
        if objective(worst) > max(3 * self.excursion(check), 10.0):
            return [worst]
        reach, seeds = objective(worst) + CONTENDING * self.excursion(check), one_of_each(ordered)
        contenders = [self.search.retimed(objective, run, self._stride(run)) for run in seeds if objective(run) < reach]
        contenders.sort(key=lambda run: round(objective(run), 6))
        near = objective(worst) < self.excursion(check) or check.kind != "crown"
        climbed = [self._climbed(check, run) for run in contenders[: CLIMBED if near else 0]]
        return one_of_each(sorted((*climbed, *contenders, *seeds), key=lambda run: round(objective(run), 6)))

    def reserve_seeds(self, check: Check, seeds: list[Run]) -> list[Run]:
        """Runs that govern a level, again with more discharge."""
        more, objective = 1 + self.runs.model.limits.discharge_reserve, self.runs.on_coarse(check)
        self._excursions[check] = 0.0
        larger = [run._replace(condition=run.condition._replace(discharge=more)) for run in seeds]
        return sorted((self.search.retimed(objective, run, self._stride(run) / 2) for run in larger), key=objective)

    @cached_property
    def seeds(self) -> dict[Check, list[Run]]:
        """For each check, the worst run of each load case, the worst first."""
        runs = self.runs
        found = {check: self._seeds(check, self.scanned) for check in self._checks if not runs.needs_series(check)}
        # A time series is slow to read, so such a check starts from the runs that are worst for the tank's levels.
        levels = list(dict.fromkeys(run for c, seeds in found.items() if c.kind in RESERVE_OF for run in seeds))
        found |= {check: self._seeds(check, levels) for check in self._checks if runs.needs_series(check)}
        for check, seeds in list(found.items()):
            if (reserve := Check(RESERVE_OF.get(check.kind, ""), check.subject)) in runs.reserves:
                found[reserve] = self.reserve_seeds(reserve, seeds[:CLIMBED])
        return found
