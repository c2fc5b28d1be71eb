"""Ranks a plant's designs, chooses one, and finds whether that choice is close."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.results.chapter import DOUBT, PAIRED
from atlas.results.excavation import tank_excavation, to_excavate
from atlas.results.regulation import NARROW, REGULATION_WORTH
from atlas.results.reserves import FORGONE
from atlas.results.variant import VariantResult

SAME_COST = 0.03  # the optimisation tolerance, as a share of a cost
NEGLIGIBLE = 0.02  # a chamber with less than this share of its shaft's area does not count
Measure = Literal["excavation", "cost"]


class Contender(NamedTuple):
    """What the choice needs to know of a design."""

    id: str
    measure: float  # its cost or its excavation, whichever the ranking goes by
    own: float  # the part of the measure that the designs do not share, such as the tank itself
    intricacy: int  # how hard it is to build; 1 for a plain shaft
    regulates: bool  # whether it meets the criteria of regulation
    second: float = 0.0  # the measure of its second tank, which is not in `own`
    route: float = 0.0  # what its own route adds to the measure; its size is in `own`

    def doubt_against(self, other: "Contender") -> float:
        """The part of this design's measure that the accuracy of the prices applies to, in a comparison with `other`.

        A route or a kind of tank that the two share errs alike in both, and is left out.
        """
        (first, _, second), (others_first, _, others_second) = self.id.partition(PAIRED), other.id.partition(PAIRED)
        own = self.own - abs(self.route) * math.isclose(self.route, other.route, rel_tol=SAME_COST)
        return own * (first != others_first) + self.second * (second != others_second)


def ranked_by(plant: Plant, results: list[VariantResult]) -> Measure:
    """The measure that the plant's file asks for; but cost, if a design has steel or lost income, which are no
    excavation.
    """
    groups = {row.group for result in results if result.cost and result.is_sound for row in result.cost.rows}
    return "cost" if groups & {"Steel", "Lost energy", FORGONE} else plant.rank_by


def regulates(result: VariantResult) -> bool:
    """Whether a design meets the criteria of regulation. A plant without governors does."""
    return not (result.regulation and result.regulation.unmet)


def contender(result: VariantResult, by: Measure) -> Contender:
    assert result.cost
    amounts = (result.cost.total, result.cost.own) if by == "cost" else (to_excavate(result), tank_excavation(result))
    second = sum(result.cost.at(tank.built.site) for tank in result.second_tanks) * (by == "cost")
    route = sum(result.cost.route.values()) * (by == "cost")
    return Contender(result.id, *amounts, result.variant.intricacy, regulates(result), second, route)


def rank(results: list[VariantResult], by: Measure) -> list[VariantResult]:
    """The sound designs, best first: those that pass, and then the conditional ones.

    A design that only repeats a simpler variant comes after the others of its verdict.
    """
    sound = [result for result in results if result.is_sound]
    repeats = repeated(sound)
    return sorted(
        sound, key=lambda r: (not r.feasible, r.id in repeats, round(contender(r, by).measure, 2), r.variant.order)
    )


def repeated(ranking: list[VariantResult]) -> dict[str, str]:
    """The variants whose designs have shrunk to those of a simpler variant, each with that variant's id."""

    def parts(result: VariantResult) -> list[str]:
        cavities = [(each, tank.works.cavities[0]) for tank in result.tanks for each in tank.works.cavities]
        ignored = [
            *("connecting", "benched", "slab around"),
            *(each.name.lower() for each, shaft in cavities if each.area < NEGLIGIBLE * shaft.area),
        ]
        rows = result.cost.rows if result.cost else []
        return [row.item for row in rows if not any(word in row.item.lower() for word in ignored)]

    def is_same(one: VariantResult, simpler: VariantResult) -> bool:
        assert one.cost and simpler.cost
        more = one.cost.total - simpler.cost.total
        is_near = abs(more) <= SAME_COST * simpler.cost.own or (more > 0 and simpler.variant.kind == "shaft")
        return one.has_shrunk and parts(one) == parts(simpler) and one.verdict == simpler.verdict and is_near

    whole = [result for result in ranking if not result.has_shrunk]
    return {one.id: other.id for one in ranking for other in reversed(whole) if is_same(one, other)}


def choose(contenders: list[Contender], accuracy: float) -> str:
    """The id of the simplest design that no other undercuts by more than the `accuracy`.

    If any design meets the criteria of regulation at a bearable cost, the choice is among those that do.
    """
    cheapest = min(contenders, key=lambda each: each.measure)
    bearable = cheapest.measure + (REGULATION_WORTH - 1) * cheapest.own if cheapest.own else math.inf
    field = [each for each in contenders if each.regulates and each.measure <= bearable] or contenders

    def is_undercut(one: Contender) -> bool:
        # Not by the cheapest alone: its cost may be so uncertain that it rules out nothing.
        return any(one.measure > other.measure + accuracy * other.doubt_against(one) + 0.01 for other in field)

    equal = [each for each in field if not is_undercut(each)]
    return min(equal, key=lambda each: (each.intricacy, round(each.measure, 2))).id


def _regulation_is_marginal(result: VariantResult) -> bool:
    """Whether a small change of an input could reverse the verdict on regulation."""
    loop = result.regulation
    return bool(loop and loop.narrow and set(loop.unmet) <= set(loop.narrow))


def _is_near_its_greatest(result: VariantResult) -> bool:
    """Whether an alternative to a tank is so near its greatest size that a little more flow would rule it out."""
    return any(row.greatest and row.value > (1 - NARROW) * row.greatest for row in result.dimensions)


def _repriced(contenders: list[Contender]) -> Iterator[list[Contender]]:
    """The contenders with one design dearer or cheaper."""
    for one in contenders:
        for change in (-DOUBT * one.own, DOUBT * one.own):
            yield [each._replace(measure=each.measure + change) if each is one else each for each in contenders]


def _with_regulation_reversed(contenders: list[Contender], marginal: set[str]) -> Iterator[list[Contender]]:
    """The contenders with the marginal verdicts on regulation reversed, one at a time and all together."""
    for one in contenders:
        if one.id in marginal:
            yield [each._replace(regulates=not each.regulates) if each is one else each for each in contenders]
    for verdict in (True, False):
        yield [each._replace(regulates=verdict) if each.id in marginal else each for each in contenders]


def eligible(ranking: list[VariantResult]) -> list[VariantResult]:
    """The designs that may be recommended: no concepts or repeats, and conditional ones only if none passes.

    An air cushion of unknown rock cover is left out if another tank's ground level is known.
    """
    repeats = repeated(ranking)
    proven = [result for result in ranking if not result.variant.concept and result.id not in repeats]
    proven = [result for result in proven if result.feasible] or proven
    if any(tank.studied and tank.ground is not None for result in proven for tank in result.tanks):
        return [result for result in proven if not result.lacks_rock_cover]
    return proven


def accuracy_of(plant: Plant, by: Measure) -> float:
    """The share by which two measures must differ to count as different. Volumes count as exact."""
    return prices_of(plant).accuracy if by == "cost" else 0.0


def close_on_cost(plant: Plant, ranking: list[VariantResult], by: Measure) -> list[str]:
    """The rivals that an error in one design's cost, or in its excavation, could put first."""
    contenders, accuracy = [contender(result, by) for result in eligible(ranking)], accuracy_of(plant, by)
    winners = {choose(field, accuracy) for field in _repriced(contenders)}
    return [each.id for each in contenders if each.id in winners and each.id != choose(contenders, accuracy)]


def recommend(plant: Plant, ranking: list[VariantResult], by: Measure) -> tuple[str | None, list[str]]:
    """The id of the recommended design, and the rivals that a small change of a rate or an input could put in its
    place.
    """
    if not (proven := eligible(ranking)):
        return None, []
    contenders = [contender(result, by) for result in proven]
    accuracy = accuracy_of(plant, by)
    chosen, marginal = choose(contenders, accuracy), {result.id for result in proven if _regulation_is_marginal(result)}
    at_limit = {result.id for result in proven if _is_near_its_greatest(result)}
    fields = [*_repriced(contenders), *_with_regulation_reversed(contenders, marginal)]
    fields.append([each for each in contenders if each.id not in at_limit])
    rivals = {choose(field, accuracy) for field in fields if field} - {chosen}
    return chosen, [each.id for each in contenders if each.id in rivals]
