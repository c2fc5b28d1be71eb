"""`surge-atlas check`."""

from pathlib import Path
from typing import Annotated

import typer

from atlas.commands import console
from atlas.commands.options import BAD_INPUT, OutputFolder, PlantPaths, Settings


def check(
    plants: PlantPaths = None,
    plot: Annotated[
        bool, typer.Option("--plot", help="Draw the longitudinal section and the plan to an SVG file.")
    ] = False,
    output: OutputFolder = Path("output"),
    settings: Settings = None,
) -> None:
    """Check plant files for errors, without simulating.

    Prints each error with its line. For a valid file, prints the heads, losses and velocities at full load.
    """
    from atlas.commands.plant_text import notes_text, plant_text
    from atlas.files.inputs import load_variants, read_plants
    from atlas.files.overrides import settings_of

    good, errors = read_plants(plants or [], load_variants(), settings_of(settings or ()))
    for file in good:
        print(f"{file.id}: ok", *notes_text(file), plant_text(file.plant), sep="\n")
        if file.warnings:
            print(f"  Warnings: {len(file.warnings)}, listed above")
        if plot:
            from atlas.report.drawings.overview import overview

            output.mkdir(parents=True, exist_ok=True)
            (path := output / f"check-{file.id}.svg").write_text(overview(file.plant), encoding="utf-8")
            print(f"  Drawing: {path}")
    for error in errors.values():
        console.tell(str(error))
    raise typer.Exit(BAD_INPUT if errors else 0)
