"""The planned elimination, against numpy's dense solver."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from atlas.engine.elimination import plan_elimination

FREE, NODES = 6, 8
pairs = st.tuples(st.integers(0, NODES - 1), st.integers(0, NODES - 1)).filter(lambda pair: pair[0] != pair[1])


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(pairs, min_size=1, max_size=14), st.integers(0, 99))
def test_any_network_with_loops_and_parallel_links_is_solved(ends, seed):
    random, count = np.random.default_rng(seed), len(ends)
    impedance = random.uniform(0.1, 10, NODES) * (np.arange(NODES) < FREE)
    leaving = np.array([[(start == node) - (end == node) for node in range(NODES)] for start, end in ends])
    dense = leaving * impedance @ leaving.T + np.diag(random.uniform(0.1, 10, count))
    heads = random.normal(size=count)

    couplings, reductions = plan_elimination(tuple(ends), FREE)
    flat = [value for i in range(count) for value in (dense[i, i], heads[i])]
    flat += [impedance[ends[i][0]] * start - impedance[ends[i][1]] * end for start, end, i in couplings.tolist()]
    for target, left, above, pivot in reductions.tolist():
        flat[target] -= flat[left] * flat[above] / flat[pivot]
    flows = [flat[2 * i + 1] / flat[2 * i] for i in range(count)]
    np.testing.assert_allclose(flows, np.linalg.solve(dense, heads), atol=1e-10)


def test_the_work_on_a_chain_grows_with_its_length():
    chain = tuple((i, i + 1) for i in range(100))
    assert len(plan_elimination(chain, 101).reductions) == 3 * 99
