"""Changes single values in the text of a YAML file, and leaves every other character as it is."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import yaml

from atlas.files.yaml.tree import parse
from atlas.plant.errors import InputError


@dataclass
class Span:
    """A value, and where it stands in the text. That is behind its anchor, if it is a scalar."""

    start: int
    end: int
    text: str | None = None  # of a scalar
    items: list["Span"] | None = None
    pairs: dict[str, tuple["Span", "Span"]] = field(default_factory=dict)  # key and value, by the key in lower case
    is_flow: bool = False
    alias_of: "Span | None" = None

    @property
    def meant(self) -> "Span":
        return self.alias_of or self

    def get(self, key: str) -> "Span | None":
        """The value of a key, also from the mappings that are merged into this one."""
        pairs = self.meant.pairs
        if key in pairs or "<<" not in pairs:
            return pairs[key][1] if key in pairs else None
        merged = pairs["<<"][1]
        return next(filter(None, (each.get(key) for each in merged.meant.items or [merged])), None)


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.anchors = text, dict[str, Span]()
        self.line_starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]
        self.events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))

    def _at(self, mark: Any) -> int:
        return int(self.line_starts[mark.line] + mark.column)

    def span(self, event: Any) -> Span:
        span = Span(self._at(event.start_mark), self._at(event.end_mark))
        if isinstance(event, yaml.AliasEvent):
            span.alias_of = self.anchors[str(event.anchor)]
            return span
        if isinstance(event, yaml.ScalarEvent):
            anchor = re.match(r"&\S+\s*", self.text[span.start : span.end]) if event.anchor else None
            span.start, span.text = span.start + (anchor.end() if anchor else 0), event.value
            span.end = span.start + len(self.text[span.start : span.end].rstrip())
        else:
            children = []
            while not isinstance(last := next(self.events), yaml.CollectionEndEvent):
                children.append(self.span(last))
            span.is_flow = bool(event.flow_style)
            span.end = self._at(last.end_mark) if span.is_flow else children[-1].end
            if isinstance(event, yaml.SequenceStartEvent):
                span.items = children
            else:
                span.pairs = self._pairs(children)
        if event.anchor:
            self.anchors[event.anchor] = span
        return span

    def _pairs(self, children: list[Span]) -> dict[str, tuple[Span, Span]]:
        pairs: dict[str, tuple[Span, Span]] = {}
        for i in range(0, len(children), 2):
            key, value = children[i : i + 2]
            if i and value.text == "" and re.fullmatch(r"\d,\d", self.text[key.start - 2 : key.start + 1]):
                number = children[i - 1]  # YAML has split {darcy: 0,07} at its decimal comma
                number.end, number.text = key.end, self.text[number.start : key.end]
            else:
                pairs[(key.text or "").strip().lower()] = key, value
        return pairs


def spans(text: str) -> Span:
    """The tree of a text, with the place of every value.

    Raises Refusal if it is not YAML, or is beyond a file's limits.
    """
    text = re.sub("[\t\r\x85\u2028\u2029\ufeff]", " ", text)  # of the same length, with the same lines
    text = re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "?", text)
    parse(text)
    reader = _Reader(text)
    return reader.span(next(event for event in reader.events if isinstance(event, yaml.NodeEvent)))


def as_yaml(typed: str) -> str:
    """What was typed into a cell, as YAML. All but numbers, plain words and lists of those is quoted, and so stays
    text.
    """
    is_list = re.fullmatch(r"\[(?:[\w .,+-]|\[[\w .,+-]*\])*\]", typed)
    is_plain = re.fullmatch(r"-?[\w.][\w ./()+%-]*", typed) and typed.lower() != "null"
    return typed if is_list or is_plain else json.dumps(typed, ensure_ascii=False)


def _line_start(text: str, at: int) -> int:
    return text.rfind("\n", 0, at) + 1


def _line_end(text: str, at: int) -> int:
    return (text + "\n").index("\n", at)


def _indent(text: str, at: int) -> str:
    return re.sub(r"\S", " ", text[_line_start(text, at) : at])


def with_value(text: str, mapping: Span, key: str, value: str) -> str:
    pairs = mapping.meant.pairs
    if key in pairs:
        old = pairs[key][1]
        anchor = re.match(r"&\S+ +", text[old.start : old.end])
        space = " " * (text[old.start - 1] != " ")
        return text[: old.start] + space + (anchor[0] if anchor else "") + value + text[old.end :]
    last_key, last = list(pairs.values())[-1]
    if mapping.meant.is_flow:
        return f"{text[: last.end]}, {key}: {value}{text[last.end :]}"
    end = _line_end(text, last.end)
    return f"{text[:end]}\n{_indent(text, last_key.start)}{key}: {value}{text[end:]}"


def with_key_renamed(text: str, mapping: Span, old: str, new: str) -> str:
    key = mapping.meant.pairs[old][0]
    return text[: key.start] + new + text[key.end :]


def without_key(text: str, mapping: Span, key: str) -> str:
    """The text without a key. A comment on its line stays."""
    pairs = mapping.meant.pairs
    if key not in pairs or key == next(iter(pairs)):
        raise InputError(f"{key} is merged in from another element, or begins this one. Remove it in the YAML.")
    name, value = pairs[key]
    if mapping.meant.is_flow:
        before = list(pairs.values())[list(pairs).index(key) - 1][1]
        if "#" not in text[before.end : name.start]:
            return text[: before.end] + text[value.end :]
        return text[: name.start] + text[value.end :].removeprefix(",")
    end = _line_end(text, value.end)
    if comment := text[value.end : end].strip():
        return text[: name.start] + comment + text[end:]
    return text[: _line_start(text, name.start)] + text[end + 1 :]


def _dash(text: str, item: Span) -> re.Match[str]:
    """The indent and the dash of an item that begins a line."""
    if not (found := re.compile(r"([ \t]*)-[ \t]+").fullmatch(text, _line_start(text, item.start), item.start)):
        raise InputError("This element does not begin a line of its own. Add or remove rows in the YAML.")
    return found


def with_item_after(text: str, item: Span, key: str, value: str) -> str:
    """The text with a new item, a mapping of one key, in the style of the item before it."""
    end, pair = _line_end(text, item.end), f"{key}: {value}"
    return f"{text[:end]}\n{_dash(text, item)[1]}- {f'{{{pair}}}' if item.meant.is_flow else pair}{text[end:]}"


def without_item(text: str, item: Span) -> str:
    return text[: _dash(text, item).start()] + text[_line_end(text, item.end) + 1 :]
