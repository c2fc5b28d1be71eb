"""What a tank site sees of the waterway: its steady levels, its tunnel's inertia and resistance, its period."""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from atlas.engine.frequency.linear import potentials
from atlas.engine.network import Network
from atlas.engine.steady import equivalent_area
from atlas.engine.tables import clipped, volume_between
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import TankSite
from atlas.results.runs import NOMINAL, OperatingCondition


class Tunnel(NamedTuple):
    """All that lies between a site and the reservoirs, as one conduit."""

    inertia: float  # Σ L/(g·A)
    resistance: float  # dH/dQ at full load
    loss: float  # at full load


def inertias(network: Network) -> list[tuple[str, str, float]]:
    feet = {storage.foot for storage in network.storages}
    links = [(link.start, link.end, 0.0) for link in network.links if link.name not in feet]
    return links + [(pipe.start, pipe.end, pipe.inertia) for pipe in network.pipes]


def tunnel(model: Hydraulics, site: TankSite, condition: OperatingCondition = NOMINAL) -> Tunnel:
    network, node, steady = model.waterway(condition), model.layout.node(site), model.steady(condition)
    feet = {storage.foot for storage in network.storages}
    losses = [(p, p.loss) for p in network.pipes], [(k, k.forward) for k in network.links if k.name not in feet]
    resistances = [(e.start, e.end, 2 * k * abs(steady.flows[e.name])) for group in losses for e, k in group]
    inertia, resistance = (
        potentials(edges, set(network.reservoirs), {node: 1.0})[node] for edges in (inertias(network), resistances)
    )
    return Tunnel(inertia, resistance, abs(model.steady(condition, "rest").heads[node] - steady.heads[node]))


def steady_band(model: Hydraulics, site: TankSite) -> tuple[float, float]:
    """The lowest and highest head at a site in any steady operation."""
    pumps = any(unit.pump for unit in model.layout.units)
    rough, node = 1 + model.plant.limits.friction_margin, model.layout.node(site)
    states = ("generating", "rest", "pumping")[: 2 + pumps]
    heads = [
        model.steady(OperatingCondition(level, rough), state).heads[node] for level in model.levels for state in states
    ]
    return min(heads), max(heads)


def neighbours(model: Hydraulics, site: TankSite) -> list[TankSite]:
    """The sites with tanks on the same side of the units, which swing together."""
    side = model.layout.is_headrace(site)
    return [other for other in map(model.site, model.tanks) if model.layout.is_headrace(other) == side]


def oscillation_time(model: Hydraulics, site: TankSite, condition: OperatingCondition, inertia: float) -> float:
    """A generous estimate of the time from a change of load to the end of the first whole swing."""
    network, node, flow = model.network(condition), model.layout.node(site), model.layout.discharge
    rest, loaded = (model.steady(condition, state).heads[node] for state in ("rest", "generating"))
    names = {name for other in neighbours(model, site) for name in model.tanks[other.name].profiles}
    side = model.layout.is_headrace(site)
    names |= {s.name for s in network.storages if s.name.startswith("creek") and side}
    storages = [storage for storage in network.storages if storage.name in names]
    profiles = [s.profile if not s.cushion else tuple((z, equivalent_area(s, rest)) for z in (0, 1)) for s in storages]

    def volume(low: float, high: float) -> float:
        return sum(volume_between(profile, low, high) for profile in profiles)

    def excess_energy(swing: float) -> float:
        pieces = [piece for profile in profiles for piece in clipped(profile, *sorted((rest, rest + swing)))]
        stored = sum((z1 - z0) * (a0 + a1) * abs(z0 + z1 - 2 * rest) / 4 for z0, z1, a0, a1 in pieces)
        return stored - inertia * flow**2 / 2

    down, up = (brentq(excess_energy, 0, far, xtol=1e-9, rtol=1e-3) for far in (-9e5, 9e5))
    return (1.15 * math.pi * volume(rest + down, rest + up) + 2 * volume(*sorted((rest, loaded)))) / flow
