"""The part of a large network that the solver may change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from railnet.model.calls import Flags, Ints, Times
from railnet.model.network import Network
from railnet.model.scenario import Scenario
from railnet.search.exact.windows import DEPARTURE, Windows, events, grouped, windows_of_better_plans

_NEAR_S = 600
# How far a time may move, earlier and later, in minutes. The first that gives a model of workable size is used.
_REACHES_MIN = ((None, 20), (20, 20), (10, 10), (5, 5))
_MOST_RIVALS = 30_000


def is_workable(network: Network, windows: Windows) -> bool:
    """Whether the model can be built in seconds and held in well under a gigabyte."""
    return all(count < _MOST_RIVALS for count, _ in enumerate(windows.rivals(network)))


def whole_trains(network: Network, calls: Flags) -> Flags:
    """Every call of each train that has one of these."""
    return np.isin(network.calls.train, network.calls.train[calls])


def changed_calls(network: Network, times: Times) -> Flags:
    changed: Flags = (events(times) != events(network.planned)).any(axis=1) | (times.stop != network.planned.stop)
    return changed


def near_the_delay(scenario: Scenario, earliest: Ints, start: Times) -> tuple[Windows, str]:
    """Windows around the starting plan, and the sentence that names this restriction."""
    network, start_s = scenario.network, events(start)
    free = whole_trains(network, changed_calls(network, start) | _near_late_runs(network, start))
    wide = windows_of_better_plans(scenario, earliest, start, free)
    held = replace(
        wide,
        must_stop=np.where(free, wide.must_stop, start.stop),
        may_stop=np.where(free, wide.may_stop, start.stop),
        present=np.ones_like(free),
    )
    for earlier, later in _REACHES_MIN:
        low = wide.earliest if earlier is None else np.maximum(wide.earliest, start_s - 60 * earlier)
        high = np.minimum(wide.latest, start_s + 60 * later)
        windows = replace(
            held, earliest=np.where(free[:, None], low, start_s), latest=np.where(free[:, None], high, start_s)
        )
        if is_workable(network, windows):
            break
    trains = len(np.unique(network.calls.train[free]))
    return windows, (
        f"Only the {trains} trains near the delay may change, and none may run more than {later} min "
        f"{'later' if earlier is None else 'earlier or later'} than in the plan that the solver started from."
    )


def _near_late_runs(network: Network, start: Times) -> Flags:
    """The calls that leave on a segment close to when a late train does, or was planned to."""
    planned_s, start_s = network.planned.departure, events(start)[:, DEPARTURE]
    late = np.asarray((events(start) - events(network.planned) > network.rules.delay_threshold).any(axis=1))
    late_run = late | np.roll(late, -1)
    near = np.zeros(len(late), np.bool_)
    for runs in grouped(network.calls.segment, ~near):
        culprits, leaving_s = runs[late_run[runs]], planned_s[runs, None]
        near[runs] = ((planned_s[culprits] - _NEAR_S <= leaving_s) & (leaving_s <= start_s[culprits] + _NEAR_S)).any(1)
    return near
