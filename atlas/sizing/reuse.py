"""Works out a baseline or a parent once, for all the variants that start from it."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar, cast

T = TypeVar("T")
# A build sets this to its cache, so that one worker finds what another has worked out.
FETCH: ContextVar[Callable[[str, Callable[[], Any]], Any]] = ContextVar("fetch", default=lambda key, make: make())


@dataclass(frozen=True)
class _Work:
    key: str
    make: Callable[[], Any] = field(compare=False)


@lru_cache(maxsize=10)
def _recent(work: _Work) -> Any:
    return FETCH.get()(work.key, work.make)


def once(make: Callable[[], T], *inputs: object) -> T:
    """The `inputs`, as they print, must say all that the result depends on."""
    return cast(T, _recent(_Work(repr(inputs), make)))
