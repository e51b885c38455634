"""A timetable with gaps as one chain of events per train, and the likeliest time of each event taken alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import networkx as nx
import numpy as np
import pandas as pd
import scipy  # which loads its parts only when they are used

from railnet.model.calls import Flags, Floats, Ints
from railnet.model.network import optional_column
from railnet.model.rules import Rules

# A derived dwell takes at most this share of the time since the last published event.
_DWELL_SHARE = 0.2
# Trains are often slower than the line allows and never faster, so the fit follows the quicker ones.
_QUANTILE = 0.3
_PRIOR_WEIGHT = 0.5
_ROUNDS = 12
_MOST_DENSE_CELLS = 20_000
# How much faster than its hop's average a run is likely to be at most, and can be.
_LIKELY_SPEEDUP, _MOST_SPEEDUP = 1.25, 1.7
# Beyond this speed, a hop's own average must show that the line allows it.
_TOP_KMH, _TOP_SPEEDUP = 330, 1.25


@dataclass(frozen=True, eq=False)
class Events:
    """Arrivals and departures, train by train. A pass, a first call and a last call are one event, a stop is two.

    An *activity* leads from an event to the train's next, and a *hop* from one published time to the next.
    """

    train: Ints
    published: Floats  # NaN where the time is to be derived
    segment: Ints  # on which the activity runs; -1 for a dwell and after a train's last event
    km: Floats  # of the activity
    stop: Flags
    line: Ints  # on which the activity runs; 0 where that is to be chosen
    keeps_order: Flags  # no overtaking at this station
    one_track: Flags  # nor any room to cross
    arrival: Ints  # the event of each call
    departure: Ints
    rules: Rules

    @classmethod
    def from_calls(cls, calls: pd.DataFrame, graph: nx.DiGraph[str], stations: pd.DataFrame, rules: Rules) -> Self:
        """From a timetable that has every call, with NaN for times to be derived."""
        segment, km = np.full(len(calls), -1), np.zeros(len(calls))
        train, station = calls["train"].to_numpy(), calls["station"].tolist()
        for row in np.flatnonzero(train[1:] == train[:-1]).tolist():
            edge = graph[station[row]][station[row + 1]]
            segment[row], km[row] = edge["segment"], edge["km"]
        halts = (optional_column(stations, "shared", 0) == 1) & (stations["tracks"] == 1)
        keeps_order, one_track = (
            calls["station"].isin(stations["station"][kind]).to_numpy() for kind in (~stations["overtaking"], halts)
        )
        stop = calls["stop"].to_numpy(bool)
        last = segment < 0
        dwells = stop & ~last & ~np.roll(last, 1)
        departure = np.cumsum(1 + dwells) - 1
        call = np.repeat(np.arange(len(calls)), 1 + dwells)
        leaves = np.isin(np.arange(len(call)), departure)
        times = (calls[column].to_numpy(float)[call] for column in ("departure_s", "arrival_s"))
        return cls(
            train=(np.cumsum(last) - last)[call],
            published=np.where(leaves & ~last[call], *times),
            segment=np.where(leaves, segment[call], -1),
            km=np.where(leaves, km[call], 0.0),
            stop=stop[call],
            line=optional_column(calls, "line", 1)[call],
            keeps_order=keeps_order[call],
            one_track=one_track[call],
            arrival=departure - dwells,
            departure=departure,
            rules=rules,
        )

    @cached_property
    def fixed(self) -> Flags:
        return ~np.isnan(self.published)

    @cached_property
    def last(self) -> Flags:
        last: Flags = np.diff(self.train, append=-1) != 0
        return last

    @cached_property
    def chains(self) -> list[range]:
        """The events of each train."""
        ends = (np.flatnonzero(self.last) + 1).tolist()
        return [range(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    @cached_property
    def hop(self) -> Ints:
        return np.cumsum(self.fixed) - 1

    @cached_property
    def hop_s(self) -> Floats:
        """The length of each hop; 0 for the one after a train's last event."""
        return np.where(self.last[self.fixed], 0.0, np.diff(self.published[self.fixed], append=0.0))

    @cached_property
    def dwell_s(self) -> Floats:
        """The usual length of each activity that is a dwell."""
        dwells = (self.segment < 0) & ~self.last
        runs = np.bincount(self.hop, self.segment >= 0)[self.hop]
        each = (self.hop_s / np.maximum(np.bincount(self.hop, dwells), 1))[self.hop]
        derived = np.minimum(self.rules.min_dwell, np.floor(each * _DWELL_SHARE))
        return np.where(dwells, np.where(runs, derived, each), 0.0)

    @cached_property
    def usual_s(self) -> Floats:
        """How long each activity takes a quick train of this timetable."""
        return _usual_runs(self) + self.dwell_s

    @cached_property
    def likely_s(self) -> Floats:
        """Each activity's share of its hop."""
        runs = self.usual_s - self.dwell_s
        shares = runs * self._per_hop(self._running_s, runs)
        # Learnt times go astray where few hops tell two segments apart, so no run is let far from the hop's speed.
        least = self._at_speedup(_LIKELY_SPEEDUP)
        above = np.maximum(shares - least, 0)
        spare = self._running_s - np.bincount(self.hop, least)
        likely: Floats = self.dwell_s + least + above * self._per_hop(spare, above)
        return likely

    def least_s(self, share: float, *, waiting: bool = False) -> Floats:
        """Whole seconds for each activity of a train that needs this share of the normal time, at a possible speed.

        A wait makes a train seem slow. One may hide in a stop's one time, or if ``waiting``, anywhere.
        """
        waits = waiting | (np.bincount(self.hop, self.dwell_s)[self.hop] > 0)
        by_hop = self._at_speedup(_MOST_SPEEDUP)
        by_others = np.maximum((self.usual_s - self.dwell_s) / _MOST_SPEEDUP, self.km * 3600 / _TOP_KMH)
        quickest_s = np.where(waits, np.minimum(by_hop, by_others), by_hop)
        normal_s = np.minimum(self.usual_s, self.likely_s)
        least: Floats = np.maximum(np.floor(np.maximum(normal_s * share, quickest_s)), normal_s >= 1)
        return least

    @cached_property
    def _running_s(self) -> Floats:
        return self.hop_s - np.bincount(self.hop, self.dwell_s)

    def _per_hop(self, totals: Floats, parts: Floats) -> Floats:
        """For each activity, the factor by which its hop's parts would add up to that hop's total."""
        factors: Floats = (totals / np.maximum(np.bincount(self.hop, parts), 1e-9))[self.hop]
        return factors

    def _at_speedup(self, factor: float) -> Floats:
        even_s = self.km * self._per_hop(self._running_s, self.km)
        return np.clip(self.km * 3600 / _TOP_KMH, even_s / factor, even_s / _TOP_SPEEDUP)

    @cached_property
    def likely(self) -> Floats:
        """When each event would happen if no other train were near."""
        return self.earliest(self.likely_s)

    def earliest(self, activity_s: Floats) -> Floats:
        """The time of each event when activities take this long from the published time before."""
        before = np.cumsum(activity_s) - activity_s
        times: Floats = (self.published - before)[self.fixed][self.hop] + before
        return np.where(self.fixed, self.published, times)

    def latest(self, activity_s: Floats) -> Floats:
        """The time of each event when activities take this long until the published time after."""
        spare = self.hop_s - np.bincount(self.hop, activity_s)
        return self.earliest(activity_s) + np.where(self.fixed, 0.0, spare[self.hop])


def _usual_runs(events: Events) -> Floats:
    """Learn each segment's running time, and what a stop adds, from every hop of the timetable.

    Distance alone misleads: line speeds differ, and a train that starts or stops loses minutes.
    """
    rules, runs = events.rules, np.flatnonzero(events.segment >= 0)
    _, first, segment = np.unique(events.segment[runs], return_index=True, return_inverse=True)
    starting = (rules.start_supplement + 1) / (rules.start_supplement + rules.stop_supplement + 2)
    stopping = events.stop[runs] * starting + events.stop[runs + 1] * (1 - starting)
    hops, hop = np.unique(events.hop[runs], return_inverse=True)
    seconds = np.maximum((events.hop_s - np.bincount(events.hop, events.dwell_s))[hops], 1.0)
    km = events.km[runs][first]

    by_segment = scipy.sparse.csr_array((np.ones(len(runs)), (hop, segment)))
    stops = np.bincount(hop, stopping)[:, None]
    pace = np.median(seconds / (by_segment @ km))
    guess = np.array([0.8 * pace, min(0.2 * np.median(seconds), rules.start_supplement + rules.stop_supplement + 1)])
    pace, supplement = _fit(scipy.sparse.csr_array(np.c_[by_segment @ km, stops]), seconds, guess)
    learnt = _fit(
        scipy.sparse.hstack([by_segment, scipy.sparse.csr_array(stops)], "csr"), seconds, np.r_[pace * km, supplement]
    )

    usual = np.zeros(len(events.segment))
    usual[runs] = learnt[segment] + learnt[-1] * stopping
    return usual


def _fit(terms: scipy.sparse.csr_array, seconds: Floats, guess: Floats) -> Floats:
    """Quantile regression by reweighted least squares, drawn towards ``guess`` where the hops say little."""
    # Sparse arrays cost a millisecond an operation, however small they are.
    is_small = len(seconds) * len(guess) < _MOST_DENSE_CELLS
    scaled = terms.toarray() * guess if is_small else terms @ scipy.sparse.diags_array(guess)
    prior = _PRIOR_WEIGHT * np.ones(len(guess))
    factors = np.ones(len(guess))
    for _ in range(_ROUNDS):
        error = 1 - scaled @ factors / seconds
        weight = np.where(error > 0, _QUANTILE, 1 - _QUANTILE) / np.maximum(np.abs(error), 0.02) / seconds**2
        normal, wanted = (scaled.T * weight) @ scaled, scaled.T @ (weight * seconds) + prior
        if is_small:
            factors = np.maximum(np.linalg.solve(normal + np.diag(prior), wanted), 0.1)
        else:
            from scipy.sparse.linalg import spsolve

            factors = np.maximum(spsolve(scipy.sparse.csc_array(normal + scipy.sparse.diags_array(prior)), wanted), 0.1)
    return factors * guess
