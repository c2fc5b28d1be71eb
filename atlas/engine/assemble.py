"""Lays a network out in the arrays of the time loop, at a steady state."""

from functools import cached_property, lru_cache

import numpy as np

from atlas.engine.compiled.records import Row, records
from atlas.engine.mesh import Edge, Mesh, mesh_of
from atlas.engine.network import Link, Machine, Network, Pipe, Weir
from atlas.engine.parts.boundary import BOUNDARY
from atlas.engine.parts.gallery import lay_channels
from atlas.engine.parts.junction import NODE
from atlas.engine.parts.link import LINK
from atlas.engine.parts.machine import MACHINE, machine_constants
from atlas.engine.parts.operating_point import law_of
from atlas.engine.parts.part_full import lay_tunnels
from atlas.engine.parts.pipe import Lines, at_steady_state
from atlas.engine.parts.tank import lay_tanks
from atlas.engine.state import COLUMNS, Parts, packed
from atlas.engine.steady import NoSteadyStateError, solve_steady


def rated_head(network: Network, machine: Machine) -> float:
    """The head across a machine, in m, with all machines of its sort at full load."""
    heads = solve_steady(network, network.full_load(machine.is_pump)).heads
    head = heads[machine.start] - heads[machine.end]
    if head <= 0:
        raise NoSteadyStateError(f"{machine.name}: the losses at full load exceed the head")
    return head


class Loaded:
    """A mesh's records at the steady state of some loads. No tank takes water then, so they serve all sizes of tank."""

    def __init__(self, mesh: Mesh, loads: tuple[tuple[str, float], ...]) -> None:
        network, self.mesh, self.loads = mesh.network, mesh, dict(loads)
        self.steady = solve_steady(network, self.loads)
        self.lines = self._lines()
        self.nodes = records(NODE, self._nodes())
        self.links = records(LINK, [self._link(link) for link in mesh.links])
        self.boundaries = records(BOUNDARY, list(mesh.boundaries.values()))
        machines = {machine.name: self._machine(machine) for machine in network.machines}
        self.machines = records(MACHINE, list(machines.values()))
        self.tunnels, self.reaches, self.slabs = lay_tunnels(mesh.mixed, self.steady, mesh.node_index)
        self.powers = {name: row["power"] for name, row in machines.items()}
        self.openings = {name: row["opening"] for name, row in machines.items()}
        self.openings |= {name: row.get("command", 0.0) for name, row in mesh.boundaries.items()}

    def _nodes(self) -> list[Row]:
        rows = []
        for name, i in self.mesh.node_index.items():
            head = self.steady.heads[name]
            row = {"head": head, "previous": head, "base_head": head, "highest": head, "lowest": head}
            if i < self.mesh.junctions:
                row |= self.mesh.junction_rows[i]
                row["base_head"] = (row["external"] + 1.5 * row["capacity"] * head) * row["impedance"]
            rows.append(row)
        return rows

    def _lines(self) -> Lines:
        mesh, (heads, flows) = self.mesh, self.steady
        pipes = [(heads[p.start], heads[p.end], flows[p.name] / mesh.admittance(p)) for p in mesh.elastic]
        start, end, flow_term = np.array(pipes).reshape(-1, 3)[mesh.owner].T  # the last is B·Q
        return Lines(
            *at_steady_state(start + (end - start) * mesh.along, flow_term),
            cavity=np.zeros(mesh.vapour.size),
            memory=np.zeros(mesh.decay.size),
            difference=2 * flow_term[: mesh.decay.shape[1]],
            friction=mesh.friction,
            crowns=mesh.crowns,
            vapour=mesh.vapour,
            decay=mesh.decay.ravel(),
            weight=mesh.weight.ravel(),
        )

    def _link(self, link: Edge) -> Row:
        """A link's record. The time loop sets the losses and the inertia of a tank's connection."""
        (heads, flows), nodes = self.steady, self.mesh.node_index
        flow = flows.get(link.name, 0.0)
        row = {"start": nodes[link.start], "end": nodes[link.end], "flow": flow, "previous": flow, "trial": flow}
        if isinstance(link, Weir):
            return row | {"is_weir": 1}
        if isinstance(link, Pipe):
            return row | {"inertia": link.inertia, "forward": link.loss, "backward": link.loss}
        if isinstance(link, Link):
            shut = link.shut or (link.one_way and heads[link.start] < heads[link.end])
            return row | {"inertia": link.inertia, "forward": link.forward, "backward": link.backward, "shut": shut}
        return row

    def _machine(self, machine: Machine) -> Row:
        head, diverter = self.steady.heads[machine.start] - self.steady.heads[machine.end], machine.diverter
        law = law_of(machine, rated_head(self.mesh.network, machine))
        flow = self.loads.get(machine.name, 0.0) * machine.discharge
        opening = law.opening(flow, head)
        runner_opening = max(opening - (diverter.standing if diverter else 0.0), 0.0)
        return (
            vars(law.constants)
            | machine_constants(machine, self.mesh.time_step)
            | {
                "link": self.mesh.link_index[machine.name],
                "chart_first": self.mesh.chart_rows.get(machine.chart, 0),
                "impedance": self.mesh.impedances[machine.name] if machine.chart else 0.0,
                "opening": opening,
                "runner_opening": runner_opening,
                "power": law.torque(flow, head, 1.0, opening, runner_opening),
                "lagged_head": head,
            }
        )


_loaded = lru_cache(maxsize=256)(Loaded)


class Assembly:
    """The arrays that a run starts from, with the tanks in their sizes, packed into one block."""

    def __init__(self, network: Network, time_step: float, loads: dict[str, float]) -> None:
        self.network, self.time_step = network, time_step
        self.mesh = mesh = mesh_of(network, time_step)
        self.loaded = loaded = _loaded(mesh, tuple(loads.items()))
        storages, segments = lay_tanks(network, mesh, loaded.steady.heads)
        channels, cells, slabs = lay_channels(network, loaded.steady.heads)
        tunnels = loaded.tunnels
        if mesh.mixed:  # their slabs follow those of the channels
            tunnels = tunnels.copy()
            tunnels["first_slab"] += len(slabs)
            tunnels["after_slab"] += len(slabs)
            slabs = np.concatenate((slabs, loaded.slabs), dtype=slabs.dtype)
        links = loaded.links.copy() if network.weirs else loaded.links
        for i, weir in enumerate(network.weirs):
            links["crest"][i], links["capacity"][i] = weir.crest, weir.capacity
        self.lines = loaded.lines
        self.parts = Parts(
            nodes=loaded.nodes,
            pipes=mesh.pipes,
            links=links,
            conduits=mesh.conduits,
            couplings=mesh.elimination.couplings,
            reductions=mesh.elimination.reductions,
            storages=storages,
            segments=segments,
            channels=channels,
            cells=cells,
            slabs=slabs,
            machines=loaded.machines,
            matrix=np.zeros(2 * mesh.coupled + len(mesh.elimination.couplings)),
            charts=mesh.charts,
            boundaries=loaded.boundaries,
            tunnels=tunnels,
            reaches=loaded.reaches,
            probes=mesh.probes,
        )
        self.block, self.starts = packed(self.lines, self.parts)
        self.start_array = np.array(self.starts)  # for the time loop

    @property
    def columns(self) -> dict[tuple[str, str], int]:
        return self.series_layout[1]

    @cached_property
    def series_layout(self) -> tuple[np.ndarray, dict[tuple[str, str], int]]:
        """Where each quantity starts in a row of the time series, and the column of each (quantity, part)."""
        channels = [channel.name for channel in self.network.channels]
        machines = [machine.name for machine in self.network.machines]
        probes = [*map(repr, self.mesh.probed), *(pipe.name for pipe in self.mesh.after_joints)]
        blocks = {
            "time": ("time", [""]),
            "head": ("head", list(self.mesh.node_index)),
            "link_flow": ("flow", list(self.mesh.link_index)),
            "pipe_flow": ("flow", list(self.mesh.pipe_index)),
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
            "air": ("air", list(self.mesh.boundaries)),
        }
        starts: Row = {}
        keys: list[tuple[str, str]] = []
        for field, (quantity, names) in blocks.items():
            starts[field] = len(keys)
            keys += [(quantity, name) for name in names]
        return records(COLUMNS, [starts]), {key: i for i, key in enumerate(keys)}
