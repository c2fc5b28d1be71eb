"""`surge-atlas stress`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from atlas.commands import console
from atlas.commands.options import FAILED, AsJson, Settings, VariantName, Verbose
from atlas.files.overrides import settings_of
from atlas.files.yaml.writing import dump
from atlas.plant.basis import Event, LoadCase
from atlas.plant.layout import Layout
from atlas.plant.variant import EXISTING
from atlas.runtime.log import logged

if TYPE_CHECKING:
    from atlas.results.stress import Stress, StressedCheck


def as_load_case(found: "StressedCheck") -> str:
    """Lines for a plant file."""
    run = found.critical.run
    events = []
    for move, time in zip(run.case.moves, run.times, strict=True):
        keys = {"action": move.action, "at_s": time, "to_opening": move.opening, "units": move.units}
        if move.places:
            keys |= (
                {"reservoirs": move.places, "by_m": move.by} if move.action == "move_level" else {"gates": move.places}
            )
        events.append(Event.model_validate(keys | {"duration_s": move.duration}))
    case: dict[str, Any] = {"name": "stress", "events": events}
    loads = {"unit_loads": dict(run.case.loads)} if run.case.loads else {"load": run.case.load}
    case |= {"start": run.case.start, **loads} if run.case.load else {"start": "rest"}
    case |= {} if run.case.control == "opening" else {"control": run.case.control}
    first, *rest = dump(LoadCase.model_validate(case)).splitlines()
    comment = "".join(letter if letter.isprintable() else " " for letter in found.description)
    return "\n".join((f"# {comment}.", "load_cases:", f"  - {first}", *(f"    {line}" for line in rest)))


def _text(found: "Stress") -> str:
    rows: list[list[Any]] = [["Limit", "Where", "", "Least margin"]]
    for each in found.checks:
        margin = each.critical.margin
        state = "BROKEN" if each.is_broken else "missed, within the tolerance" if margin < 0 else "holds"
        rows.append([each.title, each.critical.check.subject, state, f"{margin:.2f} {each.unit}"])
    count = len(found.broken)
    verdict = f"break {count} {'limit' if count == 1 else 'limits'}" if count else "break no limit"
    head = f"{found.sequences} random sequences with seed {found.seed} {verdict}."
    return "\n".join((head, "", *console.aligned(rows, left=3), "", as_load_case(found.checks[0])))


def stress(
    design: Annotated[Path, typer.Argument(metavar="DESIGN.yaml", help="A design file, or a plant with its tanks.")],
    variant: VariantName = None,
    sequences: Annotated[
        int, typer.Option(min=10, max=100_000, help="The number of random operating sequences.")
    ] = 5000,
    seed: Annotated[int, typer.Option(min=0, help="The random seed; another seed gives other sequences.")] = 0,
    as_json: AsJson = False,
    settings: Settings = None,
    verbose: Verbose = False,
) -> None:
    """Test a design with random operation within its design basis.

    Prints the least margin on each limit, and the worst sequence as a load case. Exits with 1 if a limit is broken.
    """
    from atlas import api
    from atlas.verification.stress import stress

    log = console.tell if verbose else None
    plant, warnings = api.design_of(api.load_plant(design, dict(settings_of(settings or ()))), variant, log)
    if variant is None and (empty := [site.name for site in Layout(plant).sites if site.existing is None]):
        warnings.append(f"the site {empty[0]} has no tank, and is run without one; use --variant to size one")
    for text in warnings:
        console.warn(text)
    with logged(f"{plant.name}, {variant or EXISTING}, stress test", log):
        found = stress(plant, sequences, seed)
    summary = found.summary() | {"load_case": as_load_case(found.checks[0])}
    print(json.dumps(summary, indent=2) if as_json else _text(found))
    raise typer.Exit(FAILED if found.broken else 0)
