"""Runs a plant as its log says that it was run."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from atlas.engine.assemble import rated_head
from atlas.engine.machine import HELD, efficiency
from atlas.engine.simulation import Schedule, Transient
from atlas.engine.steady import solve_steady
from atlas.files.numbers import parse_number
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.measured.log import Log, Series
from atlas.measured.options import Options
from atlas.measured.swings import swings
from atlas.plant.elements import Creek, Reservoir, Unit
from atlas.plant.errors import InputError
from atlas.plant.model import Plant
from atlas.results.runs import OperatingCondition
from atlas.studies.load_case import critical_run
from atlas.transients.cases import available_cases
from atlas.transients.simulator import CaseSimulator

LEVEL = "lowest"  # the slot that holds the day's levels, since air cushions and ratings refer to the highest
MAX_STEPS = 2e6
ROWS = 50_000
DRIVE_POINTS = 20_000
OPENING_TOLERANCE = 1e-3


class Replayed(NamedTuple):
    transient: Transient
    trace: Series  # in the log's time
    event_at: float | None
    settled: bool  # whether an opening was found that gives the logged power


def on_the_day(plant: Plant, options: Options) -> Plant:
    """With the reservoir levels and the creek inflow of the log."""
    model = Hydraulics(plant)
    levels: dict[str, float] = {}
    names = {reservoir.name.casefold(): reservoir.name for reservoir in plant.all(Reservoir)}
    for text in options.reservoir:
        name, _, number = text.rpartition("=")
        if name and name.casefold() not in names:
            raise InputError(f"--reservoir: the plant has no '{name}'; choose from {', '.join(names.values())}")
        chosen = [names[name.casefold()]] if name else [r.name for r in model.layout.reservoirs(headrace=True)]
        try:
            levels |= dict.fromkeys(chosen, parse_number(number, ("m",)))
        except ValueError as error:
            raise InputError(f"--reservoir: {error}") from None

    def at_level(reservoir: Reservoir) -> Reservoir:
        highest = reservoir.level("highest")
        return reservoir.changed(level_m=None, highest_m=highest, lowest_m=levels.get(reservoir.name, highest))

    plant, total = plant.mapped(Reservoir, at_level), sum(creek.inflow_m3s for creek in plant.all(Creek))
    if (inflow := options.creek_inflow) is None or inflow == total:
        return plant
    if not total:
        raise InputError("--creek-inflow: is shared out as the creeks' own inflows are, and the plant's file has none")
    return plant.mapped(Creek, lambda creek: creek.changed(inflow_m3s=creek.inflow_m3s * inflow / total))


def _no_faster(time: np.ndarray, opening: np.ndarray, closing_time: float) -> np.ndarray:
    """In a trip the power is gone at once, but the guide vanes take their time."""
    travel = (time - time[0]) / max(closing_time, 1e-3)
    return np.maximum(np.maximum.accumulate(opening + travel) - travel, opening)


class Replay:
    def __init__(self, plant: Plant, log: Log, options: Options) -> None:
        self.log, self.options, self.model = log, options, Hydraulics(plant)
        self.simulator = simulator = CaseSimulator(self.model)
        time = log.trace.time
        self.duration = float(time[-1] - time[0])
        if self.duration / simulator.fine_step > MAX_STEPS:
            most = MAX_STEPS * simulator.fine_step
            raise InputError(f"the log covers {self.duration:.0f} s; choose up to {most:.0f} s with --start and --end")
        site = log.subject if log.quantity == "level" else simulator.sites[0]
        self.period = simulator.swing(site, LEVEL) / 1.2 if site else self.model.hammer_period
        self.ringing = min(self.model.hammer_period, self.period / 20) if site and log.quantity == "head" else 0.0
        self.measured = swings(log.trace, self.period)
        if options.case:
            cases = {name.casefold(): case for name, case in available_cases(plant).items()}
            if options.case.casefold() not in cases:
                raise InputError(f"--case: this plant has no case '{options.case}'; choose from {', '.join(cases)}")
            self.case = critical_run(plant, cases[options.case.casefold()], OperatingCondition(LEVEL))

    def slow_part(self, errors: np.ndarray) -> np.ndarray:
        """Without the water hammer that rides on a tank's swing. Its phase says nothing of friction."""
        width = self.ringing / np.median(np.diff(self.log.trace.time))
        return gaussian_filter1d(errors, width) if width else errors

    def _trace(self, transient: Transient, start: float) -> Series:
        log, model = self.log, self.model
        if log.quantity == "level":
            return Series(transient.time + start, transient.series("level", model.tanks[log.subject].storage))
        inlet = next(model.layout.ends(unit)[0] for unit in model.layout.units if unit.name == log.subject)
        return Series(transient.time + start, transient.series("head", inlet))

    def run(self, friction: float = 1.0, stop_when_drained: bool = True) -> Replayed:
        condition = OperatingCondition(LEVEL, friction)
        return (self._driven if self.log.driver else self._named)(condition, stop_when_drained)

    def _named(self, condition: OperatingCondition, stop: bool) -> Replayed:
        simulation, schedules, _ = self.simulator.prepare(
            self.case._replace(condition=condition), self.simulator.fine_step
        )
        time, start = self.log.trace.time, self.options.event_at
        lead = self.period if start is None else min(max(time[0] - start, 0.0), self.duration * 10)
        transient = simulation.run(schedules, self.duration + lead, ROWS, stop)
        if start is None:
            ours, theirs = swings(self._trace(transient, 0.0), self.period).onset, self.measured.onset
            if ours is None or theirs is None:
                raise InputError("--event-at: is needed, since there is no first swing to line the two traces up by")
            start = theirs - ours
        return Replayed(transient, self._trace(transient, start), start, True)

    def _driven(self, condition: OperatingCondition, stop: bool) -> Replayed:
        model, log, start = self.model, self.log, self.log.trace.time[0]
        network, units = model.network(condition), {turbine_name(unit): unit for unit in model.layout.units}
        machines = {machine.name: machine for machine in network.machines if machine.name in units}
        rated = {name: rated_head(network, machine) for name, machine in machines.items()}
        count = min(round(self.duration / np.median(np.diff(log.trace.time))), DRIVE_POINTS)
        time = np.linspace(0, self.duration, count + 1)
        logged = {name: log.drives[unit.name].at(time + start) for name, unit in units.items()}

        def opening(name: str, head: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
            """For the logged value, at a head relative to that at full load."""
            unit: Unit = units[name]
            if log.driver == "opening":
                return logged[name][rows]
            full = model.unit_data[unit.name].power_mw * rated[name] / rated_head(model.network(), machines[name])
            flow = ideal = logged[name][rows] / full / head
            for _ in range(4 * (unit.efficiency_slope != 1)):
                flow = ideal / np.array([efficiency(each, unit.efficiency_slope) for each in flow])
            return _no_faster(time[rows], np.minimum(flow / np.sqrt(head), 1.5), unit.closing_time)

        heads, loads = dict.fromkeys(units, np.ones(1)), model.loads("rest")
        for _ in range(30):
            loads = loads | {name: float(opening(name, h, slice(1))[0] * np.sqrt(h[0])) for name, h in heads.items()}
            steady = solve_steady(network, loads).heads
            heads = {
                n: np.array([max((steady[m.start] - steady[m.end]) / rated[n], 0.05)]) for n, m in machines.items()
            }
        simulation = model.simulation(condition, self.simulator.fine_step, loads)
        openings = {name: opening(name, head) for name, head in heads.items()}
        # Holding the power through water hammer would be unstable, and no governor does. So the opening follows the
        # smoothed head of the run before, until it no longer changes.
        width = max(model.hammer_period, 4.0) / time[1]
        for _ in range(20):
            tables = {name: np.column_stack((time, each, np.ones_like(time))) for name, each in openings.items()}
            schedules = {name: Schedule(HELD, table.tolist()) for name, table in tables.items()}
            transient, change = simulation.run(schedules, self.duration, ROWS, stop), 0.0
            for name, machine in machines.items():
                across = transient.series("head", machine.start) - transient.series("head", machine.end)
                head = gaussian_filter1d(np.interp(time, transient.time, across), width, mode="nearest") / rated[name]
                before, openings[name] = openings[name], opening(name, np.maximum(head, 0.05))
                change = max(change, float(np.abs(openings[name] - before).max()))
            if change < OPENING_TOLERANCE:
                break
        return Replayed(transient, self._trace(transient, start), None, change < OPENING_TOLERANCE)
