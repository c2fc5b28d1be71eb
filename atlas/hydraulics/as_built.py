"""The plant with the tank that its file gives under `built`."""

from atlas.hydraulics.route import pressure_tunnel, without_routes
from atlas.plant.elements import TankSite, Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.tanks import AirCushion


def plant_as_built(plant: Plant) -> Plant | None:
    """With that tank as `existing` at the studied site, or with no tank there. None if the geometry is not given."""
    built = plant.built
    if not (built and (built.tank or built.has_no_tank)):
        return None
    plant = plant.changed(built=None, variants=None, sizing={}, optimise=None, retrofit=None)
    is_cavern = isinstance(built.tank, AirCushion) and not built.tank.steel
    plant = pressure_tunnel(plant)[0] if is_cavern else without_routes(plant)
    studied = {site.name for site in Layout(plant).studied_sites}

    def with_built_tank(site: TankSite) -> TankSite:
        if site.name not in studied:
            return site
        return (site.with_tank(built.tank) if built.tank else site.changed(existing=None)).changed(proposed=False)

    def with_built_times(unit: Unit) -> Unit:
        unit = unit.changed(opening_time_s=built.opening_time_s or unit.opening_time)
        return unit.changed(closing_time_s=built.closing_time_s, closing_law=None) if built.closing_time_s else unit

    if built.span_m:  # a level–area table becomes caverns of the greatest span allowed
        plant = plant.changed(construction=plant.construction.changed(greatest_cavern_span_m=built.span_m))
    return plant.mapped(TankSite, with_built_tank).mapped(Unit, with_built_times)
