"""A tank's plan."""

import math

import shapely
from shapely import affinity

from atlas.report.drawings.outline import Callout, Outline, View, circle
from atlas.report.text import fixed, set_out


def _uprights_in_plan(view: View, outline: Outline) -> None:
    lean, half_neck = outline.axis_at(outline.built.top) - outline.axis, outline.neck[1] / 2
    for cavity, axes in outline.uprights:
        span, length = cavity.plan.span, cavity.plan.length
        for at in axes:
            if length:
                view.add("TANK", shapely.box(at - span / 2, -length / 2, at + span / 2, length / 2))
            else:
                surface = affinity.scale(circle(at, 0, span), outline.width(cavity) / span, 1)
                view.add("TANK", surface.union(affinity.translate(surface, lean)).convex_hull)
        beside = axes[0] + 0.8 * span if outline.arms else axes[-1] - 0.8 * span  # clear of a cavern's adits and arms
        x, half = beside if length else axes[-1] + lean, (length or span) / 2
        view.callouts.append(Callout((x, -half), (x, half), ("Ø " * (not length) + f"{set_out(2 * half)} m",)))
        if len(axes) > 1 and (outline.built.tank.connection or length):
            view.add("CONNECTION", shapely.box(axes[-1], -half_neck, axes[0], half_neck))


def _arms_in_plan(view: View, outline: Outline) -> None:
    shaft = outline.uprights[0][0].plan
    for cavity, bearings in outline.arms:
        axes, half = outline.arm_axes(cavity, bearings), cavity.plan.span / 2
        for start, end in axes:
            arm = shapely.LineString((start, end)).buffer(half, cap_style="flat")
            if not shaft.length:  # the arm would else only touch the round wall
                mouth = shapely.LineString(((outline.axis, 0), start)).buffer(
                    min(half, shaft.span / 2), cap_style="flat"
                )
                view.add("CONNECTION", mouth.difference(circle(outline.axis, 0, shaft.span)))
            view.add("TANK", arm, is_above=cavity.name.startswith("Upper"))
        text = f"{cavity.name.split()[0]}, {set_out(cavity.plan.length or 0.0)} m"
        view.callouts.append(Callout(*axes[-1 if cavity.name.startswith("Upper") and shaft.length else 0], (text,)))


def _adits_in_plan(view: View, outline: Outline) -> None:
    """By turns on either side."""
    half, openings = outline.adit_size[0] / 2, view.union("TANK")
    for i, adit in enumerate(outline.works.adits):
        (x, start), side = outline.adit_place(adit.serves, math.inf), (-1) ** i
        into_wall = shapely.box(x - half, side * max(start - half, 0), x + half, side * start).difference(openings)
        view.add("ADIT", shapely.box(x - half, side * start, x + half, side * (start + adit.length)).union(into_wall))
        if adit.plug:
            view.add("CONCRETE", shapely.box(x - half, side * start, x + half, side * (start + adit.plug)))
        view.label((x, side * (start + min(adit.length, half))), f"Adit, {fixed(adit.length, 0)} m")


def plan(outline: Outline, reach: float | None = None) -> View:
    """The conduit runs `reach` metres to either side; if that is left out, a little past the tank."""
    view, built, (neck, neck_width), bore = View(), outline.built, outline.neck, outline.bore
    axis, wall = outline.axis, outline.half_span
    _uprights_in_plan(view, outline)
    _arms_in_plan(view, outline)
    if built.slot:
        view.add("TANK", outline.gate_slot)
        view.label((outline.gate_slot.centroid.x, outline.gate_slot.bounds[3]), "Gate slot")
    reach = reach or max(map(abs, view.union("TANK").bounds)) + 3 * bore
    corners = (-bore / 2, -reach, bore / 2, reach) if outline.offset else (-reach, -bore / 2, reach, bore / 2)
    view.add("CONDUIT", shapely.box(*corners))
    if outline.offset:
        view.add("CONNECTION", shapely.box(neck - neck_width / 2, -neck_width / 2, 0, neck_width / 2))
    elif built.tank.connection:
        view.add("CONNECTION", circle(neck, 0, neck_width))
    if riser := outline.riser:
        lined, clear = circle(neck, 0, riser + 2 * outline.riser_wall), circle(neck, 0, riser)
        if tunnel := outline.tunnel:  # it crosses the ring in a lining
            half, end = min(tunnel.crown - tunnel.invert, riser) / 2, axis + tunnel.side * wall
            passage = shapely.box(end, -half, axis, half)
            lined = lined.union(passage.buffer(outline.riser_wall)).intersection(circle(axis, 0, 2 * wall))
            clear = clear.union(passage)
        view.add("CONCRETE", lined.difference(clear))
    for i in range(outline.ports.count if outline.throat else 0):
        port, arc = circle(outline.throttle_axis, 0, outline.ports.span), 240 if outline.tunnel else 360
        turn = arc / outline.ports.count * (i - (outline.ports.count - 1) // 2)
        view.add("THROTTLE", affinity.rotate(port, turn, origin=(neck, 0)))
    if vent := outline.works.vent_diameter:
        view.add("VENT", circle(axis, 0, vent), is_above=True)
    _adits_in_plan(view, outline)
    return view
