"""What the drawings show differently for each form of tank. A new form takes a row in DRAWN_FORMS."""

from collections.abc import Callable
from typing import Any, NamedTuple

import shapely

from atlas.plant.tanks import AirCushion, DifferentialTank, OpenTank, Tank
from atlas.report.drawings.outline import Callout, Outline, View, metres
from atlas.report.text import exact, set_out


class DrawnForm(NamedTuple):
    inner_parts: tuple[Callable[[View, Outline, Any], None], ...]  # each adds a wall or a vent to the tank's section
    steady_level: Callable[[Any, float], float] = lambda tank, head: head  # of its water, at this head in the conduit


def _riser(view: View, outline: Outline, tank: DifferentialTank) -> None:
    if not (tank.weir and (riser := outline.riser)):
        return
    crown, crest, thickness, axis = outline.built.crown, tank.weir.crest_m, outline.riser_wall, outline.neck[0]
    walls = [shapely.box(x, crown, x + thickness, crest) for x in (axis - riser / 2 - thickness, axis + riser / 2)]
    if tunnel := outline.tunnel:
        outer, inner = axis + tunnel.side * outline.half_span, axis + tunnel.side * riser / 2
        walls.append(shapely.box(outer, tunnel.invert - thickness, inner, tunnel.crown + thickness))
    view.add("CONCRETE", shapely.union_all(walls).difference(outline.passage_to_riser))
    level, lines = crown + 0.3 * (crest - crown), ("Riser", f"Ø {set_out(riser)} m", f"wall {metres(thickness)}")
    view.callouts.append(Callout((axis - riser / 2, level), (axis + riser / 2, level), lines))
    view.levels.append((crest, "Weir crest"))


def _basin_weir(view: View, outline: Outline, tank: OpenTank) -> None:
    if not (basin := tank.basin):
        return
    wall = outline.axis + outline.half_span
    view.add("CONCRETE", shapely.box(wall, basin.floor_m, wall + outline.place.rules.least_wall_m, basin.weir.crest_m))
    slot = f"slot {exact(basin.slot_width_m, 2)} m wide" if basin.slot_width_m else "no slot"
    view.label((wall, basin.floor_m), "Weir", f"{exact(basin.weir.length_m, 3)} m long", slot)
    view.levels.append((basin.weir.crest_m, "Weir crest"))


def _air_pocket(view: View, outline: Outline, tank: OpenTank) -> None:
    if not (pocket := tank.air_pocket):
        return
    wall, roof, top = outline.axis - outline.half_span, pocket.floor_m + pocket.height_m, outline.built.top
    apron = wall - outline.place.rules.least_wall_m
    view.add("CONCRETE", shapely.box(apron, roof - pocket.height_m / 2, wall, roof))
    view.add("VENT", shapely.box(apron - 1.0, roof, apron - 0.6, top))
    view.label((apron - 0.8, (roof + top) / 2), "Air vent", f"{exact(pocket.vent_area_m2, 3)} m² effective")


DRAWN_FORMS: dict[type, DrawnForm] = {
    OpenTank: DrawnForm((_basin_weir, _air_pocket)),
    DifferentialTank: DrawnForm((_riser,)),
    AirCushion: DrawnForm((), steady_level=lambda tank, head: tank.water_level_m),
}


def drawn_form(tank: Tank) -> DrawnForm:
    """A form without a row is drawn from its cavities alone."""
    return next((DRAWN_FORMS[model] for model in type(tank).__mro__ if model in DRAWN_FORMS), DrawnForm(()))
