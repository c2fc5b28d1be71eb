"""numba's cache on disk, made to cost only a compilation where it is damaged or cannot be written.

With plain `cache=True`, numba 0.68 raises an error in every later run once a file is cut short, can crash on damaged
machine code, and raises an error where it cannot write. The user would have to find and delete the files.
"""

import hashlib
import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache, IndexDataCacheFile


class _CheckedFiles(IndexDataCacheFile):
    """zlib's checksum keeps damaged machine code from being run."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return super()._load_index()
        except Exception:  # unpickling raises errors of many kinds
            return {}

    def load(self, key: Any) -> Any:
        try:
            return pickle.loads(zlib.decompress(super().load(key)))
        except Exception:
            return None

    def save(self, key: Any, data: Any) -> None:
        super().save(key, zlib.compress(self._dump(data), 1))


class _Cache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def cached_on_disk(dispatcher: Any) -> Any:
    """A decorator to stand above `njit`, in place of its `cache=True`."""
    if config.DISABLE_JIT:  # type: ignore[attr-defined]  # njit then hands back the plain function
        return dispatcher
    with suppress(RuntimeError):  # numba found no folder that it may write to
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher


def source_hash(*folders: str) -> int:
    """A hash of the files that a loop is compiled from: the parts, this package, and the engine's own `folders`."""
    engine = Path(__file__).parent.parent
    sources = [path for folder in ("compiled", "parts", *folders) for path in sorted((engine / folder).glob("*.py"))]
    sources += [engine / "elimination.py", engine / "state.py", engine.parent / "constants.py"]
    return int(hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12], 16)
