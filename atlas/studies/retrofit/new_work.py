"""The bill for a change to a given tank: what the changed tank's bill of works has beyond the given tank's."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.variant import BillRow
from atlas.sizing.economics import cost
from atlas.tanks.kind import Extras

NOTHING = 1e-6  # a smaller growth of an item's amount is rounding noise


def _group(row: BillRow) -> tuple[str, str, str, str]:
    """The key under which bill rows offset each other.

    An adit or a vent stands alone, as a shorter one saves nothing.
    """
    return row.site, row.group, row.unit, row.item * any(word in row.item.lower() for word in ("adit", "vent"))


def bill_of(plant: Plant, sites: Collection[str], extras: Extras) -> list[BillRow]:
    """The bill of the tanks at these sites and of the extras, without the waterway."""
    return [row for row in cost(Hydraulics(plant), list(sites), extras, plant).rows if row.group != "Waterway"]


def _growth(before: list[BillRow], after: list[BillRow]) -> Iterator[BillRow]:
    """The new work within one group.

    Where one item grows into another's room, as a shaft into its roof, that is not new.
    """
    grown = defaultdict[str, float](float)  # by name, which two chambers may share
    for sign, rows in ((1, after), (-1, before)):
        for row in rows:
            grown[row.item] += sign * row.amount
    gains = [(row, grown[name]) for name, row in {row.item: row for row in after}.items() if grown[name] > NOTHING]
    net = sum(row.amount for row in after) - sum(row.amount for row in before)
    for row, gain in gains if net > NOTHING else ():
        amount = gain * net / sum(gain for _, gain in gains)
        yield row._replace(amount=amount, cost=amount * row.rate)


def _rebuilt(before: list[BillRow], after: list[BillRow]) -> list[BillRow]:
    """Another throttle is new whatever its size. An opening that is not enlarged keeps its support and its lining."""

    def amount(rows: list[BillRow], item: str) -> float:
        return sum(row.amount for row in rows if row.item == item)

    return [
        row for row in after if row.group == "Throttle" or amount(after, row.item) > amount(before, row.item) + NOTHING
    ]


def new_work(before: list[BillRow], after: list[BillRow], replaced: Collection[str]) -> list[BillRow]:
    """The rows that a change adds to the bill.

    Nothing is credited for work that it makes needless. In the `replaced` groups, what is changed counts in full.
    """
    found: list[BillRow] = []
    for key in dict.fromkeys(map(_group, after)):
        old, new = ([row for row in bill if _group(row) == key] for bill in (before, after))
        found += _rebuilt(old, new) if key[1] in replaced and not key[3] else _growth(old, new)
    return found
