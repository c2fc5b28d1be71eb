"""The arguments and exit codes that the commands share."""

from pathlib import Path
from typing import Annotated

import typer

BAD_INPUT, FAILED = 2, 1
PlantPath = Annotated[Path, typer.Argument(metavar="PLANT.yaml", help="A plant file.")]
PlantPaths = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[PLANT.yaml ...]", help="Plant files, workbooks or folders; default: all in plants/."),
]
VariantName = Annotated[
    str | None, typer.Option("--variant", help="Size this variant first; default: use the tanks of the file.")
]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change an input for this run, as in G1.closing_time_s=12."),
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log each step of the sizing and the verification.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, max=256, help="The number of worker processes; default: one for each core.")
]
