"""The unit on its characteristic, and the water in a conduit that runs part full."""

import numpy as np

from atlas.report.plots.palette import COLOURS, DEEP, GREY, INK, Pen, Pens
from atlas.report.plots.plot import Line, Mark, Panel, Plot
from atlas.report.section import Section, numbered
from atlas.report.text import fixed, short
from atlas.results.chapter import Chapter
from atlas.results.machines import CharacteristicPath
from atlas.results.traces import Trace, WaterProfile

DASHES = ((1, 1.5), (3, 1.5), (6, 1.5), ())
MOST_PROFILES = 2


def characteristic_plot(found: CharacteristicPath, size: tuple[float, float]) -> Plot:
    speeds, flows = found.path
    shown = 0.9 * min(speeds.min(), 0.9), 1.06 * speeds.max()
    lines = []
    for (opening, (x, y)), dashes in zip(found.curves.items(), DASHES, strict=True):
        inside = (shown[0] <= x) & (x < shown[1]) & (y > min(flows.min(), 0) - 0.15)
        lines += [Line(x[inside], y[inside], Pen(GREY, dashes), f"{100 * opening:g} %", 0.6)] if inside.any() else []
    lines.append(Line(speeds, flows, Pen(DEEP), "Path", 1.4))
    panel = Panel("Q11, of full load", lines, marks=[Mark(speeds[0], flows[0], "Full load")])
    whose = "Generic curves" if found.is_generic else "The maker's curves"
    note = f"{whose} of {short(found.unit, 20)}, at openings in % of full load"
    return Plot("Load rejection on the characteristic", "n11, of full load", [panel], size, note, x_range=shown)


def profile_plot(trace: Trace, profile: WaterProfile) -> Plot:
    lines = [
        Line(profile.distances, profile.inverts + height, Pen(INK), width=0.6, name=name)
        for name, height in (("invert", 0), ("crown", profile.height))
    ]
    for i, (time, heads) in enumerate(profile.heads.items()):
        lines.append(
            Line(profile.distances, np.asarray(heads), Pen(COLOURS[i], DASHES[-1 - i % 4]), f"{fixed(time, 0)} s")
        )
    title = f"The water in “{short(profile.conduit, 40)}”"
    return Plot(title, "Distance from its start, m", [Panel("Head, m a.s.l.", lines)], (178.0, 62.0), trace.title)


def water_profiles(chapter: Chapter, pens: Pens) -> list[Section]:
    results = [result for result in map(chapter.result, chapter.sheets) if "lowest-level" in result.traces][:3]
    plots = [
        numbered((profile_plot(trace, each) for each in trace.profiles[:MOST_PROFILES]), str(i))
        for i, trace in enumerate(result.traces["lowest-level"] for result in results)
    ]
    figures = {name: plot for each in plots for name, plot in each.items()}
    context = {"shown": [(result, list(names)) for result, names in zip(results, plots, strict=True)]}
    return (
        [Section("part-full", "Part-full flow", "part-full.html", context, figures, code="F", movable=True)]
        if figures
        else []
    )
