"""Dates, clocks and units of time become the right seconds."""

import datetime

import pytest

from pdeabc._base.errors import PdeabcError, PdeabcWarning

MOMENTS = [datetime.datetime(2025, 3, 27, 23, 30) + datetime.timedelta(hours=n) for n in range(3)]


def table(heading, times, delimiter=";"):
    return f"{heading}{delimiter}T\n" + "".join(f"{t}{delimiter}{i}\n" for i, t in enumerate(times))


@pytest.mark.parametrize("delimiter", [";", "\t", ",", "  "])
@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H%M",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S",
        "%d/%m/%Y %H:%M",
        "%d.%m.%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %I:%M:%S %p",
        "%d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
    ],
)
def test_dates(read, pattern, delimiter):
    result = read(
        table(
            "when" if "T" in pattern else "TIMESTAMP",
            [f"{m:{pattern}}" for m in MOMENTS],
            delimiter,
        )
    )
    assert result.time.values.tolist() == [0, 3600, 7200]
    assert result["T"].values.tolist() == [0, 1, 2]
    assert result.attrs["start"] == "2025-03-27T23:30:00"


@pytest.mark.parametrize(
    ("heading", "pattern", "options"),
    [
        ("Date;Time", "%d/%m/%Y;%H:%M", {}),
        ("Date;Time", "%Y%m%d;%I:%M:%S %p", {"time": "Time"}),
        ("Uhrzeit;Datum", "%H:%M:%S;%d.%m.%Y", {"time": "Datum"}),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M", {}),
        ("Date", "%B %d, %Y %H:%M", {}),
        ("Date", "%Y年%m月%d日 %H:%M", {}),
        ("Date", "%Y-%j %Hh%M", {"date_format": "%Y-%j %Hh%M"}),
        ("Date", "%y%m%d%H%M", {"date_format": "%y%m%d%H%M"}),
    ],
)
def test_dates_in_parts_and_patterns(read, heading, pattern, options):
    cells = [pattern for _ in MOMENTS]
    for code in "YymdjHIMSpB":
        cells = [c.replace(f"%{code}", f"{m:%{code}}") for c, m in zip(cells, MOMENTS, strict=True)]
    result = read(table(heading, cells), **options)
    assert result.time.values.tolist() == [0, 3600, 7200]
    assert list(result) == ["T"]


@pytest.mark.parametrize(
    ("heading", "times", "options", "expected"),
    [
        ("t [fs]", [-50, 100], {}, [-5e-14, 1e-13]),
        ("Delay (ps)", [1, 2], {}, [1e-12, 2e-12]),
        ("time [µs]", [1, 2], {}, [1e-6, 2e-6]),
        ("time_min", [1, 2], {}, [60, 120]),
        ("Hours", [1, 2], {}, [3600, 7200]),
        ("Zeit/h", ["0,5", 1], {}, [1800, 3600]),
        ("t [yr]", [1, 2], {}, [31557600, 63115200]),
        ("t [s]", [35820, 35821], {}, [35820, 35821]),
        ("t [s]", [1, 2], {"time_unit": "d"}, [86400, 172800]),
        ("timestamp", [1711582200, 1711582260], {}, [0, 60]),
        ("timestamp", [1711582200000, 1711582200500], {}, [0, 0.5]),
        ("timestamp", ["202,503,272,330", "202,503,280,000"], {}, [0, 1800]),
        ("Date", [45352.916667, 45352.958333], {}, [0, 3600]),
        ("time", [45352.25, 45352.5], {"date_format": "spreadsheet"}, [0, 21600]),
        ("time", ["10:00:00.5", "10:01:00"], {}, [0, 59.5]),
        ("elapsed", ["10:00:00", "30:00:00"], {}, [36000, 108000]),
        ("time", ["10:00", "10:30"], {"time_unit": "h"}, [0, 1800]),
        ("time [mm:ss]", ["10:00", "10:30"], {}, [600, 630]),
        ("time", ["2024-10-27T02:30+02:00", "2024-10-27T02:30+01:00"], {}, [0, 3600]),
        ("time", ["2024-10-27 02:30 CEST", "2024-10-27T01:30Z"], {}, [0, 3600]),
        (
            "time",
            ["2024-03-31 01:30", "2024-03-31 03:30"],
            {"timezone": "Europe/Vienna"},
            [0, 3600],
        ),
        ("time", ["03/04/05 10:00", "03/04/05 11:00"], {}, [0, 3600]),
        ("time", ["03/04/05 23:00", "04/04/05 0:00", "04/04/05 1:00"], {}, [0, 3600, 7200]),
        ("date", ["03/04/05", "04/04/05"], {"date_format": "day-first"}, [0, 86400]),
        ("date", ["03/04/05", "04/04/05"], {"date_format": "month-first"}, [0, 31 * 86400]),
        ("date", ["03/04/05", "04/04/05"], {"date_format": "year-first"}, [0, 366 * 86400]),
        ("t", [0, 1, 2, 3, 13, 23, 33], {}, [0, 1, 2, 3, 13, 23, 33]),
        ("t", [1, 10, 100, 1000], {}, [1, 10, 100, 1000]),
    ],
)
def test_seconds(read, heading, times, options, expected):
    result = read(table(heading, times), **options)
    assert result.time.values.tolist() == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("time", [None, "Zeit", "zeit", "Zeit [min]", 2])
def test_choosing_the_column(read, time):
    result = read("T_min,Record,Zeit [min]\n5,1,0\n4,2,2\n", time=time)
    assert result.time.values.tolist() == [0, 120]
    assert list(result) == ["T_min", "Record"]


@pytest.mark.parametrize(
    ("heading", "times", "options", "message"),
    [
        ("date", ["03/04/05", "04/04/05"], {}, "'03/04/05' on line 2 is ambiguous.*date_format="),
        ("date", ["01/02/2024", "01/03/2024"], {}, "ambiguous"),
        ("date", ["2024-02-28", "2024-02-30"], {}, "'2024-02-30' on line 3"),
        ("date", ["13/01/2024", "01/14/2024"], {}, "line 3 is not a valid date"),
        ("date", [250327, 250328], {}, "ambiguous"),
        ("time", ["2,02503E+11", "2,02503E+11"], {}, "repeated"),
        ("time", [45352.25, 45352.5], {}, "spreadsheet"),
        ("time", ["10:00", "10:30"], {}, "time_unit="),
        ("time", ["2024-03-01 10:00Z", "2024-03-01 11:00"], {}, "time zone changes"),
        ("time", ["2024-03-01", "2024-03-02"], {"timezone": "Vienna"}, "timezone='Vienna'"),
        ("time (ticks)", [1, 2], {}, "'ticks'.*time_unit="),
        ("t", [0, 1, 1, 2], {}, "line 4 is repeated from line 3"),
        ("t", [0, 2, 1, 3], {}, "line 4 goes backward 1 s from line 3"),
        ("x [m]", [0, 1], {}, "time="),
        ("time", [0, 1], {"time": "tiem"}, "Did you mean 'time'"),
        ("time", [0, 1], {"time": 2}, "0 to 1"),
        ("time", [0, 1], {"time_unit": "m"}, "time_unit='m'"),
    ],
)
def test_refusals(read, heading, times, options, message):
    with pytest.raises(PdeabcError, match=message):
        read(table(heading, times), **options)


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        (table("t", [0, 1, 2, 4, 5]), "gap in time before line 5: 2 s", [0, 1, 2, 4, 5]),
        (table("t [fs]", [0, 1, 2, 4]), "gap in time before line 5", [0, 1e-15, 2e-15, 4e-15]),
        ("t,T\n0,1\n1,\n1,\n2,3\n", "line 4 is repeated", [0, 1, 2]),
        (table("time", MOMENTS[::-1]), "reversed", [0, 3600, 7200]),
        (table("time", ["23:59:30", "00:00:30"]), "line 3.*next day", [0, 60]),
        (table("x", [3, 4]), "'x' was used", [3, 4]),
    ],
)
def test_warnings(read, text, message, expected):
    with pytest.warns(PdeabcWarning, match=message):
        assert read(text).time.values.tolist() == expected


def test_the_hour_that_daylight_saving_repeats(read):
    text = table("time", [f"2024-10-27 0{hour}:30" for hour in (1, 2, 2, 3)])
    with pytest.raises(PdeabcError, match="timezone="):
        read(text)
    assert read(text, timezone="Europe/Vienna").time.values.tolist() == [0, 3600, 7200, 10800]
