"""`surge-atlas simulate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from atlas.commands import console
from atlas.commands.options import AsJson, PlantPath, Settings, VariantName, Verbose
from atlas.files.overrides import settings_of
from atlas.plant.errors import InputError


def simulate(
    plant: PlantPath,
    case: Annotated[
        str, typer.Option(help="The load case, such as shutdown, startup, shutdown-restart or load-rejection.")
    ],
    variant: VariantName = None,
    level: Annotated[str, typer.Option(help="The reservoir level: highest or lowest.")] = "highest",
    duration: Annotated[
        float | None, typer.Option(help="The simulated time in seconds; default: a whole period after the last event.")
    ] = None,
    dt: Annotated[
        float | None, typer.Option(help="The time step in seconds; default: chosen from the waterway.")
    ] = None,
    as_json: AsJson = False,
    csv: Annotated[Path | None, typer.Option(help="Write the time series to this file.")] = None,
    settings: Settings = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CONDUIT@DISTANCE", help="Record head and discharge at this point too, as in headrace@2500."
        ),
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Simulate one load case, with the nominal losses."""
    from atlas import api
    from atlas.studies.load_case import MAX_ROWS, simulate

    given = api.load_plant(plant, dict(settings_of(settings or ())))
    if csv and csv.exists() and csv.samefile(plant):
        raise InputError(f"{csv}: is the plant's own file; give another name for the table")
    design, infeasible = api.design_of(given, variant, console.tell if verbose else None)
    simulated = simulate(design, case, level.lower(), duration, dt, MAX_ROWS if csv or at else 5000, at or ())
    simulated.summary["warnings"][:0] = infeasible
    if csv:
        console.write_csv(csv, simulated.trace.table())
    for text in simulated.summary["warnings"]:
        console.warn(text)
    print(json.dumps(simulated.summary, indent=2) if as_json else console.simulation_text(simulated))
