"""Runs pure functions here, on local workers or on a Dask cluster, through the cache."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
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


def _warm_up() -> None:
    """Lets a worker import while the main process is still importing too."""
    import_module("atlas.study.variant")


def _perform(task: Task, code: str) -> Any:
    if code_hash(task.draws) != code:
        raise InputError(
            "a worker has another version of surge-atlas or its libraries; install the same on all, and build again"
        )
    if not task.draws:
        _load_engine()
    return task.function(*task.arguments)


def _follow_parent(parent: int) -> None:
    """A worker ends with a build that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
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
def executor(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once."""
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    jobs = jobs or cpu_count()
    if scheduler:
        with _cluster(scheduler) as pair:
            yield pair
    elif jobs == 1:
        yield _Inline(), 1
    else:
        pool = ProcessPoolExecutor(jobs, initializer=_follow_parent, initargs=(os.getpid(),))
        try:
            for _ in range(jobs):
                pool.submit(_warm_up)
            yield pool, jobs
        finally:
            # With tasks still queued, as after Ctrl-C, loky's own thread may trip over those that it has just dropped.
            report, threading.excepthook = threading.excepthook, lambda failure: None
            pool.shutdown(kill_workers=True)
            threading.excepthook = report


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
