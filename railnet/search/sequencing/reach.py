"""Which lines, and which places on them, a move has reached."""

from railnet.search.kernel.jit import inline, inner
from railnet.search.sequencing.records import Line, Sequences
from railnet.search.sequencing.running import due
from railnet.search.statement.records import NEVER, NONE

# A free train may go ahead of so many before it.
_LEAD = 2


@inline
def is_within(state: Sequences, number: int) -> bool:
    return number != NONE and state.lines[number].depth <= state.counters[0].horizon


@inline
def opened(state: Sequences, number: int) -> Line:
    line, counters = state.lines[number], state.counters[0]
    if line.opened_in != counters.move:
        line.opened_in, line.expected, counters.last_line = counters.move, 0.0, max(counters.last_line, number)
        line.first_wanted = line.first_changed = NEVER
        line.end_wanted = line.end_changed = line.first_tried = line.end_tried = 0
    return line


@inline
def arrivals_changed(state: Sequences, line: Line) -> tuple[int, int]:
    """The range of the feeder's places that this move has changed."""
    if line.feeder == NONE or state.lines[line.feeder].opened_in != state.counters[0].move:
        return NEVER, 0
    return state.lines[line.feeder].first_changed, state.lines[line.feeder].end_changed


@inner
def want(state: Sequences, call: int) -> None:
    """Have a call's line sequenced anew from a little before it, or from when it is ready if it joins."""
    visit = state.visits[call]
    line, place = opened(state, visit.line), visit.place
    while visit.joins and place > line.first_place:
        if state.accepted[place - 1].departure <= due(visit):
            break
        place -= 1
    line.first_wanted, line.end_wanted = min(line.first_wanted, place - _LEAD), max(line.end_wanted, visit.place + 1)
