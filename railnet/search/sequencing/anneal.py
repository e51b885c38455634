"""Annealing over the sequences: free a few trains, sequence each line that they reach anew, and accept or undo."""

import math

from railnet.search.kernel.jit import entry
from railnet.search.kernel.randomness import uniform
from railnet.search.kernel.reference import by_reference
from railnet.search.sequencing.records import Sequences
from railnet.search.sequencing.repair import accept, reject, repair, review
from railnet.search.sequencing.ruin import free_new_lines, ruin
from railnet.search.statement.records import NONE

_MOVES_PER_REVIEW = 100
# What is cheaper than this is a rounding error, in the objective's seconds.
_NO_CHANGE = 0.5


@entry
def resequence(arrays: Sequences, work: int) -> bool:
    """Sequence the lines to the horizon if they are stale, and improve them for so much work. False at a dead end."""
    state = by_reference(arrays)
    counters, until_work = state.counters[0], state.counters[0].work + work
    while counters.is_stale or (counters.work < until_work and counters.candidate_count):
        counters.move, counters.last_line, counters.work = counters.move + 1, NONE, counters.work + 5
        is_new, counters.is_stale = counters.is_stale, False
        first = free_new_lines(state) if is_new else ruin(state)
        allowance = math.inf if is_new else -counters.temperature * math.log(uniform(state))
        change = repair(state, first, allowance)
        if is_new and change == math.inf:
            return False
        if is_new or (change <= allowance and abs(change) > _NO_CHANGE):
            counters.reached_horizon, counters.cost = counters.horizon, counters.cost + change
            accept(state, first)
        else:
            reject(state, first)
        if is_new or counters.move % _MOVES_PER_REVIEW == 0:
            review(state)
    counters.work = max(counters.work, until_work)
    return True
