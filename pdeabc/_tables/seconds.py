"""The time column to seconds."""

from __future__ import annotations

import re
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from pdeabc._base.errors import PdeabcError, warn
from pdeabc._tables.cells import CLOCK, Kind, kind_of, name_lines, plain, quote
from pdeabc._tables.dates import ORDERS, Stamps, clock_seconds, read_dates
from pdeabc._tables.headings import is_date_pattern, seconds_in, time_unit_in_name
from pdeabc._tables.layout import Column
from pdeabc._tables.numbers import Floats, read_numbers
from pdeabc._tables.options import Options
from pdeabc._tables.time_column import COMPACT_DATE

_DAY = 86400.0
_EPOCHS = {"spreadsheet": ("1899-12-30", _DAY), "unix": ("1970-01-01", 1.0)}


class Times(NamedTuple):
    rows: list[int]
    seconds: Floats
    start: str = ""


def read_seconds(column: Column, marks: set[str], options: Options) -> Times:
    """The rows that have a time, their times, and the date at time 0 if there is one."""
    rows = _rows_with_time(column, options)
    cells, lines = [column.cells[row] for row in rows], [column.lines[row] for row in rows]
    column = attrs.evolve(column, cells=cells, lines=lines)
    form = options.date_format
    patterned = form is not None and "%" in form
    if column.kind is Kind.CLOCK and not patterned:
        return Times(rows, _from_clock(column, options.time_unit))
    if patterned or column.kind in (Kind.DATE, Kind.TEXT) or _is_compact(column, options):
        return Times(rows, *_since_first(read_dates(cells, lines, form), options.timezone))
    values, unit, _ = read_numbers(column, marks, options.decimal, set())
    if np.isnan(values).any():
        row = int(np.isnan(values).argmax())
        raise PdeabcError(
            f"The time {quote(cells[row])} on line {lines[row]} is not a number. Correct it, or "
            "list it in missing= to leave the row out."
        )
    unit = options.time_unit or _stated_unit(column, unit)
    if stamps := _from_serial(values, column, unit, form):
        return Times(rows, *_since_first(stamps, options.timezone))
    return Times(rows, _scaled(values, unit or "s", column))


def _rows_with_time(column: Column, options: Options) -> list[int]:
    """Rows without a time are dropped: quietly in a footer, and with a warning elsewhere."""
    cells = column.cells
    absent = {row for row, cell in enumerate(cells) if not re.search(r"\d", cell)}
    absent |= {row for row, cell in enumerate(cells) if cell in options.missing_words}
    negative = [row for row, cell in enumerate(cells) if cell.startswith("-")]
    if all(re.fullmatch(r"-9999([.,]0*)?", cells[row]) for row in negative):
        absent.update(negative)
    rows = [row for row in range(len(cells)) if row not in absent]
    if not rows:
        raise PdeabcError(f"Column {column.name!r} holds no times. Choose another with time=.")
    lost = [row for row in sorted(absent) if row < rows[-1] or kind_of(cells[row]) is not Kind.TEXT]
    if lost:
        where = name_lines([column.lines[row] for row in lost])
        warn(f"The row on {where} has no time in column {column.name!r} and was left out.")
    return rows


def _is_compact(column: Column, options: Options) -> bool:
    """Whether its numbers are dates such as 202503272330."""
    if options.time_unit or seconds_in(column.unit):
        return False
    share = np.mean([bool(COMPACT_DATE.fullmatch(cell)) for cell in column.cells])
    is_long = len(column.cells[0].partition(".")[0]) >= 12
    return bool(share == 1 or (share > 0.5 and is_long) or options.date_format in ORDERS)


def _stated_unit(column: Column, unit: str) -> str:
    unit = "" if is_date_pattern(unit) else unit
    # What brackets hold, or the m of time_m, may be a unit that must not pass for seconds.
    bracketed = re.search(r"(?:[(\[]|[ _](?=m$))([^])]*)", column.name)
    return unit or time_unit_in_name(column.name) or (bracketed[1] if bracketed else "")


def _scaled(values: Floats, unit: str, column: Column) -> Floats:
    size = seconds_in(unit)
    if size is None:
        raise PdeabcError(
            f"The unit {unit!r} of column {column.name!r} is not a known unit of time. Give one, "
            'as in time_unit="min", or choose another column with time=.'
        )
    if np.abs(values).max() > 1e300 / max(size, 1):
        raise PdeabcError(f"The times in column {column.name!r} are too large. Check their unit.")
    return values * size


def _from_serial(values: Floats, column: Column, unit: str, form: str | None) -> Stamps | None:
    """Dates written as days since 1900 or seconds since 1970, if that is what `values` are."""
    name, low, high = column.name.lower(), values.min(), values.max()
    if form is None and not unit:
        says_date = bool(re.search("date|datum|fecha", name))
        could_be_days = 25_000 < low <= high < 60_000
        if re.search("stamp|epoch|unix|date", name) and 5e11 < low <= high < 4e12:
            values, form = values / 1000, "unix"
        elif re.search("stamp|epoch|unix|date", name) and 5e8 < low <= high < 4e9:
            form = "unix"
        elif says_date and could_be_days:
            form = "spreadsheet"
        elif says_date or (could_be_days and high - low <= values.size):
            raise PdeabcError(
                f"The time {quote(column.cells[0])} on line {column.lines[0]} is ambiguous: it may "
                'be a date written as a number. Give date_format="spreadsheet" (days since 1900), '
                'a pattern such as date_format="%y%m%d", or a unit such as time_unit="s".'
            )
    if form not in _EPOCHS:
        return None
    epoch, size = _EPOCHS[form]
    if np.abs(values).max() > 9e9 / size:
        raise PdeabcError(f"Column {column.name!r} is too large for date_format={form!r}.")
    ticks = values * size * 1e6 if form == "unix" else _rounded_days(values) * 1e6
    return Stamps(np.datetime64(epoch) + np.round(ticks).astype("timedelta64[us]"), form == "unix")


def _rounded_days(days: Floats) -> Floats:
    """Days as seconds. Printed days are rounded, so whole seconds are restored where they fit."""
    seconds = days * _DAY
    is_slow = seconds.size > 1 and np.abs(np.diff(seconds)).min() >= 10
    return np.round(seconds, 0 if is_slow else 3)


def _since_first(stamps: Stamps, timezone: str | None) -> tuple[Floats, str]:
    instants, zoned = stamps.instants, stamps.zoned
    if timezone and not zoned:
        try:
            local = pd.DatetimeIndex(instants).tz_localize(timezone, ambiguous="infer")
        except Exception as error:  # its class depends on the version of pandas
            raise PdeabcError(
                f"The times do not fit timezone={timezone!r} ({error}). Check the zone's name, and "
                "leave it out if the clock ignored daylight saving."
            ) from error
        instants, zoned = local.tz_convert(None).to_numpy("datetime64[us]"), True
    start = pd.Timestamp(instants.min()).isoformat() + "Z" * zoned
    return (instants - instants.min()) / np.timedelta64(1, "s"), start if stamps.certain else ""


def _from_clock(column: Column, time_unit: str | None) -> Floats:
    """Times such as 10:30:00. Those of a clock, unlike a stopwatch, count from the first."""
    clocks = []
    for cell, line in zip(column.cells, column.lines, strict=True):
        if not (clock := re.fullmatch(CLOCK, plain(cell), re.IGNORECASE)):
            raise PdeabcError(f"The time {quote(cell)} on line {line} is no h:mm:ss. Correct it.")
        clocks.append(clock)
    seconds = np.array([clock_seconds(clock) for clock in clocks], dtype=float)
    in_minutes = _is_minutes_and_seconds(column, clocks, time_unit)
    if in_minutes:
        seconds /= np.array([1 if clock["second"] else 60 for clock in clocks])
    if in_minutes or seconds.max() > _DAY or re.search("elapsed|duration", column.name.lower()):
        return seconds
    midnights = np.append(False, np.diff(seconds) < -_DAY * 0.6)
    if midnights.any():
        where = name_lines([column.lines[row] for row in np.flatnonzero(midnights)])
        warn(f"The clock goes backward on {where}, which was taken for the next day.")
    seconds += _DAY * np.cumsum(midnights)
    return seconds - seconds.min()


def _is_minutes_and_seconds(column: Column, clocks: list[re.Match[str]], unit: str | None) -> bool:
    short = [clock for clock in clocks if not clock["second"] and not clock["half"]]
    if not short:
        return False
    stated = (unit or column.unit).lower()
    if stated == "mm:ss" or seconds_in(stated) == 60 or any(clock["fraction"] for clock in short):
        return True
    if stated in ("hh:mm", "h:mm") or seconds_in(stated) == 3600:
        return False
    raise PdeabcError(
        f"The time {quote(short[0][0])} in column {column.name!r} is ambiguous. Give "
        'time_unit="h" for hours:minutes, or time_unit="min" for minutes:seconds.'
    )
