"""Sequencing every line that a move reaches, and then keeping or undoing the result."""

import math

from railnet.search.kernel.jit import inline, inner
from railnet.search.sequencing.beam import sequence
from railnet.search.sequencing.reach import arrivals_changed, is_within, opened, want
from railnet.search.sequencing.records import Label, Line, Sequences
from railnet.search.sequencing.running import cost_to_go, due
from railnet.search.sequencing.station import is_free

# A move is given up if it would be too dear even without this share of what holds its trains up further on.
_AVOIDABLE_SHARE = 0.5


@inner
def repair(state: Sequences, first: int, allowance: float) -> float:
    """The change in cost, or infinity once that is expected to pass the allowance."""
    counters, change, expected, number = state.counters[0], 0.0, 0.0, first
    while number <= counters.last_line:
        line = state.lines[number]
        is_fed = arrivals_changed(state, line)[1] > 0
        if is_within(state, number) and (is_fed or line.opened_in == counters.move):
            expected -= opened(state, number).expected
            if line.depth > counters.reached_horizon:
                _sort_by_readiness(state, line)
            if not sequence(state, number):
                return math.inf
            settled, ahead = _pass_on(state, line)
            change, expected = change + settled, expected + ahead
            if change + expected > allowance:
                return math.inf
        number += 1
    return change


@inner
def _sort_by_readiness(state: Sequences, line: Line) -> None:
    """The beam moves no train far from its accepted place, so a new line starts from first come, first served."""
    accepted = state.accepted
    for end in range(line.first_place + 1, line.end_place):
        place, call = end, accepted[end].call
        while place > line.first_place and due(state.visits[accepted[place - 1].call]) > due(state.visits[call]):
            accepted[place].call = accepted[place - 1].call
            place -= 1
        accepted[place].call = call
    for place in range(line.end_place - 1, line.first_place - 1, -1):
        visit = state.visits[accepted[place].call]
        visit.place, state.next_join[place] = place, place if visit.joins else state.next_join[place + 1]


@inline
def _pass_on(state: Sequences, line: Line) -> tuple[float, float]:
    """Hand a line's new times to the next stations. Returns the change in cost there, and that expected beyond."""
    counters, settled, ahead = state.counters[0], 0.0, 0.0
    for place in range(line.first_tried, line.end_tried):
        label, replaced = state.tried[place], state.accepted[place]
        visit, onward = state.visits[label.call], state.visits[label.call + 1]
        before = state.accepted[visit.place]
        settled += label.cost - replaced.cost
        is_as_soon = label.soonest == replaced.soonest and label.reached == replaced.reached
        if not (is_as_soon and label.call == replaced.call and label.allowed == replaced.allowed):
            line.first_changed, line.end_changed = min(line.first_changed, place), place + 1
            counters.last_line = max(counters.last_line, line.last_fed)
        _show(state, place, label)
        if label.reached == before.reached and not is_free(state, visit):
            continue
        to_go = cost_to_go(state, label.call + 1, before.reached)
        change = cost_to_go(state, label.call + 1, label.reached) - to_go
        if not is_within(state, onward.line):
            settled += change
            continue
        change -= _AVOIDABLE_SHARE * max(0.0, visit.rest - to_go)
        opened(state, onward.line).expected += change
        ahead += change
        if onward.joins:
            want(state, label.call + 1)
    return settled, ahead


@inline
def _show(state: Sequences, place: int, label: Label) -> None:
    onward, state.order[place] = state.visits[label.call + 1], label.call
    onward.soonest, onward.reached, onward.allowed = label.soonest, label.reached, label.allowed


@inline
def reject(state: Sequences, first: int) -> None:
    for number in range(first, state.counters[0].last_line + 1):
        line = state.lines[number]
        for place in range(line.first_tried, line.end_tried * (line.opened_in == state.counters[0].move)):
            _show(state, place, state.accepted[place])


@inline
def accept(state: Sequences, first: int) -> None:
    for number in range(state.counters[0].last_line, first - 1, -1):
        line = state.lines[number]
        if line.opened_in != state.counters[0].move:
            continue
        for place in range(line.end_tried - 1, line.first_place - 1, -1):
            if place >= line.first_tried:
                state.accepted[place] = state.tried[place]
                visit = state.visits[state.accepted[place].call]
                visit.place, visit.rest = place, _rest(state, state.accepted[place])
            joins = state.visits[state.accepted[place].call].joins
            if joins and place < line.first_tried:
                break
            state.next_join[place] = place if joins else state.next_join[place + 1]


@inline
def _rest(state: Sequences, label: Label) -> float:
    onward = state.visits[label.call + 1]
    if is_within(state, onward.line):
        return state.accepted[onward.place].cost + onward.rest
    return cost_to_go(state, label.call + 1, label.reached)


@inner
def review(state: Sequences) -> None:
    """Work out the plan's cost and each train's rest afresh, and list the calls that are worth a move."""
    counters = state.counters[0]
    counters.cost, counters.candidate_count = 0.0, 0
    for number in range(len(state.lines) - 1, -1, -1):
        line = state.lines[number]
        for place in range(line.first_place, line.end_place * is_within(state, number)):
            label = state.accepted[place]
            visit, onward = state.visits[label.call], state.visits[label.call + 1]
            visit.rest, goes_on = _rest(state, label), is_within(state, onward.line)
            counters.cost += label.cost if goes_on else label.cost + visit.rest
            is_late = label.departure > visit.planned_departure or label.reached > onward.planned_arrival
            if (is_late or (goes_on and state.accepted[onward.place].cost > 0)) and not visit.departed:
                state.candidates[counters.candidate_count] = label.call
                counters.candidate_count += 1
    counters.work += len(state.order) // 16
