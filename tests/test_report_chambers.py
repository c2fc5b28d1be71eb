"""The drawings and pages of the tanks with galleries, a basin or an air pocket."""

import json
from dataclasses import replace

import numpy as np
import pytest
from report_samples import pages_of, printed, studied, text_of

from atlas.files.inputs import load_variants
from atlas.plant.tanks import OpenTank
from atlas.report import contents, exports
from atlas.report.drawings.section import section
from atlas.report.drawings.subject import subject_of
from atlas.report.drawings.tank import tank_section
from atlas.report.plots.curves import bode
from atlas.report.plots.palette import SECOND
from atlas.report.sections import appendices
from atlas.report.sections.design import studies
from atlas.results.chambers import ChamberStudy, GalleryResult, TableComparison, Waterfall
from atlas.tanks.built import BuiltTank
from atlas.tanks.items import rock_of
from atlas.tanks.works import works

LOWER = {"role": "lower", "invert_m": 138, "length_m": 400, "area_m2": 20, "slope": 0.01}
UPPER = {"role": "upper", "invert_m": 168, "length_m": 12, "area_m2": 16, "shower_head": {"hole_diameter_m": 0.18}}
BASIN = {"floor_m": 165, "area_m2": 80, "weir": {"crest_m": 170, "length_m": 6.5}, "slot_width_m": 0.25}
POCKET = {"floor_m": 138, "height_m": 5, "area_m2": 200, "vent_area_m2": 0.12}
FALL = Waterfall("site", "the upper gallery", 158.5, "Shutdown", 17, 4.8, 1.5, 33, "Scaled.", False, 134, True, "")


def tank(**parts):
    return BuiltTank("site", OpenTank(type="open", profile=((138, 30), (175, 30)), **parts), 134)


def with_tank(**parts):
    result = studied()[0].result("sst")
    own = result.tanks[0]
    built = replace(tank(**parts), site=own.built.site)
    return result, own._replace(built=built, works=works(built, own.place, rock_of))


def test_a_long_gallery_is_shortened_on_the_page_and_keeps_the_levels_of_its_ends():
    outline = subject_of(*with_tank(galleries=(LOWER, UPPER))).outline
    for longest, length in ((20, 20), (np.inf, 400)):
        view = section(outline, longest)
        shaft, lower, upper = (part.shape for part in view.parts if part.layer == "TANK")
        assert np.pi * shaft.bounds[0] ** 2 == pytest.approx(30)
        assert (shaft.bounds[0] - lower.bounds[0], upper.bounds[2] - shaft.bounds[2]) == pytest.approx((length, 12))
        assert min(z for x, z in lower.exterior.coords if x == lower.bounds[0]) == pytest.approx(142)
        assert len(view.breaks) == (length < 400)


@pytest.mark.parametrize(
    ("parts", "texts"),
    [
        ({"galleries": (LOWER, UPPER)}, ("× 400.0 m", "floor rises 4.00 m", "holes Ø 0.18 m", "drawn shorter")),
        ({"basin": BASIN}, ("6.5 m long", "slot 0.25 m wide", "Weir crest")),
        ({"air_pocket": POCKET}, ("0.12 m² effective", "Lower floor")),
        ({"throttle": {"inflow_s2_m5": 0.01, "outflow_s2_m5": 0.01, "level_m": 150}}, (">Throttle<", ">150.0<")),
        ({"connection": {"length_m": 4, "area_m2": 7}}, ("4.00 m long", "7 m²")),
    ],
)
def test_a_section_gives_the_dimensions_of_each_part_at_a_standard_scale(parts, texts):
    drawn = tank_section(*with_tank(**parts), (116, 110))
    assert all(text in drawn.svg + drawn.note for text in texts)
    assert drawn.scale in (400, 500, 600, 750, 1000) and drawn.height <= 110


@pytest.mark.parametrize("has_galleries", [True, False])
def test_galleries_falls_and_cautions_are_printed_and_exported(has_galleries):
    chapter, along = studied()[0], np.linspace(20, 380, 10)
    bed = 138 + 0.01 * along
    gallery = GalleryResult("site", tank(galleries=(LOWER,)).galleries[0], "Restart", along, bed, [(61, bed + 1)], bed)
    table = TableComparison(171.2, None, -153.0) if has_galleries else None
    sized = chapter.result("sst")
    variant = sized.variant.changed(concept=True, caution="It may ice up.")
    result = replace(sized, id="new", variant=variant, chambers=ChamberStudy([gallery] * has_galleries, table, [FALL]))
    chapter = replace(chapter, results=[*chapter.results, result], ranking=[*chapter.ranking, "new"])
    pens = {each.id: SECOND for each in chapter.results}
    (falls,) = (each for each in studies.proofs(chapter, pens) if "falls" in each.context)
    sections = [*contents.decision(chapter, pens), falls]
    decision, *study = map(text_of, pages_of(printed(sections, chapter=chapter, pens=pens)[0].pdf))
    assert "concept" in decision and "It may ice up." in decision
    assert "158.5 17 4.8 1.5 ≈ 33 the crown ▲ yes rough estimate" in " ".join(study)
    assert ("takes 153 m³ more" in study[0] and "Lower gallery, as it drains" in study[0]) == has_galleries
    record = json.loads(exports.tables(exports.records(chapter))["results.json"])["results"][-1]
    assert record["concept"] and record["gallery_volume_saved_m3"] == (-153 if has_galleries else None)
    assert [(f["air_depth_m"], f["rough_estimate"], f["reaches_tunnel"]) for f in record["waterfalls"]] == [
        (33, True, True)
    ]


def test_the_guide_fills_both_its_pages():
    known = load_variants()
    pages = pages_of(printed(appendices.guide(known)[:1], pens=dict.fromkeys(known, SECOND))[0].pdf)
    assert [max(c["bottom"] for c in page.chars) > 0.7 * page.height for page in pages] == [True, True]


def test_a_phase_that_is_a_turn_ahead_stays_in_its_frame():
    result = studied()[0].result("sst")
    loop = result.regulation
    turned = replace(result, regulation=replace(loop, phase_deg=loop.phase_deg + 360))
    panel = bode([turned], {"sst": SECOND}, (86, 50)).panels[1]
    assert panel.lines[0].y == pytest.approx(loop.phase_deg) and panel.marks
