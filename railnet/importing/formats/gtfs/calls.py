"""stop_times.txt: the calls of the trips that run on the day or into it."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from railnet.errors import InputError
from railnet.importing.formats.gtfs.feed import Feed, rows_of, without_trips
from railnet.importing.formats.gtfs.selecting import Selection
from railnet.importing.formats.gtfs.stops import Stops
from railnet.importing.formats.headings import is_no_time
from railnet.importing.formats.neighbours import may_reach
from railnet.importing.formats.selection import Options
from railnet.importing.formats.size import check_calls
from railnet.inference.account import Checklist
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Call
from railnet.io.cells import parse_times
from railnet.io.limits import MOST_CALLS, QUICK_BYTES, check_count
from railnet.io.outlines import Outline, text_outline
from railnet.io.tables import Table

_NAME = "stop_times.txt"
_TIMES = ("arrival_time", "departure_time")


class StopTimes(NamedTuple):
    calls: dict[str, list[Call]]  # by trip, at stop ids
    faults: dict[str, str]  # of the trips that have a time that cannot be read
    route_stops: dict[str, set[str]]  # some of each other route's


def read_stop_times(
    feed: Feed, selection: Selection, stops: Stops, repeated: Collection[str], options: Options, log: Log
) -> StopTimes:
    """``repeated`` are the trips whose times frequencies.txt moves."""
    with feed.open(_NAME) as file:
        data, counts = without_trips(file, selection.unwanted)
    check_count(f"that day of {_NAME}", "calls", sum(counts[trip] for trip in selection.days[0]), MOST_CALLS)
    if len(data) > QUICK_BYTES * 10:
        _check_size(text_outline(data, _NAME), set(selection.days[0]), stops, options)
    table = feed.parse(_NAME, data)
    route_stops: dict[str, set[str]] = defaultdict(set)
    for trip, stop in rows_of(_only(table, selection.samples), "trip_id", "stop_id"):
        route_stops[selection.samples[trip]].add(stop)
    _note_orphans(table, selection, log)
    table = _only(table, selection.rows)
    cells = {cell for column in _TIMES for cell in table.text(column)}
    seconds, faults = parse_times(cell for cell in cells if not is_no_time(cell))
    times = pd.concat([pd.Series(table.text(column), table.text("trip_id")).map(seconds) for column in _TIMES])
    spans = times.groupby(level=0).agg(["min", "max"])
    near = {trip for trip, first_s, last_s in spans.itertuples() if may_reach(first_s, last_s)}
    table = _only(table, {*selection.days[0], *near, *repeated})
    check_count(f"that day of {_NAME}", "calls", len(table), MOST_CALLS)
    return StopTimes(*_calls(table, seconds, faults), route_stops)


def _check_size(outline: Outline, trips: Collection[str], stops: Stops, options: Options) -> None:
    header = [heading.lower() for heading in outline.head()[:1].ravel()]
    if {"trip_id", "stop_id"} <= set(header):
        trip, stop = (outline.column(header.index(column)) for column in ("trip_id", "stop_id"))
        today = outline.where(trips.__contains__, trip) & (stop > 0)
        stations = {code: stops.station(outline.texts[code]) for code in pd.unique(stop[today]).tolist()}
        check_calls(f"that day of {_NAME}", trip[today], stop[today], stations, options)


def _only(table: Table, trips: Collection[str]) -> Table:
    return replace(table, cells=table.cells[table.cells["trip_id"].isin(trips)])


def _note_orphans(table: Table, selection: Selection, log: Log) -> None:
    firsts = table.cells["trip_id"].drop_duplicates()
    known = (selection.rows, selection.samples, selection.unwanted)
    orphans = [
        f"{trip or 'a blank trip_id'} (row {row})"
        for row, trip in firsts.items()
        if not any(trip in trips for trips in known)
    ]
    log.account.enter(Checklist(_NAME, "trip", orphans)).pass_over(orphans, "not in trips.txt")
    sentence = f"{_NAME} has rows of trips that trips.txt lacks, which were not used: {{}}. Add those, or mend the ids."
    log.doubt_of(dict.fromkeys(orphans, ()), sentence, Rank.TRAINS)


def _calls(
    table: Table, seconds: dict[str, int], faults: dict[str, str]
) -> tuple[dict[str, list[Call]], dict[str, str]]:
    sequence = table.numbers("stop_sequence", 0, 2**32 - 1, whole=True, required=True)
    table.text("stop_id", required=True)
    if table.problems:
        raise InputError(*table.problems)
    is_dated = pd.Series(table.text("departure_time")).isin([text for text in seconds if "-" in text]).to_numpy()
    table.report(
        is_dated,
        lambda _: "departure_time has a date. Days were counted from the first, and no time zone was applied.",
        alike=is_dated.astype(object),
    )
    steps = table.cells[["trip_id", "stop_id"]].assign(sequence=sequence)
    is_tied = (steps.duplicated(["trip_id", "sequence"]) & ~steps.duplicated()).to_numpy()
    table.report(
        is_tied,
        lambda _: "stop_sequence is that of another stop of its trip, so the rows' order was taken. Number them anew.",
        alike=table.text("trip_id"),
    )
    tied = set(table.text("trip_id")[is_tied])
    km, numbers = table.numbers("shape_dist_traveled").tolist(), table.cells.index.tolist()
    rows = rows_of(table, "trip_id", "stop_id", *_TIMES, "pickup_type", "drop_off_type", "timepoint", "track")
    calls: dict[str, list[Call]] = defaultdict(list)
    mistyped = {}
    for place in np.argsort(sequence, kind="stable").tolist():
        trip, stop, arrival, departure, pickup, drop_off, timepoint, track = rows[place]
        call = Call(stop, seconds.get(arrival), seconds.get(departure), km=None if math.isnan(km[place]) else km[place])
        call.place, call.approximate, call.platform = f"{_NAME} row {numbers[place]}", timepoint == "0", track
        # Feeds list a station that is only passed as one where nobody may get on or off.
        call.stop = not (pickup == drop_off == "1" and call.arrival == call.departure)
        call.facts = {"stop_id": stop, "stop_sequence": "" if trip in tied else str(int(sequence[place]))}
        calls[trip].append(call)
        if fault := faults.get(arrival) or faults.get(departure):
            mistyped[trip] = f"{call.place}: {fault}"
    return calls, mistyped
