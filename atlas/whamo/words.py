"""A WHAMO file as blocks of words. A word is known by its first four letters."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from atlas.files.decoding import MAX_BYTES, decoded_lines
from atlas.files.tables.cells import Limits, read_bytes
from atlas.plant.errors import Refusal, shown
from atlas.whamo.report import Report, listed

LIMITS = Limits(MAX_BYTES // 10**6, 0, 0, 0, "is this the right file?")
LINE_WIDTH = 80  # WHAMO reads no further
OUTPUT = ("HIST", "PLOT", "DISP", "SPRE", "SNAP")
BLOCKS = (
    "SYST",
    "RESE",
    "COND",
    "SURG",
    "FLOW",
    "SCHE",
    "TURB",
    "TCHA",
    "OPTU",
    "PUMP",
    "PCHA",
    "OPPU",
    "ONEW",
    "CONT",
    "FLUI",
)
_SHORT = {"EL": "ELEM", "DIA": "DIAM", "FIN": "FINI", "TIME": "T", "DIST": "D", "AREA": "A"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?", re.ASCII)
GREATEST = 1e12
NO_IMPORT = "unless it is misspelt, this model cannot be imported"
Line = tuple[int, str]  # its number, and its text


class Word(NamedTuple):
    text: str
    line: int

    @property
    def key(self) -> str:
        key = self.text[:4].upper()
        return _SHORT.get(key, key)

    @property
    def number(self) -> float | None:
        text = self.text.upper()
        return float(text.replace("D", "E")) if len(text) < 40 and _NUMBER.fullmatch(text) else None


@dataclass
class Block:
    """The words between a block's head and its FINISH. They are taken one after the other."""

    head: Word
    words: list[Word]
    at: int = 0

    def __iter__(self) -> Iterator[Word]:
        while self.at < len(self.words):
            yield self.word()

    def refusal(self, word: Word, message: str) -> Refusal:
        return Refusal(word.line, message, self.head.text.upper()[:20])

    def unknown(self, word: Word) -> Refusal:
        if word.key in (*BLOCKS, *OUTPUT, "TEXT", "GO"):
            return self.refusal(word, f"has no FINISH before {shown(word.text)}")
        return self.refusal(word, f"{shown(word.text)} is not known here, and may change the result; {NO_IMPORT}")

    def word(self) -> Word:
        if self.at == len(self.words):
            last = (self.head, *self.words)[-1]
            raise self.refusal(last, f"ends after {shown(last.text)}, where more should follow")
        self.at += 1
        return self.words[self.at - 1]

    @property
    def upcoming(self) -> Word:
        """The next word, without taking it. It is empty at the block's end."""
        return self.words[self.at] if self.at < len(self.words) else Word("", self.head.line)

    def takes(self, *keys: str) -> bool:
        """Passes the next word if it is one of these."""
        found = self.upcoming.key in keys
        self.at += found
        return found

    def number(self, least: float = -GREATEST) -> float:
        word = self.word()
        if (value := word.number) is None or not (math.isfinite(value) and least <= value <= GREATEST):
            before = self.words[max(self.at - 2, 0)].text
            wanted = "a positive number" if least >= 0 else "a number"
            raise self.refusal(word, f"{shown(before)} is followed by {shown(word.text)}, but needs {wanted}")
        return value if abs(value) > 1 / GREATEST else 0.0

    def numbers(self) -> list[float]:
        found = [self.number()]
        while self.upcoming.number is not None:
            found.append(self.number())
        return found

    def name(self) -> str:
        """Takes the name of an element, a node or a schedule. 7 and 7. are the same."""
        word = self.word()
        whole = (
            re.fullmatch(r"0*(\d{1,12})\.?0*", word.text)
            if word.number is not None and word.number.is_integer()
            else None
        )
        return f"{word.number:.0f}" if whole else "".join(filter(str.isprintable, word.text.upper()))[:40]


def _words(number: int, text: str) -> list[Word]:
    """The words of one line; a comment has none."""
    words = [Word(each, number) for each in re.findall(r"[^\s,=\x00\x1a]+", text)]
    return [] if words and words[0].key == "C" else words


def _block_start(words: list[Word]) -> Word | None:
    """Where a block of the model plainly starts, among words that are passed over."""
    openings = ("ID", "METR", "QSCH", "HSCH", "VSCH")
    return next((word for word, after in pairwise(words) if word.key in BLOCKS and after.key in openings), None)


class InputFile:
    """The title, and the blocks that describe the model. Each line is read up to `width`, or whole."""

    def __init__(self, path: Path, lines: list[str], width: int | None) -> None:
        self.path, self.report, self.blocks = path, Report(), list[Block]()
        self.title = " ".join("".join(c if c.isprintable() else " " for c in lines[0]).split())
        self._warn_if_block([(1, lines[0])], "the title")
        self._lines: Iterator[Line] = enumerate(lines[1:], 2)
        self._cut: list[Line] = []
        self._read_blocks(width)
        if self._cut:
            numbers, example = listed([str(number) for number, _ in self._cut]), shown(self._cut[0][1])
            self.report.left_out.append(
                f"the text beyond column {width} on line {numbers} of {path.name}, such as {example}: "
                "WHAMO ignores it too"
            )

    def _read_blocks(self, width: int | None) -> None:
        block = None
        for number, text in self._lines:
            words = _words(number, text[:width])
            for i, word in enumerate(words):
                if block and word.key == "FINI":
                    self._finish(block)
                    block = None
                elif block:
                    block.words.append(word)
                elif word.key in (*BLOCKS, *OUTPUT):
                    block = Block(word, [])
                elif word.key in ("GO", "GOOD"):
                    self._pass_over_the_rest(words[i:])
                    return
                elif word.key == "TEXT":
                    self._pass_over_text((number, " ".join(each.text for each in words[i + 1 :])))
                    break
                elif word.key == "C":
                    break
                elif word.key not in ("FINI", "NOEC", "ECHO"):
                    raise Refusal(number, f"{shown(word.text)} is not a block that is known here; {NO_IMPORT}")
            else:
                if width and len(text) > width and _words(number, text) != words:
                    self._cut.append((number, text[width:].strip()))
        if block:
            raise block.refusal(block.head, "has no FINISH")

    def _finish(self, block: Block) -> None:
        if block.head.key in BLOCKS:
            self.blocks.append(block)
        elif swallowed := _block_start(block.words):
            raise block.unknown(swallowed)

    def _pass_over_text(self, rest_of_line: Line) -> None:
        """TEXT takes the next two lines, after any blank ones."""
        taken = islice(dropwhile(lambda line: not line[1].strip(), self._lines), 2)
        self._warn_if_block([rest_of_line, *taken], "a line of the TEXT")

    def _warn_if_block(self, lines: list[Line], role: str) -> None:
        """Where lines that WHAMO only prints were probably meant as a part of the model."""
        by_line = [words for line in lines if (words := _words(*line))]
        words = [word for each in by_line for word in each]
        whole = (each[0] for each in by_line if each[0].key in BLOCKS and each[-1].key == "FINI")
        if start := _block_start(words) or next(whole, None):
            units = "; it does not turn feet into metres" * any(word.key == "METR" for word in words)
            self.report.warnings.append(
                f"line {start.line} of {self.path.name}, {shown(dict(lines)[start.line].strip())}, looks like a block, "
                f"but is {role} to WHAMO and to this import{units}"
            )

    def _pass_over_the_rest(self, rest_of_line: list[Word]) -> None:
        words = [*rest_of_line, *(word for line in self._lines for word in _words(*line))]
        before_goodbye = takewhile(lambda word: word.key != "GOOD", words)
        if first := next((word for word in before_goodbye if word.key in BLOCKS), None) or _block_start(words):
            self.report.left_out.append(
                f"{shown(first.text)} on line {first.line} of {self.path.name}, and whatever else follows "
                f"{rest_of_line[0].text[:7].upper()}: WHAMO ignores it too"
            )


def read_lines(path: Path) -> list[str]:
    return decoded_lines(read_bytes(path, LIMITS), path) or [""]
