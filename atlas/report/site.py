"""The HTML pages, and their figures as files."""

import re
from html import escape
from pathlib import PurePosixPath
from typing import Any

from markupsafe import Markup

from atlas.report.config import ReportConfig, folder_of, safe_name
from atlas.report.drawings.sketch import LETTER, TEXT, Drawn, Sketch, box, wrapped
from atlas.report.exports import design_files, file_stem, series
from atlas.report.fonts import font_files
from atlas.report.pages import render
from atlas.report.plots.palette import DEEP, GREY
from atlas.report.section import Section
from atlas.report.text import exact, printable, short
from atlas.results.chapter import Chapter
from atlas.results.variant import VariantResult

Figures = list[dict[str, Drawn]]
LINE = 1.3 * TEXT


def standalone(drawn: Drawn, subject: str = "") -> bytes:
    """At its printed size, with its title, legend and note. `subject` names its plant and variant."""
    width, title = drawn.width, drawn.title + (f", 1:{exact(drawn.scale)}" if drawn.scale else "")
    notes, rows, x = wrapped(drawn.note, width, 12), 0, width
    places = []
    for label, _ in drawn.legend:
        length = 9 + LETTER * TEXT * len(label)
        rows, x = (rows + 1, 0.0) if x + length > width else (rows, x)
        places.append((x, rows))
        x += length
    above = wrapped(subject, width, 4)
    head, foot = LINE * (len(above) + 1.4 * bool(title)), LINE * (rows + len(notes))
    sketch = Sketch(width, round(head + drawn.height + foot, 1))
    sketch.shape(box(0, 0, width, sketch.height), "#fff")
    for i, line in enumerate(above):
        sketch.text(0, sketch.height - LINE * (i + 0.5), line)
    sketch.text(0, sketch.height - LINE * (len(above) + 0.5), title, colour=DEEP, bold=True)
    for (label, pen), (x, row) in zip(drawn.legend, places, strict=True):
        y = foot - LINE * (row - 0.5)
        sketch.line(((x, y), (x + 5, y)), pen.colour, 1.6 if drawn.scale else 0.5, pen.dashes)
        sketch.text(x + 6, y, label)
    for i, line in enumerate(notes):
        sketch.text(0, LINE * (len(notes) - i - 0.5), line, colour=GREY)
    inner = drawn.svg.replace("<svg ", f'<svg y="{head:.2f}" width="{width:g}" height="{drawn.height:g}" ', 1)
    outer = sketch.drawn().svg.replace("<svg ", f'<svg width="{width:g}mm" height="{sketch.height:g}mm" ', 1)
    name = escape(printable(": ".join(filter(None, (subject, title)))))
    return (outer.replace(">", f"><title>{name}</title>", 1).removesuffix("</svg>") + inner + "</svg>").encode()


def _figure_file(section: Section, name: str) -> str:
    return f"figures/{safe_name(f'{section.id}-{name}')}.svg"


def _variant_of(section: Section, figure: str) -> VariantResult | None:
    """The one that a figure shows. A section's context pairs each result with its figures, or has one `result`."""
    for entry in (entry for value in section.context.values() if isinstance(value, list) for entry in value):
        match entry:
            case (VariantResult() as result, list() as names) if figure in names:
                return result
            case (str() as name, VariantResult() as result, *_) if name == figure:
                return result
    return only if isinstance(only := section.context.get("result"), VariantResult) else None


def _subject(plant: str, section: Section, figure: str) -> str:
    result = _variant_of(section, figure)
    return ", ".join(filter(None, (plant, result.variant.name if result else "")))


def _saved_as(file: str, *words: str) -> str:
    """The name that a browser gives a download."""
    name = " - ".join(short(re.sub(r'[\\/:*?"<>|\s]+', " ", word).strip(" ."), 60) for word in words if word)
    return name + PurePosixPath(file).suffix


def figure_files(sections: list[Section], figures: Figures, plant: str = "") -> dict[str, bytes]:
    return {
        _figure_file(section, name): standalone(each, _subject(plant, section, name))
        for section, drawn in zip(sections, figures, strict=True)
        for name, each in drawn.items()
    }


def fragments(
    sections: list[Section], figures: Figures, context: dict[str, Any], config: ReportConfig, folder: str = ""
) -> list[str]:
    """`folder` leads from the page to the folder of its figures."""
    plant = context["chapter"].plant.name if "chapter" in context else ""

    def fragment(section: Section, drawn: dict[str, Drawn]) -> str:
        files = {name: folder + _figure_file(section, name) for name in drawn}
        saved = {
            name: _saved_as(files[name], _subject(plant, section, name), each.title or name)
            for name, each in drawn.items()
        }
        own = {"section": section, "figures": drawn, "figure_files": files, "saved_as": saved, "printed": False}
        return render(config, section.template, **context, **section.context, **own)

    return list(map(fragment, sections, figures))


def page(config: ReportConfig, title: str, parts: list[tuple[str, str, str]], **context: Any) -> bytes:
    """Each part is an anchor, a title and a fragment."""
    links = [("", anchor, heading) for anchor, heading, _ in parts]
    given = {"root": "", "here": "", "links": links, "downloads": {}, "download_names": {}, **context}
    bodies = [(anchor, Markup(html)) for anchor, _, html in parts]
    return render(config, "page.html", title=title, bodies=bodies, **given).encode()


def _downloads(chapter: Chapter, first: Section, formats: frozenset[str]) -> dict[str, dict[str, str]]:
    """For the page that opens with this section: by heading, each file and what it is."""
    is_index = first.page == "index"
    found = {"Report": {f"{folder_of(chapter.id)}.pdf": "Booklet"}} if "pdf" in formats and is_index else {}
    if "data" not in formats:
        return found
    for stem, result in design_files(chapter).items():
        if is_index or (first.sheet and stem == file_stem(first.sheet)):
            files = {f"{stem}.yaml": "Design file"} | ({f"{stem}.dxf": "Drawing"} if result.tanks else {})
            for path in series(result) if first.sheet else ():
                run = re.sub(r"-(\d+)$", r", tank \1", PurePosixPath(path).stem).replace("-", " ")
                files[path] = run.replace("highest", "maximum").replace("lowest", "minimum").capitalize()
            name = result.variant.name + ", in the tailrace" * (stem != file_stem(result.id))
            found[f"{name} ({stem})" if name in found else name] = files
    if (study := chapter.remedy_study) and study.remedies and first.id in ("decision", "remedies"):
        found["Remedies"] = {study.file_of(each): short(each.text, 90).rstrip(".") for each in study.remedies}
    return found


def _sheet_files(chapter: Chapter, own: dict[str, str]) -> dict[str, str]:
    """A variant that repeats another leads to that one's sheet."""

    def file(name: str) -> str | None:
        return own.get(name) or (file(chapter.repeats[name]) if name in chapter.repeats else None)

    return {result.id: found for result in chapter.results if (found := file(result.id))}


def plant_pages(
    sections: list[Section], figures: Figures, context: dict[str, Any], config: ReportConfig
) -> dict[str, bytes]:
    """Each section is a page, unless it names another's. The data sheets stand together, after the comparison."""
    chapter, stems = context["chapter"], tuple(section.page or section.id for section in sections)
    plant, pages = chapter.plant.name, {}
    files = {s.id: f"{safe_name(s.sheet, stems) if s.sheet else s.page or s.id}.html" for s in sections}
    shown = _sheet_files(chapter, {s.sheet: files[s.id] for s in sections if s.sheet})
    bodies = fragments(sections, figures, context | {"sheet_files": shown}, config)
    after = next((i for i, section in enumerate(sections) if section.id == "comparison"), 0)
    firsts: dict[str, Section] = {}
    for _, section in sorted(enumerate(sections), key=lambda pair: after + 0.5 if pair[1].sheet else pair[0]):
        firsts.setdefault(files[section.id], section)
    links = [(file, "", f"Data sheet: {s.title}" if s.sheet else s.title) for file, s in firsts.items()]
    for file, first in firsts.items():
        offered = _downloads(chapter, first, config.formats)
        names = {
            path: (what, _saved_as(path, plant, heading, what))
            for heading, paths in offered.items()
            for path, what in paths.items()
        }
        downloads = {heading: list(paths) for heading, paths in offered.items()}
        parts = [(s.id, s.title, body) for s, body in zip(sections, bodies, strict=True) if files[s.id] == file]
        given = {"links": links, "downloads": downloads, "download_names": names, "here": file, "plant": plant}
        pages[file] = page(config, plant + f": {first.title}" * (file != "index.html"), parts, root="../", **given)
    return pages | figure_files(sections, figures, plant)


def assets(config: ReportConfig) -> dict[str, bytes]:
    css = "\n".join(config.templates[name] for name in ("atlas.css", "screen.css", "reference.css", "custom.css"))
    files = {"atlas.css": css.encode(), "atlas.js": config.templates["atlas.js"].encode(), **font_files()}
    return {f"assets/{name}": content for name, content in files.items()}
