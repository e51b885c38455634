import gzip

import pytest
from google.protobuf import json_format, text_format
from google.transit.gtfs_realtime_pb2 import FeedMessage

import railnet
from railnet.io.scenarios import read_scenario
from railnet.model.clock import parse_clock
from tests.importing.feeds import write_feed
from tests.io.damage import check_damaged_actuals

MIDNIGHT = 1717365600  # 2024-06-03 in Berlin
TRIPS = {
    "local": "A 8:00, B 8:10-8:12, C 8:20-8:22, D 8:30-8:32, E 8:40",
    "fast": "A 9:00, D 9:24-9:26, E 9:34",
    "ring": "A 10:00, B 10:10-10:12, C 10:20-10:22, B 10:30-10:32, A 10:40",
    "night": "A 23:50, B 24:00-24:02, C 24:10",
    "brisk": "A 12:00, B 12:10, C 12:20",
}
PLACES = {station: (10 * place, 0) for place, station in enumerate("ABCDE")}


def imported(folder, trips=TRIPS, **files):
    return railnet.import_network(write_feed(folder, trips, PLACES, **files), date="2024-06-03").network


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("feed"))


def at(clock):
    return {"time": MIDNIGHT + parse_clock(clock)}


def late(sequence, seconds, event="departure"):
    return {"stop_sequence": sequence, event: {"delay": seconds}}


def trip(name, *stops, **more):
    own = {key: more.pop(key) for key in ("delay", "timestamp") if key in more}
    return {"trip": {"trip_id": name} | more, "stop_time_update": list(stops)} | own


def message(now, *updates):
    header = {"gtfs_realtime_version": "2.0"} | ({"timestamp": at(now)["time"]} if now else {})
    entities = [{"id": str(number), "trip_update": update} for number, update in enumerate(updates)]
    return json_format.ParseDict({"header": header, "entity": entities}, FeedMessage())


def read(network, made, *updates, **options):
    return read_scenario(network, actuals=message(made, *updates).SerializeToString(), **options)


def calls(scenario, train):
    """As ``A -08:00, B 08:10-``."""
    table = scenario.actuals.table(scenario.network)
    rows = table[table["train"] == train].itertuples()
    return ", ".join(f"{row.station} {row.arrival[:5]}-{row.departure[:5]}" for row in rows)


@pytest.mark.parametrize(
    ("update", "expected"),
    [
        pytest.param(trip("local", late(20, 300)), "C 08:25-08:27, D 08:35-08:37, E 08:45-", id="a delay carries on"),
        pytest.param(
            trip("local", {"stop_id": "B", "arrival": at("8:15")}),
            "B 08:15-08:17, C 08:25-08:27, D 08:35-08:37, E 08:45-",
            id="also from a time",
        ),
        pytest.param(
            trip("local", {"stop_sequence": 20, "departure": at("8:14") | {"delay": 900}}),
            "08:14, C 08:22-08:24, D 08:32-08:34, E 08:42-",
            id="a time goes before a delay",
        ),
        pytest.param(
            trip("local", late(20, 300), late(40, 60, "arrival")),
            "C 08:25-08:27, D 08:31-08:33, E 08:41-",
            id="until the next update",
        ),
        pytest.param(
            trip("local", late(20, 300), {"stop_sequence": 30, "schedule_relationship": "SKIPPED"}),
            "C 08:25-08:27, D 08:35-08:37, E 08:45-",
            id="through a skipped stop",
        ),
        pytest.param(
            trip("local", late(20, 300), {"stop_sequence": 40, "schedule_relationship": "NO_DATA"}),
            "C 08:25-08:27, D -, E -",
            id="not beyond no data",
        ),
        pytest.param(
            trip("local", late(40, 60, "arrival"), delay=240),
            "A -08:04, B 08:14-08:16, C 08:24-08:26, D 08:31-08:33, E 08:41-",
            id="the trip's delay holds until a stop's",
        ),
        pytest.param(
            trip("local", late(20, 900), late(30, 0, "arrival"), late(40, 600, "arrival")),
            "-08:27, C 08:35-08:37, D 08:40-08:42, E 08:50-",
            id="no time goes back",
        ),
        pytest.param(
            trip("local", late(30, 900, "arrival")),
            "A -08:04, B 08:14-08:16, C 08:35-08:37, D 08:45-08:47, E 08:55-",
            id="a stop that is left out has been passed",
        ),
        pytest.param(
            trip("local", late(50, 300, "arrival")),
            "A -08:05, B 08:15-, C -, D -, E 08:45-",
            id="but not one that is far ahead",
        ),
    ],
)
def test_times_follow_the_reference(network, update, expected):
    scenario = read(network, "8:16", update)
    assert scenario.now_s == parse_clock("8:16")
    assert calls(scenario, "local").endswith(expected)


def test_a_train_that_runs_early_has_left_the_stops_that_are_dropped(network):
    stops = [late(30, -120, "arrival"), late(40, -120, "arrival"), late(50, -120, "arrival")]
    assert calls(read(network, "8:09", trip("local", *stops)), "local").startswith("A -07:57, B 08:07-08:09, C 08:18")


def test_passes_so_far_are_estimated_and_later_ones_left_free(network):
    scenario = read(network, "9:14", trip("fast", late(10, 120), late(20, 120, "arrival")))
    assert scenario.departed[network.timetable["train"] == "fast"].tolist() == [True, True, False, False, False]
    assert "C -, D 09:26-09:28" in calls(scenario, "fast")


def test_a_second_visit_is_told_by_its_sequence_or_its_order(network):
    by_sequence = read(network, "9:00", trip("ring", late(40, 180) | {"stop_id": "B"}))
    by_order = read(network, "9:00", trip("ring", *({"stop_id": s, "departure": {"delay": 180}} for s in "CB")))
    assert calls(by_sequence, "ring") == "A -, B -, C -, B -10:35, A 10:43-"
    assert calls(by_order, "ring") == "A -, B -, C -10:25, B 10:33-10:35, A 10:43-"


def test_a_delay_counts_from_the_published_time_and_none_changes_nothing(network):
    assert "B 12:15-12:15" in calls(read(network, "12:05", trip("brisk", late(20, 300, "arrival"))), "brisk")
    result = railnet.reschedule(network, actuals=message("12:05", trip("brisk", delay=0)).SerializeToString())
    assert not result.plan.times.differs_from(network.planned).any()


def test_the_small_hours_belong_to_the_service_day(network):
    scenario = read(network, "24:05", trip("night", late(20, 240), start_date="20240603"))
    assert (scenario.now_s, calls(scenario, "night")[-18:]) == (parse_clock("24:05"), "04-24:06, C 24:14-")
    for start in ({"start_date": "20240602"}, {}):
        last_night = read(network, "0:05", trip("night", late(20, 240), **start))
        assert not last_night.actuals.listed.any()
        assert "1 trip is not used, being of another service day: night." in " ".join(last_night.notes)


@pytest.mark.parametrize(
    ("update", "note"),
    [
        (trip("local", late(20, 300), schedule_relationship="CANCELED"), "1 trip is cancelled"),
        (trip("local", late(20, 300), schedule_relationship="DUPLICATED"), "being added"),
        (trip("extra", late(20, 300), schedule_relationship="ADDED"), "being added"),
        (trip("bus", late(20, 300)), "unknown to the network: bus"),
        (trip("local", {"stop_id": "Z", "arrival": at("8:20")}), "at no stop of that trip"),
        (trip("local", {"stop_id": "B", "arrival": at("32:20")}), "half a day or more"),
        (trip("local", {"stop_id": "B"}), "having no time or delay: local at B"),
    ],
)
def test_what_cannot_be_used_is_counted(network, update, note):
    scenario = read(network, "8:16", update)
    assert not scenario.actuals.listed.any()
    assert note in " ".join(scenario.notes)
    assert "does not place 1 train due to be under way: local." in " ".join(scenario.notes)


def test_a_trip_is_found_by_its_start(network, tmp_path):
    by_route = trip("", {"stop_id": "B", "departure": at("8:15")}, route_id="r", start_time="08:00:00")
    assert "E 08:43-" in calls(read(network, "8:16", by_route), "local")
    repeats = "trip_id,start_time,end_time,headway_secs,exact_times\nlocal,8:00:00,9:00:00,1200,1\n"
    scenario = read(
        imported(tmp_path, {"local": TRIPS["local"]}, frequencies=repeats),
        "8:16",
        trip("local", late(10, 60), start_time="08:20:00"),
    )
    assert set(scenario.disturbances.actuals["train"]) == {"local@08:20"}


def test_every_encoding_says_the_same(network):
    said = message("8:16", trip("local", late(20, 300)))
    binary, texts = said.SerializeToString(), (json_format.MessageToJson(said), text_format.MessageToString(said))
    forms = [binary, gzip.compress(binary), *(text.encode(code) for text in texts for code in ("utf-8", "utf-16"))]
    assert len({calls(read_scenario(network, actuals=data), "local") for data in forms}) == 1
    with pytest.raises(railnet.InputError, match="cut short"):
        read_scenario(network, actuals=binary[:-3])


def test_a_message_needs_its_day_and_a_time(network):
    with pytest.raises(railnet.InputError, match="Import the feed with --date 2024-06-06"):
        read(network, "80:00")
    with pytest.raises(railnet.InputError, match=r"no timestamp\. Give the time with --now"):
        read(network, None)
    assert read(network, None, now="8:00").now_s == read(network, "8:16", now="8:00").now_s == parse_clock("8:00")


def test_the_next_message_leaves_the_earlier_facts(network):
    first, second = (message("8:16", trip("local", late(20, 180))), message("8:28", trip("local", late(40, 420))))
    earlier = railnet.reschedule(network, actuals=first.SerializeToString())
    scenario = read_scenario(network, actuals=second.SerializeToString(), after=earlier)
    assert calls(scenario, "local") == "A -08:03, B 08:13-08:15, C 08:23-08:25, D -08:39, E 08:47-"


def test_a_damaged_message_gives_actuals_or_an_input_error(network):
    stops = [late(20, 300), {"stop_id": "C", "arrival": at("8:27")}, {"stop_sequence": 40, "schedule_relationship": 2}]
    whole = message("8:16", trip("local", *stops, start_date="20240603"), trip("fast", delay=-60)).SerializeToString()

    def damage(rng):
        data = bytearray(whole)
        for _ in range(rng.randint(1, 2)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        return {"actuals": bytes(data)}

    check_damaged_actuals(network, damage, 100)


def test_a_real_feed_and_message_make_a_plan(shared, referee, tmp_path):
    raw = shared / "raw" / "caltrain-2023"
    network = railnet.import_network(raw / "ct.zip", date="2023-11-07").network
    result = railnet.reschedule(network, actuals=raw / "ct-trip-updates.pb", budget=500)
    railnet.write_result(result, tmp_path, html=False)
    assert "of 17:05:34 with 19 trip updates, of which 19 could be used" in result.notes[0]
    assert (
        referee(tmp_path / "inputs", tmp_path / "inputs/disturbance.toml", tmp_path / "timetable.csv")["faults"] == []
    )
