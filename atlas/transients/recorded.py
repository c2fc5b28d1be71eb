"""Runs that are recorded whole, for the pages."""

from typing import NamedTuple

from atlas.engine.transient import Transient
from atlas.results.runs import NOMINAL, Run
from atlas.transients.cases import SHUTDOWN
from atlas.transients.simulator import CaseSimulator

ROWS = 400_000


class Peaks(NamedTuple):
    """The maximum heads of a shutdown, in m a.s.l."""

    hammer: float  # the highest head at the unit up to 1 s after closure
    oscillation: float | None  # the head of the studied tank at the top of its upsurge


def record(simulator: CaseSimulator, run: Run, time_step: float) -> Transient:
    """A run with its time series, as it would happen: it ends if a tank drains."""
    simulation, schedules, end = simulator.prepare(run, time_step)
    return simulation.run(schedules, end + simulator.period(run.site or simulator.sites[0], run.condition.level), ROWS)


def nominal_shutdown(
    simulator: CaseSimulator, time_step: float, least_duration: float = 0.0
) -> tuple[Transient, Peaks]:
    """A shutdown from full load at the maximum reservoir level, with every input at its design value."""
    model = simulator.model
    simulation, schedules, end = simulator.prepare(Run(SHUTDOWN, NOMINAL, None, (0.0,)), time_step)
    studied = [site.name for site in model.layout.studied_sites if site.name in model.tanks]
    site = studied[0] if studied else simulator.sites[0]
    duration = end + (1.5 if site else 4) * simulator.period(site, "highest")
    transient = simulation.run(schedules, max(duration, least_duration), ROWS)
    closing = simulation.run(schedules, end + 1, rows=0)
    hammer = max(closing.head_range(model.layout.ends(unit)[0])[1] for unit in model.layout.units)
    if not studied or not model.layout.is_headrace(model.site(studied[0])):
        return transient, Peaks(hammer, None)
    return transient, Peaks(hammer, transient.head_range(model.tanks[studied[0]].storage)[1])
