"""What the decision page says the recommended design is: its shape, its cost and its main dimensions."""

from collections.abc import Iterator

from atlas.plant.elements import Unit
from atlas.plant.variant import EXISTING
from atlas.report.drawings.outline import plan_text
from atlas.report.drawings.subject import subject_of
from atlas.report.sections.design.dimensions import size_of
from atlas.report.text import (
    ASL,
    exact,
    fixed,
    listed,
    money,
    set_out,
    short,
    volume,
    with_unit,
)
from atlas.results.chapter import Chapter
from atlas.results.excavation import is_tower, tank_excavation
from atlas.results.variant import TankResult, VariantResult


def _cost_and_rock(chapter: Chapter, best: VariantResult) -> Iterator[str]:
    subject = "With both tanks, the design" if best.second_tanks else "The design"
    if best.cost:
        amount = money(abs(best.cost.added), chapter.prices.currency)
        if best.cost.added >= 0:
            yield f"{subject} adds about {amount} to the cost of the waterway."
        else:
            yield f"{subject} has a shorter route, and so costs about {amount} less than the given waterway alone."
    if rock := tank_excavation(best):
        yield f"The excavation for the tank{'s' * bool(best.second_tanks)} is {with_unit(volume(rock), 'm³')}."


def summary(chapter: Chapter, best: VariantResult) -> str:
    if (best.variant.kind == "none" and not best.second_tanks) or best.is_built:
        count = sum(tank.studied for tank in best.tanks)
        tank = f", with its {'tank' if count == 1 else f'{count} tanks'}," if best.id == EXISTING else ""
        assumed = ", under the assumptions that this report lists" if chapter.plant.assumptions else ""
        return f"The waterway{'' if best.conditions else ' as it is'}{tank} holds in every load case{assumed}."
    sentences = list(_cost_and_rock(chapter, best))
    sentences += [best.remark] * bool(best.remark)
    sentences += _slower_strokes(chapter, best)
    if is_tower(best):
        sentences.append(f"The tower is built of {best.tanks[0].place.rules.tower_material}.")
    if best.second_tanks and best.cost:
        sites = dict.fromkeys(row.site for row in best.cost.rows if row.site)
        shares = (f"{money(best.cost.at(site), chapter.prices.currency)} at “{site}”" for site in sites)
        sentences.append(f"The tanks cost {listed(shares)}.")
    return " ".join(sentences)


def _slower_strokes(chapter: Chapter, best: VariantResult) -> list[str]:
    """An alternative to a tank protects the waterway by them. A condition only changes the closing, and says so."""
    assert best.design
    (closing, opening), (given_closing, given_opening) = (
        [exact(max(getattr(unit, time) for unit in plant.all(Unit)), 3) for time in ("closing_time", "opening_time")]
        for plant in (best.design, chapter.plant)
    )
    if opening == given_opening and (best.conditions or closing == given_closing):
        return []
    return [
        f"The flow must take {with_unit(closing, 's')} to stop and {with_unit(opening, 's')} to start. "
        f"The plant file has {with_unit(given_closing, 's')} and {with_unit(given_opening, 's')}."
    ]


def main_dimensions(best: VariantResult) -> list[tuple[str, str]]:
    """As they are set out: the openings, the levels and the throttle."""
    found = _of_the_variant(best)
    count = sum(each.studied for each in best.tanks)
    if count > 1 or (count and best.second_tanks):
        first = f"First of {count} tanks" if count > 1 else "First tank"
        found.insert(0, (first, f"“{short(best.tanks[0].built.site, 30)}”"))
    for other in best.second_tanks:
        found += [("Second tank", f"“{short(other.built.site, 30)}”"), *tank_dimensions(best, other)]
    return found


def _of_the_variant(best: VariantResult) -> list[tuple[str, str]]:
    if not (tank := next((tank for tank in best.tanks if tank.studied), None)) or tank.built.is_steel:
        rows = [(row.label, with_unit(size_of(row), row.unit)) for row in best.dimensions if not row.site]
        shown = (each for each in best.details if each.unit in ("", "m", "s", "t", "t·m²") and each.value >= 1)
        return rows + [(label.partition(" at ")[0], with_unit(exact(value, 3), unit)) for label, value, unit in shown]
    return tank_dimensions(best, tank)


def tank_dimensions(best: VariantResult, tank: TankResult) -> list[tuple[str, str]]:
    outline, found = subject_of(best, tank).outline, []
    openings = (cavity for cavity, _ in (*outline.uprights, *outline.arms))
    for each in openings:
        is_arched = outline.summit(each)[1] and not each.has_roof
        height = f"{fixed(each.height)} m up to the arch" if is_arched else f"{fixed(each.height)} m high"
        found.append((outline.name_of(each), f"{plan_text(each.plan)}, {height}"))
    if way := outline.connection:
        found.append(("Connection", f"{exact(way.area_m2, 3)} m², {fixed(way.length_m)} m long"))
    found += [("Rock between tank and tunnel", f"{fixed(outline.offset)} m")] if outline.offset else []
    found += [("Riser", f"Ø {set_out(outline.riser)} m")] if outline.riser else []
    found += [("Throttle", outline.ports.text)] if outline.throat else []
    air = (row for row in best.dimensions if (row.site, row.name) == (tank.built.site, "air_volume_m3"))
    found += [("Air volume", f"{volume(row.value)} m³") for row in air]
    lowest = "drains" if tank.lowest is None else fixed(tank.lowest)
    highest = "spills" if tank.highest is None else fixed(tank.highest)
    levels = "Minimum and maximum level", f"{lowest} and {highest} {ASL}"
    top = "top" if tank.built.is_open else "mean level of the roof"
    return [*found, (f"Floor and {top}", f"{fixed(tank.built.floor)} and {fixed(tank.built.top)} {ASL}"), levels]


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
