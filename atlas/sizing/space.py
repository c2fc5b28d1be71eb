"""The dimensions that are sized for one variant of one plant, and the plant that each choice of them gives."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from atlas.constants import GRAVITY
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import RESERVOIR_LIKE, steady_band, tunnel
from atlas.hydraulics.throttles import ORIFICE_UP_TO, WELL_ROUNDED, WIDEST_THROAT, both_ways
from atlas.limits.oscillation import Stability, net_head, stability_conditions, thoma_area
from atlas.limits.pressures import design_head
from atlas.limits.regulation import OPERATING_POINT, allowed_inertia_time, is_governed, water_inertia_time
from atlas.plant.elements import TankSite
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import prices_of
from atlas.plant.tanks import OpenTank, Tank
from atlas.plant.variant import Bound, PairedVariant, PricedVariant, Variant
from atlas.results.checks import Check
from atlas.results.regulation import REGULATION
from atlas.sizing.measure import measure_of, works_at
from atlas.tanks.built import BuiltTank
from atlas.tanks.items import Item, cost_of
from atlas.tanks.kind import LARGEST_AREA, Dimension, Kind, SiteConditions, Size
from atlas.tanks.kinds import kinds
from atlas.tanks.pins import as_areas, bounded
from atlas.tanks.shapes import diameter

PLAIN_SHAFT = Variant(name="Simple shaft", kind="shaft", intricacy=1)
PRESSURE_RISE = "pressure_rise_m"
TIE_BREAK = 1e-3


class UnbuildableError(Exception):
    """A kind has described a tank that the plant's model refuses."""


class Key(NamedTuple):
    site: str
    name: str


Sizes = dict[Key, float]
Pins = dict[str, float | Bound]


def with_ideal_tanks(plant: Plant) -> Plant:
    studied = {site.name for site in Layout(plant).studied_sites}
    ideal = OpenTank(type="open", profile=((-2000, 10 * RESERVOIR_LIKE), (9000, 10 * RESERVOIR_LIKE)))
    return plant.mapped(TankSite, lambda s: s.changed(existing=ideal) if s.name in studied or not s.existing else s)


def _spare_inertia(model: Hydraulics) -> float:
    """Without bound if the criteria on Tw are missed whatever the tank."""
    if not (is_governed(model.plant) and (allowed := allowed_inertia_time(model))):
        return math.inf
    spare = allowed - water_inertia_time(Hydraulics(with_ideal_tanks(model.plant)))
    return spare * GRAVITY * net_head(model, OPERATING_POINT) / model.layout.discharge if spare > 0 else math.inf


def site_conditions(model: Hydraulics, site: TankSite, tanks_on_side: int) -> SiteConditions:
    layout, limits = model.layout, model.limits
    low, high = steady_band(model, site)
    allowed = min(design_head(model, unit) for unit in layout.units) if layout.is_headrace(site) else math.inf
    thoma = min(thoma_area(model, site, stability_conditions(model)[0]), LARGEST_AREA)
    return SiteConditions(
        crown=round(layout.crown(site), 2),
        discharge=layout.discharge / tanks_on_side,
        inertia=max(tunnel(model, site).inertia * tanks_on_side, 1e-6),
        lowest_steady=low,
        highest_steady=high,
        full_load_head=model.steady().heads[layout.node(site)],
        design_head=allowed,
        ground=model.highest_top(site),
        stability_area=limits.thoma_factor * thoma / tanks_on_side,
        limits=limits,
        construction=model.construction,
        tunnel_area=model.tunnel_at(site).area,
        spare_inertia=_spare_inertia(model),
        in_rock=not model.is_surface_pipe(site),
    )


def narrow(dimension: Dimension, bound: float | Bound | None) -> Dimension:
    """A given bound replaces the kind's own, and pushes the other one ahead of it."""
    if bound is None:
        return dimension
    low, high = (bound.min, bound.max) if isinstance(bound, Bound) else (bound, bound)
    if low is None:
        low = min(dimension.low, dimension.low if high is None else high)
    return dimension._replace(low=low, high=max(dimension.high, low) if high is None else high)


def round_step(dimension: Dimension, value: float) -> float:
    """Levels and heights are given to 0.1 m, and the rest to three figures."""
    return 0.1 if dimension.span else 10.0 ** (math.floor(math.log10(max(value, 0.1 * dimension.shift, 1e-9))) - 2)


def _alike(one: Kind, other: Kind) -> bool:
    a, b = one.conditions, other.conditions
    near = abs(a.lowest_steady - b.lowest_steady) < 0.05 * a.allowable_surge and math.isclose(
        a.inertia, b.inertia, rel_tol=0.05
    )
    return (
        one.variant == other.variant
        and (a.crown, a.ground, a.design_head) == (b.crown, b.ground, b.design_head)
        and near
    )


def _throttle_rules(kind: Kind, tank: BuiltTank) -> dict[str, float]:
    """In logarithms of the losses, times four to weigh as metres do."""
    wanted, throttle, tunnel = kind.variant.throttle, tank.tank.throttle, kind.conditions.tunnel_area
    assert wanted and throttle
    skew, most = math.log(throttle.inflow / throttle.outflow), math.log(wanted.max_loss_ratio)
    inward, outward, found = most - skew, most + skew, {}
    if wanted.min_loss_ratio:
        found["Least loss ratio"] = -skew - math.log(wanted.min_loss_ratio)
    if (wanted.min_loss_ratio or 1) <= ORIFICE_UP_TO:
        duct = tank.form.throttle_duct(tunnel)
        widest = WIDEST_THROAT * diameter(
            min(tank.form.throttle_slab(tunnel), tunnel) if throttle.level_m is None else duct
        )
        inflow, outflow = both_ways(throttle.inflow, throttle.outflow, *tank.form.jet_areas(tunnel))
        found["Throttle fits its shaft and tunnel"] = max(inflow.excess(widest), outflow.excess(widest))
        # With a sharp edge toward the one flow, a rounded edge must be able to spare the other.
        inward = min(inward, outflow.excess(inflow.throat(), WELL_ROUNDED))
        outward = min(outward, inflow.excess(outflow.throat(), WELL_ROUNDED))
    found["Greatest loss ratio, inflow over outflow"] = inward
    found["Greatest loss ratio, outflow over inflow"] = outward
    return {name: 4 * margin for name, margin in found.items()}


class DesignSpace:
    def __init__(
        self, plant: Plant, variant: Variant | None, pins: Pins | None = None, leaders: dict[str, str] | None = None
    ) -> None:
        """Without a variant, the studied sites keep what they have."""
        self.base, self.variant, self.pins = plant, variant, pins or {}
        model = Hydraulics(plant)
        layout = model.layout
        self.studied = [site.name for site in layout.studied_sites]
        other = variant.other if isinstance(variant, PairedVariant) else PLAIN_SHAFT
        sized = {s.name: other for s in layout.sites if s.name not in self.studied and not s.existing}
        sized |= dict.fromkeys(self.studied, variant) if variant and variant.kind in kinds() else {}
        with_tank = [
            s for s in layout.sites if s.name in sized or (s.existing and not (variant and s.name in self.studied))
        ]
        self.kinds: dict[str, Kind] = {}
        self.dimensions: dict[Key, Dimension] = {}
        self.leaders: dict[str, str] = {}  # sites that see the same waterway get the same tank
        for site in sorted(layout.sites, key=lambda site: (site.name not in self.studied, site.name)):
            if site.name in sized:
                count = sum(layout.is_headrace(other) == layout.is_headrace(site) for other in with_tank)
                chosen, own_pins = sized[site.name], self.pins if site.name in self.studied else {}
                pinned = chosen.changed(bounds={**chosen.bounds, **own_pins})
                tank = self.kinds[site.name] = kinds()[chosen.kind](pinned, site_conditions(model, site, count))
                alike = (name for name, other in self.kinds.items() if _alike(other, tank))
                self.leaders[site.name] = leaders[site.name] if leaders else next(alike)
                for each in (
                    (*tank.dimensions(), *tank.throttle_dimensions()) if self.leaders[site.name] == site.name else ()
                ):
                    narrowed = each
                    for bounds in (chosen.bounds, own_pins):
                        areas = as_areas(bounds, chosen, model.construction.greatest_shaft_diameter_m)
                        narrowed = narrow(narrowed, areas.get(each.name))
                    self.dimensions[Key(site.name, each.name)] = narrowed
        self.sites = frozenset(self.kinds)
        self.least_areas: dict[str, float] = {}  # the equivalent area that regulation needs at a site, in m²
        self._static = layout.static_head(layout.units[0])
        self._rise, self._head_price = Key(next(iter(self.kinds), ""), PRESSURE_RISE), 0.0
        if isinstance(variant, PricedVariant) and variant.head_price and self.kinds:
            most, self._head_price = (model.limits.design_pressure_factor - 1) * self._static, variant.head_price
            self.dimensions[self._rise] = Dimension(
                PRESSURE_RISE, "Design pressure rise", 0, most, most / 5, role="top", unit="m"
            )
        self.free = [key for key, each in self.dimensions.items() if each.low < each.high]
        ends = ({key: getattr(each, end) for key, each in self.dimensions.items()} for end in ("low", "high"))
        self.bounds = tuple(map(self.coordinates, ends))

    def on(self, plant: Plant) -> "DesignSpace":
        """The same variant in a changed plant. Sites that had like tanks keep them."""
        return DesignSpace(plant, self.variant, self.pins, self.leaders).with_least_areas(self.least_areas)

    def with_least_areas(self, areas: dict[str, float]) -> "DesignSpace":
        other = copy(self)
        other.least_areas = areas
        return other

    def is_pinned(self, key: Key) -> bool:
        """Whether the plant's file bounds it, by its own name or in a drawing's terms."""
        return key.site in self.studied and key.name in bounded(self.pins)

    def _items(self, model: Hydraulics, sizes: Sizes) -> list[Item]:
        items = [item for site in sorted(self.sites) for item in works_at(model, site).items]
        steel = sum(kind.steel_kg(self.size_at(sizes, site)) for site, kind in self.kinds.items())
        return [*items, Item("Vessels", "", steel, "steel")]

    def price(self, sizes: Sizes) -> float:
        """Of the tanks that are sized."""
        return cost_of(self._items(Hydraulics(self.plant(sizes)), sizes), prices_of(self.base))

    def measure(self, model: Hydraulics, sizes: Sizes) -> float:
        """What the search minimises: the cost of the tanks that it sizes, or all their excavation in m³."""
        volume = sum(model.tanks[site].excavation.total for site in sorted(self.sites))
        # A little of the volume keeps the search going where a tank has no price, or needs no rock.
        tanks = measure_of(self._items(model, sizes), self.base) + TIE_BREAK * volume
        tanks *= math.prod(kind.form_penalty(self.size_at(sizes, site)) for site, kind in self.kinds.items())
        return tanks + self._head_price * sizes.get(self._rise, 0.0)

    def added_head(self, check: Check, sizes: Sizes) -> float:
        """Where the design pressure is sized with the tank: what that adds to a margin, in m."""
        return sizes.get(self._rise, 0.0) if check.kind == "pressure" else 0.0

    def clipped(self, sizes: Sizes) -> Sizes:
        return {key: min(max(sizes[key], each.low), each.high) for key, each in self.dimensions.items()}

    def is_round(self, sizes: Sizes) -> bool:
        steps = (value / round_step(self.dimensions[key], value) for key, value in sizes.items() if key in self.free)
        return all(abs(count - round(count)) < 1e-6 for count in steps)

    def starts(self) -> list[Sizes]:
        guesses = {site: kind.starts() for site, kind in self.kinds.items()}
        starts = []
        for i in range(max(map(len, guesses.values()), default=1)):
            sizes: Sizes = {self._rise: self.dimensions[self._rise].high / 2} if self._head_price else {}
            for site, kind in self.kinds.items():
                ratio = (kind.variant.throttle.min_loss_ratio or 1) if kind.variant.throttle else 1
                size = {
                    "inflow_loss_m": kind.conditions.allowable_surge / 2 / ratio,
                    "outflow_loss_m": kind.conditions.allowable_surge / 2,
                }
                sizes |= {
                    Key(site, name): value for name, value in (size | guesses[site][i % len(guesses[site])]).items()
                }
            starts.append(self.clipped(sizes))
        return starts

    def size_at(self, sizes: Sizes, site: str) -> Size:
        return {key.name: value for key, value in sizes.items() if key.site == self.leaders[site]}

    def _tank(self, sizes: Sizes, site: str) -> Tank:
        try:
            return self.kinds[site].build(self.size_at(sizes, site))
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(str(part) for part in fault["loc"]) or error.title
            raise UnbuildableError(f"{where}: {fault['msg'].removeprefix('Value error, ')}") from error

    def tanks(self, sizes: Sizes) -> dict[str, Tank]:
        return {site: self._tank(sizes, site) for site in self.kinds}

    def plant(self, sizes: Sizes) -> Plant:
        def placed(site: TankSite) -> TankSite:
            if site.name in self.kinds:
                return site.with_tank(self._tank(sizes, site.name))
            return site.changed(existing=None) if self.variant and site.name in self.studied else site

        plant = self.base.mapped(TankSite, placed)
        if not self._head_price:
            return plant
        return plant.changed(limits=plant.limits.changed(design_pressure_factor=1 + sizes[self._rise] / self._static))

    def rules(self, sizes: Sizes, model: Hydraulics | None = None) -> dict[Check, float]:
        """The margin of each rule of buildability and of each least area. A `model` has these sizes already."""
        found: dict[Check, float] = {}
        for site, kind in self.kinds.items():
            size = self.size_at(sizes, site)
            found |= {Check("rule", f"{site}: {name}"): margin for name, margin in kind.rules(size).items()}
            if kind.variant.throttle:
                tank = model.tanks[site] if model else BuiltTank(site, self._tank(sizes, site), kind.conditions.crown)
                found |= {Check("rule", f"{site}: {name}"): m for name, m in _throttle_rules(kind, tank).items()}
        if self.least_areas:
            stability = Stability(model or Hydraulics(self.plant(sizes)))
            for site, least in self.least_areas.items():
                found[Check("rule", f"{site}: {REGULATION}")] = 4 * math.log(stability.site_area(site) / least)
        return found

    def broken_rules(self, sizes: Sizes) -> list[str]:
        return [check.subject for check, margin in self.rules(sizes).items() if margin < -1e-6]

    def coordinate(self, key: Key, value: float) -> float:
        """A dimension on a scale where a step of 1 is a large change."""
        dimension = self.dimensions[key]
        return value / dimension.span if dimension.span else math.log(value + dimension.shift)

    def coordinates(self, sizes: Sizes) -> np.ndarray:
        return np.array([self.coordinate(key, sizes[key]) for key in self.free])

    def sizes_at(self, coordinates: np.ndarray, fixed: Sizes) -> Sizes:
        return fixed | {key: self.value(key, x) for key, x in zip(self.free, coordinates.tolist(), strict=True)}

    def value(self, key: Key, coordinate: float) -> float:
        dimension = self.dimensions[key]
        value = coordinate * dimension.span if dimension.span else math.exp(coordinate) - dimension.shift
        return dimension.low if value < dimension.low + 1e-9 * (1 + dimension.shift) else min(value, dimension.high)
