"""The command line."""

import sys
from typing import Annotated

import typer

from atlas.commands import console
from atlas.commands.build import build
from atlas.commands.check import check
from atlas.commands.compare import compare
from atlas.commands.diff import diff
from atlas.commands.import_model import import_model
from atlas.commands.new import new
from atlas.commands.options import BAD_INPUT
from atlas.commands.schema import schema
from atlas.commands.serve import serve
from atlas.commands.simulate import simulate
from atlas.commands.stress import stress
from atlas.commands.sweep import sweep
from atlas.commands.validate import validate
from atlas.plant.errors import InputError
from atlas.runtime.interrupts import end_on_interrupt

app = typer.Typer(
    help="Sizes, simulates and compares surge tanks for hydropower plants.\n\n"
    "Start with `new`, then run `check` and `build` on the file that it writes. Or run `serve` to work in a browser.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"surge-atlas {version('surge-atlas')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


for command in (build, serve, simulate, stress, sweep, diff, check, new, schema, validate, compare):
    app.command()(command)
app.command("import")(import_model)


def main() -> None:
    end_on_interrupt()
    console.show_input_warnings()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app()
    except InputError as error:
        console.tell(str(error))
        sys.exit(BAD_INPUT)
    except OSError as error:
        console.tell(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(BAD_INPUT)
