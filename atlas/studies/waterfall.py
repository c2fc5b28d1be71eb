"""The governing fall in a tank over the reservoir levels, and whether its air can reach the tunnel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from atlas.criteria import bubbles
from atlas.engine.simulation import Transient
from atlas.engine.tables import area_at
from atlas.hydraulics.changes import levels_between, with_levels
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Reservoir
from atlas.plant.tanks import DifferentialTank, OpenTank
from atlas.results.chambers import LARGEST_SMALL_JET, Waterfall
from atlas.results.runs import OperatingCondition
from atlas.studies.load_case import critical_run
from atlas.tanks.built import BuiltTank
from atlas.transients.cases import SHUTDOWN, STARTUP_SHUTDOWN
from atlas.transients.simulator import CaseSimulator

LEVELS = 5
LEAST_DROP, LEAST_FLOW = 0.5, 0.01  # m, and a share of the discharge
ROWS = 4000
SMALL = f"Clanet and Lasheras (Richter 2020, Eq. 6-2), for jets up to {LARGEST_SMALL_JET} m."
LARGE = (
    "Too large a jet for the small-jet formula, which would give {:.0f} m. The depth is scaled by the jet's "
    "momentum from the one published fall at Krespa (84 m³/s, 5 m, 75 m deep), and is an order of magnitude."
)


class Source(NamedTuple):
    name: str
    flow: np.ndarray
    above: np.ndarray | float  # the level that it falls from
    body: str  # that it falls into
    longest: float = bubbles.GOVERNING_DROP
    hole: float | None = None
    note: str = ""


def _sources(tank: BuiltTank, run: Transient) -> Iterator[Source]:
    shaft, form = tank.storage, tank.tank
    if isinstance(form, DifferentialTank) and form.weir:
        yield Source(
            "the weir", run.series("flow", f"{shaft} weir"), run.series("level", shaft), f"{shaft} chamber", np.inf
        )
    for gallery, channel in zip(tank.galleries, tank.channels, strict=True):
        if gallery.role == "upper":
            hole = gallery.shower_head.hole_diameter_m if gallery.shower_head else None
            yield Source("the upper gallery", -run.series("flow", channel.name), gallery.invert_m, shaft, hole=hole)
    if isinstance(form, OpenTank) and form.basin:
        yield Source("the basin's slot", -run.series("flow", f"{shaft} basin slot"), form.basin.floor_m, shaft)
    elif isinstance(form, OpenTank):
        for (level, area), (next_level, next_area) in zip(form.profile, form.profile[1:], strict=False):
            if next_area > 2 * area and run.storages[shaft].highest > next_level:
                note = (
                    "A level–area table drains at once, so the whole outflow is taken to fall from the chamber's floor."
                )
                yield Source("the upper chamber", -run.series("flow", f"{shaft} foot"), level, shaft, note=note)


def _degassed(tank: BuiltTank, flow: float) -> bool:
    """Whether bubbles rise to the crown of a flow-through lower gallery within half its length."""
    through = [g for g in tank.galleries if g.role == "lower" and g.layout == "flow_through"]
    return any(flow / g.area_m2 * g.height / bubbles.RISE_SPEED < g.length_m / 2 for g in through)


def _fall(
    tank: BuiltTank, source: Source, run: Transient, discharge: float, level: float, title: str
) -> Waterfall | None:
    surface = run.series("level", source.body)
    drop = source.above - surface
    falling = (source.flow > LEAST_FLOW * discharge) & (drop > LEAST_DROP) & (drop <= source.longest * 1.05)
    if not falling.any():
        return None
    i = int(np.argmax(np.where(falling, np.sqrt(np.abs(drop)) * (1 if source.hole else source.flow), 0)))
    flow, height = float(source.flow[i]), float(drop[i])
    diameter = source.hole or bubbles.jet_diameter(flow, height)
    small, in_range = bubbles.small_jet_depth(diameter, height), diameter <= LARGEST_SMALL_JET
    depth = small if in_range else bubbles.large_jet_depth(flow, height)
    area = bubbles.shaft_area(tank) if source.body == tank.storage else area_at(tank.profiles[source.body], surface[i])
    inflow = run.series("flow", f"{source.body} foot")
    deepest, note = bubbles.deepest_bubbles(run.time, surface, inflow / area, i, depth), source.note
    reaches = deepest < tank.crown
    if reaches and _degassed(tank, float(-inflow[i:].min())):
        reaches, note = False, "The bubbles pass into the flow-through gallery, which is long enough for them to rise."
    method = SMALL if in_range else LARGE.format(small)
    described = flow, height, diameter, depth, method, in_range, max(deepest, tank.crown), reaches, note
    return Waterfall(tank.site, source.name, level, title, *described)


def _can_fall(tank: BuiltTank) -> bool:
    areas = [area for _, area in tank.profiles[tank.storage]]
    return tank.is_open and (len(tank.profiles) > 1 or max(areas) > 2 * min(areas))


def waterfalls(model: Hydraulics, time_step: float) -> list[Waterfall]:
    """For each source, the fall that carries air deepest, in a shutdown or a start-up and shutdown."""
    tanks = [tank for site in model.layout.studied_sites if (tank := model.tanks.get(site.name)) and _can_fall(tank)]
    worst: dict[tuple[str, str], Waterfall] = {}
    for share in np.linspace(1, 0, LEVELS if len(model.levels) > 1 else 1).tolist() if tanks else ():
        simulator = CaseSimulator(
            Hydraulics(with_levels(model.plant, levels_between(model.plant.all(Reservoir), share)))
        )
        level = simulator.model.layout.static_level(True, "highest")
        for case in (SHUTDOWN, STARTUP_SHUTDOWN):
            timed = critical_run(simulator.model.plant, case, OperatingCondition(), points=8)
            simulation, schedules, end = simulator.prepare(timed, time_step)
            run = simulation.run(schedules, end + simulator.swing(simulator.sites[0], "highest"), ROWS)
            for tank in tanks:
                for source in _sources(tank, run):
                    if fall := _fall(tank, source, run, model.layout.discharge, level, case.title):
                        known = worst.setdefault((tank.site, source.name), fall)
                        worst[tank.site, source.name] = min(
                            known, fall, key=lambda f: (not f.reaches_tunnel, f.deepest, -f.depth)
                        )
    return list(worst.values())
