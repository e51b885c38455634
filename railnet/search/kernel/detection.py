"""Conflict detection: the earliest conflict, looked for only around calls that have changed."""

from __future__ import annotations

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.ledger import precedent
from railnet.search.kernel.records import (
    ARRIVAL,
    ARRIVE_PASS,
    AVOIDANCE,
    BLOCKAGE,
    DELAY,
    DEPART_ARRIVE,
    DEPARTURE,
    DISTURBANCE,
    NEVER,
    NONE,
    OVERTAKING,
    PASS_DEPART,
    SECTION,
    SPEED_LIMIT,
    Record,
    State,
)
from railnet.search.kernel.stations import (
    extra_avoidance,
    holds_track,
    overtakes,
    same_approach,
    usable_tracks,
    visit_window,
)
from railnet.search.kernel.timing import arrival_headway, caught_until, departure_headway, has_left, heed_bit

# Suspects are examined in slices of time, since an early conflict's resolution will change the later ones anyway.
_SLICE_S = 600


@inner
def find_conflict(state: State) -> bool:
    """Put the earliest conflict in ``state.conflict``. Ties go to the higher grade, then to file order."""
    meter, conflict = state.meter[0], state.conflict[0]
    conflict.time, conflict.kind = NEVER, NONE
    examined_until = horizon = -1
    while True:
        next_time, place = NEVER, 0
        meter.work += meter.suspect_count // 8
        while place < meter.suspect_count:
            index = int(state.suspects[place])
            time = _suspect_from(state, state.calls[index])
            if time > horizon:
                next_time = min(next_time, time)
            elif examined_until < time <= conflict.time and not _examine(state, index):
                state.calls[index].suspect = False
                meter.suspect_count -= 1
                state.suspects[place] = state.suspects[meter.suspect_count]
                continue
            place += 1
        if next_time == NEVER or next_time > conflict.time:
            return bool(conflict.kind != NONE)
        examined_until, horizon = horizon, min(next_time + _SLICE_S, NEVER - 1)


@inline
def _suspect_from(state: State, call: Record) -> int:
    """No conflict of this call is earlier. NEVER if the call is outside what is being searched."""
    meter = state.meter[0]
    if meter.section != NONE and call.section != meter.section:
        return NEVER
    if meter.entry_only and not state.places[call.segment].entry:
        return NEVER
    return int(min(call.planned_arrival, call.arrival) if meter.keep_order else call.arrival)


@inline
def _examine(state: State, index: int) -> bool:
    """Report a call's conflicts. True if it stays a suspect."""
    call, meter = state.calls[index], state.meter[0]
    meter.work += 4
    found = _scan_segment(state, index)
    if meter.entry_only:
        return True
    if call.troubled:
        found |= _scan_incidents(state, index)
    if call.group != NONE:
        found |= _scan_station(state, index)
    return found


@inner
def _report(state: State, kind: int, leader: int, follower: int, time: int, shortfall: int, incident: int) -> None:
    conflict = state.conflict[0]
    weight = max(state.calls[follower].weight, state.calls[leader].weight if leader != NONE else 0)
    new = time, -weight, int(follower), int(leader), int(kind)
    if new < (conflict.time, -conflict.weight, conflict.follower, conflict.leader, conflict.kind):
        conflict.kind, conflict.leader, conflict.follower = kind, leader, follower
        conflict.time, conflict.weight, conflict.shortfall, conflict.incident = time, weight, shortfall, incident


@inline
def _scan_segment(state: State, index: int) -> bool:
    calls, call = state.calls, state.calls[index]
    segment, headway = state.places[call.segment], state.rules[0].longest_headway
    departure, arrival = call.departure, calls[index + 1].arrival
    found = False
    for step in (-1, 1):
        rank = call.run_rank + step
        while segment.start <= rank < segment.end:
            other = int(state.members[rank])
            ahead_at_entry, ahead_at_exit = departure - calls[other].departure, arrival - calls[other + 1].arrival
            planned_entry = departure - calls[other].planned_departure
            planned_exit = arrival - calls[other + 1].planned_arrival
            if step < 0 and min(planned_entry, planned_exit) >= segment.lateness + headway:
                break
            if step > 0 and max(planned_entry, planned_exit + segment.earliness) <= -headway:
                break
            clear = min(ahead_at_entry, ahead_at_exit) >= headway or max(ahead_at_entry, ahead_at_exit) <= -headway
            if not clear or state.meter[0].keep_order:
                leader, follower = (index, other) if leads(state, index, other) else (other, index)
                found |= _check_intervals(state, leader, follower)
            rank += step
    return found


@inline
def leads(state: State, one: int, other: int) -> bool:
    """Whether one run is ahead of another as they enter their segment."""
    calls = state.calls
    if not state.meter[0].keep_order:
        if calls[one].departure != calls[other].departure:
            return bool(calls[one].departure < calls[other].departure)
        if same_approach(state, one, other) and calls[one - 1].departure != calls[other - 1].departure:
            return bool(calls[one - 1].departure < calls[other - 1].departure)
    return bool(calls[one].run_rank < calls[other].run_rank)


@inline
def _check_intervals(state: State, leader: int, follower: int) -> bool:
    rules, ahead, behind = state.rules[0], state.calls[leader], state.calls[follower]
    usual = precedent(rules, behind.planned_departure - ahead.planned_departure)
    shortfall = ahead.departure + departure_headway(rules, ahead, behind, usual) - behind.departure
    if shortfall > 0:
        kind, time = PASS_DEPART if behind.stop and not ahead.stop else DEPARTURE, int(behind.departure)
    else:
        ahead, behind = state.calls[leader + 1], state.calls[follower + 1]
        usual = precedent(rules, behind.planned_arrival - ahead.planned_arrival)
        shortfall = ahead.arrival + arrival_headway(rules, ahead, behind, usual) - behind.arrival
        if shortfall <= 0 or state.meter[0].entry_only:
            return False
        kind, time = ARRIVE_PASS if ahead.stop and not behind.stop else ARRIVAL, int(behind.arrival)
        if behind.arrival < ahead.arrival:
            kind = SECTION
    _report(state, kind, leader, follower, time, shortfall, NONE)
    return True


@inner
def _scan_incidents(state: State, index: int) -> bool:
    found = False
    for number in range(len(state.incidents)):
        shortfall = _disturbance_shortfall(state, index, number)
        if shortfall > 0:
            _report(state, DISTURBANCE, NONE, index, int(state.calls[index].departure), shortfall, number)
            found = True
    return found


@inline
def _disturbance_shortfall(state: State, index: int, number: int) -> int:
    """The time at stake where a run meets an incident and nothing has been decided about it."""
    call, incident, arrival = state.calls[index], state.incidents[number], state.calls[index + 1].arrival
    heeded = call.heeded & heed_bit(number)
    if incident.kind == DELAY:
        # A passing train can lose its time on the approach or at a platform.
        undecided = incident.place == index and not (call.stop or call.first or heeded)
        return int(incident.end - incident.start) if undecided else 0
    if incident.place != call.segment:
        return 0
    enters = incident.start <= call.departure < incident.end
    if incident.kind == SPEED_LIMIT:
        return int(call.departure + incident.amount - arrival) if enters else 0
    if enters:
        return int(incident.end - call.departure)
    has_choice = incident.kind == BLOCKAGE and not heeded and (call.reversible or not has_left(state, call))
    return int(incident.end - incident.start) if has_choice and caught_until(state, index, incident, arrival) else 0


@inner
def _scan_station(state: State, index: int) -> bool:
    calls, call, clearing = state.calls, state.calls[index], state.rules[0].depart_arrive
    found, present = False, 0
    low, high = visit_window(state, index)
    for rank in range(low, high):
        other = int(state.members[rank])
        visit = calls[other]
        if visit.arrival >= call.departure + clearing or call.arrival >= visit.departure + clearing:
            continue
        if visit.stop:
            state.nearby[present] = other
            present += 1
        if overtakes(state, index, other):
            found |= _check_overtake(state, index, other)
        elif overtakes(state, other, index):
            found |= _check_overtake(state, other, index)
    group = state.places[call.group]
    if call.stop and (present > group.tracks or group.outage):
        found |= _check_tracks(state, index, present)
    return found


@inner
def _check_tracks(state: State, index: int, present: int) -> bool:
    """Look at each arrival during a stay. ``state.nearby`` holds the stays that overlap it."""
    found = False
    for place in range(present):
        newcomer = int(state.nearby[place])
        call = state.calls[newcomer]
        if not holds_track(state, state.calls[index], call.arrival):
            continue
        taken, first_out, free_at = 0, NONE, NEVER
        for other_place in range(present):
            other = int(state.nearby[other_place])
            if other != newcomer and holds_track(state, state.calls[other], call.arrival):
                taken += 1
                if state.calls[other].departure < free_at:
                    first_out, free_at = other, state.calls[other].departure
        if taken >= usable_tracks(state, call):
            shortfall = free_at + state.rules[0].depart_arrive - call.arrival if taken else 0
            _report(state, DEPART_ARRIVE, first_out, newcomer, int(call.arrival), shortfall, NONE)
            found = True
    return found


@inner
def _check_overtake(state: State, fast: int, slow: int) -> bool:
    kind = OVERTAKING
    if state.calls[slow].overtaking:
        extra, slow, fast = extra_avoidance(state, slow, NEVER)
        if extra <= state.rules[0].max_extra_avoidance:
            return False
        kind = AVOIDANCE
    time = int(state.calls[fast].departure)
    _report(state, kind, slow, fast, time, state.calls[slow].departure - time, NONE)
    return True
