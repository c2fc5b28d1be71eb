"""Text in tables that a spreadsheet program will open."""

from typing import Any

CSV_ENCODING = "utf-8-sig"  # without the byte-order mark, Excel assumes the local code page


def as_text(cell: Any) -> Any:
    """Keeps a spreadsheet from reading a user's text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
