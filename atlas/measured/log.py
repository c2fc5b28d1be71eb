"""What a log says about a plant: one trace in metres above sea level, and what drove the units."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from atlas.constants import atmosphere_head
from atlas.hydraulics.model import Hydraulics
from atlas.measured.channels import Channel, Channels, chosen
from atlas.measured.drives import Drive, read_drive
from atlas.measured.options import Options
from atlas.measured.screening import fastest_rise, head_range, is_spike, level_range
from atlas.measured.series import GAP, Series
from atlas.measured.table import LEAST_ROWS, PRESSURE_WORDS, Column
from atlas.measured.units import ABSOLUTE_PRESSURES, LENGTHS, PRESSURES, Unit, stated_unit
from atlas.plant.errors import InputError

NOT_THE_TANK = r"reservoir|\w*magasin|headwater|tailwater|intake|inntak|[ou]\w+vann\b|[ou]\w+wasser\b"
NOT_THE_INLET = r"servo|oil|draft ?tube|sugerør|saugrohr|outlet"


class Log(NamedTuple):
    quantity: str  # level or head
    subject: str  # the tank's site, or the unit
    trace: Series
    drive: Drive | None  # None if a named case is run
    understood: list[str]
    warnings: list[str]


def _is_absolute(column: Column, unit: Unit) -> bool:
    marked = re.search(rf"{re.escape(unit.written)}[ _]?(\(a\)|a[\])])", column.header, re.IGNORECASE)  # bar(a), [Pa a]
    return unit.key in ABSOLUTE_PRESSURES or bool(marked) or column.says(r"abs\b|absolu")


def _pressures_by_symbol(channels: Channels) -> list[Channel]:
    """The channels that are headed like `p_gauge_kPa`. Only its unit tells such a column from a power."""
    found = channels.saying("pressure symbol", unless=NOT_THE_INLET)
    return [channel for channel in found if stated_unit(channel.column.header, "", PRESSURES)]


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
        found = channels.saying("head", unless=NOT_THE_INLET) or _pressures_by_symbol(channels)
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


def _in_metres(channels: Channels, channel: Channel, sensor: float | None, option: str) -> tuple[np.ndarray, str, bool]:
    """A column's values in metres above sea level, how they were read, and whether they are pressures."""
    unit = channel.unit(LENGTHS | PRESSURES)
    is_pressure = bool(unit and unit.key in PRESSURES) or channel.column.says(PRESSURE_WORDS)
    if is_pressure and unit is None:
        raise channel.refusal(f"has no unit; name it with one, as in {channel.with_unit(option, 'bar')}")
    if is_pressure and sensor is None:
        raise channel.refusal("is a pressure; give --sensor-level, in m above sea level")
    if unit is None:
        channels.warn_of_assumed_unit(channel, "metres", option, "m")
    values = channel.numbers() * (unit.size if unit else 1.0) + (sensor or 0.0)
    how = f"in {unit}" if unit else "taken as m"
    if is_pressure and unit and _is_absolute(channel.column, unit):
        atmosphere = atmosphere_head(sensor or 0.0)
        values, how = values - atmosphere, f"{how}, absolute, less {atmosphere:.2f} m of atmosphere,"
    datum = "above sea level" if sensor is None else f"above a sensor at {sensor:g} m"
    return values, f"{how} {datum}", is_pressure


def _trace(channels: Channels, model: Hydraulics, options: Options) -> tuple[str, str, Series]:
    quantity, channel, subject = _signal(channels, model, options)
    values, how, is_pressure = _in_metres(channels, channel, options.sensor_level, f"--{quantity}-column")
    if quantity == "level" and is_pressure and not model.tanks[subject].is_open:
        raise channel.refusal("is a pressure, which gives no level under an air cushion")
    limits = level_range(model, subject) if quantity == "level" else head_range(model, subject)
    series = channels.series(channel, values, limits, "check the unit, and give --sensor-level if it has its own zero")
    what = f"Level in {subject}" if quantity == "level" else f"Head at {subject}"
    channels.understood.append(f"{what}: {channel}, {how}")
    # A water surface cannot jump away and back, though a pressure can.
    if quantity == "level" and (spikes := is_spike(series, fastest_rise(model, subject))).any():
        channels.warnings.append(f"{channel}: left out {spikes.sum()} spikes, from {series.time[spikes][0]:g} s")
        series = series.where(~spikes)
    return quantity, subject, channels.joined(channel, series)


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
    """Reads the trace to compare, and what drove the units, from one or several files."""
    channels = Channels([paths] if isinstance(paths, Path) else paths, options)
    quantity, subject, trace = _trace(channels, model, options)
    drive = None if options.case else read_drive(channels, model, options, trace.time)
    if drive:
        trace = _while_driven(channels, trace, drive)
    if gaps := trace.gaps:
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        advice = "give --digitised if it was read off a figure"
        channels.warnings.append(f"the trace has gaps: {len(gaps)}, the longest from {start:g} to {end:g} s; {advice}")
    return Log(quantity, subject, trace, drive, channels.understood, channels.warnings)
