"""One more departure from a station: its time, the arrivals that it needs, and what it costs."""

from railnet.search.kernel.jit import inline, inner
from railnet.search.sequencing.records import MOST_TRACKS, Label, Line, Sequences, Visit
from railnet.search.sequencing.running import arrival_time, call_cost, cost_to_go, due, ready_time
from railnet.search.statement import records
from railnet.search.statement.records import ARRIVAL, DEPARTURE, NONE

# A train that joins a line may go ahead of so many that the accepted plan has before it.
REACH = 24

_precedent = inline(records.precedent)


@inline
def _headway(state: Sequences, side: int, leader: int, leader_stops: bool, follower: int, follower_stops: bool) -> int:
    """Between two calls at one station."""
    rule: int = state.headways[side, int(leader_stops), int(follower_stops)]
    if leader_stops != state.visits[leader].planned_stop or follower_stops != state.visits[follower].planned_stop:
        return rule
    return min(rule, _precedent(state.constants[0], state.visits, side, leader + side - 1, follower + side - 1))


@inline
def is_free(state: Sequences, visit: Visit) -> bool:
    return visit.freed_in == state.counters[0].move


@inline
def has_gone(label: Label, place: int) -> bool:
    ahead = place - label.next_place
    return ahead < 0 or (ahead < 63 and (label.gone >> ahead) & 1 == 1)


@inline
def _value(state: Sequences, call: int, cost: float, reached: int) -> float:
    """What a departure is judged by.

    A train that is ahead of its accepted times will often be held up again by the same trains further on. Crediting
    all of that gain would make overtaking look much better than it is.
    """
    visit, to_go = state.visits[call], cost_to_go(state, call + 1, reached)
    value = cost + to_go + state.counters[0].discount * max(0.0, visit.rest - to_go)
    return value * visit.priority if is_free(state, visit) else value


@inline
def time_alone(state: Sequences, call: int) -> None:
    visit = state.visits[call]
    if visit.timed_in != state.counters[0].move:
        _time_alone(state, call)


@inner
def _time_alone(state: Sequences, call: int) -> None:
    visit = state.visits[call]
    arrival = visit.reached if visit.joins else visit.soonest
    visit.timed_in, visit.ready = state.counters[0].move, ready_time(state, visit, arrival, visit.must_stop, 0)
    cost = call_cost(state, visit, arrival if visit.must_stop else visit.ready, visit.ready)
    visit.alone = _value(state, call, cost, arrival_time(state, call, visit.ready, visit.must_stop))


@inline
def _arrive(state: Sequences, label: Label, stop: bool) -> int:
    """Bring in the feeder's next train, but for what its track may cost it."""
    call: int = state.order[label.next_in] + 1
    visit = state.visits[call]
    arrival = visit.soonest
    if not visit.arrived:
        arrival += (stop != visit.planned_stop) * state.constants[0].stop_supplement
        if label.last_in != NONE:
            gap = _headway(state, ARRIVAL, label.last_in, label.last_in_stops, call, stop)
            arrival = max(arrival, label.last_in_time + gap)
    label.next_in, label.last_in, label.last_in_time, label.last_in_stops = label.next_in + 1, call, arrival, stop
    return arrival


@inner
def _arrive_for_line(state: Sequences, label: Label, stop: bool) -> bool:
    """The same for a train that leaves by this line. False if every track is taken."""
    _arrive(state, label, stop)
    visit = state.visits[label.last_in]
    vacant = visit.tracks - label.waiting
    if not stop or visit.arrived or vacant > MOST_TRACKS:
        return True
    label.last_in_time = max(label.last_in_time, label.tracks_free[max(0, vacant - 1)])
    return vacant > 0


@inner
def admit_others(state: Sequences, number: int, label: Label) -> None:
    """Bring in the trains that end here or leave by another line, and charge what this line's trains cost them."""
    feeder = state.lines[number].feeder
    while feeder != NONE and label.next_in < state.lines[feeder].end_place:
        call = state.order[label.next_in] + 1
        visit = state.visits[call]
        if visit.line == number:
            return
        arrival = _arrive(state, label, visit.must_stop)
        if arrival > visit.reached:
            loss = cost_to_go(state, call, arrival) - cost_to_go(state, call, visit.reached)
            label.cost, label.value = label.cost + loss, label.value + loss


@inline
def _allowed(visit: Visit) -> int:
    return visit.allowed if visit.allowance == NONE else visit.allowance


@inline
def _stop_those_ahead(state: Sequences, number: int, label: Label, call: int) -> bool:
    while state.order[label.next_in] + 1 != call:
        ahead = state.order[label.next_in] + 1
        visit, track = state.visits[ahead], label.waiting
        if not (visit.may_stop and visit.overtaking and track < MOST_TRACKS and _arrive_for_line(state, label, True)):
            return False
        label.waiting_call[track], label.waiting_since[track] = ahead, label.last_in_time
        label.waiting_allowed[track], label.waiting = _allowed(visit), track + 1
        admit_others(state, number, label)
    return True


@inline
def _leave_track(label: Label, track: int) -> None:
    label.arrival, label.allowed = label.waiting_since[track], label.waiting_allowed[track]
    label.waiting -= 1
    for later in range(track, label.waiting):
        label.waiting_call[later] = label.waiting_call[later + 1]
        label.waiting_since[later] = label.waiting_since[later + 1]
        label.waiting_allowed[later] = label.waiting_allowed[later + 1]


@inline
def depart(state: Sequences, number: int, label: Label, call: int, stop: bool, track: int) -> bool:
    """Send one more train onto a line, from a track where it waits or with NONE. False if that cannot be done."""
    visit, passed = state.visits[call], track
    label.cost, label.overtaken, label.allowed = 0.0, track != NONE, _allowed(visit)
    if track != NONE:
        _leave_track(label, track)
    elif visit.joins:
        label.arrival = visit.reached
    elif _stop_those_ahead(state, number, label, call) and _arrive_for_line(state, label, stop):
        label.arrival, passed = label.last_in_time, label.waiting
    else:
        return False
    _set_times(state, label, call, stop)
    for other in range(passed):
        label.waiting_allowed[other] -= label.departure >= state.visits[label.waiting_call[other]].delayed_until
        if label.waiting_allowed[other] < 0:
            return False
    cost = call_cost(state, visit, label.arrival, label.departure)
    label.cost += cost
    label.value += _value(state, call, cost, label.reached) - visit.alone
    label.gone |= 1 << (visit.place - label.next_place)
    while label.gone & 1:
        label.gone, label.next_place = label.gone >> 1, label.next_place + 1
    admit_others(state, number, label)
    return True


@inline
def _set_times(state: Sequences, label: Label, call: int, stop: bool) -> None:
    visit, onward, leader = state.visits[call], state.visits[call + 1], label.call
    not_before = behind = 0
    if leader != NONE:
        not_before = label.departure + _headway(state, DEPARTURE, leader, label.stop, call, stop)
        ahead = state.visits[leader + 1]
        behind = label.reached + _headway(state, ARRIVAL, leader + 1, ahead.must_stop, call + 1, onward.must_stop)
    if label.ahead != NONE:
        gap = _headway(state, DEPARTURE, label.ahead, label.ahead_stops, call, stop)
        not_before = max(not_before, label.ahead_departure + gap)
    departure = ready_time(state, visit, label.arrival, stop, not_before)
    label.ahead = leader if departure < label.departure + state.headways[DEPARTURE, 0, 1] else NONE
    label.ahead_departure, label.ahead_stops = label.departure, label.stop
    label.call, label.stop, label.departure = call, stop, departure
    if not stop:
        # A passing train that may not leave yet crawls on the approach.
        label.arrival = label.departure
        if not visit.joins:
            label.last_in_time = label.departure
    elif not visit.first:
        for track in range(MOST_TRACKS - 1, 0, -1):
            label.tracks_free[track] = label.tracks_free[track - 1]
        label.tracks_free[0] = label.departure + visit.track_gap
    label.soonest = label.reached = arrival_time(state, call, label.departure, stop)
    if not onward.arrived:
        label.reached = max(label.soonest, behind, 0 if onward.must_stop or onward.last else onward.earliest_departure)


@inline
def waiting_loss(state: Sequences, line: Line, label: Label) -> float:
    """About the least that the trains which could have left by now will lose by leaving later."""
    loss, gap = 0.0, state.headways[DEPARTURE, int(label.stop), 1]
    for track in range(label.waiting):
        not_before = label.departure + gap + track * state.headways[DEPARTURE, 1, 1]
        loss += _loss(state, label, label.waiting_call[track], label.waiting_since[track], True, not_before)
    place = state.next_join[label.next_place]
    while place < min(line.end_place, label.next_place + REACH):
        call = state.accepted[place].call
        visit = state.visits[call]
        if due(visit) < label.departure + gap and not has_gone(label, place):
            loss += _loss(state, label, call, visit.reached, visit.must_stop, label.departure + gap)
        place = state.next_join[place + 1]
    return loss


@inner
def _loss(state: Sequences, label: Label, call: int, arrival: int, stop: bool, not_before: int) -> float:
    time_alone(state, call)
    visit = state.visits[call]
    departure = ready_time(state, visit, arrival, stop, not_before)
    reached = max(arrival_time(state, call, departure, stop), label.reached + state.headways[ARRIVAL, 1, 0])
    return (
        _value(state, call, call_cost(state, visit, arrival if stop else departure, departure), reached) - visit.alone
    )
