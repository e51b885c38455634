"""The soonest that each event could happen if its train were alone on the network."""

import numpy as np

from railnet.model.calls import Ints
from railnet.search.statement.records import ARRIVAL, DEPARTURE, Call, Effect, Window
from railnet.search.tables import Table, rows


def earliest_times(call_table: Table[Call], window_table: Table[Window]) -> Ints:
    calls, windows = rows(Call, call_table), rows(Window, window_table)
    soonest = [[call.earliest_arrival, call.earliest_departure] for call in calls]
    for index, call in enumerate(calls):
        if call.last or calls[index + 1].arrived:
            continue
        own, (arrival_s, departure_s) = unavoidable_windows(call, windows), soonest[index]
        if not (call.departed or call.first):
            departure_s = max(departure_s, arrival_s + call.least_dwell * call.must_stop)
        for window in own:
            if window.effect == Effect.CLOSED and window.since <= departure_s < window.until:
                departure_s = window.until
        bounds = [_soonest_arrival(call, window, departure_s) for window in own]
        soonest[index][DEPARTURE] = departure_s
        soonest[index + 1][ARRIVAL] = max(soonest[index + 1][ARRIVAL], departure_s + call.least_run, *bounds)
    return without_idle_ends(call_table, np.array(soonest, np.int64).reshape(-1, 2))


def unavoidable_windows(call: Call, windows: list[Window]) -> list[Window]:
    """A train that has not left can avoid what affects only one of several lines."""
    line = call.given_line if call.departed or call.lines == 1 else 0
    return [window for window in windows[call.first_window : call.end_window] if window.line in (0, line)]


def _soonest_arrival(call: Call, window: Window, departure_s: int) -> int:
    """The lesser of running into a window and waiting until it is over, where the train has that choice."""
    if not window.since <= departure_s < window.until or departure_s + call.least_run <= window.clear_by:
        return 0
    held_s = max(departure_s + window.least_run, window.not_before)
    may_wait = call.reversible or not call.departed
    return min(held_s, window.end + call.least_run) if may_wait else held_s


def without_idle_ends(calls: Table[Call], times_s: Ints) -> Ints:
    """A first call's arrival and a last call's departure take the time of the call's other event."""
    first, last = calls["first"], calls["last"]
    times_s[first, ARRIVAL], times_s[last, DEPARTURE] = times_s[first, DEPARTURE], times_s[last, ARRIVAL]
    return times_s
