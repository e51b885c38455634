"""stops.txt: the stations that the platforms belong to, and the unit of the distances between them."""

import math
import re
from collections import defaultdict
from itertools import pairwise
from statistics import median

from railnet.importing.formats.gtfs.feed import Feed, distinct_rows
from railnet.inference.distances import ASSUMED_KMH, straight_km
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Station, Trip, km_between
from railnet.model.clock import DAY_S

_UNITS_KM = {"kilometres": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
_SAME_STATION_KM, _FAR_KM = 0.5, 2
_PLATFORM = re.compile(
    r"[ ,(-]{1,3}((platform|plat\.?|track|gleis|voie|binario|spoor) ?\d+[a-z]?"
    r"|(north|south|east|west|in|out)bound)\)?$",
    re.IGNORECASE,
)


class Stops:
    """The rows of stops.txt."""

    def __init__(self, feed: Feed, log: Log) -> None:
        table = feed.table("stops.txt")
        rows = distinct_rows(table, log, "stop_id", "stop_name", "parent_station", "platform_code")
        places = table.coordinates("stop_lat", "stop_lon")
        placed = list(zip(rows, places, strict=True))
        self._stops = {row[0]: Station(_PLATFORM.sub("", row[1]), *place) for row, place in placed[::-1]}
        self._parents = {stop: parent for stop, _, parent, _ in rows if parent and parent in self._stops}
        self._named_as_platform = {stop for stop, name, *_ in rows if _PLATFORM.search(name)}
        self._first_named: dict[str, str] = {}
        self.platforms = {stop: code for stop, *_, code in rows if code}

    def parent(self, stop: str) -> str:
        """A boarding area belongs to a platform, and that to a station."""
        platform = self._parents.get(stop, stop)
        return self._parents.get(platform, platform)

    def name(self, stop: str) -> str:
        """What all stops of a station have in common."""
        parent = self.parent(stop)
        return self._stops.get(parent, Station()).name.casefold() or parent

    def station(self, stop: str) -> tuple[str, Station]:
        """The id and the station of a stop, as far as names tell without the trains."""
        key = self._first_named.setdefault(self.name(stop), self.parent(stop))
        return key, self._stops.get(key, Station())

    def gather(self, trips: list[Trip], log: Log) -> dict[str, Station]:
        """Move each call from its platform to the station, and describe the stations."""
        patterns = {tuple(call.station for call in trip.calls) for trip in trips}
        used = sorted({stop for pattern in patterns for stop in pattern})
        unknown = (stop for stop in used if stop not in self._stops)
        log.assume_of(unknown, "stops.txt lacks {}, so each is a station without name or place.")
        ids: dict[str, str] = {}
        named: dict[str, list[str]] = defaultdict(list)
        for stop in used:
            parent, same_name = self.parent(stop), named[self.name(stop)]
            if parent not in ids:
                ids[parent] = next((key for key in same_name if self._is_one_station(key, parent, patterns)), parent)
                same_name += [parent] * (ids[parent] == parent)
            ids[stop] = ids[parent]
        if any(ids[stop] != self.parent(stop) for stop in used):
            log.assume(f"Stops of one name, platforms aside, within {_SAME_STATION_KM * 1000:.0f} m are one station.")
        hops = {hop for pattern in patterns for hop in pairwise(pattern) if hop[0] != hop[1]}
        within = (f"{one} and {other}" for one, other in sorted(hops) if ids[one] == ids[other])
        log.assume_of(within, "A train's calls at two stops of one station, one after the other, are one call: {}.")
        for call in (call for trip in trips for call in trip.calls):
            call.platform, call.station = call.platform or call.station, ids[call.station]
        stations = {ids[stop]: self._placed(ids[stop], stop) for stop in used}
        apart_km = {stop: straight_km(self._stops.get(stop), stations[ids[stop]]) for stop in used}
        log.doubt_of(
            {f"{stop}, {km:.0f} km from {ids[stop]}": (ids[stop],) for stop, km in apart_km.items() if km > _FAR_KM},
            "These stops lie far from their parent_station, but were taken for part of it: {}. Check stops.txt.",
            Rank.TRAINS,
        )
        if any(station.lat is not None for station in stations.values()):
            unplaced = (key for key, station in stations.items() if station.lat is None and key in self._stops)
            log.assume_of(unplaced, "stops.txt gives no usable coordinates for {}.")
        return stations

    def _placed(self, station: str, platform: str) -> Station:
        """A station that has no coordinates lies where its platform does."""
        own, place = (self._stops.get(stop, Station()) for stop in (station, platform))
        return own if own.lat is not None else Station(own.name, place.lat, place.lon)

    def _is_one_station(self, one: str, other: str, patterns: set[tuple[str, ...]]) -> bool:
        """Whether two stops of one name are. An unknown place is not a near one, so the trains must show it."""
        here, there = self._stops[one], self._stops[other]
        if here.lat is not None and there.lat is not None:
            return straight_km(here, there) < _SAME_STATION_KM
        if {one, other} <= self._named_as_platform:
            return True
        neighbours: dict[str, set[str]] = {one: set(), other: set()}
        for pattern in patterns:
            stations = list(map(self.parent, pattern))
            if one in stations and other in stations:
                return False
            for hop in pairwise(stations):
                for end, beyond in (hop, hop[::-1]):
                    neighbours.get(end, set()).add(self.name(beyond))
        return bool(neighbours[one] & neighbours[other])


def convert_distances(trips: list[Trip], stations: dict[str, Station], log: Log) -> None:
    """A feed does not state its unit. Take the one that best agrees with the coordinates, or else with the times."""
    hops = [(a, b, length) for trip in trips for a, b in pairwise(trip.calls) if (length := km_between(a, b))]
    scales = [km / length for a, b, length in hops if (km := straight_km(stations[a.station], stations[b.station]))]
    units, tolerance = _UNITS_KM, 1.4
    if scales:
        scale = 1.05 * median(scales)
    else:
        runs = [((b.arrival - a.departure) % DAY_S, length) for a, b, length in hops if a.departure and b.arrival]
        scale = median([ASSUMED_KMH * max(run_s, 30) / 3600 / length for run_s, length in runs] or [1])
        units, tolerance = {unit: _UNITS_KM[unit] for unit in ("kilometres", "metres")}, 10
    unit = min(units, key=lambda unit: abs(math.log(units[unit] / scale)))
    known = 1 / tolerance < units[unit] / scale < tolerance
    if hops:
        log.assume(f"shape_dist_traveled is in {unit if known else f'units of about {scale:.3g} km'}.")
    for call in (call for trip in trips for call in trip.calls):
        call.km = call.km and call.km * (units[unit] if known else scale)
