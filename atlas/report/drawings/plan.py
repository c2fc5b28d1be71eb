"""A tank's plan."""

import math

import shapely
from shapely import affinity

from atlas.report.drawings.outline import Callout, Outline, View, circle
from atlas.report.text import fixed


def plan(outline: Outline) -> View:
    view, built, (neck, neck_width), bore = View(), outline.built, outline.neck, outline.bore
    axis, wall = outline.axis_at(built.crown), outline.uprights[0][0].plan.span / 2
    for cavity, axes in outline.uprights:
        span, length, top = cavity.plan.span, cavity.plan.length, outline.axis_at(built.top) - axis
        for at in axes:
            if length:
                view.add("TANK", shapely.box(at - span / 2, -length / 2, at + span / 2, length / 2))
            else:
                surface = affinity.scale(circle(at, 0, span), outline.width(cavity) / span, 1)
                view.add("TANK", surface.union(affinity.translate(surface, top)).convex_hull)
        side = (length or span) / 2
        view.callouts.append(Callout((axes[-1] + top, -side), (axes[-1] + top, side), (f"{fixed(2 * side, 2)} m",)))
        if len(axes) > 1 and (built.tank.connection or length):
            view.add("CONNECTION", shapely.box(axes[-1], -neck_width / 2, axes[0], neck_width / 2))
    for cavity, bearings in outline.arms:
        length, half = cavity.plan.length or 0.0, cavity.plan.span / 2
        for bearing in bearings:
            arm = affinity.rotate(
                shapely.box(axis + wall, -half, axis + wall + length, half), bearing, origin=(axis, 0)
            )
            view.add("TANK", arm, is_above=cavity.name.startswith("Upper"))
        line = shapely.LineString([(axis + wall, 0), (axis + wall + length, 0)])
        start, end = affinity.rotate(line, bearings[0], origin=(axis, 0)).coords
        view.callouts.append(Callout(start, end, (f"{cavity.name.split()[0]}, {fixed(length)} m",)))
    if built.slot:
        view.add("TANK", outline.gate_slot)
        view.label((outline.gate_slot.centroid.x, outline.gate_slot.bounds[3]), "Gate slot")
    reach = max(map(abs, view.union("TANK").bounds)) + 3 * bore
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
    for i, adit in enumerate(outline.works.adits):
        (at, start), half, side = outline.adit_place(adit.serves, math.inf), outline.adit_size[0] / 2, (-1) ** i
        view.add("ADIT", shapely.box(at - half, side * start, at + half, side * (start + adit.length)))
        if adit.plug:
            view.add("CONCRETE", shapely.box(at - half, side * start, at + half, side * (start + adit.plug)))
        view.label((at + half, side * (start + min(adit.length, 2 * half))), f"Adit, {fixed(adit.length)} m")
    return view
