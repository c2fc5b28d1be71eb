"""Lays a table of runs out in the block of the batch loop. Python works on whole columns here, never on one run."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from atlas.engine.batch.block import Block
from atlas.engine.batch.runs import Column, Drive, Runs
from atlas.engine.batch.steady import SteadyStates
from atlas.engine.mesh import Mesh
from atlas.engine.network import Link, Machine, Network, Pipe
from atlas.engine.parts.boundary import LEVEL
from atlas.engine.parts.machine import machine_constants
from atlas.engine.parts.operating_point import Law, law_of
from atlas.engine.parts.tank import NO_END, SEGMENT, tank_constants, tank_tables
from atlas.engine.steady import NoSteadyStateError

STRETCHES = (2, 14)  # the least and the most in a pipe
HIGH = 0.1  # the share of a pipe's rise that counts as its highest part
STRETCHES_A_STROKE = 60  # in the length that a wave runs during the quickest stroke
STIFFEST = 2e4  # m; a junction's impedance times the discharge. Beyond it, single precision would show in the head
HEAD_STEP = 1.01  # between the rated heads at which a maker's chart is fitted
SEGMENT_FIELDS = SEGMENT.names or ()
STEADY_STATES = lru_cache(32)(lambda mesh: SteadyStates(mesh.network))


@lru_cache(32)
def stations(mesh: Mesh) -> list[list[int]]:
    """For each elastic pipe, the mesh points between its stretches, and at its ends.

    Heads are watched only there. So they lie closest where the crown is highest, and the pressure least.
    """
    stroke = min(min(each.governor.closing_time, each.governor.opening_time) for each in mesh.network.machines)
    found = []
    for i, pipe in enumerate(mesh.elastic):
        wanted = np.clip(math.ceil(STRETCHES_A_STROKE * pipe.travel_time / max(stroke, 1e-6)), *STRETCHES)
        crowns = mesh.crowns[mesh.slots_of(i)]
        nearness = np.exp((crowns - crowns.max()) / max(HIGH * np.ptp(crowns), 1.0))
        weights = np.concatenate(([0], np.cumsum(2 * HIGH + (nearness[1:] + nearness[:-1]) / 2)))
        points = np.interp(np.linspace(0, weights[-1], wanted + 1), weights, np.arange(len(crowns)))
        found.append(np.unique(points.round().astype(int)).tolist())
    return found


def _by_design(values: Sequence[float], runs: Runs) -> Column:
    return values[0] if len(set(values)) == 1 else np.array(values)[runs.design]


def _law_constants(machine: Machine, heads: np.ndarray, factor: Column) -> dict[str, Column]:
    """A machine's constants for each run's head.

    Fitting a maker's chart is slow, so it is interpolated between a few heads.
    """
    if not (machine.chart and machine.chart.speed_unit):
        return vars(Law(machine, heads, factor).constants)
    found: dict[str, Any] = {}
    for each in np.unique(factor):
        own, knots = np.broadcast_to(factor == each, heads.shape), []
        places = np.log(heads[own]) / math.log(HEAD_STEP)
        for power in np.unique([np.floor(places), np.ceil(places)]):
            with suppress(NoSteadyStateError):  # just beyond the heads that the plant has
                knots.append(
                    vars(law_of(machine._replace(discharge=machine.discharge * each), HEAD_STEP**power).constants)
                )
        for key in knots[0]:
            column = found.setdefault(key, np.empty(len(heads)))
            column[own] = np.interp(heads[own], [knot["rated_head"] for knot in knots], [knot[key] for knot in knots])
    return found | {"rated_head": heads, "chart_rows": len(machine.chart.values)}


class BatchAssembly:
    """The block of a batch, filled from its runs.

    Heads count from `datum`, the highest reservoir, which keeps single precision accurate.
    """

    def __init__(self, mesh: Mesh, networks: Sequence[Network], runs: Runs) -> None:
        self.mesh, self.networks, self.runs, self.network = mesh, networks, runs, mesh.network
        self.datum = max(self.network.reservoirs.values())
        self.time_step = mesh.time_step / runs.wave_speed  # so the mesh stays the same and the wave speed is exact
        self._tables = [tank_tables(network) for network in networks]
        self._segments = [
            max(int(spans[i]["last"] - spans[i]["segment"]) + 1 for _, spans in self._tables)
            for i in range(len(self.network.storages))
        ]
        self._drives = [
            runs.drives.get(name, Drive([])) for name in (*(m.name for m in self.network.machines), *mesh.boundaries)
        ]
        self.block = Block(
            clock=1,
            nodes=len(mesh.node_index) - len(mesh.after_joints),
            links=len(mesh.links),
            storages=len(self._segments),
            segments=sum(self._segments),
            machines=len(self.network.machines),
            boundaries=len(mesh.boundaries),
            drives=len(self._drives),
            strokes=sum(len(drive.strokes) for drive in self._drives),
            stages=sum(len(drive.law[1:]) for drive in self._drives),
            pipes=len(mesh.elastic),
            stretches=sum(len(points) - 1 for points in stations(mesh)),
            couplings=len(mesh.elimination.couplings),
            reductions=len(mesh.elimination.reductions),
            matrix=2 * mesh.coupled + len(mesh.elimination.couplings),
            waves=sum(points[-1] for points in stations(mesh)),
        )
        self._heads, self._flows = self._steady(runs.loads)
        self.block.put("clock", 0, {"value": self.time_step})
        for lay in self._nodes, self._links, self._pipes, self._tanks, self._machines, self._strokes:
            lay()

    def _factor(self, machine: Machine) -> Column:
        return 1.0 if machine.is_pump else self.runs.discharge

    def _steady(self, loads: dict[str, Column]) -> tuple[dict[str, Column], dict[str, Column]]:
        through = {m.name: m.discharge * self._factor(m) * loads[m.name] for m in self.network.machines}
        return STEADY_STATES(self.mesh).solve(self.runs, through)

    def _nodes(self) -> None:
        mesh, speed = self.mesh, self.runs.wave_speed
        stiffest = STIFFEST / sum(abs(machine.discharge) for machine in self.network.machines)
        for i, name in enumerate(list(mesh.node_index)[: len(mesh.node_index) - len(mesh.after_joints)]):
            head = self._heads[name] - self.datum
            row = {"head": head, "base_head": head}
            if i < mesh.junctions:
                given = mesh.junction_rows[i]
                added = max(1 / stiffest - 1 / given["impedance"], 0.0) if given["capacity"] else 0.0
                row["capacity"] = (given["capacity"] + added / 1.5) / speed
                row["free_impedance"] = speed / (1 / given["impedance"] + added)
                row["external"] = given["external"] and given["external"] * self.runs.inflow
                row["base_head"] = (row["external"] + 1.5 * row["capacity"] * head) * row["free_impedance"]
            self.block.put("nodes", i, row)

    def _pipe_loss(self, pipe: Pipe) -> Column:
        """A pipe's loss k in each run, in s²/m⁵. A pipe of the mesh may be joined from several."""
        own, index = self.runs.pipe_friction, self.mesh.pipe_index.get(pipe.name)
        if not own:
            return pipe.loss * self.runs.friction
        pieces = [piece.pipe for i, piece in self.mesh.places.values() if i == index] or [pipe]
        return sum(piece.loss * own.get(piece.name, 1.0) for piece in pieces) * self.runs.friction

    def _links(self) -> None:
        mesh, friction = self.mesh, self.runs.friction
        for i, link in enumerate(mesh.links):
            row: dict[str, Column] = {"start": mesh.node_index[link.start], "end": mesh.node_index[link.end]}
            row["flow"] = self._flows.get(link.name, 0.0)
            if i < len(self.network.weirs):
                weirs = [network.weirs[i] for network in self.networks]
                row["is_weir"], row["crest"] = 1, _by_design([weir.crest - self.datum for weir in weirs], self.runs)
                row["capacity"] = _by_design([weir.capacity for weir in weirs], self.runs)
            elif isinstance(link, Pipe):
                row |= {"inertia": link.inertia} | dict.fromkeys(("forward", "backward"), self._pipe_loss(link))
            elif isinstance(link, Link):
                row |= {"inertia": link.inertia, "forward": link.forward * friction, "shut": link.shut}
                row["backward"] = link.backward * friction
            self.block.put("links", i, row)
        for part, table in zip(("couplings", "reductions"), mesh.elimination, strict=True):
            for i, values in enumerate(table.tolist()):
                self.block.put(part, i, dict(zip(table.dtype.names or (), values, strict=True)))

    def _pipes(self) -> None:
        mesh, stretch, wave = self.mesh, 0, 0
        for i, (pipe, points) in enumerate(zip(mesh.elastic, stations(mesh), strict=True)):
            admittance = mesh.admittance(pipe) / self.runs.wave_speed
            row = {"start": mesh.node_index[pipe.start], "end": mesh.node_index[pipe.end], "admittance": admittance}
            row |= {"flow": self._flows[pipe.name], "first": stretch, "last": stretch + len(points) - 2}
            self.block.put("pipes", i, row)
            friction = self._pipe_loss(pipe) / points[-1] / 4 * admittance**2
            for start, end in pairwise(points):
                row = {"friction": friction * (end - start), "first": wave + start, "at": wave + start}
                self.block.put("stretches", stretch, row | {"after": wave + end})
                stretch += 1
            wave += points[-1]

    def _tanks(self) -> None:
        runs, firsts = self.runs, list(accumulate(self._segments, initial=0))
        feet = [{link.name: link for link in network.links} for network in self.networks]
        for i, count in enumerate(self._segments):
            rows, tables = [], np.zeros((len(self.networks), count, len(SEGMENT_FIELDS)))
            tables[:, :, 0] = NO_END  # no volume reaches the rows that fill a short table
            for network, links, (table, spans), own in zip(self.networks, feet, self._tables, tables, strict=True):
                storage, span = network.storages[i], spans[i]
                rows.append(tank_constants(storage, links[storage.foot], span, self.mesh))
                given = table[int(span["segment"]) : int(span["last"]) + 1].view(float).reshape(-1, len(SEGMENT_FIELDS))
                own[: len(given)] = given
            row = {key: _by_design([each[key] for each in rows], runs) for key in rows[0]}
            row |= {"segment": firsts[i], "first": firsts[i] + 1, "last": firsts[i + 1] - 1}
            row |= {key: row[key] - self.datum for key in ("throttle_level", "throttle_vapour")}
            row |= {key: row[key] * runs.throttle for key in ("forward", "backward")}
            if cushion := storage.cushion:
                row["exponent"] = runs.exponents.get(storage.name, row["exponent"])
                row["cooling"] = -np.expm1(-self.time_step / cushion.thermal_time) if cushion.thermal_time else 0.0
            self.block.put("storages", i, row)
            tables[:, :, SEGMENT_FIELDS.index("level")] -= self.datum
            by_run = tables[runs.design].transpose(1, 2, 0) if np.ndim(runs.design) else tables[runs.design]
            for k, values in enumerate(by_run):
                self.block.put("segments", firsts[i] + k, dict(zip(SEGMENT_FIELDS, values, strict=True)))

    def _machines(self) -> None:
        mesh, network = self.mesh, self.network
        rated = {sort: self._steady(network.full_load(sort))[0] for sort in {m.is_pump for m in network.machines}}
        for i, machine in enumerate(network.machines):
            heads = rated[machine.is_pump][machine.start] - rated[machine.is_pump][machine.end]
            row = _law_constants(machine, heads, self._factor(machine)) | machine_constants(machine, self.time_step)
            row |= {"link": mesh.link_index[machine.name], "chart_first": mesh.chart_rows.get(machine.chart, 0)}
            row["impedance"] = NO_END  # at a coarse step, a chart's slope must stay implicit or it rings
            self.block.put("machines", i, row | {"starting_time": machine.starting_time * self.runs.starting_time})
        for i, (name, given) in enumerate(mesh.boundaries.items()):
            if given["kind"] == LEVEL:
                row = {"level": self._heads[name] - self.datum}
            else:
                row = {key: given[key] * self.runs.friction for key in ("forward", "backward")}
            self.block.put("boundaries", i, given | row)
            at_rest = dict.fromkeys(("origin", "target"), given.get("command", 0.0))
            self.block.put("drives", len(network.machines) + i, at_rest)

    def _strokes(self) -> None:
        stroke = stage = 0
        for i, drive in enumerate(self._drives):
            row = {"first": stroke, "after": stroke + len(drive.strokes), "prescribes": drive.prescribes_flow}
            row |= {"first_stage": stage, "after_stage": stage + len(drive.law[1:]), "law_pace": 1 / drive.closing}
            self.block.put("drives", i, row)
            for each in drive.strokes:
                self.block.put("strokes", stroke, each._asdict())
                stroke += 1
            for (start, high), (end, low) in pairwise(drive.law):
                row = {"end": end, "seconds": end - start, "per_second": 1 / max(end - start, 1e-6)}
                self.block.put("stages", stage, row | {"top": high, "drop": high - low})
                stage += 1
