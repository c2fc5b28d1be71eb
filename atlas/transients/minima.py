"""Local minima of a function of whole steps, with few calls to it."""

import math
from collections.abc import Callable, Iterable


def descend(function: Callable[[int], float], window: range, start: int, stride: int) -> int:
    """The nearest local minimum over whole steps. `function` should remember its values."""
    best = start
    while stride:
        better = (s for s in (best + stride, best - stride) if s in window and function(s) < function(best) - 1e-6)
        found = next(better, None)
        best, stride = (best, stride // 2) if found is None else (found, stride)
    return best


def local_minima(
    function: Callable[[int], float], window: range, points: int, seeds: Iterable[int] = (), most: int = 2
) -> list[int]:
    """The deepest few local minima in a window: a scan, then descents."""
    stride = max(len(window) // points, 1)
    steps = sorted({*window[::stride], *(seed for seed in seeds if seed in window)})
    values = [math.inf, *(round(function(step), 6) for step in steps), math.inf]
    dips = sorted(
        (v, step)
        for step, before, v, after in zip(steps, values, values[1:], values[2:], strict=False)
        if before > v <= after
    )
    near = dips[0][0] + 0.25 * (max(values[1:-1]) - dips[0][0])
    found = {descend(function, window, step, (stride + 1) // 2) for value, step in dips[:most] if value <= near}
    return sorted(found, key=lambda step: (function(step), step))
