"""Runs pure functions here, on local workers or on a Dask cluster, through the cache."""

import gc
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from atlas.cache import MISSING, Cache, code_hash, digest
from atlas.plant.errors import InputError

CONNECT_SECONDS = 10


class Task(NamedTuple):
    """`key` must cover everything that the arguments say; the code is covered for it."""

    key: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    @property
    def draws(self) -> bool:
        return self.function.__module__.startswith(("atlas.report", "atlas.publish"))

    @property
    def full_key(self) -> str:
        return digest(code_hash(self.draws), self.function.__module__, self.function.__qualname__, self.key)


@cache
def _load_engine() -> None:
    """One worker compiles, and the others wait and read its work from disk."""
    from atlas.engine.simulation import compile_kernel

    with suppress(OSError), FileLock(Path(tempfile.gettempdir()) / f"surge-atlas-{code_hash(False)[:16]}.lock"):
        compile_kernel()


@cache
def _collect_seldom() -> None:
    """Typesetting makes millions of small objects, and Python's default would spend a fifth of the time on them."""
    gc.freeze()
    gc.set_threshold(300_000, 3, 3)


def _perform(task: Task, code: str) -> Any:
    if code_hash(task.draws) != code:
        raise InputError(
            "a worker has another version of surge-atlas or its libraries; install the same on all, and build again"
        )
    _collect_seldom()
    if not task.draws:
        _load_engine()
    return task.function(*task.arguments)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to the build, and ends with a build that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(function(*arguments, **keywords))
        except Exception as error:
            future.set_exception(error)
        return future


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install surge-atlas with its 'cluster' extra") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address}; start one with 'dask scheduler'"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"--scheduler: {address} has no workers; start some with 'dask worker {address}'"
            ) from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())


@contextmanager
def _local_workers(jobs: int) -> Iterator[Executor]:
    """On Linux they are forked, and start with all that this process has imported."""
    for with_pages in (False, True):
        code_hash(with_pages)  # inherited too, so a file that is saved during the build is no other version
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _follow_parent)
    try:
        pool.submit(_collect_seldom)  # forks them all now, before the build has threads
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def executor(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once."""
    from joblib import cpu_count  # it knows of a container's quota

    jobs = jobs or cpu_count()
    if scheduler:
        with _cluster(scheduler) as pair:
            yield pair
    elif jobs == 1:
        yield _Inline(), 1
    else:
        with _local_workers(jobs) as pool:
            yield pool, jobs


class Tasks:
    def __init__(self, pool: Executor, width: int, store: Cache | None, progress: Callable[[int, int], None]) -> None:
        """`progress` is told how many tasks were added and how many were done."""
        self.pool, self.width, self.store, self.progress = pool, width, store, progress
        self.computed: list[str] = []  # the functions that ran, for tests and benchmarks

    def start(self, task: Task) -> Future[Any]:
        key = task.full_key
        known = self.store.get(key) if self.store else MISSING
        finished: Future[Any] = Future()
        if known is not MISSING:
            finished.set_result(known)
            return finished

        def keep(future: Future[Any]) -> None:
            self.progress(0, 1)
            try:
                value = future.result()
            except BaseException as error:
                finished.set_exception(error)
            else:
                if self.store:
                    self.store.put(key, value)
                finished.set_result(value)

        self.computed.append(task.function.__qualname__)
        self.progress(1, 0)
        self.pool.submit(_perform, task, code_hash(task.draws)).add_done_callback(keep)
        return finished

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        return [future.result() for future in [self.start(task) for task in tasks]]
