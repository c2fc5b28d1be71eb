"""The least whole number of steps at which a margin holds. More steps may overshoot, and break it again."""

from collections.abc import Callable
from functools import cache

Margin = Callable[[int], float]
HOLDS = -1e-7  # a margin that is zero but for rounding
PRECISION = 0.01  # of the steps


def doubling(most: int) -> list[int]:
    """Up to eight numbers that end with `most`."""
    return sorted({max(round(most / 2**i), 1) for i in range(8)})


def _crossing(margin: Margin, fails: int, holds: int) -> int:
    """By the secant, and by halving where that is slow."""
    halve = False
    while (width := holds - fails) > max(1, PRECISION * holds):
        share = 0.5 if halve else margin(fails) / (margin(fails) - margin(holds))
        at = min(max(fails + round(share * width), fails + 1), holds - 1)
        fails, holds = (fails, at) if margin(at) >= HOLDS else (at, holds)
        halve = not halve and holds - fails > width / 2
    return holds


def _in_a_window(margin: Margin, low: int, best: int, high: int) -> int | None:
    """Climbs towards the greatest margin between two ends, until it holds."""
    while margin(best) < HOLDS:
        if max(best - low, high - best) <= max(1, 2 * PRECISION * best):
            return None
        at = (low + best) // 2 if best - low > high - best else (best + high + 1) // 2
        if margin(at) > margin(best):
            low, best, high = (low, at, best) if at < best else (best, at, high)
        else:
            low, high = (at, high) if at < best else (low, at)
    return _crossing(margin, low, best)


def least_steps(margin: Margin, tried: list[int]) -> int | None:
    """From `tried`, which rise; None if no number up to the last of them is found to hold."""
    margin, tried = cache(margin), [0, *tried]
    if (first := next((i for i in range(1, len(tried)) if margin(tried[i]) >= HOLDS), 1)) == 1 and margin(0) >= HOLDS:
        return 0
    if margin(tried[first]) >= HOLDS:
        return _crossing(margin, tried[first - 1], tried[first])
    i = max(range(len(tried)), key=lambda i: round(margin(tried[i]), 3))
    return _in_a_window(margin, tried[i - 1], tried[i], tried[min(i + 1, len(tried) - 1)]) if i else None
