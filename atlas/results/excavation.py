"""What a variant takes to excavate, in m³."""

from atlas.results.variant import VariantResult


def second_tanks(result: VariantResult) -> float:
    """The part of the tank volume that is sized along with the variant, at sites that are not studied."""
    return sum(tank.built.excavation.total for tank in result.second_tanks)


def in_steel(result: VariantResult) -> bool:
    """Whether the studied tank is a steel vessel or pipe."""
    return any(tank.studied and tank.built.is_steel for tank in result.tanks)


def is_tower(result: VariantResult) -> bool:
    return any(tank.studied and tank.works.tower_base is not None for tank in result.tanks)


def unexcavated(result: VariantResult) -> str:
    """Why the tank volume is not, or not all, the excavation of the studied tank; empty if it is."""
    if result.second_tanks and not any(tank.studied for tank in result.tanks):
        return "tailrace tank only"
    return "already built" if result.is_built else "in steel" if in_steel(result) else "tower" * is_tower(result)


def tank_excavation(result: VariantResult) -> float:
    """The tanks' excavation, with roofs, connections, adits and vents."""
    return result.cost.excavation if result.cost else 0.0


def to_excavate(result: VariantResult) -> float:
    """The excavation of the tanks and of the waterway together."""
    return tank_excavation(result) + (result.figures.waterway_volume_m3 or 0.0)
