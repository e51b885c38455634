import datetime
import zipfile

import pytest

import railnet
from railnet.io import limits
from tests.importing.feeds import CALENDAR, calls_of, route_of, write_feed

TRIPS = {"local": "A 8:00, B 8:10, C 8:20", "express": "A 9:00, C 9:15"}
PLACES = {"A": (0, 0), "B": (10, 0), "C": (20, 0)}
STOP_TIMES = "trip_id,stop_id,stop_sequence,arrival_time,departure_time"


@pytest.fixture
def feed(tmp_path):
    return lambda trips=TRIPS, places=PLACES, **files: write_feed(tmp_path / "feed", trips, places, **files)


def zipped(folder, prefix=""):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.iterdir():
            archive.write(file, prefix + file.name)
            archive.writestr(f"__MACOSX/{prefix}{file.name}", b"\0\5\x16\7")
    return folder.with_suffix(".zip")


def test_a_feed_becomes_a_network_with_its_ids_date_and_time_zone(imported, feed):
    network = imported(feed(), date="2024-03-04").network
    assert (network.name, network.date, network.timezone) == ("Testbahn", datetime.date(2024, 3, 4), "Europe/Berlin")
    assert calls_of(network, "local")["B"] == ("08:09:00", "08:10:00", True)
    assert route_of(network, "express") == "A B C"
    assert network.timetable["stop_sequence"].tolist() == ["10", "20", "30", "10", "", "20"]
    assert network.sections["km"].tolist() == pytest.approx([0, 10, 20], abs=0.01)


def test_a_zip_may_have_a_subfolder_and_spaces_in_its_headers(imported, feed):
    folder = feed(routes="\ufeff route_id , route_type \nr, 2\n")
    assert imported(zipped(folder, "export/gtfs/")).network.train_names == ["local", "express"]


def test_agencies_on_other_clocks_are_doubted(imported, feed):
    agency = "agency_name,agency_timezone\nDB,Europe/Berlin\nSBB,Europe/Zurich\nLNER,Europe/London\n"
    doubts = imported(feed({"1": "A 8:00, B 8:10"}, agency=agency)).doubts
    assert any(doubt.endswith("other clocks: LNER (Europe/London).") for doubt in doubts)


def test_calendars_that_cannot_be_meant_are_doubted(imported, feed):
    dates = "service_id,date,exception_type\nS,20240101,2\nold,20240101,1\ns,20240102,1\ns,20240102,2\n"
    done = imported(feed({"1": "A 8:00, B 8:10"}, calendar_dates=dates))
    assert any(doubt.endswith("not applied: 'S' beside 's'.") for doubt in done.doubts)
    assert any("'s' is both added and removed" in doubt for doubt in done.doubts)
    assert any("old" in line and "no trip has it" in line for line in done.unused)


def test_frequencies_of_an_unknown_trip_are_doubted(imported, feed):
    repeats = "trip_id,start_time,end_time,headway_secs\nT1,8:00:00,9:00:00,1800\n"
    done = imported(feed({"t1": "A 8:00, B 8:10"}, frequencies=repeats))
    assert "frequencies.txt repeats trips that trips.txt lacks: T1." in done.doubts


def test_an_id_with_two_rows_is_doubted(imported, feed):
    files = {"routes": "route_id,route_type\nr,2\nr,3\n", "stops": "stop_id,stop_name\nA,Ash\nB,Birch\nB,Depot\n"}
    done = imported(feed({"1": "A 8:00, B 8:10"}, **files))
    assert done.network.stations["name"].tolist() == ["Ash", "Birch"]
    for name, key in (("routes", "r"), ("stops", "B")):
        assert f"{name}.txt has several rows for {key}. The first was taken." in done.doubts


def test_platforms_belong_to_their_station(imported, feed):
    stops = "stop_id,stop_name,parent_station\nA,Ash,\nB,Birch,\nA1,Ash 1,A\nA2,Ash 2,A\nB1,Birch 1,B\nB1x,Door,B1\n"
    network = imported(feed({"out": "A1 8:00, B1x 8:10", "back": "B1 9:00, A2 9:10"}, stops=stops)).network
    assert network.stations[["station", "name"]].to_numpy().tolist() == [["A", "Ash"], ["B", "Birch"]]
    assert network.timetable["stop_id"].tolist() == ["A1", "B1x", "B1", "A2"]
    assert network.sections["direction"].nunique() == 2


def test_stops_of_one_name_are_one_station_only_when_close(imported, feed):
    stops = "stop_id,stop_name,stop_lat,stop_lon\n1,Ash,50,8\n2,Ash,50.001,8\n3,Elm,50.1,8\n4,Ash,50.2,8\n"
    network = imported(feed({"out": "1 8:00, 3 8:10, 4 8:20", "back": "3 9:00, 2 9:10"}, stops=stops)).network
    assert (route_of(network, "out"), route_of(network, "back")) == ("1 3 4", "3 1")


@pytest.mark.parametrize(
    ("calendar", "dates", "date", "trains"),
    [
        ("s,1,1,1,1,1,0,0,20240101,20241231\nt,0,0,0,0,0,1,1,20240101,20241231\n", None, "2024-03-09", ["express"]),
        (None, "s,20240304,1\nt,20240305,1\n", "2024-03-05", ["express"]),
        ("s,1,1,1,1,1,0,0,20240101,20241231\n", "s,20240304,2\nt,20240304,1\n", "2024-03-04", ["express"]),
        ("s,1,1,1,1,1,0,0,20240101,99991231\n", "t,20240306,1\n", None, ["local", "express"]),
    ],
)
def test_the_calendar_picks_the_trains(imported, feed, calendar, dates, date, trains):
    folder = feed(
        calendar=calendar and CALENDAR + calendar, calendar_dates=dates and "service_id,date,exception_type\n" + dates
    )
    (folder / "trips.txt").write_text("route_id,service_id,trip_id\nr,s,local\nr,t,express\n")
    assert imported(folder, date=date).network.train_names == trains


def test_a_date_without_service_gets_the_dates_that_have_some(feed):
    with pytest.raises(railnet.InputError, match=r"no train runs on 2024-03-09.*2024-03-04 to 2024-03-08, 2024-03-11"):
        railnet.import_network(feed(), date="2024-03-09")


@pytest.mark.parametrize("late", ["B 24:05:00, C 24:15:00", "B 00:05:00, C 0:15:00", "B 024:05:00, C 24:15"])
def test_times_run_on_past_midnight(imported, feed, late):
    calls = calls_of(imported(feed({"owl": f"A 23:55:00, {late}"})).network, "owl")
    assert (calls["B"][1], calls["C"][0]) == ("24:05:00", "24:15:00")


def test_a_stop_with_blank_times_gets_some(imported, feed):
    arrival, departure, stop = calls_of(imported(feed({"t": "A 8:00, B, C 8:21"})).network, "t")["B"]
    assert (arrival, departure, stop) == ("08:10:00", "08:11:00", True)


def test_a_station_where_nobody_boards_or_alights_is_passed(imported, feed):
    rows = ",pickup_type,drop_off_type\nt,C,3,8:20,8:20,,\nt,A,1,8:00,8:00,,\nt,B,2,8:10,8:10,1,1\n"
    network = imported(feed({"t": "A, B, C"}, stop_times=STOP_TIMES + rows)).network
    assert calls_of(network, "t")["B"] == ("08:10:00", "08:10:00", False)


def test_frequencies_repeat_a_trip_until_just_before_the_end(imported, feed):
    frequencies = "trip_id,start_time,end_time,headway_secs\nlocal,6:00:00,7:00:00,1800\nlocal,7:00:00,7:10:00,600\n"
    network = imported(feed(frequencies=frequencies)).network
    assert network.train_names == ["local@06:00", "local@06:30", "local@07:00", "express"]
    assert calls_of(network, "local@06:30")["C"][0] == "06:50:00"


def test_frequencies_cannot_exhaust_memory(feed):
    with pytest.raises(railnet.InputError, match="more than 1,000,000 calls"):
        railnet.import_network(feed(frequencies="trip_id,start_time,end_time,headway_secs\nlocal,0:00,600:00,1\n"))


def test_extended_rail_types_count_and_buses_only_when_asked(imported, feed):
    folder = feed(routes="route_id,route_short_name,route_type\nr,RE,106\nb,Railbus,3\n")
    (folder / "trips.txt").write_text("route_id,service_id,trip_id\nr,s,local\nb,s,express\n")
    assert imported(folder).network.train_names == ["local"]
    assert imported(folder, routes=["railbus"]).network.train_names == ["express"]
    with pytest.raises(railnet.InputError, match=r"no route 'Railbos'. Did you mean 'Railbus'"):
        railnet.import_network(folder, routes=["Railbos"])


def test_a_feed_without_rail_names_its_routes(feed):
    with pytest.raises(railnet.InputError, match="--route: X1"):
        railnet.import_network(feed(routes="route_id,route_short_name,route_type\nr,X1,3\n"))


@pytest.mark.parametrize(("per_km", "places"), [(1, PLACES), (1000, PLACES), (1 / 1.609344, PLACES), (1000, None)])
def test_the_unit_of_distance_is_worked_out(imported, feed, per_km, places):
    rows = "".join(f"t,{stop},{n},8:{n}0,8:{n}0,{11 * n * per_km}\n" for n, stop in enumerate("ABC"))
    folder = feed({"t": "A, B, C"}, places, stop_times=f"{STOP_TIMES},shape_dist_traveled\n{rows}")
    assert imported(folder).network.sections["km"].tolist() == pytest.approx([0, 11, 22], abs=0.01)


def test_a_train_may_call_at_a_station_twice(imported, feed):
    network = imported(feed({"t": "A 8:00, B 8:10, C 8:20-8:25, B 8:35, A 8:45"})).network
    assert route_of(network, "t") == "A B C B A"


def test_coupled_trips_run_as_one_until_they_part(imported, feed):
    trips = {
        "main": "A 8:00, B 8:10, C 8:22, D 8:30",
        "twin": "A 8:00, B 8:10",
        "wing": "A 8:00, B 8:10, C 8:25, E 8:35",
    }
    outcome = imported(feed(trips, None))
    assert (outcome.merged, outcome.left_out) == ({"twin": "main", "wing": "main"}, {})
    assert [route_of(outcome.network, train) for train in outcome.network.train_names] == ["A B C D", "C E"]
    assert calls_of(outcome.network, "wing")["C"][1] == "08:25:00"


def test_one_shared_hop_in_mid_run_is_no_coupling(imported, feed):
    outcome = imported(feed({"one": "A 8:00, B 8:10, C 8:20, D 8:30", "two": "E 8:00, B 8:10, C 8:20, F 8:30"}, None))
    assert (outcome.merged, outcome.left_out) == ({}, {})
    assert outcome.network.graph.edges["B", "C"]["lines"] == 2


def test_a_train_goes_by_its_number_where_that_is_unique(imported, feed):
    folder = feed(TRIPS | {"late": "A 10:00, C 10:15"})
    (folder / "trips.txt").write_text(
        "route_id,service_id,trip_id,trip_short_name\nr,s,local,1\nr,s,express,2\nr,s,late,2"
    )
    assert imported(folder).network.train_names == ["1", "express", "late"]


@pytest.mark.parametrize(
    ("calls", "reason"),
    [
        ("A 10:00, B 9:10, C 10:20", "go back, from 10:00 at A town to 09:10 at B town"),
        ("A 10:00, B 10:7x, C 10:20", "row 8: '10:7x' is not a time"),
        ("A 10:00, C 10:00", "0 s for the 20 km"),
        ("A 10:00", "fewer than two stations"),
    ],
)
def test_a_mistyped_train_is_left_out_by_name(imported, feed, tmp_path, calls, reason):
    outcome = imported(feed(TRIPS | {"typo": calls}))
    assert outcome.network.train_names == ["local", "express"]
    assert reason in outcome.left_out["typo"]
    assert f"typo: {outcome.left_out['typo']}" in (tmp_path / "network" / "import-report.txt").read_text("utf-8")


def test_a_zip_that_unpacks_beyond_the_limit_is_refused_unread(feed):
    path = zipped(feed())
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("shapes.txt", "x")
        archive.getinfo("shapes.txt").file_size = limits.MOST_UNPACKED_BYTES + 1
    with pytest.raises(railnet.InputError, match="limit is 2 GB"):
        railnet.import_network(path)


@pytest.mark.parametrize(("name", "message"), [("stop_times", "no stop_times.txt"), ("calendar", "neither calendar")])
def test_a_missing_file_is_named(feed, name, message):
    with pytest.raises(railnet.InputError, match=message):
        railnet.import_network(feed(**{name: None}))


def test_half_a_download_is_called_damaged(feed):
    path = zipped(feed())
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(railnet.InputError, match="damaged zip"):
        railnet.import_network(path)


@pytest.mark.parametrize("names", [("Bex Platform 1", "Bex Platform 2"), ("Bex - Northbound", "Bex (Southbound)")])
def test_platforms_without_a_parent_are_one_station(imported, tmp_path, names):
    trips = {"out": "A 8:00, B1 8:10, C 8:20", "back": "C 8:00, B2 8:10, A 8:20"}
    stops = f"stop_id,stop_name,stop_lat,stop_lon\nA,A,50,8\nB1,{names[0]},50.1,8\nB2,{names[1]},50.101,8\nC,C,50.2,8\n"
    network = imported(write_feed(tmp_path / "feed", trips, stops=stops)).network
    assert network.stations["name"].tolist() == ["A", "Bex", "C"]


def test_orders_name_stations_whose_ids_are_codes_and_python_takes_loose_names(imported, tmp_path):
    trips = {"0583": "s1 8:00, s2 8:10, s3 8:20", "0585": "s1 8:06, s2 8:16, s3 8:26"}
    stops = "stop_id,stop_name\ns1,Ash\ns2,Birch\ns3,Cedar\n"
    network = imported(write_feed(tmp_path / "feed", trips, stops=stops)).network
    result = railnet.reschedule(network, railnet.Delay("583", "birch", minutes=10), method="keep-order")
    assert result.summary["disturbances"] == ["0583 leaves Birch 10 min late"]
    held = result.plan.orders[result.plan.orders["station"] == "s2"]
    assert any("Birch" in order for order in held["order"])
    assert not any("s2" in order for order in result.plan.orders["order"])
