"""The command line. Heavy modules are imported by the commands that need them, so that `check` is quick."""

import json
import re
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from atlas import console
from atlas.compare import compare
from atlas.plant.errors import InputError

BAD_INPUT, FAILED = 2, 1
app = typer.Typer(
    help="Sizes, simulates and compares surge tanks for hydropower plants.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

PlantPath = Annotated[Path, typer.Argument(metavar="PLANT.yaml", help="A plant file.")]
PlantPaths = Annotated[list[Path] | None, typer.Argument(metavar="[PLANT.yaml ...]", help="Default: all in plants/.")]
VariantName = Annotated[str | None, typer.Option("--variant", help="Size this variant; default: the existing tanks.")]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]


@app.command()
def build(
    plants: PlantPaths = None,
    variants: Annotated[str, typer.Option(help="Comma-separated, such as sst,2cst; default: the plant's own.")] = "",
    formats: Annotated[str, typer.Option("--format", help="Any of html, pdf and data.")] = "html,pdf,data",
    output: OutputFolder = Path("output"),
    jobs: Annotated[int | None, typer.Option(min=1, max=256, help="Local workers; default: one for each core.")] = None,
    samples: Annotated[
        int, typer.Option(min=0, max=2**17, help="Size of the uncertainty study; 0 leaves it out.")
    ] = 32,
    studies: Annotated[bool, typer.Option(help="Sensitivity, uncertainty and retrofit.")] = True,
    settings: Annotated[
        Path | None, typer.Option(help="Title, author and logo; default: atlas.yaml if present.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    cache: Annotated[bool, typer.Option(help="Reuse and keep results.")] = True,
) -> None:
    """Size every variant for each plant, and write the atlas."""
    from atlas.build import Options, build

    options = Options(
        output, variants.split(","), formats.split(","), samples, studies, settings, jobs, scheduler, cache
    )
    with console.progress_bar() as advance:
        built = build(plants or [], options, advance)
    for name, trace in built.crashed.items():
        console.tell(
            f"{name}: left out, because the program failed. Please report this, with the plant's file:\n{trace}"
        )
    for text in (*built.bad_input.values(), *built.notices):
        console.tell(text)
    for name in ("index.html", "atlas.pdf", "results.json"):
        if built.written and (output / name).exists():
            print(output / name)
    raise typer.Exit(BAD_INPUT if built.bad_input else FAILED if built.crashed else 0)


@app.command()
def simulate(
    plant: PlantPath,
    case: Annotated[
        str, typer.Option(help="steady, shutdown, startup, shutdown-restart, startup-shutdown, step-response, ...")
    ],
    variant: VariantName = None,
    level: Annotated[str, typer.Option(help="highest or lowest.")] = "highest",
    duration: Annotated[float | None, typer.Option(help="Seconds; default: one whole swing.")] = None,
    dt: Annotated[float | None, typer.Option(help="The time step in seconds; default: chosen.")] = None,
    as_json: AsJson = False,
    csv: Annotated[Path | None, typer.Option(help="Write the time series to this file.")] = None,
) -> None:
    """Run one load case, without margins."""
    from atlas import api
    from atlas.study.single import MAX_ROWS, simulate

    given = api.load_plant(plant)
    if csv and csv.exists() and csv.samefile(plant):
        raise InputError(f"{csv}: is the plant's own file; give another name for the table")
    design, infeasible = api.design_of(given, variant)
    simulated = simulate(design, case, level.lower(), duration, dt, MAX_ROWS if csv else 5000)
    simulated.summary["warnings"][:0] = infeasible
    if csv:
        console.write_csv(csv, simulated.trace.table())
    for text in simulated.summary["warnings"]:
        console.warn(text)
    print(json.dumps(simulated.summary, indent=2) if as_json else console.simulation_text(simulated))


@app.command()
def sweep(
    plant: PlantPath,
    key: Annotated[
        str, typer.Argument(help="An element's name and key, as in headrace.length_m, or limits.freeboard_m.")
    ],
    values: Annotated[list[str], typer.Argument(help="Numbers, or FIRST:LAST:COUNT. Put -- before negative ones.")],
    variant: VariantName = None,
    resize: Annotated[bool, typer.Option(help="Size the variant again for each value, or keep it as sized.")] = True,
    output: OutputFolder = Path("output"),
) -> None:
    """Vary one number of a plant file, and write a table and a plot."""
    from atlas.sweep import run_sweep

    with console.progress_bar() as advance:
        text, paths = run_sweep(plant, key, values, variant, resize, output, advance)
    print(text, *paths, sep="\n")


@app.command()
def check(plants: PlantPaths = None) -> None:
    """Validate plant files without simulating."""
    from atlas.inputs import load_variants, read_plants

    good, errors = read_plants(plants or [], load_variants())
    for file in good:
        print(f"{file.id}: ok")
    for error in errors.values():
        console.tell(str(error))
    raise typer.Exit(BAD_INPUT if errors else 0)


@app.command()
def new(name: Annotated[str, typer.Argument(help="The plant's name; the file goes to plants/.")]) -> None:
    """Write a commented plant file to start from."""
    from atlas.plant.files import json_schema, starter

    if name.lower().endswith((".yaml", ".yml")):
        path = Path(name) if Path(name).parent != Path() else Path("plants", name)
        name = path.stem
    else:
        path = Path("plants", re.sub(r"\W+", "-", name.lower()).strip("-")[:80] + ".yaml")
    if not name.strip() or len(name) > 120 or path.name.startswith("."):
        raise InputError("NAME: give a name of up to 120 characters, with a letter or a digit in it")
    if path.exists():
        raise InputError(f"{path}: exists already and was left as it is; choose another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(starter(name), encoding="utf-8")
    if not (schema := path.with_name("plant.schema.json")).exists():
        schema.write_text(json.dumps(json_schema(), indent=1), encoding="utf-8")
    print(path)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a plant file, for editors."""
    from atlas.plant.files import json_schema

    print(json.dumps(json_schema(), indent=1))


@app.command()
def validate(as_json: AsJson = False) -> None:
    """Print our results beside published ones."""
    from atlas.validation.table import validation_table

    rows = validation_table()
    print(json.dumps([row._asdict() for row in rows], indent=1) if as_json else console.validation_text(rows))
    raise typer.Exit(FAILED if any(row.status == "fails" for row in rows) else 0)


app.command()(compare)


def main() -> None:
    console.show_input_warnings()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
    except InputError as error:
        console.tell(str(error))
        sys.exit(BAD_INPUT)
    except OSError as error:
        console.tell(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(BAD_INPUT)
