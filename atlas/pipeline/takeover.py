"""Chapters that have no record of their own, as in a folder of the first release: read back from the atlas itself."""

import json
import re
from contextlib import suppress
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from atlas.pipeline.chapters import Listing, StoredChapter, chapter_folder, format_of
from atlas.report.config import folder_of


def _records(output: Path, folder: str) -> list[dict[str, Any]]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        records = json.loads((output / "results.json").read_bytes())["results"]
        return [record for record in records if folder_of(record["plant"]) == folder]
    return []


def _listing(output: Path, folder: str, records: list[dict[str, Any]]) -> Listing:
    entry = rf'(?s)<h2><a href="{re.escape(quote(folder))}/index.html">(.*?)</a></h2>\s*<p>(.*?)</p>.*?'
    entry += r'<div class="verdict"><p><b>(?:Outdated: )?(.*?)\.</b>([^<]*)(<span class="finding">)?'
    with suppress(OSError, UnicodeError):
        if found := re.search(entry, (output / "index.html").read_text(encoding="utf-8")):
            name, description, headline, summary = (unescape(text).strip() for text in found.groups()[:4])
            return Listing(name, description, folder, headline, summary, int(bool(found[5])))
    headline = next((record["name"] for record in records if record.get("recommended")), "See its chapter")
    return Listing(folder, "", folder, headline, "", 0)


def taken_over(output: Path, folder: str, names: list[str]) -> StoredChapter:
    """A record for such a chapter, which counts as made by another version. `names` are the files that builds wrote."""
    records = _records(output, folder)
    formats = sorted({kind for name in names if chapter_folder(name) == folder and (kind := format_of(name))})
    return StoredChapter(
        id=records[0]["plant"] if records else folder,
        key="",
        formats=dict.fromkeys(formats, ""),
        listing=_listing(output, folder, records),
        records=records,
    )
