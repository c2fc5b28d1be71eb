"""`surge-atlas new`."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from atlas.plant.errors import InputError


def new(
    name: Annotated[str, typer.Argument(help="The plant's name; the file goes to plants/.")],
    excel: Annotated[bool, typer.Option("--excel", help="Write an Excel workbook in place of a YAML file.")] = False,
) -> None:
    """Write an example plant file to start from."""
    from atlas.files.loading import json_schema, starter

    if name.lower().endswith((".yaml", ".yml", ".xlsx")):
        path = Path(name) if Path(name).parent != Path() else Path("plants", name)
        name, excel = path.stem, excel or path.suffix.lower() == ".xlsx"
    else:
        path = Path("plants", re.sub(r"\W+", "-", name.lower()).strip("-")[:80] + ".yaml")
    if not name.strip() or len(name) > 120 or path.name.startswith("."):
        raise InputError("NAME: give a name of up to 120 characters, with a letter or a digit in it")
    path = path.with_suffix(".xlsx") if excel else path
    for taken in filter(Path.exists, (path, *map(path.with_suffix, (".yaml", ".yml", ".xlsx")))):
        raise InputError(f"{taken}: exists already and was left as it is; choose another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    if excel:
        from atlas.files.tables.starter_workbook import write_starter_workbook

        write_starter_workbook(path, name)
    else:
        path.write_text(starter(name), encoding="utf-8")
        if not (schema := path.with_name("plant.schema.json")).exists():
            schema.write_text(json.dumps(json_schema(), indent=1), encoding="utf-8")
    print(path)
