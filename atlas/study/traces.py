"""Time series of a run, under the names that pages and files use."""

from dataclasses import dataclass

import numpy as np

from atlas.engine.simulation import Transient
from atlas.study.hydraulics import Hydraulics
from atlas.study.units import pump_name, turbine_name

BUCKETS = 700
Column = tuple[str, str]


@dataclass(frozen=True)
class Trace:
    title: str
    conditions: str
    switches: tuple[float, ...]  # when each move begins
    time: np.ndarray
    # (level_m, tank), (tank_flow_m3s, tank), and (head_m | flow_m3s | opening | power_mw | speed, unit)
    columns: dict[Column, np.ndarray]
    warnings: tuple[str, ...] = ()

    def first(self, quantity: str) -> np.ndarray | None:
        return next((values for (name, _), values in self.columns.items() if name == quantity), None)

    def table(self) -> dict[str, np.ndarray]:
        return {"time_s": self.time} | {
            f"{name}.{quantity}": values for (quantity, name), values in self.columns.items()
        }


def body_name(storage: str) -> str:
    """What the user calls a body of water: 'upstream', 'upstream chamber', 'creek Josdal shaft'."""
    return storage.removeprefix("tank ")


def columns(model: Hydraulics, transient: Transient) -> dict[Column, np.ndarray]:
    """The studied tanks come first."""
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
    return found


def thinned(trace: Trace, keep_until: float = 0.0) -> Trace:
    """Keeps the peaks of heads and levels in each of some hundred intervals, and more of them at the start."""
    count = len(trace.time)
    start = int(np.searchsorted(trace.time, keep_until))
    kept = [np.array([0, count - 1])]
    for first, after, buckets in ((0, start, BUCKETS // 2), (start, count, BUCKETS)):
        width = max((after - first) // buckets, 1)
        starts = np.arange(first, after - width + 1, width)
        for values in (trace.first("head_m"), trace.first("level_m")):
            if values is not None and len(starts):
                blocks = values[first : starts[-1] + width].reshape(-1, width)
                kept += [starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1)]
    rows = np.unique(np.concatenate(kept))
    return Trace(
        trace.title,
        trace.conditions,
        trace.switches,
        trace.time[rows],
        {k: v[rows] for k, v in trace.columns.items()},
        trace.warnings,
    )
