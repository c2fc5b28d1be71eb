"""Writes a build into its folder in commits. Each is whole or not at all, and overwrites nobody's work."""

import hashlib
import json
import os
import shutil
import sys
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath
from uuid import uuid4

from filelock import FileLock

from atlas.plant.errors import InputError
from atlas.runtime.interrupts import finally_or_on_interrupt, uninterrupted
from atlas.runtime.renames import Rename, is_among, is_inside, perform, sha256_of, undo

MANIFEST = ".atlas-files.json"
STAGING = ".atlas-staging-"
JOURNAL = "journal.json"


def folded(name: str) -> str:
    """A name without case or Unicode variants. Names that fold alike are one file on Windows and macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def _marked(name: str, mark: str) -> str:
    path = PurePosixPath(name)
    return str(path.with_name(f"{path.stem}.{mark}{path.suffix}"))


def _why_not_replaceable(path: Path) -> str | None:
    """Why a file cannot be replaced, or None.

    Windows refuses to rename an open file, even to its own name. Elsewhere, office programs leave a lock file.
    """
    try:
        os.replace(path, path)
    except PermissionError:
        return "is open in another program, or protected; close it"
    locks = () if sys.platform == "win32" else (f"~${path.name}", f".~lock.{path.name}#")
    lock = next((name for name in locks if path.with_name(name).exists()), None)
    return lock and f"is open in another program; close it, or else delete its lock file {lock}"


class Output:
    """An output folder. Files are staged with `add`, and put in place with `commit`.

    The manifest lists each file that a build wrote, with its hash. Only those are replaced or deleted.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.inputs: Collection[Path] = ()  # these are never touched
        self._staging = f"{STAGING}{uuid4().hex[:12]}"
        self._staged: dict[str, str] = {}  # for the next commit
        self._commits = 0

    @property
    def _unchanged(self) -> str:
        return "Only the finished chapters were written." if self._commits else "Nothing was changed."

    def _manifest(self) -> tuple[str, dict[str, str]]:
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            manifest = json.loads((self.folder / MANIFEST).read_bytes())
            files = {name: sha for name, sha in manifest["files"].items() if is_inside(self.folder, name)}
            return manifest["key"], files
        return "", {}

    def names(self) -> list[str]:
        """The names of the files that earlier builds wrote, and that are still there."""
        return [name for name in self._manifest()[1] if (self.folder / name).is_file()]

    def _journals(self) -> list[Path]:
        return list(self.folder.glob(f"{STAGING}*/{JOURNAL}"))

    def is_current(self, key: str) -> bool:
        """Whether the folder holds the whole and unchanged build with this key."""
        built, files = self._manifest()
        intact = (sha256_of(self.folder / name) == sha for name, sha in files.items())
        return built == key and all(intact) and not self._journals()

    def sha256_to_be(self, path: Path) -> str | None:
        """The hash that a file, inside the folder or not, will have after the commit."""
        if path.resolve().is_relative_to(self.folder.resolve()) and not is_among(path, self.inputs):
            return self._staged.get(path.resolve().relative_to(self.folder.resolve()).as_posix()) or sha256_of(path)
        return sha256_of(path)

    def require_closed(self, names: Iterable[str]) -> None:
        """Raises an InputError if any of these documents is open in another program."""
        paths = [self.folder / name for name in names if name.endswith((".pdf", ".xlsx", ".csv"))]
        faults = [f"{path}: {why}" for path in paths if path.is_file() and (why := _why_not_replaceable(path))]
        if faults:
            raise InputError("\n".join(f"{fault}, and build again. {self._unchanged}" for fault in faults))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps other builds from committing. A commit that was cut short by a kill is undone first."""
        with FileLock(self.folder / ".atlas-lock"):
            for journal in self._journals():
                undo(self.folder, journal, self.inputs)
            yield

    def recover(self) -> None:
        if self._journals():
            with self.locked():
                pass

    @contextmanager
    def staging(self) -> Iterator[None]:
        own = self.folder / self._staging

        def clear() -> None:
            if not (own / JOURNAL).exists():
                shutil.rmtree(own, ignore_errors=True)

        with ExitStack() as stack:
            stack.enter_context(finally_or_on_interrupt(clear))
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                with self.locked():
                    self._clear_abandoned()
                    own.mkdir()  # not mkdtemp: on Windows its files stay closed to colleagues, wherever they are moved
                    stack.enter_context(FileLock(own / "lock"))
            except OSError as error:
                raise InputError(f"{self.folder}: cannot be used as the output folder: {error.strerror}") from None
            yield

    def _clear_abandoned(self) -> None:
        for left in self.folder.glob(f"{STAGING}*"):
            with suppress(OSError):  # a Timeout is one
                with FileLock(left / "lock", timeout=0):
                    pass  # Windows cannot delete the lock while it is held
                shutil.rmtree(left)

    def _in_staging(self, name: str) -> str:
        """A file's name while it is staged. It is short, since Windows limits the length of a path."""
        return f"{self._staging}/{self._commits}-{hashlib.sha256(os.fsencode(name)).hexdigest()[:24]}"

    def _write(self, name: str, content: bytes) -> str:
        try:
            (self.folder / self._in_staging(name)).write_bytes(content)
        except OSError as error:
            raise self._unwritten(name, error) from None
        return hashlib.sha256(content).hexdigest()

    def _unwritten(self, name: str, error: OSError) -> InputError:
        return InputError(f"{self.folder / name}: cannot be written: {error.strerror}. {self._unchanged}")

    def add(self, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            if not is_inside(self.folder, name):
                raise InputError(f"{self.folder / name}: leads out of the output folder, through a link; remove it")
            self._staged[name] = self._write(name, content)

    def _free_name(self, name: str) -> str:
        names = (_marked(name, f"kept-{n}") for n in count(1))
        return next(each for each in names if not os.path.lexists(self.folder / each))

    def _places(self) -> dict[str, str]:
        """The staged name for each final one. A file that would replace an input goes beside it."""
        places = {}
        for name, sha in self._staged.items():
            place = name
            while is_among(self.folder / place, self.inputs) and sha256_of(self.folder / place) != sha:
                place = _marked(place, "new")
            places[place] = name
        return places

    def commit(self, key: str, keeps: Callable[[str], bool]) -> list[str]:
        """Puts the staged files in place, and returns notices for the user. Call it while `locked`.

        Earlier files are deleted, unless `keeps` is true of their names.
        """
        folder, places = self.folder, self._places()
        before = {name: sha for name, sha in self._manifest()[1].items() if (folder / name).is_file()}
        after = {place: self._staged[name] for place, name in places.items()}
        kept = {name: sha for name, sha in before.items() if name not in after and keeps(name)}
        found = {name: sha256_of(folder / name) for name in (*before, *after) if name not in kept}
        dropped = [
            name
            for name, sha in before.items()
            if name not in kept and found[name] == sha != after.get(name) and not is_among(folder / name, self.inputs)
        ]
        vacated = {folded(name): [folder / name] for name in dropped}
        occupied = {
            name
            for name in after
            if (folder / name).exists() and not is_among(folder / name, vacated.get(folded(name), ()))
        }
        placed = [name for name, sha in after.items() if name not in occupied or found[name] != sha]
        parents = {str(parent) for name in placed for parent in PurePosixPath(name).parents[:-1]}
        in_the_way = {*occupied.intersection(placed), *(name for name in parents if (folder / name).is_file())}
        set_aside = {name: self._free_name(name) for name in sorted(in_the_way)}
        self.require_closed((*dropped, *set_aside))

        manifest = json.dumps({"key": key, "files": dict(sorted((kept | after).items()))}, indent=0).encode()
        after[MANIFEST], places[MANIFEST] = self._write(MANIFEST, manifest), MANIFEST
        dropped += [MANIFEST] if (folder / MANIFEST).exists() else []
        renames = [
            *(Rename(name, f"{self._in_staging(name)}.old") for name in dropped),
            *(Rename(name, free) for name, free in set_aside.items()),
            *(Rename(self._in_staging(places[name]), name, after[name]) for name in (*placed, MANIFEST)),
        ]
        try:
            with uninterrupted():
                perform(folder, renames, folder / self._staging / JOURNAL)
        except OSError as error:
            named = (Path(path) for path in (error.filename, error.filename2) if path and STAGING not in str(path))
            raise self._unwritten(os.path.relpath(next(named, folder), folder), error) from None
        self._staged, self._commits = {}, self._commits + 1
        return [
            *(f"A file that you had changed or added was moved to {folder / free}" for free in set_aside.values()),
            *(
                f"{folder / name} is an input and stays as it is; its new version is {folder / place}"
                for place, name in places.items()
                if place != name
            ),
        ]
