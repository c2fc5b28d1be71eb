"""`surge-atlas sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from atlas.commands import console
from atlas.commands.options import Jobs, OutputFolder, PlantPath, Verbose


def sweep(
    plant: PlantPath,
    key: Annotated[str, typer.Argument(help="The input to vary, such as headrace.length_m or limits.freeboard_m.")],
    values: Annotated[list[str], typer.Argument(help="Numbers, or FIRST:LAST:COUNT. Put -- before negative ones.")],
    variant: Annotated[
        str | None,
        typer.Option(
            "--variant",
            "--variants",
            help="The variants to size, such as sst,2cst; default: use the tanks of the file.",
        ),
    ] = None,
    resize: Annotated[
        bool, typer.Option(help="Size the tank again for each value, or size it once and keep it.")
    ] = True,
    output: OutputFolder = Path("output"),
    jobs: Jobs = None,
    verbose: Verbose = False,
) -> None:
    """Vary one input, and write a table and a plot of the results."""
    from atlas.pipeline.sweep import run_sweep

    with console.progress_bar(verbose) as (advance, watch):
        text, paths = run_sweep(plant, key, values, variant, resize, output, advance, jobs, watch)
    print(text, *paths, sep="\n")
