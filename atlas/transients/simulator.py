"""Runs load cases on one design, on a coarse mesh for searching or on the fine one that judges."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TypeVar

import numpy as np

from atlas.engine.grid import pick_time_step
from atlas.engine.simulation import Schedule, Simulation
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import Surface, narrowest_area, oscillation_time, own_period, surfaces
from atlas.plant.layout import key_of
from atlas.results.runs import Case, OperatingCondition, Run
from atlas.transients.schedules import Boundary, Plan, drive_of

STEPS_A_PERIOD = (60, 500)  # of the coarse mesh: the fewest in the quickest period, and the most in the slowest
TUNNEL_REACHES = 6
SAME_PERIOD = 1.5  # periods within this ratio are searched in one window
WORTH_KEEPING = 400  # steps
KEPT = 96  # steady states, and beginnings of runs
STILL = 0.02  # of the discharge: a tank that takes less has reached its extreme
T = TypeVar("T")


def _recent(store: dict[Hashable, T], key: Hashable, make: Callable[[], T]) -> T:
    """A cache of the last few. functools' would tie the simulator into a cycle, and so keep its arrays alive."""
    value = store[key] = store.pop(key) if key in store else make()
    if len(store) > KEPT:
        del store[next(iter(store))]
    return value


class CaseSimulator:
    def __init__(self, model: Hydraulics) -> None:
        self.model = model
        self.drives = list(map(drive_of, model.layout.units))
        self.boundaries = {(False, name): Boundary(node) for name, node in model.moving_levels.items()}
        for gate in model.moving_gates:
            self.boundaries[True, gate.name] = Boundary(key_of(gate), float(gate.open), gate.stroke_time_s or 0.0)
        self._simulations: dict[Hashable, Simulation] = {}
        self._beginnings: dict[Hashable, dict[int, Transient]] = {}
        self._last: tuple[Run, Simulation, Transient] | None = None
        self._periods: dict[tuple[str | None, str], float] = {}

    @cached_property
    def surfaces(self) -> dict[str, Surface]:
        return {surface.name: surface for surface in surfaces(self.model)}

    @cached_property
    def _main(self) -> dict[bool, str]:
        """On each side of the units, the tank with the slowest oscillation. The whole side takes part in that."""
        tanks = [surface for surface in self.surfaces.values() if surface.name in self.model.tanks]
        if len(tanks) > len({tank.headrace for tank in tanks}):
            tanks.sort(
                key=lambda s: (oscillation_time(self.model, s, OperatingCondition()), narrowest_area(self.model, s))
            )
        return {tank.headrace: tank.name for tank in tanks}

    def main_site(self, headrace: bool) -> str | None:
        return self._main.get(headrace)

    @cached_property
    def sites(self) -> list[str | None]:
        """One for each period that switching times are searched in. The first is the main headrace tank.

        None stands for the water hammer on a side without a tank.
        """
        found: list[str | None] = [self._main.get(True), *([self._main[False]] if False in self._main else [])]
        for name in sorted(self.surfaces, key=lambda name: -self.period(name, "highest")):
            side = [s for s in found if s and self.surfaces[s].headrace == self.surfaces[name].headrace]
            if all(self.period(other, "highest") > SAME_PERIOD * self.period(name, "highest") for other in side):
                found.append(name)
        long_tailrace = False not in self._main and self.model.hammer_period > self.model.manoeuvre_time / 2
        return list(dict.fromkeys([*found, None])) if long_tailrace else found

    def opening_plan(self, case: Case, condition: OperatingCondition) -> Plan:
        """At the case's start, with each opening taken as equal to its load."""
        return Plan(self.drives, self.boundaries, "opening", self.model.loads(case.start, case.load), condition.closing)

    def period(self, site: str | None, level: str) -> float:
        """A little more than the period of a tank, in s; without one, how long the water hammer needs watching."""
        if (site, level) not in self._periods:
            self._periods[site, level] = self._period(site, level)
        return self._periods[site, level]

    def _period(self, site: str | None, level: str) -> float:
        model, surface = self.model, self.surfaces.get(site or "")
        hammer = max(2 * model.hammer_period, 2.0)
        if surface is None:
            return hammer
        if site not in self._main.values():
            return max(hammer, 1.5 * own_period(model, surface))
        return max(
            hammer, 4 * model.tunnel_time(surface.node), oscillation_time(model, surface, OperatingCondition(level))
        )

    def mass_period(self, site: str, level: str = "highest") -> float:
        """The period that a tank shares with the main tank on its side of the units."""
        return self.period(self._main[self.surfaces[site].headrace], level)

    @cached_property
    def longest_period(self) -> float:
        return max(self.period(site, level) for site in self.sites for level in self.model.levels)

    def coarse_step(self, site: str | None) -> float:
        """It resolves the strokes, the tunnel's waves and the levels on one side. Short conduits are rigid at it."""
        model, surface = self.model, self.surfaces.get(site or "")
        if surface is None:
            return max(self.fine_step, model.hammer_period / 32)
        period = min(self.period(site, level) for level in model.levels)
        quickest = min(period, 1.5 * own_period(model, surface) or period)
        tunnel, closing = model.tunnel_time(surface.node), min(drive.closing_time for drive in self.drives)
        step = max(min(quickest / STEPS_A_PERIOD[0], closing / 4, tunnel / TUNNEL_REACHES), period / STEPS_A_PERIOD[1])
        return tunnel / round(tunnel / step) if tunnel > step else step  # the tunnel's waves keep their speed

    @cached_property
    def fine_step(self) -> float:
        return pick_time_step(self.model.network(), self.model.manoeuvre_time, self.longest_period)

    def tail(self, run: Run) -> float:
        """How long a run goes on after its last stroke, in s."""
        return self.period(run.site, run.condition.level) * (0.85 if run.site and run.case.searched else 1.0)

    def watching_time(self, run: Run) -> float:
        """The same for a run that is shown: one that is timed to no tank waits for the slowest."""
        return (
            self.tail(run) if run.case.searched else max(self.period(site, run.condition.level) for site in self.sites)
        )

    def _at_steady_state(self, run: Run, time_step: float, free_surface: bool) -> Simulation:
        model, case, condition = self.model, run.case, run.condition._replace(closing=1.0)
        # The step follows the wave speed, so that the mesh stays the same and the wave speed is exact.
        step, free_surface = time_step / condition.wave_speed, free_surface and model.has_galleries
        return _recent(
            self._simulations,
            (condition, case.start, case.load, step, free_surface),
            lambda: model.simulation(condition, step, model.loads(case.start, case.load), free_surface),
        )

    def _plan(
        self, run: Run, time_step: float, free_surface: bool, share: bool
    ) -> tuple[Simulation, Plan, Transient | None]:
        """With `share`, also the run up to its last manoeuvre, which runs that differ only there have in common."""
        case, condition, simulation = run.case, run.condition, self._at_steady_state(run, time_step, free_surface)
        loads, step = simulation.loads, simulation.assembly.time_step
        start = simulation.openings
        if case.control == "discharge":
            start = start | {drive.turbine: loads[drive.turbine] for drive in self.drives}
        plan, begun = Plan(self.drives, self.boundaries, case.control, start, condition.closing), None
        for i, (move, time) in enumerate(zip(case.moves, run.times, strict=False)):
            governed, wanted = plan.is_governed, int(time / step + 1e-6)
            if wanted and (governed or (share and i == len(run.times) - 1)):
                key = simulation, condition.closing, case.control, case.moves[:i], run.times[:i]
                kept = _recent(self._beginnings, key, dict)
                reached = max((steps for steps in kept if steps <= wanted), default=0)
                begun = kept.get(reached, begun)
                if wanted - (begun.steps if begun else 0) > (0 if governed else WORTH_KEEPING):
                    begun = kept[wanted] = simulation.run(plan.schedules, wanted * step, 0, False, begun)
            if governed:  # the governor's opening is known at whole steps only
                plan.add(move, wanted * step, begun.openings if begun else simulation.openings)
            else:
                plan.add(move, time)
        return simulation, plan, begun if share else None

    def prepare(
        self, run: Run, time_step: float, free_surface: bool = True
    ) -> tuple[Simulation, dict[str, Schedule], float]:
        """The simulation, its schedules, and when the last stroke ends."""
        simulation, plan, _ = self._plan(run, time_step, free_surface, share=False)
        return simulation, plan.schedules, plan.end

    def simulate(
        self, run: Run, time_step: float, tail: float | None = None, rows: int = 0, free_surface: bool = False
    ) -> Transient:
        """It goes on after a tank has drained, which tells a search how much water is lacking."""
        simulation, plan, begun = self._plan(run, time_step, free_surface, share=not rows)
        duration = plan.end + (self.tail(run) if tail is None else tail)
        # The same run is often asked for again, with a longer tail.
        last = self._last[2] if self._last and self._last[:2] == (run, simulation) else None
        if last and not rows and last.duration + simulation.assembly.time_step <= duration:
            begun = last
        self._last = run, simulation, simulation.run(plan.schedules, duration, rows, False, begun)
        return self._last[2]

    def whole_oscillation(self, run: Run, time_step: float, rows: int = 0) -> Transient:
        """Runs on while a tank on the side that the run is timed to is still heading for a new extreme."""
        timed = self.surfaces.get(run.site or "")
        bodies = timed.bodies if timed and run.site in self._main.values() else ()
        watched = np.array([storage.name in bodies for storage in self.model.network().storages], bool)
        for stretch in (1, 2, 4):
            transient = self.simulate(run, time_step, stretch * self.tail(run), rows, free_surface=True)
            tanks = transient.parts.storages
            at_extreme = (tanks["level"] == tanks["highest"]) | (tanks["level"] == tanks["lowest"])
            moving = np.abs(tanks["volume"] - tanks["previous"]) / time_step > STILL * self.model.layout.discharge
            if not (at_extreme & moving & watched).any():
                break
        return transient
