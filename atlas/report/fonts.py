"""The atlas's own font, and the installed ones that step in for letters that it lacks. Light to import."""

import io
import os
import sys
import unicodedata
from collections import defaultdict
from contextlib import suppress
from functools import cache
from importlib import resources

from atlas.report.native import system_fonts
from atlas.runtime.cache import digest

LATIN_1 = 0x100  # the atlas's own font has all letters below this
CJK = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "BOPOMOFO", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")


def font_files() -> dict[str, bytes]:
    folder = resources.files("fontpkg_source_sans_3")
    return {
        "font.ttf": (folder / "files" / "SourceSans3[wght].ttf").read_bytes(),
        "font-licence.txt": (folder / "LICENSE").read_bytes(),
    }


def fonts_key() -> str:
    """Changes when a font is installed, replaced or removed."""
    sizes = {}
    for file in system_fonts(set()).files:
        with suppress(OSError):
            sizes[file] = os.path.getsize(file)
    return digest(font_files()["font.ttf"], repr(sorted(sizes.items())))


@cache
def _own_letters() -> frozenset[str]:
    from fontTools.ttLib import TTFont

    return frozenset(map(chr, TTFont(io.BytesIO(font_files()["font.ttf"]), lazy=True).getBestCmap()))


def _font_for(letter: str) -> str:
    script = unicodedata.name(letter, "").partition(" ")[0]
    if script.startswith(CJK) or "\u3000" <= letter <= "\u30ff":
        family, package = "Noto Sans CJK SC", "fonts-noto-cjk"
    elif unicodedata.category(letter)[0] in "LM" or script == "DEVANAGARI":
        plain = script in ("", "LATIN", "GREEK", "CYRILLIC", "COMBINING", "MODIFIER")
        family, package = "Noto Sans" if plain else f"Noto Sans {script.title()}", "fonts-noto-core"
    else:
        family, package = "Noto Sans Symbols 2", "fonts-noto-core"
    return f"{family} (Debian, Ubuntu: {package})" if sys.platform == "linux" else family


def missing_fonts(text: str) -> list[str]:
    """A sentence for each font that must be installed before the pages can show the text."""
    letters = [c for c in dict.fromkeys(text) if ord(c) >= LATIN_1 and c.isprintable() and c not in _own_letters()]
    absent = system_fonts(set(letters)).absent if letters else set()
    wanted: dict[str, str] = defaultdict(str)
    for letter in (letter for letter in letters if letter in absent):
        wanted[_font_for(letter)] += letter
    return [
        f"no installed font has “{lacking[:12]}”, so the pages show boxes; install {font}, and build again"
        for font, lacking in wanted.items()
    ]
