"""Shutdowns of an existing plant at any reservoir levels, creek inflow and load, and the output that is safe."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property, partial

import numpy as np

from atlas.engine.parts.machine_law import efficiency
from atlas.engine.steady import NoSteadyStateError, solve_steady
from atlas.engine.transient import Transient
from atlas.hydraulics.changes import with_levels
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import Limits, limit_kinds, limits_on, margins, run_limits
from atlas.limits.limit import KINDS
from atlas.limits.throttle import ThrottleLimit
from atlas.plant.elements import Creek, TankSite
from atlas.plant.losses import Throttle
from atlas.plant.model import Plant, Retrofit
from atlas.plant.retrofit import throttle_locations
from atlas.results.checks import Check
from atlas.results.runs import NOMINAL, Manoeuvre, OperatingCondition, Run
from atlas.results.studies.retrofit import Condition, SafeOutput
from atlas.transients.cases import SHUTDOWN, STARTUP
from atlas.transients.simulator import CaseSimulator

Losses = Mapping[str, tuple[float, float]]  # inflow and outflow k, by site
LOAD_STEPS = 100  # the safe load is found in so many steps of full load
ROWS = 3000
STEADY_LEVEL = "steady level"


def in_condition(plant: Plant, condition: Condition) -> Plant:
    """The plant with its reservoirs fixed at the condition's levels, and its creeks scaled to that total inflow."""
    plant, total = with_levels(plant, dict(condition.levels)), sum(creek.inflow_m3s for creek in plant.all(Creek))
    return plant.mapped(Creek, lambda c: c.changed(inflow_m3s=c.inflow_m3s * condition.creek_inflow / (total or 1)))


def with_throttles(plant: Plant, losses: Losses) -> Plant:
    """The plant with throttles of these losses, in place of any that the tanks have."""
    places = throttle_locations(plant)

    def throttled(site: TankSite) -> TankSite:
        if site.name not in losses or site.existing is None:
            return site
        inflow, outflow = losses[site.name]
        throttle = Throttle(inflow_s2_m5=inflow, outflow_s2_m5=outflow, level_m=places[site.name].level_m)
        return site.changed(existing=site.existing.changed(throttle=throttle))

    return plant.mapped(TankSite, throttled)


def last_passing(passes: Callable[[int], bool], most: int, guess: int) -> int:
    """The largest of 1 … `most` that passes, or 0, given that all below it pass too.

    It gallops from a `guess`, then bisects.
    """
    low, high, at, stride = 0, most + 1, min(max(guess, 1), most), 1
    while high - low > 1:
        low, high, at = (at, high, at + stride) if passes(at) else (low, at, at - stride)
        at, stride = at if low < at < high else (low + high) // 2, stride * 2
    return low


class Existing:
    """Runs the plant as its file has it. Its limits and rated powers stay the same in every condition."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.asked, self.model = plant, plant.retrofit or Retrofit(), Hydraulics(plant)
        self.sites, self.simulator = list(throttle_locations(plant)), CaseSimulator(self.model)
        self.has_cones = any(seat.throat_diameter_m for seat in self.asked.throttles.values())
        (smooth, rough), (weak, strong) = self.model.ranges.friction, self.model.ranges.throttle
        # Smooth tunnels and a weak throttle give the deepest downsurge; a strong one raises the pressure.
        self.for_downsurge, self.for_pressure = (
            OperatingCondition(friction=smooth, throttle=weak),
            OperatingCondition(friction=smooth, throttle=strong),
        )
        self.rough = OperatingCondition(friction=rough)

    @cached_property
    def criteria(self) -> Limits:
        return {check: criterion for check, criterion in run_limits(self.model).items() if criterion.headrace}

    @property
    def lowest_allowed(self) -> float:
        return max(self.criteria[Check("submergence", site)].limit for site in self.sites)

    def at(self, condition: Condition, losses: Losses | None = None) -> CaseSimulator:
        """A simulator for the plant in this condition, with throttles of these losses."""
        plant = with_throttles(in_condition(self.plant, condition), losses or {})
        return CaseSimulator(Hydraulics(plant))

    def steady(self, model: Hydraulics, load: float, corner: OperatingCondition = NOMINAL) -> tuple[float, float]:
        """The lowest level in the tanks, and the output in MW, with every unit at a share of its discharge."""
        heads, rated = solve_steady(model.waterway(corner), model.loads("generating", load)).heads, self.model.steady()
        power = 0.0
        for unit in model.layout.units:
            inlet, outlet = model.unit_ends(unit)
            head = (heads[inlet] - heads[outlet]) / (rated.heads[inlet] - rated.heads[outlet])
            relative = load * head * efficiency(load, unit.efficiency_slope)
            power += relative * self.model.unit_data[unit.name].power_mw
        return min(heads[model.layout.node(model.site(site))] for site in self.sites), power

    def steady_steps(self, model: Hydraulics) -> int:
        """The greatest load, in LOAD_STEPS, at which the steady level in the tanks is high enough."""
        least = max(level for level in (self.asked.least_steady_level_m, self.lowest_allowed) if level is not None)
        return last_passing(
            lambda i: self.steady(model, i / LOAD_STEPS, self.rough)[0] >= least, LOAD_STEPS, LOAD_STEPS
        )

    def shutdown(
        self, simulator: CaseSimulator, load: float, corner: OperatingCondition, time_step: float | None = None
    ) -> Transient:
        """A shutdown from this share of full load, run until the first downsurge has passed or a tank has drained."""
        run = Run(SHUTDOWN._replace(load=load), corner, None, (0.0,))
        simulation, schedules, end = simulator.prepare(run, time_step or self.simulator.fine_step)
        period = self.simulator.mass_period(self.sites[0])
        for stretch in (1, 2, 4, 8):
            transient = simulation.run(schedules, end + stretch * period, ROWS)
            if not transient.is_possible or all(
                fall.argmin() < 0.95 * len(fall) for fall in self._after_the_upsurge(transient)
            ):
                break
        return transient

    def startup_pressure(self, simulator: CaseSimulator, load: float) -> float:
        """The least pressure under the headrace's crown, which a throttle lowers while the tank feeds the units."""
        run = Run(STARTUP._replace(moves=(Manoeuvre("open", 0.0, opening=load),)), self.for_pressure, None, (0.0,))
        found = margins(
            self.criteria, simulator.simulate(run, self.simulator.fine_step, 0.5 * self.simulator.watching_time(run))
        )
        return min((margin for check, margin in found.items() if check.kind == "crown"), default=0.0)

    def _after_the_upsurge(self, transient: Transient, sites: Iterable[str] = ()) -> list[np.ndarray]:
        """Each tank's level from its maximum onward."""
        levels = (transient.series("level", self.model.tanks[site].storage) for site in sites or self.sites)
        return [level[level.argmax() :] for level in levels]

    def trough(self, transient: Transient, sites: Iterable[str] = ()) -> float | None:
        """The minimum level after the upsurge, in m a.s.l.; None if the run has an impossible state."""
        return (
            min(float(fall.min()) for fall in self._after_the_upsurge(transient, sites))
            if transient.is_possible
            else None
        )

    def peak_head(self, transient: Transient) -> float | None:
        """The maximum head at the units, in m a.s.l.; None if the run has an impossible state."""
        layout = self.model.layout
        return max(transient.head_range(layout.ends(u)[0])[1] for u in layout.units) if transient.is_possible else None

    def throttle_margins(self, model: Hydraulics, transient: Transient) -> dict[Check, float]:
        """The margins on the throttles' limits.

        Those depend on a throttle's shape, so they come from the `model` that was run.
        """
        own = limits_on(model, (kind for kind in limit_kinds() if issubclass(kind, ThrottleLimit)))
        return margins({check: each for check, each in own.items() if check.subject in self.sites}, transient)

    def broken_limit(self, simulator: CaseSimulator, time_step: float, steps: int) -> str | None:
        """The name of the worst limit that a shutdown from this load, in LOAD_STEPS, breaks; None if it breaks none."""
        throttled = any(tank.tank.throttle for tank in simulator.model.tanks.values())
        for corner in dict.fromkeys((self.for_downsurge, self.for_pressure) if throttled else (self.for_downsurge,)):
            transient = self.shutdown(simulator, steps / LOAD_STEPS, corner, time_step)
            if not transient.is_sound:
                return "no convergence"
            found = margins(self.criteria, transient) | self.throttle_margins(simulator.model, transient)
            margin, check = min((margin, check) for check, margin in found.items())
            if margin < 0 or not transient.is_possible:
                return "downsurge" if check.kind == "submergence" else KINDS[check.kind].title.lower()
        return None

    def safe_output(self, condition: Condition, losses: Losses | None = None) -> SafeOutput:
        """The greatest load from which a shutdown keeps every limit.

        It is found on the coarse mesh, and confirmed on the fine one.
        """
        try:
            simulator = self.at(condition, losses)
            most = self.steady_steps(simulator.model)
            coarse = partial(self.broken_limit, simulator, self.simulator.coarse_step)
            fine = cache(partial(self.broken_limit, simulator, self.simulator.fine_step))
            guess = last_passing(lambda i: not coarse(i), most, most)
            steps = last_passing(lambda i: not fine(i), most, guess)
        except NoSteadyStateError:
            return SafeOutput(None, None, "no steady state")
        limit = "full load" if steps == LOAD_STEPS else STEADY_LEVEL if steps == most else fine(steps + 1) or ""
        load = steps / LOAD_STEPS
        return (
            SafeOutput(self.steady(simulator.model, load)[1], load, limit) if steps else SafeOutput(None, None, limit)
        )
