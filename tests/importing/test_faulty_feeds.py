"""What is wrong in a feed and does not end the import is named in the report."""

import json

import pytest

import railnet
from railnet.io.feed_trips import feed_trips
from railnet.io.scenarios import read_scenario
from tests.importing.feeds import CALENDAR, diagram, write_feed

TRIPS = {"1": "A 8:00, B 8:10, C 8:20", "2": "A 9:00, B 9:10, C 9:20"}
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,Ash,50.0,8,\n{}\nC,Cedar,50.2,8,\n"
REPEATS = "trip_id,start_time,end_time,headway_secs\n2,{},1800\n"
TIMES = "trip_id,stop_id,stop_sequence,arrival_time,departure_time\n1,A,1,8:00,8:00\n{}\n1,D,3,8:30,8:30\n"


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"stops": STOPS.format("B,Birch, Town,50.1,8,X")}, "stops.txt row 3: there are more cells"),
        ({"stops": STOPS.format("B,Birch,N50.1,8,")}, "stops.txt row 3: stop_lat"),
        ({"stops": STOPS.format("B,Birch,0,0,")}, "no usable coordinates for B"),
        ({"stops": STOPS.format("B,Birch,50.1,8,C")}, "B, 11 km from C"),
        ({"stops": STOPS.format("B,Cedar East,50.2,8,C")}, "are one call: B and C"),
        ({"trips_": "route_id,service_id,trip_id\nr,s,1\nr,s,2,x\n"}, "trips.txt row 3: there are more cells"),
        ({"frequencies": REPEATS.format("12:00:00,12:00:00")}, "row 2: end_time is not after start_time"),
        ({"frequencies": REPEATS.format("14:00:00,13:00:00")}, "until that time on the next day"),
        ({"stop_times": TIMES.format(",B,2,8:10,8:10")}, "a blank trip_id (row 3)"),
    ],
)
def test_the_report_names_the_fault(tmp_path, files, said):
    assert said in railnet.import_network(write_feed(tmp_path, TRIPS, **files)).report


def test_a_window_of_no_length_has_one_train(tmp_path):
    feed = write_feed(tmp_path, TRIPS, frequencies=REPEATS.format("12:00:00,12:00:00"))
    assert railnet.import_network(feed).network.train_names == ["1", "2@12:00"]


def test_stops_that_share_a_sequence_number_keep_their_order(tmp_path):
    feed = write_feed(tmp_path, {"1": "A, B, C, D"}, stop_times=TIMES.format("1,B,2,8:10,8:10\n1,C,2,8:20,8:20"))
    imported = railnet.import_network(feed)
    assert "stop_times.txt row 4: stop_sequence" in imported.doubts[0]
    assert [stop.stop_id for stop in feed_trips(imported.network)[0].stops] == list("ABCD")


def test_a_guessed_encoding_is_in_the_report(tmp_path):
    (write_feed(tmp_path, TRIPS) / "stops.txt").write_text(STOPS.format("B,Düren Süd,50.1,8,"), "cp1252")
    with pytest.warns(UserWarning, match="UTF-8"):
        assert any("stops.txt is not UTF-8" in doubt for doubt in railnet.import_network(tmp_path).doubts)


def test_distances_of_the_up_track_that_run_backwards_are_doubted(tmp_path):
    content = diagram()
    for station, km in zip(content["line"]["stations"], (0, 55, 50, 60), strict=True):
        station["counter"] = km
    (tmp_path / "d.pyetgr").write_text(json.dumps(content))
    assert "unlike 'licheng' from 乙 to 线路所" in railnet.import_network(tmp_path / "d.pyetgr").report


def test_a_diagrams_ring_and_the_keys_that_are_not_read_are_named(tmp_path):
    content = diagram()
    content["line"]["stations"].append({"zhanming": "甲", "licheng": 90, "single": True})
    content["lines"] = [{"stations": [{"zhanming": "丙", "licheng": 0}, {"zhanming": "丁", "licheng": 9}]}]
    (tmp_path / "d.pyetgr").write_text(json.dumps(content))
    report = railnet.import_network(tmp_path / "d.pyetgr").report
    assert all(said in report for said in ("first counts: 甲 on 主线", "station.single", "on the line at 丁"))


@pytest.mark.parametrize(
    ("points", "said"),
    [
        (["50,8", "50.05,8.4", "50.1,8", "50.2,8"], "long way round from A to B"),
        (["8,50", "8,50.1", "8,50.2"], "pass none of their stops, and were not used: x"),
    ],
)
def test_a_shape_that_is_astray_is_named(tmp_path, points, said):
    shapes = "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n"
    shapes += "".join(f"x,{number},{point}\n" for number, point in enumerate(points))
    trips = "route_id,service_id,trip_id,shape_id\nr,s,1,x\nr,s,2,x\n"
    feed = write_feed(tmp_path, TRIPS, stops=STOPS.format("B,Birch,50.1,8,"), shapes=shapes, trips_=trips)
    assert said in railnet.import_network(feed).report


def test_what_a_list_of_stations_adds_in_vain_is_named(tmp_path):
    feed = write_feed(tmp_path / "feed", TRIPS, stops=STOPS.format("B,Birch,50.1,8,"))
    (tmp_path / "list.csv").write_text("station,lat,lon,platforms\nA,50.06,8,3\nBx,,,4\n")
    report = railnet.import_network(feed, stations=tmp_path / "list.csv").report
    assert all(said in report for said in ("column 'platforms'", "timetable: Bx", "moves Ash by 7 km"))


def test_a_changed_train_without_the_feeds_ids_is_warned_of(tmp_path):
    network = railnet.import_network(write_feed(tmp_path / "feed", TRIPS)).network
    network.trains.loc[0, "trip_id"] = ""
    result = railnet.reschedule(network, railnet.Delay("1", "A", minutes=5), method="first-come")
    with pytest.warns(UserWarning, match="changes 1, for which"):
        railnet.export_result(result, "gtfs-rt", tmp_path / "updates.pb")


def test_sections_in_miles_and_a_stand_at_the_origin_are_named(tmp_path):
    feed = write_feed(tmp_path / "feed", {"1": "A 7:40-8:00, B 8:10"}, stops=STOPS.format("B,Birch,50.1,8,"))
    (tmp_path / "line.csv").write_text("section,station,km\nm,A,0\nm,B,6.9\n")
    report = railnet.import_network(feed, sections=tmp_path / "line.csv").report
    assert "shorter than the straight line: A to B" in report
    assert "first or last station was dropped: 1" in report


@pytest.mark.parametrize(("date", "listed", "expected"), [("2024-03-31", "25:30", 2.5), ("2024-10-27", "26:30", 1.5)])
def test_the_day_before_the_clocks_change_has_23_or_25_hours(tmp_path, date, listed, expected):
    calendar = CALENDAR + "s,1,1,1,1,1,1,1,20240101,20241231\n"
    feed = write_feed(tmp_path, {"1": f"A {listed}, B {listed[:2]}:40"}, calendar=calendar)
    network = railnet.import_network(feed, date=date).network
    assert network.planned.departure.min() == expected * 3600
    assert any("clocks change" in note for note in read_scenario(network, now="12:00").notes)


def test_a_counter_of_zero_throughout_is_none(tmp_path):
    content = diagram()
    for station in content["line"]["stations"]:
        station["counter"] = 0
    (tmp_path / "d.pyetgr").write_text(json.dumps(content))
    assert railnet.import_network(tmp_path / "d.pyetgr").network.segments["km"].min() == 10


def test_a_list_that_swaps_two_names_is_doubted(tmp_path):
    (tmp_path / "list.csv").write_text("id,name\nB,C town\nC,B town\n")
    imported = railnet.import_network(write_feed(tmp_path / "feed", TRIPS), stations=tmp_path / "list.csv")
    assert any("B as C town" in doubt for doubt in imported.doubts)
