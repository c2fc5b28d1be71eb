"""A sized tank with no, medium and strong throttling (Sandvåg 2016, §5.7)."""

from scipy.optimize import brentq

from atlas.hydraulics.changes import with_throttle
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.throttles import opening
from atlas.plant.model import Plant
from atlas.results.runs import NOMINAL, OperatingCondition
from atlas.results.variant import ThrottleCase, ThrottleStudy
from atlas.transients.cases import SHUTDOWN, SHUTDOWN_RESTART
from atlas.transients.recorded import nominal_shutdown, record
from atlas.transients.simulator import CaseSimulator
from atlas.transients.traces import thinned, trace_of
from atlas.verification.one_case import critical_run

STRONG = 4  # the strong throttle's loss over the medium one's


def throttle_study(plant: Plant, time_step: float) -> ThrottleStudy | None:
    model = Hydraulics(plant)
    sites = [site for site in model.layout.studied_sites if site.name in model.tanks and model.layout.is_headrace(site)]
    if not sites:
        return None
    names, flow, tank = {site.name for site in sites}, model.layout.discharge / len(sites), model.tanks[sites[0].name]

    def simulator(loss: float) -> CaseSimulator:
        return CaseSimulator(Hydraulics(with_throttle(plant, names, loss / flow**2, loss / flow**2)))

    def hammer_excess(loss: float) -> float:
        hammer, oscillation = nominal_shutdown(simulator(loss), time_step)[1]
        return hammer - (oscillation or 0.0)

    plain, peaks = nominal_shutdown(simulator(0.0), time_step)
    rise = plain.head_range(tank.storage)[1] - model.steady().heads[model.layout.node(sites[0])]
    if hammer_excess(0.0) < -0.05 * rise and hammer_excess(10 * rise) > 0:
        medium = brentq(hammer_excess, 0.0, 10 * rise, rtol=5e-3)
        rule = "With the medium throttle, the head during closure equals the head at the upsurge."
    else:
        medium = rise / 2
        rule = (
            "Even without a throttle, the head during closure is about as high as that at the upsurge, or higher. "
            "So the medium throttle's loss at full flow is set to half the upsurge without a throttle."
        )
    cases = []
    for name, loss in (("No", 0.0), ("Medium", medium), ("Strong", STRONG * medium)):
        each, k = simulator(loss), loss / flow**2
        shutdown, peaks = nominal_shutdown(each, time_step)
        run = critical_run(each.model.plant, SHUTDOWN_RESTART, OperatingCondition(model.levels[-1]))
        restart = record(each, run, time_step)
        up, down = shutdown.storages[tank.storage], restart.storages[tank.storage]
        levels = (up.highest if up.spilled_at is None else None, down.lowest if down.drained_at is None else None)
        traces = (
            thinned(trace_of(each.model, shutdown, SHUTDOWN.title, NOMINAL, (0.0,))),
            thinned(trace_of(each.model, restart, run.case.title, run.condition, run.times)),
        )
        diameter = opening(k, k, *model.jet_areas(sites[0].name)).throat_diameter
        cases.append(ThrottleCase(name, k, loss, diameter, *levels, peaks.hammer, peaks.oscillation or 0.0, *traces))
    return ThrottleStudy(f"{rule} The strong throttle has {STRONG} times that loss.", cases)
