"""What the next design stage must confirm, for the recommended design."""

from collections.abc import Iterator
from typing import NamedTuple

from atlas.plant.elements import Unit
from atlas.plant.presets import limits_of, ranges_of
from atlas.report.plots.palette import Pens
from atlas.report.section import Section
from atlas.report.sections.choice.ranking import in_words
from atlas.report.sections.choice.risks import water_curtain
from atlas.report.text import exact, fixed, listed, percent, rounded, set_out
from atlas.results.chapter import Chapter
from atlas.results.variant import TankResult, VariantResult
from atlas.tanks.support import lining_thickness

MOST_EVENTS = 4


class Task(NamedTuple):
    subject: str
    basis: str  # what the design rests on
    action: str


def _range(ends: tuple[float, float]) -> str:
    return f"{exact(100 * ends[0])} to {exact(100 * ends[1])} %"


def _tank(chapter: Chapter, tank: TankResult) -> Iterator[Task]:
    site, works, rules = f"“{tank.built.site}”", tank.works, tank.place.rules
    if span := works.greatest_span:
        thickness = max(lining_thickness(cavity, rules) for cavity in works.cavities)
        lining = f"a lining of {fixed(thickness, 2)} m" if thickness else "no lining"
        basis = f"The span is {set_out(span)} m, in {rules.rock} rock with {lining}. Overbreak is not priced."
        yield Task(f"Rock at {site}", basis, "Map the rock and drill cores. Design the support.")
    if tank.ground is None and not tank.built.is_steel:
        yield Task(
            f"Ground at {site}",
            "No ground level is given.",
            "Survey the site, and state ground_level_m in the plant file.",
        )
    if works.tower_base is not None:
        basis = f"The {rules.tower_material} wall is sized for the water pressure alone."
        yield Task(f"Tower at {site}", basis, "Design the tower for wind, earthquake, ice and its foundation.")
    if tank.built.is_steel:
        basis = "The walls are sized for the hoop stress, with a weld factor and a corrosion allowance."
        yield Task("Pressure vessels", basis, "Design the vessels to the code in force.")
    elif not tank.built.is_open:
        action = "Measure the least principal stress and the air leakage. Decide on a water curtain."
        basis = f"The rock cover is judged by its weight alone. {water_curtain(chapter)}"
        yield Task(f"Air cushion at {site}", basis, action)
    if throttle := tank.built.tank.throttle:
        losses = (
            f"The loss k is {rounded(throttle.inflow)} s²/m⁵ for inflow and {rounded(throttle.outflow)} for outflow"
        )
        source = "the given discharge coefficient" if throttle.discharge_coefficient else "a handbook"
        basis = f"{losses}, from {source}. The design holds for {_range(ranges_of(chapter.plant).throttle)} of these."
        yield Task(f"Throttle at {site}", basis, "Confirm both losses and the cavitation by CFD or a model test.")


def _tasks(chapter: Chapter, best: VariantResult) -> Iterator[Task]:
    ranges, limits = ranges_of(chapter.plant), limits_of(best.design or chapter.plant)
    for condition in best.conditions[:6]:
        yield Task("Condition", condition.text, "Adopt this change, or the design does not pass.")
    sized = {row.site for row in best.dimensions}
    new = [tank for tank in best.tanks if tank.built.site in sized or (tank.studied and not best.is_built)]
    yield from (task for tank in new for task in _tank(chapter, tank))
    if best.is_built:
        basis = "The tanks have the levels and areas of the plant file."
        yield Task("Tanks as built", basis, "Check these against the drawings.")
    if best.chambers and any(fall.reaches_tunnel for fall in best.chambers.waterfalls):
        yield Task(
            "Air entrainment",
            "By a rough estimate, falling water carries air to the tunnel.",
            "Study the falling water in a model test.",
        )
    for case in [case for case in chapter.exceptional if case.consequences][:MOST_EVENTS]:
        basis = f"{case.title}. {case.consequences[0]}"
        yield Task("Exceptional event", basis, "Prevent the event by interlocks or protection, or design for it.")
    if best.greatest_overspeed and not all(unit.characteristic for unit in chapter.plant.all(Unit)):
        basis = f"The turbine is generic. Its speed rises by {percent(best.greatest_overspeed)} in the worst load case."
        yield Task("Turbine", basis, "Repeat the load rejections with the maker's characteristic and inertia.")
    times = listed(dict.fromkeys(exact(unit.closing_time, 3) for unit in (best.design or chapter.plant).all(Unit)))
    basis = f"The closing time is {times} s. The design holds for {_range(ranges.closing_time)} of that."
    yield Task("Closing law", basis, "Agree the closing law with the maker, and fix it in the contract.")
    basis = f"The design pressure is {exact(limits.design_pressure_factor)} times the static head at the unit."
    yield Task("Pressure", basis, "Check the linings against the maximum pressure of each conduit.")
    basis = f"The design holds for {_range(ranges.friction)} of the given friction."
    smoother = " A smoother tunnel needs a larger tank." if best.tanks else ""
    yield Task("Friction", basis, f"Check the friction against the lining or a measurement.{smoother}")
    if best.regulation:
        state = "fails" if best.regulation.unmet else "meets"
        yield Task(
            "Regulation",
            f"The plant {state} the {best.regulation.criteria} criteria.",
            "Obtain the grid code in force.",
        )
    basis = f"Operation is {chapter.plant.operation}, between the given reservoir levels."
    yield Task("Operation", basis, "Have the owner approve the design basis and the reservoir levels.")
    whose = (
        "The prices are indicative ones"
        if chapter.plant.prices in (None, "indicative")
        else "The prices are the given ones"
    )
    basis = f"{whose} of {chapter.prices.year}, with an accuracy of ±{exact(100 * chapter.prices.accuracy)} %."
    yield Task("Prices", basis, "Obtain contractors' rates for the bill of quantities.")


def confirm(chapter: Chapter, pens: Pens) -> list[Section]:
    if chapter.recommended is None:
        return []
    best = chapter.result(chapter.recommended)
    context = {"result": best, "subject": in_words(best), "tasks": list(_tasks(chapter, best))}
    return [Section("confirm", "What the next stage must confirm", "confirm.html", context, code="N", movable=True)]
