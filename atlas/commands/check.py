"""`surge-atlas check`."""

import typer

from atlas.commands import console
from atlas.commands.options import BAD_INPUT, PlantPaths


def check(plants: PlantPaths = None) -> None:
    """Validate plant files without simulating."""
    from atlas.files.inputs import load_variants, read_plants

    good, errors = read_plants(plants or [], load_variants())
    for file in good:
        print(f"{file.id}: ok")
    for error in errors.values():
        console.tell(str(error))
    raise typer.Exit(BAD_INPUT if errors else 0)
