"""The water along each gallery, and the waterfalls."""

import numpy as np

from atlas.report.drawings.sketch import HALF_WIDTH
from atlas.report.plots.curves import LEVEL, peak
from atlas.report.plots.palette import COLOURS, DASHES, INK, Pen
from atlas.report.plots.plot import Line, Panel, Plot
from atlas.report.section import Section, numbered
from atlas.report.sections.choice.ranking import ordered
from atlas.report.text import fixed
from atlas.results.chambers import LARGEST_SMALL_JET, GalleryResult
from atlas.results.chapter import Chapter

SHADES = ("#9cc3de", "#6ba5cd", "#3f84b5", "#1f639a", "#123f63")  # the later, the darker


def waterfalls(chapter: Chapter) -> list[Section]:
    falls = [(result, fall) for result in ordered(chapter) if result.chambers for fall in result.chambers.waterfalls]
    context = {"falls": falls, "largest_small_jet": LARGEST_SMALL_JET}
    return [Section("waterfalls", "Waterfalls", "waterfalls.html", context, code="F")] if falls else []


def _profiles(found: GalleryResult, height: float) -> Plot:
    gallery, along = found.gallery, found.distance
    lines = [
        Line(along, level, Pen(SHADES[i], DASHES[len(SHADES) - 1 - i]), f"{fixed(time, 0)} s")
        for i, (time, level) in enumerate(found.profiles[-len(SHADES) :], max(len(SHADES) - len(found.profiles), 0))
    ]
    marks = []
    if gallery.role == "upper":
        lines.append(Line(along, found.highest, Pen(COLOURS[1]), "Maximum", 0.7))
        marks.append(peak(along, found.highest))
    ends = np.array([0, along[0] + along[-1]])  # the water is known at the middle of each cell
    lines += [
        Line(ends, gallery.invert_m + gallery.slope * ends + up, Pen(INK), width=1.3, name=name)
        for name, up in (("invert", 0), ("crown", gallery.height))
    ]
    title = f"{gallery.role.capitalize()} gallery, as it {'fills' if gallery.role == 'upper' else 'drains'}"
    return Plot(title, "Distance from the shaft, m", [Panel(LEVEL, lines, (), marks)], (HALF_WIDTH, height), found.run)


def galleries(chapter: Chapter) -> list[Section]:
    own = {r.id: r.chambers.galleries for r in ordered(chapter) if r.chambers and r.chambers.galleries}
    height = 60.0 if len(own) == 1 else 44.0
    plots = {name: numbered((_profiles(g, height) for g in found), name) for name, found in own.items()}
    figures = {name: plot for each in plots.values() for name, plot in each.items()}
    context = {"shown": [(chapter.result(name), list(each)) for name, each in plots.items()]}
    return (
        [Section("galleries", "Galleries", "galleries.html", context, figures, movable=True, code="G")] if own else []
    )
