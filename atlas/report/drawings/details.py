"""Details of a tank at a larger scale: its throttle, and its chambers in cross-section."""

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from atlas.hydraulics.throttles import opening as shaped
from atlas.report.drawings.outline import PLATE, Outline, arched, circle, d_shaped
from atlas.report.drawings.painting import Window, standard_scale
from atlas.report.drawings.sketch import Drawn, Sketch
from atlas.report.drawings.subject import subject_of
from atlas.report.plots.palette import CONCRETE, GREY, WATER
from atlas.report.text import fixed, rounded
from atlas.results.throttles import Opening
from atlas.results.variant import TankResult, VariantResult
from atlas.tanks.cavities import Cavity
from atlas.tanks.shapes import diameter
from atlas.tanks.support import lining_thickness

SIZE = (56.0, 44.0)


def _half_plate(opening: Opening, throat: float, outer: float) -> BaseGeometry:
    """The right half of an orifice plate in section, with its sharp edge at level 0 and its rounded edge above."""
    radius = 0.2 * throat if opening.edge_radius is None else min(opening.edge_radius, 0.3 * throat)
    thickness, edge = max(PLATE * throat, radius), throat / 2
    plate = shapely.box(edge, 0, max(outer, edge + radius), thickness)
    if radius > 1e-3:
        corner = shapely.box(edge - 1, thickness - radius, edge + radius, thickness + 1)
        plate = plate.difference(corner.difference(circle(edge + radius, thickness - radius, 2 * radius)))
    return plate.union(shapely.box(edge, -throat / 2, 1.04 * edge, 0)) if opening.device == "mouthpiece" else plate


def throttle_detail(result: VariantResult, tank: TankResult) -> Drawn:
    """A section through the tank's throttle, or through one port of a throttle that has several."""
    form, tunnel, throttle = tank.built.form, tank.place.tunnel_area, tank.built.tank.throttle
    assert throttle
    outline, (spread, under) = subject_of(result, tank).outline, form.jet_areas(tunnel)
    count, throat = outline.ports.count, outline.ports.span
    opening = shaped(count**2 * throttle.inflow, count**2 * throttle.outflow, spread / count, under / count)
    opening = tank.opening if tank.opening and throttle.orifice_area else opening
    duct = diameter(form.throttle_duct(tunnel) / count)
    sketch, shown = Sketch(*SIZE), min(1.1 * duct, 2.6 * throat)
    window = Window(sketch, (0, 9, SIZE[0], SIZE[1] - 4), (0, 0), standard_scale((shown, 1.2 * throat), (SIZE[0], 30)))
    half = _half_plate(opening, throat, duct / 2)
    upward = 1 if opening.sharp_side == "tunnel" else -1
    ground = shapely.box(-1e4, -1e4, 1e4, 1e4)
    if tank.place.in_rock:
        window.rock(ground)
    else:
        window.solid(ground, CONCRETE)
    is_on_tunnel = form.throttle_level == form.crown
    depth = outline.neck[1] if outline.offset else outline.bore
    below = shapely.box(-1e4, -depth, 1e4, 0) if is_on_tunnel else shapely.box(-duct / 2, -1e4, duct / 2, 0)
    chamber = outline.width(outline.uprights[0][0]) if spread > form.throttle_duct(tunnel) else duct
    above = shapely.box(-chamber / 2, form.rise, chamber / 2, 1e4)
    water = above, shapely.box(-duct / 2, 0, duct / 2, 1e4), below
    window.solid(shapely.union_all(water), WATER)
    for side in (-1, 1):
        window.solid(affinity.scale(half, side, upward, origin=(0, 0)), CONCRETE)
    (left, y), (right, _) = window.at(-throat / 2, 0), window.at(throat / 2, 0)
    sketch.dimension((left, y), (right, y))
    sketch.text((left + right) / 2, y - 2.4 * upward, f"Ø {fixed(throat, 2)} m", "middle", bold=True)
    sketch.text(SIZE[0] / 2, SIZE[1] - 2, f"↓ from the tank, k = {rounded(throttle.outflow)} s²/m⁵", "middle")
    sketch.text(SIZE[0] / 2, 6.8, f"↑ from the tunnel, k = {rounded(throttle.inflow)} s²/m⁵", "middle")
    window.scale_bar(0.2, 1.6)
    title = "Axial pipe of the vortex throttle" if opening.device == "vortex chamber" else "Throttle"
    note = f"The inflow spreads over {rounded(spread)} m². {opening.note}"
    if count > 1:
        note = f"One of {count} ports around the riser; the losses are those of all together. {note}"
    return sketch.drawn(title, note, scale=window.scale)


def cross_section(outline: Outline, cavity: Cavity) -> BaseGeometry:
    """The cross-section of one arm of a chamber, where it leaves the shaft."""
    for gallery in (each for each in outline.built.galleries if each.invert_m == cavity.floor):
        if gallery.shape == "circular":
            return circle(0, cavity.floor + cavity.height / 2, cavity.height)
        return d_shaped(0, cavity.floor, cavity.plan.span, cavity.height)
    return arched(0, cavity.plan.span, cavity.floor, *outline.summit(cavity))


def chamber_detail(result: VariantResult, tank: TankResult, index: int) -> Drawn:
    outline, sketch = subject_of(result, tank).outline, Sketch(*SIZE)
    cavity = outline.arms[index][0]
    shape = cross_section(outline, cavity)
    left, floor, right, roof = shape.bounds
    scale = standard_scale((right - left, roof - floor), (SIZE[0] - 22, SIZE[1] - 15))
    window = Window(sketch, (0, 5, SIZE[0], SIZE[1]), (0, (floor + roof) / 2), scale)
    window.rock(shapely.box(-1e4, -1e4, 1e4, 1e5))
    if lining := lining_thickness(cavity, tank.place.rules):
        window.solid(shape.buffer(lining, join_style="mitre"), CONCRETE)
    window.solid(shape, "#fff")
    (x0, y0), (x1, y1) = window.at(left, floor), window.at(right, roof)
    sketch.dimension((x0, y0 + 1.5), (x1, y0 + 1.5))
    sketch.text((x0 + x1) / 2, y0 + 3.6, f"{fixed(right - left, 2)} m", "middle")
    sketch.dimension((x1 + 1.5, y0), (x1 + 1.5, y1))
    sketch.text(x1 + 2.5, (y0 + y1) / 2, f"{fixed(roof - floor, 2)} m")
    sketch.text(SIZE[0], 2, f"{fixed(shape.area)} m²", "end", GREY)
    window.scale_bar(0.2, 1.6)
    return sketch.drawn(f"{cavity.name} at the shaft", scale=scale)
