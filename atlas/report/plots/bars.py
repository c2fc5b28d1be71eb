"""Bar charts: what each variant takes, and what moves one design most."""

from typing import NamedTuple

from atlas.report.drawings.sketch import LETTER, PAGE_WIDTH, TEXT, Drawn, Scale, Sketch, box
from atlas.report.plots.palette import CAUTION, DEEP, GREY, LIMIT, RULE, WATER, Pen
from atlas.report.sections.design.quantities import QUANTITIES
from atlas.report.text import exact, fixed, short, with_unit
from atlas.results.chapter import Curve

TORNADO = ("max_level_m", "min_level_m", "max_turbine_head_m")


class Bar(NamedTuple):
    label: str
    value: float
    text: str
    pen: Pen
    is_sound: bool
    flag: str


def _full_scale(bars: list[Bar]) -> float:
    """Only a design that fails is ever cut off: one of absurd size would shrink the others to nothing."""
    sound = max((bar.value for bar in bars if bar.is_sound), default=0.0)
    return max((bar.value for bar in bars if bar.value > 0 and (bar.value < 2 * sound or sound <= 0)), default=1.0)


def _caption(bar: Bar) -> tuple[str, str]:
    """Its text and colour."""
    if not bar.is_sound:
        return f"{bar.text}, fails", LIMIT
    return (f"{bar.text} ▲ {bar.flag}", CAUTION) if bar.flag else (bar.text, GREY)


def bar_chart(title: str, note: str, columns: dict[str, list[Bar]], width: float) -> Drawn:
    """Columns of bars over the same rows, each column to its own scale from zero."""
    labels = [short(bar.label, 44) for bar in next(iter(columns.values()))]
    pitch, left = min(max(34 / len(labels), 3.6), 6.0), LETTER * TEXT * max(map(len, labels)) + 3
    sketch, each = Sketch(width, pitch * len(labels) + 5), (width - left) / len(columns)
    for i, label in enumerate(labels):
        sketch.text(left - 2, pitch * (len(labels) - i - 0.5), label, "end")
    for n, (heading, bars) in enumerate(columns.items()):
        longest, below = _full_scale(bars), max(0.0, *(-bar.value for bar in bars))
        room = [
            (each - 5 - LETTER * TEXT * len(_caption(bar)[0])) / (below + min(max(bar.value, 0), longest))
            for bar in bars
            if bar.value > 0 or below
        ]
        x = Scale(-below, left + n * each, min(room, default=1.0))
        sketch.text(x(-below), sketch.height - 2, heading, bold=True)
        for i, bar in enumerate(bars):
            y, end = pitch * (len(bars) - i - 0.5), x(min(bar.value, longest))
            fill = bar.pen.colour if bar.is_sound else "#fff"
            sketch.shape(box(x(0), y - 0.3 * pitch, end, y + 0.3 * pitch), fill, bar.pen.colour)
            if bar.value > longest:  # the sign of a break
                sketch.strokes(
                    [((end - at - 1, y - 0.45 * pitch), (end - at, y + 0.45 * pitch)) for at in (3, 4)], GREY, 0.25
                )
            text, colour = _caption(bar)
            sketch.text(max(end, x(0)) + 1.2, y, text, colour=colour)
        sketch.line(((x(0), 0), (x(0), pitch * len(bars))), GREY)
    return sketch.drawn(title, note)


def _changes(curve: Curve, key: str) -> list[float | None]:
    assert curve.compared
    outputs = curve.outputs.get(key) or [None] * len(curve.values)
    base, *ends = (
        outputs[min(range(len(outputs)), key=lambda i: abs(curve.values[i] - value))]
        for value in (curve.nominal, *curve.compared)
    )
    return [None if end is None or base is None else end - base for end in ends]


def tornado(curves: list[Curve]) -> Drawn:
    """Of curves that have two values to compare."""
    keys = [key for key in TORNADO if any(key in curve.outputs for curve in curves)]
    curves = sorted(curves, key=lambda curve: -max(abs(change or 0) for change in _changes(curve, keys[-1])))
    pitch, left = 7.6, 42.0
    sketch, width = Sketch(PAGE_WIDTH, pitch * len(curves) + 5), (PAGE_WIDTH - left) / len(keys)
    for i, curve in enumerate(curves):
        y, (low, high) = pitch * (len(curves) - i - 0.5), (exact(v, 3) for v in curve.compared or ())
        sketch.line(((0, y + pitch / 2), (PAGE_WIDTH, y + pitch / 2)), RULE)
        sketch.text(0, y + 1.4, curve.label)
        sketch.text(0, y - 1.5, with_unit(f"{low} to {high}", curve.unit), colour=GREY)
    for n, key in enumerate(keys):
        changes = [_changes(curve, key) for curve in curves]
        longest = max(0.5, *(abs(change or 0) for pair in changes for change in pair))
        x = Scale(0, left + (n + 0.5) * width, (width / 2 - 8) / longest)
        sketch.text(x(0), sketch.height - 2, f"{QUANTITIES[key].label}, m", "middle", bold=True)
        for i, pair in enumerate(changes):
            for change, colour, shift in zip(pair, (WATER, DEEP), (1.45, -1.45), strict=True):
                y = pitch * (len(curves) - i - 0.5) + shift
                if change is None:
                    sketch.text(x(0) - 1, y, "drains" if key == "min_level_m" else "no result", "end", LIMIT, 2.4)
                    continue
                sketch.shape(box(x(0), y - 1.2, x(change), y + 1.2), colour)
                side, at = (-1, "end") if change < 0 else (1, "start")
                text = fixed(change, 1, sign=True) if abs(change) >= 0.05 else "0"
                sketch.text(x(change) + side, y, text, at, GREY, 2.4)
        sketch.line(((x(0), 0), (x(0), pitch * len(curves))), GREY)
    legend = ("Input at its lower value", Pen(WATER)), ("Input at its higher value", Pen(DEEP))
    return sketch.drawn("What moves the design most", "Change from the design as sized.", legend)
