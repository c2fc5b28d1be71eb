"""Tries to break a design by seeded random operation within its design basis, on the fine mesh.

It shares the load cases, the limits and the engine with the verification, and none of its searches.
"""

import math
import random
from dataclasses import replace
from statistics import pstdev
from typing import Any

from atlas.criteria.limits import WAVES, criteria, margins
from atlas.criteria.runs import SERIES_ROWS
from atlas.hydraulics.conditions import Conditions
from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.results.checks import CHECKS, Check, Margins
from atlas.results.runs import Case, CriticalRun, OperatingCondition, Run
from atlas.results.stress import Stress, StressedCheck
from atlas.results.variant import VariantResult
from atlas.transients.cases import design_cases
from atlas.transients.simulator import CaseSimulator

SEQUENCES = 200
DRAWN = 0.5  # of the sequences; the rest climb from the worst
RHYTHMIC = 0.4  # of the draws of a long series: these switch at even intervals
CLIMBED = 3  # checks
LEVEL_TOLERANCE, HEAD_TOLERANCE = 0.1, 0.005  # m, and a share of the static head


class _Operator:
    """Draws what an operator might do. The ends of each range are drawn more often than its middle."""

    def __init__(self, simulator: CaseSimulator, seed: int) -> None:
        self.simulator, self.random = simulator, random.Random(seed)
        self.conditions, self.cases = Conditions(simulator.model), design_cases(simulator.model.plant)
        self.site = max(simulator.sites, key=lambda site: simulator.period(site, "highest"))

    def _between(self, low: float, high: float) -> float:
        return round(self.random.choice((low, low, high, high, self.random.uniform(low, high))), 3)

    def _logarithmic(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(max(high, low))))

    def condition(self) -> OperatingCondition:
        inputs: dict[str, Any] = {name: self._between(*ends) for name, ends in self.conditions.ranges.items()}
        condition = OperatingCondition(dry=self.random.choice(self.conditions.creeks), **inputs)
        for names in self.conditions.free_reservoirs:
            if self.random.random() < 0.5:
                condition = self.conditions.with_reservoirs_turned(condition, names)
        return condition

    def _load(self, usual: float) -> float:
        draw = self.random
        return round(draw.choice((usual, usual, usual, draw.random(), self._logarithmic(0.02, 0.5))), 3)

    def _goes_its_way(self, case: Case) -> bool:
        loads = (case.load, *(move.target for move in case.moves))
        steps = zip(case.moves, loads, loads[1:], strict=False)
        return all((to > at) == move.opens and to != at for move, at, to in steps if move.any_opening)

    def _loads(self, case: Case) -> Case:
        for _ in range(50):
            moves = tuple(m._replace(opening=self._load(m.target)) if m.any_opening else m for m in case.moves)
            drawn = case._replace(load=self._load(case.load) if case.any_load else case.load, moves=moves)
            if self._goes_its_way(drawn):
                return drawn
        return case

    def _units(self, case: Case) -> Case:
        names = [drive.name for drive in self.simulator.drives]
        if not case.any_units or case.start == "pumping" or self.random.random() < 0.6:
            return case
        one = self.random.choice(names)
        groups = [None, (one,), tuple(name for name in names if name != one)] if len(case.moves) <= 2 else [(one,)]
        return case._replace(moves=tuple(move._replace(units=self.random.choice(groups)) for move in case.moves))

    def _timed(self, case: Case, condition: OperatingCondition, wanted: list[float] | None = None) -> Run:
        """At random times, or as near to the `wanted` ones as the case allows."""
        simulator, draw, times = self.simulator, self.random, list[float]()
        plan = simulator.opening_plan(case, condition)
        for i, move in enumerate(case.moves):
            last = times[-1] if times else 0.0
            earliest = last if move.overlaps or move.at is not None or move.units else plan.end
            period = simulator.period(None if case.hammer else draw.choice(simulator.sites), condition.level)
            choices = (
                plan.end + draw.uniform(0, period),
                plan.end + draw.uniform(0, period),
                plan.end + self._logarithmic(0.02, period),
                last + self._logarithmic(0.1, plan.end - last),
            )
            time = move.at if move.at is not None else wanted[i] if wanted else draw.choice(choices)
            times.append(round(max(time, earliest), 3))
            plan.add(move, times[-1])
        return Run(case, condition, self.site, tuple(times))

    def draw(self) -> Run:
        case = self.random.choices(self.cases, [len(case.moves) ** 2 for case in self.cases])[0]
        condition, rhythm = self.condition(), None
        if len(case.searched) > 1 and self.random.random() < RHYTHMIC:  # a long series hardly ever resonates by chance
            beat = self.random.uniform(0.2, 0.7) * self.simulator.period(self.site, condition.level)
            rhythm = [i * beat for i in range(len(case.moves))]
        return self._timed(self._units(self._loads(case)), condition, rhythm)

    def _nudged(self, load: float) -> float:
        return round(min(max(load + self.random.gauss(0, self._logarithmic(0.01, 0.3)), 0.0), 1.0), 3)

    def vary(self, run: Run) -> Run:
        """Changes one thing: a switching time, a load or an input."""
        draw, case, condition, times = self.random, run.case, run.condition, list(run.times)
        free = [i for i, move in enumerate(case.moves) if move.any_opening]
        what = draw.choice(["input", *["time"] * (2 if case.searched else 0), *["load"] * (2 if free else 0)])
        if what == "time":
            first, shift = draw.choice(case.searched), draw.gauss(0, self._logarithmic(0.05, 0.3 * times[-1] + 1))
            times[first:] = [time + shift for time in times[first:]]
        elif what == "load" and case.any_load and draw.random() < 1 / (len(free) + 1):
            case = case._replace(load=self._nudged(case.load))
        elif what == "load":
            i = draw.choice(free)
            case = case.with_move(i, case.moves[i]._replace(opening=self._nudged(case.moves[i].target)))
        else:
            other = self.condition()
            names = draw.choice([("level", "opposite"), ("dry",), *((name,) for name in self.conditions.ranges)])
            condition = condition._replace(**{name: getattr(other, name) for name in names})
        return self._timed(case, condition, times) if self._goes_its_way(case) else run


def _tolerance(model: Hydraulics, check: Check) -> float:
    static = model.layout.static_head()
    return max(HEAD_TOLERANCE * static, LEVEL_TOLERANCE) if check.kind in WAVES else LEVEL_TOLERANCE


def stress(plant: Plant, sequences: int = SEQUENCES, seed: int = 0, until_broken: bool = False) -> Stress:
    """For the tanks that a plant has."""
    model = Hydraulics(plant)
    simulator, limits = CaseSimulator(model), criteria(model)
    operator, rows = _Operator(simulator, seed), SERIES_ROWS if any(c.needs_series for c in limits.values()) else 0
    tolerances = {check: _tolerance(model, check) for check in limits}
    tried: dict[Run, Margins] = {}
    worst: dict[Check, Run] = {}
    scatter: Margins = {}  # among the draws; a margin that is small against it is the likeliest to be used up

    def tightness(check: Check) -> float:
        return tried[worst[check]][check] / tolerances[check]

    def attempt(run: Run) -> None:
        tried[run] = found = margins(limits, simulator.whole_oscillation(run, simulator.fine_step, rows))
        worst.update({c: run for c, margin in found.items() if c not in worst or margin < tried[worst[c]][c]})

    for _ in range(20 * sequences):  # a small basis may have fewer sequences than are asked for
        if len(tried) >= sequences or (until_broken and worst and min(map(tightness, worst)) < -1):
            break
        run = operator.draw()
        if len(tried) >= DRAWN * sequences:
            nearest = sorted(worst, key=lambda check: tried[worst[check]][check] / scatter[check])[:CLIMBED]
            run = operator.vary(worst[operator.random.choice(nearest)])
        elif len(tried) + 1 >= DRAWN * sequences:
            scatter = {check: pstdev([each[check] for each in tried.values()] or [0]) + 1e-3 for check in limits}
        if run not in tried:
            attempt(run)

    def row(check: Check) -> StressedCheck:
        run, definition = worst[check], CHECKS[check.kind]
        critical = CriticalRun(check, run, simulator.period(run.site, run.condition.level), tried[run][check])
        return StressedCheck(critical, definition.title, definition.unit.split(" ")[0], tolerances[check])

    return Stress(len(tried), seed, [row(check) for check in sorted(worst, key=tightness)])


def after_stress(result: VariantResult, found: Stress) -> VariantResult:
    """A design that was broken fails, whatever its verification found."""
    if not found.broken:
        return replace(result, stress=found)
    reason = f"Random operation breaks it. {found.broken[0].description}."
    return replace(result, stress=found, feasible=False, conditions=(), reason=reason)
