"""A plant, with the tanks that it has, as networks for the engine."""

import math
from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TypeVar, cast

from atlas.engine.assemble import rated_head
from atlas.engine.network import Gate as MovingGate
from atlas.engine.network import Link, Machine, Network, Pipe
from atlas.engine.parts.operating_point import law_of
from atlas.engine.simulation import Simulation
from atlas.engine.steady import NoSteadyStateError, SteadyState
from atlas.hydraulics.placing import placed
from atlas.hydraulics.units import UnitData, machine, pump, pump_name, turbine_name
from atlas.hydraulics.waterway import surface_of, waterway_of
from atlas.plant.basis import Limits, Uncertainty
from atlas.plant.construction import Construction
from atlas.plant.elements import Conduit, Gate, Reservoir, TankSite, Unit
from atlas.plant.errors import InputError, Problem
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.plant.presets import construction_of, limits_of, ranges_of
from atlas.plant.tanks import Tank
from atlas.results.runs import LEAST_HEAD, NOMINAL, OperatingCondition
from atlas.tanks.built import BuiltTank, Setting
from atlas.tanks.shapes import diameter
from atlas.tanks.works import Place

POWER_LAG = 3.0  # times Tw: the governor's loop on a rigid penstock is then damped at 0.8 of critical
LEAST_POWER_LAG = 1.0  # s
T = TypeVar("T")


class Hydraulics:
    """A plant's hydraulic model: its tanks at their sites, its steady states, and its networks for the engine.

    `bare` is the waterway without tanks, which all designs of a plant share.
    """

    def __init__(
        self, plant: Plant, unbounded: frozenset[str] = frozenset(), probes: tuple[tuple[str, float], ...] = ()
    ) -> None:
        """Tanks at the `unbounded` sites rise past their tops, so that a search can see how high they must be."""
        self.plant, self.unbounded, self.layout, self.bare = plant, unbounded, Layout(plant), waterway_of(plant)
        self._probes, self._kept = probes, dict[Hashable, object]()
        self._networks: dict[tuple[OperatingCondition, bool], Network] = {}

    @cached_property
    def limits(self) -> Limits:
        return limits_of(self.plant)

    @cached_property
    def ranges(self) -> Uncertainty:
        return ranges_of(self.plant)

    @cached_property
    def construction(self) -> Construction:
        return construction_of(self.plant)

    @cached_property
    def tanks(self) -> dict[str, BuiltTank]:
        return {site.name: self._placed(site.name, site.existing) for site in self.layout.sites if site.existing}

    def _placed(self, name: str, tank: Tank) -> BuiltTank:
        site = self.site(name)
        crown, area = self.once(("conduit", name), lambda: (self.layout.crown(site), self.tunnel_at(site).area))
        return placed(site, tank, crown, area)

    def with_tanks(self, tanks: Mapping[str, Tank]) -> "Hydraulics":
        """A copy with other sizes of its tanks.

        It shares all that is known of the waterway, and keeps `plant` as it was.
        """
        other = copy(self)
        other.tanks = self.tanks | {site: self._placed(site, tank) for site, tank in tanks.items()}
        other._networks = {}
        vars(other).pop("has_galleries", None)
        return other

    def with_least_friction(self, factor: float) -> "Hydraulics":
        """A copy whose range of friction begins at this factor, at which the stability is then judged."""
        other = copy(self)
        other.ranges, other._kept = self.ranges.changed(friction=(factor, max(factor, self.ranges.friction[1]))), {}
        other._kept |= {key: value for key, value in self._kept.items() if key == "bands"}
        return other

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """The result of `make`, computed once for this `key`. It must not depend on the sizes of the tanks."""
        return cast(T, self._kept[key] if key in self._kept else self._kept.setdefault(key, make()))

    def site(self, name: str) -> TankSite:
        return next(site for site in self.layout.sites if site.name == name)

    def is_headrace(self, site: str) -> bool:
        return self.once(("headrace", site), lambda: self.layout.is_headrace(self.site(site)))

    @cached_property
    def static_head(self) -> float:
        return self.layout.static_head()

    @cached_property
    def runs_part_full(self) -> bool:
        return any(conduit.mixed_flow for conduit in self.layout.conduits)

    @cached_property
    def hammered_pipes(self) -> set[str]:
        """The pipes that take the full water hammer: those between a unit and its nearest tank or reservoir."""
        return {pipe.name for both in self.unit_paths.values() for path in both for pipe in path}

    def unit_ends(self, unit: Unit) -> tuple[str, str]:
        return self.bare.unit_ends(unit)

    @cached_property
    def varying_reservoirs(self) -> list[Reservoir]:
        return [r for r in self.plant.all(Reservoir) if r.level("lowest") != r.level("highest")]

    @property
    def levels(self) -> tuple[str, ...]:
        """The values of `OperatingCondition.level` that differ for this plant."""
        return ("highest", "lowest") if self.varying_reservoirs else ("highest",)

    def waterway(self, condition: OperatingCondition = NOMINAL) -> Network:
        """The network without tanks, which is all that a steady state needs."""
        return self.bare.network(condition)

    def loads(self, state: str, share: float = 1.0) -> dict[str, float]:
        return self.bare.loads(state, share)

    def steady(self, condition: OperatingCondition = NOMINAL, state: str = "generating") -> SteadyState:
        return self.bare.steady(condition, state)

    @property
    def unit_data(self) -> dict[str, UnitData]:
        return self.bare.unit_data

    @cached_property
    def unit_paths(self) -> dict[str, list[list[Pipe]]]:
        """For each unit, the pipes from its inlet and from its outlet to the nearest tank or reservoir."""
        surfaces = frozenset(self.layout.node(self.site(name)) for name in self.tanks)
        return {unit.name: self.bare.paths(self.unit_ends(unit), surfaces) for unit in self.layout.units}

    def _power_lag(self, unit: Unit) -> float:
        """The time constant, in s, with which a governor can hold the power.

        Below Tw, or the penstock's period, the governor would be unstable.
        """
        steady, (inlet, outlet) = self.steady(), self.unit_ends(unit)
        pipes = [pipe for path in self.unit_paths[unit.name] for pipe in path]
        inertia_head = math.fsum(pipe.inertia * abs(steady.flows[pipe.name]) for pipe in pipes)
        inertia_time = inertia_head / (steady.heads[inlet] - steady.heads[outlet])
        return max(POWER_LAG * inertia_time, 4 * math.fsum(pipe.travel_time for pipe in pipes), LEAST_POWER_LAG)

    @cached_property
    def _turbines(self) -> dict[str, Machine]:
        constant_power = self.plant.load_model == "constant_power"
        turbines = (
            machine(unit, *self.unit_ends(unit), self.unit_data[unit.name], constant_power, self._power_lag(unit))
            for unit in self.layout.units
        )
        return {turbine.name: turbine for turbine in turbines}

    def tunnel_at(self, site: TankSite) -> Conduit:
        """The conduit that leads from a site towards its reservoir."""
        towards = int(self.layout.is_headrace(site))
        return max(self.layout.conduits_at(site), key=lambda pair: (pair[1] == towards, pair[0].length_m))[0]

    def jet_areas(self, site: str) -> tuple[float, float]:
        """The areas, in m², that the jet of a site's throttle spreads over: above it, and below it."""
        return self.tanks[site].form.jet_areas(self.tunnel_at(self.site(site)).area)

    def valley_slope(self, element: TankSite | Conduit) -> float:
        """The slope of the valley side at a tank site or a conduit, in degrees."""
        return self.construction.valley_slope_deg if element.valley_slope_deg is None else element.valley_slope_deg

    def is_surface_pipe(self, site: TankSite) -> bool:
        return site.is_on_surface_pipe(self.layout.crown(site))

    def highest_top(self, site: TankSite) -> float | None:
        """The highest level that an upright open tank may reach: the ground, or the top of the tallest tower
        allowed.
        """
        may_tower, ground = site.may_tower(self.layout.crown(site)), site.ground_level_m
        return None if ground is None else ground + may_tower * self.construction.greatest_tower_height_m

    def place(self, site: TankSite) -> Place:
        """What the layout and the price of a tank need to know of its site."""
        return self.once(("place", site.name), lambda: self._place(site))

    def _place(self, site: TankSite) -> Place:
        area, head = self.tunnel_at(site).area, self.steady().heads[self.layout.node(site)]
        ground = site.ground_level_m, self.valley_slope(site)
        return Place(
            area,
            diameter(area),
            self.layout.discharge,
            *ground,
            head,
            self.construction,
            not self.is_surface_pipe(site),
        )

    @cached_property
    def _settings(self) -> dict[str, Setting]:
        heads, settings = self.steady().heads, {}
        for name in self.tanks:
            site = self.site(name)
            node = self.layout.node(site)
            tunnel = key_of(self.tunnel_at(site)) if self.plant.physics.velocity_head else None
            settings[name] = Setting(node, heads[node], spills=name not in self.unbounded, velocity_pipe=tunnel)
        return settings

    @cached_property
    def uncertain_cushions(self) -> set[str]:
        """The air cushions whose polytropic exponent is a range: those that state none, or all if the plant does."""
        key = "polytropic_exponent"
        ranged = key in self.plant.uncertainty.model_fields_set
        return {
            t.storage for t in self.tanks.values() if not t.is_open and (ranged or key not in t.tank.model_fields_set)
        }

    def network(self, condition: OperatingCondition = NOMINAL, free_surface: bool = False) -> Network:
        """The engine's network in an operating condition.

        With `free_surface`, galleries are open channels; else they are part of the level–area table.
        """
        if (condition, free_surface) not in self._networks:
            self._networks[condition, free_surface] = self._network(condition, free_surface)
        return self._networks[condition, free_surface]

    def _network(self, condition: OperatingCondition, free_surface: bool) -> Network:
        bare = self.waterway(condition)
        machines = [self._turbines[m.name]._replace(discharge=m.discharge) for m in bare.machines if not m.is_pump]
        units = {pump_name(unit): unit for unit in self.layout.units if unit.pump}
        machines += [
            pump(units[m.name], self._turbines[turbine_name(units[m.name])], m) for m in bare.machines if m.is_pump
        ]
        network = replace(
            bare, machines=machines, links=[*bare.links], storages=[*bare.storages], weirs=[], channels=[]
        )
        for name, tank in self.tanks.items():
            setting = self._settings[name]._replace(throttle_factor=condition.throttle, free_surface=free_surface)
            tank.add_to(network, setting)
        for i, storage in enumerate(network.storages):
            if condition.exponent and storage.cushion and storage.name in self.uncertain_cushions:
                network.storages[i] = storage._replace(cushion=storage.cushion._replace(exponent=condition.exponent))
        self._add_boundaries(network, condition)
        return network

    @cached_property
    def moving_gates(self) -> list[Gate]:
        return [gate for gate in self.plant.all(Gate) if gate.stroke_time_s is not None]

    @cached_property
    def moving_levels(self) -> dict[str, str]:
        """The reservoirs that a load case moves, each with its node."""
        named = {name for case in self.plant.load_cases for event in case.events for name in event.reservoirs or ()}
        return (
            {r.name: surface_of(self.layout, r) for r in self.plant.all(Reservoir) if r.name in named} if named else {}
        )

    def _add_boundaries(self, network: Network, condition: OperatingCondition) -> None:
        network.gates, network.moving_levels, network.probes = [], [*self.moving_levels.values()], [*self._probes]
        for gate in self.moving_gates:
            ends = self.layout.ends(gate)
            beside = [conduit.area for node in ends for conduit, _ in self.layout.conduits_beside(node)]
            network.gates.append(
                MovingGate(key_of(gate), gate.area_m2 or min(beside or [c.area for c in self.layout.conduits]))
            )
            if not gate.open:
                losses = gate.local_loss * condition.friction, gate.reverse_loss * condition.friction
                network.links.append(Link(key_of(gate), *ends, *losses, shut=True))
        for pipe in (pipe for pipe in network.pipes if pipe.widths):  # a tank on it may fall as far as its invert
            inverts = dict(zip((pipe.start, pipe.end), (crown - pipe.height for crown in pipe.crowns), strict=True))
            feet = {link.name: inverts[link.start] for link in network.links if link.start in inverts}
            for i, each in enumerate(network.storages):
                if not each.cushion and feet.get(each.foot, math.inf) < each.profile[0][0]:
                    network.storages[i] = each._replace(profile=((feet[each.foot], each.profile[0][1]), *each.profile))

    @cached_property
    def has_galleries(self) -> bool:
        return any(tank.galleries for tank in self.tanks.values())

    def simulation(
        self, condition: OperatingCondition, time_step: float, loads: dict[str, float], free_surface: bool = True
    ) -> Simulation:
        return Simulation(self.network(condition, free_surface and self.has_galleries), time_step, loads)

    @cached_property
    def manoeuvre_time(self) -> float:
        """The shortest full stroke of any unit, in s."""
        return min(min(unit.closing_time, unit.opening_time) for unit in self.layout.units)

    @cached_property
    def reflection_times(self) -> list[float]:
        """2·L/a, in s, of each water column between a unit and a tank or reservoir; the longest first."""
        paths = (path for both in self.unit_paths.values() for path in both)
        return sorted({2 * math.fsum(pipe.travel_time for pipe in path) for path in paths}, reverse=True)

    @property
    def hammer_period(self) -> float:
        """The period 4·L/a of the water hammer, in s, in the longest of those columns."""
        return 2 * self.reflection_times[0]

    def tunnel_time(self, node: str) -> float:
        """L/a, in s, from a node to the nearest reservoir."""
        return math.fsum(pipe.travel_time for pipe in self.bare.paths((node,), frozenset())[0])


def require_steady_states(plant: Plant, source: str) -> None:
    """Raises an InputError unless the plant can run at full load on every route, level and friction.

    The file's reader can only estimate this for a plain waterway, and without the range of the friction.
    """
    for routed in (plant, *(plant.changed(waterway=line) for line in plant.routes.given.values())):
        model = Hydraulics(routed)
        rough, reserve = model.ranges.friction[1], 1 + model.limits.discharge_reserve
        for level in (*model.levels, LEAST_HEAD):
            condition = OperatingCondition(level, rough, discharge=reserve)
            try:
                for each in model.waterway(condition).machines:
                    rated_head(model.waterway(condition), each)
                if any(unit.characteristic for unit in model.layout.units):
                    for each in model.network(condition).machines:
                        law_of(each, rated_head(model.waterway(condition), each))
            except NoSteadyStateError as error:
                raise InputError([Problem(source, None, "waterway", f"{error} ({condition})")]) from None
