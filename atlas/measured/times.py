"""A log's time: seconds, or time stamps in one or two columns."""

import math
import re
from datetime import datetime
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from dateutil import parser

from atlas.files.tables.cells import Row
from atlas.measured.digitised import first_beyond_scatter
from atlas.measured.table import LEAST_ROWS, Column, Table
from atlas.measured.units import TIMES, Unit
from atlas.plant.errors import Refusal, shown

DAY = 86400.0
HOUR = 3600.0
_MINUTES_FIRST = re.compile(r"(?<![a-z:])(mm?|min):(ss?|se[ck])\b", re.IGNORECASE)
_HOURS_FIRST = re.compile(r"(?<![a-z])(hh?|tt):(mm?|min)\b", re.IGNORECASE)
_TWO_FIELDS = re.compile(r"(\d+):(\d\d?)([.,]\d+)?")
_CLOCK = re.compile(
    r"(?:^|(?<=[ T_]))(?P<h>\d{1,3})(?:(?::(?P<m>\d\d?)(?::(?P<s>\d\d?(?:[.,]\d+)?))?(?P<rest>[.,]\d+)?)"
    r"|\.(?P<m2>\d\d)\.(?P<s2>\d\d(?:[.,]\d+)?)$)"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?:Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([./-])\w{1,9}\1\d{1,4}|.*[a-z]{3}.*\d{4}", re.IGNORECASE)
_MONTHS = {"mai": "may", "okt": "oct", "des": "dec", "dez": "dec", "mär": "mar"}


class Times(NamedTuple):
    rows: list[Row]  # those that have a time, in its order; a digitised trace may repeat one
    seconds: np.ndarray
    scale: str  # what they count from, in words; files can be joined only if it is the same
    is_clock: bool  # its zero lies long before the log
    understood: str
    warnings: list[str]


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
    if match["rest"]:  # mm:ss.0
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


def _is_minutes_and_seconds(table: Table, columns: list[Column]) -> bool:
    column = columns[-1]
    stamps = [row.cell(column.place) for row in table.rows if _CLOCK.search(row.cell(column.place))]
    fields = [_TWO_FIELDS.fullmatch(stamp) for stamp in stamps]
    if len(columns) > 1 or not all(fields):
        return False
    if _MINUTES_FIRST.search(column.header) or any(match and match[3] for match in fields):
        return True
    if _HOURS_FIRST.search(column.header):
        return False
    advice = f"give --time-column '{column.place + 1} [mm:ss]' or '{column.place + 1} [hh:mm]'"
    message = f"{shown(stamps[0])} may be minutes and seconds, or hours and minutes; {advice}"
    raise Refusal(table.rows[0].line, message, str(column))


def _minutes_and_seconds(table: Table, column: Column) -> np.ndarray:
    fields = [_TWO_FIELDS.fullmatch(row.cell(column.place).replace(",", ".")) for row in table.rows]
    seconds = np.array([60 * int(m[1]) + float(m[2] + (m[3] or "")) if m else math.nan for m in fields])
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=HOUR)
    return seconds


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


def _likely_unit(times: np.ndarray) -> Unit:
    known = times[np.isfinite(times)]
    if len(known) > 1 and 25_000 < known[0] < 80_000 and np.ptp(known) < 2:
        name = "days"  # a spreadsheet's serial date
    else:
        name = "ms" if len(known) and known[0] > 1e11 else "seconds"  # ms since 1970
    return Unit(name, TIMES[name])


def _disorder(column: Column, rows: list[Row], times: np.ndarray, is_clock: bool, digitised: bool) -> str:
    """The warning for times that do not rise. They are refused instead, unless they may have been read off a figure."""
    unordered = np.flatnonzero(times[1:] <= np.maximum.accumulate(times)[:-1]) + 1
    fault = None if digitised and np.ptp(times) else unordered[0] if is_clock else first_beyond_scatter(times)
    if fault is not None:
        problem = "repeats with other values" if times[fault] == times[fault - 1] else "runs backwards"
        advice = "export it in order, with its seconds, or give --digitised if it was read off a figure"
        message = f"the time {problem} at {shown(rows[fault].cell(column.place))}; {advice}"
        raise Refusal(rows[fault].line, message, str(column))
    return (
        f"{column}: {len(unordered)} times repeat or step back, from line {rows[unordered[0]].line}, as in a digitised "
        "trace; the rows are sorted, and close values at one time are averaged"
    )


def read_times(table: Table, name: str | None, order: str | None, digitised: bool = False) -> Times:
    """Finds the time column, or takes the one of this `name`, and reads it. `order` is dmy or mdy, if it was given."""
    columns = _time_columns(table, name)
    column, rows, warnings = columns[-1], table.rows, []
    stamp = next(filter(None, (_CLOCK.search(row.cell(column.place)) for row in rows[:LEAST_ROWS])), None)
    if stamp and _is_minutes_and_seconds(table, columns):
        times, how, scale = _minutes_and_seconds(table, column), "minutes and seconds", "minutes and seconds"
    elif stamp:
        times, how = _stamps(table, columns, order), "time stamps"
        scale = "dates and times" if len(columns) > 1 or _clock(stamp.string)[1] else "times of day"
        if stamp["sign"] or stamp[0].upper().endswith(("Z", "UTC", "GMT")):
            scale += " with a zone"
    else:
        stated, times = table.unit(column, TIMES), table.numbers(rows, column)
        unit = stated or _likely_unit(times)
        times, how, scale = times * unit.size, f"in {unit}" if stated else f"taken as {unit}", "plain numbers"
        if not stated:
            warnings.append(
                f"{column} has no unit and is {how}; state one as in --time-column '{column.place + 1} [s]'"
            )
    for row, time in zip(rows[:-3], times, strict=False):  # the last rows may be a summary, or cut off
        if math.isnan(time) and re.match(r"\d", text := row.cell(column.place)):
            raise Refusal(row.line, f"{shown(text)} is not a time", str(column))
    kept = np.flatnonzero(np.isfinite(times))
    if len(kept) < LEAST_ROWS:
        raise Refusal(rows[0].line, f"holds fewer than {LEAST_ROWS} times; give --time-column", str(column))
    if np.median(np.diff(times[kept])) < 0:
        kept = kept[::-1]
    ordered = np.array([kept[0], *(i for before, i in pairwise(kept) if rows[i].cells != rows[before].cells)])
    is_clock = bool(stamp or times[ordered[0]] > 1e6)
    if len(ordered) < len(rows):
        how += f"; left out {len(rows) - len(ordered)} rows that repeat or have no time"
    if np.any(np.diff(times[ordered]) <= 0):
        warnings.append(_disorder(column, [rows[i] for i in ordered], times[ordered], is_clock, digitised))
        ordered = ordered[np.argsort(times[ordered], kind="stable")]
    understood = f"{' and '.join(map(str, columns))}, {how}"
    return Times([rows[i] for i in ordered], times[ordered], scale, is_clock, understood, warnings)
