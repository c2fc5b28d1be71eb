"""Results on disk, keyed on inputs and code. Entries appear whole or not at all, so builds may share it."""

import hashlib
import os
import pickle
import sys
import zlib
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from atlas.resources import PACKAGE

LIMIT_BYTES = 2**30
MISSING = object()
PAGES_ONLY = ("report/", "pipeline/publish.py")  # the code that no computed result depends on
# Those that results depend on, and with True those that pages depend on too.
LIBRARIES = {
    False: ("numba", "numpy", "pydantic", "scipy"),
    True: ("ezdxf", "jinja2", "matplotlib", "pypdf", "shapely", "weasyprint"),
}


def digest(*parts: str | bytes) -> str:
    encoded = (part.encode(errors="backslashreplace") if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in encoded)).hexdigest()


@cache
def code_hash(with_pages: bool) -> str:
    """A hash of what results depend on: the package's code and data, and the libraries' versions."""
    files = sorted(path for pattern in ("*.py", "*.yaml") for path in PACKAGE.rglob(pattern))
    skipped = ("shipped/", "live/", *(() if with_pages else PAGES_ONLY))
    sources = [path.read_bytes() for path in files if not path.relative_to(PACKAGE).as_posix().startswith(skipped)]
    libraries = LIBRARIES[False] + LIBRARIES[True] * with_pages
    return digest(*sources, *map(version, libraries), str(sys.version_info[:2]))


def default_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("SURGE_ATLAS_CACHE") or Path(base) / "surge-atlas")


class Cache:
    """Pickled results in a folder.

    A cache that cannot be read or written only costs time, so errors are passed over.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str) -> Any:
        """The value under a key, or MISSING."""
        path = self.folder / f"{key}.entry"
        try:
            # zlib's checksum catches a damaged entry, and the key inside it a misplaced one.
            stored_key, value = pickle.loads(zlib.decompress(path.read_bytes()))
        except Exception:
            return MISSING
        with suppress(OSError):
            os.utime(path)
        return value if stored_key == key else MISSING

    def put(self, key: str, value: Any) -> None:
        part = self.folder / f"{uuid4().hex}.part.entry"
        with suppress(Exception):  # pickling raises errors of many kinds
            self.folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            part.write_bytes(zlib.compress(pickle.dumps((key, value), pickle.HIGHEST_PROTOCOL), 1))
            os.replace(part, self.folder / f"{key}.entry")
        with suppress(OSError):
            part.unlink()

    def trim(self, limit: int = LIMIT_BYTES) -> None:
        """Drops the entries that were used longest ago."""
        with suppress(OSError):
            entries = sorted(
                ((path.stat(), path) for path in self.folder.glob("*.entry")), key=lambda e: -e[0].st_mtime
            )
            for status, path in entries:
                limit -= status.st_size
                if limit < 0:
                    path.unlink()
