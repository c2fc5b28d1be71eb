"""Numbers and names as the pages print them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from atlas.study.results import VariantResult

SPACE = "\u00a0"
ASL = "m a.s.l."


def fixed(value: float | None, decimals: int = 1, sign: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    text = f"{round(value, decimals) + 0.0:{'+' * sign},.{max(decimals, 0)}f}"
    return text.replace(",", SPACE).replace("-", "−")


def rounded(value: float | None, digits: int = 3) -> str:
    """To significant digits."""
    if not value or not math.isfinite(value):
        return fixed(value, 0)
    return fixed(value, min(digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))), 9))


def exact(value: float | None, digits: int = 6) -> str:
    """An input or a sized dimension, without trailing zeros."""
    text = rounded(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def volume(value: float | None) -> str:
    return fixed(value, -1) if value and abs(value) >= 1000 else fixed(value, 0)


def measure(value: float | None, unit: str) -> str:
    """A checked value, its limit or its margin. Levels go to the centimetre, as designs are sized to their limits."""
    return (
        fixed(value, 2) if unit in ("m", ASL) or (unit and abs(value or 0) < 100) else rounded(value, 3 if unit else 2)
    )


def money(value: float, currency: str) -> str:
    amount = f"{rounded(value / 1e6)}{SPACE}million" if abs(value) >= 1e6 else rounded(value)
    return f"{amount} {currency}"


def percent(share: float) -> str:
    return f"{fixed(100 * share, 0) if abs(share) >= 0.1 else rounded(100 * share, 2)}{SPACE}%"


def with_unit(number: str, unit: str) -> str:
    return number + unit if unit in ("", "°") else f"{number}{SPACE}{unit}"


def listed(items: Iterable[str]) -> str:
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def second_tanks(result: VariantResult) -> float:
    """The part of the tank volume that is sized along with the variant, at sites that are not studied."""
    sized = {row.site for row in result.dimensions}
    return sum(t.built.excavation.total for t in result.tanks if t.built.site in sized and not t.studied)


def flag(result: VariantResult) -> str:
    """The word that goes with a variant wherever it is ranked."""
    return "concept" if result.variant.concept else "caution" if result.variant.caution else ""


def flagged(result: VariantResult) -> str:
    return result.variant.name + f" (▲{SPACE}{flag(result)})" * bool(flag(result))


def lower(text: str) -> str:
    """For the middle of a sentence."""
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


def short(text: str, length: int) -> str:
    return text if len(text) <= length else text[: max(length - 1, 1)].rstrip() + "…"


def printable(text: str) -> str:
    """Without what XML, Excel or UTF-8 would refuse."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


class Quantity(NamedTuple):
    label: str
    unit: str
    decimals: int | None  # None for three significant digits

    def show(self, value: float | None) -> str:
        if self.unit == "m³":
            return volume(value)
        return rounded(value) if self.decimals is None else fixed(value, self.decimals)


QUANTITIES = {
    "max_level_m": Quantity("Highest level", ASL, 1),
    "min_level_m": Quantity("Lowest level", ASL, 1),
    "tank_volume_m3": Quantity("Tank excavation", "m³", 0),
    "waterway_volume_m3": Quantity("Waterway excavation", "m³", 0),
    "max_turbine_head_m": Quantity("Highest head at the unit", ASL, 1),
    "hammer_peak_m": Quantity("Water hammer peak", ASL, 1),
    "oscillation_peak_m": Quantity("Mass oscillation peak", ASL, 1),
    "water_inertia_time_s": Quantity("Water inertia time", "s", 2),
    "power_overshoot_mw": Quantity("Power overshoot", "MW", None),
    "pressure_undershoot_m": Quantity("Pressure undershoot", "m", 1),
    "crossover_hz": Quantity("Crossover frequency", "Hz", None),
    "gain_margin_db": Quantity("Gain margin", "dB", 1),
    "phase_margin_deg": Quantity("Phase margin", "°", 0),
    "overspeed_percent": Quantity("Overspeed", "%", 0),
    "thoma_area_m2": Quantity("Thoma area", "m²", None),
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
