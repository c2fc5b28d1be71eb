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
from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.plant.model import MOST_ASSUMPTIONS, Plant, Prices
from atlas.plant.presets import prices_of
from atlas.plant.variant import EXISTING, Bound, Variant
from atlas.results.conditions import Condition
from atlas.results.regulation import Regulation
from atlas.results.runs import CriticalRun
from atlas.results.variant import DimensionRow, VariantResult
from atlas.sizing.baseline import Baseline, baseline, governed, with_room_to_surge
from atlas.sizing.dimension_limits import dimension_rows
from atlas.sizing.lineage import size_variant
from atlas.sizing.loop import Sized
from atlas.sizing.measure import works_at
from atlas.sizing.obstacles import obstacle
from atlas.sizing.space import DesignSpace, Pins, UnbuildableError, narrow
from atlas.studies.alternatives import Limit, least_value
from atlas.studies.cushion import cushion_details
from atlas.studies.economics import cost
from atlas.studies.proposal import proposed_steel
from atlas.studies.sheet import filled_sheet
from atlas.studies.sheet_runs import sheet_runs
from atlas.studies.throttling import throttle_study
from atlas.tanks.kind import LEAST_LOSS, Dimension, Extras, TankAlternative
from atlas.tanks.kinds import alternatives, kinds, wants_pressure_tunnel
from atlas.tanks.kinds.no_tank import Flywheel

SLOWER = (2, 4, 8)  # factors on the starting time, and with it on the closing and opening times
EXISTING_VARIANT = Variant(
    name="Existing tank",
    kind=EXISTING,
    order=5,
    intricacy=0,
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


def _alternative(kind: type[TankAlternative], plant: Plant) -> TankAlternative:
    data = list(Hydraulics(plant).unit_data.values())
    return kind(plant, sum(each.power_mw for each in data), min(each.starting_time for each in data))


def _alternative_design(plant: Plant, variant: Variant, pins: Pins, base: Baseline) -> _Design:
    alternative = _alternative(alternatives()[variant.kind], plant)
    if (dimension := alternative.dimension()) is None:
        return _tank_design(plant, variant, {}, base)._replace(must_regulate=True)
    dimension = narrow(narrow(dimension, variant.bounds.get(dimension.name)), pins.get(dimension.name))
    if not (isinstance(alternative, Flywheel) and alternative.has_deflectors):
        return _least_design(alternative, dimension, variant, base)
    # The deflectors keep the speed down, so the needles' times and the rotor are found one after the other.
    needles = _least_design(alternative, alternative.for_the_needles(), variant, base)
    slower = needles.dimensions[0].value / alternative.starting_time
    closing = round(max(unit.closing_time for unit in needles.plant.all(Unit)), 1)
    row = needles.dimensions[0]._replace(name="closing_time_s", label="Closing time", value=closing, greatest=None)
    rotor = _least_design(alternative.with_strokes(slower), dimension, variant, base)
    return rotor._replace(dimensions=(*rotor.dimensions, row))


def _least_design(alternative: TankAlternative, dimension: Dimension, variant: Variant, base: Baseline) -> _Design:
    """As in the sizing loop: the least value that holds in the known runs is verified, and what fails is added."""

    def verified(value: float) -> _Design:
        found = _tank_design(alternative.adapt(value), variant, {}, base._replace(known=known))
        return found._replace(must_regulate=True)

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
    """With the conditions that it was designed under. A sized tank always takes the baseline's conditions.

    An existing tank or an alternative takes them only if it fails without them and passes with them.
    """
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
        yield "The solver did not converge in every load case, so the design is not verified."
    for side in (side for side in result.stability if (side.growth_provided or 0.0) > 1):
        yield (
            f"Simulated under the governor, the oscillation in the {side.side} grows. The tank needs a wider surface: "
            "raise thoma_factor in the limits."
        )
    if broken := design.sized.space.broken_rules(design.sized.sizes):
        yield f"It cannot be built within the variant's bounds ({'; '.join(broken)})."
    if design.unmet and design.regulation:
        yield f"Regulation fails the {design.regulation.criteria} criteria: {'; '.join(design.unmet)}."


def _search_warnings(variant: Variant, design: _Design) -> Iterator[str]:
    space = design.sized.space
    if variant.throttle and space.variant and not space.variant.throttle:
        yield "No throttle makes this tank smaller or cheaper, so the design has none."
    losses = [value for key, value in design.sized.sizes.items() if space.dimensions[key].role == "throttle_loss"]
    if losses and min(losses) <= 2 * LEAST_LOSS:
        yield "The throttle does not help here, and has shrunk to the least loss allowed."
    if not design.sized.converged:
        yield f"The optimisation did not converge; a {'smaller' if design.holds else 'sound'} design may exist."


def _as_built(variant: Variant, design: _Design) -> Variant:
    """A tank that lacks a part of its kind goes by another name, and is the simpler for it.

    One that needs a connection, for its throttle or to stand beside the tunnel, is the more intricate for it.
    """
    space = design.sized.space
    site = next((site for site in space.studied if site in space.kinds), None)
    if site is None:
        return variant
    kind = space.kinds[site]
    size = space.size_at(design.sized.sizes, site)
    shape, model = kind.built_as(size), Hydraulics(design.plant)
    gains_a_part = bool(model.tanks[site].form.rock_beside and (shape or not kind.has_connection))
    if shape and works_at(model, site).cavities[0].plan.length:
        shape = shape.replace("Shaft", "Cavern")
    lost_throttle = bool(variant.throttle and not kind.variant.throttle)
    if shape and kind.variant.throttle:
        shape = f"{shape}, {'vortex throttle' if kind.variant.throttle.min_loss_ratio else 'throttled'}"
    name = f"{shape or variant.name}{', throttle left out' * lost_throttle}"
    intricacy = max(variant.intricacy - kind.parts_left_out(size) - lost_throttle, min(variant.intricacy, 1))
    return variant.changed(name=name, intricacy=min(intricacy + gains_a_part, 9))


def _with_sheet(
    result: VariantResult, design: _Design, pins: Pins, flywheel: Extras, given: Plant, shown: float
) -> VariantResult:
    model, space = Hydraulics(design.plant), design.sized.space
    assessment = design.assessment
    if not assessment.passes and space.sites:  # as it would be built: it spills at its top
        assessment = assess(design.plant, known=assessment.critical)
    design = design._replace(assessment=assessment)
    counted = [site for site in model.tanks if site in space.studied or site in space.sites]
    result = replace(result, design=design.plant, regulation=design.regulation)
    result = filled_sheet(result, model, assessment, sheet_runs(model, assessment, design.regulation, shown), counted)
    dimensions = [*design.dimensions, *dimension_rows(design.sized, result.checks, pins)]
    extras, faults = design.extras or _extras(design, model, assessment), " ".join(_faults(result, design))
    if flywheel.flywheel_kg:
        unpriced = ", ".join(filter(None, (extras.unpriced, flywheel.unpriced)))
        details = *extras.details, *flywheel.details
        extras = extras._replace(details=details, flywheel_kg=flywheel.flywheel_kg, unpriced=unpriced)
    built = [site for site in counted if site in space.sites or model.site(site).proposed]  # an existing one is free
    compares_throttles = result.variant.throttle_study and not faults
    return replace(
        result,
        feasible=not faults,
        reason=faults or None,
        dimensions=dimensions,
        variant=_as_built(result.variant, design),
        asked_name="" if any(kind.keeps_its_parts for kind in space.kinds.values()) else result.variant.name,
        details=(*extras.details, *cushion_details(model, assessment)),
        warnings=[*result.warnings, *_search_warnings(result.variant, design)],
        throttle_study=throttle_study(design.plant, assessment.time_step) if compares_throttles else None,
        cost=cost(model, built, extras, given),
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


def _study(plant: Plant, name: str, variant: Variant, also: tuple[CriticalRun, ...], flywheel: Extras) -> VariantResult:
    result, pins = VariantResult(name, variant, False, None), plant.sizing.get(name.lower(), {})
    routed = without_routes(plant)
    if variant.kind in kinds() and not Layout(plant).studied_sites:
        return replace(result, reason="The plant's file has no tank site to study: add a tank_site to the waterway.")
    if wants_pressure_tunnel(variant):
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
    shown = max((each.period for each in base.known if each.run.site in design.sized.space.studied), default=0.0)
    return _under(
        _with_sheet(replace(result, findings=base.findings), design, pins, flywheel, plant, shown), conditions
    )


def _merit(result: VariantResult) -> tuple[bool, bool, bool, float]:
    """The least is the best."""
    unmet = bool(result.regulation and result.regulation.unmet)
    return not result.is_sound, not result.feasible, unmet, result.cost.total if result.cost else 0.0


def study_variant(
    plant: Plant, name: str, variant: Variant, prices: Prices | None = None, also: tuple[CriticalRun, ...] = ()
) -> VariantResult:
    """`prices` replace the plant's. `also` are runs that the design must hold in besides those that are searched for.

    A flywheel lets the unit close more slowly. The alternatives that compete with it may have one too.
    """
    plant = plant.changed(prices=prices) if prices else plant
    best, kind = _study(plant, name, variant, also, Extras()), (kinds() | alternatives()).get(variant.kind)
    if not (kind and kind.may_close_slower and is_governed(plant)) or name.lower() in plant.sizing:
        return best
    flywheel = _alternative(Flywheel, plant)
    for time in (round(factor * flywheel.starting_time, 1) for factor in SLOWER):
        extras = flywheel.extras(time)
        is_settled = _merit(best)[:3] == (False, False, False)
        too_dear = best.cost and extras.flywheel_kg * prices_of(plant).steel_per_kg >= best.cost.added
        if time > Flywheel.LONGEST or (is_settled and too_dear):
            break
        other = _study(flywheel.adapt(time), name, variant, also, extras)
        if other.is_sound and _merit(other) < _merit(best):
            named = {"name": f"{other.variant.name} and flywheel", "intricacy": other.variant.intricacy + 1}
            asked = other.asked_name and f"{other.asked_name} and flywheel"
            best = replace(other, variant=other.variant.changed(**named), asked_name=asked)
        elif is_settled:
            break
    return best
