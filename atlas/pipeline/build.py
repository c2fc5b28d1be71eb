"""The whole job: plants × variants, to a folder of pages and tables."""

import traceback
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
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
from atlas.runtime.interrupts import result_of
from atlas.runtime.output import Output
from atlas.runtime.renames import is_among, sha256_of
from atlas.runtime.tasks import Tasks
from atlas.runtime.workers import executor

if TYPE_CHECKING:
    from atlas.pipeline.publish import Publisher, Summary

T = TypeVar("T")
FORMATS = ("html", "pdf", "data")
PLANTS = Path("plants")
UNBOUND = "atlas.pdf is of an earlier build. Without Pango it could not be bound again."


@dataclass(frozen=True)
class Options:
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


class Outcome(NamedTuple):
    listing: Listing
    report: Path  # the booklet, or else the best that was written


@dataclass
class Built:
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


def _a_few_at_a_time(function: Callable[[PlantFile], T], files: list[PlantFile], workers: int) -> list[T]:
    """Enough plants to keep the workers busy, and no more in memory."""
    if workers == 1:
        return list(map(function, files))
    threads = ThreadPoolExecutor(1 + workers // 2)
    try:
        return [result_of(future) for future in [threads.submit(function, file) for file in files]]
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


class _Build:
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

    def _font_warnings(self) -> list[str]:
        texts = {str(file.path): file.id + file.plant.model_dump_json() for file in self.files}
        texts |= {f"variant {name}": variant.model_dump_json() for name, variant in self.known.items()}
        texts[str(self.options.settings or "atlas.yaml")] = self.config.settings.model_dump_json()
        return [f"warning: {source}: {warning}" for source, text in texts.items() for warning in missing_fonts(text)]

    def _outdated(self, chapters: dict[str, StoredChapter]) -> dict[str, Outdated]:
        given = self.output.folder, self.known, self.output.sha256_to_be
        return {folder: chapter.outdated(*given) for folder, chapter in sorted(chapters.items())}

    def _key(self, outdated: dict[str, Outdated]) -> str:
        """Of all that the folder's contents depend on."""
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
        for folder in done:
            current = (kind for kind in ("pdf", "html") if chapters[folder].formats.get(kind) == chapters[folder].key)
            name = {"pdf": f"{folder}.pdf", "html": "index.html", "": ""}[next(current, "")]
            self.built.outcomes.append(Outcome(chapters[folder].listing, self.output.folder / folder / name))
        return self.built

    def _chapter(self, file: PlantFile, publisher: "Publisher") -> "tuple[StoredChapter, Summary] | None":
        from atlas.pipeline.plant import study_plant

        options, earlier = self.options, self.earlier.get(folder_of(file.id))
        try:
            given = self.known, self.variants, options.samples, publisher.tasks, options.studies, options.tell
            chapter, keys = study_plant(with_proposal(file), *given, publisher.shared)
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
        self.output.add(pages)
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
        return stored, summary

    def _commit(self, made: "list[tuple[StoredChapter, Summary]]", publisher: "Publisher") -> Built:
        from atlas.pipeline.merge import Merged

        output, built = self.output, self.built
        fresh = {summary.listing.folder: summary for _, summary in made}
        merged = Merged(output, [stored for stored, _ in made], self.folders if self.prunes else None)
        outdated = self._outdated(merged.chapters)
        summaries = [merged.summary(folder, outdated[folder], fresh.get(folder)) for folder in merged.chapters]
        failed = {Path(name).stem: "Its file has errors." for name in built.bad_input}
        failed |= dict.fromkeys(built.crashed, "The program failed on it.")
        left_out = {name: why for name, why in failed.items() if folder_of(name) not in merged.chapters}
        output.add(publisher.atlas_files(summaries, left_out, fresh) | merged.own_files(outdated))
        if "atlas.pdf" in merged.names and "pdf" not in self.config.formats:
            output.add({WARNING: f"Outdated. {UNBOUND}\r\n".encode()})
            built.notices.append(f"warning: outdated: {UNBOUND}")

        def keeps(name: str) -> bool:
            return merged.keeps(name) if chapter_folder(name) else format_of(name) not in {None, *self.config.formats}

        key = self._key(outdated) if len(made) == len(self.files) else ""
        built.notices += output.commit(key, keeps) + merged.notices()
        return self._conclude(merged.chapters, outdated, list(fresh))

    def run(self, progress: Callable[[int, int], None]) -> Built:
        options, output, built = self.options, self.output, self.built
        if not (self.files and self.formats):
            return built
        outdated = self._outdated(self.earlier)
        if options.use_cache and output.is_current(self._key(outdated)):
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
        with output.staging(), executor(options.jobs, options.scheduler) as (pool, width):
            publisher = publish.Publisher(self.config, Tasks(pool, store, progress), self.formats)
            built.computed = publisher.tasks.computed
            if made := list(filter(None, _a_few_at_a_time(lambda file: self._chapter(file, publisher), sound, width))):
                with output.locked():
                    self._commit(made, publisher)
        if store:
            store.trim()
        return built


def build(
    paths: Sequence[Path], options: Options, progress: Callable[[int, int], None] = lambda added, done: None
) -> Built:
    """Replaces these plants' chapters, in the formats asked for, and keeps the rest of the folder.

    A bad plant is left out and reported. If none is left, or the build fails, the folder stays as it was.
    """
    return _Build(paths, options).run(progress)
