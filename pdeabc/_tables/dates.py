"""Dates and clock times to instants."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pdeabc._base.errors import PdeabcError
from pdeabc._tables.cells import CLOCK, DATE, plain, quote
from pdeabc._tables.spacing import gaps

Instants = NDArray[np.datetime64]
ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
_STAMP = re.compile(rf"{DATE}(?:(?:,? +|[t_:-]){CLOCK})?", re.IGNORECASE)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[T _]?(\d\d)(\d\d)?(\d\d)?(Z?))?(?:\.0+)?")
_MONTHS = [
    "jan jän ene",
    "feb fév",
    "mar mär mrz",
    "apr avr abr",
    "may mai",
    "jun juin",
    "jul juil",
    "aug aoû ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc dic",
]
_ZONES = (
    {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2}
    | {"MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7}
    | {"MDT": -6, "PST": -8, "PDT": -7}
)


class Stamps(NamedTuple):
    """`instants` are in UTC if `zoned`. Unless `certain`, only their differences are known."""

    instants: Instants
    zoned: bool = False
    certain: bool = True


def read_dates(cells: list[str], lines: list[int], date_format: str | None) -> Stamps:
    if date_format and date_format not in ORDERS:
        return _read_by_pattern(cells, lines, date_format)
    found = [_STAMP.fullmatch(_spelled_out(plain(cell))) for cell in cells]
    stamps = [stamp or _refuse(cells, lines, row) for row, stamp in enumerate(found)]
    zones = [(stamp["zone"] or "").upper() for stamp in stamps]
    offsets = _offsets(zones, cells, lines)
    clock = np.array([clock_seconds(stamp) for stamp in stamps])
    if (clock > 86400).any():
        _refuse(cells, lines, int(np.argmax(clock > 86400)))
    since_midnight = np.round((clock - offsets) * 1e6).astype("timedelta64[us]")
    rows, dates = pd.factorize(np.array([stamp["date"] for stamp in stamps], dtype=object))
    orders = [ORDERS[date_format]] if date_format else _possible_orders(dates[0])
    readings = [_days(dates, order)[rows] + since_midnight for order in orders]
    valid = [reading for reading in readings if not np.isnat(reading).any()]
    if not valid:
        _refuse(cells, lines, max(int(np.isnat(reading).argmax()) for reading in readings))
    best = _most_regular(valid)
    if any(not np.array_equal(np.diff(one), np.diff(best[0])) for one in best):
        raise PdeabcError(
            f"The date {quote(cells[0])} on line {lines[0]} is ambiguous, and no other row "
            'settles it. Give date_format="day-first", "month-first" or "year-first".'
        )
    return Stamps(best[0], zones[0] != "", all(one[0] == best[0][0] for one in best))


def clock_seconds(clock: re.Match[str]) -> float:
    """Seconds since midnight."""
    hour = int(clock["hour"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    fraction = float((clock["fraction"] or "0").replace(",", "."))
    if clock["second"] is None:
        return 3600 * hour + 60 * (int(clock["minute"] or 0) + fraction)
    return 3600 * hour + 60 * int(clock["minute"]) + int(clock["second"]) + fraction


def _spelled_out(cell: str) -> str:
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, second, zone = compact.groups("")
        return f"{year}-{month}-{day} {hour or 0}:{minute or 0}:{second or 0}{zone}"
    return cell


def _possible_orders(date: str) -> list[str]:
    if re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", date) or re.fullmatch(r"\d\d?\W*[^\W\d]+\W*\d+", date):
        return ["dmy"]  # nobody writes 03.04.2025 or 03-Apr-25 in another order
    return list(ORDERS.values())


def _days(dates: NDArray[np.object_], order: str) -> Instants:
    """Midnight of each date, or NaT where it is no date in that `order`."""
    written = pd.Series([_iso(date, order) for date in dates], dtype=object)
    return pd.to_datetime(written, format="%Y-%m-%d", errors="coerce").to_numpy("datetime64[us]")


def _iso(date: str, order: str) -> str:
    parts = re.findall(r"\d+|[^\W\d]{3,}", date)
    if len(parts) != 3:
        return f"{date[:4]}-{date[4:6]}-{date[6:]}"
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if not month.isdigit():
        starts = [month.lower().startswith(tuple(names.split())) for names in _MONTHS]
        month = str(starts.index(True) + 1) if any(starts) else ""
    if len(year) == 2:
        year = ("19" if year >= "69" else "20") + year
    return f"{year}-{month}-{day}" if len(year) == 4 else ""


def _most_regular(readings: list[Instants]) -> list[Instants]:
    """Of several readings, those in which an unbroken record runs on through midnight."""
    steps = [np.diff(reading) / np.timedelta64(1, "s") for reading in readings]
    unbroken = [
        reading
        for reading, step in zip(readings, steps, strict=True)
        if step.size > 1 and step.min() > 0 and step.max() < 86400 and not gaps(step).size
    ]
    return unbroken or readings


def _offsets(zones: list[str], cells: list[str], lines: list[int]) -> NDArray[np.float64]:
    known = {zone: _offset(zone) for zone in set(zones)}
    if len(known) == 1:
        return np.full(len(zones), known[zones[0]] or 0.0)
    for row, zone in enumerate(zones):
        if known[zone] is None:
            raise PdeabcError(
                f"The time zone changes, and that of {quote(cells[row])} on line {lines[row]} is "
                "not known. Write each as an offset, such as +01:00."
            )
    return np.array([known[zone] for zone in zones], dtype=float)


def _offset(zone: str) -> float | None:
    if found := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        return float(found[1] + "1") * (3600 * int(found[2]) + 60 * int(found[3] or 0))
    return 3600.0 * _ZONES[zone] if zone in _ZONES else None


def _read_by_pattern(cells: list[str], lines: list[int], pattern: str) -> Stamps:
    try:
        stamps = pd.to_datetime(cells, format=pattern, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise PdeabcError(f"date_format={pattern!r} is not a valid pattern: {error}.") from error
    if stamps.isna().any():
        _refuse(cells, lines, int(stamps.isna().argmax()))
    return Stamps(stamps.tz_localize(None).to_numpy("datetime64[us]"), "%z" in pattern.lower())


def _refuse(cells: list[str], lines: list[int], row: int) -> NoReturn:
    raise PdeabcError(
        f"{quote(cells[row])} on line {lines[row]} is not a valid date in the form of the others. "
        'Correct it, or give the form, as in date_format="%d/%m/%Y %H:%M".'
    )
