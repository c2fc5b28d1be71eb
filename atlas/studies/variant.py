"""Studies one variant of one plant: sizes it, verifies it, and collects its sheet."""

import math
from functools import lru_cache
from typing import NamedTuple

from atlas.criteria.assessment import Assessment, assess, static_checks
from atlas.criteria.findings import waterway_findings, with_ideal_tanks
from atlas.criteria.regulation import is_governed, needs_tuning, regulate, tuned_gains, with_gains
from atlas.criteria.stability import Stability
from atlas.criteria.verdicts import reason
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.route import pressure_tunnel, without_routes
from atlas.plant.layout import Layout
from atlas.plant.model import Plant, Prices
from atlas.plant.variant import EXISTING, Variant
from atlas.results.checks import Check, CheckRow
from atlas.results.regulation import Regulation
from atlas.results.variant import DimensionRow, VariantResult
from atlas.sizing.dimension_limits import dimension_rows, unit_of
from atlas.sizing.loop import Sized, size_least
from atlas.sizing.space import DesignSpace, Pins, UnbuildableError, narrow, round_step
from atlas.studies.economics import cost, waterway_volume
from atlas.studies.proposal import proposed_steel
from atlas.studies.sheet import fill_sheet
from atlas.studies.throttling import throttle_study
from atlas.tanks.kind import LEAST_LOSS, Extras, TankAlternative
from atlas.tanks.kinds import alternatives, kinds

EXISTING_VARIANT = Variant(
    name="Existing tank",
    kind=EXISTING,
    order=5,
    description="The tank that the plant's file describes, held against the same cases and limits as the variants.",
)


class Baseline(NamedTuple):
    """What holds for a waterway whichever tank is built."""

    findings: list[CheckRow]
    gains: tuple[float, float] | None  # tuned with ideal tanks, if the file gives none

    @property
    def waived(self) -> frozenset[Check]:
        return frozenset(row.check for row in self.findings)


@lru_cache(maxsize=4)
def _baseline(plant_json: str) -> Baseline:
    plant = Plant.model_validate_json(plant_json)
    gains = tuned_gains(with_ideal_tanks(plant)) if needs_tuning(plant) else None
    return Baseline(waterway_findings(with_gains(plant, *gains) if gains else plant), gains)


def baseline(plant: Plant) -> Baseline:
    return _baseline(plant.model_dump_json())


def size_tanks(plant: Plant, variant: Variant | None, pins: Pins, base: Baseline) -> tuple[DesignSpace, Sized]:
    """With the gains of ideal tanks. The final ones are tuned when the tank is known."""
    plant = with_gains(plant, *base.gains) if base.gains else plant
    spaces = [DesignSpace(plant, variant, pins)]
    if variant and variant.kind in kinds():
        kind, bound = spaces[0].kinds[spaces[0].studied[0]], {*pins, *variant.bounds}
        if (special := kind.special_case()) and bound.isdisjoint(special):
            spaces.append(DesignSpace(plant, variant, {**pins, **special}))
        optional = variant.throttle and not variant.throttle.min_loss_ratio and not kind.needs_throttle
        # No throttle is one of a throttled variant's choices, so it is never larger than its parent.
        if optional and bound.isdisjoint(("inflow_loss_m", "outflow_loss_m")):
            spaces.append(DesignSpace(plant, variant.changed(throttle=None), pins))
    return size_least(spaces, base.waived)


def _retuned(untuned: Plant, space: DesignSpace, sized: Sized) -> tuple[Plant, Assessment]:
    """The design with its own gains, unless they would make the mass oscillation unstable."""
    design, assessment = space.plant(sized.sizes), sized.assessment
    if needs_tuning(untuned):
        bare = space.plant(sized.sizes, untuned)
        candidate = with_gains(bare, *tuned_gains(bare))
        readings = {reading.check: reading for reading in static_checks(Stability(Hydraulics(candidate)))}
        if all(reading.passes or not assessment.readings[check].passes for check, reading in readings.items()):
            design, assessment.readings = candidate, assessment.readings | readings
    return design, assessment


class _Attempt(NamedTuple):
    design: Plant
    space: DesignSpace
    sized: Sized
    assessment: Assessment
    regulation: Regulation | None

    @property
    def unmet(self) -> list[str]:
        return [criterion.label for criterion in self.regulation.unmet] if self.regulation else []


def _attempt(plant: Plant, variant: Variant | None, pins: Pins, base: Baseline, every_set: bool = True) -> _Attempt:
    space, sized = size_tanks(plant, variant, pins, base)
    design, assessment = _retuned(plant, space, sized)
    regulation = regulate(design, needs_tuning(plant), base.waived, every_set) if is_governed(plant) else None
    return _Attempt(design, space, sized, assessment, regulation)


def _size_alternative(
    alternative: TankAlternative, variant: Variant, pins: Pins, base: Baseline
) -> tuple[float, list[DimensionRow]]:
    """The least value at which the plant meets the limits and the criteria, by bisection over round values."""
    dimension = alternative.dimension()
    if dimension is None:
        return 0.0, []
    dimension = narrow(narrow(dimension, variant.bounds.get(dimension.name)), pins.get(dimension.name))

    def failing(value: float) -> tuple[str, str] | None:
        attempt = _attempt(alternative.adapt(value), variant, {}, base, every_set=False)
        for reading in attempt.assessment.failures:
            worst = attempt.assessment.worst(reading.check)
            return reading.title, str(worst.run) if worst else ""
        return (attempt.unmet[0], "") if attempt.unmet else None

    low, high, limit = dimension.low, dimension.high, ("Greatest allowed", "")
    if low == high:
        limit = "Pinned in the plant's file", ""
    elif not (failure := failing(low)):
        high, limit = low, ("Not needed", "")
    elif not failing(high):
        limit = failure
        while high > 1.015 * low:
            middle = math.sqrt(low * high)
            middle = round(round(middle / round_step(dimension, middle)) * round_step(dimension, middle), 9)
            if not low < middle < high:
                break
            if failure := failing(middle):
                low, limit = middle, failure
            else:
                high = middle
    return high, [DimensionRow("", dimension.name, dimension.label, high, unit_of(dimension), *limit, None, "")]


def _extras(attempt: _Attempt, result: VariantResult) -> Extras:
    found = []
    for site in (site for site in attempt.space.kinds if site in attempt.space.studied):
        floor = next(tank.built.floor for tank in result.tanks if tank.built.site == site)
        peak = max(outcome.tank_heads[site] for outcome in attempt.assessment.outcomes) - floor
        found.append(attempt.space.kinds[site].extras(attempt.space.size_at(attempt.sized.sizes, site), peak))
    return found[0]._replace(steel_kg=sum(each.steel_kg for each in found)) if found else Extras()


def _verdict(result: VariantResult, attempt: _Attempt, is_alternative: bool) -> str | None:
    reasons = [reason(result.checks)]
    if not attempt.assessment.is_sound:
        reasons.append("The solver did not converge in every run, so the design is not verified.")
    if broken := attempt.space.broken_rules(attempt.sized.sizes):
        reasons.append(f"It cannot be built within the variant's bounds ({'; '.join(broken)}).")
    if is_alternative and attempt.unmet:
        reasons.append(f"Regulation fails the {attempt.regulation.criteria} criteria: {'; '.join(attempt.unmet)}.")  # type: ignore[union-attr]
    return " ".join(filter(None, reasons)) or None


def study_variant(plant: Plant, name: str, variant: Variant, prices: Prices | None = None) -> VariantResult:
    result, pins = VariantResult(name, variant, False, None), plant.sizing.get(name.lower(), {})
    base_waterway = waterway_volume(Hydraulics(plant))
    if variant.kind in kinds() and not Layout(plant).studied_sites:
        result.reason = "The plant's file has no tank site to study: add a tank_site to the waterway."
        return result
    routed = without_routes(plant)
    if variant.kind in kinds() and kinds()[variant.kind].wants_pressure_tunnel:
        routed, note = pressure_tunnel(plant)
        result.on_own_route, result.assumptions = routed.waterway != plant.waterway, [note] if note else []
    routed = routed.changed(sizing={}, variants=None)
    base = baseline(routed)
    result.findings = base.findings
    if variant.kind in alternatives():
        model = Hydraulics(routed)
        data = list(model.unit_data.values())
        alternative = alternatives()[variant.kind](
            routed, sum(d.power_mw for d in data), min(d.starting_time for d in data)
        )
        # A tank's pressure finding is waived because the tank still holds the surge. Here nothing would.
        base = base._replace(findings=[row for row in base.findings if row.check.kind != "pressure"])
        value, result.dimensions = _size_alternative(alternative, variant, pins, base)
        attempt, extras = _attempt(alternative.adapt(value), variant, {}, base), alternative.extras(value)
    else:
        if name != EXISTING and (obstacle := DesignSpace(routed, variant, pins).obstacle()):
            result.reason = obstacle
            return result
        try:
            attempt, extras = _attempt(routed, None if name == EXISTING else variant, pins, base), None
        except UnbuildableError as error:
            cause = "Its bounds and pins give" if pins or variant.bounds else "This kind gives"
            result.reason = f"{cause} no tank that can be built at this site ({error})."
            return result
    model, assessment = Hydraulics(attempt.design), attempt.assessment
    if not assessment.passes and attempt.space.sites:  # as it would be built: it spills at its top
        assessment = assess(attempt.design, base.waived)
    counted = [site for site in model.tanks if site in attempt.space.studied or site in attempt.space.sites]
    result.design, result.regulation = attempt.design, attempt.regulation
    fill_sheet(result, model, assessment, counted)
    result.dimensions += dimension_rows(attempt.sized, result.checks, pins)
    extras = extras or _extras(attempt, result)
    result.details = extras.details
    result.reason = _verdict(result, attempt._replace(assessment=assessment), variant.kind in alternatives())
    result.feasible = result.reason is None
    if variant.throttle and attempt.space.variant and not attempt.space.variant.throttle:
        result.warnings.append("No throttle makes this tank smaller here, so the design has none.")
    if any(row.name == "inflow_loss_m" and row.value <= 2 * LEAST_LOSS for row in result.dimensions):
        result.warnings.append("The throttle does not help here, and has shrunk to the least loss allowed.")
    if not attempt.sized.converged:
        result.warnings.append(
            f"The search did not converge; a {'smaller' if result.feasible else 'sound'} design may exist."
        )
    if variant.throttle_study and result.feasible:
        result.throttle_study = throttle_study(attempt.design, assessment.time_step)
    if prices:
        built = [s for s in counted if s in attempt.space.sites or model.site(s).proposed]  # an existing one is paid
        if name == EXISTING:
            peaks = {site: max(each.tank_heads[site] for each in assessment.outcomes) for site in model.tanks}
            extras = proposed_steel(model, peaks)
        result.cost = cost(model, built, extras, prices, base_waterway)
    return result
