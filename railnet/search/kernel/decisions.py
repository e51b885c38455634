"""Taking a decision, and what it costs."""

from __future__ import annotations

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.ledger import add_arc, enqueue, remember
from railnet.search.kernel.records import (
    ARRIVAL,
    ARRIVE_BY,
    ARRIVE_FROM,
    ARRIVE_PASS,
    ARRIVES_AFTER,
    AWAIT_TRACK,
    DEPARTS_AFTER,
    HEED,
    NONE,
    OVERTAKE,
    REVERSE,
    RUN_BEHIND,
    SECTION,
    TAKES_TRACK_OF,
    UNBOUNDED,
    Record,
    State,
)
from railnet.search.kernel.stations import extra_avoidance
from railnet.search.kernel.timing import heed_bit, retime, set_stop


@inner
def take(state: State, decision: Record, ceiling: int, known_sound: bool) -> bool:
    """Apply a decision and re-time. False if it cannot be carried out, or lifts the objective over ``ceiling``."""
    state.meter[0].trials += 1
    state.meter[0].work += 2
    # A stop or hold may rightly delay the leader, so it is re-timed before the arcs, which may not.
    bind_call(state, decision)
    if not retime(state, NONE, NONE, UNBOUNDED):
        return False
    bind_pair(state, decision)
    first = NONE if known_sound else int(decision.first)
    return retime(state, first, first + 1 if decision.action == RUN_BEHIND and first != NONE else NONE, ceiling)


@inner
def bind_call(state: State, decision: Record) -> None:
    """The part of a decision that concerns one train."""
    if decision.stop != NONE:
        set_stop(state, int(decision.stop), True)
    if decision.strategy == REVERSE:
        _set_back(state, int(decision.held), int(decision.until))
    elif decision.held != NONE:
        _hold(state, int(decision.held), int(decision.until))
    if decision.action in (HEED, ARRIVE_FROM, ARRIVE_BY):
        index = int(decision.second)
        call = state.calls[index]
        remember(state, index)
        if decision.action == HEED:
            call.heeded |= heed_bit(decision.incident)
            enqueue(state, index + 1)
        elif decision.action == ARRIVE_FROM:
            call.arrive_from = max(call.arrive_from, decision.until)
            enqueue(state, index)
        else:
            call.arrive_by = min(call.arrive_by, decision.until)


@inner
def bind_pair(state: State, decision: Record) -> None:
    """The part of a decision that makes one train wait for another."""
    first, second = int(decision.first), int(decision.second)
    if decision.action == RUN_BEHIND:
        add_arc(state, DEPARTS_AFTER, first, second)
        add_arc(state, ARRIVES_AFTER, first + 1, second + 1)
    elif decision.action == AWAIT_TRACK:
        add_arc(state, TAKES_TRACK_OF, first, second)


@inline
def _hold(state: State, index: int, until: int) -> None:
    remember(state, index)
    state.calls[index].hold_until = max(state.calls[index].hold_until, until)
    enqueue(state, index)


@inner
def _set_back(state: State, index: int, until: int) -> None:
    """Eq. 3, for a train and every train that entered the segment behind it."""
    segment = state.places[state.calls[index].segment]
    for rank in range(state.calls[index].run_rank, segment.end):
        run = int(state.members[rank])
        if not state.calls[run].reversible:
            return
        _hold(state, run, until)
        if not state.calls[run].first:
            set_stop(state, run, True)


@inline
def breaks_avoidance(state: State, decision: Record) -> bool:
    """Whether a decision just taken has a train overtaken too often, leaving out overtakes that may yet vanish."""
    if decision.strategy != OVERTAKE or decision.action != RUN_BEHIND:
        return False
    extra = extra_avoidance(state, int(decision.second), int(state.calls[decision.second].departure))[0]
    return bool(extra > state.rules[0].max_extra_avoidance)


@inner
def resolution_cost(state: State) -> int:
    """Eq. 7 and 8: the two trains' weighted delay at the conflict's place and the stations next to it."""
    conflict, cost = state.conflict[0], 0
    before, after = (
        (0, 1) if conflict.kind == SECTION else (0, 2) if conflict.kind in (ARRIVAL, ARRIVE_PASS) else (1, 1)
    )
    for index in (conflict.leader, conflict.follower):
        if index == NONE:
            continue
        train = state.trains[state.calls[index].train]
        for near in range(max(index - before, train.first_call), min(index + after, train.last_call) + 1):
            call = state.calls[near]
            delay = 0 if call.first else max(0, call.soonest - call.planned_arrival)
            cost += call.weight * (delay if call.last else delay + call.departure - call.planned_departure)
    return cost
