"""What a conditional design needs of the waterway or the unit."""

from typing import Any, NamedTuple


class Edit(NamedTuple):
    """One key of the plant's file, with its present value and the one that is needed."""

    element: str  # "conduit headrace", "unit G1" or "limits"
    key: str  # as in the plant's file
    given: Any  # None for a key that the file leaves out
    needed: Any  # None for a key that must go


class Condition(NamedTuple):
    """A change of the plant without which a design does not pass: in words, and as edits of the file."""

    text: str
    edits: tuple[Edit, ...]

    def summary(self) -> dict[str, Any]:
        return {"text": self.text, "edits": [edit._asdict() for edit in self.edits]}


class LimitCost(NamedTuple):
    """What a limit adds to the cost of a tank."""

    check: str
    subject: str
    relief: str  # follows "With", as in "1.0 s more starting time"
    saving: float  # in the currency of the prices
