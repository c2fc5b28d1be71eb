"""One simulation held against a log: their first peaks, their free oscillations, and the error between them."""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from atlas.measured.extremes import Extreme, Smoothed, partner
from atlas.measured.modes import Mode
from atlas.measured.oscillation import Oscillation, free_oscillation
from atlas.measured.replay import AS_GIVEN, Factors, Replay, Replayed
from atlas.measured.series import Interval, Series
from atlas.transients.traces import impossible_states

MODE_KEYS = (("period_s", "damping_ratio"), ("second_period_s", "second_damping_ratio"))


class Pair(NamedTuple):
    measured: float | None
    simulated: float | None

    @property
    def error(self) -> float | None:
        return None if self.measured is None or self.simulated is None else self.simulated - self.measured


def _summary(figures: dict[str, Pair]) -> dict[str, Any]:
    return {name: pair._asdict() | {"error": pair.error} for name, pair in figures.items()}


class PairedOscillation(NamedTuple):
    measured: Oscillation
    simulated: Oscillation | None

    @property
    def figures(self) -> dict[str, Pair]:
        """Each measured mode beside the simulated one of the nearest period."""
        theirs = self.measured.modes
        ours: list[Mode | None] = [*(self.simulated.modes if self.simulated else ())]
        ours += [None] * (len(theirs) - len(ours))

        def distance(order: tuple[Mode | None, ...]) -> float:
            return sum(abs(np.log(a.period / b.period)) for a, b in zip(theirs, order, strict=False) if b)

        figures = {}
        for (period, damping), a, b in zip(MODE_KEYS, theirs, min(permutations(ours), key=distance), strict=False):
            figures[period] = Pair(a.period, b.period if b else None)
            figures[damping] = Pair(a.damping, b.damping if b else None)
        return figures

    def summary(self) -> dict[str, Any]:
        start, end = self.measured.window
        method = "damped sines" if self.measured.is_sinusoidal else "extremes"
        return {"from_s": start, "to_s": end, "method": method} | _summary(self.figures)


class Overlay(NamedTuple):
    """A simulated trace beside the log, with the figures that compare them."""

    trace: Series  # ends where a tank drains
    at_samples: np.ndarray  # NaN after that
    figures: dict[str, Pair]  # the period and the damping are those of the clearest oscillation
    oscillations: list[PairedOscillation]  # in the order of time
    peaks: list[tuple[Extreme, Extreme | None]]  # measured, and simulated at about that time
    offset: float | None  # the mean of simulated less measured
    rms: float | None
    event_at: float | None
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        peaks = [
            {"kind": "maximum" if a.sign > 0 else "minimum"}
            | _summary(
                {"time_s": Pair(a.time, b.time if b else None), "value_m": Pair(a.value, b.value if b else None)}
            )
            for a, b in self.peaks
        ]
        return _summary(self.figures) | {
            "mean_error_m": self.offset,
            "rms_error_m": self.rms,
            "event_at_s": self.event_at,
            "oscillations": [each.summary() for each in self.oscillations],
            "peaks": peaks,
        }


def _possible_part(replayed: Replayed, time: np.ndarray) -> tuple[Series, np.ndarray]:
    """The simulated trace until a tank drains, and its values at the log's times."""
    transient, trace = replayed.transient, replayed.trace
    drained = [storage.drained_at for storage in transient.storages.values() if storage.drained_at is not None]
    trace = trace.where((transient.time < min(drained, default=np.inf)) & transient.is_sound & replayed.settled)
    if not len(trace.time):
        return trace, np.full(len(time), np.nan)
    return trace, np.interp(time, *trace, right=np.nan if drained else None)


def _oscillations(theirs: Smoothed, ours: Smoothed | None, intervals: list[Interval]) -> list[PairedOscillation]:
    found = [(interval, free_oscillation(theirs, interval)) for interval in intervals]
    return [
        PairedOscillation(each, free_oscillation(ours, span, each) if ours else None) for span, each in found if each
    ]


def _oscillation_warnings(clearest: PairedOscillation | None) -> list[str]:
    if clearest is None:
        return ["the log has no free oscillation, with a maximum and a minimum while the units are still; so no period"]
    if clearest.simulated is None:
        return ["the simulation has no free oscillation where the log has one"]
    if len(clearest.measured.modes) > len(clearest.simulated.modes):
        return ["the log has two periods and the simulation one; the plant file may lack a shaft or a creek intake"]
    if clearest.measured.modes[0].damping is None:
        return ["the free oscillation is too short to give the damping"]
    if not clearest.measured.is_sinusoidal:
        return ["the free oscillation is no damped sine, so its period and damping are means over its extremes"]
    return []


def overlay(replay: Replay, factors: Factors = AS_GIVEN) -> Overlay:
    """Simulates the log with these factors, and compares the two."""
    (time, logged), theirs, replayed = replay.log.trace, replay.measured, replay.run(factors)
    warnings = impossible_states(replay.model, replayed.transient)
    if not replayed.settled:
        warnings.append("no opening was found that gives the logged power; drive by the opening or by a case")
    trace, sampled = _possible_part(replayed, time)
    valid = np.isfinite(sampled)
    # Sampled and smoothed as the log is, so that neither shows up as an error.
    ours = Smoothed(Series(time, sampled).where(valid), replay.period) if valid.sum() > 4 else None
    candidates = ours.extremes() if ours else []
    first = theirs.first_peak()
    second = first and partner(first, candidates, replay.period)
    if first and ours and not second:
        warnings.append(f"the simulation has no peak like the log's at {first.time:.1f} s; check the case or the drive")
    oscillations = _oscillations(theirs, ours, replay.free_intervals(replayed))
    clearest = max(oscillations, key=lambda o: (o.measured.extremes, o.measured.modes[0].amplitude), default=None)
    start = (time <= time[0] + replay.period / 100) & (np.arange(len(time)) < 5)
    figures = {
        "start_m": Pair(float(logged[start].mean()), float(sampled[start].mean()) if valid[start].all() else None),
        "first_peak_m": Pair(first.value if first else None, second.value if second else None),
        "first_peak_at_s": Pair(first.time if first else None, second.time if second else None),
        "maximum_m": Pair(float(logged.max()), float(sampled.max()) if valid.all() else None),
        "minimum_m": Pair(float(logged.min()), float(sampled.min()) if valid.all() else None),
    } | (clearest.figures if clearest else dict.fromkeys(MODE_KEYS[0], Pair(None, None)))
    peaks = [(each, partner(each, candidates, replay.period)) for each in theirs.extremes() if not each.in_doubt]
    errors = sampled - logged
    offset, rms = (float(errors.mean()), float(np.sqrt(np.mean(errors**2)))) if valid.all() else (None, None)
    warnings += _oscillation_warnings(clearest)
    return Overlay(trace, sampled, figures, oscillations, peaks, offset, rms, replayed.event_at, warnings)
