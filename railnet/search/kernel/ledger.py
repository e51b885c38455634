"""The only ways to change a state. Each keeps the cost current and can be undone."""

from __future__ import annotations

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.records import (
    ARC_ADDED,
    ARC_REMOVED,
    ARRIVES_AFTER,
    CALL_CHANGED,
    NEVER,
    NONE,
    UNBOUNDED,
    Record,
    State,
)

ARCS_PER_DECISION = 2

# Tie-breakers. A second of weighted delay costs about 10**8, so these never outweigh one that matters.
_FUSS_PER_SECOND = 4
_FUSS_PER_ADDED_STOP = 60
# More than any delay that dropping one train from the affected could cost.
_COST_PER_EXCESS_TRAIN = 10**15


@inline
def objective(state: State) -> int:
    """What the search minimises: trains over the limit, then weighted delay, then fuss."""
    meter = state.meter[0]
    excess = min(max(0, meter.affected - meter.max_affected), UNBOUNDED // _COST_PER_EXCESS_TRAIN // 2)
    return int(meter.cost + meter.fuss + excess * _COST_PER_EXCESS_TRAIN)


@inline
def has_added_stop(call: Record) -> bool:
    return bool(call.stop != call.planned_stop)


@inline
def counted_delay(state: State, call: Record, arrival: int, departure: int) -> tuple[int, int]:
    """The seconds by which a call would be late at these times: those that count, and those below the threshold."""
    threshold = state.rules[0].delay_threshold
    arrival_delay = 0 if call.first else max(0, arrival - call.planned_arrival)
    departure_delay = 0 if call.last else departure - call.planned_departure
    counted = arrival_delay * (arrival_delay > threshold) + departure_delay * (departure_delay > threshold)
    return counted, arrival_delay + departure_delay - counted


@inline
def account(state: State, call: Record) -> None:
    """Bring the totals in line with a call's times."""
    meter = state.meter[0]
    counted, slight = counted_delay(state, call, call.soonest, call.departure)
    fuss = slight * _FUSS_PER_SECOND + has_added_stop(call) * _FUSS_PER_ADDED_STOP
    meter.cost += counted * call.weight - call.cost
    meter.fuss += fuss - call.fuss
    call.cost, call.fuss = counted * call.weight, fuss
    if call.late != (counted > 0):
        train = state.trains[call.train]
        call.late = counted > 0
        meter.affected -= train.late_calls > 0
        train.late_calls += 1 if call.late else -1
        meter.affected += train.late_calls > 0


@inline
def checkpoint(state: State) -> int:
    """A mark that :func:`rewind` can return to."""
    state.meter[0].epoch += 1
    return int(state.meter[0].trail_size)


@inline
def remember(state: State, index: int) -> None:
    """Put a call on the trail before changing it, once per checkpoint."""
    call, meter = state.calls[index], state.meter[0]
    if call.saved_in == meter.epoch:
        return
    call.saved_in = meter.epoch
    change = state.trail[meter.trail_size]
    meter.trail_size += 1
    change.kind, change.call, change.stop, change.heeded = CALL_CHANGED, index, call.stop, call.heeded
    change.soonest, change.arrival, change.departure = call.soonest, call.arrival, call.departure
    change.hold_until, change.arrive_from, change.arrive_by = call.hold_until, call.arrive_from, call.arrive_by


@inner
def rewind(state: State, mark: int) -> None:
    meter = state.meter[0]
    for place in range(meter.trail_size - 1, mark - 1, -1):
        change = state.trail[place]
        if change.kind == ARC_ADDED:
            _unlink(state, find_arc(state, change.arrival, change.call, change.soonest))
        elif change.kind == ARC_REMOVED:
            _link(state, change.arrival, change.call, change.soonest)
        else:
            call = state.calls[change.call]
            call.stop, call.heeded = change.stop, change.heeded
            call.soonest, call.arrival, call.departure = change.soonest, change.arrival, change.departure
            call.hold_until, call.arrive_from, call.arrive_by = change.hold_until, change.arrive_from, change.arrive_by
            account(state, call)
    meter.trail_size = mark
    meter.epoch += 1


@inline
def enqueue(state: State, index: int) -> None:
    call, meter = state.calls[index], state.meter[0]
    if not call.queued:
        call.queued = True
        # The queue's length is a power of two, and holds every call.
        state.queue[(meter.queue_head + meter.queue_size) & (len(state.queue) - 1)] = index
        meter.queue_size += 1


@inline
def dequeue(state: State) -> int:
    meter = state.meter[0]
    index = int(state.queue[meter.queue_head])
    meter.queue_head = (meter.queue_head + 1) & (len(state.queue) - 1)
    meter.queue_size -= 1
    state.calls[index].queued = False
    return index


@inline
def suspect(state: State, index: int) -> None:
    call, meter = state.calls[index], state.meter[0]
    if not call.suspect and not call.last:
        call.suspect = True
        state.suspects[meter.suspect_count] = index
        meter.suspect_count += 1


@inline
def find_arc(state: State, kind: int, first: int, second: int) -> int:
    index = int(state.calls[second].first_in)
    while index != NONE and (state.arcs[index].first != first or state.arcs[index].kind != kind):
        index = int(state.arcs[index].next_in)
    return index


@inner
def add_arc(state: State, kind: int, first: int, second: int) -> None:
    if find_arc(state, kind, first, second) == NONE:
        _link(state, kind, first, second)
        _note_arc(state, ARC_ADDED, kind, first, second)


@inner
def remove_arc(state: State, index: int) -> None:
    arc = state.arcs[index]
    _note_arc(state, ARC_REMOVED, arc.kind, arc.first, arc.second)
    _unlink(state, index)


@inline
def _note_arc(state: State, event: int, kind: int, first: int, second: int) -> None:
    meter = state.meter[0]
    change = state.trail[meter.trail_size]
    meter.trail_size += 1
    change.kind, change.call, change.soonest, change.arrival = event, first, second, kind
    # The leader's times stay, but how early it must arrive may not.
    remember(state, first)
    enqueue(state, second)


@inline
def precedent(rules: Record, planned_gap: int) -> int:
    """The most that two trains need between them while they run as planned."""
    return int(max(planned_gap, rules.least_headway)) if planned_gap >= 0 else NEVER


@inline
def _link(state: State, kind: int, first: int, second: int) -> None:
    meter, leader, follower = state.meter[0], state.calls[first], state.calls[second]
    index = meter.free_arc
    arc = state.arcs[index]
    meter.free_arc = arc.next_in
    meter.arcs_left -= 1
    arc.kind, arc.first, arc.second = kind, first, second
    if kind == ARRIVES_AFTER:
        arc.precedent = precedent(state.rules[0], follower.planned_arrival - leader.planned_arrival)
    else:
        arc.precedent = precedent(state.rules[0], follower.planned_departure - leader.planned_departure)
    arc.next_in, arc.next_out = follower.first_in, leader.first_out
    follower.first_in = leader.first_out = index


@inline
def _unlink(state: State, index: int) -> None:
    meter, arcs, arc = state.meter[0], state.arcs, state.arcs[index]
    leader, follower = state.calls[arc.first], state.calls[arc.second]
    if follower.first_in == index:
        follower.first_in = arc.next_in
    else:
        before = follower.first_in
        while arcs[before].next_in != index:
            before = arcs[before].next_in
        arcs[before].next_in = arc.next_in
    if leader.first_out == index:
        leader.first_out = arc.next_out
    else:
        before = leader.first_out
        while arcs[before].next_out != index:
            before = arcs[before].next_out
        arcs[before].next_out = arc.next_out
    arc.next_in = meter.free_arc
    meter.free_arc = index
    meter.arcs_left += 1
