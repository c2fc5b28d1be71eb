"""The one table of units, for plant files, surveys, the tables of machines and logs.

It is our own, since loading pint would double the time of `check`.
"""

import re
import unicodedata
from functools import cache, lru_cache

from atlas.constants import GRAVITY, WATER_DENSITY

FOOT, INCH, POUND = 0.3048, 0.0254, 0.45359237
POUND_FORCE = POUND * 9.80665
PSI = POUND_FORCE / INCH**2
HEAD, FRACTION = "pressure head", "fraction"
Unit = tuple[str, str]  # the kind of quantity, and the unit that its key names

# For each kind, the spellings of a unit, the proper one first, and its size in SI.
_LENGTHS = {
    "m|metre|metres|meter|meters|masl|moh|mamsl|mmsl|müm|möh": 1.0,
    "mm|millimetres|millimeters": 1e-3,
    "cm": 1e-2,
    "km|kilometres|kilometers": 1e3,
    "ft|foot|feet|'|ftasl|ftmsl|ftamsl": FOOT,
    'in|inch|inches|"': INCH,
    "yd|yard|yards": 3 * FOOT,
    "mi|mile|miles": 5280 * FOOT,
}
_PRESSURES = {
    "Pa": 1.0,
    "mbar|hPa": 1e2,
    "kPa|kN/m²": 1e3,
    "bar|barg": 1e5,
    "MPa|N/mm²": 1e6,
    "GPa": 1e9,
    "kgf/cm²|kg/cm²|kp/cm²": 98_066.5,
    "psi|psig": PSI,
    "ksi": 1e3 * PSI,
}
_KINDS: dict[str, dict[str, float]] = {
    "length": _LENGTHS,
    "area": {"m²|sqm": 1.0, "mm²": 1e-6, "cm²": 1e-4, "ha": 1e4, "km²": 1e6, "ft²|sqft": FOOT**2, "in²|sqin": INCH**2},
    "volume": {
        "m³": 1.0,
        "l|litres|liters": 1e-3,
        "ft³|cuft": FOOT**3,
        "yd³|cuyd": 27 * FOOT**3,
        "acre-ft": 43_560 * FOOT**3,
    },
    "discharge": {
        "m³/s|m3s|m³/sec|cumec|cumecs|cms": 1.0,
        "l/s|l/sec|lps": 1e-3,
        "l/min": 1e-3 / 60,
        "m³/min": 1 / 60,
        "m³/h": 1 / 3600,
        "cfs|ft³/s|ft³/sec|cusec|cusecs": FOOT**3,
    },
    "velocity": {"m/s|m/sec": 1.0, "km/s": 1e3, "ft/s|ft/sec|fps": FOOT},
    "time": {
        "s|sec|secs|sek|second|seconds": 1.0,
        "ms": 1e-3,
        "min|mins|minute|minutes": 60.0,
        "h|hr|hour|hours": 3600.0,
    },
    "loss coefficient": {"s²/m⁵": 1.0, "s²/ft⁵": FOOT**-5},
    "flow coefficient": {"m⁵/s²": 1.0, "ft⁵/s²": FOOT**5},
    "Strickler number": {"m^(1/3)/s|m^1/3/s|m⅓/s|m^(1/3)·s-1|m^1/3·s-1|m^0.33/s|m^0.333/s": 1.0},
    "Manning's n": {"s/m^(1/3)|s/m^1/3|s/m⅓|s·m^(-1/3)|s·m^-1/3|m^(-1/3)·s|m^-1/3·s|s/m^0.33|s/m^0.333": 1.0},
    "density": {"kg/m³": 1.0, "t/m³|g/cm³": 1e3, "lb/ft³|pcf": POUND / FOOT**3},
    "moment of inertia": {"kg·m²|kg-m²": 1.0, "t·m²|t-m²": 1e3, "lb·ft²|lb-ft²": POUND * FOOT**2},
    "pressure": _PRESSURES,
    "force": {"MN": 1e6, "kN": 1e3, "kip|kips": 1e3 * POUND_FORCE},
    "torque": {
        "N·m|N-m": 1.0,
        "kN·m|kN-m": 1e3,
        "MN·m|MN-m": 1e6,
        "kgf·m|kgf-m|kp·m|kg·m|kg-m": 9.80665,
        "lbf·ft|lbf-ft|lb·ft|lb-ft|ft·lbf|ft-lbf|ft·lb|ft-lb": POUND_FORCE * FOOT,
    },
    "power": {"MW": 1e6, "W": 1.0, "kW": 1e3, "GW": 1e9},
    "energy": {"GWh": 1e9, "kWh": 1e3, "MWh": 1e6, "TWh": 1e12},
    "speed of rotation": {
        "rpm|r/min|o/min|1/min|min-1|min⁻¹|rev/min|U/min|tr/min": 1.0,
        "1/s|s-1|s⁻¹|rev/s|rps": 60.0,
        "rad/s": 9.549296585513721,
    },
    "frequency": {"Hz": 1.0},
    "angle": {"degrees|degree|deg|°": 1.0, "rad|radians": 57.29577951308232, "gon": 0.9},
    "gain": {"dB": 1.0},
    FRACTION: {"|pu|per unit": 1.0, "%|percent|pct": 1e-2, "‰": 1e-3},
    HEAD: _LENGTHS
    | {"mWC|mVS|mWS|mCE|mH2O": 1.0}
    | {name: size / (WATER_DENSITY * GRAVITY) for name, size in _PRESSURES.items()},
}
_AMBIGUOUS = {
    "hp": "metric or imperial",
    "gpm": "US or imperial",
    "mgd": "US or imperial",
    "mva": "apparent power, which needs a power factor",
}
# How a key ends. The longest ending that fits counts.
_ENDINGS: dict[str, Unit] = {
    "_m": ("length", "m"),
    "_mm": ("length", "mm"),
    "pressure_m": (HEAD, "m"),
    "vapour_margin_m": (HEAD, "m"),
    "_m2": ("area", "m²"),
    "_m3": ("volume", "m³"),
    "_m3s": ("discharge", "m³/s"),
    "_m3_h": ("discharge", "m³/h"),
    "_m_s": ("velocity", "m/s"),
    "_s": ("time", "s"),
    "_s2_m5": ("loss coefficient", "s²/m⁵"),
    "_m5_s2": ("flow coefficient", "m⁵/s²"),
    "_kg_m3": ("density", "kg/m³"),
    "_kg_m2": ("moment of inertia", "kg·m²"),
    "_t_m2": ("moment of inertia", "t·m²"),
    "_lb_ft2": ("moment of inertia", "lb·ft²"),
    "_mpa": ("pressure", "MPa"),
    "_mn": ("force", "MN"),
    "_mw": ("power", "MW"),
    "_gwh": ("energy", "GWh"),
    "_rpm": ("speed of rotation", "rpm"),
    "_hz": ("frequency", "Hz"),
    "_deg": ("angle", "degrees"),
    "_db": ("gain", "dB"),
}
SHARE: Unit = FRACTION, ""


def unit_of(key: str) -> Unit | None:
    """The unit that a key's ending names; None for a pure number, and for a price."""
    return None if "_per_" in key else _ENDINGS.get(max(filter(key.endswith, _ENDINGS), key=len, default=""))


@lru_cache(maxsize=1024)
def spelling(unit: str) -> str:
    """The form in which units are compared: `m³/s`, `m^3/s` and `M3/S` all give `m3/s`."""
    return re.sub(r"[ .^·⋅*]", "", unicodedata.normalize("NFKC", unit).lower())


@cache
def sizes(kind: str) -> dict[str, float]:
    """The size of each unit of a kind, by its `spelling`. In SI, but for heads in m, speeds in rpm, angles in °."""
    return {spelling(name): size for names, size in _KINDS[kind].items() for name in names.split("|")}


@cache
def _kinds_by_spelling() -> dict[str, str]:
    """The kind of quantity for each spelling. The first kind counts, so that a metre is a length and not a head."""
    return {name: kind for kind in reversed(_KINDS) for name in sizes(kind)}


def kind_of(written: str) -> str | None:
    return _kinds_by_spelling().get(spelling(written)) if written else None


def factor(written: str, unit: Unit | None) -> float:
    """The factor from a unit as it was written to the key's own. A ValueError says what is wrong with the unit."""
    name = spelling(written)
    if unit and name in sizes(unit[0]) and not re.match("Mm[3³]", written):
        return sizes(unit[0])[name] / sizes(unit[0])[spelling(unit[1])]
    wanted = f"one number in {unit[1]}" if unit and unit[1] else "one number, without a unit"
    if name in _AMBIGUOUS:
        raise ValueError(f"which may be {_AMBIGUOUS[name]}; give {wanted}")
    if (kind := kind_of(written)) and unit and unit[1]:
        raise ValueError(f"which is a unit of {kind}; give {wanted}, or in another unit of {unit[0]}")
    raise ValueError(f"give {wanted}")
