"""One table, saved in many ways, gives the same numbers."""

import random
import warnings

import numpy as np
import pytest
import xarray as xr

from pdeabc._base.errors import PdeabcError, PdeabcWarning
from pdeabc._tables.read import read_table

HEAD, BODY = "t [s],T [°C],P [W]\n", "0,-1.5,1200.25\n60,20.125,1300\n120,21,14000\n"
CLEAN = HEAD + BODY
SEMICOLONS = CLEAN.replace(",", ";")
ALIGNED = "t [s]  T [°C]    P [W]\n    0    -1.5  1200.25\n   60  20.125     1300\n  120      21    14000\n"  # noqa: E501
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]},
    **{name: CLEAN.encode(name) for name in ["utf-32", "cp1252"]},
    "stray byte": "# é é\n".encode() + CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": ALIGNED,
    "aligned with a rule": ALIGNED.replace("]\n", "]\n-----  ------  -------\n"),
    "aligned with a title": "Run 7 of 12\n\n" + ALIGNED,
    "aligned units row": "t T P\n[s] [°C] [W]\n" + BODY.replace(",", "  "),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas and spaces": ALIGNED.replace(".", ","),
    "thousands commas": HEAD + '0,-1.5,"1,200.25"\n60,20.125,"1,300"\n120,21,"14,000"\n',
    "thousands points": "t [s];T [°C];P [W]\n0;-1,5;1.200,25\n60;20,125;1.300\n120;21;14.000",
    "thousands spaces": SEMICOLONS.replace("1200", "1\xa0200").replace("14000", "14 000"),
    "quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "sep line": "sep=;\n" + SEMICOLONS,
    "trailing delimiters": CLEAN.replace("\n", ",\n") + ",,,\n",
    "blank rows": CLEAN.replace("\n", "\n  \n\n"),
    "title": "Test 4, site B\n\n" + CLEAN,
    "long metadata": "Date,2024-03-01\n" + "Gain,12\n" * 20 + CLEAN,
    "metadata as wide as the table": "Site,Lat,Lon\nHill,48.3,14.2\n" + CLEAN,
    "metadata wider than the table": "Gains,1,2,3,4\n" * 9 + CLEAN,
    "comments": "# 1, 2, 3\n" + CLEAN.replace("\n60", "\n# pump, on, now\n60"),
    "commented header": "# made today\n# " + CLEAN,
    "commented header and spaces": "% " + CLEAN.replace(",", " "),
    "group names": "Clock,Probe,Heater\n" + CLEAN,
    "repeated header": CLEAN.replace("\n60", "\n" + HEAD + "60"),
    "footer": CLEAN + "\nTotal,39.625,16500.25\nEnd of file, 3 rows\n",
    "code fence": "```csv\n" + CLEAN + "```\n",
    "units row": "t,T,P\ns,°C,W\n" + BODY,
    "units in parentheses": "t (s),T (°C),P（W）\n" + BODY,
    "units after a slash": "t/s,T / °C,P in W\n" + BODY,
    "units in cells": "t,T,P\n0 s,-1.5 °C,1200.25 W\n60 s,20.125 °C,1300 W\n120 s,21°C,14000 W",
    "time last": "P [W],T [°C],t [s]\n1200.25,-1.5,0\n1300,20.125,60\n14000,21,120\n",
    "exponents": CLEAN.replace("1300", "1.300E+03").replace("14000", "1.4D4"),
    "typographic": CLEAN.replace("-", "−").replace("21", "２１"),
    "accountant": CLEAN.replace("-1.5", "(1.5)"),
    "trailing minus": CLEAN.replace("-1.5", "1.5-"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_numbers(read, form):
    table = read(FORMS[form])
    assert table.time.values.tolist() == [0, 60, 120]
    assert {name: (v.values.tolist(), v.attrs["units"]) for name, v in table.items()} == {
        "T": ([-1.5, 20.125, 21], "°C"),
        "P": ([1200.25, 1300, 14000], "W"),
    }
    assert table.time.attrs == {"units": "s"}


@pytest.mark.parametrize("above", ["", "My run\n", "Gain,12\n"])
def test_no_header(read, above):
    table = read(above + BODY, **({"header": 0} if "," in above else {}))
    assert table.time.values.tolist() == [0, 60, 120]
    assert table.column_1.values.tolist() == [-1.5, 20.125, 21]


@pytest.mark.parametrize(
    ("head", "options", "names"),
    [
        ("time,5,10", {}, ["5", "10"]),
        ("time,5 cm,10 cm", {}, ["5 cm", "10 cm"]),
        ("0,5,10", {"header": 1, "time": 0}, ["5", "10"]),
        ("time,T,T\n,5 cm,10 cm", {}, ["T 5 cm", "T 10 cm"]),
        ("time,T (top),T[2]", {}, ["T (top)", "T[2]"]),
        ("t,T [K],T [degC]", {}, ["T", "T_2"]),
        ("t,dT/dx,time_of", {"time": "t"}, ["dT_dx", "time_of"]),
        ("t,time,%on", {"time": "t"}, ["time_2", "_%on"]),
    ],
)
def test_names_survive_netcdf(read, tmp_path, head, options, names):
    table = read(f"{head}\n{BODY}", **options)
    assert list(table) == names
    assert table[names[0]].values.tolist() == [-1.5, 20.125, 21]
    table.to_netcdf(tmp_path / "table.nc", engine="scipy")
    assert xr.load_dataset(tmp_path / "table.nc").identical(table)


def test_campbell_toa5(read, tmp_path):
    table = read(
        '"TOA5","Hill","CR1000","1234","CR1000.Std.32","CPU:soil.CR1","5678","Hourly"\n'
        '"TIMESTAMP","RECORD","T_Avg(1)","State"\n"TS","RN","Deg C",""\n"","","Avg","Smp"\n'
        '"2024-03-01 23:00:00",0,"NAN","ok"\n"2024-03-01 24:00:00",1,4.5,"low, é"\n'
        '"2024-03-02 01:00:00",2,4.25,"ok"\n'
    )
    assert table.time.values.tolist() == [0, 3600, 7200]
    np.testing.assert_array_equal(table["T_Avg(1)"], [np.nan, 4.5, 4.25])
    assert table["T_Avg(1)"].units == "Deg C"
    table.to_netcdf(tmp_path / "table.nc", engine="scipy")
    assert xr.load_dataset(tmp_path / "table.nc").State.values.tolist() == ["ok", "low, é", "ok"]


def test_hobo(read):
    table = read(
        '"Plot Title: Pond"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 12, SEN S/N: 12)",'
        '"Stopped (LGR S/N: 12)"\n1,07/04/24 11:30:00 PM,70.125,\n2,07/05/24 12:00:00 AM,69.5\n'
        "3,07/05/24 12:30:00 AM,,Logged\n"
    )
    assert table.time.values.tolist() == [0, 1800, 3600]
    np.testing.assert_array_equal(table.Temp, [70.125, 69.5, np.nan])
    assert table.Temp.units == "°F"


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Температура"), ("gbk", "土壤温度")])
def test_other_code_pages(read, encoding, name):
    raw = f"t,{name}\n0,1\n1,2\n".encode(encoding)
    assert read(raw, encoding=encoding)[name].values.tolist() == [1, 2]
    with pytest.warns(PdeabcWarning, match="encoding="):
        assert read(raw).to_dataarray().values.tolist() == [[1, 2]]


@pytest.mark.parametrize("code", ["", "NAN", "n/a", "-9999", "-9999.0", "#DIV/0!", "--", "inf"])
@pytest.mark.parametrize("row", range(3))
def test_missing_values_are_nan(read, code, row):
    values = [1.5, 2.5, 3.5]
    cells = [code if index == row else value for index, value in enumerate(values)]
    table = read("T,t,P\n" + "".join(f"{cell},{i},7\n" for i, cell in enumerate(cells)))
    values[row] = np.nan
    np.testing.assert_array_equal(table["T"], values)


def test_blank_cell_between_aligned_spaces(read):
    table = read(ALIGNED.replace("20.125", "      "))
    np.testing.assert_array_equal(table["T"], [-1.5, np.nan, 21])
    assert table.P.values.tolist() == [1200.25, 1300, 14000]


@pytest.mark.parametrize("names", ["Date Time", "Datum       Zeit", "Timestamp"])
def test_names_above_an_aligned_date_and_clock(read, names):
    table = read(f"{names}  A  B\n01.03.2024  10:00  1,5  2\n01.03.2024  11:00  2,5  3\n")
    assert table.time.values.tolist() == [0, 3600]
    assert table.to_dataarray().sel(variable=["A", "B"]).values.tolist() == [[1.5, 2.5], [2, 3]]


def test_thousands_known_only_from_other_columns_are_reported(read):
    text = "t;P;T\n0;1.250;1,5\n1;1.300;2,5\n"
    with pytest.warns(PdeabcWarning, match="line 2 was read as thousands"):
        assert read(text).P.values.tolist() == [1250, 1300]
    assert read(text, decimal=",").P.values.tolist() == [1250, 1300]


def test_a_sensor_that_mostly_failed_is_still_numeric(read):
    with pytest.warns(PdeabcWarning, match="'ERR'"):
        np.testing.assert_array_equal(read("t,A\n0,ERR\n1,ERR\n2,5\n").A, [np.nan, np.nan, 5])


def test_other_codes_count_only_far_from_the_data(read):
    text = "t,T,P\n0,20,7900\n1,-999,7999\n2,21,8100\n"
    with pytest.warns(PdeabcWarning, match=r"-999 in column 'T' on line 3"):
        table = read(text)
    assert np.isnan(table["T"][1]) and table.P[1] == 7999
    assert read(text, missing=[])["T"][1] == -999
    assert np.isnan(read(text, missing=-999)["T"][1])
    assert np.isnan(read(text.replace("-999", "OVER"), missing=["OVER"])["T"][1])


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        (CLEAN.replace("1300", "high"), "'high' in column 'P' on line 3", [1200.25, np.nan, 14000]),
        (CLEAN.replace(",14000", ""), "line 4 is cut short", [1200.25, 1300, np.nan]),
        (CLEAN.replace("\n60", "\nRestart\n60"), "text on line 3", [1200.25, 1300, 14000]),
        (CLEAN.replace("\n60", "\n"), "line 3 has no time", [1200.25, 14000]),
    ],
)
def test_damage_is_reported(read, text, message, expected):
    with pytest.warns(PdeabcWarning, match=message):
        np.testing.assert_array_equal(read(text).P, expected)


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_ambiguous_comma(read, decimal, value):
    text = "t;T\n0;1,234\n1;2,345\n"
    with pytest.raises(PdeabcError, match=r"'1,234' in column 'T' on line 2 is ambig.*decimal="):
        read(text)
    assert read(text, decimal=decimal)["T"][0] == value


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "data.csv: The file is empty"),
        (HEAD, {}, "no rows of data"),
        (bytes(range(256)), {}, "binary"),
        (b"\xd0\xcf\x11\xe0", {}, r"\.xls"),
        (b"PK\x03\x04", {}, "not a readable .xlsx"),
        ("t,T\n0,20,5\n1,21,5\n", {}, "Line 2 has 3 cells"),
        ("t top T\n0 1\n1 2\n", {}, "header has 3 names"),
        ("t,T\nticks,foo\n0,1\n1,2\n", {}, "'ticks'"),
        ("time_m,T\n0,1\n1,2\n", {}, "time_unit="),
        (CLEAN.replace("1300", "1,300"), {}, "Line 3 has 4 cells"),
        (CLEAN.replace("1300", '"1300'), {}, "Line 3 has a quote"),
        ("t a b\n0 1 2\n1 3\n2 5 6\n", {}, "Line 3 has 2 values"),
        (CLEAN + "t,P,T\n180,1,2\n", {}, "second table.*header=5"),
        ("t,T\n0,1 K\n1,2 degC\n", {}, "mixes the units"),
        (CLEAN, {"decimal": ","}, "does not fit decimal"),
        (CLEAN, {"encoding": "ascii"}, "cannot be decoded"),
        (CLEAN, {"encoding": "nonsense"}, "cannot be decoded"),
        (CLEAN, {"delimiter": ";;"}, "one character"),
        (CLEAN, {"header": True}, "header=True"),
        (CLEAN, {"missing": [None]}, "missing="),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(PdeabcError, match=message):
        read(content, **options)


def test_absent_and_oversized_files(read, tmp_path, monkeypatch):
    with pytest.raises(PdeabcError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    monkeypatch.setenv("PDEABC_MAX_TABLE_BYTES", "10")
    with pytest.raises(PdeabcError, match="PDEABC_MAX_TABLE_BYTES"):
        read(CLEAN)


def test_mangled_files_give_a_table_or_a_refusal(read):
    rng = random.Random(1)
    dated = "Date,Time,T\n13/03/24,11:00 PM,1\n14/03/24,12:00 AM,2\n14/03/24,01:00 AM,3\n"
    seeds = [dated, "time T\n2024-03-01T10:00Z 1\n2024-03-01T11:00Z 2\n", ALIGNED, CLEAN]
    tables = 0
    for _ in range(400):
        text = list(rng.choice(seeds))
        for _ in range(rng.randint(1, 5)):
            text[rng.randrange(len(text))] = rng.choice([*'\n\t ,;:."#-/(e09²', "", "9" * 30])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PdeabcWarning)
            try:
                time = read("".join(text)).time.values
            except PdeabcError:
                continue
        assert np.isfinite(time).all() and (np.diff(time) > 0).all()
        tables += 1
    assert tables > 40
