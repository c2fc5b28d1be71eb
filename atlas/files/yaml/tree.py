"""YAML as a tree of text with positions. Nothing is given a type here, because YAML's guesses misread numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from atlas.files.yaml.slips import dash_advice
from atlas.plant.errors import Problem, Refusal

MAX_DEPTH = 20
MAX_VALUES = 100_000

# A phrase of the parser's complaint, and what it usually means.
_ADVICE = {
    "nesting": f"brackets may be nested {MAX_DEPTH} levels deep at most",
    "any token": "remove what is not YAML, such as ```, and quote text that starts with a sign",
    "quoted scalar": "a quotation mark is not closed, or a backslash stands between double quotes; use single quotes",
    "flow sequence": "a list needs commas between its items and a closing ]",
    "flow mapping": "keys between braces need commas between them and a closing }",
    "mapping values": "indent the keys of a block alike, put a space after each colon, and quote text that holds ': '",
    "simple key": "write the line as 'key: value', with a space after the colon",
    "block": "indent the keys of a block alike, start each element with '- ', and quote text that starts with a sign",
}


class Cell(int):
    """The line of a value that came from a table: its row, which knows its file, sheet and column."""

    file: str
    where: str

    def __new__(cls, row: int, file: str, where: str) -> "Cell":
        cell = super().__new__(cls, row)
        cell.file, cell.where = file, where
        return cell

    def __getnewargs__(self) -> tuple[Any, ...]:
        return int(self), self.file, self.where


def problem(file: str, line: int | None, key: str, message: str) -> Problem:
    if isinstance(line, Cell):
        return Problem(line.file, None, ": ".join(filter(None, (line.where, key))), message)
    return Problem(file, line, key, message)


@dataclass
class Node:
    line: int
    tag: str | None
    size: int = field(default=1, kw_only=True)
    """The number of values in it, with aliases written out."""


@dataclass
class Scalar(Node):
    text: str
    plain: bool
    start: tuple[int, int]
    end: tuple[int, int]
    rest_of_line: str

    @property
    def empty(self) -> bool:
        return self.plain and not self.text


@dataclass
class Sequence(Node):
    items: list[Node]


@dataclass
class Mapping(Node):
    pairs: list[tuple[Scalar, Node]]
    """Keys are in lower case, and may repeat."""

    def get(self, key: str) -> Node | None:
        return next((value for name, value in self.pairs if name.text == key), None)

    def text(self, key: str) -> str | None:
        node = self.get(key)
        return node.text if isinstance(node, Scalar) else None

    def without(self, *keys: str) -> "Mapping":
        return replace(self, pairs=[pair for pair in self.pairs if pair[0].text not in keys])

    def with_value(self, key: str, value: Node) -> "Mapping":
        """A copy with the key set to a value. A key that is there keeps its place."""
        if self.get(key) is None:
            return replace(self, pairs=[*self.pairs, (scalar(value.line, key), value)])
        pairs = [
            (replace(name, line=value.line), value) if name.text == key else (name, old) for name, old in self.pairs
        ]
        return replace(self, pairs=pairs)


def scalar(line: int, text: str) -> Scalar:
    """A scalar that stands in no YAML text."""
    return Scalar(line, None, text, False, (0, 0), (0, 0), "")


def node_of(line: int, value: Any) -> Node:
    """Dicts, lists, numbers and text as a tree, all on one line."""
    if isinstance(value, Node):
        return value
    if isinstance(value, dict):
        return Mapping(line, None, [(scalar(line, key), node_of(line, item)) for key, item in value.items()])
    if isinstance(value, list | tuple):
        return Sequence(line, None, [node_of(line, item) for item in value])
    # The exponent keeps three decimals from looking like thousands.
    return scalar(line, value if isinstance(value, str) else f"{value:.12e}")


def moved(node: Node, line: int) -> Node:
    """A copy that lies on another line."""
    if isinstance(node, Mapping):
        return Mapping(line, node.tag, [(replace(key, line=line), moved(value, line)) for key, value in node.pairs])
    if isinstance(node, Sequence):
        return Sequence(line, node.tag, [moved(item, line) for item in node.items])
    return replace(node, line=line)


def typed(text: str, line: int) -> Node:
    """A value from a cell or a command line: text, or a list or a block of keys as in YAML."""
    if not text.startswith(("[", "{")):
        return replace(scalar(line, text), plain=text in ("null", ""))
    try:
        return moved(parse(text), line)
    except Refusal as refusal:
        raise Refusal(line, str(refusal)) from None


def rejoined(left: Node, right: Node) -> Scalar | None:
    """Two scalars as one number, if YAML split it at a decimal comma, as in `{darcy: 0,07}`; else None."""
    if not (isinstance(left, Scalar) and isinstance(right, Scalar) and left.plain and right.plain):
        return None
    if right.start != (left.end[0], left.end[1] + 1) or not re.fullmatch(r"\d\d", left.text[-1:] + right.text[:1]):
        return None
    return replace(left, text=f"{left.text},{right.text}", end=right.end) if len(left.text) < 200 else None


def parse(text: str) -> Node:
    """The tree of a text with one YAML document. A syntax error raises a Refusal with advice."""
    events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    lines = text.split("\n")
    builder = _Builder(events, lines)
    documents = []
    try:
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = builder.node(next(events), 1)
                if not (isinstance(node, Scalar) and node.empty):
                    documents.append(node)
                if len(documents) > 1:
                    raise Refusal(node.line, "starts a second document; remove the '---' above, or split the file")
    except yaml.MarkedYAMLError as error:
        raise _syntax_refusal(error, lines) from None
    if not documents:
        raise Refusal(1, "is empty; it should hold lines of 'key: value'")
    return documents[0]


def _syntax_refusal(error: yaml.MarkedYAMLError, lines: list[str]) -> Refusal:
    complaint = f"{error.context} {error.problem}"
    # What is left unfinished is noticed lines later, so point at where it began.
    unfinished = re.search("quoted scalar|flow sequence|flow mapping|simple key", complaint)
    mark = (error.context_mark if unfinished else None) or error.problem_mark
    index = min(mark.line if mark else 0, len(lines) - 1)
    for suspect in range(index, max(index - 2, -1), -1):  # a wrong dash may be noticed on the next line
        if dash := dash_advice(lines[suspect]):
            return Refusal(suspect + 1, dash)
    if "mapping values" in complaint and index and re.match(r"[ -]*\w+:\S", lines[index - 1]):
        index -= 1  # `key:value` is taken for the start of a text that runs on
    advice = next(
        (advice for phrase, advice in _ADVICE.items() if phrase in complaint), "quote text that starts with a sign"
    )
    if "flow" in complaint and re.search(r" #.*[]}]", lines[index]):
        advice = "'#' starts a comment, so put a text that holds it in quotes"
    key = re.match(r"[ {-]*(\w{1,60}) *:", lines[index])
    return Refusal(index + 1, f"is not valid YAML ({error.problem}); {advice}", key[1] if key else "")


class _Builder:
    def __init__(self, events: Iterator[Any], lines: list[str]) -> None:
        self.events, self.lines = events, lines
        self.anchors: dict[str, Node] = {}
        self.values = 0

    def node(self, event: Any, depth: int) -> Node:
        line, before = event.start_mark.line + 1, self.values
        if depth > MAX_DEPTH:
            raise Refusal(line, f"is nested deeper than the limit of {MAX_DEPTH} levels; check the brackets")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise Refusal(line, f"*{event.anchor} has no &{event.anchor} above it; quote text that starts with *")
            self.count(self.anchors[event.anchor].size, line)
            return self.anchors[event.anchor]
        self.count(1, line)
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            start, end = ((mark.line, mark.column) for mark in (event.start_mark, event.end_mark) if mark)
            rest = self.lines[end[0]][end[1] : end[1] + 120] if end[0] < len(self.lines) else ""
            node = Scalar(line, event.tag, event.value, not event.style, start, end, rest)
        else:
            children = []
            while not isinstance(child := next(self.events), yaml.CollectionEndEvent):
                children.append(self.node(child, depth + 1))
            if isinstance(event, yaml.SequenceStartEvent):
                node = Sequence(line, event.tag, children)
            else:
                node = Mapping(line, event.tag, _merged(_pairs(children)))
        node.size = self.values - before
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def count(self, values: int, line: int) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise Refusal(line, f"holds more than the limit of {MAX_VALUES} keys and values, aliases written out")


def _pairs(children: list[Node]) -> list[tuple[Scalar, Node]]:
    pairs: list[tuple[Scalar, Node]] = []
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key, Scalar) or key.tag:
            raise Refusal(key.line, "has a list, braces or a tag where a key belongs; quote text that holds {{ }}")
        if pairs and isinstance(value, Scalar) and value.empty and (number := rejoined(pairs[-1][1], key)):
            pairs[-1] = pairs[-1][0], number
        else:
            pairs.append((replace(key, text=key.text.strip().lower()), value))
    return pairs


def _merged(pairs: list[tuple[Scalar, Node]]) -> list[tuple[Scalar, Node]]:
    """Applies YAML's `<<` merge key. The mapping's own keys take precedence."""
    merges = [pair for pair in pairs if pair[0].text == "<<"]
    if not merges:
        return pairs
    key, value = merges[-1]
    pairs = [pair for pair in pairs if pair[0].text != "<<"]
    taken = {name.text for name, _ in pairs}
    for source in value.items if isinstance(value, Sequence) else [value]:
        if len(merges) > 1 or not isinstance(source, Mapping) or source.tag or value.tag:
            raise Refusal(key.line, "must be given once, as '<<: *anchor' or '<<: [*first, *second]'", "<<")
        pairs += [pair for pair in source.pairs if pair[0].text not in taken]
        taken.update(name.text for name, _ in source.pairs)
    return pairs
