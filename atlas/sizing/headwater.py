"""The headwater levels at which a plant may run at full load, where its retrofit states a least steady level."""

from bisect import bisect_left

from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Reservoir
from atlas.plant.model import Plant
from atlas.plant.retrofit import throttle_locations
from atlas.results.runs import OperatingCondition


def _drawn_down_to(plant: Plant, level: float) -> Plant:
    headwater = {each.name for each in Hydraulics(plant).layout.reservoirs(headrace=True)}

    def raised(each: Reservoir) -> Reservoir:
        is_lower = each.name in headwater and each.level("lowest") < min(level, each.level("highest"))
        return each.changed(lowest_m=min(level, each.level("highest"))) if is_lower else each

    return plant.mapped(Reservoir, raised)


def within_the_steady_level(plant: Plant) -> Plant:
    """The plant with its headwater's range cut to where full load keeps the retrofit's least steady level.

    New tanks and the remedies of the given ones both start from it, so that they can be compared.
    """
    if not plant.retrofit or (least := plant.retrofit.least_steady_level_m) is None:
        return plant
    layout = (model := Hydraulics(plant)).layout
    nodes = [layout.node(model.site(site)) for site in throttle_locations(plant)]
    worst = OperatingCondition("lowest", model.ranges.friction[1], dry=True)

    def holds(tenths: int) -> bool:
        return min(map(Hydraulics(_drawn_down_to(plant, tenths / 10)).steady(worst).heads.__getitem__, nodes)) >= least

    ends = [each.level(end) for each in layout.reservoirs(headrace=True) for end in ("lowest", "highest")]
    levels = range(int(10 * min(ends)), int(10 * max(ends)) + 1)
    first = bisect_left(levels, True, key=holds)
    return plant if first in (0, len(levels)) else _drawn_down_to(plant, levels[first] / 10)
