"""A tank is sized for its own limits first. For the plant's limits it then grows a little, or the plant changes.

A tank has little hold on the water hammer and the overspeed, so they would else buy a huge tank for a small gain.
"""

from collections.abc import Collection, Sequence

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.limits.limit import KINDS, named
from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.results.checks import Check
from atlas.results.runs import CriticalRun
from atlas.sizing.changes import changed_to_meet
from atlas.sizing.fitting import (
    COMPROMISE,
    LOG,
    OF_THE_SITE,
    Fit,
    explored,
    improved,
    most_telling,
    own_limits,
    plant_can_meet,
    settled,
    shortfalls_of,
    verified,
    wanting_on_fine_mesh,
    with_each_chamber,
)
from atlas.sizing.space import DesignSpace, Sizes
from atlas.sizing.trials import Wanted
from atlas.verification.assessment import with_design_pressure_of
from atlas.verification.search import Search

LEAST_DEPTH_SAVED = 0.1  # of the depth that is lacking: what a larger tank must make up, to be worth its price
NOTABLY_DEEPER = 1.0  # m; a tank whose conduit goes down by this is sized again
FEW_DIMENSIONS = 4  # a tank with more can trade one for another, and is sized again after any change of the plant
ROUNDS = 6
MORE_ROUNDS, NEARLY = 3, 2.0  # for a tank that misses by less than so many tolerances


def _without(wanted: Wanted, checks: Collection[Check]) -> Wanted:
    """The wanted limits without these, and without the like ones on other units and conduits, which fail with them."""
    kinds = {check.kind for check in checks if check.kind in ("pressure", "crown", "conduit_pressure", "conduit_cover")}
    return {check: mesh for check, mesh in wanted.items() if check not in checks and check.kind not in kinds}


def _compromise(fit: Fit) -> Fit:
    """A tank of a sensible size, for limits that seem out of reach.

    If it meets them after all, they were misjudged from a very different design, and the sizing goes on from it.
    """
    sensible = verified(improved(fit, most=COMPROMISE))
    resized = sensible if sensible.failing & fit.lacking.keys() else settled(sensible)
    return resized if resized.assessment and not resized.lacking else sensible


def for_its_own_limits(
    space: DesignSpace, starts: Sequence[Sizes], known: Sequence[CriticalRun], beyond: Collection[Check]
) -> Fit:
    """The least tank for its own limits, verified.

    The limits that are `beyond` any tank are left out, and so is one that this kind cannot reach. If the ground is too
    low, the result is the tank that the site would need. If no tank keeps its levels, it is one of a sensible size.
    """
    own = own_limits(Hydraulics(space.plant(starts[0])))
    wanted: Wanted = {check: "coarse" for check in own if check not in beyond}
    fit = Fit(space, starts[0], wanted, most_telling(known))
    while True:
        fit = explored(fit, starts)
        fit = fit if fit.lacking else settled(fit, whole=False)
        fit = fit if fit.lacking or (fit.holds and _broken(fit)) else settled(fit)  # else it is only a first stage
        if not fit.lacking:
            return fit
        LOG.info("out of reach: %s", ", ".join(map(named, fit.lacking)))
        if not (left := [check for check in fit.lacking if plant_can_meet(check, space) or check.kind in OF_THE_SITE]):
            return _compromise(fit._replace(sizes=starts[0]))
        fit = Fit(space, starts[0], _without(fit.wanted, left), fit.known)


def _broken(fit: Fit) -> set[Check]:
    """The limits that it fails and that a change of the plant would meet."""
    return {check for check in fit.failing if plant_can_meet(check, fit.space)}


def _broken_groups(fit: Fit) -> set[Check]:
    """The pieces of a conduit are searched as one. So where one piece breaks a limit, all count as broken."""
    broken = _broken(fit)
    groups = ({limit.check for limit in group} for group in Search(fit.model).groups)
    return broken.union(*(group for group in groups if group & broken))


def _for_stated_limits(fit: Fit, beyond: Collection[Check]) -> Fit:
    """The least tank, at any price, that meets those of the plant's limits which its file states."""
    limits, larger = limits_on(fit.model), fit
    for _ in range(ROUNDS):
        stated = {check for check in _broken(larger) if limits[check].is_stated and check not in beyond}
        if not stated:
            return larger
        larger = settled(wanting_on_fine_mesh(larger, stated), whole=False)
        larger = larger if larger.lacking else settled(larger)
        if larger.lacking or not larger.holds:
            break
    return fit


def _is_lack_of_depth(check: Check) -> bool:
    """A larger tank can save many metres of depth. It moves a design pressure or a starting time by a few per cent."""
    return KINDS[check.kind].change in ("deeper conduit", "deeper site")


def _nearly_meets(fit: Fit, checks: Collection[Check]) -> bool:
    limits, misses = limits_on(fit.model), (each for each in fit.verified.failures if each.check in checks)
    return all(each.margin > -NEARLY * limits[each.check].tolerance for each in misses)


def _within_budget(fit: Fit, budget: float) -> Fit:
    """The least tank within a budget that meets the plant's limits, or as many as it can.

    Where it only comes nearer to a limit, it is taken if that saves a tenth of the depth that is lacking.
    """
    checks, larger, whole = _broken_groups(fit), fit, False
    before = {
        check.kind: max(-each.margin for each in fit.verified.failures if each.check.kind == check.kind)
        for check in checks
    }
    given_up = set[Check]()
    for misses in range(ROUNDS + MORE_ROUNDS if checks else 0):
        if misses >= ROUNDS and not _nearly_meets(larger, checks):
            break
        start = wanting_on_fine_mesh(larger, checks)
        larger = improved(start, misses // 2, budget, others=with_each_chamber(larger) if misses < 2 else ())
        # An optimum well within the budget that still lacks something has only been caught in a ripple.
        if misses < ROUNDS // 2 and 1.01 * fit.measure < larger.measure < 0.95 * budget:
            larger = larger._replace(lacking={})
        after, lacks = shortfalls_of(start, larger.sizes), checks & larger.lacking.keys()
        weak = {
            c for c in lacks if not _is_lack_of_depth(c) or after[c] > (1 - LEAST_DEPTH_SAVED) * before.get(c.kind, 0)
        }
        if weak:
            given_up |= {check for check in checks if check.kind in {each.kind for each in weak}}
            checks, larger = checks - given_up, fit._replace(known=start.known)
            if not checks:
                break
            continue
        lacking, larger, whole = larger.lacking, verified(larger, whole), True
        checks |= _broken_groups(larger) - given_up
        larger = wanting_on_fine_mesh(larger, checks)
        if larger.verified.is_whole and larger.holds:
            return settled(larger, budget)
        unmet = {check for check in larger.failing - given_up if not (lacking and _is_lack_of_depth(check))}
        if larger.verified.is_whole and unmet <= fit.failing - _broken(fit):
            return larger
    return fit._replace(known=most_telling(fit.known, larger.known))


def _differ_in_limits(plant: Plant, other: Plant) -> bool:
    """Whether they differ in nothing else, so that every run of the one is a run of the other."""
    return plant.changed(limits=other.limits) == other


def with_plant_changed(fit: Fit, allowed: Collection[Check] | None = None, is_final: bool = True) -> Fit:
    """Changes the plant by the least that this tank needs, for the `allowed` limits or for all.

    A change may break another limit, as a slower closure does the overspeed. Unless the tank `is_final`, one that
    misses its own limits will be sized again, so it is checked only in the runs that govern.
    """
    for _ in range(ROUNDS):
        broken = {c for c in _broken(fit) if allowed is None or c in allowed or c.kind == "overspeed"}
        changed: Plant = changed_to_meet(fit.space.base, fit.model, fit.verified, broken)
        if changed == fit.space.base:
            break
        LOG.info("changing the plant for %s", ", ".join(map(named, sorted(broken))))
        space, is_sized_again = fit.space.on(changed), not is_final and bool(fit.failing & fit.wanted.keys() - broken)
        fit, before = (
            wanting_on_fine_mesh(fit, broken)._replace(space=space, sizes=space.clipped(fit.sizes)),
            fit.verified,
        )
        plant = space.plant(fit.sizes)
        if before.is_whole and {c.kind for c in fit.failing} == {"pressure"} and _differ_in_limits(plant, before.plant):
            after = with_design_pressure_of(plant, before)
            fit = fit._replace(assessment=after, known=most_telling(after.critical, fit.known))
        else:
            fit = verified(fit, whole=not is_sized_again)
    return fit


def budget_of(fit: Fit) -> float:
    """The most that a tank may grow to for a limit of the plant: by the accuracy of its price."""
    return (1 + prices_of(fit.space.base).accuracy) * fit.measure


def _depth_gained(before: Fit, after: Fit) -> float:
    sites = before.space.sites
    return max(before.space.kinds[s].conditions.crown - after.space.kinds[s].conditions.crown for s in sites)


def for_the_plants_limits(own: Fit, beyond: Collection[Check], budget: float | None = None) -> Fit:
    """Meets the limits that a tank sized for its `own` still breaks, by a larger tank or else by changing the plant.

    With a `budget` the plant may not change. If no tank within it passes, the tank is verified as it is.
    """
    if own.lacking or not own.holds or not _broken(own):
        return own
    fit = _for_stated_limits(own, beyond)
    if budget is not None:
        larger = fit if _broken(fit) & set(beyond) else _within_budget(fit, budget)
        fit = larger if larger.passes else fit
        return fit if fit.verified.is_whole else verified(fit)
    fit = _within_budget(fit, budget_of(fit))
    changed = with_plant_changed(fit, is_final=False)
    if changed.verified.is_whole and changed.holds:
        is_deeper = _depth_gained(fit, changed) >= NOTABLY_DEEPER
        if changed.passes and (is_deeper or (changed is not fit and len(fit.space.free) > FEW_DIMENSIONS)):
            cheaper = settled(changed)  # within these conditions: a greater change would only buy a cheaper tank
            return cheaper if cheaper.passes else changed
        if not is_deeper:
            return changed
    # A limit that the changed plant meets has no margin to spare. Asking the tank for it too would chase its ripple.
    start = changed._replace(wanted={**own.wanted, **_without(fit.wanted, _broken(fit))})
    resized = settled(start if start.holds or start.verified.is_whole else improved(start, misses=1))
    return with_plant_changed(resized if resized.assessment else verified(changed))
