"""How close two trains may come at the ends of a segment, for every run of a statement at once."""

from typing import NamedTuple

import numpy as np

from railnet.model.calls import Flags, Ints
from railnet.model.pairs import by_group, pairs_up_to
from railnet.search.exact.domains import grouped
from railnet.search.statement.building import Statement
from railnet.search.statement.records import ARRIVAL, DEPARTURE, NEVER, NONE, Call, Constants, precedent
from railnet.search.tables import Rows, rows


class Spacing(NamedTuple):
    """``precedents`` and ``on_main_way`` have an entry for each side.

    A row of ``precedents`` is a leader's and a follower's run that the plan has closer than a headway, and what they
    need then. A run is on the main way if it goes on, or has come, by the segment that most on its own do.
    """

    precedents: list[Ints]
    on_main_way: list[Flags]
    long_stop_s: Ints  # how long a call must stop to be a short headway from a pass; 0 where any stop may be


def spacing_of(statement: Statement) -> Spacing:
    precedents = [_precedents(statement, side) for side in (ARRIVAL, DEPARTURE)]
    on_main_way = [_on_main_way(statement, side) for side in (ARRIVAL, DEPARTURE)]
    return Spacing(precedents, on_main_way, _long_stops(statement, precedents, on_main_way))


def least_headways(statement: Statement, spacing: Spacing, side: int, leaders: Ints, followers: Ints) -> Ints:
    """For pairs of runs, whichever of the trains stop at that end."""
    count, must_stop = len(statement.calls), statement.calls["must_stop"].astype(np.int64)
    headways = statement.headways[side]
    least = np.array([[headways[ahead:, behind:].min() for behind in (0, 1)] for ahead in (0, 1)])
    rule_s = least[must_stop[leaders + 1 - side], must_stop[followers + 1 - side]]
    leader, follower, most_s = np.r_[spacing.precedents[side], [[count, count, NEVER]]].T
    keys, wanted = by_group(leader, follower), by_group(leaders, followers)
    place = keys.searchsorted(wanted)
    return np.where(keys[place] == wanted, np.minimum(rule_s, most_s[place]), rule_s)


def _precedents(statement: Statement, side: int) -> Ints:
    (constants,), calls = rows(Constants, statement.constants), Rows(Call, statement.calls)
    runs = np.flatnonzero(~statement.calls["last"])
    times = statement.calls["planned_departure"][runs] if side else statement.calls["planned_arrival"][runs + 1]
    keys = by_group(statement.calls["segment"][runs].astype(np.int64), times)
    runs, keys = runs[np.argsort(keys)], np.sort(keys)
    found = [
        (leader, follower, most_s)
        for earlier, later in pairs_up_to(keys.searchsorted(keys + constants.longest_headway))
        for pair in zip(runs[earlier].tolist(), runs[later].tolist(), strict=True)
        for leader, follower in (pair, pair[::-1])
        if (most_s := precedent(constants, calls, side, leader, follower)) < NEVER  # type: ignore[arg-type]
    ]
    return np.array(sorted(found), np.int64).reshape(-1, 3)


def _on_main_way(statement: Statement, side: int) -> Flags:
    calls, step = statement.calls, 1 - 2 * side
    ways = np.where(np.roll(calls["last"], -step), NONE, np.roll(calls["segment"], -step))
    is_main = np.zeros(len(calls), bool)
    for runs in grouped(calls["segment"], ~calls["last"] & (ways != NONE)):
        is_main[runs] = ways[runs] == np.bincount(ways[runs]).argmax()
    return is_main


def _long_stops(statement: Statement, precedents: list[Ints], on_main_way: list[Flags]) -> Ints:
    """On a plain line only a train that is overtaken is near a pass. It then stands for both short headways."""
    calls, headways = statement.calls, statement.headways
    if headways[ARRIVAL, 0, 0] != headways[DEPARTURE, 0, 0] or headways.max() > headways[ARRIVAL, 0, 0]:
        return np.zeros(len(calls), np.int64)
    is_plain = ~(calls["first"] | calls["last"]) & (calls["lines"] == 1) & (np.roll(calls["lines"], 1) == 1)
    is_plain &= np.roll(on_main_way[ARRIVAL], 1) & on_main_way[DEPARTURE]
    for side, tight in enumerate(precedents):
        visits = tight[:, :2] + 1 - side
        stops = calls["planned_stop"][visits]
        is_closer = (stops.sum(axis=1) == 1) & (tight[:, 2] < headways[side, *stops.T.astype(np.int64)])
        is_plain[visits[is_closer][stops[is_closer]]] = False
    return np.where(is_plain, headways[ARRIVAL, 1, 0] + headways[DEPARTURE, 0, 1], 0)
