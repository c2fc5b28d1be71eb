"""The drawings and pages of the tanks with galleries, a basin or an air pocket."""

import json
from dataclasses import replace

import numpy as np
import pytest
from report_samples import pages_of, printed, studied, text_of

from atlas.files.inputs import load_variants
from atlas.plant.tanks import OpenTank
from atlas.report import contents, exports
from atlas.report.plots.curves import bode
from atlas.report.plots.palette import SECOND
from atlas.report.sections import appendices, studies
from atlas.results.chambers import ChamberStudy, GalleryResult, TableComparison, Waterfall
from atlas.tanks.built import BuiltTank

LOWER = {"role": "lower", "invert_m": 138, "length_m": 400, "area_m2": 20, "slope": 0.01}
UPPER = {"role": "upper", "invert_m": 168, "length_m": 12, "area_m2": 16, "shower_head": {"hole_diameter_m": 0.18}}
BASIN = {"floor_m": 165, "area_m2": 80, "weir": {"crest_m": 170, "length_m": 6.5}, "slot_width_m": 0.25}
POCKET = {"floor_m": 138, "height_m": 5, "area_m2": 200, "vent_area_m2": 0.12}
FALL = Waterfall("site", "the upper gallery", 158.5, "Shutdown", 17, 4.8, 1.5, 33, "Scaled.", False, 134, True, "")


def tank(**parts):
    return BuiltTank("site", OpenTank(type="open", profile=((138, 30), (175, 30)), **parts), 134)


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
    (falls,) = (section for section in studies.proofs(chapter, pens) if "falls" in section.context)
    sections = [*contents.decision(chapter, pens), falls]
    decision, *study = map(text_of, pages_of(printed(sections, chapter=chapter, pens=pens)[0].pdf))
    assert "concept" in decision and "It may ice up." in decision
    assert "158.5 17 4.8 1.5 ≈ 33 the crown ▲ yes rough estimate" in " ".join(study)
    assert ("needs 153 m³ more" in study[0] and "Lower gallery, as it drains" in study[0]) == has_galleries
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
