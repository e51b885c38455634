"""Times mean the same in every place: with a date, with a zone, and near midnight."""

import datetime
from dataclasses import replace

import pytest

import railnet
from railnet import Blockage
from railnet.io.scenarios import read_scenario
from tests import builders

UNDATED = builders.network({"early": "A 0:40, B 0:50", "late": "A 24:15, B 24:25"})
NETWORK = replace(UNDATED, date=datetime.date(2026, 3, 2), timezone="Europe/Berlin")


def blockage(network=NETWORK, **keys):
    return railnet.read_disturbances({"kind": "blockage", "from": "A", "to": "B"} | keys, network)[0]


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("2026-03-03 00:00", "24:00"),
        ("2026-03-02T07:05:00Z", "08:05"),
        ("2026-03-02T23:05:00+00:00", "24:05"),
        (datetime.datetime(2026, 3, 2, 7, 5, tzinfo=datetime.UTC), "08:05"),
        ("7:05Z", "08:05"),
        ("8:05 PM", "20:05"),
    ],
)
def test_a_date_or_a_zone_is_honoured_in_start_and_in_now(time, expected):
    assert blockage(start=time, minutes=5).start == expected
    assert read_scenario(NETWORK, now=time).disturbances.now == expected


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [("8:05", "8:25", 20), ("23:50", "0:20", 30), ("23:50", "2026-03-03 00:20", 30), ("8:05", "2026-03-02T07:15Z", 10)],
)
def test_an_end_stands_for_minutes(start, end, minutes):
    assert blockage(start=start, end=end).minutes == minutes


@pytest.mark.parametrize(
    ("network", "keys", "expected"),
    [
        (NETWORK, {"start": "2026-03-09 08:00", "minutes": 5}, "not in the network's service day"),
        (UNDATED, {"start": "2026-03-02 08:00", "minutes": 5}, "the network has no date"),
        (NETWORK, {"start": "8:05", "end": "8:00"}, "not after the start"),
        (NETWORK, {"start": "8:05", "end": "8:25", "minutes": 5}, "end is 20 min after the start"),
    ],
)
def test_a_time_that_cannot_be_placed_is_refused(network, keys, expected):
    with pytest.raises(railnet.InputError, match=expected):
        blockage(network, **keys)


@pytest.mark.parametrize(("start", "met", "other"), [("0:10", "late", "24:10"), ("24:35", "early", "00:35")])
def test_a_note_names_the_trains_of_the_other_day(start, met, other):
    (note,) = read_scenario(NETWORK, Blockage("A", "B", start=start, minutes=20)).notes
    assert f"it would meet {met}." in note
    assert note.endswith(f"start it at {other}.")


@pytest.mark.parametrize("length", [{"minutes": 55}, {"end": "0:45"}, {"end": "2026-03-02 00:45"}])
def test_a_window_from_the_evening_before_begins_with_the_service_day(length):
    assert blockage(start="2026-03-01 23:50", **length) == Blockage("A", "B", start="00:00", minutes=45)


def test_a_delay_with_an_end_is_told_what_to_give():
    with pytest.raises(railnet.InputError, match="a delay has no end of its own"):
        railnet.read_disturbances({"kind": "delay", "train": "late", "station": "A", "end": "24:30"}, NETWORK)
