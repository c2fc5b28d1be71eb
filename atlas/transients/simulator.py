"""Finds the worst moments of each load case, and runs the cases."""

import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial

from atlas.criteria.limits import FALLING, RISING, criteria, margins
from atlas.engine.grid import pick_time_step
from atlas.engine.simulation import Schedule, Simulation, Transient
from atlas.engine.tables import least_area
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import neighbours, oscillation_time, tunnel
from atlas.plant.tanks import DifferentialTank
from atlas.results.checks import Check, Margins
from atlas.results.runs import Case, LoadCombination, OperatingCondition, Run
from atlas.transients.cases import schedules
from atlas.transients.minima import local_minima

STEPS_A_SWING = 80
RINGING = 3.0  # m that the level runs while a wave crosses the tunnel
WORTH_KEEPING = 100  # steps
SERIES_ROWS = 3000  # for the one check that reads a series
RESERVOIR_LIKE = 1e6  # m²; a tank this wide stands for a reservoir, and does not swing


class CaseSimulator:
    """Runs one design. Searches use a coarse grid, on which short conduits are rigid."""

    def __init__(
        self,
        model: Hydraulics,
        findings: frozenset[Check] = frozenset(),
        like: "CaseSimulator | None" = None,
        twin: bool = False,
    ) -> None:
        """`like` has the same waterway, and lends its grid if that still fits. A `twin` takes its run lengths too."""
        self.model, self.criteria = model, criteria(model, findings)
        self._starting_times = {name: data.starting_time for name, data in model.unit_data.items()}
        self._swings: dict[tuple[str | None, str], float] = like._swings if like and twin else {}
        self._beginnings: dict[tuple[object, ...], dict[int, Transient]] = {}
        self._simulations: dict[tuple[object, ...], Simulation] = {}
        self._margins: dict[Run, Margins] = {}
        self._begun: dict[tuple[LoadCombination, int], Run] = {}
        self._needs_series = any(check.kind == "air" for check in self.criteria)
        self._inertias: dict[str, float] = like._inertias if like else {}
        swinging = [n for n, t in model.tanks.items() if t.profiles[t.storage][0][1] < RESERVOIR_LIKE or not t.is_open]
        by_side = {model.layout.is_headrace(model.site(name)): name for name in sorted(swinging, reverse=True)}
        # Tanks on one side swing together, so one of them stands for the side.
        self.sites: list[str | None] = [by_side.get(True), *([by_side[False]] if False in by_side else [])]
        self.steps: dict[str | None, float] = like.steps if like and twin else {s: self._step(s) for s in self.sites}
        if like and all(0.6 < self.steps[site] / step < 1.7 for site, step in like.steps.items()):
            self.steps = like.steps

    def _rings(self, site: str | None) -> bool:
        """Whether the level runs so fast between chambers that its sudden stops set the tunnel ringing."""
        if site is None:
            return False
        tank, model = self.model.tanks[site], self.model
        areas = [area for profile in tank.profiles.values() for _, area in profile]
        narrowest = least_area(tank.profiles[tank.storage], tank.floor, tank.top)
        flow = model.layout.discharge / len(neighbours(model, model.site(site)))
        return (
            max(areas) > 2 * narrowest
            and flow / narrowest * model.tunnel_time > RINGING
            and not isinstance(tank.tank, DifferentialTank)
        )

    def _step(self, site: str | None) -> float:
        model = self.model
        closing = min(unit.closing_time for unit in model.layout.units)
        if site is None:
            step = max(model.hammer_period / 24, closing / 50, 0.01)
        else:
            tank, swing = model.tanks[site], min(self.swing(site, level) for level in model.levels)
            # The level moves fastest in the narrowest part.
            narrowest = least_area(tank.profiles[tank.storage], tank.floor, tank.top)
            quickest = min(swing, 3 * math.pi * math.sqrt(self._inertias[site] * narrowest))
            ringing = model.tunnel_time / 9 if self._rings(site) else math.inf
            step = max(min(quickest / STEPS_A_SWING, closing / 4, ringing), swing / (8 * STEPS_A_SWING))
        # A closure that ends on a step keeps the pressure peak smooth.
        return closing / math.ceil(closing / step) if closing > step else step

    @cached_property
    def fine_step(self) -> float:
        longest = max(self.swing(site, level) for site in self.sites for level in self.model.levels)
        return pick_time_step(self.model.network(), self.model.manoeuvre_time, longest)

    def coarse_step(self, group: LoadCombination) -> float:
        if group.case.hammer:
            return max(self.fine_step, self.model.hammer_period / 100)
        return self.steps[group.site] if group.case.is_searched else min(self.steps.values())

    def swing(self, site: str | None, level: str) -> float:
        """How long a tank takes to swing once; without a tank, how long the water hammer needs watching."""
        if (site, level) not in self._swings:
            model = self.model
            time = max(2 * model.hammer_period, 2.0)
            if site is not None:
                if site not in self._inertias:
                    self._inertias[site] = tunnel(model, model.site(site)).inertia
                time = max(
                    time,
                    4 * model.tunnel_time,
                    oscillation_time(model, model.site(site), OperatingCondition(level), self._inertias[site]),
                )
            self._swings[site, level] = time
        return self._swings[site, level]

    def prepare(
        self, run: Run, time_step: float, free_surface: bool = True
    ) -> tuple[Simulation, dict[str, Schedule], float]:
        """The simulation, its schedules, and when the last stroke ends."""
        model, key = self.model, (run.condition, time_step, run.case.start, run.case.load, free_surface)
        if key not in self._simulations:
            loads = model.loads(run.case.start, run.case.load)
            self._simulations[key] = model.simulation(run.condition, time_step, loads, free_surface)
        simulation = self._simulations[key]
        tables = schedules(model.layout.units, self._starting_times, simulation.openings, run.case, run.times)
        return simulation, tables, max(table.rows[-1][0] for table in tables.values())

    def tail(self, run: Run) -> float:
        """How long a run goes on after its last stroke."""
        if run.case.hammer:
            return self.swing(None, run.condition.level)
        if run.case.is_searched:
            return (
                0.8 * self.swing(run.site, run.condition.level) if run.site else self.swing(None, run.condition.level)
            )
        return max(self.swing(site, run.condition.level) for site in self.sites)

    def simulate(
        self,
        run: Run,
        time_step: float,
        rows: int = 0,
        stretch: float = 1.0,
        free_surface: bool = False,
        whole: bool = True,
    ) -> Transient:
        """Runs that differ in their last moment share what comes before it, unless the `whole` series is wanted."""
        simulation, tables, end = self.prepare(run, time_step, free_surface)
        if self._needs_series:
            rows = max(rows, SERIES_ROWS)
        shared = None
        if len(run.times) > 1 and not (rows and whole):
            kept = self._beginnings.setdefault(
                (run.case.name, run.condition, run.times[:-1], time_step, free_surface), {}
            )
            wanted = int(run.times[-1] / time_step) - 1
            reached = max((step for step in kept if step <= wanted), default=0)
            shared = kept.get(reached)
            if wanted - reached > WORTH_KEEPING:
                shared = kept[wanted] = simulation.run(tables, wanted * time_step, 0, False, shared)
        return simulation.run(tables, end + stretch * self.tail(run), rows, False, shared)

    def coarse(self, run: Run) -> Margins:
        """The extreme that the last move makes comes early in the tail. The fine grid runs the whole of it."""
        if (found := self._margins.get(run)) is None:
            stretch = 0.75 if run.site and not self._needs_series else 1.0
            transient = self.simulate(run, self.coarse_step(run.group), stretch=stretch)
            found = self._margins[run] = margins(self.criteria, transient)
        return found

    def window(self, run: Run, time_step: float) -> range:
        """The steps at which the move after those that `run` has times for may come."""
        _, _, end = self.prepare(run, time_step, free_surface=False)
        before, coming = run.case.moves[len(run.times) - 1 : len(run.times) + 1]
        length = self.swing(None if run.case.hammer else run.site, run.condition.level)
        first = run.times[-1] if before.units and coming.units and not set(before.units) & set(coming.units) else end
        return range(math.ceil(first / time_step - 1e-9), math.ceil((end + length) / time_step) + 1)

    def _swing_after(self, before: Run, time_step: float, step: int) -> float:
        """Minus how far one more move, at this step, drives the tank, or the pressure if there is none."""
        run, model = before._replace(times=(*before.times, step * time_step)), self.model
        transient = self.simulate(run, time_step, rows=2000, stretch=0.75, whole=False)
        if run.site is None or run.case.hammer:
            node, headrace = model.layout.ends(min(model.layout.units, key=lambda unit: unit.name))[0], True
        else:
            node, headrace = model.tanks[run.site].storage, model.layout.is_headrace(model.site(run.site))
        heads = transient.series("head", node)[transient.time >= run.times[-1]]
        return float(heads.min() if run.case.moves[len(before.times)].draws_water == headrace else -heads.max())

    def _earlier_moves(self, group: LoadCombination, time_step: float, points: int) -> Run:
        """Times the moves before the last searched one, each to drive the swing furthest."""
        run = Run(*group, ())
        for move in group.case.moves[: group.case.last_search]:
            if move.at is None:
                objective = cache(partial(self._swing_after, run, time_step))
                time = local_minima(objective, self.window(run, time_step), points // 2)[0] * time_step
            else:
                time = max((move.at, *run.times))
            run = run._replace(times=(*run.times, time))
        return run

    def targets(self, group: LoadCombination) -> list[Check]:
        """The checks that the last move of a case can make worse, on the side that it is timed for."""
        if group.case.hammer:
            return [check for check in self.criteria if check.kind in ("pressure", "vapour", "crown")]
        model = self.model
        headrace = group.site is None or model.layout.is_headrace(model.site(group.site))
        falls = group.case.moves[-1].draws_water == headrace
        found = [
            c
            for c, criterion in self.criteria.items()
            if c.kind in (FALLING if falls else RISING) and criterion.headrace == headrace
        ]
        # Without a tailrace tank, nothing else times the cases against the draft tube.
        found += [c for c in self.criteria if c.kind == "vapour" and headrace and not falls and len(self.sites) == 1]
        return found or list(self.criteria)[:1]

    def search(
        self,
        group: LoadCombination,
        points: int = 12,
        seeds: Iterable[float] = (),
        wanted: Callable[[Check, float], bool] | None = None,
    ) -> dict[Run, Margins]:
        """The runs of a group whose timing is worst for one check or another, with their coarse margins.

        `seeds` are moments to try besides the scan. A check is not refined if `wanted` says no to its margin.
        """
        if not group.case.is_searched:
            run = Run(*group, tuple(move.at or 0.0 for move in group.case.moves))
            return {run: self.coarse(run)}
        time_step = self.coarse_step(group)
        if (group, points) not in self._begun:
            self._begun[group, points] = self._earlier_moves(group, time_step, points)
        begun = self._begun[group, points]
        window = self.window(begun, time_step)

        @cache
        def margins_at(step: int) -> Margins:
            return self.coarse(begun.shifted(step * time_step))

        def margin(check: Check, step: int) -> float:
            return margins_at(step)[check]

        steps: set[int] = set()
        points *= (
            2
            if group.case.hammer or (self._rings(group.site) and "crown" in (c.kind for c in self.targets(group)))
            else 1
        )
        for check in self.targets(group):
            function = partial(margin, check)
            scanned = min(window[:: max(len(window) // points, 1)], key=function)
            if wanted is None or wanted(check, function(scanned)):
                steps.update(local_minima(function, window, points, [round(seed / time_step) for seed in seeds]))
            elif not steps:
                steps.add(scanned)
        return {begun.shifted(step * time_step): margins_at(step) for step in sorted(steps)}

    def groups(self, cases: Iterable[Case]) -> list[LoadCombination]:
        model = self.model
        throttled = {
            model.layout.is_headrace(model.site(name)) for name, built in model.tanks.items() if built.tank.throttle
        }

        def matters(case: Case, condition: OperatingCondition, site: str | None) -> bool:
            resonant = case.hammer or (case.is_searched and len(case.moves) > 2)  # worst in smooth tunnels
            if (resonant and condition.friction > 1) or (case.hammer and condition.throttle < 1):
                return False
            # The throttles on one side of the units hardly matter to a swing on the other.
            return site is None or condition.throttle <= 1 or model.layout.is_headrace(model.site(site)) in throttled

        return [
            LoadCombination(case, condition, site)
            for case in cases
            for condition in model.conditions
            for site in (self.sites if case.is_searched and not case.hammer else [None])
            if matters(case, condition, site)
        ]
