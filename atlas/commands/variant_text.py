"""One variant's result in one line, as `build` prints it when the variant ends."""

from collections.abc import Iterator

from atlas.plant.presets import prices_of
from atlas.report.text import ASL, SPACE, exact, fixed, lower, money, set_out, volume
from atlas.results.variant import VariantResult


def _dimensions(result: VariantResult) -> Iterator[str]:
    """Each after its site's name, where several sites are sized."""
    sites = dict.fromkeys(row.site for row in result.dimensions)
    for site in sites:
        rows = (row for row in result.dimensions if row.site == site and row.value)
        sizes = ", ".join(f"{lower(row.label)} {exact(row.value)} {row.unit}".rstrip() for row in rows)
        yield f"at {site}: {sizes}" if site and len(sites) > 1 else sizes


def _diameters(result: VariantResult) -> Iterator[str]:
    drawn = result.drawn
    if drawn.shaft_diameter_m:
        shafts = "shaft" if drawn.shaft_count == 1 else f"{drawn.shaft_count} shafts of"
        yield f"{shafts} Ø {set_out(drawn.shaft_diameter_m)} m"
    if drawn.throttle_diameter_m:
        inward, outward = fixed(drawn.inflow_discharge_coefficient, 2), fixed(drawn.outflow_discharge_coefficient, 2)
        both = inward if inward == outward else f"{inward} in and {outward} out"
        yield f"throttle Ø {fixed(drawn.throttle_diameter_m, 2)} m with Cd {both}"


def _figures(result: VariantResult) -> Iterator[str]:
    figures = result.figures
    if result.is_sound:  # the size and the cost of a design that fails are no result
        yield from _dimensions(result)
        yield ", ".join(_diameters(result))
        if figures.tank_volume_m3:
            yield f"volume {'of both tanks ' * bool(result.second_tanks)}{volume(figures.tank_volume_m3)} m³"
    if any(tank.studied for tank in result.tanks):
        low, high = figures.min_level_m, figures.max_level_m
        yield "drains" if low is None else f"minimum level {fixed(low)} {ASL}"
        yield "spills" if high is None else f"maximum level {fixed(high)} {ASL}"
    if result.is_sound and result.cost and result.design:
        currency, first = prices_of(result.design).currency, next(iter(result.tanks), None)
        if result.second_tanks and first and not first.headrace:  # its plant already has the headrace tank's route
            yield f"cost of the tailrace tank alone {money(result.cost.at(first.built.site), currency)}"
        else:
            yield f"added cost {'with both tanks ' * bool(result.second_tanks)}{money(result.cost.added, currency)}"


def variant_line(subject: str, result: VariantResult) -> str:
    """`subject` is the plant's name, with the study that the result belongs to if it is not the main one."""
    figures = "; ".join(filter(None, _figures(result)))
    sentences = (
        f"{subject}, {result.variant.name}: {result.verdict}.",
        result.remark,
        figures and f"{figures[0].upper()}{figures[1:].removesuffix('.')}.",
        " ".join(condition.text for condition in result.conditions) or result.reason,
    )
    return " ".join(filter(None, sentences)).replace(SPACE, " ")
