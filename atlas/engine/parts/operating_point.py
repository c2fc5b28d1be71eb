"""A machine's law, scaled so that it passes its discharge at its rated head, for steady states and linearisation."""

import math
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from atlas.engine.network import Machine
from atlas.engine.parts.charts import ANGLES, Chart
from atlas.engine.parts.machine_law import (
    CAPACITY,
    HEAD,
    PUMP_SHUT_OFF,
    TORQUE,
    chart_head,
    chart_torque,
    link_terms,
    torque_of,
)
from atlas.engine.steady import NoSteadyStateError

NO_CHARTS = np.zeros((0, 0, 4))
BEYOND_TABLE = 1.3  # of its greatest opening: how far a table is continued to pass the discharge


class Law:
    """A machine's head, torque and opening as Python functions, with the constants that the loops use too."""

    def __init__(self, machine: Machine, rated_head: Any, factor: Any = 1.0) -> None:
        """`factor` is on the discharge. Without a maker's chart, it and the head may be arrays."""
        self.machine, self.charts = machine, machine.chart.values if machine.chart else NO_CHARTS
        loss, lift = rated_head / (factor * machine.discharge) ** 2, machine.speed_coefficient * rated_head
        self.constants = SimpleNamespace(
            rated_flow=factor * machine.discharge,
            rated_head=rated_head,
            efficiency_slope=machine.efficiency_slope,
            forward=loss,
            backward=(PUMP_SHUT_OFF - 1) * loss if machine.is_pump else loss,
            lift=PUMP_SHUT_OFF * rated_head if machine.is_pump else lift,
            lift_at_rest=0.0 if machine.is_pump else -lift,
            chart_rows=len(self.charts),
            chart_first=0,
        )
        if machine.chart:
            self._fit(machine.chart)

    def _fit(self, chart: Chart) -> None:
        own, sign = self.constants, math.copysign(1, self.machine.discharge)
        own.valve, own.torque_scale, own.chart_scale, own.flow_scale, own.speed_scale = (
            float(chart.has_valve),
            1,
            0.5,
            1,
            sign,
        )
        if chart.speed_unit:
            root, diameter = math.sqrt(own.rated_head), self.machine.diameter
            own.speed_scale = sign * self.machine.speed * diameter / root / chart.speed_unit
            own.flow_scale, own.chart_scale = abs(own.rated_flow) / diameter**2 / root, 1.0
            own.chart_scale = self._best_pumping_row() if self.machine.is_pump else self._full_load_row()
        own.torque_scale = sign / chart_torque(own, self.charts, sign, 1.0, 1.0)

    def _full_load_row(self) -> float:
        def excess(row: float) -> float:
            return chart_head(self.constants, self.charts, 1.0, 1.0, row) - 1

        rows = np.arange(0.5, BEYOND_TABLE * (len(self.charts) - 1), 0.5)
        found = next((i for i, row in enumerate(rows) if excess(row) < 0), 0)
        if not found:
            raise NoSteadyStateError(f"{self.machine.name}: no opening of its characteristic passes its discharge")
        return float(brentq(excess, rows[found - 1], rows[found], xtol=1e-12))

    def _best_pumping_row(self) -> float:
        """The opening of best efficiency at this head. The flow is then scaled to the pump's given discharge."""
        own, best = self.constants, (0.0, 0, 0.0)
        pumping = (math.pi < ANGLES) & (1.45 * math.pi > ANGLES)
        size, velocity = (own.speed_scale / np.cos(ANGLES[pumping])) ** 2, -own.speed_scale * np.tan(ANGLES[pumping])
        for row, values in enumerate(self.charts[1:], 1):
            lifting = np.flatnonzero(size * values[pumping, HEAD] > 1)
            if len(lifting) and (i := lifting[-1]) + 1 < len(size) and values[pumping, TORQUE][i] > 0:
                best = max(best, (velocity[i] / (size[i] * values[pumping, TORQUE][i]), row, velocity[i]))
        if not best[1]:
            raise NoSteadyStateError(f"{self.machine.name}: by its characteristic it does not lift the head")
        _, row, guess = best
        own.flow_scale = self.charts[row, 0, CAPACITY]
        own.flow_scale *= brentq(
            lambda u: chart_head(own, self.charts, -u, 1.0, row) - 1, guess, guess + 0.2, xtol=1e-12
        )
        return float(row)

    def head(self, flow: float, speed: float, opening: float) -> float:
        """The head across the machine, in m, for a flow in m³/s. Speed and opening are per unit."""
        offset, slope, forward, backward = link_terms(self.constants, self.charts, flow, speed, opening)
        return offset + slope * flow + (forward if flow > 0 else backward) * flow * abs(flow)

    def torque(self, flow: float, head: float, speed: float, opening: float, runner_opening: float) -> float:
        used = runner_opening / opening if opening else 0.0
        return torque_of(self.constants, self.charts, flow, head, speed, opening, used)

    def opening(self, flow: float, head: float) -> float:
        """The opening that passes a flow, in m³/s, under a head, in m, at the rated speed."""
        if not flow:
            return 0.0
        if not self.machine.chart:
            offset, _, forward, backward = link_terms(self.constants, self.charts, flow, 1.0, 1.0)
            return math.sqrt((forward if flow > 0 else backward) * flow * abs(flow) / (head - offset))
        guess = flow / self.machine.discharge
        try:
            return float(
                brentq(lambda at: self.head(flow, 1.0, at) - head, 0.2 * guess, min(4 * guess, 1.6), xtol=1e-12)
            )
        except ValueError:
            raise NoSteadyStateError(f"{self.machine.name}: no opening passes {abs(flow):.3g} m³/s") from None


@lru_cache(maxsize=256)
def law_of(machine: Machine, rated_head: float) -> Law:
    return Law(machine, rated_head)
