"""The part of a large network that the solver may change."""

from dataclasses import replace

import numpy as np

from railnet.model.calls import Flags
from railnet.search.exact.domains import Domains, domains_of_better_plans, grouped
from railnet.search.statement.building import Statement
from railnet.search.statement.costs import events
from railnet.search.statement.records import Timing
from railnet.search.tables import Table

_NEAR_S = 600
# How far a time may move, earlier and later, in minutes. The first that gives a model of workable size is used.
_REACHES_MIN = ((None, 20), (20, 20), (10, 10), (5, 5))
_MOST_CLOSE_RUNS = 30_000


def is_workable(statement: Statement, domains: Domains) -> bool:
    """Whether the model can be built in seconds and held in well under a gigabyte."""
    return all(count < _MOST_CLOSE_RUNS for count, _ in enumerate(domains.close_runs(statement)))


def whole_trains(statement: Statement, calls: Flags) -> Flags:
    """Every call of each train that has one of these."""
    return np.isin(statement.calls["train"], statement.calls["train"][calls])


def changed_calls(statement: Statement, times: Table[Timing]) -> Flags:
    retimed = (events(times) != events(statement.calls, "planned_")).any(axis=1)
    switched = times["line"] != statement.calls["planned_line"]
    changed: Flags = retimed | switched | (times["stop"] != statement.calls["planned_stop"])
    return changed


def near_the_delay(statement: Statement, start: Table[Timing]) -> tuple[Domains, str]:
    """Domains around the starting plan, and the sentence that names this restriction."""
    start_s = events(start)
    free = whole_trains(statement, changed_calls(statement, start) | _near_late_runs(statement, start))
    wide = domains_of_better_plans(statement, start, free)
    held = replace(
        wide,
        must_stop=np.where(free, wide.must_stop, start["stop"]),
        may_stop=np.where(free, wide.may_stop, start["stop"]),
        line=np.where(free, wide.line, start["line"]),
        present=np.ones_like(free),
    )
    for earlier, later in _REACHES_MIN:
        low = wide.earliest if earlier is None else np.maximum(wide.earliest, start_s - 60 * earlier)
        high = np.minimum(wide.latest, start_s + 60 * later)
        domains = replace(
            held, earliest=np.where(free[:, None], low, start_s), latest=np.where(free[:, None], high, start_s)
        )
        if is_workable(statement, domains):
            break
    trains = len(np.unique(statement.calls["train"][free]))
    return domains, (
        f"Only the {trains} trains near the delay may change, and none may run more than {later} min "
        f"{'later' if earlier is None else 'earlier or later'} than in the plan that the solver started from."
    )


def _near_late_runs(statement: Statement, start: Table[Timing]) -> Flags:
    """The calls that leave on a segment close to when a late train does, or was planned to."""
    planned_s, start_s = statement.calls["planned_departure"], start["departure"]
    late = np.asarray(
        (events(start) - events(statement.calls, "planned_") > statement.constants[0].delay_threshold).any(axis=1)
    )
    late_run = late | np.roll(late, -1)
    near = np.zeros(len(late), np.bool_)
    for runs in grouped(statement.calls["segment"], ~near):
        culprits, leaving_s = runs[late_run[runs]], planned_s[runs, None]
        near[runs] = ((planned_s[culprits] - _NEAR_S <= leaving_s) & (leaving_s <= start_s[culprits] + _NEAR_S)).any(1)
    return near
