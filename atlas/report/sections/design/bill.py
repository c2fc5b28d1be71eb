"""The bill of quantities of each design that has a sheet, with the details that it is measured from."""

from functools import partial

from atlas.report.drawings.details import chamber_detail, throttle_detail
from atlas.report.plots.palette import Pens
from atlas.report.section import Figure, Section, numbered
from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult

MOST_DETAILS = 3


def details(result: VariantResult) -> list[Figure]:
    found: list[Figure] = []
    for tank in [*[tank for tank in result.tanks if tank.studied][:1], *result.second_tanks]:
        found += [partial(throttle_detail, result, tank)] if tank.opening and tank.opening.throat_diameter else []
        arms = sum(not cavity.is_upright for cavity in tank.works.cavities)
        found += [partial(chamber_detail, result, tank, i) for i in range(arms)]
    return found[:MOST_DETAILS]


def bill(chapter: Chapter, pens: Pens) -> list[Section]:
    results = [result for result in map(chapter.result, chapter.sheets) if result.cost and result.is_sound]
    results = [result for result in results if result.id not in chapter.repeats]
    drawn = [numbered(details(result), str(i)) for i, result in enumerate(results)]
    shown = [(r, list(names)) for r, names in zip(results, drawn, strict=True) if names or (r.cost and r.cost.own)]
    figures = {name: figure for each in drawn for name, figure in each.items()}
    return [Section("quantities", "Bill of quantities", "quantities.html", {"shown": shown}, figures, code="Q")] * bool(
        shown
    )
