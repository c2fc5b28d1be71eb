"""Joins the chapters of a build with those that the output folder holds already."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from atlas.pipeline.chapters import (
    PAGES,
    RECORD,
    WARNING,
    Outdated,
    StoredChapter,
    chapter_folder,
    format_of,
    stored_chapters,
)
from atlas.pipeline.publish import Summary
from atlas.pipeline.takeover import taken_over
from atlas.report.printing.archive import from_booklet, unpacked
from atlas.report.printing.typesetting import Printed
from atlas.runtime.output import Output, folded


class Merged:
    """The chapters that the folder holds after this build. Make it while the folder is locked."""

    def __init__(
        self,
        output: Output,
        new: Sequence[StoredChapter] = (),
        spared: Collection[str] | None = None,
        built: Sequence[str] = (),
    ) -> None:
        """Earlier chapters whose folders are not among `spared` are removed; with None, all stay.

        `built` has the folders that this build has written, in the order of its arguments.
        """
        self.folder, self.names = output.folder, output.names()
        self.new = {chapter.listing.folder: chapter for chapter in new}
        stored = stored_chapters(self.folder, self.names)
        self.earlier = {
            folder: stored.get(folder) or taken_over(self.folder, folder, self.names)
            for folder in sorted(set(filter(None, map(chapter_folder, self.names))))
        }
        respelled = set(map(folded, self.new))
        chapters = {
            folder: chapter
            for folder, chapter in self.earlier.items()
            if folded(folder) not in respelled and (spared is None or folder in spared)
        }
        chapters |= {folder: chapter.after(self.earlier.get(folder)) for folder, chapter in self.new.items()}
        # A build of everything keeps the order of its arguments. Any other gives the order of a folder of plants.
        order = built if chapters.keys() == set(built) else sorted(chapters, key=lambda f: f"{chapters[f].id}.")
        self.chapters = {folder: chapters[folder] for folder in order}

    def keeps(self, name: str) -> bool:
        """Whether an earlier file of a chapter stays."""
        folder, kind = chapter_folder(name), format_of(name)
        replaced = self.new[folder].formats if folder in self.new else ()
        return folder in self.chapters and kind is not None and kind not in replaced

    def notices(self) -> list[str]:
        removed = [chapter.id for folder, chapter in self.earlier.items() if folder not in self.chapters]
        notices = [f"Removed from {self.folder}, as not part of this build: {', '.join(removed)}"] if removed else []
        for folder, chapter in self.new.items():
            if (earlier := self.earlier.get(folder)) and earlier.source not in ("", chapter.source):
                source = (self.folder / earlier.source).resolve()
                notices.append(f"{chapter.id}: replaces the chapter of the same name that was built from {source}")
        return notices

    def own_files(self, outdated: dict[str, Outdated]) -> dict[str, bytes]:
        """The record of each of these chapters, and a warning for those who open its folder."""
        files = {f"{folder}/{RECORD}": self.chapters[folder].model_dump_json().encode() for folder in outdated}
        for folder, (_, note) in outdated.items():
            if note:
                files[f"{folder}/{WARNING}"] = f"Outdated. {note}\r\n".encode()
        return files

    def _pages(self, chapter: StoredChapter) -> list[Printed]:
        """A chapter's printed pages; none if its files are damaged. The whole PDF then says that it has no pages."""
        folder = chapter.listing.folder
        with suppress(Exception):
            return unpacked((self.folder / folder / PAGES).read_bytes())
        with suppress(Exception):
            booklet = (self.folder / folder / f"{folder}.pdf").read_bytes()
            return from_booklet(booklet, [record["name"] for record in chapter.records])
        return []

    def summary(self, folder: str, outdated: Outdated) -> Summary:
        """What the files that cover all chapters need of one that the folder holds."""
        chapter = self.chapters[folder]
        printed = self._pages(chapter) if "pdf" in chapter.formats else []
        written = {"design_file": None} if "data" not in chapter.formats else {}
        marked = {"outdated": outdated.note if "data" in outdated.formats else None}
        listing = chapter.listing._replace(linked=f"{folder}/index.html" in self.names, note=outdated.note)
        records = [record | written | marked for record in chapter.records]
        return Summary(chapter.key, listing, records, printed, outdated.formats)
