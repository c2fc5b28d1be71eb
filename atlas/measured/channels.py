"""The columns of one or several log files, on one time axis."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from atlas.files.tables.cells import Row
from atlas.measured.digitised import with_rising_times, without_gaps
from atlas.measured.options import Options
from atlas.measured.screening import Range, screened, within
from atlas.measured.series import Series
from atlas.measured.table import LEAST_ROWS, Column, Table, read_cells
from atlas.measured.times import DAY, HOUR, Times, read_times
from atlas.measured.units import Sizes, Unit
from atlas.plant.errors import InputError, Problem, Refusal, shown

CLOCK_CYCLES = {"minutes and seconds": HOUR, "times of day": DAY, "times of day with a zone": DAY}


@contextmanager
def _in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise refusal.in_file(path) from None


class LogFile(NamedTuple):
    """One log file with its time axis."""

    path: Path
    table: Table
    rows: list[Row]  # between --start and --end
    time: np.ndarray  # of those rows
    prefix: str  # tells its columns from those of other files; empty if it is alone


class Channel(NamedTuple):
    """One column of one log file."""

    file: LogFile
    column: Column

    def __str__(self) -> str:
        return f"{self.column} of {self.file.path.name}" if self.file.prefix else str(self.column)

    def refusal(self, message: str, line: int | None = None) -> InputError:
        return Refusal(line or self.file.table.header_line, message, str(self.column)).in_file(self.file.path)

    def with_unit(self, option: str, unit: str) -> str:
        """The option that would state this column's unit."""
        return f"{option} '{self.file.prefix}{self.column.place + 1} [{unit}]'"

    def unit(self, known: Sizes) -> Unit | None:
        with _in_file(self.file.path):
            return self.file.table.unit(self.column, known)

    def numbers(self) -> np.ndarray:
        with _in_file(self.file.path):
            return self.file.table.numbers(self.file.rows, self.column)


def _addressed(name: str, paths: Sequence[Path]) -> tuple[Sequence[Path], str]:
    """The files that `FILE:COLUMN` or `COLUMN` refers to, and the column."""
    for path in paths:
        for label in (str(path), path.name, path.stem):
            if name.casefold().startswith(f"{label.casefold()}:"):
                return [path], name[len(label) + 1 :]
    return paths, name


def _read(path: Path, paths: Sequence[Path], options: Options) -> tuple[Table, Times, str]:
    named = sorted((_addressed(name, paths) for name in options.time_column), key=lambda pair: len(pair[0]))
    time_column = next((column for files, column in named if path in files), None)
    with _in_file(path):
        cells = read_cells(path, options.sheet)
        table = Table(cells, {"point": ".", "comma": ","}.get(options.decimal or ""))
        return table, read_times(table, time_column, options.date_order, options.digitised), cells.form


def _on_one_axis(times: Times, first: Times) -> np.ndarray:
    """A file's times in s. Those that are read from a clock count from the first file's first row."""
    if times.scale != first.scale:
        raise Refusal(None, f"has its time as {times.scale}, and the first file as {first.scale}; export them alike")
    seconds = times.seconds - (first.seconds[0] if first.is_clock else 0.0)
    if cycle := CLOCK_CYCLES.get(times.scale):  # one file may start before midnight, and another after
        seconds = seconds - cycle * round(seconds[0] / cycle)
    # A date in floating point holds four decimals of a second. A laboratory's trace needs more.
    is_fast = not times.is_clock and np.median(np.diff(seconds)) < 0.01
    return seconds.round(9 if is_fast else 4)


class Channels:
    """Finds columns by their name or their role, and gathers what was understood of them."""

    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        self.files: list[LogFile] = []
        self.understood: list[str] = []
        self.warnings: list[str] = []
        self._is_digitised = options.digitised
        start = -math.inf if options.start is None else options.start
        end = math.inf if options.end is None else options.end
        paths = list(dict.fromkeys(paths))
        read = [_read(path, paths, options) for path in paths]
        for path, (table, times, form) in zip(paths, read, strict=True):
            with _in_file(path):
                time = _on_one_axis(times, read[0][1])
                inside = (time >= start) & (time <= end)
                if inside.sum() < LEAST_ROWS:
                    span = f"runs from {time[0]:g} to {time[-1]:g} s"
                    raise Refusal(None, f"{span}, and too little of it lies in --start to --end")
            rows, time = [times.rows[i] for i in np.flatnonzero(inside)], time[inside]
            prefix, label = (f"{path.name}:", f"{path.name}: ") if len(paths) > 1 else ("", "")
            origin = f", counted from the first row{f' of {paths[0].name}' if prefix else ''}" if times.is_clock else ""
            self.files.append(LogFile(path, table, rows, time, prefix))
            self.understood.append(f"{label}Read {len(rows)} rows of {form}, {time[0]:g} to {time[-1]:g} s")
            self.understood.append(f"{label}Time: {times.understood}{origin}")
            self.warnings += [label + text for text in times.warnings]

    def refusal(self, message: str, option: str = "", among: Sequence[Channel] = ()) -> InputError:
        """An error on the log as a whole, which lists the columns to choose from."""
        among = among or [Channel(file, column) for file in self.files for column in file.table.columns]
        message += "; choose from " + ", ".join(map(str, among[:20]))
        if len(self.files) > 1:
            message += ", as FILE:COLUMN"
        line = self.files[0].table.header_line if len(self.files) == 1 else None
        return InputError([Problem(", ".join(str(file.path) for file in self.files), line, option, message)])

    def saying(self, role: str, unless: str | None = None) -> list[Channel]:
        """The channels whose headers name this role, such as "level", and do not match the pattern `unless`."""
        found = [Channel(file, column) for file in self.files for column in file.table.saying(role)]
        return [channel for channel in found if not (unless and channel.column.says(unless))]

    def named(self, name: str, option: str) -> Channel:
        paths, column = _addressed(name, [file.path for file in self.files])
        files = [file for file in self.files if file.path in paths]
        for equally_good in zip(*(file.table.matching(column) for file in files), strict=True):
            found = [Channel(file, c) for file, columns in zip(files, equally_good, strict=True) for c in columns]
            if len(found) == 1:
                return found[0]
        raise self.refusal(f"{shown(name)} does not name one column", option)

    def series(self, channel: Channel, values: np.ndarray, limits: Range, advice: str) -> Series:
        """A channel's `values` against time, without those that are impossible or flagged as bad."""
        rows, table = channel.file.rows, channel.file.table
        flags, good = table.saying("quality"), np.isfinite(values)
        for flag in (flag for flag in flags if len(flags) == 1 or flag.place == channel.column.place + 1):
            good &= [not row.cell(flag.place).casefold().startswith(("bad", "invalid", "ugyldig")) for row in rows]
        places = np.flatnonzero(good)
        good[places], sudden = screened(values[places], limits, lambda i: table.number(rows[places[i]], channel.column))
        usual = good & within(values, limits.usual)
        # A surge may leave the usual range for most of a short log, but the steady start does not.
        believed = good if usual[np.argmax(good)] else usual
        if believed.sum() < max(LEAST_ROWS, np.isfinite(values).sum() / 2):
            low, high = limits.usual
            message = f"too few values are numbers that come to between {low:g} and {high:g}; {advice}"
            raise channel.refusal(message, rows[int(np.argmin(usual))].line)
        if not good.all():
            line = rows[int(np.argmin(good))].line
            self.warnings.append(f"{channel}: left out {(~good).sum()} missing or impossible values, from line {line}")
        if sudden.any():
            self.warnings.append(
                f"{channel}: kept {sudden.sum()} values that jump to as much as {values[places[sudden]].max():.1f} m, "
                f"from line {rows[places[sudden][0]].line}, as water hammer can; empty their cells if they are faults"
            )
        if len(beyond := np.flatnonzero(good & ~within(values, limits.possible))):
            low, high = limits.possible
            self.warnings.append(
                f"{channel}: kept {len(beyond)} values outside {low:g} to {high:g}, from line {rows[beyond[0]].line}, "
                "since the trace runs there without a jump; check the plant file and the sensor"
            )
        return with_rising_times(Series(channel.file.time[good], values[good]))

    def joined(self, channel: Channel, series: Series) -> Series:
        """The series with its gaps filled in if it was digitised, since a straight line between two points is the
        curve.
        """
        if not (self._is_digitised and series.gaps):
            return series
        filled = without_gaps(series)
        self.understood.append(f"Added {len(filled.time) - len(series.time)} points on straight lines to {channel}")
        return filled

    def warn_of_assumed_unit(self, channel: Channel, taken_as: str, option: str, unit: str) -> None:
        advice = f"state one as in {channel.with_unit(option, unit)}"
        self.warnings.append(f"{channel} has no unit and is taken as {taken_as}; {advice}")


def chosen(name: str | None, names: Sequence[str], option: str) -> str | None:
    """The plant's own spelling of a tank or a unit that an option names."""
    found = next((each for each in names if name and each.casefold() == name.casefold()), None)
    if name is not None and found is None:
        raise InputError(f"{option}: the plant has no '{name}'; choose from {', '.join(names) or 'nothing'}")
    return found
