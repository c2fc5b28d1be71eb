"""Runs a plant as its log says that it was run."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from atlas.engine.assemble import rated_head
from atlas.engine.parts.machine import DISCHARGE, HELD
from atlas.engine.parts.machine_law import efficiency
from atlas.engine.simulation import Schedule
from atlas.engine.steady import solve_steady
from atlas.engine.transient import Transient
from atlas.files.numbers import parse_number
from atlas.hydraulics.changes import with_tank_size
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.measured.drives import Drive
from atlas.measured.extremes import SMOOTHING, Smoothed
from atlas.measured.log import Log
from atlas.measured.options import Options
from atlas.measured.oscillation import free_intervals
from atlas.measured.series import Interval, Series
from atlas.plant.elements import Conduit, Creek, Reservoir, TankSite
from atlas.plant.errors import InputError
from atlas.plant.model import Plant
from atlas.results.runs import OperatingCondition
from atlas.transients.cases import available_cases
from atlas.transients.simulator import CaseSimulator
from atlas.verification.one_case import critical_run

ROWS = 50_000
OPENING_TOLERANCE = 1e-3
LEAST_HEAD = 0.05  # of that at full load


def no_faster(time: np.ndarray, opening: np.ndarray, closing_time: float) -> np.ndarray:
    """The opening, limited to the guide vanes' closing rate.

    In a trip the power is gone at once, but the vanes take time.
    """
    travel = (time - time[0]) / max(closing_time, 1e-3)
    return np.maximum(np.maximum.accumulate(opening + travel) - travel, opening)


def _schedules(mode: int, time: np.ndarray, commands: dict[str, np.ndarray]) -> dict[str, Schedule]:
    """A schedule for each turbine, at the rated speed."""
    tables = {name: np.column_stack((time, each, np.ones_like(time))) for name, each in commands.items()}
    return {name: Schedule(mode, table.tolist()) for name, table in tables.items()}


def run_driven(
    model: Hydraulics,
    condition: OperatingCondition,
    time_step: float,
    quantity: str,
    time: np.ndarray,
    shares: dict[str, np.ndarray],
    stop_when_drained: bool,
) -> tuple[Transient, bool]:
    """A run that follows a logged `quantity`, and whether it does.

    `shares` are of full load, by turbine, at each `time` from 0.
    """
    if quantity == "discharge":
        loads = model.loads("rest") | {name: float(values[0]) for name, values in shares.items()}
        simulation = model.simulation(condition, time_step, loads)
        return simulation.run(_schedules(DISCHARGE, time, shares), time[-1], ROWS, stop_when_drained), True
    network, units = model.network(condition), {turbine_name(unit): unit for unit in model.layout.units}
    machines = {machine.name: machine for machine in network.machines if machine.name in units}
    rated = {name: rated_head(network, machine) for name, machine in machines.items()}
    nominal = {name: rated_head(model.network(), machine) for name, machine in machines.items()}

    def opening(name: str, head: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        """The opening that gives the logged value, at a head relative to that at full load."""
        if quantity == "opening":
            return shares[name][rows]
        unit = units[name]
        flow = ideal = shares[name][rows] * nominal[name] / rated[name] / head
        for _ in range(0 if unit.efficiency_slope == 1 else 4):
            flow = ideal / np.array([efficiency(each, unit.efficiency_slope) for each in flow])
        return no_faster(time[rows], np.minimum(flow / np.sqrt(head), 1.5), unit.closing_time)

    heads, loads = dict.fromkeys(units, np.ones(1)), model.loads("rest")
    for _ in range(30):
        loads = loads | {name: float(opening(name, h, slice(1))[0] * np.sqrt(h[0])) for name, h in heads.items()}
        steady = solve_steady(network, loads).heads
        heads = {n: np.maximum([(steady[m.start] - steady[m.end]) / rated[n]], LEAST_HEAD) for n, m in machines.items()}
    simulation = model.simulation(condition, time_step, loads)
    openings = {name: opening(name, head) for name, head in heads.items()}
    # Holding the power through water hammer would be unstable, and no governor does. So the opening follows the
    # smoothed head of the run before, until it no longer changes.
    width = max(model.hammer_period, 4.0) / time[1]
    for _ in range(20):
        transient, change = simulation.run(_schedules(HELD, time, openings), time[-1], ROWS, stop_when_drained), 0.0
        for name, machine in machines.items():
            across = transient.series("head", machine.start) - transient.series("head", machine.end)
            head = gaussian_filter1d(np.interp(time, transient.time, across), width, mode="nearest") / rated[name]
            before, openings[name] = openings[name], opening(name, np.maximum(head, LEAST_HEAD))
            change = max(change, float(np.abs(openings[name] - before).max()))
        if change < OPENING_TOLERANCE:
            break
    return transient, change < OPENING_TOLERANCE


LEVEL = "lowest"  # the slot that holds the day's levels, since air cushions and ratings refer to the highest
MAX_STEPS = 2e6
DRIVE_POINTS = 20_000
HEAD_EXPONENTS = {"opening": 0.0, "discharge": 0.5, "power": 1.5}  # how each follows the head at a fixed opening


class Factors(NamedTuple):
    """The factors on the plant file's losses, and on the plan areas of the tank."""

    friction: float = 1.0
    area: float = 1.0


AS_GIVEN = Factors()


class Replayed(NamedTuple):
    transient: Transient
    trace: Series  # in the log's time
    commands: list[Series]  # of the machines, as shares of full load
    event_at: float | None
    settled: bool  # whether an opening was found that gives the logged power


def on_the_day(plant: Plant, options: Options) -> Plant:
    """The plant with the reservoir levels and the creek inflow that the options give for the log."""
    model = Hydraulics(plant)
    levels: dict[str, float] = {}
    names = {reservoir.name.casefold(): reservoir.name for reservoir in plant.all(Reservoir)}
    for text in options.reservoir:
        name, _, number = text.rpartition("=")
        if name and name.casefold() not in names:
            raise InputError(f"--reservoir: the plant has no '{name}'; choose from {', '.join(names.values())}")
        chosen = [names[name.casefold()]] if name else [r.name for r in model.layout.reservoirs(headrace=True)]
        try:
            levels |= dict.fromkeys(chosen, parse_number(number, ("length", "m")))
        except ValueError as error:
            raise InputError(f"--reservoir: {error}") from None

    def at_level(reservoir: Reservoir) -> Reservoir:
        highest = reservoir.level("highest")
        return reservoir.changed(level_m=None, highest_m=highest, lowest_m=levels.get(reservoir.name, highest))

    # A fitted factor acts on every design value alike, so no conduit keeps a range of its own.
    plant = plant.mapped(Conduit, lambda c: c.changed(**{c.friction_law: c.design_friction}))
    plant, total = plant.mapped(Reservoir, at_level), sum(creek.inflow_m3s for creek in plant.all(Creek))
    if (inflow := options.creek_inflow) is None or inflow == total:
        return plant
    if not total:
        raise InputError("--creek-inflow: is shared out as the creeks' own inflows are, and the plant's file has none")
    return plant.mapped(Creek, lambda creek: creek.changed(inflow_m3s=creek.inflow_m3s * inflow / total))


def _rough_period(simulator: CaseSimulator, site: str | None) -> float:
    """About the period of the tank's mass oscillation, or of the water hammer where there is no tank, in s."""
    return simulator.model.hammer_period if site is None else simulator.mass_period(site, LEVEL) / 1.2


class Replay:
    """A plant and a log, ready to be simulated again and again with other factors."""

    def __init__(self, plant: Plant, log: Log, options: Options) -> None:
        self.log, self.options, self.model = log, options, Hydraulics(plant)
        model, simulator, time = self.model, CaseSimulator(self.model), log.trace.time
        self.duration, self.time_step = float(time[-1] - time[0]), simulator.fine_step
        if self.duration / self.time_step > MAX_STEPS:
            most = MAX_STEPS * self.time_step
            raise InputError(f"the log covers {self.duration:.0f} s; choose up to {most:.0f} s with --start and --end")
        upstream = [name for name in model.tanks if model.layout.is_headrace(model.site(name))]
        # The tank whose mass oscillation the trace shows.
        self.site = site = log.subject if log.quantity == "level" else next(reversed(upstream), None)
        self.period = _rough_period(simulator, site)
        self.ringing = min(model.hammer_period, self.period / 20) if site and log.quantity == "head" else 0.0
        self.measured = Smoothed(log.trace, self.period)
        if options.case:
            cases = {name.casefold(): case for name, case in available_cases(plant).items()}
            if options.case.casefold() not in cases:
                raise InputError(f"--case: this plant has no case '{options.case}'; choose from {', '.join(cases)}")
            self.case = critical_run(plant, cases[options.case.casefold()], OperatingCondition(LEVEL))

    def slow_part(self, errors: np.ndarray) -> np.ndarray:
        """The errors without the water hammer that rides on the mass oscillation.

        Its phase says nothing of friction.
        """
        width = self.ringing / self.log.trace.step
        return gaussian_filter1d(errors, width) if width else errors

    def free_intervals(self, replayed: Replayed) -> list[Interval]:
        drive, network = self.log.drive, self.model.network()
        head = min(rated_head(network, machine) for machine in network.machines)
        found = free_intervals(self.measured, replayed.commands, HEAD_EXPONENTS[drive.quantity] / head if drive else 0)
        settling = (
            SMOOTHING * self.period if self.ringing else 0.0
        )  # until the smoothing has lost the last pressure surge
        return [(start + settling, end) for start, end in found]

    def run(self, factors: Factors = AS_GIVEN, stop_when_drained: bool = True) -> Replayed:
        model, condition = self.model, OperatingCondition(LEVEL, factors.friction)
        if factors.area != 1:
            plant = model.plant.mapped(TankSite, lambda site: site.changed(study=site.name == self.site))
            model = Hydraulics(with_tank_size(plant, factors.area))
        if self.log.drive:
            return self._driven(model, condition, self.log.drive, stop_when_drained)
        return self._named(model, condition, stop_when_drained)

    def _trace(self, transient: Transient, start: float) -> Series:
        log, model = self.log, self.model
        if log.quantity == "level":
            return Series(transient.time + start, transient.series("level", model.tanks[log.subject].storage))
        inlet = next(model.layout.ends(unit)[0] for unit in model.layout.units if unit.name == log.subject)
        return Series(transient.time + start, transient.series("head", inlet))

    def _named(self, model: Hydraulics, condition: OperatingCondition, stop: bool) -> Replayed:
        simulation, schedules, _ = CaseSimulator(model).prepare(self.case._replace(condition=condition), self.time_step)
        time, start = self.log.trace.time, self.options.event_at
        lead = self.period if start is None else min(max(time[0] - start, 0.0), self.duration * 10)
        transient = simulation.run(schedules, self.duration + lead, ROWS, stop)
        if start is None:
            ours, theirs = Smoothed(self._trace(transient, 0.0), self.period).onset(), self.measured.onset()
            if ours is None or theirs is None:
                raise InputError("--event-at: is needed, since there is no first peak to line the two traces up by")
            start = theirs - ours
        tables = [np.array(schedule.rows) for schedule in schedules.values()]
        commands = [Series(time, np.interp(time - start, table[:, 0], table[:, 1])) for table in tables]
        return Replayed(transient, self._trace(transient, start), commands, start, True)

    def _driven(self, model: Hydraulics, condition: OperatingCondition, drive: Drive, stop: bool) -> Replayed:
        start, step = self.log.trace.time[0], min(series.step for series in drive.by_unit.values())
        time = np.linspace(0, self.duration, min(max(round(self.duration / step), 1), DRIVE_POINTS) + 1)
        units = {turbine_name(unit): unit for unit in model.layout.units}
        shares = {
            name: drive.by_unit[unit.name].at(time + start) / drive.full_load[unit.name] for name, unit in units.items()
        }
        transient, settled = run_driven(model, condition, self.time_step, drive.quantity, time, shares, stop)
        if drive.quantity == "power":
            shares = {name: no_faster(time, shares[name], unit.closing_time) for name, unit in units.items()}
        commands = [Series(time + start, values) for values in shares.values()]
        return Replayed(transient, self._trace(transient, start), commands, None, settled)
