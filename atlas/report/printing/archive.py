"""A chapter's printed pages between builds, so that the whole PDF can be bound again without its results."""

import io
import json
import zipfile
from itertools import groupby
from typing import Any

from atlas.report.printing.typesetting import Printed


def packed(sections: list[Printed]) -> bytes:
    """No pickle, since an output folder is passed around."""
    pdfs, file = list(dict.fromkeys(section.pdf for section in sections)), io.BytesIO()
    index = [s._asdict() | {"pdf": pdfs.index(s.pdf), "pages": (s.pages.start, s.pages.stop)} for s in sections]
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in (("sections", json.dumps(index).encode()), *enumerate(pdfs)):
            archive.writestr(zipfile.ZipInfo(str(name)), content)
    return file.getvalue()


def unpacked(content: bytes) -> list[Printed]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return [
        Printed(**each | {"pdf": parts[str(each["pdf"])], "pages": range(*each["pages"])})
        for each in json.loads(parts["sections"])
    ]


def _without_margins(page: Any) -> bool:
    """Takes off the overlay that binding laid on last. False for a page that has none, being left free for notes."""
    from pypdf.generic import NameObject

    if not isinstance(page["/Contents"], list):
        return False
    calls = page["/Contents"][-1].get_object()
    calls.set_data(calls.get_data().rpartition(b" q 1 0 0 1 ")[0])
    forms = page["/Resources"]["/XObject"]
    del forms[NameObject(f"/Overlay{calls.get_data().count(b' Do ')}")]
    return True


def from_booklet(booklet: bytes, sheet_titles: list[str]) -> list[Printed]:
    """The chapter of a bound booklet, and last its inputs. Sections that start on one page become one."""
    from pypdf import PdfReader, PdfWriter

    reader, writer, file = PdfReader(io.BytesIO(booklet)), PdfWriter(), io.BytesIO()
    outline: Any = reader.outline
    _contents, _plant, sections, appendices, (*_, inputs) = outline
    page_of = reader.get_destination_page_number
    starts = [(page, " · ".join(each.title for each in same)) for page, same in groupby(sections, page_of)]
    ends = [*(page for page, _ in starts[1:]), page_of(appendices)]
    found = []
    for (first, title), after in (*zip(starts, ends, strict=True), ((page_of(inputs), inputs.title), None)):
        done = len(writer.pages)
        for page in reader.pages[first:after]:
            if _without_margins(page):
                writer.add_page(page)
        found.append((title, range(done, len(writer.pages))))
    writer.write(file)
    pdf = file.getvalue()
    return [Printed(title, pdf, pages, title in sheet_titles) for title, pages in found]
