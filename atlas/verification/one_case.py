"""The critical run of one load case in one operating condition, as `simulate` shows it."""

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import run_limits
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.results.runs import Case, OperatingCondition, Run
from atlas.transients.cases import own_cases
from atlas.transients.simulator import CaseSimulator
from atlas.verification.operation import Operation
from atlas.verification.search import Search

ALL_SEARCHED = "This load case leaves some loads and times open. The run shown has the worst ones that were found."
FULL_STROKES = (
    "This run has full strokes by all units, one after the other. A build also searches part loads and overlaps."
)


def _with_full_strokes(case: Case) -> Case:
    moves = tuple(move._replace(overlaps=False, any_opening=False) for move in case.moves)
    return case._replace(moves=moves, any_load=False, any_units=False)


def what_was_searched(plant: Plant, case: Case) -> list[str]:
    """The sentence, if any, that tells the user what was varied to find the run."""
    if case == _with_full_strokes(case):
        return []
    return [ALL_SEARCHED if case in own_cases(plant) else FULL_STROKES]


def critical_run(plant: Plant, case: Case, condition: OperatingCondition) -> Run:
    """The worst run of one load case in one operating condition.

    All that a plant's own case leaves open is searched for; in a case of the design basis, only the switching times.

    Times are found against the level of the main tank. Loads alone, or a plant without a tank, go by the pressure.
    """
    model = Hydraulics(plant, frozenset(site.name for site in Layout(plant).sites))
    case = case if case in own_cases(plant) else _with_full_strokes(case)
    open_loads = case.any_load or any(move.any_opening for move in case.moves)
    if not (case.searched or open_loads):
        operation = Operation(CaseSimulator(model), [case])
        return operation.runs_of(operation.plain)[0]._replace(condition=condition)
    simulator, limits = CaseSimulator(model), run_limits(model)
    site = None if case.hammer or not case.searched else next(filter(None, simulator.sites), None)
    falls = case.moves[-1].draws_water == (site is None or simulator.surfaces[site].headrace)
    kinds = ("submergence", "water_cover", "crown") if falls else ("freeboard", "pressure")
    own = [c for kind in kinds for c in limits if c.kind == kind and (c.subject == site or kind == kinds[-1])]
    limit = limits[next(iter(own or limits))]
    search = Search(model, [case], {limit.check: limit}, condition)
    worst = search.coarse()
    worst = search.fine(worst) if limit.feels_waves and not model.runs_part_full else worst
    (run,) = search.operation.runs_of(worst.rows[worst.leaders(1)])
    return run._replace(condition=condition)
