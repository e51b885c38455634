"""Making a ruined plan legal again: its conflicts in time order, each resolved in about the cheapest way."""

from __future__ import annotations

import math

from railnet.search.kernel.chance import below, uniform
from railnet.search.kernel.decisions import breaks_avoidance, take
from railnet.search.kernel.detection import find_conflict
from railnet.search.kernel.jit import inline, inner
from railnet.search.kernel.ledger import ARCS_PER_DECISION, checkpoint, counted_delay, objective, precedent, rewind
from railnet.search.kernel.records import CORE, HOLD, NONE, RUN_BEHIND, UNBOUNDED, WAIT, Record, State
from railnet.search.kernel.strategies import helpful_stops, list_options, offer_stop
from railnet.search.kernel.timing import arrival_headway, departure_headway, least_running_time, settle

# An option's cost is multiplied by up to e to this power, or divided by it, so that near ties fall either way.
_MOST_NOISE = 0.6
# Now and then every option is tried, or any one is taken, which puts every plan within reach.
_WIDE_ODDS, _WHIM_ODDS = 0.03, 0.01
# A shorter crawl is never worth the supplements of a stop.
_CRAWL_WORTH_A_STOP_S = 120


@inner
def repair(state: State, ceiling: int) -> bool:
    """False once the objective passes the ceiling, since further decisions hardly ever lower it."""
    meter, noise = state.meter[0], _MOST_NOISE * uniform(state)
    settle(state, 0)
    while objective(state) <= ceiling:
        if not find_conflict(state):
            return True
        # A decision puts each call on the trail at most once.
        if meter.arcs_left < ARCS_PER_DECISION or meter.trail_size + len(state.calls) + ARCS_PER_DECISION > len(
            state.trail
        ):
            return False
        mark = checkpoint(state)
        if not _resolve(state, mark, ceiling, noise):
            return False
        settle(state, mark)
    return False


@inner
def _resolve(state: State, mark: int, ceiling: int, noise: float) -> bool:
    meter, mood = state.meter[0], uniform(state)
    list_options(state)
    if not meter.option_count:
        return False
    if mood < _WIDE_ODDS:
        for index in helpful_stops(state, state.options[below(state, meter.option_count)]):
            if index != NONE:
                offer_stop(state, index)
    if mood < _WHIM_ODDS:
        option = state.options[below(state, meter.option_count)]
        return not _waits_for_nothing(option) and take(state, option, ceiling, False)
    return _take_cheapest(state, mark, ceiling, noise, mood < _WIDE_ODDS)


@inline
def _take_cheapest(state: State, mark: int, ceiling: int, noise: float, wide: bool) -> bool:
    """Try the options in order of their estimates, for as long as an estimate leaves hope."""
    count, before = state.meter[0].option_count, objective(state)
    state.meter[0].work += 4
    for number in range(count):
        option = state.options[number]
        option.estimate = math.inf
        if not _waits_for_nothing(option) and (wide or number == 0 or _is_promising(state, option)):
            option.tilt = math.exp(noise * (2 * uniform(state) - 1))
            option.estimate = option.tilt * _own_loss(state, option)
    best, least, applied = NONE, math.inf, NONE
    while least > 0:
        number = 0
        for other in range(1, count):
            if state.options[other].estimate < state.options[number].estimate:
                number = other
        option = state.options[number]
        if option.estimate >= least:
            break
        limit = ceiling if best == NONE else int(min(ceiling, before + least / option.tilt))
        hopeless, option.estimate = before + option.estimate / option.tilt > limit, math.inf
        if hopeless:
            continue
        if applied != NONE:
            rewind(state, mark)
        applied = number
        if take(state, option, limit, False) and objective(state) <= limit and not breaks_avoidance(state, option):
            best, least = number, (objective(state) - before) * option.tilt
    if best != NONE and best != applied:
        rewind(state, mark)
        take(state, state.options[best], UNBOUNDED, True)
    return best != NONE


@inline
def _own_loss(state: State, option: Record) -> int:
    """About the least that an option costs the train that gives way, without asking whom that one delays."""
    if option.action != RUN_BEHIND:
        return 0
    rules, index, new_stop = state.rules[0], int(option.second), option.stop != NONE
    call, leader = state.calls[index], state.calls[option.first]
    headway = departure_headway(
        rules, leader, call, precedent(rules, call.planned_departure - leader.planned_departure)
    )
    departure = max(call.departure, leader.departure + (min(headway, rules.pass_depart) if new_stop else headway))
    arrival = int(call.planned_arrival if new_stop else call.soonest if call.stop else departure)
    leader, onward = state.calls[option.first + 1], state.calls[index + 1]
    headway = arrival_headway(rules, leader, onward, precedent(rules, onward.planned_arrival - leader.planned_arrival))
    loss, no_sooner = 0, max(leader.soonest + headway, departure + call.least_run + new_stop * rules.start_supplement)
    while True:
        loss += counted_delay(state, call, arrival, departure)[0] * call.weight - call.cost
        if call.last:
            return int(loss)
        arrival = max(no_sooner, departure + least_running_time(state, index))
        index += 1
        call = state.calls[index]
        if arrival <= call.soonest:
            return int(loss)
        departure = max(call.departure, arrival + call.least_dwell * call.stop)


@inline
def _waits_for_nothing(option: Record) -> bool:
    """Waiting at the station behind for a train ahead never costs less delay than leaving and running slowly."""
    return bool(option.held != NONE and option.action != WAIT)


@inline
def _is_promising(state: State, option: Record) -> bool:
    if option.tier == CORE:
        return True
    if option.strategy != HOLD or option.action != RUN_BEHIND:
        return False
    before = state.calls[option.second - 1]
    return bool(state.calls[option.first].departure - before.departure - before.least_run > _CRAWL_WORTH_A_STOP_S)
