"""The chapter's section on a throttle for the existing tanks."""

from typing import Any

import numpy as np

from atlas.plant.retrofit import throttle_locations
from atlas.report.drawings.sketch import HALF_WIDTH
from atlas.report.plots.curves import HEAD, LEVEL, TIME
from atlas.report.plots.palette import COLOURS, DASHES, DEEP, GREY, Pen, Pens
from atlas.report.plots.plot import Level, Line, Mark, Panel, Plot
from atlas.report.section import Figure, Section
from atlas.report.text import exact, fixed
from atlas.results.chapter import Chapter
from atlas.results.studies.retrofit import RetrofitStudy, SweepPoint
from atlas.tanks.items import present_value

SIZE = (HALF_WIDTH, 52.0)
TODAY = Pen(GREY, (3, 1.4))


def _sweep(study: RetrofitStudy, key: str, title: str, label: str, limit: Level) -> Plot:
    def line(points: list[SweepPoint], pen: Pen, name: str) -> Line:
        return Line(np.array([p.inflow for p in points]), np.array([getattr(p, key) for p in points], float), pen, name)

    lines = [
        line(points, Pen(COLOURS[i], DASHES[i]), f"Outflow loss × {exact(ratio)}")
        for i, (ratio, points) in enumerate(study.sweep.items())
    ]
    levels, today = [limit], getattr(study.before, key)
    if today is not None:
        lines.append(line([study.before._replace(inflow=k) for k in lines[0].x[[0, -1]]], TODAY, "Today"))
    marks = [Mark(p.inflow, getattr(p, key), symbol="s") for p in [study.after] if p]
    return Plot(title, "Inflow loss k, s²/m⁵", [Panel(label, lines, levels, marks)], SIZE, log_x=True)


def _shutdown(study: RetrofitStudy, site: str, limit: Level) -> Plot:
    styles = {"before": (TODAY, "Today"), "after": (Pen(DEEP), "With the throttle")}
    lines = [Line(trace.time, trace.columns["level_m", site], *styles[name]) for name, trace in study.traces.items()]
    return Plot(f"Level in {site}", TIME, [Panel(LEVEL, lines, [limit])], SIZE)


def _map(study: RetrofitStudy, has_creeks: bool) -> Plot:
    lines = []
    for i, inflow in enumerate(sorted({cell.condition.creek_inflow for cell in study.map})):
        cells = [cell for cell in study.map if cell.condition.creek_inflow == inflow]
        levels, creeks = (
            np.array([c.condition.mean_level for c in cells]),
            f", {exact(inflow)} m³/s" if has_creeks else "",
        )
        lines.append(
            Line(
                levels,
                np.array([c.before.power_mw for c in cells], float),
                Pen(COLOURS[i], TODAY.dashes),
                f"Today{creeks}",
            )
        )
        if study.after:
            after = np.array([cell.after and cell.after.power_mw for cell in cells], float)
            lines.append(Line(levels, after, Pen(COLOURS[i]), f"Throttled{creeks}"))
    marks = [Mark(x, y) for line in lines for x, y in zip(line.x, line.y, strict=True) if np.isfinite(y)]
    pad = 0.04 * float(np.ptp(lines[0].x)) or 1.0
    panel, span = Panel("Output, MW", lines, marks=marks), (lines[0].x[0] - pad, lines[0].x[-1] + pad)
    return Plot("Safe output", "Mean headwater level, m a.s.l.", [panel], SIZE, x_range=span)


def retrofit(chapter: Chapter, pens: Pens) -> list[Section]:
    if not (study := chapter.retrofit):
        return []
    lowest = Level(study.lowest_allowed, f"Limit {fixed(study.lowest_allowed)}", False)
    # Its label goes on the side that today's line leaves free.
    crowded = study.before.trough is not None and study.before.trough < study.lowest_allowed
    highest = Level(study.highest_allowed_head, f"Allowed {fixed(study.highest_allowed_head)}")
    has_creeks = any(cell.condition.creek_inflow for cell in study.map)
    figures: dict[str, Figure] = {}
    if study.sweep:
        figures = {
            "trough": _sweep(study, "trough", "Downsurge after a shutdown", LEVEL, lowest._replace(is_upper=crowded)),
            "head": _sweep(study, "peak_head", "Maximum head at the units", HEAD, highest),
            "level": _shutdown(study, next(iter(throttle_locations(chapter.plant))), lowest),
        }
        if len({cell.condition.mean_level for cell in study.map}) > 1:
            figures["map"] = _map(study, has_creeks)
    economics = chapter.plant.retrofit and chapter.plant.retrofit.economics
    context: dict[str, Any] = {"study": study, "has_creeks": has_creeks, "economics": economics}
    context |= {"tanks": len(throttle_locations(chapter.plant)), "gains": [cell.gain_mw for cell in study.map]}
    if economics and (worth := study.appraisal):
        context["repaying"] = worth.investment / present_value(1.0, economics.discount_rate, economics.life_years)
        scale, word = (1e6, "million") if worth.investment >= 1e6 else (1e3, "thousand")
        context |= {"scale": scale, "money": f"{word} {worth.currency}"}
    return [Section("retrofit", "Retrofit", "retrofit.html", context, figures, pages=2)]
