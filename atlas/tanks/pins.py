"""Pins in the terms of a drawing, a shaft's diameter and its count, as bounds on the areas that are sized."""

import math
from collections.abc import Collection, Iterator, Mapping

from atlas.plant.variant import Bound, Variant

AREA_OF = {"shaft_diameter_m": "shaft_area_m2", "riser_diameter_m": "riser_area_m2"}
COUNT, SHAFT = "shaft_count", "shaft_area_m2"
Bounds = Mapping[str, float | Bound]


def ends(bound: float | Bound | None) -> tuple[float | None, float | None]:
    return (bound.min, bound.max) if isinstance(bound, Bound) else (bound, bound)


def drawing_pins(dimensions: Collection[str]) -> dict[str, tuple[float, float]]:
    """Those that a variant with these dimensions takes, each with the values that make sense."""
    found = {name: (0.1, 100.0) for name, area in AREA_OF.items() if area in dimensions}
    return found | ({COUNT: (1.0, 1.0)} if SHAFT in dimensions else {})


def bounded(bounds: Bounds) -> set[str]:
    """The dimensions that they act on."""
    return {SHAFT if name == COUNT else AREA_OF.get(name, name) for name in bounds}


def _surface(variant: Variant, diameter: float | None) -> float | None:
    return diameter and math.pi * diameter**2 / 4 / math.sin(math.radians(variant.slope_deg))


def as_areas(bounds: Bounds, variant: Variant, widest: float) -> Bounds:
    """A diameter is that of one shaft, so like a count of one it holds the area to a shaft of the `widest` diameter."""
    found = dict(bounds)
    for name, area in AREA_OF.items():
        if name in bounds:
            low, high = ends(bounds[name])
            found[area] = Bound(min=_surface(variant, low), max=_surface(variant, high or max(widest, low or 0.0)))
    if COUNT in bounds:
        (low, high), most = ends(found.get(SHAFT)), _surface(variant, widest) or 0.0
        found[SHAFT] = Bound(min=low, max=max(min(high or most, most), low or 0.0))
    return found


def conflicts(bounds: Bounds, variant: Variant, widest: float = math.inf) -> Iterator[tuple[str, str]]:
    """The keys that contradict another, or the greatest diameter of a shaft, each with a message."""
    beyond = f"the greatest shaft of {widest:g} m; raise construction.greatest_shaft_diameter_m"
    for name, area in AREA_OF.items():
        if name in bounds and area in bounds:
            yield name, f"says the same as {area}; keep one of them"
        elif any(end and end > widest for end in ends(bounds.get(name))):
            yield name, f"is wider than {beyond}"
    if COUNT in bounds and (ends(bounds.get(SHAFT))[0] or 0.0) > (_surface(variant, widest) or 0.0):
        yield COUNT, f"cannot be met, since {SHAFT} is more than {beyond}"
