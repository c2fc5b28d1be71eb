"""Warns of what an engineer would query in a plant that is consistent and can be simulated.

The thresholds are the project's own. They are wide, so as to catch slips of typing and not to judge a design.
"""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise

from atlas.constants import BEST_EFFICIENCY, GRAVITY, WATER_VISCOSITY
from atlas.files.checks.consistency import located_elements
from atlas.files.checks.operation import idle_rules
from atlas.plant.elements import LEAST_ROCK, Conduit, Creek, Named, Reservoir, TankSite, Unit
from atlas.plant.errors import Finding, Location
from atlas.plant.full_load import FullLoad
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.plant.presets import construction_of
from atlas.plant.tanks import DifferentialTank, OpenTank

MIN_VELOCITY, MAX_VELOCITY = 0.3, 10.0  # m/s
MIN_EFFICIENCY = 0.7
MAX_LOSS_SHARE = 0.25  # of the gross head
MAX_DRAWDOWN_SHARE = 0.4  # of the gross head
MAX_UNIT_OFFSET = 10.0  # m from a conduit's section; three times its height if that is more
MAX_SUCTION_HEAD, MAX_PELTON_HEIGHT = 10.0, 50.0  # m above the tailwater
MAX_SUBMERGENCE = 150.0  # m of water over an intake, an outlet or a unit
MIN_TUNNEL_LENGTH = 5.0  # in heights of its section
LAMINAR_REYNOLDS = 2300
MAX_SHAFT_INERTIA_HEAD = 0.02  # of the gross head, where the inertia is left out


def plant_warnings(plant: Plant) -> list[Finding]:
    """The warnings on a plant's waterway and on each of its routes."""
    warnings = list(_Review(plant, ("waterway",)).warnings())
    warnings += idle_rules(plant)
    for name, line in plant.routes.given.items():
        messages = {message for _, message in warnings}  # the routes share elements
        route = _Review(plant.changed(waterway=line), ("routes", name))
        where = f"on the {name.replace('_', ' ')}'s route"
        warnings += [(at, f"{where}, {text}") for at, text in route.warnings() if text not in messages]
    return warnings


def _metres(distance: float) -> str:
    return f"{distance:.0f} m" if distance >= 100 else f"{distance:.3g} m"


def _offset(height: float) -> str:
    return f"{_metres(abs(height))} {'above' if height > 0 else 'below'}"


def _column_inertia(tank: OpenTank, level: float) -> float:
    """Σ L/(g·A) of the water up to a level, in s²/m². A sloping column is longer and narrower, each by the sine."""
    pieces = pairwise(tank.profile)
    upright = sum(2 * max(min(high, level) - low, 0.0) / (a + b) for (low, a), (high, b) in pieces)
    return upright / (GRAVITY * math.sin(math.radians(tank.slope_deg)) ** 2)


class _Review:
    """The plausibility checks on one waterway. `main` is its location in the file."""

    def __init__(self, plant: Plant, main: Location) -> None:
        self.plant, self.layout, self.for_air_cushion = plant, Layout(plant), "air_cushion" in main
        self.highest, self.lowest = FullLoad(self.layout, "highest"), FullLoad(self.layout, "lowest")
        # With valves alone it is a test rig or a benchmark, whose levels and velocities may be anything.
        self.has_turbine = any(unit.type != "valve" for unit in self.layout.units)
        self._locations = {key_of(element): location for location, element in located_elements(plant, main)}

    def at(self, element: Named, *keys: str) -> Location:
        return (*self._locations[key_of(element)], *keys)

    def warnings(self) -> Iterator[Finding]:
        yield from self._steps_in_the_invert()
        yield from self._dead_ends()
        for reservoir in self.plant.all(Reservoir):
            yield from self._reservoir(reservoir)
        for conduit in self.layout.conduits:
            yield from self._velocity(conduit)
            yield from self._crown(conduit)
        for site in self.layout.sites:
            yield from self._ground(site)
            yield from self._floor(site)
            yield from self._shaft_inertia(site)
            yield from self._tunnel_length(site)
        for creek in self.plant.all(Creek):
            yield from self._creek(creek)
        for unit in self.layout.units:
            yield from self._elevation(unit)
            yield from self._efficiency(unit)
        yield from self._losses()

    def _steps_in_the_invert(self) -> Iterator[Finding]:
        """Two conduits meet if their sections overlap in height. At a reservoir they need not."""
        passed = {self.layout.node(reservoir) for reservoir in self.plant.all(Reservoir)}
        for node in (node for conduit in self.layout.conduits for node in self.layout.ends(conduit)):
            if node in passed:
                continue
            meeting = self.layout.conduits_beside(node)
            passed.update(self.layout.ends(conduit)[end] for conduit, end in meeting)
            for (one, i), (other, j) in combinations(meeting, 2):
                is_sump = one.mixed_flow != other.mixed_flow and node in map(self.layout.node, self.layout.sites)
                if max(one.inverts[i], other.inverts[j]) > min(one.crowns[i], other.crowns[j]) and not is_sump:
                    step = _offset(one.inverts[i] - other.inverts[j])
                    yield (
                        self.at(one, "invert_m"),
                        f"{'ends' if i else 'starts'} at {one.inverts[i]:g} m, {step} {key_of(other)} "
                        f"at {other.inverts[j]:g} m, so the two do not meet; check both inverts",
                    )
                    break

    def _dead_ends(self) -> Iterator[Finding]:
        """Warns of a branch that ends in a conduit, since its last line may have been lost."""
        for end in (end for branch in self.plant.branches for end in (branch[0], branch[-1])):
            if isinstance(end, Conduit):
                mend = "add the junction that it leads to, or confirm it with {gate: plug, open: false} at that end"
                yield self.at(end), f"is simulated as a dead end, closed and full of water; {mend}"

    def _reservoir(self, reservoir: Reservoir) -> Iterator[Finding]:
        low, high = reservoir.level("lowest"), reservoir.level("highest")
        head = max(map(self.highest.gross_head, self.layout.units))
        if high - low > MAX_DRAWDOWN_SHARE * head:
            message = (
                f"lies {_metres(high - low)} above lowest_m, for a gross head of {_metres(head)}; check both levels"
            )
            yield self.at(reservoir, "highest_m"), message
        for conduit, end in self.layout.conduits_beside(self.layout.node(reservoir)):
            if (depth := low - conduit.crowns[end]) > MAX_SUBMERGENCE and self.has_turbine:
                message = f"puts the crown {_metres(depth)} below {key_of(reservoir)} at {low:g} m; check both levels"
                yield self.at(conduit, "invert_m"), message

    def _velocity(self, conduit: Conduit) -> Iterator[Finding]:
        velocity, flow = self.highest.velocity(conduit), abs(self.highest.discharge(conduit))
        at = self.at(conduit, "area_m2" if conduit.diameter_m is None else "diameter_m")
        gives = f"gives a velocity of {velocity:.3g} m/s at {flow:.4g} m³/s"
        reynolds = velocity * 4 * conduit.hydraulic_radius / WATER_VISCOSITY
        # Little or no water runs to a creek intake or a tank.
        is_main = flow > 0.5 * min(unit.discharge_m3s for unit in self.layout.units)
        if velocity > MAX_VELOCITY or (is_main and self.has_turbine and velocity < MIN_VELOCITY):
            yield at, f"{gives}, outside {MIN_VELOCITY:g} to {MAX_VELOCITY:g} m/s; check the size and the discharge"
        elif is_main and reynolds < LAMINAR_REYNOLDS:
            yield (
                at,
                f"{gives}, which is laminar (Re = {reynolds:.0f}); friction is modelled as turbulent, so the damping "
                f"will be too low, and the steady loss is right only with darcy = 64/Re = {64 / reynolds:.3g}",
            )

    def _crown(self, conduit: Conduit) -> Iterator[Finding]:
        """Warns of a crown above the steady head.

        A draft tube may have suction, and nothing below a Pelton runner is simulated.
        """
        only_pelton = all(unit.type == "pelton" for unit in self.layout.units)
        if conduit.mixed_flow or (only_pelton and not self.layout.is_headrace(conduit)):
            return
        outlets = {self.layout.ends(unit)[1] for unit in self.layout.units}
        for node, crown in zip(self.layout.ends(conduit), conduit.crowns, strict=True):
            suction = MAX_SUCTION_HEAD if node in outlets else 0.0
            if crown > (head := self.lowest.heads[node]) + suction:
                yield (
                    self.at(conduit, "invert_m"),
                    f"puts the crown at {crown:.2f} m, above the head of {head:.2f} m at full load and the minimum "
                    "reservoir level; it is simulated as running full, so check the levels or give mixed_flow",
                )
                return

    def _static_level(self, element: Named) -> float:
        return max(reservoir.level("highest") for reservoir in self.layout.reservoirs_at(self.layout.node(element)))

    def _ground(self, site: TankSite) -> Iterator[Finding]:
        ground, tank = site.ground_level_m, site.existing
        if ground is None:
            return
        at, crown, level = self.at(site, "ground_level_m"), self.layout.crown(site), self._static_level(site)
        is_upright = isinstance(tank, DifferentialTank) or (isinstance(tank, OpenTank) and tank.slope_deg == 90)
        reach = ground + site.may_tower(crown) * construction_of(self.plant).greatest_tower_height_m
        if ground < min(c.inverts[end] for c, end in self.layout.conduits_at(site)) - LEAST_ROCK:
            yield at, f"lies {_metres(crown - ground)} below the conduit's crown; give metres above sea level"
        elif reach < level and (is_upright or not (tank or self.for_air_cushion)):
            yield (
                at,
                f"lies {_metres(level - ground)} below the maximum reservoir level of {level:g} m, "
                "so no upright open tank fits here",
            )

    def _floor(self, site: TankSite) -> Iterator[Finding]:
        tank = site.existing
        if isinstance(tank, OpenTank | DifferentialTank):
            key, profile = (tank.shape_key, tank.profile) if isinstance(tank, OpenTank) else ("riser", tank.riser)
            if (level := self.lowest.heads[self.layout.node(site)]) < profile[0][0]:
                yield (
                    self.at(site, "existing", key),
                    f"the steady level at full load, {level:.2f} m, lies below the floor at {profile[0][0]:g} m, "
                    "so the tank stands empty; check the floor and the losses",
                )

    def _shaft_inertia(self, site: TankSite) -> Iterator[Finding]:
        """Warns where the shaft's water would add much head, I·Q/T, in a closure.

        An explicit `riser: false` is a choice.
        """
        tank = site.existing
        if not isinstance(tank, OpenTank) or "riser" in tank.model_fields_set:
            return
        side, units = self.layout.is_headrace(site), self.layout.units
        tanks = sum(bool(other.existing) and self.layout.is_headrace(other) == side for other in self.layout.sites)
        change = sum(unit.discharge_m3s / max(unit.closing_time, 1.0) for unit in units) / tanks  # m³/s²
        head = change * _column_inertia(tank, self._static_level(site))
        if head > MAX_SHAFT_INERTIA_HEAD * max(map(self.highest.gross_head, units)):
            yield (
                self.at(site, "existing", "riser"),
                f"is not given, so the water in the shaft has no inertia, which would add about {_metres(head)} to "
                "the water hammer of a closure; write riser: true, or riser: false to leave it out",
            )

    def _tunnel_length(self, site: TankSite) -> Iterator[Finding]:
        tunnel = self.highest.conduits_to_surface(self.layout.node(site))
        length = sum(conduit.length_m for conduit in tunnel)
        if tunnel and length < MIN_TUNNEL_LENGTH * tunnel[0].height:
            message = f"puts {key_of(site)} only {_metres(length)} from its reservoir; give the length in metres"
            yield self.at(tunnel[0], "length_m"), message

    def _creek(self, creek: Creek) -> Iterator[Finding]:
        if creek.intake_level_m < (level := self._static_level(creek)):
            message = f"lies below the maximum reservoir level of {level:g} m, so the shaft spills at standstill"
            yield self.at(creek, "intake_level_m"), message

    def _elevation(self, unit: Unit) -> Iterator[Finding]:
        """Warns of a unit far from its conduits or its tailwater. One warning is enough for one wrong elevation."""
        at, elevation = self.at(unit, "elevation_m"), unit.elevation_m
        inlet, outlet = self.layout.ends(unit)
        for node in (inlet,) if unit.type == "pelton" else (inlet, outlet):
            for conduit, end in self.layout.conduits_beside(node):
                invert = conduit.inverts[end]
                if max(invert - elevation, elevation - conduit.crowns[end]) > max(MAX_UNIT_OFFSET, 3 * conduit.height):
                    yield (
                        at,
                        f"the unit lies {_offset(elevation - invert)} {key_of(conduit)} at {invert:g} m; "
                        "check both levels, since the design pressure depends on this one",
                    )
                    return
        tailwater = min(self.layout.reservoirs_at(outlet), key=lambda reservoir: reservoir.level("lowest"))
        height = elevation - tailwater.level("lowest")
        if not -MAX_SUBMERGENCE <= height <= (MAX_PELTON_HEIGHT if unit.type == "pelton" else MAX_SUCTION_HEAD):
            yield (
                at,
                f"the unit lies {_offset(height)} {key_of(tailwater)} "
                f"at {tailwater.level('lowest'):g} m; check both levels",
            )

    def _efficiency(self, unit: Unit) -> Iterator[Finding]:
        hydraulic = self.highest.hydraulic_power(unit)
        if unit.power_mw is None or hydraulic <= 0:
            return
        efficiency = unit.power_mw / hydraulic
        if not MIN_EFFICIENCY <= efficiency <= BEST_EFFICIENCY:
            effect = "the power is estimated instead" if efficiency > BEST_EFFICIENCY else "the overspeed depends on it"
            yield (
                self.at(unit, "power_mw"),
                f"{unit.power_mw:g} MW is an efficiency of {100 * efficiency:.0f} % at {unit.discharge_m3s:g} m³/s and "
                f"a net head of {self.highest.net_head(unit):.1f} m; check it, since {effect}",
            )

    def _losses(self) -> Iterator[Finding]:
        turbines = [unit for unit in self.layout.units if unit.type != "valve"]
        shares = [1 - self.highest.net_head(unit) / self.highest.gross_head(unit) for unit in turbines]
        if max(shares, default=0) > MAX_LOSS_SHARE:
            worst = max([*self.layout.passages, *self.plant.all(Reservoir)], key=self.highest.head_loss)
            yield (
                self.at(worst),
                f"loses {_metres(self.highest.head_loss(worst))} at full load, and all losses take "
                f"{100 * max(shares):.0f} % of the gross head; check its size, length and roughness",
            )
