"""Each train's cheapest path through time, on a railway that has prices in place of other trains.

A train's events are counted in cells of delay beyond its least running and dwell times, so that rounding a time down
to its cell never adds up along the route. A path stands for every timetable that lies in its cells, and costs no
more than any of them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railnet.model.calls import Floats, Ints
from railnet.search.kernel.jit import entry, inline, inner
from railnet.search.kernel.reference import by_reference
from railnet.search.statement.records import NEVER, NONE
from railnet.search.tables import Short, Table

_ROUNDING = 1e-6
# How a train calls: a long stop is one at which it could be overtaken.
PASS, SHORT_STOP, LONG_STOP = 0, 1, 2
WAYS_TO_CALL = 3


@dataclass
class Grid:
    cell_s: int = 0
    period_s: int = 0  # between two instants that have a price; a cell is no longer
    threshold_s: int = 0
    end_s: int = 0  # no later instant has a price


@dataclass
class Event:
    """An arrival or departure. A train's are adjacent, from the last departure that it has made or its next."""

    call: int = 0
    origin: int = 0  # the time at which cell 0 begins
    earliest: int = 0
    latest: int = NEVER
    planned: int = 0
    weight: float = 0.0
    # In cell k, the later events cost at least `rest + k * rest_per_cell`, and the earlier ones `before`.
    before: float = 0.0
    rest: float = 0.0
    rest_per_cell: float = 0.0
    least_stop: Short = PASS
    most_stop: Short = PASS
    planned_stop: bool = False
    # The cells that an added stop costs before an arrival or after a departure, that it dwells, and a long one.
    supplement: int = 0
    dwell: int = 0
    long_dwell: int = 0
    # For each cell of a departure that a disturbance affects, `reach` has the first cell of the arrival, or NEVER.
    first_reach: int = 0
    end_reach: int = 0
    first_term: int = 0
    end_term: int = 0
    first_cut_term: int = 0
    end_cut_term: int = 0
    # The cells in use, and the path last taken.
    low: int = 0
    high: int = 0
    stop: Short = PASS
    time: int = 0


@dataclass
class Term:
    """One end of a claim. An event at instant i adds ``sign`` times the sum of the prices before ``i + shift``."""

    sign: int = 0
    stop: Short = PASS  # the way to call that it applies to
    shift: int = 0
    low: int = 0  # the prices of its resource
    high: int = 0


@dataclass
class CutTerm:
    """It adds ``sign`` to a cut if its event is after an instant, and its train stops there at least so long."""

    event: int = 0
    cut: int = 0
    instant: int = 0
    sign: Short = 0
    least_stop: Short = PASS


@dataclass
class Route:
    first_event: int = 0
    end_event: int = 0
    last_cell: int = 0  # it lies beyond every price and disturbance, and stands for all later ones
    ceiling: float = 0.0  # a cost that some path has without prices
    alone: float = NONE  # the least such cost, once it is known


class Relaxation(NamedTuple):
    grid: Table[Grid]
    events: Table[Event]
    terms: Table[Term]
    routes: Table[Route]
    reach: Ints
    summed: Floats  # the sum of the prices before each
    signs: Ints  # for each price, the signs of the terms that the paths have there
    costs: Floats  # scratch: the least cost up to an event, by event, stop and cell
    prices: Floats  # scratch: one event's price by instant
    cut_terms: Table[CutTerm]
    cut_prices: Floats
    cut_sums: Ints  # for each cut, the signs of its terms that hold for the paths


@entry
def route_trains(arrays: Relaxation) -> tuple[float, int]:
    """Send each train along its cheapest path. Returns what they cost, prices included, and the cells visited."""
    relaxation, total, work = by_reference(arrays), 0.0, 0
    for route in relaxation.routes:
        cost = route.ceiling if route.alone == NONE else _path_cost(relaxation, route)
        credit = _most_credit(relaxation, route)
        if cost + credit > route.alone + _ROUNDING:
            work += _limit_cells(relaxation, route, credit + max(cost, _path_delay(relaxation, route)))
            _forward(relaxation, route)
            _backward(relaxation, route)
            cost = _path_cost(relaxation, route)
        route.alone = cost if route.alone == NONE else route.alone
        total += cost
        for event in relaxation.events[route.first_event : route.end_event]:
            for term in relaxation.terms[event.first_term : event.end_term]:
                if term.stop == event.stop:
                    relaxation.signs[_place(term, _instant(relaxation, event.time))] += term.sign
            for part in relaxation.cut_terms[event.first_cut_term : event.end_cut_term]:
                relaxation.cut_sums[part.cut] += part.sign * _holds(relaxation, part, event.stop, event.time)
        work += route.end_event - route.first_event
    return total, work


@inline
def _instant(relaxation: Relaxation, time: int) -> int:
    """The first instant that is not before a time."""
    return -(-time // relaxation.grid[0].period_s)


@inline
def _place(term: Term, instant: int) -> int:
    return min(max(instant + term.shift, term.low), term.high)


@inline
def _holds(relaxation: Relaxation, part: CutTerm, stop: int, time: int) -> bool:
    return stop >= part.least_stop and time > part.instant * relaxation.grid[0].period_s


@inline
def _most_credit(relaxation: Relaxation, route: Route) -> float:
    """By how much the cuts can make a path cheaper than its delay."""
    first, last, credit = relaxation.events[route.first_event], relaxation.events[route.end_event - 1], 0.0
    for part in relaxation.cut_terms[first.first_cut_term : last.end_cut_term]:
        credit += (part.sign < 0) * relaxation.cut_prices[part.cut]
    return credit


@inline
def _delay_cost(event: Event, time: int, threshold_s: int) -> float:
    return event.weight * (time - event.planned) * (time - event.planned > threshold_s)


@inner
def _event_cost(relaxation: Relaxation, event: Event, stop: int, time: int) -> float:
    cost = _delay_cost(event, time, relaxation.grid[0].threshold_s)
    for term in relaxation.terms[event.first_term : event.end_term]:
        if term.stop == stop:
            cost += term.sign * relaxation.summed[_place(term, _instant(relaxation, time))]
    for part in relaxation.cut_terms[event.first_cut_term : event.end_cut_term]:
        cost += part.sign * _holds(relaxation, part, stop, time) * relaxation.cut_prices[part.cut]
    return cost


@inline
def _path_cost(relaxation: Relaxation, route: Route) -> float:
    cost = 0.0
    for event in relaxation.events[route.first_event : route.end_event]:
        cost += _event_cost(relaxation, event, event.stop, event.time)
    return cost


@inline
def _path_delay(relaxation: Relaxation, route: Route) -> float:
    """Rounding can make a claim's price negative, and so a path's cost less than this."""
    cost = 0.0
    for event in relaxation.events[route.first_event : route.end_event]:
        cost += _delay_cost(event, event.time, relaxation.grid[0].threshold_s)
    return cost


@inline
def _limit_cells(relaxation: Relaxation, route: Route, ceiling: float) -> int:
    """Leave out the cells whose delay alone costs more than a known path."""
    cell_s, count = relaxation.grid[0].cell_s, 0
    for event in relaxation.events[route.first_event : route.end_event]:
        affordable = (ceiling + _ROUNDING - event.before - event.rest) / event.rest_per_cell
        event.low = (event.earliest - event.origin) // cell_s
        event.high = int(min(affordable + 1, route.last_cell, (event.latest - event.origin) // cell_s))
        count += (event.high - event.low + 1) * (1 + event.most_stop - event.least_stop)
    return count


@inline
def _least_shift(relaxation: Relaxation, route: Route, index: int, stop: int, onward_stop: int) -> int:
    """The cells that a train loses from this event to the next by an added stop; NEVER if the two do not fit."""
    event, onward = relaxation.events[index], relaxation.events[index + 1]
    if (index - route.first_event) % 2:
        dwell = (stop == SHORT_STOP) * event.dwell + (stop == LONG_STOP) * event.long_dwell
        return dwell if stop == onward_stop else NEVER
    added, onward_added = (stop != PASS) != event.planned_stop, (onward_stop != PASS) != onward.planned_stop
    return added * event.supplement + onward_added * onward.supplement


@inline
def _next_cell(relaxation: Relaxation, route: Route, event: Event, cell: int, shift: int) -> int:
    """The first cell that the event after this one can have, or NEVER."""
    place = event.first_reach + cell - event.low
    disturbed = int(relaxation.reach[place]) if place < event.end_reach else 0
    return NEVER if max(disturbed, shift) == NEVER else min(max(cell + shift, disturbed), route.last_cell)


@inline
def _passes(route: Route, index: int, stop: int) -> bool:
    """Whether an event is the departure of a pass, which has the cell of its arrival."""
    return stop == PASS and index > route.first_event and (index - route.first_event) % 2 == 0


@inline
def _row(relaxation: Relaxation, route: Route, index: int, stop: int) -> slice:
    """Where the least cost up to an event is kept, for each of its cells in use."""
    event, start = relaxation.events[index], (WAYS_TO_CALL * (index - route.first_event) + stop) * (route.last_cell + 1)
    return slice(start, start + event.high - event.low + 1)


@inner
def _forward(relaxation: Relaxation, route: Route) -> None:
    for index in range(route.first_event, route.end_event):
        event = relaxation.events[index]
        for stop in range(event.least_stop, event.most_stop + 1):
            costs = relaxation.costs[_row(relaxation, route, index, stop)]
            costs.fill(0.0 if index == route.first_event else math.inf)
            if index > route.first_event:
                _come_from_before(relaxation, route, index, stop)
            _add_event_costs(relaxation, event, stop, costs, _passes(route, index, stop))


@inline
def _come_from_before(relaxation: Relaxation, route: Route, index: int, stop: int) -> None:
    """Each cell of the event before passes its cost to the first that it reaches."""
    event, before = relaxation.events[index], relaxation.events[index - 1]
    costs = relaxation.costs[_row(relaxation, route, index, stop)]
    for stop_before in range(before.least_stop, before.most_stop + 1):
        shift = _least_shift(relaxation, route, index - 1, stop_before, stop)
        if shift == NEVER:
            continue
        earlier, offset = (
            relaxation.costs[_row(relaxation, route, index - 1, stop_before)],
            before.low + shift - event.low,
        )
        # Most cells are simply shifted, which the compiler does several at a time.
        start = min(max(before.end_reach - before.first_reach, -offset), len(earlier))
        end = max(start, min(len(earlier), len(costs) - offset))
        _lower_to(costs[start + offset :], earlier[start:end])
        for first, last in ((start * _passes(route, index, stop), start), (end, len(earlier))):
            for place in range(first, last):
                reached = max(0, _next_cell(relaxation, route, before, before.low + place, shift) - event.low)
                if reached < len(costs):
                    costs[reached] = min(costs[reached], earlier[place])


@inline
def _lower_to(costs: Floats, others: Floats) -> None:
    for place in range(len(others)):
        costs[place] = others[place] if others[place] < costs[place] else costs[place]


@inline
def _add_all(prices: Floats, amount: float) -> None:
    for place in range(len(prices)):
        prices[place] += amount


@inline
def _add_each(prices: Floats, sign: float, amounts: Floats) -> None:
    for place in range(len(prices)):
        prices[place] += sign * amounts[place]


@inline
def _add_event_costs(relaxation: Relaxation, event: Event, stop: int, costs: Floats, passes: bool) -> None:
    """Let the train wait for each cell, and add :func:`_event_cost` at the cheaper of the cell's two times."""
    grid, summed, first = relaxation.grid[0], relaxation.summed, _instant(relaxation, event.earliest)
    cell_s, period_s, free_until = grid.cell_s, grid.period_s, event.planned + grid.threshold_s
    prices = relaxation.prices[: _instant(relaxation, event.origin + (event.high + 1) * cell_s) - first + 1]
    prices.fill(0.0)
    for part in relaxation.cut_terms[event.first_cut_term : event.end_cut_term]:
        place = max(0, part.instant + 1 - first)
        if stop >= part.least_stop and place < len(prices):
            prices[place] += part.sign * relaxation.cut_prices[part.cut]
    if event.end_cut_term > event.first_cut_term:
        for place in range(1, len(prices)):
            prices[place] += prices[place - 1]
    for term in relaxation.terms[event.first_term : event.end_term]:
        if term.stop == stop:
            sign, shift = float(term.sign), first + term.shift
            start, end = min(max(term.low - shift, 0), len(prices)), min(max(term.high - shift, 0), len(prices))
            _add_all(prices[:start], sign * summed[term.low])
            _add_each(prices[start:end], sign, summed[start + shift :])
            _add_all(prices[end:], sign * summed[term.high])
    weight, planned, earliest, latest = event.weight, event.planned, event.earliest, event.latest
    instant, until, begins, least = 0, first * period_s, event.origin + event.low * cell_s, math.inf
    for place in range(len(costs)):
        least = costs[place] if passes or costs[place] < least else least
        start, end = max(begins, earliest), min(begins + cell_s - 1, latest)
        if start > until:
            instant, until = instant + 1, until + period_s
        cost = prices[np.uint32(instant)] + weight * (start - planned) * (start > free_until)
        if end > until:
            cost = min(cost, prices[np.uint32(instant + 1)] + weight * (until + 1 - planned) * (until >= free_until))
        costs[place], begins = least + cost, begins + cell_s


@inner
def _backward(relaxation: Relaxation, route: Route) -> None:
    """Read the cheapest path off the costs, from its end."""
    onward_stop, onward_cell = 0, route.last_cell
    for index in range(route.end_event - 1, route.first_event - 1, -1):
        event, least, best_stop, best_cell = relaxation.events[index], math.inf, 0, 0
        is_last = index == route.end_event - 1
        low = onward_cell if not is_last and _passes(route, index + 1, onward_stop) else event.low
        for stop in range(event.least_stop, event.most_stop + 1):
            costs = relaxation.costs[_row(relaxation, route, index, stop)]
            shift = 0 if is_last else _least_shift(relaxation, route, index, stop, onward_stop)
            for cell in range(low, min(event.high, onward_cell) + 1):
                if costs[cell - event.low] < least and _next_cell(relaxation, route, event, cell, shift) <= onward_cell:
                    least, best_stop, best_cell = costs[cell - event.low], stop, cell
        event.stop, event.time = best_stop, _cheaper_time(relaxation, event, best_stop, best_cell)
        onward_stop, onward_cell = best_stop, best_cell


@inline
def _cheaper_time(relaxation: Relaxation, event: Event, stop: int, cell: int) -> int:
    """A cell's first second, or the first at which its price changes."""
    grid = relaxation.grid[0]
    start = max(event.origin + cell * grid.cell_s, event.earliest)
    later = _instant(relaxation, start) * grid.period_s + 1
    if later >= event.origin + (cell + 1) * grid.cell_s or later > event.latest:
        return start
    return later if _event_cost(relaxation, event, stop, later) < _event_cost(relaxation, event, stop, start) else start
