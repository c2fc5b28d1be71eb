"""Sets sections on A4 pages. They get their running heads and page numbers when a book is bound."""

import io
import math
import os
import re
import threading
from collections.abc import Mapping
from functools import cache
from html import unescape
from multiprocessing.util import Finalize
from typing import Any, NamedTuple

from atlas.plant.errors import InputError
from atlas.report.config import ReportConfig
from atlas.report.drawings.sketch import Drawn
from atlas.report.fonts import font_files
from atlas.report.pages import render
from atlas.report.section import Section

BASE = "atlas:/"
POINTS = 0.75  # in a CSS pixel
ANCHORED = re.compile(r"(<text [^>]*text-anchor\W+)(middle|end)([^>]*)>([^<]*)")
SIZES: tuple[float, ...] = (0.95, 0.9, 0.85, 0.79, 0.72)  # tried in turn, for a section that overruns its pages
SHORT = 4  # pages; a longer section is not set again to save its last
STRANDED = 0.34  # of a page; a last page with less on it is worth setting the section a little smaller


class Printed(NamedTuple):
    """A section as some pages of a PDF, which it may share with others."""

    title: str
    pdf: bytes
    pages: range
    is_sheet: bool = False
    movable: bool = False
    top: float = 0.0  # pt from the head of its last page, to where the text starts,
    end: float = math.inf  # where it ends,
    foot: float = 0.0  # and where it would have to
    is_spread: bool = False
    atlas_pages: int | None = None  # how many of its pages the whole atlas keeps; None for all

    @property
    def starts_left(self) -> bool:
        """Whether its first two pages are to face each other."""
        return (self.is_sheet or self.is_spread) and len(self.pages) > 1


@cache
def _glyphs(weight: int) -> tuple[dict[int, str], Any, int]:
    from fontTools.ttLib import TTFont

    font = TTFont(io.BytesIO(font_files()["font.ttf"]), lazy=True)
    return font.getBestCmap(), font.getGlyphSet(location={"wght": weight}), font["head"].unitsPerEm


@cache
def _advance(letter: str, weight: int) -> float:
    """NaN for a letter that another font must show."""
    names, glyphs, em = _glyphs(weight)
    return glyphs[names[ord(letter)]].width / em if ord(letter) in names else math.nan


def _left_aligned(match: re.Match[str]) -> str:
    """WeasyPrint makes a PDF object of each centred or right-aligned text, and thousands of them are slow to bind."""
    before, anchor, after, text = match.groups()
    size = re.search(r"font-size\W+([\d.]+)", before + after)
    assert size
    width = float(size[1]) * sum(_advance(letter, 600 if "font-weight" in after else 400) for letter in unescape(text))
    if math.isnan(width):
        return match[0]
    return f'{before}start{after} dx="{-width / (2 if anchor == "middle" else 1):.2f}">{text}'


def _filling(document: Any) -> tuple[float, float, float]:
    """The top, end and foot of a `Printed`."""
    page = document.pages[-1]
    top = page._page_box.content_box_y()
    return POINTS * top, POINTS * page.anchors.get("end", (0, math.inf))[1], POINTS * (top + page._page_box.height)


def _source(files: Mapping[str, tuple[bytes, str]]) -> dict[str, Any]:
    """WeasyPrint's arguments for fetching these files, given with their types, and nothing else."""
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class Fetcher(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in files:
                return URLFetcherResponse(url, files[url][0], {"Content-Type": files[url][1]})
            return super().fetch(url, headers)

    return {"base_url": "file:///", "url_fetcher": Fetcher(allowed_protocols=("data",), fail_on_errors=True)}


@cache
def _styles(css: str, installed_fonts: str, thread: int) -> tuple[Any, Any]:
    """The fonts and the style sheet. WeasyPrint never frees a set of fonts, so each thread keeps the one it has."""
    import weasyprint
    from weasyprint.text.fonts import FontConfiguration

    class Fonts(FontConfiguration):
        def __del__(self) -> None:
            """Would come too late in the main process, and never in a worker."""

    fonts, source = Fonts(), _source({f"{BASE}font.ttf": (font_files()["font.ttf"], "font/ttf")})
    Finalize(None, FontConfiguration.__del__, (fonts,), exitpriority=0)  # removes its temporary folder
    css = f'@font-face {{ font-family: "Atlas Sans"; src: url({BASE}font.ttf) }}\n{css}'
    return fonts, weasyprint.CSS(string=css, **source, font_config=fonts)


class Press:
    """Pages from one press can be written as one PDF. It fetches nothing but what it is handed."""

    def __init__(self, config: ReportConfig) -> None:
        # Else each embedded font carries the time of the build. From Python 3.14, zipfile reads this date too, and
        # a workbook cannot be written with one before 1980.
        os.environ.setdefault("SOURCE_DATE_EPOCH", "315532800")
        self.files: dict[str, tuple[bytes, str]] = {}
        self.images: dict[str, Any] = {}
        self.config, self._source = config, _source(self.files)
        css = "\n".join(config.templates[name] for name in ("atlas.css", "print.css", "reference.css", "custom.css"))
        self.fonts, self.css = self._guarded(lambda: _styles(css, config.fonts, threading.get_ident()))

    def _guarded(self, action: Any) -> Any:
        from weasyprint.urls import FatalURLFetchingError

        try:
            return action()
        except FatalURLFetchingError as error:
            if self.config.overridden:
                files = ", ".join(f"templates/{name}" for name in self.config.overridden)
                raise InputError(
                    f"{files}: {error}; the PDF reads no other file, so embed it as a data: address"
                ) from None
            raise RuntimeError(str(error)) from None

    def document(self, template: str, **context: Any) -> Any:
        import weasyprint

        html = weasyprint.HTML(string=render(self.config, template, printed=True, **context), **self._source)
        return self._guarded(lambda: html.render(self.fonts, stylesheets=[self.css], cache=self.images))

    def pages(self, section: Section, figures: Mapping[str, Drawn], context: Mapping[str, Any]) -> Any:
        sources = {}
        for i, drawn in enumerate(figures.values()):
            sources[drawn.svg] = f"{BASE}{len(self.files)}-{i}.svg"
            self.files[sources[drawn.svg]] = ANCHORED.sub(_left_aligned, drawn.svg).encode(), "image/svg+xml"

        def at(size: float) -> Any:
            given = {"section": section, "figures": figures, "sources": sources, "size": size}
            return self.document("print.html", **context, **section.context, **given)

        first = at(1.0)
        count, (top, end, foot) = len(first.pages), _filling(first)
        if section.pages and count > section.pages:
            most, sizes = section.pages, SIZES
        elif 1 < count <= SHORT and end - top < STRANDED * (foot - top) and not (section.sheet or section.small_type):
            most, sizes = count - 1, SIZES[1:3]
        else:
            return first
        return next((found for found in map(at, sizes) if len(found.pages) <= most), first)

    def write(self, documents: list[Any]) -> bytes:
        whole = documents[0].copy([page for document in documents for page in document.pages])
        return bytes(self._guarded(whole.write_pdf))


def print_sections(
    sections: list[Section], figures: list[dict[str, Drawn]], context: dict[str, Any], config: ReportConfig
) -> list[Printed]:
    press, first, found = Press(config), 0, []
    documents = [press.pages(section, drawn, context) for section, drawn in zip(sections, figures, strict=True)]
    pdf = press.write(documents)
    for section, document in zip(sections, documents, strict=True):
        pages = range(first, first := first + len(document.pages))
        is_sheet, filling = section.sheet is not None, _filling(document)
        found.append(Printed(section.title, pdf, pages, is_sheet, section.movable, *filling, section.is_spread))
    return found
