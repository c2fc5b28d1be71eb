"""Sizes the tanks of one variant: search, round, and verify on the fine grid."""

from typing import NamedTuple

from atlas.study.assessment import Assessment, assess
from atlas.study.checks import Check
from atlas.study.search import Found, Search, Trial
from atlas.study.space import Sizes, Space, rounded

COVER = frozenset({"ground", "rock_cover"})
VERIFICATIONS = 6


class Sized(NamedTuple):
    sizes: Sizes
    assessment: Assessment
    converged: bool
    search: Search | None

    @property
    def volume(self) -> float:
        return Trial(self.search, self.sizes).volume if self.search else 0.0


def _best_start(search: Search) -> Found:
    found = [search.solve(start, calibrate=i == 0) for i, start in enumerate(search.space.starts())]
    best = min(found, key=lambda each: each.merit)
    if not best.is_feasible:
        return best
    search.calibrate(Trial(search, best.sizes))
    return search.solve(best.sizes)


def _round(search: Search, sizes: Sizes) -> Sizes:
    """Levels and losses go to the nearest round value; areas and tops are sized again for those, and go up."""
    space = search.space
    growing = [key for key, dimension in space.dimensions.items() if dimension.grows]
    nearest = {key: rounded(space.dimensions[key], value) for key, value in sizes.items()}
    vanished = {key for key in growing if nearest[key] == 0}
    sizes = {key: value if key in growing and key not in vanished else nearest[key] for key, value in sizes.items()}
    for site, kind in space.kinds.items():
        if kind.variant.throttle:
            sizes = _within_ratio(space, sizes, site, kind.variant.throttle.max_loss_ratio)
    sizes = search.solve(sizes, [key for key in growing if key not in vanished]).sizes
    return {key: rounded(space.dimensions[key], value, up=key in growing) for key, value in sizes.items()}


def _within_ratio(space: Space, sizes: Sizes, site: str, ratio: float) -> Sizes:
    weak, strong = sorted((key for key in sizes if key.site == site and key.name.endswith("_loss_m")), key=sizes.__getitem__)
    return sizes | {weak: rounded(space.dimensions[weak], max(sizes[weak], sizes[strong] / ratio), up=True)}


def _verified(search: Search, found: Found) -> Sized:
    space, sizes = search.space, found.sizes
    for attempt in range(VERIFICATIONS):
        final = _round(search, sizes) if found.is_feasible else {k: rounded(space.dimensions[k], v) for k, v in sizes.items()}
        assessment = assess(space.plant(final), search.findings, space.sites)
        failing = [reading for reading in assessment.failures if reading.check.kind not in search.ignored]
        buildable = min(space.rules(final).values(), default=0.0) >= -1e-6
        if not found.is_feasible or (buildable and not failing):
            break
        search.learn(assessment.outcomes)
        search.padding = 0.001 * 3**attempt
        sizes = search.solve(final).sizes
    return Sized(final, assessment, found.converged, search)


def size(space: Space, findings: frozenset[Check]) -> Sized:
    """If no design fits under the ground, the one that would with more cover; else the nearest miss."""
    if not space.dimensions:
        return Sized({}, assess(space.plant({}), findings), True, None)
    search = Search(space, findings)
    found = _best_start(search)
    if not found.is_feasible and any(kind.brief.ground is not None for kind in space.kinds.values()):
        unroofed = Search(space, findings, COVER)
        if (other := _best_start(unroofed)).is_feasible:
            search, found = unroofed, other
    return _verified(search, found)
