"""The pages in a browser."""

import os
import re
import shutil
from dataclasses import replace
from urllib.parse import unquote, urlparse
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright
from report_samples import HOSTILE, published, studied

from atlas.report.contents import chapter_sections
from atlas.report.plots.curves import unit_head
from atlas.report.plots.palette import pens
from atlas.runtime.cache import Cache, default_folder

PHONE, DESK = {"width": 360, "height": 700}, {"width": 1280, "height": 700}
SHAFT, SPARE, TWIN = "<u>$y$ {{ 1 }}", "A spare shaft with a name that is too long for one line of a phone", "Twin"
QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
PATIENCE = 120_000  # ms, for a busy machine
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def chapter():
    """The sample, with a sound variant that the PDF has no sheet for, and one that repeats the shaft."""
    sample = studied()[0]
    shaft = sample.result("sst")
    more = [
        replace(shaft, id=id, variant=shaft.variant.changed(name=name))
        for id, name in (("spare", SPARE), ("twin", TWIN))
    ]
    ranking = [*sample.ranking, "spare", "twin"]
    return replace(sample, id="site", results=sample.results + more, ranking=ranking, repeats={"twin": "sst"})


@pytest.fixture(scope="module")
def folder(tmp_path_factory, chapter):
    root, left_out = tmp_path_factory.mktemp("site"), {"<broken>": "Its file has errors."}
    for name, content in published([chapter], {"html", "data"}, store=Cache(default_folder()), left_out=left_out)[
        0
    ].items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    return root


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path and not os.environ.get("CI"):
        pytest.skip("chromium is not on PATH")
    assert path, "chromium is not on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[f"--{flag}" for flag in QUIET.split()])


@pytest.fixture(scope="module")
def tab(browser, folder):
    """One for all tests, since a new one costs half a second. It collects what went wrong."""
    faults, page = [], browser.new_page()
    page.set_default_timeout(PATIENCE)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("requestfailed", lambda r: "ABORTED" in r.failure or faults.append(r))  # by leaving the page
    page.on("request", lambda r: r.url.startswith((folder.as_uri(), "data:")) or faults.append(r.url))
    return page, faults


@pytest.fixture
def visit(tab, folder):
    page, faults = tab

    def opened(name, viewport=DESK):
        page.set_viewport_size(viewport)
        page.goto((folder / name).as_uri())
        page.evaluate("document.fonts.ready.then(() => new Promise(requestAnimationFrame))")
        return page

    yield opened
    page.mouse.move(0, 0)
    page.evaluate("sessionStorage.clear()")
    page.goto("about:blank")  # or the next visit to the same page would be a reload, which keeps its state
    found, faults[:] = faults[:], []
    assert not found


def follow(link):
    """A click alone returns while the new page is still being read, and before its script has run."""
    with link.page.expect_navigation():
        link.click()


def plot_of(page, title):
    figure = page.locator("figure.plot", has=page.locator("figcaption", has_text=title)).first
    figure.locator("svg.live").scroll_into_view_if_needed()
    return figure


def names(page):
    return [name.strip() for name in page.locator("table.sortable td.name").all_inner_texts()]


def away_and_back(page):
    page.goto(page.locator("main [rel=prev]").evaluate("(link) => link.href"))
    page.go_back()


CUT_OFF = """[...document.querySelectorAll("table:not(.matrix) td, .legend > *, header a")]
    .filter((cell) => cell.getBoundingClientRect().right > innerWidth || cell.scrollWidth > cell.clientWidth + 1)
    .map((cell) => cell.textContent)"""


@pytest.mark.parametrize("viewport", [PHONE, DESK], ids=["phone", "desk"])
def test_every_page_and_table_fits_its_window_and_links_to_files_that_exist(visit, folder, viewport):
    for file in folder.rglob("*.html"):
        page = visit(file, viewport)
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"], file
        assert page.evaluate(CUT_OFF) == [], file
        assert viewport is PHONE or not page.locator(".stacked").count(), file
        assert viewport is PHONE or page.evaluate("document.documentElement.scrollHeight") < 6000, file
        for address in page.evaluate("[...document.links].map((link) => link.href)"):
            assert os.path.isfile(unquote(urlparse(address).path)), address


def test_names_stay_text(visit):
    page = visit("site/index.html")
    assert page.inner_text("h1") == HOSTILE
    assert page.locator("main u, main script:not([type])").count() == 0


@pytest.mark.parametrize("viewport", [PHONE, DESK], ids=["phone", "desk"])
def test_the_comparison_sorts_by_keyboard_shows_it_and_keeps_it_on_back(visit, viewport):
    page = visit("site/comparison.html", viewport)
    assert page.locator("table").count() == 1 and "to sort" in page.inner_text("caption")
    assert page.locator("tbody tr:first-child td:visible").count() == page.locator("thead th:visible").count() > 12
    assert page.get_by_role("button", name="Additional excavation").is_visible()
    for heading, descending in (("Added cost", [SHAFT, SPARE, "No tank"]), ("Max. head", ["No tank", SHAFT, SPARE])):
        button = page.get_by_role("button", name=heading)
        assert "↕" in button.evaluate("(button) => getComputedStyle(button, '::before').content")
        button.press("Enter")
        assert names(page)[2] == "No tank" and heading in page.inner_text("[aria-sort=ascending]")
        button.press("Space")
        assert names(page) == descending  # a variant that fails has no cost, and goes last either way
    away_and_back(page)
    assert names(page) == ["No tank", SHAFT, SPARE] and heading in page.inner_text("[aria-sort=descending]")


def test_every_sound_variant_opens_without_a_page_more_in_print(visit, chapter):
    page = visit("site/comparison.html")
    follow(page.locator("td").get_by_role("link", name=SPARE))
    assert SPARE in page.inner_text("h2") and "Limits" in page.inner_text("main")
    page.go_back()
    follow(page.locator("p.note", has_text=TWIN).get_by_role("link"))
    assert page.url.endswith("/sst.html")
    printed = chapter_sections(chapter, pens(result.id for result in chapter.results))
    assert {section.sheet for section in printed} == {None, "none", "sst"}


@pytest.mark.parametrize("viewport", [PHONE, DESK], ids=["phone", "desk"])
def test_a_marked_peak_reads_exactly_with_its_curve_and_unit(visit, chapter, viewport):
    trace, page = chapter.result("sst").traces["highest-head"], visit("site/sst.html", viewport)
    plot, head = plot_of(page, "Head at the unit"), unit_head(trace)
    box = plot.locator(".mark").bounding_box()
    for miss in (-4, 0, 4):
        page.mouse.move(box["x"] + box["width"] / 2 + miss, box["y"] + box["height"] / 2)
        told = f"Head, at the unit: {head.max():.6g} m a.s.l. at {trace.time[head.argmax()]:.4g} s"
        expect(plot.locator(".readout")).to_have_text(told)


def test_a_plot_reads_and_zooms_by_keyboard(visit, chapter):
    page = visit("site/sst.html")
    plot, level = plot_of(page, "Upsurge"), chapter.result("sst").traces["highest-level"].first("level_m")
    readout, whole = plot.locator(".readout"), plot.locator(".curve").get_attribute("d")
    plot.get_by_role("link").focus()
    page.keyboard.press("Tab")
    expect(readout).to_contain_text("Keys:")
    for key, value in (("Home", level[0]), ("ArrowUp", level.max()), ("ArrowDown", level.min())):
        page.keyboard.press(key)
        expect(readout).to_contain_text(f"Level, tank: {value:.6g} m a.s.l. at")
    for key in ("ArrowUp", "ArrowLeft", "Shift+ArrowRight", "+"):  # a step stops at the mark, and a zoom stays there
        page.keyboard.press(key)
    expect(readout).to_contain_text(f"{level.max():.6g} m a.s.l.")
    assert plot.locator(".curve").get_attribute("d") != whole
    page.keyboard.press("Escape")
    assert plot.locator(".curve").get_attribute("d") == whole


def test_overlays_offer_every_sheet_and_draw_what_is_ticked_after_back(visit):
    page = visit("site/overlays.html")
    sheets = page.locator("nav details a", has_text="Data sheet").count()
    assert page.get_by_role("checkbox").count() == sheets == 3
    plot = plot_of(page, "Head at the unit")
    assert plot.locator(".curve").count() == 2
    for name, is_ticked in (("No tank", False), (SHAFT, False), (SPARE[:20], True)):
        page.get_by_label(name).set_checked(is_ticked)
    away_and_back(page)
    plot.locator("svg.live").hover()
    assert plot.locator(".curve").count() == page.get_by_role("checkbox", checked=True).count() == 1
    assert f"Head, {SPARE}: 1" in plot.locator(".readout").inner_text()


def test_overlays_keep_the_limit_when_they_are_rescaled(visit):
    page = visit("site/overlays.html")
    plot = plot_of(page, "Head at the unit")

    def curve():
        level, frame = plot.locator(".level"), plot.locator("svg.live svg")
        assert 0 < level.evaluate("(path) => path.getBBox().y") < float(frame.get_attribute("height"))
        assert "Design pressure" in plot.locator("svg.live").text_content()
        return plot.locator(".curve").last.get_attribute("d")

    both = curve()
    page.get_by_label("No tank").uncheck()
    alone, box = curve(), plot.locator("svg.live").bounding_box()
    plot.locator("svg.live").hover()
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 50)
    page.mouse.up()
    assert len({both, alone, curve()}) == 3
    plot.get_by_role("button", name="Reset zoom").click()
    assert curve() == alone


def test_ringing_is_a_band_until_it_is_zoomed(visit):
    plot = plot_of(visit("site/sst.html"), "Water hammer")
    assert plot.locator(".envelope").count() == 1
    for key in "++":
        plot.get_by_role("application").press(key)
    assert plot.locator(".envelope").count() == 0


def test_a_sheet_on_a_phone_gives_each_limit_its_verdict_and_headings(visit):
    row = visit("site/sst.html", PHONE).locator("table", has_text="Governing load case").locator("tbody tr").first
    expect(row.get_by_text("pass")).to_be_visible()
    headings = "(cells) => cells.map((cell) => getComputedStyle(cell, '::before').content)"
    assert row.locator("td.n").evaluate_all(headings) == ['"Worst"', '"Limit"', '"Margin"']


def test_a_phone_folds_the_contents_and_leads_to_the_next_and_previous_page(visit):
    page = visit("site/index.html", PHONE)
    page.locator("header").evaluate(
        "(header) => header.append(header.lastElementChild.cloneNode(true))"
    )  # one to spare
    assert page.locator("main").bounding_box()["y"] < 220 and page.evaluate(CUT_OFF) == []
    assert not page.locator("[rel=prev]").count()
    follow(page.locator("nav [rel=next]"))
    assert page.inner_text("h2") == "Comparison"
    page.locator("summary").click()
    follow(page.locator("nav details").get_by_role("link", name=SPARE))
    follow(page.locator("main [rel=next]"))
    follow(page.locator("nav [rel=prev]"))
    assert SPARE in page.inner_text("h2")


def test_downloads_go_by_the_names_of_the_variants(visit):
    page = visit("site/index.html")
    assert page.locator("#downloads dt").all_inner_texts() == ["No tank", SHAFT, SPARE, TWIN]
    link = page.locator("#downloads dd").last.get_by_role("link", name="Design file")
    assert link.get_attribute("download").endswith(" - Twin - Design file.yaml")
    assert not set(link.get_attribute("download")) & set("<>/*")
    assert "Maximum level (CSV)" in visit("site/spare.html").inner_text("#downloads")


@pytest.mark.parametrize("name", ["sst", "histories", "throttles", "sensitivity", "waterway"])
def test_a_saved_figure_names_its_plant_and_variant(folder, name):
    page = (folder / f"site/{name}.html").read_text(encoding="utf-8")
    for link in re.findall(r'class="file" href="([^"]+)"', page)[:2] or pytest.fail("no figures"):
        svg = ElementTree.parse(folder / "site" / unquote(link))
        written = " ".join(text.text or "" for text in svg.iterfind("{*}text"))
        assert written.startswith(f"{HOSTILE}, {SHAFT}") and svg.findtext("{*}title").startswith(HOSTILE)


def test_a_sheet_reads_without_javascript(browser, folder):
    with browser.new_page(java_script_enabled=False) as page:
        page.goto((folder / "site/sst.html").as_uri(), timeout=PATIENCE)
        assert page.locator(".canvas > svg").count() == 8
        assert "Limit" in page.locator("figure.plot svg").first.text_content()
