"""A cavern's section along its axis, at right angles to the tank's main section."""

import shapely

from atlas.report.drawings.outline import PLATE, Callout, Outline, View, circle, d_shaped
from atlas.report.text import set_out

LONG = 2.0  # spans; a cavern that is longer gets such a section


def is_long_cavern(outline: Outline) -> bool:
    plan = outline.uprights[0][0].plan
    return (plan.length or 0.0) > LONG * plan.span


def cavern_section(outline: Outline) -> View:
    """Through the cavern next to the conduit. Left and right are as in the plan, when that is `turned`."""
    view, built, cavity, width = View(), outline.built, outline.uprights[0][0], outline.neck[1]
    half, roof, bore = (cavity.plan.length or 0.0) / 2, sum(outline.summit(cavity)), outline.bore
    view.add("TANK", shapely.box(-half, cavity.floor, half, roof))
    low = built.crown - min(width, bore) if outline.offset else outline.invert + bore / 2
    view.add("CONNECTION", shapely.box(-width / 2, low, width / 2, cavity.floor + 0.01))
    if not outline.offset:
        view.add("CONDUIT", d_shaped(0, outline.invert, bore, bore) if outline.is_d_shaped else circle(0, low, bore))
    if built.tank.throttle and built.form.throttle_level == built.crown:
        throat = outline.riser or outline.ports.span  # the ports around a riser lie outside this section
        plate = shapely.box(-width / 2, built.crown, width / 2, built.crown + max(PLATE * outline.ports.span, 0.3))
        view.add("THROTTLE", plate.difference(shapely.box(-throat / 2, low, throat / 2, roof)))
    for wall in (wall for wall in built.form.walls() if wall.radius):
        for x in (-wall.radius - outline.riser_wall, wall.radius):
            view.add("CONCRETE", shapely.box(x, built.crown, x + outline.riser_wall, cavity.floor + wall.height))
    if vent := outline.works.vent_diameter:
        view.add("VENT", shapely.box(-vent / 2, cavity.top, vent / 2, max(outline.works.ground, roof)))
    chambers = {chamber.name.lower() for chamber, _ in outline.arms}
    for i, adit in enumerate(outline.works.adits):
        if adit.serves not in chambers:
            side, top = -((-1) ** i), adit.level + outline.adit_size[1]
            view.add("ADIT", shapely.box(side * half, adit.level, side * (half + adit.length), top))
            if adit.plug:
                view.add("CONCRETE", shapely.box(side * half, adit.level, side * (half + adit.plug), top))
    level = roof + 0.15 * cavity.height
    view.callouts.append(Callout((-half, level), (half, level), (f"{set_out(2 * half)} m",)))
    view.levels += [(roof, "Roof"), (cavity.floor, "Floor")]
    return view
