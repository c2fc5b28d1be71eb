"""Searches for the greatest overspeed, on the fine mesh: the coarse one has too few steps in a closure."""

from collections.abc import Iterable

from atlas.criteria.runs import DesignRuns, Outcome
from atlas.criteria.screening import LOAD_LADDER, one_of_each
from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.checks import Check
from atlas.results.runs import Run
from atlas.transients.cases import design_cases
from atlas.transients.search import Objective, Search, worst_of

OVERSPEED = Check("overspeed", "")
# Pauses after a loading, as shares of the period. The governor then still has the guide vanes too far open.
SOON = (0.005, 0.01, 0.02, 0.035, 0.06)
CLIMBED = 2  # load cases


def _trips(runs: DesignRuns) -> tuple[list[Run], list[Run]]:
    """Those soon after the stroke before, and those across the oscillation. All have the slowest closure."""
    search, conditions, soon, later = runs.search, runs.search.conditions, list[Run](), list[Run]()
    cases = (case for case in design_cases(runs.model.plant) if any(move.action == "trip" for move in case.moves))
    for each in search.combinations(cases):
        if each.condition.friction == conditions.ends("friction")[0] and not each.condition.dry:  # varied later
            slow = each._replace(condition=each.condition._replace(closing=conditions.ends("closing")[-1]))
            later += (scan := search.scan(slow, runs.coarse_step(each.site)))
            period, earlier = runs.simulator.period(each.site, each.condition.level), search.pauses(scan[0])[:-1]
            soon += [search.timed(slow, [*earlier, share * period]) for share in SOON if each.case.searched]
    return soon, later


def _worsened(search: Search, objective: Objective, run: Run) -> Run:
    stride = search.simulator.period(run.site, run.condition.level) / 40
    run = search.with_worst_units(objective, search.with_worst_loads(objective, run, LOAD_LADDER))
    run = search.climb(objective, search.in_worst_condition(objective, run), 0.1, stride, 3)
    conditions = (run.condition._replace(wave_speed=end) for end in search.conditions.ends("wave_speed"))
    others = (search.climb(objective, search.changed(run, condition=c), 0.02, stride / 4, 2) for c in conditions)
    return worst_of(objective, run, others)


def run_fastest_trips(runs: DesignRuns) -> None:
    """Adds them to the outcomes of a design whose overspeed has a limit."""
    if OVERSPEED in runs.criteria:
        objective = runs.on_fine(OVERSPEED, runs.simulator.period(None, "highest"))
        for trips in _trips(runs):
            for run in one_of_each(sorted(trips, key=objective))[:CLIMBED]:
                runs.outcome(_worsened(runs.search, objective, run))


def greatest_overspeed(plant: Plant, verified: Iterable[Outcome]) -> float:
    """As a fraction of the rated speed. Without a limit on it, the verification has not searched for it."""
    runs = DesignRuns(Hydraulics(plant.changed(limits=plant.limits.changed(overspeed=1.0))))
    run_fastest_trips(runs)
    return max(outcome.overspeed for outcome in (*verified, *runs.outcomes.values()))
