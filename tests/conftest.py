import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from atlas.files.loading import load, load_plant
from atlas.plant.variant import Variant
from atlas.studies.variant import study_variant

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "data" / "cases"
COMMAND = Path(sys.executable).with_name("surge-atlas")
# For tests of the build and its files, whose results do not matter.
ONE_CASE = "design_basis: {name: one case, load_cases: [{name: shutdown, events: [{action: close}]}]}\n"


@pytest.fixture(scope="session")
def case():
    """On the basic design basis, which is quick. test_safety.py holds the standard one to account."""
    return lambda name: load_plant(CASES / f"{name}.yaml").changed(design_basis="basic")


@pytest.fixture(scope="session")
def variant():
    return lambda name: load(ROOT / "variants" / f"{name}.yaml", Variant)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURGE_ATLAS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def studied(case, variant):
    """Each variant of the example plant is studied once."""
    return cache(lambda name: study_variant(case("new-plant"), name, variant(name)))


@pytest.fixture
def run(tmp_path):
    """The installed command, in an empty folder."""

    def command(*arguments, **environment):
        return subprocess.run(
            [COMMAND, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )

    return command
