"""The HTML pages."""

from typing import Any

from markupsafe import Markup

from atlas.report.config import ReportConfig, folder_of
from atlas.report.drawings.sketch import Drawn
from atlas.report.exports import file_stem, series
from atlas.report.fonts import font_files
from atlas.report.pages import render
from atlas.report.section import Section

Figures = list[dict[str, Drawn]]


def fragments(sections: list[Section], figures: Figures, context: dict[str, Any], config: ReportConfig) -> list[str]:
    return [
        render(config, section.template, **context, **section.context, section=section, figures=drawn, printed=False)
        for section, drawn in zip(sections, figures, strict=True)
    ]


def page(config: ReportConfig, title: str, parts: list[tuple[str, str, str]], **context: Any) -> bytes:
    """Each part is an anchor, a title and a fragment."""
    links = [("", anchor, heading) for anchor, heading, _ in parts]
    given = {"root": "", "here": "", "links": links, "downloads": {}, **context}
    bodies = [(anchor, Markup(html)) for anchor, _, html in parts]
    return render(config, "page.html", title=title, bodies=bodies, **given).encode()


def plant_pages(
    sections: list[Section], figures: Figures, context: dict[str, Any], config: ReportConfig
) -> dict[str, bytes]:
    """The chapter on one page, and each sheet on its own."""
    chapter = context["chapter"]
    files = {s.id: "index.html" if s.sheet is None else f"{file_stem(s.sheet)}.html" for s in sections}
    shown = {s.sheet: files[s.id] for s in sections if s.sheet}
    bodies, pages = fragments(sections, figures, context | {"sheet_files": shown}, config), {}
    for file in dict.fromkeys(files.values()):
        own = [(s, body) for s, body in zip(sections, bodies, strict=True) if files[s.id] == file]
        sheet = own[0][0].sheet
        downloads = {"Report": [f"{folder_of(chapter.id)}.pdf"]} if "pdf" in config.formats and not sheet else {}
        for result in chapter.results if "data" in config.formats else ():
            if result.design and sheet in (None, result.id):
                downloads[f"{result.variant.name} ({result.id})"] = [f"{file_stem(result.id)}.yaml", *series(result)]
        links = [(files[s.id], "" if s.sheet else s.id, s.title) for s in sections]
        title = chapter.plant.name + (f": {own[0][0].title}" if sheet else "")
        parts = [(s.id, s.title, body) for s, body in own]
        given = {"links": links, "downloads": downloads, "here": file, "plant": chapter.plant.name}
        pages[file] = page(config, title, parts, root="../", **given)
    return pages


def assets(config: ReportConfig) -> dict[str, bytes]:
    css = "\n".join(config.templates[name] for name in ("atlas.css", "screen.css", "custom.css"))
    files = {"atlas.css": css.encode(), "atlas.js": config.templates["atlas.js"].encode(), **font_files()}
    return {f"assets/{name}": content for name, content in files.items()}
