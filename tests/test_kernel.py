"""The time loop as plain Python, and the keys under which compiled code and results are cached."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from networks import AREA, FLOW, HEAD, G, plant, shaft, stroke

from atlas.engine import mesh, state
from atlas.engine.network import Channel, Link, Pocket, Storage, Weir
from atlas.engine.parts.machine import FREE, HELD
from atlas.engine.simulation import Schedule, Simulation

ROOT = Path(__file__).parent.parent
KEYS = """
from atlas.engine.time_loop import march
from atlas.runtime.cache import code_hash
print(march._cache._index_key((), march.targetctx.codegen())[-1])
print(code_hash(False))
"""


def python(code, folder, **environment):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join((str(folder), str(ROOT / "tests")))} | environment
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def load_rejection():
    """With a throttle, a weir, an air pocket, a gallery, unsteady friction and a free rotor."""
    network = plant(shaft(20), 0.003, (0.001, 0.002), penstock=400, unsteady_friction=True, vapour_cavities=True)
    network.storages.append(Storage("side", ((0, 30), (1000, 30)), "port", pocket=Pocket(HEAD + 5, 0.1)))
    network.links.append(Link("port", "tank", "side", 0.05, 0.05))
    network.weirs.append(Weir("weir", "tank", "side", HEAD - 2, 2.0))
    network.channels.append(Channel("gallery", "tank", HEAD - 4, 40, 0.01, 5, (4.0,) * 8))
    return Simulation(network, 0.1, {"unit": 1}).run({"unit": Schedule(FREE, [(0, 1, 0), (4, 0, 0)])}, 10)


def test_the_uncompiled_kernel_agrees_with_the_compiled_one(tmp_path):
    file = tmp_path / "series.npy"
    code = f"import numpy, test_kernel; numpy.save({str(file)!r}, test_kernel.load_rejection().table)"
    python(code, ROOT, NUMBA_DISABLE_JIT="1")
    run = load_rejection()
    assert run.is_sound
    assert min(run.series("flow", name).max() for name in ("weir", "port", "gallery")) > 1
    assert np.load(file) == pytest.approx(run.table, abs=1e-8)


def test_no_field_is_hidden_by_an_attribute_of_numpy():
    dtypes = [dtype for dtype in state.KINDS.values() if dtype.names]
    assert dtypes
    assert not {name for dtype in dtypes for name in dtype.names} & set(dir(np.record))


def test_editing_a_source_file_changes_the_cache_keys(tmp_path):
    shutil.copytree(ROOT / "atlas", tmp_path / "atlas", ignore=shutil.ignore_patterns("__pycache__"))
    kernel_key, results_key = python(KEYS, tmp_path)
    assert python(KEYS, tmp_path) == [kernel_key, results_key]
    with (tmp_path / "atlas" / "engine" / "parts" / "machine.py").open("a", encoding="utf-8") as file:
        file.write("STALL = 0.06\n")
    new_kernel_key, new_results_key = python(KEYS, tmp_path)
    assert new_kernel_key != kernel_key
    assert new_results_key != results_key


@pytest.mark.parametrize("time_step", [2.5, 0.1, 0.002], ids=["one row", "some rows", "more than the room"])
def test_a_wave_front_keeps_its_height_and_its_speed_from_lane_to_lane(time_step):
    """Joukowsky's a·V/g stands at the valve for 2·L/a = 5 s, and then as much below the reservoir."""
    network = plant(shaft(1))
    network.storages, network.links = [], []
    run = Simulation(network, time_step, {"unit": 0.1}).run({"unit": Schedule(HELD, [(0, 0, 1)])}, 400, rows=10**6)
    rise, half_periods = 1200 * 0.1 * FLOW / AREA / G, np.ceil(np.round(run.time[1:] / 5, 9))
    assert run.series("head", "site")[1:] == pytest.approx(HEAD + np.where(half_periods % 2, rise, -rise), abs=1e-6)
    lowest = run.envelopes["tunnel"].lowest  # sampled in every fourth step, which may miss it beside the reservoir
    assert lowest[len(lowest) // 2 :] == pytest.approx(HEAD - rise)


@pytest.mark.parametrize("pause", [1, 63, 64, 65, 128])
def test_a_run_may_be_carried_on_from_any_step(pause):
    simulation = Simulation(plant(shaft(20), 0.003, penstock=400, unsteady_friction=True), 0.1, {"unit": 1})
    schedules = {"unit": Schedule(FREE, [(0, 1, 0), (4, 0, 0)])}
    carried = simulation.run(schedules, 30, 0, after=simulation.run(schedules, 0.1 * pause, 0))
    assert carried.block.tobytes() == simulation.run(schedules, 30, 0).block.tobytes()


def test_designs_share_a_mesh_and_nothing_of_their_tanks():
    def designed(area, crest):
        network = plant(shaft(area), 0.003, (0.01 / area, 0.02 / area), penstock=400)
        network.storages.append(Storage("side", ((0, 3 * area), (1000, 3 * area)), "port"))
        network.links.append(Link("port", "tank", "side", 1 / area, 1 / area))
        network.weirs.append(Weir("weir", "tank", "side", crest, area / 10))
        return stroke(network, 4, 60, 0.1)

    first, second = designed(20, HEAD + 2), designed(30, HEAD + 1)
    assert first.assembly.mesh is second.assembly.mesh and second.series("flow", "weir").max() > 1
    mesh._mesh.cache_clear()
    assert np.array_equal(designed(30, HEAD + 1).table, second.table)
