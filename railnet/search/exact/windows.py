"""The span within which each time of a plan may lie, which is what keeps the model small."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railnet.model.calls import Flags, Floats, Ints, Times
from railnet.model.clock import LATEST_S
from railnet.model.disturbances import Blockage, SpeedLimit
from railnet.model.network import Network
from railnet.model.scenario import Incident, Scenario

ARRIVAL, DEPARTURE = 0, 1


@dataclass(frozen=True, eq=False)
class Windows:
    """Bounds on each call's arrival and departure, as two columns.

    A call that is not ``present`` is left out of the model, as if its train did not run.
    """

    earliest: Ints
    latest: Ints
    must_stop: Flags
    may_stop: Flags
    present: Flags

    def rivals(self, network: Network) -> Iterator[tuple[int, int]]:
        """Each pair of calls that leave on one segment and might come within a headway of each other."""
        rules = network.rules
        headway = max(rules.departure_headway, rules.arrival_headway, rules.pass_depart, rules.arrive_pass)
        settled = (self.earliest == self.latest).all(axis=1) & (self.must_stop == self.may_stop)
        for runs in grouped(network.calls.segment, self.present):
            entering = self.latest[runs, DEPARTURE, None] + headway <= self.earliest[runs, DEPARTURE]
            leaving = self.latest[runs + 1, ARRIVAL, None] + headway <= self.earliest[runs + 1, ARRIVAL]
            clear, fixed = entering & leaving, settled[runs] & settled[runs + 1]
            one, other = np.nonzero(np.triu(~(clear | clear.T | (fixed[:, None] & fixed)), 1))
            yield from zip(runs[one].tolist(), runs[other].tolist(), strict=True)


def grouped(keys: Ints, wanted: Flags) -> list[Ints]:
    """The wanted calls, in one array for each key of 0 or more."""
    calls = np.flatnonzero(wanted & (keys >= 0))
    calls = calls[np.argsort(keys[calls], kind="stable")]
    return np.split(calls, np.flatnonzero(np.diff(keys[calls])) + 1) if len(calls) else []


def events(times: Times) -> Ints:
    return np.stack([times.arrival, times.departure], axis=1)


def weights(network: Network) -> Floats:
    """The grade of every event, and 0 for a first call's arrival and a last call's departure."""
    calls = network.calls
    return np.stack([calls.grade * ~calls.first, calls.grade * ~calls.last], axis=1)


def cost_s(network: Network, times_s: Ints) -> float:
    """Weighted delay in seconds, unrounded."""
    delay = times_s - events(network.planned)
    return float((weights(network) * delay)[delay > network.rules.delay_threshold].sum())


def least_dwells(network: Network) -> Ints:
    """The shortest stop at each call, whether or not one is planned."""
    planned, dwell = network.planned, network.rules.min_dwell
    return np.where(planned.stop, np.minimum(dwell, planned.departure - planned.arrival), dwell)


def planned_run_s(network: Network, call: int) -> int:
    return int(network.planned.arrival[call + 1] - network.planned.departure[call])


def run_to_obstacle_s(network: Network, blockage: Incident, call: int) -> int | None:
    """How long the train takes to the obstacle at its planned pace, if the obstacle's place is known."""
    if blockage.obstacle_km is None:
        return None
    return round(planned_run_s(network, call) * blockage.obstacle_km / float(network.segments["km"][blockage.segment]))


def _held_until(network: Network, blockage: Incident, call: int, departure_s: int) -> int:
    """The earliest arrival of a train that entered before the blockage and is caught, else 0."""
    run_s, before_s = planned_run_s(network, call), run_to_obstacle_s(network, blockage, call)
    if before_s is None:
        caught = departure_s + run_s > blockage.start_s
        return caught * (departure_s + run_s + blockage.end_s - blockage.start_s)
    return (departure_s + before_s >= blockage.start_s) * (blockage.end_s + run_s - before_s)


def reversible_calls(scenario: Scenario) -> list[list[int]]:
    """For each blockage that starts now, the calls to which a caught train may set back, the last to leave first."""
    network, now_s = scenario.network, scenario.now_s
    departure = network.planned.departure
    queues = []
    for blockage in scenario.incidents:
        if isinstance(blockage.disturbance, Blockage) and blockage.start_s == now_s:
            recent = (departure < now_s) & (now_s - departure < network.rules.reverse_window)
            calls = np.flatnonzero(recent & (network.calls.segment == blockage.segment)).tolist()
            queue = []
            for call in sorted(calls, key=lambda call: -departure[call]):
                if not _held_until(network, blockage, call, int(departure[call])):
                    break
                queue.append(call)
            queues.append(queue)
    return queues


def earliest_times(scenario: Scenario) -> Ints:
    """The soonest that each event could happen if its train were alone on the network."""
    network, now_s = scenario.network, scenario.now_s
    calls, planned = network.calls, network.planned
    soonest = events(planned).tolist()
    dwells = (least_dwells(network) * (planned.stop & ~calls.first)).tolist()
    for delay in scenario.incidents:
        if delay.call >= 0:
            soonest[delay.call][DEPARTURE] = max(soonest[delay.call][DEPARTURE], delay.end_s)
    for call in np.flatnonzero(~calls.last & (np.roll(planned.arrival, -1) >= now_s)).tolist():
        here = [incident for incident in scenario.incidents if incident.segment == calls.segment[call]]
        arrival_s, departure_s = soonest[call]
        departure_s = max(departure_s, arrival_s + dwells[call])
        for incident in here:
            if isinstance(incident.disturbance, Blockage) and incident.start_s <= departure_s < incident.end_s:
                departure_s = incident.end_s
        bounds = [_soonest_arrival(scenario, incident, call, departure_s) for incident in here]
        soonest[call][DEPARTURE] = departure_s
        soonest[call + 1][ARRIVAL] = max(now_s, departure_s + int(calls.least_run[call]), *bounds)
    return _without_idle_ends(network, np.array(soonest, dtype=np.int64))


def _soonest_arrival(scenario: Scenario, incident: Incident, call: int, departure_s: int) -> int:
    """The lesser of running into the disturbance and waiting until it is over, where the train has that choice."""
    network = scenario.network
    least_s = int(network.calls.least_run[call])
    waiting_s = incident.end_s + least_s
    if isinstance(incident.disturbance, SpeedLimit):
        limited = incident.start_s <= departure_s < incident.end_s
        return limited * min(departure_s + incident.limited_run_s, waiting_s)
    if departure_s >= incident.start_s or (
        scenario.now_s < incident.start_s and departure_s + least_s <= incident.start_s
    ):
        return 0
    held_s = _held_until(network, incident, call, departure_s)
    return held_s if departure_s <= scenario.now_s - max(1, network.rules.reverse_window) else min(held_s, waiting_s)


def _without_idle_ends(network: Network, times_s: Ints) -> Ints:
    first, last = network.calls.first, network.calls.last
    times_s[first, ARRIVAL], times_s[last, DEPARTURE] = times_s[first, DEPARTURE], times_s[last, ARRIVAL]
    return times_s


def windows_of_better_plans(scenario: Scenario, earliest: Ints, incumbent: Times, free: Flags) -> Windows:
    """Windows for the ``free`` calls' trains that hold every plan no dearer than the incumbent.

    The other trains are left out.
    """
    network, now_s = scenario.network, scenario.now_s
    calls, planned = network.calls, network.planned
    # The second covers floating-point error, so that the incumbent itself is never cut off.
    room_s = cost_s(network, events(incumbent)) - cost_s(network, earliest) + 1
    steps = np.stack([least_dwells(network) * planned.stop, calls.least_run], axis=1)
    planned_s, grades, latest = events(planned), weights(network), earliest.copy()
    for route in grouped(calls.train, free):
        train = (earliest[route].ravel(), planned_s[route].ravel(), steps[route].ravel(), grades[route].ravel())
        latest[route] = _latest_affordable(*train, network.rules.delay_threshold, room_s).reshape(-1, 2)
    past = planned_s < now_s
    past[[call for queue in reversible_calls(scenario) for call in queue], DEPARTURE] = False
    latest = _without_idle_ends(network, np.where(past, earliest, latest))
    may_stop = planned.stop | ~(calls.first | calls.last | past[:, DEPARTURE])
    return Windows(earliest, latest, planned.stop, may_stop, free)


def _latest_affordable(
    earliest: Ints, planned: Ints, steps: Ints, grades: Floats, threshold: int, room_s: float
) -> Ints:
    """Bisect for the time of each event of a train at which it and those after it use up the room."""
    elapsed = np.cumsum(steps) - steps
    ahead = np.triu(np.ones((len(steps), len(steps)), bool))
    own_s = (grades * (earliest - planned))[earliest - planned > threshold].sum()
    low, high = earliest, earliest + LATEST_S
    while (low < high).any():
        middle = (low + high + 1) // 2
        delay = np.maximum(earliest, ahead * ((middle - elapsed)[:, None] + elapsed)) - planned
        affordable = (delay * (delay > threshold)) @ grades - own_s <= room_s
        low, high = np.where(affordable, middle, low), np.where(affordable, high, middle - 1)
    return low
