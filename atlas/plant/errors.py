"""Errors and warnings about input files, with the file, line and key that they refer to."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

Location = tuple[str | int, ...]  # such as ("waterway", 2, "length_m")
Finding = tuple[Location, str]  # a check's message, before its line in the file is looked up


class Problem(NamedTuple):
    """One error or warning, printed as `file:line: key: message`."""

    file: str
    line: int | None
    key: str
    message: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return ": ".join(part for part in (place, self.key, self.message) if part)


class InputError(ValueError):
    """All errors in an input, printed one to a line."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        self.problems = [Problem("", None, "", problems)] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputWarning(UserWarning):
    """An input was read, but perhaps not as it was meant."""


class RefusedValueError(Exception):
    """The value that was asked for has an error, which has been reported already."""


class Refusal(Exception):
    """An error after which a file cannot be read any further, such as a syntax error."""

    def __init__(self, line: int | None, message: str, key: str = "") -> None:
        super().__init__(message)
        self.line, self.key = line, key

    def in_file(self, path: Path) -> InputError:
        return InputError([Problem(str(path), self.line, self.key, str(self))])


def shown(text: str) -> str:
    """A user's text for a message: quoted, escaped and cut to 40 characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that a misspelt one most likely means. `length` finds `length_m`."""
    known = list(known)
    completed = [other for other in known if other.startswith(f"{word}_")]
    return next(iter(completed or get_close_matches(word[:60], known, n=1, cutoff=0.7)), None)
