"""The critical areas by the classical formulas and from the eigenvalues, and their confirmation by simulation."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY
from atlas.engine.frequency.linear import potentials
from atlas.engine.network import Network
from atlas.engine.parts.machine import IDEAL, ISLAND
from atlas.engine.simulation import Schedule, Simulation
from atlas.engine.steady import air_volume, resting_level
from atlas.hydraulics.hand_formulas import oscillation_period
from atlas.hydraulics.model import Hydraulics
from atlas.hydraulics.sites import inertias, tunnel
from atlas.limits import critical_areas as formulas
from atlas.limits.oscillation import SIDES, UNBOUNDED_AREA, Stability, gross_head
from atlas.results.runs import OperatingCondition
from atlas.results.variant import StabilitySide

LOAD_STEP = 2e-4  # of the load; so small that a throttle's quadratic loss adds no damping
CLEAR_STEP = 0.02  # of the load; large enough to show beside the waves of a part-full tunnel
OPEN_PORT = 1e-3  # s²/m²; the inertia that keeps a throttle without loss solvable
PERIODS = 7  # the length of a run
RESONANT_WITHIN = 1.3  # ratio of two tanks' periods


def single_tank(model: Hydraulics, site_name: str, condition: OperatingCondition) -> formulas.SingleTank:
    """One side of a plant, reduced to the plain numbers that the formulas for a single tank take."""
    layout, site = model.layout, model.site(site_name)
    network, heads, node = model.waterway(condition), model.steady(condition).heads, layout.node(site)
    area, flow, (inertia, _, loss) = model.tunnel_at(site).area, layout.discharge, tunnel(model, site, condition)
    ends = {layout.ends(unit)[0 if layout.is_headrace(site) else 1]: unit.discharge_m3s for unit in layout.units}
    shaft = max(potentials(inertias(network), {node, *network.reservoirs}, ends)[end] for end in ends) / flow
    shaft_loss, slope = (
        max(abs(heads[end] - heads[node]) for end in ends),
        min(u.efficiency_slope for u in layout.units),
    )
    length = GRAVITY * inertia * area
    return formulas.SingleTank(
        flow, gross_head(model, condition), area, length, loss, GRAVITY * shaft, shaft_loss, slope
    )


def _levels_after(
    step: float, network: Network, areas: dict[str, float], period: float, time_step: float, ideal: bool = False
) -> tuple[np.ndarray, np.ndarray] | None:
    """The time in periods and the first tank's level after a load step, with open tanks of these areas in m²."""
    open_tanks = [
        s._replace(
            profile=((-2000.0, areas[s.name]), (9000.0, areas[s.name])), cushion=None, pocket=None, column_inertia=0.0
        )
        if s.name in areas
        else s
        for s in network.storages
    ]
    simulation = Simulation(replace(network, storages=open_tanks), time_step, network.full_load())
    schedules = {
        name: Schedule(IDEAL, [(0.0, power - step, 1.0)]) if ideal else Schedule(ISLAND, [(0.0, 1.0, power - step)])
        for name, power in simulation.powers.items()
        if power
    }
    run = simulation.run(schedules, PERIODS * period, rows=4000, stop_when_drained=False)
    return (run.time / period, run.series("level", next(iter(areas)))) if run.is_sound else None


def amplitude_growth(
    network: Network, areas: dict[str, float], period: float, time_step: float, ideal: bool = False
) -> float | None:
    """The ratio of one oscillation's amplitude to that of the one before, after a small load step; None if unclear."""
    if not (found := _levels_after(LOAD_STEP, network, areas, period, time_step, ideal)):
        return None
    level = found[1][found[0] > 1.5]
    ranges = np.abs(np.diff(level[turning_points(level)]))
    ranges = ranges[ranges > 1e-3 * ranges.max(initial=0.0)]
    return float((ranges[-1] / ranges[0]) ** (2 / (len(ranges) - 1))) if len(ranges) > 2 else None


def clear_growth(network: Network, areas: dict[str, float], period: float, time_step: float) -> float | None:
    """The same ratio beside a part-full tunnel, whose own waves of a few centimetres would hide a small oscillation.

    The step is large, and the throttles are taken out, as they would damp it but not a small one.
    """
    feet = {storage.foot for storage in network.storages}
    links = [
        link._replace(forward=0.0, backward=0.0, inertia=max(link.inertia, OPEN_PORT)) if link.name in feet else link
        for link in network.links
    ]
    if not (found := _levels_after(CLEAR_STEP, replace(network, links=links), areas, period, time_step)):
        return None
    time, level = found
    return float((np.ptp(level[time > PERIODS - 2]) / np.ptp(level[time < 2])) ** (1 / (PERIODS - 2)))


def turning_points(level: np.ndarray) -> np.ndarray:
    """The rows of the maxima and minima of a few periods of mass oscillation, without water hammer ripples."""
    reach = len(level) // 16
    windows = np.lib.stride_tricks.sliding_window_view(level, 2 * reach + 1)
    return reach + np.flatnonzero((windows.argmax(axis=1) == reach) | (windows.argmin(axis=1) == reach))


def _formulas(tank: formulas.SingleTank, headrace: bool, factor: float, thoma: float | None) -> dict[str, float | None]:
    found = {"Thoma": thoma, f"Thoma × {factor:g}": thoma and factor * thoma, "Jaeger": formulas.jaeger(tank)}
    svee = formulas.svee(tank, tailrace=not headrace)
    found |= {"Svee": svee, "Svee with shaft": formulas.with_shaft(tank, svee)}
    if not headrace:
        printed = formulas.svee(tank, tailrace=True, as_printed=True)
        found |= {"Svee, as printed": printed, "Svee with shaft, as printed": formulas.with_shaft(tank, printed)}
    return found


def _growth_at(stability: Stability, side: bool, time_step: float, scale: float, clear: bool = False) -> float | None:
    """The ratio of successive amplitudes, with the areas on one side times `scale`."""
    condition, sites = stability.governing_condition(side), {site.name for site in stability.sides[side]}
    by_site = sorted(stability.storage_areas(condition).items(), key=lambda item: item[0] not in sites)
    areas = {name: area * (scale if site in sites else 1) for site, own in by_site for name, area in own.items()}
    period = stability.natural_period(side) * math.sqrt(scale)
    return (clear_growth if clear else amplitude_growth)(stability.model.network(condition), areas, period, time_step)


def stability_sides(model: Hydraulics, time_step: float, simulate: bool) -> list[StabilitySide]:
    """The critical areas of each side that has tanks, and with `simulate` their confirmation in time.

    That needs a stable speed control loop, or the loop's own oscillation would be measured.
    """
    stability, factor, found = Stability(model), model.limits.thoma_factor, []
    for side, facts in stability.facts.items():
        condition = stability.governing_condition(side)
        network = model.network(condition)
        sites = frozenset(site.name for site in stability.sides[side])
        provided = stability.side_area(side, condition)
        period = oscillation_period(facts.inertia, provided)  # an air cushion's changes with the reservoir level
        thoma = facts.thoma_areas[condition] if facts.thoma_areas[condition] < UNBOUNDED_AREA else None
        table = _formulas(single_tank(model, facts.site, condition), side, factor, thoma)
        scale, ideal = stability.neutral_scale(sites), stability.neutral_scale(sites, ideal=True)
        grows = partial(_growth_at, stability, side, min(max(2 * time_step, 0.04), 0.1))
        below, above = (grows(share * scale) if scale and simulate else None for share in (0.9, 1.1))
        doubted = grows(1 / (model.limits.neutral_factor or 1), clear=True) if above and above > 1 else None
        air = None
        for storage in network.storages:
            if storage.cushion and thoma and storage.name == model.tanks[facts.site].storage:
                head = model.steady(condition).heads[model.layout.node(model.site(facts.site))]
                level = resting_level(storage, head)
                pressure, exponent = head - level + ATMOSPHERE_HEAD, storage.cushion.exponent
                height = air_volume(storage, level) / storage.profile[0][1]
                table["Svee, air cushion (water surface)"] = formulas.cushion_area(thoma, pressure, height, exponent)
                air = formulas.least_air_volume(factor * thoma, pressure, exponent)
        neutral, neutral_ideal = scale and scale * provided, ideal and ideal * provided
        formula = SIDES[side], provided, thoma, table, f"Thoma × {factor:g}"
        found.append(StabilitySide(*formula, neutral, neutral_ideal, below, above, period, air, doubted))
    return found


def resonance_warning(sides: list[StabilitySide]) -> list[str]:
    periods = sorted(side.period for side in sides)
    if len(periods) < 2 or periods[1] / periods[0] > RESONANT_WITHIN:
        return []
    return [
        f"The headrace and tailrace tanks are near resonance, with periods of {sides[0].period:.0f} and "
        f"{sides[1].period:.0f} s. If either tank is changed, simulate both again."
    ]


def stability_doubts(sides: list[StabilitySide], neutral_factor: float = 1.1) -> Iterator[str]:
    """A warning for each side whose simulated oscillation still grows above the critical area from the eigenvalues."""
    for side in (side for side in sides if (side.growth_above or 0.0) > 1):
        growth, less = side.growth_provided, 100 * (1 - 1 / neutral_factor)
        outcome = "the simulation gives no clear result"
        if growth:
            change = f"still {100 * (1 - growth):.0f} % smaller" if growth < 1 else f"{100 * (growth - 1):.0f} % larger"
            outcome = f"each oscillation is {change} than the one before"
        yield (
            f"The {side.side} tank is less stable in simulation than by linear analysis. With {less:.0f} % less "
            f"area than designed, {outcome}. Confirm the stability with the maker's governor."
        )
