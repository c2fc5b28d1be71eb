"""The changes to a given tank itself. Levels and lengths are in m, and areas in m²."""

import math
from collections.abc import Callable, Collection, Iterator
from itertools import groupby

import numpy as np

from atlas.engine.tables import added
from atlas.hydraulics.changes import with_tank_size
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import steady_band
from atlas.hydraulics.throttles import WIDEST_THROAT
from atlas.limits.levels import Submergence
from atlas.limits.throttle import opening_of
from atlas.plant.elements import TankSite
from atlas.plant.losses import Throttle
from atlas.plant.model import Plant
from atlas.plant.tanks import OpenTank
from atlas.sizing.changes import with_higher_top
from atlas.studies.retrofit.change import Change, Given, figure, round_step
from atlas.tanks.cavities import shaft_area_of
from atlas.tanks.shapes import Chamber, diameter

LEVEL_STEP, HIGHEST_RISE = 0.1, 100.0
CHAMBER_HEIGHTS = np.arange(4.0, 12.5, 0.5).tolist()  # the lowest that needs no more arms than are allowed is taken
UNDER_THE_LIMIT = 1.0  # how far a lower chamber's floor lies below the least level that is allowed
NARROWEST = 0.2  # the least orifice, as a share of the present diameter or of the widest that fits
LARGEST = 400  # the most per cent that are added to a tank which can only be enlarged as a whole


def _open_tanks(given: Given) -> dict[str, OpenTank]:
    tanks = {site: given.model.site(site).existing for site in given.sites}
    return {site: tank for site, tank in tanks.items() if isinstance(tank, OpenTank)}


def _each_open_tank(plant: Plant, sites: Collection[str], change: Callable[[OpenTank], OpenTank]) -> Plant:
    def changed(site: TankSite) -> TankSite:
        is_meant = site.name in sites and isinstance(site.existing, OpenTank)
        return site.changed(existing=change(site.existing)) if is_meant else site  # type: ignore[arg-type]

    return plant.mapped(TankSite, changed)


def _at(given: Given, sites: Collection[str]) -> str:
    """The words " at “site”", where a plant has several tanks."""
    *first, last = (f"“{site}”" for site in sorted(sites))
    return f" at {', '.join(first)}{' and ' * bool(first)}{last}" * (len(given.model.tanks) > 1)


def _one(values: Collection[float]) -> float | None:
    """The value that all share; None if they differ."""
    return min(values) if max(values) - min(values) < 1e-6 else None


def higher_top(given: Given) -> Iterator[Change]:
    if not (tanks := _open_tanks(given)):
        return

    def apply(plant: Plant, steps: int) -> Plant:
        for site in tanks:
            plant = with_higher_top(plant, site, steps * LEVEL_STEP)
        return plant

    def text(steps: int) -> str:
        raised = Hydraulics(apply(given.model.plant, steps)).tanks
        rise, top = max(raised[s].top - given.model.tanks[s].top for s in tanks), _one([raised[s].top for s in tanks])
        return f"raise the top{_at(given, tanks)} by {figure(rise)} m" + (f", to {figure(top)} m a.s.l." if top else "")

    yield Change("higher-top", round(HIGHEST_RISE / LEVEL_STEP), apply, text)


def _shaft_diameter(tank: OpenTank) -> float:
    return tank.diameter_m or diameter(shaft_area_of(tank.profile) * math.sin(math.radians(tank.slope_deg)))


def wider_shaft(given: Given) -> Iterator[Change]:
    """Widens the shaft, and leaves the chambers as they are.

    A shaft that is not round counts as the circle of its area.
    """
    if not (tanks := _open_tanks(given)):
        return
    narrowest = min(map(_shaft_diameter, tanks.values()))
    step, widest = round_step(narrowest), max(given.model.construction.greatest_shaft_diameter_m, 1.5 * narrowest)

    def width(steps: int) -> float:
        return round((round(narrowest / step) + steps) * step, 6)

    def widened(tank: OpenTank, steps: int) -> OpenTank:
        if tank.diameter_m:
            return tank.changed(diameter_m=max(tank.diameter_m, width(steps)))
        area = round(math.pi * width(steps) ** 2 / 4 / math.sin(math.radians(tank.slope_deg)), 4)
        shaft = shaft_area_of(tank.profile)  # what is narrower is the foot of a sloping floor
        return tank.changed(profile=tuple((z, max(a, area) if a >= shaft else a) for z, a in tank.profile))

    def text(steps: int) -> str:
        today = f", from Ø {figure(round(narrowest, 2))} m" + " or more" * (len(tanks) > 1)
        return f"widen the shaft{_at(given, tanks)} to Ø {figure(width(steps))} m{today}"

    yield Change(
        "wider-shaft",
        int((widest - width(0)) / step + 1e-6),
        lambda plant, steps: _each_open_tank(plant, tanks, lambda tank: widened(tank, steps)),
        text,
        replaces=("Concrete", "Steel", "Support"),
    )


def larger_tank(given: Given) -> Iterator[Change]:
    """Enlarges an air cushion or a differential tank as a whole, in plan."""
    if sites := frozenset(given.sites) - _open_tanks(given).keys():
        yield Change(
            "larger-tank",
            LARGEST,
            lambda plant, steps: with_tank_size(plant, 1 + steps / 100, sites),
            lambda steps: f"enlarge the tank{_at(given, sites)} by {steps} % in plan, at the same levels",
            replaces=("Concrete", "Steel", "Support"),
        )


def _with_throat(throttle: Throttle | None, today: float, throat: float) -> Throttle:
    """The throttle with another throat diameter. Given losses keep their ratio, and go as the inverse fourth power."""
    if throttle is None:
        return Throttle(diameter_m=throat)
    if throttle.orifice_area:
        return throttle.changed(diameter_m=throat, area_m2=None)
    inflow, outflow = (float(f"{k * (today / throat) ** 4:.3g}") for k in (throttle.inflow, throttle.outflow))
    level = {} if throttle.level_m is None else {"level_m": throttle.level_m}
    return Throttle(inflow_s2_m5=inflow, outflow_s2_m5=outflow, **level)


def _orifices(given: Given, sites: list[str], today: float | None) -> Iterator[Change]:
    model, tank = given.model, given.model.tanks[sites[0]]
    tunnel = model.tunnel_at(model.site(sites[0])).area
    widest = WIDEST_THROAT * diameter(min(tank.form.throttle_duct(tunnel), tunnel))
    start, step = today or widest, round_step(today or widest)

    def throat(steps: int) -> float:
        return round((round(start / step) + steps) * step, 6)

    def apply(plant: Plant, steps: int) -> Plant:
        def throttled(site: TankSite) -> TankSite:
            if site.name not in sites or not (own := site.existing):
                return site
            return site.changed(existing=own.changed(throttle=_with_throat(own.throttle, start, throat(steps))))

        return plant.mapped(TankSite, throttled)

    def text(steps: int) -> str:
        verb, own, at = "widen" if steps > 0 else "narrow", model.site(sites[0]).existing, _at(given, sites)
        if not (own and own.throttle):
            return f"add a sharp orifice of Ø {figure(throat(steps))} m{at}"
        if own.throttle.orifice_area:
            return f"{verb} the orifice{at} to Ø {figure(throat(steps))} m, from Ø {figure(round(start, 2))} m"
        new = _with_throat(own.throttle, start, throat(steps))
        losses = f"{new.inflow:g}" + f" inward and {new.outflow:g} outward" * (new.inflow != new.outflow)
        return f"{verb} the throttle{at} to a loss k of {losses} s²/m⁵"

    ways = {
        "narrower-orifice" if today else "orifice": (-1, (1 - NARROWEST) * start),
        "wider-orifice": (1, widest - start),
    }
    for kind, (sign, reach) in ways.items():
        yield Change(
            kind,
            int(reach / step),
            lambda plant, steps, sign=sign: apply(plant, sign * steps),  # type: ignore[misc]
            lambda steps, sign=sign: text(sign * steps),  # type: ignore[misc]
            replaces=("Throttle",),
        )


def another_orifice(given: Given) -> Iterator[Change]:
    """Changes or adds the orifice of the first tank, and of those with a like throttle. A retrofit brings its own."""
    model, first = given.model, given.model.tanks[given.sites[0]]
    opening = opening_of(model, first)
    throat = opening.throat_diameter if opening else None
    if (throat or not opening) and not (given.retrofit and given.retrofit.devices):
        yield from _orifices(
            given, [s for s in given.sites if model.tanks[s].tank.throttle == first.tank.throttle], throat
        )


def _chamber(given: Given, site: str, heights: list[float], floor: float | None) -> Iterator[Change]:
    """Adds a lower chamber on this `floor`; or with None an upper chamber, which reaches the tank's top."""
    rules, tank, is_lower = given.model.construction, _open_tanks(given)[site], floor is not None
    step, which = 10.0 ** math.floor(math.log10(shaft_area_of(tank.profile) / 3)), "lower" if is_lower else "upper"

    def chamber(steps: int) -> Chamber:
        each = [Chamber(steps * step, height, is_lower, rules) for height in heights]
        return next((one for one in each if one.plan.count <= rules.most_chamber_arms), each[-1])

    def with_chamber(tank: OpenTank, steps: int) -> OpenTank:
        new = chamber(steps)
        table = new.table(tank.profile[-1][0] - new.height if floor is None else floor, 0.0)
        points = ((round(z, 6), round(area, 4)) for z, area in added(tank.profile, (table,)))
        return tank.changed(profile=tuple(point for point, _ in groupby(points)))

    def text(steps: int) -> str:
        new = chamber(steps)
        where = "up to the top" if floor is None else f"with its floor at {figure(floor)} m a.s.l."
        what = "a lower chamber" if is_lower else "an upper chamber"
        return f"add {what} of {figure(new.area)} m²{_at(given, [site])}, {new.height:g} m high, {where}"

    if heights:
        greatest = Chamber(1e7, heights[-1], is_lower, rules)
        yield Change(
            f"{which}-chamber",
            int(rules.most_chamber_arms * greatest.longest_arm * greatest.span / step),
            lambda plant, steps: _each_open_tank(plant, [site], lambda tank: with_chamber(tank, steps)),
            text,
            unpriced="the chamber's aeration" * is_lower,
        )


def lower_chamber(given: Given) -> Iterator[Change]:
    """Adds one lower chamber for the tanks of a side, as Richter (2020), §6.4.2, proposes for Tonstad."""
    for limit in Submergence.applied(given.model):
        if limit.subject == next(iter(_open_tanks(given)), None):
            tank = limit.tank
            floor = max(tank.floor, math.floor(10 * (limit.limit - UNDER_THE_LIMIT) + 1e-6) / 10)
            yield from _chamber(given, tank.site, [h for h in CHAMBER_HEIGHTS if h < (tank.top - floor) / 2], floor)


def upper_chamber(given: Given) -> Iterator[Change]:
    """Adds an upper chamber that stays dry in steady operation."""
    for site in list(_open_tanks(given))[:1]:
        model = given.model
        room = model.tanks[site].top - steady_band(model, model.site(site))[1]
        heights = (height + math.ceil(2 * model.limits.freeboard_m) / 2 for height in CHAMBER_HEIGHTS)
        yield from _chamber(given, site, [height for height in heights if height <= room], None)
