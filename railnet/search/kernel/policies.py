"""How each method picks among a conflict's options on its way down the tree."""

from __future__ import annotations

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.records import (
    ARRIVE_BY,
    ARRIVE_FROM,
    AVOIDANCE,
    AWAIT_TRACK,
    BLOCKAGE,
    CORE,
    DELAY,
    DEPART_ARRIVE,
    HEED,
    NEVER,
    NONE,
    OVERTAKE,
    PASS_DEPART,
    RARE,
    REVERSE,
    RUN_BEHIND,
    SPEED,
    UNBOUNDED,
    WAIT,
    Array,
    Record,
    State,
)
from railnet.search.kernel.strategies import helpful_stops, offer_stop
from railnet.search.kernel.timing import disturbed_arrival, has_arrived, least_running_time

KEEP_ORDER, FIRST_COME, PUBLISHED, CHEAPEST, FOLLOW = range(5)

# A policy tries the options of one preference, and those of the next only if none can be carried out.
PREFERENCES = 3


@inner
def preference(state: State, option: Record, policy: int) -> int:
    """0 for the options that a policy wants, more for its last resorts, and PREFERENCES for those it never takes."""
    if policy == KEEP_ORDER:
        return 0 if _keeps_order(state, option) else PREFERENCES
    if policy == FIRST_COME and _is_plain(option) and option.tier == CORE:
        return 0
    if option.tier == RARE:
        return 2
    if policy == FIRST_COME:
        return 1
    if policy != PUBLISHED:
        return 0
    if state.meter[0].entry_only:
        # Section 3.2 of the paper: the headways alone set the order and times at which trains enter a section.
        return 0 if option.tier == CORE and option.strategy != OVERTAKE else 2
    return 0 if option.published else 1 if option.strategy == SPEED else 2


@inline
def _is_plain(option: Record) -> bool:
    """The baselines never reverse a train, hold it longer than a rule requires, or stop it but to be overtaken."""
    if option.strategy == REVERSE or (option.held != NONE and option.action != WAIT):
        return False
    return bool(option.stop == NONE or option.strategy == OVERTAKE)


@inline
def _keeps_order(state: State, option: Record) -> bool:
    if not _is_plain(option) or option.stop != NONE or (option.tier == RARE and option.action != AWAIT_TRACK):
        return False
    if option.action == RUN_BEHIND:
        return bool(state.calls[option.first].run_rank < state.calls[option.second].run_rank)
    if option.action == AWAIT_TRACK:
        return bool(state.calls[option.first].visit_rank < state.calls[option.second].visit_rank)
    return True


@inner
def _ready_time(state: State, index: int) -> int:
    """When a train could leave if the station were its alone."""
    call = state.calls[index]
    ready = int(max(call.planned_departure, call.delayed_until))
    if not call.first and not has_arrived(state, call):
        arrival = state.calls[index - 1].departure + least_running_time(state, index - 1)
        arrival = disturbed_arrival(state, index - 1, arrival)
        if call.stop and not call.planned_stop:
            arrival -= state.rules[0].stop_supplement
        ready = max(ready, arrival + call.least_dwell * call.planned_stop)
    return ready


@inline
def _comes_first(state: State, one: int, other: int) -> bool:
    return (_ready_time(state, one), state.calls[one].run_rank) < (
        _ready_time(state, other),
        state.calls[other].run_rank,
    )


@inline
def _overtakes_ahead(state: State, option: Record) -> bool:
    conflict = state.conflict[0]
    return bool(conflict.kind <= PASS_DEPART and option.action == RUN_BEHIND and option.first == conflict.follower + 1)


@inner
def baseline_rank(state: State, option: Record, policy: int) -> int:
    """A baseline takes the option of least rank."""
    if option.action == AWAIT_TRACK:
        # The train that waits is the last to arrive: by the plan under keep-order, and otherwise in fact.
        follower = state.conflict[0].follower
        out_of_turn = int(option.second != follower)
        if policy == KEEP_ORDER:
            out_of_turn = state.calls[follower].visit_rank - state.calls[option.second].visit_rank
        return int(state.calls[option.first].departure + state.rules[0].depart_arrive + NEVER * out_of_turn)
    if option.action in (ARRIVE_FROM, ARRIVE_BY):
        return int(option.until)
    if option.action == RUN_BEHIND and policy == FIRST_COME:
        if state.conflict[0].kind == AVOIDANCE:
            return int(option.strategy == OVERTAKE)
        if _comes_first(state, int(option.first), int(option.second)):
            return 0 if option.strategy == OVERTAKE else 2
        return 3
    return int(option.action == WAIT)


@inline
def _agrees(state: State, option: Record, target: Array) -> bool:
    """Whether a timetable obeys a decision."""
    second = target[option.second]
    if option.stop != NONE and not target[option.stop].stop:
        return False
    if option.held != NONE and (option.action != WAIT or second.departure < option.until):
        return False
    if option.action == RUN_BEHIND:
        return bool(target[option.first].departure < second.departure)
    if option.action == AWAIT_TRACK:
        return bool(target[option.first].departure + state.rules[0].depart_arrive <= second.arrival)
    if option.action == HEED:
        incident = state.incidents[option.incident]
        limit = incident.start if incident.kind == BLOCKAGE else incident.end
        return bool(not second.stop if incident.kind == DELAY else second.departure < limit)
    if option.action == ARRIVE_FROM:
        return bool(second.arrival >= option.until)
    if option.action == ARRIVE_BY:
        return bool(second.arrival <= option.until)
    return True


@inner
def option_towards(state: State, target: Array) -> int:
    """The option that leads to a legal timetable, or to one that is nowhere later. There always is one."""
    best, least = NONE, UNBOUNDED
    for number in range(state.meter[0].option_count):
        option = state.options[number]
        if _agrees(state, option, target) and not _overtakes_ahead(state, option):
            # Of several overtakes, the furthest back is where the two trains change places.
            swaps = option.strategy == OVERTAKE and state.conflict[0].kind != DEPART_ARRIVE
            rank = NEVER - number if swaps else option.tier
            if rank < least:
                best, least = number, rank
    if best == NONE:
        return NONE
    # Without the target's stops the intervals could be longer than its own, so the stops come first.
    for index in helpful_stops(state, state.options[best]):
        if index != NONE and target[index].stop:
            for number in range(state.meter[0].option_count):
                if state.options[number].stop == index and _agrees(state, state.options[number], target):
                    return number
            offer_stop(state, index)
            return int(state.meter[0].option_count - 1)
    return best
