"""Finds the worst moments of each load case, and runs the cases."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from atlas.engine.simulation import Schedule, Simulation, Transient
from atlas.study.cases import Case, schedules
from atlas.study.checks import Check, gauges, margins
from atlas.study.hydraulics import Corner, Hydraulics
from atlas.study.sites import swing_time, tunnel

SCAN_POINTS = 10
STEPS_A_SWING = 100
RESERVOIR_LIKE = 1e6  # m²; a tank this wide stands for a reservoir, and does not swing
Margins = dict[Check, float]


class Run(NamedTuple):
    """A load case with everything settled."""

    case: Case
    corner: Corner
    times: tuple[float, ...]  # of its moves
    site: str | None = None  # whose swing the moves are timed to
    target: Check | None = None  # what the last move is timed against

    @property
    def key(self) -> tuple[str, Corner, str | None, Check | None]:
        return self.case.name, self.corner, self.site, self.target

    def __str__(self) -> str:
        return f"{self.case.title}, {self.corner}"


class Runner:
    """Runs one design. Searches use a coarse grid, on which short conduits are rigid."""

    def __init__(
        self, model: Hydraulics, findings: frozenset[Check] = frozenset(), like: "Runner | None" = None, twin: bool = False
    ) -> None:
        """`like` has the same waterway and lends its grid. A `twin` is so alike that it takes its run lengths too."""
        self.model, self.gauges = model, gauges(model, findings)
        self._starting_times = {name: data.starting_time for name, data in model.unit_data.items()}
        self._swings: dict[tuple[str | None, str], float] = like._swings if like and twin else {}
        self._inertias: dict[str, float] = like._inertias if like else {}
        swinging = [n for n, tank in model.tanks.items() if tank.profiles[tank.storage][0][1] < RESERVOIR_LIKE or not tank.is_open]
        by_side = {model.layout.is_headrace(model.site(name)): name for name in sorted(swinging, reverse=True)}
        # Tanks on one side swing together, so one of them stands for the side.
        self.sites: list[str | None] = [by_side.get(True), *([by_side[False]] if False in by_side else [])]
        self.coarse_step: float = like.coarse_step if like else self._coarse_step()

    def _coarse_step(self) -> float:
        model = self.model
        swing = min(self.swing(site, level) for site in self.sites for level in model.levels)
        closing = min(unit.closing_time for unit in model.layout.units)
        step = max(min(swing / STEPS_A_SWING, closing / 4), swing / (5 * STEPS_A_SWING))
        if self.sites[0] is None:
            step = min(step, max(model.hammer_period / 24, closing / 100))
        # A closure that ends on a step keeps the pressure peak smooth.
        return closing / math.ceil(closing / step) if closing > step else step

    def swing(self, site: str | None, level: str) -> float:
        """How long a tank takes to swing once; without a tank, how long the water hammer needs watching."""
        if (site, level) not in self._swings:
            model = self.model
            time = max(2 * model.hammer_period, 2.0)
            if site is not None:
                if site not in self._inertias:
                    self._inertias[site] = tunnel(model, model.site(site)).inertia
                elastic = 4 * max(pipe.travel_time for pipe in model.waterway().pipes)
                time = max(time, elastic, swing_time(model, model.site(site), Corner(level), self._inertias[site]))
            self._swings[site, level] = time
        return self._swings[site, level]

    def prepare(self, run: Run, time_step: float) -> tuple[Simulation, dict[str, Schedule], float]:
        """The simulation, its schedules, and when the last stroke ends."""
        model = self.model
        simulation = model.simulation(run.corner, time_step, model.loads(run.case.start, run.case.load))
        tables = schedules(model.layout.units, self._starting_times, simulation.openings, run.case, run.times)
        return simulation, tables, max(table.rows[-1][0] for table in tables.values())

    def tail(self, run: Run) -> float:
        """How long a run goes on after its last stroke."""
        if run.case.hammer:
            return self.swing(None, run.corner.level)
        if run.case.is_searched:
            return 0.8 * self.swing(run.site, run.corner.level) if run.site else self.swing(None, run.corner.level)
        return max(self.swing(site, run.corner.level) for site in self.sites)

    def simulate(self, run: Run, time_step: float, rows: int = 0, stretch: float = 1.0) -> Transient:
        simulation, tables, end = self.prepare(run, time_step)
        return simulation.run(tables, end + stretch * self.tail(run), rows, stop_when_drained=False)

    def coarse(self, run: Run) -> Margins:
        return margins(self.gauges, self.simulate(run, self.coarse_step))

    def _window(self, run: Run, time_step: float) -> range:
        """The steps at which the move after those that `run` has times for may come."""
        _, _, end = self.prepare(run, time_step)
        before, coming = run.case.moves[len(run.times) - 1 : len(run.times) + 1]
        length = self.swing(None if run.case.hammer else run.site, run.corner.level)
        first = run.times[-1] if before.units and coming.units and not set(before.units) & set(coming.units) else end
        return range(math.ceil(first / time_step - 1e-9), math.ceil((end + length) / time_step) + 1)

    def _swing_after(self, run: Run, time_step: float) -> float:
        """Minus how far the last move of a run drives its tank, or the pressure if there is none."""
        transient, model = self.simulate(run, time_step, rows=2000), self.model
        if run.site is None or run.case.hammer:
            values, headrace = transient.series("head", model.layout.ends(model.layout.units[0])[0]), True
        else:
            values = transient.series("head", model.tanks[run.site].storage)
            headrace = model.layout.is_headrace(model.site(run.site))
        values = values[transient.time >= run.times[-1]]
        return float(values.min() if run.case.moves[len(run.times) - 1].draws_water == headrace else -values.max())

    def _time_all_but_last_search(self, run: Run, time_step: float) -> Run:
        moves = run.case.moves
        last = max(i for i, move in enumerate(moves) if move.at is None)
        for move in moves[:last]:
            if move.at is None:
                before = run

                def objective(step: int, before: Run = before) -> float:
                    return self._swing_after(before._replace(times=(*before.times, step * time_step)), time_step)

                time = least(objective, self._window(run, time_step)) * time_step
            else:
                time = max((move.at, *run.times))
            run = run._replace(times=(*run.times, time))
        return run

    def search(self, case: Case, corner: Corner, site: str | None, targets: Iterable[Check]) -> Iterator[tuple[Run, Margins]]:
        """For each target, the run whose timing is worst for it. Earlier moves each drive the swing furthest."""
        time_step = self.model.fine_step if case.hammer else self.coarse_step
        begun = self._time_all_but_last_search(Run(case, corner, (), site), time_step)
        window = self._window(begun, time_step)
        seen: dict[int, Margins] = {}

        def run_at(step: int) -> Run:
            later = [max(move.at or 0.0, step * time_step) for move in case.moves[len(begun.times) :]]
            return begun._replace(times=(*begun.times, *later))

        def margins_at(step: int) -> Margins:
            if step not in seen:
                seen[step] = margins(self.gauges, self.simulate(run_at(step), time_step))
            return seen[step]

        for target in targets:
            step = least(lambda step, target=target: margins_at(step)[target], window, 3 if case.hammer else 1)  # type: ignore[misc]
            run = run_at(step)._replace(target=target)
            yield run, self.coarse(run) if case.hammer else margins_at(step)

    def targets(self, case: Case, site: str | None) -> list[Check]:
        """The checks that the last move of a case can make worse, on the side that it is timed for."""
        layout, model = self.model.layout, self.model
        headrace = site is None or layout.is_headrace(model.site(site))
        falls = case.moves[-1].draws_water == headrace
        kinds = ("submergence", "water_cover", "creek", "crown", "vapour") if falls else ("freeboard", "rock_cover", "pressure", "surge_pressure")
        sides = {(e.kind, e.name): layout.is_headrace(e) for line in model.plant.lines for e in line}
        element = {"crown": "conduit", "vapour": "conduit", "pressure": "unit", "creek": "creek"}
        if case.hammer:
            return [check for check in self.gauges if check.kind in ("pressure", "vapour", "crown")]
        found = [c for c in self.gauges if c.kind in kinds and sides[element.get(c.kind, "tank_site"), c.subject] == headrace]
        # Without a tailrace tank, nothing else times the cases against the draft tube.
        return found + [c for c in self.gauges if c.kind == "vapour" and headrace and not falls and len(self.sites) == 1]

    def plan(self, cases: Iterable[Case], corners: Iterable[Corner] | None = None) -> list[tuple[Run, Margins]]:
        """Every run that a design must pass, with its margins on the coarse grid."""
        runs: list[tuple[Run, Margins]] = []
        for case in cases:
            for corner in corners or self.model.corners:
                if case.is_searched:
                    for site in self.sites[:1] if case.hammer else self.sites:
                        runs += self.search(case, corner, site, self.targets(case, site))
                else:
                    run = Run(case, corner, tuple(move.at or 0.0 for move in case.moves))
                    runs.append((run, self.coarse(run)))
        return runs

    def follow(self, run: Run) -> tuple[Run, Margins]:
        """Moves a run that was worst for a similar design to the nearest worst moment for this one."""
        if run.target is None or run.case.hammer or run.case.moves[-1].at is not None:
            return run, self.coarse(run)
        target, time_step = run.target, self.coarse_step
        if len(run.times) > 2:
            return next(self.search(run.case, run.corner, run.site, [target]))
        window = self._window(run._replace(times=run.times[:-1]), time_step)
        seen: dict[int, Margins] = {}

        def margin_at(step: int) -> float:
            if step not in seen:
                seen[step] = self.coarse(run._replace(times=(*run.times[:-1], step * time_step)))
            return seen[step][target]

        step = descend(margin_at, window, min(max(round(run.times[-1] / time_step), window[0]), window[-1]), 1)
        return run._replace(times=(*run.times[:-1], step * time_step)), seen[step]


def descend(function: Callable[[int], float], window: range, start: int, stride: int) -> int:
    """The nearest local minimum over whole steps. `function` should remember its values."""
    best = start
    while stride:
        better = next(
            (s for s in (best + stride, best - stride) if s in window and function(s) < function(best) - 1e-7), None
        )
        best, stride = (best, stride // 2) if better is None else (better, stride * 2 if stride < 4 else stride)
    function(best)
    return best


def least(function: Callable[[int], float], window: range, density: int = 1) -> int:
    """The step in a window at which a function is least: a scan, then a descent."""
    values: dict[int, float] = {}

    def remembered(step: int) -> float:
        if step not in values:
            values[step] = function(step)
        return values[step]

    stride = max(len(window) // (SCAN_POINTS * density), 1)
    return descend(remembered, window, min(window[::stride], key=lambda s: round(remembered(s), 7)), (stride + 1) // 2)
