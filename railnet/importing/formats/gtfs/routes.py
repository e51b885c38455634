"""Which of a feed's trips are trains: by the type of their route, and by what else tells a bus from a train."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railnet.errors import InputError
from railnet.importing.formats.gtfs.feed import Feed, distinct_rows
from railnet.importing.formats.selection import wanted_routes
from railnet.inference.log import Log, Rank
from railnet.phrases import counted, quoted, some

BUSES = "buses"  # what --ignore calls the trips that are typed as trains and marked as buses
_KINDS = {
    "rail": {2, *range(100, 118), 300},
    "metro": {1, 12, *range(400, 406), 500, 600},
    "tram": {0, *range(900, 907)},
    "bus": {3, 11, *range(200, 210), *range(700, 717), 800},
    "ferry": {4, *range(1000, 1022), 1200},
}
_BY_ROAD = re.compile(
    r"(?<![^\W\d])(?:(?:shuttle ?|auto|rail ?)?bus(?:es)?|autocar|sev|buss)(?![^\W\d])"
    r"(?!\W*(?:station|termin|stop|depot|bay|interchange|cent))"
    r"|rail replacement|ersatzverkehr|代行|대체",
    re.IGNORECASE,
)
# A train that only leads to a bus.
_ONWARD = re.compile(r"\b(?:change|connect\w*|transfer|then|with|anschluss|correspondance)\b|[+&]", re.IGNORECASE)
_BY_RAIL = re.compile(r"\b(?:rail(?:way|road)?|train|s-bahn)\b", re.IGNORECASE)


class Route(NamedTuple):
    names: tuple[str, ...]  # long, short and id
    kind: str

    @property
    def label(self) -> str:
        return next(filter(None, self.names), "")

    @property
    def short_label(self) -> str:
        return self.names[1] or self.label

    @property
    def is_urban(self) -> bool:
        return self.kind in ("metro", "tram")


@dataclass(frozen=True, slots=True)
class TripRow:
    """A row of trips.txt."""

    trip_id: str
    route_id: str
    service_id: str
    direction_id: str
    trip_short_name: str
    trip_headsign: str
    block_id: str
    shape_id: str


def read_routes(feed: Feed, log: Log) -> dict[str, Route]:
    table = feed.table("routes.txt")
    rows = distinct_rows(table, log, "route_id", "route_short_name", "route_long_name", "route_type")
    routes: dict[str, Route] = {}
    for row, code in zip(rows, table.numbers("route_type").tolist(), strict=True):
        kind = next((kind for kind, types in _KINDS.items() if code in types), "something else")
        routes.setdefault(row[0], Route(row[2::-1], kind))
    return routes


def usual_routes(routes: Mapping[str, Route]) -> set[str]:
    """Railways, else metros and monorails, else trams: a feed's first kind is taken, since they share no track."""
    kinds = [{key for key, route in routes.items() if route.kind == kind} for kind in ("rail", "metro", "tram")]
    return next(filter(None, kinds), set())


def chosen_routes(routes: Mapping[str, Route], names: Sequence[str]) -> set[str]:
    """The routes that the user names, or else the usual ones. A kind, such as ``rail``, stands for its routes."""
    if names:
        known = [name for route in routes.values() for name in route.names]
        kinds = {name.casefold() for name in names}.intersection(_KINDS).difference(map(str.casefold, known))
        wanted = wanted_routes([name for name in names if name.casefold() not in kinds], known)
        return {key for key, route in routes.items() if wanted.intersection(route.names) or route.kind in kinds}
    if not (usual := usual_routes(routes)):
        listed = some((route.short_label for route in routes.values()), 20)
        raise InputError(f"routes.txt has no route typed as rail. Name the railway's routes with --route: {listed}.")
    return usual


def goes_by_road(row: TripRow, route: Route, platforms: Iterable[str]) -> bool:
    """Whether its names, or its platforms at most stops, say that a trip is a bus."""
    marked = [bool(_BY_ROAD.search(platform)) for platform in platforms]
    names = (*route.names[:2], row.trip_short_name, row.trip_headsign)
    return any(_BY_ROAD.search(name) and not _ONWARD.search(name) for name in names) or 2 * sum(marked) > len(marked)


def doubt_buses(buses: list[TripRow], routes: Mapping[str, Route], log: Log, *, as_trains: bool) -> None:
    """Name the trips that are typed as rail and seem to be buses."""
    counts = Counter(row.route_id for row in buses)
    cases = {f"{routes[key].label} ({counted(count, 'trip')})": () for key, count in counts.most_common()}
    kind = routes[buses[0].route_id].kind if buses else ""
    sentence = f"Trips are typed as {kind} but marked as buses: {{}}. "
    if as_trains:
        sentence += f"They run as trains, as --route {kind} says. Leave them out with --ignore {BUSES}."
    else:
        sentence += "They share no track with trains, and their stops' names end in (bus). "
        sentence += f"Leave them out with --ignore {BUSES}; if they are trains, add --route {kind}."
    log.doubt_of(cases, sentence, Rank.TRAINS)


def doubt_other_routes(
    trips: Mapping[str, int], routes: Mapping[str, Route], stations: Mapping[str, set[str]], served: set[str], log: Log
) -> None:
    """Name the routes that are not imported, with their ``trips``, and doubt those that look like a railway.

    ``stations`` has some of each route's, and ``served`` those of the trains.
    """
    cases: dict[bool, dict[str, str]] = defaultdict(dict)
    for key, count in trips.items():
        route, own = routes[key], stations.get(key, set())
        named_so = any(map(_BY_RAIL.search, route.names[:2]))
        at_stations = len(own & served) >= max(2, len(own) / 2)
        suspect = (named_so or at_stations) and not any(map(_BY_ROAD.search, route.names[:2]))
        cases[suspect][f"{route.label} ({counted(count, 'trip')}, typed as {route.kind})"] = route.label
    log.assume_of(cases[False], "Routes of other types are not imported: {}. Choose routes with --route.")
    if suspects := cases[True]:
        kind = routes[min(usual_routes(routes))].kind
        sentence = "Routes of other types call at the trains' stations or are named like a railway, and were not "
        sentence += (
            f"imported: {{}}. If they are trains, add --route {kind} --route {quoted(next(iter(suspects.values())))}."
        )
        log.doubt_of(dict.fromkeys(suspects, ()), sentence, Rank.TRAINS)
