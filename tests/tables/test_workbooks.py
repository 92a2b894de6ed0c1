import datetime

import openpyxl
import pytest

from pdeabc._base.errors import PdeabcError, PdeabcWarning
from pdeabc._tables.read import read_table

DAY = datetime.datetime(2024, 3, 1)


def save(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


@pytest.mark.parametrize(
    ("names", "times"),
    [
        (["t [h]"], [[0], [1]]),
        (["When"], [[DAY], [DAY.replace(hour=1)]]),
        (["Date", "Time"], [[DAY, datetime.time(9)], [DAY, datetime.time(10)]]),
        (["Elapsed"], [[datetime.timedelta(0)], [datetime.timedelta(hours=1)]]),
    ],
)
def test_a_table_below_a_title_on_a_later_sheet(tmp_path, names, times):
    rows = [["Run 4"], [], [None, *names, "T [K]"], [None, *times[0], 1.234], [None, *times[1], 2]]
    table = read_table(save(tmp_path, Notes=[["Read me"]], Data=rows))
    assert table.time.values.tolist() == [0, 3600]
    assert list(table) == ["T"]
    assert table["T"].values.tolist() == [1.234, 2]


def test_choosing_a_sheet(tmp_path):
    path = save(tmp_path, One=[["t", "T"], [0, 1], [1, 2]], Two=[["t", "T"], [0, 3], [1, 4]])
    with pytest.warns(PdeabcWarning, match="sheet="):
        assert read_table(path)["T"].values.tolist() == [1, 2]
    for sheet in ("Two", 2):
        assert read_table(path, sheet=sheet)["T"].values.tolist() == [3, 4]
    with pytest.raises(PdeabcError, match="Did you mean 'Two'"):
        read_table(path, sheet="two")


def test_the_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    path = save(tmp_path, Data=[["t", "T"], [0, 1], [1, 2]])
    monkeypatch.setenv("PDEABC_MAX_TABLE_BYTES", str(path.stat().st_size + 1))
    with pytest.raises(PdeabcError, match="table bytes"):
        read_table(path)
