"""Why each train of a plan waits: the decision that sets each of its times."""

from __future__ import annotations

from railnet.search.kernel.jit import entry, inline
from railnet.search.kernel.records import ARRIVES_AFTER, DEPARTS_AFTER, NONE, Array, Record, State
from railnet.search.kernel.reference import by_reference
from railnet.search.kernel.timing import arrival_headway, awaited_time, least_running_time


@entry
def assign_blame(arrays: State, blame: Array) -> None:
    """Fill in a BLAME record for every call."""
    state = by_reference(arrays)
    for index in range(len(state.calls)):
        call, causes = state.calls[index], blame[index]
        causes.unhindered = call.planned_arrival
        if not call.first:
            causes.unhindered = state.calls[index - 1].departure + least_running_time(state, index - 1)
        causes.arrival_arc = causes.departure_arc = causes.helped = NONE
        link = call.first_in
        while link != NONE:
            arc = state.arcs[link]
            if arc.kind == DEPARTS_AFTER and awaited_time(state, arc) == call.departure:
                causes.departure_arc = link
            elif arc.kind != DEPARTS_AFTER and awaited_time(state, arc) == call.soonest:
                causes.arrival_arc = link
            link = arc.next_in
        _find_helped(state, call, causes)


@inline
def _find_helped(state: State, call: Record, causes: Record) -> None:
    link = call.first_out
    while link != NONE:
        arc = state.arcs[link]
        follower = state.calls[arc.second]
        headway = arrival_headway(state.rules[0], call, follower, arc.precedent)
        if arc.kind == ARRIVES_AFTER and call.arrival + headway == follower.arrival:
            causes.helped = link
        link = arc.next_out
