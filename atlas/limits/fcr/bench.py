"""A plant on the test bench: all its units answer one frequency signal on a stiff grid, at the least head.

The governor is a generic one: PI, with its droop on the power. Powers are per unit of full load at that head.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from atlas.engine.assemble import rated_head
from atlas.engine.frequency.linear import LinearNetwork
from atlas.engine.network import Machine
from atlas.engine.parts.machine import GRID
from atlas.engine.simulation import Schedule, Simulation
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import turbine_name
from atlas.results.runs import LEAST_HEAD, OperatingCondition

CONDITION = OperatingCondition(LEAST_HEAD)
TIME_STEP, SCHEDULE_STEP = 0.05, 0.5  # s
LOADS = (0.4, 0.6, 0.8, 1.0)  # shares of the discharge, between which steady states are interpolated
# rad/s; the band in which the governor's power loop could become unstable.
FAST = 2 * np.pi / np.geomspace(25, 0.2, 150)
Signal = tuple[np.ndarray, np.ndarray]  # times in s from 0, and values; straight between them


class Gains(NamedTuple):
    """The settings of the PI governor. `loop_gain` and `integral_time` may be arrays, to test many settings at once."""

    droop: float
    loop_gain: float  # the proportional gain times the droop
    integral_time: float  # s

    def control(self, omega: np.ndarray) -> np.ndarray:
        """The governor's transfer function, demanded opening over power error, at `omega` in rad/s."""
        return np.asarray(self.loop_gain * (1 + 1 / (1j * omega * self.integral_time)))

    @property
    def settling_time(self) -> float:
        """The time constant of a unit whose power follows its opening at once, in s."""
        return self.integral_time * (1 + self.loop_gain) / self.loop_gain

    def set_point(self, asked: Signal, times: np.ndarray) -> np.ndarray:
        """The set point x with which the engine's governor acts as a plain PI on the `asked` power r.

        That governor feeds its set point forward: it demands x + C·(x − P). This is C·(r − P) if x = C·r/(1 + C).
        """
        since, lag = np.maximum(times[:, None] - asked[0][:-1], 0), self.settling_time
        bends = np.diff(np.diff(asked[1]) / np.diff(asked[0]), prepend=0)
        return np.asarray((since + lag * np.expm1(-since / lag) / (1 + self.loop_gain)) @ bends)


class Bench:
    """A plant set up for the prequalification tests, in the frequency domain and in time."""

    def __init__(self, model: Hydraulics) -> None:
        self.model, network, nominal = model, model.network(CONDITION), model.network()
        # A Pelton unit regulates with its needles.
        self.network = replace(network, machines=[each._replace(diverter=None) for each in network.machines])
        self.turbines = [machine for machine in self.network.machines if not machine.is_pump]
        powers = {turbine_name(unit): model.unit_data[unit.name].power_mw for unit in model.layout.units}
        self.powers_mw = np.array(
            [powers[m.name] * rated_head(network, m) / rated_head(nominal, m) for m in self.turbines]
        )
        self.shares, governors = self.powers_mw / self.powers_mw.sum(), [m.governor for m in self.turbines]
        self.servo_lag = max(each.servo_lag for each in governors)  # the slowest unit sets the pace
        self.stroke_time = max(max(each.opening_time, each.closing_time) for each in governors)

    def _of_all(self, values: dict[str, float]) -> float:
        """The mean of a value over the turbines, weighted by their power."""
        return float(self.shares @ [values[machine.name] for machine in self.turbines])

    @cached_property
    def _load_at(self) -> CubicSpline:
        """The share of the full discharge as a function of the power, in per unit."""
        states = (Simulation(self.network, TIME_STEP, self.model.loads("generating", load)) for load in LOADS)
        powers = np.array([self._of_all(each.powers) for each in states])
        rising = np.diff(powers, prepend=0) > 0
        return CubicSpline(powers[rising], np.array(LOADS)[rising])

    def servo(self, omega: np.ndarray) -> np.ndarray:
        """The servomotor's transfer function, a first-order lag, at `omega` in rad/s."""
        return np.asarray(1 / (1 + 1j * omega * self.servo_lag))

    def turbine(self, power: float, amplitude: float, omega: np.ndarray) -> np.ndarray:
        """The transfer function of power over opening, at `omega` in rad/s and the operating point `power`.

        Throttles are linearised for this `amplitude`, a share of the discharge.
        """
        tanks = max(sum(map(self.model.is_headrace, self.model.tanks)), 1)
        flow = amplitude * self.model.layout.discharge / tanks
        linear = LinearNetwork(self.network, float(self._load_at(power)), throttle_flow=flow)
        by_flow = linear.response(omega / (2 * np.pi)).to_opening.sum(axis=1)
        return np.asarray(by_flow + linear.shares @ linear.by_runner)

    @cached_property
    def _fast(self) -> np.ndarray:
        return self.servo(FAST) * self.turbine(1.0, 0.0, FAST)

    def power_loop_reach(self, gains: Gains) -> np.ndarray:
        """How far the Nyquist curve of the governor's own loop reaches to the left. Below 1, that loop is stable."""
        return np.asarray(-(gains.control(FAST) * self._fast).real.min(axis=-1))

    def power(self, gains: Gains, start: float, asked: Signal, times: np.ndarray) -> np.ndarray:
        """The simulated change of power from `start`, in per unit, at these `times` while the change `asked` is
        demanded.

        It is NaN from the time that a tank has drained.
        """

        def tuned(machine: Machine) -> Machine:
            settings = {"gain": gains.loop_gain / gains.droop, "integral_time": gains.integral_time}
            return machine._replace(
                governor=machine.governor._replace(droop=gains.droop, derivative_time=0, **settings)
            )

        network = replace(self.network, machines=list(map(tuned, self.network.machines)))
        simulation = Simulation(network, TIME_STEP, self.model.loads("generating", float(self._load_at(start))))
        at = np.union1d(np.arange(0, times[-1] + SCHEDULE_STEP, SCHEDULE_STEP), asked[0])
        change = gains.set_point(asked, at)
        schedules = {
            m.name: Schedule(GRID, np.column_stack((at, simulation.powers[m.name] + change, 0 * at)).tolist())
            for m in self.turbines
        }
        run = simulation.run(schedules, float(times[-1]) + TIME_STEP, round(times[-1] / TIME_STEP) + 4)
        power = self.shares @ [run.series("power", machine.name) for machine in self.turbines]
        return np.asarray(np.interp(times, run.time, power, right=np.nan) - self._of_all(simulation.powers))
