"""The time loop as plain Python, and the keys under which compiled code and results are cached."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from networks import HEAD, plant, shaft

from atlas.engine import records
from atlas.engine.machine import FREE
from atlas.engine.network import Channel, Link, Pocket, Storage, Weir
from atlas.engine.simulation import Schedule, Simulation

ROOT = Path(__file__).parent.parent
KEYS = """
from atlas.engine.kernel import march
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
    dtypes = [value for value in vars(records).values() if isinstance(value, np.dtype)]
    assert dtypes
    assert not {name for dtype in dtypes for name in dtype.names} & set(dir(np.record))


def test_editing_a_source_file_changes_the_cache_keys(tmp_path):
    shutil.copytree(ROOT / "atlas", tmp_path / "atlas", ignore=shutil.ignore_patterns("__pycache__"))
    kernel_key, results_key = python(KEYS, tmp_path)
    assert python(KEYS, tmp_path) == [kernel_key, results_key]
    with (tmp_path / "atlas" / "engine" / "machine.py").open("a", encoding="utf-8") as file:
        file.write("STALL = 0.06\n")
    new_kernel_key, new_results_key = python(KEYS, tmp_path)
    assert new_kernel_key != kernel_key
    assert new_results_key != results_key
