"""A plan as orders for the dispatchers: one for each wait, added stop, early arrival and change of order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from railnet.analysis.positions import standstills
from railnet.model.clock import format_clock, spoken_clock, spoken_duration
from railnet.model.plan import ORDER_COLUMNS
from railnet.search.kernel import records
from railnet.search.kernel.blame import assign_blame
from railnet.search.kernel.records import NONE
from railnet.search.walker import Leaf, Walker
from railnet.search.wording import Wording, listed, read_conflicts, read_decisions


class _Call(NamedTuple):
    arrival: int
    departure: int
    planned_arrival: int
    planned_departure: int
    least_run: int
    least_dwell: int
    delayed_until: int
    stop: bool
    planned_stop: bool
    first: bool
    last: bool
    segment: int
    section: int
    run_rank: int


class _Cause(NamedTuple):
    """What a train waits for: the call of another train, or else a disturbance."""

    clause: str  # ends the order's sentence
    conflict: str
    kind: str
    other: int = NONE
    node: int = NONE


class _Order(NamedTuple):
    section: int
    time_s: int
    call: int
    action: str
    sentence: str
    cause: _Cause
    wait_s: int


def write_orders(walker: Walker, leaf: Leaf, wording: Wording) -> pd.DataFrame:
    """The table of :attr:`Plan.orders`. Sections come in the order in which their first order falls due."""
    found = list(_OrderWriter(walker, leaf, wording).orders())
    opens: dict[int, int] = {}
    for order in sorted(found, key=lambda order: order.time_s):
        opens.setdefault(order.section, len(opens))
    rows = [
        (
            wording.section(order.section),
            format_clock(order.time_s),
            wording.train[order.call],
            wording.station[order.call],
            order.action,
            order.sentence,
            order.cause.conflict,
            order.cause.kind,
            "" if order.cause.other == NONE else wording.train[order.cause.other],
            order.wait_s,
            order.cause.node,
        )
        for order in sorted(found, key=lambda order: (opens[order.section], order.time_s, order.call))
    ]
    return pd.DataFrame(rows, columns=list(ORDER_COLUMNS)).astype(ORDER_COLUMNS)


class _OrderWriter:
    def __init__(self, walker: Walker, leaf: Leaf, wording: Wording) -> None:
        walker.visit(leaf.node)
        state, problem = walker.state, walker.problem
        self.wording, self.now, self.rules = wording, problem.scenario.now_s, problem.scenario.network.rules
        self.calls = [_Call(*row) for row in state.calls[list(_Call._fields)].tolist()]
        self.members, self.places = state.members.tolist(), state.places
        self.arcs = state.arcs[["kind", "first", "second"]].tolist()
        self.blame = np.zeros(len(self.calls), records.BLAME)
        assign_blame(state, self.blame)
        caught = standstills(problem.scenario, problem.times(leaf.timetable))
        self.standstills = {int(np.searchsorted(problem.source, each.call)): each for each in caught}
        path = walker.path(leaf.node)
        self.conflicts = dict(zip(path, read_conflicts(walker.tree.conflicts[path]), strict=True))
        self._index_decisions(walker, path)

    def _index_decisions(self, walker: Walker, path: list[int]) -> None:
        """Find each decision again by what it did. Its node is the one whose conflict it resolves."""
        self.arc_nodes: dict[tuple[int, int, int], int] = {}
        self.stop_nodes: dict[int, int] = {}
        self.held: dict[tuple[int, int], _Cause] = {}  # by call and time
        self.heeded: dict[int, _Cause] = {}
        for node, decision in zip(path, read_decisions(walker.tree.decisions[path[1:]]), strict=False):
            first, second, action = decision.first, decision.second, decision.action
            self.stop_nodes[decision.stop] = node
            if action == records.RUN_BEHIND:
                self.arc_nodes[records.DEPARTS_AFTER, first, second] = node
                self.arc_nodes[records.ARRIVES_AFTER, first + 1, second + 1] = node
            elif action == records.AWAIT_TRACK:
                self.arc_nodes[records.TAKES_TRACK_OF, first, second] = node
            if action == records.HEED:
                self.heeded[second] = self._cause(node, f"for {self.wording.incident(decision.incident)}")
            elif action == records.ARRIVE_BY:
                self.held[second, decision.until] = self._cause(node, "before the track outage begins")
            elif decision.incident != NONE:
                self.held[second, decision.until] = self._cause(
                    node, f"when {self.wording.incident(decision.incident)} ends"
                )
            elif decision.held != NONE:
                clause = f"to follow {self.wording.train[first]}"
                self.held[decision.held, decision.until] = self._cause(node, clause, first)

    def _cause(self, node: int, clause: str, other: int = NONE) -> _Cause:
        conflict = self.conflicts[node]
        return _Cause(clause, self.wording.conflict(conflict), records.CONFLICT_KINDS[conflict.kind], other, node)

    def _arc_cause(self, link: int) -> _Cause | None:
        if link == NONE:
            return None
        kind, first, _ = arc = self.arcs[link]
        train = self.wording.train[first]
        return self._cause(
            self.arc_nodes[arc],
            f"when {train} has freed a track" if kind == records.TAKES_TRACK_OF else f"to follow {train}",
            first,
        )

    def _disturbance_cause(self, call: int, clause: str) -> _Cause:
        """The disturbance itself, which needed no decision."""
        scenario, row = self.wording.problem.scenario, self.wording.problem.source[call]
        here = [i for i in scenario.incidents if i.call == row] or [
            i for i in scenario.incidents if i.segment == self.calls[call].segment
        ]
        return _Cause(clause, "; ".join(str(incident.disturbance) for incident in here), "disturbance")

    def orders(self) -> Iterator[_Order]:
        for index, (call, blame) in enumerate(zip(self.calls, self.blame.tolist(), strict=True)):
            if (call.arrival, call.departure, call.stop) == (
                call.planned_arrival,
                call.planned_departure,
                call.planned_stop,
            ):
                continue
            unhindered, disturbed, arrival_arc, departure_arc, helped = blame
            if not call.first:
                yield from self._on_approach(index, unhindered, disturbed, arrival_arc, departure_arc, helped)
            if not call.last:
                yield from self._at_station(index, departure_arc)

    def _on_approach(
        self, index: int, unhindered: int, disturbed: int, arrival_arc: int, departure_arc: int, helped: int
    ) -> Iterator[_Order]:
        call, before, words = self.calls[index], self.calls[index - 1], self.wording
        train, station, run = words.train[index], words.station[index], words.run(index - 1)
        passes = not (call.stop or call.last)
        aim = f"to {'pass' if passes else 'reach'} {station} at {spoken_clock(call.arrival)}"
        due, expected = max(self.now, before.departure), max(unhindered, call.planned_arrival)
        if call.arrival < call.planned_arrival:
            cause = self.held.get((index, call.arrival)) or self.heeded.get(index - 1)
            if helped != NONE:
                follower = self.arcs[helped][2]
                cause = self._cause(self.arc_nodes[self.arcs[helped]], f"to clear the line for {words.train[follower]}")
            early = spoken_duration(call.planned_arrival - call.arrival)
            cause = cause or self._stop_cause(index) or self._disturbance_cause(index - 1, "ahead of the blockage")
            yield _Order(
                before.section, due, index, "hurry", f"Hurry {train} {aim}, {early} early, {cause.clause}", cause, 0
            )
        if (standstill := self.standstills.get(index - 1)) and disturbed > expected:
            cause = self.heeded.get(index - 1) or self._disturbance_cause(index - 1, "")
            sentence = f"Keep {train} standing {run} until {spoken_clock(standstill.end_s)}, then run it on {aim}"
            yield _Order(before.section, standstill.start_s, index, "stand", sentence, cause, disturbed - expected)
            expected = disturbed
        if call.arrival > expected:
            cause = self._arc_cause(arrival_arc) or self.held.get((index, call.arrival))
            if passes and not cause:
                cause = self._arc_cause(departure_arc)
            if passes and not cause and call.departure == call.delayed_until:
                cause = self.heeded.get(index) or self._disturbance_cause(index, "for its delay")
            cause = cause or self.heeded.get(index - 1) or self._disturbance_cause(index - 1, "when the blockage ends")
            sentence = f"Slow {train} {run} {aim}, {cause.clause}".replace(", to follow ", ", behind ")
            yield _Order(before.section, due, index, "slow", sentence, cause, call.arrival - expected)

    def _stop_cause(self, index: int) -> _Cause | None:
        if index not in self.stop_nodes:
            return None
        conflict = self.conflicts[node := self.stop_nodes[index]]
        others = [
            call
            for call in (conflict.leader, conflict.follower)
            if call != NONE and self.wording.train[call] != self.wording.train[index]
        ]
        clause = f"to make room for {self.wording.train[others[0]]}" if others else "to keep the line behind it clear"
        return self._cause(node, clause, others[0] if others else NONE)

    def _at_station(self, index: int, departure_arc: int) -> Iterator[_Order]:
        call, words = self.calls[index], self.wording
        train, station, until = words.train[index], words.station[index], spoken_clock(call.departure)
        added, stands = call.stop != call.planned_stop, call.stop or call.first
        ready = call.planned_departure if call.first else max(call.planned_departure, call.arrival + call.least_dwell)
        wait, ahead = call.departure - ready if stands else 0, self._sent_ahead(index)
        if added:
            wait += (
                max(0, ready - max(call.planned_departure, call.arrival))
                + self.rules.start_supplement
                + self.rules.stop_supplement
            )
        due = max(self.now, call.planned_departure if call.first else call.arrival)
        if call.planned_departure < self.now <= call.departure:
            cause = (
                self.held.get((index, call.departure))
                or self._arc_cause(departure_arc)
                or self._disturbance_cause(index, "")
            )
            sentence = f"Set {train} back to {station} and send it on again at {until}"
            yield _Order(call.section, self.now, index, "reverse", sentence, cause, wait)
        elif wait:
            cause = self._arc_cause(departure_arc) or self.held.get((index, call.departure))
            if not cause and call.departure == call.delayed_until:
                cause = self._disturbance_cause(index, "when its delay ends")
            cause = cause or self._stop_cause(index) or self._disturbance_cause(index, "when the blockage ends")
            passing = [other for other in ahead if cause.other != NONE]
            action, clause = "hold", f", {cause.clause}"
            if passing:
                verb = "to pass" if all(self._same_approach(index, other) for other in passing) else "to go first"
                action, clause, ahead = (
                    "overtake",
                    f" for {listed([words.train[other] for other in passing])} {verb}",
                    [],
                )
            place = f"{station} (added stop)" if added else station
            yield _Order(
                call.section, due, index, action, f"Hold {train} at {place} until {until}{clause}", cause, wait
            )
        if ahead:
            yield self._change_of_order(index, ahead)

    def _same_approach(self, one: int, other: int) -> bool:
        calls = self.calls
        return not (calls[one].first or calls[other].first) and calls[one - 1].segment == calls[other - 1].segment

    def _sent_ahead(self, index: int) -> list[int]:
        """The trains that leave this station ahead of a late one against the plan, or overtake it here unplanned."""
        calls, call, ahead = self.calls, self.calls[index], []
        for rank in range(call.run_rank + 1, self.places[call.segment]["end"]):
            other = self.members[rank]
            if calls[other].planned_departure >= call.departure:
                break
            shared = self._same_approach(index, other)
            already = (
                shared
                and calls[index - 1].run_rank < calls[other - 1].run_rank
                and calls[other - 1].departure < calls[index - 1].departure
            )
            if calls[other].departure < call.departure and not already:
                ahead.append(other)
        for rank in range(call.run_rank - 1, self.places[call.segment]["start"] - 1, -1):
            other = self.members[rank]
            if calls[other].planned_departure + self.places[call.segment]["lateness"] < call.arrival:
                break
            if (
                self._same_approach(index, other)
                and call.arrival < calls[other].arrival <= calls[other].departure < call.departure
            ):
                if calls[other].planned_arrival < call.planned_arrival:
                    ahead.append(other)
        return sorted(ahead, key=lambda other: calls[other].departure)

    def _change_of_order(self, index: int, ahead: list[int]) -> _Order:
        call, words = self.calls[index], self.wording
        train, station, names = (
            words.train[index],
            words.station[index],
            listed([words.train[other] for other in ahead]),
        )
        late = spoken_duration(call.departure - call.planned_departure)
        cause = _Cause(
            "", f"{train} leaves {station} {late} late, so {names} would have to wait for it", "departure", ahead[0]
        )
        for other in ahead:
            if (node := self.arc_nodes.get((records.DEPARTS_AFTER, other, index))) is not None:
                cause = self._cause(node, "", other)
        sentence = f"Send {names} on from {station} ahead of {train}"
        return _Order(
            call.section, max(self.now, self.calls[ahead[0]].departure), index, "send-ahead", sentence, cause, 0
        )
