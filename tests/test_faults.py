"""Faults of the machine: each ends in recovery or in one line, and none in a hang."""

import os
import signal
import subprocess
import sys
import threading
import time

import numba
import pytest

from atlas.engine.compiled.cache import cached_on_disk
from atlas.runtime import processes, tasks
from atlas.runtime.cache import Cache
from atlas.runtime.tasks import Task, Tasks
from atlas.runtime.workers import executor


@pytest.fixture(autouse=True)
def no_engine(monkeypatch):
    monkeypatch.setattr(tasks, "_load_engine", lambda: None)


def unpicklable():
    return threading.Lock()


def test_a_result_that_cannot_be_stored_is_still_delivered(tmp_path):
    with executor(1, None) as (pool, _):
        future = Tasks(pool, Cache(tmp_path), lambda *_: None).start(Task("", unpicklable, ()))
    assert future.done() and future.result().acquire()
    assert not list(tmp_path.iterdir())


def test_an_error_after_a_task_reaches_whoever_waits_for_it():
    with executor(1, None) as (pool, _):
        future = Tasks(pool, None, lambda added, done: 1 / added).start(Task("", unpicklable, ()))
    assert future.done() and isinstance(future.exception(), ZeroDivisionError)


def die_once(marker):
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "done"


def test_a_killed_workers_task_is_tried_again_and_one_that_always_kills_ends_in_one_line(tmp_path):
    with executor(2, None) as (pool, _):
        assert pool.submit(die_once, tmp_path / "died").result(60) == "done"
        with pytest.raises(ChildProcessError, match=r"^a worker died 3 times[^\n]*$"):
            pool.submit(os._exit, 1).result(60)
        assert [pool.submit(abs, -i).result(60) for i in range(4)] == [0, 1, 2, 3]


@pytest.mark.parametrize("method", [processes.FIRST_START, "spawn"])
def test_what_cannot_be_sent_fails_and_the_workers_go_on(method, monkeypatch):
    monkeypatch.setattr(processes, "FIRST_START", method)
    with processes.ProcessPool(1) as pool:
        for future in (pool.submit(threading.Lock), pool.submit(abs, threading.Lock())):
            assert isinstance(future.exception(60), TypeError)
        assert pool.submit(os.getpid).result(60) != os.getpid()


def test_an_error_in_the_build_stops_busy_workers_and_fails_their_tasks():
    with pytest.raises(KeyboardInterrupt), executor(2, None) as (pool, _):
        futures = [pool.submit(time.sleep, 600) for _ in range(4)]
        raise KeyboardInterrupt
    assert all(future.exception(60) for future in futures)


INTERRUPTED = """
import os, signal, sys, time
from pathlib import Path
from atlas.runtime.interrupts import end_on_interrupt, uninterrupted
from atlas.runtime.output import Output
from atlas.runtime.workers import executor

class Finaliser:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

end_on_interrupt()
with Output(Path("output")).staging(), executor(2, None) as (pool, _):
    busy = pool.submit(time.sleep, 600), pool.submit(bytes, 10**7)
    if sys.argv[1] == "in a finaliser":
        Finaliser()
    elif sys.argv[1] == "in a commit":
        with uninterrupted():
            os.killpg(0, signal.SIGINT)
            time.sleep(0.05)
            print("committed", flush=True)
    else:
        os.killpg(0, signal.SIGINT)
    busy[0].result()
"""


@pytest.mark.parametrize("when", ["while waiting", "in a finaliser", "in a commit"])
def test_one_ctrl_c_ends_the_build_and_its_workers(when, tmp_path):
    # In a process group of its own. The workers hold its pipes too, so the run ends only when they have.
    command = [sys.executable, "-c", INTERRUPTED, when]
    done = subprocess.run(command, cwd=tmp_path, start_new_session=True, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.strip()) == (130, "Interrupted.")
    assert ("committed" in done.stdout) == (when == "in a commit")
    assert not list((tmp_path / "output").glob(".atlas-staging*"))


def twice(x):
    return 2 * x


def loaded_from_disk():
    compiled = cached_on_disk(numba.njit(twice))
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: data[:-90] + bytes(40) + data[-50:]])
def test_a_damaged_numba_cache_is_written_again(suffix, damage, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert not loaded_from_disk()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]


@pytest.mark.parametrize("refusing", ["_CacheLocator.ensure_cache_path", "IndexDataCacheFile._open_for_write"])
def test_an_unwritable_numba_cache_only_costs_time(refusing, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(f"numba.core.caching.{refusing}", refuse)
    assert [loaded_from_disk(), loaded_from_disk()] == [False, False]


def wait_for(marker, starts):
    with starts.open("a") as file:
        file.write("started\n")
    while not marker.exists():
        time.sleep(0.01)


def test_a_task_that_kills_its_worker_does_not_disturb_the_others(tmp_path):
    with executor(2, None) as (pool, _):
        innocent = pool.submit(wait_for, tmp_path / "done", tmp_path / "starts")
        assert isinstance(pool.submit(os._exit, 1).exception(60), ChildProcessError)
        (tmp_path / "done").touch()
        assert innocent.exception(60) is None
    assert (tmp_path / "starts").read_text() == "started\n"
