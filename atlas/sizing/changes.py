"""The changes to a waterway or a unit that can mend what no tank can, and their wording as conditions."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.optimize import linprog

from atlas.engine.transient import Envelope
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import steady_band
from atlas.limits.applied import limits_on
from atlas.limits.limit import Limit
from atlas.plant.base import Model
from atlas.plant.elements import INERTIAS, Conduit, Creek, Named, Reservoir, TankSite, Unit
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.plant.presets import limits_of
from atlas.plant.retrofit import throttle_locations
from atlas.plant.tanks import OpenTank
from atlas.results.checks import Check
from atlas.results.conditions import Condition, Edit
from atlas.transients.schedules import drive_of
from atlas.verification.assessment import Assessment, reassess

RESERVE = 0.3  # tolerances on each change, so that the next verification does not miss by a hair
INERTIA_EXPONENT = 1.3  # the starting time goes about as the overspeed to this power
KNEE = 0.3  # the opening at which the slow last stage begins


def rounded_up(value: float, step: float) -> float:
    return round(math.ceil(value / step - 1e-6) * step, 9)


def with_slow_last_stage(plant: Plant, factor: float) -> Plant:
    """Below the knee, each unit closes this many times slower than it does on average above it."""

    def slowed(unit: Unit) -> Unit:
        knee = drive_of(unit).time_at(KNEE)
        end = rounded_up(knee + factor * knee * KNEE / (1 - KNEE), 0.1)
        if end <= unit.closing_time:
            return unit
        law = (*(point for point in unit.closure if point[1] > KNEE), (rounded_up(knee, 0.01), KNEE), (end, 0.0))
        return unit.changed(closing_law=law, closing_time_s=None, opening_time_s=unit.opening_time)

    return plant.mapped(Unit, slowed)


def depths_for(envelope: Envelope, least_pressure: float) -> tuple[float, float]:
    """How much deeper a conduit's start and end must lie, as little as may be, to keep a pressure under its crown."""
    lacking = np.nan_to_num(least_pressure + envelope.crown - envelope.lowest)
    along = np.linspace(0, 1, len(lacking))
    start, end = linprog((1, 1), -np.column_stack((1 - along, along)), -lacking, bounds=(0, None)).x
    return float(start), float(end)


def _lowered_tank(site: TankSite, depth: float) -> TankSite:
    """An open tank reaches down to its conduit as before."""
    if not (depth and isinstance(site.existing, OpenTank)):
        return site
    (floor, area), *rest = site.existing.profile
    profile = ((round(floor - depth, 6), area), *([(floor, area)] if rest[0][1] != area else []), *rest)
    return site.changed(existing=site.existing.changed(profile=profile))


def deeper(plant: Plant, depths: Mapping[str, float]) -> Plant:
    """Everything that meets at these nodes lies deeper. A reaction turbine goes down with its draft tube."""
    layout, depths = Layout(plant), {node: rounded_up(depth, 0.1) for node, depth in depths.items()}
    for unit in (unit for unit in layout.units if unit.type != "pelton"):
        inlet, outlet = layout.ends(unit)
        depths[inlet] = max(depths.get(inlet, 0.0), depths.get(outlet, 0.0))

    def conduit(each: Conduit) -> Conduit:
        by = [depths.get(node, 0.0) for node in layout.ends(each)]
        start, end = (round(level - depth, 6) for level, depth in zip(each.inverts, by, strict=True))
        length = max(each.length_m, rounded_up(abs(start - end), 0.1))
        return each.changed(invert_m=(start, end), length_m=length) if any(by) else each

    def turbine(each: Unit) -> Unit:
        by = depths.get(layout.ends(each)[1], 0.0) if each.type != "pelton" else 0.0
        return each.changed(elevation_m=round(each.elevation_m - by, 6)) if by else each

    plant = plant.mapped(Conduit, conduit).mapped(Unit, turbine)
    return plant.mapped(TankSite, lambda site: _lowered_tank(site, depths.get(layout.node(site), 0.0)))


def with_higher_top(plant: Plant, name: str, rise: float) -> Plant:
    def raised(site: TankSite) -> TankSite:
        if site.name != name or not isinstance(site.existing, OpenTank):
            return site
        *rest, (top, area) = site.existing.profile
        profile = (*rest, *([(top, area)] if rest[-1][1] != area else []), (rounded_up(top + rise, 0.1), area))
        return site.changed(existing=site.existing.changed(profile=profile))

    return plant.mapped(TankSite, raised)


def with_design_pressure(plant: Plant, name: str, envelope: Envelope) -> Plant:
    """The conduit is lined for its peak pressure and 1 % more."""

    def lined(conduit: Conduit) -> Conduit:
        peak = envelope.peak_pressure(conduit.height)
        return conduit.changed(design_pressure_m=rounded_up(1.01 * peak, 1.0)) if conduit.name == name else conduit

    return plant.mapped(Conduit, lined)


def _with_heavier_rotors(plant: Plant, model: Hydraulics, factor: float) -> Plant:
    times = {name: min(rounded_up(factor * each.starting_time, 0.1), 100) for name, each in model.unit_data.items()}
    return plant.mapped(Unit, lambda unit: unit.changed(starting_time_s=times[unit.name]))


def _heavier(model: Hydraulics, assessment: Assessment, limit: Limit) -> float:
    """The factor on the starting times that meets a limit on the overspeed: a first guess, and a secant from there."""
    value, wanted = assessment.readings[limit.check].value, limit.limit - RESERVE * limit.tolerance
    guess = (value / wanted) ** INERTIA_EXPONENT
    if guess < 1.1:
        return float(guess)
    trips = [each for each in assessment.critical if each.check == limit.check]
    tried = (
        reassess(_with_heavier_rotors(model.plant, model, guess), trips, model.unbounded).readings[limit.check].value
    )
    return float(guess ** min(math.log(value / wanted) / max(math.log(value / tried), 1e-9), 3.0))


def _depths(limit: Limit, assessment: Assessment) -> dict[str, float]:
    """How much deeper each node must lie to meet a limit, in m."""
    layout, reserve = limit.model.layout, RESERVE * limit.tolerance
    lacking = reserve - assessment.readings[limit.check].margin
    if limit.change == "deeper site":
        sort = TankSite if limit.on_tank else Creek
        return {layout.node(each): lacking for each in layout.plant.all(sort) if each.name == limit.subject}
    conduit = next(each for each in layout.conduits if each.name == limit.subject)
    by = depths_for(assessment.envelopes[key_of(conduit)], limit.limit + reserve)
    return dict(zip(layout.ends(conduit), by if any(by) else (lacking, lacking), strict=True))


def changed_to_meet(plant: Plant, model: Hydraulics, assessment: Assessment, checks: Collection[Check]) -> Plant:
    """The plant, changed by as much as the tanks of the `model` miss these limits by."""
    limits, depths, rises = limits_on(model), defaultdict[str, float](float), defaultdict[str, float](float)
    for limit in (limits[check] for check in sorted(checks)):
        lacking = RESERVE * limit.tolerance - assessment.readings[limit.check].margin
        if limit.change == "design pressure":
            factor = max(_pressure_factor(limit, lacking), limits_of(plant).design_pressure_factor)
            plant = plant.changed(limits=plant.limits.changed(design_pressure_factor=min(factor, 5.0)))
        elif limit.change == "lining":
            plant = with_design_pressure(plant, limit.subject, assessment.envelopes[f"conduit {limit.subject}"])
        elif limit.change == "heavier rotor":
            plant = _with_heavier_rotors(plant, model, _heavier(model, assessment, limit))
        elif limit.change == "higher top":
            rises[limit.subject] = max(rises[limit.subject], lacking)
        else:
            depths |= {node: max(depth, depths[node]) for node, depth in _depths(limit, assessment).items()}
    for site, rise in rises.items():
        plant = with_higher_top(plant, site, rise)
    return deeper(plant, depths) if depths else plant


def _pressure_factor(limit: Limit, lacking: float) -> float:
    layout = limit.model.layout
    static = layout.static_head(next(unit for unit in layout.units if unit.name == limit.subject))
    return rounded_up(limit.model.limits.design_pressure_factor + lacking / static, 0.005)


def relief(limit: Limit, lacking: float) -> str:
    """The change that makes up for what a limit lacks, in words that follow "With"."""
    if limit.change == "design pressure":
        return f"a design pressure of {_pressure_factor(limit, lacking):g} times the static head"
    if limit.change == "heavier rotor":
        time = min(each.starting_time for each in limit.model.unit_data.values())
        return (
            f"{rounded_up(time * ((1 + lacking / limit.limit) ** INERTIA_EXPONENT - 1), 0.1):g} s more starting time Ta"
        )
    metres, name = f"{rounded_up(lacking, 0.1):g} m", f"“{limit.subject}”"
    return {
        "lining": f"conduit {name} lined for {metres} more head",
        "higher top": f"the top of the tank at {name} raised by {metres}",
        "deeper conduit": f"conduit {name} laid {metres} deeper",
    }.get(limit.change or "", f"the conduit at {name} laid {metres} deeper")


def _edits(before: Named, after: Named) -> dict[str, Edit]:
    def plain(value: Any) -> Any:
        return value.model_dump(exclude_unset=True) if isinstance(value, Model) else value

    changed = (key for key in type(before).model_fields if getattr(before, key) != getattr(after, key))
    return {key: Edit(key_of(before), key, plain(getattr(before, key)), plain(getattr(after, key))) for key in changed}


def edits_between(given: Plant, changed: Plant) -> tuple[Edit, ...]:
    """Of the elements, and of the sections such as `limits`."""
    found = [e for pair in zip(given.all(Named), changed.all(Named), strict=True) for e in _edits(*pair).values()]
    for section, after in changed:
        if isinstance(after, Model) and after != (before := getattr(given, section)):
            before = limits_of(given) if section == "limits" else before
            values = ((key, getattr(before, key, None), getattr(after, key)) for key in sorted(after.model_fields_set))
            found += [Edit(section, key, old, new) for key, old, new in values if old != new]
    return tuple(found)


def _conduit_text(before: Conduit, after: Conduit) -> str:
    start, end = (old - new for old, new in zip(before.inverts, after.inverts, strict=True))
    ends = [f"{depth:.1f} m deeper at its {where}" for depth, where in ((start, "start"), (end, "end")) if depth > 0.01]
    parts = [f"lie {f'{start:.1f} m deeper' if abs(start - end) < 0.01 else ' and '.join(ends)}"] if ends else []
    if before.design_pressure_m != after.design_pressure_m:
        parts.append(f"be lined for a pressure head of {after.design_pressure_m:g} m")
    return f"Conduit “{before.name}” must {', and '.join(parts)}."


def _unit_texts(before: Unit, after: Unit) -> Iterator[tuple[str, tuple[str, ...]]]:
    if before.closure != after.closure:
        stages = f"to {100 * KNEE:g} % opening in {after.closure[-2][0]:g} s, and fully after {after.closing_time:g} s"
        yield f"must close in two stages: {stages}", ("closing_law", "closing_time_s", "opening_time_s")
    if before.elevation_m != after.elevation_m:
        yield f"must be set {before.elevation_m - after.elevation_m:.1f} m deeper", ("elevation_m",)
    if before.starting_time_s != after.starting_time_s:
        yield f"must have a mechanical starting time of {after.starting_time_s:g} s", ("starting_time_s", *INERTIAS)


def _tank_text(before: TankSite, after: TankSite) -> str:
    assert isinstance(before.existing, OpenTank) and isinstance(after.existing, OpenTank)
    old, new = before.existing.profile, after.existing.profile
    moves = ((new[-1][0] - old[-1][0], "higher"), (old[0][0] - new[0][0], "deeper"))
    reach = " and ".join(f"{by:.1f} m {way}" for by, way in moves if by > 0.01)
    return f"The tank at “{before.name}” must reach {reach}."


def _headwater_condition(given: Plant, changed: Plant) -> Iterator[Condition]:
    pairs = [pair for pair in zip(given.all(Reservoir), changed.all(Reservoir), strict=True) if _edits(*pair)]
    if pairs and given.retrofit:
        level = max(after.level("lowest") for _, after in pairs)
        model = Hydraulics(given)
        steady = min(steady_band(model, model.site(site))[0] for site in throttle_locations(given))
        text = (
            f"The plant runs at full load only with the headwater at {level:g} m a.s.l. or higher, which keeps the "
            f"steady level above {given.retrofit.least_steady_level_m:g} m. At the minimum reservoir level, full load "
            f"would draw it down to {steady:.1f} m. Operation with a lower headwater than {level:g} m is not verified."
        )
        yield Condition(text, tuple(edit for pair in pairs for edit in _edits(*pair).values()))


def conditions_between(given: Plant, changed: Plant) -> tuple[Condition, ...]:
    """What must be written into the given plant's file to make it the changed one."""
    found = list(_headwater_condition(given, changed))
    if (old := limits_of(given).design_pressure_factor) != (new := limits_of(changed).design_pressure_factor):
        text = f"The design pressure must rise from {old:g} to {new:g} times the static head."
        found.append(Condition(text, (Edit("limits", "design_pressure_factor", old, new),)))
    units: dict[str, dict[str, list[Edit]]] = {}
    for before, after in zip(given.all(Named), changed.all(Named), strict=True):
        if not (edits := _edits(before, after)):
            continue
        if isinstance(before, Unit) and isinstance(after, Unit):
            for text, keys in _unit_texts(before, after):
                units.setdefault(text, {})[before.name] = [edits[key] for key in keys if key in edits]
        elif isinstance(before, Conduit) and isinstance(after, Conduit):
            found.append(Condition(_conduit_text(before, after), tuple(edits.values())))
        elif isinstance(before, TankSite) and isinstance(after, TankSite):
            found.append(Condition(_tank_text(before, after), tuple(edits.values())))
    for text, by_unit in units.items():
        who = f"Unit {next(iter(by_unit))}" if len(by_unit) == 1 else f"Each of the units {', '.join(by_unit)}"
        found.insert(0, Condition(f"{who} {text}.", tuple(edit for edits in by_unit.values() for edit in edits)))
    return tuple(found)
