"""The sheet of `check --plot`: a plant as it was read, with its steady grade lines. Nothing is simulated."""

from collections.abc import Sequence

from atlas.plant.full_load import FullLoad
from atlas.plant.layout import Layout
from atlas.plant.model import Plant
from atlas.plant.tanks import Tank
from atlas.report.drawings.forms import drawn_form
from atlas.report.drawings.network import network_plan
from atlas.report.drawings.sketch import PAGE_WIDTH, Sketch, box, wrapped
from atlas.report.drawings.waterway import ROCK_LINE, Overlay, TankSymbol, conduit_numbers, section
from atlas.report.plots.palette import DEEP, GREY, Pen
from atlas.report.text import short
from atlas.tanks.built import BuiltTank

MARGIN, LINE = 8.0, 3.6
PENS = {"Full load, maximum levels": Pen(DEEP, (6, 2)), "Full load, minimum levels": Pen("#009e73", (2, 1.2))}


def _symbol(tank: Tank, crown: float, head: float) -> TankSymbol:
    built = BuiltTank("", tank, crown)
    return TankSymbol(built.top, drawn_form(tank).steady_level(tank, head), built.is_open)


def steady_overlay(plant: Plant) -> Overlay:
    layout = Layout(plant)
    loads = [FullLoad(layout, level) for level in ("highest", "lowest")]
    heads: dict[str, list[Sequence[float]]] = {
        c.name: [[load.heads[node] for node in layout.ends(c)] for load in loads] for c in layout.conduits
    }
    tanks = {
        s.name: _symbol(s.existing, layout.crown(s), loads[0].heads[layout.node(s)]) for s in layout.sites if s.existing
    }
    return Overlay(tanks, heads, PENS)


def overview(plant: Plant) -> str:
    """The longitudinal section and the plan of the network on one sheet, as SVG."""
    side, plan = section(plant, steady_overlay(plant), "Longitudinal section", (PAGE_WIDTH, 105)), network_plan(plant)
    key = "Conduits: " + "; ".join(f"{number} {short(name, 30)}" for name, number in conduit_numbers(plant).items())
    notes = [wrapped(text, PAGE_WIDTH, 40) for text in (side.note, f"{plan.note} {key}.")]
    height = side.height + plan.height + LINE * sum(map(len, notes)) + 2 * MARGIN + 32
    sheet, y = Sketch(PAGE_WIDTH + 2 * MARGIN, height), height - MARGIN
    sheet.shape(box(0, 0, sheet.width, height), "#fff")
    sheet.text(MARGIN, y - 2, short(plant.name, 60), size=5, bold=True)
    y -= 10
    for drawn, lines in zip((side, plan), notes, strict=True):
        sheet.text(MARGIN, y, drawn.title, size=3.2, bold=True)
        sheet.place(drawn, MARGIN, y - 2)
        y -= drawn.height + 5
        for i, (label, pen) in enumerate((*drawn.legend, ("Ground", Pen(ROCK_LINE))) if drawn.legend else ()):
            sheet.line(((MARGIN + 50 * i, y), (MARGIN + 50 * i + 8, y)), pen.colour, 0.35, pen.dashes)
            sheet.text(MARGIN + 50 * i + 10, y, label)
        y -= 4.5 * bool(drawn.legend)
        sheet.lines(MARGIN, y, lines, "start", GREY)
        y -= LINE * len(lines) + 4
    return sheet.drawn().svg
