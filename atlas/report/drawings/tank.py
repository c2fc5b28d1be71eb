"""Drawings of tanks: section and plan with their dimensions, the leading ones side by side, and one of each kind."""

import shapely

from atlas.plant.model import Limits
from atlas.plant.presets import shipped_construction
from atlas.plant.tanks import AirCushion
from atlas.plant.variant import Variant
from atlas.report.drawings.alternatives import paint_alternative
from atlas.report.drawings.outline import Outline, View
from atlas.report.drawings.painting import Window, paint_plan, paint_section, pieces, standard_scale
from atlas.report.drawings.plan import plan
from atlas.report.drawings.section import section
from atlas.report.drawings.sketch import LETTER, PAGE_WIDTH, TEXT, Drawn, Labels, Point, Sketch, stacked, wrapped
from atlas.report.drawings.subject import Subject, subject_of, vessels_of
from atlas.report.plots.palette import AIR, CONCRETE, DEEP, GREY, INK, LIMIT, STEEL, SURGE, WATER, Pen, Pens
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
LEFT, RIGHT, FOOT = 23.0, 29.0, 5.0  # mm beside and under a section, for its labels, levels and scale
LINE = 1.12 * TEXT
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


def _fitted(outline: Outline) -> tuple[View, tuple[float, float, float, float]]:
    """The section with short arms, and what its drawing must show: the ground too, if that is near."""
    height = outline.built.top - outline.invert
    view = section(outline, max(ARM_SHARE * height, 1.5 * outline.uprights[0][0].plan.span, 12.0))
    shown = view.union("TANK", "CONNECTION", "CONCRETE", "ADIT", *("CONDUIT",) * bool(outline.offset))  # type: ignore[arg-type]
    left, _, right, top = shown.bounds
    if view.union("GROUND") and outline.works.ground < top + 0.3 * height:
        top = max(top, outline.works.ground)
    return view, (left, outline.invert, right, top)


def _size(bounds: tuple[float, float, float, float]) -> Size:
    return bounds[2] - bounds[0], bounds[3] - bounds[1]


def _middle(bounds: tuple[float, float, float, float]) -> Point:
    return (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2


def _levels(tank: TankResult, view: View) -> list[tuple[float, str, str]]:
    built = tank.built
    found = [(level, label, INK) for level, label in dict.fromkeys(view.levels)]
    found += [(tank.steady_level, "Full load", DEEP), (tank.lower_limit, "Lower limit", LIMIT)]
    found += [] if tank.upper_limit is None else [(tank.upper_limit, "Upper limit", LIMIT)]
    found += [(built.top, "Spills", LIMIT) if tank.highest is None else (tank.highest, "Maximum", DEEP)]
    found += [(built.floor, "Drains", LIMIT) if tank.lowest is None else (tank.lowest, "Minimum", DEEP)]
    return found


def _call_levels(window: Window, view: View, levels: list[tuple[float, str, str]]) -> None:
    sketch, (_, bottom, right, top), tank = window.sketch, window.frame, view.union("TANK")
    heights = [window.at(0, level)[1] for level, _, _ in levels]
    places = stacked(heights, [3.1] * len(levels), bottom, top)
    for (level, label, colour), y, place in zip(levels, heights, places, strict=True):
        cut = tank.intersection(shapely.LineString([(-1e6, level), (1e6, level)]))
        if colour != INK:
            window.stroke(cut, 0.3, colour, (4, 2) if colour == LIMIT else ())
        start = max((window.at(*each.bounds[2:])[0] for each in pieces(cut)), default=right)
        sketch.line(
            ((start, y), (right + 0.5, y), (right + 3, place), (right + 3.8, place)),
            GREY if colour == INK else colour,
            0.1,
        )
        sketch.text(right + 12.4, place, fixed(level), "end", colour, bold=True)
        sketch.text(right + 13.4, place, label, colour=colour)


def _call_dimensions(window: Window, view: View) -> None:
    sketch, (left, bottom, _, top) = window.sketch, window.frame
    ends = [(window.at(*each.start), window.at(*each.end)) for each in view.callouts]
    wanted = [min(start[1], top - 1) for start, _ in ends]
    places = stacked(wanted, [LINE * len(each.lines) + 1 for each in view.callouts], bottom - FOOT, top)
    for callout, (start, end), y, place in zip(view.callouts, ends, wanted, places, strict=True):
        if start != end:
            sketch.dimension(start, end)
        sketch.line(((left - 1.4, place), (left + 0.5, y), (start[0], y)), GREY, 0.1)
        for i, line in enumerate(callout.lines):
            sketch.text(left - 1.8, place + LINE * ((len(callout.lines) - 1) / 2 - i), line, "end", bold=not i)


def _media(outline: Outline, view: View) -> list[tuple[str, Pen]]:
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
    """No higher than the tank and its labels need."""
    subject = subject_of(result, tank)
    outline, (view, bounds) = subject.outline, _fitted(subject.outline)
    scale = standard_scale(_size(bounds), (size[0] - LEFT - RIGHT - 5, size[1] - FOOT - 9))
    levels, ground = _levels(tank, view), outline.works.ground
    has_ground, is_assumed = bool(view.union("GROUND")) and not tank.built.is_steel, tank.ground is None
    levels += [(ground, "Ground*" if is_assumed else "Ground", INK)] * (has_ground and ground <= bounds[3])
    labels = max(3.1 * len(levels) + 2, sum(LINE * len(each.lines) + 1 for each in view.callouts) - FOOT)
    sketch = Sketch(size[0], round(max(1000 * _size(bounds)[1] / scale + 9, labels) + FOOT))
    window = Window(sketch, (LEFT, FOOT, size[0] - RIGHT, sketch.height), _middle(bounds), scale)
    paint_section(window, view, subject)
    _call_levels(window, view, levels)
    _call_dimensions(window, view)
    window.scale_bar(LEFT, 1.6)
    if not outline.offset:
        sketch.text(size[0] - RIGHT, 2, "generating flow →", "end", GREY)
    notes = ["Levels in m a.s.l."]
    notes += [f"The ground is at {fixed(ground)}."] * (has_ground and ground > bounds[3] and not is_assumed)
    notes += [f"{'*' * (ground <= bounds[3])}The ground at {fixed(ground)} is assumed."] * (has_ground and is_assumed)
    notes += ["A chamber with a break mark is drawn shorter."] * bool(view.breaks)
    notes += ["The tunnel is lined through to the riser."] * bool(outline.tunnel and outline.riser)
    notes += ["The gate slot's shape and place are assumed."] * bool(tank.built.slot)
    notes += ["Dashed: adit."] * bool(outline.works.adits)
    if view.union("LINING"):
        notes.append(f"Lining {fixed(lining_thickness(tank.works.cavities[0], tank.place.rules), 2)} m.")
    is_table = (not result.dimensions or result.is_built) and not tank.built.tank.derived_keys
    notes += ["The shapes are inferred from the level–area table."] * is_table
    title = f"Section {'across' if outline.offset else 'along'} the conduit at “{short(tank.built.site, 30)}”"
    return sketch.drawn(title, " ".join(notes), _media(outline, view), scale)


def filled_to(result: VariantResult, tank: TankResult, size: Size, level: float) -> Window:
    """The section with the water at any level, for a picture that moves. It leaves out the steady level."""
    subject = subject_of(result, tank)._replace(steady=level, highest=level)
    view, bounds = _fitted(subject.outline)
    scale = 1000 * max(_size(bounds)[0] / (size[0] - RIGHT - 5), _size(bounds)[1] / (size[1] - FOOT - 6))
    window = Window(Sketch(*size), (0, FOOT, size[0] - RIGHT, size[1]), _middle(bounds), scale)
    paint_section(window, view, subject)
    _call_levels(window, view, [each for each in _levels(tank, view) if each[1] != "Full load"])
    window.scale_bar(0.2, 1.6)
    return window


def tank_plan(result: VariantResult, tank: TankResult, size: Size) -> Drawn:
    outline = subject_of(result, tank).outline
    view = plan(outline)
    bounds = view.union("TANK", "CONNECTION", "CONCRETE").buffer(outline.bore * (0.6 if outline.offset else 0.1)).bounds
    scale = standard_scale(_size(bounds), (size[0] - 4, size[1] - FOOT - 7))
    sketch = Sketch(size[0], round(min(max(1000 * _size(bounds)[1] / scale + 9, 26) + FOOT, size[1])))
    window = Window(sketch, (0, FOOT, size[0], sketch.height), _middle(bounds), scale)
    paint_plan(window, view, outline.works.greatest_span is not None)
    labels = Labels(sketch, window.frame)
    ends = [(window.at(*each.start), window.at(*each.end)) for each in view.callouts]
    for start, end in (pair for pair in ends if pair[0] != pair[1]):
        sketch.dimension(start, end)
    for callout, (start, end) in zip(view.callouts, ends, strict=True):
        (x, y), half = _middle((*start, *end)), 0.5 * LETTER * TEXT * len(callout.lines[0]) + 1
        rise = abs(start[1] - end[1])
        moves: list[Point] = [(0, 3), (0, -3), (0, 6), (0, -6)] if rise < 1e-6 and start != end else []
        moves += [(0, -rise / 2 - 2.5), (0, rise / 2 + 2.5)] if 1e-6 < rise < 3 * half else []  # or it hides the shaft
        moves += [(half, -rise / 3), (half, rise / 3)] if rise > 1e-6 else []  # clear of a throttle or riser
        moves += [(side * half, up) for up in (0, 3, -3, 6, -6, 9, -9) for side in (1, -1)]
        labels.put([(x + across, y + up) for across, up in moves], callout.lines[0], backed=True)
    window.scale_bar(0.2, 1.6)
    note = "Dashed and white: upper chamber." * any(part.is_above and part.layer == "TANK" for part in view.parts)
    return sketch.drawn("Plan", note, scale=scale)


def _thumbnail(sketch: Sketch, subject: Subject, frame: tuple[float, float, float, float], scale: float) -> None:
    view, bounds = _fitted(subject.outline)
    centre = _middle(bounds)[0], bounds[1] + ((frame[3] - frame[1]) / 2 - 2) * scale / 1000
    paint_section(Window(sketch, frame, centre, scale), view, subject)


def side_by_side(results: list[VariantResult], pens: Pens, recommended: str | None) -> Drawn:
    """The tanks are to one scale. An alternative to a tank is a diagram. The recommendation shows its second tank."""
    shown: list[tuple[VariantResult, TankResult | None, str]] = []
    for r in results:
        shown.append((r, r.tanks[0] if r.tanks and r.tanks[0].studied else None, r.variant.name))
        shown += [(r, tank, f"and at “{short(tank.built.site, 20)}”") for tank in r.second_tanks[: r.id == recommended]]
    subjects = [subject_of(result, tank) if tank else None for result, tank, _ in shown]
    sizes = [_size(_fitted(each.outline)[1]) if each else None for each in subjects]
    tallest, foot, least = max((size[1] for size in sizes if size), default=1.0), 11.0, min(30.0, 160 / len(shown))
    scale = standard_scale((1e-3, tallest), (1, 42))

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
    """For the summary."""
    sketch = Sketch(44, 44)
    if result.tanks and result.tanks[0].studied:
        return _filling(sketch, subject_of(result, result.tanks[0]))
    paint_alternative(sketch, result, (0, 0, 44, 44), labelled=False)
    return sketch.drawn()


def _filling(sketch: Sketch, subject: Subject) -> Drawn:
    width, height = _size(_fitted(subject.outline)[1])
    scale = 1000 * max(width / (sketch.width - 3), height / (sketch.height - 5))
    _thumbnail(sketch, subject, (0, 0, sketch.width, sketch.height), scale)
    return sketch.drawn()


def typical_tank(variant: Variant) -> Drawn:
    """Built at a made-up site."""
    site, row = TYPICAL_SITE, None
    kind = kinds()[variant.kind](variant, site)
    size = {each.name: 1.0 for each in kind.throttle_dimensions()} | kind.starts()[0] | TYPICAL_SIZE
    size |= {"upper_chamber_floor_m": site.full_load_head - 3} if variant.kind == StorageTunnelTank.name else {}
    size |= TYPICAL_VESSEL if kind.steel_kg(size) else {}
    size |= {each.name: min(max(size[each.name], each.low), each.high) for each in kind.dimensions()}
    built = BuiltTank("", kind.build(size), site.crown)
    ground = built.top + 4 * bool(built.galleries)
    place = Place(site.tunnel_area, 3.0, site.discharge, ground if built.is_open else None, 0, 19, site.construction)
    if isinstance(built.tank, AirCushion) and built.is_steel:
        row = vessels_of(built.tank, built.top - built.floor, variant.largest_vessel_m3, place)
    steady = site.full_load_head if built.is_open else size["water_depth_m"]
    highest = steady + (0.85 if built.is_open else 0.2) * (built.top - steady)
    bare = works(built, place, rock_of)._replace(adits=())
    outline = Outline(built, bare, place, site.crown - (1 if row else 3), 1.4 if built.tank.throttle else None, row)
    return _filling(Sketch(38, 44), Subject(outline, steady, highest))
