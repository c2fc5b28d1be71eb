"""A tank that a plant file describes, but that is still to be built."""

from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import TankSite
from atlas.plant.model import Plant
from atlas.plant.tanks import AirCushion
from atlas.plant.variant import EXISTING, Variant
from atlas.sizing.space import site_conditions
from atlas.tanks.kind import Extras
from atlas.tanks.kinds import kinds

PROPOSED_VARIANT = Variant(
    name="Proposed tank",
    kind=EXISTING,
    order=5,
    description="This is the tank that the plant file proposes. It has the same load cases and limits as the others.",
)


def proposed_vessels(plant: Plant) -> dict[str, AirCushion]:
    """By tank site."""
    tanks = {site.name: site.existing for site in plant.all(TankSite) if site.proposed}
    return {name: tank for name, tank in tanks.items() if isinstance(tank, AirCushion) and tank.steel}


def proposed_steel(model: Hydraulics, peak_heads: dict[str, float]) -> Extras:
    """The steel of the proposed vessels, by the rules for a sized one. `peak_heads` is by tank site."""
    mass = 0.0
    for site, vessel in proposed_vessels(model.plant).items():
        floor = model.tanks[site].floor
        size = {
            "water_area_m2": vessel.water_area_m2,
            "water_depth_m": vessel.water_level_m - floor,
            "air_volume_m3": vessel.air_volume_m3,
        }
        kind = kinds()["air_vessel"](PROPOSED_VARIANT, site_conditions(model, model.site(site), len(model.tanks)))
        mass += kind.extras(size, peak_heads[site] - floor).steel_kg
    return Extras(steel_kg=mass)
