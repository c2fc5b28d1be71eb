"""Diagrams of what is built in place of a tank."""

from collections.abc import Callable

from atlas.plant.layout import Layout
from atlas.report.drawings.sketch import Drawn, Point, Sketch, box
from atlas.report.plots.palette import CONCRETE, GREY, INK, STEEL, WATER
from atlas.report.text import exact, fixed, rounded, with_unit
from atlas.results.variant import VariantResult

Frame = tuple[float, float, float, float]


class _Diagram:
    """Draws in units of a field of 100 by 70, which is fitted into a frame. The water comes from the left."""

    def __init__(self, sketch: Sketch, frame: Frame, labelled: bool) -> None:
        self.sketch, self.labelled, self.frame = sketch, labelled, frame
        self.factor = min((frame[2] - frame[0]) / 100, (frame[3] - frame[1]) / 70)

    def at(self, x: float, y: float) -> Point:
        left, bottom, right, top = self.frame
        return (left + right) / 2 + self.factor * (x - 50), (bottom + top) / 2 + self.factor * (y - 35)

    def shape(self, points: list[Point], fill: str) -> None:
        self.sketch.shape([self.at(*point) for point in points], fill, INK)

    def line(self, *points: Point, dashes: tuple[float, ...] = ()) -> None:
        self.sketch.line([self.at(*point) for point in points], INK, 0.3, dashes)

    def label(self, x: float, y: float, *lines: str, at: str = "middle", colour: str = INK) -> None:
        if self.labelled:
            self.sketch.lines(*self.at(x, y), lines, at, colour)

    def unit(self, bore: float = 6) -> None:
        self.shape(box(2, 20 - bore / 2, 60, 20 + bore / 2), WATER)
        self.shape(box(60, 17, 98, 23), WATER)
        self.shape(box(59, 20, 61, 44), STEEL)
        self.sketch.circle(*self.at(60, 20), 7 * self.factor, "#fff")
        self.shape(box(50, 34, 70, 45), CONCRETE)
        self.label(72, 39.5, "Generator", at="start", colour=GREY)
        self.label(67, 27, "Turbine", at="start", colour=GREY)


def _details(result: VariantResult, *starts: str) -> list[str]:
    found = (each for each in result.details if each.label.startswith(starts))
    return [f"{each.label.partition(' at ')[0]}: {with_unit(rounded(each.value), each.unit)}" for each in found]


def _flywheel(diagram: _Diagram, result: VariantResult) -> None:
    diagram.unit()
    diagram.shape(box(59, 45, 61, 52), STEEL)
    diagram.shape(
        [
            (40, 50),
            (45, 50),
            (45, 54),
            (75, 54),
            (75, 50),
            (80, 50),
            (80, 62),
            (75, 62),
            (75, 58),
            (45, 58),
            (45, 62),
            (40, 62),
        ],
        STEEL,
    )
    diagram.label(38, 60, *_details(result, "Flywheel", "GD²"), at="end")


def _bypass(diagram: _Diagram, result: VariantResult) -> None:
    diagram.shape([(34, 18), (34, 4), (88, 4), (88, 18), (84, 18), (84, 8), (38, 8), (38, 18)], WATER)
    diagram.unit()
    diagram.shape([(55, 1), (65, 11), (65, 1), (55, 11)], STEEL)
    diagram.label(32, 9, "Bypass valve", *_details(result, "Standing"), at="end")


def _dump_load(diagram: _Diagram, result: VariantResult) -> None:
    diagram.unit()
    diagram.line((60, 45), (60, 58), (98, 58))
    diagram.line((60, 58), (40, 58), *((38 - 2.5 * i, 58 + 4 * (-1) ** i) for i in range(8)), (18, 58), (12, 58))
    diagram.label(28, 49, *_details(result, "Dump load", "Standing"))
    diagram.label(98, 61.5, "to the grid", at="end", colour=GREY)


def _wider_conduit(diagram: _Diagram, result: VariantResult) -> None:
    diagram.unit(bore=16)
    for y in (17, 23):
        diagram.line((2, y), (52, y), dashes=(4, 3))
    area = [f"{with_unit(exact(row.value), row.unit)}" for row in result.dimensions if not row.site]
    diagram.label(2, 39, f"Widened to {''.join(area)}", "Dashed: as it is", at="start")
    if _details(result, "Flywheel"):
        diagram.shape(box(59, 45, 61, 48), STEEL)
        diagram.shape(box(42, 48, 78, 54), STEEL)
        diagram.label(60, 61, *_details(result, "Flywheel mass", "GD²"))


def _no_tank(diagram: _Diagram, result: VariantResult) -> None:
    assert result.design
    diagram.unit()
    diagram.shape(box(2, 17, 16, 52), WATER)
    layout = Layout(result.design)
    length = sum(conduit.length_m for conduit in layout.conduits if layout.is_headrace(conduit))
    diagram.label(9, 56, "Reservoir", colour=GREY)
    diagram.label(34, 9, f"{fixed(length, 0)} m of conduit, with no tank")


PAINTERS: dict[str, Callable[[_Diagram, VariantResult], None]] = {
    "flywheel": _flywheel,
    "bypass_valve": _bypass,
    "dump_load": _dump_load,
    "wider_conduit": _wider_conduit,
}


def paint_alternative(sketch: Sketch, result: VariantResult, frame: Frame, labelled: bool) -> None:
    PAINTERS.get(result.variant.kind, _no_tank)(_Diagram(sketch, frame, labelled), result)


def alternative_diagram(result: VariantResult, width: float) -> Drawn:
    sketch = Sketch(width, 70)
    paint_alternative(sketch, result, (0, 0, width, 70), labelled=True)
    return sketch.drawn("The unit" if result.variant.kind in PAINTERS else "The waterway", "A diagram, not to scale.")
