"""The speed control loop on an isolated grid: its margins, its tuning, and the criteria that it must meet."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from atlas.engine.assemble import rated_head
from atlas.engine.frequency.linear import LinearNetwork, potentials
from atlas.engine.steady import resting_level
from atlas.engine.tables import column_inertia
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import inertias
from atlas.limits.applied import margins as limit_margins
from atlas.limits.applied import run_limits
from atlas.limits.fcr.bench import Bench
from atlas.limits.fcr.requirements import FCR_N
from atlas.limits.fcr.screening import can_be_screened, reserve
from atlas.limits.loop_margins import margins, resolved_response
from atlas.plant.elements import Unit
from atlas.plant.model import Criteria, Plant
from atlas.plant.presets import criteria_of, shipped_criteria
from atlas.results.regulation import NARROW, WATER_INERTIA, LoopMargins, Regulation, RegulationCheck
from atlas.results.runs import LEAST_HEAD, OperatingCondition
from atlas.transients.governed import island_step, islanding, speed_errors
from atlas.transients.simulator import CaseSimulator

OPERATING_POINT = OperatingCondition(LEAST_HEAD)
THROTTLE_AMPLITUDE = 0.01  # of the discharge: the amplitude for which throttles are linearised
GAINS = (0.05, 10.0)  # the range of the proportional gain that the tuning tries
INTEGRAL_TIMES = (4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 100, 200)  # s
LOAD_STEP = 0.1  # of full load, in the test of the frequency error
RECOVERED = 0.02  # the speed error, as a fraction, that counts as settled after an islanding
BISECTIONS = 7


def is_governed(plant: Plant) -> bool:
    return all(unit.type != "valve" for unit in plant.all(Unit))


def inertia_heads(model: Hydraulics) -> dict[str, float]:
    """Q/g·Σ L/A, in m·s, from each node to the nearest free surfaces. The water column in a tank counts too."""
    network, heads = model.network(OPERATING_POINT), model.steady(OPERATING_POINT).heads
    feet, edges = {link.name: link for link in network.links}, inertias(network)
    for storage in network.storages:
        foot = feet[storage.foot]
        if foot.start in heads:
            column = column_inertia(storage.profile, resting_level(storage, heads[foot.start]))
            edges.append((foot.start, storage.name, foot.inertia + storage.column_inertia * column))
    flows: dict[str, float] = {}
    for turbine in (machine for machine in network.machines if not machine.is_pump):
        for node in (turbine.start, turbine.end):
            flows[node] = flows.get(node, 0.0) + turbine.discharge
    return potentials(edges, {storage.name for storage in network.storages} | network.reservoirs.keys(), flows)


def water_inertia_time(model: Hydraulics) -> float:
    """Tw = Q/(g·H)·Σ L/A, in s, between the free surfaces nearest the units.

    H is the net head at the minimum gross head. Of several units, the one with the greatest Tw counts.
    """
    network, heads = model.network(OPERATING_POINT), inertia_heads(model)
    return max((heads[m.start] + heads[m.end]) / rated_head(network, m) for m in network.machines if not m.is_pump)


def allowed_inertia_time(model: Hydraulics) -> float | None:
    """The greatest Tw, in s, that the plant's criteria allow."""
    criteria, starting_time = criteria_of(model.plant), min(data.starting_time for data in model.unit_data.values())
    ratio = criteria.min_inertia_ratio or criteria.advised_inertia_ratio
    by_ratio = ratio and starting_time / ratio
    return min(filter(None, (criteria.max_water_inertia_time_s, by_ratio)), default=None)


class Loop:
    """The open speed control loop of all units, linearised at full load and the minimum gross head."""

    def __init__(self, model: Hydraulics) -> None:
        self.model = model
        parallel = sum(model.layout.is_headrace(model.site(name)) for name in model.tanks)
        amplitude = THROTTLE_AMPLITUDE * model.layout.discharge / max(parallel, 1)
        self.linear = LinearNetwork(model.network(OPERATING_POINT), throttle_flow=amplitude)
        self.response = resolved_response(self.linear)
        self.untuned = [unit.governor.gain is None for unit in model.layout.units]

    def transfer(self, **gains: float) -> tuple[np.ndarray, np.ndarray]:
        """The open loop's numerator and denominator at each frequency.

        `gains` go to the units whose file gives none.
        """
        pairs = zip(self.linear.units, self.untuned, strict=True)
        return self.linear.loop(
            self.response, [u.governor._replace(**gains) if free else u.governor for u, free in pairs]
        )  # type: ignore[arg-type]

    def margins(self, **gains: float) -> LoopMargins:
        return margins(self.response.frequency, *self.transfer(**gains))

    def tune(self, criteria: Criteria) -> tuple[float, float]:
        """The gain and the integral time, in s, with the strongest integral action that meets the margins.

        If no pair meets them, it is the pair that comes nearest.
        """
        gains = sorted({float(f"{gain:.2g}") for gain in np.geomspace(*GAINS, 400)})
        frequency = self.response.frequency

        @cache
        def parts(integral_time: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            fixed, denominator = self.transfer(gain=0.0, integral_time=integral_time)
            return fixed, self.transfer(gain=1.0, integral_time=integral_time)[0] - fixed, denominator

        @cache
        def score(gain: float, integral_time: float) -> float:
            fixed, per_gain, denominator = parts(integral_time)
            found = margins(frequency, fixed + gain * per_gain, denominator)
            phase, level = (math.inf if m is None else m for m in (found.phase_margin_deg, found.gain_margin_db))
            return min(phase / criteria.phase_margin_deg, level / criteria.gain_margin_db) if found.stable else 0.0

        tried: list[tuple[float, float]] = []
        for integral_time in map(float, INTEGRAL_TIMES):
            best = max((gain / time for gain, time in tried if score(gain, time) >= 1), default=0.0)
            for i in range(len(gains) - 1, -1, -8):
                tried.append((gains[i], integral_time))
                if score(*tried[-1]) >= 1 or gains[i] / integral_time < best:
                    tried += [(gain, integral_time) for gain in gains[i + 1 : i + 8]]
                    break
        return max(tried, key=lambda pair: (min(score(*pair), 1.0), pair[0] / pair[1]))


def with_gains(plant: Plant, gain: float, integral_time: float) -> Plant:
    """The plant with these governor settings in the units whose file gives none."""

    def tuned(unit: Unit) -> Unit:
        governor = unit.governor.changed(gain=gain, integral_time_s=integral_time)
        return unit.changed(governor=governor) if unit.governor.gain is None else unit

    return plant.mapped(Unit, tuned)


def needs_tuning(plant: Plant) -> bool:
    return is_governed(plant) and any(unit.governor.gain is None for unit in plant.all(Unit))


def tuned_gains(plant: Plant) -> tuple[float, float]:
    """The gain and the integral time, in s, that suit the plant's criteria."""
    return Loop(Hydraulics(plant)).tune(criteria_of(plant))


def _at_least(label: str, value: float | None, unit: str, limit: float, stable: bool = True) -> RegulationCheck:
    note = "" if value is not None else "the loop has no such crossing" if stable else "the loop is unstable"
    return RegulationCheck(label, value, unit, limit, False, stable if value is None else value >= limit, note)


def _in_time(simulator: CaseSimulator, criteria: Criteria) -> list[RegulationCheck]:
    """The criteria that need a simulation in time: islanding, and the frequency error after a load step."""
    rows, time_step = [], min(simulator.fine_step, 0.05)
    if criteria.islanding_load:
        run = islanding(simulator, OperatingCondition(), time_step, criteria.islanding_load)
        broken = min(limit_margins(run_limits(simulator.model), run).values()) < 0
        note = "a level or pressure limit is broken" if broken else ""
        note = note or ("the speed does not settle" if speed_errors(simulator, run)[1] > RECOVERED else "")
        limit = criteria.islanding_overspeed and 100 * criteria.islanding_overspeed
        passes = not note and 100 * run.overspeed <= (limit or math.inf)
        label = f"Overspeed on islanding to {100 * criteria.islanding_load:g} % load"
        rows.append(RegulationCheck(label, 100 * run.overspeed, "%", limit, True, passes, note))
    for load, limit in criteria.frequency_error:
        runs = [island_step(simulator, OPERATING_POINT, time_step, load, sign * LOAD_STEP, 90.0) for sign in (1, -1)]
        error = max(speed_errors(simulator, run)[0] for run in runs) / LOAD_STEP
        label, stalls = f"Frequency error at {100 * load:g} % load", error > 0.9 / LOAD_STEP
        rows.append(
            RegulationCheck(
                label,
                None if stalls else error,
                "%/%",
                limit,
                True,
                error <= limit,
                "the unit stalls" if stalls else "",
            )
        )
    return rows


def regulate(plant: Plant, tuned: bool, every_set: bool = True) -> Regulation:
    """Holds the speed control against the plant's criteria, and with `every_set` against the other shipped sets.

    Every unit must have its gains. `tuned` records that they come from `tuned_gains`, and not from the file.
    """
    model = Hydraulics(plant)
    loop, simulator, chosen = Loop(model), CaseSimulator(model), criteria_of(plant)
    found, inertia_time, starting_time = loop.margins(), water_inertia_time(model), loop.linear.starting_time
    compliance, ratio = {}, starting_time / max(inertia_time, 1e-3)
    has_tank = any(site.name in model.tanks for site in model.layout.studied_sites)
    others = (c for c in shipped_criteria().values() if every_set and c.name != chosen.name and not c.fcr)
    for criteria in (chosen, *others):
        rows = [
            _at_least("Phase margin", found.phase_margin_deg, "°", criteria.phase_margin_deg, found.stable),
            _at_least("Gain margin", found.gain_margin_db, "dB", criteria.gain_margin_db, found.stable),
        ]
        # A bypass or dump load governs without moving the water column, so rules on its inertia do not apply.
        if not all(unit.diversion for unit in model.layout.units):
            if limit := criteria.max_water_inertia_time_s:
                row = RegulationCheck(WATER_INERTIA, inertia_time, "s", limit, True, inertia_time <= limit)
                is_quick = ratio >= (criteria.sufficient_inertia_ratio or math.inf)
                if not row.passes and has_tank and is_quick and all(each.passes for each in rows):
                    note = f"Tw exceeds {limit:g} s. That is no risk here, as Ta/Tw is {ratio:.1f} and the margins hold"
                    row = row._replace(excused=True, note=note)
                rows.append(row)
            if criteria.min_inertia_ratio:
                rows.append(_at_least("Ta/Tw", ratio, "", criteria.min_inertia_ratio))
            elif advised := criteria.advised_inertia_ratio:
                row = _at_least("Ta/Tw", ratio, "", advised)
                note = f"Ta/Tw is {ratio:.3g}, below the advised {advised:g}. "
                note += "The frequency of an isolated grid would vary widely"
                rows.append(row if row.passes else row._replace(excused=True, note=note))
        if criteria.fcr and can_be_screened(plant):
            normal = reserve(Bench(model), FCR_N)
            note = "" if normal.capacity_mw else f"the unit fails the test “{normal.limited_by}”"
            rows.append(RegulationCheck("FCR-N capacity", normal.capacity_mw, "MW", None, False, not note, note))
        compliance[criteria.name] = rows + _in_time(simulator, criteria)
    numerator, denominator = loop.transfer()
    frequency, transfer = loop.response.frequency, numerator / denominator
    shown, governor = frequency >= 1e-3, loop.linear.units[0].governor
    level, phase = 20 * np.log10(np.abs(transfer[shown])), np.degrees(np.unwrap(np.angle(transfer[shown])))
    phase -= 360 * np.ceil(phase[np.flatnonzero(level > 0).max(initial=0)] / 360)  # a lag at the last crossover
    bode = frequency[shown], level, phase
    gains = governor.gain, governor.integral_time, governor.derivative_time, governor.servo_lag
    is_ample = has_tank and ratio >= (1 + NARROW) * (chosen.sufficient_inertia_ratio or math.inf)
    return Regulation(*gains, tuned, plant.load_model, starting_time, found, *bode, chosen.name, compliance, is_ample)


def _meets_criteria(plant: Plant) -> bool:
    tuned = needs_tuning(plant)
    return not regulate(with_gains(plant, *tuned_gains(plant)) if tuned else plant, tuned, every_set=False).unmet


def least_factor_to_regulate(changed: Callable[[float], Plant], furthest: float) -> float | None:
    """The factor nearest to 1 with which the `changed` plant meets its criteria; None if even `furthest` fails."""
    if not _meets_criteria(changed(furthest)):
        return None
    failing, meeting = 1.0, furthest
    for _ in range(BISECTIONS):
        middle = math.sqrt(failing * meeting)
        failing, meeting = (failing, middle) if _meets_criteria(changed(middle)) else (middle, meeting)
    return meeting
