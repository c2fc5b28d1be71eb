"""A plant, with the tanks that it has, as networks for the engine."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import product

from atlas.engine.assemble import rated_head
from atlas.engine.grid import path_to_surface
from atlas.engine.network import Link, Machine, Network, Pipe, Storage
from atlas.engine.simulation import Simulation
from atlas.engine.steady import NoSteadyStateError, SteadyState, solve_steady
from atlas.hydraulics.units import UnitData, machine, pump_name, turbine_name, unit_data
from atlas.plant.elements import Conduit, Creek, Gate, Reservoir, TankSite, Unit
from atlas.plant.errors import InputError, Problem
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.results.runs import LEAST_HEAD, NOMINAL, OperatingCondition
from atlas.tanks.built import BuiltTank, Setting


class Hydraulics:
    def __init__(self, plant: Plant, unbounded: frozenset[str] = frozenset(), like: "Hydraulics | None" = None) -> None:
        """Tanks at the `unbounded` sites rise past their tops, so that a search can see how high they must be.

        `like` differs in the dimensions of its tanks alone, and lends what does not depend on them.
        """
        self.plant, self.unbounded, self.layout = plant, unbounded, Layout(plant)
        self._waterways: dict[OperatingCondition, Network] = like._waterways if like else {}
        if like:
            self.unit_data, self._machines, self._settings = like.unit_data, like._machines, like._settings
        self._networks: dict[tuple[OperatingCondition, bool], Network] = {}

    @cached_property
    def tanks(self) -> dict[str, BuiltTank]:
        sites = [site for site in self.layout.sites if site.existing]
        return {s.name: BuiltTank(s.name, s.existing, self.layout.crown(s)) for s in sites if s.existing}

    def site(self, name: str) -> TankSite:
        return next(site for site in self.layout.sites if site.name == name)

    def unit_ends(self, unit: Unit) -> tuple[str, str]:
        start, end = self.layout.ends(unit)
        return start, f"air {unit.name}" if unit.type == "pelton" else end

    @cached_property
    def levels(self) -> tuple[str, ...]:
        varies = any(r.level("lowest") != r.level("highest") for r in self.plant.all(Reservoir))
        return ("highest", "lowest") if varies else ("highest",)

    @cached_property
    def conditions(self) -> list[OperatingCondition]:
        limits = self.plant.limits
        throttled = any(tank.tank.throttle for tank in self.tanks.values())
        sides = [
            sorted({1 - margin, 1 + margin}) for margin in (limits.friction_margin, limits.throttle_margin * throttled)
        ]
        return [OperatingCondition(*values) for values in product(self.levels, sides[0], sides[1])]

    @cached_property
    def _friction(self) -> dict[str, float]:
        """Each conduit's k. Only roughness makes it depend on the flow, which branches share."""
        conduits = list(self.plant.all(Conduit))
        losses = {key_of(c): c.friction_loss(self.layout.discharge) for c in conduits}
        if self.plant.branches and any(c.roughness_mm is not None for c in conduits):
            for _ in range(2):
                network = self._build_waterway(NOMINAL, losses)
                flows = solve_steady(network, network.full_load()).flows
                losses = {key_of(c): c.friction_loss(abs(flows[key_of(c)])) for c in conduits}
        return losses

    def _build_waterway(self, condition: OperatingCondition, friction: dict[str, float]) -> Network:
        layout, physics = self.layout, self.plant.physics
        network = Network(unsteady_friction=physics.unsteady_friction, vapour_cavities=physics.vapour_cavities)

        def add_loss(name: str, start: str, end: str, loss: float) -> None:
            network.links.append(Link(name, start, end, loss * condition.friction, loss * condition.friction))

        for line in self.plant.lines:
            for element in line:
                key = key_of(element)
                if isinstance(element, Reservoir):
                    node = layout.node(element)
                    if element.local_loss:
                        add_loss(f"{key} loss", f"{key} surface", node, element.local_loss)
                    least = "lowest" if layout.is_headrace(element) else "highest"
                    level = element.level(least if condition.level == LEAST_HEAD else condition.level)
                    network.reservoirs[f"{key} surface" if element.local_loss else node] = level
                elif isinstance(element, Conduit):
                    start, end = layout.ends(element)
                    if element.local_loss:
                        add_loss(f"{key} loss", start, f"{key} inlet", element.local_loss)
                        start = f"{key} inlet"
                    shape = (element.length_m, element.area, element.wave_speed_m_s, friction[key] * condition.friction)
                    network.pipes.append(Pipe(key, start, end, *shape, element.crowns, 4 * element.hydraulic_radius))
                elif isinstance(element, Gate) and element.open:
                    add_loss(key, *layout.ends(element), element.local_loss)
                elif isinstance(element, Creek):
                    node, crown = layout.node(element), layout.crown(element)
                    network.inflows[node] = network.inflows.get(node, 0.0) + element.inflow_m3s
                    profile = tuple((z, element.shaft_area_m2) for z in (crown, max(element.intake_level_m, crown + 1)))
                    network.links.append(Link(f"{key} foot", node, f"{key} shaft"))
                    network.storages.append(Storage(f"{key} shaft", profile, f"{key} foot"))
                elif isinstance(element, Unit):
                    ends = self.unit_ends(element)
                    if element.type == "pelton":
                        network.reservoirs[ends[1]] = element.elevation_m
                    network.machines.append(Machine(turbine_name(element), *ends, element.discharge_m3s))
                    if element.pump:
                        network.machines.append(
                            Machine(pump_name(element), *layout.ends(element), -element.pump.discharge_m3s)
                        )
        return network

    def waterway(self, condition: OperatingCondition = NOMINAL) -> Network:
        """The network without tanks, which is all that a steady state needs."""
        condition = condition._replace(throttle=1.0)
        if condition not in self._waterways:
            self._waterways[condition] = self._build_waterway(condition, self._friction)
        return self._waterways[condition]

    def loads(self, state: str, share: float = 1.0) -> dict[str, float]:
        """Each machine's share of its discharge when generating, at rest or pumping."""
        running = self.waterway().full_load(pumping=state == "pumping")
        return {name: on * share * (state != "rest") for name, on in running.items()}

    def steady(self, condition: OperatingCondition = NOMINAL, state: str = "generating") -> SteadyState:
        return solve_steady(self.waterway(condition), self.loads(state))

    @cached_property
    def unit_data(self) -> dict[str, UnitData]:
        network = self.waterway()
        heads = {each.name: rated_head(network, each) for each in network.machines}
        return {unit.name: unit_data(unit, heads[turbine_name(unit)]) for unit in self.layout.units}

    @cached_property
    def _machines(self) -> list[Machine]:
        constant_power = self.plant.load_model == "constant_power"
        units = self.layout.units
        turbines = [machine(u, *self.unit_ends(u), self.unit_data[u.name], constant_power) for u in units]
        return turbines + [each for each in self.waterway().machines if each.is_pump]

    def tunnel_at(self, site: TankSite) -> Conduit:
        """The conduit that leads from a site towards its reservoir."""
        towards = int(self.layout.is_headrace(site))
        return max(self.layout.conduits_at(site), key=lambda pair: (pair[1] == towards, pair[0].length_m))[0]

    def throttle_duct(self, site: str) -> float:
        """The area of the passage that a tank's throttle sits in."""
        tank = self.tanks[site]
        if tank.tank.connection:
            return tank.tank.connection.area_m2
        if tank.is_open:
            return min(area for _, area in list(tank.profiles.values())[-1])
        return self.tunnel_at(self.site(site)).area

    @cached_property
    def _settings(self) -> dict[str, Setting]:
        heads, settings = self.steady().heads, {}
        for name in self.tanks:
            site = self.site(name)
            node = self.layout.node(site)
            tunnel = key_of(self.tunnel_at(site)) if self.plant.physics.velocity_head else None
            settings[name] = Setting(node, heads[node], spills=name not in self.unbounded, velocity_pipe=tunnel)
        return settings

    def network(self, condition: OperatingCondition = NOMINAL, free_surface: bool = False) -> Network:
        """With `free_surface`, galleries are open channels; else they are part of the level–area table."""
        if (condition, free_surface) not in self._networks:
            bare = self.waterway(condition)
            network = replace(
                bare, machines=self._machines, links=[*bare.links], storages=[*bare.storages], weirs=[], channels=[]
            )
            for name, tank in self.tanks.items():
                tank.add_to(
                    network,
                    self._settings[name]._replace(throttle_factor=condition.throttle, free_surface=free_surface),
                )
            self._networks[condition, free_surface] = network
        return self._networks[condition, free_surface]

    def simulation(
        self, condition: OperatingCondition, time_step: float, loads: dict[str, float], free_surface: bool = True
    ) -> Simulation:
        free_surface = free_surface and any(tank.galleries for tank in self.tanks.values())
        return Simulation(self.network(condition, free_surface), time_step, loads)

    @cached_property
    def manoeuvre_time(self) -> float:
        return min(min(unit.closing_time, unit.opening_time) for unit in self.layout.units)

    @cached_property
    def hammer_period(self) -> float:
        """4·L/a of the longest water column between a unit and a free surface."""
        network = self.network()
        paths = [path_to_surface(network, node) for each in network.machines for node in (each.start, each.end)]
        return 4 * max(math.fsum(pipe.travel_time for pipe in path) for path in paths)

    @cached_property
    def tunnel_time(self) -> float:
        """How long a wave takes through the longest conduit."""
        return max(pipe.travel_time for pipe in self.waterway().pipes)


def require_steady_states(plant: Plant, source: str) -> None:
    """The reader can only estimate this for a plain waterway, and without the margin on friction."""
    for routed in (plant, *([plant.changed(waterway=plant.routes.air_cushion)] if plant.routes.air_cushion else [])):
        model = Hydraulics(routed)
        for level in (*model.levels, LEAST_HEAD):
            condition = OperatingCondition(level, 1 + plant.limits.friction_margin)
            try:
                for each in model.waterway(condition).machines:
                    rated_head(model.waterway(condition), each)
            except NoSteadyStateError as error:
                raise InputError([Problem(source, None, "waterway", f"{error} ({condition})")]) from None
