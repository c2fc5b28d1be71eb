"""What the commands show, other than pages: messages, progress, and tables as text or CSV. Light to import."""

from __future__ import annotations

import csv
import functools
import sys
import textwrap
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from atlas.files.tables.spreadsheets import CSV_ENCODING, as_text
from atlas.plant.errors import InputWarning
from atlas.runtime.watch import Watch

if TYPE_CHECKING:
    from atlas.results.studies.validation import Row
    from atlas.studies.load_case import Simulated

AT_WORK = "Sizing, simulating, drawing"


def tell(text: str) -> None:
    sys.stderr.write(f"{text}\n")  # in one piece, since several threads tell


def show(text: str) -> None:
    """A result that others follow. It reaches a pipe at once."""
    sys.stdout.write(f"{text}\n")
    sys.stdout.flush()


def warn(text: str) -> None:
    tell(f"warning: {text}")


def show_input_warnings() -> None:
    """Without Python's own file and line, and once, though a build reads the variants twice."""
    show_other, once = warnings.showwarning, functools.cache(warn)

    def show_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is InputWarning:
            once(str(message))
        else:
            show_other(message, category, *place, **more)

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show_warning


@contextmanager
def progress_bar(verbose: bool = False) -> Iterator[tuple[Callable[[int, int], None], Watch]]:
    """What counts the tasks, and what shows their labels and, if `verbose`, their log."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
    from rich.table import Column

    # The label comes last, so that the bar stands still.
    label = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
    columns = BarColumn(16), MofNCompleteColumn(), TimeElapsedColumn(), label
    screen = Console(stderr=True, soft_wrap=True)
    # Rich prints redirected lines above the bar, on standard error. Those for a pipe must go into the pipe.
    bar = Progress(
        *columns,
        console=screen,
        redirect_stdout=sys.stdout.isatty(),
        expand=True,
        disable=not screen.is_terminal,
        transient=True,
    )
    task, total = bar.add_task(AT_WORK, total=None), 0

    def advance(added: int, done: int) -> None:
        nonlocal total
        total += added
        bar.update(task, total=total, advance=done)
        if added and not bar.live.is_started:
            bar.start()  # it has a thread, so not before the workers are forked
            bar.console.show_cursor()  # an interrupt would leave it hidden

    try:
        yield advance, Watch(lambda text: bar.update(task, description=text or AT_WORK), tell if verbose else None)
    finally:
        if bar.live.is_started:
            bar.stop()


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding=CSV_ENCODING) as file:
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


def simulation_text(simulated: Simulated) -> str:
    summary, trace = simulated.summary, simulated.trace
    rows = [["m a.s.l.", "highest", "lowest"]]
    rows += [
        [f"Level in {name}", f"{t['max_level_m']:.2f}", f"{t['min_level_m']:.2f}"]
        for name, t in summary["tanks"].items()
    ]
    rows += [
        [f"Head at {name}", f"{u['max_head_m']:.2f}", f"{u['min_head_m']:.2f}"]
        for name, u in (summary["units"] | summary.get("points", {})).items()
    ]
    speeds = [
        f"Overspeed of {name}: {rise:.1f} %"
        for name, unit in summary["units"].items()
        if (rise := round(100 * (unit.get("max_speed", 1) - 1), 1)) > 0
    ]
    grids = [
        f"{name} {each['wave_speed_change']:+.1%}" if each["reaches"] else f"{name} rigid"
        for name, each in summary["conduits"].items()
    ]
    moves = f"; moves at {', '.join(f'{time:.1f}' for time in trace.switches)} s" if len(trace.switches) > 1 else ""
    return "\n".join(
        (
            f"{trace.title}, {trace.conditions}{moves}",
            *summary["notes"],
            *aligned(rows),
            *speeds,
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
    counts = Counter(row.status for row in rows)
    return "\n".join([*lines, ", ".join(f"{count} {status}" for status, count in counts.items())])
