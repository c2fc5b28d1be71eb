"""What can be changed on a sized design, and how far."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.sizing.design import Design
from atlas.sizing.space import Key, round_step
from atlas.tanks.kind import Dimension

DISCHARGE, CLOSING, AREAS, THROTTLE = "discharge", "closing", "areas", "throttle"
LEAST, MOST = 0.4, 2.0  # a slider's range, as factors on the sized value


class Slider(NamedTuple):
    key: str
    label: str
    unit: str
    value: float
    low: float
    high: float
    step: float
    group: str = "Tank"


def key_of_size(key: Key) -> str:
    return f"{key.site}/{key.name}"


def _on_grid(slider: Slider) -> Slider:
    """The slider with its ends a whole number of steps from its value."""
    value, step = slider.value, slider.step
    down, up = (max(math.floor(way / step + 1e-6), 0) for way in (value - slider.low, slider.high - value))
    return slider._replace(low=round(value - down * step, 9), high=round(value + up * step, 9))


def _about(key: str, label: str, unit: str, value: float, shares: tuple[float, float], group: str) -> Slider:
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return Slider(key, label, unit, round(value, 9), shares[0] * value, shares[1] * value, step, group)


def _of_dimension(key: Key, each: Dimension, value: float, group: str) -> Slider:
    low, high = LEAST * value - each.shift, MOST * value + each.shift
    if each.span:
        low, high = value - each.span, value + each.span
    if each.low < each.high:  # a pinned one may be tried freely too
        low, high = max(low, each.low), min(high, each.high)
    low = low if each.is_level else max(low, 0.0 if each.shift else min(each.low, LEAST * value))
    return Slider(key_of_size(key), each.label, each.unit, value, low, high, round_step(each, value), group)


def _all(design: Design) -> Iterator[Slider]:
    space, layout = design.fit.space, Layout(design.plant)
    sites = {key.site for key in space.dimensions}
    for key, each in space.dimensions.items():
        yield _of_dimension(key, each, design.fit.sizes[key], f"Tank at {key.site}" if len(sites) > 1 else "Tank")
    if given := [site.existing for site in layout.studied_sites if site.existing and site.name not in space.sites]:
        yield _about(AREAS, "Plan areas", "% of the file’s", 100, (LEAST, MOST), "Given tank")
        if any(tank.throttle for tank in given):
            yield _about(THROTTLE, "Throttle loss", "% of the file’s", 100, (0.1, 4), "Given tank")
    units = list(design.plant.all(Unit))
    whole, longest = (", all units", ", longest") if len(units) > 1 else ("", "")
    yield _about(DISCHARGE, f"Discharge{whole}", "m³/s", layout.discharge, (0.5, 1.5), "Plant")
    if closing := max(unit.closing_time for unit in units):
        yield _about(CLOSING, f"Closing time{longest}", "s", closing, (LEAST, 3), "Plant")


def sliders_of(design: Design) -> list[Slider]:
    return list(map(_on_grid, _all(design)))
