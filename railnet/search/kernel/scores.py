"""The scores that are too dear to keep current, worked out when a plan is at hand."""

from __future__ import annotations

from railnet.search.kernel.jit import inner
from railnet.search.kernel.ledger import has_added_stop
from railnet.search.kernel.records import NEVER, State
from railnet.search.kernel.stations import extra_avoidance, overtakes_at


@inner
def count_adjustments(state: State) -> int:
    """The numerator of eq. 11."""
    step, count = state.rules[0].adjustment_threshold, 0
    state.meter[0].work += 2 * state.meter[0].affected
    for train in state.trains:
        if not train.late_calls:
            continue
        for index in range(train.first_call, train.last_call):
            call, onward = state.calls[index], state.calls[index + 1]
            shift = call.departure - call.planned_departure
            count += abs(onward.arrival - onward.planned_arrival - shift) >= step
            if not call.first:
                count += has_added_stop(call) or abs(shift - call.arrival + call.planned_arrival) >= step
    return count


@inner
def most_extra_avoidance(state: State) -> int:
    most = 0
    for index in range(len(state.calls)):
        call = state.calls[index]
        # A section has extra overtakes only if one of its stops has.
        if call.stop and overtakes_at(state, index, NEVER)[0] > call.planned_overtakes:
            most = max(most, extra_avoidance(state, index, NEVER)[0])
    return most
