"""The moves: which trains may take another place, and which must."""

import math

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.randomness import below, uniform
from railnet.search.sequencing.reach import is_within, want
from railnet.search.sequencing.records import Sequences
from railnet.search.sequencing.running import due
from railnet.search.sequencing.station import is_free
from railnet.search.statement.records import NONE

# These were tuned on blockages of 35 to 40 minutes at eight places on two real networks.
_SWAP_ODDS, _SWAP_AGAIN_ODDS, _STEP_BACK_ODDS = 0.8, 0.1, 0.65
# Of passing one train more. Trains that start at a station can leave it in any order.
_FURTHER_ODDS, _FURTHER_AT_START_ODDS = 0.25, 0.7
_MOST_NEIGHBOURS = 6
_GAP_ODDS, _MOST_LATER_GAPS, _MAKE_ROOM_ODDS = 0.5, 3, 0.3
# A free train's costs are multiplied by up to e to this power, or divided by it.
_MOST_PRIORITY = 2.5
_LEAST_DISCOUNT, _MOST_DISCOUNT = 0.1, 0.5


@inner
def _free(state: Sequences, call: int, spread: float) -> None:
    """Let a train take any place from one call on."""
    priority = math.exp(spread * (2 * uniform(state) - 1))
    while is_within(state, state.visits[call].line):
        visit = state.visits[call]
        if not (visit.departed or is_free(state, visit)):
            visit.freed_in, visit.priority, visit.behind = state.counters[0].move, priority, NONE
            want(state, call)
        call += 1


@inline
def free_new_lines(state: Sequences) -> int:
    """The others are timed again in the order that they have, since the trains' weights may have changed."""
    counters = state.counters[0]
    counters.discount = 0.0
    for call in range(len(state.visits)):
        number = state.visits[call].line
        if is_within(state, number):
            want(state, call)
            if state.lines[number].depth > counters.reached_horizon:
                _free(state, call, 0.0)
    return 0


@inline
def ruin(state: Sequences) -> int:
    """Returns the first line concerned."""
    counters = state.counters[0]
    counters.discount = _LEAST_DISCOUNT + (_MOST_DISCOUNT - _LEAST_DISCOUNT) * uniform(state)
    call: int = state.candidates[below(state, counters.candidate_count)]
    other = state.candidates[below(state, counters.candidate_count)]
    # The earlier of two, because an early decision shapes all the later ones.
    if state.visits[other].planned_departure < state.visits[call].planned_departure:
        call = other
    while not (state.visits[call].first or state.visits[call - 1].departed) and uniform(state) < _STEP_BACK_ODDS:
        call -= 1
    step, spread = 1 - 2 * below(state, 2), _MOST_PRIORITY * uniform(state)
    _free(state, call, spread)
    if state.visits[call].joins and uniform(state) < _GAP_ODDS and _try_another_gap(state, call, spread):
        return state.visits[call].line
    if uniform(state) < _SWAP_ODDS:
        _change_places(state, call, step, spread)
    else:
        for distance in range(1, 1 + below(state, _MOST_NEIGHBOURS)):
            neighbour = _neighbour(state, call, step * distance)
            if neighbour != NONE:
                _free(state, neighbour, spread)
    return state.visits[call].line


@inline
def _neighbour(state: Sequences, call: int, distance: int) -> int:
    line, place = state.lines[state.visits[call].line], state.visits[call].place + distance
    if not line.first_place <= place < line.end_place or state.visits[state.accepted[place].call].departed:
        return NONE
    return state.accepted[place].call


@inline
def _try_another_gap(state: Sequences, call: int, spread: float) -> bool:
    """Have a train that waits to join a line go behind any that has left since it was due. False if none has.

    Left to itself it would take the first gap, and so never come back from a late one to a good one in between.
    """
    visit, passed = state.visits[call], 0
    first_place = state.lines[visit.line].first_place
    while visit.place - passed > first_place and state.accepted[visit.place - passed - 1].departure > due(visit):
        passed += 1
    if not passed:
        return False
    distance = below(state, passed + 1 + _MOST_LATER_GAPS) - passed - 1
    distance += distance >= 0
    visit.behind = _neighbour(state, call, distance)
    for further in range(1, 3):
        other = _neighbour(state, call, distance + further)
        if other != NONE and uniform(state) < _MAKE_ROOM_ODDS:
            _free(state, other, spread)
    return True


@inline
def _change_places(state: Sequences, call: int, step: int, spread: float) -> None:
    """Send a train ahead of one before it or behind one after it, and now and then of the next at the next station."""
    distance = 0
    for index in range(call, call + _count_up(state, _SWAP_AGAIN_ODDS)):
        visit = state.visits[index]
        if not is_within(state, visit.line):
            return
        odds = _FURTHER_AT_START_ODDS if visit.joins else _FURTHER_ODDS
        distance += step * _count_up(state, odds)
        other = _neighbour(state, index, distance)
        if other == NONE:
            return
        _free(state, other, spread)
        if step > 0:
            visit.behind = other
        else:
            state.visits[other].behind = index


@inline
def _count_up(state: Sequences, odds: float) -> int:
    """1, and one more at these odds each time."""
    return 1 + int(math.log(uniform(state)) / math.log(odds))
