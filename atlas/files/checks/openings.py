"""Holds a tank's openings against the passages that they sit in."""

from collections.abc import Iterator

from atlas.files.checks.consistency import located_elements
from atlas.plant.elements import TankSite
from atlas.plant.errors import Finding
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.tanks.built import BuiltTank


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
