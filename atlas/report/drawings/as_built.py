"""The recommended tank and the built one, next to each other at one scale."""

from atlas.report.drawings.alternatives import paint_alternative
from atlas.report.drawings.callouts import FOOT, LINE, RIGHT, Level, water_levels, write_levels
from atlas.report.drawings.outline import Outline, View, metres, plan_text
from atlas.report.drawings.painting import Window, paint_section, standard_scale
from atlas.report.drawings.sketch import HALF_WIDTH, PAGE_WIDTH, Drawn, Sketch, wrapped
from atlas.report.drawings.subject import subject_of
from atlas.report.drawings.tank import centre, extent, fitted_plan, fitted_section, legend_of, plan_in
from atlas.report.plots.palette import GREY, Pen
from atlas.report.text import short
from atlas.results.variant import TankResult, VariantResult

Titled = list[tuple[str, VariantResult]]  # one or two, from the left
SECTIONS, DIAGRAMS, PLANS = 50.0, 50.0, 28.0  # mm; the greatest heights of their frames
SIZE_LINES = 2
NAMED_LEVELS = ("Top", "Roof", "Crown")


def studied_tank(result: VariantResult) -> TankResult | None:
    return next((tank for tank in result.tanks if tank.studied), None)


def _left_of(column: int) -> float:
    return column * (PAGE_WIDTH - HALF_WIDTH)


def _sizes(outline: Outline) -> str:
    openings = (cavity for cavity, _ in (*outline.uprights, *outline.arms))
    return " ".join(f"{outline.name_of(each)} {plan_text(each.plan)}, {metres(each.height)} high." for each in openings)


def _levels(tank: TankResult, view: View) -> list[Level]:
    return [*(Level(*each) for each in view.levels if each[1] in NAMED_LEVELS), *water_levels(tank)]


def sections_compared(shown: Titled) -> Drawn:
    """Tanks that lie at about the same levels share their datum too. What has no tank is a diagram."""
    tanks = {i: tank for i, (_, result) in enumerate(shown) if (tank := studied_tank(result))}
    subjects = {i: subject_of(shown[i][1], tank) for i, tank in tanks.items()}
    views = {i: fitted_section(subject.outline) for i, subject in subjects.items()}
    boxes = [bounds for _, bounds in views.values()] or [(0.0, 0.0, 1.0, 1.0)]
    width, height = (max(extent(bounds)[axis] for bounds in boxes) for axis in (0, 1))
    low, high = min(bounds[1] for bounds in boxes), max(bounds[3] for bounds in boxes)
    shares_datum = high - low < 1.3 * height
    height = high - low if shares_datum else height
    scale = standard_scale((width, height), (HALF_WIDTH - RIGHT - 3, SECTIONS - 4))
    frame_height = max(1000 * height / scale + 6 if tanks else 0, DIAGRAMS if len(tanks) < len(shown) else 20)
    sketch = Sketch(PAGE_WIDTH, round(FOOT + frame_height + (SIZE_LINES * bool(tanks) + 1.6) * LINE))
    top, legend = FOOT + frame_height, dict[str, Pen]()
    for i, (title, result) in enumerate(shown):
        left = _left_of(i)
        sketch.text(left, sketch.height - 0.6 * LINE, short(title, 64), bold=True)
        if i not in tanks:
            paint_alternative(sketch, result, (left, FOOT, left + HALF_WIDTH, top), labelled=True)
            continue
        outline, (view, bounds) = subjects[i].outline, views[i]
        middle = centre(bounds)[0], (low if shares_datum else bounds[1]) + height / 2
        window = Window(sketch, (left, FOOT, left + HALF_WIDTH - RIGHT, top), middle, scale)
        paint_section(window, view, subjects[i])
        write_levels(window, view, _levels(tanks[i], view))
        window.scale_bar(left + 0.2, 1.6)
        sketch.lines(left, sketch.height - 1.6 * LINE, wrapped(_sizes(outline), HALF_WIDTH, SIZE_LINES), "start", GREY)
        legend |= dict(legend_of(outline, view))
    if not tanks:
        return sketch.drawn("Diagrams, not to scale")
    title = "Sections at one scale" if len(tanks) > 1 else "Section"
    return sketch.drawn(title, legend=legend.items(), scale=scale)


def plans_compared(shown: Titled) -> Drawn:
    """Each under its section."""
    tanks = ((i, result, studied_tank(result)) for i, (_, result) in enumerate(shown))
    outlines = {i: subject_of(result, tank).outline for i, result, tank in tanks if tank}
    views = {i: fitted_plan(outline) for i, outline in outlines.items()}
    width, height = (max(extent(bounds)[axis] for _, bounds in views.values()) for axis in (0, 1))
    scale = standard_scale((width, height), (HALF_WIDTH - 6, PLANS - 4))
    sketch, notes = Sketch(PAGE_WIDTH, round(FOOT + max(1000 * height / scale + 6, 16))), []
    for i, (view, bounds) in views.items():
        window = Window(sketch, (_left_of(i), FOOT, _left_of(i) + HALF_WIDTH, sketch.height), centre(bounds), scale)
        notes += plan_in(window, view, outlines[i])
        window.scale_bar(_left_of(i) + 0.2, 1.6)
    return sketch.drawn("Plans at one scale" if len(views) > 1 else "Plan", " ".join(dict.fromkeys(notes)), scale=scale)
