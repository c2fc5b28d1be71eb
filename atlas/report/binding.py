"""Joins printed sections into a book: cover, contents, running heads, page numbers and bookmarks."""

import io
from typing import Any, NamedTuple

from atlas.report.edition import Edition
from atlas.report.printing import Press, Printed
from atlas.report.text import printable

LINK = "page:"
ONE_COLUMN, COLUMN_LINES = 34, 45  # lines of the contents


class Part(NamedTuple):
    title: str
    sections: list[Printed]


class Leaf(NamedTuple):
    """One page of the book. Without a section it is left free for notes."""

    part: str
    section: Printed | None
    page: int = 0  # in the section's PDF


class Entry(NamedTuple):
    title: str
    page: int
    sections: list[tuple[Printed, int]]

    @property
    def lines(self) -> int:
        return 2 + len(self.sections)


def _facing(sections: list[Printed], page: int) -> list[Printed]:
    """If the sheets would start on a right-hand page, a section of odd length moves in front of them."""
    first = next((i for i, section in enumerate(sections) if section.is_sheet), None)
    odd = next((i for i, section in enumerate(sections) if section.movable and len(section.pages) % 2), None)
    if first is None or odd is None or odd < first or (page + sum(len(s.pages) for s in sections[:first])) % 2 == 0:
        return sections
    return [*sections[:first], sections[odd], *sections[first:odd], *sections[odd + 1 :]]


def paginate(parts: list[Part], first: int) -> tuple[list[Leaf], list[Entry]]:
    leaves: list[Leaf] = []
    entries = []
    for part in parts:
        entries.append(Entry(part.title, first + len(leaves), []))
        for section in _facing(part.sections, first + len(leaves)):
            if section.is_sheet and (first + len(leaves)) % 2:
                leaves.append(Leaf(part.title, None))
            entries[-1].sections.append((section, first + len(leaves)))
            leaves += [Leaf(part.title, section, index) for index in section.pages]
    return leaves, entries


def _columns(entries: list[Entry]) -> list[list[Entry]]:
    """The contents, two columns a page. WeasyPrint's own columns take a time that grows with the square of them."""
    if sum(entry.lines for entry in entries) <= ONE_COLUMN:
        return [entries]
    columns: list[list[Entry]] = [[]]
    for entry in entries:
        if columns[-1] and sum(each.lines for each in (*columns[-1], entry)) > COLUMN_LINES:
            columns.append([])
        columns[-1].append(entry)
    if len(columns) % 2 and len(columns[-1]) > 1:
        last = columns.pop()
        cut = min(range(1, len(last)), key=lambda i: max(sum(e.lines for e in half) for half in (last[:i], last[i:])))
        columns += [last[:cut], last[cut:]]
    return columns


def _stamp(writer: Any, page: Any, margins: Any) -> None:
    """Lays one page over another as a form. Merging them would parse every curve."""
    from pypdf.generic import ArrayObject, DecodedStreamObject, DictionaryObject, NameObject

    def stream(data: bytes, **entries: Any) -> Any:
        found = DecodedStreamObject()
        found.set_data(data)
        found.update({NameObject(f"/{key}"): value for key, value in entries.items()})
        return writer._add_object(found.flate_encode())

    own = margins.raw_get("/Resources").clone(writer)
    form = stream(margins.get_contents().get_data(), Subtype=NameObject("/Form"), BBox=margins.mediabox, Resources=own)
    resources, forms = DictionaryObject(page["/Resources"]), page["/Resources"]["/XObject"]
    resources[NameObject("/XObject")] = DictionaryObject({**forms, NameObject("/Margins"): form})
    page[NameObject("/Resources")] = resources
    page[NameObject("/Contents")] = ArrayObject([stream(b"q /Margins Do Q\n"), page.raw_get("/Contents")])


def _link_contents(writer: Any, count: int) -> None:
    from pypdf.generic import ArrayObject, NameObject

    for page in writer.pages[:count]:
        for link in (each.get_object() for each in page.get("/Annots", ())):
            address = str(link.get("/A", {}).get("/URI", ""))
            if address.startswith(LINK):
                target = writer.pages[int(address.removeprefix(LINK)) - 1].indirect_reference
                link[NameObject("/Dest")] = ArrayObject([target, NameObject("/Fit")])
                del link["/A"]


def bind(parts: list[Part], cover: dict[str, Any], edition: Edition) -> bytes:
    from pypdf import PdfReader, PdfWriter

    press, count = Press(edition), 2
    for _ in range(3):  # the contents may take more pages than were set aside for them
        leaves, entries = paginate(parts, count + 1)
        front = press.document("front.html", entries=entries, columns=_columns(entries), **cover)
        if len(front.pages) == count:
            break
        count = len(front.pages)
    margins = press.document("margins.html", leaves=leaves, first=count + 1)
    own, writer = PdfReader(io.BytesIO(press.write([front, margins]))).pages, PdfWriter()
    readers: dict[bytes, PdfReader] = {}
    for page in own[:count]:
        writer.add_page(page)
    for leaf, margin in zip(leaves, own[count:], strict=False):
        if leaf.section is None:
            writer.add_page(margin)
            continue
        if leaf.section.pdf not in readers:
            readers[leaf.section.pdf] = PdfReader(io.BytesIO(leaf.section.pdf))
        _stamp(writer, writer.add_page(readers[leaf.section.pdf].pages[leaf.page]), margin)
    _link_contents(writer, count)
    writer.add_outline_item(title="Contents", page_number=1)
    for entry in entries:
        parent = writer.add_outline_item(
            title=printable(entry.title), page_number=entry.page - 1, is_open=len(entries) < 5
        )
        for section, number in entry.sections:
            writer.add_outline_item(title=printable(section.title), page_number=number - 1, parent=parent)
    title = ": ".join(filter(None, (edition.settings.title, cover["subject"])))
    writer.add_metadata({"/Title": printable(title), "/Author": edition.settings.author or ""})
    writer.page_layout, writer.page_mode, writer.pdf_header = "/TwoPageRight", "/UseOutlines", "%PDF-1.7"
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()
