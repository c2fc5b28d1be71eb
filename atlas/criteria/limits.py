"""The limits that a transient is held against."""

import math
from collections.abc import Callable

from atlas.constants import vapour_pressure_head
from atlas.criteria.bubbles import deepest_under_shower
from atlas.criteria.criterion import Criterion
from atlas.criteria.rock import conduit_criteria, head_per_metre_of_cover
from atlas.criteria.throttle_limits import throttle_criteria
from atlas.engine.network import Channel
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.waterway import creek_shaft
from atlas.plant.elements import Conduit, Creek, TankSite, Unit
from atlas.plant.layout import key_of
from atlas.plant.tanks import Gallery
from atlas.results.checks import CHECKS, Check
from atlas.tanks.built import BuiltTank
from atlas.tanks.cavities import covered_floor

CONDUIT_LIMITS = ("conduit_pressure", "conduit_cover")
ALONG_A_CONDUIT = ("crown", "vapour", *CONDUIT_LIMITS)
WAVES = ("pressure", "crown", "vapour", "suction", "rock_cover", *CONDUIT_LIMITS)  # the water hammer bears on these
LEVELS = frozenset({"freeboard", "submergence", "water_cover", "spill_reserve", "drain_reserve"})  # of a tank
AIR_GAP = 0.1  # of an upper gallery's height
SILL = 0.8  # the wall across its portal, likewise
GORDON = 0.54  # s/m^0.5, for a symmetrical approach
LEFT_OVER = 10.0  # % of its volume


def design_head(model: Hydraulics, unit: Unit) -> float:
    return unit.elevation_m + model.limits.design_pressure_factor * model.layout.static_head(unit)


def _lowest_level(tank: BuiltTank, over_crown: float, over_floor: float) -> Criterion:
    tables = tank.standing | {tank.storage: tank.form.shaft_profile}  # a gallery's slope is no floor of the shaft
    floors = {name: max(tank.crown + over_crown, covered_floor(table) + over_floor) for name, table in tables.items()}
    least = floors[tank.storage]
    # A second body of water may have a floor of its own; it counts by how near that it comes.
    return Criterion(least, lambda run: min(run.storages[name].lowest - at + least for name, at in floors.items()))


def _highest_level(tank: BuiltTank, freeboard: float) -> Criterion:
    """What spills counts as standing above the top, so that spilling more is worse."""
    areas = {name: tank.profiles[name][-1][1] for name in tank.under_the_top}

    def highest(run: Transient) -> float:
        return max(run.storages[name].highest + run.storages[name].spilled / area for name, area in areas.items())

    return Criterion(tank.top - freeboard, highest)


def _submergence(model: Hydraulics, site: TankSite) -> float:
    """Where a part-full tunnel ends in the tank, the conduit that leaves it is an intake under a free surface.

    Gordon's rule against vortices then asks for S = 0.54·V·√D over its crown, in m.
    """
    layout, least = model.layout, model.limits.submergence_m
    (intake, _), crown = layout.highest_conduit(site), layout.crown(site)
    if layout.is_headrace(site) and any(c.mixed_flow and c.crowns[end] > crown for c, end in layout.conduits_at(site)):
        return max(least, GORDON * layout.discharge / intake.area * math.sqrt(intake.height))
    return least


def _rock_cover(model: Hydraulics, tank: BuiltTank, ground: float) -> Criterion:
    """It must hold the air's pressure, and be a pillar thick like any roof in rock."""
    cavern = tank.form.cavities(model.construction)[0]
    roof = model.construction.pillar_factor * cavern.plan.span
    holds = head_per_metre_of_cover(model, model.site(tank.site))

    def needed(run: Transient) -> float:
        return max((run.head_range(tank.storage)[1] - run.storages[tank.storage].highest) / holds, roof)

    return Criterion(ground - cavern.top, needed)


def _tank_criteria(model: Hydraulics, tank: BuiltTank) -> dict[str, Criterion]:
    limits, site = model.limits, model.site(tank.site)

    if tank.is_open:
        lowest = _lowest_level(tank, _submergence(model, site), limits.floor_reserve_m)
        return {"freeboard": _highest_level(tank, limits.freeboard_m), "submergence": lowest}
    criteria = {"water_cover": _lowest_level(tank, -math.inf, max(limits.submergence_m, limits.floor_reserve_m))}
    if site.ground_level_m is not None and not tank.is_steel:
        criteria["rock_cover"] = _rock_cover(model, tank, site.ground_level_m)
    return criteria


def _upper_gallery_criteria(tank: BuiltTank, gallery: Gallery, channel: Channel) -> dict[str, Criterion]:
    """A run in which the gallery is only part of the table knows of no waves, and drains it at once."""

    def deepest(run: Transient, cell: slice, invert: float) -> float:
        level = run.storages[tank.storage].highest - invert
        depth = float(run.channels[channel.name].deepest[cell].max()) if run.channels else level
        return depth if depth > 0 else min(level, 0.0)

    def left_over(run: Transient) -> float:
        return (
            100 * run.channels[channel.name].left_over / (gallery.area_m2 * gallery.length_m) if run.channels else 0.0
        )

    far_invert = channel.invert + channel.slope * channel.length
    found = {
        "gallery_full": Criterion(
            (1 - AIR_GAP) * gallery.height, lambda run: deepest(run, slice(None), channel.invert)
        ),
        "gallery_spill": Criterion(SILL * gallery.height, lambda run: deepest(run, slice(-1, None), far_invert)),
        "gallery_drain": Criterion(LEFT_OVER, left_over),
    }
    if shower := gallery.shower_head:
        found["air"] = Criterion(
            tank.crown, lambda run: deepest_under_shower(tank, gallery, shower.hole_diameter_m, run), needs_series=True
        )
    return found


def _special_criteria(model: Hydraulics, tank: BuiltTank) -> dict[Check, Criterion]:
    found: dict[Check, Criterion] = {}
    upper = [pair for pair in tank.form.distinct_galleries.items() if pair[0].role == "upper"]
    for i, (gallery, channel) in enumerate(upper):
        subject = tank.site + (f", upper gallery {i + 1}" if len(upper) > 1 else "")
        found |= {
            Check(kind, subject): criterion
            for kind, criterion in _upper_gallery_criteria(tank, gallery, channel).items()
        }
    return found | {Check(kind, tank.site): criterion for kind, criterion in throttle_criteria(model, tank).items()}


def criteria(model: Hydraulics) -> dict[Check, Criterion]:
    """Those that every run of the design basis must meet."""
    layout, limits = model.layout, model.limits

    def highest_head(node: str) -> Callable[[Transient], float]:
        return lambda run: run.head_range(node)[1]

    def least_pressure(pipe: str) -> Callable[[Transient], float]:
        return lambda run: run.least_pressures[pipe]

    def lowest_level(storage: str) -> Callable[[Transient], float]:
        return lambda run: run.storages[storage].lowest

    found = {
        Check(kind, name): criterion._replace(headrace=layout.is_headrace(model.site(name)))
        for name, tank in model.tanks.items()
        for kind, criterion in _tank_criteria(model, tank).items()
    }
    for name, tank in model.tanks.items():
        headrace = layout.is_headrace(model.site(name))
        found |= {
            check: criterion._replace(headrace=headrace) for check, criterion in _special_criteria(model, tank).items()
        }
    for unit in layout.units:
        found[Check("pressure", unit.name)] = Criterion(design_head(model, unit), highest_head(layout.ends(unit)[0]))
    if limits.overspeed is not None and any(unit.type != "valve" for unit in layout.units):
        found[Check("overspeed", "")] = Criterion(100 * limits.overspeed, lambda run: 100 * run.overspeed)
    for conduit in model.plant.all(Conduit):
        if layout.is_draft_tube(conduit) and not conduit.mixed_flow:
            least = vapour_pressure_head(max(conduit.crowns)) + limits.vapour_margin_m
            found[Check("vapour", conduit.name)] = Criterion(least, least_pressure(key_of(conduit)), headrace=False)
        elif not conduit.mixed_flow:
            found[Check("crown", conduit.name)] = Criterion(
                0.0, least_pressure(key_of(conduit)), layout.is_headrace(conduit)
            )
        found |= {Check(kind, conduit.name): each for kind, each in conduit_criteria(model, conduit).items()}
    for creek in model.plant.all(Creek):
        least = layout.crown(creek) + limits.submergence_m
        found[Check("creek", creek.name)] = Criterion(
            least, lowest_level(creek_shaft(creek)), layout.is_headrace(creek)
        )
    return found


def reserve_criteria(model: Hydraulics) -> dict[Check, Criterion]:
    """For the runs with more than the full discharge: a tank may use its margins, but not drain or spill."""
    found = {}
    for name, tank in model.tanks.items():
        headrace = model.layout.is_headrace(model.site(name))
        found[Check("drain_reserve", name)] = _lowest_level(tank, 0.0, 0.0)._replace(headrace=headrace)
        if tank.is_open:
            found[Check("spill_reserve", name)] = _highest_level(tank, 0.0)._replace(headrace=headrace)
    return found


def margin(check: Check, criterion: Criterion, run: Transient) -> float:
    excess = criterion.read(run) - criterion.limit
    return -1e4 if not math.isfinite(excess) else -excess if CHECKS[check.kind].is_upper else excess


def margins(criteria: dict[Check, Criterion], run: Transient) -> dict[Check, float]:
    return {check: margin(check, criterion, run) for check, criterion in criteria.items()}
