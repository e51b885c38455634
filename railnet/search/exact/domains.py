"""The span within which each time of a plan may lie, which is what keeps the model small."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railnet.model.calls import Flags, Floats, Ints
from railnet.model.clock import LATEST_S
from railnet.search.statement.building import Statement
from railnet.search.statement.costs import cost_s, events, threshold_s, weights
from railnet.search.statement.earliest import without_idle_ends
from railnet.search.statement.records import ARRIVAL, DEPARTURE, Timing
from railnet.search.tables import Table


@dataclass(frozen=True, eq=False)
class Domains:
    """Bounds on each call's arrival and departure, as two columns.

    A call that is not ``present`` is left out of the model, as if its train did not run.
    """

    earliest: Ints
    latest: Ints
    must_stop: Flags
    may_stop: Flags
    line: Ints  # 0 for any
    present: Flags

    def close_runs(self, statement: Statement) -> Iterator[tuple[int, int]]:
        """Each pair of calls that leave on one segment and might come within a headway of each other."""
        headway = max(1, statement.constants[0].longest_headway)
        settled = (self.earliest == self.latest).all(axis=1) & (self.must_stop == self.may_stop) & (self.line > 0)
        for runs in grouped(statement.calls["segment"], self.present):
            entering = self.latest[runs, DEPARTURE, None] + headway <= self.earliest[runs, DEPARTURE]
            leaving = self.latest[runs + 1, ARRIVAL, None] + headway <= self.earliest[runs + 1, ARRIVAL]
            clear, fixed = entering & leaving, settled[runs] & settled[runs + 1]
            one, other = np.nonzero(np.triu(~(clear | clear.T | (fixed[:, None] & fixed)), 1))
            yield from zip(runs[one].tolist(), runs[other].tolist(), strict=True)


def grouped(keys: Ints, wanted: Flags) -> list[Ints]:
    """The wanted calls, in one array for each key of 0 or more."""
    calls = np.flatnonzero(wanted & (keys >= 0))
    calls = calls[np.argsort(keys[calls], kind="stable")]
    return np.split(calls, np.flatnonzero(np.diff(keys[calls])) + 1) if len(calls) else []


def domains_of_better_plans(statement: Statement, incumbent: Table[Timing], free: Flags) -> Domains:
    """Domains for the ``free`` calls' trains that hold every plan no dearer than the incumbent, without the others."""
    earliest = statement.earliest
    # The second covers floating-point error, so that the incumbent itself is never cut off.
    room_s = cost_s(statement, events(incumbent)) - cost_s(statement, earliest) + 1
    calls, latest = statement.calls, earliest.copy()
    steps = np.c_[calls["least_dwell"] * (calls["must_stop"] & ~calls["first"]), calls["least_run"]]
    planned, weight = events(calls, "planned_"), weights(statement)
    to_come = ~np.c_[calls["arrived"] | calls["first"], calls["departed"] & ~calls["reversible"] | calls["last"]]
    for route in grouped(calls["train"], free):
        at, side = np.nonzero(to_come[route])
        own = route[at], side
        train = earliest[own], planned[own], steps[own], weight[own]
        latest[own] = _latest_affordable(*train, threshold_s(statement), room_s)
    return domains_within(statement, earliest, latest, free)


def domains_within(statement: Statement, earliest: Ints, latest: Ints, present: Flags) -> Domains:
    """Every choice that the statement leaves open, between these times."""
    calls = statement.calls
    latest = without_idle_ends(calls, np.minimum(latest, events(calls, "latest_")))
    may_stop = calls["must_stop"] | calls["may_stop"] & (~calls["departed"] | calls["reversible"])
    line = np.where(calls["departed"] | calls["last"] | (calls["lines"] == 1), calls["given_line"], 0)
    return Domains(earliest, latest, calls["must_stop"], may_stop, line, present)


def _latest_affordable(
    earliest: Ints, planned: Ints, steps: Ints, grades: Floats, threshold: int, room_s: float
) -> Ints:
    """Bisect for the time of each event of a train at which it and those after it use up the room."""
    elapsed = np.cumsum(steps) - steps
    ahead = np.triu(np.ones((len(steps), len(steps)), bool))
    own_s = (grades * (earliest - planned))[earliest - planned > threshold].sum()
    low, high = earliest, earliest + LATEST_S
    while (low < high).any():
        middle = (low + high + 1) // 2
        delay = np.maximum(earliest, ahead * ((middle - elapsed)[:, None] + elapsed)) - planned
        affordable = (delay * (delay > threshold)) @ grades - own_s <= room_s
        low, high = np.where(affordable, middle, low), np.where(affordable, high, middle - 1)
    return low
