"""The pages in a browser."""

import os
import shutil
from urllib.parse import unquote, urlparse

import pytest
from playwright.sync_api import sync_playwright
from report_samples import HOSTILE, atlas

QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("site")
    for name, content in atlas().items():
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


@pytest.fixture
def visit(browser, folder):
    faults = []

    def opened(name, **options):
        page = browser.new_page(**options)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("requestfailed", faults.append)
        page.on("request", lambda r: r.url.startswith((folder.as_uri(), "data:")) or faults.append(r.url))
        page.goto((folder / name).as_uri())
        return page

    yield opened
    assert not faults


@pytest.mark.parametrize("width", [380, 1280])
def test_every_page_fits_its_window_and_links_to_files_that_exist(visit, folder, width):
    page = visit("index.html", viewport={"width": width, "height": 700})
    for name in (name for name in atlas() if name.endswith(".html")):
        page.goto((folder / name).as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        verdicts = (
            "[...document.querySelectorAll('.verdicts td:last-child')].map((td) => td.getBoundingClientRect().right)"
        )
        assert all(right <= width for right in page.evaluate(verdicts)), name
        assert width < 1000 or page.evaluate("document.documentElement.scrollHeight") < 6000, name
        for address in page.evaluate("[...document.links].map((link) => link.href)"):
            assert os.path.isfile(unquote(urlparse(address).path)), address


def test_names_stay_text(visit):
    page = visit("small/index.html")
    assert page.inner_text("h1") == HOSTILE
    assert page.locator("main u, main script:not([type])").count() == 0


def test_the_comparison_sorts(visit):
    table = visit("small/comparison.html").locator("table.sortable").first
    for expected in ("No tank", "<u>$y$ {{ 1 }}"):
        table.get_by_role("button", name="Tank").click()
        assert table.locator("tbody td.name").first.inner_text().strip() == expected


def test_overlays_switch_zoom_and_read_out(visit):
    overlays = visit("small/overlays.html").locator("#overlays")
    plot, mouse = overlays.locator("figure").first, overlays.page.mouse
    plot.locator("svg.live").wait_for()
    assert plot.locator(".curve").count() == 2
    overlays.get_by_label("No tank").uncheck()
    assert plot.locator(".curve").count() == 1
    plot.locator("svg.live").hover()
    assert "<u>$y$ {{ 1 }}: 1" in plot.locator(".readout").inner_text()
    whole, box = plot.locator(".curve").get_attribute("d"), plot.locator("svg.live").bounding_box()
    mouse.down()
    mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 50)
    mouse.up()
    assert plot.locator(".curve").get_attribute("d") != whole
    plot.get_by_role("button", name="Reset zoom").click()
    assert plot.locator(".curve").get_attribute("d") == whole


def test_a_sheet_reads_without_javascript(visit):
    page = visit("small/sst.html", java_script_enabled=False)
    assert page.locator(".canvas > svg").count() == 8
    assert "Limit" in page.locator("figure.plot svg").first.text_content()
