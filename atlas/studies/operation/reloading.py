"""How soon and how fast a plant may be loaded again after a stop from full load, at each reservoir level.

A slower or a later loading is not always the milder one, since either may fall in step with the mass oscillation. So
every pair of a waiting time and a loading time is run, and a pair counts as safe only if all later and slower ones are.
"""

from itertools import product

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.limits.applied import run_limits
from atlas.plant.basis import OperatingRules
from atlas.plant.elements import Reservoir
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.presets import basis_of
from atlas.results.runs import Case, Manoeuvre
from atlas.results.studies.operation import ReloadChart, Reloading
from atlas.transients.cases import holds_power
from atlas.transients.simulator import CaseSimulator
from atlas.verification.operation import CASE, DRY, INPUTS, TAIL, Table
from atlas.verification.search import Search

LOADING_TIMES = (5, 10, 15, 20, 30, 45, 60, 90, 120, 150, 180, 240, 300, 420, 600, 900, 1200, 1800, 2700, 3600)  # s
LEVELS = (1.0, 2 / 3, 1 / 3, 0.0)  # shares of the reservoir's range
PERIODS, WAITS_A_PERIOD = 3, 24
DRAINING = ("submergence", "water_cover")


def _drawn_down(plant: Plant, share: float) -> Plant:
    """The plant with its minimum headwater level at this share of the range, and without operating rules.

    The maximum level stays, as it sets the mass of air in a cushion.
    """
    layout = Layout(plant)

    def narrowed(reservoir: Reservoir) -> Reservoir:
        low, high = reservoir.level("lowest"), reservoir.level("highest")
        if low < high and layout.is_headrace(reservoir):
            return reservoir.changed(lowest_m=high - (1 - share) * (high - low))
        if low < high and plant.closed_loop:
            return reservoir.changed(highest_m=low + (1 - share) * (high - low))
        return reservoir

    basis = basis_of(plant).changed(reservoirs="independent")
    return plant.mapped(Reservoir, narrowed).changed(operating_rules=OperatingRules(), design_basis=basis)


class _AtLevel:
    """The runs of the chart at one reservoir level.

    Its load cases are each way to stop and to load, at each loading time; and last each stop alone.
    """

    def __init__(self, model: Hydraulics, loading_times: list[float]) -> None:
        units, self.count = model.layout.units, len(loading_times)
        stops = ["close", *["trip"] * any(unit.type != "valve" for unit in units)]
        holds = basis_of(model.plant).governor_holds_power and any(map(holds_power, units))
        self.ways = list(product(stops, ["opening", *["power"] * holds]))
        loadings = [Manoeuvre("open", duration=time, overlaps=True) for time in loading_times]
        cases = [
            Case("reload", "", "generating", (Manoeuvre(stop, 0.0), loading), control=control)
            for (stop, control), loading in product(self.ways, loadings)
        ]
        cases += [Case("stop", "", "generating", (Manoeuvre(stop, 0.0),)) for stop, _ in self.ways]
        limits = {check: each for check, each in run_limits(model).items() if each.on_tank or check.kind == "crown"}
        self.search = Search(model, cases, limits)
        self.operation, self.model = self.search.operation, model

    def corners(self) -> Table:
        """One row for each way to stop and load, at each end of the ranges that affect the mass oscillation."""
        operation, conditions = self.operation, self.operation.conditions
        headwater = {reservoir.name for reservoir in self.model.layout.reservoirs(headrace=True)}
        ends = {
            CASE: self.count * np.arange(len(self.ways)),
            DRY: conditions.creeks,
            **{INPUTS[name]: conditions.ends(name) for name in ("friction", "throttle", "exponent")},
            **{operation.high.start + i: (0,) if n & headwater else (0, 1) for i, n in enumerate(operation.reservoirs)},
        }
        values = np.nan_to_num(np.array(list(product(*ends.values())), float))
        table = np.repeat(operation.plain[:1], len(values), axis=0)
        table[:, list(ends)], table[:, TAIL] = values, operation.periods.max()
        return table

    def grid(self, corners: Table, loadings: np.ndarray, waits: np.ndarray) -> Table:
        """The runs for every loading time and wait, as [loading time, wait, corner, coordinate]."""
        table = np.tile(corners, (len(loadings), len(waits), 1, 1))
        table[..., CASE] += loadings[:, None, None]
        times = np.zeros((*table.shape[:3], 2))
        times[..., 1] = waits[:, None]
        self.operation.timetable(table.reshape(-1, self.operation.width), times.reshape(-1, 2))
        return table

    def margins(self, table: Table) -> np.ndarray:
        """The margins in tolerances, with the limits along the last axis. A run that diverges breaks every limit."""
        found = self.search.on_coarse(table.reshape(-1, self.operation.width))
        found[np.isinf(found).all(axis=1)] = -np.inf
        return found.reshape(*table.shape[:-1], -1)

    def stops_alone(self, corners: Table) -> np.ndarray:
        """The least margin on each limit after a stop that no loading follows."""
        table = corners.copy()
        table[:, CASE] = self.count * len(self.ways) + table[:, CASE] // self.count
        table[:, self.operation.targets], self.operation.acting(table)[:, 1] = 0, 0
        return np.asarray(self.margins(table).min(axis=0))


def _safe(margins: np.ndarray) -> np.ndarray:
    """As [loading time, wait]: whether that pair keeps every limit, and every later and slower pair does too."""
    holds = np.asarray((margins >= 0).all(axis=(2, 3)))[::-1, ::-1]
    safe = holds.cumprod(axis=0).cumprod(axis=1)[::-1, ::-1] > 0
    return np.asarray(safe & safe[:, -WAITS_A_PERIOD, None])  # it must have held for a whole period


def _reloading(model: Hydraulics, loading_times: list[float], waits: np.ndarray) -> Reloading:
    runs, level = _AtLevel(model, loading_times), model.layout.reservoirs(headrace=True)[0].level("lowest")
    corners, every = runs.corners(), np.arange(len(loading_times))
    kept = runs.stops_alone(corners) >= 0
    broken = [group[0] for group, holds in zip(runs.search.groups, kept, strict=True) if not holds]
    titles = list(dict.fromkeys(limit.title for limit in broken))
    if any(limit.kind in DRAINING for limit in broken):
        return Reloading(level, [None] * len(loading_times), titles)
    sample = runs.margins(runs.grid(corners, every[[0, len(every) // 2, -1]], waits[:WAITS_A_PERIOD:4]))[..., kept]
    table = runs.grid(corners[np.unique(sample.min(axis=3).argmin(axis=2))], every, waits)
    margins, first = np.full((*table.shape[:3], kept.sum()), -np.inf), 0
    for i in every[::-1]:  # what is not safe for a slower loading need not be run
        margins[i, first:] = runs.margins(table[i, first:])[..., kept]
        if not (safe := _safe(margins)[i]).any():
            break
        first = int(safe.argmax())
    if (safe := _safe(margins)).any():  # the general loop judges, at the run that comes nearest to each limit
        rows, found = table[safe].reshape(-1, table.shape[-1]), margins[safe].reshape(-1, margins.shape[-1])
        judged = runs.search.in_general_loop(rows[found.argmin(axis=0)])[:, kept].diagonal()
        with np.errstate(invalid="ignore"):
            safe = _safe(margins + np.fmin(judged - found.min(axis=0), 0))
    return Reloading(level, [float(waits[row.argmax()]) if row.any() else None for row in safe], titles)


def reload_chart(design: Plant) -> ReloadChart | None:
    """The operator's chart for a design; None without a tank, or for a part-full tunnel, whose runs take too long."""
    model = Hydraulics(design)
    if not model.tanks or model.runs_part_full:
        return None
    period, units = CaseSimulator(model).longest_period, model.layout.units
    own = max(unit.opening_time for unit in units)
    others = (float(time) for time in LOADING_TIMES if model.manoeuvre_time <= time <= max(2 * period, 1.5 * own))
    loading_times = sorted({own, *others})
    waits = np.linspace(0, PERIODS * period, PERIODS * WAITS_A_PERIOD + 1)
    headwater = model.layout.reservoirs(headrace=True)
    shares = LEVELS if set(headwater) & set(model.varying_reservoirs) else LEVELS[-1:]
    levels = [_reloading(Hydraulics(_drawn_down(design, share)), loading_times, waits) for share in shares]
    return ReloadChart(headwater[0].name, loading_times, own, float(waits[-WAITS_A_PERIOD]), levels)
