"""Text in tables that a spreadsheet program will open."""

from typing import Any


def as_text(cell: Any) -> Any:
    """Keeps a spreadsheet from reading a user's text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
