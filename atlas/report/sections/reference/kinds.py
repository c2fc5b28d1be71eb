"""A spread for each core kind: how it works, when to choose it, and how far a first size by hand can be trusted."""

from functools import partial
from statistics import median
from typing import NamedTuple

from atlas.plant.variant import Variant
from atlas.report.drawings.sketch import HALF_WIDTH, Drawn
from atlas.report.drawings.tank import typical_tank
from atlas.report.plots.palette import GREY, Pen
from atlas.report.plots.plot import Line, Panel, Plot
from atlas.report.plots.selection import SHADES, hand_against_sized
from atlas.report.section import Figure, Section
from atlas.results.studies.selection import CORE_KINDS, SIMPLE_SHAFT, Selection

MAIN_SIZES = {
    "sst": "Shaft area, m²",
    "throttled": "Shaft area, m²",
    "2cst": "Volume of the lower chamber, m³",
    "dst": "Area of riser and chamber, m²",
    "acst": "Air volume, m³",
}
ENLARGED = 1.6  # times the small drawing of a kind


class Range(NamedTuple):
    """Of a figure over the family's plants."""

    least: float
    median: float
    greatest: float


def _range(values: list[float]) -> Range | None:
    return Range(min(values), median(values), max(values)) if values else None


def _portrait(variant: Variant) -> Drawn:
    drawn = typical_tank(variant)
    return drawn._replace(title="Section", width=ENLARGED * drawn.width, height=ENLARGED * drawn.height)


def _responses(selection: Selection, kind: str, known: dict[str, Variant]) -> dict[str, Figure]:
    pens = {SIMPLE_SHAFT: Pen(GREY, (4, 2))} | {kind: Pen(SHADES[kind].ink)}
    titles = "Shutdown at the maximum reservoir level", "Load acceptance at the minimum reservoir level"
    return {
        f"response-{case}": Plot(
            title,
            "Time, s",
            [
                Panel(
                    "Head over the reservoir, m",
                    [Line(*selection.responses[name][case], pen, known[name].name) for name, pen in pens.items()],
                )
            ],
            (HALF_WIDTH, 62.0),
        )
        for case, title in enumerate(titles)
    }


def _kind(selection: Selection, kind: str, known: dict[str, Variant]) -> Section:
    held = [plant for plant in selection.plants if plant.kinds[kind].holds]
    figures: dict[str, Figure] = {
        "drawing": partial(_portrait, known[kind]),
        **_responses(selection, kind, known),
        "hand": partial(hand_against_sized, selection, kind, MAIN_SIZES[kind], (HALF_WIDTH, 84.0)),
    }
    context = {
        "kind": kind,
        "variant": known[kind],
        "selection": selection,
        "over_hand": _range([plant.kinds[kind].size / plant.kinds[kind].hand_size for plant in held]),
        "shares": {
            measure: _range([getattr(p.kinds[kind], measure) / getattr(p.kinds[SIMPLE_SHAFT], measure) for p in held])
            for measure in ("rock", "cost")
        },
    }
    code = f"K{CORE_KINDS.index(kind) + 1}"
    return Section(
        f"kind-{kind}", known[kind].name, f"kind-{kind}.html", context, figures, 2, code=code, is_spread=True
    )


def kind_spreads(selection: Selection, known: dict[str, Variant]) -> list[Section]:
    return [_kind(selection, kind, known) for kind in CORE_KINDS]
