"""Joins printed sections into a book: cover, contents, running heads, page numbers and bookmarks."""

import io
from functools import cache
from typing import Any, NamedTuple

from atlas.report.config import ReportConfig
from atlas.report.printing.pagination import Part, contents_columns, paginate
from atlas.report.printing.typesetting import Press
from atlas.report.text import printable

LINK = "page:"
BLEED = 4.0  # pt; letters may reach a little beyond their lines


class Overlay(NamedTuple):
    """A strip of a page, in points from its head, and how far it is moved down."""

    page: Any
    top: float
    end: float
    drop: float = 0.0


def _stamp(writer: Any, page: Any, overlays: list[Overlay]) -> None:
    """Lays pages over another as forms. Merging them would parse every curve."""
    from pypdf.generic import ArrayObject, DecodedStreamObject, DictionaryObject, NameObject, RectangleObject

    def stream(data: bytes, **entries: Any) -> Any:
        found = DecodedStreamObject()
        found.set_data(data)
        found.update({NameObject(f"/{key}"): value for key, value in entries.items()})
        return writer._add_object(found.flate_encode())

    resources, forms = DictionaryObject(page["/Resources"]), DictionaryObject(page["/Resources"]["/XObject"])
    width, height, calls = page.mediabox.width, page.mediabox.height, "Q"
    stamped = sum(name.startswith("/Overlay") for name in forms)  # a page that is taken from a booklet has some
    for i, (other, top, end, drop) in enumerate(overlays, stamped):
        forms[NameObject(f"/Overlay{i}")] = stream(
            other.get_contents().get_data(),
            Subtype=NameObject("/Form"),
            BBox=RectangleObject((0, height - end, width, height - top)),
            Resources=other.raw_get("/Resources").clone(writer),
        )
        calls += f" q 1 0 0 1 0 {-drop:.2f} cm /Overlay{i} Do Q"
    resources[NameObject("/XObject")] = forms
    page[NameObject("/Resources")] = resources
    own = page["/Contents"] if isinstance(page["/Contents"], list) else [page.raw_get("/Contents")]
    page[NameObject("/Contents")] = ArrayObject([stream(b"q\n"), *own, stream(f"\n{calls}".encode())])


def _link_contents(writer: Any, count: int) -> None:
    from pypdf.generic import ArrayObject, NameObject

    for page in writer.pages[:count]:
        for link in (each.get_object() for each in page.get("/Annots", ())):
            address = str(link.get("/A", {}).get("/URI", ""))
            if address.startswith(LINK):
                target = writer.pages[int(address.removeprefix(LINK)) - 1].indirect_reference
                link[NameObject("/Dest")] = ArrayObject([target, NameObject("/Fit")])
                del link["/A"]


def bind(parts: list[Part], cover: dict[str, Any], config: ReportConfig) -> bytes:
    from pypdf import PdfReader, PdfWriter

    press, count = Press(config), 2
    for _ in range(3):  # the contents may take more pages than were set aside for them
        leaves, entries = paginate(parts, count + 1)
        front = press.document("front.html", entries=entries, columns=contents_columns(entries), **cover)
        if len(front.pages) == count:
            break
        count = len(front.pages)
    margins = press.document("margins.html", leaves=leaves, first=count + 1)
    own, writer = PdfReader(io.BytesIO(press.write([front, margins]))).pages, PdfWriter()
    pages_of = cache(lambda pdf: PdfReader(io.BytesIO(pdf)).pages)
    for page in own[:count]:
        writer.add_page(page)
    for leaf, margin in zip(leaves, own[count:], strict=False):
        if leaf.section is None:
            writer.add_page(margin)
            continue
        overlays = [Overlay(pages_of(s.pdf)[s.pages[0]], s.top - BLEED, s.end + BLEED, drop) for s, drop in leaf.below]
        overlays.append(Overlay(margin, 0, margin.mediabox.height))
        _stamp(writer, writer.add_page(pages_of(leaf.section.pdf)[leaf.page]), overlays)
    _link_contents(writer, count)
    writer.add_outline_item(title="Contents", page_number=1)
    for entry in entries:
        parent = writer.add_outline_item(
            title=printable(entry.title), page_number=entry.page - 1, is_open=len(entries) < 5
        )
        for section, number in entry.sections:
            writer.add_outline_item(title=printable(section.title), page_number=number - 1, parent=parent)
    title = ": ".join(filter(None, (config.settings.title, cover["subject"])))
    writer.add_metadata({"/Title": printable(title), "/Author": config.settings.author or ""})
    writer.page_layout, writer.page_mode, writer.pdf_header = "/TwoPageRight", "/UseOutlines", "%PDF-1.7"
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()
