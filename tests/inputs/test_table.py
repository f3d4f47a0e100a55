import bz2
import gzip
import lzma
import zipfile
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from geo_hyperstar import GeoHyperstarError
from geo_hyperstar.inputs.tables.sources import read_table

NAMES = ["id", "time", "speed_kph"]
CLEAN = "id,time,speed_kph\nSão,2026-03-14 08:00,41.5\n007,2026-03-02 17:30,1200\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        file = tmp_path / "table.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(file, "test", NAMES, **options)

    return read


def assert_clean(table):
    assert table.ids(table.column("id")).tolist() == ["São", "007"]
    assert table.numbers(table.column("speed_kph")).tolist() == [41.5, 1200]
    assert table.times(table.column("time"), "Europe/Berlin").tolist() == [
        datetime(2026, 3, 14, 7, 0, tzinfo=UTC),
        datetime(2026, 3, 2, 16, 30, tzinfo=UTC),
    ]


SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decomposed accent": CLEAN.replace("ã", "a\u0303"),
    "semicolons": SEMICOLONS,
    "grouped thousands": SEMICOLONS.replace("1200", "1.200"),
    "spaced thousands": SEMICOLONS.replace("1200", "1\u202f200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "excel hint": "sep=;\n" + SEMICOLONS,
    "full-width digits": CLEAN.replace("41.5", "４１．５"),
    "tabs": CLEAN.replace(",", "\t"),
    "header spelling": CLEAN.replace("id,time,speed_kph", " ID ,Time,Speed (kph)"),
    "padded": CLEAN.replace(",", " , "),
    "title": "Speeds, by time\n\n" + CLEAN,
    "title of two lines": '"Speeds\nin March",,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing delimiter": CLEAN.replace("5\n", "5,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "short rows": CLEAN.replace("kph", "kph,note"),
    "comment": CLEAN + "# exported on Monday\n",
    "repeated header": CLEAN.replace("007", "id,time,speed_kph\n007"),
    "guarded id": CLEAN.replace("007", '="007"'),
    "day first": CLEAN.replace("2026-03-14", "14.03.2026").replace("2026-03-02", "2.3.2026"),
    "month first": CLEAN.replace("2026-03-14", "3/14/26").replace("2026-03-02", "3/2/26"),
    "line break in the last cell": CLEAN.replace("kph", "kph,note").replace("1200", '1200,"a,\nb"'),
    "quote inside a cell": CLEAN.replace("kph", "kph,note").replace("41.5", '41.5,5" pipe'),
    "comment with commas": CLEAN + "# exported on March 10, 2026\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, way):
    assert_clean(read(SAVED[way]))


def test_frames_parquet_and_zip_read_like_csv(tmp_path):
    times = pd.to_datetime(["2026-03-14 08:00", "2026-03-02 17:30"])
    frame = pd.DataFrame({"ID": ["São", "007"], "time": times, "speed_kph": [41.5, 1200]})
    frame.set_index("ID").to_parquet(tmp_path / "t.parquet")
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", CLEAN)
    aware = frame.assign(time=times.tz_localize("Europe/Berlin").tz_convert("Asia/Tokyo"))
    for source in (frame, frame.set_index("ID"), aware, tmp_path / "t.parquet", tmp_path / "t.zip"):
        assert_clean(read_table(source, "test", NAMES))


def test_a_western_code_page_is_read_with_a_warning_and_another_refused(read):
    with pytest.warns(UserWarning, match="Windows-1252.*São"):
        assert_clean(read(CLEAN.encode("cp1252")))
    for name, page in (("Москва", "cp1251"), ("Łódź", "cp1250")):
        with pytest.raises(GeoHyperstarError, match="code page"):
            read(CLEAN.replace("São", name).encode(page))


@pytest.mark.parametrize(
    "spelling",
    [
        "2026-03-10T17:05",
        "2026-03-10T16:05:00.000Z",
        "2026-03-10 11:05:00-05:00",
        "2026-03-10 16:05:00 UTC",
        "2026-03-10 21:35 +0530",
        "2026/3/10 17:05",
        "20260310T170500",
        "10 Mar 2026 17.05",
        "10-Mar-26 17:05",
        "Tuesday, March 10th, 2026 5:05 PM",
        "1773158700",
        "1773158700000",
    ],
)
def test_spellings_of_one_instant(read, spelling):
    times = read(f'id,time\n1,"{spelling}"\n2,\n').times("time", "Europe/Berlin", blank_ok=True)
    assert times[0] == datetime(2026, 3, 10, 16, 5, tzinfo=UTC)
    assert times[1] is pd.NaT


@pytest.mark.parametrize("day", ["2026-10-25", "25.10.2026"])
def test_a_repeated_clock_time_is_its_first(read, day):
    times = read(f"time\n{day} 02:30\n").times("time", "Europe/Berlin")
    assert times[0].timestamp() == datetime(2026, 10, 25, 0, 30, tzinfo=UTC).timestamp()


def test_day_and_month_are_never_guessed(read):
    table = read("time\n01/02/2026 08:00\n")
    with pytest.raises(GeoHyperstarError, match=r"row 2.*01/02/2026.*day/month or month/day"):
        table.times("time", "UTC")
    assert table.times("time", "UTC", date_order="dmy")[0].month == 2
    assert table.times("time", "UTC", date_order="mdy")[0].month == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\n" + CLEAN.replace("1200", "fast"), "row 5, column 'speed_kph': 'fast' is not a"),
        (CLEAN.replace("1200", ""), "row 3.*no value"),
        (CLEAN.replace("1200", "1e999"), "row 3.*not finite"),
        (CLEAN.replace("41.5", "41,5"), "Row 2.*more cells"),
        (CLEAN.replace("41.5", "41,5").replace("1200", "12,5"), "Row 2.*more cells"),
        (CLEAN.replace("41.5", '"1,234"'), "'1,234' could hold a decimal mark"),
        (SEMICOLONS.replace("41,5", "1.234"), "'1.234' could hold a decimal mark"),
        (CLEAN.replace("1200", '"12,5"'), "row 3.*'12,5' is not a number"),
        (CLEAN.replace("007", "1.23457E+11"), "row 3.*rounded"),
        (CLEAN.replace("03-14", "02-30"), "row 2.*no date"),
        (CLEAN.replace("08:00", "25:00"), "row 2.*not a date and time"),
        (CLEAN.replace("2026-03-14 08:00", "46095.33"), "row 2.*day number"),
        (CLEAN.replace(" 08:00", "").replace(" 17:30", ""), "no time of day"),
        (CLEAN.replace("speed_kph", "sped_kph"), "no column 'speed_kph'.*'sped_kph'"),
        (CLEAN.replace("time", "ID"), "Two columns"),
        (CLEAN.replace("41.5", '"41.5'), "quote that never closes"),
        (CLEAN.replace("São", '"São'), "Row 2.*quote that never closes"),
        ('id,time,speed_kph,note\n1,,5,"big\n2,,6,"small\n3,,7,\n', "Row 2.*quote that never"),
        (CLEAN.replace("2026-03-14", "9999-03-14"), "row 2.*between the years 1900 and 2199"),
        (CLEAN.replace("08:00", "08:00-08:15"), "row 2.*a span"),
        ("a,b\n1,2\n", "no column 'id'.*a, b"),
        ("id,time\n\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\0\0\0\1", "not CSV or Parquet"),
        (b"\xd0\xcf\x11\xe0....", "workbook"),
        (b"PAR1 cut off", "damaged"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:30], "damaged"),
    ],
)
def test_errors_name_the_cause(read, content, message):
    with pytest.raises(GeoHyperstarError, match=message):
        assert_clean(read(content))


def test_ids_survive_a_column_of_floats_and_gaps(tmp_path):
    table = read_table(pd.DataFrame({"id": [7.0, np.nan, 12345678901.0]}), "test", NAMES)
    assert table.ids("id", blank_ok=True).tolist() == ["7", "", "12345678901"]
    pd.DataFrame({"id": pd.array([2**60 + 1, None])}).to_parquet(tmp_path / "t.parquet")
    table = read_table(tmp_path / "t.parquet", "test", NAMES)
    assert table.ids("id", blank_ok=True).tolist() == [str(2**60 + 1), ""]


def test_limits_name_the_row_by_its_label():
    table = read_table(pd.DataFrame({"speed_kph": [5, -1]}, index=["a", "b"]), "test", NAMES)
    with pytest.raises(GeoHyperstarError, match=r"row b.*'-1' is below 0"):
        table.numbers("speed_kph", low=0)


def test_an_id_that_floats_cannot_hold_is_refused():
    with pytest.raises(GeoHyperstarError, match="rounded"):
        read_table(pd.DataFrame({"id": [float(2**53 + 1)]}), "test", NAMES).ids("id")


def test_a_short_row_may_have_an_id_that_starts_with_a_hash(read):
    table = read("id,speed_kph,note\n#1,30\n# a comment\n#2 Depot,40\n#3,50,far\n")
    assert table.ids("id").tolist() == ["#1", "#2 Depot", "#3"]


def test_ditto_marks_that_swallow_a_row_are_pointed_out(read, caplog):
    assert len(read('id,speed_kph,note\n1,5,"\n2,6,"\n3,7,\n')) == 2
    assert "row 2 runs over lines that look like rows" in caplog.text


@pytest.mark.parametrize(
    ("cells", "notice"),
    [
        ("2026-03-10 08:00\n2026-03-11", "row 3, column 'time': '2026-03-11' has no time of day"),
        ("2026-03-29 02:30", "when the clocks change"),
        ("25.10.2026 02:30", "when the clocks change"),
    ],
)
def test_a_guessed_time_is_pointed_out(read, caplog, cells, notice):
    read(f"time\n{cells}\n").times("time", "Europe/Berlin")
    assert notice in caplog.text


@pytest.mark.parametrize("comment", ['"5 pipe', 'a "b', '",', 'x,"y'])
def test_the_comments_of_a_file_with_no_header_are_raw_text(read, comment):
    text = f'1,2,30,,{comment}\n# from, to, km/h, rate, note\n2,3,40,,\n3,4,50,,ends"\n4,5,60\n'
    assert read(text, headerless=NAMES).numbers("speed_kph").tolist() == [30, 40, 50, 60]


def test_a_file_with_no_header_may_have_ragged_rows(read):
    table = read("1,2,30\n2,3,0,1.5,road works\n3,4,50,\n", headerless=NAMES)
    assert not table.has_header
    assert table.numbers("speed_kph").tolist() == [30, 0, 50]
