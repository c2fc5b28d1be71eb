"""`surge-atlas diff`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from atlas.commands import console
from atlas.commands.options import Jobs, OutputFolder, Verbose

if TYPE_CHECKING:
    from atlas.report.sections.differences import Differences

Revision = Annotated[Path, typer.Argument(help="A plant file, or a built chapter such as output/torpa.")]


def diff_text(found: "Differences") -> str:
    lines = [f"A: {found.labels[0]}", f"B: {found.labels[1]}", f"{found.headline}.", ""]
    lines += (
        console.aligned([["Input", "A", "B", "of A"], *found.inputs]) if found.inputs else ["The inputs are the same."]
    )
    head = ["Variant", "A", "B", f"Million {found.currency}: A", "B", "of A", "m³: A", "B", "of A"]
    lines += [
        "",
        *console.aligned([head, *([*verdict[:3], *cost[1:], *size[1:]] for verdict, cost, size in found.variants)], 3),
    ]
    resized = [[name, *change] for name, changes in found.resized for change in changes]
    lines += (
        ["", *console.aligned([["Variant", "Dimension", "A", "B", "Change"], *resized], 2)]
        if resized
        else ["", "No dimension changes."]
    )
    return "\n".join(lines).replace("\u00a0", " ")


def diff(
    a: Revision,
    b: Revision,
    variants: Annotated[
        str, typer.Option(help="The variants to size where a plant file is given; default: the plant's own.")
    ] = "",
    output: OutputFolder = Path("output"),
    jobs: Jobs = None,
    verbose: Verbose = False,
) -> None:
    """Compare two revisions of a plant.

    Shows the inputs that differ, and their effect on dimensions, costs, margins and the recommendation.
    """
    from atlas.pipeline.diff import compared, write_page

    with console.progress_bar(verbose) as (advance, watch):
        found = compared((a, b), variants.split(","), jobs, advance, watch)
    files, notices = write_page(found, (a, b), output)
    for notice in notices:
        console.tell(notice)
    print(diff_text(found), *files, sep="\n")
