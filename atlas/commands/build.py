"""`surge-atlas build`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from atlas.commands import console
from atlas.commands.options import BAD_INPUT, FAILED, Jobs, OutputFolder, PlantPaths, Settings, Verbose

if TYPE_CHECKING:
    from atlas.results.variant import VariantResult


def _show_variant(subject: str, result: "VariantResult") -> None:
    from atlas.commands.variant_text import variant_line

    console.show(variant_line(subject, result))


def build(
    plants: PlantPaths = None,
    variants: Annotated[
        str,
        typer.Option(
            help="The variants to size, such as sst,2cst; default: those of the plant file, or all that apply."
        ),
    ] = "",
    formats: Annotated[
        str, typer.Option("--format", help="What to write: any of html, pdf and data (tables and design files).")
    ] = "html,pdf,data",
    output: OutputFolder = Path("output"),
    jobs: Jobs = None,
    samples: Annotated[
        int,
        typer.Option(min=0, max=2**17, help="The number of samples in the uncertainty study; 0 leaves the study out."),
    ] = 32,
    studies: Annotated[
        bool, typer.Option(help="Run the further studies, such as sensitivity, uncertainty and the selection charts.")
    ] = True,
    settings: Annotated[
        Path | None,
        typer.Option(help="A file with the report's title, author and logo; default: atlas.yaml if present."),
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    cache: Annotated[bool, typer.Option(help="Reuse results from the cache, and keep new ones there.")] = True,
    prune: Annotated[
        bool, typer.Option("--prune", help="Remove all other plants' chapters from the output folder.")
    ] = False,
    changes: Settings = None,
    verbose: Verbose = False,
) -> None:
    """Size and verify the tanks for each plant, and write the report.

    For a quick first answer, name a few variants and leave out the studies:

    \b
      surge-atlas build plants/my-plant.yaml --variants sst,throttled --no-studies
    """
    from atlas.files.overrides import settings_of
    from atlas.pipeline.build import Options, build

    options = Options(
        output,
        variants.split(","),
        formats.split(","),
        samples,
        studies,
        settings,
        jobs,
        scheduler,
        cache,
        prune,
        settings_of(changes or ()),
        console.tell,
        _show_variant,
        lambda outcome: console.show(f"{outcome.listing.name}: written to {outcome.report}"),
    )
    with console.progress_bar(verbose) as (advance, watch):
        built = build(plants or [], replace(options, watch=watch), advance)
    for name, why in built.crashed.items():
        console.tell(f"{name}: not built: {why}")
    for text in (*built.bad_input.values(), *built.notices):
        console.tell(text)
    for name in ("index.html", "atlas.pdf", "results.json"):
        if built.written and (output / name).exists():
            print(output / name)
    for listing, report in built.outcomes:
        print(f"{listing.name}: {listing.headline} ({listing.verdict}). {report}")
        for line in listing.remedies:
            print(f"  {line}")
    raise typer.Exit(BAD_INPUT if built.bad_input else FAILED if built.crashed else 0)
