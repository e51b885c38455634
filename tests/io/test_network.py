import datetime

import pandas as pd
import pytest

import railnet
from railnet import InputError
from railnet.io import lines, timetables
from tests.builders import write_files


def assert_same(one, other):
    for table in ("stations", "sections", "timetable", "trains"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table))
    assert (one.rules, one.name, one.date, one.timezone) == (other.rules, other.name, other.date, other.timezone)


def test_defaults_are_filled_and_names_stay_text(read):
    network = read()
    assert network.train_names == ["007", "NA"]
    assert network.planned.stop.tolist() == [True, True, True, True, False, True]
    assert network.planned.arrival.tolist() == [28800, 29400, 30120, 46800, 47400, 48030]
    assert network.stations["overtaking"].all()
    assert network.trains["speed_grade"].tolist() == [1, 1]
    assert (network.name, network.rules) == ("network", railnet.Rules())


def test_a_network_saved_by_a_spreadsheet_is_the_same_network(read):
    timetable = (
        "Winter timetable\r\n\r\nTrain;Station;Arrival;Departure\r\n"
        "007;Ashford;;8:00 AM\r\n007; bex ;8:10 AM;8:12 AM\r\n007;COLBY;8:22 AM;-\r\n;;;\r\n"
        "NA;Ash;;1:00 PM\r\nNA;Bex;1:10 PM;1:10 PM\r\nNA;Col;1:20:30 PM;\r\n"
    )
    sections = "SECTION\tStation\tKm\nmain\tAshford\t0\nmain\tBex\t30,5\nmain\tCol\t60\n"
    assert_same(read(), read(timetable=timetable.encode("utf-16"), sections=sections))


def test_nothing_more_is_read_of_a_network_past_a_limit(tmp_path):
    (tmp_path / "stations.csv").write_text("station,tracks\n" + "".join(f"S{n},2\n" for n in range(2001)))
    (tmp_path / "timetable.csv").write_text("no header")
    with pytest.raises(InputError, match="more than 2,000 stations") as refusal:
        railnet.read_network(tmp_path)
    assert len(refusal.value.problems) == 1


def test_a_clock_that_starts_again_at_midnight_counts_on(read):
    network = read(
        timetable="train,station,arrival,departure\nN,Ash,,23:50\nN,Bex,23:59,0:01\nN,Col,0:12,\nM,Ash,,5:00\nM,Bex,5:10,"
    )
    assert network.planned.departure.tolist() == [85800, 86460, 87120, 18000, 18600]


def test_trains_that_lost_their_zeros_are_matched_and_others_may_be_listed(read):
    assert read(trains="train,speed_grade\n7,1.4\nG999,1.2\nNA,\n").trains["speed_grade"].tolist() == [1.4, 1]


def test_passing_calls_may_be_left_out(read):
    network = read(timetable="train,station,arrival,departure,note\nX,Ash,,8:00,hello\nX,Col,8:20,,\n")
    assert network.timetable[["station", "stop", "note"]].to_numpy().tolist() == [
        ["Ash", True, "hello"],
        ["Bex", False, ""],
        ["Col", True, ""],
    ]
    assert 28800 < network.planned.arrival[1] < 30000


def test_writing_and_reading_gives_the_same_network(read, files, tmp_path):
    network = read(
        stations="station,name,tracks,overtaking,lat,lon,Zone\nAsh,南京,2,no,51.1,-0.5,01\nBex,,1,,,,\nCol,=A1,2,,,,\n",
        timetable=files["timetable"]
        .replace("NA,", "=1+1,")
        .replace("departure\n", "departure,min_run\n")
        .replace("08:00", "08:00,500"),
        trains="train,speed_grade,stop_ratio,trip_id\n007,1.4,0.25,0042\n",
        rules="min_dwell = 45.0\n",
        network='\ufeffname = "A \\"line\\""\ndate = 2025-07-22\ntimezone = "Asia/Shanghai"\n',
    )
    railnet.write_network(network, tmp_path / "copy")
    assert_same(railnet.read_network(tmp_path / "copy"), network)
    assert (network.date, network.rules.min_dwell) == (datetime.date(2025, 7, 22), 45)
    assert "'=1+1,Ash" in (tmp_path / "copy" / "timetable.csv").read_text()


def test_writing_replaces_a_network_of_its_own_but_no_other_files(read, tmp_path):
    railnet.write_network(read(rules="min_dwell = 45"), tmp_path / "copy")
    railnet.write_network(read(rules=""), tmp_path / "copy")
    assert railnet.read_network(tmp_path / "copy").rules == railnet.Rules()
    write_files(tmp_path / "raw", timetable="mine", network="format_version = 1")
    with pytest.raises(InputError, match=r"holds timetable\.csv"):
        railnet.write_network(read(), tmp_path / "raw")
    assert (tmp_path / "raw" / "timetable.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("stations", "Colby,2", "Colby,2\nAsh,,1", "row 5: station 'Ash' is already in row 2"),
        ("stations", "Bexley,1", "Bexley,-1", "row 3: tracks is -1. Give a whole number from 0"),
        ("stations", "Bexley,1", "Bexley,1.5", "row 3: tracks is 1.5"),
        ("stations", "Bexley,1", "Bexley,", "row 3: tracks is blank"),
        ("stations", "tracks\nAsh,Ashford,2", "tracks,overtaking\nAsh,Ashford,2,maybe", "row 2: overtaking 'maybe'"),
        ("stations", "tracks\nAsh,Ashford,2", "tracks,lat\nAsh,Ashford,2,50", "row 2: only one of lat and lon"),
        (
            "sections",
            "Bex",
            "Bexly",
            "row 3: the section runs through 'Bexly', which stations.csv lacks. Did you mean 'Bexley'?",
        ),
        ("sections", "30.5", "0", "row 3: Ash (km 0) to Bex (km 0) has no length"),
        ("sections", "60", "20", "row 4: Bex (km 30.5) to Col (km 20) goes against the rest"),
        ("sections", "30.5", "inf", "row 3: km 'inf' is not a number"),
        ("sections", "60\n", "60\nb,Bex,0\nb,Col,9\n", "row 6: the segment Bex to Col already ends at row 4"),
        ("sections", "60\n", "60\nb,Col,0\nb,Bex,9\n", "row 6: Col to Bex also runs the other way (row 4)"),
        ("sections", "60\n", "60\nb,Col,0\n", "row 5: section b has only one station"),
        ("sections", "km\nmain,Ash,0", "km,direction\nmain,Ash,0,up", "row 3: direction is blank"),
        (
            "timetable",
            "007,Bex",
            "007,Bax",
            "row 3: train 007 calls at 'Bax', which stations.csv lacks. Did you mean 'Bex'?",
        ),
        ("timetable", "08:12", "8.12", "row 3: departure '8.12' is a bare number"),
        ("timetable", "08:12", "08:09", "row 3: train 007 leaves Bex at 08:09, before it arrives at 08:10"),
        ("timetable", "08:22", "08:11", "row 4: train 007 reaches Col at 08:11, before it leaves Bex at 08:12"),
        ("timetable", "08:22", "08:12", "row 4: train 007 runs the 29.5 km from Bex to Col in no time"),
        ("timetable", "08:10,08:12", ",", "row 3: train 007 has no time at Bex"),
        ("timetable", "007,Bex", ",Bex", "row 3: train is blank"),
        ("timetable", "007,Col", "007,Bex", "row 4: train 007 calls at Bex twice in a row"),
        (
            "timetable",
            "007,Col",
            "007,Ash",
            "row 4: train 007 runs from Bex to Ash, but sections.csv has only the other direction",
        ),
        ("timetable", "NA,Col", "X,Col", "row 7: train X has only one call"),
        ("timetable", "13:20:30,\n", "13:20:30,\n007,Ash,,15:00\n", "row 8: train 007 broke off at row 4"),
        ("trains", "", "train,speed_grade\n007,0\n", "row 2: speed_grade is 0"),
        ("trains", "", "train\n007\n007\n", "row 3: train '007' is already in row 2"),
        ("trains", "", "train\n008\n", "row 2: timetable.csv has no train '008'. Did you mean '007'?"),
        ("rules", "", "min_dwel = 30", ": unknown key 'min_dwel'. Did you mean 'min_dwell'?"),
        ("rules", "", "min_dwell = -1", ": min_dwell is -1"),
        ("rules", "", "\nmin_dwell: 30", "line 2: 'min_dwell: 30' is not valid TOML"),
        ("network", "", "format_version = 3\nnovelty = 1", "reads up to 2. Upgrade railnet."),
        ("network", "", 'timezone = "Asia/Shangai"', "Did you mean 'Asia/Shanghai'?"),
        ("network", "", 'date = "22.07.2025"', "Write it as 2025-07-22"),
    ],
)
def test_one_mistake_gets_one_problem_with_its_file_and_row(problems, files, file, old, new, expected):
    [problem] = problems(**{file: files.get(file, "").replace(old, new)})
    assert problem.startswith(f"{file}.")
    assert expected in problem


def test_every_problem_comes_at_once(problems, files):
    found = problems(
        stations=files["stations"].replace("Bexley,1", "Bexley,one"),
        sections="section,station\n",
        timetable=files["timetable"].replace("08:10", "soon").replace("NA,Col", "NA,Cob"),
        rules="headway = 3",
    )
    assert sorted(problem.split(":")[0] for problem in found) == [
        "rules.toml",
        "sections.csv row 1",
        "stations.csv row 3",
        "timetable.csv row 3",
        "timetable.csv row 7",
    ]


def test_a_name_that_two_stations_share_needs_an_id(problems, files):
    stations, timetable = files["stations"].replace("Colby", "Bexley"), files["timetable"].replace("Bex", "Bexley")
    assert (
        "names several stations. Use one of their ids: Bex, Col" in problems(stations=stations, timetable=timetable)[0]
    )


def test_close_stations_may_share_a_minute(read, files):
    network = read(
        sections=files["sections"].replace("60", "32"), timetable=files["timetable"].replace("08:22", "08:12")
    )
    assert network.calls.least_run[1] == 0


def test_a_misspelt_optional_column_gets_a_warning(read):
    with pytest.warns(UserWarning, match="'speed_grad' is kept but not used. Did you mean 'speed_grade'"):
        read(trains="train,speed_grad\n007,1.4\n")


def test_a_plan_that_breaks_the_rules_is_refused_with_what_would_mend_it(problems, files, tmp_path):
    [problem] = problems(timetable=files["timetable"] + "X,Ash,,12:59:20\nX,Bex,13:08,\n")
    assert problem == (
        "timetable.csv rows 5, 8: NA leaves Ash at 13:00, 40 s after X; they need 1 min. "
        "Move them 20 s further apart, or set least_headway = 40 in rules.toml. "
        "To have railnet resolve such conflicts, reschedule with --now before the first train."
    )
    unsound = railnet.read_network(tmp_path / "network", allow_conflicts=True)
    assert railnet.check_timetable(unsound).conflicts["kind"].tolist() == ["departure"]


@pytest.mark.parametrize(("module", "limit"), [(lines, "STATIONS"), (timetables, "TRAINS"), (timetables, "CALLS")])
def test_limits_are_enforced(problems, monkeypatch, module, limit):
    monkeypatch.setattr(module, f"MOST_{limit}", 1)
    assert f"more than 1 {limit.lower()}" in problems()[0]


def test_paths_that_hold_no_network(read, tmp_path):
    read()
    (tmp_path / "network" / "stations.csv").rename(tmp_path / "network" / "station.csv")
    for path, message in [
        ("netwrk", "does not exist. Did you mean 'network'"),
        ("network/sections.csv", "is a file, and a network is a folder"),
        ("network", "has no stations.csv. Did you mean 'station.csv'"),
    ]:
        with pytest.raises(InputError, match=message):
            railnet.read_network(tmp_path / path)


@pytest.mark.parametrize(("name", "trains"), [("yangtze-2019", 482), ("beijing-shanghai-2025", 655)])
def test_real_networks_survive_a_round_trip(shared, referee, tmp_path, name, trains):
    network = railnet.read_network(shared / "networks" / name)
    railnet.write_network(network, tmp_path)
    assert len(network.trains) == trains
    assert_same(railnet.read_network(tmp_path), network)
    assert referee(tmp_path)["fault_count"] == 0


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("Main,A,0 main,B,9 main,C,20 main,D,30", ["Main"]),
        ("Main,A,0 Main,B,9 MAIN,C,20 MAIN,D,30", ["Main"]),
        ("Main,A,0 Main,B,9 main,B,9 main,C,20 main,D,30", ["Main", "main"]),
    ],
)
def test_letter_case_makes_no_other_section_unless_each_is_whole(tmp_path, rows, names):
    (tmp_path / "stations.csv").write_text("station,tracks\nA,1\nB,1\nC,1\nD,1\n")
    (tmp_path / "sections.csv").write_text("section,station,km\n" + rows.replace(" ", "\n"))
    calls = "".join(f"1,{station},8:{place}0,8:{place}0\n" for place, station in enumerate("ABCD"))
    (tmp_path / "timetable.csv").write_text(f"train,station,arrival,departure\n{calls}")
    assert railnet.read_network(tmp_path).section_names == names
