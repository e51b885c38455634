"""Finding the cuts that the trains' recent paths, taken together, break.

Prices on instants alone let a fast train pass a slow one anywhere, and as often as it likes. Say that a train *leads*
if it is at one end of a segment by some instant, and another is not there a headway before that. This is linear in the
paths, and in a legal plan it means that the train is ahead on the whole segment. So:

- If one train leads and the other does there or further on, the first has stopped for it in between.
- A train can be overtaken in this way only so often in one section.
"""

from typing import NamedTuple

import numpy as np

from railnet.model.calls import Flags, Floats, Ints
from railnet.model.pairs import by_group, pairs_up_to
from railnet.search.exact.cuts import Cuts, chosen, united
from railnet.search.exact.paths import LONG_STOP, SHORT_STOP, CutTerm, Relaxation
from railnet.search.exact.spacing import Spacing, least_headways
from railnet.search.statement.building import Statement
from railnet.search.statement.records import ARRIVAL, DEPARTURE, NONE
from railnet.search.tables import Table, joined, table

# A run is compared with no more than so many that follow it.
_MOST_NEIGHBOURS = 40
_LEAST_EXCESS = 0.05


class _Lead(NamedTuple):
    """For pairs of runs: the share of the paths in which one leads, and the events and instants that show it."""

    share: Floats
    events: Ints  # the leader's and the follower's, as two columns
    instants: Ints


def find_cuts(statement: Statement, spacing: Spacing, relaxation: Relaxation, times: Ints, stops: Ints) -> Cuts:
    """``times`` and ``stops`` have a row for each event, and a column for each of the recent paths."""
    separator = _Separator(statement, spacing, relaxation, times, stops)
    return united(separator.order_cuts(), separator.overtaking_cuts())


class _Separator:
    """A run goes by its departure's event here, and ``slow`` and ``fast`` list pairs of runs.

    Those of two trains are adjacent and in running order. A pair ``goes_on`` if the one before it brings both trains to
    its station.
    """

    def __init__(
        self, statement: Statement, spacing: Spacing, relaxation: Relaxation, times: Ints, stops: Ints
    ) -> None:
        self.statement, self.spacing, self.events, self.stops = statement, spacing, relaxation.events, stops
        self.grid, self.calls = relaxation.grid[0], statement.calls[relaxation.events["call"]]
        self.instants = np.sort(-(-times // self.grid.period_s), axis=1)
        self.slow, self.fast = self._pairs(times.max(axis=1) > self.events["planned"])
        runs, trains = np.c_[self.slow, self.fast], self.calls["train"]
        self.goes_on = ((np.roll(runs, 1, axis=0) == runs - 2) & (trains[runs - 2] == trains[runs])).all(axis=1)
        self.before, self.after = self._lead(self.slow, self.fast), self._lead(self.fast, self.slow)

    def _pairs(self, is_late: Flags) -> tuple[Ints, Ints]:
        """Both ways round, the runs that may be on one line at once, counting the stops at its ends."""
        calls, last = self.calls, len(self.calls) - 1
        # With a headway of 0 two trains can change places in no time.
        is_parted = self.statement.constants[0].least_headway > 0 and self.statement.headways.all()
        runs = np.arange(0, len(calls) * is_parted, 2)
        runs = runs[calls["lines"][runs] == 1]
        since, until = (
            np.where(
                calls["train"][outer] == calls["train"][inner], self.instants[outer, end], self.instants[inner, end]
            )
            for outer, inner, end in (((runs - 1).clip(0), runs, 0), ((runs + 2).clip(max=last), runs + 1, -1))
        )
        since, until = (by_group(calls["segment"][runs].astype(np.int64), times) for times in (since, until))
        order = np.argsort(since, kind="stable")
        ends = np.minimum(since[order].searchsorted(until[order], "right"), np.arange(len(runs)) + _MOST_NEIGHBOURS)
        pairs = runs[order][np.concatenate([np.zeros((0, 2), np.int64), *map(np.column_stack, pairs_up_to(ends))])]
        trains, late = calls["train"][pairs], np.unique(calls["train"][is_late])
        matters = (trains[:, 0] != trains[:, 1]) & np.isin(trains, late).any(axis=1)
        pairs = pairs[matters & ~calls["departed"][pairs].all(axis=1)]
        slow, fast = np.r_[pairs, pairs[:, ::-1]].T
        order = np.lexsort((slow, slow - fast, calls["train"][fast], calls["train"][slow]))
        return slow[order], fast[order]

    def _headways(self, side: int, leaders: Ints, followers: Ints) -> Ints:
        runs = self.events["call"].astype(np.int64)
        return least_headways(self.statement, self.spacing, side, runs[leaders], runs[followers])

    def _lead(self, leaders: Ints, followers: Ints) -> _Lead:
        """At the end of the segment, and the instant, at which it shows most."""
        entering, leaving = (
            self._lead_at(leaders + 1 - side, followers + 1 - side, self._headways(side, followers, leaders))
            for side in (DEPARTURE, ARRIVAL)
        )
        is_clearer = (leaving.share > entering.share)[:, None]
        return _Lead(
            np.maximum(entering.share, leaving.share),
            np.where(is_clearer, leaving.events, entering.events),
            np.where(is_clearer, leaving.instants, entering.instants),
        )

    def _lead_at(self, leaders: Ints, followers: Ints, headways_s: Ints) -> _Lead:
        instants, paths = self.instants, self.instants.shape[1]
        headways, ranks = headways_s // self.grid.period_s, np.full(len(leaders), paths - 1)
        # How many of the follower's paths come too soon. Most pairs are always in one order.
        too_soon = paths * (instants[followers, -1] <= instants[leaders, -1] - headways)
        mixed = np.flatnonzero(
            (instants[followers, 0] <= instants[leaders, -1] - headways)
            & (instants[followers, -1] > instants[leaders, 0] - headways)
        )
        keys = by_group(np.arange(len(instants))[:, None], instants).ravel()
        asked = by_group(followers[mixed, None], instants[leaders[mixed]] - headways[mixed, None])
        counts = keys.searchsorted(asked, "right") - paths * followers[mixed, None]
        ranks[mixed] = (np.arange(paths) - counts).argmax(axis=1)
        too_soon[mixed] = counts[np.arange(len(mixed)), ranks[mixed]]
        # Any instant up to the follower's next path shows as much. One in the middle is the hardest to evade.
        soonest = instants[leaders, ranks]
        latest = instants[followers, too_soon.clip(max=paths - 1)] + headways - 1
        instant = soonest + (latest - soonest).clip(0) // 2
        share = (ranks + 1 - too_soon) / paths * (instant * self.grid.period_s < self.grid.end_s)
        return _Lead(share, np.c_[leaders, followers], np.c_[instant, instant - headways])

    def order_cuts(self) -> Cuts:
        """Those on a change of order without a stop."""
        slow, fast, stations = self.slow, self.fast, np.flatnonzero(self.goes_on)
        least_s = self._headways(ARRIVAL, slow[stations - 1], fast[stations - 1])
        least_s += self._headways(DEPARTURE, fast[stations], slow[stations])
        is_long = least_s >= self.spacing.long_stop_s[self.events["call"][slow[stations]]]
        least_stops, stopped = np.zeros(len(slow), np.int64), np.zeros(len(slow))
        least_stops[stations] = np.where(is_long, LONG_STOP, SHORT_STOP)
        stopped[stations] = (self.stops[slow[stations]] >= least_stops[stations, None]).mean(axis=1)
        stopped, groups = np.cumsum(stopped), np.cumsum(~self.goes_on)
        firsts = _best_so_far(groups, self.before.share + stopped)
        excess = self.before.share[firsts] + self.after.share - 1 - (stopped - stopped[firsts])
        lasts = _best_of_each(firsts, excess)
        lasts = lasts[excess[lasts] > _LEAST_EXCESS]
        firsts, cuts = firsts[lasts], np.arange(len(lasts))
        owners = np.repeat(cuts, lasts - firsts)
        between = lasts[owners] - np.arange(len(owners)) + owners.searchsorted(owners)
        stops = table(
            CutTerm,
            len(owners),
            event=slow[between],
            cut=owners,
            instant=NONE,
            sign=-1,
            least_stop=least_stops[between],
        )
        terms = joined([stops, _terms(self.before, firsts, cuts), _terms(self.after, lasts, cuts)])
        return Cuts(terms, np.ones(len(cuts)), excess[lasts])

    def overtaking_cuts(self) -> Cuts:
        """Those on a train that is overtaken too often in one section."""
        calls, constants = self.calls[self.slow], self.statement.constants[0]
        counts_from = np.maximum(calls["delayed_until"], constants.overtakes_since)
        counts = self.goes_on & (self.events["earliest"][self.fast] >= counts_from)
        stations = np.flatnonzero(counts)
        keys = by_group(calls["train"].astype(np.int64), calls["section"])
        groups = np.cumsum(~(np.roll(counts, 1) & (np.roll(keys, 1) == keys))[stations])
        firsts = stations[_best_so_far(groups, self.before.share[stations - 1])] - 1
        overtaken = self.before.share[firsts] + self.after.share[stations] - 1
        best = _best_of_each(groups, overtaken)
        best = best[overtaken[best] > 0]
        victims, owners = np.unique(keys[stations[best]], return_inverse=True)
        limits = self._planned_overtakes(victims) + constants.max_extra_avoidance
        excess = np.bincount(owners, overtaken[best], len(victims)) - limits
        limits += np.bincount(owners, minlength=len(victims))
        terms = joined([_terms(self.before, firsts[best], owners), _terms(self.after, stations[best], owners)])
        return chosen(Cuts(terms, limits.astype(float), excess.astype(float)), np.flatnonzero(excess > _LEAST_EXCESS))

    def _planned_overtakes(self, victims: Ints) -> Ints:
        calls = self.statement.calls
        keys = by_group(calls["train"].astype(np.int64), calls["section"])
        planned = np.sort(np.repeat(keys, calls["planned_overtakes"]))
        return planned.searchsorted(victims, "right") - planned.searchsorted(victims)


def _terms(lead: _Lead, pairs: Ints, cuts: Ints) -> Table[CutTerm]:
    """The follower is after its instant, less that the leader is after its own."""
    events, instants = lead.events[pairs].ravel(), lead.instants[pairs].ravel()
    return table(
        CutTerm, len(events), event=events, cut=cuts.repeat(2), instant=instants, sign=np.tile([-1, 1], len(cuts))
    )


def _best_so_far(groups: Ints, values: Floats) -> Ints:
    """For each place, the last one up to it with the highest value of its group. The groups rise."""
    raised = values + groups * (1 + 2 * np.abs(values).max(initial=0))
    is_best = raised >= np.maximum.accumulate(raised) - 1e-6
    return np.maximum.accumulate(np.arange(len(values)) * is_best)


def _best_of_each(groups: Ints, values: Floats) -> Ints:
    """The first place with the highest value of each group."""
    order = np.lexsort((-values.round(6), groups))
    return np.asarray(order[np.diff(groups[order], prepend=NONE) != 0])
