"""The network linearised about a steady state, with its units on one isolated grid.

Unknowns are the heads of the free nodes and the flows of the edges, and M(s)·x = inputs. A pipe is its exact
π-equivalent in the frequency response, and a rigid column with a linear head along it for the slow modes.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals

from atlas.constants import GRAVITY
from atlas.engine.assemble import rated_head
from atlas.engine.joining import joined
from atlas.engine.network import Governor, Link, Machine, Network, Pipe
from atlas.engine.parts.machine import DERIVATIVE_FILTER
from atlas.engine.parts.operating_point import law_of
from atlas.engine.steady import equivalent_area, resting_level, solve_steady
from atlas.engine.tables import column_inertia


class Response(NamedTuple):
    """The torque of all units together, per unit, for a change of each input at each frequency."""

    frequency: np.ndarray  # Hz
    to_opening: np.ndarray  # [frequency, unit], the opening that sets the flow
    to_speed: np.ndarray


class LinearNetwork:
    def __init__(
        self, network: Network, load: float = 1.0, areas: dict[str, float] | None = None, throttle_flow: float = 0.0
    ) -> None:
        """Linearises at this share of full `load`. `areas`, in m², replace the storages' equivalent areas.

        A throttle gets the linear resistance that dissipates as much at a flow amplitude of `throttle_flow` m³/s:
        4/(3π)·(k_in + k_out)·Q.
        """
        if not any(storage.velocity_pipe for storage in network.storages):  # the matrices grow with each pipe
            network = replace(network, pipes=[row.whole for row in joined(network)])
        self.network = network
        self.units = [machine for machine in network.machines if not machine.is_pump]
        steady = solve_steady(network, {unit.name: load for unit in self.units})
        nodes = [name for name in steady.heads if name not in network.reservoirs]
        edges: list[Pipe | Link | Machine] = [*network.pipes, *network.links, *self.units]
        self.node_row = {name: i for i, name in enumerate(nodes)}
        self.edge_row = {edge.name: len(nodes) + i for i, edge in enumerate(edges)}
        size = len(nodes) + len(edges)
        self.static, self.dynamic = np.zeros((size, size)), np.zeros(size)
        for edge in edges:
            row = self.edge_row[edge.name]
            across = self._across(edge.start, edge.end)
            self.static[row] -= across
            self.static[:, row] += across
        self.resistances = [2 * pipe.loss * abs(steady.flows[pipe.name]) for pipe in network.pipes]
        for link in network.links:
            row, flow = self.edge_row[link.name], steady.flows[link.name]
            oscillating = 4 / (3 * math.pi) * (link.forward + link.backward) * throttle_flow
            shut = link.shut or (link.one_way and steady.heads[link.start] < steady.heads[link.end])
            self.static[row, row] = max(
                2 * (link.forward if flow > 0 else link.backward) * abs(flow), oscillating, 1e9 * shut
            )
            self.dynamic[row] = link.inertia
        for storage in network.storages:
            head, foot = steady.heads[storage.name], self.edge_row[storage.foot]
            self.dynamic[self.node_row[storage.name]] = (areas or {}).get(storage.name) or equivalent_area(
                storage, head
            )
            self.dynamic[foot] += storage.column_inertia * column_inertia(storage.profile, resting_level(storage, head))
            for pipe in network.pipes:
                if pipe.name == storage.velocity_pipe:
                    self.static[foot, self.edge_row[pipe.name]] += steady.flows[pipe.name] / (GRAVITY * pipe.area**2)
        self._add_units(steady.heads, load)

    def _across(self, start: str, end: str) -> np.ndarray:
        """The row that gives the head from start to end."""
        row = np.zeros(len(self.dynamic))
        for node, sign in ((start, 1), (end, -1)):
            if node in self.node_row:
                row[self.node_row[node]] += sign
        return row

    def _add_units(self, heads: dict[str, float], flow: float) -> None:
        """The laws of machine_law.py, differentiated. The last input is the speed."""
        count, size = len(self.units), len(self.dynamic)
        rated = np.array([rated_head(self.network, unit) for unit in self.units])
        powers = rated * [unit.discharge for unit in self.units]
        self.shares = powers / powers.sum()
        self.starting_time = float(self.shares @ [unit.starting_time for unit in self.units])
        self.inputs, self.torques = np.zeros((size, count + 1)), np.zeros((count, size))
        self.by_opening, self.by_runner, self.by_speed = np.zeros((3, count))
        for i, unit in enumerate(self.units):
            law, row = law_of(unit, float(rated[i])), self.edge_row[unit.name]
            discharge, head = flow * unit.discharge, heads[unit.start] - heads[unit.end]
            opening, step = law.opening(discharge, head), 0.02 if unit.chart else 1e-6
            point = discharge, head, 1.0, opening, opening - (unit.diverter.standing if unit.diverter else 0.0)
            by_flow, by_speed, by_opening = _slopes(law.head, (discharge, 1.0, opening), step)
            self.static[row, row], self.inputs[row, i], self.inputs[row, -1] = by_flow, -by_opening, -by_speed
            by_flow, by_head, by_speed, self.by_opening[i], self.by_runner[i] = _slopes(law.torque, point, step)
            self.torques[i] = self._across(unit.start, unit.end) * by_head
            self.torques[i, row] = by_flow
            self.by_speed[i] = by_speed + law.torque(*point) * unit.constant_power_load

    def _with_pipes(self, series: np.ndarray, shunt: np.ndarray) -> np.ndarray:
        """The diagonal that pipes add, from their series impedances and the admittances at each end."""
        diagonal = np.zeros((*series.shape[:-1], len(self.dynamic)), series.dtype)
        for i, pipe in enumerate(self.network.pipes):
            diagonal[..., self.edge_row[pipe.name]] = series[..., i]
            for node in (pipe.start, pipe.end):
                if node in self.node_row:
                    diagonal[..., self.node_row[node]] += shunt[..., i]
        return diagonal

    def _pipe_constants(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        pipes = self.network.pipes
        return np.array(self.resistances), np.array([p.inertia for p in pipes]), np.array([p.capacity for p in pipes])

    def response(self, frequency: np.ndarray) -> Response:
        """The units' torque in answer to their openings and to the speed, at each frequency in Hz."""
        s = 2j * np.pi * frequency[:, None]
        resistance, inertia, capacity = self._pipe_constants()
        series, shunt = resistance + s * inertia, s * capacity
        gamma = np.sqrt(series * shunt)
        diagonal = s * self.dynamic + self._with_pipes(
            series * np.sinh(gamma) / gamma, shunt * np.tanh(gamma / 2) / gamma
        )
        parts = []
        for chunk in np.array_split(diagonal, max(1, diagonal.size * len(self.dynamic) // 2_000_000)):
            matrix = self.static + chunk[:, :, None] * np.eye(len(self.dynamic))
            parts.append(self.shares @ self.torques @ np.linalg.solve(matrix, self.inputs[None]))
        torque = np.concatenate(parts)
        return Response(
            frequency, torque[:, :-1] + self.shares * self.by_opening, torque[:, -1] + self.shares @ self.by_speed
        )

    def loop(self, response: Response, governors: list[Governor]) -> tuple[np.ndarray, np.ndarray]:
        """The open loop from speed error to speed, as numerator and denominator. Neither has an unstable pole."""
        s = 2j * np.pi * response.frequency
        numerator = np.zeros_like(s)
        for i, (unit, governor) in enumerate(zip(self.units, governors, strict=True)):
            derivative = governor.derivative_time * s / (1 + DERIVATIVE_FILTER * governor.derivative_time * s)
            control = governor.gain * (1 + 1 / (governor.integral_time * s) + derivative)
            through_flow = response.to_opening[:, i] / (1 + _flow_lag(unit) * s)
            numerator += control * (through_flow + self.shares[i] * self.by_runner[i] / (1 + governor.servo_lag * s))
        return numerator, self.starting_time * s - response.to_speed

    def modes(self, ideal: bool = False) -> np.ndarray:
        """The eigenvalues of the governed plant, in 1/s. They are accurate for the mass oscillations.

        An `ideal` governor holds each unit's power exactly.
        """
        resistance, inertia, capacity = self._pipe_constants()
        hydraulic, count = len(self.dynamic), len(self.units)
        size = hydraulic + 3 * count + 1
        static, dynamic = np.zeros((2, size, size))
        x, speed = slice(hydraulic), size - 1
        static[x, x] = self.static + np.diag(self._with_pipes(resistance, 0 * capacity))
        dynamic[x, x] = np.diag(self.dynamic + self._with_pipes(inertia, capacity / 3))
        for pipe in self.network.pipes:
            if pipe.start in self.node_row and pipe.end in self.node_row:
                ends = [self.node_row[pipe.start], self.node_row[pipe.end]]
                dynamic[ends, ends[::-1]] += pipe.capacity / 6
        static[x, speed] = -self.inputs[:, -1]
        dynamic[speed, speed], static[speed, speed] = (0, 1) if ideal else (self.starting_time, 0)
        for i, unit in enumerate(self.units):
            opening, runner, integral = range(hydraulic + 3 * i, hydraulic + 3 * i + 3)
            static[x, opening] = -self.inputs[:, i]
            torque = np.zeros(size)
            torque[x] = self.torques[i]
            torque[[opening, runner, speed]] = self.by_opening[i], self.by_runner[i], self.by_speed[i]
            governor = unit.governor
            for row, lag in ((opening, _flow_lag(unit)), (runner, governor.servo_lag)):
                static[row, [row, integral, speed]] = 1, -1, governor.gain
                dynamic[row, [row, speed]] = 0 if ideal else lag, governor.gain * governor.derivative_time
            if ideal:
                static[integral] = torque
            else:
                # A slight leak keeps parallel integrators from adding a mode at zero.
                static[integral, [integral, speed]] = 1e-7, governor.gain / governor.integral_time
                dynamic[integral, integral] = 1
                static[speed] -= self.shares[i] * torque
        roots = eigvals(-static, dynamic, check_finite=False)
        return roots[np.isfinite(roots)]


def _slopes(function: Callable[..., float], point: tuple[float, ...], share: float) -> list[float]:
    def at(i: int, step: float) -> float:
        return function(*point[:i], point[i] + step, *point[i + 1 :])

    steps = (share * max(abs(value), 0.01) for value in point)
    return [(at(i, step) - at(i, -step)) / (2 * step) for i, step in enumerate(steps)]


def _flow_lag(unit: Machine) -> float:
    return max(unit.governor.servo_lag, unit.diverter.flow_lag if unit.diverter else 0.0)


def potentials(edges: list[tuple[str, str, float]], grounded: set[str], sources: dict[str, float]) -> dict[str, float]:
    """The potential at each node of a network of linear resistances, given as (start, end, resistance).

    With inertias for resistances and flows for `sources`, it is Q·Σ L/(g·A).
    """
    nodes = {node for edge in edges for node in edge[:2]} | sources.keys()
    row = {node: i for i, node in enumerate(sorted(nodes - grounded))}
    matrix = np.zeros((len(row) + 1,) * 2)
    least = 1e-9 * max((edge[2] for edge in edges), default=0.0) + 1e-30
    for start, end, resistance in edges:
        a, b, conductance = row.get(start, -1), row.get(end, -1), 1 / max(resistance, least)
        for i, j, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
            matrix[i, j] += sign * conductance
    solved = np.linalg.solve(matrix[:-1, :-1], [sources.get(node, 0.0) for node in row])
    return dict.fromkeys(nodes, 0.0) | dict(zip(row, solved.tolist(), strict=True))
