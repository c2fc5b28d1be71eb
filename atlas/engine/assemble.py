"""Lays a network out in the arrays of the time loop, at a steady state."""

import math
from collections import Counter
from itertools import accumulate

import numpy as np

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY, vapour_pressure_head
from atlas.engine import records as r
from atlas.engine.assemble_boundaries import lay_boundaries
from atlas.engine.assemble_channels import lay_channels, lay_tunnels
from atlas.engine.elimination import plan_elimination
from atlas.engine.grid import PipeGrid, divide, grids, meshed
from atlas.engine.joining import Piece
from atlas.engine.machine import STALL
from atlas.engine.network import Link, Machine, Network, Pipe, Storage, Weir
from atlas.engine.operating_point import NO_CHARTS, law_of
from atlas.engine.steady import NoSteadyStateError, air_volume, resting_level, solve_steady
from atlas.engine.tables import segments, volume_between
from atlas.engine.unsteady import TERMS, fading_terms

SLIDING_ROOM = 256  # steps between two copies of the characteristics back to the start of their arrays
LEAST_CAPACITY = 1e-6  # m²; lets a junction that only links touch have a head
Row = dict[str, float]


def rated_head(network: Network, machine: Machine) -> float:
    """The head across a machine, in m, with all machines of its sort at full load."""
    heads = solve_steady(network, network.full_load(machine.is_pump)).heads
    head = heads[machine.start] - heads[machine.end]
    if head <= 0:
        raise NoSteadyStateError(f"{machine.name}: the losses at full load exceed the head")
    return head


class Assembly:
    """The initial arrays, and where each named part is in them."""

    def __init__(self, network: Network, time_step: float, loads: dict[str, float]) -> None:
        self.network, self.time_step, self.loads = network, time_step, loads
        self.steady = solve_steady(network, loads)
        self._rows = meshed(network, time_step)
        self._pipes = [row.whole for row in self._rows]
        self._reaches = {pipe.name: divide(pipe, time_step).reaches for pipe in self._pipes}
        self.mixed, full = [pipe for pipe in self._pipes if pipe.widths], [p for p in self._pipes if not p.widths]
        self.elastic = [pipe for pipe in full if self._reaches[pipe.name]]
        self.rigid = [pipe for pipe in full if not self._reaches[pipe.name]]
        self.firsts = list(accumulate((self._reaches[pipe.name] + 1 for pipe in self.elastic), initial=0))
        self.pipe_index = {pipe.name: i for i, pipe in enumerate(self.elastic)}
        rows = [(self.pipe_index[row.whole.name], row) for row in self._rows if row.whole.name in self.pipe_index]
        # Where each pipe lies in an elastic one; and those that start at a joint, between two mesh points.
        self.places = {piece.pipe.name: (i, piece) for i, row in rows for piece in row.pieces}
        self._later = [piece.pipe for _, row in rows for piece in row.pieces[1:]]
        joints = [pipe.start for pipe in self._later]
        tanks = [storage.name for storage in network.storages]
        apart = {*tanks, *network.reservoirs, *joints}
        junctions = [name for name in self.steady.heads if name not in apart]
        self.junctions = len(junctions)
        self.node_index = {name: i for i, name in enumerate((*junctions, *tanks, *network.reservoirs, *joints))}
        self.links, coupled = self._sorted_links()
        ends = tuple((self.node_index[link.start], self.node_index[link.end]) for link in self.links[:coupled])
        couplings, reductions = plan_elimination(ends, len(junctions) + len(tanks))
        self.link_index = {link.name: i for i, link in enumerate(self.links)}
        self.conduit_names = [pipe.name for pipe in network.pipes]
        table: list[Row] = []
        self.lines = self._lines()
        channels, cells, slabs = lay_channels(network, self.steady.heads)
        tunnels, reaches, slabs = lay_tunnels(self.mixed, self.steady, self.node_index, slabs)
        self.boundaries = lay_boundaries(network, self.node_index, self.link_index)
        self._charts = list(dict.fromkeys(machine.chart for machine in network.machines if machine.chart))
        charts = [chart.values for chart in self._charts] or [NO_CHARTS]
        self.probes = [probe for probe in network.probes if probe[0] in self.places]
        probes = [self._probe(*probe) for probe in self.probes]
        probes += [self._probe(pipe.name, 0.0) | {"joint": self.node_index[pipe.start]} for pipe in self._later]
        self.parts = r.Parts(
            nodes=r.records(r.NODE, self._nodes()),
            pipes=r.records(r.PIPE, [self._pipe(pipe, i) for i, pipe in enumerate(self.elastic)]),
            links=r.records(r.LINK, [self._link(link) for link in self.links]),
            conduits=r.records(r.CONDUIT, [self._conduit(pipe) for pipe in network.pipes]),
            couplings=couplings,
            reductions=reductions,
            storages=r.records(r.STORAGE, [self._storage(storage, table) for storage in network.storages]),
            segments=r.records(r.SEGMENT, table),
            channels=channels,
            cells=cells,
            slabs=slabs,
            machines=r.records(r.MACHINE, [self._machine(machine) for machine in network.machines]),
            matrix=np.zeros(2 * coupled + len(couplings)),
            charts=np.concatenate(charts) if charts[1:] else charts[0],
            boundaries=r.records(r.BOUNDARY, list(self.boundaries.values())),
            tunnels=tunnels,
            reaches=reaches,
            probes=r.records(r.PROBE, probes),
        )
        self.column_starts, self.columns = self._series_layout()

    @property
    def grids(self) -> dict[str, PipeGrid]:
        return grids(self._rows, self.time_step)

    def _series_layout(self) -> tuple[np.ndarray, dict[tuple[str, str], int]]:
        """Where each quantity starts in a row of the time series, and the column of each (quantity, part)."""
        channels = [channel.name for channel in self.network.channels]
        machines = [machine.name for machine in self.network.machines]
        probes = [*map(repr, self.probes), *(pipe.name for pipe in self._later)]
        blocks = {
            "time": ("time", [""]),
            "head": ("head", list(self.node_index)),
            "link_flow": ("flow", list(self.link_index)),
            "pipe_flow": ("flow", list(self.pipe_index)),
            "level": ("level", [storage.name for storage in self.network.storages]),
            "channel_flow": ("flow", channels),
            "channel_volume": ("volume", channels),
            "depth": ("depth", [str(i) for i in range(len(self.parts.cells))]),
            "opening": ("opening", machines),
            "speed": ("speed", machines),
            "power": ("power", machines),
            "reach_head": ("reach head", [str(i) for i in range(len(self.parts.reaches))]),
            "reach_flow": ("reach flow", [str(i) for i in range(len(self.parts.reaches))]),
            "probe_head": ("head", probes),
            "probe_flow": ("flow", probes),
            "air": ("air", list(self.boundaries)),
        }
        starts: Row = {}
        keys: list[tuple[str, str]] = []
        for field, (quantity, names) in blocks.items():
            starts[field] = len(keys)
            keys += [(quantity, name) for name in names]
        return r.records(r.COLUMNS, [starts]), {key: i for i, key in enumerate(keys)}

    def _sorted_links(self) -> tuple[list[Link | Weir | Machine | Pipe], int]:
        """The links in the loop's order, and how many at the front need Newton's method.

        Those are the weirs, and the links that share a node that is no reservoir.
        """
        network = self.network
        links: list[Link | Weir | Machine | Pipe] = [*network.weirs, *network.links, *self.rigid, *network.machines]
        uses = Counter(node for link in links for node in (link.start, link.end) if node not in network.reservoirs)
        alone = [link for link in links[len(network.weirs) :] if uses[link.start] < 2 and uses[link.end] < 2]
        return [link for link in links if link not in alone] + alone, len(links) - len(alone)

    def _admittance(self, pipe: Pipe) -> float:
        """1/B = g·A/a in m²/s, with the wave speed adjusted to the mesh; 0 for a rigid pipe, or a mixed one."""
        return 0.0 if pipe.widths else self._reaches[pipe.name] * self.time_step / pipe.inertia

    def _nodes(self) -> list[Row]:
        admittance, capacity = dict.fromkeys(self.node_index, 0.0), dict.fromkeys(self.node_index, 0.0)
        crown = dict.fromkeys(self.node_index, -1e4)
        for pipe in self._pipes:
            for node, level in zip((pipe.start, pipe.end), pipe.crowns, strict=True):
                admittance[node] += self._admittance(pipe)
                capacity[node] += 0.0 if self._reaches[pipe.name] or pipe.widths else pipe.capacity / 2
                crown[node] = max(crown[node], level)
        # In a test rig, LEAST_CAPACITY would hold more water than the pipes do, and absorb the water hammer.
        least = min(LEAST_CAPACITY, 1e-4 * sum(pipe.capacity for pipe in self.network.pipes) or LEAST_CAPACITY)
        rows = []
        for name, i in self.node_index.items():
            head = self.steady.heads[name]
            row = {"head": head, "previous": head, "base_head": head, "highest": head, "lowest": head}
            if i < self.junctions:
                row["capacity"] = (capacity[name] or (0.0 if admittance[name] else least)) / self.time_step
                row["impedance"] = row["free_impedance"] = 1 / (admittance[name] + 1.5 * row["capacity"])
                row["external"] = self.network.inflows.get(name, 0.0)
                row["base_head"] = (row["external"] + 1.5 * row["capacity"] * head) * row["impedance"]
                row["vapour"] = crown[name] + vapour_pressure_head(crown[name])
            rows.append(row)
        return rows

    def _pipe(self, pipe: Pipe, i: int) -> Row:
        ends = {"start": self.node_index[pipe.start], "end": self.node_index[pipe.end]}
        return ends | {"first": self.firsts[i], "last": self.firsts[i + 1] - 1, "admittance": self._admittance(pipe)}

    def _probe(self, name: str, along: float) -> Row:
        i, piece = self.places[name]
        along, reaches = piece.start + along * (piece.end - piece.start), self._reaches[self.elastic[i].name]
        point = min(int(along * reaches), reaches - 1)
        return {
            "joint": -1,
            "point": self.firsts[i] + point,
            "share": along * reaches - point,
            "admittance": self._admittance(self.elastic[i]),
        }

    def _conduit(self, pipe: Pipe) -> Row:
        row: Row = {"start": self.node_index[pipe.start], "end": self.node_index[pipe.end]}
        row |= {"start_crown": pipe.crowns[0], "end_crown": pipe.crowns[1]}
        return row | self._points(*self.places[pipe.name]) if pipe.name in self.places else row

    def _points(self, i: int, piece: Piece) -> Row:
        first, reaches = self.firsts[i], self._reaches[self.elastic[i].name]
        return {"first": first + math.ceil(piece.start * reaches), "after": first + int(piece.end * reaches) + 1}

    def _lines(self) -> r.Lines:
        size, pieces = self.firsts[-1], {row.whole.name: row.pieces for row in self._rows}
        head, flow_term, friction, crowns = np.empty((4, size))
        cavity_points = size if self.network.vapour_cavities else 0
        unsteady_points = size if self.network.unsteady_friction else 0
        vapour, (decay, weight) = np.empty(cavity_points), np.zeros((2, TERMS, unsteady_points))
        for pipe, first, after in zip(self.elastic, self.firsts, self.firsts[1:], strict=False):
            reaches, admittance = after - first - 1, self._admittance(pipe)
            along = np.arange(reaches + 1) / reaches
            start, end = self.steady.heads[pipe.start], self.steady.heads[pipe.end]
            head[first:after] = start + (end - start) * along
            knots = [(at, crown) for p in pieces[pipe.name] for at, crown in zip(p[1:], p.pipe.crowns, strict=True)]
            crowns[first:after] = np.interp(along, [at for at, _ in knots], [crown for _, crown in knots])
            flow_term[first:after] = self.steady.flows[pipe.name] / admittance  # B·Q
            friction[first:after] = pipe.loss / reaches * admittance**2 / 4
            if cavity_points:
                vapour[first:after] = [crown + vapour_pressure_head(crown) for crown in crowns[first:after]]
                vapour[[first, after - 1]] = -1e9  # the nodes hold the cavities at the ends
            if unsteady_points:
                flow = solve_steady(self.network, self.network.full_load()).flows[pipe.name]
                terms = fading_terms(pipe.hydraulic_diameter, flow / pipe.area, self.time_step)
                decay[:, first:after], weight[:, first:after] = (term[:, None] for term in terms)
        room = np.zeros(SLIDING_ROOM)
        return r.Lines(
            plus=np.concatenate((room, head + flow_term)),
            minus=np.concatenate((head - flow_term, room)),
            highest=2 * head,
            lowest=2 * head,
            cavity=np.zeros(cavity_points),
            memory=np.zeros(decay.shape),
            difference=2 * flow_term[:unsteady_points],
            friction=friction,
            crowns=crowns,
            vapour=vapour,
            decay=decay,
            weight=weight,
        )

    def _link(self, link: Link | Weir | Machine | Pipe) -> Row:
        flow = self.steady.flows.get(link.name, 0.0)
        row: Row = {"start": self.node_index[link.start], "end": self.node_index[link.end]}
        row |= {"flow": flow, "previous": flow, "trial": flow}
        if isinstance(link, Weir):
            return row | {"is_weir": 1, "crest": link.crest, "capacity": link.capacity}
        if isinstance(link, Pipe):
            return row | {"inertia": link.inertia, "forward": link.loss, "backward": link.loss}
        if isinstance(link, Link):
            return row | {
                "inertia": link.inertia,
                "forward": link.forward,
                "backward": link.backward,
                "shut": link.shut or (link.one_way and self.steady.heads[link.start] < self.steady.heads[link.end]),
            }
        return row

    def _storage(self, storage: Storage, table: list[Row]) -> Row:
        profile, head = storage.profile, self.steady.heads[storage.name]
        first, volume, inertia = len(table), 0.0, 0.0
        table.append({"level": profile[0][0], "area": storage.area_below or profile[0][1]})  # continues below the floor
        for bottom, top, area, top_area in segments(profile)[1:]:
            slope = 2 * storage.column_inertia / (GRAVITY * (area + top_area))
            shape = {"level": bottom, "area": area, "widening": (top_area - area) / (top - bottom)}
            table.append(shape | {"volume": volume, "inertia": inertia, "inertia_slope": slope})
            volume, inertia = volume + (top - bottom) * (area + top_area) / 2, inertia + slope * (top - bottom)
        floor, level, top_volume = profile[0][0], resting_level(storage, head), table[-1]["volume"]
        volume = volume_between(profile, floor, level) - table[first]["area"] * max(floor - level, 0.0)
        foot = next(link for link in self.network.links if link.name == storage.foot)
        tunnel = next((pipe for pipe in self.network.pipes if pipe.name == storage.velocity_pipe), None)
        row = {
            "node": self.node_index[storage.name],
            "foot": self.link_index[storage.foot],
            "first": first,
            "segment": first,
            "last": len(table) - 1,
            **dict.fromkeys(("volume", "previous"), volume),
            **dict.fromkeys(("level", "highest", "lowest"), level),
            **dict.fromkeys(("spilled_at", "drained_at"), r.NEVER),
            "top_volume": top_volume,
            "throttle_vapour": storage.throttle_vapour,
            "under_throttle": level,
            "least_foot_head": self.steady.heads[foot.start] if level > storage.throttle_level else 1e4,
            "spill_volume": top_volume if storage.spills and not storage.cushion else 1e300,
            "foot_inertia": foot.inertia,
            "forward": foot.forward,
            "backward": foot.backward,
            "throttle_level": storage.throttle_level,
            "velocity_pipe": self.places[tunnel.name][0] if tunnel and tunnel.name in self.places else -1,
            "velocity_link": self.link_index.get(tunnel.name, -1) if tunnel else -1,
            "velocity_coefficient": 1 / (2 * GRAVITY * tunnel.area**2) if tunnel else 0.0,
        }
        if pocket := storage.pocket:
            row |= {
                "vented": 1,
                "vent_area": pocket.vent_area,
                "top_volume": volume_between(profile, floor, pocket.roof),
            }
            row["free_air"] = volume_between(profile, level, pocket.roof)
        if cushion := storage.cushion:
            row["air_constant"] = (head - level + ATMOSPHERE_HEAD) * air_volume(storage, level) ** cushion.exponent
            row["air_content"], row["exponent"] = cushion.content, cushion.exponent
            row["cooling"] = -math.expm1(-self.time_step / cushion.thermal_time) if cushion.thermal_time else 0.0
        return row

    def _machine(self, machine: Machine) -> Row:
        rated, governor, diverter = rated_head(self.network, machine), machine.governor, machine.diverter
        head = self.steady.heads[machine.start] - self.steady.heads[machine.end]
        flow, law = self.loads.get(machine.name, 0.0) * machine.discharge, law_of(machine, rated)
        opening = law.opening(flow, head)
        runner_opening = max(opening - (diverter.standing if diverter else 0.0), 0.0)
        before = self._charts[: self._charts.index(machine.chart)] if machine.chart else []

        def decay(lag: float) -> float:
            return -math.expm1(-self.time_step / lag) if lag else 1.0

        return vars(law.constants) | {
            "link": self.link_index[machine.name],
            "chart_first": sum(len(chart.values) for chart in before),
            "least_speed": -1e9 if machine.is_pump and machine.chart else STALL,
            "opening": opening,
            "runner_opening": runner_opening,
            **dict.fromkeys(("speed", "fastest"), 1.0),
            "power": law.torque(flow, head, 1.0, opening, runner_opening),
            "starting_time": machine.starting_time,
            "constant_power": machine.constant_power_load,
            **{key: getattr(governor, key) for key in ("gain", "integral_time", "derivative_time", "droop")},
            "max_opening": governor.max_opening,
            "lagged_head": head,
            "power_decay": decay(governor.power_lag),
            "servo_decay": decay(governor.servo_lag),
            "close_rate": 1 / max(governor.closing_time, 1e-6),
            "open_rate": 1 / max(governor.opening_time, 1e-6),
            "divert_rate": 1 / max(diverter.stroke_time, 1e-6) if diverter else 0.0,
            "flow_decay": decay(max(diverter.flow_lag, governor.servo_lag)) if diverter else 0.0,
            "standing": diverter.standing if diverter else 0.0,
        }
