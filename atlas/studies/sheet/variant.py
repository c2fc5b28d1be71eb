"""Collects the sheet of one variant of one plant from its design."""

from collections.abc import Iterator
from dataclasses import replace

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import table_of_limits
from atlas.limits.fcr.screening import screening
from atlas.plant.elements import TankSite
from atlas.plant.model import MOST_ASSUMPTIONS, Plant, Prices
from atlas.plant.variant import EXISTING, Variant
from atlas.results.checks import in_case
from atlas.results.conditions import Condition
from atlas.results.variant import VariantResult
from atlas.sizing.baseline import baseline
from atlas.sizing.design import Design
from atlas.sizing.flow import Sized, routed, size_with_parents
from atlas.sizing.lineage import Request
from atlas.sizing.measure import works_at
from atlas.sizing.obstacles import beyond_the_pins, named_rule
from atlas.studies.sheet.cushion import cushion_details
from atlas.studies.sheet.filling import filled_sheet
from atlas.studies.sheet.runs import sheet_runs
from atlas.studies.sheet.throttling import throttle_study
from atlas.tanks.kind import LEAST_LOSS
from atlas.verification.assessment import assess
from atlas.verification.verdicts import reason

EXISTING_VARIANT = Variant(
    name="Existing tank",
    kind=EXISTING,
    order=5,
    intricacy=0,
    description="This is the tank that the plant file describes. It has the same load cases and limits as a new one.",
)


def _faults(result: VariantResult, design: Design) -> Iterator[str]:
    """The reasons why a design fails, as sentences; none if it passes."""
    if failing := reason(result.checks):
        pinned = beyond_the_pins(design.fit)
        yield pinned or failing
        states = {row.note: row for row in result.checks[::-1] if pinned and row.note in ("drains", "spills")}
        yield from (f"The tank that is shown {note}{in_case(row.run)}." for note, row in states.items())
    if not design.fit.verified.is_sound:
        yield "The solver did not converge in some load cases, so the design is not verified."
    for side in (side for side in result.stability if (side.growth_provided or 0.0) > 1):
        yield (
            f"Under the governor, the simulated oscillation in the {side.side} grows. The tank needs a wider water "
            "surface. Raise thoma_factor in the plant file's limits."
        )
    if broken := design.fit.space.broken_rules(design.fit.sizes):
        yield f"The tank cannot be built within its bounds. It breaks {' and '.join(map(named_rule, broken))}."
    if design.unmet and design.regulation:
        yield f"The plant fails these {design.regulation.criteria} criteria for regulation: {'; '.join(design.unmet)}."


def _parts_that_do_not_pay(design: Design) -> Iterator[str]:
    """Why a variant that must keep all its parts costs more than a simpler tank."""
    least = [row.name for row in design.dimensions if row.governed_by == "Least allowed"]
    for part in (part for part in ("lower", "upper") if f"{part}_chamber_area_m2" in least):
        yield f"The {part} chamber costs more here than it saves, so it has the least size allowed."
    if {"inflow_loss_m", "outflow_loss_m"} & set(least):
        yield "The throttle costs more here than it saves, so it has the least loss allowed."


def _search_warnings(variant: Variant, design: Design) -> Iterator[str]:
    space = design.fit.space
    if variant.throttle and space.variant and not space.variant.throttle:
        yield "No throttle makes this tank smaller or cheaper, so the design has none."
    losses = [value for key, value in design.fit.sizes.items() if space.dimensions[key].role == "throttle_loss"]
    if losses and min(losses) <= 2 * LEAST_LOSS and not variant.true_form:
        yield "The throttle does not help here, so it has the least loss allowed."
    if variant.true_form:
        yield from _parts_that_do_not_pay(design)
    if not design.fit.converged:
        yield f"The optimisation did not converge. A {'smaller' if design.holds else 'passing'} design may exist."


def _slots_left_out(given: Plant, model: Hydraulics) -> Iterator[str]:
    for site in given.all(TankSite):
        if site.gate_slot and not (site.name in model.tanks and model.tanks[site.name].slot):
            yield f"The gate slot at “{site.name}” needs an open tank, and is left out. Place the gate elsewhere."


def _as_built(result: VariantResult, design: Design) -> VariantResult:
    """The result with what the tank comes out as, and its intricacy corrected.

    A tank that lacks a part of its kind keeps its name, says what is left, and counts as simpler. One that needs a
    connection, for its throttle or to stand beside the tunnel, counts as more intricate.
    """
    space, variant, has_flywheel = design.fit.space, result.variant, bool(design.flywheel.flywheel_kg)
    shape, lacks, change, has_shrunk = "", [], 0, False
    if site := next((site for site in space.studied if site in space.kinds), None):
        kind, model = space.kinds[site], Hydraulics(design.plant)
        size = space.size_at(design.fit.sizes, site)
        shape, lost_throttle = (kind.built_as(size) or "").lower(), bool(variant.throttle and not kind.variant.throttle)
        if shape and works_at(model, site).cavities[0].plan.length:
            shape = shape.replace("shaft", "cavern")
        lacks, has_shrunk = ["without a throttle"] * lost_throttle, bool(shape or lost_throttle)
        for plan in (each.plan for each in works_at(model, site).cavities[:1] if each.plan.count > 1):
            width, height = model.construction.greatest_shaft_diameter_m, model.construction.greatest_cavern_height_m
            why = f"one shaft may be only {width:g} m wide, and a cavern may be only {height:g} m high"
            lacks += [f"in {plan.count} shafts, since {why}"] * (plan.length is None)
        has_shrunk &= not kind.keeps_its_parts
        change = -min(kind.parts_left_out(size) + lost_throttle, max(variant.intricacy - 1, 0))
        change += bool(model.tanks[site].form.rock_beside and (shape or not kind.has_connection))
    extras, shape = [*lacks, *["with a flywheel"] * has_flywheel], shape or variant.name.lower()
    is_as_named = not extras and shape == variant.name.lower()
    return replace(
        result,
        variant=variant.changed(intricacy=min(variant.intricacy + change + has_flywheel, 9)),
        comes_out_as="" if is_as_named else ", ".join((f"{'an' if shape[0] in 'aeiou' else 'a'} {shape}", *extras)),
        has_shrunk=has_shrunk,
    )


def _with_conditions(result: VariantResult, conditions: tuple[Condition, ...]) -> VariantResult:
    """The result with its conditions. They are noted in its design file, also if it fails all the same."""
    if not (conditions and result.design):
        return result
    texts = [condition.text for condition in conditions]
    notes = (*(f"A condition of this design: {text}" for text in texts), *result.design.assumptions)
    result = replace(result, design=result.design.changed(assumptions=notes[:MOST_ASSUMPTIONS]))
    if not result.feasible:
        return replace(
            result,
            assumptions=[
                *result.assumptions,
                f"The variant “{result.variant.name}” fails even if the plant is changed as follows. {' '.join(texts)}",
            ],
        )
    return replace(
        result,
        feasible=False,
        reason=f"The design passes only if the plant is changed. {' '.join(texts)}",
        conditions=conditions,
    )


def _with_sheet(result: VariantResult, design: Design, given: Plant, as_built: bool) -> VariantResult:
    model, space = Hydraulics(design.plant), design.fit.space
    assert design.fit.verified.is_whole
    if not (as_built or design.fit.verified.passes) and space.sites:  # as it would be built: it spills at its top
        design = design._replace(fit=design.fit._replace(assessment=assess(design.plant, known=design.fit.known)))
    assessment, yardstick = design.fit.verified, design.base.yardstick
    shown = max((each.period for each in yardstick.known if each.run.site in space.studied), default=0.0)
    result = replace(result, design=design.plant, regulation=design.regulation, findings=design.base.findings)
    second = [site for site in model.tanks if site in space.kinds and site not in space.studied]
    runs = sheet_runs(model, assessment, design.regulation, shown, second)
    result = filled_sheet(result, model, assessment, runs, design.counted)
    faults = " ".join(_faults(result, design))
    compares_throttles = result.variant.throttle_study and not faults
    return replace(
        _as_built(result, design),
        feasible=not faults,
        reason=faults or None,
        dimensions=list(design.dimensions),
        details=(*design.extras.details, *cushion_details(model, assessment)),
        warnings=[*result.warnings, *_search_warnings(result.variant, design), *_slots_left_out(given, model)],
        throttle_study=throttle_study(design.plant, assessment.time_step) if compares_throttles else None,
        cost=design.cost(given),
        limit_costs=design.limit_costs,
        fcr=screening(model),
        limits=table_of_limits(model, given),
    )


def request_of(plant: Plant, name: str, variant: Variant) -> Request:
    """What the sizing is asked for: the variant, with the dimensions that the plant's file pins for it."""
    return Request(variant, plant.sizing.get(name.lower(), {}))


def variant_result(plant: Plant, name: str, variant: Variant, sized: Sized, as_built: bool = False) -> VariantResult:
    """A variant's result with its data sheet, from its sizing.

    `as_built` says that the design was verified with tanks that spill at their tops, unlike those of the sizing.
    """
    own, note = routed(plant, variant)
    on_own_route = own.waterway != plant.waterway
    result = VariantResult(name, variant, False, None, on_own_route=on_own_route, assumptions=[note] if note else [])
    if isinstance(sized, str):
        return replace(result, reason=sized)
    return _with_conditions(_with_sheet(result, sized, plant, as_built), sized.conditions)


def study_variant(plant: Plant, name: str, variant: Variant, prices: Prices | None = None) -> VariantResult:
    """Sizes a variant and collects its data sheet, in this process and without the cache.

    `prices` replace the plant's.
    """
    plant = plant.changed(prices=prices) if prices else plant
    sized = size_with_parents(baseline(routed(plant, variant)[0]), request_of(plant, name, variant))
    return variant_result(plant, name, variant, sized)
