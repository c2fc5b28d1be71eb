"""A tank's section along the conduit, or across it if the tank stands beside it."""

import math
from collections.abc import Iterator
from itertools import pairwise

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from atlas.plant.tanks import DifferentialTank, OpenTank
from atlas.report.drawings.outline import PLATE, Callout, Outline, View, arched, circle, d_shaped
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
    yield cavity.plan.text
    yield f"{fixed(cavity.height, 2)} m high"
    if cavity.floor_rise:
        yield f"floor rises {fixed(cavity.floor_rise, 2)} m"
    if cavity.roof_fall > 0:
        yield f"roof falls {fixed(cavity.roof_fall, 2)} m"
    showers = [each.shower_head for each in outline.built.galleries if each.invert_m == cavity.floor]
    yield from (f"holes Ø {fixed(each.hole_diameter_m, 2)} m" for each in showers[:1] if each)


def _arms_in_section(view: View, outline: Outline, longest: float) -> None:
    axis, wall = outline.axis_at(outline.built.crown), outline.uprights[0][0].plan.span / 2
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


def _way_to_the_riser(outline: Outline) -> BaseGeometry:
    """A part-full tunnel crosses the ring in a lining, or it would bypass the throttle."""
    tunnel = outline.tunnel if outline.riser else None
    return shapely.box(tunnel.side * 1e3, tunnel.invert, 0, tunnel.crown) if tunnel else shapely.Polygon()


def _weir_and_pocket(view: View, outline: Outline) -> None:
    tank, rules, crown = outline.built.tank, outline.place.rules, outline.built.crown
    axis, wall = outline.axis_at(crown), outline.uprights[0][0].plan.span / 2
    if isinstance(tank, DifferentialTank) and tank.weir and (riser := outline.riser):
        crest = tank.weir.crest_m
        thickness, axis = outline.riser_wall, outline.neck[0]
        walls = [shapely.box(x, crown, x + thickness, crest) for x in (axis - riser / 2 - thickness, axis + riser / 2)]
        if tunnel := outline.tunnel:
            outer, inner = axis + tunnel.side * wall, axis + tunnel.side * riser / 2
            walls.append(shapely.box(outer, tunnel.invert - thickness, inner, tunnel.crown + thickness))
        view.add("CONCRETE", shapely.union_all(walls).difference(_way_to_the_riser(outline)))
        level, lines = (
            crown + 0.3 * (crest - crown),
            ("Riser", f"Ø {fixed(riser, 2)} m", f"wall {fixed(thickness, 2)} m"),
        )
        view.callouts.append(Callout((axis - riser / 2, level), (axis + riser / 2, level), lines))
        view.levels.append((crest, "Weir crest"))
    if isinstance(tank, OpenTank) and (basin := tank.basin):
        view.add(
            "CONCRETE", shapely.box(axis + wall, basin.floor_m, axis + wall + rules.least_wall_m, basin.weir.crest_m)
        )
        slot = f"slot {exact(basin.slot_width_m, 2)} m wide" if basin.slot_width_m else "no slot"
        lines = "Weir", f"{exact(basin.weir.length_m, 3)} m long", slot
        view.label((axis + wall, basin.floor_m), *lines)
        view.levels.append((basin.weir.crest_m, "Weir crest"))
    if isinstance(tank, OpenTank) and (pocket := tank.air_pocket):
        roof, at = pocket.floor_m + pocket.height_m, axis - wall - rules.least_wall_m
        view.add("CONCRETE", shapely.box(at, roof - pocket.height_m / 2, axis - wall, roof))
        view.add("VENT", shapely.box(at - 1.0, roof, at - 0.6, outline.built.top))
        view.label(
            (at - 0.8, (roof + outline.built.top) / 2), "Air vent", f"{exact(pocket.vent_area_m2, 3)} m² effective"
        )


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
        view.label(at, "Connection", f"{exact(way.area_m2, 3)} m²", f"{fixed(way.length_m, 2)} m long")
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
    view.add("THROTTLE", plate.difference(_way_to_the_riser(outline)))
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
    middle = (left + right) / 2 + outline.axis_at(level) - outline.axis_at(built.crown)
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


def _shell(view: View, outline: Outline, reach: float) -> None:
    """The ground, the lining, and the walls of what stands above the ground."""
    works, rules, tank = outline.works, outline.place.rules, view.union("TANK")
    (left, bottom, right, top), ground = tank.bounds, outline.invert if outline.vessels else works.ground
    if outline.built.is_open or outline.vessels or outline.place.ground is not None:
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


def section(outline: Outline, longest: float = math.inf) -> View:
    """An arm of more than `longest` metres is shortened to that, and keeps the levels of its ends."""
    view, built = View(), outline.built
    for cavity, axes in outline.uprights:
        for axis in axes:
            view.add("TANK", _upright(outline, cavity, axis))
        taken = sorted((built.crown, built.top, *(z for each, _ in outline.arms for z in (each.floor, each.top))))
        low, high = max(pairwise(taken), key=lambda pair: pair[1] - pair[0])
        level = low + (0.62 if cavity is outline.uprights[0][0] else 0.85) * (high - low)
        middle, half = axes[-1] + outline.axis_at(level) - outline.axis_at(built.crown), outline.width(cavity) / 2
        lines: tuple[str, ...] = outline.name_of(cavity), cavity.plan.text, f"{fixed(cavity.height, 2)} m high"
        lines += (f"at {exact(built.slope, 3)}°",) * (built.slope < 90)
        view.callouts.append(Callout((middle - half, level), (middle + half, level), lines))
        view.levels += [(cavity.floor, "Floor")] * (cavity.floor > built.crown + 0.2 and not outline.arms)
    _arms_in_section(view, outline, longest)
    _gate_slot_in_section(view, outline)
    left, _, right, _ = view.union("TANK").bounds
    reach = max(-left, right, built.top - outline.invert) + 2 * outline.bore
    _conduit_in_section(view, outline, reach)
    _weir_and_pocket(view, outline)
    _throttle_in_section(view, outline)
    _access_in_section(view, outline, longest)
    _shell(view, outline, reach)
    view.levels.append((built.top, "Top") if built.is_open or outline.vessels else (outline.uprights[0][0].top, "Roof"))
    view.levels += [(built.crown, "Crown"), (outline.invert, "Invert")]
    return view
