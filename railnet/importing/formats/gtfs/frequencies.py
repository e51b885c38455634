"""frequencies.txt: trips that run again and again."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import TypeAlias

from railnet.errors import InputError
from railnet.importing.formats.gtfs.feed import Feed, rows_of
from railnet.importing.formats.neighbours import may_reach
from railnet.inference.log import Log
from railnet.inference.trips import Trip
from railnet.io.limits import MOST_CALLS, MOST_TRAINS, check_count
from railnet.model.clock import DAY_S, format_clock
from railnet.phrases import counted, quoted

# For each trip, its starts and whether they are exact.
Frequencies: TypeAlias = dict[str, list[tuple[range, str]]]


def read_frequencies(feed: Feed, trips: Collection[str]) -> Frequencies:
    table = feed.optional("frequencies.txt")
    table = replace(table, cells=table.cells[table.cells["trip_id"].isin(trips)])
    first, last = table.times("start_time", "end_time")
    for column in ("start_time", "end_time"):
        table.text(column, required=True)
    headway = table.numbers("headway_secs", 1, 10 * DAY_S, whole=True, required=True)
    if table.problems:
        raise InputError(*table.problems)
    table.report(
        (first == last) | ((last < first) & (first - last < DAY_S // 2)),
        lambda place: (
            f"end_time is not after start_time, so trip {quoted(table.text('trip_id')[place])} was taken to run "
            f"{'once' if first[place] == last[place] else 'until that time on the next day'}. Check both."
        ),
    )
    frequencies: Frequencies = defaultdict(list)
    for (trip, exact), start, end, step in zip(
        rows_of(table, "trip_id", "exact_times"), first, last, headway, strict=True
    ):
        frequencies[trip].append((range(start, end + DAY_S * (end < start) + (end == start), int(step)), exact or "0"))
    return dict(frequencies)


def repeated(trips: list[Trip], frequencies: Frequencies, log: Log | None) -> list[Trip]:
    """Each trip once, or as often as it runs. Without a log they are another day's, and only the night's are made."""
    trains = calls = 0
    for trip in trips:
        starts = sum(len(times) for times, _ in frequencies.get(trip.keys[0], ()))
        trains, calls = trains + starts, calls + starts * max(len(trip.calls), 1)
        where = f"frequencies.txt, by trip {quoted(trip.keys[0])},"
        check_count(where, "calls", calls, MOST_CALLS)
        check_count(where, "trains", trains, MOST_TRAINS)
    if trains and log:
        log.assume(
            f"frequencies.txt gives {counted(trains, 'train')}, evenly spaced and named after their trip and start."
        )
    found = []
    for trip in trips:
        times = [time for call in trip.calls for time in call.times] or [0]
        runs = sorted({(start, exact) for starts, exact in frequencies.get(trip.keys[0], ()) for start in starts})
        runs = [run for run in runs if log or may_reach(run[0], run[0] + (times[-1] - times[0]) % DAY_S)]
        found += [_starting_at(trip, *run) for run in runs] if trip.keys[0] in frequencies else [trip]
    return found


def _starting_at(trip: Trip, start_s: int, exact_times: str) -> Trip:
    origin = next((call.times[-1] for call in trip.calls if call.times), 0)

    def moved(time: int) -> int:
        return time - origin + start_s + DAY_S * (time < origin - DAY_S // 2)

    clock = format_clock(start_s)
    name, key = (f"{text}@{clock.removesuffix(':00')}" for text in (trip.name, trip.keys[0]))
    facts = trip.facts | {"start_time": clock, "exact_times": exact_times}
    return Trip(name, [call.retimed(moved) for call in trip.calls], facts, aliases=(key,), keys=(key,))
