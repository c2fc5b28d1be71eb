"""The switching times of a run: where they may lie, and how they follow a change of its loads."""

from collections.abc import Iterator

from atlas.results.runs import Case, LoadCombination, OperatingCondition, Run
from atlas.transients.simulator import CaseSimulator

LEAST_CHANGE = 0.004  # of full load; a smaller one is no manoeuvre


def is_ordered(case: Case) -> bool:
    """Whether each manoeuvre whose end a search may choose still goes the way that its action says."""
    load = case.load
    if not 0 <= load <= 1 and case.any_load:
        return False
    for i, move in enumerate(case.moves):
        if move.places:
            continue
        is_free = move.any_opening or (case.moves[i - 1].any_opening if i else case.any_load)
        change = (move.target - load) * (1 if move.opens else -1)
        shared = i == 0 or move.units == case.moves[i - 1].units
        if (move.any_opening and not 0 <= move.target <= 1) or (is_free and shared and change < LEAST_CHANGE):
            return False
        load = move.target
    return True


class Timing:
    def __init__(self, simulator: CaseSimulator) -> None:
        self.simulator = simulator
        self._ends: dict[tuple[object, ...], float] = {}

    def stroke_end(self, case: Case, condition: OperatingCondition, times: tuple[float, ...]) -> float:
        """When the manoeuvres that have these times end, in s, with each opening taken as equal to its load."""
        key = case.start, case.load, case.moves[: len(times)], condition.closing, times
        if key not in self._ends:
            plan = self.simulator.opening_plan(case, condition)
            for move, time in zip(case.moves, times, strict=False):
                plan.add(move, time)
            self._ends[key] = plan.end
        return self._ends[key]

    def earliest(self, case: Case, condition: OperatingCondition, before: tuple[float, ...]) -> float:
        """For the manoeuvre that follows those that have the times `before`."""
        previous, coming = case.moves[len(before) - 1 : len(before) + 1]
        apart = previous.units and coming.units and not set(previous.units) & set(coming.units)
        return before[-1] if coming.overlaps or apart else self.stroke_end(case, condition, before)

    def pauses(self, run: Run) -> list[float]:
        """From the end of the stroke before to each searched manoeuvre, in s; negative during that stroke."""
        timed = (i for i in run.case.searched if i < len(run.times))
        return [run.times[i] - self.stroke_end(run.case, run.condition, run.times[:i]) for i in timed]

    def follows_oscillation(self, run: Run) -> bool:
        """Whether its switching times are set by a tank's period, and not by the water hammer."""
        return run.site is not None and max(self.pauses(run), default=0.0) > self.simulator.period(None, "highest")

    def timed(self, combination: LoadCombination, pauses: list[float]) -> Run:
        """Up to the first searched manoeuvre for which there is no pause."""
        (case, condition, site), left = combination, list(pauses)
        times: tuple[float, ...] = ()
        for move in case.moves:
            if move.at is not None:
                time = max((move.at, *times))
            elif left:
                end = self.stroke_end(case, condition, times)
                time = max(end + left.pop(0), self.earliest(case, condition, times))
            else:
                break
            times += (round(time, 6),)
        return Run(case, condition, site, times)

    def changed(self, run: Run, case: Case | None = None, condition: OperatingCondition | None = None) -> Run:
        """With other loads or in another condition. It keeps its pauses, and the length of an aborted stroke."""
        combination, pauses = LoadCombination(case or run.case, condition or run.condition, run.site), self.pauses(run)
        for k, i in enumerate(run.case.searched):
            if pauses[k] < -1e-6:
                before = self.timed(combination, pauses[:k]).times
                end = self.stroke_end(combination.case, combination.condition, before)
                pauses[k] = min(before[-1] + run.times[i] - run.times[i - 1] - end, 0.0)
        return self.timed(combination, pauses)

    def delayed(self, run: Run, which: int, delay: float) -> Run:
        """With one of its pauses longer."""
        pauses = self.pauses(run)
        pauses[which] += delay
        return self.timed(run.combination, pauses)

    def stretched(self, run: Run, factor: float) -> Run:
        """For a tank whose period is this many times as long."""
        return self.timed(run.combination, [pause * factor if pause > 0 else pause for pause in self.pauses(run)])

    def window(self, combination: LoadCombination, earlier: list[float], points: int) -> Iterator[float]:
        """Pauses that cover the next manoeuvre's times: in the stroke before, at its end, and over a whole period."""
        case, condition, site = combination
        before = self.timed(combination, earlier).times
        early = self.earliest(case, condition, before) - self.stroke_end(case, condition, before)
        period = self.simulator.period(site, condition.level)
        inside = max(round(-early / period * points), 2) if early < 0 else 0
        yield from (early * (1 - (i + 1) / (inside + 1)) for i in range(inside))
        yield from (period * i / points for i in range(points))
