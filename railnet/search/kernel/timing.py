"""Re-timing: the earliest times that the decisions allow, worked out only where a change reaches."""

from __future__ import annotations

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.ledger import account, dequeue, enqueue, has_added_stop, objective, remember, suspect
from railnet.search.kernel.records import (
    ARRIVES_AFTER,
    BLOCKAGE,
    CALL_CHANGED,
    DEPARTS_AFTER,
    NONE,
    SPEED_LIMIT,
    Record,
    State,
)


@inline
def departure_headway(rules: Record, leader: Record, follower: Record, precedent: int) -> int:
    rule = rules.pass_depart if follower.stop and not leader.stop else rules.departure_headway
    return int(rule if has_added_stop(leader) or has_added_stop(follower) else min(rule, precedent))


@inline
def arrival_headway(rules: Record, leader: Record, follower: Record, precedent: int) -> int:
    rule = rules.arrive_pass if leader.stop and not follower.stop else rules.arrival_headway
    return int(rule if has_added_stop(leader) or has_added_stop(follower) else min(rule, precedent))


@inline
def awaited_time(state: State, arc: Record) -> int:
    """The time before which an arc's second call may not have its event."""
    rules, leader, follower = state.rules[0], state.calls[arc.first], state.calls[arc.second]
    if arc.kind == DEPARTS_AFTER:
        return int(leader.departure + departure_headway(rules, leader, follower, arc.precedent))
    if arc.kind == ARRIVES_AFTER:
        return int(leader.soonest + arrival_headway(rules, leader, follower, arc.precedent))
    return int(leader.departure + rules.depart_arrive)


@inline
def least_running_time(state: State, index: int) -> int:
    rules, call = state.rules[0], state.calls[index]
    supplements = has_added_stop(call) * rules.start_supplement
    return int(call.least_run + supplements + has_added_stop(state.calls[index + 1]) * rules.stop_supplement)


@inline
def heed_bit(incident: int) -> int:
    # Incidents that share a bit are heeded together, which is still legal.
    return 1 << incident % 31


@inline
def caught_until(state: State, index: int, blockage: Record, arrival: int) -> int:
    """The soonest that a run gets out of a blockage if it would otherwise end at ``arrival``; 0 if it is not caught."""
    call = state.calls[index]
    if call.departure >= blockage.start or (state.rules[0].now < blockage.start and arrival <= blockage.start):
        return 0
    planned_run = state.calls[index + 1].planned_arrival - call.planned_departure
    if call.to_obstacle != NONE:
        short_of_it = call.departure + call.to_obstacle >= blockage.start
        return int(blockage.end + planned_run - call.to_obstacle) if short_of_it else 0
    if call.departure + planned_run > blockage.start:
        return int(call.departure + planned_run + blockage.end - blockage.start)
    return int(blockage.end) if arrival > blockage.start else 0


@inline
def disturbed_arrival(state: State, index: int, arrival: int) -> int:
    """The end of a run once the speed limits that it heeds and any blockage have had their effect."""
    call, blockage = state.calls[index], NONE
    for number in range(len(state.incidents)):
        incident = state.incidents[number]
        if incident.place != call.segment:
            continue
        enters = incident.start <= call.departure < incident.end
        if incident.kind == BLOCKAGE:
            blockage = number
        elif incident.kind == SPEED_LIMIT and enters and call.heeded & heed_bit(number):
            arrival = max(arrival, call.departure + incident.amount)
    if blockage == NONE:
        return arrival
    return max(arrival, caught_until(state, index, state.incidents[blockage], arrival))


@inline
def has_left(state: State, call: Record) -> bool:
    """Whether a departure lies in the past. A train that has set back has not left."""
    return bool(call.planned_departure < state.rules[0].now and call.hold_until == 0)


@inline
def has_arrived(state: State, call: Record) -> bool:
    return bool(call.planned_arrival < state.rules[0].now and not call.first)


@inline
def _earliest_times(state: State, index: int) -> tuple[int, int]:
    call = state.calls[index]
    departure = int(max(call.planned_departure, call.hold_until, call.delayed_until))
    arrival = int(call.planned_arrival)
    if not call.first and not has_arrived(state, call):
        unhindered = state.calls[index - 1].departure + least_running_time(state, index - 1)
        arrival = max(unhindered, state.rules[0].now, call.arrive_from)
    link = call.first_in
    while link != NONE:
        arc = state.arcs[link]
        if arc.kind == DEPARTS_AFTER:
            departure = max(departure, awaited_time(state, arc))
        else:
            arrival = max(arrival, awaited_time(state, arc))
        link = arc.next_in
    if call.first:
        return departure, departure
    passes = not call.stop and not call.last
    if passes:
        # A passing train that may not leave yet crawls on the approach.
        arrival = max(arrival, departure)
    if state.calls[index - 1].troubled:
        arrival = disturbed_arrival(state, index - 1, arrival)
    return arrival, arrival if passes or call.last else max(departure, arrival + call.least_dwell)


@inner
def retime(state: State, fixed_departure: int, fixed_arrival: int, ceiling: int) -> bool:
    """Re-time the queued calls and all that they reach. False leaves a half-changed state for the caller to rewind.

    It fails if the past would change, if the objective passes ``ceiling``, or if one of the two fixed events moves
    later. A new arc that delays its own leader has closed a circle of trains that wait for each other.
    """
    meter, sound = state.meter[0], True
    while meter.queue_size:
        index = dequeue(state)
        if not sound:
            continue
        meter.work += 1
        call = state.calls[index]
        arrival, departure = _earliest_times(state, index)
        arrival_moved, departure_moved = arrival != call.soonest, departure != call.departure
        if not (arrival_moved or departure_moved):
            continue
        if arrival > call.soonest and (index == fixed_arrival or has_arrived(state, call)):
            sound = False
        if departure > call.departure and (index == fixed_departure or has_left(state, call)):
            sound = False
        remember(state, index)
        call.soonest, call.departure = arrival, departure
        account(state, call)
        if objective(state) > ceiling:
            sound = False
        if departure_moved and not call.last:
            enqueue(state, index + 1)
        link = call.first_out
        while link != NONE:
            arc = state.arcs[link]
            if arrival_moved if arc.kind == ARRIVES_AFTER else departure_moved:
                enqueue(state, arc.second)
            link = arc.next_out
    return sound


@inner
def set_stop(state: State, index: int, stop: bool) -> None:
    """Add a stop or take it back. Supplements and headways change with it."""
    call = state.calls[index]
    remember(state, index)
    call.stop = stop
    account(state, call)
    enqueue(state, index)
    enqueue(state, index + 1)
    link = call.first_out
    while link != NONE:
        enqueue(state, state.arcs[link].second)
        link = state.arcs[link].next_out


@inner
def settle(state: State, mark: int) -> None:
    """Finish what was re-timed since ``mark``: fix the arrivals shown, and note where conflicts may have arisen.

    Trials skip this, because an early arrival costs nothing.
    """
    meter = state.meter[0]
    for place in range(mark, meter.trail_size):
        change = state.trail[place]
        if change.kind == CALL_CHANGED:
            call = state.calls[change.call]
            enqueue(state, change.call)
            if (change.departure, change.stop, change.heeded) != (call.departure, call.stop, call.heeded):
                _publish(state, change.call)
    while meter.queue_size:
        meter.work += 1
        index = dequeue(state)
        arrival = _needed_arrival(state, index)
        if arrival != state.calls[index].arrival:
            remember(state, index)
            state.calls[index].arrival = arrival
            _publish(state, index)


@inline
def _needed_arrival(state: State, index: int) -> int:
    """The planned arrival, or as little before it as lets the trains behind keep their times."""
    call = state.calls[index]
    if call.soonest >= call.planned_arrival:
        return int(call.soonest)
    arrival = int(min(call.planned_arrival, call.arrive_by))
    if not call.last:
        arrival = min(arrival, call.departure - call.least_dwell)
    link = call.first_out
    while link != NONE:
        arc = state.arcs[link]
        follower = state.calls[arc.second]
        if arc.kind == ARRIVES_AFTER:
            arrival = min(arrival, follower.arrival - arrival_headway(state.rules[0], call, follower, arc.precedent))
        link = arc.next_out
    if state.calls[index - 1].troubled:
        for incident in state.incidents:
            here = incident.kind == BLOCKAGE and incident.place == state.calls[index - 1].segment
            if here and caught_until(state, index - 1, incident, arrival) > arrival:
                arrival = incident.start
    return int(max(arrival, call.soonest))


@inner
def _publish(state: State, index: int) -> None:
    call = state.calls[index]
    suspect(state, index)
    if not call.first:
        suspect(state, index - 1)
    widen_scans(state, index)
    link = call.first_in
    while link != NONE:
        arc = state.arcs[link]
        leader = state.calls[arc.first]
        if arc.kind == ARRIVES_AFTER and min(leader.soonest, leader.arrival) < leader.planned_arrival:
            enqueue(state, arc.first)
        link = arc.next_in


@inline
def widen_scans(state: State, index: int) -> None:
    """Make sure that a scan of this call's segments and station reaches it."""
    call = state.calls[index]
    arrival_delay = call.arrival - call.planned_arrival
    if not call.first:
        approach = state.places[state.calls[index - 1].segment]
        approach.lateness = max(approach.lateness, arrival_delay)
        approach.earliness = max(approach.earliness, -arrival_delay)
    if not call.last:
        onward = state.places[call.segment]
        onward.lateness = max(onward.lateness, call.departure - call.planned_departure)
    if call.group != NONE:
        group = state.places[call.group]
        group.lateness = max(group.lateness, call.departure - call.planned_arrival)
        group.earliness = max(group.earliness, -arrival_delay)
