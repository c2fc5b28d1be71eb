"""A sized design with its sliders moved: a quick estimate, and the whole verdict."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from atlas.files.inputs import plant_checks
from atlas.files.overrides import as_setting, overridden
from atlas.hydraulics.changes import with_tank_size, with_throttle_factor
from atlas.hydraulics.model import Hydraulics, require_steady_states
from atlas.limits.regulation import regulate
from atlas.live.sizing import Sized
from atlas.live.sliders import AREAS, CLOSING, DISCHARGE, THROTTLE, key_of_size, sliders_of
from atlas.plant.elements import TankSite, Unit
from atlas.plant.errors import InputError
from atlas.plant.model import Plant
from atlas.report.text import exact, listed, lower, with_unit
from atlas.results.checks import Check
from atlas.results.conditions import Condition
from atlas.results.runs import Run
from atlas.results.variant import Figures, VariantResult
from atlas.sizing.design import Design
from atlas.sizing.space import UnbuildableError
from atlas.studies.sheet.filling import tank_results
from atlas.studies.sheet.variant import variant_result
from atlas.verification.assessment import Assessment, assess, reassess
from atlas.verification.verdicts import check_rows

Moved = dict[str, float]  # by a slider's key; only those that have left their places


class Tried(NamedTuple):
    """A design's result, with each limit's worst run for the playback."""

    result: VariantResult
    worst: dict[Check, Run]


def moved_of(design: Design, values: dict[str, float]) -> Moved:
    """The values that differ from the sized design's. One outside its slider's range raises an InputError."""
    sliders = {each.key: each for each in sliders_of(design)}
    for key, value in values.items():
        if (each := sliders.get(key)) is None:
            raise InputError("This design has changed since its sliders were shown. Choose it again under Size.")
        if not each.low - 1e-9 <= value <= each.high + 1e-9:
            raise InputError(f"{each.label}: give {exact(each.low)} to {with_unit(exact(each.high), each.unit)}.")
    return {key: values[key] for key, each in sliders.items() if abs(values.get(key, each.value) - each.value) > 1e-9}


def changes_of(design: Design, moved: Moved) -> list[str]:
    return [
        f"{each.label} {with_unit(exact(moved[each.key]), each.unit)}, in place of {exact(each.value)}"
        for each in sliders_of(design)
        if each.key in moved
    ]


def _with_units_scaled(plant: Plant, discharge: float, closing: float) -> Plant:
    """The plant with its discharge and closing times scaled, as `--set` does it: a closing law keeps its shape."""
    factors = {"discharge_m3s": discharge, "closing_time_s": closing}
    settings = [
        (f"{unit.name}.{key}", as_setting(float(f"{factors[key] * value:.9g}")))
        for unit in plant.all(Unit)
        for key, value in zip(factors, (unit.discharge_m3s, unit.closing_time), strict=True)
        if factors[key] != 1
    ]
    if settings:
        bare = plant.changed(variants=None, sizing={}, optimise=None, retrofit=None)
        try:
            plant = overridden(bare, settings, "", plant_checks({}))
        except InputError as error:
            raise InputError(each._replace(file="") for each in error.problems) from None
        require_steady_states(plant, "")
    return plant


def _conditions(design: Design, plant: Plant) -> Iterator[Condition]:
    """The design's conditions. One on the closing law states the law as the slider has left it."""
    for condition in design.conditions:
        named = {edit.element for edit in condition.edits if edit.key == "closing_law"}
        if not named:
            yield condition
        for unit in (unit for unit in plant.all(Unit) if f"unit {unit.name}" in named):
            stages = (f"{exact(100 * opening, 3)} % at {exact(time, 3)} s" for time, opening in unit.closure[1:])
            yield Condition(f"Unit {unit.name} closes in stages, to an opening of {listed(stages)}.", ())


def _changed(sized: Sized, moved: Moved) -> tuple[Design, Plant]:
    """The moved design, not yet assessed, and the plant that its cost is counted from.

    A throttle keeps its geometry.
    """
    design = sized.design
    assert design
    share = {each.key: moved[each.key] / each.value for each in sliders_of(design) if each.key in moved and each.value}
    sizes = {key: moved.get(key_of_size(key), value) for key, value in design.fit.sizes.items()}
    try:
        built = design.fit.space.plant(sizes)
    except UnbuildableError as error:
        raise InputError(f"These dimensions give no tank that can be built ({error}).") from None
    sites = {site.name: site for site in built.all(TankSite)}
    plant = design.plant.changed(limits=built.limits).mapped(TankSite, lambda site: sites[site.name])
    if AREAS in share:
        plant = with_tank_size(plant, share[AREAS])
    if THROTTLE in share:
        throttled = {site.name: site for site in with_throttle_factor(plant, share[THROTTLE]).all(TankSite)}
        plant = plant.mapped(TankSite, lambda s: throttled[s.name] if s.name in design.fit.space.studied else s)
    plant = _with_units_scaled(plant, share.get(DISCHARGE, 1), share.get(CLOSING, 1))
    rows = (
        row._replace(value=moved.get(f"{row.site}/{row.name}", row.value), governed_by="", run="", margin=None)
        for row in design.dimensions
    )
    changed = design._replace(
        plant=plant,
        fit=design.fit._replace(sizes=sizes, converged=True),
        dimensions=tuple(rows),
        limit_costs=(),
        conditions=tuple(_conditions(design, plant)) if CLOSING in share else design.conditions,
    )
    return changed, _with_units_scaled(sized.given, share.get(DISCHARGE, 1), 1)


def _is_priced(sized: Sized, moved: Moved) -> bool:
    """Whether the moved design has a cost. A tank that exists is free, but a change to it would not be."""
    return not (sized.result.is_built and moved.keys() & {AREAS, THROTTLE})


def _worst_runs(assessment: Assessment) -> dict[Check, Run]:
    return {check: outcome.run for check, outcome in assessment.governing.items()}


def estimate(sized: Sized, moved: Moved) -> VariantResult:
    """The moved design's figures in the runs that governed it as it was sized. That is quick, but proves no pass."""
    design, given = _changed(sized, moved)
    model, assessment = Hydraulics(design.plant), reassess(design.plant, sized.result.critical)
    design = design._replace(fit=design.fit._replace(assessment=assessment))
    return replace(
        sized.result,
        design=design.plant,
        tanks=tank_results(model, assessment),
        checks=check_rows(model, assessment),
        cost=design.cost(given) if _is_priced(sized, moved) else None,
        dimensions=list(design.dimensions),
        figures=Figures(max_turbine_head_m=assessment.highest_unit_head),
        traces={},
    )


def as_sized(sized: Sized) -> Tried | None:
    """The design as it was sized; None if it fails, since its worst runs were found for a tank that cannot spill."""
    assert sized.design
    return Tried(sized.result, _worst_runs(sized.design.fit.verified)) if sized.design.fit.verified.passes else None


def verdict(sized: Sized, moved: Moved) -> Tried:
    """Verifies the moved design over the whole design basis, by the rules of a build. The governor keeps its gains."""
    design, given = _changed(sized, moved)
    assessment = assess(design.plant, known=sized.result.critical if moved else design.fit.known)
    if not moved:
        return Tried(sized.result, _worst_runs(assessment))
    regulation = design.regulation and regulate(design.plant, design.regulation.tuned, every_set=False)
    design = design._replace(fit=design.fit._replace(assessment=assessment), regulation=regulation)
    result = variant_result(given, sized.result.id, sized.variant.changed(throttle_study=False), design, as_built=True)
    assert result.design and sized.design
    note = f"Changed after the sizing: {'; '.join(map(lower, changes_of(sized.design, moved)))}."[:2000]
    noted = result.design.changed(assumptions=(note, *result.design.assumptions[:49]))
    cost = result.cost if _is_priced(sized, moved) else None
    return Tried(replace(result, design=noted, cost=cost, traces={}), _worst_runs(assessment))
