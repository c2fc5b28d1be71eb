"""Writes a build into its folder: all of it or nothing, and over nobody's work."""

import hashlib
import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from atlas.plant.errors import InputError

MANIFEST = ".atlas-files.json"
STAGING = ".atlas-staging-"


def _sha256(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Output:
    """The manifest lists each file that a build wrote, with its hash. Only those are replaced or deleted."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._staging: Path | None = None
        self._staged: dict[str, str] = {}

    def _manifest(self) -> tuple[str, dict[str, str]]:
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            manifest = json.loads((self.folder / MANIFEST).read_bytes())
            return manifest["key"], {name: sha for name, sha in manifest["files"].items() if self._is_inside(name)}
        return "", {}

    def _is_inside(self, name: str) -> bool:
        return (self.folder / name).resolve().is_relative_to(self.folder.resolve())

    def is_current(self, key: str) -> bool:
        built, files = self._manifest()
        return built == key and all(_sha256(self.folder / name) == sha for name, sha in files.items())

    @contextmanager
    def staging(self) -> Iterator[None]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with self._lock():
                self._clear_abandoned()
                self._staging = Path(tempfile.mkdtemp(prefix=STAGING, dir=self.folder))
                in_use = FileLock(self._staging / "lock")
                in_use.acquire()
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be used as the output folder: {error.strerror}") from None
        try:
            yield
        finally:
            in_use.release()
            shutil.rmtree(self._staging, ignore_errors=True)

    def _lock(self) -> FileLock:
        return FileLock(self.folder / ".atlas-lock")

    def _clear_abandoned(self) -> None:
        for left in self.folder.glob(f"{STAGING}*"):
            with suppress(Timeout, OSError), FileLock(left / "lock", timeout=0):
                shutil.rmtree(left)

    def add(self, files: Mapping[str, bytes]) -> None:
        assert self._staging
        for name, content in files.items():
            if not self._is_inside(name):
                raise InputError(f"{self.folder / name}: leads out of the output folder, through a link; remove it")
            self._staged[name] = hashlib.sha256(content).hexdigest()
            self._staged_path(name).write_bytes(content)

    def _staged_path(self, name: str) -> Path:
        assert self._staging
        return self._staging / hashlib.sha256(os.fsencode(name)).hexdigest()

    def _set_aside(self, path: Path) -> Path:
        names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in count(1))
        return path.rename(next(name for name in names if not name.exists()))

    def commit(self, key: str, keep: tuple[str, ...] = ()) -> list[Path]:
        """Earlier files in the folders `keep` stay. Returns where files that someone else wrote were moved to."""
        assert self._staging
        moved = []
        with self._lock(), _uninterrupted():
            _, before = self._manifest()
            for name, sha in self._staged.items():
                path = self.folder / name
                moved += [self._set_aside(p) for p in path.parents[: name.count("/")] if p.exists() and not p.is_dir()]
                if path.exists() and _sha256(path) not in {sha, before.get(name, sha)}:
                    moved.append(self._set_aside(path))
                path.parent.mkdir(parents=True, exist_ok=True)
                os.replace(self._staged_path(name), path)
            kept = {
                name: sha for name, sha in before.items() if name.partition("/")[0] in keep and name not in self._staged
            }
            for name, sha in before.items():
                path = self.folder / name
                if name not in self._staged and name not in kept and _sha256(path) == sha:
                    path.unlink()
                    for parent in path.parents[: name.count("/")]:
                        with suppress(OSError):
                            parent.rmdir()
            manifest = self._staging / MANIFEST
            manifest.write_text(
                json.dumps({"key": key, "files": dict(sorted((kept | self._staged).items()))}, indent=0)
            )
            os.replace(manifest, self.folder / MANIFEST)
        return moved
