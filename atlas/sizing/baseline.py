"""What holds for a waterway whichever tank is built.

The yardstick is a plain shaft that is just large enough for its own levels. A limit that fails with that shaft, and
also with one ten times as wide, is beyond any tank. It is a finding, and only a change of the plant can meet it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from atlas.hydraulics.changes import with_tank_size
from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import limits_on
from atlas.limits.oscillation import gross_head
from atlas.limits.regulation import needs_tuning, tuned_gains, with_gains
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.plant.variant import Bound
from atlas.results.checks import Check, CheckRow
from atlas.results.runs import NOMINAL
from atlas.sizing import changes
from atlas.sizing.fitting import Fit, improved, plant_can_meet, surveyed, verified
from atlas.sizing.headwater import within_the_steady_level
from atlas.sizing.space import PLAIN_SHAFT, DesignSpace, Pins, with_ideal_tanks
from atlas.verification.assessment import Assessment, assess, reassess
from atlas.verification.verdicts import check_rows

WIDEST = 10.0  # times the yardstick's area
UPSURGE_SHARE = 0.4  # of the allowed rise in pressure: the most that the yardstick's frictionless upsurge takes
SLOWER = (2.0, 4.0)  # last stages of the closing law that are tried
ROUNDS, FAR = 6, 0.7  # a yardstick that has moved this far from its guess is looked at again
LEAST_ROOM = 0.2  # m between the lowest steady level and the lowest that is allowed


class Baseline(NamedTuple):
    given: Plant
    plant: Plant  # within its least steady level, with room to surge, and a slower end of the closure where that helps
    findings: list[CheckRow]  # the limits that no tank can meet in the given plant
    yardstick: Fit
    gains: tuple[float, float] | None  # tuned with ideal tanks, if the file gives none

    @property
    def beyond(self) -> set[Check]:
        return {row.check for row in self.findings}

    def governed(self, plant: Plant) -> Plant:
        """With the gains of ideal tanks. The final ones are tuned when the tank is known."""
        return with_gains(plant, *self.gains) if self.gains else plant


def _least_shaft(space: DesignSpace, similar: Fit | None = None) -> Fit:
    """The least shaft for its own levels, on the coarse mesh and not verified.

    It starts from the sizes and governing runs of a `similar` one, or else from a guess.
    """
    start = space.clipped(similar.sizes if similar else space.starts()[0])
    limits = limits_on(Hydraulics(space.plant(start)))
    levels = (
        c
        for c, limit in limits.items()
        if (limit.change and limit.on_tank and c.subject in space.sites) or c.kind == "thoma"
    )
    fit = Fit(space, start, dict.fromkeys(levels, "coarse"), similar.known if similar else [])
    for attempt in range(ROUNDS if space.free else 0):  # the first guess may be far off, and then other runs govern
        before = space.coordinates(fit.sizes)
        fit = improved(fit if similar and not attempt else surveyed(fit))
        if np.abs(space.coordinates(fit.sizes) - before).max() < FAR:
            break
    return fit


def _yardstick(plant: Plant) -> Fit:
    space = DesignSpace(plant, PLAIN_SHAFT)
    known = [space.kinds[site].conditions for site in space.studied]
    least = max((c.area_for(max(UPSURGE_SHARE * (c.design_head - c.highest_steady), 0.5)) for c in known), default=0)
    pins: Pins = {"shaft_area_m2": Bound(min=min(max(least, 5.0), 1e5))}
    return verified(_least_shaft(DesignSpace(plant, PLAIN_SHAFT, pins)))


def _least_room(measure: Callable[[float], float], ample: float, accuracy: float) -> float:
    """The least room under the steady level with which the shaft costs no more than `accuracy` over its least."""
    enough, least = ample, measure(ample)
    while enough / 2 > LEAST_ROOM and measure(enough / 2) <= (1 + accuracy) * least:
        enough, least = enough / 2, min(least, measure(enough / 2))
    budget, too_little = (1 + accuracy) * least, max(enough / 2, LEAST_ROOM)
    for _ in range(3):
        middle = math.sqrt(enough * too_little)
        enough, too_little = (middle, too_little) if measure(middle) <= budget else (enough, middle)
    return enough


def with_room_to_surge(plant: Plant) -> Plant:
    """Where the steady level leaves a tank no submergence, its conduit goes deeper."""
    space, layout, lacking, ample = DesignSpace(plant, PLAIN_SHAFT), Layout(plant), {}, 2.0
    for site in (site for site in layout.sites if site.name in space.kinds):
        known = space.kinds[site.name].conditions
        if known.lowest_steady - known.lowest_allowed < LEAST_ROOM:
            lacking[layout.node(site)] = known.lowest_allowed - known.lowest_steady
            downsurge = known.amplitude(max(known.stability_area, 5.0))
            ample = max(ample, min(downsurge, 0.2 * gross_head(Hydraulics(plant), NOMINAL)))

    def deeper(room: float) -> Plant:
        return changes.deeper(plant, {node: depth + room for node, depth in lacking.items()})

    if not lacking:
        return plant
    roomy = _least_shaft(DesignSpace(deeper(ample), PLAIN_SHAFT))
    measure = cache(lambda room: _least_shaft(DesignSpace(deeper(room), PLAIN_SHAFT), roomy).measure)
    return deeper(_least_room(measure, ample, prices_of(plant).accuracy))


def _with_slower_last_stage(yardstick: Fit, checks: set[Check]) -> Fit:
    """The cheapest change: the least that is enough for these pressures, or else one that halves what they lack."""

    def lacking(assessment: Assessment) -> float:
        return sum(max(-assessment.readings[check].margin, 0.0) for check in checks)

    best, given = yardstick, yardstick.space
    for factor in SLOWER:
        slower, wanted = changes.with_slow_last_stage(given.base, factor), lacking(best.verified) / 2
        if wanted and slower != given.base:
            other = best._replace(space=given.on(slower))
            if lacking(reassess(other.model.plant, best.verified.critical, given.sites)) < wanted:
                other = verified(other)
                best = other if lacking(other.verified) < wanted else best
    return best


def _findings(yardstick: Fit) -> list[CheckRow]:
    """The limits that fail with the widest tank too."""
    sites, assessment, shafts = yardstick.space.sites, yardstick.verified, yardstick.model.plant
    failing = {check for check in yardstick.failing if plant_can_meet(check, yardstick.space)}
    wide = with_tank_size(shafts, WIDEST, sites) if sites else shafts
    if failing and sites:
        assessment = reassess(wide, yardstick.verified.critical, sites)
        if failing - {each.check for each in assessment.failures}:  # a failure needs one run, but a pass needs them all
            assessment = assess(wide, sites, yardstick.verified.critical)
    rows = (row for row in check_rows(Hydraulics(wide), assessment) if row.status == "fail" and row.check in failing)
    return [row._replace(status="finding") for row in rows]


def baseline(given: Plant) -> Baseline:
    """Sizes the yardstick and finds the limits that are beyond any tank. All variants on one route share it."""
    gains = tuned_gains(with_ideal_tanks(given)) if needs_tuning(given) else None
    yardstick = _yardstick(with_room_to_surge(within_the_steady_level(given)))
    findings = _findings(yardstick)
    yardstick = _with_slower_last_stage(
        yardstick, {row.check for row in findings if row.check.kind in ("pressure", "vapour")}
    )
    return Baseline(given, yardstick.space.base, findings, yardstick, gains)
