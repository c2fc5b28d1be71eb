"""A plant with one input changed."""

from collections.abc import Iterable
from typing import TypeVar

from atlas.engine.steady import air_volume, resting_level
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Conduit, Gate, Reservoir, TankSite, Unit
from atlas.plant.layout import Layout
from atlas.plant.losses import LocalLoss, Throttle
from atlas.plant.model import Plant
from atlas.plant.tanks import AirCushion
from atlas.results.runs import OperatingCondition
from atlas.tanks.forms import form_of

Lossy = TypeVar("Lossy", bound=LocalLoss)


def with_friction(plant: Plant, factor: float) -> Plant:
    """The plant with wall friction and local losses times `factor`. An air cushion keeps its mass of air."""
    before = Hydraulics(plant)
    flows = before.steady().flows

    def lossier(element: Lossy) -> Lossy:
        return element.with_local_loss(element.local_loss * factor, element.reverse_loss * factor)

    def rougher(conduit: Conduit) -> Conduit:
        flow = abs(flows[f"conduit {conduit.name}"])
        design, ends = factor * conduit.darcy_factor(flow), conduit.darcy_range(flow)
        # A range keeps its width, about the new design value.
        half = min(factor * (ends[1] - ends[0]) / 2, design) if ends else 0.0
        darcy = (design - half, design + half) if ends else design
        return lossier(conduit).changed(darcy=darcy, strickler=None, manning_n=None, roughness_mm=None)

    plant = plant.mapped(Conduit, rougher).mapped(Gate, lossier).mapped(Reservoir, lossier)

    def settled(site: TankSite) -> TankSite:
        if not isinstance(site.existing, AirCushion):
            return site
        storage = next(s for s in before.network().storages if s.name == before.tanks[site.name].storage)
        level = resting_level(
            storage, before.steady(OperatingCondition(friction=factor)).heads[before.layout.node(site)]
        )
        return site.changed(
            existing=site.existing.changed(water_level_m=level, air_volume_m3=air_volume(storage, level))
        )

    return plant.mapped(TankSite, settled)


def with_levels(plant: Plant, levels: dict[str, float]) -> Plant:
    """The plant with the named reservoirs fixed at these levels, in m a.s.l."""
    return plant.mapped(
        Reservoir, lambda r: r.changed(level_m=levels[r.name], highest_m=None, lowest_m=None) if r.name in levels else r
    )


def levels_between(reservoirs: Iterable[Reservoir], share: float) -> dict[str, float]:
    """Each reservoir's level at a `share` of its range: 0 is its minimum level, and 1 its maximum."""
    return {r.name: r.level("lowest") + share * (r.level("highest") - r.level("lowest")) for r in reservoirs}


def with_closing_time(plant: Plant, factor: float) -> Plant:
    """The plant with every closing law stretched in time by `factor`. The opening times stay."""

    def changed(unit: Unit) -> Unit:
        law = tuple((factor * time, opening) for time, opening in unit.closure)
        return unit.changed(closing_law=law, closing_time_s=None, opening_time_s=unit.opening_time)

    return plant.mapped(Unit, changed)


def with_throttle(plant: Plant, sites: set[str], inflow: float, outflow: float) -> Plant:
    """The plant with a throttle of these losses, in s²/m⁵, in the tanks at these sites."""

    def throttled(site: TankSite) -> TankSite:
        if site.name not in sites or site.existing is None:
            return site
        level = site.existing.throttle and site.existing.throttle.level_m
        throttle = Throttle(inflow_s2_m5=inflow, outflow_s2_m5=outflow, level_m=level)
        return site.changed(existing=site.existing.changed(throttle=throttle))

    return plant.mapped(TankSite, throttled)


def with_throttle_factor(plant: Plant, factor: float) -> Plant:
    """The plant with both losses of every throttle times `factor`."""
    tanks = Hydraulics(plant).tanks

    def scaled(site: TankSite) -> TankSite:
        if not (site.existing and (own := tanks[site.name].tank.throttle)):
            return site
        # The losses with a gate slot include its opening, so it must not count again.
        inflow, outflow = tanks[site.name].losses or (own.inflow, own.outflow)
        throttle = Throttle(inflow_s2_m5=factor * inflow, outflow_s2_m5=factor * outflow, level_m=own.level_m)
        slot = site.gate_slot and site.gate_slot.changed(open_area_m2=0.0)
        return site.changed(existing=site.existing.changed(throttle=throttle), gate_slot=slot)

    return plant.mapped(TankSite, scaled)


def with_tank_size(plant: Plant, factor: float, sites: frozenset[str] = frozenset()) -> Plant:
    """The plant with every plan area of the tanks at these sites, or of the studied tanks, times `factor`."""
    studied = sites or {site.name for site in Layout(plant).studied_sites}

    def widened(site: TankSite) -> TankSite:
        tank = site.existing
        return site.changed(existing=form_of(tank).widened(tank, factor)) if tank and site.name in studied else site

    return plant.mapped(TankSite, widened)


def with_tank_moved(plant: Plant, site: str, distance: float) -> Plant:
    """The plant with a tank `distance` m further from the units, at the same level. It must be on the main line."""
    line = list(plant.waterway)
    i = next(i for i, element in enumerate(line) if isinstance(element, TankSite) and element.name == site)
    upstream = Layout(plant).is_headrace(line[i])
    j = i - 1 if upstream else i + 1
    tunnel = line[j]
    assert isinstance(tunnel, Conduit)
    if distance:
        piece = tunnel.with_local_loss(None).changed(
            conduit=f"{tunnel.name}, moved part", length_m=distance, invert_m=tunnel.inverts[upstream]
        )
        line[j] = tunnel.changed(length_m=tunnel.length_m - distance)
        line.insert(i + upstream, piece)
    return plant.changed(waterway=tuple(line))
