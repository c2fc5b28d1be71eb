"""From results to the files of the output folder. Workers draw and render; this only hands out the tasks."""

import math
import threading
from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from atlas.files.inputs import load_variants
from atlas.pipeline.chapters import DRAWING, PAGES, Listing, format_of
from atlas.pipeline.selection import selection_charts
from atlas.report import contents, exports, site
from atlas.report.abridging import abridged, atlas_pages
from atlas.report.config import TABLES, ReportConfig, folder_of
from atlas.report.pages import render
from atlas.report.plant_card import PlantCard
from atlas.report.plots.palette import pens
from atlas.report.printing.archive import packed
from atlas.report.printing.binding import bind
from atlas.report.printing.pagination import Part
from atlas.report.printing.typesetting import Printed, print_sections
from atlas.report.section import Section, draw
from atlas.report.sections import appendices
from atlas.report.sections.choice.decision import decide
from atlas.report.sections.choice.ranking import by_interest
from atlas.report.sections.design.sheets import site_sheets
from atlas.report.sections.existing.remedies import remedy_lines
from atlas.report.sections.inputs import inputs
from atlas.report.sections.reference.cards import plant_card, plants_against_kinds
from atlas.report.sections.reference.charts import charts_spread
from atlas.report.sections.reference.kinds import kind_spreads
from atlas.resources import shipped, yaml_files
from atlas.results.chapter import Chapter
from atlas.results.studies.selection import CORE_KINDS, Selection
from atlas.results.studies.validation import Row
from atlas.runtime.cache import digest
from atlas.runtime.tasks import Task, Tasks
from atlas.studies.selection.first_size import site_data
from atlas.validation.table import validation_table

Files = dict[str, bytes]
BATCHES = 2  # a chapter is printed in this many tasks
UNPRINTED = "It has no PDF pages yet. Build it with --format pdf."


class Summary(NamedTuple):
    """What the files that cover the whole atlas need of a chapter."""

    key: str
    listing: Listing
    records: list[exports.Record]
    printed: list[Printed]  # the chapter, and last its inputs
    outdated: tuple[str, ...] = ()  # formats

    def listed(self, kind: str) -> Listing:
        """For one format. The mark is in the headline, where a user's own templates show it too."""
        headline = self.listing.headline
        return self.listing._replace(headline=f"Outdated: {headline}" if kind in self.outdated else headline)

    @property
    def part(self) -> Part:
        name = self.listing.name
        return Part(f"Outdated: {name}" if "pdf" in self.outdated else name, self.printed[:-1])

    @property
    def head(self) -> float:
        """Infinite for a chapter that an earlier version wrote, which so comes last."""
        return self.listing.card.head_m if self.listing.card else math.inf


class Typeset(NamedTuple):
    parts: list[tuple[str, str, str]]  # as site.page takes them
    printed: list[Printed]
    files: Files | None = None  # its figures


def typeset(sections: list[Section], context: dict[str, Any], config: ReportConfig) -> Typeset:
    """For the few sections outside the chapters, which draw little."""
    figures = [draw(section.figures) for section in sections]
    bodies = site.fragments(sections, figures, context, config, "assets/")
    printed = print_sections(sections, figures, context, config) if "pdf" in config.formats else []
    files = {f"assets/{name}": content for name, content in site.figure_files(sections, figures).items()}
    return Typeset([(s.id, s.title, body) for s, body in zip(sections, bodies, strict=True)], printed, files)


class Shared:
    """What all chapters of a build have in common."""

    def __init__(self, config: ReportConfig, tasks: Tasks, studies: bool) -> None:
        self.config, self.tasks, self.studies = config, tasks, studies
        self.known = known = load_variants()
        self.key = digest(config.key, *(name + variant.model_dump_json() for name, variant in known.items()))
        examples = (path.read_bytes() for folder in ("plants", "variants") for path in yaml_files(shipped(folder)))
        self.rows: Future[list[Row]] = tasks.start(Task(digest(*examples), validation_table, ()))
        self.guide: Future[Typeset] = tasks.start(Task(self.key, typeset, (appendices.guide(known), {}, config)))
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

    @cached_property
    def selection(self) -> tuple[Selection, str] | None:
        """With its key. It is a study."""
        return selection_charts(self.known, self.tasks) if self.studies else None

    @cached_property
    def spreads(self) -> list[Future[Typeset]]:
        """One for each core kind."""
        if not self.selection:
            return []
        selection, key = self.selection
        return [
            self.tasks.start(Task(digest(self.key, key, each.id), typeset, ([each], {}, self.config), "The reference"))
            for each in kind_spreads(selection, self.known)
        ]

    def reference(self, plants: list[Listing]) -> list[Typeset]:
        """The reference part: plants against kinds, the selection charts, and the spread of each kind."""
        names = {kind: self.known[kind].name for kind in CORE_KINDS}
        cards = [(plant.name, plant.folder * plant.linked, plant.card) for plant in plants if plant.card]
        sections, key = plants_against_kinds(cards, names), digest(self.key, repr(cards))
        if self.selection:
            sections, key = [*sections, charts_spread(self.selection[0], cards, names)], digest(key, self.selection[1])
        own = (Task(digest(key, each.id), typeset, ([each], {}, self.config), "The reference") for each in sections)
        return [future.result() for future in [*map(self.tasks.start, own), *self.spreads]]


def _chapter_pages(
    chapter: Chapter, key: str, formats: frozenset[str], shared: Shared, config: ReportConfig
) -> tuple[Files, list[Printed]]:
    """Writes `formats`, and links to those of `config`."""
    tasks, label = shared.tasks, f"{chapter.plant.name}, the pages"
    shared.validation()
    own = pens(by_interest(chapter))
    sections, key = [*contents.chapter_sections(chapter, own), inputs(chapter)], digest(key, repr(own))
    count = len(sections)  # that are printed
    sections += site_sheets(chapter, own) if "html" in formats else []
    drawing = [tasks.start(Task(digest(key, s.id), draw, (s.figures,), label)) if s.figures else None for s in sections]
    figures: site.Figures = [future.result() if future else {} for future in drawing]
    bare = [replace(section, figures={}) for section in sections]
    context, key = {"chapter": chapter, "pens": own}, digest(key, config.key)
    printing = [
        tasks.start(
            Task(
                digest(key, str(i)),
                print_sections,
                (bare[i:count:BATCHES], figures[i:count:BATCHES], context, config),
                label,
            )
        )
        for i in range(BATCHES if "pdf" in formats else 0)
    ]
    pages = [Task(key, site.plant_pages, (bare, figures, context, config), label)] if "html" in formats else []
    files = {name: content for found in tasks.run(pages) for name, content in found.items()}
    printed = [printing[i % BATCHES].result()[i // BATCHES] for i in range(count if printing else 0)]
    return files, [
        each._replace(atlas_pages=atlas_pages(chapter, s)) for each, s in zip(printed, sections, strict=False)
    ]


def _book(parts: list[Part], cover: dict[str, Any], config: ReportConfig) -> Task:
    sections = [section for part in parts for section in part.sections]
    outline = [(part.title, [section._replace(pdf=b"") for section in part.sections]) for part in parts]
    key = digest(config.key, repr((outline, cover)), *dict.fromkeys(section.pdf for section in sections))
    return Task(key, bind, (parts, cover, config), f"{cover['subject'] or 'The whole atlas'}, the PDF")


def _booklet(summary: Summary, shared: Shared) -> Task:
    """One plant's chapter, with what is needed to read it."""
    closing = [*shared.guide.result().printed[1:], *shared.method.result().printed, summary.printed[-1]]
    cover = {"subject": summary.listing.name, "plants": [summary.listing._replace(note="")], "left_out": {}}
    return _book([summary.part, Part("Appendices", closing)], cover, shared.config)


def _whole_book(summaries: list[Summary], reference: list[Typeset], left_out: dict[str, str], shared: Shared) -> Task:
    printed = [summary for summary in summaries if summary.printed]
    unprinted = {each.listing.name: UNPRINTED for each in summaries if not each.printed}
    closing = [*shared.method.result().printed, *shared.validation().result().printed]
    plants = [each.listed("pdf") for each in printed]
    summary: tuple[Any, ...] = [appendices.summary(plants)], {}, shared.config
    (front,) = shared.tasks.run([Task(digest(shared.config.key, repr(plants)), typeset, summary)])
    parts = [
        Part("Summary", front.printed),
        Part("Reference", [section for each in (*reference, shared.guide.result()) for section in each.printed]),
        *(Part(summary.part.title, abridged(summary.part.sections)) for summary in printed),
        Part("Appendices", closing),
    ]
    cover = {"subject": None, "plants": plants, "left_out": left_out | unprinted}
    return _book(parts, cover, shared.config)


def _home_pages(summaries: list[Summary], reference: list[Typeset], left_out: dict[str, str], shared: Shared) -> Files:
    config, plants = shared.config, [summary.listed("html") for summary in summaries]
    results = [name for name in ("atlas.pdf", *TABLES) if format_of(name) in config.formats]
    given = {"subject": None, "plants": plants, "left_out": left_out, "printed": False}
    section = appendices.summary(plants)
    home = [("plants", "Plants", render(config, "home.html", section=section, figures=draw(section.figures), **given))]
    links = [(f"{plant.folder}/index.html", "", plant.name) for plant in plants if plant.linked]
    downloads = {"The whole atlas": results} if results else {}
    appendix = shared.method.result().parts + shared.validation().result().parts
    return {
        **site.assets(config),
        **{
            name: content
            for each in (*reference, shared.guide.result())
            for name, content in (each.files or {}).items()
        },
        "index.html": site.page(config, "", home, links=links, downloads=downloads),
        "reference.html": site.page(config, "Reference", [part for each in reference for part in each.parts]),
        "guide.html": site.page(config, "Guide", shared.guide.result().parts),
        "appendices.html": site.page(config, "Appendices", appendix),
    }


def _listing(chapter: Chapter, card: PlantCard | None = None) -> Listing:
    decision, plant = decide(chapter), chapter.plant
    proven = (result for result in chapter.results if not result.variant.concept)
    chosen = chapter.remedied.id if chapter.remedied else chapter.recommended
    verdicts = {result.verdict for result in proven if chosen in (None, result.id)}
    return Listing(
        name=plant.name,
        description=plant.description,
        folder=folder_of(chapter.id),
        headline=decision.headline,
        summary=decision.summary,
        findings=len(decision.findings),
        verdict=next((verdict for verdict in ("passes", "conditional") if verdict in verdicts), "fails"),
        cost=decision.cost,
        conditions=tuple(decision.conditions),
        risk=decision.main_risk,
        has_drawing=bool(card and card.drawing),
        remedies=tuple(remedy_lines(chapter)),
        card=card,
    )


class Publisher:
    def __init__(
        self, config: ReportConfig, tasks: Tasks, formats: frozenset[str] | None = None, studies: bool = False
    ) -> None:
        """Chapters are written in `formats`, if given, and the files that cover them all in those of `config`.

        Without `studies`, the reference part has neither the selection charts nor the spreads that rest on them.
        """
        self.config, self.tasks, self.formats, self.studies = config, tasks, formats or config.formats, studies
        self._shared: Shared | None = None
        self._starting = threading.Lock()

    def shared(self) -> Shared | None:
        """The first call starts those pages. Left until the end, they would keep one worker busy while others wait."""
        with self._starting:
            if self._shared is None and self.config.formats - {"data"}:
                self._shared = Shared(self.config, self.tasks, self.studies)
            return self._shared

    def chapter_files(
        self, chapter: Chapter, keys: dict[str, str], earlier: dict[str, str] | None = None
    ) -> tuple[Files, Summary]:
        """`keys` has a hash of each variant's result, and `earlier` the key of each format that is written already."""
        tasks, formats = self.tasks, self.formats
        samples = chapter.uncertainty.samples if chapter.uncertainty else 0
        studies = (
            len(chapter.sensitivity),
            chapter.retrofit is None,
            chapter.optimum and [each.choice for each in chapter.optimum.options],
        )
        key = digest(chapter.id, chapter.source_hash, repr((keys, samples, chapter.sheets, studies)))
        current = formats.union(kind for kind, shown in (earlier or {}).items() if shown == key)
        data = (
            tasks.start(Task(key, exports.plant_data, (exports.design_files(chapter),))) if "data" in formats else None
        )
        card = tasks.start(Task(key, plant_card, (chapter, site_data(chapter.plant))))
        files: Files = {}
        printed: list[Printed] = []
        if (shared := self.shared()) and formats - {"data"}:
            files, printed = _chapter_pages(chapter, key, formats, shared, replace(self.config, formats=current))
        files |= data.result() | exports.optimum_files(chapter) | exports.remedy_files(chapter) if data else {}
        if "html" in formats and (drawing := card.result().drawing):
            files[DRAWING] = drawing.svg.encode()
        files |= {PAGES: packed(printed)} if printed else {}
        summary = Summary(key, _listing(chapter, card.result()), exports.records(chapter), printed)
        if shared and "pdf" in formats:
            (files[f"{summary.listing.folder}.pdf"],) = tasks.run([_booklet(summary, shared)])
        return {f"{summary.listing.folder}/{name}": content for name, content in files.items()}, summary

    def assets(self) -> Files:
        """What a chapter's HTML pages need from outside its folder."""
        return site.assets(self.config) if "html" in self.formats else {}

    def prepare_reference(self) -> None:
        """Computes the part of it that depends on no plant."""
        for spread in shared.spreads if (shared := self.shared()) else ():
            spread.result()

    def atlas_files(self, summaries: list[Summary], left_out: dict[str, str]) -> Files:
        """Those that cover every chapter. `left_out` says for each plant that has no chapter why not."""
        formats, tasks, shared = self.config.formats, self.tasks, self.shared()
        records = [record for summary in summaries for record in summary.records]
        data = tasks.start(Task(digest(repr(records)), exports.tables, (records,))) if "data" in formats else None
        summaries = sorted(summaries, key=lambda summary: summary.head)
        reference = shared.reference([summary.listing for summary in summaries]) if shared else []
        files = _home_pages(summaries, reference, left_out, shared) if shared and "html" in formats else {}
        if shared and "pdf" in formats:
            (files["atlas.pdf"],) = tasks.run([_whole_book(summaries, reference, left_out, shared)])
        return files | (data.result() if data else {})
