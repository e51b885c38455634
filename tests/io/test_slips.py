"""What is allowed in a user's file, but was more likely not meant, is named."""

import datetime
from dataclasses import replace

import pandas as pd
import pytest

import railnet
from railnet.io.scenarios import read_scenario
from tests.importing.tables.reading import write_book

HEADER = "train,station,arrival,departure"
IN_UTC = f"{HEADER}\nT,Ash,,2026-07-05T23:20:00Z\nT,Bex,2026-07-05T23:40:00Z,\n"


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("sections", "Col,60", "Col,2000", r"row 4 \(and 1 more\): train 007 takes 600 s for the 1969.5 km"),
        ("timetable", "13:20:30", "23:20:30", "row 7: train NA takes 36,630 s for the 29.5 km"),
        ("timetable", "departure\n007,Ash,,08:00", "departure,min_run\n007,Ash,,08:00,9", "row 2: .* min_run of 9 s"),
        ("timetable", "departure\n", "departure,Days\n", "'Days' is kept but not used"),
        ("timetable", "NA,", "#NA,", "these are trains: #NA"),
        ("sections", "km\n", "km,Single track\n", "Did you mean 'single'"),
        ("sections", "km\nmain,Ash,0\nmain,Bex,30.5\nmain,Col,60", "km,single\nm,Ash,0\nm,Bex,30\nm,Col,60,1", "last"),
        ("stations", "Colby,2", "Colby,2\nDun,Ash,1", "one station's id and another's name"),
        ("trains", "", "train,priority\n007,2", "Did you mean 'speed_grade'"),
    ],
)
def test_a_slip_in_a_network_is_warned_of(read, files, name, old, new, said):
    with pytest.warns(UserWarning, match=said):
        read(**{name: files.get(name, "").replace(old, new)})


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        *((name, "x", f"{name} is not read") for name in ("timetable.xlsx", "rules.toml.txt", "trains.txt")),
        ("rules.toml", "departure_headway = 3", "seconds, not minutes"),
    ],
)
def test_a_file_that_does_not_do_what_it_looks_meant_to_is_named(read, tmp_path, name, text, said):
    read()
    (tmp_path / "network" / name).write_text(text)
    with pytest.warns(UserWarning, match=said):
        read()


def test_a_second_sheet_of_calls_is_named(read, files, tmp_path):
    read()
    header, *rows = (line.split(",") for line in files["timetable"].splitlines())
    (tmp_path / "network/timetable.csv").unlink()
    write_book(tmp_path / "network/timetable.xlsx", {"Early": [header, *rows[:3]], "Late": [header, *rows[3:]]})
    with pytest.warns(UserWarning, match="not 'Late'"):
        railnet.read_network(tmp_path / "network")


@pytest.mark.parametrize(("date", "hours"), [("", 0), ("date = 2026-07-06", 0), ("date = 2026-07-05", 24)])
def test_a_timetables_date_and_zone_are_honoured(read, tmp_path, date, hours):
    read()
    (tmp_path / "network/network.toml").write_text(f'timezone = "Europe/London"\n{date}')
    network = read(timetable=IN_UTC)
    assert network.planned.departure[0] == hours * 3600 + 20 * 60
    (tmp_path / "plan.csv").write_text(IN_UTC)
    verdict = railnet.check_timetable(network, tmp_path / "plan.csv")
    assert (verdict.legal, verdict.scores.weighted_delay_h) == (True, 0)


def test_times_that_cannot_be_put_on_the_networks_clock_are_warned_of(read, tmp_path):
    with pytest.warns(UserWarning, match="times in UTC"):
        network = replace(read(timetable=IN_UTC), date=datetime.date(2026, 7, 1))
    (tmp_path / "plan.csv").write_text(IN_UTC.replace("Z", ""))
    with pytest.warns(UserWarning, match="begins on 2026-07-05, but the network's date is 2026-07-01"):
        railnet.check_timetable(network, tmp_path / "plan.csv")


def test_a_plans_other_columns_are_named(read, files, tmp_path):
    (tmp_path / "plan.csv").write_text(
        files["timetable"].replace("departure\n007,Ash,,08:00", "departure,new\n007,Ash,,08:00,8:05")
    )
    with pytest.warns(UserWarning, match="and not 'new'"):
        railnet.check_timetable(read(), tmp_path / "plan.csv")


def test_a_train_that_is_reported_far_too_early_is_named(read):
    actuals = pd.DataFrame({"train": ["NA"], "station": "Ash", "departure": "12:03"})
    assert "NA by 57 min" in " ".join(read_scenario(read(), now="13:05", actuals=actuals).notes)


def test_a_segment_of_another_length_the_other_way_is_warned_of(read):
    rows = ["m,down,Ash,0", "m,down,Bex,30", "m,down,Col,60", "b,up,Bex,0", "b,up,Ash,3"]
    with pytest.warns(UserWarning, match="30 km, but 3 km the other way"):
        read(sections="\n".join(["section,direction,station,km", *rows]))


def test_a_stop_until_long_before_the_train_is_noted(read):
    (note,) = read_scenario(read(), pins=railnet.StopPin("NA", "Bex", until="1:20"), now="12:00").notes[:1]
    assert "much later, at 13:10" in note


def test_a_time_before_the_service_day_moves_no_other(problems, read, tmp_path):
    read()
    (tmp_path / "network/network.toml").write_text('timezone = "Europe/London"\ndate = 2026-10-25')
    (problem,) = problems(timetable=f"{HEADER}\nT,Ash,,2026-10-24T23:20:00Z\nT,Bex,2026-10-25T00:40:00Z,\n")
    assert problem.startswith("timetable.csv row 2: this time is before the service day")


def test_a_reported_run_at_an_impossible_speed_is_named(read):
    actuals = pd.DataFrame(
        {"train": "NA", "station": ["Ash", "Bex"], "time": ["13:09", "13:10"], "arrival": ["", "13:10"]}
    )
    assert "impossible speed, by NA" in " ".join(read_scenario(read(), now="13:15", actuals=actuals).notes)
