"""The duties of the control system, and the operator's chart for reloading."""

from collections.abc import Iterator

import numpy as np

from atlas.plant.elements import Unit
from atlas.plant.model import Plant
from atlas.report.drawings.sketch import PAGE_WIDTH
from atlas.report.plots.palette import COLOURS, DASHES, GREY, Pen, Pens
from atlas.report.plots.plot import Level, Line, Panel, Plot
from atlas.report.section import Figure, Section
from atlas.report.text import ASL, exact, fixed, listed, lower, with_unit
from atlas.results.chapter import Chapter
from atlas.results.checks import failure
from atlas.results.studies.operation import Duty, ReloadChart, Reloading

RULES = {  # what it is called, what it asks for, and how it is broken
    "start_interval_s": (
        "start interval",
        "Load the units one at a time, at least {} apart.",
        "the units are loaded together",
    ),
    "restart_delay_s": (
        "restart delay",
        "After any unloading or trip, load no unit for {}.",
        "a unit is loaded sooner",
    ),
    "closed_loop": (
        "closed loop",
        "Keep the stored volume constant, so that one reservoir is full when the other is empty.",
        "both reservoirs are full or both are empty",
    ),
}
MOST_NAMED = 2  # limits
SHOWN = 1.1  # times the longest wait, so that a step there is seen


def _seconds(value: float) -> str:
    return with_unit(exact(value), "s")


def _duty(duty: Duty) -> str:
    _, asked, breach = RULES[duty.key]
    found = {row.check: lower(failure(row)) for row in duty.broken}
    also = " and the other rules are broken too" * duty.with_others
    return f"{asked.format(_seconds(duty.value))} If {breach}{also}, {listed(list(found.values())[:MOST_NAMED])}."


def duties(chapter: Chapter) -> list[str]:
    """The rules that the recommended design rests on."""
    return [_duty(each) for each in chapter.duties if each.broken]


def needless_rules(chapter: Chapter) -> Iterator[str]:
    if names := [f"the {RULES[each.key][0]}" for each in chapter.duties if not each.broken]:
        yield f"The design also meets its limits without {' or without '.join(names)}."


def rules_in_force(plant: Plant) -> str:
    """For the pages of any design; empty if the file states none."""
    rules = plant.operating_rules
    rules = rules if len(list(plant.all(Unit))) > 1 else rules.changed(start_interval_s=0)
    found = [f"a {RULES[key][0]} of {_seconds(value)}" for key, value in rules if value]
    return listed([*found, *["reservoirs in a closed loop"] * plant.closed_loop])


def _staircase(chart: ReloadChart, level: Reloading) -> tuple[np.ndarray, np.ndarray]:
    """The shortest loading time from each wait on."""
    pairs = zip(level.waits[::-1], chart.loading_times[::-1], strict=True)
    steps = {wait: time for wait, time in pairs if wait is not None}
    return np.repeat([*steps, SHOWN * chart.longest_wait], 2)[1:-1], np.repeat(list(steps.values()), 2)


def _plot(chart: ReloadChart) -> Plot:
    curves: dict[tuple[float | None, ...], list[Reloading]] = {}  # levels that share a curve are drawn as one
    for level in chart.levels:
        if level.waits[-1] is not None:
            curves.setdefault(tuple(level.waits), []).append(level)
    lines = [
        Line(*_staircase(chart, same[0]), Pen(colour, dashes), f"{listed(fixed(e.level) for e in same)} {ASL}", 1.3)
        for same, colour, dashes in zip(curves.values(), COLOURS, DASHES, strict=False)
    ]
    own = Level(chart.own_loading_time, f"The units’ own loading time, {_seconds(chart.own_loading_time)}", True, GREY)
    top = 1.15 * max(chart.own_loading_time, *(line.y.max() for line in lines))
    panel = Panel("Time from rest to full load, s", lines, [own], y_range=(0, top))
    note = "Loading is safe on and above the line for the reservoir level. Between two levels, use the lower one."
    size, shown = (PAGE_WIDTH, 105.0), (0, SHOWN * chart.longest_wait)
    return Plot("Reloading after a stop", "Time since the stop began, s", [panel], size, note, x_range=shown)


def _row(chart: ReloadChart, level: Reloading) -> tuple[str, ...]:
    safe = {time: wait for time, wait in zip(chart.loading_times, level.waits, strict=True) if wait is not None}
    at_once, wait = min((time for time in safe if not safe[time]), default=None), safe.get(chart.own_loading_time)
    return (
        fixed(level.level),
        "none" if at_once is None else exact(at_once),
        exact(min(safe)) if safe else "none",
        f"over {fixed(chart.longest_wait, 0)}" if wait is None else fixed(np.ceil(wait), 0),
        listed(map(lower, level.broken_by_the_stop)).capitalize() or "–",
    )


def reloading(chapter: Chapter, pens: Pens) -> list[Section]:
    if not (chart := chapter.reloading):
        return []
    has_curves = any(level.waits[-1] is not None for level in chart.levels)
    figures: dict[str, Figure] = {"chart": _plot(chart)} if has_curves else {}
    context = {"chart": chart, "rows": [_row(chart, level) for level in chart.levels]}
    title = "Reloading after a stop"
    return [Section("reloading", title, "reloading.html", context, figures, pages=1, movable=True, code="RL")]
