"""The rows of trips.txt that an import needs, with an account of all the others."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields

from railnet.errors import InputError, did_you_mean
from railnet.importing.formats.gtfs.feed import Feed, distinct_rows, rows_of
from railnet.importing.formats.gtfs.routes import BUSES, Route, TripRow, chosen_routes, read_routes
from railnet.importing.formats.gtfs.services import Calendar
from railnet.importing.formats.neighbours import DAYS
from railnet.importing.formats.selection import Options
from railnet.inference.account import Checklist
from railnet.inference.log import Log, Rank
from railnet.phrases import quoted, some

_SAMPLE_TRIPS = 2


@dataclass(frozen=True)
class Selection:
    """The trips of the chosen routes around one date."""

    date: datetime.date
    routes: dict[str, Route]
    rows: dict[str, TripRow]
    days: dict[int, list[str]]  # the trips of each of DAYS
    samples: dict[str, str]  # a few trips of each other route, with that route
    other_routes: Counter[str]  # with their trips on the date
    unwanted: set[str]  # every other trip
    checklist: Checklist


def select_trips(feed: Feed, options: Options, log: Log) -> Selection:
    routes = read_routes(feed, log)
    chosen, calendar = chosen_routes(routes, options.routes), Calendar(feed)
    columns = [field.name for field in fields(TripRow)]
    every = {row[0]: TripRow(*row) for row in distinct_rows(feed.table("trips.txt"), log, *columns)}
    checklist = log.account.enter(Checklist("trips.txt", "trip", every, timed=True))
    calendar.account_for({row.service_id for row in every.values()}, log)

    def pass_over(rows: Iterable[TripRow], reason: Callable[[TripRow], str]) -> list[TripRow]:
        """The rows against which there is no reason."""
        groups: dict[str, list[TripRow]] = defaultdict(list)
        for row in rows:
            groups[reason(row)].append(row)
        for why, group in groups.items():
            checklist.pass_over((row.trip_id for row in group if why), why)
        return groups[""]

    def dangling(row: TripRow) -> str:
        if row.route_id not in routes:
            return f"route_id {quoted(row.route_id)} is not in routes.txt"
        lost = row.route_id in chosen and not calendar.knows(row.service_id)
        return f"service_id {quoted(row.service_id)} is in no calendar" * lost

    orphans = {f"{row.trip_id} ({why})": () for row in every.values() if (why := dangling(row))}
    log.doubt_of(
        orphans, "Trips cannot be placed, and were not imported: {}. Mend their ids in trips.txt.", Rank.TRAINS
    )
    repeated = (trip for (trip,) in rows_of(feed.optional("frequencies.txt"), "trip_id") if trip not in every)
    log.doubt_of(dict.fromkeys(repeated, ()), "frequencies.txt repeats trips that trips.txt lacks: {}.", Rank.TRAINS)
    known, ignored = pass_over(every.values(), dangling), _ignored(options, routes, every.values())
    known = pass_over(known, lambda row: "as --ignore says" * (row.trip_id in ignored))
    reasons = {
        key: f"of route {route.label}, typed as {route.kind}" for key, route in routes.items() if key not in chosen
    }
    rows = pass_over(known, lambda row: reasons.get(row.route_id, ""))
    if not rows:
        lost = f" These cannot be placed: {some(orphans)}." * bool(orphans)
        raise InputError(
            f"trips.txt has no trip on the routes {some(sorted(chosen))}. Choose others with --route.{lost}"
        )
    date = calendar.choose(Counter(row.service_id for row in rows), options.date, log)
    services = {day: calendar.running(date.toordinal() + day) for day in DAYS}
    days = {day: [row.trip_id for row in rows if row.service_id in services[day]] for day in DAYS}
    pass_over(rows, lambda row: "of other days" * (row.service_id not in services[0]))
    others: dict[str, list[str]] = defaultdict(list)
    for row in known:
        if row.route_id not in chosen and row.service_id in services[0] and not options.routes:
            others[row.route_id].append(row.trip_id)
    samples = {trip: route for route, trips in others.items() for trip in trips[:_SAMPLE_TRIPS]}
    wanted = {trip: every[trip] for day in sorted(DAYS, key=abs) for trip in days[day]}
    counts = Counter({route: len(trips) for route, trips in others.items()})
    return Selection(date, routes, wanted, days, samples, counts, every.keys() - wanted - samples.keys(), checklist)


def _ignored(options: Options, routes: dict[str, Route], rows: Iterable[TripRow]) -> set[str]:
    """The trips that --ignore names, by their own id or number or by their route."""
    if not options.ignore:
        return set()
    trips: dict[str, list[str]] = defaultdict(list, {BUSES: []})
    for row in rows:
        for name in (row.trip_id, row.trip_short_name, *routes.get(row.route_id, Route((), "")).names):
            trips[name.casefold()].append(row.trip_id)
    if unknown := [name for name in options.ignore if not name or name.casefold() not in trips]:
        hint = did_you_mean(unknown[0], (name for route in routes.values() for name in route.names))
        raise InputError(f"--ignore names {quoted(unknown[0])}, which is no route or trip of the feed.{hint}")
    return {trip for name in options.ignore for trip in trips[name.casefold()]}
