"""Time series of a run, under the names that pages and files use."""

import numpy as np

from atlas.constants import vapour_pressure_head
from atlas.engine.parts.backwater import profile_of
from atlas.engine.transient import Transient
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.units import pump_name, turbine_name
from atlas.plant.layout import key_of
from atlas.results.runs import OperatingCondition
from atlas.results.thinning import extreme_rows
from atlas.results.traces import Column, Trace, WaterProfile

BUCKETS = 700
OFF_THE_TABLE = "leaves the maker's table, which is then extrapolated"


def body_name(storage: str) -> str:
    """What the user calls a body of water: 'upstream', 'upstream chamber', 'creek Josdal shaft'."""
    return storage.removeprefix("tank ")


def columns(model: Hydraulics, transient: Transient) -> dict[Column, np.ndarray]:
    """The time series of a run, by quantity and subject. The studied tanks come first."""
    found, studied = {}, {site.name for site in model.layout.studied_sites}
    first = {name for site, tank in model.tanks.items() if site in studied for name in tank.profiles}
    for storage in sorted(transient.assembly.network.storages, key=lambda storage: storage.name not in first):
        found["level_m", body_name(storage.name)] = np.maximum(
            transient.series("level", storage.name), storage.profile[0][0]
        )
        found["tank_flow_m3s", body_name(storage.name)] = transient.series("flow", storage.foot)
    for unit in model.layout.units:
        name = turbine_name(unit)
        found["head_m", unit.name] = transient.series("head", model.layout.ends(unit)[0])
        found["flow_m3s", unit.name] = transient.series("flow", name) + (
            transient.series("flow", pump_name(unit)) if unit.pump else 0
        )
        found["opening", unit.name] = transient.series("opening", name)
        if unit.type != "valve":
            found["power_mw", unit.name] = transient.series("power", name) * model.unit_data[unit.name].power_mw
            found["speed", unit.name] = transient.series("speed", name)
        if model.unit_data[unit.name].chart:
            found["net_head_m", unit.name] = found["head_m", unit.name] - transient.series(
                "head", model.unit_ends(unit)[1]
            )
        if unit.pump:
            found["pump_speed", unit.name] = transient.series("speed", pump_name(unit))
    for valve in transient.assembly.network.air_valves:
        found["air_m3", valve.name.removeprefix("junction ")] = transient.series("air", valve.name)
    links = {link.name: link for link in transient.assembly.network.links}
    for site, tank in model.tanks.items():
        if tank.tank.throttle:
            link = links[tank.form.throttled.foot]
            flow = transient.series("flow", link.name)
            losses = np.where(flow > 0, link.forward, link.backward) * flow * np.abs(flow)
            level, seat = transient.series("level", tank.form.throttled.name), tank.tank.throttle.level_m
            found["throttle_head_m", site] = losses * (seat is None or level > seat)
        for body in (body for body in tank.bodies if body.role == "chamber"):
            found["riser_head_m", site] = found["level_m", site] - found["level_m", body_name(body.name)]
    return found


def thinned(trace: Trace, keep_until: float = 0.0) -> Trace:
    """A trace with fewer rows, which keeps the extremes of head and level in each of some hundred intervals.

    The time up to `keep_until`, in s, is resolved more finely.
    """
    count = len(trace.time)
    start = int(np.searchsorted(trace.time, keep_until))
    kept = [0, count - 1]
    for first, after, buckets in ((0, start, BUCKETS // 2), (start, count, BUCKETS)):
        edges = range(first, after + 1, max((after - first) // buckets, 1))
        for values in (trace.first("head_m"), trace.first("level_m")):
            if values is not None:
                kept += extreme_rows(values, edges)
    rows = np.unique(kept)
    return Trace(
        trace.title,
        trace.conditions,
        trace.switches,
        trace.time[rows],
        {k: v[rows] for k, v in trace.columns.items()},
        trace.warnings,
        trace.profiles,
    )


def impossible_states(model: Hydraulics, transient: Transient) -> list[str]:
    """A warning for each thing in a run that must not happen, such as draining or column separation."""
    said = []
    for key, storage in transient.storages.items():
        name = key.replace("tank tank", "tank")
        if storage.drained_at is not None:
            said.append(
                f"{name} drains at {storage.drained_at:.1f} s and lets air into the conduit; the run ends there"
            )
        if storage.spilled_at is not None:
            said.append(f"{name} spills from {storage.spilled_at:.1f} s, {storage.spilled:.0f} m³ in all")
    boiling = pipes_at_vapour_pressure(transient)
    for conduit in model.layout.conduits:
        pressure = transient.least_pressures[key_of(conduit)]
        if key_of(conduit) in boiling and model.plant.physics.vapour_cavities:
            said.append(f"{key_of(conduit)}: the crown falls below atmospheric pressure and a vapour cavity opens")
        elif key_of(conduit) in boiling:
            said.append(
                f"{key_of(conduit)}: the crown falls below atmospheric pressure to vapour pressure, so the column "
                "separates; later heads are not reliable without physics.vapour_cavities"
            )
        elif pressure < -1e-6 and not model.layout.is_draft_tube(conduit):
            said.append(f"{key_of(conduit)}: the crown falls {-pressure:.2f} m below atmospheric pressure")
    said += [f"{name}: its air valve lets {air:.3g} m³ of air in" for name, air in transient.most_air.items() if air]
    said += [f"{name} {OFF_THE_TABLE}" for name in transient.off_their_charts]
    if not transient.is_sound:
        said.append("the solver did not converge in every step; use a shorter time step")
    return said


def _profiles(transient: Transient) -> tuple[WaterProfile, ...]:
    """The water's profile in each part-full conduit: at the start, around its emptiest, and at its maximum head."""
    found = []
    for pipe in transient.assembly.mesh.mixed:
        cells, heads = profile_of(pipe), transient.profile(pipe)
        emptiest = int(np.minimum(heads - cells.beds, pipe.height).sum(axis=1).argmin() or heads.min(axis=1).argmin())
        rows = {0, 3 * emptiest // 4, emptiest, min(5 * emptiest // 4, len(heads) - 1), int(heads.max(axis=1).argmax())}
        instants = {float(transient.time[row]): np.maximum(heads[row], cells.beds) for row in sorted(rows)}
        name = pipe.name.removeprefix("conduit ")
        found.append(WaterProfile(name, np.array(cells.distances), np.array(cells.beds), pipe.height, instants))
    return tuple(found)


def trace_of(
    model: Hydraulics, transient: Transient, title: str, condition: OperatingCondition, switches: tuple[float, ...]
) -> Trace:
    warnings = tuple(impossible_states(model, transient))
    return Trace(
        title, str(condition), switches, transient.time, columns(model, transient), warnings, _profiles(transient)
    )


def pipes_at_vapour_pressure(transient: Transient) -> list[str]:
    """The pipes in which the water column separates."""
    pipes = transient.assembly.network.pipes
    return [p.name for p in pipes if transient.least_pressures[p.name] < vapour_pressure_head(max(p.crowns)) + 1e-3]
