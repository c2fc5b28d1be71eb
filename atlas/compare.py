"""The compare command. Heavy modules are imported when it runs."""

import json
import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from atlas.plant.errors import InputError

if TYPE_CHECKING:
    from atlas.measured.comparison import Comparison, Overlay

LABELS = {
    "start_m": ("At the start, m", 2),
    "first_peak_m": ("First peak, m", 2),
    "period_s": ("Period, s", 2),
    "damping_ratio": ("Damping ratio", 4),
}


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


def _overlay_text(title: str, overlay: "Overlay") -> list[str]:
    from atlas.console import aligned

    rows: list[list[str | None]] = [["", "measured", "simulated", "error", ""]]
    for key, pair in overlay.figures.items():
        label, digits = LABELS[key]
        values = [None if value is None else f"{value:.{digits}f}" for value in pair]
        # A peak's error counts against its height over the start, not over the sea.
        size = (pair.measured or 0.0) - (overlay.figures["start_m"].measured or 0.0) * key.endswith("_m")
        share = f"{100 * pair.error / size:+.1f} %" if pair.error is not None and size else ""
        rows.append([label, *values, None if pair.error is None else f"{pair.error:+.{digits}f}", share])
    lines = ["", title, *aligned(rows)]
    if overlay.rms is not None:
        lines.append(f"Over the whole trace: mean error {overlay.offset:+.2f} m, root mean square {overlay.rms:.2f} m")
    return lines + ([] if overlay.event_at is None else [f"The case starts at {overlay.event_at:.1f} s"])


def comparison_text(comparison: "Comparison") -> str:
    lines = [*comparison.understood, *_overlay_text("With the file's friction", comparison.as_given)]
    if comparison.fit and comparison.fitted:
        title = f"With FITTED friction: {comparison.fit.factor:.3f} × the file's losses"
        factors = ", ".join(f"{name} {darcy:.4f}" for name, darcy in comparison.darcy.items())
        lines += [*_overlay_text(title, comparison.fitted), f"Fitted Darcy factors, all by that one factor: {factors}"]
    elif comparison.fit:
        lines += ["", f"Friction fit: {comparison.fit.status}, so there is no fitted value"]
    return "\n".join(lines)


def compare(
    plant: Annotated[Path, typer.Argument(metavar="PLANT.yaml", help="A plant file with its existing tanks.")],
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV file or an .xlsx workbook.")],
    fit_friction: Annotated[bool, typer.Option("--fit-friction", help="Also fit one factor on the losses.")] = False,
    case: Annotated[str | None, _option("Run this case, such as shutdown, instead of a logged drive.")] = None,
    event_at: Annotated[float | None, _option("When the case starts; default: lined up.", "S")] = None,
    reservoir: Annotated[list[str] | None, _option("A level at the time; default: highest.", "[NAME=]M")] = None,
    creek_inflow: Annotated[float | None, _option("The creeks' total at the time, in m³/s.", "Q")] = None,
    time_column: Annotated[str | None, _option("A header or a number; a unit may follow, as in '1 [min]'.")] = None,
    level_column: Annotated[str | None, _option("The level in a tank.")] = None,
    head_column: Annotated[str | None, _option("The head or the pressure at a unit.")] = None,
    opening_column: Annotated[list[str] | None, _option("Once, or for each unit.", "[UNIT=]COLUMN")] = None,
    power_column: Annotated[list[str] | None, _option("The total, or for each unit.", "[UNIT=]COLUMN")] = None,
    tank: Annotated[str | None, _option("The site whose level is logged.")] = None,
    unit: Annotated[str | None, _option("The unit whose head is logged.")] = None,
    sensor_level: Annotated[float | None, _option("The sensor's zero above sea level.", "M")] = None,
    full_opening: Annotated[float, typer.Option(min=5, max=150, help="The logged opening at full load, in %.")] = 100,
    start: Annotated[float | None, _option("Leave out the log before this time.", "S")] = None,
    end: Annotated[float | None, _option("Leave out the log after this time.", "S")] = None,
    sheet: Annotated[str | None, _option("The sheet of a workbook.")] = None,
    decimal: Annotated[Decimal | None, _option("The decimal mark, where the log does not show it.")] = None,
    date_order: Annotated[DateOrder | None, _option("Where the log does not show it.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")] = Path("output"),
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Lay a logged trace over the simulation, and report the errors."""
    from atlas import api, console
    from atlas.measured.comparison import compare_log
    from atlas.measured.options import Options
    from atlas.report.measured import write_plot

    numbers = {"event_at": event_at, "sensor_level": sensor_level, "start": start, "end": end}
    numbers |= {"creek_inflow": creek_inflow, "full_opening": full_opening}
    for name, value in numbers.items():
        if value is not None and (not math.isfinite(value) or (name == "creek_inflow" and value < 0)):
            raise InputError(f"--{name.replace('_', '-')}: cannot be {value:g}")
    if sum(map(bool, (case, opening_column, power_column))) > 1:
        raise InputError("--case, --opening-column, --power-column: each says what drives the units; give one")
    if (level_column or tank) and (head_column or unit):
        raise InputError("--level-column or --tank, --head-column or --unit: one trace is compared at a time")
    if event_at is not None and not case:
        raise InputError("--event-at: times a named case; give --case too")
    given: dict[str, Any] = numbers | {"time_column": time_column, "level_column": level_column}
    given |= {"head_column": head_column, "opening_column": opening_column or (), "power_column": power_column or ()}
    given |= {"tank": tank, "unit": unit, "sheet": sheet, "decimal": decimal, "date_order": date_order}
    options = Options(case=case, reservoir=reservoir or (), fit_friction=fit_friction, **given)
    comparison = compare_log(api.load_plant(plant), log, options)
    table, plot = (output / f"{log.stem}-compared.{suffix}" for suffix in ("csv", "png"))
    console.write_csv(table, comparison.table(), unless=plant)
    write_plot(comparison, plot)
    for text in comparison.warnings:
        print(f"warning: {text}", file=sys.stderr)
    if as_json:
        print(json.dumps(comparison.summary() | {"files": [str(table), str(plot)]}, indent=2))
    else:
        print(comparison_text(comparison), "", table, plot, sep="\n")
