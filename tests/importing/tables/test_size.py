"""Sources past a limit are refused before they are read, and those that the user's choices bring under it are not."""

import datetime
import json

import pytest

import railnet
from railnet.io.grids import read_grids
from railnet.io.outlines import outlines
from tests.importing.feeds import write_feed
from tests.importing.tables.reading import read, write_book

MONDAY, SATURDAY = "2026-03-02", "2026-03-07"
BEFORE_READING = "counted before it is read"
DAYS = {"T1": "Mon", "T2": "Sat", "T3": "Sat", "T4": "Sat", "T5": "Sat"}


def time(train, minute):
    return f"1{train[1]}:{minute}"


def long(trains, stations=("Ash", "Elm")):
    return [["Train", "Days", "Station", "Time"]] + [
        [train * (not place), DAYS[train] * (not place), station, time(train, 10 + place)]
        for train in trains
        for place, station in enumerate(stations)
    ]


def trains_down(trains, stations=("Ash", "Elm")):
    rows = [[train, DAYS[train], *(time(train, 10 + place) for place in range(len(stations)))] for train in trains]
    return [["Train", "Days", *stations], *rows]


def trains_across(trains, stations=("Ash", "Elm")):
    return list(map(list, zip(*trains_down(trains, stations), strict=True)))


def in_pages(trains, stations=("Ash", "Elm")):
    return [row for start in range(0, len(trains), 2) for row in trains_across(trains[start : start + 2], stations)]


def write(path, rows):
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".xlsx":
        return write_book(path, {"t": rows})
    path.write_text("\n".join(map(",".join, rows)))
    return path


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    for name, most in {
        "size.MOST_TRAINS": 3,
        "size.MOST_STATIONS": 4,
        "size.MOST_CALLS": 9,
        "tables.size.QUICK_CELLS": 0,
        "tables.files.QUICK_BYTES": 0,
        "gtfs.calls.QUICK_BYTES": 0,
    }.items():
        monkeypatch.setattr(f"railnet.importing.formats.{name}", most)


def test_trains_without_names_of_their_own_are_counted(tmp_path):
    header, *trains = trains_down(list(DAYS)[1:])
    for rows in (
        [header, *(["S1", *row[1:]] for row in trains)],
        [["S1" if row[0] in DAYS else row[0], *row[1:]] for row in long(list(DAYS)[1:])],
        [row[2:] for row in trains_down(list(DAYS)[1:])],
        trains_across(list(DAYS)[1:])[2:],
    ):
        with pytest.raises(railnet.InputError, match=f"trains.*{BEFORE_READING}"):
            read(write(tmp_path / "t.csv", rows))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", [long, trains_down, trains_across, in_pages])
def test_each_limit_is_counted_for_the_chosen_day(tmp_path, layout, suffix):
    path = write(tmp_path / f"t.{suffix}", layout(list(DAYS)))
    assert list(read(path, MONDAY).trains) == ["T1"]
    for date in ("", SATURDAY):
        with pytest.raises(railnet.InputError, match=f"more than 3 trains.*{BEFORE_READING}"):
            read(path, date)
    stations = ["Ash", "Birch", "Cedar", "Elm", "Fir"]
    with pytest.raises(railnet.InputError, match=f"more than 4 stations.*{BEFORE_READING}"):
        read(write(path, layout(["T1", "T2"], stations)))
    with pytest.raises(railnet.InputError, match=f"more than 9 calls.*{BEFORE_READING}"):
        read(write(path, layout(["T2", "T3", "T4"], stations[:4])))
    assert len(read(write(path, layout(["T2", "T3", "T4"], stations[:3]))).trains) == 3


def test_a_folder_is_counted_whole_but_for_what_is_ignored(tmp_path):
    write(tmp_path / "all/north.xlsx", trains_across(["T2", "T3"]))
    write(tmp_path / "all/south.csv", long(["T4", "T5"]))
    with pytest.raises(railnet.InputError, match=f"all has more than 3 trains.*{BEFORE_READING}"):
        read(tmp_path / "all")
    assert list(read(tmp_path / "all", ignore=["south"]).trains) == ["T2", "T3"]


def test_only_trains_on_the_sections_count_however_their_stations_are_spelt(tmp_path):
    rows = long(["T2", "T3", "T4"]) + long(["T5"], ["Elm", "Fir"])[1:]
    table, sections = write(tmp_path / "t.csv", rows), tmp_path / "sections.csv"
    sections.write_text("section,station,km\nmain,ASH station,0\nmain,ELM station,1\n")
    assert railnet.import_network(table, sections=sections).network.train_names == ["T2", "T3", "T4"]
    sections.write_text(sections.read_text() + "main,FIR station,2\n")
    with pytest.raises(railnet.InputError, match=f"more than 3 trains.*{BEFORE_READING}"):
        railnet.import_network(table, sections=sections)


def test_a_feed_is_counted_before_its_calls_are_read(tmp_path):
    places = {name: (10 * place, 0) for place, name in enumerate("ABCDE")}
    feed = write_feed(tmp_path / "feed", {"1": "A 8:00, B 8:10, C 8:20", "2": "C 9:20, D 9:30, E 9:40"}, places)
    with pytest.raises(railnet.InputError, match=r"stop_times\.txt has more than 4 stations"):
        read(feed)
    assert list(read(feed, ignore=["2"]).trains) == ["1"]
    assert "1" in read(feed, on_sections={"A", "B"}).trains


def test_a_diagrams_trains_are_counted_by_their_type(tmp_path, monkeypatch):
    monkeypatch.setattr("railnet.importing.formats.pyetgr.MOST_TRAINS", 3)
    line = {"stations": [{"zhanming": "Ash", "licheng": 0}, {"zhanming": "Elm", "licheng": 1}]}
    trains = [
        {
            "checi": [name],
            "type": days,
            "timetable": [
                {"zhanming": s, "ddsj": time(name, m), "cfsj": time(name, m)} for s, m in (("Ash", 10), ("Elm", 12))
            ],
        }
        for name, days in list(DAYS.items())[:4]
    ]
    (tmp_path / "t.pyetgr").write_text(json.dumps({"line": line, "trains": trains}))
    with pytest.raises(railnet.InputError, match=r"t\.pyetgr has more than 3 trains"):
        read(tmp_path / "t.pyetgr")
    assert railnet.import_network(tmp_path / "t.pyetgr", routes="mon").network.train_names == ["T1"]


def test_an_outline_has_the_cells_that_are_read(tmp_path):
    (tmp_path / "t.csv").write_bytes('车次; "Ash; North" ;;Elm\r\n"G1";8:00;;"8:10\n8:12"\r\n'.encode("gb18030"))
    row = ["A & B", "", 101, datetime.time(8, 5), datetime.datetime(2026, 3, 2, 9), *[""] * 30, "far"]
    for path in (tmp_path / "t.csv", write_book(tmp_path / "t.xlsx", {"t": [row, ["x"]]})):
        assert list(map(tuple, next(outlines(path)).head())) == read_grids(path)[0].rows
