"""The governing waterfall in a tank over the reservoir levels, and whether its air can reach the tunnel."""

import numpy as np

from atlas.engine.tables import area_at
from atlas.engine.transient import Transient
from atlas.hydraulics.changes import levels_between, with_levels
from atlas.hydraulics.model import Hydraulics
from atlas.limits import bubbles
from atlas.plant.elements import Reservoir
from atlas.results.chambers import LARGEST_SMALL_JET, Waterfall
from atlas.results.runs import OperatingCondition
from atlas.tanks.built import BuiltTank
from atlas.tanks.forms.base import Body, Overfall
from atlas.transients.cases import SHUTDOWN, STARTUP_SHUTDOWN
from atlas.transients.simulator import CaseSimulator
from atlas.verification.one_case import critical_run

LEVELS = 5
LEAST_DROP, LEAST_FLOW = 0.5, 0.01  # m, and a share of the discharge
ROWS = 4000
SMALL = f"Clanet and Lasheras (Richter 2020, Eq. 6-2), for jets up to {LARGEST_SMALL_JET} m."
LARGE = (
    "Too large a jet for the small-jet formula, which would give {:.0f} m. The depth is scaled by the jet's "
    "momentum from the one published fall at Krespa (84 m³/s, 5 m, 75 m deep), and is an order of magnitude."
)


def _degassed(tank: BuiltTank, flow: float) -> bool:
    """Whether bubbles reach the crown of a flow-through lower gallery within half its length: (Q/A)·h/u < L/2."""
    through = [g for g in tank.galleries if g.role == "lower" and g.layout == "flow_through"]
    return any(flow / g.area_m2 * g.height / bubbles.RISE_SPEED < g.length_m / 2 for g in through)


def _fall(
    tank: BuiltTank, overfall: Overfall, run: Transient, discharge: float, level: float, title: str
) -> Waterfall | None:
    """The fall at the instant of the strongest jet, Q·√drop; None if nothing falls there in this run."""
    body, hole = overfall.into, overfall.hole_diameter
    if overfall.wetted_above is not None and run.storages[body.name].highest <= overfall.wetted_above:
        return None
    surface, flows = run.series("level", body.name), overfall.direction * run.series("flow", overfall.edge)
    if isinstance(overfall.brink, Body):  # a weir keeps its flow however far the water falls
        drop, longest = run.series("level", overfall.brink.name) - surface, np.inf
    else:
        drop, longest = overfall.brink - surface, bubbles.GOVERNING_DROP
    falling = (flows > LEAST_FLOW * discharge) & (drop > LEAST_DROP) & (drop <= longest * 1.05)
    if not falling.any():
        return None
    i = int(np.argmax(np.where(falling, np.sqrt(np.abs(drop)) * (1 if hole else flows), 0)))
    flow, height = float(flows[i]), float(drop[i])
    diameter = hole or bubbles.jet_diameter(flow, height)
    small, in_range = bubbles.small_jet_depth(diameter, height), diameter <= LARGEST_SMALL_JET
    depth = small if in_range else bubbles.large_jet_depth(flow, height)
    area = bubbles.shaft_area(tank) if body.role == "main" else area_at(body.profile, surface[i])
    inflow = run.series("flow", body.foot)
    deepest, note = bubbles.deepest_bubbles(run.time, surface, inflow / area, i, depth), overfall.note
    reaches = deepest < tank.crown
    if reaches and _degassed(tank, float(-inflow[i:].min())):
        reaches, note = False, "The bubbles pass into the flow-through gallery, which is long enough for them to rise."
    method = SMALL if in_range else LARGE.format(small)
    return Waterfall(
        tank.site,
        overfall.name,
        level,
        title,
        flow,
        height,
        diameter,
        depth,
        method,
        in_range,
        max(deepest, tank.crown),
        reaches,
        note,
    )


def _can_fall(tank: BuiltTank) -> bool:
    areas = [area for _, area in tank.profiles[tank.storage]]
    return tank.is_open and (len(tank.profiles) > 1 or max(areas) > 2 * min(areas))


def waterfalls(model: Hydraulics, time_step: float) -> list[Waterfall]:
    """For each overfall, the fall that carries air deepest after a load rejection, alone or after a load acceptance."""
    tanks = [tank for site in model.layout.studied_sites if (tank := model.tanks.get(site.name)) and _can_fall(tank)]
    governing: dict[tuple[str, str], Waterfall] = {}
    for share in np.linspace(1, 0, LEVELS if len(model.levels) > 1 else 1).tolist() if tanks else ():
        simulator = CaseSimulator(
            Hydraulics(with_levels(model.plant, levels_between(model.plant.all(Reservoir), share)))
        )
        level = simulator.model.layout.static_level(True, "highest")
        for case in (SHUTDOWN, STARTUP_SHUTDOWN):
            timed = critical_run(simulator.model.plant, case, OperatingCondition())
            simulation, schedules, end = simulator.prepare(timed, time_step)
            run = simulation.run(schedules, end + simulator.period(simulator.sites[0], "highest"), ROWS)
            for tank in tanks:
                for overfall in tank.form.overfalls():
                    if fall := _fall(tank, overfall, run, model.layout.discharge, level, case.title):
                        known = governing.setdefault((tank.site, overfall.name), fall)
                        governing[tank.site, overfall.name] = min(
                            known, fall, key=lambda f: (not f.reaches_tunnel, f.deepest, -f.depth)
                        )
    return list(governing.values())
