"""The geometry of drawings, read back from their SVG and DXF. The tanks are given, so nothing is simulated."""

import io
import math
import re
from html import unescape
from itertools import combinations

import ezdxf
import pytest
import shapely
from ezdxf import bbox
from fontTools.ttLib import TTFont

from atlas.hydraulics.model import Hydraulics
from atlas.plant.model import Plant
from atlas.plant.variant import Variant
from atlas.report.drawings.dxf import dxf
from atlas.report.drawings.overview import steady_overlay
from atlas.report.drawings.plan import plan
from atlas.report.drawings.section import section
from atlas.report.drawings.subject import subject_of
from atlas.report.drawings.tank import tank_drawings
from atlas.report.drawings.waterway import placing
from atlas.report.fonts import font_files
from atlas.results.variant import TankResult, VariantResult
from atlas.sizing.measure import works_at

FONT = TTFont(io.BytesIO(font_files()["font.ttf"]))
BESIDE = {"connection": {"length_m": 30, "area_m2": 60}, "throttle": {"diameter_m": 4, "discharge_coefficient": 0.6}}
TANKS = {
    "shaft": {"profile": [[30, 100], [56, 100]]},
    "cavern": {"profile": [[30, 2400], [56, 2400]], **BESIDE},
    "cavern with chambers": {
        "profile": [[30, 5400], [37, 5400], [37, 1940], [52, 1940], [52, 4800], [56, 4800]],
        "connection": BESIDE["connection"],
    },
    "shaft with chambers": {"profile": [[30, 1500], [36, 1500], [36, 30], [51, 30], [51, 900], [56, 900]]},
    "inclined": {"diameter_m": 4, "floor_m": 30, "top_m": 56, "slope_deg": 25},
}


def given(name, ground=90, shaft_length=21):
    waterway = [
        {"reservoir": "intake", "level_m": 48},
        {"conduit": "headrace", "length_m": 1450, "diameter_m": 10, "darcy": 0.04, "invert_m": 20},
        {"tank_site": "site", "ground_level_m": ground, "existing": {"type": "open", **TANKS[name]}},
        {"conduit": "shaft", "length_m": shaft_length, "diameter_m": 8, "darcy": 0.02, "invert_m": [20, -1]},
        {"unit": "G1", "type": "valve", "discharge_m3s": 100, "elevation_m": -1, "closing_time_s": 10},
        {"reservoir": "tailwater", "level_m": 0},
    ]
    model = Hydraulics(Plant.model_validate({"name": name, "waterway": waterway}))
    place, works = model.place(model.site("site")), works_at(model, "site")
    tank = TankResult(model.tanks["site"], True, True, ground, 47, 54, 33, 55, 32, None, None, place, works)
    return VariantResult("new", Variant(name=name, kind="shaft"), True, None, model.plant, tanks=[tank]), tank


def drawn(name, figure):
    return tank_drawings(*given(name), (116, 110), (57, 52))[figure]()


def text_boxes(svg):
    """Of the centred texts, by the widths of the font's glyphs."""
    for x, y, size, text in re.findall(
        r'<text x="(\S+)" y="(\S+)" text-anchor="middle" font-size="(\S+)"[^>]*>([^<]*)', svg
    ):
        em = float(size) / FONT["head"].unitsPerEm
        half = em * sum(FONT["hmtx"][FONT.getBestCmap()[ord(letter)]][0] for letter in unescape(text)) / 2
        yield text, shapely.box(float(x) - half, float(y) - 0.7 * float(size), float(x) + half, float(y))


@pytest.mark.parametrize("name", TANKS)
def test_no_label_of_a_plan_covers_a_line_or_another_label(name):
    figure, view = drawn(name, "plan"), plan(subject_of(*given(name)).outline)
    paths = re.findall(r'<path d="M([^"M]*)" fill="none"', figure.svg)
    lines = shapely.MultiLineString([[tuple(map(float, at.split())) for at in path.split("L")] for path in paths])
    labels = list(text_boxes(figure.svg))
    assert sorted(text for text, _ in labels) == sorted(each.lines[0] for each in view.callouts)
    assert [text for text, box in labels if box.buffer(-0.2).intersects(lines)] == []
    assert not any(one.intersects(other) for (_, one), (_, other) in combinations(labels, 2))


def test_the_arms_of_a_caverns_chambers_start_at_its_wall_and_keep_apart():
    result, tank = given("cavern with chambers")
    cavern, *arms = (part for part in plan(subject_of(result, tank).outline).parts if part.layer == "TANK")
    assert all(arm.shape.distance(cavern.shape) < 1e-6 for arm in arms)
    for is_above, area in (False, 5400), (True, 4800):
        shapes = [cavern.shape, *(arm.shape for arm in arms if arm.is_above == is_above)]
        assert shapely.union_all(shapes).area == pytest.approx(area)


def test_a_long_cavern_has_a_section_along_it_to_its_stated_scale():
    figure = drawn("cavern", "along")
    ticks = re.findall(r'<path d="M(\S+) \S+L\S+ \S+" fill="none" stroke="\S+" stroke-width="0.28"', figure.svg)
    assert (float(ticks[1]) - float(ticks[0])) * figure.scale / 1000 == pytest.approx(2400 / 20, abs=0.1)
    assert "along" not in tank_drawings(*given("shaft"), (116, 110), (57, 52))


def test_an_inclined_shaft_is_measured_across_its_axis_under_a_hillside_from_its_site_to_its_mouth():
    view = section(subject_of(*given("inclined", ground=33)).outline)
    (start, end, lines), ground = view.callouts[0], view.union("GROUND")
    assert math.dist(start, end) == pytest.approx(4) and f"{26 / math.sin(math.radians(25)):.1f} m long" in lines
    assert all(view.union("TANK").boundary.distance(shapely.Point(each)) < 1e-6 for each in (start, end))
    assert ground.bounds[1::2] == pytest.approx((33, 56))
    assert not ground.intersects(view.union("TANK").buffer(-0.01))


@pytest.mark.parametrize(("length", "is_vertical"), [(21, True), (60, False)])
def test_the_longitudinal_section_draws_a_vertical_shaft_vertical(length, is_vertical):
    plant = given("shaft", shaft_length=length)[0].design
    start, end = placing(plant, steady_overlay(plant), (178, 80))[1][3]
    assert (start == end) == is_vertical


def test_a_dxf_file_opens_on_its_whole_drawing():
    document = ezdxf.read(io.StringIO(dxf(given("cavern")[0]).decode()))
    drawing, (view,) = bbox.extents(document.modelspace().query("LWPOLYLINE LINE")), document.viewports.get("*Active")
    for axis in 0, 1:
        reach = max(abs(corner[axis] - view.dxf.center[axis]) for corner in (drawing.extmin, drawing.extmax))
        assert reach <= view.dxf.height / 2 < 1.5 * max(drawing.size)
