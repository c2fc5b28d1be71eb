"""Water profiles along a tank's galleries, and what a level–area table would have said."""

import numpy as np

from atlas.engine.tables import volume_between
from atlas.hydraulics.model import Hydraulics
from atlas.results.chambers import ChamberStudy, GalleryResult, TableComparison
from atlas.results.checks import Check
from atlas.results.runs import CriticalRun, Run
from atlas.studies.sheet.waterfall import waterfalls
from atlas.tanks.built import BuiltTank
from atlas.transients.simulator import CaseSimulator
from atlas.verification.batches import extremes_of
from atlas.verification.search import Search

ROWS = 3000
PROFILES = 5


def _galleries(
    simulator: CaseSimulator, tank: BuiltTank, runs: dict[str, Run], time_step: float
) -> list[GalleryResult]:
    found = []
    for gallery, channel in tank.form.distinct_galleries.items():
        run = runs["highest-level" if gallery.role == "upper" else "lowest-level"]
        transient = simulator.simulate(run, time_step, rows=ROWS, free_surface=True)
        result, depths = transient.channels[channel.name], transient.depths(channel.name)
        beds, deepest = result.beds, result.deepest
        # From when the gallery begins to fill, or to empty, until it has gone furthest.
        moved = transient.series("volume", channel.name) * (1 if gallery.role == "upper" else -1)
        moved = np.where(transient.time >= run.times[-1], moved, moved.min())
        last = int(moved.argmax())
        first = int(np.flatnonzero(moved[: last + 1] <= moved.min() + 0.05 * np.ptp(moved))[-1])
        rows = sorted({first + round((last - first) * share**2) for share in np.linspace(0.25, 1, PROFILES)})
        profiles = [(float(transient.time[row]), beds + np.minimum(depths[row], gallery.height)) for row in rows]
        distance = channel.length * (np.arange(len(beds)) + 0.5) / len(beds)
        found.append(
            GalleryResult(
                tank.site, gallery, str(run), distance, beds, profiles, beds + np.minimum(deepest, gallery.height)
            )
        )
    return found


def _against_table(
    model: Hydraulics, tank: BuiltTank, runs: dict[str, Run], lowest: float, time_step: float
) -> TableComparison:
    """The surges with the galleries as a level–area table, at that model's own critical switching times."""
    search, extremes = Search(Hydraulics(model.plant, frozenset({tank.site}))), []
    for name, kind in (("highest-level", "freeboard"), ("lowest-level", "submergence")):
        known = CriticalRun(Check(kind, tank.site), runs[name], search.operation.period_of(runs[name]), 0.0)
        table = search.retimed([known], np.linspace(0.7, 1.3, 31).tolist())
        worst = (
            search.limits[known.check]
            .margin(extremes_of(search.operation, table, search.simulator.coarse_step))
            .argmin()
        )
        extremes.append(
            search.simulator.simulate(search.operation.runs_of(table[[worst]])[0], time_step).storages[tank.storage]
        )
    high, low, profile = max(e.highest for e in extremes), min(e.lowest for e in extremes), tank.profiles[tank.storage]
    lacking = max(tank.floor - low, 0.0) * max(area for _, area in profile)
    saved = lacking + volume_between(profile, max(low, tank.floor), lowest) - volume_between(profile, lowest, low)
    return TableComparison(high, None if lacking else low, saved)


def chamber_study(
    simulator: CaseSimulator, runs: dict[str, Run], lowest: float | None, time_step: float
) -> ChamberStudy | None:
    """`runs` are those that govern the studied tank's levels, and `lowest` is its minimum level in m."""
    model = simulator.model
    tank = next((model.tanks[site.name] for site in model.layout.studied_sites if site.name in model.tanks), None)
    if tank is None or lowest is None:
        return None
    table = _against_table(model, tank, runs, lowest, time_step) if tank.galleries else None
    study = ChamberStudy(_galleries(simulator, tank, runs, time_step), table, waterfalls(model, time_step))
    return study if study.galleries or study.waterfalls else None
