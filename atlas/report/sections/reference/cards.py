"""From a chapter to its card, and from the cards to the spread of plants against kinds."""

from functools import partial

from atlas.plant.layout import Layout
from atlas.report.drawings.kinds_row import at_one_scale
from atlas.report.drawings.sketch import Drawn
from atlas.report.drawings.tank import small_drawing
from atlas.report.plant_card import KindCell, PlantCard
from atlas.report.section import Figure, Section
from atlas.report.sections.choice.plant_data import plant_data
from atlas.report.sections.choice.risks import criterion
from atlas.report.sections.design.experience import unproven_size
from atlas.results.chapter import Chapter
from atlas.results.excavation import to_excavate
from atlas.results.studies.selection import CORE_KINDS, SIMPLE_SHAFT
from atlas.results.studies.site_data import SiteData
from atlas.results.variant import VariantResult

MAIN_DIMENSIONS = "lower_chamber_area_m2", "chamber_area_m2", "air_volume_m3", "shaft_area_m2"  # the first that it has
NamedCard = tuple[str, str, PlantCard]  # the plant's name, its folder if it has pages on the site, and its card


def _governing_limit(result: VariantResult) -> str:
    if not result.is_sound:
        return next((row.title for row in result.checks if row.status == "fail"), "")
    rows = {row.name: row for row in reversed(result.dimensions)}
    return next((rows[name].governed_by for name in MAIN_DIMENSIONS if name in rows), "")


def _cell(result: VariantResult, shaft: VariantResult | None, drawing: Drawn | None) -> KindCell:
    """A tank that fails is no offer, so it gets neither a drawing nor a volume."""
    if not (result.is_sound and result.cost):
        return KindCell("fails", limit=_governing_limit(result), reason="" if result.design else result.reason or "")
    volume = result.figures.tank_volume_m3
    cell = KindCell(
        result.verdict, drawing, volume, limit=_governing_limit(result), is_unproven=bool(unproven_size(result))
    )
    if not (volume and shaft and shaft.is_sound and shaft.figures.tank_volume_m3 and shaft.cost):
        return cell
    cost_share = result.cost.added / shaft.cost.added if shaft.cost.added > 0 else None
    return cell._replace(volume_share=volume / shaft.figures.tank_volume_m3, cost_share=cost_share)


def plant_card(chapter: Chapter, site: SiteData | None) -> PlantCard:
    core = {result.id: result for result in chapter.results if result.id in CORE_KINDS}
    sound = [result for result in core.values() if result.is_sound and result.cost and result.tanks]
    drawings = dict(zip((result.id for result in sound), at_one_scale(sound), strict=True))
    best = chapter.result(chapter.recommended) if chapter.recommended else None
    shown = best or next((result for result in chapter.results if result.needs_remedy), None)
    regulation = best.regulation if best else None
    is_whole = len(core) == len(CORE_KINDS) and bool(sound)
    return PlantCard(
        head_m=Layout(chapter.plant).greatest_gross_head,
        data=tuple(plant_data(chapter.plant)),
        site=site,
        kinds={name: _cell(result, core.get(SIMPLE_SHAFT), drawings.get(name)) for name, result in core.items()},
        scale=next((drawn.scale for drawn in drawings.values()), None),
        recommended=chapter.recommended,
        headline=best.variant.name if best else "a remedy for the given tank" * bool(chapter.remedied),
        tank_count=max((sum(t.studied for t in r.tanks) + len(r.second_tanks) for r in sound), default=1),
        least_rock=min(sound, key=to_excavate).id if is_whole else None,
        least_cost=min(sound, key=lambda result: result.cost.added if result.cost else 0).id if is_whole else None,
        drawing=small_drawing(shown) if shown else None,
        criteria=regulation.criteria if regulation else "",
        unmet=tuple(map(criterion, regulation.unmet)) if regulation else (),
    )


def _stored(drawn: Drawn) -> Drawn:
    return drawn


def stored_figure(drawn: Drawn) -> Figure:
    """A drawing that a card holds already."""
    return partial(_stored, drawn)


def plants_against_kinds(cards: list[NamedCard], names: dict[str, str]) -> list[Section]:
    """`names` has the name of each core kind."""
    cards = [(name, folder, card) for name, folder, card in cards if card.kinds]
    figures = {
        f"{row}-{kind}": stored_figure(cell.drawing._replace(title=f"{name}, {names[kind]}"))
        for row, (name, _, card) in enumerate(cards)
        for kind, cell in card.kinds.items()
        if cell.drawing
    }
    context = {"cards": cards, "names": names}
    section = Section(
        "kinds", "Plants against kinds", "kinds.html", context, figures, code="P", is_spread=len(cards) > 4
    )
    return [section] if cards else []
