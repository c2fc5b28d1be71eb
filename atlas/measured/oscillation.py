"""The free oscillations in a trace: when the units stand still, and the period and the damping then."""

import math
from collections.abc import Iterable
from itertools import groupby, takewhile
from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label, maximum_filter1d, minimum_filter1d, uniform_filter1d

from atlas.measured.extremes import SMOOTHING, Extreme, Smoothed
from atlas.measured.modes import Mode, ModeFit, fit_modes
from atlas.measured.series import Interval, Series

STILL = (0.002, 0.02)  # of full load in half a period: what always counts as still, and what never does
MOST_EXTREMES = 6  # friction damps a large amplitude more than a small one, so the figures are those of the first
BEAT_PERIODS = 10  # the most periods in which to look for a second mode
LEAST_SECOND_MODE = 0.1  # of the first one's amplitude
MOST_HARMONIC = 0.6  # of the same; a chamber that cuts off half of each period gives 0.42
MOST_DAMPING = 0.3  # a mode beside another that dies faster is the level settling, and its period means little
MOST_UNEXPLAINED = 0.2  # of an oscillation, for damped sines to describe it
LEAST_SAMPLES = 12  # for each mode


class Oscillation(NamedTuple):
    window: Interval  # that the figures come from
    modes: list[Mode]  # one, or two that beat; the strongest first
    is_sinusoidal: bool  # if not, the figures come from the extremes
    extremes: int  # how many clear ones it has, up to MOST_EXTREMES


def _range(values: np.ndarray, size: int) -> np.ndarray:
    return maximum_filter1d(values, size, mode="nearest") - minimum_filter1d(values, size, mode="nearest")


def free_intervals(trace: Smoothed, commands: Iterable[Series], share_per_metre: float = 0.0) -> list[Interval]:
    """The intervals in which no command changes, and the trace has no long gap. Commands are shares of full load.

    Power and discharge follow the head at a fixed opening, by `share_per_metre`. That is no change of command.
    """
    (time, values), step = trace.series, trace.series.step
    reach = max(round(trace.period / 4 / step), 1)
    averaged = max(round(SMOOTHING * trace.period / 4 / step), 1)
    still = np.ones(len(time), bool)
    for command in commands:
        sampled = Series(time, command.at(time))
        shares = uniform_filter1d(sampled.values, averaged, mode="nearest")
        noise = command.noise / math.sqrt(max(averaged * step / max(command.step, step), 1))
        tolerance = max(float(np.clip(0.05 * np.ptp(shares), *STILL)), 8 * noise)
        still &= _range(shares, 2 * reach + 1) <= tolerance + share_per_metre * _range(values, 2 * reach + 1)
    for start, end in trace.long_gaps:
        still &= (time < start - reach * step) | (time > end + reach * step)
    spans = [span for (span,) in find_objects(label(still)[0])]
    return [(float(time[max(s.start - reach, 0)]), float(time[min(s.stop + reach, len(time)) - 1])) for s in spans]


def _one_per_half_wave(extremes: list[Extreme], mean: float) -> list[Extreme]:
    """The farthest extreme on each side of the mean in turn, up to the first that a gap puts in doubt."""
    outward = [each for each in extremes if each.sign * (each.value - mean) > 0]
    half_waves = [list(group) for _, group in groupby(outward, key=lambda each: each.sign)]
    farthest = [max(group, key=lambda each: each.sign * each.value) for group in half_waves]
    return list(takewhile(lambda each: not each.in_doubt, farthest))


def _from_extremes(extremes: list[Extreme]) -> Mode:
    """A mode from successive extremes. Its damping is that of a linear oscillator whose range shrinks as much."""
    halves = max((len(extremes) - 1) // 2 * 2, 1)  # whole periods if possible, since a chamber makes the halves unlike
    ranges = np.abs(np.diff([extreme.value for extreme in extremes]))
    damping = None
    if len(ranges) > 1:
        decrement = math.log(ranges[0] / ranges[-1]) / (len(ranges) - 1)
        damping = decrement / math.hypot(math.pi, decrement)
    return Mode(2 * (extremes[halves].centre - extremes[0].centre) / halves, damping, float(ranges.mean()) / 2)


def _fit(trace: Smoothed, window: Interval, count: int) -> ModeFit | None:
    """A fit of `count` damped sines; None unless they describe the trace, apart from its noise."""
    time = trace.raw.within(*window).time
    if len(time) < LEAST_SAMPLES * count:
        return None
    fit = fit_modes(Series(time, trace.series.at(time)), count, trace.period)
    size = math.hypot(*(mode.amplitude for mode in fit.modes)) / math.sqrt(2)
    return fit if fit.residual <= math.hypot(MOST_UNEXPLAINED * size, trace.noise) else None


def _beating_modes(trace: Smoothed, window: Interval) -> list[Mode] | None:
    """The two modes of a beat; None if the second only makes up for noise, a harmonic, or friction that is not
    linear.
    """
    if (fit := _fit(trace, window, 2)) is None:
        return None
    (first, second), span = fit.modes, window[1] - window[0]
    short, long = sorted((first.period, second.period))
    is_clear = second.amplitude > max(LEAST_SECOND_MODE * first.amplitude, 3 * fit.residual)
    # In the spectrum, a mode's peak is as wide as its decay rate, and no narrower than the window allows.
    widths = sum(abs(mode.damping or 0) / mode.period for mode in fit.modes)
    is_resolved = 1 / short - 1 / long > max(widths, 0.8 / span) and span > 1.5 * long
    is_multiple = second.period == short and abs(long / short / round(long / short) - 1) < 0.03
    is_harmonic = is_multiple and second.amplitude < MOST_HARMONIC * first.amplitude
    if not is_clear or not is_resolved or is_harmonic:
        return None
    return [mode for mode in fit.modes if abs(mode.damping or 0) < MOST_DAMPING] or None


def free_oscillation(trace: Smoothed, interval: Interval, like: Oscillation | None = None) -> Oscillation | None:
    """The oscillation in an interval, from its first extreme on. With `like`, it is measured as that one was."""
    last = interval[1] - SMOOTHING * trace.period  # the next load change makes an extreme of its own
    extremes = trace.extremes(interval[0], last)
    clear = [extreme for extreme in extremes if not extreme.in_doubt][:MOST_EXTREMES]
    if len(clear) < 2:
        return None
    start, end = like.window[0] if like else clear[0].time, interval[1]
    if like is None or like.is_sinusoidal:
        window = start, min(end, start + BEAT_PERIODS * trace.period)
        if modes := _beating_modes(trace, window):
            return Oscillation(window, modes, True, len(clear))
        half_period = float(np.median(np.diff([extreme.centre for extreme in clear])))
        window = like.window if like else (start, min(end, start + (MOST_EXTREMES - 1) * half_period))
        if window[1] - start >= 2 * half_period and (fit := _fit(trace, window, 1)):
            return Oscillation(window, fit.modes, True, len(clear))
    mean = float(trace.series.within(start, end).values.mean())
    half_waves = _one_per_half_wave([each for each in extremes if each.time > start - trace.period / 4], mean)
    used = half_waves[: like.extremes if like else MOST_EXTREMES]
    if len(used) < 2:
        return None
    return Oscillation((used[0].time, used[-1].time), [_from_extremes(used)], False, len(used))
