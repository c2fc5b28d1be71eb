"""Searches for the loads, switching times and operating condition that make a run worst.

An objective gives a number for a run, the lower the worse, and should remember what it gave.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial

from atlas.hydraulics.conditions import Conditions
from atlas.results.runs import Case, LoadCombination, Run
from atlas.transients.simulator import CaseSimulator
from atlas.transients.timing import Timing, is_ordered

Objective = Callable[[Run], float]
Change = Callable[[Run, float], Run | None]

SCAN_POINTS = 10
GAIN = 1e-3  # m; less is noise
WORTH_A_ROUND = 0.02  # m
MOST_STRIDES = 6
PEAKS = 4  # points of a grid of two pauses that are climbed from
SERIES_ROWS = 1000


def worst_of(objective: Objective, run: Run, others: Iterable[Run | None]) -> Run:
    for other in others:
        if other is not None and objective(other) < objective(run) - GAIN:
            run = other
    return run


class Search(Timing):
    def __init__(self, simulator: CaseSimulator) -> None:
        super().__init__(simulator)
        self.model = simulator.model

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self.model)

    def combinations(self, cases: Iterable[Case]) -> list[LoadCombination]:
        conditions, surfaces = self.conditions, self.simulator.surfaces
        throttled = {
            s.headrace for name, s in surfaces.items() if (t := self.model.tanks.get(name)) and t.tank.throttle
        }
        smooth, strong = conditions.ends("friction")[0], conditions.ends("throttle")[-1]

        def is_scanned(each: LoadCombination) -> bool:
            """The other ends of these ranges are tried on the worst runs that the scan finds."""
            if each.case.lowest_friction and each.condition.friction != smooth:
                return False
            return each.condition.throttle == strong or (
                each.site is not None and surfaces[each.site].headrace in throttled
            )

        every = (
            LoadCombination(case, condition, site)
            for case in cases
            for condition in conditions.scanned
            for site in ([None] if case.hammer else self.simulator.sites)
        )
        return list(filter(is_scanned, every))

    def _amplitude(self, run: Run, time_step: float) -> float:
        """The objective for an earlier manoeuvre: the extreme head that follows it, in m, negated for an upsurge."""
        simulator, model = self.simulator, self.model
        if surface := simulator.surfaces.get(run.site or ""):
            node, headrace = surface.bodies[0], surface.headrace
        else:
            node, headrace = model.layout.ends(max(model.layout.units, key=lambda unit: unit.discharge_m3s))[0], True
        transient = simulator.simulate(run, time_step, 0.6 * simulator.tail(run), SERIES_ROWS)
        heads = transient.series("head", node)[transient.time >= run.times[-1]]
        return float(heads.min() if run.case.moves[len(run.times) - 1].draws_water == headrace else -heads.max())

    def scan(self, combination: LoadCombination, time_step: float, points: int = SCAN_POINTS) -> list[Run]:
        """Runs across the window of the last searched manoeuvre. Each earlier one drives the oscillation furthest."""
        earlier: list[float] = []
        for _ in combination.case.searched[:-1]:
            amplitude = cache(partial(self._amplitude, time_step=time_step))
            runs = (self.timed(combination, [*earlier, pause]) for pause in self.window(combination, earlier, 8))
            stride = self.simulator.period(combination.site, combination.condition.level) / 16
            earlier.append(self.pauses(self._vertex(amplitude, min(runs, key=amplitude), -1, stride))[-1])
        if not combination.case.searched:
            return [self.timed(combination, [])]
        return [self.timed(combination, [*earlier, pause]) for pause in self.window(combination, earlier, points)]

    def _vertex(self, objective: Objective, run: Run, which: int, stride: float) -> Run:
        """Strides downhill in one pause, and then to the lowest point of a parabola through the last three runs."""
        for _ in range(2 * MOST_STRIDES):
            early, late = (self.delayed(run, which, sign * stride) for sign in (-1, 1))
            if (best := worst_of(objective, run, (early, late))) == run:
                break
            run = best
        else:
            return run
        curvature = objective(early) + objective(late) - 2 * objective(run)
        if curvature < GAIN:
            return run
        vertex = self.delayed(run, which, stride * (objective(early) - objective(late)) / (2 * curvature))
        return min(run, vertex, key=objective)

    def retimed(self, objective: Objective, run: Run, stride: float) -> Run:
        """At the nearest critical switching times."""
        for which in range(len(run.case.searched)):
            run = self._vertex(objective, run, which, stride)
        return run

    def with_worst_pauses(self, objective: Objective, run: Run) -> Run:
        """In a series, each two pauses in a row are scanned together.

        Where a stroke lasts a good part of the period, the pause that drives the oscillation furthest at once need not
        leave the next stroke its worst phase.
        """
        stride = self.simulator.period(run.site, run.condition.level) / SCAN_POINTS
        for first in reversed(range(len(run.case.searched) - 1)):
            pauses, steps = self.pauses(run), [i * stride for i in range(SCAN_POINTS)]
            grid = [
                self.timed(run.combination, [*pauses[:first], a, b, *pauses[first + 2 :]]) for a in steps for b in steps
            ]
            peaks = (self.retimed(objective, each, stride / 2) for each in sorted(grid, key=objective)[:PEAKS])
            run = worst_of(objective, run, peaks)
        return run

    def critical_timing(self, objective: Objective, combination: LoadCombination, time_step: float, points: int) -> Run:
        run = min(self.scan(combination, time_step, points), key=objective)
        stride = self.simulator.period(combination.site, combination.condition.level) / points
        return self.retimed(objective, self.retimed(objective, run, stride / 2), stride / 8)

    def _with_loads(self, run: Run, loads: dict[int, float]) -> Run | None:
        """The keys count the steady load at the start as 0, and the end of each manoeuvre from 1."""
        case = run.case._replace(load=round(loads.get(0, run.case.load), 6))
        for i in loads.keys() - {0}:
            case = case.with_move(i - 1, case.moves[i - 1]._replace(opening=round(loads[i], 6)))
        return self.changed(run, case) if is_ordered(case) else None

    def _free_loads(self, case: Case) -> dict[int, float]:
        ends = {i + 1: move.target for i, move in enumerate(case.moves) if move.any_opening}
        return {0: case.load} | ends if case.any_load else ends

    def _shifted_loads(self, which: tuple[int, ...], run: Run, change: float) -> Run | None:
        loads = self._free_loads(run.case)
        moved = {i: min(max(loads[i] + change, 0.0), 1.0) for i in which}
        return None if all(moved[i] == loads[i] for i in which) else self._with_loads(run, moved)

    def with_worst_loads(self, objective: Objective, run: Run, ladder: Sequence[float]) -> Run:
        """Each free load in turn is tried on every rung of the ladder."""
        for i in sorted(self._free_loads(run.case), key=lambda i: i != 1):
            run = worst_of(objective, run, [self._with_loads(run, {i: load}) for load in ladder])
        return run

    def with_worst_phase(self, objective: Objective, run: Run, period: float, points: int) -> Run:
        """Each searched manoeuvre is tried across one period of a ripple on the mass oscillation."""
        for which in reversed(range(len(run.case.searched))):
            delays = (period * (i / points - 0.5) for i in range(points))
            run = worst_of(objective, run, [self.delayed(run, which, delay) for delay in delays])
        return run

    def in_worst_condition(self, objective: Objective, run: Run) -> Run:
        for _ in range(3):
            others = [self.changed(run, condition=other) for other in self.conditions.neighbours(run.condition)]
            run, before = worst_of(objective, run, others), run
            if objective(run) > objective(before) - WORTH_A_ROUND:
                break
        return run

    def _unit_patterns(self, case: Case) -> Iterator[Case]:
        """One unit acts alone: throughout, or before or after all the units or all the others."""
        names = sorted(drive.name for drive in self.simulator.drives)
        for name in names if case.any_units and case.start == "generating" else ():
            alone, others = (name,), tuple(other for other in names if other != name)
            patterns = [(alone, alone), (alone, None), (None, alone), (alone, others), (others, alone)]
            for first, then in patterns if len(case.moves) == 2 else patterns[:1]:
                moves = tuple(move._replace(units=then if i else first) for i, move in enumerate(case.moves))
                if first and then and first != then and moves[0].opens == moves[1].opens and moves[0].any_opening:
                    moves = moves[0]._replace(opening=moves[1].opening), moves[1]  # each makes the whole stroke
                yield case._replace(moves=moves)

    def with_worst_units(self, objective: Objective, run: Run) -> Run:
        return worst_of(objective, run, [self.changed(run, case) for case in self._unit_patterns(run.case)])

    def climb(self, objective: Objective, run: Run, load_stride: float, time_stride: float, halvings: int) -> Run:
        """A pattern search in the free loads and the pauses. Moving the first two loads together keeps the length of
        the first stroke, and with it the phase of the waves that it sends."""
        free = self._free_loads(run.case)
        groups = [(i,) for i in free] + ([(0, 1)] if {0, 1} <= free.keys() else [])
        changes: list[tuple[Change, float]] = [
            (partial(self._shifted_loads, group), load_stride) for group in groups if load_stride
        ]
        for which in range(len(run.case.searched)):
            changes.insert(0, (partial(self._paused, which), time_stride))
        for halving in range(halvings):
            for _ in range(3):
                before = run
                for change, stride in changes:
                    run = _stride_on(objective, run, change, stride / 2**halving)
                if objective(run) > objective(before) - WORTH_A_ROUND:
                    break
        return run

    def _paused(self, which: int, run: Run, delay: float) -> Run:
        return self.delayed(run, which, delay)


def _stride_on(objective: Objective, run: Run, change: Change, stride: float) -> Run:
    """In whichever direction makes the run worse, for as long as it does."""
    start = run
    for step in (stride, -stride):
        for _ in range(MOST_STRIDES):
            run, before = worst_of(objective, run, [change(run, step)]), run
            if run == before:
                break
        if run != start:
            break
    return run
