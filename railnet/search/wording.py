"""Conflicts and decisions in words."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from railnet.model.clock import spoken_clock, spoken_duration
from railnet.search.kernel import records
from railnet.search.kernel.records import NONE, Array
from railnet.search.problem import Problem


class Conflict(NamedTuple):
    """A kernel's conflict record as plain values, which are much quicker to read."""

    kind: int
    leader: int
    follower: int
    time: int
    shortfall: int
    incident: int


class Decision(NamedTuple):
    strategy: int
    action: int
    first: int
    second: int
    stop: int
    held: int
    until: int
    incident: int


def read_conflicts(conflicts: Array) -> list[Conflict]:
    return [Conflict(*row) for row in conflicts[list(Conflict._fields)].tolist()]


def read_decisions(decisions: Array) -> list[Decision]:
    return [Decision(*row) for row in decisions[list(Decision._fields)].tolist()]


_INCIDENT_NAMES = {
    records.BLOCKAGE: "the blockage",
    records.DELAY: "its delay",
    records.SPEED_LIMIT: "the speed limit",
    records.TRACK_OUTAGE: "the track outage",
}


class Wording:
    """Gives the kernel's calls their trains and stations back."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.network = problem, problem.scenario.network
        self.incidents = problem.root.incidents

    @cached_property
    def train(self) -> list[str]:
        return [self.network.train_names[row] for row in self.network.calls.train[self.problem.source].tolist()]

    @cached_property
    def station(self) -> list[str]:
        return [self.network.spoken_stations[station] for station in self.station_id]

    @cached_property
    def station_id(self) -> list[str]:
        return [self.network.station_ids[row] for row in self.network.calls.station[self.problem.source].tolist()]

    def section(self, number: int) -> str:
        return "" if number == NONE else self.network.section_names[number]

    def incident(self, number: int) -> str:
        return _INCIDENT_NAMES[int(self.incidents[number]["kind"])]

    def run(self, call: int) -> str:
        return f"between {self.station[call]} and {self.station[call + 1]}"

    def conflict(self, conflict: Conflict) -> str:
        kind, leader, follower = conflict.kind, conflict.leader, conflict.follower
        if kind == NONE:
            return ""
        behind, ahead = self.train[follower], "" if leader == NONE else self.train[leader]
        when, short = spoken_clock(conflict.time), spoken_duration(max(0, conflict.shortfall))
        if kind == records.DISTURBANCE:
            return self._disturbance(conflict)
        if kind == records.SECTION:
            return f"{behind} would catch {ahead} {self.run(follower)} before {when}, {short} too soon"
        if kind == records.DEPART_ARRIVE:
            wait = f"; {ahead} frees one {short} later" if ahead else ""
            return f"{behind} would find no free track at {self.station[follower]} at {when}{wait}"
        if kind == records.AVOIDANCE:
            return (
                f"{behind} would overtake {ahead} at {self.station[follower]} at {when}, once too often in this section"
            )
        if kind == records.OVERTAKING:
            return f"{behind} would overtake {ahead} at {self.station[follower]} at {when}, where that is not allowed"
        station = self.station[follower + (kind in (records.ARRIVAL, records.ARRIVE_PASS))]
        verb = {records.ARRIVAL: "reach", records.ARRIVE_PASS: "pass"}.get(kind, "leave")
        return f"{behind} would {verb} {station} at {when}, {short} too soon to follow {ahead}"

    def _disturbance(self, conflict: Conflict) -> str:
        incident, call = self.incidents[conflict.incident], conflict.follower
        train, when, end = self.train[call], spoken_clock(conflict.time), spoken_clock(int(incident["end"]))
        if incident["kind"] == records.DELAY:
            return f"{train} may not pass {self.station[call]} before {end}"
        name = f"{self.incident(conflict.incident)} {self.run(call)}"
        if conflict.time < incident["start"]:
            return f"{train}, leaving at {when}, would be caught by {name}, which lasts until {end}"
        return f"{train} would enter {name} at {when}, and it lasts until {end}"

    def decision(self, decision: Decision) -> str:
        if decision.action == records.NOTHING:
            return ""
        second, action = decision.second, decision.action
        train, station, until = self.train[second], self.station[second], spoken_clock(decision.until)
        other = "" if decision.first == NONE else self.train[decision.first]
        stop = " (added stop)" if decision.stop != NONE else ""
        if decision.strategy == records.REVERSE:
            return f"{train} sets back to {station} and leaves again at {until} or later"
        if decision.held != NONE and decision.strategy == records.HOLD:
            behind = f", to follow {other}" if other else ""
            return f"{train} waits at {self.station[decision.held]}{stop} until {until}{behind}"
        if action == records.RUN_BEHIND and decision.strategy == records.OVERTAKE:
            return f"{train} waits at {station}{stop} and {other} goes first"
        if action == records.RUN_BEHIND and decision.strategy == records.HOLD:
            return f"{train} waits at {station}{stop} to follow {other}"
        if action == records.RUN_BEHIND:
            return f"{train} slows to follow {other} {self.run(second)}"
        if action == records.AWAIT_TRACK:
            return f"{train} waits outside {station} for the track of {other}"
        if action == records.WAIT:
            return (
                f"{train} slows to pass {station} at {until} or later"
                if decision.until
                else f"{train} stops at {station}"
            )
        if action == records.HEED:
            return f"{train} runs on and loses its time to {self.incident(decision.incident)} on the open line"
        if action == records.ARRIVE_BY:
            return f"{train} hurries to reach {station} before the track outage"
        return f"{train} waits outside {station} until the track outage ends at {until}"
