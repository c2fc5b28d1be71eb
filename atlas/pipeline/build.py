"""The whole job: plants × variants, to a folder of pages and tables."""

import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from atlas.files.designs import with_proposal
from atlas.files.inputs import PlantFile, load_variants, read_plants, variant_names
from atlas.plant.errors import InputError
from atlas.report.config import folder_of, load_config
from atlas.runtime.cache import Cache, code_hash, default_folder, digest
from atlas.runtime.output import Output
from atlas.runtime.tasks import Tasks
from atlas.runtime.workers import executor

T = TypeVar("T")
FORMATS = ("html", "pdf", "data")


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


@dataclass
class Built:
    bad_input: dict[str, str] = field(default_factory=dict)  # by file
    crashed: dict[str, str] = field(default_factory=dict)  # by plant
    notices: list[str] = field(default_factory=list)
    computed: list[str] = field(default_factory=list)
    written: bool = False


def _formats(asked: Sequence[str]) -> frozenset[str]:
    formats = frozenset(name.strip().lower() for name in asked)
    if unknown := sorted(formats - set(FORMATS)):
        raise InputError(f"--format: there is no format '{unknown[0]}'; choose from {', '.join(FORMATS)}")
    return formats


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
        return list(threads.map(function, files))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def build(
    paths: Sequence[Path], options: Options, progress: Callable[[int, int], None] = lambda added, done: None
) -> Built:
    """A bad plant is left out and reported. If none is left, or the build fails, the folder stays as it was."""
    known = load_variants()
    asked = variant_names(options.variants, known, "--variants")
    config = load_config(options.settings, _formats(options.formats))
    files, errors = read_plants(paths, known)
    built = Built({name: str(error) for name, error in errors.items()}, notices=list(config.notices))
    if not files:
        return built
    sources = (*(f.id + f.sha256 for f in files), *(name + v.model_dump_json() for name, v in known.items()))
    key = digest(code_hash(True), config.key, str((asked, options.samples, options.studies, built.bad_input)), *sources)
    output = Output(options.output)
    if options.use_cache and output.is_current(key):
        built.written = True
        return built
    # Slow to import, so not before they are needed; but before the workers are forked.
    from atlas.pipeline.plant import study_plant
    from atlas.pipeline.publish import Publisher, Summary

    def chapter_of(file: PlantFile) -> Summary | None:
        try:
            chapter, keys = study_plant(with_proposal(file), known, asked, options.samples, tasks, options.studies)
            pages, summary = publisher.chapter_files(chapter, keys)
        except InputError:
            raise
        except Exception:
            built.crashed[file.id] = traceback.format_exc()
            return None
        output.add(pages)
        return summary

    sound = _with_steady_states(files, built)
    if not sound:
        return built
    store = Cache(default_folder()) if options.use_cache else None
    with output.staging(), executor(options.jobs, options.scheduler) as (pool, width):
        tasks = Tasks(pool, store, progress)
        publisher = Publisher(config, tasks)
        summaries = [summary for summary in _a_few_at_a_time(chapter_of, sound, width) if summary]
        built.computed, built.written = tasks.computed, bool(summaries)
        if summaries:
            left_out = {Path(name).stem: "Its file has errors." for name in built.bad_input}
            left_out |= dict.fromkeys(built.crashed, "The program failed on it.")
            output.add(publisher.atlas_files(summaries, left_out))
            moved = output.commit("" if len(summaries) < len(files) else key, keep=tuple(map(folder_of, left_out)))
            built.notices += [f"A file that you had changed or added was moved to {path}" for path in moved]
    if store:
        store.trim()
    return built
