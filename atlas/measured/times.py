"""A log's time: seconds, or time stamps in one or two columns."""

import math
import re
from datetime import datetime
from functools import cache

import numpy as np
from dateutil import parser

from atlas.measured.cells import LEAST_ROWS, Row
from atlas.measured.table import Column, Table
from atlas.plant.errors import Refusal, shown

DAY = 86400.0
UNITS = {"ms": 1e-3, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0, "d": DAY, "days": DAY}
UNITS |= dict.fromkeys(("s", "sec", "sek", "seconds"), 1.0)
_CLOCK = re.compile(
    r"(?:^|(?<=[ T_]))(?P<h>\d{1,3})(?:(?::(?P<m>\d\d?)(?::(?P<s>\d\d?(?:[.,]\d+)?))?(?P<rest>[.,]\d+)?)"
    r"|\.(?P<m2>\d\d)\.(?P<s2>\d\d(?:[.,]\d+)?)$)"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?:Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([./-])\w{1,9}\1\d{1,4}|.*[a-z]{3}.*\d{4}", re.IGNORECASE)
_MONTHS = {"mai": "may", "okt": "oct", "des": "dec", "dez": "dec", "mär": "mar"}


def _day(text: str, day_first: bool) -> float:
    text = re.sub("|".join(_MONTHS), lambda month: _MONTHS[month[0]], text.lower())
    try:
        year_first = bool(re.match(r"\d{4}", text))
        date = parser.parse(text, default=datetime(2000, 1, 1), dayfirst=day_first and not year_first, ignoretz=True)
    except (ValueError, OverflowError):
        return math.nan
    return date.toordinal() * DAY


def _clock(text: str) -> tuple[float, str]:
    """Seconds since midnight, and what is left of the stamp."""
    match = _CLOCK.search(text)
    if not match:
        return (0.0 if _DATE.fullmatch(text) else math.nan), text  # spreadsheets leave midnight out
    hours, minutes = int(match["h"]), int(match["m"] or match["m2"])
    seconds = float((match["s"] or match["s2"] or "0").replace(",", "."))
    if match["rest"]:  # a spreadsheet's mm:ss.0
        hours, minutes, seconds = 0, hours, minutes + float(match["rest"].replace(",", "."))
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"][0] in "pP")
    zone = int(f"{match['sign']}1") * (60 * int(match["zh"]) + int(match["zm"] or 0)) if match["sign"] else 0
    return 3600 * hours + 60 * (minutes - zone) + seconds, (text[: match.start()] + text[match.end() :]).strip(" T_,")


def _stamps(table: Table, columns: list[Column], order: str | None) -> np.ndarray:
    # A workbook's dates come with a midnight of their own.
    texts = [[row.cell(column.place) for column in columns] for row in table.rows]
    split = [_clock(" ".join([*(text.removesuffix(" 00:00:00") for text in each[:-1]), each[-1]])) for each in texts]
    clocks, day = np.array([seconds for seconds, _ in split]), cache(_day)
    if sum(bool(date) for _, date in split) < len(split) / 2:
        known = np.flatnonzero(np.isfinite(clocks))
        clocks[known] = np.unwrap(clocks[known], period=DAY)
        return clocks
    first, second = (clocks + [day(date, day_first) for _, date in split] for day_first in (True, False))
    if order:
        return first if order == "dmy" else second
    if not np.allclose(np.diff(first), np.diff(second), rtol=0, atol=1e-3, equal_nan=True):
        # A log runs through midnight into the next day; read the other way, it would jump by a month.
        spans = [np.nanmax(each) - np.nanmin(each) for each in (first, second)]
        if (spans[0] < 2 * DAY) == (spans[1] < 2 * DAY):
            message = f"{shown(split[0][1])} may have the day or the month first; give --date-order dmy or mdy"
            raise Refusal(table.rows[0].line, message, str(columns[0]))
        return first if spans[0] < spans[1] else second
    return first


def _time_columns(table: Table, name: str | None) -> list[Column]:
    sample = table.rows[1:LEAST_ROWS]

    def mostly(column: Column, pattern: re.Pattern[str]) -> bool:
        return sum(bool(pattern.search(row.cell(column.place))) for row in sample) > len(sample) / 2

    dates = [c for c in table.columns if mostly(c, re.compile(r"^\d{1,4}([./-])\w{1,9}\1\d{1,4}( 00:00:00)?$"))]
    clocks = [c for c in table.columns if mostly(c, _CLOCK) and len({row.cell(c.place) for row in table.rows}) > 2]
    found = [table.named(name, "--time-column")] if name else clocks or table.saying("time")
    if len(found) != 1:
        problem = "several columns" if found else "no column"
        message = f"{problem} may be the time; give --time-column, and {table.choices(found)}"
        raise Refusal(table.header_line, message)
    undated = mostly(found[0], _CLOCK) and not _clock(sample[0].cell(found[0].place))[1]
    return [*[c for c in dates if undated and c.place != found[0].place][:1], found[0]]


def read_times(table: Table, name: str | None, order: str | None) -> tuple[list[Row], np.ndarray, str]:
    """The rows that have a time, in rising order; their seconds; and what was understood."""
    columns = _time_columns(table, name)
    column, rows = columns[-1], table.rows
    if any(_CLOCK.search(row.cell(column.place)) for row in rows[:LEAST_ROWS]):
        times, how = _stamps(table, columns, order), "time stamps"
    else:
        times, unit = table.numbers(rows, column), table.unit(column, UNITS)
        known = times[np.isfinite(times)]
        if unit is None and len(known) > 1 and 25_000 < known[0] < 80_000 and np.ptp(known) < 2:
            unit = "days"  # a spreadsheet's serial date
        elif unit is None and len(known) and known[0] > 1e11:
            unit = "ms"  # since 1970
        times, how = times * UNITS[unit or "s"], f"in {unit}" if unit else "taken as seconds"
    for row, time in zip(rows[:-3], times, strict=False):  # the last rows may be a summary, or cut off
        if math.isnan(time) and re.match(r"\d", text := row.cell(column.place)):
            raise Refusal(row.line, f"{shown(text)} is not a time", str(column))
    kept = np.flatnonzero(np.isfinite(times))
    if len(kept) < LEAST_ROWS:
        raise Refusal(rows[0].line, f"holds fewer than {LEAST_ROWS} times; give --time-column", str(column))
    if np.median(np.diff(times[kept])) < 0:
        kept = kept[::-1]
    ordered = [kept[0]]
    for i in kept[1:]:
        if times[i] > times[ordered[-1]]:
            ordered.append(i)
        elif rows[i].cells != rows[ordered[-1]].cells:
            problem = "repeats with other values" if times[i] == times[ordered[-1]] else "runs backwards"
            message = f"the time {problem} at {shown(rows[i].cell(column.place))}; export it in order, with its seconds"
            raise Refusal(rows[i].line, message, str(column))
    seconds = times[ordered]
    if how == "time stamps" or seconds[0] > 1e6:
        seconds, how = seconds - seconds[0], f"{how}, counted from the first row"
    if len(ordered) < len(rows):
        how += f"; left out {len(rows) - len(ordered)} rows that repeat or have no time"
    return [rows[i] for i in ordered], seconds.round(4), f"Time: {' and '.join(map(str, columns))}, {how}"
