"""The optimiser, on problems whose answers are known."""

import numpy as np
import pytest

from atlas.optimise.polish import best_step, linearised, on_grid, polished
from atlas.optimise.population import optima
from atlas.optimise.problem import Problem


def problem_of(cost, margins, low, high, prices=None):
    def evaluate(table):
        return cost(*table.T), np.column_stack([margin(*table.T) for margin in margins])

    prices = np.array(prices or [100.0] * len(margins))
    return Problem(evaluate, np.array(low, float), np.array(high, float), np.arange(len(margins)), prices)


def can(least_volume=2 * np.pi):
    """The closed can of least surface is as high as it is wide. The coordinates are the logarithms of r and h."""
    return problem_of(
        lambda r, h: np.log(2 * np.pi * np.exp(r) * (np.exp(r) + np.exp(h))),
        [lambda r, h: np.log(np.pi / least_volume) + 2 * r + h],
        (-3, -3),
        (3, 3),
    )


@pytest.mark.parametrize("start", [(2, -2), (-2, 2), (-2.5, -2.5)])
def test_the_least_can_is_found_from_inside_and_outside_its_limit(start):
    found = polished(can(), np.array(start, float), 0.5, 1e-5)
    assert np.exp(found.cost) == pytest.approx(6 * np.pi, rel=1e-3)
    assert found.margins[0] > -1e-3


def test_a_limit_is_worth_its_lagrange_multiplier():
    """The surface goes as the volume to the power of 2/3."""
    problem = can()
    model = linearised(problem, polished(problem, np.zeros(2), 0.5, 1e-6))
    assert best_step(problem, model, 0.05).worth[0] == pytest.approx(2 / 3, abs=0.02)


def test_the_corner_of_two_curved_limits_is_found():
    """Problem g06 of the CEC 2006 set, whose least value is −6961.81 at (14.095, 0.84296)."""
    problem = problem_of(
        lambda x, y: ((x - 10) ** 3 + (y - 20) ** 3) / 7000,
        [
            lambda x, y: ((x - 5) ** 2 + (y - 5) ** 2 - 100) / 10,
            lambda x, y: (82.81 - (x - 6) ** 2 - (y - 5) ** 2) / 10,
        ],
        (13, 0),
        (100, 100),
    )
    assert polished(problem, np.array([15.0, 5.0]), 1.0, 1e-6).x == pytest.approx([14.095, 0.843], abs=0.02)


def two_valleys():
    def cost(x, y):
        return np.minimum(x**2 + y**2, 3 * ((x - 0.55) ** 2 + (y + 0.5) ** 2) - 0.3)

    return problem_of(cost, [lambda x, y: 2 - x], (-2, -2), (2, 2))


def test_the_population_leaves_the_valley_that_the_start_lies_in():
    start = np.array([-0.3, 0.3])
    assert polished(two_valleys(), start, 0.1, 1e-4).cost == pytest.approx(0, abs=0.01)
    best = optima(two_valleys(), [start], members=8)[0]
    assert best.cost == pytest.approx(-0.3, abs=0.02)
    assert np.array_equal(best.x, optima(two_valleys(), [start], members=8)[0].x)


def test_the_cheaper_of_two_limits_that_conflict_gives_way():
    problem = problem_of(lambda x: 0 * x, [lambda x: x - 1, lambda x: -x], (-2,), (2,), prices=[10.0, 100.0])
    assert problem.shortfalls(polished(problem, np.array([1.5]), 0.5, 1e-4).margins) == pytest.approx([1, 0], abs=1e-6)


def test_the_best_point_of_a_grid_is_that_of_a_full_count():
    problem, step = can(7.0), 0.03
    point = polished(problem, np.zeros(2), 0.5, 1e-6)
    origin = (point.x / step).round()
    counts = on_grid(problem, point, lambda counts: step * (origin + counts), np.array([[-3, -3], [3, 3]]))
    (cost,), ((margin,),) = problem.evaluate(step * (origin + counts)[None])
    costs, margins = problem.evaluate(step * (origin + np.mgrid[-3:4, -3:4].reshape(2, -1).T))
    assert margin >= 0 and cost == pytest.approx(costs[margins[:, 0] >= 0].min(), abs=1e-3)


def test_an_edge_within_one_margin_is_followed_to_its_end():
    """The margin is the lesser of two, which meet along y = x. It allows the more of z, the further that edge goes."""
    margins = [lambda x, y, z: 0.3 * x - 3 * abs(y - x) - z]
    problem = problem_of(lambda x, y, z: -z, margins, (0, 0, -9), (2, 3, 9))._replace(widest_difference=0.0)
    assert polished(problem, np.array([0.1, 0.5, -2]), 0.3, 1e-4).x == pytest.approx([2, 2, 0.6], abs=0.01)
