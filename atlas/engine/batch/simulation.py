"""One call that takes a table of runs and designs, and returns a table of extremes."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from atlas.engine.batch.assemble import BatchAssembly
from atlas.engine.batch.extremes import LEVELS, Extremes, watched
from atlas.engine.batch.runs import Runs
from atlas.engine.mesh import mesh_of
from atlas.engine.network import Machine, Network

CHECK_VALVE = 1e8  # m; the loss that stands for a shut check valve, at the plant's discharge


def build_of(network: Network) -> Hashable:
    """A key for a network's structure. Designs of one waterway can share a batch if their keys are equal."""
    tanks = (
        (s.name, s.foot, s.least_level, s.cushion and s.cushion.thermal_time, bool(s.pocket)) for s in network.storages
    )
    return *tanks, *(weir[:3] for weir in network.weirs), *(link[:3] for link in network.links)


def _simplified(network: Network) -> Network:
    """The network without what the lanes cannot hold. A conduit that may run part full runs full."""
    backward = CHECK_VALVE / sum(abs(machine.discharge) for machine in network.machines) ** 2
    return replace(
        network,
        pipes=[pipe._replace(widths=()) if pipe.widths else pipe for pipe in network.pipes],
        links=[link._replace(backward=backward, one_way=False) if link.one_way else link for link in network.links],
        air_valves=[],
        probes=[],
        unsteady_friction=False,
        vapour_cavities=False,
    )


def run_batch(networks: Sequence[Network], time_step: float, runs: Runs) -> Extremes:
    """Simulates all runs, and returns their extremes.

    The networks may differ only in the sizes of their tanks. A run goes on after a tank has drained.
    """
    mesh = mesh_of(_simplified(networks[0]), time_step)
    assembly, columns = BatchAssembly(mesh, networks, runs), watched(mesh)
    steps = np.maximum(np.rint(runs.duration / assembly.time_step), 1).astype(np.intp)
    slots = [assembly.block.slot(*key) for key in columns]
    table = assembly.block.run(steps, slots, mesh.charts, mesh.junctions + len(mesh.network.storages))
    table *= [0.5 if part == "stretches" else 1.0 for part, _, _ in columns]
    table += [assembly.datum * (field in LEVELS) for _, _, field in columns]
    return Extremes(mesh, table)


def compile_batch_loop() -> None:
    """Compiles the batch loop, or loads it from disk, by running the least possible network."""
    network = Network({"upper": 1.0, "lower": 0.0}, machines=[Machine("valve", "upper", "lower", 1.0)])
    run_batch([network], 1.0, Runs(np.ones(1), {"valve": 1.0}, {}))
