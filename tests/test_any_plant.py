"""Over plausible plants: always a design or a reason, never a crash or NaN."""

import math

import numpy as np
from conftest import study
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from plausible import plausible_plant

from atlas.files.inputs import load_variants
from atlas.files.loading import plant_problems
from atlas.plant.elements import Conduit

KNOWN = load_variants()


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10_000), st.sampled_from(["sst", "acst", "none", "2cst", "throttled", "dst"]))
def test_a_design_or_a_reason(seed, name):
    plant = plausible_plant(seed).changed(design_basis="basic")
    assert plant_problems(plant) == []
    lengths = [conduit.length_m for conduit in plant.all(Conduit)]
    assume(max(lengths) < 300 * min(lengths))  # hours of mass oscillation at a short conduit's time step take minutes
    result = study(plant, name, KNOWN[name])
    assert result.feasible == (result.reason is None)
    assert all(value is None or math.isfinite(value) for value in result.figures)
    assert all(np.isfinite(values).all() for trace in result.traces.values() for values in trace.columns.values())
    if result.feasible:
        assert all(row.status != "fail" for row in result.checks)
        assert all(tank.built.floor <= tank.lowest < tank.highest < tank.built.top for tank in result.tanks)
