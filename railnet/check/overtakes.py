"""Who overtakes whom at stations."""

from __future__ import annotations

import numpy as np

from railnet.check.pairs import in_lanes, last_before, pairs_up_to
from railnet.model.calls import Ints, Times
from railnet.model.network import Network
from railnet.model.scenario import Scenario


def overtakes(network: Network, times: Times) -> Ints:
    """One row per overtake: the overtaken train's call, then the overtaking train's.

    The two come in on one segment and leave on one segment, and the later to arrive is the earlier to leave.
    """
    calls = network.calls
    through = np.flatnonzero(~calls.first & ~calls.last)
    way = calls.segment[through - 1] * len(network.segments) + calls.segment[through]
    arrival, departure = in_lanes(way, times.arrival[through]), in_lanes(way, times.departure[through])
    order = np.argsort(arrival, kind="stable")
    through, arrival, departure = through[order], arrival[order], departure[order]
    found = [np.empty((0, 2), np.int64)]
    for early, late in pairs_up_to(last_before(departure, departure)):
        passed = (arrival[early] < arrival[late]) & (departure[late] < departure[early])
        found.append(np.stack([through[early[passed]], through[late[passed]]], axis=1))
    return np.concatenate(found)


def extra_avoidance(scenario: Scenario, times: Times) -> tuple[Ints, Ints]:
    """For each train and section where it is overtaken: its last such call, and how often beyond plan (eq. 13)."""
    network, calls = scenario.network, scenario.network.calls
    now, planned = (_overtaken(scenario, timetable) for timetable in (times, network.planned))
    overtaken = np.r_[now, planned]
    keys, places = np.unique(in_lanes(calls.train[overtaken], calls.section[overtaken]), return_inverse=True)
    extra = np.bincount(places[: len(now)], minlength=len(keys)) - np.bincount(places[len(now) :], minlength=len(keys))
    last_call = np.full(len(keys), -1)
    np.maximum.at(last_call, places[: len(now)], now)
    return last_call[last_call >= 0], extra[last_call >= 0]


def _overtaken(scenario: Scenario, times: Times) -> Ints:
    """The call of each overtaken train, but for one that could not have left anyway."""
    stuck_until = np.zeros(len(times.stop), np.int64)
    for incident in scenario.incidents:
        if incident.call >= 0:
            stuck_until[incident.call] = incident.end_s
    waiting, passing = overtakes(scenario.network, times).T
    counted: Ints = waiting[times.departure[passing] >= stuck_until[waiting]]
    return counted
