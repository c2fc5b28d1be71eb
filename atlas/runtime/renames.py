"""Renames within one folder that happen all or not at all, also if the program is killed among them."""

import hashlib
import json
import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Rename(NamedTuple):
    """One move of a file. Both names are relative to the folder."""

    source: str
    target: str
    sha256: str | None = None  # if given, the file is taken back only while it is unchanged


def sha256_of(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def is_inside(folder: Path, name: str) -> bool:
    return (folder / name).resolve().is_relative_to(folder.resolve())


def is_among(path: Path, others: Collection[Path]) -> bool:
    """Whether a path is the same file as one of the others, under any spelling and through any link."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _move(folder: Path, source: str, target: str) -> None:
    (folder / target).parent.mkdir(parents=True, exist_ok=True)
    os.replace(folder / source, folder / target)


def _drop_empty_folders(folder: Path, names: list[str]) -> None:
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def perform(folder: Path, renames: Sequence[Rename], journal: Path) -> None:
    """Makes the renames, with a journal from which they can be undone. They count as done once the journal is gone."""
    draft = journal.with_suffix(".part")
    draft.write_text(json.dumps(renames), encoding="ascii")
    os.replace(draft, journal)
    try:
        for source, target, _ in renames:
            _move(folder, source, target)
    except OSError:
        with suppress(OSError):  # the journal stays, for the next build
            undo(folder, journal, ())
        raise
    journal.unlink()
    _drop_empty_folders(folder, [each.source for each in renames])


def undo(folder: Path, journal: Path, spared: Collection[Path]) -> None:
    """Takes back the renames of a journal. It overwrites nothing, and leaves the files that were edited since."""
    renames = []
    with suppress(ValueError, TypeError):
        renames = [Rename(*each) for each in json.loads(journal.read_bytes())]
    renames = [each for each in renames if is_inside(folder, each.source) and is_inside(folder, each.target)]
    for source, target, sha in reversed(renames):
        moved = (folder / target).exists() and not os.path.lexists(folder / source)
        if moved and (sha is None or sha == sha256_of(folder / target)) and not is_among(folder / target, spared):
            _move(folder, target, source)
    journal.unlink()
    _drop_empty_folders(folder, [each.target for each in renames])
