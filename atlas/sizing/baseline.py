"""What holds for a waterway whichever tank is built.

The yardstick is a plain shaft that is just large enough for its own levels. A limit that fails with that shaft, and
also with one ten times as wide, is beyond any tank. The waterway is then changed until the plain shaft keeps that
limit, and every variant is sized under those same conditions.
"""

from collections import defaultdict
from typing import NamedTuple

from atlas.criteria.assessment import Assessment, assess, reassess
from atlas.criteria.limits import CONDUIT_LIMITS, LEVELS
from atlas.criteria.regulation import needs_tuning, tuned_gains, with_gains
from atlas.criteria.screening import Screening
from atlas.criteria.stability import gross_head
from atlas.criteria.verdicts import check_row
from atlas.hydraulics.changes import with_tank_size
from atlas.hydraulics.model import Hydraulics
from atlas.plant.elements import Unit
from atlas.plant.layout import Layout, key_of
from atlas.plant.model import Plant
from atlas.plant.variant import Bound
from atlas.results.checks import CHECKS, Check, CheckRow
from atlas.results.conditions import Condition
from atlas.results.runs import NOMINAL, CriticalRun
from atlas.sizing import changes
from atlas.sizing.problem import SizingProblem, Trial
from atlas.sizing.reuse import once
from atlas.sizing.search import minimise
from atlas.sizing.space import PLAIN_SHAFT, DesignSpace, with_ideal_tanks

WIDEST = 10.0  # times the yardstick's area
UPSURGE_SHARE = 0.4  # of the allowed rise in pressure: the most that the yardstick's frictionless upsurge takes
SLOWER = (2.0, 4.0)  # last stages of the closing law that are tried
ROUNDS = 5
RESERVE = 0.2  # m on each change, so that the next verification does not miss by a hair
LOW_PRESSURES = ("crown", "vapour")
MENDABLE = frozenset({*LEVELS, *LOW_PRESSURES, *CONDUIT_LIMITS, "creek", "pressure", "overspeed"})


class Baseline(NamedTuple):
    plant: Plant  # with the conditions applied
    conditions: tuple[Condition, ...]
    findings: list[CheckRow]  # the limits that no tank can meet without them
    known: tuple[CriticalRun, ...]  # the yardstick's critical runs
    gains: tuple[float, float] | None  # tuned with ideal tanks, if the file gives none


class _Yardstick(NamedTuple):
    plant: Plant
    sites: frozenset[str]
    assessment: Assessment

    def failing(self, assessment: Assessment) -> set[Check]:
        """Of the limits that a change to the waterway can mend."""
        checks = (reading.check for reading in assessment.failures if reading.check.kind in MENDABLE)
        return {check for check in checks if check.kind not in LEVELS or check.subject not in self.sites}


def _shafts(plant: Plant) -> tuple[Plant, frozenset[str]]:
    """The plant with the yardstick at every site that is sized. It is found on the coarse mesh, and proves nothing."""
    space = DesignSpace(plant, PLAIN_SHAFT)
    if not space.dimensions:
        return plant, space.sites
    known = [space.kinds[site].conditions for site in space.studied]
    least = max((c.area_for(max(UPSURGE_SHARE * (c.design_head - c.highest_steady), 0.5)) for c in known), default=0)
    space = DesignSpace(plant, PLAIN_SHAFT, {"shaft_area_m2": Bound(min=min(max(least, 5.0), 1e5))})
    trial = Trial(space, space.starts()[0])
    runs, seeds = trial.runs, Screening(trial.runs, lambda c: c.kind in LEVELS and c.subject in space.sites).seeds
    critical = [
        CriticalRun(check, run, runs.simulator.period(run.site, run.condition.level), 0.0)
        for check, found in seeds.items()
        for run in found[:2]
    ]
    problem = SizingProblem(space, frozenset(CHECKS) - {*LEVELS, "thoma"}).with_runs(trial, critical)
    return space.plant(minimise(problem, trial.sizes, radius=0.5, precision=0.01).sizes), space.sites


def _yardstick(plant: Plant, known: tuple[CriticalRun, ...] = ()) -> _Yardstick:
    shafts, sites = _shafts(plant)
    return _Yardstick(shafts, sites, assess(shafts, sites, known))


def with_room_to_surge(plant: Plant) -> Plant:
    """Where the steady level leaves a tank no submergence, its conduit goes deeper by that and by a downsurge."""
    space, layout, depths = DesignSpace(plant, PLAIN_SHAFT), Layout(plant), {}
    for site in (site for site in layout.sites if site.name in space.kinds):
        known = space.kinds[site.name].conditions
        if (lacking := known.lowest_allowed - known.lowest_steady) > -RESERVE:
            downsurge = min(
                known.amplitude(max(known.stability_area, 5.0)), 0.05 * gross_head(Hydraulics(plant), NOMINAL)
            )
            depths[layout.node(site)] = lacking + max(downsurge, 2.0)
    return changes.deeper(plant, depths) if depths else plant


def _with_slower_last_stage(plant: Plant, yardstick: _Yardstick, checks: set[Check]) -> tuple[Plant, _Yardstick]:
    """The cheapest change: the least that is enough for these pressures, or else one that halves what they lack."""

    def lacking(assessment: Assessment) -> float:
        return sum(max(-assessment.readings[check].margin, 0.0) for check in checks)

    best, known = (plant, yardstick), yardstick.assessment.critical
    for factor in SLOWER:
        shafts, wanted = changes.with_slow_last_stage(yardstick.plant, factor), lacking(best[1].assessment) / 2
        if wanted and shafts != yardstick.plant and lacking(reassess(shafts, known, yardstick.sites)) < wanted:
            assessment = assess(shafts, yardstick.sites)
            if lacking(assessment) < wanted:
                best = changes.with_slow_last_stage(plant, factor), _Yardstick(shafts, yardstick.sites, assessment)
            known = assessment.critical
    return best


def _findings(yardstick: _Yardstick) -> list[CheckRow]:
    """The limits that fail with the widest tank too."""
    sites, assessment = yardstick.sites, yardstick.assessment
    wide, failing = (
        with_tank_size(yardstick.plant, WIDEST, sites) if sites else yardstick.plant,
        yardstick.failing(assessment),
    )
    if failing and sites:
        assessment = reassess(wide, yardstick.assessment.critical, sites)
        if failing - yardstick.failing(assessment):  # a failure needs one run, but a pass needs them all
            assessment = assess(wide, sites, yardstick.assessment.critical)
    rows = (check_row(Hydraulics(wide), assessment, each) for each in assessment.failures if each.check in failing)
    return [row._replace(status="finding") for row in rows]


def _mended(plant: Plant, yardstick: _Yardstick, checks: set[Check]) -> Plant:
    """Changed by as much as the yardstick misses these limits by."""
    model, assessment = Hydraulics(yardstick.plant), yardstick.assessment
    layout, depths, rises = model.layout, defaultdict[str, float](float), defaultdict[str, float](float)
    elements = {key_of(element): element for line in plant.lines for element in line}
    factor, heavier = model.limits.design_pressure_factor, 1.0
    for check in checks:
        reading, nodes = assessment.readings[check], {}
        lacking = RESERVE - reading.margin
        if check.kind in LOW_PRESSURES:
            conduit = elements[f"conduit {check.subject}"]
            by = changes.depths_for(
                assessment.envelopes[key_of(conduit)], reading.limit + RESERVE - 0.05 * reading.margin
            )
            nodes = dict(zip(layout.ends(conduit), by if any(by) else (lacking, lacking), strict=True))
        elif check.kind == "creek":
            nodes = {layout.node(elements[f"creek {check.subject}"]): lacking}
        elif check.kind == "pressure":
            unit = next(unit for unit in layout.units if unit.name == check.subject)
            static = layout.static_head(unit)
            factor = max(factor, changes.rounded_up((reading.value - unit.elevation_m) / static + 0.003, 0.01))
        elif check.kind in CONDUIT_LIMITS:
            plant = changes.with_design_pressure(plant, check.subject, assessment.envelopes[f"conduit {check.subject}"])
        elif check.kind == "overspeed":
            heavier = 1.03 * (reading.value / reading.limit) ** 1.3
        elif CHECKS[check.kind].is_upper:
            rises[check.subject] = max(rises[check.subject], lacking)
        else:
            nodes = {layout.node(model.site(check.subject)): lacking}
        for node, depth in nodes.items():
            depths[node] = max(depths[node], depth)
    for site, rise in rises.items():
        plant = changes.with_higher_top(plant, site, rise)
    if factor != model.limits.design_pressure_factor:
        plant = plant.changed(limits=plant.limits.changed(design_pressure_factor=min(factor, 5.0)))
    if heavier > 1:
        times = {
            name: min(changes.rounded_up(heavier * d.starting_time, 0.1), 100) for name, d in model.unit_data.items()
        }
        plant = plant.mapped(Unit, lambda unit: unit.changed(starting_time_s=times[unit.name]))
    return changes.deeper(plant, depths)


def _baseline_of(given: Plant) -> Baseline:
    gains = tuned_gains(with_ideal_tanks(given)) if needs_tuning(given) else None
    plant = with_room_to_surge(given)
    yardstick = _yardstick(plant)
    findings = _findings(yardstick)
    beyond = {row.check for row in findings}
    plant, yardstick = _with_slower_last_stage(
        plant, yardstick, {c for c in beyond if c.kind in ("pressure", "vapour")}
    )
    for _ in range(ROUNDS):
        # What a change breaks by itself, such as the overspeed after a slower closure, is no tank's fault either.
        left = {c for c in yardstick.failing(yardstick.assessment) if c in beyond or (beyond and c.kind == "overspeed")}
        if (mended := _mended(plant, yardstick, left)) == plant:
            break
        plant, yardstick = mended, _yardstick(mended, tuple(yardstick.assessment.critical))
    known = tuple(yardstick.assessment.critical)
    return Baseline(plant, changes.conditions_between(given, plant), findings, known, gains)


def baseline(plant: Plant) -> Baseline:
    """Worked out once for all the variants of a plant."""
    text = plant.model_dump_json(exclude_unset=True)
    return once(lambda: _baseline_of(Plant.model_validate_json(text)), text)


def governed(plant: Plant, base: Baseline) -> Plant:
    """With the gains of ideal tanks. The final ones are tuned when the tank is known."""
    return with_gains(plant, *base.gains) if base.gains else plant
