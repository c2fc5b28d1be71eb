"""Faults of the machine: each ends in recovery or in one line, and none in a hang."""

import threading

import pytest

from atlas.runtime import tasks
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
