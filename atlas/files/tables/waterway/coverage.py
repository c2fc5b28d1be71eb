"""Checks that the runs of conduits which share a table leave no gap and no overlap."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from atlas.files.tables.sheet import Sheet
from atlas.files.tables.waterway.survey import Piece
from atlas.plant.errors import Refusal

SAME_CHAINAGE = 1e-3  # m


class Place(NamedTuple):
    """Where a run stands in the plant."""

    is_route: bool  # on the air cushion's route, which replaces the waterway
    line: int  # the number of its line of elements
    passages: int  # how many conduits, runs and units stand before it there


class Stretch(NamedTuple):
    """The part of a table that one run takes."""

    source_line: int
    label: str
    place: Place
    sheet: Sheet
    whole: list[Piece]  # of the table
    taken: list[Piece]

    @property
    def start(self) -> float:
        return self.taken[0].chainages[0]

    @property
    def end(self) -> float:
        return self.taken[-1].chainages[1]


def _span(start: float, end: float) -> str:
    return f"chainage {start:.10g} to {end:.10g} m"


def _overlaps(runs: list[Stretch]) -> Iterator[tuple[Stretch, str]]:
    """Warnings on runs that take the same rows. Lines that run side by side, such as twin penstocks, may share them."""
    for one, other in combinations(runs, 2):
        start, end = max(one.start, other.start), min(one.end, other.end)
        if end - start <= SAME_CHAINAGE or one.place.is_route != other.place.is_route:
            continue
        message = f"takes {_span(start, end)} of {one.sheet.title}, as {one.label} does; check from_m and to_m"
        if one.place.line == other.place.line:
            raise Refusal(other.source_line, message, other.label)
        if end - start < min(one.end - one.start, other.end - other.start) - SAME_CHAINAGE:
            yield other, message


def _left_out(runs: list[Stretch]) -> Iterator[tuple[Stretch, float, float]]:
    """The chainages that no run takes, and those that are skipped from one run to the next in its line."""
    reached = runs[0].whole[0].chainages[0]
    for run in sorted(runs, key=lambda run: run.start):
        yield run, reached, run.start
        reached = max(reached, run.end)
    yield max(runs, key=lambda run: run.end), reached, runs[0].whole[-1].chainages[1]
    for one, other in pairwise(runs):
        if other.place == one.place._replace(passages=one.place.passages + 1):
            yield other, one.end, other.start


def coverage_warnings(stretches: list[Stretch]) -> Iterator[tuple[Stretch, str]]:
    for identity in dict.fromkeys(stretch.sheet.identity for stretch in stretches):
        runs = [stretch for stretch in stretches if stretch.sheet.identity == identity]
        sheet, whole = runs[0].sheet, runs[0].whole
        yield from _overlaps(runs)
        gaps = {(start, end): run for run, start, end in _left_out(runs) if end - start > SAME_CHAINAGE}
        for (start, end), run in gaps.items():
            rows = sheet.named(p.row for p in whole if p.chainages[0] < end and p.chainages[1] > start)
            gap = f"{end - start:.6g} m are left out, at {_span(start, end)}"
            yield run, f"{sheet.title}, {rows}: {gap}; check from_m and to_m"
        taken = {piece.row.line for run in runs for piece in run.taken}
        for shaft in (piece for piece in whole if piece.row.line not in taken):
            at = shaft.chainages[0]
            if at == shaft.chainages[1] and not any(start <= at <= end for start, end in gaps):
                run = min(runs, key=lambda run: abs(run.end - at))
                message = f"the vertical shaft at chainage {at:.10g} m is left out; remove to_m to take it"
                yield run, f"{sheet.title}, {sheet.named([shaft.row])}: {message}"
