"""Where tasks run: here, on local processes or on a Dask cluster."""

import gc
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import cache
from typing import Any

from atlas.plant.errors import InputError
from atlas.runtime.cache import code_hash
from atlas.runtime.interrupts import finally_or_on_interrupt
from atlas.runtime.processes import ProcessPool

CONNECT_SECONDS = 10


@cache
def collect_seldom() -> None:
    """Makes garbage collection rare.

    Typesetting makes millions of small objects, and would spend a fifth of its time on it.
    """
    gc.freeze()
    gc.set_threshold(300_000, 3, 3)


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
    for with_pages in (False, True):
        code_hash(with_pages)  # forked workers inherit it, so a file that is saved during the build is no other version
    pool = ProcessPool(jobs)
    with finally_or_on_interrupt(pool.kill), pool:
        yield pool


@contextmanager
def executor(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor and its number of workers: a Dask cluster at `scheduler`, this process for one job, or local
    processes.
    """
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
