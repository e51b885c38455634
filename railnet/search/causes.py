"""What each train of a plan waits for, traced back to the conflict that called for it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railnet.search.kernel import records
from railnet.search.kernel.blame import assign_blame
from railnet.search.kernel.records import NONE
from railnet.search.walker import Leaf, Walker
from railnet.search.wording import Decision, Wording, read_conflicts, read_decisions


class Call(NamedTuple):
    """A kernel's call and its blame as plain values."""

    arrival: int
    departure: int
    planned_arrival: int
    planned_departure: int
    least_dwell: int
    delayed_until: int
    stop: bool
    planned_stop: bool
    first: bool
    last: bool
    segment: int
    section: int
    run_rank: int
    unhindered: int
    arrival_arc: int
    departure_arc: int
    helped: int


class Cause(NamedTuple):
    clause: str  # ends the order's sentence
    conflict: str
    kind: str
    other: int = NONE  # the call of the train waited for
    node: int = NONE


class Causes:
    """The calls of one plan, and the cause of each time that differs from a clear run."""

    def __init__(self, walker: Walker, leaf: Leaf, wording: Wording) -> None:
        walker.visit(leaf.node)
        state, path, self._wording = walker.state, walker.path(leaf.node), wording
        blame = np.zeros(len(state.calls), records.BLAME)
        assign_blame(state, blame)
        own = [name for name in Call._fields if name not in (records.BLAME.names or ())]
        # Most calls run as planned and are never read.
        self._own, self._blame, self._calls = state.calls[own].copy(), blame, dict[int, Call]()
        self._arcs = state.arcs[["kind", "first", "second"]].copy()
        self._conflicts = dict(zip(path, read_conflicts(walker.tree.conflicts[path]), strict=True))
        self._arc_nodes: dict[tuple[int, int, int], int] = {}
        self._stop_nodes: dict[int, int] = {}
        self._timed: dict[tuple[int, int], Cause] = {}  # by the call and the time that a decision names
        self._heeded: dict[int, Cause] = {}
        # A decision belongs to a child, and the conflict that it resolves to the parent.
        for parent, decision in zip(path, read_decisions(walker.tree.decisions[path[1:]]), strict=False):
            self._note(parent, decision)

    def call(self, index: int) -> Call:
        if index not in self._calls:
            self._calls[index] = Call(*self._own.item(index), *self._blame.item(index))
        return self._calls[index]

    def late_arrival(self, index: int) -> Cause:
        call = self.call(index)
        cause = self._arc(call.arrival_arc, "behind") or self._timed.get((index, call.arrival))
        if not (cause or call.stop or call.last):
            cause = self._arc(call.departure_arc, "behind")
            if not cause and call.departure == call.delayed_until:
                cause = self._heeded.get(index) or self._disturbance(index, "for its delay")
        return cause or self.on_run(index - 1)

    def early_arrival(self, index: int) -> Cause:
        call = self.call(index)
        if call.helped != NONE:
            arc = self._arcs.item(call.helped)
            return self._at(self._arc_nodes[arc], f"to clear the line for {self._wording.train[arc[2]]}")
        cause = self._timed.get((index, call.arrival)) or self._added_stop(index)
        return cause or self._disturbance(index - 1, "before the blockage begins")

    def departure(self, index: int) -> Cause:
        call = self.call(index)
        cause = self._arc(call.departure_arc, "to follow") or self._timed.get((index, call.departure))
        if not cause and call.departure == call.delayed_until:
            return self._disturbance(index, "when its delay ends")
        return cause or self._added_stop(index) or self._disturbance(index, "when the blockage ends")

    def on_run(self, index: int) -> Cause:
        """The disturbance that a run meets."""
        return self._heeded.get(index) or self._disturbance(index, "for the blockage")

    def going_first(self, fast: int, slow: int) -> Cause | None:
        """The conflict for which one train was put ahead of another, if it took a decision."""
        node = self._arc_nodes.get((records.DEPARTS_AFTER, fast, slow))
        return None if node is None else self._at(node, "", fast)

    def _note(self, node: int, decision: Decision) -> None:
        first, second, action, words = decision.first, decision.second, decision.action, self._wording
        self._stop_nodes[decision.stop] = node
        if action == records.RUN_BEHIND:
            self._arc_nodes[records.DEPARTS_AFTER, first, second] = node
            self._arc_nodes[records.ARRIVES_AFTER, first + 1, second + 1] = node
        elif action == records.AWAIT_TRACK:
            self._arc_nodes[records.TAKES_TRACK_OF, first, second] = node
        if action == records.HEED:
            self._heeded[second] = self._at(node, f"for {words.incident(decision.incident)}")
        elif action == records.ARRIVE_BY:
            self._timed[second, decision.until] = self._at(node, "before the track outage begins")
        elif decision.incident != NONE:
            self._timed[second, decision.until] = self._at(node, f"when {words.incident(decision.incident)} ends")
        elif decision.held != NONE:
            self._timed[decision.held, decision.until] = self._at(node, f"to follow {words.train[first]}", first)

    def _at(self, node: int, clause: str, other: int = NONE) -> Cause:
        conflict = self._conflicts[node]
        return Cause(clause, self._wording.conflict(conflict), records.CONFLICT_KINDS[conflict.kind], other, node)

    def _arc(self, link: int, relation: str) -> Cause | None:
        if link == NONE:
            return None
        kind, first, _ = arc = self._arcs.item(link)
        train = self._wording.train[first]
        clause = f"when {train} has freed a track" if kind == records.TAKES_TRACK_OF else f"{relation} {train}"
        return self._at(self._arc_nodes[arc], clause, first)

    def _added_stop(self, index: int) -> Cause | None:
        if index not in self._stop_nodes:
            return None
        node, trains = self._stop_nodes[index], self._wording.train
        conflict = self._conflicts[node]
        for other in (conflict.leader, conflict.follower):
            if other != NONE and trains[other] != trains[index]:
                return self._at(node, f"to make room for {trains[other]}", other)
        return self._at(node, "to keep the line behind it clear")

    def _disturbance(self, index: int, clause: str) -> Cause:
        """The disturbance itself, which needed no decision."""
        problem = self._wording.problem
        incidents = problem.scenario.incidents
        here = [incident for incident in incidents if incident.segment == self.call(index).segment]
        delays = [incident for incident in incidents if incident.call == problem.source[index]]
        return Cause(clause, "; ".join(incident.words for incident in delays + here), "disturbance")
