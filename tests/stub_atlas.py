"""Builds with the real folder logic, cache and tables, in which a stub stands for the studies and a chapter's pages."""

import io
import json
from functools import cache
from pathlib import Path

from conftest import CASES
from pypdf import PdfWriter

from atlas.pipeline import build as pipeline
from atlas.pipeline import plant as driver
from atlas.pipeline import publish
from atlas.plant.presets import indicative_prices
from atlas.report import exports
from atlas.report.printing.typesetting import Printed
from atlas.report.sections.choice.decision import Decision
from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult
from atlas.runtime import tasks

PLANT = (CASES / "common.yaml").read_text(encoding="utf-8")


@cache
def blank_page():
    writer, file = PdfWriter(), io.BytesIO()
    writer.add_blank_page(595, 842)
    writer.write(file)
    return file.getvalue()


def study_plant(file, known, asked, *_):
    results = [VariantResult(name, known[name], True, None, file.plant) for name in asked or ["sst"]]
    names = [result.id for result in results]
    chapter = Chapter(
        file.id, file.plant, file.sha256, results, names, "excavation", names[0], [], indicative_prices(), [], None
    )
    return chapter, dict.fromkeys(names, "")


def chapter_pages(chapter, key, formats, shared, config):
    files = {"index.html": f"{key} {sorted(config.formats)}".encode()} if "html" in formats else {}
    return files, [Printed(key, blank_page(), range(1))] * 2 if "pdf" in formats else []


def typeset(*_):
    return publish.Typeset([], [])


def bind(parts, cover, config):
    """In place of a PDF, the outline that it would have."""
    return json.dumps({part.title: [section.title for section in part.sections] for part in parts}).encode()


def nothing(*_):
    return None


def no_rows():
    return []


def install(patch):
    """`patch` is a MonkeyPatch."""
    known = pipeline.load_variants()
    for module in (pipeline, publish):
        patch.setattr(module, "load_variants", lambda: known)
    patch.setattr(pipeline, "_with_steady_states", lambda files, built: files)
    patch.setattr(tasks, "_load_engine", lambda: None)
    patch.setattr(driver, "study_plant", study_plant)
    patch.setattr(exports, "_workbook", lambda sheets: repr(sheets).encode())
    patch.setattr(publish, "decide", lambda chapter: Decision(chapter.results[0].variant.name, "", [], [], [], []))
    for name, stub in (("_chapter_pages", chapter_pages), ("typeset", typeset), ("bind", bind)):
        patch.setattr(publish, name, stub)
    patch.setattr(publish, "validation_table", no_rows)
    for name in ("selection_charts", "site_data"):
        patch.setattr(publish, name, nothing)
    return known


def write_plant(name, length=9300, folder="plants"):
    lines = (f"name: Plant {name}" if line.startswith("name:") else line for line in PLANT.splitlines())
    path = Path(folder, f"{name}.yaml")
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines).replace("9300", str(length)), encoding="utf-8")
    return path


def built(*paths, **options):
    result = pipeline.build(list(map(Path, paths)), pipeline.Options(**{"jobs": 1} | options))
    assert not result.crashed, result.crashed
    return result


def contents(folder="output"):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    names = {path.relative_to(folder).as_posix(): path for path in files}
    return {name: path.read_bytes() for name, path in names.items() if not name.startswith((".atlas-l", ".atlas-s"))}


def rows():
    return json.loads(Path("output/results.json").read_bytes())["results"]
