"""The caution for a design that keeps its limits, but is larger than any tank of its form in our sources."""

from typing import NamedTuple

from atlas.plant.layout import Layout
from atlas.report.text import lower, rounded, set_out, volume
from atlas.results.variant import TankResult, VariantResult

NOTABLE = 1.2  # times a precedent; sources differ by nearly as much on the size of one tank


class Precedent(NamedTuple):
    size: float  # m³ of a cavern or a vessel, and m² of a shaft
    what: str
    source: str


CUSHION = Precedent(120_000, "the largest air cushion in our sources, at Kvilldal", "Richter 2020, Table 6-1")
LEAST_CUSHION_HEAD = 190  # m; Osa's 1.9 MPa, in the same table
VESSEL = Precedent(190, "the largest factory-made vessel in our sources", "Edin 2015, §4.2")
SHAFT = Precedent(556, "the widest surge shaft in our sources, Ø 26.6 m at Uri-II", "Naveen Kumar and Sahoo 2016")


def _against_precedent(tank: TankResult, head: float) -> str:
    """Empty for a tank within the experience."""
    size, cavity = tank.built.excavation.total, next(iter(tank.works.cavities), None)
    if not tank.built.is_open:
        precedent, unit = VESSEL if tank.built.is_steel else CUSHION, "m³"
        subject = "The steel vessels hold" if tank.built.is_steel else "The air cushion has"
    elif cavity and not cavity.plan.length:
        precedent, unit, size, count = SHAFT, "m²", cavity.area, cavity.plan.count
        subject = f"The {count} shafts of Ø {set_out(cavity.plan.span)} m have" if count > 1 else "The shaft has"
    else:
        return ""
    if size < NOTABLE * precedent.size:
        return ""
    is_low = precedent is CUSHION and head < LEAST_CUSHION_HEAD
    return (
        f"{subject} {volume(size)} {unit}, which is {rounded(size / precedent.size, 2)} times the "
        f"{volume(precedent.size)} {unit} of {precedent.what} ({precedent.source})."
    ) + f" All cushions listed there work at {LEAST_CUSHION_HEAD} m of head or more." * is_low


def _cause(result: VariantResult, tank: TankResult) -> str:
    """The limit on the tank's largest dimension in plan or in volume, with the site's figure that makes it bite."""
    assert result.design
    rows = [row for row in result.dimensions if row.site == tank.built.site and row.unit in ("m³", "m²")]
    rows = [row for row in rows if row.margin is not None and row.name.startswith(("air_", "shaft_", "chamber_"))]
    if not rows:
        return ""
    limit, layout = max(rows, key=lambda row: row.value).governed_by.partition(",")[0], Layout(result.design)
    head = f"a gross head of {rounded(layout.greatest_gross_head)} m"
    if limit == "Stability area" and tank.studied and (thoma := result.figures.thoma_area_m2):
        return f"Stability sets this size, since Thoma's area is {volume(thoma)} m² at {head}."
    if limit == "Design pressure" and result.design_head is not None:
        rise = result.design_head - max(each.level("highest") for each in layout.reservoirs(headrace=True))
        return f"The design pressure sets this size, since it lets the head rise by only {rounded(rise, 2)} m."
    return f"The limit on {lower(limit)} sets this size, for {rounded(layout.discharge)} m³/s at {head}."


def unproven_size(result: VariantResult) -> str:
    """Empty for a design that fails, is built, or lies within the experience."""
    tanks = [tank for tank in result.tanks if tank.studied] + result.second_tanks
    for tank in tanks if result.is_sound and not result.is_built else ():
        assert result.design
        if comparison := _against_precedent(tank, Layout(result.design).greatest_gross_head):
            advice = "The design keeps every limit, but have a contractor confirm that it can be built at this price."
            return " ".join(filter(None, (comparison, _cause(result, tank), advice)))
    return ""
