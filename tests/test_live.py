"""`surge-atlas serve` in a browser. Every request goes to a server that this file has started on loopback."""

import http.client
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlparse

import pdfplumber
import psutil
import pytest
from conftest import CASES, COMMAND, ROOT
from playwright.sync_api import expect
from test_report_html import browser  # noqa: F401

import atlas
from atlas.files.inputs import load_variants
from atlas.files.tables.starter_workbook import write_starter_workbook
from atlas.live.faults import explained
from atlas.live.folder import Folder
from atlas.live.sizing import variants_of
from atlas.report.text import fixed, millions
from atlas.runtime.processes import ProcessPool

PLANT = (CASES / "new-plant.yaml").read_text(encoding="utf-8").replace("7400", "7400  # surveyed in 2019")
PLANT += "design_basis: basic\nvariants: [sst]  # no more\n"
SLOW_PLANT = PLANT.replace("basic", "standard\noperation: flexible").replace(
    "[sst]", "[dst, long-chamber, shower-head]"
)
HOSTILE = "<u>A</u><img src=x onerror=alert(1)>"
PATIENCE = 600_000  # ms; the first sizing may have to compile the engine
PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
}"""


class Server(NamedTuple):
    address: str
    folder: Path
    process: subprocess.Popen

    @property
    def port(self):
        return urlparse(self.address).port

    def request(self, path, body=None, **headers):
        """`path` is from the address, with its token, unless it begins with a slash."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        path = path if path.startswith("/") else urlparse(self.address).path + path
        connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
        with connection.getresponse() as response:
            return response.status, response.read().decode()

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)


@contextmanager
def serving(folder, *arguments):
    command = COMMAND, "serve", *arguments, "--no-browser", "--port", "0", "--jobs", "1"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, **pipes) as process:
        try:
            yield Server(process.stdout.readline().strip(), folder, process)
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def server(tmp_path_factory, private_cache):
    folder = tmp_path_factory.mktemp("live") / "project"
    (folder / "plants").mkdir(parents=True)
    with serving(folder) as started:
        yield started


@pytest.fixture(scope="module")
def tab(browser, server):  # noqa: F811
    """One for all tests, since a new one costs half a second. It collects what went wrong."""
    faults, opened = [], browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    opened.set_default_timeout(120_000)
    opened.on("pageerror", faults.append)
    opened.on("dialog", faults.append)
    opened.on("console", lambda message: "Failed to load" in message.text or faults.append(message.text))
    opened.on("request", lambda r: r.url.startswith((server.address, "data:")) or faults.append(r.url))
    return opened, faults


@pytest.fixture
def page(tab, server):
    opened, faults = tab
    yield opened
    opened.unroute_all(behavior="ignoreErrors")
    opened.goto(f"{server.address}nothing")
    opened.evaluate("localStorage.clear(); sessionStorage.clear()")
    found, faults[:] = faults[:], []
    assert not found


@pytest.fixture
def file(page, server, request):
    """A plant file of the test's own, open in the page."""
    path = server.folder / "plants" / f"{request.node.originalname[5:30]}.yaml"
    path.write_text(PLANT, encoding="utf-8")
    page.goto(server.address)
    page.get_by_role("button", name=f"plants/{path.name}").click()
    expect(page.locator("#plant-view figure")).to_be_visible()
    return path


def enter(page, cell, text):
    page.get_by_label(cell, exact=True).fill(text)
    page.keyboard.press("Enter")


def step(page, name):
    page.locator("nav").get_by_text(name).click()
    expect(page.locator(f"#{name.lower()}")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def size(page):
    page.click("#to-size")
    expect(page.locator("#outcome .verdict")).to_be_visible(timeout=PATIENCE)


def release(page, held):
    """Lets a request go on. Its route may be handed over some time after the page has sent it."""
    while not held:
        page.wait_for_timeout(20)
    held.pop().continue_()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def upload(page, server, name, content):
    page.goto(f"{server.address}#open")
    page.set_input_files("#upload", {"name": name, "mimeType": "application/octet-stream", "buffer": content})


def test_an_edit_is_checked_at_its_cell_and_undone(page, file):
    enter(page, "Length of pressure shaft", "100")
    expect(page.locator("#conduit-1-said")).to_contain_text("Length: is shorter than the conduit's drop of 288 m")
    expect(page.locator("#tables [aria-invalid=true]")).to_have_attribute("aria-label", "Length of pressure shaft")
    expect(page.locator("#plant-view")).to_have_class("stale")
    expect(page.locator("#to-size")).to_be_disabled()
    page.keyboard.press("Control+z")
    expect(page.locator("#problems")).to_be_empty()
    expect(page.locator("#yaml")).to_have_value(PLANT)
    page.click("#redo")
    expect(page.get_by_label("Length of pressure shaft")).to_have_value("100")


def test_pasted_rows_and_yaml_survive_a_reload_and_are_saved_with_their_comments(page, file):
    rows = "outlet\t120\t30,5\t\td_shaped\t33\t262\t263\r\nportal\t40\t\t6\t\t70\t263\t264\r\n"
    page.get_by_label("Name of tailrace").evaluate(PASTE, rows)
    expect(page.locator("#plant-view")).to_contain_text(re.compile(r"3\soutlet; 4\sportal"))
    page.click("#as-yaml")
    page.fill("#yaml", page.input_value("#yaml") + "limits: {freeboard_m: 2}  # the owner's rule\n")
    page.reload()
    expect(page.locator("#saved")).to_have_text("not saved")
    assert file.read_text(encoding="utf-8") == PLANT
    enter(page, "Length of headrace", "7.5 km")
    expect(page.locator("#yaml")).to_have_value(re.compile("7.5 km"))
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("saved")
    expect(page.locator("#undo")).to_be_enabled()
    saved, plant = file.read_text(encoding="utf-8"), atlas.load_plant(file)
    assert re.findall("#.*", saved) == [*re.findall("#.*", PLANT), "# the owner's rule"]
    assert [plant.waterway[i].length_m for i in (1, 5, 6)] == [7500, 120, 40]
    assert (plant.waterway[5].area_m2, plant.waterway[6].diameter_m, plant.limits.freeboard_m) == (30.5, 6, 2)


def test_a_file_that_changed_on_disk_is_not_overwritten(page, file):
    enter(page, "Discharge of G1", "50")
    file.write_text(theirs := f"{PLANT}# a colleague's line\n", encoding="utf-8")
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("has changed on disk")
    page.get_by_text("Save mine as a copy").click()
    expect(page.locator("#saved")).to_have_text("saved")
    assert file.read_text(encoding="utf-8") == theirs
    assert file.with_stem(f"{file.stem}-2").read_text(encoding="utf-8") == PLANT.replace("m3s: 48", "m3s: 50")


def test_a_save_keeps_the_line_ends_and_one_that_fails_leaves_the_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.chdir(tmp_path)
    Path("a.yaml").write_bytes(content := PLANT.replace("\n", "\r\n").encode("utf-8-sig"))
    folder = Folder()
    draft = folder.save("a.yaml", (opened := folder.open("a.yaml")).text + "# more\n", opened.sha256)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        folder.save("a.yaml", "lost", draft.sha256)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.yaml": content + b"# more\r\n"}


def test_a_workbook_is_saved_as_yaml_beside_it(page, server):
    write_starter_workbook(book := server.folder / "plants/book.xlsx", "Book")
    before = book.read_bytes()
    page.goto(server.address)
    page.get_by_role("button", name="plants/book.xlsx").click()
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("saved")
    assert atlas.load_plant(book.with_name("book-edited.yaml")) == atlas.load_plant(book)
    assert book.read_bytes() == before
    upload(page, server, "sent.xlsx", before)
    expect(page.locator("#file-name")).to_have_text("plants/sent.yaml")
    expect(page.locator("#yaml")).to_have_value(re.compile("name: Book"))


def test_the_starter_and_a_whamo_file_open_and_names_stay_text(page, server):
    upload(page, server, f"{HOSTILE}.inp", min((ROOT / "tests/data/whamo").glob("*.inp")).read_bytes())
    expect(page.locator("#yaml")).to_have_value(re.compile("^# Imported from WHAMO"))
    expect(page.locator("#file-name")).to_have_text(re.compile(r"^plants/[\w-]+\.yaml$"))
    page.get_by_text("Open…").click()
    page.click("#starter")
    expect(page.locator("h1")).to_have_text("New plant")
    enter(page, "Name of G1", HOSTILE)
    enter(page, "Name of headrace", HOSTILE)
    expect(page.locator("#plant-view")).to_contain_text(HOSTILE)
    assert page.locator("u, img").count() == 0


def test_a_slow_first_check_does_not_undo_a_click(page, server):
    held = []
    page.route("**/api/edit", lambda route: held.append(route))
    page.goto(server.address)
    with page.expect_request("**/api/edit"):
        page.click("#starter")
    page.get_by_text("Open…").click()
    page.unroute_all(behavior="ignoreErrors")
    expect(page.locator("#plant-view figure")).to_be_attached()
    assert page.url.endswith("#open")
    expect(page.locator("#starter")).to_be_visible()


def test_a_slow_save_does_not_give_its_files_name_to_the_next_plant(page, file):
    held = []
    enter(page, "Discharge of G1", "50")
    page.get_by_text("Open…").click()
    expect(page.locator("#starter")).to_be_visible()
    page.route("**/api/save", lambda route: held.append(route))
    page.click("#save")
    page.click("#starter")
    expect(page.locator("#yaml")).to_have_value(re.compile("New plant"))
    release(page, held)
    expect(page.locator("#plant-view figure")).to_be_visible()
    assert file.name not in page.inner_text("#file-name") and "m3s: 50" in file.read_text(encoding="utf-8")


def test_an_edit_cancels_the_sizing_and_withdraws_its_designs(page, server, file):
    enter(page, "Length of headrace", "7300")
    with page.expect_response("**/api/size") as answer:
        page.click("#to-size")
    step(page, "Describe")
    enter(page, "Length of headrace", "7200")
    step(page, "Size")
    expect(page.locator("#outcome")).to_contain_text("The plant has changed")
    assert page.locator(".card").count() == 0
    assert "no longer current" in server.request("api/progress", {"sizing": answer.value.json()["sizing"]})[1]
    step(page, "Try")
    expect(page.locator("#try .lacking")).to_be_visible()


def test_designs_are_provisional_until_the_end_and_equal_those_of_the_booklet(page, server, file):
    def hold_back_the_end(route):
        route.fulfill(json=route.fetch().json() | {"outcome": None, "doing": "Sizing…"})

    page.route("**/api/{size,progress}", hold_back_the_end)
    page.click("#to-size")
    expect(page.locator("#card-sst")).to_contain_text("provisional", timeout=PATIENCE)
    page.unroute_all(behavior="wait")
    expect(page.locator("#outcome .verdict")).to_be_visible()
    assert "provisional" not in page.inner_text("#cards")
    step(page, "Keep")
    page.click("#build")
    link = page.get_by_role("link", name="Booklet (PDF)")
    expect(link).to_be_visible(timeout=PATIENCE)
    pdf = server.folder / link.get_attribute("href")
    assert page.request.get(server.address + link.get_attribute("href")).body() == pdf.read_bytes()
    step(page, "Size")
    rows = json.loads((server.folder / "output/results.json").read_text(encoding="utf-8"))["results"]
    assert len(rows) == page.locator(".card").count() == 1
    for row in rows:
        card = page.inner_text(f"#card-{row['variant']}")
        figures = row["verdict"], millions(row["added_cost"]), *(fixed(row[f"{e}_level_m"], 2) for e in ("max", "min"))
        assert all(each in card for each in figures) and ("recommended" in card) == row["recommended"]
    with pdfplumber.open(pdf) as booklet:
        headline = page.inner_text("#outcome .headline")
        assert any(f"RECOMMENDATION\n{headline}" in each.extract_text() for each in booklet.pages[:4])


def test_the_core_kinds_are_sized_unless_the_file_or_the_user_asks_for_others(case):
    plant, known = case("new-plant"), load_variants()
    assert set(variants_of(plant, known, False)) == {"sst", "throttled", "2cst", "dst", "acst"}
    assert set(variants_of(plant, known, True)) > set(variants_of(plant, known, False))
    assert set(variants_of(plant.changed(variants=("sst", "vortex")), known, False)) == {"sst", "vortex"}


def test_a_slider_greys_the_figures_then_estimates_then_verifies_as_a_build_would(page, server, file):
    size(page)
    page.click("#card-sst button")
    page.click("#pin")
    before, held = page.inner_text("#trial-figures"), []
    page.route("**/api/{estimate,verdict}", lambda route: held.append(route))
    with page.expect_request("**/api/estimate"):
        page.get_by_role("slider", name="Discharge").fill("44")
    page.get_by_role("slider", name="Closing time").fill("12")
    expect(page.locator("#trial")).to_have_class("stale")
    with page.expect_request("**/api/estimate"):
        release(page, held)
    assert page.inner_text("#trial-figures") != before
    assert page.get_attribute("#trial", "class") == "stale"  # that answer was for the first move alone
    with page.expect_request("**/api/verdict"):
        release(page, held)
    expect(page.locator("#trial")).not_to_have_class("stale")
    expect(page.locator("#trial-verdict")).to_contain_text("Verifying")
    expect(page.locator("#pin")).to_be_disabled()
    release(page, held)
    expect(page.locator("#trial-verdict")).to_contain_text("Passes")
    page.click("#pin")
    step(page, "Keep")
    expect(page.locator("#pins")).to_contain_text("Discharge 44 m³/s, in place of 48")
    page.get_by_text("Save as a plant").last.click()
    expect(page.locator("#message")).to_contain_text("Saved as")
    plant = atlas.load_plant(file.with_stem(f"{file.stem}-sst"))
    assert (plant.waterway[4].discharge_m3s, plant.waterway[4].closing_time) == (44, 12)
    built = atlas.size(plant, "existing")
    for label, key in ("Maximum level", "max_level_m"), ("Minimum level", "min_level_m"):
        as_sized, tried = page.locator("#pins tr", has_text=label).locator("td").all_inner_texts()
        assert as_sized != tried and float(tried.split()[0]) == pytest.approx(built.figures[key], abs=0.02)
    assert built.verdict == "passes"


def test_a_tank_that_is_too_small_fails_and_its_film_says_that_it_drains(page, file):
    size(page)
    page.click("#card-sst button")
    page.get_by_role("slider", name="Shaft area").press("Home")
    expect(page.locator("#trial-verdict .headline")).to_have_text("Fails")
    expect(page.locator("#trial-figures")).to_contain_text(re.compile("Minimum level *drains"))
    page.get_by_role("button", name="Submergence").click()
    expect(page.locator("#film .alert")).to_contain_text("Tank upstream drains")


def test_a_limit_plays_its_worst_run_and_a_case_plays_what_simulate_gives(page, server, file, shared_sizing):
    def lowest_and_highest(film):
        return min(film["histories"][0]["values"]), max(film["histories"][0]["values"])

    size(page)
    page.click("#card-sst button")
    reading = page.locator("#limits tr", has_text="Submergence").inner_text()
    with page.expect_response("**/api/watch") as answer:
        page.get_by_role("button", name="Submergence").click()
    film = answer.value.json()
    assert lowest_and_highest(film)[0] == pytest.approx(float(re.search(r"level: ([\d.]+)", reading)[1]), abs=0.011)
    moving = page.locator("#grade-line, #below-the-surface, .histories output")
    expect(moving).to_have_count(5)
    at_first = moving.evaluate_all("(all) => all.map((each) => each.outerHTML)")
    page.click("#play")
    expect(page.locator("#clock")).not_to_have_text("0.0 s")
    page.get_by_label("Time", exact=True).fill("60")
    assert not set(at_first) & set(moving.evaluate_all("(all) => all.map((each) => each.outerHTML)"))
    with page.expect_response("**/api/watch") as answer:
        page.select_option("#case", "case:shutdown")
    levels = atlas.simulate(atlas.size(atlas.load_plant(file), "sst").plant, "shutdown")["upstream.level_m"]
    assert lowest_and_highest(answer.value.json()) == pytest.approx((levels.min(), levels.max()), abs=0.011)
    heights = answer.value.json()["waterway"]["lines"][0]["y"]  # of the headrace, downward on the page
    envelope = page.locator("#film .stage svg path[stroke='#d55e00']").first.evaluate("(path) => path.getBBox().y")
    assert min(map(min, heights)) == pytest.approx(envelope, abs=0.1)


def test_a_worker_that_dies_is_replaced(page, server, file):
    size(page)
    page.click("#card-sst button")
    expect(page.locator("#pin")).to_be_enabled()
    killed = 0
    for process in server.family():
        with suppress(psutil.NoSuchProcess):  # the sizing's worker may just be ending
            if process.ppid() != server.process.pid:
                process.kill()
                killed += 1
    assert killed
    page.get_by_role("slider", name="Top").press("End")
    expect(page.locator("#trial-verdict")).to_contain_text("Verified over the whole design basis")


def test_a_worker_that_keeps_dying_gets_a_message():
    with ProcessPool(1, "spawn") as pool:
        assert "died three times" in explained(pool.submit(os._exit, 1).exception())


def test_the_server_listens_on_loopback_only(server):
    listening = [each for each in psutil.Process(server.process.pid).net_connections() if each.status == "LISTEN"]
    assert [tuple(each.laddr) for each in listening] == [("127.0.0.1", server.port)]


def test_another_host_or_origin_is_refused(server):
    saving = "api/save", {"file": "guarded.yaml", "text": PLANT}
    for headers in {"Host": f"other.invalid:{server.port}"}, {"Origin": "http://other.invalid"}, {"Origin": "null"}:
        assert server.request("", **headers)[0] == server.request(*saving, **headers)[0] == 403
    assert not (server.folder / "guarded.yaml").exists()
    assert server.request(*saving, Origin=f"http://127.0.0.1:{server.port}")[0] == 200


def test_the_token_is_needed(browser, server):  # noqa: F811
    with browser.new_page() as bare:
        assert bare.goto(f"http://127.0.0.1:{server.port}/").status == 403
        assert "Open the one that surge-atlas printed" in bare.inner_text("body")
    wrong = urlparse(server.address).path[:-2]
    assert server.request(f"{wrong}/main.js")[0] == server.request("/api/start", {"a": 1})[0] == 403


def test_nothing_outside_the_folder_is_read_or_written(page, server, file):
    outside = server.folder.parent
    (outside / "theirs.yaml").write_text(PLANT, encoding="utf-8")
    (outside / "ground.csv").write_text("chainage_m,ground_m\n0,700\n7400,650\n", encoding="utf-8")
    (server.folder / "link").symlink_to(outside, target_is_directory=True)
    for name in "../theirs.yaml", str(outside / "theirs.yaml"), "link/theirs.yaml", "link/new.yaml":
        for what in "open", "save":
            status, said = server.request(f"api/{what}", {"file": name, "text": "overwritten"})
            assert status == 400 and "lies outside the folder" in said
    assert server.request("output/../link/theirs.yaml")[0] == server.request(f"output/../plants/{file.name}")[0] == 404
    assert server.request("api/save", {"file": "run.py", "text": ""})[0] == 400
    assert sorted(path.name for path in outside.iterdir()) == ["ground.csv", "project", "theirs.yaml"]
    page.click("#as-yaml")
    for old, new in ("basic", "../../theirs.yaml"), ("area_m2: 28", "area_m2: 28\n    ground_m: ../../ground.csv"):
        page.fill("#yaml", PLANT.replace(old, new))
        expect(page.locator("#problems")).to_contain_text(re.compile(f"{new[-10:]}.* lies outside the folder"))
    shutil.copy(outside / "ground.csv", server.folder)
    page.fill("#yaml", PLANT.replace(old, new.replace("../../", "../")))
    expect(page.locator("#to-size")).to_be_enabled()


def test_a_bad_upload_gets_a_message(page, server, tmp_path):
    for name, length, message in (
        ("big.inp", 10**6 + 1, "larger than the limit of 1 MB"),
        ("big.xlsx", 5 * 10**6 + 1, "larger than the limit of 5 MB"),
        ("damaged.xlsx", 100, "damaged.xlsx: "),
        ("notes.docx", 100, "give a workbook"),
    ):
        (tmp_path / name).write_bytes(b"x" * length)
        page.goto(f"{server.address}#open")
        page.set_input_files("#upload", tmp_path / name)
        expect(page.locator("#message .bad")).to_contain_text(message)


def test_a_taken_port_and_a_plant_outside_the_folder_get_a_message(run):
    with socket.create_server(("127.0.0.1", 0)) as own:
        done = run("serve", "--no-browser", "--port", port := own.getsockname()[1])
    assert done.returncode == 2 and f"{port} is taken by another program" in done.stderr
    done = run("serve", CASES / "common.yaml", "--no-browser", "--port", 0)
    assert done.returncode == 2 and "lies outside the folder" in done.stderr


def test_ctrl_c_ends_it_with_its_workers_and_the_page_keeps_its_edits(browser, tmp_path):  # noqa: F811
    """With a plant whose sizing takes minutes, so that it is still under way."""
    (tmp_path / "given.yaml").write_text(SLOW_PLANT, encoding="utf-8")
    with serving(tmp_path, "given.yaml") as own, browser.new_page() as page:
        page.set_default_timeout(PATIENCE)
        page.goto(own.address)
        enter(page, "Length of headrace", "7100")
        page.click("#to-size")
        expect(page.locator("#doing")).to_have_text("Sizing…", timeout=PATIENCE)
        family = own.family()
        own.process.send_signal(signal.SIGINT)
        assert own.process.wait(60) == 130 and "Traceback" not in own.process.stderr.read()
        expect(page.locator("#outcome")).to_contain_text("The program does not answer. Your edits are kept")
        assert "7100" in page.evaluate("JSON.stringify(localStorage)")
    for _ in range(600):
        if not (family := list(filter(is_alive, family))):
            break
        time.sleep(0.1)
    assert not family
