"""What the commands print and write, other than pages."""

import csv
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from atlas.plant.errors import InputError
from atlas.validation.rows import Row


def as_text(cell: Any) -> Any:
    """Keeps a spreadsheet from reading a user's text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]], unless: Path | None = None) -> None:
    if unless and path.exists() and path.samefile(unless):
        raise InputError(f"{path}: is the plant's own file; give another name for the table")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, columns))
        for row in zip(*columns.values(), strict=True):
            writer.writerow(f"{cell:.9g}" if isinstance(cell, float) else as_text(cell) for cell in row)


def aligned(rows: Sequence[Sequence[Any]], left: int = 1) -> list[str]:
    """The first `left` columns are text, and the others numbers."""
    cells = [["–" if c is None else f"{c:.6g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join((str.ljust if i < left else str.rjust)(c, widths[i]) for i, c in enumerate(row)).rstrip()
        for row in cells
    ]


def simulation_text(simulated: Any) -> str:
    summary, trace = simulated.summary, simulated.trace
    rows = [["m a.s.l.", "highest", "lowest"]]
    rows += [
        [f"Level in {name}", f"{t['max_level_m']:.2f}", f"{t['min_level_m']:.2f}"]
        for name, t in summary["tanks"].items()
    ]
    rows += [
        [f"Head at {name}", f"{u['max_head_m']:.2f}", f"{u['min_head_m']:.2f}"] for name, u in summary["units"].items()
    ]
    grids = [
        f"{name} {each['wave_speed_change']:+.1%}" if each["reaches"] else f"{name} rigid"
        for name, each in summary["conduits"].items()
    ]
    moves = f"; moves at {', '.join(f'{time:.1f}' for time in trace.switches)} s" if len(trace.switches) > 1 else ""
    return "\n".join(
        (
            f"{trace.title}, {trace.conditions}{moves}",
            *aligned(rows),
            f"{summary['nodes']} nodes, {summary['steps']} steps of {summary['dt_s']:g} s",
            f"Wave speeds adjusted: {', '.join(grids)}",
        )
    )


def validation_text(rows: list[Row]) -> str:
    lines = []
    for source, group in groupby(rows, key=lambda row: row.source):
        chosen = list(group)
        table = [
            ["Where", "Quantity", "Unit", "Published", "Ours", "Tolerance", "Status"],
            *(row[1:-1] for row in chosen),
        ]
        header, *body = aligned(table, left=3)
        lines += [source, header]
        for row, line in zip(chosen, body, strict=True):
            lines += [line, *textwrap.wrap(row.note, 110, initial_indent="      ", subsequent_indent="      ")]
        lines.append("")
    counts = {status: sum(row.status == status for row in rows) for status in dict.fromkeys(row.status for row in rows)}
    return "\n".join([*lines, ", ".join(f"{count} {status}" for status, count in counts.items())])
