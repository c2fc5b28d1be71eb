"""What a log says about a plant: one trace in metres above sea level, and what drove the units."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from atlas.constants import GRAVITY, WATER_DENSITY, atmosphere_head
from atlas.hydraulics.model import Hydraulics
from atlas.measured.channels import Channel, Channels, chosen
from atlas.measured.drives import Drive, read_drive
from atlas.measured.options import Options
from atlas.measured.series import GAP, Series
from atlas.measured.table import LEAST_ROWS, PRESSURE_WORDS, Column
from atlas.plant.errors import InputError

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
NOT_THE_TANK = r"reservoir|\w*magasin|headwater|tailwater|intake|inntak|[ou]\w+vann\b|[ou]\w+wasser\b"
NOT_THE_INLET = r"servo|oil|draft ?tube|sugerør|saugrohr|outlet"


class Log(NamedTuple):
    quantity: str  # level or head
    subject: str  # the tank's site, or the unit
    trace: Series
    drive: Drive | None  # None if a named case is run
    understood: list[str]
    warnings: list[str]


def _is_absolute(column: Column, unit: str | None) -> bool:
    marked = re.search(rf"{unit}[ _]?(\(a\)|a[\])])", column.header, re.IGNORECASE)  # bar(a), [kPa a]
    return unit == "bara" or bool(marked) or column.says(r"abs\b|absolu")


def _signal(channels: Channels, model: Hydraulics, options: Options) -> tuple[str, Channel, str]:
    """The quantity that is compared, its channel, and its tank or unit."""
    levels = channels.saying("level", unless=NOT_THE_TANK)
    if options.level_column or options.tank or (levels and not (options.head_column or options.unit)):
        quantity, option, named, found = "level", "--tank", options.level_column, levels
        names = list(model.tanks)
        subject = chosen(options.tank, names, option)
        likely = [name for name in names if model.layout.is_headrace(model.site(name))] or names
        if not names:
            raise InputError("the plant has no existing tank to compare a level with; give --head-column")
    else:
        quantity, option, named = "head", "--unit", options.head_column
        found = channels.saying("head", unless=NOT_THE_INLET)
        likely = names = [unit.name for unit in model.layout.units]
        subject = chosen(options.unit, names, option)
    found = [channels.named(named, f"--{quantity}-column")] if named else found
    if len(found) > 1 and (subject or len(likely) == 1):
        found = [channel for channel in found if channel.column.names(subject or likely[0])] or found
    if len(found) != 1:
        problem = f"several columns may be the {quantity}" if found else "no column is headed as a level or a head"
        raise channels.refusal(f"{problem}; give --level-column or --head-column", among=found)
    subjects = [subject] if subject else [name for name in names if found[0].column.names(name)] or likely
    if len(subjects) != 1:
        raise found[0].refusal(f"may belong to {' or '.join(subjects)}; give {option}")
    return quantity, found[0], subjects[0]


def _without_spikes(channels: Channels, channel: Channel, series: Series) -> Series:
    """A water surface cannot jump away and back, though a pressure can."""
    off = np.abs(series.values - median_filter(series.values, 5, mode="nearest"))
    spikes = off > 6 * np.quantile(np.abs(np.diff(series.values)), 0.8) + 0.02 * np.ptp(series.values)
    if spikes.any():
        channels.warnings.append(f"{channel}: left out {spikes.sum()} spikes, from {series.time[spikes][0]:g} s")
    return series.where(~spikes)


def _trace(channels: Channels, model: Hydraulics, options: Options) -> tuple[str, str, Series]:
    quantity, channel, subject = _signal(channels, model, options)
    layout, sensor, option = model.layout, options.sensor_level, f"--{quantity}-column"
    unit = channel.unit(LENGTHS | PRESSURES)
    is_pressure = unit in PRESSURES or channel.column.says(PRESSURE_WORDS)
    if is_pressure and unit is None:
        raise channel.refusal(f"has no unit; name it with one, as in {channel.with_unit(option, 'bar')}")
    if is_pressure and sensor is None:
        raise channel.refusal("is a pressure; give --sensor-level, in m above sea level")
    if unit is None:
        channels.warn_of_assumed_unit(channel, "metres", option, "m")
    values = channel.numbers() * (LENGTHS | PRESSURES)[unit or "m"] + (sensor or 0.0)
    how = f"in {unit}" if unit else "taken as m"
    if is_pressure and _is_absolute(channel.column, unit):
        atmosphere = atmosphere_head(sensor or 0.0)
        values, how = values - atmosphere, f"{how}, absolute, less {atmosphere:.2f} m of atmosphere,"
    if quantity == "level":
        tank = model.tanks[subject]
        if is_pressure and not tank.is_open:
            raise channel.refusal("is a pressure, which gives no level under an air cushion")
        bounds = min(tank.floor, tank.crown) - 5, tank.top + 10
    else:
        low = next(each.elevation_m for each in layout.units if each.name == subject)
        bounds = low - 20, low + 3 * (layout.static_level(headrace=True, which="highest") - low)
    series = channels.series(channel, values, bounds, "check the unit, and give --sensor-level if it has its own zero")
    what = f"Level in {subject}" if quantity == "level" else f"Head at {subject}"
    datum = "above sea level" if sensor is None else f"above a sensor at {sensor:g} m"
    channels.understood.append(f"{what}: {channel}, {how} {datum}")
    return quantity, subject, _without_spikes(channels, channel, series) if quantity == "level" else series


def _while_driven(channels: Channels, trace: Series, drive: Drive) -> Series:
    """The part of a trace for which the drive is known too."""
    start = max(series.time[0] - GAP * series.step for series in drive.by_unit.values())
    end = min(series.time[-1] + GAP * series.step for series in drive.by_unit.values())
    common, span = trace.within(start, end), f"{trace.time[0]:g} to {trace.time[-1]:g} s"
    if len(common.time) < LEAST_ROWS:
        files = ", ".join(str(file.path) for file in channels.files)
        raise InputError(f"{files}: the {drive.quantity} is not logged during the trace, {span}; check the clocks")
    if len(common.time) < len(trace.time):
        kept = f"{common.time[0]:g} to {common.time[-1]:g} s"
        channels.warnings.append(f"of the trace's {span}, only {kept} is compared; the rest has no {drive.quantity}")
    return common


def read_log(paths: Path | Sequence[Path], model: Hydraulics, options: Options) -> Log:
    channels = Channels([paths] if isinstance(paths, Path) else paths, options)
    quantity, subject, trace = _trace(channels, model, options)
    drive = None if options.case else read_drive(channels, model, options, trace.time)
    if drive:
        trace = _while_driven(channels, trace, drive)
    if gaps := trace.gaps:
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        channels.warnings.append(f"the trace has gaps: {len(gaps)}, the longest from {start:g} to {end:g} s")
    return Log(quantity, subject, trace, drive, channels.understood, channels.warnings)
