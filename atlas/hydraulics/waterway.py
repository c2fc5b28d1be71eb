"""A plant's waterway without its tanks: all that a steady state needs, and all that the designs of a plant share."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from atlas.engine.assemble import rated_head
from atlas.engine.grid import path_to_surface
from atlas.engine.network import AirValve, Link, Machine, Network, Pipe, Storage
from atlas.engine.parts.sections import slab_widths
from atlas.engine.steady import SteadyState, solve_steady
from atlas.hydraulics.units import UnitData, pump_name, turbine_name, unit_data
from atlas.plant.elements import Conduit, Creek, Element, Gate, Junction, Reservoir, TankSite, Unit
from atlas.plant.layout import Layout, key_of
from atlas.plant.losses import LocalLoss
from atlas.plant.model import Physics, Plant
from atlas.plant.presets import ranges_of
from atlas.results.runs import LEAST_HEAD, NOMINAL, OperatingCondition

KEPT = 256  # so many networks and steady states are cached


class OwnRange(NamedTuple):
    """A conduit's own range of friction and the plant's, both as factors on the design value.

    All conduits reach the ends of their ranges together.
    """

    own: tuple[float, float]
    plant: tuple[float, float]

    def correction(self, factor: Any) -> Any:
        """The conduit's own factor over the plant's `factor`, which may be an array."""
        knots = {1.0: 1.0} | {at: end for at, end in zip(self.plant, self.own, strict=True) if at != 1}
        places = sorted(knots)
        within = np.clip(factor, places[0], places[-1])
        return np.interp(within, places, [knots[at] for at in places]) / within


def creek_shaft(creek: Creek) -> str:
    """The engine's name for the shaft of a creek intake."""
    return f"{key_of(creek)} shaft"


def surface_of(layout: Layout, reservoir: Reservoir) -> str:
    """The engine's node at a reservoir's surface, which lies outside any entrance loss."""
    return f"{key_of(reservoir)} surface" if reservoir.local_loss or reservoir.reverse_loss else layout.node(reservoir)


def waterway_of(plant: Plant) -> "Waterway":
    """A plant's waterway. Plants that differ only in their tanks get the same object, with its caches.

    It is looked up by value, so it cannot be stale.
    """
    lines = plant.mapped(TankSite, lambda site: site.changed(existing=None)).lines
    has_own_ranges = any(conduit.has_friction_range for conduit in plant.all(Conduit))
    return _waterway(
        lines, plant.physics, ranges_of(plant).friction if has_own_ranges else (1.0, 1.0), plant.closed_loop
    )


@lru_cache(maxsize=16)
def _waterway(
    lines: tuple[tuple[Element, ...], ...], physics: Physics, friction_range: tuple[float, float], closed_loop: bool
) -> "Waterway":
    return Waterway(
        Plant.model_construct(name="", waterway=lines[0], branches=lines[1:], physics=physics, closed_loop=closed_loop),
        friction_range,
    )


class Waterway:
    """Builds and caches the networks and steady states of a waterway without tanks."""

    def __init__(self, plant: Plant, friction_range: tuple[float, float] = (1.0, 1.0)) -> None:
        self._plant, self._layout, self._friction_range = plant, Layout(plant), friction_range
        self._networks = lru_cache(KEPT)(lambda condition: self._build(condition, self._friction))
        self.steady = lru_cache(KEPT)(self._steady)
        self.paths = lru_cache(KEPT)(self._paths)

    def unit_ends(self, unit: Unit) -> tuple[str, str]:
        """The nodes at a unit's inlet and outlet. A Pelton unit discharges into the air."""
        start, end = self._layout.ends(unit)
        return start, f"air {unit.name}" if unit.type == "pelton" else end

    def network(self, condition: OperatingCondition = NOMINAL) -> Network:
        return self._networks(condition._replace(throttle=1.0, closing=1.0, exponent=None))

    def loads(self, state: str, share: float = 1.0) -> dict[str, float]:
        """Each machine's share of its discharge when generating, at rest or pumping."""
        running = self.network().full_load(pumping=state == "pumping")
        return {name: 0.0 if state == "rest" else on * share for name, on in running.items()}

    def _steady(self, condition: OperatingCondition, state: str) -> SteadyState:
        return solve_steady(self.network(condition), self.loads(state))

    def _paths(self, starts: tuple[str, ...], surfaces: frozenset[str]) -> list[list[Pipe]]:
        """The pipes from each start to the nearest reservoir or one of these nodes. Creek shafts do not count."""
        network = self.network()
        ends = replace(network, storages=[], reservoirs=network.reservoirs | dict.fromkeys(surfaces, math.nan))
        return [path_to_surface(ends, start) for start in starts]

    @cached_property
    def unit_data(self) -> dict[str, UnitData]:
        network = self.network()
        heads = {each.name: rated_head(network, each) for each in network.machines}
        return {unit.name: unit_data(unit, heads[turbine_name(unit)]) for unit in self._layout.units}

    @cached_property
    def _friction(self) -> dict[str, float]:
        """Each conduit's k, in s²/m⁵. Only roughness makes it depend on the flow, which branches share."""
        conduits = self._layout.conduits
        losses = {key_of(c): c.friction_loss(self._layout.discharge) for c in conduits}
        if self._plant.branches and any(c.roughness_mm is not None for c in conduits):
            for _ in range(2):
                network = self._build(NOMINAL, losses)
                flows = solve_steady(network, network.full_load()).flows
                losses = {key_of(c): c.friction_loss(abs(flows[key_of(c)])) for c in conduits}
        return losses

    @cached_property
    def _own_ranges(self) -> dict[str, OwnRange]:
        conduits = [conduit for conduit in self._layout.conduits if conduit.has_friction_range]
        flows, found = self.steady(NOMINAL, "generating").flows if conduits else {}, {}
        for conduit in conduits:
            flow = abs(flows[key_of(conduit)])
            if (ends := conduit.darcy_range(flow)) and (design := conduit.darcy_factor(flow)):
                found[key_of(conduit)] = OwnRange((ends[0] / design, ends[1] / design), self._friction_range)
        return found

    def friction_corrections(self, factor: Any) -> dict[str, Any]:
        """For each conduit with its own range, what the plant's `factor` on the losses is multiplied by."""
        return {key: each.correction(factor) for key, each in self._own_ranges.items()}

    def level(self, reservoir: Reservoir, condition: OperatingCondition) -> float:
        """A reservoir's level in an operating condition, in m a.s.l.

        In a closed loop the condition names the headwater's level, and the tailwater is at the other end of its range.
        """
        if condition.level == LEAST_HEAD:
            is_high = not self._layout.is_headrace(reservoir)
        else:
            is_high = (condition.level == "highest") != (reservoir.name in condition.opposite)
            is_high ^= self._plant.closed_loop and not self._layout.is_headrace(reservoir)
        return reservoir.level("highest" if is_high else "lowest")

    def _build(self, condition: OperatingCondition, friction: dict[str, float]) -> Network:
        layout, physics = self._layout, self._plant.physics
        network = Network(unsteady_friction=physics.unsteady_friction, vapour_cavities=physics.vapour_cavities)
        corrections = self.friction_corrections(condition.friction) if condition.friction != 1 else {}

        def add_loss(name: str, start: str, end: str, at: LocalLoss) -> None:
            losses = at.local_loss * condition.friction, at.reverse_loss * condition.friction
            network.links.append(Link(name, start, end, *losses, one_way=isinstance(at, Gate) and at.check_valve))

        for element in (element for line in self._plant.lines for element in line):
            key = key_of(element)
            has_loss = isinstance(element, LocalLoss) and bool(element.local_loss or element.reverse_loss)
            if isinstance(element, Reservoir):
                node = layout.node(element)
                if has_loss:
                    add_loss(f"{key} loss", f"{key} surface", node, element)
                network.reservoirs[surface_of(layout, element)] = self.level(element, condition)
            elif isinstance(element, Conduit):
                start, end = layout.ends(element)
                if has_loss:
                    add_loss(f"{key} loss", start, f"{key} inlet", element)
                    start = f"{key} inlet"
                pipe = Pipe(
                    key,
                    start,
                    end,
                    length=element.length_m,
                    area=element.area,
                    wave_speed=element.wave_speed_m_s * condition.wave_speed,
                    loss=friction[key] * condition.friction * float(corrections.get(key, 1.0)),
                    crowns=element.crowns,
                    hydraulic_diameter=4 * element.hydraulic_radius,
                )
                if element.mixed_flow:
                    pipe = pipe._replace(
                        widths=slab_widths(element.shape, element.area, element.height), height=element.height
                    )
                network.pipes.append(pipe)
            elif isinstance(element, Junction) and (valve := element.air_valve):
                areas = (
                    valve.inflow_area_m2,
                    valve.inflow_area_m2 if valve.outflow_area_m2 is None else valve.outflow_area_m2,
                )
                network.air_valves.append(AirValve(key, layout.node(element), layout.crown(element), *areas))
            elif isinstance(element, Gate) and element.open:
                add_loss(key, *layout.ends(element), element)
            elif isinstance(element, Creek):
                node, crown = layout.node(element), layout.crown(element)
                network.inflows[node] = network.inflows.get(node, 0.0) + (0.0 if condition.dry else element.inflow_m3s)
                profile = tuple((z, element.shaft_area_m2) for z in (crown, max(element.intake_level_m, crown + 1)))
                network.links.append(Link(f"{key} foot", node, creek_shaft(element)))
                network.storages.append(Storage(creek_shaft(element), profile, f"{key} foot"))
            elif isinstance(element, Unit):
                ends = self.unit_ends(element)
                if element.type == "pelton":
                    network.reservoirs[ends[1]] = element.elevation_m
                discharge = element.discharge_m3s * condition.discharge
                network.machines.append(Machine(turbine_name(element), *ends, discharge))
                if element.pump:
                    pump = Machine(pump_name(element), *layout.ends(element), -element.pump.discharge_m3s)
                    network.machines.append(pump)
        return network
