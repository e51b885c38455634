"""Tables as people and spreadsheets save them."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from railnet import InputError
from railnet.io import limits, workbooks
from railnet.io.cells import parse_times
from railnet.io.tables import BLANK, read_table
from railnet.io.writing import csv_bytes


def table(text, *required):
    return read_table(text if isinstance(text, bytes) else text.encode(), required, "t.csv")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *[(e, "南京南 Zürich") for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")],
        *[
            ("gb18030", names)
            for names in ("徐州东 宿州东 蚌埠南", "滁州", "左營 台北 板橋 雲林", "A东站 B西站", "Zürich Genève")
        ],
        *[
            ("cp1252", names)
            for names in ("Zürich Genève", "Conceição", "Östersund Åre", "L’Aquila Évry", "Größe", "Tromsø")
        ],
        ("cp932", "東京 品川 新横浜 小田原 熱海 三島 静岡 浜松 名古屋 京都 新大阪 のぞみ ひかり"),
        ("cp949", "서울 광명 천안아산 오송 대전 김천구미 동대구 경주 울산 부산"),
        ("big5", "南港 台北 板橋 桃園 新竹 苗栗 台中 彰化 雲林 嘉義 台南 左營"),
    ],
)
def test_encodings(encoding, names):
    text = "name,n\n" + "".join(f"{name},1\n" for name in names.split())
    assert table(text.encode(encoding), "name").text("name").tolist() == names.split()


@pytest.mark.parametrize(
    "text",
    [
        "train,km\n007,1.5\nNA,2\n",
        "train;km\r\n007;1,5\r\nNA;2\r\n",
        "train\tkm\r007\t1,5\rNA\t2",
        "sep=;\ntrain;km\n007;1,5\nNA;2\n",
        'train,km\n="007","1,5"\n"NA",2\n',
        " TRAIN ,\tKm\n 007\xa0,\t1.5 \nNA,\t2\n",
        "Summer, 2019\n\ntrain;km;;\n;;;\n007;1,5;;\n\nNA;2\n\n",
        ",train,km\n0,007,1.5\n,train,km\n1,NA,2\n",
    ],
)
def test_layouts(text):
    read = table(text, "train", "km")
    assert (read.text("train").tolist(), read.numbers("km").tolist(), read.problems) == (["007", "NA"], [1.5, 2], [])


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    read = table('Title\n\nname,km\n"two\nlines",1\n\nB,x\nC,x\n', "name", "km")
    read.numbers("km")
    assert [problem.split(":")[0] for problem in read.problems] == ["t.csv row 6 (and 1 more)"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;km\nx;1,234\n", 1.234),
        ('a,km\nx,"1,234"\ny,0.5\n', 1234),
        ('a,km\nx,"1,234"\ny,"0,5"\n', 1.234),
        ("a;km\nx;1.234,5\n", 1234.5),
        ("a;km\nx;1 234,5\n", 1234.5),
        ("a,km\nx,1.234\n", 1.234),
        ('a,km\nx,"1,234"\n', None),
        ("a;km\n0,5;1.234\n", None),
    ],
)
def test_a_thousands_mark_is_told_from_a_decimal_mark_or_reported(text, expected):
    read = table(text, "km")
    value = read.numbers("km")[0]
    assert value == expected if expected else "decimal or a thousands mark" in read.problems[0]


@pytest.mark.parametrize(
    "cells",
    [
        ("0:05", "13:30:00", "24:10"),
        ("12:05 AM", "1:30:00 p.m.", "1 day, 0:10:00"),
        ("上午12:05", "下午 1：30", "24h10"),
        ("five past midnight", "half past one in the afternoon", "0:10 (+1)"),
        ("0時05分", "13.30 Uhr", "次日00:10"),
        ("12.05 a.m.", "one thirty pm", "24:10+1"),
        ("0.003472222", "0,5625", "1.00694444"),
        ("45860.003472222", "45860.5625", "45861.00694444"),
        ("2025-07-31 00:05", "2025-07-31T13:30:00+08:00", "2025/8/1 0:10:00.0"),
        ("07/08/2025 0:05", "07/08/2025 13:30", "08/08/2025 0:10"),
        ("8/7/25 12:05 AM", "8/7/25 1:30 PM", "8/8/25 12:10 AM"),
        ("00:05", "13:30", "1/1/1900 0:10:00"),
        ("1899-12-30 00:05:00", "1899-12-30 13:30:00", "1899-12-31 00:10:00"),
    ],
)
def test_times(cells):
    assert parse_times(cells) == (dict(zip(cells, (300, 48600, 87000), strict=True)), {})


@pytest.mark.parametrize(
    "cell", ["10.05", "0.25", "805", "8:60", "13:00 AM", "-1:00", "999:00", "2025-13-45 8:00", "eight"]
)
def test_a_doubtful_time_is_not_guessed(cell):
    seconds, faults = parse_times([cell])
    assert not seconds
    assert cell in faults[cell]


def test_a_dash_is_no_time():
    assert table("a,t\nx,--:--\n", "t").times("t")[0].tolist() == [BLANK]


def test_a_workbook_gives_what_its_cells_show():
    rows = [
        ["Timetable"],
        ["Train", "Time", "km"],
        [583, datetime.time(8, 5), 1.5],
        ["G1", datetime.timedelta(hours=24, minutes=10), 2],
        [12, 1.25, None],
    ]
    book = workbook(Notes=[["Read me"]], Trains=rows)
    book["Trains"]["A3"].number_format, book["Trains"]["B5"].number_format = "0000", "h:mm"
    read = table(saved(book), "train", "time")
    assert read.text("train").tolist() == ["0583", "G1", "12"]
    assert read.times("time")[0].tolist() == [29100, 87000, 108000]
    assert (read.name, read.row(0), read.problems) == ("t.csv sheet 'Trains'", 3, [])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"1,2\n3,4\n", "has no header row"),
        (b"train,kms\n1,2\n", "no column 'km'. Add it, or rename 'kms'"),
        (b"train,km,KM\n1,2,3\n", "'km' appears twice"),
        (b'train,km\n1,2\n"3,4\n5,6\n', "row 3: a quotation mark"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "UTF-8"),
        ("train,km\n南京南,1\n".encode() + b"\xe9,2\n", "line 3 is damaged"),
        ("train,km\nМосква,1\nТверь,2\nБологое,3\nОкуловка,4\n".encode("cp1251"), "encoding"),
        (b"\xd0\xcf\x11\xe0 and so on", "old .xls"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (b"train,km" + b",x" * 20_000, "more than 16,384 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        table(data, "train", "km")


def test_an_unquoted_decimal_comma_is_not_cut_off():
    assert "row 2: there are more cells than headings" in table("train,km\nA,1,5\n", "km").problems[0]


def test_a_workbook_that_would_unpack_too_large_is_refused_unopened():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = limits.MOST_UNPACKED_BYTES + 2**28
    with pytest.raises(InputError, match="limit is 2 GB"):
        table(buffer.getvalue(), "train")


def test_a_sheet_with_too_many_rows_is_refused_before_its_cells_are_read(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_CALLS", 2)
    assert len(workbooks.read_sheets(saved(workbook(calls=[["train"], ["A"], ["B"]])), "t.xlsx")[0]) == 1
    with pytest.raises(InputError, match="more than 2 rows in a sheet"):
        workbooks.read_sheets(saved(workbook(calls=[["train"], ["A"], ["B"], ["C"]])), "t.xlsx")


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(3 * 1024**3)
    with pytest.raises(InputError, match="holds 3 GB"):
        read_table(tmp_path / "big.csv", ["train"])


def test_too_many_rows_are_refused_but_blank_ones_do_not_count():
    with pytest.raises(InputError, match="more than 10 rows"):
        read_table(b"train,km\n" + b"a,1\n" * 2000, ["train"], most_rows=10)
    assert len(read_table(b"train,km\na,1\n" + b",\n" * 2000, ["train"], most_rows=10)) == 1


def test_written_text_is_no_formula_and_reads_back_unchanged():
    names = ["=1+1", "+1", "-x", "@SUM(A1)", "'=1+1", '="007"', "'tis", "007", "NA", "南京", 'a,"b";c', "-3.5"]
    data = csv_bytes(pd.DataFrame({"train": names, "km": -1.5}))
    assert table(data, "train").text("train").tolist() == names
    as_a_spreadsheet_sees_it = pd.read_csv(io.BytesIO(data), keep_default_na=False)
    assert [name for name in as_a_spreadsheet_sees_it["train"] if name[0] in "=+-@"] == ["-3.5"]
    assert set(as_a_spreadsheet_sees_it["km"]) == {-1.5}
