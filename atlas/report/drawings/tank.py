"""Drawings of tanks: section and plan with their dimensions, the leading ones side by side, and one of each kind."""

from collections.abc import Callable
from functools import partial

import shapely

from atlas.plant.model import Limits
from atlas.plant.presets import shipped_construction
from atlas.plant.variant import Variant
from atlas.report.drawings.alternatives import paint_alternative
from atlas.report.drawings.callouts import (
    FOOT,
    LEFT,
    LEVEL_LINE,
    LINE,
    RIGHT,
    Level,
    all_levels,
    water_levels,
    write_dimensions,
    write_labels,
    write_levels,
)
from atlas.report.drawings.cavern import cavern_section, is_long_cavern
from atlas.report.drawings.outline import Outline, View
from atlas.report.drawings.painting import Window, paint_plan, paint_section, standard_scale
from atlas.report.drawings.plan import plan
from atlas.report.drawings.section import section
from atlas.report.drawings.sketch import PAGE_WIDTH, Drawn, Point, Sketch, wrapped
from atlas.report.drawings.subject import Subject, subject_of, vessels_of
from atlas.report.plots.palette import AIR, CONCRETE, GREY, LIMIT, STEEL, SURGE, WATER, Pen, Pens
from atlas.report.text import fixed, short, volume
from atlas.results.variant import TankResult, VariantResult
from atlas.tanks.built import BuiltTank
from atlas.tanks.items import rock_of
from atlas.tanks.kind import SiteConditions
from atlas.tanks.kinds import kinds
from atlas.tanks.kinds.storage_tunnel import StorageTunnelTank
from atlas.tanks.support import lining_thickness
from atlas.tanks.works import Place, works

Size = tuple[float, float]
Bounds = tuple[float, float, float, float]  # left, bottom, right and top
REACH = 1e4  # m of conduit and ground on either side, which is past the edge of any frame
LONG_SECTION_HEIGHT = 34.0  # mm, at most
ARM_SHARE = 0.24  # of the tank's height: a longer arm is drawn with a break
TYPICAL_SITE = SiteConditions(0, 20, 20, 16, 22, 19, 40, None, 12, Limits(), shipped_construction(), 7)
# Proportions that show a kind's parts in a small drawing. Other dimensions keep the search's first guess.
TYPICAL_SIZE = {"top_m": 33, "shaft_area_m2": 24, "riser_area_m2": 12, "chamber_area_m2": 200, "chamber_floor_m": 9}
TYPICAL_SIZE |= {"lower_chamber_floor_m": 4, "lower_chamber_height_m": 6, "lower_chamber_area_m2": 110}
TYPICAL_SIZE |= {"upper_chamber_floor_m": 26, "upper_chamber_area_m2": 100, "weir_height_m": 4, "weir_crest_m": 28}
TYPICAL_SIZE |= {"lower_gallery_invert_m": 4, "lower_gallery_area_m2": 20, "lower_gallery_length_m": 120}
TYPICAL_SIZE |= {"upper_gallery_invert_m": 26, "upper_gallery_area_m2": 20, "upper_gallery_length_m": 80}
TYPICAL_SIZE |= {"air_volume_m3": 2400, "water_area_m2": 220, "water_depth_m": 5}
TYPICAL_VESSEL = {"air_volume_m3": 90, "water_area_m2": 14, "water_depth_m": 3}


def fitted_section(outline: Outline) -> tuple[View, Bounds]:
    """The section with short arms, and what its drawing must show: the ground too, if that is near."""
    height = outline.built.top - outline.invert
    view = section(outline, max(ARM_SHARE * height, 1.5 * outline.uprights[0][0].plan.span, 12.0), REACH)
    shown = view.union("TANK", "CONNECTION", "CONCRETE", "ADIT", *("CONDUIT",) * bool(outline.offset))  # type: ignore[arg-type]
    left, _, right, top = shown.bounds
    if view.union("GROUND") and outline.works.ground < top + 0.3 * height:
        top = max(top, outline.works.ground)
    return view, (left, outline.invert, right, top)


def extent(bounds: Bounds) -> Size:
    return bounds[2] - bounds[0], bounds[3] - bounds[1]


def centre(bounds: Bounds) -> Point:
    return (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2


def legend_of(outline: Outline, view: View) -> list[tuple[str, Pen]]:
    media = [
        ("Rock", "#ddd5c5", True),
        ("Concrete", CONCRETE, view.union("CONCRETE", "LINING")),
        ("Steel", STEEL, view.union("STEEL")),
        ("Water", WATER, True),
        ("Upsurge", SURGE, True),
        ("Compressed air", AIR, not outline.built.is_open),
    ]
    return [(name, Pen(colour)) for name, colour, shown in media if shown]


def tank_section(result: VariantResult, tank: TankResult, size: Size) -> Drawn:
    """With its levels and dimensions, within `size` in mm. It is no higher than the tank and its labels need."""
    subject = subject_of(result, tank)
    outline, (view, bounds) = subject.outline, fitted_section(subject.outline)
    scale = standard_scale(extent(bounds), (size[0] - LEFT - RIGHT - 5, size[1] - FOOT - 9))
    levels, ground = all_levels(tank, view), outline.works.ground
    is_inclined, is_assumed = tank.built.slope < 90, tank.ground is None
    ground = tank.ground if is_inclined and tank.ground is not None else ground
    has_ground = bool(view.union("GROUND")) and not (tank.built.is_steel or (is_inclined and is_assumed))
    levels += [Level(ground, "Ground*" if is_assumed else "Ground")] * (has_ground and ground <= bounds[3])
    labels = max(LEVEL_LINE * len(levels) + 2, sum(LINE * len(each.lines) + 1 for each in view.callouts) - FOOT)
    sketch = Sketch(size[0], round(max(1000 * extent(bounds)[1] / scale + 9, labels) + FOOT))
    window = Window(sketch, (LEFT, FOOT, size[0] - RIGHT, sketch.height), centre(bounds), scale)
    paint_section(window, view, subject)
    write_levels(window, view, levels)
    write_dimensions(window, view)
    window.scale_bar(LEFT, 1.6)
    if not outline.offset:
        sketch.text(size[0] - RIGHT, 2, "generating flow →", "end", GREY)
    notes = ["Levels in m a.s.l."]
    notes += [f"The ground is at {fixed(ground)}."] * (has_ground and ground > bounds[3] and not is_assumed)
    notes += [f"{'*' * (ground <= bounds[3])}The ground at {fixed(ground)} is assumed."] * (has_ground and is_assumed)
    if outline.breaks_ground:
        notes.append(
            f"The ground at {fixed(ground)} lies below the roof. The cavern is drawn in rock that the site lacks."
        )
    notes += ["The hillside is assumed to rise with the shaft."] * is_inclined
    notes += ["A chamber with a break mark is drawn shorter."] * bool(view.breaks)
    notes += ["The tunnel is lined through to the riser."] * bool(outline.tunnel and outline.riser)
    notes += ["The gate slot's shape and place are assumed."] * bool(tank.built.slot)
    notes += ["Dashed: adit."] * bool(outline.works.adits)
    if view.union("LINING"):
        notes.append(f"Lining {fixed(lining_thickness(tank.works.cavities[0], tank.place.rules), 2)} m.")
    is_table = (not result.dimensions or result.is_built) and not tank.built.tank.derived_keys
    notes += ["The shapes are inferred from the level–area table."] * is_table
    title = f"Section {'across' if outline.offset else 'along'} the conduit at “{short(tank.built.site, 30)}”"
    return sketch.drawn(title, " ".join(notes), legend_of(outline, view), scale)


def filled_to(result: VariantResult, tank: TankResult, size: Size, level: float) -> Window:
    """The section with the water at any level, for a picture that moves. It leaves out the steady level."""
    subject = subject_of(result, tank)._replace(steady=level, highest=level)
    view, bounds = fitted_section(subject.outline)
    scale = 1000 * max(extent(bounds)[0] / (size[0] - RIGHT - 5), extent(bounds)[1] / (size[1] - FOOT - 6))
    window = Window(Sketch(*size), (0, FOOT, size[0] - RIGHT, size[1]), centre(bounds), scale)
    paint_section(window, view, subject)
    write_levels(window, view, [each for each in all_levels(tank, view) if each.name != "Full load"])
    window.scale_bar(0.2, 1.6)
    return window


def cavern_long_section(result: VariantResult, tank: TankResult, width: float) -> Drawn:
    """The section along a cavern's axis, at the largest standard scale that fits this width in mm."""
    subject = subject_of(result, tank)
    view = cavern_section(subject.outline)
    (left, bottom, right, _), (dimension,) = view.union("TANK", "CONNECTION", "CONDUIT").bounds, view.callouts
    bounds = left, bottom, right, dimension.start[1]
    scale = standard_scale(extent(bounds), (width - RIGHT - 6, LONG_SECTION_HEIGHT - FOOT - 7))
    sketch = Sketch(width, round(max(1000 * extent(bounds)[1] / scale + 7, 16) + FOOT))
    window = Window(sketch, (0, FOOT, width - RIGHT, sketch.height), (0, centre(bounds)[1] + 1.5e-3 * scale), scale)
    paint_section(window, view, subject)
    write_levels(window, view, [*(Level(*each) for each in view.levels), *water_levels(tank)])
    write_labels(window, view)
    window.scale_bar(0.2, 1.6)
    return sketch.drawn("Section along the cavern", scale=scale)


def tank_drawings(
    result: VariantResult, tank: TankResult, section_size: Size, plan_size: Size
) -> dict[str, Callable[[], Drawn]]:
    """Its section and its plan. A long cavern gets a section along it too, in the room of the first."""
    (width, height), is_long = section_size, is_long_cavern(subject_of(result, tank).outline)
    height = max(height - LONG_SECTION_HEIGHT - 6, 60) if is_long else height
    found: dict[str, Callable[[], Drawn]] = {"drawing": partial(tank_section, result, tank, (width, height))}
    found |= {"along": partial(cavern_long_section, result, tank, width)} if is_long else {}
    return found | {"plan": partial(tank_plan, result, tank, plan_size)}


def fitted_plan(outline: Outline) -> tuple[View, Bounds]:
    """The plan, turned if its long side then runs across the page, and what its drawing must show."""
    view = plan(outline, REACH)
    width, height = extent(view.union("TANK", "CONNECTION").bounds)
    view = view.turned() if height > 1.3 * width else view
    dimensions = shapely.MultiPoint([each.start for each in view.callouts if each.start != each.end])
    shown = view.union("TANK", "CONNECTION", "CONCRETE").union(dimensions)
    return view, shown.buffer(outline.bore * (0.6 if outline.offset else 0.1)).bounds


def plan_in(window: Window, view: View, outline: Outline) -> list[str]:
    """Paints and labels it, and gives the sentences of its note."""
    paint_plan(window, view, outline.works.greatest_span is not None)
    left_out = write_labels(window, view)
    notes = ["Dashed and white: upper chamber."] * any(part.is_above and part.layer == "TANK" for part in view.parts)
    return notes + [f"{text}." for text in left_out]


def tank_plan(result: VariantResult, tank: TankResult, size: Size) -> Drawn:
    outline = subject_of(result, tank).outline
    view, bounds = fitted_plan(outline)
    scale = standard_scale(extent(bounds), (size[0] - 4, size[1] - FOOT - 9))
    sketch = Sketch(size[0], round(min(max(1000 * extent(bounds)[1] / scale + 11, 22) + FOOT, size[1])))
    window = Window(sketch, (0, FOOT, size[0], sketch.height), centre(bounds), scale)
    notes = plan_in(window, view, outline)
    window.scale_bar(0.2, 1.6)
    return sketch.drawn("Plan", " ".join(notes), scale=scale)


def _thumbnail(sketch: Sketch, subject: Subject, frame: Bounds, scale: float) -> None:
    view, bounds = fitted_section(subject.outline)
    middle = centre(bounds)[0], bounds[1] + ((frame[3] - frame[1]) / 2 - 2) * scale / 1000
    paint_section(Window(sketch, frame, middle, scale), view, subject)


def side_by_side(results: list[VariantResult], pens: Pens, recommended: str | None, height: float) -> Drawn:
    """The tanks are to one scale. An alternative to a tank is a diagram. The recommendation shows its second tank."""
    shown: list[tuple[VariantResult, TankResult | None, str]] = []
    for r in results:
        shown.append((r, r.tanks[0] if r.tanks and r.tanks[0].studied else None, r.variant.name))
        shown += [(r, tank, f"and at “{short(tank.built.site, 20)}”") for tank in r.second_tanks[: r.id == recommended]]
    subjects = [subject_of(result, tank) if tank else None for result, tank, _ in shown]
    sizes = [extent(fitted_section(each.outline)[1]) if each else None for each in subjects]
    tallest, foot, least = max((size[1] for size in sizes if size), default=1.0), 11.0, min(30.0, 160 / len(shown))
    scale = standard_scale((1e-3, tallest), (1, height))

    def columns() -> list[float]:
        return [max(1000 * size[0] / scale + 5, least) if size else least + 3 for size in sizes]

    while sum(columns()) > PAGE_WIDTH and scale < 1e6:
        scale = standard_scale((1.01 * scale, 1e-3), (1000, 1))
    sketch = Sketch(PAGE_WIDTH, round(foot + max(1000 * tallest / scale + 5 if any(sizes) else 0, 30)))
    left, spare = 0.0, min((PAGE_WIDTH - sum(columns())) / len(shown), 14)
    for (result, tank, label), subject, column in zip(shown, subjects, columns(), strict=True):
        right = left + column + spare - 1.6
        frame, middle, pen = (left, foot, right, sketch.height), (left + right) / 2, pens[result.id]
        if subject:
            _thumbnail(sketch, subject, frame, scale)
        else:
            paint_alternative(sketch, result, frame, labelled=False)
        sketch.line(((left, foot - 1.2), (right, foot - 1.2)), pen.colour, 0.6, pen.dashes)
        name = wrapped(label, right - left, 2)
        for i, line in enumerate(name):
            sketch.text(middle, foot - 3.8 - LINE * i, line, "middle", bold=result.id == recommended)
        if not result.is_sound:
            sketch.text(middle, foot - 3.8 - LINE * len(name), "fails", "middle", LIMIT)
        elif tank:
            size = f"{volume(tank.built.excavation.total)} m³"
            sketch.text(middle, foot - 3.8 - LINE * len(name), size, "middle", GREY)
        left = right + 1.6
    title = "The leading variants" if len(results) > 1 else short(results[0].variant.name, 60)
    title += ", with the volume of the one tank that is drawn" * any(result.second_tanks for result in results)
    return sketch.drawn(title, scale=scale if any(sizes) else None)


def small_drawing(result: VariantResult) -> Drawn:
    """The studied tank or its alternative, without labels, on 44 × 44 mm."""
    sketch = Sketch(44, 44)
    if result.tanks and result.tanks[0].studied:
        return _as_large_as_fits(sketch, subject_of(result, result.tanks[0]))
    paint_alternative(sketch, result, (0, 0, 44, 44), labelled=False)
    return sketch.drawn()


def _as_large_as_fits(sketch: Sketch, subject: Subject) -> Drawn:
    width, height = extent(fitted_section(subject.outline)[1])
    scale = 1000 * max(width / (sketch.width - 3), height / (sketch.height - 5))
    _thumbnail(sketch, subject, (0, 0, sketch.width, sketch.height), scale)
    return sketch.drawn()


def typical_tank(variant: Variant) -> Drawn:
    """A tank of the variant's kind at an invented site, in proportions that show its parts."""
    site = TYPICAL_SITE
    kind = kinds()[variant.kind](variant, site)
    size = {each.name: 1.0 for each in kind.throttle_dimensions()} | kind.starts()[0] | TYPICAL_SIZE
    size |= {"upper_chamber_floor_m": site.full_load_head - 3} if variant.kind == StorageTunnelTank.name else {}
    size |= TYPICAL_VESSEL if kind.steel_kg(size) else {}
    size |= {each.name: min(max(size[each.name], each.low), each.high) for each in kind.dimensions()}
    built = BuiltTank("", kind.build(size), site.crown)
    ground = built.top + 4 * bool(built.galleries)
    place = Place(
        site.tunnel_area,
        3.0,
        site.discharge,
        ground if built.is_open and built.slope == 90 else None,
        0,
        19,
        site.construction,
    )
    row = vessels_of(built, variant.largest_vessel_m3, place)
    steady = site.full_load_head if built.is_open else size["water_depth_m"]
    highest = steady + (0.85 if built.is_open else 0.2) * (built.top - steady)
    bare = works(built, place, rock_of)._replace(adits=())
    outline = Outline(built, bare, place, site.crown - (1 if row else 3), 1.4 if built.tank.throttle else None, row)
    return _as_large_as_fits(Sketch(38, 44), Subject(outline, steady, highest))
