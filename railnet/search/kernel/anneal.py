"""The improvement search: ruin a little of the plan, resolve its conflicts anew, and keep it if it is good enough."""

from __future__ import annotations

import math

from railnet.search.kernel.chance import below, uniform
from railnet.search.kernel.decisions import breaks_avoidance, take
from railnet.search.kernel.detection import find_conflict
from railnet.search.kernel.jit import entry, inline, inner
from railnet.search.kernel.ledger import checkpoint, dequeue, find_arc, objective, remove_arc, rewind
from railnet.search.kernel.records import (
    ARRIVES_AFTER,
    CORE,
    DEPARTS_AFTER,
    NONE,
    OVERTAKE,
    RARE,
    TAKES_TRACK_OF,
    UNBOUNDED,
    WAIT,
    Lane,
    Record,
    State,
)
from railnet.search.kernel.ruin import ruin
from railnet.search.kernel.scores import count_adjustments
from railnet.search.kernel.strategies import helpful_stops, list_options, offer_stop
from railnet.search.kernel.timing import arrival_headway, awaited_time, has_left, settle, widen_scans

_ROUNDS_PER_SURVEY = 200


@entry
def anneal(state: State, lane: Lane) -> None:
    """Improve a legal state until the dials' work is spent. It is legal again on return."""
    meter, dials = state.meter[0], lane.dials[0]
    value = _appraise(state, lane)
    while meter.work < dials.until_work:
        if dials.rounds % _ROUNDS_PER_SURVEY == 0 or not dials.hot_spot_count:
            _survey(state, lane)
        if not dials.hot_spot_count:
            return
        dials.rounds += 1
        meter.work += 10
        meter.trail_size = 0
        checkpoint(state)
        before = objective(state)
        allowance = int(-dials.temperature * math.log(uniform(state)))
        spot = int(lane.hot_spots[below(state, dials.hot_spot_count)])
        move = below(state, 5)
        w = meter.work
        sound = ruin(state, spot, move, dials) and _repair(state, before + allowance, dials)
        if sound:
            after = _appraise(state, lane) if objective(state) != before or dials.adjustment_price else value
            sound = after <= value + allowance
        gain = max(0, before - objective(state)) if sound else 0
        if move == 0:
            dials.t0 += 1
            dials.w0 += meter.work - w
            dials.g0 += gain
        elif move == 1:
            dials.t1 += 1
            dials.w1 += meter.work - w
            dials.g1 += gain
        elif move == 3:
            dials.t3 += 1
            dials.w3 += meter.work - w
            dials.g3 += gain
        else:
            dials.t2 += 1
            dials.w2 += meter.work - w
            dials.g2 += gain
        if sound:
            value = after
        else:
            _give_up(state)


@inline
def _give_up(state: State) -> None:
    meter = state.meter[0]
    rewind(state, 0)
    while meter.queue_size:
        dequeue(state)
    for place in range(meter.suspect_count):
        state.calls[state.suspects[place]].suspect = False
    meter.suspect_count = 0


@inner
def _repair(state: State, ceiling: int, dials: Record) -> bool:
    """Resolve conflicts in time order, each in about the cheapest way. False once the ceiling is out of reach."""
    meter = state.meter[0]
    noise = dials.p7 * uniform(state)
    settle(state, 0)
    while objective(state) <= ceiling:
        if not find_conflict(state):
            return True
        if meter.arcs_left < 4 or meter.trail_size + 2 * len(state.calls) + 4 > len(state.trail):
            return False
        mark = _resolve(state, ceiling, noise, dials)
        if mark == NONE:
            return False
        settle(state, mark)
    return False


@inner
def _resolve(state: State, ceiling: int, noise: float, dials: Record) -> int:
    """Try the options and take the best. Returns the trail's mark before it, or NONE if none will do."""
    meter, before = state.meter[0], objective(state)
    list_options(state)
    tier = CORE if uniform(state) > dials.p8 else RARE
    if tier == RARE and meter.option_count:
        for index in helpful_stops(state, state.options[0]):
            if index != NONE:
                offer_stop(state, index)
    best, least, applied = NONE, math.inf, NONE
    mark = checkpoint(state)
    for number in range(meter.option_count):
        option = state.options[number]
        if option.tier > tier and best != NONE and not _saves_a_crawl(state, option):
            continue
        if option.held != NONE and option.action != WAIT:
            continue
        if applied != NONE:
            rewind(state, mark)
        tilt = math.exp(noise * (2 * uniform(state) - 1))
        limit = ceiling if best == NONE else int(min(ceiling, before + least / tilt))
        applied = number
        if take(state, option, limit, False) and objective(state) <= limit and not breaks_avoidance(state, option):
            best, least = number, (objective(state) - before) * tilt
            if least <= 0:
                break
    if best != NONE and best != applied:
        rewind(state, mark)
        take(state, state.options[best], UNBOUNDED, True)
    return NONE if best == NONE else mark


@inline
def _saves_a_crawl(state: State, option: Record) -> bool:
    return False


@inner
def _survey(state: State, lane: Lane) -> None:
    """List the calls worth a move, drop decisions that no longer bind, and tighten the scans again."""
    dials, meter = lane.dials[0], state.meter[0]
    meter.work += len(state.calls) // 4
    for place in state.places:
        place.lateness = place.earliness = 0
    dials.hot_spot_count = 0
    for index in range(len(state.calls)):
        call = state.calls[index]
        widen_scans(state, index)
        if dials.p9:
            _drop_slack_arcs(state, index)
        if call.last or (has_left(state, call) and not call.reversible):
            continue
        late = call.departure > call.planned_departure or state.calls[index + 1].fuss or state.calls[index + 1].late
        if late or call.first_in != NONE or call.first_out != NONE or call.heeded:
            lane.hot_spots[dials.hot_spot_count] = index
            dials.hot_spot_count += 1
    while meter.queue_size:
        dequeue(state)


@inline
def _drop_slack_arcs(state: State, index: int) -> None:
    call = state.calls[index]
    link = int(call.first_in)
    while link != NONE:
        arc, following = state.arcs[link], int(state.arcs[link].next_in)
        state.meter[0].trail_size = 0
        if arc.kind == TAKES_TRACK_OF and awaited_time(state, arc) < call.soonest:
            remove_arc(state, link)
        elif arc.kind == DEPARTS_AFTER and awaited_time(state, arc) < call.departure:
            twin = find_arc(state, ARRIVES_AFTER, arc.first + 1, index + 1)
            leader, follower = state.calls[arc.first + 1], state.calls[index + 1]
            headway = arrival_headway(state.rules[0], leader, follower, state.arcs[twin].precedent)
            if leader.soonest + headway < follower.soonest and leader.arrival + headway < follower.arrival:
                remove_arc(state, link)
                remove_arc(state, twin)
        link = following


@inner
def _appraise(state: State, lane: Lane) -> float:
    """Put a plan on the lane's front if nothing there beats it. Returns the value that the search minimises."""
    meter, dials, front = state.meter[0], lane.dials[0], lane.front
    cost, average = objective(state), count_adjustments(state) / max(1, meter.affected)
    value = float(cost + dials.adjustment_price * average)
    for slot in range(dials.front_size):
        if front[slot].objective <= cost and front[slot].average_adjustments <= average:
            return value
    if cost < dials.best_objective:
        dials.best_objective, dials.best_round = cost, dials.rounds
    # A beaten plan gives up its slot; with none beaten and no slot left, the dearest does.
    slot = dearest = NONE
    for other in range(dials.front_size):
        if cost <= front[other].objective and average <= front[other].average_adjustments:
            slot, front[other].objective = other, UNBOUNDED
        if dearest == NONE or front[other].objective > front[dearest].objective:
            dearest = other
    if slot == NONE and dials.front_size < len(front) and (dearest == NONE or front[dearest].objective < UNBOUNDED):
        slot = dials.front_size
        dials.front_size += 1
    elif slot == NONE:
        if front[dearest].objective < cost:
            return value
        slot = dearest
    front[slot].objective, front[slot].cost, front[slot].average_adjustments = cost, meter.cost, average
    meter.work += len(state.calls) // 16
    for index in range(len(state.calls)):
        call, kept = state.calls[index], lane.timetables[slot, index]
        kept.arrival, kept.departure, kept.stop = call.arrival, call.departure, call.stop
    return value
