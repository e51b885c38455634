"""The kernel's doorway: a scenario becomes arrays here, and arrays become times again."""

from __future__ import annotations

from dataclasses import dataclass

import networkx as nx
import numpy as np

from railnet.model.calls import Flags, Ints, Times
from railnet.model.scenario import Incident, Scenario
from railnet.model.scores import Scores
from railnet.search.kernel import records
from railnet.search.kernel.records import NEVER, NONE, Array, State
from railnet.search.kernel.tree import apply_disturbances

# The highest grade as an integer. Integer costs add up exactly, so that equal plans compare equal.
_TOP_WEIGHT = 10**8
_KINDS = {
    "blockage": records.BLOCKAGE,
    "delay": records.DELAY,
    "speed_limit": records.SPEED_LIMIT,
    "track_outage": records.TRACK_OUTAGE,
}
_INTERVALS = ("departure_headway", "arrival_headway", "pass_depart", "arrive_pass")


@dataclass(frozen=True, eq=False)
class Problem:
    """A scenario in the kernel's terms, cut down to the trains that its disturbances could ever reach."""

    scenario: Scenario
    source: Ints  # for each of the kernel's calls, its row in the network's timetable
    root: State  # never changed; searches work on copies
    hours_per_cost: float

    def times(self, timetable: Array) -> Times:
        """The whole network's times, given the kernel's calls or a timetable that it kept."""
        planned = self.scenario.network.planned
        columns = {name: getattr(planned, name).copy() for name in ("arrival", "departure", "stop")}
        for name, column in columns.items():
            column[self.source] = timetable[name]
        last = self.scenario.network.calls.last
        columns["departure"][last] = columns["arrival"][last]
        return Times(**columns)

    def target(self, times: Times) -> Array:
        """The reverse of :meth:`times`."""
        timetable = np.zeros(len(self.source), records.TIMES)
        for name in ("arrival", "departure", "stop"):
            timetable[name] = getattr(times, name)[self.source]
        return timetable

    def scores(self, timetable: Array, affected: int, adjustments: int, avoidance: int) -> Scores:
        """A plan's scores from the kernel's counts, with the true grades in place of its rounded weights."""
        network, calls = self.scenario.network, self.root.calls
        arrival = np.where(calls["first"], 0, timetable["arrival"] - calls["planned_arrival"])
        departure = np.where(calls["last"], 0, timetable["departure"] - calls["planned_departure"])
        counted = sum(np.where(delay > network.rules.delay_threshold, delay, 0) for delay in (arrival, departure))
        return Scores(
            weighted_delay_h=round(float(np.sum(network.calls.grade[self.source] * counted)) / 3600, 4),
            total_delay_h=round(int(np.sum(counted)) / 3600, 4),
            affected_trains=affected,
            adjustments=adjustments,
            average_adjustments=round(adjustments / max(1, affected), 4),
            max_extra_avoidance=avoidance,
        )


def pose(scenario: Scenario) -> Problem:
    """Build the root of the strategy tree."""
    network = scenario.network
    source = np.flatnonzero(_within_reach(scenario))
    top_grade = float(network.calls.grade[source].max(initial=1e-9))
    calls = _calls(scenario, source, top_grade)
    places, members = _places(scenario, calls)
    incidents = _incidents(scenario, source)
    for incident in scenario.incidents:
        _mark_incident(scenario, incident, source, calls, places)
    trains = np.zeros(int(calls["first"].sum()), records.TRAIN)
    trains["first_call"], trains["last_call"] = np.flatnonzero(calls["first"]), np.flatnonzero(calls["last"])
    crowd = int(min(places["tracks"].max(initial=0), len(trains), 30)) + 2
    root = State(
        calls=calls,
        trains=trains,
        places=places,
        members=members,
        incidents=incidents,
        rules=_rules(scenario),
        meter=_meter(),
        arcs=np.zeros(0, records.ARC),
        trail=np.zeros(len(calls), records.CHANGE),
        queue=np.zeros(1 << len(calls).bit_length(), np.int32),
        suspects=np.zeros(len(calls), np.int32),
        nearby=np.zeros(len(calls), np.int32),
        conflict=np.zeros(1, records.CONFLICT),
        options=np.zeros(256 + crowd * crowd, records.DECISION),
    )
    apply_disturbances(root)
    root.meter["work"] = 0
    return Problem(scenario, source, root, top_grade / _TOP_WEIGHT / 3600)


def _within_reach(scenario: Scenario) -> Flags:
    """The calls of the trains that are still running and share tracks, however indirectly, with a disturbance."""
    network, rules = scenario.network, scenario.network.rules
    calls, count = network.calls, len(network.segments)
    inner = calls.track_group >= 0
    # Segments are numbered first and track groups after them, here as in the kernel's places.
    joins = np.r_[calls.segment[inner], np.roll(calls.segment, 1)[inner]] * (count + len(network.track_groups))
    joins = np.unique(joins + np.tile(calls.track_group[inner] + count, 2))
    graph: nx.Graph[int] = nx.Graph(
        zip(*np.array(np.divmod(joins, count + len(network.track_groups))).tolist(), strict=True)
    )
    reached: set[int] = set()
    for incident in scenario.incidents:
        segment = incident.segment if incident.call < 0 else int(calls.segment[incident.call])
        for place in [group + count for group in incident.track_groups] if segment < 0 else [segment]:
            reached |= nx.node_connected_component(graph, place) if place in graph else {place}
    memory_s = max(getattr(rules, rule) for rule in (*_INTERVALS, "depart_arrive")) + rules.reverse_window
    running = network.planned.arrival[calls.last] >= scenario.now_s - memory_s
    reach: Flags = (running & np.isin(calls.segment[calls.first], list(reached)))[calls.train]
    return reach


def _calls(scenario: Scenario, source: Ints, top_grade: float) -> Array:
    network = scenario.network
    known, planned = network.calls, network.planned
    calls = np.zeros(len(source), records.CALL)
    for name in ("first", "last", "segment", "section", "least_run"):
        calls[name] = getattr(known, name)[source]
    calls["soonest"] = calls["arrival"] = calls["planned_arrival"] = planned.arrival[source]
    calls["departure"] = calls["planned_departure"] = planned.departure[source]
    calls["stop"] = calls["planned_stop"] = planned.stop[source]
    dwell = np.where(calls["stop"], calls["departure"] - calls["arrival"], NEVER)
    calls["least_dwell"] = np.minimum(dwell, network.rules.min_dwell)
    calls["train"] = np.cumsum(calls["first"]) - 1
    calls["group"] = np.where(known.track_group < 0, NONE, known.track_group + len(network.segments))[source]
    calls["weight"] = np.maximum(1, np.round(known.grade[source] / top_grade * _TOP_WEIGHT))
    calls["overtaking"] = network.stations["overtaking"].to_numpy(bool)[known.station[source]]
    calls["first_in"] = calls["first_out"] = calls["to_obstacle"] = NONE
    calls["arrive_by"] = NEVER
    return calls


def _places(scenario: Scenario, calls: Array) -> tuple[Array, Array]:
    network = scenario.network
    count = len(network.segments)
    runs, visits = np.flatnonzero(~calls["last"]), np.flatnonzero(calls["group"] != NONE)
    runs = runs[np.lexsort((calls["departure"][runs], calls["segment"][runs]))]
    visits = visits[np.lexsort((calls["arrival"][visits], calls["group"][visits]))]
    calls["run_rank"][runs], calls["visit_rank"][visits] = np.split(np.arange(len(runs) + len(visits)), [len(runs)])
    places = np.zeros(count + len(network.track_groups), records.PLACE)
    sizes = np.bincount(np.r_[calls["segment"][runs], calls["group"][visits]], minlength=len(places))
    places["end"] = np.cumsum(sizes)
    places["start"] = places["end"] - sizes
    np.maximum.at(places["lateness"], calls["group"][visits], (calls["departure"] - calls["arrival"])[visits])
    tracks = dict(zip(network.station_ids, network.stations["tracks"].tolist(), strict=True))
    places["tracks"][count:] = [tracks[station] for station, _ in network.track_groups]
    places["entry"][:count] = ~network.segments["section"].duplicated().to_numpy()
    return places, np.r_[runs, visits].astype(np.int32)


def _incidents(scenario: Scenario, source: Ints) -> Array:
    rows = []
    for number, incident in enumerate(scenario.incidents):
        kind = _KINDS[incident.disturbance.kind]
        places = [incident.segment if incident.call < 0 else int(np.searchsorted(source, incident.call))]
        if kind == records.TRACK_OUTAGE:
            places = [group + len(scenario.network.segments) for group in incident.track_groups]
        amount = getattr(incident.disturbance, "tracks", min(incident.limited_run_s, NEVER // 4))
        rows += [(kind, place, incident.start_s, incident.end_s, amount, number) for place in places]
    return np.array(rows, records.INCIDENT)


def _mark_incident(scenario: Scenario, incident: Incident, source: Ints, calls: Array, places: Array) -> None:
    network = scenario.network
    places["outage"][[group + len(network.segments) for group in incident.track_groups]] = True
    if incident.call >= 0:
        call = calls[np.searchsorted(source, incident.call)]
        call["troubled"], call["delayed_until"] = True, max(call["delayed_until"], incident.end_s)
    if incident.segment < 0:
        return
    runs = np.flatnonzero(calls["segment"] == incident.segment)
    calls["troubled"][runs] = True
    if incident.disturbance.kind != "blockage":
        return
    runs = runs[np.argsort(calls["departure"][runs])]
    departure = calls["departure"][runs]
    run_s = calls["arrival"][runs + 1] - departure
    caught = departure + run_s > incident.start_s
    if incident.obstacle_km is not None:
        length_km = network.segments["km"].iloc[incident.segment]
        calls["to_obstacle"][runs] = np.round(run_s * incident.obstacle_km / length_km)
        caught = departure + calls["to_obstacle"][runs] >= incident.start_s
    if incident.start_s == scenario.now_s:
        inside = departure < incident.start_s
        able = caught & (incident.start_s - departure < network.rules.reverse_window)
        # A train may set back only if every train behind it can.
        calls["reversible"][runs[inside]] = np.logical_and.accumulate(able[inside][::-1])[::-1]


def _rules(scenario: Scenario) -> Array:
    rules = np.zeros(1, records.RULES)
    for name, value in vars(scenario.network.rules).items():
        if name in (records.RULES.names or ()):
            rules[name] = value
    rules["now"] = scenario.now_s
    rules["longest_headway"] = max(getattr(scenario.network.rules, rule) for rule in _INTERVALS)
    return rules


def _meter() -> Array:
    meter = np.zeros(1, records.METER)
    meter["section"] = meter["free_arc"] = NONE
    meter["max_affected"] = NEVER
    return meter
