"""The headline figures of a variant, in the order of a data sheet."""

from typing import NamedTuple

from atlas.report.text import ASL, fixed, rounded, set_out, volume
from atlas.results.variant import VariantResult

SPAN = "Greatest span"


class Quantity(NamedTuple):
    label: str
    unit: str
    decimals: int | None  # None for three significant digits
    meaning: str

    def show(self, value: float | None) -> str:
        if self.unit == "m³":
            return volume(value)
        if self.label == SPAN and value:
            return set_out(value)
        return rounded(value) if self.decimals is None else fixed(value, self.decimals)


QUANTITIES = {
    "max_level_m": Quantity("Maximum level", ASL, 1, "upsurge, all cases"),
    "min_level_m": Quantity("Minimum level", ASL, 1, "downsurge, all cases"),
    "max_turbine_head_m": Quantity("Maximum head", ASL, 1, "at the unit, all cases"),
    "tank_volume_m3": Quantity("Tank volume", "m³", 0, "with any connection"),
    "greatest_span_m": Quantity(SPAN, "m", 1, "in rock"),
    "waterway_volume_m3": Quantity("Waterway volume", "m³", 0, "all conduits"),
    "hammer_peak_m": Quantity("Head during closure", ASL, 1, "plain shutdown"),
    "oscillation_peak_m": Quantity("Head at upsurge", ASL, 1, "plain shutdown, in tank"),
    "overspeed_percent": Quantity("Overspeed", "%", 0, "plain trip from full load"),
    "thoma_area_m2": Quantity("Thoma area", "m²", None, "without safety factor"),
    "water_inertia_time_s": Quantity("Water inertia time", "s", 2, "between free surfaces"),
    "power_overshoot_mw": Quantity("Power overshoot", "MW", None, "above the set point"),
    "pressure_undershoot_m": Quantity("Head undershoot", "m", 1, "below the steady head"),
    "crossover_hz": Quantity("Crossover frequency", "Hz", None, "isolated grid"),
    "gain_margin_db": Quantity("Gain margin", "dB", 1, "isolated grid"),
    "phase_margin_deg": Quantity("Phase margin", "°", 0, "isolated grid"),
}
LOOP = ("crossover_hz", "gain_margin_db", "phase_margin_deg")


def figure(result: VariantResult, key: str) -> str:
    """A headline figure, or in a word why there is none."""
    value, has_tank = getattr(result.figures, key), any(tank.studied for tank in result.tanks)
    if value is not None:
        return QUANTITIES[key].show(value)
    if key in ("max_level_m", "min_level_m") and has_tank:
        return "spills" if key == "max_level_m" else "drains"
    if key in LOOP and result.regulation:
        return "unstable" if not result.regulation.margins.stable else "–" if key == LOOP[0] else "no limit"
    return "–"
