import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import railnet
from railnet import Blockage, Delay, TrackOutage
from railnet.analysis.summary import notes
from railnet.model.clock import format_clock
from railnet.model.placing import place
from railnet.views.pages import render_pages
from railnet_fixtures.generate import FOLDER as YANGTZE
from tests import builders


def test_the_summary_of_the_junction_case():
    folder = YANGTZE.parent / "junction"
    network, disturbances = railnet.read_network(folder), railnet.read_disturbances(folder / "disturbance.toml")
    result = railnet.reschedule(network, disturbances, choose="least-delay", seed=np.int64(3))
    summary = json.loads(json.dumps(result.summary, allow_nan=False))
    assert summary == result.summary
    # Western alone is late: 600 s and 720 s at J, and 660 s at E.
    expected = {
        "format_version": 2,
        "method": "network",
        "weighted_delay_h": 0.2017,
        "total_delay_h": 0.55,
        "affected_trains": 1,
        "adjustments": 3,
        "average_adjustments": 3.0,
        "max_extra_avoidance": 0,
        "recoverable": True,
        "recovery_minutes": 58.0,
        "disturbances": ["W to J is limited to 120 km/h for 30 min from 07:55"],
        "notes": [],
    }
    assert {key: summary[key] for key in expected} == expected
    assert [(entry["section"], entry["start"]) for entry in summary["sections"]] == [
        ("West", "08:30:00"),
        ("Trunk", "08:34:00"),
    ]
    assert summary["baselines"]["keep-order"]["weighted_delay_h"] == 0.2283
    assert summary["settings"]["seed"] == 3
    assert {"exhaustive", "lower_bound_h", "gap_percent", "scope"} < summary["search"].keys()
    assert summary["search_seconds"] >= 0
    assert len(summary["stages"]) == 4


def line(trains):
    """So many trains in the three hours from 8:00."""
    starts = [8 * 3600 + 300 * train for train in range(trains)]
    return builders.network({f"T{at}": f"A {format_clock(at)}, B {format_clock(at + 600)}" for at in starts})


@pytest.mark.parametrize(
    ("trains", "minutes", "reason"),
    [(32, 39, None), (32, 40, "it lasts 40 min"), (33, 39, "A to B carries 11.0 trains an hour")],
)
def test_recoverable_means_under_40_minutes_and_under_11_trains_an_hour(trains, minutes, reason):
    network = line(trains)
    said = notes(place(network, Blockage("A", "B", start="8:00", minutes=minutes)), network.planned)
    assert [reason in note for note in said] == [True] * bool(reason)


def test_a_recovery_of_over_three_hours_is_noted():
    network = builders.network({"T": "A 8:00, B 10:55"}, running_buffer_percent=0)
    (note,) = notes(place(network, Delay("T", "A", minutes=10)), builders.times(network, {"T": "A 8:10, B 11:05"}))
    assert "recovery takes 3 h 5 min" in note


@pytest.mark.parametrize(("station", "warned"), [("A", True), ("B", False), ("C", True)])
def test_an_outage_where_trains_start_or_end_gets_a_warning(station, warned):
    network = builders.network({"T": "A 8:00, B 8:10-8:12, C 8:22"})
    said = notes(place(network, TrackOutage(station, start="7:55", minutes=30, tracks=1)), network.planned)
    assert [f"start or end at {station} hold no track" in note for note in said] == [True] * warned


@pytest.mark.parametrize(
    ("status", "scope", "start", "end"),
    [
        ("time-limit", "", "Lower bound", "It holds for every legal plan."),
        ("optimal", "", "Proven optimal. Lower bound", "It holds for every legal plan."),
        (
            "optimal",
            "Only 2 trains may change",
            "Proven optimal within a scope. Lower bound",
            "Only 2 trains may change.",
        ),
    ],
)
def test_a_bound_is_given_in_the_objectives_unit_with_what_it_covers(worked, status, scope, start, end):
    result = worked("overtake", objective="final-delay")
    assert result.summary["bounds"] == []
    search = replace(result.search, status=status, lower_bound_h=0.25, gap_percent=12.5, scope=scope)
    bounded = replace(result, search=search)
    (bound,) = bounded.summary["bounds"]
    assert bound.startswith(f"{start} on final delay 15.0 min, gap 12.5%. ")
    assert bound.endswith(end)
    assert bound in render_pages(bounded)["report.html"].decode()


@pytest.mark.parametrize(("now", "moved"), [("8:30", 1), ("9:15", 0)])
def test_a_crossing_that_has_moved_already_is_none_of_the_plans_doing(now, moved):
    network = railnet.read_network(YANGTZE.parent / "crossing")
    actuals = pd.DataFrame({"train": "101", "station": ["A"], "departure": "8:50"})
    result = railnet.reschedule(network, now=now, actuals=actuals, choose="least-delay", budget=100)
    assert result.summary["moved_crossings"] == result.plan.orders["decision"].sum() == moved
