"""Writes a model as the YAML that a person would type."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from atlas.files.numbers import written
from atlas.plant.base import Model
from atlas.plant.elements import Named

WIDTH = 120
_NOT_TEXT = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")


def dump(model: BaseModel) -> str:
    """YAML that loads back to an equal model. Defaults are left out unless they were given."""
    return dump_data(_plain(model))


def dump_data(data: dict[str, Any] | list[Any], indent: str = "") -> str:
    return "".join(f"{line}\n" for line in _block(data, indent))


def quoted(text: str) -> str:
    """Text that every YAML reader takes as text, in quotes only if it needs them."""
    result = text
    if not re.fullmatch(r"[^\W\d_][\w ./()+-]*(?<! )", text) or text.lower() in _NOT_TEXT:
        result = '"' + "".join(map(_escaped, text)) + '"'
    if not unicodedata.is_normalized("NFC", result):  # reading would compose its accents
        result = '"' + text.encode("unicode_escape").decode().replace('"', '\\"') + '"'
    return result


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return character if character.isprintable() else character.encode("unicode_escape").decode()


def _plain(value: Any) -> Any:
    """A model as dicts, lists and scalars. `model_dump` would warn of the unvalidated types in a changed copy."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        first = value.kind if isinstance(value, Named) else "type"
        # A class's own keys say what the thing is, and come before those it inherits.
        own = type(value).__annotations__
        data = {}
        for key in sorted(fields, key=lambda key: (key != "format", key != first, key not in own)):
            item, default = getattr(value, key), fields[key].get_default(call_default_factory=True)
            given = key in value.model_fields_set and _plain(item) not in (None, [], {}, "")
            is_derived = isinstance(value, Model) and key in value.derived_keys
            if (given or key in ("format", first) or item != default) and not is_derived:
                data[key] = _plain(item)
        return data
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value  # numpy's scalars


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{quoted(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return quoted(value) if isinstance(value, str) else written(value)


def _is_flat(value: Any) -> bool:
    return all(map(_is_flat, value)) if isinstance(value, list) else not isinstance(value, dict)


def _block(value: dict[str, Any] | list[Any], indent: str) -> Iterator[str]:
    entries = [(f"{quoted(k)}:", v) for k, v in value.items()] if isinstance(value, dict) else [("-", v) for v in value]
    for head, item in entries:
        line = f"{indent}{head} {_flow(item)}"
        if not isinstance(item, dict | list) or not item or (_is_flat(item) and len(line) <= WIDTH):
            yield line
        elif head == "-":
            first, *rest = _block(item, indent + "  ")
            yield from (f"{indent}- {first.lstrip()}", *rest)
        else:
            yield from (f"{indent}{head}", *_block(item, indent + "  "))
