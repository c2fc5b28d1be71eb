"""What a log says about a plant: one trace in metres above sea level, and what drove the units."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from atlas.constants import ATMOSPHERE_HEAD, GRAVITY, WATER_DENSITY
from atlas.hydraulics.model import Hydraulics
from atlas.measured.cells import LEAST_ROWS, read_cells
from atlas.measured.options import Options
from atlas.measured.table import PRESSURE_WORDS, Column, Table
from atlas.measured.times import read_times
from atlas.plant.errors import InputError, Refusal

_PASCAL = 1 / (WATER_DENSITY * GRAVITY)
PRESSURES = dict.fromkeys(("bar", "barg", "bara"), 1e5 * _PASCAL) | dict.fromkeys(("mwc", "mvs", "mws", "mh2o"), 1.0)
PRESSURES |= {
    "mbar": 100 * _PASCAL,
    "pa": _PASCAL,
    "kpa": 1e3 * _PASCAL,
    "mpa": 1e6 * _PASCAL,
    "psi": 6894.76 * _PASCAL,
}
LENGTHS = dict.fromkeys(("m", "masl", "moh", "müm"), 1.0) | {"cm": 0.01, "mm": 0.001, "ft": 0.3048}
POWERS = {"mw": 1.0, "kw": 1e-3, "w": 1e-6}
OPENINGS = {"%": 0.01, "percent": 0.01, "pct": 0.01, "pu": 1.0}
NOT_THE_TANK = r"reservoir|\w*magasin|headwater|tailwater|intake|inntak|[ou]\w+vann\b|[ou]\w+wasser\b"
NOT_A_DRIVE = r"set ?p|soll|reactive|reaktiv|blind|mvar"
GAP = 5  # usual intervals


class Series(NamedTuple):
    time: np.ndarray
    values: np.ndarray

    def at(self, time: np.ndarray) -> np.ndarray:
        return np.interp(time, self.time, self.values)

    @property
    def gaps(self) -> list[tuple[float, float]]:
        steps = np.diff(self.time)
        return [(self.time[i], self.time[i + 1]) for i in np.flatnonzero(steps > GAP * np.median(steps))]


class Log(NamedTuple):
    quantity: str  # level or head
    subject: str  # the tank's site, or the unit
    trace: Series
    driver: str | None  # opening, as a share of that at full load, or power, in MW
    drives: dict[str, Series]  # by unit
    understood: list[str]
    warnings: list[str]


def _one(name: str | None, names: list[str], option: str) -> str | None:
    found = next((each for each in names if name and each.casefold() == name.casefold()), None)
    if name is not None and found is None:
        raise InputError(f"{option}: the plant has no '{name}'; choose from {', '.join(names) or 'nothing'}")
    return found


def _is_absolute(column: Column, unit: str | None) -> bool:
    marked = re.search(rf"{unit}[ _]?(\(a\)|a[\])])", column.header, re.IGNORECASE)  # bar(a), [kPa a]
    return unit == "bara" or bool(marked) or column.says(r"abs\b|absolu")


class _Reader:
    def __init__(self, path: Path, model: Hydraulics, options: Options) -> None:
        cells = read_cells(path, options.sheet)
        self.model, self.options = model, options
        self.table = Table(cells, {"point": ".", "comma": ","}.get(options.decimal or ""))
        rows, time, said = read_times(self.table, options.time_column, options.date_order)
        first, last = (
            -np.inf if options.start is None else options.start,
            np.inf if options.end is None else options.end,
        )
        inside = (time >= first) & (time <= last)
        if inside.sum() < LEAST_ROWS:
            raise Refusal(
                None, f"runs from {time[0]:g} to {time[-1]:g} s, and too little of it lies in --start to --end"
            )
        self.rows, self.time = [row for row, keep in zip(rows, inside, strict=True) if keep], time[inside]
        self.understood = [f"Read {len(self.rows)} rows of {cells.form}, {self.time[0]:g} to {self.time[-1]:g} s", said]
        self.warnings: list[str] = []

    def _series(self, column: Column, values: np.ndarray, bounds: tuple[float, float], advice: str) -> Series:
        good = (values >= bounds[0]) & (values <= bounds[1])
        flags = self.table.saying("quality")
        for flag in (flag for flag in flags if len(flags) == 1 or flag.place == column.place + 1):
            good &= [not row.cell(flag.place).casefold().startswith(("bad", "invalid", "ugyldig")) for row in self.rows]
        if good.sum() < max(LEAST_ROWS, np.isfinite(values).sum() / 2):
            message = f"too few values are numbers that come to between {bounds[0]:g} and {bounds[1]:g}; {advice}"
            raise Refusal(self.rows[int(np.argmin(good))].line, message, str(column))
        if not good.all():
            line = self.rows[int(np.argmin(good))].line
            self.warnings.append(f"{column}: left out {(~good).sum()} missing or impossible values, from line {line}")
        return Series(self.time[good], values[good])

    def _signal(self) -> tuple[str, Column, str]:
        """The quantity, its column, and its tank or unit."""
        table, options, layout = self.table, self.options, self.model.layout
        levels = [column for column in table.saying("level") if not column.says(NOT_THE_TANK)]
        is_level = options.level_column or options.tank or (levels and not (options.head_column or options.unit))
        if is_level:
            quantity, option, named, found = "level", "--tank", options.level_column, levels
            names = list(self.model.tanks)
            subject = _one(options.tank, names, option)
            likely = [name for name in names if layout.is_headrace(self.model.site(name))] or names
            if not names:
                raise InputError("the plant has no existing tank to compare a level with; give --head-column")
        else:
            quantity, option, named, found = "head", "--unit", options.head_column, table.saying("head")
            likely = names = [unit.name for unit in layout.units]
            subject = _one(options.unit, names, option)
        found = [table.named(named, f"--{quantity}-column")] if named else found
        if len(found) > 1 and (subject or len(likely) == 1):
            found = [column for column in found if column.names(subject or likely[0])] or found
        if len(found) != 1:
            problem = f"several columns may be the {quantity}" if found else "no column is headed as a level or a head"
            raise Refusal(
                table.header_line, f"{problem}; give --level-column or --head-column, and {table.choices(found)}"
            )
        subjects = [subject] if subject else [name for name in names if found[0].names(name)] or likely
        if len(subjects) != 1:
            raise Refusal(table.header_line, f"may belong to {' or '.join(subjects)}; give {option}", str(found[0]))
        return quantity, found[0], subjects[0]

    def trace(self) -> tuple[str, str, Series]:
        quantity, column, subject = self._signal()
        table, layout, sensor = self.table, self.model.layout, self.options.sensor_level
        unit = table.unit(column, LENGTHS | PRESSURES)
        is_pressure = unit in PRESSURES or column.says(PRESSURE_WORDS)
        if is_pressure and unit is None:
            message = f"has no unit; name it with one, as in --{quantity}-column '{column.place + 1} [bar]'"
            raise Refusal(table.header_line, message, str(column))
        if is_pressure and sensor is None:
            raise Refusal(table.header_line, "is a pressure; give --sensor-level, in m above sea level", str(column))
        values = table.numbers(self.rows, column) * (LENGTHS | PRESSURES)[unit or "m"] + (sensor or 0.0)
        is_absolute = is_pressure and _is_absolute(column, unit)
        values -= ATMOSPHERE_HEAD * is_absolute
        if quantity == "level":
            tank = self.model.tanks[subject]
            if is_pressure and not tank.is_open:
                raise Refusal(
                    table.header_line, "is a pressure, which gives no level under an air cushion", str(column)
                )
            bounds = min(tank.floor, tank.crown) - 5, tank.top + 10
        else:
            low = next(each.elevation_m for each in layout.units if each.name == subject)
            bounds = low - 20, low + 3 * (layout.static_level(headrace=True, which="highest") - low)
        series = self._series(column, values, bounds, "check the unit, and give --sensor-level if it has its own zero")
        what = f"Level in {subject}" if quantity == "level" else f"Head at {subject}"
        datum = "above sea level" if sensor is None else f"above a sensor at {sensor:g} m"
        how = (f"in {unit}" if unit else "taken as m") + ", absolute," * is_absolute
        self.understood.append(f"{what}: {column}, {how} {datum}")
        return quantity, subject, self._without_spikes(column, series) if quantity == "level" else series

    def _without_spikes(self, column: Column, series: Series) -> Series:
        """A water surface cannot jump away and back, though a pressure can."""
        off = np.abs(series.values - median_filter(series.values, 5, mode="nearest"))
        spikes = off > 6 * np.quantile(np.abs(np.diff(series.values)), 0.8) + 0.02 * np.ptp(series.values)
        if spikes.any():
            self.warnings.append(f"{column}: left out {spikes.sum()} spikes, from {series.time[spikes][0]:g} s")
        return Series(series.time[~spikes], series.values[~spikes])

    def _drive_columns(self, driver: str, given: list[str]) -> dict[str | None, Column | None]:
        """By unit; the key None stands for all units together, and the value None for a unit at rest."""
        table, option, units = self.table, f"--{driver}-column", [unit.name for unit in self.model.layout.units]
        pairs: list[tuple[str | None, Column | None]] = []
        for text in given:
            name, _, column = text.partition("=") if "=" in text else (None, "", text)
            pairs.append((_one(name, units, option), None if column == "off" else table.named(column, option)))
        for each in [] if given else [c for c in table.saying(driver) if not c.says(NOT_A_DRIVE)]:
            pairs.append((next((name for name in units if each.names(name)), None), each))
        found = dict(pairs)
        if pairs and (len(found) < len(pairs) or set(found) not in ({None}, set(units)) or not any(found.values())):
            message = f"give one column for the whole plant, or UNIT=COLUMN or UNIT=off for each of {', '.join(units)}"
            raise Refusal(table.header_line, f"{message}; {table.choices()}", option)
        return found

    def _drive(self, driver: str, column: Column, rated: float) -> tuple[Series, str]:
        values, unit = (
            self.table.numbers(self.rows, column),
            self.table.unit(column, POWERS if driver == "power" else OPENINGS),
        )
        if driver == "power":
            if unit is None:
                message = f"has no unit; name it with one, as in --power-column '{column.place + 1} [MW]'"
                raise Refusal(self.table.header_line, message, str(column))
            values, how = values * POWERS[unit], f"in {unit[:-1].replace('m', 'M')}W"
        else:
            plausible = values[(values >= 0) & (values <= 150)]
            scale = OPENINGS[unit] if unit else 0.01 if (plausible > 1.5).sum() > 2 else 1.0
            values = values * scale * 100 / self.options.full_opening
            how = f"{'in' if unit else 'taken as'} {'per cent' if scale < 1 else 'a fraction'}"
            how += f", with {self.options.full_opening:g} % at full load"
        series = self._series(column, values, (-0.05 * rated, 1.5 * rated), "check the unit; pumping is not compared")
        for start, end in series.gaps:
            if np.ptp(series.at(np.array([start, end]))) > 0.05 * rated:
                self.warnings.append(f"{column}: changes in a gap, {start:g} to {end:g} s; a straight line is assumed")
        return series._replace(values=np.maximum(series.values, 0)), how

    def drives(self) -> tuple[str | None, dict[str, Series]]:
        given = {"opening": list(self.options.opening_column), "power": list(self.options.power_column)}
        for driver in [name for name in given if given[name]] or list(given):
            rated = {n: data.power_mw if driver == "power" else 1.0 for n, data in self.model.unit_data.items()}
            drives = {}
            for name, column in self._drive_columns(driver, given[driver]).items():
                whole = rated[name] if name else sum(rated.values()) if driver == "power" else 1.0
                series, said = Series(self.time, np.zeros(len(self.time))), "at rest"
                if column:
                    series, how = self._drive(driver, column, whole)
                    said = f"{column}, {how}"
                self.understood.append(f"{driver.capitalize()} of {name or 'the plant'}: {said}")
                for unit in [name] if name else rated:
                    drives[unit] = series._replace(values=series.values * rated[unit] / whole)
            if drives:
                return driver, drives
        message = "no column is headed as an opening or a power; give --opening-column, --power-column or --case"
        raise Refusal(self.table.header_line, message)


def read_log(path: Path, model: Hydraulics, options: Options) -> Log:
    try:
        reader = _Reader(path, model, options)
        quantity, subject, trace = reader.trace()
        driver, drives = (None, {}) if options.case else reader.drives()
    except Refusal as refusal:
        raise refusal.in_file(path) from None
    if gaps := trace.gaps:
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        reader.warnings.append(f"the trace has gaps: {len(gaps)}, the longest from {start:g} to {end:g} s")
    return Log(quantity, subject, trace, driver, drives, reader.understood, reader.warnings)
