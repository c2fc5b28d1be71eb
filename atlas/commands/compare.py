"""The compare command. Heavy modules are imported when it runs."""

import json
from dataclasses import fields
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from atlas.commands import console
from atlas.measured.options import Options


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


def compare(
    context: typer.Context,
    plant: Annotated[Path, typer.Argument(metavar="PLANT.yaml", help="A plant file with its existing tanks.")],
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="CSV files or .xlsx workbooks. Several files must share one clock."),
    ],
    fit_friction: Annotated[
        bool, typer.Option("--fit-friction", help="Fit a factor on the waterway's losses.")
    ] = False,
    fit_area: Annotated[bool, typer.Option("--fit-area", help="Fit a factor on the tank's area.")] = False,
    case: Annotated[str | None, _option("Simulate this load case, such as shutdown, and not a logged load.")] = None,
    event_at: Annotated[
        float | None, _option("When --case starts in the log; default: from the first peak.", "S")
    ] = None,
    reservoir: Annotated[
        list[str] | None, _option("A reservoir's level during the log; default: its maximum.", "[NAME=]M")
    ] = None,
    creek_inflow: Annotated[float | None, _option("The total creek inflow during the log, in m³/s.", "Q")] = None,
    time_column: Annotated[
        list[str] | None, _option("The column of time, by header or number, as in '1 [min]'.", "[FILE:]COLUMN")
    ] = None,
    level_column: Annotated[str | None, _option("The column of a tank's level.")] = None,
    head_column: Annotated[str | None, _option("The column of the head or pressure at a unit.")] = None,
    opening_column: Annotated[
        list[str] | None, _option("The column of the opening: for all units, or once for each.", "[UNIT=]COLUMN")
    ] = None,
    power_column: Annotated[
        list[str] | None, _option("The column of the power: the total, or once for each unit.", "[UNIT=]COLUMN")
    ] = None,
    discharge_column: Annotated[
        list[str] | None, _option("The column of the discharge: the total, or once for each unit.", "[UNIT=]COLUMN")
    ] = None,
    tank: Annotated[str | None, _option("The site whose level is logged.")] = None,
    unit: Annotated[str | None, _option("The unit whose head is logged.")] = None,
    sensor_level: Annotated[float | None, _option("The level of the sensor's zero, in m above sea level.", "M")] = None,
    full_opening: Annotated[float | None, _option("The logged opening or stroke at full load; default: 100 %.")] = None,
    start: Annotated[float | None, _option("Leave out the log before this time.", "S")] = None,
    end: Annotated[float | None, _option("Leave out the log after this time.", "S")] = None,
    sheet: Annotated[str | None, _option("The workbook's sheet that holds the log.")] = None,
    decimal: Annotated[Decimal | None, _option("The decimal mark, where the log does not show it.")] = None,
    date_order: Annotated[
        DateOrder | None, _option("The order of day and month, where the log does not show it.")
    ] = None,
    digitised: Annotated[bool, typer.Option("--digitised", help="Sort and join points read off a figure.")] = False,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")] = Path("output"),
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Compare a measured level or head with the simulation."""
    from atlas import api
    from atlas.commands.comparison_text import comparison_text
    from atlas.measured.comparison import compare_log
    from atlas.report.plots.measured import write_plot

    options = Options(**{field.name: context.params[field.name] for field in fields(Options)})
    comparison = compare_log(api.load_plant(plant), logs, options)
    table, plot = (output / f"{logs[0].stem}-compared.{suffix}" for suffix in ("csv", "png"))
    console.write_csv(table, comparison.table())
    write_plot(comparison, plot)
    for text in comparison.warnings:
        console.warn(text)
    if as_json:
        print(json.dumps(comparison.summary() | {"files": [str(table), str(plot)]}, indent=2))
    else:
        print(comparison_text(comparison), "", table, plot, sep="\n")
