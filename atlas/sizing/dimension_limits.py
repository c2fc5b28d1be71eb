"""Which check, rule or bound sets each dimension."""

import numpy as np

from atlas.results.checks import CHECKS, CheckRow
from atlas.results.variant import DimensionRow
from atlas.sizing.loop import Sized
from atlas.sizing.point import Point
from atlas.sizing.search import worth_of_margins
from atlas.sizing.space import Key, Pins, round_step
from atlas.tanks.kind import Dimension

CHANGE = 0.05
TIGHT = 0.05  # a scaled margin below this holds a dimension where it is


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


def dimension_rows(sized: Sized, checks: list[CheckRow], pins: Pins) -> list[DimensionRow]:
    if sized.problem is None:
        return []
    space, point, rows = sized.space, Point(sized.problem, sized.sizes), {row.check: row for row in checks}
    worth = worth_of_margins(space, point, CHANGE)

    def limit_of(key: Key) -> tuple[str, str, float | None, str]:
        dimension = space.dimensions[key]
        if bound := _bound(dimension, sized.sizes[key], key.name in pins and key.site in space.studied):
            return bound, "", None, ""
        # Less of a size, or either way for a setting: which margin is used up first?
        change = point.slopes[:, point.free.index(key)] * CHANGE
        harm = change if dimension.grows else np.abs(change)
        reach = np.where(harm > 2e-4, (np.maximum(point.margins, 0) + 0.01) / np.maximum(harm, 1e-12), np.inf)
        reach[(point.margins - harm > TIGHT) | (point.margins > 4 * TIGHT)] = np.inf
        check = point.constraints[int(reach.argmin())][1] if np.isfinite(reach).any() else None
        # The top is always just high enough, so freeboard goes first even where another limit costs far more.
        if check and check.kind == "freeboard" and (costs := worth * harm * np.isfinite(reach)).any():
            check = point.constraints[int(costs.argmax())][1]
        if check is None:
            return f"Least {space.base.rank_by}", "", None, ""
        if check.kind == "rule":
            return check.subject.removeprefix(f"{key.site}: "), "", None, ""
        check = sized.assessment.searched[check].check
        subject = f", {check.subject}" if check.kind in ("crown", "vapour") or len(space.sites) > 1 else ""
        return (
            CHECKS[check.kind].title + subject.rstrip(", "),
            rows[check].run,
            rows[check].margin,
            rows[check].unit.split(" ")[0],
        )

    def is_built(key: Key) -> bool:
        """A chamber without area has no floor or height to tell."""
        return sized.sizes.get(Key(key.site, space.dimensions[key].belongs_to)) != 0

    return [
        DimensionRow(key.site, key.name, each.label, sized.sizes[key], each.unit, *limit_of(key))
        for key, each in space.dimensions.items()
        if is_built(key)
    ]
