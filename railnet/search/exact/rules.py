"""The operating rules as constraints on a :class:`PlanModel`."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from railnet.check.overtakes import overtakes
from railnet.model.calls import Ints
from railnet.model.disturbances import Blockage, SpeedLimit, TrackOutage
from railnet.model.scenario import Incident
from railnet.search.exact.model import Fact, PlanModel, negated
from railnet.search.exact.windows import (
    ARRIVAL,
    DEPARTURE,
    grouped,
    least_dwells,
    planned_run_s,
    reversible_calls,
    run_to_obstacle_s,
)


def obey_rules(plan: PlanModel, max_affected: int | None) -> None:
    """Every rule but those that the windows hold: the past, no early departure and a train's own primary delay."""
    _honour_running_times(plan)
    _honour_dwell_times(plan)
    _respect_disturbances(plan)
    _reverse_from_the_rear(plan)
    _keep_headways(plan)
    _share_tracks(plan)
    _limit_overtaking(plan)
    if max_affected is not None:
        _limit_affected_trains(plan, max_affected)


def _honour_running_times(plan: PlanModel) -> None:
    network, rules = plan.network, plan.network.rules
    planned, now_s = network.planned, plan.scenario.now_s
    for call in plan.calls:
        if not network.calls.last[call] and planned.arrival[call + 1] >= now_s:
            starting = 0 if planned.stop[call] else rules.start_supplement * plan.stop[call]
            stopping = 0 if planned.stop[call + 1] else rules.stop_supplement * plan.stop[call + 1]
            run = plan.time[call + 1][ARRIVAL] - plan.time[call][DEPARTURE]
            plan.require(run >= int(network.calls.least_run[call]) + starting + stopping)


def _honour_dwell_times(plan: PlanModel) -> None:
    calls, dwells = plan.network.calls, least_dwells(plan.network).tolist()
    for call in plan.calls:
        if not (calls.first[call] or calls.last[call]):
            arrival, departure = plan.time[call]
            plan.require(departure >= arrival + dwells[call] * plan.stop[call])
            plan.require(departure <= arrival, negated(plan.stop[call]))


def _respect_disturbances(plan: PlanModel) -> None:
    for incident in plan.scenario.incidents:
        if not isinstance(incident.disturbance, Blockage | SpeedLimit):
            continue
        for call in np.flatnonzero(plan.windows.present & (plan.network.calls.segment == incident.segment)).tolist():
            enters = plan.within(call, DEPARTURE, incident.start_s, incident.end_s)
            if isinstance(incident.disturbance, SpeedLimit):
                run = plan.time[call + 1][ARRIVAL] - plan.time[call][DEPARTURE]
                plan.require(run >= incident.limited_run_s, *enters)
            else:
                plan.forbid(*enters)
                _hold_if_caught(plan, incident, call)


def _hold_if_caught(plan: PlanModel, blockage: Incident, call: int) -> None:
    start_s, end_s = blockage.start_s, blockage.end_s
    departure, arrival = plan.time[call][DEPARTURE], plan.time[call + 1][ARRIVAL]
    run_s, before_s = planned_run_s(plan.network, call), run_to_obstacle_s(plan.network, blockage, call)
    still_inside = plan.not_before(call + 1, ARRIVAL, start_s + 1)
    # A train can hurry clear only of a blockage that is known in advance.
    not_clear = still_inside if plan.scenario.now_s < start_s else True
    if before_s is None:
        caught = plan.within(call, DEPARTURE, start_s - run_s + 1, start_s)
        plan.require(arrival >= departure + run_s + end_s - start_s, *caught, not_clear)
        plan.require(arrival >= end_s, caught[1], still_inside)
    else:
        caught = plan.within(call, DEPARTURE, start_s - before_s, start_s)
        plan.require(arrival >= end_s + run_s - before_s, *caught, not_clear)


def _reverse_from_the_rear(plan: PlanModel) -> None:
    now_s = plan.scenario.now_s
    for queue in reversible_calls(plan.scenario):
        calls = [call for call in queue if plan.windows.present[call]]
        sets_back = [plan.not_before(call, DEPARTURE, now_s) for call in calls]
        for call, reverses in zip(calls, sets_back, strict=True):
            planned_s = int(plan.network.planned.departure[call])
            plan.require(plan.time[call][DEPARTURE] <= planned_s, negated(reverses))
        for behind, ahead in pairwise(sets_back):
            plan.forbid(ahead, negated(behind))


def _keep_headways(plan: PlanModel) -> None:
    for one, other in plan.windows.rivals(plan.network):
        for leader, follower in ((one, other), (other, one)):
            if (leads := plan.leads(leader, follower)) is not False:
                _separate(plan, leader, follower, DEPARTURE, leads)
                _separate(plan, leader + 1, follower + 1, ARRIVAL, leads)


def _separate(plan: PlanModel, leader: int, follower: int, event: int, leads: Fact) -> None:
    """Keep the headway at one end of a segment, which depends on which of the two trains stop there."""
    cases = list(_headways(plan, leader, follower, event))
    gap = plan.time[follower][event] - plan.time[leader][event]
    assured_s = plan.earliest[follower][event] - plan.latest[leader][event]
    least_s = min(headway_s for headway_s, _ in cases)
    if least_s > assured_s:
        plan.require(gap >= least_s, leads)
    for headway_s, stops in cases:
        if headway_s > max(least_s, assured_s):
            plan.require(gap >= headway_s, leads, *stops)


def _headways(plan: PlanModel, leader: int, follower: int, event: int) -> Iterator[tuple[int, list[Fact]]]:
    rules, planned = plan.network.rules, plan.network.planned
    times = planned.departure if event == DEPARTURE else planned.arrival
    planned_gap_s = int(times[follower] - times[leader])
    as_planned = (planned.stop[leader], planned.stop[follower])
    facts = (plan.stop[leader], plan.stop[follower])
    for stops in product(*([fact] if isinstance(fact, bool) else [False, True] for fact in facts)):
        if event == DEPARTURE:
            headway_s = rules.pass_depart if stops == (False, True) else rules.departure_headway
        else:
            headway_s = rules.arrive_pass if stops == (True, False) else rules.arrival_headway
        if planned_gap_s >= 0 and stops == as_planned:
            headway_s = min(headway_s, max(planned_gap_s, rules.least_headway))
        yield headway_s, [fact if stop else negated(fact) for fact, stop in zip(facts, stops, strict=True)]


def _share_tracks(plan: PlanModel) -> None:
    network, windows = plan.network, plan.windows
    station_tracks = network.stations["tracks"].tolist()
    for stays in grouped(network.calls.track_group, windows.present & windows.may_stop):
        group, tracks = network.calls.track_group[stays[0]], station_tracks[network.calls.station[stays[0]]]
        outages = [incident for incident in plan.scenario.incidents if group in incident.track_groups]
        arrives_by, frees_by = windows.latest[stays].T + np.array([[0], [network.rules.depart_arrive]])
        for place, call in enumerate(stays.tolist()):
            meets = (windows.earliest[stays, ARRIVAL] <= arrives_by[place]) & (frees_by > plan.earliest[call][ARRIVAL])
            _find_track(plan, call, stays[meets & (stays != call)], tracks, outages)


def _find_track(plan: PlanModel, call: int, others: Ints, tracks: int, outages: list[Incident]) -> None:
    """A train that stops finds fewer trains standing there than the station has tracks in service."""
    lost = [
        (outage.disturbance.tracks, fact)
        for outage in outages
        if isinstance(outage.disturbance, TrackOutage)
        and (fact := plan.implied_by(*plan.within(call, ARRIVAL, outage.start_s, outage.end_s))) is not False
    ]
    if len(others) + sum(count for count, _ in lost) >= tracks:
        standing = sum(_stands_at_arrival(plan, other, call) for other in others.tolist())
        plan.require(standing + sum(count * fact for count, fact in lost) < tracks, plan.stop[call])


def _stands_at_arrival(plan: PlanModel, other: int, call: int) -> Fact:
    segment = plan.network.calls.segment
    arrival, (came, leaves) = plan.time[call][ARRIVAL], plan.time[other]
    same_approach = segment[other - 1] == segment[call - 1]
    first = plan.leads(other - 1, call - 1) if same_approach else plan.either(came <= arrival, came > arrival)
    if first is False:
        return False
    stands = plan.cp.new_bool_var("")
    plan.require(leaves + plan.network.rules.depart_arrive <= arrival, first, plan.stop[other], negated(stands))
    return stands


def _limit_overtaking(plan: PlanModel) -> None:
    network, calls = plan.network, plan.network.calls
    allowed = network.stations["overtaking"].tolist()
    stuck_until = {incident.call: incident.end_s for incident in plan.scenario.incidents}
    suffered: defaultdict[tuple[int, int], list[Fact]] = defaultdict(list)
    for slow, fast in _possible_overtakes(plan):
        swap = (plan.leads(slow - 1, fast - 1), plan.leads(fast, slow))
        # Implied by the times, but said outright it spares the solver much search.
        plan.forbid(*swap, negated(plan.stop[slow]) if allowed[calls.station[slow]] else True)
        if plan.stop[slow] is not False:
            counts = plan.not_before(fast, DEPARTURE, stuck_until.get(slow, 0))
            suffered[calls.train[slow], calls.section[slow]].append(plan.implied_by(*swap, counts))
    planned = Counter(
        (calls.train[slow], calls.section[slow])
        for slow, fast in overtakes(network, network.planned)
        if network.planned.departure[fast] >= stuck_until.get(slow, 0)
    )
    for key, facts in suffered.items():
        plan.require(sum(facts) <= planned[key] + network.rules.max_extra_avoidance)


def _possible_overtakes(plan: PlanModel) -> Iterator[tuple[int, int]]:
    calls, windows = plan.network.calls, plan.windows
    way = np.roll(calls.segment, 1) * len(plan.network.segments) + calls.segment
    for through in grouped(way, windows.present & ~calls.first & ~calls.last):
        earliest, latest = windows.earliest[through], windows.latest[through]
        possible = (earliest[:, ARRIVAL, None] < latest[:, ARRIVAL]) & (
            latest[:, DEPARTURE, None] > earliest[:, DEPARTURE]
        )
        np.fill_diagonal(possible, False)
        slow, fast = np.nonzero(possible)
        yield from zip(through[slow].tolist(), through[fast].tolist(), strict=True)


def late(plan: PlanModel, call: int, event: int) -> Fact:
    """Whether the event is more than the threshold behind its planned time."""
    planned = plan.network.planned
    planned_s = int(planned.departure[call] if event == DEPARTURE else planned.arrival[call])
    return plan.not_before(call, event, planned_s + plan.network.rules.delay_threshold + 1)


def _limit_affected_trains(plan: PlanModel, max_affected: int) -> None:
    affected = []
    for route in grouped(plan.network.calls.train, plan.windows.present):
        affected.append(plan.cp.new_bool_var(""))
        for call, event in product(route.tolist(), (ARRIVAL, DEPARTURE)):
            plan.forbid(late(plan, call, event), negated(affected[-1]))
    plan.require(sum(affected) <= max_affected)
