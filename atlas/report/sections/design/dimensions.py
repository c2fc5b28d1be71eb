"""A design's dimensions and details, as its data sheet gives them."""

from collections.abc import Iterator
from typing import NamedTuple

from atlas.plant.layout import Layout
from atlas.plant.tanks import DifferentialTank
from atlas.report.drawings.subject import subject_of
from atlas.report.text import ASL, exact, fixed, lower, measure, rounded, set_out, with_unit
from atlas.results.checks import case_of
from atlas.results.variant import DimensionRow, TankResult, VariantResult

LEVEL_LIMITS = "Freeboard", "Submergence", "Water cover", "Reserve against"
AMPLE = 1.0  # m on a level; ten times what rounding leaves
MOST_WITH_INPUTS = 8  # rows; a longer table names each load case without its inputs
THROTTLE_LOSSES = "inflow_loss_m", "outflow_loss_m"


class Dimension(NamedTuple):
    label: str
    site: str
    size: str
    unit: str
    set_by: str
    case: str
    margin: str


def _has_room(row: DimensionRow) -> bool:
    """Whether the level limit that is nearest has too much to spare to have set the dimension."""
    return row.governed_by.startswith(LEVEL_LIMITS) and (row.margin or 0.0) > AMPLE


def is_at_a_limit(row: DimensionRow) -> bool:
    is_limited = row.run or row.margin or (row.greatest and row.value < row.greatest)
    return bool(is_limited) and row.governed_by != "Not needed" and not _has_room(row)


def size_of(row: DimensionRow) -> str:
    """A level always has its decimal, and a stroke time of minutes has none."""
    if row.unit == "s" and row.value >= 100:
        return fixed(row.value, 0)
    return fixed(row.value) if row.unit == ASL and row.value == round(row.value, 1) else exact(row.value)


def dimensions(result: VariantResult) -> list[Dimension]:
    shafts = {tank.built.site: tank.drawn.shaft_diameter_m for tank in result.tanks if tank.drawn.shaft_count == 1}
    found, before = [], ""
    for row in result.dimensions:
        diameter = shafts.get(row.site) if row.name == "shaft_area_m2" else None
        run = row.run if len(result.dimensions) <= MOST_WITH_INPUTS else case_of(row.run)
        found.append(
            Dimension(
                row.label + (f" (Ø {set_out(diameter)} m, rounded up)" if diameter else ""),
                row.site,
                size_of(row),
                row.unit,
                f"No limit; the nearest is {lower(row.governed_by)}" if _has_room(row) else row.governed_by,
                "As above" if run and row.run == before else run,
                "" if row.margin is None else with_unit(measure(row.margin, row.margin_unit), row.margin_unit),
            )
        )
        before = row.run
    return found


def _throttle(result: VariantResult, tank: TankResult) -> Iterator[tuple[str, str, str]]:
    drawn, duty, throttle = tank.drawn, tank.duty, tank.built.tank.throttle
    assert duty and throttle
    ports = subject_of(result, tank).outline.ports
    yield "Throttle loss k, inflow", rounded(throttle.inflow), "s²/m⁵"
    yield "Throttle loss k, outflow", rounded(throttle.outflow), "s²/m⁵"
    if ports.count > 1:
        yield f"Diameter of each of {ports.count} ports", fixed(ports.span, 2), "m"
    else:
        yield "Throat diameter", fixed(drawn.throttle_diameter_m, 2), "m"
    yield "Discharge coefficient, inflow", fixed(drawn.inflow_discharge_coefficient, 2), ""
    yield "Discharge coefficient, outflow", fixed(drawn.outflow_discharge_coefficient, 2), ""
    yield "Maximum throat velocity", rounded(duty.velocity), "m/s"
    yield "Maximum head across the throttle", rounded(duty.head_difference), "m"
    yield "Maximum force on the throttle", rounded(duty.force_mn), "MN"
    yield "Least cavitation index", rounded(duty.cavitation_index, 2), ""


def details(result: VariantResult) -> Iterator[tuple[str, str, str]]:
    """Each with its label, its value and its unit."""
    studied = [tank for tank in result.tanks if tank.studied]
    for tank in [tank for tank in studied if tank.duty][:1]:
        yield from _throttle(result, tank)
    for losses in [tank.built.losses for tank in studied if tank.built.losses][:1]:
        yield "k with the gate slot, inflow", rounded(losses[0]), "s²/m⁵"
        yield "k with the gate slot, outflow", rounded(losses[1]), "s²/m⁵"
    yield from ((label, rounded(value) if unit else exact(value), unit) for label, value, unit in result.details)


def unreached_losses(result: VariantResult) -> Iterator[str]:
    """A strong throttle never passes the full discharge, at which its loss is stated."""
    for tank in (tank for tank in result.tanks if tank.duty):
        rows = (row for row in result.dimensions if row.site == tank.built.site and row.name in THROTTLE_LOSSES)
        assert tank.duty
        if (loss := max((row.value for row in rows), default=0.0)) > tank.duty.head_difference:
            yield (
                f"The throttle at “{tank.built.site}” would lose {exact(loss)} m at the full discharge. It never "
                f"passes that much water, so the head across it reaches only {rounded(tank.duty.head_difference)} m."
            )


def drowned_weirs(result: VariantResult) -> Iterator[str]:
    """Where a differential tank's weir lies so low that it does not cap the upsurge."""
    for tank in result.tanks:
        weir = tank.built.tank.weir if isinstance(tank.built.tank, DifferentialTank) else None
        if not (weir and tank.highest is not None and result.design):
            continue
        if (depth := tank.highest - weir.crest_m) > weir.overflow_depth(Layout(result.design).discharge):
            yield (
                f"The maximum level lies {fixed(depth)} m above the weir's crest. So the weir does not cap the "
                "upsurge, and the tank works partly as a throttled shaft with an open riser."
            )
