"""Hands pure functions to the workers, unless the cache has their results."""

import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from atlas.plant.errors import InputError
from atlas.runtime.cache import MISSING, Cache, code_hash, digest
from atlas.runtime.interrupts import Interruptible
from atlas.runtime.workers import collect_seldom


class Task(NamedTuple):
    """`key` must cover everything that the arguments say; the code is covered for it."""

    key: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    label: str = ""  # what it works on, for the progress bar

    @property
    def draws(self) -> bool:
        return self.function.__module__.startswith(("atlas.report", "atlas.pipeline.publish"))

    @property
    def full_key(self) -> str:
        return digest(code_hash(self.draws), self.function.__module__, self.function.__qualname__, self.key)


@cache
def _load_engine() -> None:
    """Each loop is compiled by one worker, and the others wait and read its work from disk."""
    from atlas.engine.batch.simulation import compile_batch_loop
    from atlas.engine.simulation import compile_kernel

    folder, pending = Path(tempfile.gettempdir()), {"general": compile_kernel, "batch": compile_batch_loop}
    for timeout in 0, -1:  # first the loop that no other worker is compiling
        for name in list(pending):
            with suppress(OSError), FileLock(folder / f"surge-atlas-{code_hash(False)[:16]}-{name}.lock", timeout):
                pending.pop(name)()


def _perform(task: Task, code: str) -> Any:
    if code_hash(task.draws) != code:
        raise InputError(
            "a worker has another version of surge-atlas or its libraries; install the same on all, and build again"
        )
    collect_seldom()
    if not task.draws:
        _load_engine()
    return task.function(*task.arguments)


class Tasks:
    def __init__(self, pool: Executor, store: Cache | None, progress: Callable[[int, int], None]) -> None:
        """`progress` is told how many tasks were added and how many were done."""
        self.pool, self.store, self.progress = pool, store, progress
        self.computed: list[str] = []  # the functions that ran, for tests and benchmarks

    def cached(self, task: Task) -> Future[Any] | None:
        if not self.store or (known := self.store.get(task.full_key)) is MISSING:
            return None
        finished: Future[Any] = Interruptible()
        finished.set_result(known)
        return finished

    def start(self, task: Task) -> Future[Any]:
        if known := self.cached(task):
            return known
        key = task.full_key
        finished: Future[Any] = Interruptible()

        def keep(future: Future[Any]) -> None:
            try:  # a callback's error is only logged, so whatever fails here must reach those who wait
                self.progress(0, 1)
                value = future.result()
                if self.store:
                    self.store.put(key, value)
            except BaseException as error:
                finished.set_exception(error)
            else:
                finished.set_result(value)

        self.computed.append(task.function.__qualname__)
        self.progress(1, 0)
        self.pool.submit(_perform, task, code_hash(task.draws)).add_done_callback(keep)
        return finished

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        return [future.result() for future in [self.start(task) for task in tasks]]
