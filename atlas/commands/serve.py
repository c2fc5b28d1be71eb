"""`surge-atlas serve`."""

import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from atlas.commands import console
from atlas.commands.options import Jobs


def serve(
    plant: Annotated[Path | None, typer.Argument(metavar="[PLANT]", help="A plant file or workbook to open.")] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The port to listen on; default: 8642, or a free one if that is taken."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
    jobs: Jobs = None,
) -> None:
    """Open the live page in your browser.

    There you can edit a plant, size its tanks, change their dimensions and play any load case.
    """
    from atlas.live.server import serve

    def announce(address: str) -> None:
        console.show(address)
        console.tell("The page is at this address, for this computer only. Ctrl-C ends it.")
        if browser:
            webbrowser.open(address)

    serve(plant, port, jobs, announce)
