"""`surge-atlas validate`."""

import json

import typer

from atlas.commands import console
from atlas.commands.options import FAILED, AsJson


def validate(as_json: AsJson = False) -> None:
    """Compare the program's results with published values."""
    from atlas.validation.table import validation_table

    rows = validation_table()
    print(json.dumps([row._asdict() for row in rows], indent=1) if as_json else console.validation_text(rows))
    raise typer.Exit(FAILED if any(row.status == "fails" for row in rows) else 0)
