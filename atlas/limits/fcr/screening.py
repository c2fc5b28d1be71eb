"""Tunes the generic governor for each product, and finds the capacity that passes every test."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from itertools import groupby

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.fcr import requirements as rules
from atlas.limits.fcr.bench import Bench, Gains
from atlas.limits.fcr.requirements import FCR_D_DOWN, FCR_D_UP, FCR_N, Product
from atlas.limits.fcr.time_tests import Judged, Trial, continental, settled_share, strict
from atlas.plant.elements import Unit
from atlas.plant.model import Plant
from atlas.plant.presets import criteria_of
from atlas.results.regulation import RegulationCheck
from atlas.results.reserves import NYQUIST_RADIUS, FcrScreening, Reserve

DROOPS = (0.02, 0.025, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.12)
LOOP_GAINS, INTEGRAL_TIMES = np.geomspace(0.03, 1.0, 150), np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 11, 15, 20])
METER_LAG = 1.0  # s; of the frequency measurement, in the sine tests
FACTOR_STEP = 0.01
REACH, CONTINENTAL_REACH = 0.8, 0.5  # the most of `Bench.power_loop_reach` that a tuning may have; 1 is unstable
NEARLY_FULL_SPEED = 0.9  # of the servomotor; the gains are then held down by it
SPEED_MARGIN = 1.03  # the safety factor on the speed of activation that FCR-D asks for
MOST_TRIED = 4  # governor settings that are simulated at one droop
BISECTIONS = 3  # bisection steps on the droop
STABILITY, PERFORMANCE, SERVO = "Stability margin", "Performance", "Guide-vane speed in the sine tests"


def can_be_screened(plant: Plant) -> bool:
    """The generic governor moves guide vanes or needles, and no bypass valve or dump load."""
    return all(unit.type != "valve" and not unit.diversion for unit in plant.all(Unit))


def _stable_settings(bench: Bench, reach: float) -> np.ndarray:
    """The governor settings whose power loop stays within `reach`, as rows of loop gain and integral time."""
    grid = np.stack(np.meshgrid(LOOP_GAINS, INTEGRAL_TIMES), axis=-1).reshape(-1, 2)
    found = bench.power_loop_reach(Gains(0.0, *grid.T[:, :, None]))
    return grid[found <= max(reach, found.min())]


class SineTests:
    """The sine tests for many governor settings at once, computed from the frequency response.

    That is valid while the servomotor stays within its greatest speed.
    """

    def __init__(self, trial: Trial, settings: np.ndarray) -> None:
        """`settings` has a loop gain and an integral time in each row."""
        self.trial, self.settings, bench, product = trial, settings, trial.bench, trial.product
        omega, amplitude = product.angular_frequencies, trial.theoretical * rules.SINE_AMPLITUDE / product.band
        control = Gains(trial.droop, *settings.T[:, :, None]).control(omega) * bench.servo(omega)
        turbine = bench.turbine(trial.middle, amplitude / 2, omega)
        opening = control / (1 + control * turbine)
        self.response = opening * turbine / (1 + 1j * omega * METER_LAG)
        self.speed = amplitude * np.abs(opening * omega).max(axis=1) * bench.stroke_time
        self.stability = rules.stability_margin(product, self.response)
        self.is_allowed = rules.is_stable(self.stability) & (self.speed <= 1)
        self.factor, self.performance = np.zeros((2, len(settings)))
        left = np.ones(len(settings), bool)
        for factor in np.arange(1, product.least_factor - 1e-9, -FACTOR_STEP).round(2):
            self.performance[left] = rules.performance_ratio(product, self.response[left], factor)
            self.factor[left & (self.performance < 1)] = factor
            left &= self.performance >= 1

    def gains(self, i: int) -> Gains:
        return Gains(self.trial.droop, *self.settings[i].tolist())

    def judged(self, i: int) -> list[Judged]:
        """The results of the sine tests for the setting in row `i`."""
        performance = RegulationCheck(PERFORMANCE, float(self.performance[i]), "", 1.0, True, bool(self.factor[i]))
        return [
            strict(STABILITY, self.stability[i], "", NYQUIST_RADIUS, False),
            Judged(performance, float(self.factor[i])),
            strict(SERVO, 100 * self.speed[i], "%", 100.0, True),
        ]

    def candidates(self) -> list[tuple[int, float]]:
        """The settings that are worth a test in time, the best first, each with the factor that it may reach.

        If none passes the sine tests, it is the one that comes nearest.
        """
        passing = np.flatnonzero(self.is_allowed & (self.factor > 0)).tolist()
        if not passing:
            return [(int(np.lexsort((self.performance, ~self.is_allowed))[0]), 0.0)]
        if self.trial.product.direction:
            return self._quick_enough(passing)
        spare = np.minimum(self.stability / NYQUIST_RADIUS, 1 / self.performance)
        safest = max(passing, key=lambda i: (self.factor[i], spare[i]))
        soonest_settled = min(passing, key=lambda i: (-self.factor[i], self.gains(i).settling_time))
        return [(i, float(self.factor[i])) for i in dict.fromkeys((safest, soonest_settled))]

    def _quick_enough(self, passing: list[int]) -> list[tuple[int, float]]:
        """For each integral time the least gain that is quick enough, since more power at 7.5 s is harder to hold."""
        speed, found = cache(lambda i: self.trial.speed(self.gains(i))), {}
        for _, row in groupby(passing, lambda i: self.settings[i, 1]):
            *lower, i = row
            if speed(i) > SPEED_MARGIN:
                i = [*lower, i][bisect_left(lower, SPEED_MARGIN, key=speed)]
            factor = min(speed(i), float(self.factor[i]), settled_share(self.gains(i)) / rules.ALLOWANCE)
            found[i] = factor * (factor >= self.trial.product.least_factor), factor, self.stability[i]
        return [(i, found[i][0]) for i in sorted(found, key=found.__getitem__, reverse=True)]


def _capacity(trial: Trial, factor: float) -> float:
    """The plant's capacity in MW, with the theoretical response derated by `factor`."""
    return float(np.minimum(trial.theoretical * factor * trial.bench.powers_mw, rules.MOST_A_UNIT).sum())


def _reserve(sines: SineTests, i: int) -> Reserve:
    """Adds the tests in time to the sine tests of the setting in row `i`, and gives the capacity that passes all."""
    trial, gains = sines.trial, sines.gains(i)
    in_time, ramp = trial.ramps(gains) if trial.product.direction else (trial.steps(gains), None)
    tests = [*sines.judged(i), *in_time]
    limiting = min(tests, key=lambda test: test.factor)
    least_unit = trial.theoretical * limiting.factor * trial.bench.powers_mw.min()
    limited_by = limiting.check.label if limiting.factor < 1 else ""
    if limited_by not in ("", SERVO) and sines.speed[i] > NEARLY_FULL_SPEED:
        limited_by += f", with a stroke time of {trial.bench.stroke_time:g} s"
    return Reserve(
        trial.product.key,
        trial.product.name,
        _capacity(trial, limiting.factor),
        f"{rules.MOST_A_UNIT:g} MW for each unit" if least_unit > rules.MOST_A_UNIT else limited_by,
        trial.theoretical * float(trial.bench.powers_mw.sum()),
        limiting.factor,
        gains.droop,
        gains.loop_gain / gains.droop,
        gains.integral_time,
        [test.check for test in tests],
        trial.product.periods,
        rules.nyquist_curve(trial.product, sines.response[i]),
        ramp,
    )


def droops(plant: Plant) -> list[float]:
    """The droops to try, rising. A droop that the plant's file states is the least."""
    least = max(DROOPS[0], *(unit.governor.droop or 0.0 for unit in plant.all(Unit)))
    return [least, *(droop for droop in DROOPS if droop > least)]


def _reserves_at_droop(trial: Trial, settings: np.ndarray, to_beat: float) -> Iterator[Reserve]:
    """Tests the candidate settings at one droop, until none that is left could give more than `to_beat` MW."""
    sines = SineTests(trial, settings)
    for place, (i, factor) in enumerate(sines.candidates()[:MOST_TRIED]):
        if _capacity(trial, factor) <= to_beat + 1e-9 and (place or to_beat):
            return
        yield (found := _reserve(sines, i))
        to_beat = max(to_beat, found.capacity_mw)


def _merit(found: Reserve) -> tuple[float, int]:
    return found.capacity_mw, sum(check.passes for check in found.checks)


def reserve(bench: Bench, product: Product) -> Reserve:
    """The greatest capacity of a product, over the droops and the governor's settings.

    A lower droop gives more, if the units can follow. The interval below the best droop is bisected a few times.
    """
    settings, ladder, tried = _stable_settings(bench, REACH), droops(bench.model.plant), list[Reserve]()

    def is_better(droop: float) -> bool:
        trial, before = Trial(bench, product, droop), max((each.capacity_mw for each in tried), default=0.0)
        tried.extend(_reserves_at_droop(trial, settings, before) if _capacity(trial, 1.0) > before else ())
        return max(each.capacity_mw for each in tried) > before

    if (place := max((i for i, droop in enumerate(ladder) if is_better(droop)), default=0)) > 0:
        too_low, enough = ladder[place - 1 : place + 1]
        for _ in range(BISECTIONS):
            middle = round((too_low + enough) / 2, 4)
            too_low, enough = (too_low, middle) if is_better(middle) else (middle, enough)
    best = max(tried, key=_merit)
    if best.limited_by:
        return best
    lower = max((each for each in tried if each.droop < best.droop), key=lambda each: each.droop, default=None)
    why = f"{lower.limited_by} at a lower droop" if lower else f"The droop of {100 * best.droop:g} %"
    return best._replace(limited_by=why)


def screening(model: Hydraulics) -> FcrScreening | None:
    """The capacity for each reserve; None unless the plant's criteria ask for the screening."""
    if not (criteria_of(model.plant).fcr and can_be_screened(model.plant)):
        return None
    bench = Bench(model)
    reserves = (reserve(bench, product) for product in (FCR_N, FCR_D_UP, FCR_D_DOWN))
    quickest = max(_stable_settings(bench, CONTINENTAL_REACH).tolist(), key=lambda pair: pair[0] / pair[1])
    return FcrScreening(tuple(reserves), continental(bench, Gains(droops(model.plant)[0], *quickest)))
