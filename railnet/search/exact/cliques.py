"""The statement's resources as limits on how many claims may cover one instant, which can each have a price.

Every legal plan keeps these limits. They leave out track outages, links, pinned orders and all that has already
happened, which can only lower the bound. The order inside a segment and the limit on overtaking are left to cuts.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from railnet.model.calls import Ints
from railnet.search.exact.paths import LONG_STOP, PASS, SHORT_STOP, WAYS_TO_CALL
from railnet.search.exact.spacing import Spacing
from railnet.search.statement.building import Statement
from railnet.search.statement.records import ARRIVAL, DEPARTURE, NEVER, Kind, Resource
from railnet.search.tables import rows


class Clique(NamedTuple):
    """Claims of which at most ``capacity`` cover any instant. Events are numbered ``2 * call + side``.

    A claim runs from ``since`` periods after its first event to ``until`` after its last. Those two have a row for each
    claim, and a column for each way to call.
    """

    capacity: int
    first_events: Ints
    last_events: Ints
    since: Ints
    until: Ints


def find_cliques(statement: Statement, spacing: Spacing, resources: Ints, period_s: int) -> Iterator[Clique]:
    calls = statement.calls
    for resource in rows(Resource, statement.resources[resources]):
        claimants = statement.claims["call"][resource.first_claim : resource.end_claim].astype(np.int64)
        lines = int(calls["lines"][claimants].max())
        if resource.kind == Kind.SECTION:
            for side, is_past in (DEPARTURE, calls["departed"][claimants]), (ARRIVAL, calls["arrived"][claimants + 1]):
                yield from _headways(statement, spacing, claimants[~is_past], side, lines, period_s)
            continue
        capacity, gap = resource.capacity * (lines if resource.per_line else 1), resource.gap // period_s
        if resource.kind == Kind.HEAD_ON:
            capacity, gap = _most_on_single_track(statement, claimants) if capacity == 1 else NEVER, 0
        claimants = claimants[~calls["departed" if resource.side == DEPARTURE else "arrived"][claimants]]
        if capacity < len(claimants):
            events, zeros = 2 * claimants + resource.side, np.zeros((len(claimants), WAYS_TO_CALL), np.int64)
            # A pass that holds no track has both ends at NEVER, beyond every price.
            since = zeros + np.array([NEVER * resource.stops_only, 0, 0])
            yield Clique(capacity, events, events + 1, since, since + gap)


def _most_on_single_track(statement: Statement, runs: Ints) -> int:
    """The trains on it all run one way, so they are no more than one direction's signal blocks hold."""
    claims = statement.claims[np.isin(statement.claims["call"], runs)]
    resources = statement.resources[claims["resource"]]
    limits = resources["capacity"][resources["kind"] == Kind.SEGMENT_FULL]
    return int(limits.max()) if len(limits) == len(runs) else NEVER


def _headways(
    statement: Statement, spacing: Spacing, runs: Ints, side: int, lines: int, period_s: int
) -> Iterator[Clique]:
    """Give each event a span, so that a leader's ends no later than its follower's may begin.

    A pass and a stop may follow each other closely one way round, so both cannot have a span as long as the headway.
    One clique gives that to the passes, and another to the stops. A short stop has it in both.
    """
    if len(runs) <= lines:
        return
    headways, events = statement.headways[side] // period_s, 2 * runs + 2 - side
    planned = [[SHORT_STOP, LONG_STOP] if stop else [PASS] for stop in statement.calls["planned_stop"][events // 2]]
    places, pairs = {run: place for place, run in enumerate(runs.tolist())}, spacing.precedents[side]
    tight, astray = pairs[np.isin(pairs[:, :2], runs).all(axis=1)].tolist(), ~spacing.on_main_way[side][runs]
    for full, cuts_leader in product((0, 1), (True, False)):
        since, until = np.zeros((2, len(runs), 2), np.int64)
        since[:, 1 - full] = start = headways[full, full] - headways[full, 1 - full]
        until[:, full] = headways[full, full]
        until[:, 1 - full] = min(headways[1 - full, full], headways[1 - full, 1 - full] + start)
        since, until = since[:, [0, full, 1]], until[:, [0, full, 1]]
        # A pass that comes or goes by another way can be a short headway from a short stop.
        if full == PASS and side == ARRIVAL:
            since[astray, PASS] = headways[0, 0] - headways[1, 0]
        elif full == PASS:
            until[astray, PASS] = headways[0, 1]
        for leader, follower, most_s in tight:
            ahead, behind = ((places[run], planned[places[run]]) for run in (leader, follower))
            if cuts_leader:
                until[ahead] = until[ahead].clip(max=since[behind].min() + most_s // period_s)
            else:
                since[behind] = since[behind].clip(until[ahead].max() - most_s // period_s)
        if (until > since).any() and (tight or cuts_leader):
            yield Clique(lines, events, events, since, np.maximum(since, until))
