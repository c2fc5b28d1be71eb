"""Opens input files. The live page confines that to its folder, and puts texts that are not saved yet in their
place.
"""

import errno
import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

_confinement: ContextVar[tuple[Path, Mapping[Path, bytes]] | None] = ContextVar("confinement", default=None)


@contextmanager
def confined_to(folder: Path, unsaved: Mapping[Path, bytes] | None = None) -> Iterator[None]:
    """Within the block, no file outside `folder` is read, and the `unsaved` contents stand for their files."""
    before = _confinement.set((folder.resolve(), unsaved or {}))
    try:
        yield
    finally:
        _confinement.reset(before)


def is_file(path: Path) -> bool:
    confinement = _confinement.get()
    return bool(confinement and path in confinement[1]) or os.path.isfile(path)


def opened(path: Path) -> BinaryIO:
    if confinement := _confinement.get():
        folder, unsaved = confinement
        if path in unsaved:
            return io.BytesIO(unsaved[path])
        if not path.resolve().is_relative_to(folder):
            raise PermissionError(errno.EACCES, "it lies outside the folder that the page was started in")
    return path.open("rb")
