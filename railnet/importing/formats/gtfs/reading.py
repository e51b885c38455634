"""One service day of a GTFS feed."""

import datetime
import zoneinfo
from collections import defaultdict
from pathlib import Path

from railnet.importing.formats.gtfs.calls import StopTimes, read_stop_times
from railnet.importing.formats.gtfs.feed import Feed, rows_of
from railnet.importing.formats.gtfs.frequencies import read_frequencies, repeated
from railnet.importing.formats.gtfs.numbers import named_trips
from railnet.importing.formats.gtfs.routes import BUSES, doubt_buses, doubt_other_routes, goes_by_road
from railnet.importing.formats.gtfs.selecting import Selection, select_trips
from railnet.importing.formats.gtfs.shapes import add_courses
from railnet.importing.formats.gtfs.stops import Stops, convert_distances
from railnet.importing.formats.gtfs.systems import keep_buses_apart, keep_lines_apart
from railnet.importing.formats.gtfs.vehicles import vehicle_links
from railnet.importing.formats.neighbours import neighbours
from railnet.importing.formats.selection import Options
from railnet.inference.account import Account
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Source, Trip


def is_feed(path: Path) -> bool:
    return bool(Feed.at(path, Account()).members)


def read_gtfs(path: Path, options: Options, log: Log) -> Source:
    """The rail trips of one date, or those of the chosen routes whatever their type."""
    feed = Feed.at(path, log.account)
    selection = select_trips(feed, options, log)
    frequencies, stops = read_frequencies(feed, selection.rows), Stops(feed, log)
    times = read_stop_times(feed, selection, stops, frequencies, options, log)
    ignored, by_road = _buses(selection, times, stops, options, log)
    days = {}
    for day in selection.days:
        listed = _listed_trips(selection, day, times, ignored, log)
        days[day] = repeated(listed, frequencies, None if day else log)
    name, timezone = _agency(feed, selection.date, log)
    days |= neighbours(days, selection.date, log, timezone)
    trips = [trip for day in sorted(days, key=abs) for trip in days[day]]
    selection.checklist.use([*(trip.facts["trip_id"] for trip in trips), *set(selection.days[0]) - ignored])
    served = {stops.name(call.station) for trip in trips for call in trip.calls}
    sampled = {route: set(map(stops.name, own)) for route, own in times.route_stops.items()}
    doubt_other_routes(selection.other_routes, selection.routes, sampled, served, log)
    source = Source(name=name, trips=trips, stations=stops.gather(trips, log), date=selection.date, timezone=timezone)
    source.metro = all(selection.routes[trip.facts["route_id"]].is_urban for trip in trips)
    buses, trains = ([t for t in trips if (t.facts["trip_id"] in by_road) == road] for road in (True, False))
    keep_buses_apart(source, buses, log)
    keep_lines_apart(source, trains, selection.routes, options.on_sections, log)
    source.links = vehicle_links(feed, days, selection.rows, log)
    convert_distances(trips, source.stations, log)
    _add_shapes(feed, source, selection, by_road, log)
    feed.doubt_problems(log)
    return source


def _add_shapes(feed: Feed, source: Source, selection: Selection, by_road: set[str], log: Log) -> None:
    def system(trip: Trip) -> str:
        """Metro lines may run one above the other, and their trains do not leave them."""
        route = trip.facts["route_id"]
        return BUSES if trip.facts["trip_id"] in by_road else route * selection.routes[route].is_urban

    by_shape: dict[str, list[Trip]] = defaultdict(list)
    for trip in source.trips:
        by_shape[selection.rows[trip.facts["trip_id"]].shape_id].append(trip)
    add_courses(feed, by_shape, source.stations, system, log)


def _buses(
    selection: Selection, times: StopTimes, stops: Stops, options: Options, log: Log
) -> tuple[set[str], set[str]]:
    """Of the trips that are marked as buses: those that the user leaves out, and those that go by road."""
    buses = {}
    for trip, row in selection.rows.items():
        route = selection.routes[row.route_id]
        platforms = (call.platform or stops.platforms.get(call.station, "") for call in times.calls.get(trip, ()))
        if route.kind != "bus" and goes_by_road(row, route, platforms):
            buses[trip] = route.kind
    if BUSES in map(str.casefold, options.ignore):
        selection.checklist.pass_over(buses, "marked as buses")
        return set(buses), set()
    as_trains = not set(buses.values()).isdisjoint(map(str.casefold, options.routes))
    today = [selection.rows[trip] for trip in selection.days[0] if trip in buses]
    doubt_buses(today, selection.routes, log, as_trains=as_trains)
    return set(), set() if as_trains else set(buses)


def _listed_trips(selection: Selection, day: int, times: StopTimes, ignored: set[str], log: Log) -> list[Trip]:
    """The trips of one service day, each with calls of its own."""
    rows = [selection.rows[trip] for trip in selection.days[day] if trip not in ignored]
    trips = []
    for row, trip in zip(rows, named_trips(rows, selection.routes, None if day else log), strict=True):
        if row.trip_id not in times.faults:
            # The other days' calls are copied when they are moved into this one.
            trip.calls = times.calls.get(row.trip_id, [])
            trips.append(trip)
        elif not day:
            log.leave_out(trip.name, times.faults[row.trip_id])
    return trips


def _agency(feed: Feed, date: datetime.date, log: Log) -> tuple[str, str]:
    """The railway's name and its time zone, if that is known."""
    agencies = rows_of(feed.optional("agency.txt"), "agency_name", "agency_timezone")
    name, timezone = agencies[0] if agencies else ("", "")
    if timezone in (known := zoneinfo.available_timezones()):
        noon = datetime.datetime.combine(date, datetime.time(12))
        offsets = {zone: zoneinfo.ZoneInfo(zone).utcoffset(noon) for _, zone in agencies if zone in known}
        log.doubt_of(
            {
                f"{other} ({zone})": ()
                for other, zone in agencies
                if zone in known and offsets[zone] != offsets[timezone]
            },
            f"All times were read as those of {timezone}, though agency.txt gives other clocks: {{}}.",
            Rank.TRAINS,
        )
    else:
        log.assume("agency.txt names no known time zone. Set timezone in network.toml before exporting to gtfs-rt.")
    return name if name and len(agencies) == 1 else feed.path.stem, timezone if timezone in known else ""
