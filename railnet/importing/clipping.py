"""Keeping the part of each train's run that lies on given sections."""

from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median

from railnet.inference.log import Log, Rank
from railnet.inference.routing import Router
from railnet.inference.trips import Call, Pair, Source, Trip, Way, pair, parts, timed_hops
from railnet.model.clock import DAY_S
from railnet.phrases import counted, some

# A train that would have to be this fast, outright and against the usual speed, takes a shorter line elsewhere.
_IMPOSSIBLE_KMH = 400
_IMPOSSIBLE_RATIO = 2
_MOST_UNLISTED_POSTS = 2


def clip(source: Source, trips: list[Trip], router: Router, log: Log) -> list[Trip]:
    """A train is on the sections between two consecutive calls that they join."""
    trips = [_without_unlisted_posts(trip, router) for trip in trips]
    _doubt_missing_stations(source, trips, router, log)
    speeds = [_speeds(trip, router) for trip in trips]
    usual_kmh = median([kmh for hops in speeds for kmh in hops.values()] or [0])
    limit_kmh = max(_IMPOSSIBLE_KMH, _IMPOSSIBLE_RATIO * usual_kmh)
    kept, too_fast, cut = [], [], []
    for trip, hops in zip(trips, speeds, strict=True):
        possible = {hop for hop, kmh in hops.items() if kmh <= limit_kmh}
        pieces = parts(trip, possible)
        if not hops:
            log.outside.append(trip.name)
        elif not pieces:
            log.leave_out(trip.name, f"it would have to run at {min(hops.values()):.0f} km/h on these sections")
        elif len(possible) < len(hops):
            too_fast.append(trip.name)
        cut += [trip] * (bool(pieces) and len(pieces[0].calls) < len(trip.calls))
        kept += [_on_the_first_day(piece, trip) if source.repeats_daily else piece for piece in pieces]
    if cut:
        beyond = Counter(call.station for trip in cut for call in trip.calls if call.station not in router.graph)
        where = f", at {some(source.label(station) for station, _ in beyond.most_common())}" * bool(beyond)
        log.assume(f"Left out the calls beyond the sections for {counted(len(cut), 'train')}{where}.")
    log.assume_of(too_fast, f"Where a train would need over {limit_kmh:.0f} km/h, it takes another line: {{}}.")
    return kept


def _without_unlisted_posts(trip: Trip, router: Router) -> Trip:
    """A train that merely passes a place or two that the sections omit, such as a junction, has not left them."""
    calls: list[Call] = []
    for listed, group in groupby(trip.calls, key=lambda call: call.station in router.graph):
        stretch = list(group)
        inside = stretch[0] is not trip.calls[0] and stretch[-1] is not trip.calls[-1]
        if listed or not inside or len(stretch) > _MOST_UNLISTED_POSTS or any(call.stop for call in stretch):
            calls += stretch
    return trip if len(calls) == len(trip.calls) else replace(trip, calls=calls)


def _doubt_missing_stations(source: Source, trips: list[Trip], router: Router, log: Log) -> None:
    """A feed that is newer than the sections may have a station that they lack, which cuts its trains in two."""
    trains: Counter[tuple[Way, Pair]] = Counter()
    for trip in trips:
        stations = [call.station for call in trip.calls]
        for start, end in pairwise(place for place, station in enumerate(stations) if station in router.graph):
            if 0 < end - start - 1 <= _MOST_UNLISTED_POSTS and router.graph.has_edge(stations[start], stations[end]):
                trains[tuple(sorted(stations[start + 1 : end])), pair(stations[start], stations[end])] += 1
    log.doubt_of(
        {
            f"{' and '.join(map(source.label, lacking))}, on {source.span(ends)} ({counted(count, 'train')})": ends
            for (lacking, ends), count in trains.most_common()
        },
        "Trains are cut in two where they call at a station that the sections lack: {}. "
        "If it lies on the line, add it to --sections.",
        Rank.TRAINS,
    )


def _speeds(trip: Trip, router: Router) -> dict[tuple[int, int], float]:
    """The speed in km/h of each hop from one time to the next that the sections carry all the way."""
    if not any(call.station in router.graph for call in trip.calls):
        return {}
    speeds = {}
    for start, end in timed_hops(trip):
        calls = trip.calls[start : end + 1]
        hops = list(pairwise(call.station for call in calls))
        if all(router.way(*hop) for hop in hops):
            # The minute allows for rounded times.
            seconds = (calls[-1].arrival or 0) - (calls[0].departure or 0) + 60
            speeds[start, end] = sum(router.km(router.way(*hop)) for hop in hops) * 3600 / seconds
    return speeds


def _on_the_first_day(piece: Trip, whole: Trip) -> Trip:
    """In a timetable that repeats daily, the train that enters today is the one that set out on an earlier day."""
    days = (piece.calls[0].departure or 0) // DAY_S - (whole.calls[0].departure or 0) // DAY_S
    return replace(piece, calls=[c.retimed(lambda time: time - days * DAY_S) for c in piece.calls]) if days else piece
