"""What drove the units in a log: their opening, their power or their discharge."""

from typing import NamedTuple

import numpy as np

from atlas.hydraulics.model import Hydraulics
from atlas.measured.channels import Channel, Channels, chosen
from atlas.measured.options import Options
from atlas.measured.screening import Range, within
from atlas.measured.series import Series
from atlas.measured.units import DISCHARGES, POWERS, SHARES, STROKES

NOT_A_DRIVE = r"set ?p|soll|reactive|reaktiv|blind|mvar|creek|spill|cooling|tunnel|oil"
RANGE = (-0.05, 1.5)  # of full load


class Drive(NamedTuple):
    """What each unit was logged to do, and its value at full load in the same unit."""

    quantity: str  # opening, as a share of that at full load; power, in MW; or discharge, in m³/s
    by_unit: dict[str, Series]
    full_load: dict[str, float]


def _channels_by_unit(
    channels: Channels, units: list[str], quantity: str, given: list[str]
) -> dict[str | None, Channel | None]:
    """Each unit's channel. The key None stands for all units together, and the value None for a unit at rest."""
    option = f"--{quantity}-column"
    pairs: list[tuple[str | None, Channel | None]] = []
    for text in given:
        name, _, column = text.partition("=") if "=" in text else (None, "", text)
        pairs.append((chosen(name, units, option), None if column == "off" else channels.named(column, option)))
    for channel in [] if given else channels.saying(quantity, unless=NOT_A_DRIVE):
        pairs.append((next((name for name in units if channel.column.names(name)), None), channel))
    found = dict(pairs)
    if pairs and (len(found) < len(pairs) or set(found) not in ({None}, set(units)) or not any(found.values())):
        message = f"give one column for the whole plant, or UNIT=COLUMN or UNIT=off for each of {', '.join(units)}"
        raise channels.refusal(message, option)
    return found


def _opening(channels: Channels, channel: Channel, full: float | None) -> tuple[np.ndarray, str]:
    """The opening as a share of full load's, and how it was read.

    `full` is that opening, in the column's unit or in per cent.
    """
    values, unit = channel.numbers(), channel.unit(SHARES | STROKES)
    if unit and unit.key in STROKES:
        if full is None:
            raise channel.refusal(f"is a stroke in {unit}; give --full-opening, the stroke at full load in {unit}")
        return values / full, f"in {unit}, with {full:g} {unit} at full load"
    if unit and unit.size < SHARES["%"]:
        values = values * unit.size / SHARES["%"]
    plausible = values[(values >= 0) & (values <= max(150, 1.5 * (full or 0)))]
    is_fraction = unit.size == 1 if unit else (plausible > 1.5).sum() <= 2
    kind = "a fraction" if is_fraction else "per cent"
    if unit and not is_fraction and 0 < plausible.max(initial=0) <= RANGE[1]:
        advice = f"if these are fractions, give {channel.with_unit('--opening-column', 'pu')}"
        channels.warnings.append(f"{channel} is in per cent, but never exceeds {plausible.max():g} %; {advice}")
    if full is None:
        full = 1.0 if is_fraction else 100.0
        # A column that reaches 100, or 1, shows its own scale.
        if unit is None and abs(plausible.max(initial=0) / full - 1) > 0.02:
            channels.warn_of_assumed_unit(channel, kind, "--opening-column", "%")
    elif is_fraction and full > RANGE[1]:
        full /= 100
    return values / full, f"{'in' if unit else 'taken as'} {kind}, with {full:g} at full load"


def _power_or_discharge(channel: Channel, quantity: str) -> tuple[np.ndarray, str]:
    unit = channel.unit(POWERS if quantity == "power" else DISCHARGES)
    if unit is None:
        example = channel.with_unit(f"--{quantity}-column", "MW" if quantity == "power" else "m3/s")
        raise channel.refusal(f"has no unit; name it with one, as in {example}")
    return channel.numbers() * unit.size, f"in {unit}"


def _series(channels: Channels, channel: Channel, values: np.ndarray, full_load: float) -> Series:
    bounds, advice = (RANGE[0] * full_load, RANGE[1] * full_load), "check the unit; pumping is not compared"
    series = channels.joined(channel, channels.series(channel, values, Range(bounds, bounds), advice))
    if not within(series.values[:1], bounds).all():
        raise channel.refusal(f"starts at {100 * series.values[0] / full_load:.0f} % of full load; {advice}")
    if (reverse := series.values < bounds[0]).any():
        channels.warnings.append(
            f"{channel}: is negative from {series.time[reverse][0]:g} s, and taken as 0 there; pumping is not compared"
        )
    for start, end in series.gaps:
        if np.ptp(series.at(np.array([start, end]))) > 0.05 * full_load:
            channels.warnings.append(f"{channel}: changes in a gap, {start:g} to {end:g} s; a straight line is assumed")
    return series._replace(values=np.maximum(series.values, 0))


def read_drive(channels: Channels, model: Hydraulics, options: Options, time: np.ndarray) -> Drive:
    """Finds the columns that say how the units were run. A unit at rest gets zeros at each `time`."""
    units = model.layout.units
    given = {"opening": options.opening_column, "power": options.power_column, "discharge": options.discharge_column}
    full_loads = {
        "opening": {unit.name: 1.0 for unit in units},
        "power": {name: data.power_mw for name, data in model.unit_data.items()},
        "discharge": {unit.name: unit.discharge_m3s for unit in units},
    }
    for quantity in [name for name in given if given[name]] or list(given):
        full_load, by_unit = full_loads[quantity], {}
        total = 1.0 if quantity == "opening" else sum(full_load.values())
        for name, channel in _channels_by_unit(channels, list(full_load), quantity, list(given[quantity])).items():
            whole = full_load[name] if name else total
            series, said = Series(time, np.zeros(len(time))), "at rest"
            if channel:
                if quantity == "opening":
                    values, how = _opening(channels, channel, options.full_opening)
                else:
                    values, how = _power_or_discharge(channel, quantity)
                series, said = _series(channels, channel, values, whole), f"{channel}, {how}"
            channels.understood.append(f"{quantity.capitalize()} of {name or 'the plant'}: {said}")
            for unit in [name] if name else full_load:
                by_unit[unit] = series._replace(values=series.values * full_load[unit] / whole)
        if by_unit:
            return Drive(quantity, by_unit, full_load)
    advice = "give --opening-column, --power-column, --discharge-column or --case"
    raise channels.refusal(f"no column is headed as an opening, a power or a discharge; {advice}")
