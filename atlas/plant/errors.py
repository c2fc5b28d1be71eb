"""Bad input, said so that the user can mend it."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

Location = tuple[str | int, ...]  # such as ("waterway", 2, "length_m")
Finding = tuple[Location, str]


class Problem(NamedTuple):
    file: str
    line: int | None
    key: str
    message: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return ": ".join(part for part in (place, self.key, self.message) if part)


class InputError(ValueError):
    """Everything that is wrong with an input, one problem a line."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        self.problems = [Problem("", None, "", problems)] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputWarning(UserWarning):
    """An input was read, but perhaps not as it was meant."""


class Refusal(Exception):
    """A fault that ends the reading of a file."""

    def __init__(self, line: int | None, message: str, key: str = "") -> None:
        super().__init__(message)
        self.line, self.key = line, key

    def in_file(self, path: Path) -> InputError:
        return InputError([Problem(str(path), self.line, self.key, str(self))])


def shown(text: str) -> str:
    """A user's text, made safe and short for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def nearest(word: str, known: Iterable[str]) -> str | None:
    known = list(known)
    completed = [other for other in known if other.startswith(f"{word}_")]
    return next(iter(completed or get_close_matches(word[:60], known, n=1, cutoff=0.7)), None)
