"""Every decision that could resolve a conflict. Each search takes the ones that it has a use for."""

from __future__ import annotations

from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.ledger import find_arc, precedent
from railnet.search.kernel.records import (
    ARRIVE_BY,
    ARRIVE_FROM,
    AVOIDANCE,
    AWAIT_TRACK,
    BLOCKAGE,
    CORE,
    DELAY,
    DEPART_ARRIVE,
    DEPARTS_AFTER,
    DEPARTURE,
    DISTURBANCE,
    HEED,
    HOLD,
    NONE,
    OVERTAKE,
    OVERTAKING,
    PASS_DEPART,
    RARE,
    REVERSE,
    RUN_BEHIND,
    SPEED,
    USUAL,
    WAIT,
    Record,
    State,
)
from railnet.search.kernel.stations import (
    counts_as_avoidance,
    holds_track,
    is_out,
    same_approach,
    visit_window,
)
from railnet.search.kernel.timing import arrival_headway, has_arrived, has_left, least_running_time

# Eq. 4: the published method slows a follower only if it would arrive at most this long before the leader.
_SPEED_GAP_S = 60


@inner
def list_options(state: State) -> None:
    """Fill ``state.options`` for ``state.conflict``."""
    conflict = state.conflict[0]
    leader, follower = int(conflict.leader), int(conflict.follower)
    state.meter[0].option_count = 0
    state.meter[0].work += 4
    if conflict.kind == DISTURBANCE:
        _meet_incident(state, follower, int(conflict.incident))
    elif conflict.kind == DEPART_ARRIVE:
        _share_tracks(state, follower)
        _avoid_outages(state, follower)
    elif conflict.kind == AVOIDANCE:
        _limit_avoidance(state, leader)
    elif conflict.kind == OVERTAKING:
        _undo_overtake(state, follower, leader)
    else:
        _keep_behind(state, leader, follower, conflict.kind in (DEPARTURE, PASS_DEPART))
        _swap(state, leader, follower)


@inner
def offer(state: State, strategy: int, action: int, first: int, second: int, tier: int) -> Record:
    meter = state.meter[0]
    # The last slot takes whatever overflows, and is never read.
    option = state.options[meter.option_count]
    meter.option_count = min(meter.option_count + 1, len(state.options) - 1)
    option.strategy, option.action, option.first, option.second, option.tier = strategy, action, first, second, tier
    option.stop, option.held, option.until, option.incident = NONE, NONE, 0, NONE
    option.published = tier != RARE
    return option


@inline
def can_add_stop(state: State, index: int) -> bool:
    call = state.calls[index]
    return not (call.stop or call.first or call.last or has_left(state, call))


@inline
def _waiting_strategy(call: Record) -> int:
    """A train that must leave later is held if it stands at the station, and otherwise slows before it."""
    return HOLD if call.stop or call.first else SPEED


@inner
def _keep_behind(state: State, leader: int, follower: int, at_departure: bool) -> None:
    rules, behind = state.rules[0], state.calls[follower]
    ahead_there, behind_there = state.calls[leader + 1], state.calls[follower + 1]
    if at_departure:
        offer(state, _waiting_strategy(behind), RUN_BEHIND, leader, follower, CORE)
        if can_add_stop(state, follower):
            offer(state, HOLD, RUN_BEHIND, leader, follower, USUAL).stop = follower
        return
    slow_down = offer(state, SPEED, RUN_BEHIND, leader, follower, CORE)
    slow_down.published = ahead_there.arrival - behind_there.arrival <= _SPEED_GAP_S
    if not has_left(state, behind):
        usual = precedent(rules, behind_there.planned_arrival - ahead_there.planned_arrival)
        arrival = ahead_there.arrival + arrival_headway(rules, ahead_there, behind_there, usual)
        _hold_before(state, offer(state, HOLD, RUN_BEHIND, leader, follower, USUAL), follower, arrival)
    elif behind.reversible:
        for incident in state.incidents:
            if incident.kind == BLOCKAGE and incident.place == behind.segment:
                option = offer(state, REVERSE, RUN_BEHIND, leader, follower, USUAL)
                option.held, option.until = follower, incident.end


@inline
def _hold_before(state: State, option: Record, index: int, arrival: int) -> None:
    """Eq. 2: leave just in time to reach the next station at ``arrival``, stopping for that if need be."""
    option.held, option.until = index, arrival - least_running_time(state, index)
    if can_add_stop(state, index):
        option.stop = index
        option.until -= state.rules[0].start_supplement
    option.until = max(option.until, state.calls[index].planned_departure)


@inner
def _swap(state: State, leader: int, follower: int) -> None:
    """The follower goes first: from the station behind, from any earlier one, or from the one ahead."""
    ahead, behind = state.calls[leader], state.calls[follower]
    # Weights are rounded, and a grade of exactly the ratio must count.
    higher = behind.weight + 2 >= state.rules[0].overtake_grade_ratio * ahead.weight
    _overtake_upstream(state, leader, follower, higher)
    slow, fast = leader + 1, follower + 1
    go_on_together = not state.calls[slow].last and state.calls[slow].segment == state.calls[fast].segment
    if go_on_together and state.calls[slow].overtaking and find_arc(state, DEPARTS_AFTER, fast, slow) == NONE:
        offer(state, OVERTAKE, RUN_BEHIND, fast, slow, RARE).stop = slow if can_add_stop(state, slow) else NONE


@inner
def _overtake_upstream(state: State, slow: int, fast: int, published: bool) -> None:
    back = 0
    while not has_left(state, state.calls[slow]) and find_arc(state, DEPARTS_AFTER, slow, fast) == NONE:
        shared = same_approach(state, slow, fast)
        arrives_first = shared and state.calls[slow - 1].departure <= state.calls[fast - 1].departure
        if state.calls[slow].overtaking or not arrives_first:
            option = offer(state, OVERTAKE, RUN_BEHIND, fast, slow, min(back, RARE))
            option.stop = slow if arrives_first and can_add_stop(state, slow) else NONE
            option.published = published and back == 0
        if not arrives_first:
            return
        slow, fast, back = slow - 1, fast - 1, back + 1


@inner
def _undo_overtake(state: State, fast: int, slow: int) -> None:
    if find_arc(state, DEPARTS_AFTER, fast, slow) == NONE and not has_left(state, state.calls[fast]):
        offer(state, _waiting_strategy(state.calls[fast]), RUN_BEHIND, slow, fast, CORE)
        if can_add_stop(state, fast):
            offer(state, HOLD, RUN_BEHIND, slow, fast, USUAL).stop = fast
    _overtake_upstream(state, slow - 1, fast - 1, False)


@inner
def _limit_avoidance(state: State, index: int) -> None:
    train, section = state.trains[state.calls[index].train], state.calls[index].section
    for slow in range(train.last_call - 1, train.first_call, -1):
        if state.calls[slow].section == section and state.calls[slow].stop:
            low, high = visit_window(state, slow)
            for rank in range(high - 1, low - 1, -1):
                if counts_as_avoidance(state, int(state.members[rank]), slow):
                    _undo_overtake(state, int(state.members[rank]), slow)


@inner
def _meet_incident(state: State, index: int, number: int) -> None:
    call, incident = state.calls[index], state.incidents[number]
    barred = incident.kind == BLOCKAGE and (call.departure >= incident.start or _reversal_ahead(state, index))
    if not barred:
        offer(state, SPEED, HEED, NONE, index, CORE).incident = number
    if incident.kind != DELAY:
        strategy = REVERSE if has_left(state, call) else _waiting_strategy(call)
        option = offer(state, strategy, WAIT, NONE, index, CORE)
        option.held, option.until, option.incident = index, incident.end, number
    if can_add_stop(state, index):
        option = offer(state, HOLD, WAIT, NONE, index, CORE)
        option.stop, option.held, option.until, option.incident = index, index, incident.end, number


@inline
def _reversal_ahead(state: State, index: int) -> bool:
    """A train that sets back takes every train behind it along."""
    call = state.calls[index]
    if not call.reversible or call.run_rank == state.places[call.segment].start:
        return False
    ahead = state.calls[state.members[call.run_rank - 1]]
    return bool(ahead.reversible and not has_left(state, ahead))


@inner
def _share_tracks(state: State, newcomer: int) -> None:
    """Of the trains that want a track at once, some two must use one in turn."""
    time = int(state.calls[newcomer].arrival)
    low, high = visit_window(state, newcomer)
    present = 0
    for rank in range(low, high):
        other = int(state.members[rank])
        if other != newcomer and holds_track(state, state.calls[other], time):
            state.nearby[present] = other
            present += 1
    for place in range(present):
        other = int(state.nearby[place])
        soonest_out = other == state.conflict[0].leader
        offer(state, SPEED, AWAIT_TRACK, other, newcomer, CORE if soonest_out else USUAL)
        if soonest_out and not has_left(state, state.calls[newcomer - 1]):
            free_at = state.calls[other].departure + state.rules[0].depart_arrive
            _hold_before(state, offer(state, HOLD, AWAIT_TRACK, other, newcomer, USUAL), newcomer - 1, free_at)
        if not has_arrived(state, state.calls[other]):
            tier = RARE if same_approach(state, other, newcomer) else CORE
            offer(state, OVERTAKE, AWAIT_TRACK, newcomer, other, tier)
    for place in range(present * present):
        first, second = int(state.nearby[place // present]), int(state.nearby[place % present])
        if first != second and not has_arrived(state, state.calls[second]):
            offer(state, SPEED, AWAIT_TRACK, first, second, RARE)


@inner
def _avoid_outages(state: State, newcomer: int) -> None:
    call = state.calls[newcomer]
    low, high = visit_window(state, newcomer)
    for number in range(len(state.incidents)):
        incident = state.incidents[number]
        if not is_out(incident, call.group, call.arrival):
            continue
        if call.soonest < incident.start:
            option = offer(state, SPEED, ARRIVE_BY, NONE, newcomer, CORE)
            option.until, option.incident = incident.start - 1, number
        for rank in range(low, high):
            other = int(state.members[rank])
            if holds_track(state, state.calls[other], call.arrival) and not has_arrived(state, state.calls[other]):
                option = offer(state, SPEED, ARRIVE_FROM, NONE, other, CORE if other == newcomer else RARE)
                option.until, option.incident = incident.end, number


@inline
def helpful_stops(state: State, option: Record) -> tuple[int, int]:
    """Where a further stop could make an option cost less: for the train that waits, and for its leader."""
    waiting = int(option.second) if option.action in (RUN_BEHIND, WAIT) and option.stop != option.second else NONE
    leading = int(option.first) + 1 if option.action == RUN_BEHIND else NONE
    return (
        waiting if waiting != NONE and can_add_stop(state, waiting) else NONE,
        leading if leading != NONE and can_add_stop(state, leading) else NONE,
    )


@inner
def offer_stop(state: State, index: int) -> Record:
    """A stop for its own sake: it frees the approach, and shortens the intervals to trains that pass."""
    option = offer(state, HOLD, WAIT, NONE, index, RARE)
    option.stop = index
    return option
