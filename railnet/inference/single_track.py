"""Which stretches are single track: those on which opposing trains avoid each other far more than chance would.

Odds are those for single track, as logarithms.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

import networkx as nx
import numpy as np
import scipy

from railnet.inference.layout import Layout, plain_lines
from railnet.inference.log import Evidence, Log, Rank
from railnet.inference.meets import Meets
from railnet.inference.trips import Pair, Source, Way, pair, stretches
from railnet.model.calls import Flags, Floats
from railnet.phrases import counted

# From twelve to one against, to 150 to one.
_UNLIKELY, _PROBABLE, _LIKELY, _SURE = -2.5, 1.5, 2.5, 5
# Single track carries neither such a service nor such speeds.
_LEAST_INTERVAL_S, _MOST_KMH, _RULED_OUT = 12 * 60, 160, -100
# Most lines that are this fast are double, and most branches with so few trains are single.
_MAIN_LINE_KMH, _MAIN_LINE_ODDS = 105, -2
_BRANCH_INTERVAL_S, _BRANCH_ODDS = 45 * 60, 2
# Whatever the kind of line and of railway, single track needs meets that speak for it.
_MOST_PRIOR = 1.5
# How likely a new stretch is to begin at a station, and at one where this share of the trains turn.
_CHANGE, _CHANGE_WITH_SERVICE, _TURNING_SHARE = 0.035, 0.3, 0.3
_ROUNDS = 5


class _Stretch(NamedTuple):
    """A part of a line with one verdict."""

    stations: list[str]
    meets: list[Meets]
    odds: float
    is_single: bool
    may_be_single: bool

    @property
    def evidence(self) -> Evidence:
        if self.odds < _RULED_OUT / 2:
            return Evidence(True, "The service is too dense or too fast for single track.")
        seen, expected = sum(each.seen for each in self.meets), sum(each.expected for each in self.meets)
        words = f"On this stretch opposing trains meet between stations {counted(seen, 'time')}"
        words += f"; on double track chance would have it {expected:.0f}."
        if waits := sum(each.waits for each in self.meets):
            words += f" A train waits for an opposing one {counted(waits, 'time')}."
        return Evidence(self.odds >= _SURE or not self.may_be_single, words)


class _Line:
    """Neighbouring stations without a junction between them, and the meets on each segment."""

    def __init__(self, stations: list[str], meets: dict[Pair, Meets], track: nx.Graph[str]) -> None:
        self._stations = stations
        self._meets = own = [meets[pair(*hop)] for hop in pairwise(stations)]
        counts = [sorted((one.trains, other.trains)) for one, other in pairwise(own)]
        turning = np.array([few < (1 - _TURNING_SHARE) * many for few, many in counts], bool)
        self._changes = np.where(turning, _CHANGE_WITH_SERVICE, _CHANGE)
        self._prior = np.zeros(len(own))
        for start, end in pairwise([0, *np.flatnonzero(turning) + 1, len(own)]):
            dead_ends = sum(len(track[stations[place]]) == 1 for place in (start, end))
            self._prior[start:end] = _prior(own[start:end], is_branch=dead_ends == 1)
        self.possible = self._prior != _RULED_OUT
        self._scores = np.where(self.possible, [each.score for each in own], _RULED_OUT)

    def odds(self, railway_odds: float) -> Floats:
        """For each segment, by its own meets and its neighbours': the forward-backward algorithm on two states."""
        prior = np.minimum(self._prior + railway_odds, _MOST_PRIOR) * self.possible
        behind, ahead = (_carried(prior[::way], self._scores[::way], self._changes[::way])[::way] for way in (1, -1))
        odds: Floats = behind + ahead - prior + self._scores
        return odds

    def stretches(self, railway_odds: float) -> Iterator[_Stretch]:
        odds = self.odds(railway_odds)
        odds = np.where([each.scattered for each in self._meets], np.minimum(odds, _UNLIKELY), odds)
        # Public times are often too rough to show where a quiet branch has its loops, so that stays in doubt.
        possible, single = (odds > _UNLIKELY) | (self._prior > 0), set(self._single_places(odds))
        for verdict, group in groupby(range(len(odds)), key=lambda place: (place in single, bool(possible[place]))):
            places = list(group)
            start, end = places[0], places[-1] + 1
            usual = float(np.median(odds[start:end]))
            yield _Stretch(self._stations[start : end + 1], self._meets[start:end], usual, *verdict)

    def _single_places(self, odds: Floats) -> Iterator[int]:
        """A stretch is single if that is probable all along it, and likely somewhere."""
        for probable, group in groupby(range(len(odds)), key=lambda place: odds[place] >= _PROBABLE):
            places = list(group) if probable else []
            for end in (0, -1):
                # Meets on the open line at its end more likely show where double track begins than a loop.
                while places and self._meets[places[end]].seen and odds[places[end]] < _SURE:
                    del places[end]
            if any(odds[place] >= _LIKELY for place in places):
                yield from places


def _prior(meets: list[Meets], *, is_branch: bool) -> float:
    """The odds by the service alone."""
    kmh, interval_s = median(each.kmh for each in meets), median(each.interval_s for each in meets)
    if kmh > _MOST_KMH or interval_s < _LEAST_INTERVAL_S:
        return _RULED_OUT
    if kmh > _MAIN_LINE_KMH:
        return _MAIN_LINE_ODDS
    return _BRANCH_ODDS * (is_branch and interval_s >= _BRANCH_INTERVAL_S)


def _carried(prior: Floats, scores: Floats, changes: Floats) -> Floats:
    """The odds of each segment by the segments before it."""
    odds = prior.copy()
    for place, change in enumerate(changes, 1):
        odds[place] = scipy.special.logit(
            (1 - change) * scipy.special.expit(odds[place - 1] + scores[place - 1])
            + change * scipy.special.expit(prior[place])
        )
    return odds


def _railway_odds(lines: list[_Line]) -> float:
    """Where most of a railway's lines are single, the next is likelier to be."""
    lines, odds = [line for line in lines if line.possible.any()], 0.0
    for _ in range(_ROUNDS):
        single = sum(scipy.special.expit(line.odds(odds)[line.possible]).mean() for line in lines)
        odds = float(np.clip(scipy.special.logit((single + 1) / (len(lines) + 2)), -_MOST_PRIOR, _MOST_PRIOR))
    return odds


def infer_single_track(source: Source, layout: Layout, meets: dict[int, Meets], log: Log) -> Flags:
    """Which segments are single track. Where the evidence is weak they are not, and the log says so."""
    track, edges = nx.Graph(layout.graph), layout.graph.edges(data=True)
    by_ends = {pair(start, end): meets[edge["segment"]] for start, end, edge in edges if edge["segment"] in meets}
    by_ends = {hop: own for hop, own in by_ends.items() if hop[0] not in log.bus_stops}
    both_ways = (part for line in plain_lines(track) for part in stretches(line, lambda *hop: pair(*hop) in by_ends))
    lines = [_Line(stations, by_ends, track) for stations in both_ways]
    railway_odds, single = _railway_odds(lines), np.zeros(len(layout.single), bool)
    weak: dict[Way, float] = {}
    for stretch in (stretch for line in lines for stretch in line.stretches(railway_odds)):
        log.evidence |= {pair(*hop): stretch.evidence for hop in pairwise(stretch.stations)}
        if stretch.is_single:
            single[layout.segments(stretch.stations) + layout.segments(stretch.stations[::-1])] = True
        elif stretch.may_be_single:
            weak[tuple(stretch.stations)] = stretch.odds
    log.doubt_of(
        {source.span(way): way for way in sorted(weak, key=weak.__getitem__, reverse=True)},
        "Taken as double track, though the meets of its trains do not rule out single track: {}. "
        "If it is single, say so in the column 'single' of --sections.",
        Rank.TRACKS,
    )
    # Where the user gives parallel lines in either direction, it is not.
    single[np.maximum(layout.lines, layout.lines[layout.opposite]) > 1] = False
    return single


def doubt_single_track(source: Source, layout: Layout, log: Log) -> None:
    """Name the stretches that are single track in the end."""
    single = set(layout.where(layout.single))
    lines = plain_lines(nx.Graph(layout.graph))
    found = [part for line in lines for part in stretches(line, lambda *hop: pair(*hop) in single)]
    log.doubt_of(
        {source.span(part): tuple(part) for part in sorted(found, key=len, reverse=True)},
        "Taken as single track, since opposing trains meet only at stations or at a few fixed places: {}. "
        "If it is double, say so in the column 'single' of --sections.",
        Rank.SINGLE_TRACK,
    )
