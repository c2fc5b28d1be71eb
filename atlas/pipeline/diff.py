"""`surge-atlas diff`: studies two plant files, or takes two built chapters, and sets them side by side."""

import base64
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import yaml
from pydantic import ValidationError

from atlas.files.designs import with_proposal
from atlas.files.inputs import PlantFile, load_variants, read_plant, variant_names
from atlas.files.yaml.writing import dump
from atlas.pipeline.chapters import RECORD, StoredChapter
from atlas.plant.errors import InputError
from atlas.report.config import load_config
from atlas.report.fonts import font_files
from atlas.report.pages import render
from atlas.report.printing.typesetting import print_sections
from atlas.report.sections.differences import Differences, Revision, differences, section
from atlas.runtime.cache import Cache, default_folder
from atlas.runtime.tasks import Tasks
from atlas.runtime.watch import UNWATCHED, Watch
from atlas.runtime.workers import executor


def _built(path: Path) -> Revision:
    """A revision from a chapter's folder; or from an output folder, or its results.json, that has one chapter."""
    folder = path if path.is_dir() else path.parent
    found = [folder / RECORD] if (folder / RECORD).is_file() else sorted(folder.glob(f"*/{RECORD}"))
    if len(found) != 1:
        choices = f"name one of {', '.join(str(each.parent) for each in found[:12])}"
        raise InputError(
            f"{path}: holds {len(found)} chapters; {choices if found else 'give a plant file, or what build wrote'}"
        )
    try:
        chapter = StoredChapter.model_validate_json(found[0].read_bytes())
    except ValidationError:
        chapter = None
    if not (chapter and chapter.plant):
        raise InputError(f"{path}: has no record of its inputs; build it again, or give its plant file")
    return Revision(
        f"{chapter.listing.name}, as built in {found[0].parent}", yaml.safe_load(chapter.plant), chapter.records
    )


def _studied(file: PlantFile, asked: Sequence[str], tasks: Tasks) -> Revision:
    from atlas.pipeline.plant import study_plant
    from atlas.report.exports import records

    chapter, _ = study_plant(with_proposal(file), load_variants(), asked, 0, tasks, studies=False)
    return Revision(f"{file.plant.name}, from {file.path}", yaml.safe_load(dump(file.plant)), records(chapter))


def compared(
    paths: Sequence[Path],
    variants: Sequence[str],
    jobs: int | None,
    progress: Callable[[int, int], None],
    watch: Watch = UNWATCHED,
) -> Differences:
    """The differences between two revisions. Each path is a plant file, which is studied, or what a build wrote."""
    known = load_variants()
    asked = variant_names(variants, known, "--variants")
    given = [_built(path) if path.is_dir() or path.suffix == ".json" else read_plant(path, known) for path in paths]
    if not (files := [each for each in given if isinstance(each, PlantFile)]):
        return differences(*(each for each in given if isinstance(each, Revision)))
    from atlas.hydraulics.model import require_steady_states
    from atlas.pipeline import plant  # noqa: F401  (slow to import, so before the workers are forked)

    for file in files:
        require_steady_states(file.plant, str(file.path))
    with executor(jobs, None) as (pool, width):
        tasks = Tasks(pool, Cache(default_folder()), progress, watch, width)
        return differences(*(_studied(each, asked, tasks) if isinstance(each, PlantFile) else each for each in given))


def write_page(found: Differences, paths: Sequence[Path], folder: Path) -> tuple[list[Path], list[str]]:
    """Writes the differences as HTML and PDF. Returns the files, and notices for the user."""
    config, page = load_config(None, frozenset(("html", "pdf"))), section(found)
    stem = re.sub(r"\W+", "-", f"diff-{paths[0].stem[:60]}-{paths[1].stem[:60]}")
    font = base64.b64encode(font_files()["font.ttf"]).decode()
    css = "\n".join(config.templates[name] for name in ("atlas.css", "screen.css", "custom.css"))
    css = css.replace("font.ttf", f"data:font/ttf;base64,{font}").replace("</", "<\\/")
    html = render(config, "alone.html", css=css, section=page, printed=False, **page.context)
    files = {folder / f"{stem}.html": html.encode()}
    if "pdf" in config.formats:
        files[folder / f"{stem}.pdf"] = print_sections([page], [{}], {}, config)[0].pdf
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    return list(files), config.notices
