"""The few figures that say what kind of plant a chapter is about."""

import math

from atlas.plant.elements import Conduit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.report.text import exact, fixed


def _distances(layout: Layout, start: str) -> dict[str, float]:
    """The shortest way along the conduits to each node, in m, without passing a unit."""
    found, frontier = {start: 0.0}, [start]
    while frontier:
        node = frontier.pop()
        for passage in (each for each in layout.passages if node in layout.ends(each)):
            other = layout.ends(passage)[layout.ends(passage)[0] == node]
            way = found[node] + (passage.length_m if isinstance(passage, Conduit) else 0.0)
            if way < found.get(other, math.inf):
                found[other] = way
                frontier.append(other)
    return found


def _to_the_farthest_reservoir(layout: Layout, start: str, headrace: bool) -> float:
    distances = _distances(layout, start)
    return max(distances.get(layout.node(reservoir), 0.0) for reservoir in layout.reservoirs(headrace))


def plant_data(plant: Plant) -> list[tuple[str, str, str]]:
    """Each with its label, its value and its unit. The lengths are those of the plant file's own route."""
    layout = Layout(plant)
    inlet, outlet = layout.ends(layout.units[0])
    drawdown = layout.static_level(True, "highest") - layout.static_level(True, "lowest")
    site = next((layout.node(site) for site in (*layout.studied_sites, *layout.sites) if layout.is_headrace(site)), "")
    lengths = {
        "Headrace to tank site" if site else "Headrace": _to_the_farthest_reservoir(layout, site or inlet, True),
        "Tank site to unit": _distances(layout, inlet).get(site, 0.0),
        "Tailrace": _to_the_farthest_reservoir(layout, outlet, False),
    }
    return [
        ("Gross head, maximum", exact(round(layout.greatest_gross_head, 1)), "m"),
        ("Discharge", exact(layout.discharge, 4), "m³/s"),
        ("Reservoir drawdown", exact(round(drawdown, 1)), "m"),
        *((label, fixed(length, 0), "m") for label, length in lengths.items() if length),
    ]
