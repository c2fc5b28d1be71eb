"""The plant files under the folder that the server was started in. The page names them by their path from there."""

import codecs
import hashlib
import os
import shutil
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from atlas.files.access import confined_to
from atlas.files.decoding import MAX_BYTES, read_text
from atlas.files.designs import with_proposal
from atlas.files.inputs import PlantFile, load_variants, plant_files, read_plant
from atlas.files.loading import dump, starter
from atlas.files.tables.cells import TABLE, WORKBOOKS
from atlas.hydraulics.model import require_steady_states
from atlas.plant.errors import InputError, InputWarning, Refusal, shown
from atlas.report.config import safe_name
from atlas.resources import shipped, yaml_files
from atlas.runtime.renames import sha256_of
from atlas.whamo.plant_file import plant_text

PLANTS, YAML = Path("plants"), (".yaml", ".yml")
UPLOADS = dict.fromkeys((*YAML, ".inp"), MAX_BYTES) | dict.fromkeys(WORKBOOKS, TABLE.megabytes * 10**6)  # bytes


class ChangedOnDiskError(InputError):
    """Saving would overwrite what somebody else has written."""


class Draft(NamedTuple):
    """A plant's text for the page to edit."""

    file: str  # where it is to be saved
    text: str
    sha256: str | None = None  # of that file as it was opened; None if there is none yet
    notices: tuple[str, ...] = ()


def _comments(lines: list[str]) -> str:
    return "".join("# " + "".join(c if c.isprintable() else " " for c in line) + "\n" for line in lines)


class Folder:
    """Opens, reads and saves plant files, and none outside its folder."""

    def __init__(self) -> None:
        self.root, self.variants = Path.cwd().resolve(), load_variants()
        self._lock = threading.RLock()  # for saving, and for the filters of warnings, which all threads share

    def name_of(self, path: Path) -> str:
        """A path as the page names it, from the folder. One that lies outside raises an InputError."""
        try:
            return path.resolve().relative_to(self.root).as_posix()
        except (ValueError, OSError, RuntimeError):
            raise InputError(
                f"{path}: lies outside the folder that the page was started in; start it in one that holds this too"
            ) from None

    def path(self, name: str, suffixes: tuple[str, ...] = YAML) -> Path:
        path = Path(self.name_of(Path(name)))
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{name}: give a name that ends in {' or '.join(suffixes)}")
        return path

    def listing(self) -> dict[str, list[str]]:
        """The plant files to offer: the user's own, or the shipped examples if there are none."""
        own = [path.as_posix() for path in plant_files(PLANTS) if path.resolve().is_relative_to(self.root)]
        return {"plants": own, "examples": [] if own else [path.stem for path in yaml_files(shipped("plants"))]}

    def free_name(self, stem: str, folder: Path = PLANTS) -> str:
        """A name for a new plant file.

        No workbook has its stem either, since a build refuses two plants of one name.
        """
        stem = safe_name(stem)
        stems = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        free = next(s for s in stems if not any(os.path.lexists(folder / f"{s}{end}") for end in (*YAML, *WORKBOOKS)))
        return (folder / f"{free}.yaml").as_posix()

    @contextmanager
    def _reading(self, path: Path, content: bytes | None = None) -> Iterator[list[warnings.WarningMessage]]:
        unsaved = {} if content is None else {path: content}
        with self._lock, confined_to(self.root, unsaved), warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", InputWarning)
            try:
                yield said
            except Refusal as refusal:
                raise refusal.in_file(path) from None

    def read(self, name: str, text: str) -> PlantFile:
        """Reads and checks a text as a build would, if it were saved under this name."""
        with self._reading(path := self.path(name), text.encode(errors="replace")):
            file = with_proposal(read_plant(path, self.variants))
        require_steady_states(file.plant, name)
        return file

    def _as_yaml(self, path: Path, content: bytes | None, target: str) -> Draft:
        with self._reading(path, content) as said:
            if path.suffix.lower() in WORKBOOKS:
                plant = read_plant(path, self.variants).plant
                remarks = [f"From the workbook {path.name}.", *(f"Warning: {each.message}" for each in said)]
                text = _comments(remarks) + dump(plant)
            else:
                text = read_text(path) if path.suffix.lower() in YAML else plant_text([path])[0]
        return Draft(target, text, None, tuple(str(each.message) for each in said))

    def open(self, name: str) -> Draft:
        path = self.path(name, (*YAML, *WORKBOOKS))
        if path.suffix.lower() in WORKBOOKS:
            draft = self._as_yaml(path, None, self.free_name(f"{path.stem}-edited", path.parent))
            notice = f"The workbook stays as it is. Saving writes {draft.file} beside it."
            return draft._replace(notices=(notice, *draft.notices))
        sha256 = sha256_of(path)  # before the text, so that a change between the two counts as one on disk
        return self._as_yaml(path, None, path.as_posix())._replace(sha256=sha256)

    def new(self, example: str | None) -> Draft:
        """A draft of the starter file, or of a shipped plant."""
        if example is None:
            return Draft(self.free_name("new-plant"), starter("New plant"))
        for path in (path for path in yaml_files(shipped("plants")) if path.stem == example):
            return Draft(self.free_name(example), read_text(path))
        raise InputError(f"There is no example {shown(example)}.")

    def upload_limit(self, name: str) -> int:
        if (limit := UPLOADS.get(Path(name).suffix.lower())) is None:
            raise InputError(f"{name}: give a workbook (.xlsx), a WHAMO file (.inp) or a plant file (.yaml)")
        return limit

    def uploaded(self, name: str, content: bytes) -> Draft:
        """A draft from an uploaded workbook, WHAMO file or plant file. Nothing is written until it is saved."""
        path = Path(safe_name(Path(name).stem) + Path(name).suffix.lower())
        draft = self._as_yaml(path, content, self.free_name(path.stem))
        if path.suffix == ".inp":
            notice = "What the import assumed or left out is listed under “assumptions” in the YAML. Check it."
            return draft._replace(notices=(notice, *draft.notices))
        return draft

    def require_unchanged(self, name: str, sha256: str | None) -> None:
        path = self.path(name)
        if os.path.lexists(path) and (sha256 is None or sha256_of(path) != sha256):
            raise ChangedOnDiskError(f"{name} has changed on disk since it was opened, and was left as it is.")

    def save(self, name: str, text: str, sha256: str | None) -> Draft:
        """Writes the text whole or not at all, unless the file has changed on disk.

        The file keeps its line ends, its byte-order mark and its permissions.
        """
        path, content = self.path(name), text.encode(errors="replace")
        part = path.with_name(f".{uuid4().hex}.part")
        with self._lock:
            self.require_unchanged(name, sha256)
            if exists := path.exists():
                if not os.access(path, os.W_OK):
                    raise InputError(f"{name}: is read-only, and was left as it is")
                old = path.read_bytes()
                content = content.replace(b"\n", b"\r\n") if b"\r\n" in old else content
                content = codecs.BOM_UTF8 * old.startswith(codecs.BOM_UTF8) + content
            if len(content) > MAX_BYTES:
                raise InputError(f"{name}: would be larger than the limit of {MAX_BYTES // 10**6} MB")
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                with part.open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                if exists:
                    shutil.copymode(path, part)
                self.require_unchanged(name, sha256)
                os.replace(part, path)
            finally:
                part.unlink(missing_ok=True)
        return Draft(path.as_posix(), text, hashlib.sha256(content).hexdigest())
