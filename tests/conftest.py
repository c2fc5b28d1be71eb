import multiprocessing
import os
import subprocess
import sys
from functools import cache
from multiprocessing import forkserver
from pathlib import Path

import pytest

from atlas.files.loading import load, load_plant
from atlas.plant.variant import Variant
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.workers import collect_seldom
from atlas.sizing.reuse import FETCH
from atlas.studies.variant import study_variant

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "data" / "cases"
COMMAND = Path(sys.executable).with_name("surge-atlas")
LONGEST = {"safety", "build", "kinds", "project", "report_files", "sizing"}
# For tests of the build and its files, whose results do not matter.
ONE_CASE = "design_basis: {name: one case, load_cases: [{name: shutdown, events: [{action: close}]}]}\n"


def shared_results():
    return Cache(default_folder() / "samples")


@pytest.fixture(scope="session")
def case():
    """On the basic design basis, which is quick. test_safety.py holds the standard one to account."""
    return lambda name: load_plant(CASES / f"{name}.yaml").changed(design_basis="basic")


@pytest.fixture(scope="session")
def variant():
    return lambda name: load(ROOT / "variants" / f"{name}.yaml", Variant)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One for all the workers of a test run. They share baselines and sized designs through it, as in a build."""
    own = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURGE_ATLAS_CACHE", str((own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"))
        FETCH.set(shared_results().fetch)
        yield


@pytest.fixture(scope="session")
def studied(case, variant, private_cache):
    """Each variant of the example plant is studied once, for all the workers."""
    store = shared_results()
    return cache(lambda name: store.fetch(name, lambda: study_variant(case("new-plant"), name, variant(name))))


@pytest.fixture(scope="session")
def forks():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["command"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
        forkserver.ensure_running()
    return context


@pytest.fixture
def run(tmp_path, tmp_path_factory, forks):
    """The command line, in an empty folder."""
    from command import run_command

    def command(*arguments):
        folder, arguments = tmp_path_factory.mktemp("said"), list(map(str, arguments))
        outputs = folder / "out", folder / "err"
        process = forks.Process(target=run_command, args=(arguments, tmp_path, dict(os.environ), outputs))
        process.start()
        process.join(600)
        process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(path.read_text("utf-8") for path in outputs))

    return command


def pytest_collection_modifyitems(items):
    """The longest files first, so that the workers end together."""
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") not in LONGEST)
    collect_seldom()
