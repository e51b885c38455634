"""Runs that suggest that a table was misread, though each of its cells makes sense."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, groupby, islice, pairwise
from operator import attrgetter

from railnet.importing.formats.days import NIGHT_ENDS_S
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.time_cells import NEXT_CALL_S
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Call, Trip, at
from railnet.model.clock import DAY_S
from railnet.phrases import quoted

_MOST_VERSIONS = 3  # more trains of one name are named after their line
_UNSTEADY_S = 600


def doubt_odd_runs(trips: list[Trip], log: Log) -> None:
    """Put them under "Check first"."""
    runs = [(trip.name, calls) for trip in trips if (calls := [call for call in trip.calls if call.times])]
    versions: dict[tuple[str, str, str], dict[tuple[int | None, ...], str]] = defaultdict(dict)
    for name, calls in runs:
        times = tuple(call.departure or call.arrival for call in calls)
        versions[name, calls[0].station, calls[-1].station].setdefault(times, calls[0].place)
    log.doubt_of(
        {
            f"{key[0]} ({' and '.join(own.values())})": ()
            for key, own in versions.items()
            if 1 < len(own) <= _MOST_VERSIONS
        },
        "These trains are listed more than once, with other times: {}. If only one is meant, pass over the rest with "
        "--ignore.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {f"{name}{at(one, other)}": () for name, one, other in _parts(runs)},
        "These were read as two trains of one name, but may be parts of one: {}. If so, list them in one table.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {f"{trip.name} at {call.station}{at(call)}": () for trip in trips if (call := _return(trip.calls))},
        "These trains call twice at a station: {}. If another train begins there, give it a name of its own.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {
            f"{name}{at(calls[0])}": ()
            for name, calls in runs
            if len(calls) > 1 and calls[0].times[-1] == calls[-1].times[0]
        },
        "These trains end at the time at which they begin: {}. Check that those are their times.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {f"{quoted(call.station)}{at(call)}": (call.station,) for call in _odd_ends([run for _, run in runs])},
        "These were read as the first or last station, but their distances or running times are unlike the others: {}. "
        "If one is none, pass over it with --ignore.",
        Rank.TRAINS,
    )


def doubt_night_trains(listed: list[Listed], log: Log) -> None:
    """A train at 0:30 that follows the evening's last may run on the morning after its days."""
    firsts = [(entry, call) for entry in listed for call in islice((c for c in entry.trip.calls if c.times), 1)]
    log.doubt_of(
        {
            f"{entry.trip.name}{at(call)}": ()
            for (other, before), (entry, call) in pairwise(firsts)
            if call.times[-1] < NIGHT_ENDS_S and before.times[-1] > DAY_S - NIGHT_ENDS_S and not call.day
            if call.station == before.station and entry.days == other.days and (entry.days or before.times[-1] >= DAY_S)
        },
        "These trains follow the evening's last, but were taken to run at the start of the day: {}. If they run after "
        "its end, write their times as 24:30.",
        Rank.TRAINS,
    )


def _parts(runs: list[tuple[str, list[Call]]]) -> Iterator[tuple[str, Call, Call]]:
    """Where two runs of one name, with other ends, are at one station at about one time, and neither turns back."""
    named: dict[str, list[list[Call]]] = defaultdict(list)
    for name, calls in runs:
        named[name].append(calls)
    for name, own in named.items():
        for first, second in combinations(own if len(own) <= _MOST_VERSIONS else (), 2):
            by_station = {call.station: call for call in first}
            shared = [(by_station[call.station], call) for call in second if call.station in by_station]
            same_ends = {first[0].station, first[-1].station} == {second[0].station, second[-1].station}
            if shared and not same_ends and not name.startswith("unnamed "):
                apart_s = [(a.times[0] - b.times[0] + DAY_S // 2) % DAY_S - DAY_S // 2 for a, b in shared]
                if max(map(abs, apart_s)) < NEXT_CALL_S and first.index(shared[0][0]) <= first.index(shared[-1][0]):
                    yield name, *shared[0]


def _return(calls: list[Call]) -> Call | None:
    """The first call at a station that the train has left before, unless it ends a ring, or that has a third time."""
    seen: set[str] = set()
    for station, group in groupby(calls, attrgetter("station")):
        *others, call = group
        if station in seen and (call is not calls[-1] or station != calls[0].station or len(seen) < 3):
            return call
        if others and len({time for other in (*others, call) for time in other.times}) > 2:
            return call
        seen.add(station)
    return None


def _odd_ends(runs: list[list[Call]]) -> list[Call]:
    """Where every train begins or ends, a line of other numbers may have been taken for a station."""
    runs = [calls for calls in runs if len(calls) > 2]
    if len({calls[0].station for calls in runs}) > 2 < len({calls[-1].station for calls in runs}):
        return []
    seconds: dict[tuple[str, str], list[int]] = defaultdict(list)
    for start, end in (hop for calls in runs for hop in pairwise(calls) if hop[0].station != hop[1].station):
        seconds[start.station, end.station].append((end.times[0] - start.times[-1]) % DAY_S)
    unsteady = {hop for hop, own in seconds.items() if max(own) >= max(2 * min(own), min(own) + _UNSTEADY_S)}
    inner = {call.station for calls in runs for call in calls[1:-1]}
    measured = {call.station for calls in runs for call in calls if call.km is not None}
    furthest = max((call.km or 0 for calls in runs for call in calls), default=0)
    odd: dict[str, Call] = {}
    for end, beside in (pair for calls in runs for pair in (calls[:2], calls[:-3:-1])):
        # A first station's distance is often left blank for 0, but then the next one's is not 0.
        unmeasured = end.station not in measured and beside.km in (0, furthest)
        if end.station not in inner and (unmeasured or (unsteady and all(end.station in hop for hop in unsteady))):
            odd.setdefault(end.station, end)
    return list(odd.values())
