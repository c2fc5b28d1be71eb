"""The periods and time steps of one design, and its runs in the general loop."""

from functools import cached_property

import numpy as np

from atlas.engine.grid import pick_time_step
from atlas.engine.simulation import Schedule, Simulation
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import Surface, narrowest_area, oscillation_time, own_period, surfaces
from atlas.plant.layout import key_of
from atlas.results.runs import OperatingCondition, Run
from atlas.transients.schedules import Boundary, Plan, drive_of

STEPS_A_PERIOD = (60, 800)  # of the coarse mesh: the fewest in the quickest period, and the most in the slowest
TUNNEL_REACHES = 6  # the fewest in a tunnel, on the coarse mesh
SAME_PERIOD = 1.5  # periods within this ratio are searched in one window
STILL = 0.02  # of the discharge: a tank that takes less has reached its extreme


class CaseSimulator:
    """Simulates single runs of one design, and knows the periods and time steps that suit it."""

    def __init__(self, model: Hydraulics) -> None:
        self.model = model
        # In an order that the file's does not change, since a search draws units by their places.
        lengths = {
            name: [sum(pipe.length for pipe in path) for path in both] for name, both in model.unit_paths.items()
        }
        units = sorted(model.layout.units, key=lambda unit: (unit.discharge_m3s, lengths[unit.name], unit.closing_time))
        self.drives = list(map(drive_of, units))
        self.boundaries = {(False, name): Boundary(node) for name, node in model.moving_levels.items()}
        for gate in model.moving_gates:
            self.boundaries[True, gate.name] = Boundary(key_of(gate), float(gate.open), gate.stroke_time_s or 0.0)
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

    @property
    def main_sites(self) -> list[str]:
        return list(self._main.values())

    @cached_property
    def sites(self) -> list[str | None]:
        """The tanks or creek shafts whose periods the switching times are searched over, the main headrace tank first.

        None stands for the water hammer on a side without a tank.
        """
        found: list[str | None] = [self._main.get(True), *([self._main[False]] if False in self._main else [])]
        for name in sorted(self.surfaces, key=lambda name: -self.period(name, "highest")):
            side = [s for s in found if s and self.surfaces[s].headrace == self.surfaces[name].headrace]
            if all(self.period(other, "highest") > SAME_PERIOD * self.period(name, "highest") for other in side):
                found.append(name)
        long_tailrace = False not in self._main and self.model.hammer_period > self.model.manoeuvre_time / 2
        return list(dict.fromkeys([*found, None])) if long_tailrace else found

    def period(self, site: str | None, level: str) -> float:
        """A little more than the period of a tank, in s.

        For None, the time for which the water hammer must be watched.
        """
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

    @cached_property
    def coarse_step(self) -> float:
        """The coarse mesh's time step, in s. It resolves strokes, tunnel waves and levels; short conduits are rigid."""
        model, surfaces = self.model, [self.surfaces[site] for site in self.sites if site]
        if not surfaces:
            return max(self.fine_step, model.hammer_period / 32)
        periods = [self.period(each.name, level) for each in surfaces for level in model.levels]
        quickest = min(*periods, *(1.5 * own_period(model, each) or periods[0] for each in surfaces))
        tunnel = max(model.tunnel_time(each.node) for each in surfaces)
        step = min(quickest / STEPS_A_PERIOD[0], min(d.closing_time for d in self.drives) / 4, tunnel / TUNNEL_REACHES)
        step = max(step, max(periods) / STEPS_A_PERIOD[1], self.fine_step)
        return tunnel / round(tunnel / step) if tunnel > step else step  # the tunnel's waves keep their speed

    @cached_property
    def fine_step(self) -> float:
        """The fine mesh's time step, in s. It resolves the water hammer."""
        return pick_time_step(self.model.network(), self.model.manoeuvre_time, self.longest_period)

    def watching_time(self, run: Run) -> float:
        """How long a run goes on after its last stroke, in s: about one period of the slowest oscillation."""
        period = max(self.period(site, run.condition.level) for site in self.sites)
        return period * (0.85 if any(self.sites) and run.case.searched else 1.0)

    def prepare(
        self, run: Run, time_step: float, free_surface: bool = True
    ) -> tuple[Simulation, dict[str, Schedule], float]:
        """A run's simulation in its steady state, its schedules, and the time in s at which its last stroke ends."""
        case, condition = run.case, run.condition
        # The step follows the wave speed, so that the mesh stays the same and the wave speed is exact.
        step, loads = time_step / condition.wave_speed, self.model.loads(case.start, case.load)
        for drive in self.drives if case.loads else ():
            loads[(drive.pump if case.start == "pumping" else None) or drive.turbine] *= (
                dict(case.loads)[drive.name] / case.load
            )
        simulation = self.model.simulation(condition._replace(closing=1.0), step, loads, free_surface)
        start = simulation.openings
        if case.control == "discharge":
            start = start | {drive.turbine: loads[drive.turbine] for drive in self.drives}
        plan, begun = Plan(self.drives, self.boundaries, case.control, start, condition.closing), None
        for move, time in run.steps:
            steps = int(time / step + 1e-6)  # a governor's opening is known at whole steps only
            if plan.is_governed and steps > (begun.steps if begun else 0):
                begun = simulation.run(plan.schedules, steps * step, 0, False, begun)
            plan.add(move, time, begun.openings if begun else simulation.openings)
        return simulation, plan.schedules, plan.end

    def simulate(
        self, run: Run, time_step: float, tail: float | None = None, rows: int = 0, free_surface: bool = False
    ) -> Transient:
        """Simulates a run until `tail` s after its last stroke, and keeps up to `rows` rows of time series.

        The run goes on after a tank has drained, which tells a search how much water is lacking.
        """
        simulation, schedules, end = self.prepare(run, time_step, free_surface)
        return simulation.run(schedules, end + (self.watching_time(run) if tail is None else tail), rows, False)

    def whole_oscillation(self, run: Run, time_step: float, rows: int = 0) -> Transient:
        """Simulates a run, and extends it while a main tank's level is still heading for a new extreme."""
        bodies = [body for site in self._main.values() for body in self.surfaces[site].bodies]
        watched = np.array([storage.name in bodies for storage in self.model.network().storages], bool)
        (simulation, schedules, end), transient = self.prepare(run, time_step), None
        for stretch in (1, 2, 4):
            duration = end + stretch * self.watching_time(run)
            transient = simulation.run(schedules, duration, rows, False, None if rows else transient)
            tanks = transient.parts.storages
            at_extreme = (tanks["level"] == tanks["highest"]) | (tanks["level"] == tanks["lowest"])
            moving = np.abs(tanks["volume"] - tanks["previous"]) / time_step > STILL * self.model.layout.discharge
            if not (at_extreme & moving & watched).any():
                break
        assert transient
        return transient
