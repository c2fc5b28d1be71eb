"""A quick estimate of a changed plant's margins, from the few runs that have governed so far. It proves nothing."""

from collections.abc import Sequence

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import NO_RUN, limit_kinds, limits_on
from atlas.limits.limit import KINDS
from atlas.plant.model import Plant
from atlas.results.checks import Check, Margins
from atlas.results.runs import CriticalRun
from atlas.sizing.fitting import most_telling
from atlas.verification.assessment import Assessment
from atlas.verification.operation import TAIL, THROTTLE
from atlas.verification.sampling import TAIL_SHARE
from atlas.verification.search import Search

RETIMED = (0.85, 0.93, 1.0, 1.07, 1.16)  # factors on a known run's switching times, beyond the ratio of the periods
DIVERGED = -1e3  # the margin, in tolerances, that stands for a plant whose runs all diverge


def without_tops(plant: Plant) -> frozenset[str]:
    """The sites of all tanks, for `unbounded`.

    The water may then rise past the tops, so that a margin tells how much is lacking.
    """
    return frozenset(Hydraulics(plant).tanks)


def estimated(plant: Plant, known: Sequence[CriticalRun], fine: bool, governed: bool) -> Margins:
    """A plant's margins, in tolerances, in the `known` runs retimed for it; on the `fine` mesh, or the coarse one.

    The stability under the governor is slow to compute, so it counts only if `governed` asks for it.
    """
    model = Hydraulics(plant, without_tops(plant))
    search = Search(model)
    table = search.retimed(known, RETIMED)
    # A rule moves a run that failed to a mild moment. A longer wait may still bring the failure back.
    by_case = {each.run.case.name: each for each in reversed(known) if each.margin < 0 and not each.run.in_reserve}
    failed = search.retimed(by_case.values(), [1.0], as_they_were=False)
    table = np.concatenate((table, search.sampler.with_longer_waits(failed)))
    if any(tank.tank.throttle for tank in model.tanks.values()):  # the known runs may be of a tank without one
        table = np.concatenate((table, table))
        table[:, THROTTLE] = np.repeat(model.ranges.throttle, len(table) // 2)
    if not fine:
        table[:, TAIL] = TAIL_SHARE * search.operation.periods.max()
    table = np.unique(table, axis=0)
    least = (search.in_batch(table, search.simulator.fine_step) if fine else search.on_coarse(table)).min(axis=0)
    least = least if np.isfinite(least).any() else np.full(len(least), DIVERGED)
    found = {group[0].check: each for group, each in zip(search.groups, least.tolist(), strict=True) if each < np.inf}
    for check in list(found):
        if other := KINDS[check.kind].counts_from:  # what the top leaves unused is not to be had
            limit, top = search.limits[check], search.limits[check._replace(kind=other)]
            found[check] -= found[top.check] * top.tolerance / limit.tolerance
    static = (kind for kind in limit_kinds() if not kind.needs_run and (governed or kind.kind != "neutral"))
    return found | {
        c: float(each.margin(NO_RUN)) / max(each.tolerance, 1e-9) for c, each in limits_on(model, static).items()
    }


def verified_margins(assessment: Assessment) -> Margins:
    """The margins of a full verification, in tolerances and under the checks that `estimated` gives."""
    search, readings = Search(Hydraulics(assessment.plant)), assessment.readings
    groups = (group for group in search.groups if group[0].check in readings)
    return {g[0].check: min(readings[each.check].margin for each in g) / g[0].tolerance for g in groups}


class Estimator:
    """Estimates margins from the known runs, with offsets that make them agree with the last verification."""

    def __init__(self, known: list[CriticalRun], fine: bool, governed: bool, offsets: Margins | None = None) -> None:
        self.known, self.fine, self.governed, self.offsets = known, fine, governed, offsets or {}

    def margins(self, plant: Plant) -> Margins:
        found = estimated(plant, self.known, self.fine, self.governed)
        return {check: margin + self.offsets.get(check, 0.0) for check, margin in found.items()}

    def after_survey(self, plant: Plant) -> "Estimator":
        """An estimator that also knows the runs that govern this plant on the coarse mesh."""
        search = Search(Hydraulics(plant, without_tops(plant)))
        known = most_telling(search.critical(search.coarse(), 2), self.known)
        return Estimator(self._with_failures(known), self.fine, self.governed, self.offsets)

    def _with_failures(self, known: list[CriticalRun]) -> list[CriticalRun]:
        """`known` and the earlier runs that broke a limit, since a smaller change would bring those failures back."""
        worst: dict[Check, CriticalRun] = {}
        for each in (each for each in self.known if each.margin < 0):
            worst.setdefault(each.check, each)
        return list(dict.fromkeys((*known, *worst.values())))

    def after(self, assessment: Assessment, aim: float = 0.0) -> "Estimator":
        """An estimator that is calibrated on this verification.

        It asks for `aim` tolerances more of each broken limit.
        """
        known = self._with_failures(most_telling(assessment.critical, self.known))
        governed = self.governed or any(each.check.kind == "neutral" for each in assessment.failures)
        own, offsets = estimated(assessment.plant, known, self.fine, False), {}
        for check, margin in verified_margins(assessment).items():
            # Once a tank has drained, the waves in its tunnel say nothing about a tank that does not.
            if check in own and not (assessment.governing[check].drained and KINDS[check.kind].feels_waves):
                offsets[check] = margin - own[check] - aim * (margin < 0)
        return Estimator(known, self.fine, governed, offsets)
