"""The HTML pages, and their figures as files."""

from typing import Any

from markupsafe import Markup

from atlas.report.config import ReportConfig, folder_of, safe_name
from atlas.report.drawings.sketch import LETTER, TEXT, Drawn, Sketch, box, wrapped
from atlas.report.exports import design_files, file_stem, series
from atlas.report.fonts import font_files
from atlas.report.pages import render
from atlas.report.plots.palette import DEEP, GREY
from atlas.report.section import Section
from atlas.report.text import exact

Figures = list[dict[str, Drawn]]
LINE = 1.3 * TEXT


def standalone(drawn: Drawn) -> bytes:
    """At its printed size, with its title, legend and note."""
    width, title = drawn.width, drawn.title + (f", 1:{exact(drawn.scale)}" if drawn.scale else "")
    notes, rows, x = wrapped(drawn.note, width, 12), 0, width
    places = []
    for label, _ in drawn.legend:
        length = 9 + LETTER * TEXT * len(label)
        rows, x = (rows + 1, 0.0) if x + length > width else (rows, x)
        places.append((x, rows))
        x += length
    head, foot = 1.4 * LINE * bool(title), LINE * (rows + len(notes))
    sketch = Sketch(width, round(head + drawn.height + foot, 1))
    sketch.shape(box(0, 0, width, sketch.height), "#fff")
    sketch.text(0, sketch.height - LINE / 2, title, colour=DEEP, bold=True)
    for (label, pen), (x, row) in zip(drawn.legend, places, strict=True):
        y = foot - LINE * (row - 0.5)
        sketch.line(((x, y), (x + 5, y)), pen.colour, 1.6 if drawn.scale else 0.5, pen.dashes)
        sketch.text(x + 6, y, label)
    for i, line in enumerate(notes):
        sketch.text(0, LINE * (len(notes) - i - 0.5), line, colour=GREY)
    inner = drawn.svg.replace("<svg ", f'<svg y="{head:.2f}" width="{width:g}" height="{drawn.height:g}" ', 1)
    outer = sketch.drawn().svg.replace("<svg ", f'<svg width="{width:g}mm" height="{sketch.height:g}mm" ', 1)
    return (outer.removesuffix("</svg>") + inner + "</svg>").encode()


def _figure_file(section: Section, name: str) -> str:
    return f"figures/{safe_name(f'{section.id}-{name}')}.svg"


def figure_files(sections: list[Section], figures: Figures) -> dict[str, bytes]:
    pairs = zip(sections, figures, strict=True)
    return {_figure_file(section, name): standalone(each) for section, drawn in pairs for name, each in drawn.items()}


def fragments(
    sections: list[Section], figures: Figures, context: dict[str, Any], config: ReportConfig, folder: str = ""
) -> list[str]:
    """`folder` leads from the page to the folder of its figures."""

    def fragment(section: Section, drawn: dict[str, Drawn]) -> str:
        files = {name: folder + _figure_file(section, name) for name in drawn}
        own = {"section": section, "figures": drawn, "figure_files": files, "printed": False}
        return render(config, section.template, **context, **section.context, **own)

    return list(map(fragment, sections, figures))


def page(config: ReportConfig, title: str, parts: list[tuple[str, str, str]], **context: Any) -> bytes:
    """Each part is an anchor, a title and a fragment."""
    links = [("", anchor, heading) for anchor, heading, _ in parts]
    given = {"root": "", "here": "", "links": links, "downloads": {}, **context}
    bodies = [(anchor, Markup(html)) for anchor, _, html in parts]
    return render(config, "page.html", title=title, bodies=bodies, **given).encode()


def plant_pages(
    sections: list[Section], figures: Figures, context: dict[str, Any], config: ReportConfig
) -> dict[str, bytes]:
    """Each section is a page, unless it names another's."""
    chapter, stems = context["chapter"], tuple(section.page or section.id for section in sections)
    files = {s.id: f"{safe_name(s.sheet, stems) if s.sheet else s.page or s.id}.html" for s in sections}
    shown = {s.sheet: files[s.id] for s in sections if s.sheet}
    bodies, pages = fragments(sections, figures, context | {"sheet_files": shown}, config), {}
    links = [(files[s.id], "", f"Data sheet: {s.title}" if s.sheet else s.title) for s in sections]
    links = list({link[0]: link for link in reversed(links)}.values())[::-1]
    for file in dict.fromkeys(files.values()):
        own = [(s, body) for s, body in zip(sections, bodies, strict=True) if files[s.id] == file]
        first = own[0][0]
        downloads = (
            {"Report": [f"{folder_of(chapter.id)}.pdf"]} if "pdf" in config.formats and file == "index.html" else {}
        )
        for stem, result in design_files(chapter).items() if "data" in config.formats else ():
            if file == "index.html" or (first.sheet and stem == file_stem(first.sheet)):
                drawing = [f"{stem}.dxf"] if result.tanks else []
                curves = list(series(result)) if first.sheet else []
                downloads[f"{result.variant.name} ({stem})"] = [f"{stem}.yaml", *drawing, *curves]
        if (study := chapter.remedy_study) and study.remedies and "data" in config.formats:
            downloads |= (
                {"Remedies": list(map(study.file_of, study.remedies))} if first.id in ("decision", "remedies") else {}
            )
        title = chapter.plant.name + (f": {first.title}" if file != "index.html" else "")
        parts = [(s.id, s.title, body) for s, body in own]
        given = {"links": links, "downloads": downloads, "here": file, "plant": chapter.plant.name}
        pages[file] = page(config, title, parts, root="../", **given)
    return pages | figure_files(sections, figures)


def assets(config: ReportConfig) -> dict[str, bytes]:
    css = "\n".join(config.templates[name] for name in ("atlas.css", "screen.css", "custom.css"))
    files = {"atlas.css": css.encode(), "atlas.js": config.templates["atlas.js"].encode(), **font_files()}
    return {f"assets/{name}": content for name, content in files.items()}
