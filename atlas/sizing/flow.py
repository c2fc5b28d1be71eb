"""The whole way from a variant to a design and its conditions.

baseline.py      what holds whichever tank is built
stages.py        the tank for its own limits; then a larger tank, or a change of the plant
fitting.py       each of those: optimise over the runs that govern, verify, and repeat
regulating.py    a wider tank, where the least one misses the stated criteria for regulation
limit_costs.py   what sets each dimension, and what each limit costs
"""

import math
from collections.abc import Sequence

from atlas.hydraulics.route import on_route, pressure_tunnel
from atlas.limits.regulation import is_governed
from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.plant.variant import EXISTING, SizedThrottle, Variant
from atlas.results.regulation import REGULATION_WORTH
from atlas.results.runs import CriticalRun
from atlas.results.stress import Stress
from atlas.sizing.alternatives import alternative_design, alternative_of, beside_given_tanks
from atlas.sizing.baseline import Baseline, baseline
from atlas.sizing.changes import conditions_between
from atlas.sizing.design import Design, designed, ungoverned_base
from atlas.sizing.fitting import Fit, verified
from atlas.sizing.headwater import within_the_steady_level
from atlas.sizing.limit_costs import MATTERS, explained
from atlas.sizing.lineage import Request, start_from
from atlas.sizing.obstacles import built_too_high, obstacle
from atlas.sizing.regulating import areas_to_regulate, cost_of_criteria, misses_stated_criteria
from atlas.sizing.space import DesignSpace, UnbuildableError
from atlas.sizing.stages import budget_of, for_its_own_limits, for_the_plants_limits, with_plant_changed
from atlas.tanks.kinds import alternatives, kinds, wants_pressure_tunnel
from atlas.tanks.kinds.no_tank import Flywheel
from atlas.verification.stress import SEQUENCES, stress

Sized = Design | str  # or why nothing could be tried
SLOWER = (2, 4, 8)  # factors on the starting time, and with it on the closing and opening times
STRESS_ROUNDS, WIDENINGS = 3, 2


def routed(plant: Plant, variant: Variant) -> tuple[Plant, str | None]:
    """The waterway that a variant stands on, and a note on what was assumed for it."""
    own, note = pressure_tunnel(plant) if wants_pressure_tunnel(variant) else (on_route(plant, variant.kind), None)
    return own.changed(sizing={}, variants=None, optimise=None, built=None), note


def _own_or_parents(parent: Fit, fit: Fit, request: Request) -> Fit:
    """The parent's design is one of this variant's choices. A throttle that saves volume stays at any cost."""
    assert parent.space.variant
    is_same_kind = parent.space.variant.kind == request.variant.kind
    if not parent.passes or (
        fit.passes and (fit.measure < parent.measure or (is_same_kind and fit.volume < parent.volume))
    ):
        return fit
    if is_same_kind:
        return parent
    space = fit.space.on(parent.space.base).with_least_areas(parent.space.least_areas)
    sizes = start_from(parent, space)
    kept = parent._replace(space=space, sizes=sizes)
    if not space.is_round(sizes) or (fit.passes and fit.measure <= kept.measure):
        return fit
    kept = verified(kept)
    return kept if kept.passes else fit


def _design(base: Baseline, fit: Fit) -> Design:
    return designed(base, fit)._replace(conditions=conditions_between(base.given, ungoverned_base(base, fit)))


def _regulating(least: Design) -> Design:
    """The least design that also meets the stated criteria for regulation, if a wider tank does at a bearable cost."""
    base, design = least.base, least
    for _ in range(WIDENINGS):
        if not (design.holds and misses_stated_criteria(design) and (areas := areas_to_regulate(design))):
            break
        if obstacle(space := design.fit.space.with_least_areas(areas)):
            break
        own = for_its_own_limits(space, [design.fit.sizes], design.fit.known, base.beyond)
        design = _design(base, for_the_plants_limits(own, base.beyond))
    is_as_sound = design.holds and bool(design.conditions) <= bool(least.conditions)
    if design is least or misses_stated_criteria(design) or not is_as_sound:
        return least
    if design.fit.measure > REGULATION_WORTH * least.fit.measure:
        return least
    matters = design.fit.measure > (1 + MATTERS) * least.fit.measure
    return design._replace(limit_costs=(cost_of_criteria(least, design),) * matters)


def _tank(base: Baseline, request: Request, parent: Sized | None, known: Sequence[CriticalRun]) -> Sized:
    space = DesignSpace(base.governed(base.plant), *request)
    if not space.studied:
        return "The plant's file has no tank site to study: add a tank_site to the waterway."
    if why := built_too_high(within_the_steady_level(base.given)) or obstacle(space):
        return why
    starts, older = space.starts(), parent.fit if isinstance(parent, Design) else None
    if older:
        starts, known = [*starts, start_from(older, space)], [*older.known, *known]
    own = for_its_own_limits(space, starts, known, base.beyond)
    older = None if request.variant.true_form else older  # it served as a start, and is no choice
    # Where the parent passes within the budget, this variant needs no change of the plant either.
    stands_by = older and older.passes and older.space.base == space.base and older.measure <= budget_of(own)
    design = _regulating(_design(base, for_the_plants_limits(own, base.beyond, budget_of(own) if stands_by else None)))
    kept = _own_or_parents(older, design.fit, request) if older else design.fit
    return design if kept is design.fit else _design(base, kept)


def _without_a_new_tank(base: Baseline, request: Request, known: Sequence[CriticalRun]) -> Design:
    """A given tank or an alternative takes conditions only for what is beyond any tank, and only if it then passes."""

    def design_for(plant: Plant) -> Design:
        if request.variant.kind == EXISTING:
            return beside_given_tanks(base, plant, None, known)
        return alternative_design(base, plant, request, known)

    as_given = design_for(base.given)
    if as_given.holds or not (base.findings or base.plant != base.given):
        return as_given
    plant = with_plant_changed(base.yardstick, base.beyond).space.base
    changed = design_for(plant)
    return changed._replace(conditions=conditions_between(base.given, plant)) if changed.holds else as_given


def _for_one_closing_law(base: Baseline, request: Request, parent: Sized | None, also: Sequence[CriticalRun]) -> Sized:
    known = [*also, *base.yardstick.known]
    try:
        found = (
            _tank(base, request, parent, known)
            if request.variant.kind in kinds()
            else _without_a_new_tank(base, request, known)
        )
        if isinstance(found, str):
            return found
        rows, costs = explained(found.fit)
        costs = sorted((*found.limit_costs, *costs), key=lambda each: -each.saving)
        return found._replace(dimensions=(*found.dimensions, *rows), limit_costs=tuple(costs))
    except UnbuildableError as error:
        cause = "Its bounds and pins give" if request.pins or request.variant.bounds else "This kind gives"
        return f"{cause} no tank that can be built at this site ({error})."


def _rank(found: Sized, given: Plant) -> tuple[bool, bool, bool, float]:
    """A key that sorts designs, the best first: those that hold, without conditions, regulating, and then by cost."""
    if isinstance(found, str):
        return True, True, False, 0.0
    unmet = bool(found.regulation and found.regulation.unmet)
    return not found.holds, not found.holds or bool(found.conditions), unmet, found.cost(given).added


def size_variant(
    base: Baseline, request: Request, parent: Sized | None = None, also: Sequence[CriticalRun] = ()
) -> Sized:
    """Sizes and verifies one variant. `parent` is the design of the simpler variant that it contains, and the design
    must `also` hold in these runs.

    A flywheel lets the unit close more slowly. The alternatives that compete with it may have one too.
    """
    best, given = _for_one_closing_law(base, request, parent, also), base.given
    kind = (kinds() | alternatives()).get(request.variant.kind)
    if not (kind and kind.may_close_slower and is_governed(given)) or request.pins:
        return best
    flywheel = alternative_of(Flywheel, given)
    for time in (round(factor * flywheel.starting_time, 1) for factor in SLOWER):
        extras, (*flaws, price) = flywheel.extras(time), _rank(best, given)
        if time > Flywheel.LONGEST or (not any(flaws) and extras.flywheel_kg * prices_of(given).steel_per_kg >= price):
            break
        other = _for_one_closing_law(baseline(flywheel.adapt(time)), request, None, also)
        other = other._replace(flywheel=extras) if isinstance(other, Design) else other
        if isinstance(other, Design) and other.holds and _rank(other, given) < _rank(best, given):
            best = other
        elif not any(flaws):
            break
    return best


def size_with_parents(base: Baseline, request: Request) -> Sized:
    """Sizes the simpler variants that it contains, and then itself. A build makes a task of each, to share them."""
    return size_variant(base, request, request.parent and size_with_parents(base, request.parent))


def withstanding(base: Baseline, request: Request, design: Design) -> tuple[Sized | None, Stress]:
    """A design that random operation breaks is sized again with those runs, and stressed with another seed.

    Gives the new design, if there is one, and the last stress test.
    """
    resized, also = None, list[CriticalRun]()
    for seed in range(STRESS_ROUNDS):
        found = stress(design.plant, SEQUENCES, seed)
        if not found.broken or seed == STRESS_ROUNDS - 1:
            break
        also += [each.critical for each in found.broken]
        resized = size_variant(base, request, None, also)
        if isinstance(resized, str) or not resized.holds:
            break
        design = resized
    return resized, found


def shaft_with_throttle(design: Plant, known: Sequence[CriticalRun], loss: float) -> tuple[float | None, bool]:
    """The volume of the least shaft whose throttle has this loss at full inflow, and whether it passes."""
    variant = Variant(name="Throttled shaft", kind="shaft", throttle=SizedThrottle() if loss else None)
    space = DesignSpace(design, variant, {"inflow_loss_m": loss})
    fit = for_the_plants_limits(for_its_own_limits(space, space.starts(), known, ()), (), math.inf)
    return (fit.volume if fit.passes else None), fit.passes
