"""Moves that take back some decisions, and may force a new one, so that the conflicts are resolved afresh."""

from __future__ import annotations

from railnet.search.kernel.chance import below, uniform
from railnet.search.kernel.decisions import take
from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.ledger import enqueue, has_added_stop, remember, remove_arc
from railnet.search.kernel.records import (
    ARRIVES_AFTER,
    CORE,
    NEVER,
    NONE,
    OVERTAKE,
    RUN_BEHIND,
    UNBOUNDED,
    State,
)
from railnet.search.kernel.stations import same_approach
from railnet.search.kernel.strategies import can_add_stop, offer
from railnet.search.kernel.timing import has_left, retime, set_stop

# The odds below were tuned on generated blockages of 25 to 40 minutes on two real networks.
_FREE_ODDS, _SWAP_ODDS = 0.45, 0.4
_MOST_NEIGHBOURS = 4
_STEP_BACK_ODDS = 0.75
_WHOLE_ROUTE_ODDS = 0.9
_ONE_MORE_PLACE_ODDS = 0.25
_FREE_BOTH_ODDS = 0.7
# Of overtaking at a station rather than further back. It is cheapest where the slower train stops anyway.
_AT_STOP_ODDS, _AT_PASS_ODDS = 0.8, 0.3
# A train further away than this in the plan, beyond what any is late, is no neighbour.
_NEIGHBOURHOOD_S = 3600


@inner
def ruin(state: State, spot: int) -> bool:
    """Change something around one call. False if that leads nowhere."""
    move = uniform(state)
    if move < _SWAP_ODDS:
        return _change_places(state, spot)
    if move < _SWAP_ODDS + _FREE_ODDS:
        _free_neighbours(state, spot)
    elif can_add_stop(state, spot):
        set_stop(state, spot, True)
    else:
        _free(state, spot, 1)
    return retime(state, NONE, NONE, UNBOUNDED)


@inline
def _span(state: State) -> int:
    return NEVER if uniform(state) < _WHOLE_ROUTE_ODDS else 1 + below(state, 4)


@inner
def _free(state: State, start: int, span: int) -> None:
    """Take back all that was decided about a train on ``span`` runs from one call on."""
    for index in range(start, min(start + span, state.trains[state.calls[start].train].last_call)):
        call = state.calls[index]
        _remove_arcs(state, index, False)
        _remove_arcs(state, index + 1, True)
        if has_added_stop(call):
            set_stop(state, index, False)
        if call.hold_until or call.arrive_from or call.heeded or call.arrive_by != NEVER:
            remember(state, index)
            call.hold_until, call.arrive_from, call.heeded, call.arrive_by = 0, 0, 0, NEVER
            enqueue(state, index)
            enqueue(state, index + 1)


@inner
def _remove_arcs(state: State, index: int, of_approach: bool) -> None:
    """Remove a call's arcs that belong to the run before it, or all its others."""
    for incoming in (True, False):
        link = int(state.calls[index].first_in if incoming else state.calls[index].first_out)
        while link != NONE:
            arc = state.arcs[link]
            following = int(arc.next_in if incoming else arc.next_out)
            if (arc.kind == ARRIVES_AFTER) == of_approach:
                remove_arc(state, link)
            link = following


@inner
def _next_run(state: State, index: int, step: int) -> int:
    """The run that enters the segment just after (1) or just before (-1) this one."""
    call = state.calls[index]
    segment, nearest, least = state.places[call.segment], NONE, NEVER
    reach = segment.lateness + _NEIGHBOURHOOD_S
    for direction in (-1, 1):
        rank = call.run_rank + direction
        while segment.start <= rank < segment.end:
            other = state.calls[state.members[rank]]
            if (other.planned_departure - call.departure) * direction > reach:
                break
            gap = (other.departure - call.departure) * step
            if 0 < gap < least:
                nearest, least = int(state.members[rank]), gap
            rank += direction
    return nearest


@inner
def _free_neighbours(state: State, spot: int) -> None:
    span, step = _span(state), 1 - 2 * below(state, 2)
    for _ in range(1 + below(state, _MOST_NEIGHBOURS)):
        start = spot
        while (
            not (state.calls[start].first or has_left(state, state.calls[start])) and uniform(state) < _STEP_BACK_ODDS
        ):
            start -= 1
        _free(state, start, span)
        spot = _next_run(state, spot, step)
        if spot == NONE:
            return


@inner
def _change_places(state: State, spot: int) -> bool:
    """Send a train ahead of the ones before it, or let the ones behind it by."""
    step, other = 1 - 2 * below(state, 2), spot
    while other == spot or (other != NONE and uniform(state) < _ONE_MORE_PLACE_ODDS):
        other = _next_run(state, other, step)
    if other == NONE:
        return False
    slow, fast = (spot, other) if step > 0 else (other, spot)
    while _arrives_first(state, slow, fast) and not has_left(state, state.calls[slow - 1]):
        if state.calls[slow].overtaking and uniform(state) < (
            _AT_STOP_ODDS if state.calls[slow].stop else _AT_PASS_ODDS
        ):
            break
        slow, fast = slow - 1, fast - 1
    stops = _arrives_first(state, slow, fast)
    if has_left(state, state.calls[slow]) or (stops and not state.calls[slow].overtaking):
        return False
    span = _span(state)
    _free(state, slow if step > 0 else fast, span)
    if uniform(state) < _FREE_BOTH_ODDS:
        _free(state, fast if step > 0 else slow, span)
    if not retime(state, NONE, NONE, UNBOUNDED):
        return False
    state.meter[0].option_count = 0
    option = offer(state, OVERTAKE, RUN_BEHIND, fast, slow, CORE)
    option.stop = slow if stops and can_add_stop(state, slow) else NONE
    return take(state, option, UNBOUNDED, False)


@inline
def _arrives_first(state: State, one: int, other: int) -> bool:
    return same_approach(state, one, other) and bool(state.calls[one - 1].departure < state.calls[other - 1].departure)
