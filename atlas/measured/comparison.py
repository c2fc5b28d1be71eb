"""A log beside the simulation of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from atlas.engine.steady import NoSteadyStateError
from atlas.hydraulics.model import Hydraulics
from atlas.measured.fitting import BOUNDS, Fit, fit_factors
from atlas.measured.log import Log, read_log
from atlas.measured.options import Options
from atlas.measured.overlay import Overlay, overlay
from atlas.measured.replay import LEVEL, Replay, on_the_day
from atlas.plant.elements import Reservoir
from atlas.plant.errors import InputError
from atlas.plant.layout import key_of
from atlas.plant.model import Plant

FIT_FAILURES = {
    "on a bound": f"ended on a bound of its range, {BOUNDS[0]:g} to {BOUNDS[1]:g}, so something else differs too",
    "not converged": "did not converge",
    "not determined": "is not determined, since the misfit hardly depends on it",
}


class Comparison(NamedTuple):
    """A log, its simulation with the plant as given, and any simulation with fitted factors."""

    plant: str
    log: Log
    understood: list[str]
    as_given: Overlay
    fit: Fit | None
    fitted: Overlay | None  # only of a fit that converged
    darcy: dict[str, float]  # fitted, by conduit
    areas: dict[str, float]  # fitted, in m² at the steady level, by site
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        fitted = None
        if self.fit and self.fitted:
            factors = {f"{name}_factor": getattr(self.fit.factors, name) for name in self.fit.names}
            fitted = factors | {"darcy": self.darcy, "area_m2": self.areas} | self.fitted.summary()
        return {
            "quantity": self.log.quantity,
            "subject": self.log.subject,
            "driven_by": self.log.drive.quantity if self.log.drive else "case",
            "understood": self.understood,
            "as_given": self.as_given.summary(),
            "fit_status": self.fit.status if self.fit else None,
            "fitted": fitted,
            "warnings": self.warnings,
        }

    def table(self) -> dict[str, list[float | None]]:
        columns = {"time_s": self.log.trace.time, "measured_m": self.log.trace.values}
        columns["simulated_m"] = self.as_given.at_samples
        if self.fit and self.fitted:
            columns[f"simulated_with_fitted_{'_and_'.join(self.fit.names)}_m"] = self.fitted.at_samples
        return {name: [None if np.isnan(x) else x for x in values.tolist()] for name, values in columns.items()}


def _conditions(replay: Replay, options: Options) -> list[str]:
    levels = ", ".join(f"{r.name} {r.level(LEVEL):g} m" for r in replay.model.plant.all(Reservoir))
    said = [f"Reservoirs: {levels}" + ("" if options.reservoir else "; the file's maximum levels, see --reservoir")]
    if not options.case:
        return [*said, "The plant is taken to be steady at the first row, and the units to keep their speed"]
    timing = "timed by lining up the first peaks, see --event-at"
    return [
        *said,
        f"Case: {replay.case.case.title}, {timing if options.event_at is None else f'at {options.event_at:g} s'}",
    ]


def _misfit_warnings(replay: Replay, best: Overlay, fit: Fit | None) -> list[str]:
    (time, logged), warnings = replay.log.trace, []
    notable = 0.1 * float(np.ptp(logged))
    if best.offset is not None and abs(best.offset) > notable:
        warnings.append(
            f"the simulation lies {best.offset:+.2f} m from the log on average; check --reservoir and --sensor-level"
        )
    if fit and np.std(replay.slow_part(best.at_samples - replay.measured.series.at(time))) > notable:
        warnings.append(
            f"the traces differ much even after the fit, so the fitted {fit.subject} may stand in for another fault"
        )
    return warnings


def _fitted_values(replay: Replay, fit: Fit) -> tuple[dict[str, float], dict[str, float]]:
    """The Darcy factor of each conduit, and the area of the tank; each only if it was fitted."""
    model, darcy, areas = replay.model, {}, {}
    steady = model.steady()
    if "friction" in fit.names:
        for conduit in model.layout.conduits:
            darcy[conduit.name] = fit.factors.friction * conduit.darcy_factor(abs(steady.flows[key_of(conduit)]))
    if "area" in fit.names and (site := replay.site):
        level, profiles = steady.heads[model.layout.node(model.site(site))], model.tanks[site].profiles
        levels, plan_areas = zip(*profiles[model.tanks[site].storage], strict=True)
        level = level if model.tanks[site].is_open else levels[0]
        areas[site] = fit.factors.area * float(np.interp(level, levels, plan_areas))
    return darcy, areas


def compare_log(plant: Plant, paths: Path | Sequence[Path], options: Options) -> Comparison:
    """Reads a log, simulates the plant as it was run, and fits the factors that the options ask for."""
    try:
        log = read_log(paths, Hydraulics(plant), options)
        replay = Replay(on_the_day(plant, options), log, options)
        as_given = overlay(replay)
    except NoSteadyStateError as error:
        raise InputError(f"{error}; check --reservoir") from None
    if options.fit_area and replay.site is None:
        raise InputError("--fit-area: the plant has no existing tank upstream of the unit")
    names = [name for name, wanted in (("friction", options.fit_friction), ("area", options.fit_area)) if wanted]
    warnings, fitted = log.warnings + as_given.warnings, None
    fit = fit_factors(replay, names) if names else None
    if fit and fit.status == "converged":
        fitted = overlay(replay, fit.factors)
        warnings += [f"with fitted {fit.subject}: {text}" for text in fitted.warnings if text not in warnings]
        if fitted.rms is None:  # it drains a tank, or has no solution
            fit, fitted = fit._replace(status="not converged"), None
    if fit and not fitted:
        warnings.append(f"the fit of {fit.subject} {FIT_FAILURES[fit.status]}; no fitted value is given")
    darcy, areas = _fitted_values(replay, fit) if fit and fitted else ({}, {})
    warnings += _misfit_warnings(replay, fitted or as_given, fit if fitted else None)
    understood = log.understood + _conditions(replay, options)
    return Comparison(plant.name, log, understood, as_given, fit, fitted, darcy, areas, warnings)
