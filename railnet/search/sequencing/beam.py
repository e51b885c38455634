"""The order of departures onto one line, by beam search. Trains that are not free keep their order."""

from railnet.search.kernel.jit import inline, inner
from railnet.search.sequencing.reach import arrivals_changed
from railnet.search.sequencing.records import MOST_TRACKS, Label, Line, Sequences, Visit
from railnet.search.sequencing.running import due
from railnet.search.sequencing.station import (
    REACH,
    admit_others,
    depart,
    has_gone,
    is_free,
    time_alone,
    waiting_loss,
)
from railnet.search.statement.records import DEPARTURE, NEVER, NONE

BEAM_WIDTH = 9
# So many places after the last free train's, only the best label goes on.
_TAIL = 5
# Of the trains still on their way, only the first few may leave next.
_MOST_ARRIVING = 3
# A free train is not tried next if another could leave so much sooner.
_MOST_IDLE_S = 500


@inner
def sequence(state: Sequences, number: int) -> bool:
    """Fill a line's ``tried`` labels, from where something is new until the accepted ones hold again."""
    line, beam = state.lines[number], state.beam
    first_changed, end_changed = arrivals_changed(state, line)
    place = max(line.first_place, min(line.first_wanted, _first_reached(state, line, first_changed)))
    beam[0] = state.accepted[place - 1]
    beam[0].next_place, beam[0].gone, beam[0].value = place, 0, 0.0
    if place == line.first_place:
        admit_others(state, number, beam[0])
    first_place, first, end = place, 0, 1
    while place < line.end_place:
        is_past = place >= line.end_wanted and beam[first].next_in >= end_changed and place > first_place
        if is_past and end - first == 1 and _is_same(beam[first], state.accepted[place - 1]):
            break
        width = BEAM_WIDTH if place < line.end_wanted + _TAIL else 1
        count = 0
        for parent in range(first, end):
            count = _extend(state, number, parent, end, count, width)
        if not count:
            return False
        place, first, end = place + 1, end, end + count
    line.first_tried, line.end_tried, best = first_place, place, first
    for other in range(first + 1, end):
        best = other if beam[other].rank < beam[best].rank else best
    for earlier in range(place - 1, first_place - 1, -1):
        state.tried[earlier] = beam[best]
        best = beam[best].parent
    return True


@inline
def _first_reached(state: Sequences, line: Line, feeder_place: int) -> int:
    """The first departure that a change from this place of the feeder on can affect."""
    low, high = line.first_place, line.end_place
    while low < high:
        middle = (low + high) // 2
        if state.accepted[middle].next_in < feeder_place:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _is_same(one: Label, other: Label) -> bool:
    same_out = one.call == other.call and one.departure == other.departure and one.reached == other.reached
    same_in = one.next_in == other.next_in and one.last_in_time == other.last_in_time
    same_stops = one.last_in_stops == other.last_in_stops and one.stop == other.stop
    if not (same_out and same_in and same_stops and one.waiting == other.waiting and not one.gone):
        return False
    if one.ahead != other.ahead or (one.ahead != NONE and one.ahead_departure != other.ahead_departure):
        return False
    for track in range(MOST_TRACKS):
        if max(one.tracks_free[track], one.last_in_time) != max(other.tracks_free[track], one.last_in_time):
            return False
    for track in range(one.waiting):
        if one.waiting_since[track] != other.waiting_since[track]:
            return False
        if one.waiting_allowed[track] != other.waiting_allowed[track]:
            return False
    return True


@inline
def _list_choices(state: Sequences, number: int, label: Label, first_kept: int) -> int:
    """The calls that could leave next: the waiting ones by their tracks, then the arriving, then those that join."""
    line, count = state.lines[number], label.waiting
    if state.visits[state.accepted[label.next_place].call].departed:
        state.choices[0] = state.accepted[label.next_place].call
        return 1
    for track in range(count):
        state.choices[track] = label.waiting_call[track]
    for place in range(label.next_in, 0 if line.feeder == NONE else state.lines[line.feeder].end_place):
        call = state.order[place] + 1
        if state.visits[call].line == number:
            state.choices[count], count = call, count + 1
            if count > state.visits[call].tracks or count - label.waiting == _MOST_ARRIVING:
                break
    place, joining = state.next_join[label.next_place], 0
    while place < min(line.end_place, label.next_place + REACH):
        call = state.accepted[place].call
        visit = state.visits[call]
        is_due = due(visit) < label.departure + 2 * _MOST_IDLE_S
        if (is_due or not joining or call == first_kept or is_free(state, visit)) and not has_gone(label, place):
            state.choices[count], count, joining = call, count + 1, joining + 1
        place = state.next_join[place + 1]
    return count


@inline
def _first_kept(state: Sequences, line: Line, label: Label) -> int:
    for place in range(label.next_place, min(line.end_place, label.next_place + REACH)):
        call = state.accepted[place].call
        if not (is_free(state, state.visits[call]) or has_gone(label, place)):
            return call
    return NONE


@inline
def _may_leave(state: Sequences, label: Label, visit: Visit) -> bool:
    is_held = is_free(state, visit) and visit.behind != NONE and not has_gone(label, state.visits[visit.behind].place)
    return not is_held and visit.place - label.next_place < 62


@inline
def _extend(state: Sequences, number: int, parent: int, first: int, count: int, width: int) -> int:
    """Add a label's children to the ``count`` labels from ``first`` on. Returns how many there are then."""
    label, line = state.beam[parent], state.lines[number]
    first_kept, soonest = _first_kept(state, line, label), NEVER
    choices, extended = _list_choices(state, number, label, first_kept), False
    for choice in range(choices):
        visit = state.visits[state.choices[choice]]
        time_alone(state, state.choices[choice])
        soonest = min(soonest, visit.ready) if _may_leave(state, label, visit) else soonest
    latest = max(soonest, label.departure + state.headways[DEPARTURE, 0, 1]) + _MOST_IDLE_S
    # The free trains may leave the kept order no room, and then any train goes.
    for any_train in range(2):
        for choice in range(choices):
            call = state.choices[choice]
            visit, track = state.visits[call], choice if choice < label.waiting else NONE
            is_next = visit.ready <= latest or visit.place == label.next_place
            if not (any_train or (is_next if is_free(state, visit) else call == first_kept)):
                continue
            if not _may_leave(state, label, visit):
                continue
            must_stop, may_stop = (True, True) if track != NONE else _stops_to_try(state, label, visit)
            for stop in range(int(must_stop), int(may_stop) + 1):
                state.counters[0].work += 1
                state.beam[first + count] = label
                child = state.beam[first + count]
                if depart(state, number, child, call, stop == 1, track):
                    child.parent, child.rank, extended = parent, child.value + waiting_loss(state, line, child), True
                    count = _keep_best(state, first, count, width)
        if extended:
            break
    return count


@inline
def _stops_to_try(state: Sequences, label: Label, visit: Visit) -> tuple[bool, bool]:
    """Whether a train must stop, and whether it may. A stop shortens headways, and is cheap if it must wait anyway."""
    if visit.must_stop or visit.departed or not visit.may_stop:
        return visit.must_stop, visit.must_stop
    before = state.accepted[visit.place]
    if not is_free(state, visit):
        return before.stop and not before.overtaken, before.stop
    waits = max(label.departure, label.last_in_time) + state.headways[DEPARTURE, 0, 1] >= visit.ready
    return False, before.stop or waits or visit.first_window != visit.end_window


@inline
def _dominates(one: Label, other: Label) -> bool:
    same = one.next_place == other.next_place and one.gone == other.gone and one.stop == other.stop
    sooner = one.departure <= other.departure and one.reached <= other.reached
    return same and sooner and one.last_in_time <= other.last_in_time and one.rank <= other.rank


@inline
def _keep_best(state: Sequences, first: int, count: int, width: int) -> int:
    """Take the label after the ``count`` from ``first`` on among them, if it is good enough."""
    beam, worst = state.beam, first
    child = beam[first + count]
    for place in range(first, first + count):
        if _dominates(beam[place], child):
            return count
        if _dominates(child, beam[place]):
            beam[place] = child
            return count
        worst = place if beam[place].rank > beam[worst].rank else worst
    if count < width:
        return count + 1
    if child.rank < beam[worst].rank:
        beam[worst] = child
    return count
