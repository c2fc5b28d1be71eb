"""The manoeuvres that set a penstock or a draft tube ringing hardest.

Each change in the pace of the guide vanes sends a wave, which comes back with the opposite sign after the reflection
time 2·L/a. So the waves add when strokes and pauses last whole reflection times. Open vanes let part of each wave
through, so they add most near the shut position, or at the end of a fast stage of the closing law.
"""

from collections.abc import Iterator
from itertools import pairwise, product

from atlas.results.runs import Case, LoadCombination, OperatingCondition, Run
from atlas.transients.schedules import Drive
from atlas.transients.timing import Timing, is_ordered

PAUSES = (0.0, 0.5, 1.0, 2.0)  # reflection times
ABORTS = (0.5, 1.0, 1.5, 2.0, 3.0)  # reflection times after which a stroke is reversed
MOST_KNEES = 2


def knees(drive: Drive) -> list[float]:
    """The shut position, and the openings at which the closing law slows down most."""
    strokes = [((high - low) / max(end - start, 1e-9), low) for (start, high), (end, low) in pairwise(drive.law[1:])]
    slowing = sorted(
        ((fast - slow, low) for (fast, low), (slow, _) in pairwise(strokes) if fast > 1.2 * slow), reverse=True
    )
    return [0.0, *(opening for _, opening in slowing[:MOST_KNEES] if 0 < opening < 1)]


def critical_openings(drive: Drive, knee: float, reflection: float, closing_factor: float) -> list[float]:
    """A knee, and the openings that close to it in one and in two reflection times."""
    times = (drive.time_at(knee) - count * reflection / closing_factor for count in (1, 2))
    return list(dict.fromkeys((knee, *(round(min(drive.opening_at(time), 1.0), 6) for time in times))))


def _with_loads(case: Case, start: float, middle: float, end: float) -> Case:
    """As far as the case leaves them free."""
    targets = (middle, end) if len(case.moves) > 1 else (end,)
    moves = tuple(m._replace(opening=to) if m.any_opening else m for m, to in zip(case.moves, targets, strict=True))
    return case._replace(load=start if case.any_load else case.load, moves=moves)


def _variations(case: Case, drive: Drive, reflection: float, closing_factor: float) -> Iterator[Case]:
    for knee in knees(drive):
        rungs = critical_openings(drive, knee, reflection, closing_factor)
        opened = min(knee + reflection / max(drive.opening_time, 1e-9), 1.0)
        ends = (1.0,) if case.moves[-1].opens else (0.0, knee)
        middles = (*rungs, opened) if case.moves[0].opens else rungs
        yield from (_with_loads(case, *loads) for loads in product(rungs, middles, ends))


def after_full_stroke(case: Case, drive: Drive, reflection: float, closing_factor: float) -> Case | None:
    """Nearly all the load is shed, and a stroke of one reflection time follows: it can ring on the upsurge's crest."""
    if len(case.moves) != 2 or case.start != "generating" or case.moves[0].opens or case.control == "power":
        return None
    if case.moves[1].opens:
        found = _with_loads(case, 1.0, 0.0, min(reflection / max(drive.opening_time, 1e-9), 1.0))
    else:
        found = _with_loads(case, 1.0, critical_openings(drive, 0.0, reflection, closing_factor)[:2][-1], 0.0)
    return found if case.searched and found != case and is_ordered(found) else None


def ringing_runs(timing: Timing, case: Case, condition: OperatingCondition, reflection: float) -> list[Run]:
    """For a case of one or two manoeuvres, timed to the water hammer."""
    if not 0 < len(case.moves) <= 2 or case.control == "power":
        return []
    cases = [
        each for drive in timing.simulator.drives for each in _variations(case, drive, reflection, condition.closing)
    ]
    runs = []
    for each in dict.fromkeys(filter(is_ordered, (case, *cases))):
        combination = LoadCombination(each, condition)
        runs += [timing.timed(combination, [count * reflection]) for count in PAUSES]
    if case.searched and case.moves[1].overlaps and case.moves[0].opens != case.moves[1].opens:
        first = timing.timed(LoadCombination(case, condition), [])
        stroke = timing.stroke_end(case, condition, first.times) - first.times[0]
        runs += [timing.timed(first.combination, [count * reflection - stroke]) for count in ABORTS]
    return list(dict.fromkeys(runs))
