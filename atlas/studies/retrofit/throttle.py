"""A throttle for a plant's existing tanks: its two losses, its shape, the output that it frees, and its worth."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from atlas.engine.tables import area_at
from atlas.hydraulics.changes import levels_between
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.throttles import CONE_UP_TO, cone, cone_losses, cone_opening, opening
from atlas.limits.pressures import design_head
from atlas.plant.elements import Creek
from atlas.plant.model import Economics, Plant
from atlas.plant.presets import prices_of
from atlas.plant.retrofit import throttle_locations
from atlas.results.studies.retrofit import (
    Appraisal,
    BasisVerdict,
    Condition,
    Device,
    MapCell,
    RetrofitStudy,
    SweepPoint,
)
from atlas.results.variant import BillRow
from atlas.sizing.economics import internal_rate
from atlas.studies.retrofit.change import Change, Given
from atlas.studies.retrofit.runs import LOAD_STEPS, Existing, Losses, last_passing, with_throttles
from atlas.tanks.items import present_value
from atlas.transients.cases import SHUTDOWN
from atlas.transients.traces import thinned, trace_of
from atlas.verification.assessment import Assessment, assess
from atlas.verification.verdicts import broken_limits, matrix

STRENGTHS = 2.0 ** np.arange(-3, 4)  # the losses at full flow that are tried, over the unthrottled rise in level
WORTHWHILE = 0.1  # m; the least gain in downsurge that a stronger throttle must bring
FINER_STEPS = 32  # between two strengths: 2 % each, far within what the losses are known to
MAP_LEVELS = 4  # reservoir levels in the map of safe output, unless the file names them
THROTTLES = "retrofit-throttles"  # as a kind of remedy


def device(existing: Existing, site: str, inflow: float) -> Device:
    """The throttle with the most outflow loss for this inflow loss, within the ratio and the room allowed; or the
    file's cone.
    """
    seat, ratio, tank = (
        throttle_locations(existing.plant)[site],
        existing.asked.max_loss_ratio,
        existing.model.tanks[site],
    )
    profile = tank.profiles[tank.storage]
    duct = existing.model.jet_areas(site)[0] if seat.level_m is None else area_at(profile, seat.level_m)
    below = duct if seat.level_m is not None and seat.level_m > tank.crown else math.inf
    if (throat := seat.throat_diameter_m) and (mouth := seat.max_cone_diameter_m):
        shape = cone_opening(throat, mouth, seat.cone_angle_deg)
        losses = cone_losses(throat, mouth, seat.cone_angle_deg, duct)
        return Device(site, seat.level_m, *losses, duct, shape, seat.cone_angle_deg)
    fitted = cone(inflow, duct, seat.cone_angle_deg, seat.max_cone_diameter_m) if ratio <= CONE_UP_TO else None
    if fitted and fitted[1] <= ratio * inflow:
        return Device(site, seat.level_m, inflow, fitted[1], duct, fitted[0], seat.cone_angle_deg)
    outflow = inflow * (ratio if ratio > CONE_UP_TO else 1)
    return Device(site, seat.level_m, inflow, outflow, duct, opening(inflow, outflow, duct, below), None)


def appraise(economics: Economics, throttles: int) -> Appraisal:
    """The costs and the benefit of so many throttles.

    All is paid in year 0, and the benefit comes at the end of each year.
    """
    contractor = throttles * sum(economics.throttle_cost.values())
    costs: dict[str, float] = {}
    items = [(name, throttles * cost) for name, cost in economics.throttle_cost.items()]
    items += [(name, share * contractor) for name, share in economics.markups.items()]
    items += [("escalation", economics.escalation * sum(cost for _, cost in items)), ("outage", economics.outage_cost)]
    for name, cost in items:
        if cost:
            costs[name] = costs.get(name, 0.0) + cost
    yearly, years = economics.annual_benefit, economics.life_years
    benefit = present_value(yearly, economics.discount_rate, years)
    return Appraisal(economics.currency, costs, benefit, internal_rate(sum(costs.values()), yearly, years))


def conditions(existing: Existing) -> list[Condition]:
    """The conditions of the map, from the lowest reservoirs and the least creek inflow to the highest and the most."""
    asked, reservoirs = existing.asked, existing.model.layout.reservoirs(headrace=True)
    own = [levels_between(reservoirs, share) for share in np.linspace(0, 1, MAP_LEVELS).tolist()]
    levels = {
        tuple((r.name, entry[r.name] if isinstance(entry, dict) else entry) for r in reservoirs)
        for entry in asked.reservoir_levels_m or own
    }
    inflows = asked.creek_inflows_m3s or (0.0, sum(creek.inflow_m3s for creek in existing.plant.all(Creek)))
    found = {Condition(each, inflow) for each in levels for inflow in inflows}
    return sorted(found, key=lambda condition: (condition.mean_level, condition))


class _Sweep:
    """Two shutdowns for each throttle: one for the deepest downsurge (`low`), and one for the maximum pressure
    (`high`).
    """

    def __init__(self, existing: Existing, mapped: list[Condition]) -> None:
        self.existing = existing
        full = tuple((r.name, r.level("highest")) for r in existing.model.layout.reservoirs(headrace=True))
        wettest = Condition(full, max(condition.creek_inflow for condition in mapped))
        loads = ((each, existing.steady_steps(existing.at(each).model) / LOAD_STEPS) for each in (*mapped, wettest))
        self.low, self.low_load = next(((each, load) for each, load in loads if load), (wettest, 0.0))
        self.high, self.high_load = wettest, existing.steady_steps(existing.at(wettest).model) / LOAD_STEPS

    def describe(self, condition: Condition, load: float) -> str:
        power = self.existing.steady(self.existing.at(condition).model, load)[1]
        creeks = f" and {condition.creek_inflow:g} m³/s from the creeks" if self.existing.plant.all(Creek) else ""
        return f"a shutdown from {power:.4g} MW, with the headwater at {condition.label} m{creeks}"

    def peak_head(self, losses: Losses) -> float | None:
        existing = self.existing
        return existing.peak_head(
            existing.shutdown(existing.at(self.high, losses), self.high_load, existing.for_pressure)
        )

    def bears(self, losses: Losses) -> bool:
        """Whether the throttles keep their own limits, at either end of the range of their losses."""
        existing, simulator = self.existing, self.existing.at(self.high, losses)
        runs = (
            existing.shutdown(simulator, self.high_load, end) for end in (existing.for_pressure, existing.for_downsurge)
        )
        return all(margin >= 0 for run in runs for margin in existing.throttle_margins(simulator.model, run).values())

    def startup_pressure(self, losses: Losses) -> float:
        return self.existing.startup_pressure(self.existing.at(self.low, losses), self.low_load)

    def point(self, losses: Losses) -> SweepPoint:
        existing = self.existing
        trough = existing.trough(
            existing.shutdown(existing.at(self.low, losses), self.low_load, existing.for_downsurge)
        )
        own = existing.model.tanks[existing.sites[0]].tank.throttle
        first = losses.get(existing.sites[0], (own.inflow, own.outflow) if own else (0.0, 0.0))
        return SweepPoint(*first, trough, self.peak_head(losses))

    def inflow_losses(self) -> list[float]:
        """The inflow losses to try, in s²/m⁵."""
        existing = self.existing
        plain = existing.shutdown(existing.at(self.high), self.high_load, existing.for_pressure)
        level = plain.series("level", existing.model.tanks[existing.sites[0]].storage)
        flow = max(self.high_load, 0.1) * existing.model.layout.discharge / len(existing.sites)
        return (STRENGTHS * max(level.max() - level[0], 1.0) / flow**2).tolist()

    def allowed_head(self, today: float | None) -> float:
        """The greatest head that a throttle may cause at the units, from the maximum head `today`, in m a.s.l."""
        model = self.existing.model
        design = min(design_head(model, unit) for unit in model.layout.units)
        if today is None:
            return design
        pressure = today - max(unit.elevation_m for unit in model.layout.units)
        return max(today, min(design, today + self.existing.asked.pressure_rise * pressure))


def _choose(sweep: _Sweep, inflows: list[float], allowed: float) -> tuple[SweepPoint, list[Device]] | None:
    """The weakest allowed throttle that comes within WORTHWHILE of the best downsurge; None if none is allowed."""
    least = min(sweep.startup_pressure({}), 0.0)

    @cache
    def tried(inflow: float) -> tuple[SweepPoint, list[Device]]:
        devices = [device(sweep.existing, site, inflow) for site in sweep.existing.sites]
        return sweep.point(_losses(devices)), devices

    def holds(inflow: float) -> bool:
        head, losses = tried(inflow)[0].peak_head, _losses(tried(inflow)[1])
        return head is not None and head <= allowed and sweep.startup_pressure(losses) >= least and sweep.bears(losses)

    good = [inflow for inflow in inflows if holds(inflow)]
    if good and good[-1] < inflows[-1]:
        finer = np.geomspace(good[-1], inflows[inflows.index(good[-1]) + 1], FINER_STEPS + 1).tolist()
        good.append(finer[last_passing(lambda i: holds(finer[i]), FINER_STEPS - 1, FINER_STEPS // 2)])
    troughs = {inflow: trough for inflow in good if (trough := tried(inflow)[0].trough) is not None}
    near_best = [inflow for inflow, trough in troughs.items() if trough >= max(troughs.values()) - WORTHWHILE]
    return tried(min(near_best)) if near_best else None


def _as_given(sweep: _Sweep) -> tuple[SweepPoint, list[Device]] | None:
    if not sweep.existing.has_cones:
        return None
    devices = [device(sweep.existing, site, 0.0) for site in sweep.existing.sites]
    return sweep.point(_losses(devices)), devices


def _losses(devices: list[Device]) -> Losses:
    return {each.site: (each.inflow, each.outflow) for each in devices}


def retrofit_study(plant: Plant) -> RetrofitStudy:
    """Chooses throttles for the existing tanks by shutdowns, and maps the safe output without and with them."""
    existing = Existing(plant)
    asked, mapped = existing.asked, conditions(existing)
    sweep = _Sweep(existing, mapped)
    before, inflows = sweep.point({}), sweep.inflow_losses()
    allowed = sweep.allowed_head(before.peak_head)
    curves, after = {}, None
    devices: list[Device] = []
    if not sweep.low_load:
        why_none = "The steady level in the tanks lies below its limit at every load."
    else:
        curves = {
            ratio: [sweep.point(dict.fromkeys(existing.sites, (k, ratio * k))) for k in inflows]
            for ratio in (1.0, 2.0, max(asked.max_loss_ratio, 4.0))
        }
        chosen = _as_given(sweep) or _choose(sweep, inflows, allowed)
        if chosen is None:
            why_none = "Every throttle that was tried lets a tank drain, raises the pressure too far, or is overloaded."
        elif (
            not existing.has_cones
            and before.trough is not None
            and (chosen[0].trough or 0.0) < before.trough + WORTHWHILE
        ):
            why_none = "No throttle raises the minimum level without exceeding the allowed pressure."
        else:
            why_none, (after, devices) = None, chosen
    losses, traces = _losses(devices), {}
    for name, each in {"before": {}, **({"after": losses} if devices else {})}.items():
        simulator = existing.at(sweep.low, each)
        transient = existing.shutdown(simulator, sweep.low_load, existing.for_downsurge)
        traces[name] = thinned(trace_of(simulator.model, transient, SHUTDOWN.title, existing.for_downsurge, (0.0,)))
    cells = [MapCell(c, existing.safe_output(c), existing.safe_output(c, losses) if devices else None) for c in mapped]
    rule = (
        f"The throttle may add {100 * asked.pressure_rise:g} % to the maximum pressure at the units, up to the "
        "design pressure. In a load acceptance it may cause no new or deeper suction at a crown. "
        "In a shutdown it must meet the limits on throttles. "
        f"Its outflow loss is as large as its shape allows, up to {asked.max_loss_ratio:g} times the inflow loss. "
        f"The weakest throttle whose minimum level is within {WORTHWHILE:g} m of the best is chosen."
    )
    return RetrofitStudy(
        rule="The cones are those of the plant's file." if existing.has_cones else rule,
        downsurge_case=sweep.describe(sweep.low, sweep.low_load),
        pressure_case=sweep.describe(sweep.high, sweep.high_load),
        lowest_allowed=existing.lowest_allowed,
        highest_allowed_head=allowed,
        before=before,
        after=after,
        reason=why_none,
        sweep=curves,
        devices=devices,
        traces=traces,
        map=cells,
        appraisal=appraise(asked.economics, len(devices)) if asked.economics and devices else None,
    )


def retrofit_throttles(given: Given) -> Iterator[Change]:
    """As a remedy. They are priced by the retrofit's own economics, if it has any in the currency of the prices."""
    if not ((study := given.retrofit) and study.devices):
        return
    worth, bill = study.appraisal, None
    if worth and worth.currency == prices_of(given.model.plant).currency:
        items = ((name[:1].upper() + name[1:], cost) for name, cost in worth.costs.items())
        bill = [BillRow("", name, "from the retrofit's economics", 1, "sum", c, c, "Throttle") for name, c in items]
    throats = dict.fromkeys(f"{d.opening.throat_diameter:.2f}" for d in study.devices if d.opening.throat_diameter)
    text = f"build the retrofit's throttle{'s' * (len(study.devices) > 1)}"
    text += f", with a throat of Ø {' and '.join(throats)} m" * bool(throats)
    yield Change(
        THROTTLES,
        1,
        lambda plant, _: with_throttles(plant, _losses(study.devices)),
        lambda _: text,
        replaces=("Throttle",) * (bill is None),
        own_bill=bill,
    )


def basis_verdict(devices: list[Device], assessment: Assessment) -> BasisVerdict:
    """The verdict on these throttles, from the verification of the plant that has them."""
    model = Hydraulics(assessment.plant)
    cases = {
        title: bool(cells) and all(cell.status == "pass" for cell in cells.values())
        for title, cells in matrix(model, assessment).items()
    }
    uncovers = any(
        outcome.storages[model.tanks[each.site].storage].lowest < each.level
        for each in devices
        if each.level is not None
        for outcome in assessment.outcomes
    )
    return BasisVerdict(broken_limits(assessment), cases, uncovers)


def judged(plant: Plant, study: RetrofitStudy) -> RetrofitStudy:
    """The study with its throttles verified on the whole design basis. This is for tanks that need no remedy."""
    if not study.devices:
        return study
    return study._replace(verdict=basis_verdict(study.devices, assess(with_throttles(plant, _losses(study.devices)))))
