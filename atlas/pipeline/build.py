"""The whole job: plants × variants, to a folder of pages and tables."""

import traceback
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from atlas.files.designs import with_proposal
from atlas.files.inputs import PlantFile, load_variants, plant_files, read_plants, variant_names
from atlas.files.overrides import Setting, as_what_if
from atlas.files.yaml.writing import dump
from atlas.pipeline.chapters import (
    WARNING,
    Listing,
    Outdated,
    StoredChapter,
    chapter_folder,
    format_of,
    source_of,
    stored_chapters,
    variant_hashes,
)
from atlas.plant.errors import InputError
from atlas.report.config import folder_of, load_config
from atlas.report.fonts import missing_fonts
from atlas.runtime.cache import Cache, code_hash, default_folder, digest
from atlas.runtime.interrupts import saying_on_interrupt, uninterrupted
from atlas.runtime.output import Output, folded
from atlas.runtime.renames import is_among, sha256_of
from atlas.runtime.tasks import Tasks
from atlas.runtime.watch import UNWATCHED, Watch
from atlas.runtime.workers import executor

if TYPE_CHECKING:
    from atlas.pipeline.publish import Files, Publisher
    from atlas.results.variant import VariantResult

T = TypeVar("T")
FORMATS = ("html", "pdf", "data")
PLANTS = Path("plants")
UNBOUND = "atlas.pdf is of an earlier build. Without Pango it could not be bound again."
UNFINISHED = (
    "The index, atlas.pdf and the tables are of an earlier build. "
    "A later one has written some chapters, but has not ended. Build again before use."
)


@dataclass(frozen=True)
class Options:
    """What the command line or the API asks of a build."""

    output: Path = Path("output")
    variants: Sequence[str] = ()
    formats: Sequence[str] = FORMATS
    samples: int = 32
    studies: bool = True
    settings: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    use_cache: bool = True
    prune: bool = False
    changes: Sequence[Setting] = ()  # with any, each plant gets a chapter ID-what-if beside its own
    tell: Callable[[str], None] | None = None  # gets each plant's choice as soon as its core variants are sized
    ended: "Callable[[str, VariantResult], None] | None" = None  # gets each result, after what it belongs to
    written: "Callable[[Outcome], None] | None" = None  # gets each plant's, once its chapter is in the folder
    watch: Watch = UNWATCHED


class Outcome(NamedTuple):
    listing: Listing
    report: Path  # the booklet, or else the best that was written


@dataclass
class Built:
    """What a build did, and what went wrong in it."""

    bad_input: dict[str, str] = field(default_factory=dict)  # by file
    crashed: dict[str, str] = field(default_factory=dict)  # by plant
    notices: list[str] = field(default_factory=list)
    computed: list[str] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)  # of the plants of this build

    @property
    def written(self) -> bool:
        return bool(self.outcomes)


def _formats(asked: Sequence[str]) -> frozenset[str]:
    formats = frozenset(name.strip().lower() for name in asked)
    if unknown := sorted(formats - set(FORMATS)):
        raise InputError(f"--format: there is no format '{unknown[0]}'; choose from {', '.join(FORMATS)}")
    return formats


def _what_if(file: PlantFile) -> PlantFile:
    return file._replace(id=f"{file.id}-what-if", plant=as_what_if(file.plant, list(file.settings)))


def _with_steady_states(files: list[PlantFile], built: Built) -> list[PlantFile]:
    from atlas.hydraulics.model import require_steady_states

    for file in files:
        try:
            require_steady_states(file.plant, str(file.path))
        except InputError as error:
            built.bad_input[str(file.path)] = str(error)
    return [file for file in files if str(file.path) not in built.bad_input]


def _a_few_at_a_time(
    function: Callable[[PlantFile], T], files: list[PlantFile], workers: int
) -> Generator[T, None, None]:
    """The result for each file, as it ends. Enough plants run at once to keep the workers busy, and no more."""
    if workers == 1:
        yield from map(function, files)
        return
    threads = ThreadPoolExecutor(1 + workers // 2)
    try:
        pending = {threads.submit(function, file) for file in files}
        while pending:
            done, pending = wait(pending, 0.2, FIRST_COMPLETED)  # with a timeout, Ctrl-C gets through
            yield from (future.result() for future in done)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


class _Build:
    """One build, from reading the files to the last commit of the output folder."""

    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        self.options, self.output, self.known = options, Output(options.output), load_variants()
        self.variants = variant_names(options.variants, self.known, "--variants")
        self.files, errors = read_plants(paths, self.known, options.changes)
        self.files = [_what_if(file) for file in self.files] if options.changes else self.files
        self.output.inputs = plants = [*(file.path for file in self.files), *map(Path, errors)]
        self.output.recover()
        names, asked = self.output.names(), _formats(options.formats)
        # The index, the whole PDF and the tables cover every chapter, so those that the folder holds are renewed.
        self.config = load_config(options.settings, asked.union(filter(None, map(format_of, names))))
        self.formats = asked & self.config.formats
        self.earlier = stored_chapters(options.output, names)
        self.folders = [folder_of(name) for name in (*(path.stem for path in plants), *(f.id for f in self.files))]
        is_whole = bool(plant_files(PLANTS)) and (not paths or is_among(PLANTS, paths)) and not options.changes
        self.prunes = options.prune or is_whole
        self.built = Built({name: str(error) for name, error in errors.items()}, notices=list(self.config.notices))
        self.built.notices += self._font_warnings() if self.formats - {"data"} else []
        self.finished: dict[str, StoredChapter] = {}  # by folder; these are written

    def _font_warnings(self) -> list[str]:
        texts = {str(file.path): file.id + file.plant.model_dump_json() for file in self.files}
        texts |= {f"variant {name}": variant.model_dump_json() for name, variant in self.known.items()}
        texts[str(self.options.settings or "atlas.yaml")] = self.config.settings.model_dump_json()
        return [f"warning: {source}: {warning}" for source, text in texts.items() for warning in missing_fonts(text)]

    def _outdated(self, chapters: dict[str, StoredChapter]) -> dict[str, Outdated]:
        given = self.output.folder, self.known, self.output.sha256_to_be
        return {folder: chapter.outdated(*given) for folder, chapter in sorted(chapters.items())}

    def _key(self, outdated: dict[str, Outdated]) -> str:
        """A hash of all that the folder's contents depend on."""
        options = self.variants, sorted(self.formats), self.options.samples, self.options.studies, self.prunes
        plants = (
            source_of(f.path, self.output.folder) + f.id + f.sha256 + f.plant.model_dump_json() for f in self.files
        )
        variants = variant_hashes(self.known, self.known)
        state = repr((options, variants, self.built.bad_input, outdated))
        return digest(code_hash(True), self.config.key, state, *plants)

    def _conclude(self, chapters: dict[str, StoredChapter], outdated: dict[str, Outdated], done: list[str]) -> Built:
        alike = defaultdict(list)
        for folder in (folder for folder, each in outdated.items() if each.note):
            alike[outdated[folder].note].append(chapters[folder].id)
        self.built.notices += [f"warning: outdated: {', '.join(ids)}: {note}" for note, ids in alike.items()]
        self.built.outcomes = [self._outcome(chapters[folder]) for folder in done]
        return self.built

    def _outcome(self, chapter: StoredChapter) -> Outcome:
        folder = chapter.listing.folder
        current = (kind for kind in ("pdf", "html") if chapter.formats.get(kind) == chapter.key)
        name = {"pdf": f"{folder}.pdf", "html": "index.html", "": ""}[next(current, "")]
        return Outcome(chapter.listing, self.output.folder / folder / name)

    def _how_far(self) -> str:
        """The message for a build that is interrupted."""
        if not self.finished:
            return "No plant was finished, and the output folder is as it was."
        lines = [f"Finished: {each.listing.name}. {self._outcome(each).report}" for each in self.finished.values()]
        if left := [file.plant.name for file in self.files if folder_of(file.id) not in self.finished]:
            lines.append(f"Not finished: {', '.join(left)}.")
        if not self.built.written:
            lines.append("The index, atlas.pdf and the tables were not renewed. Build again to complete them.")
        return "\n".join(lines)

    def _chapter(self, file: PlantFile, publisher: "Publisher") -> "tuple[StoredChapter, Files] | None":
        """Studies a plant and makes its files; None if that crashes, which is noted."""
        from atlas.pipeline.plant import study_plant

        options, earlier = self.options, self.earlier.get(folder_of(file.id))
        try:
            given = self.known, self.variants, options.samples, publisher.tasks, options.studies, options.tell
            chapter, keys = study_plant(with_proposal(file), *given, publisher.shared, options.ended)
            pages, summary = publisher.chapter_files(chapter, keys, earlier.formats if earlier else {})
        except InputError:
            raise
        except (OSError, MemoryError) as error:  # the machine's fault, and no trace would help
            self.built.crashed[file.id] = str(error) or "memory ran out"
            return None
        except Exception:
            trace = traceback.format_exc()
            self.built.crashed[file.id] = f"the program failed. Please report this, with the plant's file:\n{trace}"
            return None
        stored = StoredChapter(
            id=file.id,
            key=summary.key,
            formats=dict.fromkeys(sorted(self.formats), summary.key),
            listing=summary.listing,
            records=summary.records,
            source=source_of(file.path, self.output.folder),
            source_hash=file.sha256,
            basis=(source_of(file.basis, self.output.folder), sha256_of(file.basis)) if file.basis else None,
            tables={source_of(path, self.output.folder): sha256_of(path) for path in file.tables},
            plant=dump(file.plant),
            program=code_hash(False),
            variants=variant_hashes(self.known, keys),
        )
        return stored, pages

    def _commit_chapter(self, stored: StoredChapter, files: "Files") -> None:
        """Writes one chapter. The other chapters stay, and the files that cover them all are marked outdated until the
        end.
        """
        from atlas.pipeline.merge import Merged

        output, folder = self.output, stored.listing.folder
        output.add(files)
        with output.locked():
            merged = Merged(output, [stored])
            output.add(merged.own_files(self._outdated({folder: merged.chapters[folder]})))
            if any("/" not in name for name in merged.names):
                output.add({WARNING: f"Outdated. {UNFINISHED}\r\n".encode()})

            def keeps(name: str) -> bool:
                return folded(chapter_folder(name) or "") != folded(folder) or merged.keeps(name)

            with uninterrupted():
                self.built.notices += output.commit("", keeps) + merged.notices()
                self.finished[folder] = merged.chapters[folder]
        if self.options.written:
            self.options.written(self._outcome(self.finished[folder]))

    def _commit_atlas(self, publisher: "Publisher") -> None:
        """Writes the files that cover every chapter, from the chapters as the folder now holds them."""
        from atlas.pipeline.merge import Merged

        output, built = self.output, self.built
        done = [folder for file in self.files if (folder := folder_of(file.id)) in self.finished]
        merged = Merged(output, spared=self.folders if self.prunes else None, built=done)
        outdated = self._outdated(merged.chapters)
        summaries = [merged.summary(folder, outdated[folder]) for folder in merged.chapters]
        failed = {Path(name).stem: "Its file has errors." for name in built.bad_input}
        failed |= dict.fromkeys(built.crashed, "The program failed on it.")
        left_out = {name: why for name, why in failed.items() if folder_of(name) not in merged.chapters}
        output.add(publisher.atlas_files(summaries, left_out) | merged.own_files(outdated))
        if "atlas.pdf" in merged.names and "pdf" not in self.config.formats:
            output.add({WARNING: f"Outdated. {UNBOUND}\r\n".encode()})
            built.notices.append(f"warning: outdated: {UNBOUND}")

        def keeps(name: str) -> bool:
            return merged.keeps(name) if chapter_folder(name) else format_of(name) not in {None, *self.config.formats}

        # Another build may have replaced or removed one of them meanwhile.
        done = [folder for folder in done if folder in merged.chapters]
        ours = [folder for folder in done if merged.chapters[folder].key == self.finished[folder].key]
        with uninterrupted():
            built.notices += output.commit(self._key(outdated) if len(ours) == len(self.files) else "", keeps)
            built.notices += merged.notices()
            self._conclude(merged.chapters, outdated, done)

    def run(self, progress: Callable[[int, int], None]) -> Built:
        options, output, built = self.options, self.output, self.built
        if not (self.files and self.formats):
            return built
        outdated = self._outdated(self.earlier)
        if options.use_cache and not options.watch.log and output.is_current(self._key(outdated)):
            return self._conclude(self.earlier, outdated, [folder_of(file.id) for file in self.files])
        output.require_closed(
            name
            for name in output.names()
            if format_of(name) in self.formats and chapter_folder(name) in (None, *self.folders)
        )
        # Slow to import, so not before they are needed; but before the workers are forked.
        from atlas.pipeline import plant, publish  # noqa: F401

        if not (sound := _with_steady_states(self.files, built)):
            return built
        store = Cache(default_folder()) if options.use_cache else None
        with (
            saying_on_interrupt(self._how_far),
            output.staging(),
            executor(options.jobs, options.scheduler) as (pool, width),
        ):
            tasks = Tasks(pool, store, progress, options.watch, width)
            publisher = publish.Publisher(self.config, tasks, self.formats, options.studies)
            built.computed = publisher.tasks.computed
            with closing(_a_few_at_a_time(lambda file: self._chapter(file, publisher), sound, width)) as chapters:
                # In this thread, since only here can an interrupt be held back until a commit is whole.
                for stored, files in filter(None, chapters):
                    self._commit_chapter(stored, files | publisher.assets())
            if self.finished:
                publisher.prepare_reference()  # it takes long, so the folder is not locked meanwhile
                with output.locked():
                    self._commit_atlas(publisher)
        if store:
            store.trim()
        return built


def build(
    paths: Sequence[Path], options: Options, progress: Callable[[int, int], None] = lambda added, done: None
) -> Built:
    """Replaces these plants' chapters, in the formats asked for, and keeps the rest of the folder.

    A bad plant is left out and reported. Each chapter is written when its plant is done, and the files that cover
    them all at the end.
    """
    return _Build(paths, options).run(progress)
