"""Decodes a file to text: its encoding, line ends, special spaces and tabs."""

import codecs
import re
import unicodedata
import warnings
from pathlib import Path

from atlas.files.access import opened
from atlas.plant.errors import InputWarning, Problem, Refusal, shown

MAX_BYTES = 1_000_000
MAX_EXAMPLES = 5
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile("\r{0,2}\n|[\r\x85\u2028\u2029]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")  # the bytes that "surrogateescape" lets through
_NOT_TEXT = "save the file as plain text in UTF-8"


def read_text(path: Path) -> str:
    """The file's text, with LF line ends and ordinary spaces. Tabs are kept."""
    try:
        if path.is_dir():
            raise Refusal(None, "is a folder; name a YAML file in it")
        with opened(path) as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise Refusal(None, "does not exist; check the name and the folder") from None
    except (OSError, ValueError) as error:
        raise Refusal(None, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_BYTES:
        raise Refusal(None, f"is larger than the limit of {MAX_BYTES // 10**6} MB; is this the right file?")
    text = "\n".join(decoded_lines(data, path)).removesuffix("\x1a")
    text = re.sub("[\xa0\u2000-\u200a\u202f\u205f\u3000]", " ", text)
    text = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", text)
    if control := re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise Refusal(line, f"holds the control character U+{ord(control[0]):04X}; remove it, or {_NOT_TEXT}")
    return unicodedata.normalize("NFC", text)  # so that names which look alike are alike


def decoded_lines(data: bytes, path: Path) -> list[str]:
    """The file's lines. Those that are not Unicode are read as Windows-1252, with a warning, since that is a guess."""
    data = data.removeprefix(codecs.BOM_UTF8)
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if not encoding and data.count(0) > len(data) / 4:  # in UTF-16, every ASCII character has a zero byte
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        lines = _LINE_END.split(data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape"))
    except UnicodeDecodeError:
        raise Refusal(None, f"is not text in a known encoding; {_NOT_TEXT}") from None
    guessed = {number: _in_code_page(line) for number, line in enumerate(lines, 1) if _NOT_UTF8.search(line)}
    if guessed:
        warnings.warn(InputWarning(_code_page_warning(guessed, path)), stacklevel=1)
    return [guessed.get(number, line) for number, line in enumerate(lines, 1)]


def _in_code_page(line: str) -> str:
    """Decodes a line as Windows-1252. After two editors, part of the line may be UTF-8, and is kept."""

    def decoded(text: str) -> str:
        return text.encode("utf-8", "surrogateescape").decode("cp1252", "replace")

    strays, not_ascii = len(_NOT_UTF8.findall(line)), sum(not character.isascii() for character in line)
    # Two letters of a code page can be valid UTF-8 by chance, so UTF-8 counts only where it is the majority.
    return _NOT_UTF8.sub(lambda stray: decoded(stray[0]), line) if strays < not_ascii / 2 else decoded(line)


def _code_page_warning(guessed: dict[int, str], path: Path) -> Problem:
    words: dict[str, int] = {}
    for number, line in guessed.items():
        for word in re.findall(r"[\w\x80-\U0010ffff]+", line):
            if not word.isascii():
                words.setdefault(word, number)
    examples = [f"{shown(word)} on line {number}" for word, number in list(words.items())[:MAX_EXAMPLES]]
    read = ", ".join(examples) + (" and more" if len(words) > MAX_EXAMPLES else "")
    message = f"is not UTF-8 and was read as Windows-1252, which gives {read}; if that is wrong, save the file as UTF-8"
    return Problem(str(path), min(guessed), "", message)


def without_tabs(text: str) -> list[str]:
    """The text with its tabs expanded to widths of 2, 4 and 8. YAML allows no tabs, and their width is unknown."""

    def expanded(width: int) -> str:
        return re.sub(r"(?m)^[ \t-]+", lambda indent: indent[0].expandtabs(width), text).replace("\t", " ")

    return list(dict.fromkeys(map(expanded, (2, 4, 8)))) if "\t" in text else [text]
