"""The rules that a tank is built by. Their values are in data/construction.yaml, and a plant may state its own."""

from typing import Any, Literal

from pydantic import Field

from atlas.plant.base import Model


def _shipped(low: float | None = None, high: float | None = None) -> Any:
    """A key that takes the data file's value unless it is stated."""
    return Field(None, ge=low, le=high)


class Construction(Model):
    """The rules of construction. A key that is left out has the shipped value."""

    greatest_shaft_diameter_m: float = _shipped(2, 100)
    """A tank that needs a larger area is built as a cavern, or as several shafts."""
    greatest_shaft_velocity_m_s: float = _shipped(1, 50)
    """The greatest velocity in a shaft at full discharge. A narrower shaft would act as a throttle."""
    greatest_cavern_span_m: float = _shipped(3, 100)
    greatest_cavern_height_m: float = _shipped(5, 500)
    """A tank that is too wide for a shaft, and higher than this, becomes several shafts. From two thirds of this
    height, a cavern's rate and lining near theirs."""
    greatest_cavern_length_m: float = _shipped(20, 5000)
    most_chamber_arms: int = _shipped(1, 12)
    """How many tunnels of one chamber may leave the shaft."""
    arch_rise: float = _shipped(0.05, 0.3)
    """The rise of a roof's arch, over its span."""
    floor_slope: float = _shipped(0.001, 0.015)
    """The slope at which a chamber's floor falls toward the shaft."""
    roof_slope: float = _shipped(0.001, 0.05)
    """The slope at which a lower chamber's roof rises toward the shaft."""
    pillar_factor: float = _shipped(0, 5)
    """The thickness of rock between two openings, over the smaller one's span."""
    valley_slope_deg: float = _shipped(0, 60)
    """The slope of the valley side, where a site or a conduit gives none."""
    adit_area_m2: float = _shipped(2, 100)
    adit_slope: float = _shipped(0.02, 0.5)
    least_vent_diameter_m: float = _shipped(0.1, 10)
    vent_air_speed_m_s: float = _shipped(1, 200)
    rock: Literal["good", "fair", "poor"] = _shipped()
    """The quality of the rock. It sets the support of a tank's walls and roof, and its concrete lining."""
    lining_m: float = _shipped(0, 3)
    """The least thickness of a concrete lining in the tank. Fair or poor rock may need more."""
    least_wall_m: float = _shipped(0.1, 3)
    """The least thickness of a concrete wall in a riser, a weir or a tower."""
    wall_stress_mpa: float = _shipped(0.2, 20)
    """The hoop stress allowed in a concrete wall."""
    greatest_tower_height_m: float = _shipped(0, 200)
    tower_material: Literal["concrete", "steel"] = _shipped()
    tower_steel_stress_mpa: float = _shipped(10, 500)
    lining_steel_stress_mpa: float = _shipped(10, 500)
    """The hoop stress allowed in a conduit's steel lining, with no help from the rock."""
    tensile_strength_mpa: float = _shipped(100, 2000)
    """The tensile strength Rm of a pressure vessel's plate."""
    tensile_safety_factor: float = _shipped(1.5, 6)
    weld_factor: float = _shipped(0.5, 1)
    corrosion_allowance_mm: float = _shipped(0, 10)
    flagged_cushion_pressure: float = _shipped(0.5, 3)
    """An air cushion gets a warning if its maximum pressure head exceeds this multiple of its rock cover."""
    filling_time_h: float = _shipped(1, 5000)
    """The time in which the compressor should fill an air cushion, as far as its greatest delivery allows."""
    greatest_compressor_m3_h: float = _shipped(1, 1e6)
    """The greatest delivery of a compressor, as free air."""
    compressor_efficiency: float = _shipped(0.2, 1)
    """A compressor's efficiency against isothermal compression."""
