"""What a command says while it works, and what an unfinished build leaves."""

import logging
import os
import re
import subprocess
import sys
from concurrent.futures import Executor, Future
from pathlib import Path

import pytest
import stub_atlas
from conftest import CASES, ONE_CASE, ROOT
from stub_atlas import built, contents, rows, write_plant

from atlas.commands.diff import diff_text
from atlas.commands.sweep_text import FIGURES, sweep_text
from atlas.pipeline.variants import Step, Steps
from atlas.report.sections.differences import Revision, differences
from atlas.runtime import tasks
from atlas.runtime.tasks import Task, Tasks
from atlas.runtime.watch import Watch
from atlas.runtime.workers import executor

QUICK = "--variants", "sst,throttled", "--format", "data", "--no-studies"


@pytest.fixture
def stubbed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SURGE_ATLAS_CACHE", str(tmp_path / "cache"))
    write_plant("a"), write_plant("b")
    stub_atlas.install(monkeypatch)


@pytest.fixture
def no_engine(monkeypatch):
    monkeypatch.setattr(tasks, "_load_engine", lambda: None)


def test_a_booklet_is_written_when_its_plant_is_done_and_the_rest_is_marked_until_the_end(stubbed):
    built()
    before, seen = contents(), []
    write_plant("a", 9000), write_plant("b", 9000)
    built(written=lambda outcome: seen.append((outcome.report, contents())))
    assert [report for report, _ in seen] == [Path("output/a/a.pdf"), Path("output/b/b.pdf")]
    then, after = seen[0][1], contents()
    assert then["a/a.pdf"] == after["a/a.pdf"] != before["a/a.pdf"]
    assert all(then[name] == before[name] for name in ("b/b.pdf", "atlas.pdf", "results.json"))
    assert b"of an earlier build" in then["OUTDATED.txt"] and "OUTDATED.txt" not in after


def test_a_chapter_that_another_build_replaces_meanwhile_does_not_count_as_current(stubbed):
    def interfere(outcome):
        if outcome.listing.folder == "a":
            built("plants/a.yaml", variants=["acst"])

    built(written=interfere)
    assert [row["variant"] for row in rows()] == ["acst", "sst"]
    built()
    assert [row["variant"] for row in rows()] == ["sst", "sst"]


INTERRUPTED = """
import signal, sys, pytest, stub_atlas
from atlas.runtime.interrupts import end_on_interrupt

stub_atlas.install(pytest.MonkeyPatch())
end_on_interrupt()
stub_atlas.built(formats=["data"], written=lambda _: signal.raise_signal(signal.SIGINT))
"""


def test_an_interrupted_build_says_what_it_finished_and_the_next_completes_it(stubbed):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (ROOT, ROOT / "tests")))}
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], env=environment, capture_output=True, text=True)
    assert done.returncode == 130
    assert done.stderr.split("\n")[1:4] == [
        "Interrupted.",
        f"Finished: Plant a. {Path('output/a')}",
        "Not finished: Plant b.",
    ]
    assert "a/sst.yaml" in contents() and "b/sst.yaml" not in contents()
    built(formats=["data"]), built(formats=["data"], output=Path("whole"))
    assert contents() == contents("whole")


def test_a_build_prints_each_variant_and_after_a_setting_a_provisional_choice(run, tmp_path):
    (tmp_path / "p.yaml").write_text(re.sub(r" +existing:.*\n", "", (CASES / "common.yaml").read_text()) + ONE_CASE)
    done = run("build", "p.yaml", *QUICK, "--jobs", 1, "--set", "V1.discharge_m3s=30")
    name = "Common benchmark case (what if)"
    shaft, throttled, written, *_ = done.stdout.splitlines()
    assert shaft.startswith(f"{name}, Simple shaft: passes. Shaft area ") and throttled.startswith(f"{name}, Throttled")
    assert all(word in shaft for word in ("minimum level", "maximum level", "added cost")) and "written to" in written
    provisional, choice = done.stderr.splitlines()
    assert provisional == f"{name}, provisional, after 1 of 2 core variants: Simple shaft (passes)."
    assert choice.startswith(f"{name}, so far")

    # The results are in the cache by now, and the folder is current.
    verbose = run("build", "p.yaml", *QUICK, "--jobs", 2, "--set", "V1.discharge_m3s=30", "--verbose")
    log = [line for line in verbose.stderr.splitlines() if not line.startswith(name)]
    assert all(line.startswith(f"[{name}, ") for line in log)
    for variant in "Simple shaft", "Throttled shaft":
        assert any(line.startswith(f"[{name}, {variant}] verified") for line in log)
        assert any(line.startswith(f"[{name}, {variant}]   Freeboard") for line in log)


def test_diff_prints_the_dimensions_that_changed():
    def revision(area):
        sizes = ("Shaft area", area, "m²"), ("Top", 700.0, "m a.s.l.")
        rows = [{"site": "upstream", "label": label, "value": value, "unit": unit} for label, value, unit in sizes]
        record = {"variant": "sst", "name": "Shaft", "verdict": "passes", "recommended": True, "checks": []}
        return Revision("", {"waterway": []}, [record | {"dimensions": rows}])

    last = diff_text(differences(revision(50.0), revision(62.0))).splitlines()[-1]
    assert " ".join(last.split()) == "Shaft Shaft area, upstream 50.0 m² 62.0 m² +12.0 m²"
    assert diff_text(differences(revision(50.0), revision(50.0))).endswith("No dimension changes.")


def logs(text):
    logging.getLogger("atlas.sizing").info(text)
    return text


@pytest.mark.parametrize("verbose", [False, True])
def test_a_task_is_named_while_it_runs_and_its_log_comes_only_if_asked_for(verbose, no_engine):
    labels, lines = [], []
    with executor(1, None) as (pool, _):
        work = Tasks(pool, None, lambda *_: None, Watch(labels.append, lines.append if verbose else None))
        assert work.run([Task("", logs, ("sized",), "Plant, Shaft", explains=True)]) == ["sized"]
    assert labels == ["Plant, Shaft", ""] and lines == ["[Plant, Shaft] sized"] * verbose
    assert not logging.getLogger("atlas.sizing").isEnabledFor(logging.INFO)


class Recording(Executor):
    def __init__(self):
        self.labels = []

    def submit(self, function, task, *rest):
        self.labels.append(task.label)
        future = Future()
        future.set_result(function(task, *rest))
        return future


def test_a_result_that_is_within_reach_goes_first_and_a_parent_has_its_own_name(no_engine):
    def step(key, label, *needs):
        return Step(key, lambda *_: key, needs, label)

    child = step("child sheet", "child", step("child design", "child", step("parent design", "borrowed")))
    parent = step("parent sheet", "parent", step("parent design", "parent"))
    ended = Steps(Tasks(pool := Recording(), None, lambda *_: None, width=1)).as_they_end([child, parent])
    assert [result for _, result in ended] == ["parent sheet", "child sheet"]
    assert pool.labels == ["parent", "parent", "child", "child"]


def test_a_sweep_prints_the_columns_that_vary_and_why_a_value_fails():
    table = {name: [None] * 3 for name in FIGURES} | {
        "key": [1.0, 2.0, 3.0],
        "variant": ["sst"] * 3,
        "verdict": ["passes", "fails", "fails"],
        "reason": [None, "It drains.", "It drains."],
        "added_cost": [5e6] * 3,
        "top_m": [700.0, 701.0, 702.0],
    }
    header, *_, same, why = sweep_text("key", table, ["top_m"]).splitlines()
    assert header.split() == ["key", "verdict", "top_m"]
    assert (same, why) == ("The same throughout: added_cost 5000000.", "At 2, 3: It drains.")
