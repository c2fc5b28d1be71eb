"""From results to the files of the output folder. Workers draw and render; this only hands out the tasks."""

import threading
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, NamedTuple

from atlas.files.inputs import load_variants
from atlas.report import contents, exports, site
from atlas.report.config import TABLES, ReportConfig, folder_of
from atlas.report.pages import render
from atlas.report.plots.palette import pens, variant_order
from atlas.report.printing.binding import bind
from atlas.report.printing.pagination import Part
from atlas.report.printing.typesetting import Printed, print_sections
from atlas.report.section import Section, draw
from atlas.report.sections import appendices
from atlas.report.sections.decision import decide
from atlas.resources import shipped, yaml_files
from atlas.results.chapter import Chapter
from atlas.results.validation import Row
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.validation.table import validation_table

Files = dict[str, bytes]
BATCHES = 2  # a chapter is printed in this many tasks


class Listing(NamedTuple):
    """A plant on the cover and the first page."""

    name: str
    description: str
    folder: str
    headline: str
    summary: str
    findings: int


class Summary(NamedTuple):
    key: str
    listing: Listing
    records: list[exports.Record]
    printed: list[Printed]  # the chapter, and last its inputs


class Typeset(NamedTuple):
    parts: list[tuple[str, str, str]]  # as site.page takes them
    printed: list[Printed]


def typeset(sections: list[Section], context: dict[str, Any], config: ReportConfig) -> Typeset:
    """For the few sections outside the chapters, which draw little."""
    figures = [draw(section.figures) for section in sections]
    bodies = site.fragments(sections, figures, context, config)
    printed = print_sections(sections, figures, context, config) if "pdf" in config.formats else []
    return Typeset([(s.id, s.title, body) for s, body in zip(sections, bodies, strict=True)], printed)


class Shared:
    """What all chapters of a build have in common."""

    def __init__(self, config: ReportConfig, tasks: Tasks) -> None:
        self.config, self.tasks, known = config, tasks, load_variants()
        self.order = variant_order(known)
        self.key = digest(config.key, *(name + variant.model_dump_json() for name, variant in known.items()))
        examples = (path.read_bytes() for folder in ("plants", "variants") for path in yaml_files(shipped(folder)))
        self.rows: Future[list[Row]] = tasks.start(Task(digest(*examples), validation_table, ()))
        context = {"pens": pens(self.order, ())}
        self.guide: Future[Typeset] = tasks.start(Task(self.key, typeset, (appendices.guide(known), context, config)))
        self.method: Future[Typeset] = tasks.start(Task(config.key, typeset, (appendices.method(), {}, config)))
        self._validation: Future[Typeset] | None = None
        self._starting = threading.Lock()

    def validation(self) -> Future[Typeset]:
        """Started by the first caller, once the rows are there."""
        rows = self.rows.result()
        with self._starting:
            if self._validation is None:
                arguments: tuple[Any, ...] = [appendices.validation(rows)], {}, self.config
                self._validation = self.tasks.start(Task(digest(self.config.key, repr(rows)), typeset, arguments))
            return self._validation


def _chapter_pages(
    chapter: Chapter, key: str, shared: Shared, config: ReportConfig, tasks: Tasks
) -> tuple[Files, list[Printed]]:
    shared.validation()
    every = pens(shared.order, (result.id for result in chapter.results))
    own = {result.id: every[result.id] for result in chapter.results}
    sections, key = [*contents.chapter_sections(chapter, own), appendices.inputs(chapter)], digest(key, repr(own))
    drawing = [tasks.start(Task(digest(key, s.id), draw, (s.figures,))) if s.figures else None for s in sections]
    figures: site.Figures = [future.result() if future else {} for future in drawing]
    bare = [replace(section, figures={}) for section in sections]
    context, key = {"chapter": chapter, "pens": own}, digest(key, config.key)
    printing = [
        tasks.start(Task(digest(key, str(i)), print_sections, (bare[i::BATCHES], figures[i::BATCHES], context, config)))
        for i in range(BATCHES if "pdf" in config.formats else 0)
    ]
    pages = [Task(key, site.plant_pages, (bare, figures, context, config))] * ("html" in config.formats)
    files = {name: content for found in tasks.run(pages) for name, content in found.items()}
    return files, [printing[i % BATCHES].result()[i // BATCHES] for i in range(len(sections) if printing else 0)]


def _own_book(summary: Summary, shared: Shared, config: ReportConfig) -> Task:
    """One plant's chapter, with what is needed to read it."""
    *chapter, inputs = summary.printed
    closing = [*shared.guide.result().printed[1:], *shared.method.result().printed, inputs]
    parts = [Part(summary.listing.name, chapter), Part("Appendices", closing)]
    cover = {"subject": summary.listing.name, "plants": [summary.listing], "left_out": {}}
    return Task(digest(summary.key, shared.key), bind, (parts, cover, config))


def _atlas_pages(
    summaries: list[Summary], left_out: dict[str, str], key: str, shared: Shared, config: ReportConfig, tasks: Tasks
) -> Files:
    files: Files = {}
    rows, checked = shared.rows.result(), shared.validation()
    guide, method, validation = shared.guide.result(), shared.method.result(), checked.result()
    cover = {"subject": None, "plants": [summary.listing for summary in summaries], "left_out": left_out}
    if "html" in config.formats:
        results = ["atlas.pdf"] * ("pdf" in config.formats) + list(TABLES) * ("data" in config.formats)
        home = [("plants", "Plants", render(config, "home.html", **cover))]
        links = [(f"{each.listing.folder}/index.html", "", each.listing.name) for each in summaries]
        downloads = {"The whole atlas": results} if results else {}
        files = site.assets(config) | {
            "index.html": site.page(config, "", home, links=links, downloads=downloads),
            "guide.html": site.page(config, "Guide", guide.parts),
            "appendices.html": site.page(config, "Appendices", method.parts + validation.parts),
        }
    if "pdf" in config.formats:
        parts = [
            Part("Guide", guide.printed),
            *(Part(summary.listing.name, summary.printed[:-1]) for summary in summaries),
            Part("Appendices", [*method.printed, *validation.printed, *(each.printed[-1] for each in summaries)]),
        ]
        books = {"atlas.pdf": Task(digest(key, shared.key, repr((rows, left_out))), bind, (parts, cover, config))}
        for summary in summaries:
            books[f"{summary.listing.folder}/{summary.listing.folder}.pdf"] = _own_book(summary, shared, config)
        files |= zip(books, tasks.run(list(books.values())), strict=True)
    return files


class Publisher:
    def __init__(self, config: ReportConfig, tasks: Tasks) -> None:
        """Starts the shared pages. Left until the end, they would keep one worker busy while the others wait."""
        self.config, self.tasks = config, tasks
        self.shared = Shared(config, tasks) if config.formats - {"data"} else None

    def chapter_files(self, chapter: Chapter, keys: dict[str, str]) -> tuple[Files, Summary]:
        """`keys` has a hash of each variant's result."""
        config, tasks, shared = self.config, self.tasks, self.shared
        samples = chapter.uncertainty.samples if chapter.uncertainty else 0
        studies = len(chapter.sensitivity), chapter.retrofit is None
        key = digest(chapter.id, chapter.source_hash, repr((keys, samples, chapter.sheets, studies)))
        decision, plant, folder = decide(chapter), chapter.plant, folder_of(chapter.id)
        listing = Listing(
            plant.name, plant.description, folder, decision.headline, decision.summary, len(decision.findings)
        )
        data = tasks.start(Task(key, exports.plant_data, (chapter.results,))) if "data" in config.formats else None
        files, printed = _chapter_pages(chapter, key, shared, config, tasks) if shared else ({}, [])
        files |= data.result() if data else {}
        summary = Summary(key, listing, exports.records(chapter), printed)
        return {f"{folder}/{name}": content for name, content in files.items()}, summary

    def atlas_files(self, summaries: list[Summary], left_out: dict[str, str]) -> Files:
        """`left_out` says for each plant that has no chapter why not."""
        config, tasks, shared = self.config, self.tasks, self.shared
        key, records = digest(*(summary.key for summary in summaries)), [r for each in summaries for r in each.records]
        data = tasks.start(Task(key, exports.tables, (records,))) if "data" in config.formats else None
        files = _atlas_pages(summaries, left_out, key, shared, config, tasks) if shared else {}
        return files | (data.result() if data else {})
