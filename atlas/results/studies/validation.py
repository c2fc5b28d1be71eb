"""One line of the validation table."""

from typing import Literal, NamedTuple


class Row(NamedTuple):
    """A published value beside ours."""

    source: str  # author and year
    where: str  # table or equation, and the case
    quantity: str
    unit: str
    published: float | str
    ours: float | str
    tolerance: float | None  # in the quantity's unit
    # "differs" and "misprint" are known and explained in the note; "reported" has no tolerance, and no large miss.
    status: Literal["agrees", "fails", "differs", "misprint", "reported"]
    note: str = ""
