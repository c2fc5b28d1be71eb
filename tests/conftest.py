from pathlib import Path

import pytest

from atlas.plant.files import load, load_plant
from atlas.plant.variant import Variant

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "data" / "cases"


@pytest.fixture(scope="session")
def case():
    return lambda name: load_plant(CASES / f"{name}.yaml")


@pytest.fixture(scope="session")
def variant():
    return lambda name: load(ROOT / "variants" / f"{name}.yaml", Variant)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURGE_ATLAS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
