"""What the unit and the throttle do in the governing load cases."""

import numpy as np

from atlas.report.plots.curves import TIME, until_the_peak
from atlas.report.plots.palette import SECOND, Pen, Pens
from atlas.report.plots.plot import Line, Panel, Plot
from atlas.report.section import Section, numbered
from atlas.results.chapter import CONTENDERS, Chapter
from atlas.results.traces import Trace
from atlas.results.variant import VariantResult

GOVERNING = {"highest-level": "Maximum level", "lowest-level": "Minimum level", "highest-head": "Maximum head"}
PANEL = 14.0  # mm


def _panels(trace: Trace, site: str | None, pen: Pen) -> list[Panel]:
    def of(quantity: str, factor: float = 1.0) -> dict[str, np.ndarray]:
        return {unit: factor * values for (name, unit), values in trace.columns.items() if name == quantity}

    def panel(label: str, curves: dict[str, np.ndarray], least_span: float) -> list[Panel]:
        lines = [
            Line(trace.time, y, SECOND if i else pen, width=0.8, name=n) for i, (n, y) in enumerate(curves.items())
        ]
        return [Panel(label, lines[::-1], least_span=least_span)] if lines else []

    parts = {"across the throttle": of("throttle_head_m"), "across the riser": of("riser_head_m")}
    return [
        *panel("Opening, %", of("opening", 100), 10),
        *panel("Q, m³/s", {"all units": np.sum(list(of("flow_m3s").values()), axis=0)}, 0),
        *panel("Speed, %", of("speed", 100), 10),
        *panel("ΔH, m", {name: heads[site] for name, heads in parts.items() if site and site in heads}, 1),
    ]


def _plots(result: VariantResult, pen: Pen) -> list[Plot]:
    site, found = next((tank.built.site for tank in result.tanks if tank.studied), None), []
    for name, title in GOVERNING.items():
        if trace := result.traces.get(name):
            panels = _panels(trace, site, Pen(pen.colour))
            shown = until_the_peak(trace) if name == "highest-head" else None
            found.append(
                Plot(
                    title,
                    TIME,
                    panels,
                    (57.0, PANEL * len(panels) + 8),
                    trace.title,
                    switches=trace.switches,
                    x_range=shown,
                )
            )
    return found


def histories(chapter: Chapter, pens: Pens) -> list[Section]:
    results = list(map(chapter.result, chapter.sheets[:CONTENDERS]))
    plots = [numbered(_plots(result, pens[result.id]), str(i)) for i, result in enumerate(results)]
    figures = {name: plot for each in plots for name, plot in each.items()}
    context = {"shown": [(result, list(names)) for result, names in zip(results, plots, strict=True) if names]}
    section = Section(
        "histories", "The governing load cases", "histories.html", context, figures, pages=1, code="H", movable=True
    )
    return [section] if figures else []
