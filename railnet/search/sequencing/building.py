"""A statement as lines in running order, where it has such an order, and the sequences as a timetable again."""

import math

import networkx as nx
import numpy as np

from railnet.model.calls import Flags, Ints
from railnet.model.overtakes import overtakes
from railnet.search.sequencing.beam import BEAM_WIDTH
from railnet.search.sequencing.records import CELLS, Counters, Label, Line, Sequences, Visit
from railnet.search.sequencing.running import tabulate_costs
from railnet.search.statement.building import Statement
from railnet.search.statement.costs import events, threshold_s, weights
from railnet.search.statement.records import ARRIVAL, DEPARTURE, NEVER, NONE, Call, Timing
from railnet.search.tables import Table, copied, table

_SHORTEST_CELL_S = 32
_MOST_CHOICES = 64
# A stake is the weight of a train's events to come. It is high at so many times that of the mean late train.
_HIGH_STAKE, _FAVOUR_POWER, _MOST_FAVOUR = 2.5, 1.5, 8


def build_sequences(statement: Statement, start: Table[Timing]) -> Sequences | None:
    """Sequences that have yet to be timed. The trains that a legal plan sets back do so here too.

    None where delay can spread upstream or in a circle, where trains have a choice of lines, or where a deadline or an
    outage binds.
    """
    calls, resources = statement.calls, statement.resources
    has_limits = (np.minimum(calls["latest_arrival"], calls["latest_departure"]) < NEVER).any()
    has_outage = (resources["first_window"] < resources["end_window"]).any()
    if statement.constants[0].may_deadlock or has_limits or has_outage or (calls["lines"] > 1).any():
        return None
    is_open = ~(calls["last"] | np.roll(np.where(calls["last"], calls["arrived"], calls["departed"]), -1))
    if not (found := _lines(calls, np.where(is_open, calls["segment"], NONE))):
        return None
    lines, line = found
    latest_s = max(1, (start["departure"] - calls["planned_departure"]).max())
    cell_bits = math.ceil(math.log2(max(_SHORTEST_CELL_S, latest_s / CELLS)))
    visits = _visits(statement, start, line, 1 << cell_bits)
    visits["joins"] = calls["first"] | (np.roll(line, 1) == NONE) | (np.roll(line, 1) != lines["feeder"][line])
    accepted = _places(visits, lines, start)
    constants = copied(statement.constants)
    constants["delay_threshold"] = threshold_s(statement)
    state = Sequences(
        constants=constants,
        headways=statement.headways,
        windows=statement.windows,
        to_go=np.zeros(len(calls) * CELLS, np.float32),
        visits=visits,
        lines=lines,
        counters=table(Counters, cell_bits=cell_bits, per_cell=0.5**cell_bits),
        accepted=accepted,
        tried=table(Label, len(accepted)),
        order=accepted["call"].astype(np.int64),
        next_join=np.arange(len(accepted)),
        beam=table(Label, BEAM_WIDTH * (int((lines["end_place"] - lines["first_place"]).max()) + 2)),
        candidates=np.zeros(len(calls), np.int64),
        choices=np.zeros(_MOST_CHOICES, np.int64),
    )
    tabulate_costs(state)
    return state


def _lines(calls: Table[Call], keys: Ints) -> tuple[Table[Line], Ints] | None:
    """The lines in running order, and each call's."""
    turns, counts = np.unique(
        np.c_[keys[:-1], keys[1:]][(keys[:-1] != NONE) & (keys[1:] != NONE)], axis=0, return_counts=True
    )
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(np.unique(keys[keys != NONE]).tolist())
    graph.add_weighted_edges_from(np.c_[turns, counts].tolist())
    if not graph or not nx.is_directed_acyclic_graph(graph):
        return None
    numbers = {key: number for number, key in enumerate(nx.topological_sort(graph))}
    disturbed, lines = set(keys[calls["first_window"] < calls["end_window"]].tolist()), table(Line, len(graph))
    for key, number in numbers.items():
        line, before = lines[number], graph.pred[key]
        depths = [lines[numbers[other]].depth for other in before]
        line.depth = max(depths) + 1 if any(depths) else int(key in disturbed)
        if before:
            line.feeder = numbers[max(before, key=lambda other: before[other]["weight"])]
            lines[line.feeder].last_fed = number
    return lines, np.array([numbers.get(key, NONE) for key in keys.tolist()])


def _visits(statement: Statement, start: Table[Timing], line: Ints, cell_s: int) -> Table[Visit]:
    calls, constants, weight = statement.calls, statement.constants[0], weights(statement)
    set_back: Flags = calls["departed"] & (start["departure"] > calls["earliest_departure"])
    # Cells that lie the least time apart from call to call make the cost-to-go exact at each of them.
    least = calls["least_run"] + calls["least_dwell"] * (calls["must_stop"] & ~calls["first"])
    stays = statement.resources[statement.claims["resource"][calls["stay"]]]
    begins = calls["first"] | np.roll(line == NONE, 1) | (calls["section"] != np.roll(calls["section"], 1))
    part = np.cumsum(begins) - 1
    credit = calls["planned_overtakes"] * ~calls["departed"] - _overtakes_so_far(statement, start)
    planned = np.bincount(part, credit)[part]
    return table(
        Visit,
        len(calls),
        calls,
        departed=calls["departed"] & ~set_back,
        must_stop=calls["must_stop"] | set_back,
        earliest_departure=np.where(set_back, start["departure"], calls["earliest_departure"]),
        arrival_weight=weight[:, ARRIVAL],
        departure_weight=weight[:, DEPARTURE],
        line=line,
        tracks=np.where(calls["stay"] == NONE, NEVER, stays["capacity"]),
        track_gap=stays["gap"],
        allowance=np.where(begins, (planned + constants.max_extra_avoidance).clip(0), NONE),
        origin=calls["planned_arrival"] - (calls["planned_arrival"] - np.cumsum(least) + least) % cell_s,
        reached=np.minimum(calls["earliest_arrival"], calls["earliest_departure"]),
    )


def _overtakes_so_far(statement: Statement, start: Table[Timing]) -> Ints:
    """Those of each train that stands at a station now. The trains that have left it are in no sequence before it."""
    calls, times = statement.calls, statement.times(start)
    places = np.full(len(times.stop), NONE)
    places[statement.source] = np.arange(len(calls))
    pairs = places[overtakes(statement.scenario.network.calls, times)]
    slow, fast = pairs[(pairs != NONE).all(axis=1)].T
    has_passed = calls["departed"][fast] & (start["departure"][fast] >= calls["delayed_until"][slow])
    return np.bincount(slow[has_passed & ~calls["departed"][slow]], minlength=len(calls))


def _places(visits: Table[Visit], lines: Table[Line], start: Table[Timing]) -> Table[Label]:
    """Give each line its range of places, with an empty one before and after, and each run its place."""
    runs = np.flatnonzero(visits["line"] != NONE)
    runs = runs[np.lexsort((start["departure"][runs], ~visits["departed"][runs], visits["line"][runs]))]
    line = visits["line"][runs]
    visits["place"][runs] = places = np.arange(len(runs)) + line + 1
    bounds = line.searchsorted(np.arange(len(lines) + 1))
    lines["first_place"], lines["end_place"] = places[bounds[:-1]], places[bounds[1:] - 1] + 1
    labels = table(Label, int(places[-1]) + 2)
    labels["call"][places] = runs
    labels["next_in"][lines["first_place"] - 1] = lines["first_place"][lines["feeder"]]
    return labels


def favouring_the_punctual(state: Sequences, statement: Statement, start: Table[Timing]) -> Sequences:
    """The same with more weight on the trains that could run to time, if they have much at stake.

    A small delay to such a train costs little as far as any horizon. But a plan that keeps it on time takes several
    changes at once, which the annealing seldom makes unless it is pushed.
    """
    visits, trains, planned = copied(state.visits), statement.calls["train"], events(statement.calls, "planned_")
    stakes = np.bincount(trains, (visits["arrival_weight"] + visits["departure_weight"]) * ~visits["departed"])
    is_late, is_late_anyway = (
        np.bincount(trains, (times - planned).max(axis=1) > threshold_s(statement)) > 0
        for times in (events(start), statement.earliest)
    )
    typical = stakes[is_late].sum() / max(1, is_late.sum())
    ratios = np.where(is_late_anyway, 1, stakes / (_HIGH_STAKE * typical or math.inf))
    factors = (ratios**_FAVOUR_POWER).clip(1, _MOST_FAVOUR).astype(np.float32)[trains]
    for name in ("arrival_weight", "departure_weight"):
        visits[name] *= factors
    return state._replace(visits=visits, to_go=state.to_go * factors.repeat(CELLS))


def copy_sequences(state: Sequences) -> Sequences:
    """Sequences of their own. What no move changes is shared."""
    shared = ("constants", "headways", "windows", "to_go")
    return state._replace(**{name: copied(getattr(state, name)) for name in state._fields if name not in shared})


def timetable_of(state: Sequences, start: Table[Timing]) -> Table[Timing]:
    """The accepted plan. Its times at junctions are estimates, so it gives orders and stops and may not be legal."""
    timetable, labels = copied(start), state.accepted[state.accepted["call"] != NONE]
    calls = labels["call"]
    timetable["arrival"][calls + 1] = labels["reached"]
    for name in ("arrival", "departure", "stop"):
        timetable[name][calls] = labels[name]
    return timetable
