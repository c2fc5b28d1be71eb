"""What the decision page says the recommended design is: its shape, its cost and its main dimensions."""

from atlas.plant.elements import Unit
from atlas.plant.variant import EXISTING
from atlas.report.drawings.subject import subject_of
from atlas.report.sections.quantities import figure
from atlas.report.text import (
    ASL,
    exact,
    fixed,
    listed,
    lower,
    money,
    short,
    volume,
    with_unit,
)
from atlas.results.chapter import Chapter
from atlas.results.excavation import is_tower, second_tanks, tank_excavation
from atlas.results.variant import VariantResult


def summary(chapter: Chapter, best: VariantResult) -> str:
    if best.variant.kind == "none" or best.is_built:
        count = sum(tank.studied for tank in best.tanks)
        tank = f", with its {'tank' if count == 1 else f'{count} tanks'}," if best.id == EXISTING else ""
        assumed = ", on the assumptions that this report lists" if chapter.plant.assumptions else ""
        return f"The waterway{'' if best.conditions else ' as it is'}{tank} holds in every load case{assumed}."
    amounts = [f"adds about {money(best.cost.added, chapter.prices.currency)} to the waterway"] if best.cost else []
    amounts += (
        [f"takes {with_unit(volume(tank_excavation(best)), 'm³')} of excavation"] if tank_excavation(best) else []
    )
    sentences = [f"It {listed(amounts)}."] if amounts else []
    sentences += _slower_strokes(chapter, best)
    if is_tower(best):
        sentences.append(f"The tower is of {best.tanks[0].place.rules.tower_material}.")
    if second_tanks(best):
        sites = {row.site for row in best.dimensions}
        shares = (
            f"{volume(t.built.excavation.total)} m³ at “{t.built.site}”" for t in best.tanks if t.built.site in sites
        )
        sentences.append(f"That includes the tanks' volumes of {listed(shares)}.")
    if (study := chapter.tailrace) and study.recommended:
        sentences.append(_tailrace_choice(chapter, best, study.result(study.recommended)))
    return " ".join(sentences)


def _slower_strokes(chapter: Chapter, best: VariantResult) -> list[str]:
    """An alternative to a tank protects the waterway by them. A condition only changes the closing, and says so."""
    assert best.design
    (closing, opening), (given_closing, given_opening) = (
        [exact(max(getattr(unit, time) for unit in plant.all(Unit)), 4) for time in ("closing_time", "opening_time")]
        for plant in (best.design, chapter.plant)
    )
    if opening == given_opening and (best.conditions or closing == given_closing):
        return []
    return [
        f"The flow must close in {with_unit(closing, 's')} and open in {with_unit(opening, 's')}. "
        f"The plant file has {with_unit(given_closing, 's')} and {with_unit(given_opening, 's')}."
    ]


def _tailrace_choice(chapter: Chapter, best: VariantResult, chosen: VariantResult) -> str:
    saving = best.cost.total - chosen.cost.total if best.cost and chosen.cost else 0.0
    sentence = f"For the tailrace, the choice is: {lower(chosen.variant.name)}"
    is_another = chosen.variant.kind != "shaft" or chosen.variant.throttle
    amount = f"{money(abs(saving), chapter.prices.currency)} {'less' if saving > 0 else 'more'}"
    return f"{sentence}, which costs {amount} than the simple shaft counted here." if is_another else f"{sentence}."


def main_dimensions(best: VariantResult) -> list[tuple[str, str]]:
    """As they are set out: the openings, the levels and the throttle."""
    if not (tank := next((tank for tank in best.tanks if tank.studied), None)) or tank.built.is_steel:
        rows = [(row.label, with_unit(exact(row.value), row.unit)) for row in best.dimensions if not row.site]
        shown = (each for each in best.details if each.unit in ("", "m", "s", "t", "t·m²") and each.value >= 1)
        return rows + [
            (label.partition(" at ")[0], with_unit(exact(value, 4 if unit == "s" else 3), unit))
            for label, value, unit in shown
        ]
    outline = subject_of(best, tank).outline
    openings = (cavity for cavity, _ in (*outline.uprights, *outline.arms))
    count = sum(each.studied for each in best.tanks)
    found = [(f"First of {count} tanks", f"“{short(tank.built.site, 30)}”")] * (count > 1)
    for each in openings:
        is_arched = outline.summit(each)[1] and not each.has_roof
        height = f"{fixed(each.height)} m to the arch" if is_arched else f"{fixed(each.height)} m high"
        found.append((outline.name_of(each), f"{each.plan.text}, {height}"))
    if way := outline.connection:
        found.append(("Connection", f"{exact(way.area_m2, 3)} m², {fixed(way.length_m)} m along the flow"))
    found += [("Rock between tank and tunnel", f"{fixed(outline.offset)} m")] if outline.offset else []
    found += [("Riser", f"Ø {fixed(outline.riser, 2)} m")] if outline.riser else []
    found += [("Throttle", outline.ports.text)] if outline.throat else []
    found += [("Air volume", f"{volume(row.value)} m³") for row in best.dimensions if row.name == "air_volume_m3"][:1]
    levels = "Minimum and maximum level", f"{figure(best, 'min_level_m')} and {figure(best, 'max_level_m')} {ASL}"
    found += [("Floor and top", f"{fixed(tank.built.floor)} and {fixed(tank.built.top)} {ASL}"), levels]
    sized = {row.site for row in best.dimensions}
    for other in (other for other in best.tanks if other.built.site in sized and not other.studied):
        for each in other.works.cavities[:1]:
            found.append(
                (f"{each.name} at “{short(other.built.site, 20)}”", f"{each.plan.text}, {fixed(each.height)} m high")
            )
    return found


def built_as(best: VariantResult) -> str:
    """For a tank whose name would mislead: a shaft that is none, or a chamber that stands on no riser."""
    if is_tower(best):
        return ", built as a tower"
    tank = next((tank for tank in best.tanks if tank.studied and tank.works.cavities), None)
    if tank is None:
        return ""
    plan, is_beside = tank.works.cavities[0].plan, best.variant.kind == "one_chamber" and tank.built.form.rock_beside
    if not (is_beside or (plan.length and "shaft" in best.variant.name.lower())):
        return ""
    shape = f"{'throttled ' * bool(is_beside and tank.built.tank.throttle)}{'cavern' if plan.length else 'shaft'}"
    built = f"a {shape}" if plan.count == 1 else f"{plan.count} {shape}s"
    return f", built as {built}{' beside the tunnel' * bool(is_beside)}"
