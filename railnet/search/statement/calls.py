"""Each call's events, activities and choices, from the timetable, the state of the day and the pins."""

import numpy as np

from railnet.model.calls import Ints
from railnet.model.overtakes import overtakes
from railnet.model.scenario import Scenario
from railnet.search.statement.records import NEVER, NONE, Call, Effect, Kind, Precedence, Window
from railnet.search.tables import Table, table


def state_calls(scenario: Scenario, source: Ints) -> Table[Call]:
    """The network's calls ``source``, which are whole trains."""
    network, now_s = scenario.network, scenario.now_s
    fixed, planned, known = network.calls, network.planned, scenario.known
    delayed_until, held_until = np.zeros((2, len(planned.stop)), np.int64)
    for delay in (incident for incident in scenario.incidents if incident.call != NONE):
        delayed_until[delay.call] = max(delayed_until[delay.call], delay.end_s)
    deadline, must_stop, passes = np.full_like(held_until, NEVER), known.stop.copy(), np.zeros_like(known.stop)
    for pin in scenario.pins:
        if pin.kind == "deadline":
            deadline[pin.call] = min(deadline[pin.call], pin.time_s)
        elif pin.kind == "stop" and not scenario.departed[pin.call]:
            must_stop[pin.call], held_until[pin.call] = True, max(held_until[pin.call], pin.time_s)
        elif pin.kind == "pass":
            passes[pin.call] = True
    bounds = np.max([planned.departure, delayed_until, held_until, scenario.earliest_departure], axis=0).clip(now_s)
    departure = np.where(scenario.departed, known.departure, bounds)
    may_stop = ~(fixed.first | fixed.last | passes)
    # A train cannot pass where it has arrived, or must arrive, before it may leave.
    must_stop |= may_stop & ~scenario.departed & (np.where(scenario.arrived, known.arrival, deadline) < departure)
    columns = {name: getattr(fixed, name) for name in ("section", "first", "last", "segment", "least_run")} | {
        "arrived": scenario.arrived,
        "departed": scenario.departed,
        "planned_arrival": planned.arrival,
        "planned_departure": planned.departure,
        "earliest_arrival": np.where(scenario.arrived, known.arrival, scenario.earliest_arrival.clip(now_s)),
        "earliest_departure": departure,
        "latest_arrival": deadline,
        "least_dwell": np.where(planned.stop, planned.departure - planned.arrival, NEVER).clip(
            max=network.rules.min_dwell
        ),
        "planned_stop": planned.stop,
        "must_stop": must_stop,
        "may_stop": may_stop | must_stop,
        "planned_line": planned.line,
        "given_line": _given_lines(scenario),
        "lines": fixed.lines,
        "keeps_line": fixed.keeps_line,
        "overtaking": network.stations["overtaking"].to_numpy(bool)[fixed.station],
        "planned_overtakes": _planned_overtakes(scenario, source, delayed_until),
        "delayed_until": delayed_until,
    }
    train = np.cumsum(fixed.first[source]) - 1
    return table(Call, len(source), train=train, **{name: column[source] for name, column in columns.items()})


def _given_lines(scenario: Scenario) -> Ints:
    """The planned lines, but that a train reported on another stays there as far as the next crossover."""
    planned, line = scenario.network.planned.line, scenario.known.line.copy()
    for call in np.flatnonzero(scenario.network.calls.keeps_line & ~scenario.departed).tolist():
        if line[call - 1] != planned[call - 1]:
            line[call] = line[call - 1]
    return line


def state_precedences(scenario: Scenario, source: Ints) -> list[tuple[int, Precedence]]:
    """The links and the pinned orders, each under both of its calls. Of two links between the same, the longer."""
    links, places = scenario.network.linked_calls, np.full(len(scenario.arrived), NONE)
    places[source] = np.arange(len(source))
    linked = zip(
        places[links.arriving - 1].tolist(), places[links.leaving].tolist(), links.least_s.tolist(), strict=True
    )
    gaps = {(Kind.LINK, first, second): gap for first, second, gap in sorted(linked)}
    gaps |= {(Kind.PIN, places[pin.call], places[pin.other]): 1 for pin in scenario.pins if pin.kind == "order"}
    return [
        (owner, Precedence(kind, first, second, gap))
        for (kind, first, second), gap in gaps.items()
        if NONE not in (first, second)
        for owner in (first, second)
    ]


def allow_reversing(scenario: Scenario, source: Ints, calls: Table[Call], windows: Table[Window]) -> None:
    """Eq. 3: a train just caught by a blockage that starts now may set back, if every train behind it can."""
    now_s, departure = scenario.now_s, calls["earliest_departure"]
    recent = np.flatnonzero(calls["departed"] & (now_s - departure < scenario.network.rules.reverse_window))
    rearmost: dict[tuple[int, int], int] = {}
    for index in recent[np.lexsort((calls["run"][recent], departure[recent]))][::-1].tolist():
        call = calls[index]
        caught = any(
            window.effect == Effect.CAUGHT and window.start == now_s and window.clear_by == NONE
            for window in windows[call.first_window : call.end_window]
            if window.since <= call.earliest_departure < now_s and window.line in (0, call.given_line)
        )
        behind = rearmost.get((call.segment, call.given_line), NONE)
        call.reversible = caught and (call.first or call.may_stop) and (behind == NONE or calls[behind].reversible)
        call.reversible = call.reversible and _arrived_clear(scenario, int(source[index]))
        if call.reversible and behind != NONE:
            call.run_behind, calls[behind].run_ahead = behind, index
        rearmost[call.segment, call.given_line] = index


def _arrived_clear(scenario: Scenario, call: int) -> bool:
    """Whether a pass that turns into a stop has kept the headways of one. With now stated, no rule binds the past."""
    calls, planned, rules = scenario.network.calls, scenario.network.planned, scenario.network.rules
    if scenario.now_is_stated or planned.stop[call] or calls.first[call]:
        return True
    same_line = (calls.segment == calls.segment[call - 1]) & (planned.line == planned.line[call - 1]) & ~calls.last
    others = np.flatnonzero(same_line) + 1
    others = others[scenario.arrived[others] & (others != call)]
    after_s = planned.arrival[others] - planned.arrival[call]
    # One that has followed it into the blocked line sets back too, and so stops.
    follows = (calls.segment[others] == calls.segment[call]) & (planned.line[others] == planned.line[call])
    passes_later = (after_s > 0) & ~planned.stop[others] & ~follows
    return bool((np.abs(after_s) >= np.where(passes_later, rules.arrive_pass, rules.arrival_headway)).all())


def _planned_overtakes(scenario: Scenario, source: Ints, delayed_until: Ints) -> Ints:
    """One that has counted already, by a train that the statement leaves out, makes room for no other."""
    planned = scenario.network.planned
    slow, fast = overtakes(scenario.network.calls, planned).T
    has_counted = (planned.departure[fast] >= delayed_until[slow]) & (not scenario.now_is_stated)
    return np.bincount(slow[np.isin(fast, source) | ~has_counted], minlength=len(planned.stop))
