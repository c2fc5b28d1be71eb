"""Sections through tanks: one with its dimensions, all side by side, and a small one of each kind."""

import math
from typing import NamedTuple

from atlas.plant.layout import Layout
from atlas.plant.model import Limits
from atlas.plant.variant import Variant
from atlas.report.drawings.outline import Caption, Outline, outline
from atlas.report.drawings.sketch import (
    LETTER,
    PAGE_WIDTH,
    TEXT,
    Drawn,
    Point,
    Scale,
    Sketch,
    below,
    box,
    spread,
    ticks,
    wrapped,
)
from atlas.report.plots.palette import AIR, CAUTION, DEEP, GREY, INK, LIMIT, ROCK, STEEL, SURGE, WATER, Pen, Pens
from atlas.report.sections.ranking import flag
from atlas.report.text import exact, fixed, listed, short, volume
from atlas.results.variant import TankResult, VariantResult
from atlas.tanks.built import BuiltTank
from atlas.tanks.kind import SiteConditions
from atlas.tanks.kinds import kinds

EQUAL_AREA = "Each plan area is drawn as wide as the circle of equal area."
STRETCHES = (50, 30, 20, 15, 10, 8, 6, 5, 4, 3, 2)
TYPICAL_SITE = SiteConditions(0, 20, 20, 16, 22, 19, 40, None, 12, Limits())
# Proportions that show a kind's parts in a small drawing. Other dimensions keep the search's first guess.
TYPICAL_SIZE = {"top_m": 33, "shaft_area_m2": 20, "riser_area_m2": 20, "chamber_area_m2": 150, "chamber_floor_m": 9}
TYPICAL_SIZE |= {"lower_chamber_floor_m": 4, "lower_chamber_height_m": 6, "lower_chamber_area_m2": 200}
TYPICAL_SIZE |= {"upper_chamber_floor_m": 24, "upper_chamber_area_m2": 120, "weir_height_m": 5, "weir_crest_m": 28}
TYPICAL_SIZE |= {"lower_gallery_invert_m": 4, "lower_gallery_area_m2": 20, "lower_gallery_length_m": 120}
TYPICAL_SIZE |= {"upper_gallery_invert_m": 26, "upper_gallery_area_m2": 20, "upper_gallery_length_m": 80}
MOST_NAMED = 7  # tanks side by side; more leave no room for their names
MEDIA = {"Rock": "#ddd5c5", "Steel": STEEL, "Water": WATER, "Upsurge": SURGE, "Compressed air": AIR}


class Subject(NamedTuple):
    built: BuiltTank
    shape: Outline
    invert: float
    steady: float
    highest: float
    opening: float | None = None  # the throttle's diameter

    @property
    def height(self) -> float:
        return self.shape.extent[2] - self.built.crown

    @property
    def width(self) -> float:
        return self.shape.extent[1] - self.shape.extent[0]


def _subject(result: VariantResult, tank: TankResult) -> Subject:
    assert result.design
    layout, built = Layout(result.design), tank.built
    conduits = layout.conduits_at(next(site for site in layout.sites if site.name == built.site))
    invert = max(conduits, key=lambda pair: pair[0].crowns[pair[1]])
    highest, opening = built.top if tank.highest is None else tank.highest, tank.opening
    throat = opening.throat_diameter if opening else None
    return Subject(built, outline(built), invert[0].inverts[invert[1]], tank.steady_level, highest, throat)


def _draw(sketch: Sketch, subject: Subject, x: Scale, y: Scale, left: float, right: float) -> None:
    """The tank on its conduit, which runs from `left` to `right` on the page."""
    built, shape = subject.built, subject.shape

    def placed(points: list[Point]) -> list[Point]:
        return [(x(across), y(level)) for across, level in points]

    crown, invert = y(built.crown), min(y(subject.invert), y(built.crown) - 1)
    for cavity in shape.cavities:
        sketch.shape(placed(cavity), "none", *((STEEL, 1.3) if built.is_steel else (INK, 0.6)))
    for level in (crown, invert):
        sketch.line(((left, level), (right, level)), INK, 0.6)
    for level, fill in (
        (math.inf, "#fff" if built.is_open else AIR),
        (subject.highest, SURGE),
        (subject.steady, WATER),
    ):
        for cavity in shape.cavities:
            sketch.shape(placed(below(cavity, level)), fill)
    sketch.shape(box(left, invert, right, crown + 0.02), WATER)
    for air in shape.trapped:
        sketch.shape(placed(air), AIR)
    for lines, width, dashes in ((shape.walls, 0.5, ()), (shape.pipes, 0.3, ()), (shape.ledges, 0.6, (1, 0.6))):
        for line in lines:
            sketch.line(placed(line), STEEL, width, dashes)
    for across, floor, roof in shape.breaks:
        low, high = y(floor) - 0.9, y(roof) + 0.9
        sides = [[(x(across) + side - 0.4, low), (x(across) + side + 0.4, high)] for side in (-0.4, 0.4)]
        sketch.shape([*sides[0], *reversed(sides[1])], ROCK)
        for side in sides:
            sketch.line(side)
    for level, start, end in shape.throttles:
        share = (subject.opening or 0) / (end - start) / len(shape.throttles)
        middle, gap = x((start + end) / 2), (x(end) - x(start)) * min(max(share, 0.12), 0.7) / 2
        for plate in ((x(start), middle - gap), (middle + gap, x(end))):
            sketch.line([(across, y(level) + 0.2) for across in plate], INK, 0.9)


def _vent(sketch: Sketch, x: float, top: float, surface: float) -> None:
    sketch.shape(box(x - 0.25, top - 0.4, x + 0.25, surface + 0.4), "#fff")


def _open_top(sketch: Sketch, subject: Subject, x: Scale, y: Scale) -> None:
    for cavity in subject.shape.cavities:
        sketch.line([(x(across), y(level)) for across, level in cavity if level == subject.built.top], "#fff", 0.7)


def _caption(sketch: Sketch, caption: Caption, x: Scale, y: Scale) -> None:
    """On plain rock, as the hatching and the leaders would cross it."""
    height, width = 1.12 * TEXT * len(caption.lines), 0.92 * LETTER * TEXT * max(map(len, caption.lines))
    end, top = x(caption.x) - 1.2, y(caption.level) + (height + 1.2 if caption.above else -1.2)
    sketch.shape(box(end - width, top - height, end + 0.3, top), ROCK)
    sketch.lines(end, top - 0.56 * TEXT, caption.lines, "end")


def _reach(shape: Outline, level: float) -> tuple[float, float]:
    """The tank's left and right at a level."""
    xs = [x for cavity in shape.cavities for x, z in below(cavity, level) if abs(z - level) < 1e-9]
    return (min(xs), max(xs)) if xs else (shape.vent, shape.vent)


def _scales(width: float, height: float, room: tuple[float, float]) -> tuple[float, float, str]:
    """Millimetres a metre, across and up. True to scale, unless the tank would be a sliver."""
    across, up = room[0] / width, room[1] / height
    stretch = next((n for n in STRETCHES if n <= up / across), 1)
    if stretch > 1:
        return across, stretch * across, f"Heights are exaggerated {stretch} times."
    if (stretch := next((n for n in (50, 20, 10, 5, 2) if 4 * n <= across / up), 1)) > 1:
        return stretch * up, up, f"Widths are exaggerated {stretch} times."
    return min(across, up), min(across, up), "True to scale."


def _levels(tank: TankResult, subject: Subject) -> list[tuple[float, str, str]]:
    built = tank.built
    found = [(level, label, INK) for level, label in (*subject.shape.levels, (built.crown, "Crown"))]
    found += [(subject.invert, "Invert", INK), (tank.steady_level, "Full load", DEEP)]
    found += [(tank.lower_limit, "Lower limit", LIMIT)]
    found += [] if tank.upper_limit is None else [(tank.upper_limit, "Upper limit", LIMIT)]
    found += [(built.top, "Spills", LIMIT) if tank.highest is None else (tank.highest, "Highest", DEEP)]
    found += [(built.floor, "Drains", LIMIT) if tank.lowest is None else (tank.lowest, "Lowest", DEEP)]
    return found


def tank_section(result: VariantResult, tank: TankResult, size: tuple[float, float]) -> Drawn:
    sketch, subject, built = Sketch(*size), _subject(result, tank), tank.built
    shape, (first, last, highest), top = subject.shape, subject.shape.extent, built.top
    left, right, ceiling, depth = 15.0, size[0] - 33, size[1] - 1, top - subject.invert
    ground = None if built.is_steel or built.slope < 90 else tank.ground
    near = ground is not None and ground < top + 0.2 * depth
    summit = max(highest, ground) if ground is not None and near else highest
    across, up, scale = _scales(subject.width, summit - subject.invert, (right - left - 14, size[1] - 15))
    x = Scale((first + last) / 2, (left + right) / 2 + 2.5, across)
    y = Scale((summit + subject.invert) / 2, size[1] / 2, up)
    if near or (built.is_open and ground is None):  # the surface is in the picture, and needs no sky above it
        y = Scale(summit, size[1] - 7.5, up)
    levels = _levels(tank, subject)
    surface = y(top) if built.is_open and ground is None else ceiling
    if ground is not None and near:
        surface, levels = max(y(ground), 1), [*levels, (ground, "Ground", INK)]
        sketch.line(((left, surface), (right, surface)), INK, 0.7)
    if not built.is_steel:
        sketch.rock(left, 1, right, surface)
    _draw(sketch, subject, x, y, left, right)
    if built.is_open and surface > y(top):
        _vent(sketch, x(shape.vent), y(top), surface)
    elif built.is_open:
        _open_top(sketch, subject, x, y)
    sketch.text(
        right - 1, y(subject.invert) - 2.4, "to the unit →" if tank.headrace else "to the outlet →", "end", GREY
    )
    if ground is not None and not near:
        sketch.text(right + 5, ceiling - 1.5, f"↑ Ground at {fixed(ground)}", colour=GREY)
    places = spread([y(level) for level, _, _ in levels], 3.1, 2, ceiling - 5)
    for (level, label, colour), place in zip(levels, places, strict=True):
        start, end = _reach(shape, level)
        if colour != INK:
            sketch.line(((x(start), y(level)), (x(end), y(level))), colour, 0.3, (4, 2) if colour == LIMIT else ())
        leader = (x(end), y(level)), (right + 0.5, y(level)), (right + 3.8, place), (right + 4.6, place)
        sketch.line(leader if level > built.crown else leader[1:], GREY if colour == INK else colour, 0.1)
        sketch.text(right + 13.5, place, fixed(level), "end", colour, bold=True)
        sketch.text(right + 14.7, place, label, colour=colour)
    places = spread([y(width.level) for width in shape.widths], 10, 5, ceiling - 4)
    for width, place in zip(shape.widths, places, strict=True):
        sketch.dimension((x(width.left), y(width.level)), (x(width.right), y(width.level)))
        sketch.line(((left - 1, place), (left + 1, y(width.level)), (x(width.left), y(width.level))), GREY, 0.1)
        sketch.lines(left - 1.6, place + 1.45 * (len(width.label) - 1), width.label, "end")
    sketch.dimension((left + 2.5, y(built.crown)), (left + 2.5, y(top)))
    sketch.text(left + 1, y(summit) + 2.4, f"{fixed(top - built.crown)} m high")
    for caption in shape.captions:
        _caption(sketch, caption, x, y)
    media = [("Rock", not built.is_steel), ("Steel", built.is_steel), ("Water", True), ("Upsurge", True)]
    media.append(("Compressed air", not built.is_open or bool(shape.trapped)))
    key = [(name, Pen(MEDIA[name])) for name, shown in media if shown]
    note = f"Levels in m a.s.l. {scale}"
    if built.slope == 90:
        note += f" {EQUAL_AREA}"
    if shape.throttles:
        note += " The black plates are the throttle."
    note += "".join(f" {text}" for text in dict.fromkeys(shape.notes))
    if built.is_steel:
        note += " Several vessels are drawn as one."
    return sketch.drawn(f"Section at the site “{short(built.site, 40)}”", note, key)


def side_by_side(results: list[VariantResult], pens: Pens, recommended: str | None, ranking: list[str]) -> Drawn:
    """Of results that have a studied tank. A failed design of absurd size must not shrink the others to nothing."""
    subjects = {r.id: _subject(r, r.tanks[0]) for r in results}
    sound = [subjects[r.id] for r in results if r.is_sound] or list(subjects.values())
    tallest, widest = max(s.height for s in sound), max(s.width for s in sound)
    shown = [r for r in results if subjects[r.id].height <= 1.5 * tallest and subjects[r.id].width <= 2 * widest]
    sketch, left, base = Sketch(PAGE_WIDTH, 66), 9.0, 12.0 + 2.9 * any(map(flag, shown))
    base -= 2.9 * (len(shown) > MOST_NAMED and all(r.id in ranking for r in shown))
    room, drawn = PAGE_WIDTH - left, [subjects[r.id] for r in shown]
    least, depth = min(24, 0.75 * room / len(shown)), max(s.built.crown - s.invert for s in drawn)
    deepest = min(depth, 0.15 * max(s.height for s in drawn))
    drawn = [s._replace(invert=max(s.invert, s.built.crown - deepest)) for s in drawn]
    up = across = 46 / (max(s.height for s in drawn) + deepest)
    while sum(max(across * s.width + 3, least) for s in drawn) > room:
        across *= 0.97
    stretch = next((n for n in STRETCHES if n <= up / across), 1)
    broadest = max(s.width for s in drawn)
    widen = next((n for n in (20, 10, 5) if stretch == 1 and n * across * broadest <= least - 3), 1)
    up, across = stretch * across, widen * across
    columns = [max(across * s.width + 3, least) for s in drawn]
    crown, spare = base + 1.5 + up * deepest, (room - sum(columns)) / len(shown)
    sketch.height = round(crown + up * max(s.height for s in drawn) + 3)
    for tick in ticks(0, (sketch.height - crown - 1.5) / up, 5):
        sketch.text(left - 2, crown + up * tick, exact(tick), "end", GREY)
        sketch.line(((left - 1.2, crown + up * tick), (left, crown + up * tick)), GREY)
    unit = " m³" if len(shown) <= MOST_NAMED else ""  # narrow columns have no room for it
    for result, subject, column in zip(shown, drawn, columns, strict=True):
        right, middle = left + column + spare, left + (column + spare) / 2
        if not subject.built.is_steel:
            sketch.rock(left + 0.8, base, right - 0.8, sketch.height)
        x = Scale(sum(subject.shape.extent[:2]) / 2, middle, across)
        _draw(sketch, subject, x, Scale(subject.built.crown, crown, up), left + 0.8, right - 0.8)
        if subject.built.is_open:
            _vent(sketch, x(subject.shape.vent), crown + up * (subject.built.top - subject.built.crown), sketch.height)
        sketch.line(
            ((left + 0.8, base - 1.2), (right - 0.8, base - 1.2)), pens[result.id].colour, 0.6, pens[result.id].dashes
        )
        by_rank = len(shown) > MOST_NAMED and result.id in ranking
        name = wrapped(f"Rank {ranking.index(result.id) + 1}" if by_rank else result.variant.name, right - left, 2)
        for i, line in enumerate(name):
            sketch.text(middle, base - 4.2 - 2.9 * i, line, "middle", bold=result.id == recommended)
        size = volume(subject.built.excavation.total) + unit + (", steel" if subject.built.is_steel else "")
        verdict = (size, GREY) if result.is_sound else ("fails", LIMIT)
        sketch.text(middle, base - 4.2 - 2.9 * len(name), verdict[0], "middle", verdict[1])
        if flag(result):
            sketch.text(middle, base - 7.1 - 2.9 * len(name), f"▲ {flag(result)}", "middle", CAUTION, bold=True)
        left = right
    missing = listed(r.variant.name for r in results if r not in shown)
    note = f"Metres above the conduit's crown{'' if unit else ', and volumes in m³'}. {EQUAL_AREA}"
    if stretch * widen > 1:
        note += f" {'Heights' if stretch > 1 else 'Widths'} are exaggerated {stretch * widen} times."
    if deepest < depth:
        note += " Only the top of the conduit is shown."
    if any(s.shape.breaks for s in drawn):
        note += " Galleries with a break mark are drawn shorter."
    if any(len(r.tanks) > 1 for r in shown):
        note += f" Only the tank at “{drawn[0].built.site}” is drawn."
    if missing:
        note += f" Too large to draw: {missing}."
    title = "The tanks at one scale" if len(shown) > 1 else f"{short(shown[0].variant.name, 60)}, in section"
    return sketch.drawn(title, note)


def typical_tank(variant: Variant) -> Drawn:
    """Built at a made-up site, and stretched to fill the frame."""
    conditions = TYPICAL_SITE
    kind = kinds()[variant.kind](variant, conditions)
    size = {each.name: 1.0 for each in kind.throttle_dimensions()} | kind.starts()[0] | TYPICAL_SIZE
    size |= {each.name: min(max(size[each.name], each.low), each.high) for each in kind.dimensions()}
    built = BuiltTank("", kind.build(size), conditions.crown)
    height = built.top - built.crown
    steady = conditions.full_load_head if built.is_open else built.crown + 0.35 * height
    rise_share = 0.85 if built.is_open else 0.2
    subject = Subject(
        built, outline(built), built.crown - 0.1 * height, steady, steady + rise_share * (built.top - steady)
    )
    sketch, (first, last, _) = Sketch(38, 44), subject.shape.extent
    rise = 32 if built.is_open else 26 if built.is_steel else 16
    plain = len(subject.shape.cavities[0]) == 4 and not subject.shape.captions
    plain &= built.slope == 90 and (built.is_open or built.is_steel)
    breadth = 10 + 8 * len(subject.shape.walls[:1]) if plain else 28
    x, y = Scale((first + last) / 2, 19, breadth / subject.width), Scale(built.crown, 8, rise / height)
    if not built.is_steel:
        sketch.rock(0, 0, 38, 40 if built.is_open else 44)
    _draw(sketch, subject._replace(invert=built.crown - 4 / y.factor), x, y, 0, 38)
    if built.is_open:
        _open_top(sketch, subject, x, y)
    return sketch.drawn()
