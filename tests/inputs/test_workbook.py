from datetime import date, datetime, time

import openpyxl
import pytest

from geo_hyperstar import GeoHyperstarError
from geo_hyperstar.inputs.tables.sources import read_table

NAMES = ["id", "date", "time", "speed"]


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            sheet.sheet_state = "hidden" if name == "hidden" else "visible"
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "Counts.XLSX")
        return tmp_path / "Counts.XLSX"

    return book


def test_cells_keep_their_types_under_a_title(book):
    rows = [
        ["Counts in March"],
        [],
        [None, "ID", "Time", "Speed"],
        [None, "007", datetime(2026, 3, 4, 8, 30), 1.234],
        [],
        [None, 8, "2026-03-05 09:00", "2,5"],
    ]
    table = read_table(book(counts=rows), "test", NAMES)
    assert table.ids("ID").tolist() == ["007", "8"]
    assert table.numbers("Speed").tolist() == [1.234, 2.5]
    assert table.times("Time", "UTC").strftime("%d %H:%M").tolist() == ["04 08:30", "05 09:00"]
    with pytest.raises(GeoHyperstarError, match="row 6, column 'Speed'"):
        table.numbers("Speed", high=2)


def test_a_date_alone_is_no_midnight_but_joins_a_clock_time(book):
    table = read_table(book(a=[["date", "time"], [date(2026, 3, 4), time(8, 30)]]), "test", NAMES)
    with pytest.raises(GeoHyperstarError, match="no time of day"):
        table.times("date", "UTC")
    assert (
        str(table.times(table.with_dates("time", "date"), "UTC")[0]) == "2026-03-04 08:30:00+00:00"
    )


def test_the_sheet_is_stated_or_asked_for(book, caplog):
    def speeds(source, what="test"):
        return read_table(source, what, NAMES).numbers("speed").tolist()

    am, pm = ([["id", "speed"], [1, speed]] for speed in (30, 40))
    assert speeds(book(notes=[["Made in March"]], hidden=pm, am=am)) == [30]
    assert "from the sheet 'am'" in caplog.text
    file = book(am=am, pm=pm)
    assert speeds(f"{file}|layername=pm") == speeds(file, "pm") == [40]
    with pytest.raises(GeoHyperstarError, match=r"several sheets.*am, pm.*layername=am"):
        speeds(file)
    with pytest.raises(GeoHyperstarError, match="no sheet 'night'"):
        speeds(f"{file}|layername=night")


def test_an_id_that_excel_rounded_is_refused(book):
    table = read_table(book(a=[["id"], [1234567890123456789]]), "test", NAMES)
    with pytest.raises(GeoHyperstarError, match="rounded"):
        table.ids("id")


def test_a_workbook_that_is_cut_off(book):
    file = book(a=[["id"], [1]])
    file.write_bytes(file.read_bytes()[:-200])
    with pytest.raises(GeoHyperstarError, match="damaged"):
        read_table(file, "test", NAMES)
