"""The improvement search: ruin a little of the plan, resolve its conflicts anew, and keep it if it is good enough."""

from __future__ import annotations

import math

from railnet.search.kernel.chance import below, uniform
from railnet.search.kernel.jit import entry, inline, inner
from railnet.search.kernel.ledger import checkpoint, dequeue, find_arc, objective, remove_arc, rewind
from railnet.search.kernel.records import ARRIVES_AFTER, DEPARTS_AFTER, NONE, TAKES_TRACK_OF, UNBOUNDED, Lane, State
from railnet.search.kernel.reference import by_reference
from railnet.search.kernel.repair import repair
from railnet.search.kernel.ruin import ruin
from railnet.search.kernel.scores import count_adjustments
from railnet.search.kernel.timing import arrival_headway, awaited_time, has_arrived, widen_scans

_ROUNDS_PER_SURVEY = 200
# Where adjustments have a price, a repair may run up as much delay as saving so many would pay for.
_ADJUSTMENTS_TO_SAVE = 4


@entry
def anneal(arrays: State, lane_arrays: Lane) -> None:
    """Improve a legal state until the dials' work is spent. It is legal again on return."""
    state, lane = by_reference(arrays), by_reference(lane_arrays)
    meter, dials = state.meter[0], lane.dials[0]
    value = _appraise(state, lane)
    while meter.work < dials.until_work:
        if dials.rounds % _ROUNDS_PER_SURVEY == 0 or not dials.hot_spot_count:
            _survey(state, lane)
        dials.rounds += 1
        meter.work += 10
        if not dials.hot_spot_count:
            meter.work = dials.until_work
            break
        meter.trail_size = 0
        checkpoint(state)
        before, allowance = objective(state), -dials.temperature * math.log(uniform(state))
        ceiling = before + int(allowance + _ADJUSTMENTS_TO_SAVE * dials.adjustment_price)
        if ruin(state, _pick_spot(state, lane)) and repair(state, ceiling):
            after = _appraise(state, lane) if objective(state) != before or dials.adjustment_price else value
            if after <= value + allowance:
                value = after
                continue
        _give_up(state)
    dials.objective = objective(state)


@inline
def _pick_spot(state: State, lane: Lane) -> int:
    """The earlier of two calls, because an early decision shapes all the later ones."""
    one = int(lane.hot_spots[below(state, lane.dials[0].hot_spot_count)])
    other = int(lane.hot_spots[below(state, lane.dials[0].hot_spot_count)])
    return one if state.calls[one].departure <= state.calls[other].departure else other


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
        _drop_slack_arcs(state, index)
        if call.last or has_arrived(state, state.calls[index + 1]):
            continue
        onward = state.calls[index + 1]
        late = call.departure > call.planned_departure or onward.soonest > onward.planned_arrival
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
    """Note a plan, and return the value that the search minimises.

    The price is on all adjustments and not on their mean, which would reward delaying one more train a little.
    """
    meter, dials = state.meter[0], lane.dials[0]
    cost, adjustments = objective(state), count_adjustments(state)
    dials.least_cost = min(dials.least_cost, cost - meter.fuss)
    slot = _free_slot(lane, cost, adjustments / max(1, meter.affected))
    if slot != NONE:
        point = lane.front[slot]
        point.objective, point.cost, point.average_adjustments = cost, meter.cost, adjustments / max(1, meter.affected)
        meter.work += len(state.calls) // 16
        for index in range(len(state.calls)):
            call, kept = state.calls[index], lane.timetables[slot, index]
            kept.arrival, kept.departure, kept.stop = call.arrival, call.departure, call.stop
    return float(cost + dials.adjustment_price * adjustments)


@inline
def _free_slot(lane: Lane, cost: int, average: float) -> int:
    """A place on the lane's front for a plan that nothing there beats: an empty one, or else the dearest plan's."""
    for point in lane.front:
        if point.objective <= cost and point.average_adjustments <= average:
            return NONE
    dearest = 0
    for slot in range(len(lane.front)):
        point = lane.front[slot]
        if cost <= point.objective and average <= point.average_adjustments:
            point.objective = UNBOUNDED
        if point.objective > lane.front[dearest].objective:
            dearest = slot
    return dearest if lane.front[dearest].objective > cost else NONE
