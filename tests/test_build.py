"""The build: its cache, its workers, and what it leaves in the output folder."""

import json
import os
import shutil
import signal
import socket
import threading

import pytest
from conftest import CASES, ONE_CASE

from atlas.pipeline.build import Options, build
from atlas.plant.errors import InputError
from atlas.runtime import tasks, workers
from atlas.runtime.cache import MISSING, Cache

QUICK = {"variants": ("sst", "none"), "formats": ("data",), "studies": False, "jobs": 1}
ARGUMENTS = ("build", "--variants", "sst,none", "--format", "data", "--no-studies")


def enter(folder, patch):
    """Two small plants in a folder with a cache of its own."""
    (folder / "plants").mkdir()
    text = (CASES / "common.yaml").read_text() + ONE_CASE
    for name, length in (("a", "2300"), ("b", "1100")):
        (folder / "plants" / f"{name}.yaml").write_text(text.replace("9300", length))
    patch.chdir(folder)
    patch.setenv("SURGE_ATLAS_CACHE", str(folder / "cache"))
    return folder


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The folder of a build in one process from an empty cache. Other builds must give its results."""
    with pytest.MonkeyPatch.context() as patch:
        folder = enter(tmp_path_factory.mktemp("first"), patch)
        assert built().computed.count("variant_result") == 6
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    return enter(tmp_path, monkeypatch)


@pytest.fixture
def built_folder(folder, first):
    for name in "cache", "output":
        shutil.copytree(first / name, folder / name)
    return folder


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


def test_only_what_changed_is_computed_again(folder, built_folder, first):
    assert built().computed == []
    edit(folder / "plants/b.yaml", "1100", "1200")
    assert built().computed.count("variant_result") == 3
    assert results(folder) != results(first)
    (folder / "templates").mkdir()
    (folder / "templates/custom.css").write_text("h1 { color: black }")
    assert "variant_result" not in built().computed


def test_changed_code_is_never_served_from_the_cache(folder, built_folder, monkeypatch):
    (folder / "plants/b.yaml").unlink()
    monkeypatch.setattr(tasks, "code_hash", lambda with_pages: "other")
    assert built(output=folder / "other").computed.count("variant_result") == 3


def test_cached_serial_parallel_and_damaged_give_the_same_results(folder, first, run):
    assert run(*ARGUMENTS, "--jobs", 2, "-o", "parallel").returncode == 0
    assert built(output=folder / "cached").computed == []
    for i, entry in enumerate((folder / "cache").iterdir()):
        content = entry.read_bytes()
        entry.write_bytes(
            content[: len(content) // 2] if i % 2 else content[:-9] + bytes([content[-9] ^ 1]) + content[-8:]
        )
    assert built(output=folder / "mended").computed.count("variant_result") == 6
    assert {results(folder, name) for name in ("parallel", "cached", "mended")} == {results(first)}


def test_a_variant_starts_from_the_parent_that_another_process_sized_and_comes_out_as_without_a_cache(folder, run):
    (folder / "plants/b.yaml").unlink()
    built(variants=("throttled",), use_cache=False, output=folder / "alone")
    assert not (folder / "cache").exists()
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


def test_one_bad_plant_does_not_stop_the_others(folder, built_folder, run):
    edit(folder / "plants/a.yaml", "darcy: 0.07", "darcy: -1")
    done = run(*ARGUMENTS, "--jobs", 1)
    assert done.returncode == 2
    assert "a.yaml:6" in done.stderr
    rows = json.loads(results(folder))["results"]
    assert {(row["plant"], bool(row["outdated"])) for row in rows} == {("a", True), ("b", False)}
    assert (folder / "output/a/sst.yaml").exists()


def test_a_failed_build_leaves_the_last_atlas_whole(folder, built_folder, monkeypatch):
    before = contents(folder)
    edit(folder / "plants/b.yaml", "1100", "1200")
    monkeypatch.setattr("atlas.pipeline.comparison.chapter", None)
    assert built().crashed.keys() == {"a", "b"}
    assert contents(folder) == before


def test_the_build_deletes_or_overwrites_no_file_that_it_did_not_write(folder, first):
    shutil.copytree(first / "cache", folder / "cache")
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


def test_a_killed_build_leaves_the_last_atlas_and_resumes(folder, built_folder, start):
    from command import killed_after_a_result

    variants, before = ("sst", "throttled"), contents(folder)
    process, _ = start(*ARGUMENTS, "--variants", ",".join(variants), "--jobs", 2, target=killed_after_a_result)
    process.join()
    assert process.exitcode == -signal.SIGKILL
    assert contents(folder) == before
    assert built(variants=variants).computed.count("variant_result") == 1
    assert not list((folder / "output").glob(".atlas-staging*"))


def test_two_builds_at_once_do_not_corrupt_each_other(folder, first, start):
    for process, _ in [start(*ARGUMENTS, "--jobs", 1) for _ in range(2)]:
        process.join()
        assert process.exitcode == 0
    assert results(folder) == results(first)
    assert not list((folder / "output").rglob("*kept*"))


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(folder, first, forks):
    import dask
    from distributed import LocalCluster

    with (
        dask.config.set({"distributed.worker.multiprocessing-method": forks.get_start_method()}),
        LocalCluster(
            host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None, silence_logs=50
        ) as cluster,
    ):
        killed = threading.Event()

        def kill_a_worker(added, done):
            if done and not killed.is_set():
                killed.set()
                os.kill(cluster.workers[0].pid, signal.SIGKILL)

        options = QUICK | {"use_cache": False, "scheduler": cluster.scheduler_address}
        assert not build([], Options(**options, output=folder / "cluster"), kill_a_worker).crashed
    assert killed.is_set()
    assert results(folder, "cluster") == results(first)


def test_an_unreachable_scheduler_gives_a_clear_error(folder, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound by this test and not listening, so no one else can be there
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers at"):
            built(scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not (folder / "output/results.json").exists()
