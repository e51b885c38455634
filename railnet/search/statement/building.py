"""A scenario as a statement, cut down to the trains that its disturbances could ever reach."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import networkx as nx
import numpy as np

from railnet.model.calls import Flags, Floats, Ints, Times
from railnet.model.pairs import by_group
from railnet.model.rules import Rules
from railnet.model.scenario import Scenario
from railnet.model.separation import entry_headway_s, exit_headway_s
from railnet.search.statement.calls import allow_reversing, state_calls, state_precedences
from railnet.search.statement.districts import find_districts
from railnet.search.statement.earliest import earliest_times
from railnet.search.statement.records import (
    ARRIVAL,
    NONE,
    Call,
    Claim,
    Constants,
    Kind,
    Objective,
    Precedence,
    Resource,
    Timing,
    Window,
)
from railnet.search.statement.resources import RESOURCES
from railnet.search.statement.windows import run_windows
from railnet.search.tables import Table, field_types, joined, table, table_of

_Owned = TypeVar("_Owned", Window, Precedence)


@dataclass(frozen=True, eq=False)
class Statement:
    """Everything that makes a timetable legal, and the grades that make it good."""

    scenario: Scenario
    objective: str
    source: Ints  # for each call, its row in the network's timetable
    grades: Floats
    constants: Table[Constants]
    headways: Ints  # by the event, whether the leader stops there, and whether the follower does
    calls: Table[Call]
    resources: Table[Resource]
    claims: Table[Claim]
    windows: Table[Window]
    precedences: Table[Precedence]
    districts: list[str]

    @cached_property
    def earliest(self) -> Ints:
        """The soonest arrival and departure of each call, as two columns, if its train were alone."""
        times_s = earliest_times(self.calls, self.windows)
        times_s.flags.writeable = False
        return times_s

    def times(self, timetable: Table[Timing]) -> Times:
        """The whole network's times, given those of the statement's calls."""
        network = self.scenario.network
        columns = {name: column.copy() for name, column in vars(network.planned).items()}
        for name, column in columns.items():
            column[self.source] = timetable[name]
        columns["departure"][network.calls.last] = columns["arrival"][network.calls.last]
        return Times(**columns)

    def timetable(self, times: Times) -> Table[Timing]:
        """The reverse of :meth:`times`."""
        return table(Timing, len(self.source), **{name: column[self.source] for name, column in vars(times).items()})


def state_rules(
    scenario: Scenario, objective: str = "weighted-delay", *, trains: Flags | None = None, sound: bool = True
) -> Statement:
    """The statement of a scenario for these ``trains``. By default those that nothing can disturb are left out."""
    network, headways = scenario.network, _headways(scenario.network.rules)
    resources, claimed, outages = _resources(scenario)
    sound = sound and not (scenario.now_is_stated or scenario.pins)
    if trains is None:
        gaps = headways.max(), resources["gap"].max(), network.linked_calls.least_s.max(initial=0)
        trains = _still_running(scenario, max(gaps) + network.rules.reverse_window)
        if sound:
            trains &= _within_reach(scenario, claimed, [resource for resource, _ in outages])
    source = np.flatnonzero(trains[network.calls.train])
    calls, (districts, district) = state_calls(scenario, source), find_districts(scenario, resources, claimed)
    calls["district"] = district[calls["section"]]
    starts_section = ~network.segments["section"].duplicated().to_numpy()[calls["segment"]]
    calls["entry"] = starts_section & (calls["district"] == calls["section"])
    claims = _claims(calls, resources, claimed[source])
    on_runs = _allot(calls, "window", sorted(run_windows(scenario, source), key=lambda pair: pair[1].effect))
    windows = table_of(Window, on_runs + _allot(resources, "window", outages, len(on_runs)))
    precedences = table_of(Precedence, _allot(calls, "precedence", state_precedences(scenario, source)))
    allow_reversing(scenario, source, calls, windows)
    contested = resources[np.unique(claims["resource"])]
    constants = table(
        Constants,
        objective=Objective[objective.upper().replace("-", "_")],
        now=scenario.now_s,
        overtakes_since=(scenario.now_s + 1) * scenario.now_is_stated,
        sound=sound,
        may_tie=scenario.now_is_stated or not (headways.all() and network.rules.least_headway),
        may_deadlock=len(precedences) or ((contested["kind"] != Kind.SECTION) & ~contested["stops_only"]).any(),
        longest_headway=headways.max(),
        **{name: value for name, value in vars(network.rules).items() if name in field_types(Constants)},
    )
    tables = constants, headways, calls, resources, claims, windows, precedences
    return Statement(scenario, objective, source, network.calls.grade[source], *tables, districts)


def _headways(rules: Rules) -> Ints:
    stops = np.array([[False], [True]]), np.array([[False, True]])
    headways = np.array([exit_headway_s(rules, *stops), entry_headway_s(rules, *stops)], np.int64)
    if headways.any() and not any(side.all() for side in headways):
        # Two trains with the same times would have no order, and here the order decides the headway.
        headways[ARRIVAL] = headways[ARRIVAL].clip(1)
    return headways


def _resources(scenario: Scenario) -> tuple[Table[Resource], Ints, list[tuple[int, Window]]]:
    """All kinds in one table; for each call of the network, what it claims of each kind; and the windows on them."""
    kinds = [state(scenario) for state in RESOURCES]
    firsts = np.cumsum([0, *(len(kind.records) for kind in kinds)]).tolist()
    numbered = list(zip(firsts, kinds, strict=False))
    claimed = np.column_stack([np.where(kind.claimed == NONE, NONE, first + kind.claimed) for first, kind in numbered])
    windows = [(first + record, window) for first, kind in numbered for record, window in kind.windows]
    return joined([kind.records for kind in kinds]), claimed, windows


def _still_running(scenario: Scenario, memory_s: int) -> Flags:
    """The trains that others may yet have to wait for, whose delay counts, or that a pin names."""
    calls, known = scenario.network.calls, scenario.known
    matters = ~scenario.arrived & ~calls.first | (known.arrival >= scenario.now_s - memory_s)
    matters |= known.differs_from(scenario.network.planned)
    matters[[call for pin in scenario.pins for call in (pin.call, pin.other) if call != NONE]] = True
    return np.bincount(calls.train, matters) > 0


def _within_reach(scenario: Scenario, claimed: Ints, disturbed: list[int]) -> Flags:
    """The trains that share a resource or a link, however indirectly, with a disturbance."""
    calls, links = scenario.network.calls, scenario.network.linked_calls
    origins, count = calls.segment[calls.first], claimed.max() + 1
    pairs = np.unique((origins[calls.train, None] * count + claimed)[claimed != NONE])
    graph: nx.Graph[int] = nx.Graph(np.column_stack(np.divmod(pairs, count)).tolist())
    graph.add_edges_from(origins[calls.train[np.c_[links.arriving, links.leaving]]].tolist())
    places = [*disturbed, *(incident.segment for _, incident in scenario.on_segments)]
    places += [calls.segment[incident.call] for incident in scenario.incidents if incident.call != NONE]
    groups = (group for group in nx.connected_components(graph) if not group.isdisjoint(places))
    return np.isin(origins, [each for group in groups for each in group])


def _claims(calls: Table[Call], resources: Table[Resource], claimed: Ints) -> Table[Claim]:
    """Sort the claims, and point the calls and the resources at theirs."""
    call, column = np.nonzero(claimed != NONE)
    resource = claimed[call, column]
    start = np.where(resources["side"][resource], calls["planned_departure"][call], calls["planned_arrival"][call])
    end = np.where(resources["side"][resource], np.roll(calls["planned_arrival"], -1)[call], 0)
    order = np.lexsort((end, start, resource))
    ends = by_group(resource[order], end[order])
    np.maximum.at(resources["disorder"], resource[order], np.maximum.accumulate(ends) - ends)
    claims = table(Claim, len(order), call=call[order], resource=resource[order], planned_start=start[order])
    bounds = np.searchsorted(claims["resource"], np.arange(len(resources) + 1))
    resources["first_claim"], resources["end_claim"] = bounds[:-1], bounds[1:]
    kinds = resources["kind"][claims["resource"]]
    for kind in np.unique(kinds):
        own = np.flatnonzero(kinds == kind)
        owners = claims["call"][own]
        if kind == Kind.SECTION:
            calls["run"][owners] = own
            continue
        if kind == Kind.DEPART_ARRIVE:
            calls["stay"][owners] = own
        claims["next"][own], calls["first_claim"][owners] = calls["first_claim"][owners], own
    return claims


def _allot(
    owners: Table[Call] | Table[Resource], name: str, owned: Sequence[tuple[int, _Owned]], first: int = 0
) -> list[_Owned]:
    """Sort records by their owner, and give each owner its range, counted from ``first``."""
    ordered = sorted(owned, key=lambda pair: pair[0])
    bounds = first + np.searchsorted([owner for owner, _ in ordered], np.arange(len(owners) + 1))
    owners[f"first_{name}"], owners[f"end_{name}"] = bounds[:-1], bounds[1:]
    return [record for _, record in ordered]
