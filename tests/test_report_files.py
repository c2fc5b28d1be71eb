"""Tables, design files, settings, templates, and the sentences of the decision page."""

import csv
import io
import json
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from conftest import ROOT
from PIL import Image
from report_samples import ALL, HOSTILE, atlas, pages_of, published, studied, text_of

from atlas.files.loading import load_plant
from atlas.pipeline.publish import _listing
from atlas.plant.errors import InputError
from atlas.report import config as config
from atlas.report.config import folder_of, load_config
from atlas.report.plots.bars import Bar, bar_chart
from atlas.report.plots.palette import SECOND
from atlas.report.plots.ringing import envelope
from atlas.report.printing.archive import from_booklet, unpacked
from atlas.report.printing.binding import bind
from atlas.report.printing.pagination import Part
from atlas.report.printing.typesetting import Press
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.choice.ranking import flag
from atlas.report.text import fixed, millions, rounded, volume
from atlas.runtime.cache import Cache
from atlas.tanks.shapes import Plan


def brief_chapter():
    return replace(studied()[0], sheets=[], sensitivity_of=None, uncertainty=None)


@pytest.fixture
def here(tmp_path, monkeypatch):
    (tmp_path / "templates").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def stored_pages():
    return unpacked(atlas()["small/.pages.zip"])


def test_the_tables_agree_and_design_files_load(tmp_path):
    document = json.loads(atlas()["results.json"], parse_constant=pytest.fail)
    rows = list(csv.DictReader(io.StringIO(atlas()["results.csv"].decode("utf-8-sig"))))
    header, *cells = openpyxl.load_workbook(io.BytesIO(atlas()["results.xlsx"]))["Results"].values
    assert document["format"] == 1
    for result, record, row, line in zip(studied()[0].results, document["results"], rows, cells, strict=True):
        head = pytest.approx(result.figures.max_turbine_head_m)
        assert record["max_turbine_head_m"] == head == float(row["max_turbine_head_m"])
        assert line[header.index("max_turbine_head_m")] == head
        (tmp_path / "design.yaml").write_bytes(atlas()[record["design_file"]])
        assert load_plant(tmp_path / "design.yaml").name == HOSTILE
        assert (b"does NOT pass" in atlas()[record["design_file"]]) != result.feasible


def test_no_cell_is_a_formula():
    book = openpyxl.load_workbook(io.BytesIO(atlas()["results.xlsx"]))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "=G1" in [cell.value for cell in cells] and all(cell.data_type != "f" for cell in cells)
    header = next(csv.reader(io.StringIO(atlas()["small/series/sst/shutdown.csv"].decode())))
    assert "'=G1.head_m" in header


@pytest.mark.parametrize("name", ["..", "../x", "Index.html", "assets", "results.json", "con", "a:b", "<b>", "\udcff"])
def test_an_unsafe_name_gets_a_folder_of_its_own(name):
    assert folder_of(name).replace("-", "").isalnum() and folder_of(name).casefold() != name.casefold()
    assert folder_of("Åna-Sira 2.1") == "Åna-Sira 2.1"


def test_settings_and_templates_change_the_pages_and_redraw_nothing(here):
    store = Cache(here / "cache")
    before, _ = published([brief_chapter()], {"html"}, store=store)
    assert not [name for name in before if not name.endswith((".html", ".svg")) and not name.startswith("assets/")]
    assert b'id="downloads"' not in before["small/index.html"]
    Image.new("RGB", (4, 4)).save(here / "logo.png")
    (here / "atlas.yaml").write_text("title: <Review>\nrevision: 3\ndate: 2026-01-31\nlogo: logo.png\n")
    (here / "templates" / "decision.html").write_text("Ours: {{ decision.headline }}")
    after, computed = published([brief_chapter()], {"html"}, store=store)
    for expected in (b"&lt;Review&gt;", b"Revision 3", b"2026-01-31", b"data:image/png", b"Ours: &lt;u&gt;"):
        assert expected in after["small/index.html"]
    assert "draw" not in computed


def test_the_same_results_give_the_same_bytes():
    assert published([studied()[0]], left_out={"<broken>": "Its file has errors."})[0] == atlas()


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("atlas.yaml", "title: A\nautor: B\n", "atlas.yaml:2: autor"),
        ("atlas.yaml", "title: A\nlogo: absent.png\n", "atlas.yaml:2: logo: there is no file"),
        ("atlas.yaml", "logo: atlas.yaml\n", "atlas.yaml:1: logo: .* is not a whole PNG"),
        ("templates/sheet.html", "\n{% if %}", "sheet.html:2: "),
        ("templates/method.html", "\n\n{{ absent }}", "method.html:3: .*absent"),
    ],
)
def test_bad_settings_and_templates_are_named(here, file, text, message):
    (here / file).write_text(text)
    with pytest.raises(InputError, match=message):
        published([brief_chapter()], {"html"})


def test_the_pdf_reads_no_file_that_it_is_not_handed(here):
    Image.new("RGB", (4, 4)).save(here / "picture.png")
    (here / "templates" / "front.html").write_text(f'<img src="{(here / "picture.png").as_uri()}">')
    with pytest.raises(InputError, match=r"front\.html.*picture\.png"):
        Press(load_config(None, ALL)).document("front.html")


def test_without_pango_the_rest_is_written(monkeypatch):
    monkeypatch.setattr(config, "has_pango", lambda: False)
    (notice,) = load_config(None, ALL).notices
    assert "Pango library is missing" in notice
    files, _ = published([brief_chapter()])
    assert {"index.html", "results.json"} <= files.keys()
    assert not [name for name, content in files.items() if name.endswith(".pdf") or b'.pdf"' in content]


def test_a_chapter_is_bound_again_from_its_stored_pages_or_from_its_booklet():
    files, cover = atlas(), {"subject": None, "plants": [], "left_out": {}}
    names = [row["name"] for row in json.loads(files["results.json"])["results"]]
    texts = []
    for sections in (unpacked(files["small/.pages.zip"]), from_booklet(files["small/small.pdf"], names)):
        assert sum(section.is_sheet for section in sections) == 2 and sections[-1].title.startswith("Inputs for")
        pages = pages_of(bind([Part("Kept", sections[:-1])], cover, load_config(None, ALL)))
        texts.append((len(pages), text_of(pages[2])))
    assert texts[0] == texts[1] and "Kept · Decision" in texts[0][1]


def with_rival(factor, **changes):
    chapter = studied()[0]
    best = chapter.result("sst")
    cost = best.cost._replace(added=factor * best.cost.added)
    rival = replace(best, id="rival", cost=cost, variant=best.variant.changed(name="Rival", **changes))
    ranking = ["sst", "rival"] if factor > 1 else ["rival", "sst"]
    return decide(replace(chapter, results=[best, rival], ranking=ranking))


def test_a_percentage_has_its_base():
    gap = millions(0.3 * studied()[0].result("sst").cost.added)
    assert f"the rival, which costs {gap}\u00a0million NOK (30\u00a0%) more" in with_rival(1.3).lead[0]


def test_the_decision_says_why_the_first_is_passed_over_but_not_under_why():
    decision = with_rival(0.5, concept=True)
    assert "The rival costs" in decision.lead[0] and "concept" in decision.lead[0]
    assert not re.search("rival|fail|costs least", " ".join(decision.why))


def test_a_shaft_that_is_a_cavern_says_so_in_the_headline():
    chapter = studied()[0]
    best = chapter.result("sst")
    tank, named = best.tanks[0], best.variant.changed(name="Simple shaft")
    cavern = tank.works._replace(cavities=[tank.works.cavities[0]._replace(plan=Plan(1, 20, 137))])
    for works, headline in ((tank.works, "Simple shaft"), (cavern, "Simple shaft, built as a cavern")):
        result = replace(best, variant=named, tanks=[tank._replace(works=works)])
        assert decide(replace(chapter, results=[result], ranking=["sst"])).headline == headline


def test_a_rival_with_a_risk_is_marked_in_the_ranking():
    assert flag(replace(studied()[0].result("sst"), risks=["Its cover is not known."])) == "caution"


def test_a_tank_that_is_not_excavated_says_so_in_table_and_chart():
    chapter = brief_chapter()
    sized = chapter.result("sst")
    built = replace(sized, id="existing", cost=sized.cost._replace(rows=sized.cost.rows[-1:]))
    chapter = replace(chapter, results=[sized, built], ranking=["existing", "sst"])
    html = published([chapter], {"html"})[0]["small/comparison.html"].decode()
    assert f"already built,</span> {volume(sized.figures.tank_volume_m3)}<" in html and ">0, already built<" in html


def test_the_bill_on_the_page_is_that_of_results_json():
    (record,) = (row for row in json.loads(atlas()["results.json"])["results"] if row["recommended"])
    page, (*items, waterway) = atlas()["small/quantities.html"].decode(), record["quantities"]
    assert items and all(
        f"<td>{item['item']}<" in page and f">{fixed(item['cost'] / 1e6, 2)}<" in page for item in items
    )
    assert record["added_cost"] == pytest.approx(record["cost"] - waterway["cost"], abs=0.1)


def pages():
    return {name: content.decode() for name, content in atlas().items() if name.endswith(".html")}


def test_every_figure_and_table_is_numbered_once_and_every_figure_is_a_file():
    numbers = []
    for name, page in pages().items():
        found = re.findall(r'<(?:figure|table)\b[^>]*>\s*<(?:figcaption|caption)><span class="number">([^<]+)', page)
        assert len(found) == len(re.findall(r"<(?:figure|table)\b", page)), name
        numbers += found * name.startswith("small/")
        files = re.findall(r'class="file" href="([^"]+)"', page)
        assert len(files) == page.count("<figure")
        for file in files:
            assert ElementTree.fromstring(atlas()[name.rpartition("/")[0] + "/" * ("/" in name) + file]).get("width")
    assert len(numbers) == len(set(numbers)) > 40


def test_the_pages_use_the_fields_terms():
    text = re.sub(r"(?s)<script.*?</script>|<[^>]+>", " ", " ".join(pages().values()))
    homely = r"(?i)\b(swing|trough|(?:highest|lowest) (?:level|head)|worst moment|true limit|start-up|restart|boils)\b"
    assert not re.findall(homely, text) and "Load acceptance" in text


def test_the_revision_block_is_on_the_cover_and_a_users_earlier_cover_still_works(here, stored_pages):
    def cover():
        context = {"subject": None, "plants": [_listing(studied()[0])], "left_out": {}}
        return text_of(pages_of(bind([Part("Plant", stored_pages[:1])], context, load_config(None, ALL)))[0])

    (here / "atlas.yaml").write_text("revision: B\nprepared: Design office\nchecked: Review office\napproved: Owner\n")
    assert "Prepared Checked Approved B Design office Review office Owner" in cover()
    shutil.copy(ROOT / "tests/data/first-front.html", here / "templates/front.html")
    (here / "templates/custom.css").write_text(".band { background: #400 } .verdict .headline { color: #040 }")
    assert "Plant Outcome" in cover()


def test_bars_keep_their_proportion_where_all_that_pass_are_zero():
    bars = [Bar("", value, "", SECOND, not value, "") for value in (0, 100, 400)]
    boxes = re.findall(r'd="M([\d.]+) [\d.]+L([\d.]+) [^"]*Z"', bar_chart("", "", {"": bars}, 178).svg)
    _, short, long = (float(end) - float(start) for start, end in boxes)
    assert long == pytest.approx(4 * short, rel=0.01)


def test_a_saving_gets_a_bar_to_the_left_of_zero():
    bars = [Bar("", value, "", SECOND, True, "") for value in (-100, 400)]
    boxes = re.findall(r'd="M([\d.]+) [\d.]+L([\d.]+) [^"]*Z"', bar_chart("", "", {"": bars}, 178).svg)
    saving, cost = (float(end) - float(start) for start, end in boxes)
    assert cost == pytest.approx(-4 * saving, rel=0.01)


def test_thinning_keeps_the_peaks():
    y = np.random.default_rng(1).normal(size=5000)
    x, thin = envelope(np.arange(5000.0), y, 100)
    assert len(x) < 210 and (thin.min(), thin.max()) == (y.min(), y.max()) and (np.diff(x) > 0).all()


def test_numbers():
    shown = fixed(-0.04), fixed(None), fixed(-1234.56), rounded(0.09996), rounded(999.7), volume(4037.6)
    assert shown == ("0.0", "–", "−1\u00a0234.6", "0.100", "1\u00a0000", "4\u00a0040")
