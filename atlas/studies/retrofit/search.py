"""The least amount of one change, or of two, with which a plant passes: estimate, verify, learn, and repeat."""

import logging
import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.limit import KINDS, named
from atlas.optimise.steps import HOLDS, doubling, least_steps
from atlas.plant.elements import TankSite
from atlas.plant.model import Plant
from atlas.plant.tanks import OpenTank
from atlas.results.checks import Check, Margins
from atlas.results.variant import BillRow
from atlas.sizing.measure import works_at
from atlas.studies.retrofit.change import Change, Given
from atlas.studies.retrofit.estimates import Estimator, without_tops
from atlas.studies.retrofit.kinds import changes_for
from atlas.studies.retrofit.new_work import bill_of, new_work
from atlas.tanks.kind import Extras
from atlas.verification.assessment import Assessment, assess, reassess

LOG = logging.getLogger("atlas.sizing")
ROUNDS = 6  # the most verifications of one remedy
AIM = 0.5  # tolerances to spare on a limit that a verification found broken; as many more after each miss
DOWNSURGE = ("submergence", "drain_reserve")
CUT = 0.1  # a remedy is proved least by failing with this share less, or with one step less
WORTHWHILE = 0.03  # the share of a cost that is worth another verification, or a pair
NEAR = (0.7, 0.9, 1.0, 1.1, 1.4, 2.0)  # factors on the last estimate, at which the next search begins
TRADES = (0.4, 0.7, 1.4), (0.87, 1.13)  # factors on one part of a pair: first coarse, then fine
PAIRS, GRID = 3, 25  # so many pairs are searched; they are picked on a grid of so many amounts of each change
Amounts = dict[int, int]  # the steps of each change, by its place in the list of changes


class Found(NamedTuple):
    """The amounts of a remedy with its verification. `set_by` names the limit that less would break."""

    amounts: Amounts
    assessment: Assessment
    set_by: str = ""


class _Effects(NamedTuple):
    """The cost of one change and its gain on each margin, at rising amounts."""

    steps: np.ndarray
    costs: np.ndarray
    gains: dict[Check, np.ndarray]  # on each margin


def cut(steps: int) -> int:
    """The smaller amount with which a remedy must fail."""
    return steps - max(math.floor(CUT * steps), 1)


def _with_possible_roofs(plant: Plant) -> Plant:
    """The plant with any stated roof left out that a higher or wider tank has no rock left for."""

    def opened(site: TankSite) -> TankSite:
        if not (isinstance(tank := site.existing, OpenTank) and tank.roofed):
            return site
        return (
            site
            if works_at(Hydraulics(plant), site.name).is_roofed
            else site.changed(existing=tank.changed(roofed=False))
        )

    return plant.mapped(TankSite, opened)


class RemedySearch:
    """Searches the amounts of the changes that apply to a given tank. A `place` is an index into `changes`."""

    def __init__(self, given: Given, assessment: Assessment) -> None:
        """The `assessment` is that of the given plant, with tanks that do not spill."""
        self.given, self.changes = given, changes_for(given)
        self._estimator = cache(lambda fine: Estimator([], fine, False).after(assessment))
        self._from_pairs: dict[bool, Estimator] = {}  # one pair's verification spares the next from its errors
        self._last: dict[int, Estimator] = {}  # of each single change that was verified
        self._bill = bill_of(given.model.plant, given.sites, Extras())
        self._margins: dict[tuple[Estimator, tuple[tuple[int, int], ...]], Margins] = {}

    def plant(self, amounts: Amounts) -> Plant:
        plant = self.given.model.plant
        for i in sorted(i for i in amounts if amounts[i]):
            plant = self.changes[i].apply(plant, amounts[i])
        return _with_possible_roofs(plant)

    def used(self, amounts: Amounts) -> list[tuple[Change, int]]:
        return [(self.changes[i], steps) for i, steps in sorted(amounts.items()) if steps]

    def bill(self, amounts: Amounts) -> list[BillRow]:
        """The new work that these amounts take.

        In a tank that is only proposed, nothing has to be torn out and replaced.
        """
        used, sites = self.used(amounts), self.given.sites
        is_built = not any(self.given.model.site(site).proposed for site in sites)
        plant = self.plant({i: steps for i, steps in amounts.items() if self.changes[i].own_bill is None})
        extras = next((change.extras(steps) for change, steps in used if change.extras), Extras())
        replaced = {group for change, _ in used for group in change.replaces if is_built}
        own = [row for change, _ in used for row in change.own_bill or ()]
        return [*new_work(self._bill, bill_of(plant, sites, extras), replaced), *own]

    def cost(self, amounts: Amounts) -> float:
        return sum(row.cost for row in self.bill(amounts))

    def _first_estimator(self, places: Sequence[int]) -> Estimator:
        return self._estimator(any(self.changes[i].moves_waves for i in places))

    def margins(self, estimator: Estimator, amounts: Amounts) -> Margins:
        """The estimated margins with these amounts, in tolerances."""
        key = estimator, tuple(sorted((i, steps) for i, steps in amounts.items() if steps))
        if key not in self._margins:
            self._margins[key] = estimator.margins(self.plant(amounts))
        return self._margins[key]

    def _least(self, estimator: Estimator, amounts: Amounts, place: int) -> Amounts | None:
        """The least amount of one change by the estimate, with any other as it is; None if no amount is enough."""
        most = self.changes[place].steps
        tried = doubling(most)
        if near := amounts.get(place):
            tried = sorted({min(max(steps, 1), most) for steps in (near + 1, most, *(round(near * s) for s in NEAR))})
        steps = least_steps(lambda steps: min(self.margins(estimator, amounts | {place: steps}).values()), tried)
        return None if steps is None else amounts | {place: steps}

    def _least_of_each(self, estimator: Estimator, amounts: Amounts) -> Amounts | None:
        """The cheapest amounts near these that just pass by the estimate.

        In a pair, the dearer change follows from the other.
        """
        *others, dearer = sorted(amounts, key=lambda place: self.cost({place: amounts[place]}))
        best = self._least(estimator, amounts, dearer)
        for other, shares in product(others, TRADES if self.cost(amounts) else ()):  # free changes have no trade
            start, most = best or amounts, self.changes[other].steps
            tried = sorted({min(max(round(share * start[other]), 1), most) for share in shares})
            ways = (best, *(self._least(estimator, start | {other: steps}, dearer) for steps in tried))
            best = min(filter(None, ways), key=self.cost, default=None)
        for other in others:
            best = best and (self._least(estimator, best, other) or best)
        return best

    def verify(self, amounts: Amounts, estimator: Estimator | None = None) -> Assessment:
        """Verifies the plant with these amounts on the whole design basis."""
        plant = self.plant(amounts)
        estimator, assessment = estimator or self._first_estimator(()), None
        if plant.operating_rules != self.given.model.plant.operating_rules:
            # Waits make a verification long, and one run is enough to show a failure.
            assessment = reassess(plant, estimator.after_survey(plant).known, without_tops(plant))
        if not (assessment and assessment.failures):
            assessment = assess(plant, without_tops(plant), [each for each in estimator.known if each.margin < 0])
        failing = ", ".join(f"{named(each.check)} by {-each.margin:.2f}" for each in assessment.failures)
        texts = ", and ".join(change.text(steps) for change, steps in self.used(amounts))
        LOG.info("verified the remedy to %s: %s", texts, f"misses {failing}" if failing else "passes")
        return assessment

    def _proved_least(self, found: Found, estimator: Estimator) -> Found:
        """Proves that each change is needed in full, and notes the limit that less would break.

        A change that can be cut is cut.
        """
        titles = []
        for place in (place for place, steps in found.amounts.items() if steps):
            less = found.amounts | {place: cut(found.amounts[place])}
            plant = self.plant(less)
            assessment = reassess(plant, estimator.known, without_tops(plant))
            assessment = assessment if assessment.failures else self.verify(less, estimator)
            if assessment.passes:
                return self._proved_least(Found(less, assessment), estimator)
            titles += [KINDS[each.check.kind].title for each in assessment.failures[:1]]
        return found._replace(set_by=", ".join(dict.fromkeys(titles)))

    def _is_less(self, amounts: Amounts, than: Amounts) -> bool:
        """Whether `amounts` are so much less than the others that they are worth a verification."""
        if len(amounts) > 1:
            return self.cost(amounts) < (1 - WORTHWHILE) * self.cost(than)
        return sum(amounts.values()) < (1 - WORTHWHILE) * sum(than.values())

    def settled(self, start: Amounts) -> Found | None:
        """The least amounts near these that pass the whole verification."""
        estimator = self._first_estimator(list(start))
        estimator = self._from_pairs.get(estimator.fine, estimator).after_survey(self.plant(start))
        amounts, best, failed = start, None, list[Amounts]()
        for _ in range(ROUNDS):
            following = self._least_of_each(estimator, amounts)
            if following is None or following in failed or (best and not self._is_less(following, best.amounts)):
                break
            assessment = self.verify(amounts := following, estimator)
            estimator = estimator.after(assessment, AIM * (1 + len(failed)))
            self._last |= dict.fromkeys(start, estimator) if len(start) == 1 else {}
            self._from_pairs |= {estimator.fine: estimator} if len(start) > 1 else {}
            if assessment.passes:
                best = Found(amounts, assessment)
            elif best:
                break
            else:
                failed.append(amounts)
        return best and self._proved_least(best, estimator)

    def single(self, place: int) -> Found | None:
        """The least amount of one change that passes the whole verification; None if none does."""
        start = self._least(self._first_estimator([place]), {}, place)
        return self.settled({place: max(start[place], 1)}) if start else None

    def one_after_the_other(self, first: int, second: int) -> Found | None:
        """The least of one change with the most of another, and then the least of that other."""
        estimator = self._first_estimator([first, second])
        start = self._least(estimator, {second: self.changes[second].steps}, first)
        start = start and self._least(estimator, {first: start[first]}, second)
        return self.settled(start) if start and all(start.values()) else None

    def for_the_downsurge(self, place: int) -> Found:
        """The least amount that keeps the tanks' minimum level, or else the greatest, whatever else it breaks."""
        estimator, most = self._first_estimator([place]), self.changes[place].steps

        def margin(steps: int) -> float:
            return min(
                each for check, each in self.margins(estimator, {place: steps}).items() if check.kind in DOWNSURGE
            )

        for _ in range(ROUNDS):
            steps = least_steps(margin, doubling(most)) or most
            assessment = self.verify({place: steps}, estimator)
            if steps == most or not any(each.check.kind in DOWNSURGE for each in assessment.failures):
                break
            estimator = estimator.after(assessment, 2 * AIM)
        return Found({place: steps}, assessment)

    def obstacle(self, place: int) -> str:
        """The limit that the most helpful amount of a change still breaks most."""
        estimator = self._last.get(place) or self._first_estimator([place])
        each = (self.margins(estimator, {place: steps}) for steps in doubling(self.changes[place].steps))
        best = max(each, key=lambda found: min(found.values()))
        return named(min(best, key=best.__getitem__))

    def helps(self, place: int) -> bool:
        """Whether any amount of this change gains a tolerance on a limit that is broken."""
        estimator = self._first_estimator([place])
        broken = {check: margin for check, margin in self.margins(estimator, {}).items() if margin < HOLDS}
        each = (self.margins(estimator, {place: steps}) for steps in doubling(self.changes[place].steps))
        return any(found.get(check, 0.0) > min(margin + 1, HOLDS) for found in each for check, margin in broken.items())

    def _effects(self, place: int) -> _Effects:
        """The effects of one change, up to the first amount that is enough alone."""
        estimator, tried = self._first_estimator([place]), [0]
        for steps in doubling(self.changes[place].steps):
            tried.append(steps)
            if min(self.margins(estimator, {place: steps}).values()) >= HOLDS:
                break
        grid = np.unique(np.concatenate((np.linspace(1, tried[-1], GRID), np.geomspace(1, tried[-1], GRID))).round())
        today, first, *rest = (self.margins(estimator, {place: steps}) for steps in tried)
        gains = {
            check: np.interp(grid, tried, [each.get(check, margin) for each in (today, first, *rest)])
            - today.get(check, 0.0)
            for check, margin in first.items()
        }
        costs = np.interp(grid, tried[1:], [self.cost({place: steps}) for steps in tried[1:]])
        return _Effects(grid, costs + grid / grid[-1], gains)  # so that what costs nothing stays as small as it can

    def _promising_pairs(self, places: Sequence[int]) -> Iterator[tuple[float, Amounts]]:
        """The cheapest amounts of each pair, if the effects of two changes simply added up."""
        effects, today = {place: self._effects(place) for place in places}, self.margins(self._first_estimator(()), {})
        for (one, rows), (other, columns) in combinations(effects.items(), 2):
            if all(self.changes[place].kind.endswith("orifice") for place in (one, other)):
                continue
            costs = np.add.outer(rows.costs, columns.costs)
            for check in rows.gains.keys() | columns.gains.keys():
                gains = np.add.outer(*(each.gains.get(check, 0 * each.steps) for each in (rows, columns)))
                costs = np.where(today.get(check, 0.0) + gains >= HOLDS, costs, np.inf)
            i, j = np.unravel_index(costs.argmin(), costs.shape)
            if np.isfinite(costs[i, j]):
                yield float(costs[i, j]), {one: int(rows.steps[i]), other: int(columns.steps[j])}

    def best_pair(self, places: Sequence[int], to_beat: float) -> Found | None:
        """The best pair of these changes, if it costs notably less than `to_beat` and needs both of its parts."""

        def is_worth_it(amounts: Amounts | None) -> bool:
            return bool(amounts and all(amounts.values()) and self.cost(amounts) < (1 - WORTHWHILE) * to_beat)

        promising = sorted((pair for pair in self._promising_pairs(places) if pair[0] < to_beat), key=itemgetter(0))
        pairs = (self._least_of_each(self._first_estimator(list(each)), each) for _, each in promising[:PAIRS])
        for amounts in sorted((each for each in pairs if each and is_worth_it(each)), key=self.cost):
            if (found := self.settled(amounts)) and is_worth_it(found.amounts):
                return found
        return None
