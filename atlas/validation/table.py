"""Every comparison with a published value."""

from atlas.results.studies.validation import Row
from atlas.validation import edin, gomsrud, leknes, neutral_area, richter, sandvag, vasconcelos

SOURCES = (sandvag, leknes, neutral_area, richter, edin, gomsrud, vasconcelos)


def validation_table() -> list[Row]:
    return [row for source in SOURCES for row in source.rows()]
