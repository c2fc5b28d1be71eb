"""Searches for the tank's place, then for the closing time, and then for the loading time.

Cost has jumps and gaps along each, so a range is scanned, and then halved where a better value may hide.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.siting import conduits_along, site_chainage
from atlas.plant.variant import PairedVariant
from atlas.results.chapter import Chapter
from atlas.results.studies.optimum import OVERSPEED, Choice, Optimum, Option
from atlas.studies.siting.option import overspeed_limit
from atlas.tanks.kinds import kinds

Evaluate = Callable[[Sequence[Choice]], list[Option]]
LEADING = 2  # variants
PLACES, BENDS, TIMES = 7, 6, 5  # the points of a scan, and the most bends of the ground and the conduits that it adds
PLACE_HALVINGS, TIME_HALVINGS = 4, 2
PROMISING = 0.2  # the most of the cost that the edge of a ruled-out stretch is taken to save
FLAT = 0.005  # of the cost: a neighbour this near hides nothing, and a change that saves less is not worth making


def leading_variants(chapter: Chapter) -> list[str]:
    """The variants to optimise: the first proven tanks on the plant's own waterway, or failing ones if there are no
    others.
    """
    names = dict.fromkeys((chapter.recommended, *chapter.ranking, *(result.id for result in chapter.results)))
    results = [chapter.result(name) for name in names if name and name not in chapter.repeats]
    results = [result for result in results if not isinstance(result.variant, PairedVariant)]
    tanks = [r for r in results if r.variant.kind in kinds() and not (r.on_own_route or r.variant.concept)]
    return [result.id for result in [r for r in tanks if r.is_sound] or tanks][:LEADING]


def _merit(option: Option) -> tuple[tuple[bool, ...], float]:
    return option.standing, option.cost or 0.0


def _is_level_with(best: Option, other: Option) -> bool:
    return other.standing == best.standing and (other.cost or 0.0) <= (1 + FLAT) * (best.cost or 0.0)


def _may_hide_better(best: Option, one: Option, other: Option) -> bool:
    """Whether a better option may lie between two neighbours.

    That is so beside the best, and at the edge of a ruled-out stretch, since a tank is cheapest just under the ground.
    """
    if one is best or other is best:
        return not (_is_level_with(best, one) and _is_level_with(best, other))
    allowed = [each for each in (one, other) if each.standing == best.standing]
    return len(allowed) == 1 and (allowed[0].cost or 0.0) < (1 + PROMISING) * (best.cost or 0.0)


def scanned(evaluate: Evaluate, start: Choice, key: str, values: Iterable[float], halvings: int) -> list[Option]:
    """Scans one field of a choice over these values, then bisects where a better one may lie.

    The options come in the order of the value. Chainages are rounded to the metre, and times to 0.1 s.
    """
    tried: dict[float, Option] = {}
    for _ in range(halvings + 1):
        fresh = sorted({round(value, 0 if key == "chainage" else 1) for value in values} - tried.keys())
        tried |= zip(fresh, evaluate([start._replace(**{key: value}) for value in fresh]), strict=True)  # type: ignore[arg-type]
        best = min(tried.values(), key=_merit)
        values = [(a + b) / 2 for a, b in pairwise(sorted(tried)) if _may_hide_better(best, tried[a], tried[b])]
    return [tried[value] for value in sorted(tried)]


def places(plant: Plant, least: float, greatest: float) -> list[float]:
    """The chainages to scan, in m: evenly spaced, and at the sharpest bends of the rock cover, where the cost bends
    too.
    """
    depths = {}
    for start, conduit in conduits_along(plant):
        points = np.array(conduit.ground).reshape(-1, 2)
        for at in (0.0, *points[:, 0].tolist(), conduit.length_m) if conduit.ground else ():
            invert = np.interp(at, (0, conduit.length_m), conduit.inverts)
            depths[start + at] = float(np.interp(at, *points.T) - invert)
    found = [*np.linspace(least, greatest, PLACES).tolist(), site_chainage(plant, Layout(plant).studied_sites[0])]
    at, depth = np.array(sorted(depths.items())).T
    for _ in range(BENDS):
        known = sorted(found)
        missed = np.abs(depth - np.interp(at, known, np.interp(known, at, depth))) * (least < at) * (at < greatest)
        found += [float(at[missed.argmax()])] * bool(missed.max() > 1)
    bends, near = found[PLACES:], (greatest - least) / (PLACES - 1) / 5
    even = [value for value in found[1 : PLACES - 1] if all(abs(value - bend) > near for bend in bends)]
    return [least, greatest, *even, *(value for value in bends if least < value < greatest)]


def _at_any_overspeed(evaluate: Evaluate) -> Evaluate:
    """An `evaluate` that ignores the overspeed, for when the closing time is chosen later and can mend it."""

    def lenient(choices: Sequence[Choice]) -> list[Option]:
        return [o._replace(flaws={k: text for k, text in o.flaws.items() if k != OVERSPEED}) for o in evaluate(choices)]

    return lenient


def _times(ends: tuple[float, float], given: float) -> list[float]:
    return [*np.geomspace(*ends, TIMES).tolist(), min(max(given, ends[0]), ends[1])]


def _within(ends: tuple[float, float] | None, value: float) -> float | None:
    return ends and round(min(max(value, ends[0]), ends[1]), 1)


def _best_of(options: Iterable[Option], present: Option | None = None) -> Option:
    best = min(options, key=_merit)
    return present if present and _is_level_with(best, present) else best


def optimum(plant: Plant, variants: list[str], evaluate: Evaluate) -> Optimum:
    """The best place and times for these variants. `evaluate` sizes and prices a list of choices."""
    assert plant.optimise
    asked, unit = plant.optimise, next(plant.all(Unit))
    times = _within(asked.closing_time_s, unit.closing_time), _within(asked.opening_time_s, unit.opening_time)
    positions, closings, loadings, leaders = list[Option](), list[Option](), list[Option](), list[Option]()
    for start in (Choice(name, None, *times) for name in variants):
        if asked.chainage_m:
            judged = _at_any_overspeed(evaluate) if asked.closing_time_s else evaluate
            found = scanned(judged, start, "chainage", places(plant, *asked.chainage_m), PLACE_HALVINGS)
            positions += found
        else:
            found = evaluate([start])
        best = _best_of(found)
        if asked.closing_time_s:
            values = _times(asked.closing_time_s, unit.closing_time)
            closings += (found := scanned(evaluate, best.choice, "closing_time", values, TIME_HALVINGS))
            best = _best_of(found, next(each for each in found if each.choice == best.choice))
        leaders.append(best)
    best = _best_of(leaders, leaders[0])
    if asked.opening_time_s:
        values = _times(asked.opening_time_s, unit.opening_time)
        for operation in ("conventional", "flexible"):
            choice = best.choice._replace(operation=None if operation == plant.operation else operation)
            loadings += scanned(evaluate, choice, "opening_time", values, 0)
        own = [each for each in loadings if each.choice.operation is None]
        best = next(each for each in own if _is_level_with(_best_of(own), each))  # the quickest that costs no more
    (given,) = evaluate([Choice(variants[0])])
    return Optimum(given, best, positions, closings, loadings, overspeed_limit(plant))
