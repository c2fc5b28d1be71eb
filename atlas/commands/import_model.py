"""`surge-atlas import`."""

from pathlib import Path
from typing import Annotated

import typer

from atlas.commands import console
from atlas.commands.options import BAD_INPUT
from atlas.plant.errors import InputError


def import_model(
    models: Annotated[list[Path], typer.Argument(metavar="MODEL.inp ...", help="WHAMO files of one plant.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PLANT.yaml",
            help="The file to write; default: in plants/, named after the first model.",
        ),
    ] = None,
) -> None:
    """Write a plant file from a WHAMO model.

    The first file gives the waterway. The schedule of each file becomes a load case.
    """
    from atlas.files.inputs import load_variants, read_plant
    from atlas.whamo.plant_file import plant_text

    path = output or Path("plants", f"{models[0].stem}.yaml")
    if path.exists() or path.is_symlink():
        raise InputError(f"{path}: exists already and was left as it is; choose another name")
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: give a name that ends in .yaml")
    text, report = plant_text(list(dict.fromkeys(models)))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    for title, lines in (("Assumed", report.assumed), ("Left out", report.left_out)):
        print(f"{title}:", *(f"  - {line}" for line in lines), sep="\n")
    for warning in report.warnings:
        console.warn(warning)
    print(path)
    try:
        read_plant(path, load_variants())
    except InputError as error:
        console.tell(f"{error}\nThe file was written. Mend this in it before you build.")
        raise typer.Exit(BAD_INPUT) from None
