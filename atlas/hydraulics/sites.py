"""What a tank site sees of the waterway: its steady levels, its tunnel's inertia and resistance, its periods."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from atlas.engine.frequency.linear import potentials
from atlas.engine.network import Network
from atlas.engine.steady import equivalent_area
from atlas.engine.tables import least_area
from atlas.hydraulics.conditions import Conditions
from atlas.hydraulics.hand_formulas import oscillation_period
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.waterway import KEPT, Waterway, creek_shaft
from atlas.plant.elements import Creek, TankSite
from atlas.plant.layout import key_of
from atlas.results.runs import NOMINAL, OperatingCondition
from atlas.tanks.cavities import covered_floor

FAR = 5e3  # m; further than any surge
RESERVOIR_LIKE = 1e6  # m²; a tank this wide stands for a reservoir, and does not oscillate


class Tunnel(NamedTuple):
    """All that lies between a site and the reservoirs, as one conduit."""

    inertia: float  # Σ L/(g·A), s²/m²
    resistance: float  # dH/dQ at full load, s/m²
    loss: float  # at full load, m


class Surface(NamedTuple):
    """A tank or a creek shaft."""

    name: str  # a tank's site, or a creek's key
    node: str
    headrace: bool
    bodies: tuple[str, ...]  # in the engine; the first is on the conduit


def inertias(network: Network) -> list[tuple[str, str, float]]:
    """Each pipe and link as (start node, end node, L/(g·A) in s²/m²), without the tanks' connections."""
    connections = {storage.foot for storage in network.storages}
    links = [(link.start, link.end, 0.0) for link in network.links if link.name not in connections]
    return links + [(pipe.start, pipe.end, pipe.inertia) for pipe in network.pipes]


@lru_cache(KEPT)
def _inertia(waterway: Waterway, node: str, still: frozenset[str] = frozenset()) -> float:
    """Σ L/(g·A) from a node to the reservoirs, and to the nodes whose heads are `still`."""
    network = waterway.network()
    return 0.0 if node in still else potentials(inertias(network), {*network.reservoirs, *still}, {node: 1.0})[node]


@lru_cache(KEPT)
def _tunnel(waterway: Waterway, node: str, condition: OperatingCondition) -> Tunnel:
    network, steady = waterway.network(condition), waterway.steady(condition, "generating")
    connections = {storage.foot for storage in network.storages}
    losses = [(p, p.loss) for p in network.pipes], [(k, k.forward) for k in network.links if k.name not in connections]
    resistances = [(e.start, e.end, 2 * k * abs(steady.flows[e.name])) for group in losses for e, k in group]
    resistance = potentials(resistances, set(network.reservoirs), {node: 1.0})[node]
    loss = abs(waterway.steady(condition, "rest").heads[node] - steady.heads[node])
    return Tunnel(_inertia(waterway, node), resistance, loss)


def tunnel(model: Hydraulics, site: TankSite, condition: OperatingCondition = NOMINAL) -> Tunnel:
    """The inertia, resistance and loss between a tank site and the reservoirs."""
    return _tunnel(model.bare, model.layout.node(site), condition)


def steady_band(model: Hydraulics, site: TankSite) -> tuple[float, float]:
    """The minimum and maximum head at a site in any steady operation, in m a.s.l."""
    pumps, conditions = any(unit.pump for unit in model.layout.units), Conditions(model)
    states = ("generating", "rest", "pumping") if pumps else ("generating", "rest")
    rough, node = model.ranges.friction[1], model.layout.node(site)
    heads = [
        model.steady(OperatingCondition(**levels, friction=rough, dry=dry), state).heads[node]
        for levels, dry, state in product(conditions.reservoir_states, conditions.creeks, states)
    ]
    return min(heads), max(heads)


def surfaces(model: Hydraulics) -> list[Surface]:
    """The tanks and creek shafts that oscillate."""
    layout, found = model.layout, []
    for name, tank in model.tanks.items():
        if not tank.is_open or tank.profiles[tank.storage][0][1] < RESERVOIR_LIKE:
            site = model.site(name)
            found.append(Surface(name, layout.node(site), layout.is_headrace(site), tuple(tank.profiles)))
    creeks = model.plant.all(Creek)
    return found + [Surface(key_of(c), layout.node(c), layout.is_headrace(c), (creek_shaft(c),)) for c in creeks]


def narrowest_area(model: Hydraulics, surface: Surface) -> float:
    """The least plan area, in m², in which a surface moves. An air cushion counts with its equivalent area."""
    storage = next(each for each in model.network().storages if each.name == surface.bodies[0])
    if storage.cushion:
        return equivalent_area(storage, model.steady().heads[surface.node])
    return least_area(storage.profile, covered_floor(storage.profile), storage.profile[-1][0])


def own_period(model: Hydraulics, surface: Surface) -> float:
    """The period 2π·√(A·Σ L/(g·A)), in s, of a surface in its narrowest part, with the other tanks held still."""
    still = frozenset(model.layout.node(model.site(name)) for name in model.tanks if name != surface.name)
    return oscillation_period(_inertia(model.bare, surface.node, still), narrowest_area(model, surface))


def oscillation_time(model: Hydraulics, surface: Surface, condition: OperatingCondition) -> float:
    """A generous estimate of the time from a change of load to the end of the first whole period, in s.

    All surfaces on one side of the units move together. Their amplitudes are those at which they store the tunnel's
    kinetic energy, ½·Q²·Σ L/(g·A), and the time is what full flow takes to fill that volume along a sine.
    """
    flow, inertia = model.layout.discharge, _inertia(model.bare, surface.node)
    rest, loaded = (model.steady(condition, state).heads[surface.node] for state in ("rest", "generating"))
    side = model.once(
        ("side", surface.headrace),
        lambda: tuple(s.bodies[0] for s in surfaces(model) if s.headrace == surface.headrace),
    )
    bodies = {*side, *(name for tank in model.tanks.values() if tank.storage in side for name in tank.profiles)}
    storages = [storage for storage in model.network().storages if storage.name in bodies]
    profiles = [s.profile if not s.cushion else tuple((z, equivalent_area(s, rest)) for z in (0, 1)) for s in storages]
    # On pieces of constant area, between the points of all the tables.
    levels = np.array(sorted({-FAR, FAR, 0.0, loaded - rest, *(z - rest for profile in profiles for z, _ in profile)}))
    middles = rest + (levels[1:] + levels[:-1]) / 2
    areas = sum(np.interp(middles, *np.array(profile).T) for profile in profiles)
    squares, at_rest = levels * np.abs(levels), int(np.searchsorted(levels, 0.0))
    volumes, energies = (np.concatenate(([0.0], np.cumsum(areas * np.diff(each)))) for each in (levels, squares))
    reached = np.interp(energies[at_rest] + flow**2 * inertia * np.array([-1, 1]), energies, squares)
    low, high, drawn = np.interp([*np.sign(reached) * np.sqrt(np.abs(reached)), loaded - rest], levels, volumes)
    return float(1.15 * math.pi * (high - low) + 2 * abs(drawn - volumes[at_rest])) / flow
