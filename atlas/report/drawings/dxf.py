"""A design's sections and plans as DXF, in metres."""

import io
import threading
from typing import Any

import shapely
from shapely import affinity

from atlas.report.drawings.outline import View
from atlas.report.drawings.painting import pieces
from atlas.report.drawings.plan import plan
from atlas.report.drawings.section import section
from atlas.report.drawings.subject import subject_of
from atlas.report.text import fixed, printable
from atlas.results.variant import TankResult, VariantResult

COLOURS = {"CONDUIT": 5, "CONNECTION": 4, "ADIT": 30, "VENT": 30, "GROUND": 3, "THROTTLE": 1, "WATER": 150}
GAP = 20.0  # m between two views
_WRITING = threading.Lock()  # ezdxf's options are global


def _layer(document: Any, name: str) -> dict[str, str]:
    if name not in document.layers:
        document.layers.add(name, color=COLOURS.get(name.partition("-")[2], 7))
    return {"layer": name}


def _write(document: Any, prefix: str, text: str, at: tuple[float, float], height: float) -> None:
    plain = printable(text).replace("\n", " ").replace("\r", " ").replace("%%", "% %").replace("\\", "/")
    entity = document.modelspace().add_text(plain, height=height, dxfattribs=_layer(document, f"{prefix}-TEXT"))
    entity.set_placement(at)


def _add_view(document: Any, view: View, prefix: str, shift: tuple[float, float], height: float) -> None:
    space = document.modelspace()
    for part in view.parts:
        for piece in pieces(affinity.translate(part.shape, *shift)):
            for line in (piece.exterior, *piece.interiors) if piece.area else (piece,):
                points = list(line.coords)[: -1 if piece.area else None]
                space.add_lwpolyline(
                    points, close=bool(piece.area), dxfattribs=_layer(document, f"{prefix}-{part.layer}")
                )
    for callout in view.callouts:
        start, end = ((x + shift[0], y + shift[1]) for x, y in (callout.start, callout.end))
        if start != end:
            style = {"dimtxt": height, "dimasz": height / 2, "dimlfac": 1, "dimdec": 2, "dimdsep": ord(".")}
            layer = _layer(document, f"{prefix}-DIMENSIONS")
            space.add_aligned_dim(start, end, 0, override=style, dxfattribs=layer).render()
        if start == end or prefix == "SECTION":
            _write(document, prefix, ", ".join(callout.lines), (start[0], start[1] - 2 * height), height)


def _add_tank(document: Any, result: VariantResult, tank: TankResult, left: float) -> float:
    """Adds the section at its true levels, with the plan under it, from x = `left` on. Gives its right edge."""
    outline = subject_of(result, tank).outline
    cut, above = section(outline), plan(outline)
    first, _, last, top = cut.union("TANK", "CONDUIT", "GROUND").bounds
    start, _, end, _ = cut.union("TANK").bounds
    shift, height = 0.0 if left == float("-inf") else left - first, (tank.built.top - outline.invert) / 60
    _add_view(document, cut, "SECTION", (shift, 0), height)
    below = outline.invert - GAP - above.union("TANK", "CONDUIT", "ADIT").bounds[3]
    _add_view(document, above, "PLAN", (shift, below), height)
    water = (tank.highest, "Maximum level"), (tank.steady_level, "Full load"), (tank.lowest, "Minimum level")
    levels = [(level, name) for level, name in water if level is not None]
    for level, _ in levels:
        ends = (start + shift, level), (end + shift, level)
        document.modelspace().add_line(*ends, dxfattribs=_layer(document, "SECTION-WATER"))
    for level, name in (*cut.levels, *levels):
        _write(document, "SECTION", f"{name} {fixed(level, 2)}", (end + shift + height, level), height)
    title = f"{result.variant.name} at {tank.built.site}: {result.verdict}. In metres; levels above sea level."
    _write(document, "SECTION", title, (start + shift, top + 4 * height), 1.5 * height)
    return last + shift


def _look_at_the_drawing(document: Any) -> None:
    """Sets the view that a CAD program opens the file with. A text is taken to be as wide as its letters are high."""
    space = document.modelspace()
    corners = [point for line in space.query("LWPOLYLINE") for point in line.get_points("xy")]
    for text in space.query("TEXT"):
        (x, y, _), height = text.dxf.insert, text.dxf.height
        corners += [(x, y), (x + height * len(text.dxf.text), y + height)]
    left, bottom, right, top = shapely.MultiPoint(corners).bounds
    space.reset_extents((left, bottom, 0), (right, top, 0))
    document.set_modelspace_vport(1.1 * max(top - bottom, right - left), ((left + right) / 2, (bottom + top) / 2))


def dxf(result: VariantResult) -> bytes:
    import ezdxf

    with _WRITING:
        before = ezdxf.options.write_fixed_meta_data_for_testing
        ezdxf.options.write_fixed_meta_data_for_testing = True  # else the time of writing changes the bytes
        try:
            document, file, left = ezdxf.new("R2013", units=ezdxf.units.M), io.StringIO(), float("-inf")
            for tank in result.tanks:
                left = _add_tank(document, result, tank, left) + GAP
            _look_at_the_drawing(document)
            document.write(file)
        finally:
            ezdxf.options.write_fixed_meta_data_for_testing = before
    return file.getvalue().encode()
