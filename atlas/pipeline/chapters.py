"""The chapters that an output folder holds, and whether each is still current. Light to import."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from atlas.plant.variant import Variant
from atlas.report.config import TABLES, folder_of
from atlas.report.plant_card import PlantCard
from atlas.runtime.cache import code_hash, digest

DRAWING = "figures/summary.svg"
RECORD, PAGES, WARNING = ".chapter.json", ".pages.zip", "OUTDATED.txt"
FORMAT_NAMES = {"html": "HTML pages", "pdf": "PDF pages", "data": "tables, design files and series"}
OTHER_VERSION = "Made by another version of the program, whose load cases and checks may differ."


class Listing(NamedTuple):
    """A plant on the cover and in the executive summary."""

    name: str
    description: str
    folder: str
    headline: str
    summary: str
    findings: int
    verdict: str | None = None
    linked: bool = True  # whether it has HTML pages
    note: str = ""  # what is outdated, and why
    cost: str = ""
    conditions: tuple[str, ...] = ()
    risk: str = ""  # the main one
    has_drawing: bool = False
    remedies: tuple[str, ...] = ()  # for a given tank that fails, each as a line of the terminal
    card: PlantCard | None = None  # None for a chapter that an earlier version wrote


class Outdated(NamedTuple):
    formats: tuple[str, ...] = ()
    note: str = ""


class StoredChapter(BaseModel):
    """What the index and the tables need of a chapter, and what it was made from."""

    id: str
    key: str  # of the results of its latest build
    formats: dict[str, str]  # the key of the results that each format shows
    listing: Listing
    records: list[dict[str, Any]]
    source: str = ""  # the plant file, relative to the output folder
    source_hash: str = ""
    basis: tuple[str, str | None] | None = None  # the same two for its design basis file
    tables: dict[str, str | None] = {}  # and for the files of its tables
    plant: str = ""  # as it was read, in YAML
    program: str = ""
    variants: dict[str, str] = {}  # a hash of each

    def after(self, earlier: "StoredChapter | None") -> "StoredChapter":
        """With the formats that only an earlier build wrote."""
        if earlier is None:
            return self
        records = earlier.records if "data" in earlier.formats.keys() - self.formats.keys() else self.records
        formats = dict(sorted((earlier.formats | self.formats).items()))
        return self.model_copy(update={"formats": formats, "records": records})

    def _changed(self, folder: Path, known: dict[str, Variant], sha256: Callable[[Path], str | None]) -> str:
        if self.program != code_hash(False):
            return OTHER_VERSION
        found = sha256(folder.resolve() / self.source)
        if found != self.source_hash:
            return f"Its plant file {Path(self.source).name} has {'changed' if found else 'been moved or deleted'}."
        if self.basis and sha256(folder.resolve() / self.basis[0]) != self.basis[1]:
            return f"Its design basis {Path(self.basis[0]).name} has changed."
        for table, sha in self.tables.items():
            if sha256(folder.resolve() / table) != sha:
                return f"Its table {Path(table).name} has changed."
        now = variant_hashes(known, self.variants)
        changed = [name for name, sha in self.variants.items() if now.get(name) != sha]
        return f"The file of the variant {changed[0]} has changed." if changed else ""

    def outdated(self, folder: Path, known: dict[str, Variant], sha256: Callable[[Path], str | None]) -> Outdated:
        """`folder` is the output folder, and `sha256` gives the hash of a file."""
        if why := self._changed(folder, known, sha256):
            return Outdated(tuple(FORMAT_NAMES), f"{why} Build again before use.")
        behind = tuple(name for name in FORMAT_NAMES if self.formats.get(name, self.key) != self.key)
        if not behind:
            return Outdated()
        what = ", and its ".join(FORMAT_NAMES[name] for name in behind)
        advice = f"Build it with --format {','.join(behind)} to renew them."
        return Outdated(behind, f"Its {what} are of an earlier build, with other inputs or options. {advice}")


def variant_hashes(known: dict[str, Variant], names: Iterable[str]) -> dict[str, str]:
    return {name: digest(known[name].model_dump_json()) for name in names if name in known}


def source_of(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()


def chapter_folder(name: str) -> str | None:
    """For the name of a file in the output folder."""
    first, slash, _ = name.partition("/")
    return first if slash and first != "assets" else None


def format_of(name: str) -> str | None:
    """For the name of a file in the output folder; None if every build writes it."""
    if name.endswith((RECORD, WARNING)):
        return None
    if name.endswith((".pdf", PAGES)):
        return "pdf"
    return "data" if name in TABLES or name.endswith((".yaml", ".csv", ".dxf")) else "html"


def stored_chapters(folder: Path, names: list[str]) -> dict[str, StoredChapter]:
    """By their folders. `names` are those of the files that builds have written."""
    chapters = {}
    for name in (name for name in names if name.endswith(f"/{RECORD}")):
        with suppress(OSError, ValidationError):
            chapter = StoredChapter.model_validate_json((folder / name).read_bytes())
            if folder_of(chapter.id) == chapter_folder(name) == chapter.listing.folder:
                chapters[chapter.listing.folder] = chapter
    return chapters
