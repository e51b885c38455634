"""A check of the trips for sense: times and places that no train can have, or that are more likely a slip."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import median

from railnet.inference.distances import Hop, straight_km
from railnet.inference.log import Log, Rank
from railnet.inference.routing import ROUNDING_S, Router
from railnet.inference.trips import Call, Pair, Source, Trip, Way, at, km_between, pair, run_s
from railnet.io.timetables import IMPOSSIBLE_KMH, KM_IN_NO_TIME
from railnet.model.clock import DAY_S

_DOUBTFUL_KMH = 370
_SAME_KM = 1.1
_LONG_S = 6 * 3600
_SLOW_FACTOR, _SLOW_S = 3, 1800
_FAR_KM, _FAR_FACTOR = 100, 10


def _runs(trip: Trip) -> Iterator[tuple[Call, Call]]:
    return pairwise(call for call in trip.calls if call.departure is not None)


def _kmh(km: float, start: Call, end: Call) -> float:
    return km * 3600 / (run_s(start, end) + ROUNDING_S)


def drop_wrong_coordinates(source: Source, trips: list[Trip], log: Log) -> None:
    """A station is not where the source puts it if its trains could not get there, though they run well elsewhere."""
    runs: Counter[str] = Counter()
    impossible: dict[str, list[str]] = defaultdict(list)
    for start, end in (run for trip in trips for run in _runs(trip)):
        runs.update((start.station, end.station))
        km = straight_km(source.stations.get(start.station), source.stations.get(end.station))
        if km > KM_IN_NO_TIME and _kmh(km, start, end) > IMPOSSIBLE_KMH:
            impossible[start.station].append(end.station)
            impossible[end.station].append(start.station)
    wrong = [station for station, others in impossible.items() if len(others) == runs[station] > 1]
    # The end of a line that has only a misplaced neighbour is not at fault itself.
    wrong = [s for s in wrong if not any(runs[other] > runs[s] and other in wrong for other in impossible[s])]
    for station in wrong:
        source.stations[station] = replace(source.stations[station], lat=None, lon=None)
    log.doubt_of(
        {source.label(station): (station,) for station in wrong},
        "No train could reach these stations in its time, so their coordinates were not used: {}. "
        "Give the right ones with --stations.",
        Rank.WAYS,
    )


def drop_wrong_distances(source: Source, trips: list[Trip], log: Log) -> None:
    """A listed distance that no train covers at a possible speed is wrong. If another train does, the time is."""
    if source.sections is not None:
        return
    possible_km: dict[Pair, float] = {}
    impossible = []
    for start, end in (run for trip in trips for run in _runs(trip)):
        if km := _listed_km(source, start, end):
            ends = pair(start.station, end.station)
            if km > KM_IN_NO_TIME and _kmh(km, start, end) > IMPOSSIBLE_KMH:
                impossible.append((km, ends, start, end))
            else:
                possible_km[ends] = max(km, possible_km.get(ends, 0))
    cases = {}
    for km, ends, start, end in impossible:
        if km > _SAME_KM * possible_km.get(ends, 0):
            cases[_run_in_words(source, km, start, end)] = ends
            end.km = None
    log.doubt_of(
        cases,
        "These distances need an impossible speed, and were not used: {}. Check them and their unit.",
        Rank.TRAINS,
    )


def _listed_km(source: Source, start: Call, end: Call) -> float:
    """The source's distance, where it has no coordinates to go by."""
    km = km_between(start, end)
    return km and km * (not straight_km(source.stations.get(start.station), source.stations.get(end.station)))


def _run_in_words(source: Source, km: float, start: Call, end: Call) -> str:
    way = source.span((start.station, end.station))
    return f"{run_s(start, end):.0f} s for the {km:.0f} km from {way}{at(start, end)}"


def possible_trips(source: Source, trips: list[Trip], router: Router | None, log: Log) -> list[Trip]:
    """The trips that need no impossible speed, on the given sections or else in a straight line or as listed."""
    kept, doubtful = [], {}
    for trip in trips:
        runs = [(_least_km(source, router, start, end), start, end) for start, end in _runs(trip)]
        # Rounding to the minute can give two close stations one time.
        km, start, end = max(runs, key=lambda run: _kmh(*run) * (run[0] > KM_IN_NO_TIME))
        kmh, way = _kmh(km, start, end) * (km > KM_IN_NO_TIME), (start.station, end.station)
        words = _run_in_words(source, km, start, end)
        if kmh > IMPOSSIBLE_KMH or (kmh and not run_s(start, end)):
            log.leave_out(trip.name, f"it has {words}")
            continue
        kept.append(trip)
        if kmh > _DOUBTFUL_KMH:
            doubtful[f"{trip.name} has {words}"] = way
    log.doubt_of(
        doubtful, f"Trains average over {_DOUBTFUL_KMH} km/h: {{}}. Check the times and distances.", Rank.TRAINS
    )
    return kept


def _least_km(source: Source, router: Router | None, start: Call, end: Call) -> float:
    if router:
        return router.km(router.way(start.station, end.station))
    return straight_km(source.stations.get(start.station), source.stations.get(end.station)) or km_between(start, end)


def doubt_odd_trips(source: Source, trips: list[Trip], hops: dict[Pair, Hop], log: Log) -> None:
    """Name the trains that take far longer than the others, and the stations that lie far from the rest."""
    times: dict[Pair, list[float]] = defaultdict(list)
    for start, end in (run for trip in trips for run in _runs(trip)):
        times[pair(start.station, end.station)].append(run_s(start, end))
    usual_s = {ends: sorted(each)[(len(each) - 1) // 2] for ends, each in times.items()}
    slow = dict(case for trip in trips if (case := _slow(source, trip, usual_s)))
    log.doubt_of(slow, "Trains take very long: {}. Check for a mistyped time, or AM for PM.", Rank.TRAINS)
    starts = [trip.calls[0].times[-1] for trip in trips]
    latest_s = median(starts) + DAY_S + _LONG_S
    late = {
        f"{trip.name}{at(trip.calls[0])}": () for trip, start_s in zip(trips, starts, strict=True) if start_s > latest_s
    }
    log.doubt_of(late, "Trains begin more than a day after the others: {}. Check their times.", Rank.TRAINS)
    misdated = {
        f"{trip.name}{at(call)}": ()
        for trip in trips
        for call in trip.calls[-1:]
        if call.times and call.day > call.times[-1] // DAY_S
    }
    log.doubt_of(
        misdated, "The times of {} pass fewer midnights than its days or dates. The times were kept.", Rank.TRAINS
    )
    callers = Counter(call.station for trip in trips for call in trip.calls)
    nearest_km: dict[str, float] = {}
    for ends, hop in hops.items():
        nearest_km |= {station: min(hop.km, nearest_km.get(station, hop.km)) for station in ends}
    far_km = max(_FAR_KM, _FAR_FACTOR * median(nearest_km.values()))
    far = {
        f"{source.label(call.station)}, {nearest_km[call.station]:.0f} km, by {trip.name}{at(call)}": (call.station,)
        for trip in trips
        for call in trip.calls
        if callers[call.station] == 1 and nearest_km[call.station] > far_km
    }
    log.doubt_of(far, "One train calls far from the rest of the railway: {}. Check that it is a station.", Rank.TRAINS)


def _slow(source: Source, trip: Trip, usual_s: dict[Pair, float]) -> tuple[str, Way] | None:
    for start, end in _runs(trip):
        way, seconds = (start.station, end.station), run_s(start, end)
        if seconds > min(2 * _LONG_S, _SLOW_FACTOR * usual_s[pair(*way)] + _SLOW_S):
            return f"{trip.name} has {seconds / 3600:.1f} h from {source.span(way)}{at(start, end)}", way
        if (dwell_s := end.times[-1] - end.times[0]) > _LONG_S:
            return f"{trip.name} stands {dwell_s / 3600:.1f} h at {source.label(way[1])}{at(end)}", way[1:]
    first, last = trip.calls[0], trip.calls[-1]
    if (seconds := run_s(first, last)) > DAY_S - _LONG_S:
        return f"{trip.name} runs for {seconds / 3600:.1f} h{at(first, last)}", (first.station, last.station)
    return None
