"""A log beside the simulation of it."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from atlas.engine.steady import NoSteadyStateError
from atlas.hydraulics.model import Hydraulics
from atlas.measured.fitting import BOUNDS, Fit, fit_friction
from atlas.measured.log import Log, Series, read_log
from atlas.measured.options import Options
from atlas.measured.replay import LEVEL, Replay, on_the_day
from atlas.measured.swings import swings
from atlas.plant.elements import Reservoir
from atlas.plant.errors import InputError
from atlas.plant.layout import key_of
from atlas.plant.model import Plant
from atlas.transients.traces import impossible_states

FIT_FAILURES = {
    "on a bound": f"ended on a bound of its range, {BOUNDS[0]:g} to {BOUNDS[1]:g}, so more than friction differs",
    "not converged": "did not converge",
    "not determined": "is not determined, since the misfit hardly depends on friction",
}


class Pair(NamedTuple):
    measured: float | None
    simulated: float | None

    @property
    def error(self) -> float | None:
        return None if self.measured is None or self.simulated is None else self.simulated - self.measured


class Overlay(NamedTuple):
    """One simulation, held against the log."""

    trace: Series  # ends where a tank drains
    at_samples: np.ndarray  # NaN after that
    figures: dict[str, Pair]
    offset: float | None  # the mean of simulated less measured
    rms: float | None
    event_at: float | None
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        figures = {name: pair._asdict() | {"error": pair.error} for name, pair in self.figures.items()}
        return figures | {"mean_error_m": self.offset, "rms_error_m": self.rms, "event_at_s": self.event_at}


class Comparison(NamedTuple):
    plant: str
    log: Log
    understood: list[str]
    as_given: Overlay
    fit: Fit | None
    fitted: Overlay | None  # only of a fit that converged
    darcy: dict[str, float]  # fitted, by conduit
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        fitted = None
        if self.fit and self.fitted:
            fitted = {"friction_factor": self.fit.factor, "darcy": self.darcy} | self.fitted.summary()
        return {
            "quantity": self.log.quantity,
            "subject": self.log.subject,
            "driven_by": self.log.driver or "case",
            "understood": self.understood,
            "as_given": self.as_given.summary(),
            "fit_status": self.fit.status if self.fit else None,
            "fitted": fitted,
            "warnings": self.warnings,
        }

    def table(self) -> dict[str, list[float | None]]:
        columns = {"time_s": self.log.trace.time, "measured_m": self.log.trace.values}
        columns["simulated_m"] = self.as_given.at_samples
        if self.fitted:
            columns["simulated_with_fitted_friction_m"] = self.fitted.at_samples
        return {name: [None if np.isnan(x) else x for x in values.tolist()] for name, values in columns.items()}


def _overlay(replay: Replay, friction: float) -> Overlay:
    (time, logged), (transient, trace, event_at, settled) = replay.log.trace, replay.run(friction)
    warnings = impossible_states(replay.model, transient)
    if not settled:
        warnings.append("no opening was found that gives the logged power; drive by the opening or by a case")
    drained = [storage.drained_at for storage in transient.storages.values() if storage.drained_at is not None]
    if not (transient.is_sound and settled):
        trace = Series(trace.time[:0], trace.values[:0])
    elif drained:
        trace = Series(*(column[transient.time < min(drained)] for column in trace))
    sampled = np.full(len(time), np.nan)
    if len(trace.time):
        sampled = np.interp(time, *trace, right=np.nan if drained else None)
    valid, theirs = np.isfinite(sampled), replay.measured
    # Sampled and smoothed as the log is, so that neither shows up as an error.
    ours = swings(Series(time[valid], sampled[valid]), replay.period) if valid.sum() > 4 else None
    count = min(len(theirs.extremes), len(ours.extremes)) if ours else 0
    if (
        ours
        and count
        and np.prod([each.smooth.values[each.extremes[0]] - each.smooth.values[0] for each in (ours, theirs)]) < 0
    ):
        warnings.append("the log and the simulation first swing in opposite directions; check the case or the drive")
        count = 0
    if count < 3:
        warnings.append(f"the traces share {count} clear peaks and troughs; the period needs 2 and the damping 3")
    start = (time <= time[0] + replay.period / 100) & (np.arange(len(time)) < 5)
    figures = {
        "start_m": Pair(float(logged[start].mean()), float(sampled[start].mean()) if valid[start].all() else None),
        "first_peak_m": Pair(theirs.first_peak, ours.first_peak if ours and count else None),
        "period_s": Pair(theirs.period(count), ours and ours.period(count)),
        "damping_ratio": Pair(theirs.damping(count), ours and ours.damping(count)),
    }
    errors = (sampled - logged)[valid]
    offset, rms = (float(errors.mean()), float(np.sqrt(np.mean(errors**2)))) if valid.all() else (None, None)
    return Overlay(trace, sampled, figures, offset, rms, event_at, warnings)


def _conditions(replay: Replay, options: Options) -> list[str]:
    levels = ", ".join(f"{r.name} {r.level(LEVEL):g} m" for r in replay.model.plant.all(Reservoir))
    said = [f"Reservoirs: {levels}" + "; the file's highest levels, see --reservoir" * (not options.reservoir)]
    if not options.case:
        return [*said, "The plant is taken to be steady at the first row, and the units to keep their speed"]
    timing = "timed by lining up the first swings, see --event-at"
    return [
        *said,
        f"Case: {replay.case.case.title}, {timing if options.event_at is None else f'at {options.event_at:g} s'}",
    ]


def compare_log(plant: Plant, path: Path, options: Options) -> Comparison:
    try:
        log = read_log(path, Hydraulics(plant), options)
        replay = Replay(on_the_day(plant, options), log, options)
        as_given = _overlay(replay, 1.0)
    except NoSteadyStateError as error:
        raise InputError(f"{error}; check --reservoir") from None
    warnings, fitted, darcy = log.warnings + as_given.warnings, None, {}
    fit = fit_friction(replay) if options.fit_friction else None
    if fit and fit.status == "converged":
        fitted = _overlay(replay, fit.factor)
        warnings += [f"with fitted friction: {text}" for text in fitted.warnings]
        if fitted.rms is None:  # it drains a tank, or has no solution
            fit, fitted = fit._replace(status="not converged"), None
    if fit and fitted:
        flows = replay.model.steady().flows
        darcy = {c.name: fit.factor * c.darcy_factor(abs(flows[key_of(c)])) for c in replay.model.layout.conduits}
    elif fit:
        warnings.append(f"the friction fit {FIT_FAILURES[fit.status]}; no fitted value is given")
    best, swing = fitted or as_given, float(np.ptp(log.trace.values))
    if best.offset is not None and abs(best.offset) > 0.1 * swing:
        warnings.append(
            f"the simulation lies {best.offset:+.2f} m from the log on average; check --reservoir and --sensor-level"
        )
    if fitted and np.std(replay.slow_part(fitted.at_samples - replay.measured.smooth.at(log.trace.time))) > 0.1 * swing:
        warnings.append(
            "the traces differ much even after the fit, so the fitted friction may stand in for another fault"
        )
    understood = log.understood + _conditions(replay, options)
    return Comparison(plant.name, log, understood, as_given, fit, fitted, darcy, warnings)
