"""A tank's section along the conduit, or across it if the tank stands beside it."""

import math
from collections.abc import Iterator
from itertools import pairwise

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from atlas.report.drawings.forms import drawn_form
from atlas.report.drawings.outline import (
    PLATE,
    Callout,
    Outline,
    Point,
    View,
    arched,
    circle,
    d_shaped,
    metres,
    plan_text,
)
from atlas.report.text import exact, fixed
from atlas.tanks.cavities import Cavity
from atlas.tanks.shapes import diameter
from atlas.tanks.steel import wall_thickness
from atlas.tanks.support import lining_thickness


def _upright(outline: Outline, cavity: Cavity, axis: float) -> BaseGeometry:
    span, built = outline.width(cavity), outline.built
    if outline.vessels:
        return (
            shapely.LineString([(axis, cavity.floor), (axis, cavity.top)])
            .buffer(span / 2)
            .intersection(shapely.box(axis - span, cavity.floor, axis + span, cavity.top + span))
        )
    shape = arched(axis, span, cavity.floor, *outline.summit(cavity), cavity.floor_rise)
    if cavity.taper != 1:
        foot, rim = span * min(cavity.taper, 1), span / max(cavity.taper, 1)
        walls = [
            (axis - foot / 2, cavity.floor),
            (axis + foot / 2, cavity.floor),
            (axis + rim / 2, cavity.top),
            (axis - rim / 2, cavity.top),
        ]
        shape = shapely.Polygon(walls).union(arched(axis, rim, cavity.top - 1e-6, *outline.summit(cavity)))
    return affinity.skew(shape, built.slope - 90, origin=(axis, built.crown))


def _chamber_lines(outline: Outline, cavity: Cavity) -> Iterator[str]:
    yield cavity.name
    yield plan_text(cavity.plan)
    yield f"{metres(cavity.height)} high"
    if cavity.floor_rise:
        yield f"floor rises {fixed(cavity.floor_rise, 2)} m"
    if cavity.roof_fall > 0:
        yield f"roof falls {fixed(cavity.roof_fall, 2)} m"
    showers = [each.shower_head for each in outline.built.galleries if each.invert_m == cavity.floor]
    yield from (f"holes Ø {fixed(each.hole_diameter_m, 2)} m" for each in showers[:1] if each)


def _arms_in_section(view: View, outline: Outline, longest: float) -> None:
    axis, wall = outline.axis, outline.half_span
    for cavity, bearings in outline.arms:
        whole, roof = cavity.plan.length or 0.0, sum(outline.summit(cavity))
        length, rise = min(whole, longest), min(cavity.floor_rise, 0.99 * (roof - cavity.roof_fall - cavity.floor))
        sides = [side for bearing, side in ((180, -1), (0, 1)) if bearing in bearings]
        for side in sides:
            near, far = axis + side * wall, axis + side * (wall + length)
            floor = [(axis, cavity.floor), (near, cavity.floor), (far, cavity.floor + rise)]
            view.add("TANK", shapely.Polygon([*floor, (far, roof - cavity.roof_fall), (near, roof), (axis, roof)]))
            if length < whole:
                at = near + 0.7 * side * length
                view.breaks.append((at, cavity.floor + 0.7 * rise, roof - 0.7 * cavity.roof_fall))
        at = axis + (sides or [0])[0] * (wall + 0.5 * length)
        view.label((at, cavity.floor + 0.6 * cavity.height), *_chamber_lines(outline, cavity))
        view.levels.append((cavity.floor, f"{cavity.name.split()[0]} floor"))


def _conduit_in_section(view: View, outline: Outline, reach: float) -> None:
    built, (axis, width), bore = outline.built, outline.neck, outline.bore
    middle, floor = outline.invert + bore / 2, max(built.floor, built.crown) + outline.uprights[0][0].floor_rise
    if outline.offset:
        view.add("CONDUIT", d_shaped(0, outline.invert, bore, bore) if outline.is_d_shaped else circle(0, middle, bore))
        low = built.crown - min(width, bore)
        view.add("CONNECTION", shapely.box(axis - width / 2, low, 0, built.crown - 0.02 * bore))
        view.add("CONNECTION", shapely.box(axis - width / 2, low, axis + width / 2, floor + 0.01))
    else:
        ends = (-reach, reach)
        if tunnel := outline.tunnel:
            view.add("CONDUIT", shapely.box(tunnel.side * reach, tunnel.invert, 0, tunnel.crown))
            view.levels += [(tunnel.crown, "Tunnel crown"), (tunnel.invert, "Tunnel invert")]
            ends = (tunnel.side * width / 2, -tunnel.side * reach)
        view.add("CONDUIT", shapely.box(ends[0], outline.invert, ends[1], built.crown))
        if built.slope == 90:
            view.add("CONNECTION", shapely.box(-width / 2, middle, width / 2, floor + 0.01))
    if way := outline.connection:
        at = (axis / 2, built.crown - min(width, bore) / 2) if outline.offset else (0.0, (built.crown + floor) / 2)
        view.label(at, "Connection", f"{exact(way.area_m2, 3)} m²", f"{metres(way.length_m)} long")
    connection = built.tank.connection
    for cavity, axes in outline.uprights:
        if len(axes) > 1 and (connection or cavity.plan.length):
            height = min(diameter(connection.area_m2) if connection else bore, cavity.height / 3)
            view.add("CONNECTION", shapely.box(axes[-1], cavity.floor, axes[0], cavity.floor + height))


def _throttle_in_section(view: View, outline: Outline) -> None:
    built = outline.built
    if not built.tank.throttle:
        return
    level, axis, (cavity, axes) = built.form.throttle_level, outline.throttle_axis, outline.uprights[0]
    in_neck = level == built.crown and built.tank.connection
    middle, width = outline.neck if in_neck else (axes[0], outline.width(cavity))
    throat = outline.ports.span
    thickness = max(PLATE * throat, 0.3)
    plate = shapely.box(middle - width / 2, level, middle + width / 2, level + thickness)
    for at, opening in ((axis, throat), (outline.neck[0], outline.riser or 0.0)):
        plate = plate.difference(shapely.box(at - opening / 2, level - 1, at + opening / 2, level + thickness + 1))
    view.add("THROTTLE", plate.difference(outline.passage_to_riser))
    view.label((axis - throat / 2, level + thickness / 2), "Throttle", *[outline.ports.text] * bool(throat))
    if level > built.crown:
        view.levels.append((level, "Throttle"))


def _gate_slot_in_section(view: View, outline: Outline) -> None:
    built = outline.built
    if not built.slot:
        return
    left, _, right, _ = outline.gate_slot.bounds
    view.add(
        "TANK",
        affinity.skew(shapely.box(left, built.crown, right, built.top), built.slope - 90, origin=(left, built.crown)),
    )
    wall = shapely.box(left - 0.15, built.crown, left + 0.15, built.top)  # which tells it from the shaft
    if built.slope == 90 and not outline.offset:
        view.add("CONCRETE", wall)
    level = built.crown + 0.2 * (built.top - built.crown)
    middle = (left + right) / 2 + outline.axis_at(level) - outline.axis
    view.label(
        (middle, level), "Gate slot", f"{exact(built.slot.area_m2, 3)} m²", f"{exact(built.slot.open_area, 3)} m² open"
    )


def _access_in_section(view: View, outline: Outline, longest: float) -> None:
    works, (cavity, axes) = outline.works, outline.uprights[0]
    if vent := works.vent_diameter:
        roof = sum(outline.summit(cavity))
        view.add("VENT", shapely.box(axes[0] - vent / 2, cavity.top, axes[0] + vent / 2, max(works.ground, roof)))
        view.label(
            (axes[0] - vent / 2, roof + 0.5),
            "Vent",
            f"Ø {fixed(vent, 2)} m",
            f"{fixed(works.ground - cavity.top)} m high",
        )
    for adit in works.adits:
        view.add("ADIT", d_shaped(outline.adit_place(adit.serves, longest)[0], adit.level, *outline.adit_size))


def _hillside(outline: Outline, reach: float) -> list[Point]:
    """An inclined shaft follows the hillside, from the ground at its site up to its mouth."""
    built, cavity = outline.built, outline.uprights[0][0]
    half, mouth = outline.width(cavity) / 2, outline.axis_at(built.top)
    at_site = built.crown + cavity.plan.span if outline.place.ground is None else outline.place.ground
    base = outline.axis + half, min(max(at_site, built.crown + 0.1), built.top)
    rim = mouth + half + min(cavity.plan.span / 2, (outline.axis - mouth) / 2), built.top
    return [
        (mouth - half - reach, built.top),
        rim,
        (base[0] + rim[0] - mouth - half, base[1]),
        (base[0] + reach, base[1]),
    ]


def _ground_and_walls(view: View, outline: Outline, reach: float) -> None:
    """The ground, the lining, and the walls of what stands above the ground."""
    works, rules, tank = outline.works, outline.place.rules, view.union("TANK")
    (left, bottom, right, top), ground = tank.bounds, outline.invert if outline.vessels else works.ground
    if outline.built.slope < 90:
        view.add("GROUND", shapely.LineString(_hillside(outline, reach)))
    elif outline.built.is_open or outline.vessels or not (outline.place.ground is None or outline.breaks_ground):
        slope = 0.0 if outline.vessels or works.tower_base is not None else outline.place.valley_slope_deg
        bench, fall = 0.15 * (right - left), reach * math.tan(math.radians(slope))
        line = [(left - bench - reach, ground - fall), (left - bench, ground), (right + bench + reach, ground)]
        view.add("GROUND", shapely.LineString(line))
    ground = ground if outline.built.is_open or outline.vessels else math.inf
    if not outline.vessels and (ring := lining_thickness(works.cavities[0], rules)):
        start, end = left - 9, right + 9
        if not all(lining_thickness(cavity, rules) for cavity in works.cavities):  # the shafts alone
            shaft, axes = outline.uprights[0]
            start, end = min(axes) - shaft.plan.span / 2 - ring, max(axes) + shaft.plan.span / 2 + ring
        frame = shapely.box(start, bottom - 9, end, min(ground, top + 9))
        lining = tank.buffer(ring, join_style="mitre").intersection(frame)
        view.add("LINING", lining.difference(view.union("TANK", "CONNECTION", "CONDUIT", "VENT")))
    if works.tower_base is not None or outline.vessels:
        span, is_steel = outline.uprights[0][0].plan.span, outline.vessels or rules.tower_material == "steel"
        thickness = 0.012 * span if is_steel else wall_thickness(top - ground, span / 2, rules)
        frame = shapely.box(left - 9, max(ground, bottom), right + 9, top + 9 * bool(outline.vessels))
        shell = tank.buffer(thickness, join_style="mitre").difference(tank).intersection(frame)
        view.add("STEEL" if is_steel else "CONCRETE", shell)


def _size_of_upright(outline: Outline, cavity: Cavity, axis: float) -> Callout:
    """Across it, where no chamber is in the way. An inclined shaft is measured at right angles to its axis."""
    built, slope = outline.built, math.radians(outline.built.slope)
    taken = sorted((built.crown, built.top, *(z for each, _ in outline.arms for z in (each.floor, each.top))))
    low, high = max(pairwise(taken), key=lambda pair: pair[1] - pair[0])
    level = low + (0.5 if built.slope < 90 else 0.62 if cavity is outline.uprights[0][0] else 0.85) * (high - low)
    middle, half = axis + outline.axis_at(level) - outline.axis, cavity.plan.span / 2
    across, up = half * math.sin(slope), half * round(math.cos(slope), 12)
    lines = [outline.name_of(cavity), plan_text(cavity.plan), f"{metres(cavity.height)} high"]
    if built.slope < 90:
        lines[2:] = f"{metres(cavity.height / math.sin(slope))} long", f"slope {exact(built.slope, 3)}°"
    if 2 * up > cavity.height:  # it is shorter than it is wide, so no diameter lies within it
        across = up = 0.0
    return Callout((middle - across, level - up), (middle + across, level + up), tuple(lines))


def section(outline: Outline, longest: float = math.inf, reach: float | None = None) -> View:
    """An arm of more than `longest` metres is shortened to that, and keeps the levels of its ends.

    The conduit and the ground run `reach` metres to either side; if that is left out, a little past the tank.
    """
    view, built = View(), outline.built
    for cavity, axes in outline.uprights:
        for axis in axes:
            view.add("TANK", _upright(outline, cavity, axis))
        view.callouts.append(_size_of_upright(outline, cavity, axes[-1]))
        view.levels += [(cavity.floor, "Floor")] * (cavity.floor > built.crown + 0.2 and not outline.arms)
    _arms_in_section(view, outline, longest)
    _gate_slot_in_section(view, outline)
    left, _, right, _ = view.union("TANK").bounds
    reach = reach or max(-left, right, built.top - outline.invert) + 2 * outline.bore
    _conduit_in_section(view, outline, reach)
    for add_part in drawn_form(built.tank).inner_parts:
        add_part(view, outline, built.tank)
    _throttle_in_section(view, outline)
    _access_in_section(view, outline, longest)
    _ground_and_walls(view, outline, reach)
    view.levels.append((built.top, "Top") if built.is_open or outline.vessels else (outline.uprights[0][0].top, "Roof"))
    view.levels += [(built.crown, "Crown"), (outline.invert, "Invert")]
    return view
