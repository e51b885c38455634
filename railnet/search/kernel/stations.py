"""Who is at a station together: tracks in use, and overtakes."""

from __future__ import annotations

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.ledger import find_arc
from railnet.search.kernel.records import DEPARTS_AFTER, NONE, TRACK_OUTAGE, Record, State


@inline
def visit_window(state: State, index: int) -> tuple[int, int]:
    """The ranks of all visits to a call's tracks that could overlap its own."""
    call, clearing = state.calls[index], state.rules[0].depart_arrive
    group = state.places[call.group]
    since = call.arrival - clearing - group.lateness
    until = call.departure + clearing + group.earliness
    low, high = int(call.visit_rank), call.visit_rank + 1
    while low > group.start and state.calls[state.members[low - 1]].planned_arrival >= since:
        low -= 1
    while high < group.end and state.calls[state.members[high]].planned_arrival <= until:
        high += 1
    return low, high


@inline
def holds_track(state: State, call: Record, time: int) -> bool:
    return bool(call.stop and call.arrival <= time < call.departure + state.rules[0].depart_arrive)


@inline
def is_out(incident: Record, group: int, time: int) -> bool:
    return bool(incident.kind == TRACK_OUTAGE and incident.place == group and incident.start <= time < incident.end)


@inline
def usable_tracks(state: State, call: Record) -> int:
    """The tracks that a train finds when it arrives."""
    group = state.places[call.group]
    tracks = int(group.tracks)
    if group.outage:
        for incident in state.incidents:
            if is_out(incident, call.group, call.arrival):
                tracks -= incident.amount
    return tracks


@inline
def same_approach(state: State, one: int, other: int) -> bool:
    calls = state.calls
    return not (calls[one].first or calls[other].first) and bool(calls[one - 1].segment == calls[other - 1].segment)


@inline
def overtakes(state: State, fast: int, slow: int) -> bool:
    """Whether one visit to a station overtakes another."""
    passing, waiting = state.calls[fast], state.calls[slow]
    within = waiting.arrival < passing.arrival and passing.departure < waiting.departure
    return bool(within and passing.segment == waiting.segment and same_approach(state, fast, slow))


@inline
def counts_as_avoidance(state: State, fast: int, slow: int) -> bool:
    # A train that cannot leave anyway loses nothing by being overtaken.
    return overtakes(state, fast, slow) and bool(state.calls[fast].departure >= state.calls[slow].delayed_until)


@inner
def overtakes_at(state: State, index: int, until: int) -> tuple[int, int]:
    """How often a train is overtaken at one call, by ``until`` or by a decision, and the last call to do it."""
    call, count, last = state.calls[index], 0, NONE
    if call.stop and call.group != NONE:
        low, high = visit_window(state, index)
        for rank in range(low, high):
            other = int(state.members[rank])
            if not counts_as_avoidance(state, other, index):
                continue
            if state.calls[other].departure > until and find_arc(state, DEPARTS_AFTER, other, index) == NONE:
                continue
            count += 1
            if last == NONE or state.calls[other].departure > state.calls[last].departure:
                last = other
    return count, last


@inner
def extra_avoidance(state: State, index: int, until: int) -> tuple[int, int, int]:
    """A train's overtakes beyond the planned in a call's section, then its own and the other's call at the last."""
    train, section = state.trains[state.calls[index].train], state.calls[index].section
    extra, slow, fast = 0, NONE, NONE
    for visit in range(train.first_call + 1, train.last_call):
        if state.calls[visit].section == section and state.calls[visit].stop:
            state.meter[0].work += 1
            count, last = overtakes_at(state, visit, until)
            extra += count - state.calls[visit].planned_overtakes
            if count:
                slow, fast = visit, last
    return extra, slow, fast
