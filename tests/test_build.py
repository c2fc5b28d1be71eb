"""The build: its cache, its workers, and what it leaves in the output folder."""

import json
import os
import signal
import socket
import subprocess
import threading
import time

import pytest
from conftest import CASES, COMMAND, ONE_CASE

from atlas.pipeline.build import Options, build
from atlas.plant.errors import InputError
from atlas.results.variant import VariantResult
from atlas.runtime import tasks, workers
from atlas.runtime.cache import MISSING, Cache

QUICK = {"variants": ("sst", "none"), "formats": ("data",), "studies": False, "jobs": 1}
ARGUMENTS = ("build", "--variants", "sst,none", "--format", "data", "--no-studies")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Two small plants in a folder with a cache of its own."""
    (tmp_path / "plants").mkdir()
    text = (CASES / "common.yaml").read_text() + ONE_CASE
    for name, length in (("a", "9300"), ("b", "5100")):
        (tmp_path / "plants" / f"{name}.yaml").write_text(text.replace("9300", length))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SURGE_ATLAS_CACHE", str(tmp_path / "cache"))
    return tmp_path


def built(**options):
    return build([], Options(**QUICK | options))


def results(folder, output="output"):
    return (folder / output / "results.json").read_bytes()


def contents(folder):
    return {
        path: path.read_bytes()
        for path in (folder / "output").rglob("*")
        if path.is_file() and "staging" not in str(path)
    }


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_only_what_changed_is_computed_again(folder):
    assert built().computed.count("variant_result") == 6
    first = results(folder)
    assert built().computed == []
    edit(folder / "plants/b.yaml", "5100", "5200")
    assert built().computed.count("variant_result") == 3
    assert results(folder) != first
    (folder / "templates").mkdir()
    (folder / "templates/custom.css").write_text("h1 { color: black }")
    assert "variant_result" not in built().computed


def test_changed_code_is_never_served_from_the_cache(folder, monkeypatch):
    built()
    monkeypatch.setattr(tasks, "code_hash", lambda with_pages: "other")
    assert built(output=folder / "other").computed.count("variant_result") == 6


def test_cached_uncached_serial_parallel_and_damaged_give_the_same_results(folder, run):
    built(use_cache=False)
    assert not (folder / "cache").exists()
    assert run(*ARGUMENTS, "--jobs", 2, "-o", "parallel").returncode == 0
    assert built(output=folder / "cached").computed == []
    for i, entry in enumerate((folder / "cache").iterdir()):
        content = entry.read_bytes()
        entry.write_bytes(
            content[: len(content) // 2] if i % 2 else content[:-9] + bytes([content[-9] ^ 1]) + content[-8:]
        )
    assert built(output=folder / "mended").computed.count("variant_result") == 6
    assert {results(folder, name) for name in ("parallel", "cached", "mended")} == {results(folder)}


def test_a_variant_starts_from_the_parent_that_another_process_sized_and_comes_out_the_same(folder, run):
    (folder / "plants/b.yaml").unlink()
    built(variants=("throttled",), use_cache=False, output=folder / "alone")
    assert run(*ARGUMENTS, "--jobs", 1, "-o", "parent").returncode == 0
    computed = built(variants=("throttled",)).computed
    assert (computed.count("baseline"), computed.count("size_variant")) == (0, 1)
    assert results(folder) == results(folder, "alone")


def test_the_cache_drops_its_oldest_entries(tmp_path):
    store = Cache(tmp_path)
    for age, key in enumerate("abc"):
        store.put(key, os.urandom(1000))
        os.utime(tmp_path / f"{key}.entry", (age, age))
    store.trim(2500)
    assert [store.get(key) is MISSING for key in "abc"] == [True, False, False]


def test_one_bad_plant_does_not_stop_the_others(folder, run):
    built()
    edit(folder / "plants/a.yaml", "darcy: 0.07", "darcy: -1")
    done = run(*ARGUMENTS, "--jobs", 1)
    assert done.returncode == 2
    assert "a.yaml:6" in done.stderr
    rows = json.loads(results(folder))["results"]
    assert {(row["plant"], bool(row["outdated"])) for row in rows} == {("a", True), ("b", False)}
    assert (folder / "output/a/sst.yaml").exists()


def test_a_failed_build_leaves_the_last_atlas_whole(folder, monkeypatch):
    built()
    before = contents(folder)
    edit(folder / "plants/b.yaml", "5100", "5200")
    monkeypatch.setattr("atlas.pipeline.comparison.chapter", None)
    assert built().crashed.keys() == {"a", "b"}
    assert contents(folder) == before


def test_the_build_deletes_or_overwrites_no_file_that_it_did_not_write(folder):
    (folder / "output/b").mkdir(parents=True)
    (folder / "output/b/notes.txt").write_text("mine")
    (folder / "output/results.csv").write_text("mine")
    built()
    edit(folder / "output/a/sst.yaml", "name:", "# mine\nname:")
    (folder / "plants/b.yaml").unlink()
    moved, removed = built().notices
    assert "sst.kept-1.yaml" in moved and removed.endswith(": b")
    assert "# mine" in (folder / "output/a/sst.kept-1.yaml").read_text()
    assert (folder / "output/results.kept-1.csv").read_text() == "mine"
    assert [path.name for path in (folder / "output/b").iterdir()] == ["notes.txt"]


def test_a_killed_build_leaves_the_last_atlas_and_resumes(folder):
    built()

    def finished():
        kept = (Cache(folder / "cache").get(entry.stem) for entry in (folder / "cache").iterdir())
        return sum(isinstance(each, VariantResult) for each in kept)

    before, known = contents(folder), finished()
    variants = ("sst", "throttled", "2cst", "acst")
    process = subprocess.Popen(
        [COMMAND, *ARGUMENTS, "--variants", ",".join(variants), "--jobs", "2"], stderr=subprocess.DEVNULL
    )
    while finished() == known and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    assert contents(folder) == before
    assert 0 < built(variants=variants).computed.count("variant_result") < 6
    assert not list((folder / "output").glob(".atlas-staging*"))


def test_two_builds_at_once_do_not_corrupt_each_other(folder):
    processes = [subprocess.Popen([COMMAND, *ARGUMENTS, "--jobs", "1"], stderr=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    built(use_cache=False, output=folder / "alone")
    assert results(folder) == results(folder, "alone")
    assert not list((folder / "output").rglob("*kept*"))


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(folder):
    from distributed import LocalCluster

    variants = ("sst", "none", "acst")
    built(variants=variants, use_cache=False)
    with LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None, silence_logs=50
    ) as cluster:
        killed = threading.Event()

        def kill_a_worker(added, done):
            if done and not killed.is_set():
                killed.set()
                os.kill(cluster.workers[0].pid, signal.SIGKILL)

        options = QUICK | {"variants": variants, "use_cache": False, "scheduler": cluster.scheduler_address}
        assert not build([], Options(**options, output=folder / "cluster"), kill_a_worker).crashed
    assert killed.is_set()
    assert results(folder, "cluster") == results(folder)


def test_an_unreachable_scheduler_gives_a_clear_error(folder, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound by this test and not listening, so no one else can be there
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers at"):
            built(scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not (folder / "output/results.json").exists()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_build_to_pdf_ends_quietly_and_leaves_no_temporary_folder(tmp_path, jobs):
    (tmp_path / "tmp").mkdir()
    (tmp_path / "a.yaml").write_text((CASES / "common.yaml").read_text() + ONE_CASE + f"description: {jobs} jobs\n")
    options = "--variants", "none", "--format", "pdf", "--no-studies", "--jobs", str(jobs)
    environment = os.environ | {"TMPDIR": str(tmp_path / "tmp")}
    done = subprocess.run(
        [COMMAND, "build", "a.yaml", *options], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0
    assert [line for line in done.stderr.splitlines() if not line.startswith("Sizing")] == []
    assert [path for path in (tmp_path / "tmp").iterdir() if path.is_dir()] == []
