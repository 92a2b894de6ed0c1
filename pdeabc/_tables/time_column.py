"""Which column, or columns, hold the time."""

from __future__ import annotations

import re
import unicodedata

import attrs

from pdeabc._base.errors import PdeabcError, unknown_name, warn
from pdeabc._tables.cells import Kind
from pdeabc._tables.headings import seconds_in, speaks_of_time, words
from pdeabc._tables.layout import Column

COMPACT_DATE = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d\d){0,3}(?:\.0+)?")
_CALENDAR = (
    "year yyyy yr",
    "month mo",
    "day dd dy",
    "hour hh hr",
    "minute min mi",
    "second sec ss",
)
_COUNTERS = {"#", "n", "no", "nr", "i", "id", "index", "record", "row", "sample", "scan"}


def find_time(columns: list[Column], time: str | int | None) -> tuple[Column, set[int]]:
    """The time as one column, and the indices of the columns that it was made from."""
    columns = [_ungrouped(column) for column in columns]
    parts = _calendar_parts(columns)
    if time is None and len(parts) >= 3 and not any(map(_has_clock, columns)):
        return _join_calendar(parts), {part.index for part in parts}
    chosen = _guess(columns) if time is None else _named(columns, time)
    if pair := _date_and_clock(columns, chosen):
        date, clock = pair
        cells = [_join(day, hour) for day, hour in zip(date.cells, clock.cells, strict=True)]
        return attrs.evolve(date, cells=cells, unit=""), {date.index, clock.index}
    return chosen, {chosen.index}


def _ungrouped(column: Column) -> Column:
    """A spreadsheet may save the date 202503272330 as 202,503,272,330."""
    if not re.fullmatch(r"\d{2,3}(?:[,.'\s]\d{3}){2,4}", column.cells[0]):
        return column
    cells = [re.sub(r"[,.'\s]", "", cell) for cell in column.cells]
    return attrs.evolve(column, cells=cells) if COMPACT_DATE.fullmatch(cells[0]) else column


def _named(columns: list[Column], time: str | int) -> Column:
    if isinstance(time, int):
        for column in columns:
            if column.index == time:
                return column
        raise PdeabcError(f"time={time} is not a column. They count from 0 to {columns[-1].index}.")
    wanted = unicodedata.normalize("NFC", time).strip()
    for key in (str, str.casefold):
        found = [c for c in columns if key(wanted) in (key(c.heading), key(c.name))]
        found = found or [c for c in columns if key(wanted) == key(f"{c.name} [{c.unit}]")]
        if len(found) > 1:
            indices = " or ".join(str(column.index) for column in found)
            raise PdeabcError(f"Several columns are named {time!r}. Give time={indices}.")
        if found:
            return found[0]
    raise PdeabcError(unknown_name("time column", time, [column.name for column in columns]))


def _guess(columns: list[Column]) -> Column:
    ranked = [(rank, column) for column in columns if (rank := _rank(column, columns))]
    if ranked:
        best = max(rank for rank, _ in ranked)
        tied = [column for rank, column in ranked if rank == best]
        return next((c for c in tied if "end" not in words(c.name.lower())), tied[0])
    first = columns[0]
    if not first.heading and not any(column.heading for column in columns):
        return first
    if first.unit or first.kind is Kind.TEXT or first.name.lower().rstrip(".") in _COUNTERS:
        names = ", ".join(column.name for column in columns[:30])
        raise PdeabcError(f"No column is clearly the time. Name one with time=, from: {names}.")
    warn(f"No column is named as a time, so {first.name!r} was used. Confirm it with time=.")
    return first


def _rank(column: Column, columns: list[Column]) -> int:
    """How surely `column` is the time, with 0 for not at all."""
    kind, named = column.kind, speaks_of_time(column.heading)
    if _is_date(column):
        if len(set(column.cells)) == 1 and not _date_and_clock(columns, column):
            return 1
        return 6 + named if _has_clock(column) or _date_and_clock(columns, column) else 3
    if kind is Kind.CLOCK:
        return 3
    if kind is Kind.TEXT:
        return int(named)
    if named and seconds_in(column.unit or "s"):
        return 5 if speaks_of_time(column.name) else 2
    if kind is Kind.QUANTITY and seconds_in(column.cells[0].lstrip("-+.,0123456789e ")):
        return 2
    return 2 if seconds_in(column.unit) else int(named)


def _is_date(column: Column) -> bool:
    compact = bool(COMPACT_DATE.fullmatch(column.cells[0]))
    return column.kind is Kind.DATE or (compact and speaks_of_time(column.heading))


def _has_clock(column: Column) -> bool:
    """Whether it holds dates with a time of day. Spreadsheets add midnight to a bare date."""
    if column.kind is not Kind.DATE:
        return _is_date(column) and len(column.cells[0].partition(".")[0]) > 8
    return any(re.search(r":|T\d", cell.removesuffix(" 00:00:00")) for cell in column.cells)


def _date_and_clock(columns: list[Column], chosen: Column) -> tuple[Column, Column] | None:
    """A column of dates and a column of clock times, if `chosen` is one of such a pair."""
    nearest = sorted(columns, key=lambda column: abs(column.index - chosen.index - 0.25))
    if chosen.kind is Kind.CLOCK:
        date = next((c for c in nearest if _is_date(c) and not _has_clock(c)), None)
        return (date, chosen) if date else None
    if _is_date(chosen) and not _has_clock(chosen):
        clock = next((column for column in nearest if column.kind is Kind.CLOCK), None)
        return (chosen, clock) if clock else None
    return None


def _join(day: str, clock: str) -> str:
    return f"{day.removesuffix(' 00:00:00')} {clock}" if day and clock else ""


def _calendar_parts(columns: list[Column]) -> list[Column]:
    by_name = {column.name.lower(): column for column in columns}
    parts = []
    for names in _CALENDAR:
        part = next((by_name[name] for name in names.split() if name in by_name), None)
        if part is None:
            break
        parts.append(part)
    return parts


def _join_calendar(parts: list[Column]) -> Column:
    rows = zip(*(part.cells for part in parts), strict=True)
    cells = ["{}-{}-{} {}:{}:{}".format(*row, 0, 0, 0) if all(row) else "" for row in rows]
    return attrs.evolve(parts[0], cells=cells, unit="")
