"""A statement as trains that each seek their own cheapest path, and prices where they could be in each other's way."""

import numpy as np

from railnet.model.calls import Flags, Floats, Ints
from railnet.search.exact.cliques import find_cliques
from railnet.search.exact.cuts import Cuts
from railnet.search.exact.paths import (
    LONG_STOP,
    SHORT_STOP,
    WAYS_TO_CALL,
    CutTerm,
    Event,
    Grid,
    Relaxation,
    Route,
    Term,
)
from railnet.search.exact.spacing import Spacing
from railnet.search.statement.building import Statement
from railnet.search.statement.costs import events, threshold_s, weights
from railnet.search.statement.earliest import unavoidable_windows
from railnet.search.statement.records import DEPARTURE, NEVER, Call, Effect, Timing, Window
from railnet.search.tables import Table, joined, rows, table

_CELL_S, _PERIOD_S = 10, 30
# A resource has prices from this long before a late train was due there until this long after the last has left.
_BEFORE_S, _AFTER_S = 300, 2400
# Beyond so many prices or cells of one train the grid gets coarser.
_MOST_PRICES, _MOST_CELLS = 1_000_000, 10_000_000


def relax(statement: Statement, spacing: Spacing, incumbent: Table[Timing]) -> tuple[Relaxation, Floats, float]:
    """The relaxation, the capacity that goes with each price, and what the past costs."""
    calls, earliest, times = statement.calls, statement.earliest, events(incumbent)
    planned, weight, free_s = events(calls, "planned_").ravel(), weights(statement).ravel(), threshold_s(statement)
    is_open = ~np.c_[calls["arrived"] | calls["first"], calls["last"] | np.roll(calls["arrived"], -1)].ravel()
    late = (times.ravel() > planned) & is_open
    end_s = int(max(times.ravel()[late].max(initial=0) + _AFTER_S, statement.windows["end"].max(initial=0)))
    coarseness = 1
    while True:
        grid = table(
            Grid, cell_s=_CELL_S * coarseness, period_s=_PERIOD_S * coarseness, threshold_s=free_s, end_s=end_s
        )
        owners, terms, capacities = _terms(statement, spacing, times.ravel(), late, grid[0].period_s)
        steps = _events(statement, spacing, earliest, is_open, grid[0].cell_s)
        routes = _routes(calls["train"][np.flatnonzero(is_open) // 2], steps, grid[0])
        cells = int(
            (WAYS_TO_CALL * (routes["end_event"] - routes["first_event"]) * (routes["last_cell"] + 1)).max(initial=0)
        )
        if cells <= _MOST_CELLS and len(capacities) <= _MOST_PRICES:
            break
        coarseness *= 2

    def costs(times_s: Ints) -> Floats:
        return np.asarray(weight * (times_s.ravel() - planned) * (times_s.ravel() - planned > free_s))

    steps["planned"], steps["weight"] = planned[is_open], weight[is_open]
    steps["first_term"], steps["end_term"] = (
        owners.searchsorted(np.flatnonzero(is_open), end) for end in ("left", "right")
    )
    least, known = costs(earliest)[is_open], costs(times)[is_open]
    for route in routes:
        own = slice(route.first_event, route.end_event)
        _bound_costs(steps[own], least[own], grid[0])
        route.ceiling = known[own].sum()
    reach = _reach(statement, steps, np.flatnonzero(is_open), grid[0].cell_s)
    summed, signs = np.zeros(len(capacities) + 1), np.zeros(len(capacities) + 1, np.int64)
    scratch = np.zeros(cells), np.zeros(int(routes["last_cell"].max(initial=0)) + 4)
    cuts, cut_prices, cut_sums = table(CutTerm, 0), np.zeros(0), np.zeros(0, np.int64)
    relaxation = Relaxation(grid, steps, terms, routes, reach, summed, signs, *scratch, cuts, cut_prices, cut_sums)
    return relaxation, capacities, float(costs(earliest)[~is_open].sum())


def with_cuts(relaxation: Relaxation, cuts: Cuts) -> Relaxation:
    terms, steps = cuts.terms[np.argsort(cuts.terms["event"], kind="stable")], relaxation.events
    steps["first_cut_term"], steps["end_cut_term"] = (
        terms["event"].searchsorted(np.arange(len(steps)), end) for end in ("left", "right")
    )
    prices, sums = np.zeros(len(cuts.limits)), np.zeros(len(cuts.limits), np.int64)
    return relaxation._replace(cut_terms=terms, cut_prices=prices, cut_sums=sums)


def _terms(
    statement: Statement, spacing: Spacing, times: Ints, late: Flags, period_s: int
) -> tuple[Ints, Table[Term], Floats]:
    """Both ends of every claim, sorted by their events; those events; and each price's capacity."""
    planned, near = events(statement.calls, "planned_").ravel(), late.reshape(-1, 2).any(axis=1)
    contested = np.unique(statement.claims["resource"][(near | np.roll(near, -1))[statement.claims["call"]]])
    owners, terms, capacities, low = [np.zeros(0, np.int64)], [table(Term, 0)], [np.zeros(0)], 0
    for clique in find_cliques(statement, spacing, contested, period_s):
        if not (involved := late[clique.first_events] | late[clique.last_events]).any():
            continue
        first = max(planned[clique.first_events[involved]].min() - _BEFORE_S, statement.scenario.now_s) // period_s
        high = low + max(0, (times[clique.last_events[involved]].max() + _AFTER_S) // period_s - first)
        for sign, ends, offsets in ((-1, clique.first_events, clique.since), (1, clique.last_events, clique.until)):
            claim, stop = np.nonzero(clique.since < NEVER)
            owners.append(ends[claim])
            shift = offsets[claim, stop] + low - first
            terms.append(table(Term, len(claim), sign=sign, stop=stop, shift=shift, low=low, high=high))
        capacities.append(np.full(high - low, float(clique.capacity)))
        low = high
    order = np.argsort(owned := np.concatenate(owners), kind="stable")
    return owned[order], joined(terms)[order], np.concatenate(capacities)


def _events(statement: Statement, spacing: Spacing, earliest: Ints, is_open: Flags, cell_s: int) -> Table[Event]:
    calls, constants = statement.calls, statement.constants[0]
    call, side = np.divmod(np.flatnonzero(is_open), 2)
    own, soonest = calls[call], earliest[call, side]
    is_fact = (side == DEPARTURE) & own["departed"] & ~own["reversible"]
    least = np.where(side == DEPARTURE, own["least_run"], own["least_dwell"] * own["must_stop"])
    elapsed, first = np.cumsum(least) - least, own["train"].searchsorted(own["train"])
    long_s = np.maximum(spacing.long_stop_s[call], own["least_dwell"])
    return table(
        Event,
        len(call),
        call=call,
        origin=soonest[first] + elapsed - elapsed[first],
        earliest=soonest,
        latest=np.where(is_fact, soonest, events(calls, "latest_")[call, side]),
        least_stop=own["must_stop"] * SHORT_STOP,
        most_stop=(own["must_stop"] | own["may_stop"] & ~is_fact) * LONG_STOP,
        planned_stop=own["planned_stop"],
        supplement=np.where(side == DEPARTURE, constants.start_supplement, constants.stop_supplement) // cell_s,
        dwell=own["least_dwell"] * ~own["must_stop"] // cell_s,
        long_dwell=(long_s - own["least_dwell"] * own["must_stop"]) // cell_s,
    )


def _routes(trains: Ints, steps: Table[Event], grid: Grid) -> Table[Route]:
    firsts = np.flatnonzero(np.diff(trains, prepend=-1))
    ends = np.r_[firsts[1:], len(trains)][: len(firsts)]
    # A claim may begin some periods before its event, but never as many as lie between a late train and ``end_s``.
    beyond_s = np.maximum(
        grid.end_s + _AFTER_S - steps["origin"][firsts], (steps["earliest"] - steps["origin"])[ends - 1]
    )
    return table(Route, len(firsts), first_event=firsts, end_event=ends, last_cell=beyond_s // grid.cell_s + 1)


def _bound_costs(steps: Table[Event], least: Floats, grid: Grid) -> None:
    """For one train. An event costs at least its weight times what its delay is over the threshold."""
    excess = steps["weight"] * (steps["origin"] - steps["planned"] - grid.threshold_s)
    steps["before"], steps["rest"] = np.cumsum(least) - least, np.cumsum(excess[::-1])[::-1]
    steps["rest_per_cell"] = np.cumsum(steps["weight"][::-1])[::-1] * grid.cell_s


def _reach(statement: Statement, steps: Table[Event], numbers: Ints, cell_s: int) -> Ints:
    """Second by second, what the windows make of each run; then the best of each cell."""
    calls, parts, size = statement.calls[numbers // 2], [np.zeros(0, np.int64)], 0
    windows = rows(Window, statement.windows)
    disturbed = np.flatnonzero((numbers % 2 == DEPARTURE) & (calls["first_window"] < calls["end_window"]))
    for index, call in zip(disturbed.tolist(), rows(Call, calls[disturbed]), strict=True):
        step, own = steps[index], unavoidable_windows(call, windows)
        low = (step.earliest - step.origin) // cell_s
        count = max(0, (max((window.until for window in own), default=0) - step.origin) // cell_s + 1 - low)
        departure = step.origin + np.arange(low * cell_s, (low + count) * cell_s)
        arrival = np.where((step.earliest <= departure) & (departure <= step.latest), 0, NEVER)
        for window in own:
            meets = (window.since <= departure) & (departure < window.until)
            held = (
                NEVER if window.effect == Effect.CLOSED else np.maximum(departure + window.least_run, window.not_before)
            )
            if window.effect in (Effect.CLOSED, Effect.CAUGHT, Effect.SLOWER):
                arrival = np.maximum(arrival, held * (meets & (departure + call.least_run > window.clear_by)))
        soonest = arrival.reshape(count, cell_s).min(axis=1)
        parts.append(np.where(soonest == NEVER, NEVER, (soonest - steps[index + 1].origin) // cell_s))
        step.first_reach, step.end_reach = size, (size := size + count)
    return np.concatenate(parts)
