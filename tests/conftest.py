import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import Executor, Future
from functools import cache
from multiprocessing import forkserver
from pathlib import Path

import pytest
import small_family  # noqa: F401

from atlas.files.inputs import PlantFile
from atlas.files.loading import load, load_plant
from atlas.pipeline.variants import Steps, variant_step
from atlas.plant.presets import shipped_basis
from atlas.plant.variant import Variant
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks, _load_engine
from atlas.runtime.workers import collect_seldom

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "data" / "cases"
COMMAND = Path(sys.executable).with_name("surge-atlas")
LONGEST = (
    "safety docs live conditions kinds report_files sizing remedies build report_html "
    "selection operating_rules report_pdf retrofit optimum construction project worst_case"
)
# For tests of the build and its files, whose results do not matter.
ONE_CASE = "design_basis: {name: one case, load_cases: [{name: shutdown, events: [{action: close}]}]}\n"


class Here(Executor):
    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


def study(plant, name, variant, prices=None):
    """As a build does it, so that tests share what they have in common through the cache."""
    steps = Steps(Tasks(Here(), Cache(default_folder()), lambda *_: None))
    return steps.results([variant_step(plant.changed(prices=prices) if prices else plant, name, variant)])[0]


@pytest.fixture(scope="session")
def case():
    """On the basic design basis, which is quick. test_safety.py holds the standard one to account."""
    return cache(lambda name: load_plant(CASES / f"{name}.yaml").changed(design_basis="basic"))


@pytest.fixture(scope="session")
def variant():
    return lambda name: load(ROOT / "variants" / f"{name}.yaml", Variant)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One for all the workers of a test run. They share baselines and designs through it, as in a build."""
    own = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURGE_ATLAS_CACHE", str((own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"))
        yield


@pytest.fixture(scope="session")
def studied(case, variant, private_cache):
    """Each variant of the example plant is studied once, for all the workers."""
    return cache(lambda name: study(case("new-plant"), name, variant(name)))


@pytest.fixture
def shared_sizing(monkeypatch):
    """`atlas.size` takes its designs from the cache too."""
    monkeypatch.setattr("atlas.studies.sheet.variant.study_variant", study)


@pytest.fixture(scope="session")
def forks():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["command"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
        forkserver.ensure_running()
    return context


@pytest.fixture
def start(tmp_path, tmp_path_factory, forks):
    """Starts the command line in an empty folder. Gives its process, and the files of its output and its errors."""
    from command import run_command

    def command(*arguments, target=run_command):
        folder, arguments = tmp_path_factory.mktemp("said"), list(map(str, arguments))
        outputs = folder / "out", folder / "err"
        process = forks.Process(target=target, args=(arguments, tmp_path, dict(os.environ), outputs))
        process.start()
        return process, outputs

    return command


@pytest.fixture
def run(start):
    """Runs the command line to its end."""

    def command(*arguments):
        process, outputs = start(*arguments)
        process.join(600)
        process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(path.read_text("utf-8") for path in outputs))

    return command


def pytest_collection_modifyitems(items):
    """The longest files first, so that the workers end together.

    Files that share results stand apart, or both workers would compute them at once.
    """
    places = {f"test_{name}": place for place, name in enumerate(LONGEST.split())}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))
    if "PYTEST_XDIST_WORKER" in os.environ:
        _load_engine()  # each worker compiles one of the two loops
    collect_seldom()


def with_only(plant, *cases, of="standard"):
    """On a shipped basis, but with those of its load cases alone that a test is about."""
    basis = shipped_basis(of)
    kept = tuple(case for case in basis.load_cases if case.name in cases)
    assert len(kept) == len(cases)
    return plant.changed(design_basis=basis.changed(based_on=None, load_cases=kept, exceptional_cases=()))


def kvinen_file():
    """The plant with a tank on each side of its unit. Its pairs take long to size, so their tests share them."""
    path = ROOT / "plants" / "kvinen.yaml"
    plant = with_shutdown(load_plant(path).changed(criteria="classical"))
    return PlantFile("kvinen", plant, "", path)


def with_restart(plant):
    """For a test of the downsurge, which this case governs."""
    return with_only(plant, "shutdown-restart", of="basic")


def with_shutdown(plant):
    """For a test of the water hammer, or of what does not depend on the load cases."""
    return with_only(plant, "shutdown", of="basic")
