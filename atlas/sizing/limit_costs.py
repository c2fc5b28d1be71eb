"""Which limit, rule or bound sets each dimension, and what a tank would save if a limit were eased."""

import math
from collections.abc import Iterator

import numpy as np

from atlas.optimise.polish import Linear, best_step, linearised, polished
from atlas.optimise.problem import Point, Problem, point_at
from atlas.results.checks import Check
from atlas.results.conditions import LimitCost
from atlas.results.variant import DimensionRow
from atlas.sizing.changes import deeper, relief
from atlas.sizing.fitting import PRECISION, Fit, plant_can_meet, problem_of
from atlas.sizing.space import Key, round_step
from atlas.sizing.trials import Trials
from atlas.tanks.kind import Dimension
from atlas.verification.verdicts import check_rows

CHANGE = 0.05
TIGHT = 0.1  # scales; a margin below this holds a dimension where it is
MATTERS = 0.1  # of the cost of the tank without the limit
DEEPER = 0.25  # of the room that a tank has for its downsurge


def _bound(dimension: Dimension, value: float, pinned: bool) -> str | None:
    if dimension.low == dimension.high and pinned:
        return "Pinned in the plant's file"
    if value == 0:
        return "Not needed"
    source = " set in the plant's file" if pinned else ""
    step = round_step(dimension, value)
    if value < dimension.low + 0.999 * step:
        return f"Least allowed{source}"
    return f"Greatest allowed{source}" if value > dimension.high - 0.999 * step else None


def _dimension_rows(fit: Fit, trials: Trials, problem: Problem, model: Linear, worth: np.ndarray) -> list[DimensionRow]:
    space, sizes, point, checks = fit.space, fit.sizes, model.point, [*trials.checks, None]
    rows = {row.check: row for row in check_rows(fit.model, fit.verified)}

    def limit_of(key: Key) -> tuple[str, str, float | None, str]:
        dimension = space.dimensions[key]
        if bound := _bound(dimension, sizes[key], space.is_pinned(key)):
            return bound, "", None, ""
        # Less of a size, or either way for a setting: which margin is used up first?
        change = model.slopes[:, space.free.index(key)] * CHANGE
        harm = change if dimension.grows else np.abs(change)
        reach = np.where(harm > 5e-4, (np.maximum(point.margins, 0) + 0.01) / np.maximum(harm, 1e-12), np.inf)
        reach[(point.margins - harm > TIGHT) | (point.margins > 4 * TIGHT)] = np.inf
        check = checks[problem.groups[reach.argmin()]] if np.isfinite(reach).any() else None
        # The top and the throttle are always just right, so their limits go first even where another costs far more.
        is_size = dimension.role in ("area", "volume")
        if (
            check
            and (is_size or check.kind in ("freeboard", "spill_reserve"))
            and (costs := worth * harm * np.isfinite(reach)).any()
        ):
            check = checks[problem.groups[costs.argmax()]]
        if check is None:
            return f"Least {space.base.rank_by}", "", None, ""
        if check.kind == "rule":
            return check.subject.removeprefix(f"{key.site}: "), "", None, ""
        row = rows[_tightest(trials, fit, check)]
        subject = f", {row.check.subject}" if check.kind in ("crown", "vapour") or len(space.sites) > 1 else ""
        return row.title + subject.rstrip(", "), row.run, row.margin, row.unit.split(" ")[0]

    def is_built(key: Key) -> bool:
        """A chamber without area has no floor or height to tell."""
        return sizes.get(Key(key.site, space.dimensions[key].belongs_to)) != 0

    return [
        DimensionRow(key.site, key.name, each.label, sizes[key], each.unit, *limit_of(key))
        for key, each in space.dimensions.items()
        if is_built(key)
    ]


def _tightest(trials: Trials, fit: Fit, check: Check) -> Check:
    """The limit with the least margin among the pieces of a conduit that are searched as one."""
    pieces = next(
        ([each.check for each in g] for g in trials.search.groups if any(e.check == check for e in g)), [check]
    )
    return min(pieces, key=lambda piece: fit.verified.readings[piece].margin)


def _eased(
    fit: Fit, trials: Trials, problem: Problem, point: Point, worth: np.ndarray
) -> Iterator[tuple[Check, str, float]]:
    """For each limit that holds the tank where it is: what would relieve it, and the tank's price then."""
    space = fit.space
    tight = {trials.checks[i] for i in problem.groups[:-1][point.margins[:-1] < TIGHT]}
    for kind in sorted({check.kind for check in tight if plant_can_meet(check, space)}):
        own = np.array([*(check.kind == kind for check in trials.checks), False])
        without = polished(problem._replace(prices=np.where(own, 0, problem.prices)), point.x, 0.3, 2 * PRECISION)
        lacking = problem.shortfalls(without.margins) * own
        check = trials.checks[int(lacking.argmax())]
        limit = trials.limits[_tightest(trials, fit, check)]
        yield limit.check, relief(limit, lacking.max() * limit.scale), space.price(space.sizes_at(without.x, fit.sizes))
    for check in sorted(check for check in tight if check.kind == "submergence" and check.subject in space.sites):
        known, limit = space.kinds[check.subject].conditions, trials.limits[check]
        depth = max(math.ceil(DEEPER * (known.lowest_steady - known.lowest_allowed)), 1)
        downsurge = [i for i, each in enumerate(trials.checks) if each in (check, check._replace(kind="drain_reserve"))]
        if worth[np.isin(problem.groups, downsurge)].sum() * depth / limit.scale > MATTERS:
            lower = space.on(deeper(space.base, {trials.model.layout.node(trials.model.site(check.subject)): depth}))
            other = Trials(lower, lower.clipped(fit.sizes), fit.wanted, fit.known)
            other.offsets |= {each: trials.offsets[each] for each in other.offsets.keys() & trials.offsets.keys()}
            least = polished(problem_of(other), lower.coordinates(other.anchor), 0.3, 2 * PRECISION)
            yield check, relief(limit, depth), lower.price(lower.sizes_at(least.x, other.anchor))


def explained(fit: Fit) -> tuple[list[DimensionRow], list[LimitCost]]:
    """What sets each dimension, and the limits that add more than a tenth to the cost.

    The cheaper tank without such a limit is optimised, but not verified.
    """
    if not fit.space.dimensions:
        return [], []
    problem = problem_of(trials := fit.trials())
    point = point_at(problem, fit.space.coordinates(fit.sizes))
    model = linearised(problem, point) if fit.space.free else Linear(point, point.x, point.x)
    worth = best_step(problem, model, CHANGE).worth if fit.space.free else point.margins
    eased, price = (
        _eased(fit, trials, problem, point, worth) if fit.space.free and fit.passes else (),
        fit.space.price(fit.sizes),
    )
    costs = [LimitCost(*check, text, price - less) for check, text, less in eased if price > (1 + MATTERS) * less]
    return _dimension_rows(fit, trials, problem, model, worth), costs
