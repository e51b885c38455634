"""What a timetable costs."""

from __future__ import annotations

import numpy as np

from railnet.check.overtakes import extra_avoidance
from railnet.model.calls import Flags, Times
from railnet.model.network import Network
from railnet.model.scenario import Scenario
from railnet.model.scores import Scores


def score(scenario: Scenario, times: Times) -> Scores:
    """The scores of any timetable for the scenario's network, legal or not."""
    network = scenario.network
    calls, planned, threshold = network.calls, network.planned, network.rules.delay_threshold
    arrival, departure = times.arrival - planned.arrival, times.departure - planned.departure
    late_s = arrival * ((arrival > threshold) & ~calls.first) + departure * ((departure > threshold) & ~calls.last)
    affected = np.zeros(len(network.trains), bool)
    affected[calls.train[late_s > 0]] = True
    trains = int(affected.sum())
    adjustments = _adjustments(network, times, affected[calls.train])
    return Scores(
        weighted_delay_h=round(float((calls.grade * late_s).sum()) / 3600, 4),
        total_delay_h=round(int(late_s.sum()) / 3600, 4),
        affected_trains=trains,
        adjustments=adjustments,
        average_adjustments=round(adjustments / max(trains, 1), 4),
        max_extra_avoidance=int(extra_avoidance(scenario, times)[1].max(initial=0)),
    )


def _adjustments(network: Network, times: Times, counted: Flags) -> int:
    """Runs and dwells that differ noticeably from plan (eq. 11)."""
    calls, planned, step = network.calls, network.planned, network.rules.adjustment_threshold
    leaving = np.flatnonzero(counted & ~calls.last)
    left_late = times.departure[leaving] - planned.departure[leaving]
    run_change = times.arrival[leaving + 1] - planned.arrival[leaving + 1] - left_late
    dwell_change = left_late - (times.arrival[leaving] - planned.arrival[leaving])
    other_stay = (np.abs(dwell_change) >= step) | (times.stop[leaving] != planned.stop[leaving])
    return int((np.abs(run_change) >= step).sum() + (other_stay & ~calls.first[leaving]).sum())
