"""The screening of frequency reserves: its plots for a data sheet, and its section."""

from functools import partial
from itertools import pairwise

import numpy as np

from atlas.plant.elements import Unit
from atlas.report.drawings.sketch import Drawn
from atlas.report.plots.curves import Size
from atlas.report.plots.palette import COLOURS, GREY, LIMIT, Pen, Pens
from atlas.report.plots.plot import MARGINS, Level, Line, Mark, Panel, Plot
from atlas.report.section import Figure, Section
from atlas.report.sections.choice.ranking import ordered
from atlas.report.text import fixed, listed, lower
from atlas.results.chapter import Chapter
from atlas.results.reserves import ACTIVATED_POWER, ACTIVATION_TIME, NYQUIST_RADIUS, FcrScreening, Reserve
from atlas.results.variant import VariantResult

PENS = {"fcr_n": Pen(COLOURS[2]), "fcr_d_up": Pen(COLOURS[0], (5, 1.5)), "fcr_d_down": Pen(COLOURS[1], (1.5, 1.2))}
NYQUIST_SHOWN, NYQUIST_CENTRE = (-1.25, 0.55), -0.6  # the imaginary range, and the middle of the real one


def _nyquist(fcr: FcrScreening, size: Size) -> Drawn:
    """Both axes have one scale, so that the circle is round. A browser would stretch it, and so gets no data."""
    width, height = size[0] - MARGINS[0] - MARGINS[2], size[1] - MARGINS[1] - MARGINS[3]
    half = (NYQUIST_SHOWN[1] - NYQUIST_SHOWN[0]) * width / height / 2
    left, right = NYQUIST_CENTRE - half, NYQUIST_CENTRE + half

    def is_shown(points: np.ndarray) -> np.ndarray:
        return np.asarray((abs(points.real - NYQUIST_CENTRE) < half) & (points.imag > NYQUIST_SHOWN[0]))

    circle = -1 + NYQUIST_RADIUS * np.exp(2j * np.pi * np.linspace(0, 1, 73))
    lines, marks = [Line(circle.real, circle.imag, Pen(LIMIT), width=0.6)], [Mark(-1, 0, symbol="x")]
    for each in fcr.reserves:
        curve = np.concatenate([np.linspace(*ends, 16) for ends in pairwise(each.nyquist)])
        lines.append(
            Line(
                curve.real.clip(left, right - 1e-6),
                np.where(is_shown(curve), curve.imag, np.nan),
                PENS[each.key],
                each.name,
            )
        )
        marks += [Mark(point.real, point.imag) for point in each.nyquist[:-1][is_shown(each.nyquist[:-1])]]
    panel = Panel("Imaginary part", lines, marks=marks, y_range=NYQUIST_SHOWN)
    plot = Plot(
        "FCR stability: each curve must pass right of the circle", "Real part", [panel], size, x_range=(left, right)
    )
    return plot()._replace(data="")


def _ramp(fcr: FcrScreening, size: Size) -> Plot:
    shown = [(each, each.ramp) for each in fcr.reserves if each.ramp is not None]
    lines = [Line(ramp[0], 100 * ramp[1] / (each.factor or 1), PENS[each.key], each.name) for each, ramp in shown]
    required = Line(
        np.array([ACTIVATION_TIME, 60]), np.full(2, 100 * ACTIVATED_POWER), Pen(LIMIT), width=0.6, name="required"
    )
    label = f"{100 * ACTIVATED_POWER:g} % after {ACTIVATION_TIME:g} s"
    mark = Mark(ACTIVATION_TIME, 100 * ACTIVATED_POWER, label, False)
    panel = Panel("Power, %", [required, *lines], [Level(0, "", colour=GREY)], [mark])
    return Plot("FCR-D ramp test, in % of the capacity", "Time, s", [panel], size)


def reserve_plots(result: VariantResult, size: Size) -> dict[str, Figure]:
    return {"nyquist": partial(_nyquist, result.fcr, size), "ramp": _ramp(result.fcr, size)} if result.fcr else {}


def reserves_in_words(result: VariantResult) -> str:
    """The reserves that one test limits share a sentence."""
    limited: dict[tuple[bool, str], list[Reserve]] = {}
    for each in result.fcr.reserves if result.fcr and result.can_run else ():
        limited.setdefault((bool(each.capacity_mw), lower(each.limited_by)), []).append(each)
    sentences = [
        f"The plant could sell {listed(f'{fixed(e.capacity_mw)} MW of {e.name}' for e in same)}, limited by {limit}."
        if is_sold
        else f"The plant can sell no {' and no '.join(each.name for each in same)}, as it fails on {limit}."
        for (is_sold, limit), same in limited.items()
    ]
    if sentences and result.design and any(unit.governor.droop is None for unit in result.design.all(Unit)):
        sentences.append("The droop is tuned for each reserve, so it may differ from that assumed for the load cases.")
    return " ".join(sentences)


def reserves(chapter: Chapter, pens: Pens) -> list[Section]:
    shown = [r for r in ordered(chapter) if r.can_run and r.regulation and r.id not in chapter.repeats]
    screened = [result for result in shown if result.fcr]
    if not screened:
        return []
    first = next((result for result in screened if result.id == chapter.recommended), screened[0])
    assert first.fcr
    tests: dict[str, dict[str, object]] = {}
    for each in first.fcr.reserves:
        for check in each.checks:
            tests.setdefault(check.label, {})[each.key] = check
    context = {"results": screened, "left_out": [r for r in shown if not r.fcr], "first": first, "tests": tests}
    return [Section("reserves", "Frequency reserves", "reserves.html", context, pages=1, movable=True, code="FR")]
