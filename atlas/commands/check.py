"""`surge-atlas check`."""

import typer

from atlas.commands import console
from atlas.commands.options import BAD_INPUT, PlantPaths


def check(plants: PlantPaths = None) -> None:
    """Validate plant files without simulating, and show their heads, losses and velocities."""
    from atlas.commands.plant_text import plant_text
    from atlas.files.inputs import load_variants, read_plants

    good, errors = read_plants(plants or [], load_variants())
    for file in good:
        print(f"{file.id}: ok")
        print(plant_text(file.plant))
        if file.warnings:
            print(f"  Warnings: {len(file.warnings)}, listed above")
    for error in errors.values():
        console.tell(str(error))
    raise typer.Exit(BAD_INPUT if errors else 0)
