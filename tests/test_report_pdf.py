"""Reads the PDF's text and layout boxes."""

import io
import json
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from plausible import many_conduits
from pypdf import PdfReader
from pypdfium2 import PdfDocument
from pypdfium2.raw import FPDFText_GetUnicode
from report_samples import ALL, HOSTILE, atlas, pages_of, printed, published, studied, text_of
from shapely import box

from atlas.files.loading import load_plant
from atlas.report.config import load_config
from atlas.report.drawings.network import crossings, network_plan, routes_of
from atlas.report.drawings.waterway import long_section
from atlas.report.plots.palette import SECOND
from atlas.report.printing.binding import bind
from atlas.report.printing.pagination import Part, paginate
from atlas.report.printing.typesetting import Printed
from atlas.report.section import Section
from atlas.report.sections.design import studies
from atlas.report.sections.design.quantities import QUANTITIES
from atlas.report.sections.design.sheets import EXCAVATION
from atlas.report.sections.inputs import inputs
from atlas.report.text import exact, measure
from atlas.results.variant import VariantResult
from atlas.runtime.cache import Cache, default_folder

MM = 72 / 25.4


def bookmarks(pdf):
    reader = PdfReader(io.BytesIO(pdf))
    flat = [item for entry in reader.outline for item in (entry if isinstance(entry, list) else [entry])]
    return {item.title: reader.get_destination_page_number(item) + 1 for item in flat}


def assert_inside_margins(pdf, count=None):
    """Of the first `count` pages, but for the cover. PDFium finds the letters several times faster than pdfplumber."""
    for number, page in enumerate(list(PdfDocument(pdf))[1:count], start=2):
        text, height = page.get_textpage(), page.get_height()
        letters = (i for i in range(text.count_chars()) if chr(FPDFText_GetUnicode(text, i)).strip())
        left, bottom, right, _ = np.array([text.get_charbox(i, loose=True) for i in letters]).T
        bottom = (height - bottom) / MM
        assert left.min() > 14.5 * MM and right.max() < 195.5 * MM, number
        assert not ((bottom > 280.5) & (bottom < 285) | (bottom > 290)).any(), number


@pytest.fixture(scope="module")
def pages():
    return pages_of(atlas()["atlas.pdf"])


def test_a_sheet_shows_the_figures_of_results_json():
    marks, pages = bookmarks(atlas()["small/small.pdf"]), pages_of(atlas()["small/small.pdf"])
    for record in json.loads(atlas()["results.json"])["results"]:
        text = text_of(pages[marks[record["name"]] - 1])
        for key, quantity in (QUANTITIES | {"excavation_m3": EXCAVATION}).items():
            if record[key] is not None and (record[key] or quantity.unit != "m³"):
                label = "plain trip" if key == "overspeed_percent" else quantity.label
                shown = re.search(rf"{label} ([\d ]+\.?(\d*))", text)
                step = 10 if quantity.unit == "m³" else 10 ** -len(shown[2])
                middle = record[key] + step / 2 * (key == "greatest_span_m")  # which is rounded up
                assert float(shown[1].replace(" ", "")) == pytest.approx(middle, abs=0.511 * step), key
        for row in record["dimensions"]:
            label, size = (re.escape(" ".join(each.split())) for each in (row["label"], exact(row["value"])))
            assert re.search(rf"{label}( \(Ø [\d.]+ m, rounded up\))? {size}(\.0)? {row['unit']}", text)
        overleaf = text_of(pages[marks[record["name"]]])
        for row in (row for row in record["checks"] if row["value"] is not None):
            value, limit, margin = (measure(row[key], row["unit"]) for key in ("value", "limit", "margin"))
            shown = f"{value} {'≤' if row['is_upper'] else '≥'} {limit} {row['unit']} {margin}"
            assert " ".join(shown.split()) in overleaf


def test_nothing_leaves_the_page(pages):
    assert_inside_margins(atlas()["atlas.pdf"])
    assert_inside_margins(atlas()["small/small.pdf"])
    assert all((round(page.width / MM), round(page.height / MM)) == (210, 297) for page in pages)
    assert len(atlas()["atlas.pdf"]) < 60_000 * len(pages)


def test_a_booklets_sheets_face_each_other():
    marks = bookmarks(atlas()["small/small.pdf"])
    first, second = (marks[studied()[0].result(name).variant.name] for name in studied()[0].sheets)
    assert first % 2 == 0 and second == first + 2
    assert max(marks["Comparison"], second + 1) < marks["Decision"] + 8 and marks["Comparison"] < marks["The waterway"]


def test_the_atlas_leaves_the_checkers_detail_to_the_booklet():
    whole, booklet = (bookmarks(atlas()[file]) for file in ("atlas.pdf", "small/small.pdf"))
    best = studied()[0].result(studied()[0].recommended).variant.name
    assert {"Decision", best, "Comparison", "The waterway", "Design basis and assumptions"} <= whole.keys()
    assert {"Sensitivity", "Uncertainty", "Bill of quantities", "No tank"} <= booklet.keys() - whole.keys()
    assert whole[best] % 2 == 0


@pytest.mark.parametrize("file", ["atlas.pdf", "small/small.pdf"])
def test_the_contents_are_right(file):
    marks, reader = bookmarks(atlas()[file]), PdfReader(io.BytesIO(atlas()[file]))
    assert re.search(rf"The waterway {marks['The waterway']}\b", pages_of(atlas()[file])[1].extract_text())
    links = {
        reader.get_page_number(each.get_object()["/Dest"][0].get_object()) + 1 for each in reader.pages[1]["/Annots"]
    }
    assert links == set(marks.values()) - {2}


def test_pages_are_numbered_in_turn(pages):
    for page in pages[2:]:
        assert str(page.page_number) in page.crop((0, 283 * MM, page.width, page.height)).extract_text().split()


def test_names_stay_text(pages):
    decision = text_of(pages[bookmarks(atlas()["atlas.pdf"])["Decision"] - 1])
    assert HOSTILE in decision and "<u>$y$ {{ 1 }}" in decision
    assert "<broken>" in text_of(pages[1])


@pytest.mark.parametrize("first", [3, 4])
@pytest.mark.parametrize("movable", [True, False])
def test_a_blank_page_comes_only_where_no_section_can_move(first, movable):
    sections = [
        Printed("Decision", b"", range(1)),
        Printed("Sheet", b"", range(2), is_sheet=True),
        Printed("Cases", b"", range(1), movable=movable),
    ]
    leaves, (entry,) = paginate([Part("Plant", sections)], first)
    assert next(number for section, number in entry.sections if section.is_sheet) % 2 == 0
    assert sum(leaf.section is None for leaf in leaves) == (first == 4 and not movable)


def bound(parts):
    return bind(parts, {"subject": None, "plants": [], "left_out": {}}, load_config(None, ALL))


@pytest.mark.parametrize("lengths", [[3, 4], [16] * 3, [18, 5, 30, 1, 12, 16, 16, 7, 20, 2], [3, 110, 3]])
def test_the_contents_list_every_section_once_in_order_with_its_page(lengths):
    (blank,) = printed([Section("blank", "Blank", "joined.html", {"templates": []})])
    parts = [
        Part(
            f"Plant{i}",
            [Printed(f"Section{i}x{j} with a title as long as any is", blank.pdf, blank.pages) for j in range(count)],
        )
        for i, count in enumerate(lengths)
    ]
    pages = pages_of(pdf := bound(parts))
    front = len(pages) - sum(lengths)
    halves = 1 if lengths == [3, 4] else 2
    columns = [
        page.crop((i * page.width / halves, 0, (i + 1) * page.width / halves, page.height))
        for page in pages[1:front]
        for i in range(halves)
    ]
    listed = re.findall(r"(?m)^((?:Plant|Section)\w+).* (\d+)$", "\n".join(column.extract_text() for column in columns))
    assert [name for name, _ in listed] == [each.title.split()[0] for part in parts for each in (part, *part.sections)]
    assert all(name in text_of(pages[int(number) - 1]).split() for name, number in listed)
    assert_inside_margins(pdf, front)


def test_short_sections_share_a_page_and_none_covers_another():
    chapter = studied()[0]
    first = inputs(chapter)
    (short,) = printed([replace(first, context={"tables": first.context["tables"][:1]})], chapter=chapter)
    fit = int((short.foot - short.top) // (short.end - short.top + 20))
    pdf = bound([Part("Plant", [short._replace(title=f"Copy {i}") for i in range(fit + 1)])])
    pages = pages_of(pdf)
    assert fit > 1 and [bookmarks(pdf)[f"Copy {i}"] for i in range(fit + 1)] == [3] * fit + [4]
    words = pages[2].extract_words()
    starts = [word["top"] for word in words if word["text"] == "Inputs"]
    ends = [word["bottom"] for word in words if word["text"] == "tailwater"]
    assert len(starts) == fit and all(end < start for end, start in zip(ends, starts[1:], strict=False))
    assert_inside_margins(pdf)


def test_only_a_movable_section_goes_back_to_fill_a_page():
    def pages_given(movable):
        heights = {"Cases": 40, "Stability": 90, "Throttling": 20}
        sections = [Printed(title, b"", range(1), False, movable, 0, end, 100) for title, end in heights.items()]
        return [(section.title, page) for section, page in paginate([Part("Plant", sections)], 3)[1][0].sections]

    assert pages_given(True) == [("Cases", 3), ("Throttling", 3), ("Stability", 4)]
    assert pages_given(False) == [("Cases", 3), ("Stability", 4), ("Throttling", 5)]


def test_a_matrix_of_forty_load_cases_is_legible_and_on_the_page():
    chapter = studied()[0]
    sized = chapter.result("sst")
    result = replace(sized, matrix={f"Case {i}": sized.matrix["Shutdown"] for i in range(40)})
    chapter = replace(chapter, results=[result], sheets=["sst"])
    pdf = bound([Part("Plant", printed(studies.load_cases(chapter), chapter=chapter, pens={"sst": SECOND}))])
    pages = pages_of(pdf)
    heads = re.findall(r"Check ([\d ]+)", " ".join(map(text_of, pages[2:])))
    assert "".join(heads).split() == [str(i) for i in range(1, 41)]
    assert min(c["size"] for c in pages[2].chars if c["text"].isdigit()) > 7.5
    assert_inside_margins(pdf)


def test_twelve_variants_with_long_names_and_none_feasible():
    chapter = studied()[0]
    sized, long = chapter.result("sst"), "A very long name for a variant, as a consultant would write it " * 2
    failed = {"feasible": False, "reason": "Freeboard fails in every case that was tried. " * 5, "throttle_study": None}
    results = [
        replace(sized, id=f"v{i}", variant=sized.variant.changed(name=f"{i} {long}"[:120]), **failed) for i in range(11)
    ]
    results.append(VariantResult("untried", sized.variant, False, "There is no tank site."))
    nothing = {"ranking": [], "recommended": None, "sensitivity_of": None, "uncertainty": None}
    plant = chapter.plant.changed(name="W" * 120, assumptions=("A guess. " * 100,) * 3)
    files, _ = published(
        [replace(chapter, plant=plant, results=results, sheets=["v0"], **nothing)], store=Cache(default_folder())
    )
    marks, pages = bookmarks(files["small/small.pdf"]), pages_of(files["small/small.pdf"])
    assert_inside_margins(files["small/small.pdf"])
    assert sorted(set(marks.values()))[2] == marks["Decision"] + 1
    assert "No variant meets the limits" in text_of(pages[marks["Decision"] - 1])
    assert json.loads(files["results.json"])["results"][-1]["design_file"] is None


def test_every_conduit_of_a_branched_plant_is_in_its_plan():
    plant = load_plant(Path(__file__).parent.parent / "plants" / "tonstad.yaml")
    svg, count = network_plan(plant).svg, sum(e.kind == "conduit" for line in plant.lines for e in line)
    places = re.findall(r'<text x="([\d.]+)" y="([\d.]+)"[^>]*font-size="2.3"', svg)
    assert len(set(places)) == count
    assert crossings(routes_of(plant)[0]) == 0


def test_labels_thin_out_in_a_plant_of_100_conduits():
    plant = many_conduits()
    for drawn in (network_plan(plant), long_section(plant, VariantResult("", None, True, None), "", (178, 72))):
        texts = re.findall(
            r'<text x="([\d.]+)" y="([\d.]+)" text-anchor="middle" font-size="([\d.]+)"[^>]*>([^<]*)', drawn.svg
        )
        boxes = [
            box(
                float(x) - 0.2 * float(s) * len(t),
                float(y) - 0.7 * float(s),
                float(x) + 0.2 * float(s) * len(t),
                float(y),
            )
            for x, y, s, t in texts
        ]
        assert len(boxes) > 20 and "left out" in drawn.note
        assert not [pair for pair in combinations(boxes, 2) if pair[0].intersects(pair[1])]
