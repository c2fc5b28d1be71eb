"""A WHAMO file as blocks of words. A word is known by its first four letters."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from atlas.files.decoding import MAX_BYTES, decoded_lines
from atlas.files.tables.cells import Limits, read_bytes
from atlas.plant.errors import Refusal, shown

LIMITS = Limits(MAX_BYTES // 10**6, 0, 0, 0, "is this the right file?")
OUTPUT = ("HIST", "PLOT", "DISP", "SPRE", "SNAP", "TEXT")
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
_SHORT = {"EL": "ELEM", "DIA": "DIAM", "TIME": "T", "DIST": "D", "AREA": "A"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?", re.ASCII)
GREATEST = 1e12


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
    """Its words are taken one after the other."""

    head: Word
    words: list[Word]
    at: int = 0

    def __iter__(self) -> Iterator[Word]:
        while self.at < len(self.words):
            yield self.word()

    def refusal(self, word: Word, message: str) -> Refusal:
        return Refusal(word.line, message, self.head.text.upper()[:20])

    def unknown(self, word: Word) -> Refusal:
        return self.refusal(word, f"{shown(word.text)} is not known here; remove it, or end the block with FINISH")

    def word(self) -> Word:
        if self.at == len(self.words):
            last = (self.head, *self.words)[-1]
            raise self.refusal(last, f"ends after {shown(last.text)}, where more should follow")
        self.at += 1
        return self.words[self.at - 1]

    def takes(self, *keys: str) -> bool:
        """Passes the next word if it is one of these."""
        found = self.at < len(self.words) and self.words[self.at].key in keys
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
        while self.at < len(self.words) and self.words[self.at].number is not None:
            found.append(self.number())
        return found

    def name(self) -> str:
        """An element's, a node's or a schedule's. 7 and 7. are the same."""
        word = self.word()
        whole = (
            re.fullmatch(r"0*(\d{1,12})\.?0*", word.text)
            if word.number is not None and word.number.is_integer()
            else None
        )
        return f"{word.number:.0f}" if whole else "".join(filter(str.isprintable, word.text.upper()))[:40]


def blocks_of(path: Path) -> tuple[str, list[Block]]:
    """The title, and the blocks that describe the model."""
    title, *lines = decoded_lines(read_bytes(path, LIMITS), path)
    split = (re.findall(r"[^\s,=\x00\x1a]+", line) for line in lines)
    words = (Word(text, n) for n, line in enumerate(split, 2) if line and line[0].upper() != "C" for text in line)
    blocks = []
    for head in words:
        if head.key == "GOOD":
            break
        if head.key in ("FINI", "GO"):
            continue
        if head.key not in (*BLOCKS, *OUTPUT):
            raise Refusal(
                head.line, f"{shown(head.text)} is not a block that can be imported; remove it or comment it out with C"
            )
        block = Block(head, [])
        for word in words:
            if word.key == "FINI" and not (head.key == "TEXT" and word.text.upper() not in ("FINI", "FINIS", "FINISH")):
                break
            block.words.append(word)
        else:
            raise block.refusal(head, "has no FINISH")
        if head.key in OUTPUT:
            _refuse_swallowed(block)
        else:
            blocks.append(block)
    return " ".join("".join(c if c.isprintable() else " " for c in title).split()), blocks


def _refuse_swallowed(block: Block) -> None:
    """A request for output is passed over, and without its FINISH the next block would go with it."""
    for word, following in zip(block.words, block.words[1:], strict=False) if block.head.key != "TEXT" else ():
        if word.key in BLOCKS and following.key in ("ID", "METR", "QSCH", "HSCH", "VSCH"):
            raise block.refusal(word, f"has no FINISH before {shown(word.text)}")
