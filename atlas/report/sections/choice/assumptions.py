"""A chapter's assumptions, the decisive ones first."""

import re
from typing import NamedTuple

from atlas.results.chapter import Chapter

# What moves a tank most comes first: the head that it works under, the closure, the pressure limit, and the ground.
DECISIVE = (
    r"not the built|not describe what was built",
    r"loading time",
    r"drawdown|drawn down|reservoir stays|water levels|gross heads",
    r"clos(es?|ing|ure)\b",
    r"designed for|design pressure|pressure head",
    r"\bground\b|rock cover",
    r"prices",
)


class Assumption(NamedTuple):
    text: str
    source: str


def _weight(text: str) -> int:
    is_default_of_a_unit = text.startswith("Unit")
    matches = (i for i, pattern in enumerate(DECISIVE) if re.search(pattern, text, re.IGNORECASE))
    return len(DECISIVE) + 1 if is_default_of_a_unit else next(matches, len(DECISIVE))


def assumptions(chapter: Chapter) -> list[Assumption]:
    own = (text for result in chapter.results for text in result.assumptions)
    texts = sorted(dict.fromkeys((*chapter.assumptions, *own)), key=_weight)
    return [Assumption(text, "Plant file" if text in chapter.plant.assumptions else "Default") for text in texts]
