"""Over plausible plants: always a design or a reason, never a crash or NaN."""

import math

import numpy as np
import pytest
from conftest import study
from plausible import plausible_plant

from atlas.files.inputs import load_variants
from atlas.files.loading import plant_problems
from atlas.plant.elements import Conduit

KNOWN = load_variants()
LONGEST = 248  # the seed of a plant whose tunnel is nearly 300 times as long as its shortest conduit


@pytest.mark.parametrize(
    ("seed", "name"), [(0, "acst"), (2, "none"), (3, "2cst"), (4, "throttled"), (6, "dst"), (LONGEST, "sst")]
)
def test_a_design_or_a_reason(seed, name):
    plant = plausible_plant(seed).changed(design_basis="basic")
    assert plant_problems(plant) == []
    lengths = [conduit.length_m for conduit in plant.all(Conduit)]
    assert seed != LONGEST or max(lengths) / min(lengths) == pytest.approx(300, rel=0.02)
    result = study(plant, name, KNOWN[name])
    assert result.feasible == (result.reason is None)
    assert all(value is None or math.isfinite(value) for value in result.figures)
    assert all(np.isfinite(values).all() for trace in result.traces.values() for values in trace.columns.values())
    if result.feasible:
        assert all(row.status != "fail" for row in result.checks)
        assert all(tank.built.floor <= tank.lowest < tank.highest < tank.built.top for tank in result.tanks)
