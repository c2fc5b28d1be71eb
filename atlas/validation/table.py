"""Every comparison with a published value."""

from atlas.validation import sandvag
from atlas.validation.rows import Row

SOURCES = (sandvag,)


def validation_table() -> list[Row]:
    return [row for source in SOURCES for row in source.rows()]
