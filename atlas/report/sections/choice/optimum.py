"""The sections on the tank's place and the closing time, and on the price of flexibility."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from atlas.plant.elements import Unit
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.siting import conduits_along, site_chainage
from atlas.report.drawings.sketch import PAGE_WIDTH
from atlas.report.plots.palette import COLOURS, DEEP, GREY, INK, Pen, Pens
from atlas.report.plots.plot import Level, Line, Mark, Panel, Plot
from atlas.report.section import Figure, Section
from atlas.report.sections.choice.ranking import in_words
from atlas.report.sections.existing.operation import RULES
from atlas.report.text import ASL, exact, fixed, listed, lower, money, with_unit
from atlas.results.chapter import Chapter
from atlas.results.studies.optimum import Optimum, Option

OPERATIONS = {"conventional": Pen(DEEP), "flexible": Pen(COLOURS[1], (4, 1.5))}


class RuledOut(NamedTuple):
    variant: str
    first: float
    last: float
    reason: str


def ruled_out(options: list[Option], key: str, best: Option) -> Iterator[RuledOut]:
    """Values in a row that share their reason."""
    for (variant, reason), row in groupby(options, lambda each: (each.choice.variant, each.ruled_out_by(best))):
        values = [getattr(each.choice, key) for each in row]
        if reason:
            yield RuledOut(variant, values[0], values[-1], reason)


def _cost_panel(curves: list[tuple[str, Pen, list[Option]]], key: str, best: Option, currency: str) -> Panel:
    """An option that is ruled out keeps its cost, if it has one, but is no part of the curve."""
    lines, marks = [], []
    for label, pen, options in curves:
        x, y = np.array([(getattr(each.choice, key), each.cost) for each in options], float).T / [[1], [1e6]]
        holds = np.array([each.ruled_out_by(best) is None for each in options])
        lines += [
            Line(x, y, pen._replace(dashes=(1, 1.5)), width=0.5, name=f"{label}, allowed or not"),
            Line(x, np.where(holds, y, np.nan), pen, label),
        ]
        for each, at, cost, is_allowed in zip(options, x, y, holds, strict=True):
            symbol = "s" if each.choice == best.choice else "o" if is_allowed else "x"
            marks += [Mark(at, cost, symbol=symbol)] * bool(each.cost)
    least = 0.05 * (best.cost or 0.0) / 1e6
    return Panel(f"Cost, million {currency}", lines, marks=marks, least_span=least)


def _by_variant(chapter: Chapter, options: list[Option], pens: Pens) -> list[tuple[str, Pen, list[Option]]]:
    rows = groupby(options, lambda each: each.choice.variant)
    return [(chapter.result(name).variant.name, pens[name], list(row)) for name, row in rows]


def _ground_panel(plant: Plant, shown: tuple[float, float], best: Option) -> Panel:
    def line(points: list[tuple[float, float]], pen: Pen, label: str, width: float = 1.0) -> Line:
        x, y = np.array(points).T
        at = np.array([max(shown[0], x[0]), *x[(shown[0] < x) & (x < shown[1])], min(shown[1], x[-1])])
        return Line(at, np.interp(at, x, y), pen, label, width)

    conduits = conduits_along(plant)
    ground = [(start + at, level) for start, conduit in conduits for at, level in conduit.ground]
    crowns = [point for at, c in conduits for point in zip((at, at + c.length_m), c.crowns, strict=True)]
    lines = [line(ground, Pen(GREY), "Ground"), line(crowns, Pen(INK), "Crown of the conduit", 0.7)]
    lined = [(max(a, shown[0]), min(b, shown[1])) for a, b in (best.lining.stretches if best.lining else ())]
    for i, (start, end) in enumerate(ends for ends in lined if ends[0] < ends[1]):
        at = np.linspace(start, end, 40)
        lines.append(Line(at, np.interp(at, *np.array(crowns).T), Pen(COLOURS[2]), "" if i else "Steel-lined", 2.6))
    layout = Layout(plant)
    level = layout.static_level(layout.is_headrace(layout.studied_sites[0]), "highest")
    return Panel(ASL, lines, [Level(level, "Maximum reservoir level", colour=DEEP)])


def _padded(options: list[Option], key: str) -> tuple[float, float]:
    values = [getattr(each.choice, key) for each in options]
    pad = 0.02 * (max(values) - min(values))
    return min(values) - pad, max(values) + pad


def _at_place(options: list[Option], best: Option) -> Option:
    """The option on the curve of positions that the best one was developed from."""
    here = (each for each in options if each.choice[:2] == best.choice[:2])
    return next(here, best)


def _position_plot(chapter: Chapter, study: Optimum, pens: Pens) -> Plot:
    shown, best = _padded(study.positions, "chainage"), _at_place(study.positions, study.best)
    cost = _cost_panel(_by_variant(chapter, study.positions, pens), "chainage", best, chapter.prices.currency)
    note = "The stroke times are the plant file’s, and the overspeed is not limited." * bool(study.closings)
    panels = [_ground_panel(chapter.plant, shown, study.best), cost]
    return Plot("Cost against position", "Chainage, m", panels, (PAGE_WIDTH, 80.0), note, x_range=shown)


def _chosen_closing(study: Optimum) -> Option:
    return next((each for each in study.closings if each.choice[:3] == study.best.choice[:3]), study.best)


def _closing_plot(chapter: Chapter, study: Optimum, pens: Pens) -> Plot:
    curves = _by_variant(chapter, study.closings, pens)
    panel = _cost_panel(curves, "closing_time", _chosen_closing(study), chapter.prices.currency)
    shown, note = (
        _padded(study.closings, "closing_time"),
        "Each variant stands at its best place." * bool(study.positions),
    )
    return Plot("Cost against closing time", "Closing time, s", [panel], (PAGE_WIDTH, 42.0), note, x_range=shown)


def _loadings(chapter: Chapter, study: Optimum) -> dict[str, list[Option]]:
    own = chapter.plant.operation
    return {name: [each for each in study.loadings if (each.choice.operation or own) == name] for name in OPERATIONS}


def _loading_plot(chapter: Chapter, study: Optimum) -> Plot:
    curves = [
        (f"{name.capitalize()} operation", OPERATIONS[name], row) for name, row in _loadings(chapter, study).items()
    ]
    panel, shown = (
        _cost_panel(curves, "opening_time", study.best, chapter.prices.currency),
        _padded(study.loadings, "opening_time"),
    )
    return Plot(
        "Cost against loading time", "Time from rest to full load, s", [panel], (PAGE_WIDTH, 68.0), x_range=shown
    )


def finding(chapter: Chapter) -> str:
    """In one sentence, for the section's lead and for the decision page."""
    if not ((study := chapter.optimum) and (study.positions or study.closings or study.loadings)):
        return ""
    best, given, (_, chainage, closing, opening, _) = study.best, study.given, study.best.choice
    if best.cost is None:
        return "No tank meets the limits anywhere within the ranges of place and stroke times."
    values = ("a chainage of", chainage, "m"), ("a closing time of", closing, "s"), ("a loading time of", opening, "s")
    what = listed(f"{words} {with_unit(exact(value), unit)}" for words, value, unit in values if value is not None)
    sentence = f"Within the given ranges, {in_words(chapter.result(best.choice.variant))} costs least, with {what}."
    if given.cost is None:
        return sentence
    saving, flaw = given.cost - best.cost, given.ruled_out_by(best)
    amount = f"{money(abs(saving), chapter.prices.currency)} {'less' if saving >= 0 else 'more'}"
    sentence += f" Tank and steel lining then cost {amount} than in the plant file’s layout."
    return f"{sentence} In that layout, {lower(flaw)}." if flaw else sentence


def _column(plant: Plant, option: Option) -> dict[str, Any]:
    design, site = option.design or plant, Layout(plant).studied_sites[0]
    unit = next(design.all(Unit))
    chainage = option.choice.chainage or (site_chainage(plant, site) if site in plant.waterway else None)
    lined = [
        f"{fixed(start, 0)} to {fixed(end, 0)}" for start, end in (option.lining.stretches if option.lining else ())
    ]
    return {"option": option, "chainage": chainage, "unit": unit, "lined": lined}


def optimum(chapter: Chapter, pens: Pens) -> list[Section]:
    if not (study := chapter.optimum):
        return []
    figures: dict[str, Figure] = {"position": _position_plot(chapter, study, pens)} if study.positions else {}
    figures |= {"closing": _closing_plot(chapter, study, pens)} if study.closings else {}
    context: dict[str, Any] = {
        "study": study,
        "finding": finding(chapter),
        "columns": [_column(chapter.plant, each) for each in (study.given, study.best)],
        "ruled_out": [
            *((row, "m") for row in ruled_out(study.positions, "chainage", _at_place(study.positions, study.best))),
            *((row, "s") for row in ruled_out(study.closings, "closing_time", _chosen_closing(study))),
        ],
    }
    section = Section("optimum", "Place and closing time", "optimum.html", context, figures, pages=1, code="O")
    sections = [section] if context["finding"] else []
    if study.loadings or study.rules:
        rules = [(RULES[key][0], list(row)) for key, row in groupby(study.rules, lambda each: each.key)]
        context = {"study": study, "rows": list(zip(*_loadings(chapter, study).values(), strict=True)), "rules": rules}
        context["one_unit"] = len(list(chapter.plant.all(Unit))) == 1
        plot: dict[str, Figure] = {"loading": _loading_plot(chapter, study)} if study.loadings else {}
        sections.append(
            Section("flexibility", "The price of flexibility", "flexibility.html", context, plot, pages=1, code="F")
        )
    return sections
