"""A stand-in for a refused value, so that the rest of a file can be checked in the same run."""

from typing import Any, NoReturn


class UnreadError(Exception):
    """A check needed a value that has been refused already."""


def _unread(*_: object) -> NoReturn:
    raise UnreadError


_USES = "getattr getitem iter len bool str format float eq lt le gt ge add radd sub rsub mul rmul truediv rtruediv pow"
UNREAD: Any = type("Unread", (), {f"__{use}__": _unread for use in _USES.split()})()
