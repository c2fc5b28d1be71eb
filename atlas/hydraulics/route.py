"""The waterways that some kinds of tank have to themselves, above all the air cushion's direct pressure tunnel."""

import math

from atlas.plant.elements import Conduit, Element, Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant, Routes
from atlas.plant.tanks import AirCushion

SLOPE_TO_UNIT = 0.05  # m/m from the cavern down to the unit; assumed
DISTANCES = (30.0, 100.0)  # m from the cavern to the unit, the least and the greatest; assumed


def without_routes(plant: Plant) -> Plant:
    return plant.changed(routes=Routes())


def on_route(plant: Plant, name: str) -> Plant:
    """The plant on the route of this name, or on its own waterway if the file gives no such route."""
    return without_routes(plant).changed(waterway=plant.routes.given.get(name, plant.waterway))


def pressure_tunnel(plant: Plant) -> tuple[Plant, str | None]:
    """The plant on its air cushion route, and the assumption made if the file gives none."""
    route, plant = plant.routes.air_cushion, without_routes(plant)
    if route:
        return plant.changed(waterway=route), None
    layout, line = Layout(plant), plant.waterway
    sites = layout.studied_sites
    if any(isinstance(site.existing, AirCushion) for site in sites):
        return plant, None
    unit_at = next((i for i, element in enumerate(line) if isinstance(element, Unit)), 0)
    site_at = line.index(sites[0]) if sites and sites[0] in line else 0
    above, below = (
        [e for e in part if isinstance(e, Conduit)] for part in (line[1:site_at], line[site_at + 1 : unit_at])
    )
    plain = len(sites) == 1 and not plant.branches and above and below and len(above) + len(below) == unit_at - 2
    if not plain:
        return plant, (
            "The plant file gives no route for an air cushion, so the cushion stands on the given waterway. "
            "A real one would stand near the units, and differ in size and cost."
        )
    tunnel, distance = (sum(conduit.plan_length for conduit in part) for part in (above, below))
    # A ground profile belongs to its conduits as they lie, so the cavern then stays under the tank site.
    is_surveyed = any(conduit.ground for conduit in (*above, *below))
    moved = 0.0 if is_surveyed else max(distance - DISTANCES[1], 0.0)
    distance, lowest = max(distance - moved, DISTANCES[0]), _last_metres(below, distance - moved) if moved else below
    intake, end = above[0].inverts[0], below[-1].inverts[1]
    cavern = round(min(end + SLOPE_TO_UNIT * distance, above[-1].inverts[1]), 1)
    lower, upper = _regraded(lowest, cavern, end, distance), _regraded(above, intake, cavern, tunnel + moved)
    derived: tuple[Element, ...] = (line[0], *upper, line[site_at], *lower, *line[unit_at:])
    note = (
        f"The air cushion's route is assumed. Its tunnel keeps the given sections, and falls evenly from {intake:g} m "
        f"at the intake to {cavern:g} m at the cavern, {distance:.0f} m from the unit."
    )
    if moved >= 1 and sites[0].ground_level_m is not None:
        note += f" The cavern lies {moved:.0f} m beyond the tank site, and is taken to have the same ground level."
    return plant.changed(waterway=derived), note


def _last_metres(conduits: list[Conduit], plan_length: float) -> list[Conduit]:
    """The conduits within `plan_length` m of the unit, the first cut short. Only their shares of the length count."""
    kept: list[Conduit] = []
    for conduit in reversed(conduits):
        if (left := plan_length - sum(each.length_m for each in kept)) >= 1:
            kept.insert(0, conduit.changed(length_m=min(conduit.length_m, left), invert_m=conduit.inverts[1]))
    return kept


def _regraded(conduits: list[Conduit], start: float, end: float, plan_length: float) -> list[Conduit]:
    """The same conduits in the same proportions, on one even slope."""
    total, done, regraded = sum(conduit.length_m for conduit in conduits), 0.0, []
    length = max(math.hypot(plan_length, start - end), 1.0)
    for conduit in conduits:
        share = conduit.length_m / total
        inverts = tuple(round(start + (end - start) * along, 2) for along in (done, done + share))
        along = max(round(share * length, 1), abs(inverts[0] - inverts[1]) + 0.01)
        regraded.append(conduit.changed(length_m=along, invert_m=inverts))
        done += share
    return regraded
