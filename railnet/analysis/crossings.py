"""The crossings that a timetable has moved from where they were planned."""

from typing import NamedTuple

from railnet.model.calls import Times
from railnet.model.crossings import reordered_runs
from railnet.model.scenario import Scenario


class MovedCrossing(NamedTuple):
    """A train leaves ``call`` after an opposing one has come in at ``other``, although it was to go first."""

    call: int
    other: int
    planned: int  # the other train's call at which it was to wait
    time_s: int
    in_station: bool  # both are there at once; otherwise they pass on double track beyond it, or never
    is_past: bool  # the other train has set out for that station already, so no plan has a say


def moved_crossings(scenario: Scenario, times: Times) -> list[MovedCrossing]:
    """One for each two opposing trains that take some single track against their planned order, earliest first."""
    calls, planned = scenario.network.calls, scenario.network.planned
    shared: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for first, second in reordered_runs(scenario, times).tolist():
        shared.setdefault((calls.train[first], calls.train[second]), []).append((first, second))
    moved = []
    for runs in shared.values():
        (start, _), (end, call) = min(runs), max(runs)
        other = end + 1
        there_s = planned.departure[call] if calls.first[call] else times.arrival[call]
        in_station = bool(there_s <= times.departure[other])
        time_s = max(there_s, times.arrival[other]) if in_station else times.departure[call]
        moved.append(MovedCrossing(call, other, start, int(time_s), in_station, bool(scenario.departed[end])))
    return sorted(moved, key=lambda crossing: (crossing.time_s, crossing.call))
