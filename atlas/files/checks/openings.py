"""Holds a tank's openings against the passages that they sit in, and its roof against the ground."""

from collections.abc import Iterator

from atlas.files.checks.consistency import located_elements
from atlas.plant.elements import TankSite
from atlas.plant.errors import Finding
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import construction_of
from atlas.plant.tanks import OpenTank
from atlas.tanks.built import BuiltTank
from atlas.tanks.works import roof_cover


def opening_problems(plant: Plant) -> Iterator[Finding]:
    layout = Layout(plant)
    for location, site in located_elements(plant, ("waterway",)):
        if not (isinstance(site, TankSite) and (tank := site.existing) and (throttle := tank.throttle)):
            continue
        tunnel = max(conduit.area for conduit, _ in layout.conduits_at(site))
        duct = BuiltTank(site.name, tank, layout.crown(site)).form.throttle_duct(tunnel)
        if (area := throttle.orifice_area) and area > duct:
            yield (
                (*location, "existing", "throttle", "diameter_m" if throttle.diameter_m else "area_m2"),
                f"gives an orifice of {area:.4g} m², wider than the {duct:.4g} m² that it sits in; check both sizes",
            )


def roof_problems(plant: Plant) -> Iterator[Finding]:
    for location, site in located_elements(plant, ("waterway",)):
        if not (isinstance(site, TankSite) and isinstance(tank := site.existing, OpenTank) and tank.roofed):
            continue
        at, rules = (*location, "existing", "roofed"), construction_of(plant)
        built = BuiltTank(site.name, tank, Layout(plant).crown(site))
        least = built.top + roof_cover(built, built.form.cavities(rules), rules)
        if tank.slope_deg < 90:
            yield at, "belongs to an upright tank; an inclined shaft ends at the hillside"
        elif site.ground_level_m is not None and site.ground_level_m < least - 1e-9:
            yield (
                at,
                f"needs rock up to {least:.2f} m, but the ground is at {site.ground_level_m:g} m; check both levels",
            )
