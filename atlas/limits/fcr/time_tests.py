"""The tests in time: the Nordic steps and ramps, and the Continental activation."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from atlas.limits.fcr import requirements as rules
from atlas.limits.fcr.bench import Bench, Gains, Signal
from atlas.limits.fcr.requirements import Product
from atlas.results.regulation import RegulationCheck
from atlas.results.reserves import ACTIVATED_ENERGY, ACTIVATED_POWER, ACTIVATION_TIME, Continental

SAMPLE_TIME = 0.1  # s
STEP_RATE = 10.0  # Hz/s; what stands for a step
LEVEL_TIME = 120.0  # s; a steady level is the mean over the end of its five minutes
SMALL_SWING = 0.05  # of the theoretical response: how far the power may sink after its activation
BEFORE_RAMP, AFTER_RAMP = 5.0, 20.0  # s that are shown around the test of speed
CONTINENTAL_STEP, CONTINENTAL_TIME, CONTINENTAL_HOLD = 0.2, 30.0, 900.0  # Hz, s, s


class Judged(NamedTuple):
    """The result of one test, with the derating that it demands."""

    check: RegulationCheck
    factor: float  # of the theoretical response, that this test allows to be sold


def derated(product: Product, label: str, value: float, unit: str, required: float) -> Judged:
    """A requirement that shrinks with the capacity, down to the product's least factor."""
    factor = float(np.nan_to_num(value / required))
    limit = required * min(max(factor, product.least_factor), 1.0)
    passes = factor >= product.least_factor
    return Judged(_check(label, value, unit, limit, False, passes), min(factor, 1.0) * passes)


def strict(label: str, value: float, unit: str, limit: float, is_upper: bool) -> Judged:
    """A requirement that is passed or failed, and that no derating helps to meet."""
    passes = bool(value <= limit if is_upper else value >= limit)
    return Judged(_check(label, value, unit, limit, is_upper, passes), float(passes))


def _check(label: str, value: float, unit: str, limit: float, is_upper: bool, passes: bool) -> RegulationCheck:
    is_known = bool(np.isfinite(value))
    note = "" if is_known else "a tank drains"
    return RegulationCheck(label, float(value) if is_known else None, unit, limit, is_upper, passes, note)


def _between(values: np.ndarray, start: float, end: float) -> np.ndarray:
    return values[round(start / SAMPLE_TIME) : round(end / SAMPLE_TIME) + 1]


def _level(power: np.ndarray, end: float) -> float:
    """The steady power that is reached by the time `end`, as the mean over the last LEVEL_TIME."""
    return float(_between(power, end - LEVEL_TIME, end).mean())


def settled_share(gains: Gains) -> float:
    """About how much of its response the governor has made by the time that a steady level is read."""
    return 1 - float(np.exp((LEVEL_TIME / 2 - rules.HOLD) / gains.settling_time)) / (1 + gains.loop_gain)


def _steady(product: Product, responses: list[float]) -> list[Judged]:
    return [
        derated(product, "Least steady response", 100 * np.min(responses), "%", 100 * rules.ALLOWANCE),
        strict("Greatest steady response", 100 * np.max(responses), "%", 100 * rules.MOST_STEADY, True),
    ]


def _signal(changes: Iterable[tuple[float, float, float]], rest: float) -> Signal:
    """How far the frequency is below `rest`, in Hz. Each change has its start, its end in Hz and its rate."""
    points = [(-1.0, 0.0)]
    for start, to, rate in changes:
        error = points[-1][1]
        points += [(start, error), (start + abs(rest - to - error) / rate, rest - to)]
    times, errors = np.array([*points, (points[-1][0] + 1, points[-1][1])]).T
    return times[1:], errors[1:]


class Trial:
    """The tests of one product at one droop.

    The response reaches up to full load, where the water's inertia time is greatest.
    """

    def __init__(self, bench: Bench, product: Product, droop: float) -> None:
        self.bench, self.product, self.droop = bench, product, droop
        self.theoretical = product.band / rules.GRID_FREQUENCY / droop  # pu
        self.start = 1.0 if product.direction < 0 else 1 - self.theoretical
        self.middle = 1 - self.theoretical / 2 if product.direction else self.start

    def response(self, gains: Gains, error: Signal, duration: float) -> np.ndarray:
        """The change of power at each sample, as a share of the theoretical response.

        The frequency `error` is in Hz.
        """
        whole, times = (self.product.direction or 1) * self.theoretical, np.arange(round(duration / SAMPLE_TIME) + 1)
        asked = error[0], whole * error[1] / self.product.band
        return self.bench.power(gains, self.start, asked, SAMPLE_TIME * times) / whole

    def steps(self, gains: Gains) -> list[Judged]:
        """The step test of FCR-N."""
        error = _signal(((*step, STEP_RATE) for step in rules.STEPS), rules.GRID_FREQUENCY)
        power = self.response(gains, error, rules.STEPS[-1][0] + rules.HOLD)
        before, up, down, after = (_level(power, start + rules.HOLD) for start, _ in rules.STEPS[1:])
        return _steady(self.product, [up - (before + after) / 2, (before + after) / 2 - down])

    def _on_ramps(self, gains: Gains, since: float, until: float) -> np.ndarray:
        """The response to the ramp sequence between two times, in s. FCR-D answers only beyond the band of FCR-N."""
        edge = rules.GRID_FREQUENCY - rules.FCR_N.band
        ramps = ((start - since, min(to, edge), rate) for start, to, rate in rules.RAMPS if start >= since)
        return self.response(gains, _signal(ramps, edge), until - since)

    def _activation(self, power: np.ndarray) -> list[Judged]:
        """The power and the energy after 7.5 s. `power` begins with the fifth ramp."""
        rising = _between(power, 0, ACTIVATION_TIME)
        energy = SAMPLE_TIME * float(rising[1:].sum() + rising[:-1].sum()) / 2
        return [
            derated(self.product, "Power after 7.5 s", 100 * rising[-1], "%", 100 * ACTIVATED_POWER),
            derated(self.product, "Energy after 7.5 s", energy, "s", ACTIVATED_ENERGY),
        ]

    def speed(self, gains: Gains) -> float:
        """A quick estimate of the activation test, from a steady state: the lesser share of the required power and
        energy.
        """
        start = rules.RAMPS[4][0]
        power, energy = self._activation(self._on_ramps(gains, start, start + ACTIVATION_TIME))
        reached = (power.check.value or 0.0) / 100, energy.check.value or 0.0
        return min(reached[0] / ACTIVATED_POWER, reached[1] / ACTIVATED_ENERGY)

    def ramps(self, gains: Gains) -> tuple[list[Judged], np.ndarray]:
        """The results of FCR-D's ramp test, and for a plot the time and the response around the activation, as two
        rows.
        """
        first, _, _, fourth, fifth, sixth = (start for start, *_ in rules.RAMPS)
        power = self._on_ramps(gains, 0, sixth + AFTER_RAMP)
        activated = _between(power, fifth, sixth) - power[round(fifth / SAMPLE_TIME)]
        held = _between(activated, ACTIVATION_TIME, sixth - fifth)
        nadir = first + rules.DEACTIVATION_AFTER
        after = _between(power, nadir, nadir + rules.DEACTIVATION_TIME)
        excess = SAMPLE_TIME * np.cumsum(after - min(abs(after[0]), 0.5)).max()
        shown = _between(power - power[round(fifth / SAMPLE_TIME)], fifth - BEFORE_RAMP, sixth + AFTER_RAMP)
        return [
            *_steady(self.product, [_level(power, fourth) - _level(power, fifth)]),
            *self._activation(activated),
            strict("Fall in power after 7.5 s", 100 * (held[0] - held.min()), "%", 100 * SMALL_SWING, True),
            strict("Energy on deactivation", excess, "s", rules.DEACTIVATION_ENERGY, True),
        ], np.array([SAMPLE_TIME * np.arange(len(shown)) - BEFORE_RAMP, shown])


def continental(bench: Bench, gains: Gains) -> Continental:
    """The Continental activation test: a step of 0.2 Hz upwards, and one downwards."""
    whole, times = CONTINENTAL_STEP / rules.GRID_FREQUENCY / gains.droop, np.arange(CONTINENTAL_TIME, CONTINENTAL_HOLD)
    at, step = _signal([(0.0, -1.0, STEP_RATE)], 0.0)
    up, down = (
        bench.power(gains, 1 - whole, (at, whole * step), times),
        bench.power(gains, 1, (at, -whole * step), times),
    )
    shares = np.nan_to_num(np.minimum(up, -down) / whole)
    first, least = float(shares[0]), float(shares.min())
    return Continental(gains.droop, whole * float(bench.powers_mw.sum()), first, least, least >= rules.ALLOWANCE)
