"""Studies one variant of one plant: sizes it, verifies it, and collects its sheet."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from atlas.criteria.assessment import Assessment, assess, reassess, static_checks
from atlas.criteria.regulation import is_governed, needs_tuning, regulate, tuned_gains, with_gains
from atlas.criteria.stability import Stability
from atlas.criteria.verdicts import reason
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.route import pressure_tunnel, without_routes
from atlas.plant.layout import Layout
from atlas.plant.model import Plant, Prices
from atlas.plant.variant import EXISTING, Bound, Variant
from atlas.results.conditions import Condition
from atlas.results.regulation import Regulation
from atlas.results.runs import CriticalRun
from atlas.results.variant import DimensionRow, VariantResult
from atlas.sizing.baseline import Baseline, baseline, governed, with_room_to_surge
from atlas.sizing.dimension_limits import dimension_rows
from atlas.sizing.lineage import size_variant
from atlas.sizing.loop import Sized
from atlas.sizing.obstacles import obstacle
from atlas.sizing.space import DesignSpace, Pins, UnbuildableError, narrow
from atlas.studies.alternatives import Limit, least_value
from atlas.studies.economics import cost, waterway_volume
from atlas.studies.proposal import proposed_steel
from atlas.studies.sheet import filled_sheet
from atlas.studies.sheet_runs import sheet_runs
from atlas.studies.throttling import throttle_study
from atlas.tanks.kind import LEAST_LOSS, Extras
from atlas.tanks.kinds import alternatives, kinds

MOST_ASSUMPTIONS = 50  # that a plant file holds
EXISTING_VARIANT = Variant(
    name="Existing tank",
    kind=EXISTING,
    order=5,
    description="The tank that the plant's file describes, held against the same cases and limits as the variants.",
)


class _Design(NamedTuple):
    plant: Plant  # with its tanks and its gains
    sized: Sized
    assessment: Assessment
    regulation: Regulation | None
    must_regulate: bool = False  # an alternative to a tank is there to meet the regulation criteria
    dimensions: tuple[DimensionRow, ...] = ()  # of an alternative
    extras: Extras | None = None

    @property
    def unmet(self) -> list[str]:
        return [each.label for each in self.regulation.unmet] if self.regulation and self.must_regulate else []

    @property
    def holds(self) -> bool:
        return self.assessment.passes and not (self.unmet or self.sized.space.broken_rules(self.sized.sizes))


def _retuned(untuned: Plant, design: Plant, assessment: Assessment) -> tuple[Plant, Assessment]:
    """The design with gains of its own, unless they would make the mass oscillation unstable."""
    candidate = with_gains(untuned, *tuned_gains(untuned))
    readings = {reading.check: reading for reading in static_checks(Stability(Hydraulics(candidate)))}
    if all(reading.passes or not assessment.readings[check].passes for check, reading in readings.items()):
        return candidate, replace(assessment, readings=assessment.readings | readings)
    return design, assessment


def _designed(plant: Plant, sized: Sized, every_set: bool = True) -> _Design:
    design, assessment, tuned = sized.space.plant(sized.sizes), sized.assessment, needs_tuning(plant)
    if tuned:
        design, assessment = _retuned(sized.space.plant(sized.sizes, plant), design, assessment)
    return _Design(design, sized, assessment, regulate(design, tuned, every_set) if is_governed(plant) else None)


def _tank_design(plant: Plant, variant: Variant | None, pins: Pins, base: Baseline) -> _Design:
    return _designed(plant, size_variant(governed(plant, base), variant, pins, base.known))


def _alternative_design(plant: Plant, variant: Variant, pins: Pins, base: Baseline) -> _Design:
    """As in the sizing loop: the least value that holds in the known runs is verified, and what fails is added."""
    data = list(Hydraulics(plant).unit_data.values())
    alternative = alternatives()[variant.kind](plant, sum(d.power_mw for d in data), min(d.starting_time for d in data))
    if (dimension := alternative.dimension()) is None:
        return _tank_design(plant, variant, {}, base)._replace(must_regulate=True)
    dimension = narrow(narrow(dimension, variant.bounds.get(dimension.name)), pins.get(dimension.name))

    def verified(value: float) -> _Design:
        return _tank_design(alternative.adapt(value), variant, {}, base._replace(known=known))._replace(
            must_regulate=True
        )

    def failing(value: float) -> Limit | None:
        adapted = alternative.adapt(value)
        space = DesignSpace(governed(adapted, base), variant)
        sized = design.sized._replace(
            space=space, assessment=reassess(space.plant(design.sized.sizes), known, space.sites)
        )
        for reading in sized.assessment.failures:
            if reading.check.subject not in space.sites:  # the other tanks are sized again
                worst = sized.assessment.worst(reading.check)
                return reading.title, str(worst.run) if worst else ""
        unmet = _designed(adapted, sized, every_set=False)._replace(must_regulate=True).unmet
        return (unmet[0], "") if unmet else None

    known = base.known
    design, row = verified(dimension.low), None
    while row is None or not (design.holds or row.value == dimension.high):
        known = (*design.assessment.critical, *(known if row else ()))
        before, row = row, least_value(dimension, failing)
        if before and row.value <= before.value:  # only the whole verification sees what fails there
            dimension = narrow(dimension, Bound(min=min(float(f"{1.05 * before.value:.3g}"), dimension.high)))
            row = before._replace(value=dimension.low)
        design = verified(row.value)
    return design._replace(dimensions=(row,), extras=alternative.extras(row.value))


def _design(
    plant: Plant, name: str, variant: Variant, pins: Pins, base: Baseline
) -> tuple[_Design, tuple[Condition, ...]]:
    """With the conditions that it was designed under. A tank that is sized needs them, and nothing else may."""
    if variant.kind in kinds():
        return _tank_design(base.plant, variant, pins, base), base.conditions

    def design_for(plant: Plant) -> _Design:
        return (
            _tank_design(plant, None, {}, base) if name == EXISTING else _alternative_design(plant, variant, pins, base)
        )

    as_given = design_for(plant)
    if base.conditions and not as_given.holds and (changed := design_for(base.plant)).holds:
        return changed, base.conditions
    return as_given, ()


def _extras(design: _Design, model: Hydraulics, assessment: Assessment) -> Extras:
    space, peaks = design.sized.space, {s: max(o.tank_heads[s] for o in assessment.outcomes) for s in model.tanks}
    if space.variant is None:
        return proposed_steel(model, peaks)
    found = [
        space.kinds[site].extras(space.size_at(design.sized.sizes, site), peaks[site] - model.tanks[site].floor)
        for site in space.kinds
        if site in space.studied
    ]
    return found[0]._replace(steel_kg=sum(each.steel_kg for each in found)) if found else Extras()


def _faults(result: VariantResult, design: _Design) -> Iterator[str]:
    if failing := reason(result.checks):
        yield failing
    if not design.assessment.is_sound:
        yield "The solver did not converge in every run, so the design is not verified."
    if broken := design.sized.space.broken_rules(design.sized.sizes):
        yield f"It cannot be built within the variant's bounds ({'; '.join(broken)})."
    if design.unmet and design.regulation:
        yield f"Regulation fails the {design.regulation.criteria} criteria: {'; '.join(design.unmet)}."


def _search_warnings(variant: Variant, design: _Design) -> Iterator[str]:
    space = design.sized.space
    if variant.throttle and space.variant and not space.variant.throttle:
        yield "The search found no throttle that makes this tank smaller, so the design has none."
    losses = [value for key, value in design.sized.sizes.items() if space.dimensions[key].role == "throttle_loss"]
    if losses and min(losses) <= 2 * LEAST_LOSS:
        yield "The throttle does not help here, and has shrunk to the least loss allowed."
    if not design.sized.converged:
        yield f"The search did not converge; a {'smaller' if design.holds else 'sound'} design may exist."


def _with_sheet(
    result: VariantResult, design: _Design, pins: Pins, prices: Prices | None, given: Plant
) -> VariantResult:
    model, space = Hydraulics(design.plant), design.sized.space
    assessment = design.assessment
    if not assessment.passes and space.sites:  # as it would be built: it spills at its top
        assessment = assess(design.plant, known=assessment.critical)
    design = design._replace(assessment=assessment)
    counted = [site for site in model.tanks if site in space.studied or site in space.sites]
    result = replace(result, design=design.plant, regulation=design.regulation)
    result = filled_sheet(result, model, assessment, sheet_runs(model, assessment, design.regulation), counted)
    dimensions = [*design.dimensions, *dimension_rows(design.sized, result.checks, pins)]
    extras, faults = design.extras or _extras(design, model, assessment), " ".join(_faults(result, design))
    built = [site for site in counted if site in space.sites or model.site(site).proposed]  # an existing one is paid
    compares_throttles = result.variant.throttle_study and not faults
    return replace(
        result,
        feasible=not faults,
        reason=faults or None,
        dimensions=dimensions,
        details=extras.details,
        warnings=[*result.warnings, *_search_warnings(result.variant, design)],
        throttle_study=throttle_study(design.plant, assessment.time_step) if compares_throttles else None,
        cost=cost(model, built, extras, prices, waterway_volume(Hydraulics(given))) if prices else None,
    )


def _under(result: VariantResult, conditions: tuple[Condition, ...]) -> VariantResult:
    """The design's own file says what was changed, and so do the pages of one that fails all the same."""
    if not (conditions and result.design):
        return result
    texts = [condition.text for condition in conditions]
    notes = (*(f"A condition of this design: {text}" for text in texts), *result.design.assumptions)
    result = replace(result, design=result.design.changed(assumptions=notes[:MOST_ASSUMPTIONS]))
    if not result.feasible:
        return replace(
            result, assumptions=[*result.assumptions, f"It was studied with these changes. {' '.join(texts)}"]
        )
    return replace(
        result, feasible=False, reason=f"It passes only with changes. {' '.join(texts)}", conditions=conditions
    )


def study_variant(
    plant: Plant, name: str, variant: Variant, prices: Prices | None = None, also: tuple[CriticalRun, ...] = ()
) -> VariantResult:
    """`also` are runs that the design must hold in besides those that its verification finds."""
    result, pins = VariantResult(name, variant, False, None), plant.sizing.get(name.lower(), {})
    routed = without_routes(plant)
    if variant.kind in kinds() and not Layout(plant).studied_sites:
        return replace(result, reason="The plant's file has no tank site to study: add a tank_site to the waterway.")
    if variant.kind in kinds() and kinds()[variant.kind].wants_pressure_tunnel:
        routed, note = pressure_tunnel(plant)
        result = replace(result, on_own_route=routed.waterway != plant.waterway, assumptions=[note] if note else [])
    routed = routed.changed(sizing={}, variants=None)
    try:
        if variant.kind in kinds() and (why := obstacle(DesignSpace(with_room_to_surge(routed), variant, pins))):
            return replace(result, reason=why)
        base = baseline(routed)
        design, conditions = _design(routed, name, variant, pins, base._replace(known=(*also, *base.known)))
    except UnbuildableError as error:
        cause = "Its bounds and pins give" if pins or variant.bounds else "This kind gives"
        return replace(result, reason=f"{cause} no tank that can be built at this site ({error}).")
    return _under(_with_sheet(replace(result, findings=base.findings), design, pins, prices, plant), conditions)
