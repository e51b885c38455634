"""A published timetable as every format's reader hands it on: trips, their calls and their stations."""

import datetime
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import NamedTuple, Self, TypeAlias, TypeVar

import pandas as pd

Pair: TypeAlias = tuple[str, str]
Way: TypeAlias = tuple[str, ...]

_Stop = TypeVar("_Stop")


class Course(NamedTuple):
    """What a drawn shape shows of the track from one call to the next."""

    way: Way  # with the stations that it passes
    km: tuple[float, ...]  # from each of them to the next
    beside: frozenset[str]  # no other station can be on it


@dataclass(slots=True)
class Call:
    """One listed call. A time is None where the source has none, and ``stop`` where the source does not say."""

    station: str
    arrival: int | None = None
    departure: int | None = None
    stop: bool | None = None
    km: float | None = None  # on any scale that follows the train
    day: int = 0  # midnights since the train began, where the source counts them apart from the times
    facts: dict[str, str] = field(default_factory=dict)  # further columns of timetable.csv
    place: str = ""  # where the source has it, as a message names that: "trains.csv cell C4"
    approximate: bool = False  # its times are an estimate, which may move
    derived: bool = False  # a pass that the source does not list
    platform: str = ""
    course: Course | None = None  # to the next call

    @property
    def times(self) -> list[int]:
        """Whichever of its arrival and departure it has."""
        if self.arrival is None:
            return [] if self.departure is None else [self.departure]
        return [self.arrival] if self.departure is None else [self.arrival, self.departure]

    def retimed(self, moved: Callable[[int], int]) -> Self:
        """A copy with each of its times moved."""
        arrival, departure = (None if time is None else moved(time) for time in (self.arrival, self.departure))
        return replace(self, arrival=arrival, departure=departure, facts=dict(self.facts))


def at(*calls: Call) -> str:
    """Where the source has these calls, in brackets to follow a name, if it says."""
    places = " and ".join(call.place for call in calls if call.place)
    return f" ({places})" if places else ""


@dataclass(slots=True)
class Trip:
    """One listed train."""

    name: str
    calls: list[Call]
    facts: dict[str, str] = field(default_factory=dict)  # further columns of trains.csv
    km_before: float = 0.0
    km_after: float = 0.0
    number: str = ""  # as the public knows it, which other trips may share
    aliases: tuple[str, ...] = ()  # its other names, and those of the trains that ride in it
    keys: tuple[str, ...] = ()  # what links call it, then what they call the trains that ride in it
    guessed: bool = False  # another way suits its times nearly as well


class Link(NamedTuple):
    """The train with the key ``leaving`` waits for the one with the key ``arriving``."""

    arriving: str
    leaving: str
    station: str
    reason: str
    runs_on: bool = False  # passengers stay on board, so it takes no longer than a stop


@dataclass(frozen=True, slots=True)
class Station:
    """What is known of a station beside its id."""

    name: str = ""
    lat: float | None = None
    lon: float | None = None
    tracks: int | None = None
    overtaking: bool = True
    shared: bool | None = None


@dataclass(kw_only=True)
class Source:
    """The trains of one service day, with those of its neighbours that run into it."""

    name: str
    trips: list[Trip]
    stations: dict[str, Station] = field(default_factory=dict)
    sections: pd.DataFrame | None = None  # if the file describes its lines
    station_order: list[str] = field(default_factory=list)  # as a sheet lists them
    date: datetime.date | None = None
    timezone: str = ""
    repeats_daily: bool = False  # its times are clock times that belong to no one date
    exact: bool = False  # a working timetable, whose arrivals are all meant as they stand
    exported: bool = False  # by railnet, so that its sections are meant as they stand
    metro: bool = False  # of metro or tram lines
    links: list[Link] = field(default_factory=list)

    def label(self, station: str) -> str:
        """A station as a sentence names it."""
        return self.stations.get(station, Station()).name or station

    def span(self, way: Sequence[str]) -> str:
        """A way as a sentence names it."""
        return f"{self.label(way[0])} to {self.label(way[-1])}"


def pair(one: str, other: str) -> Pair:
    """Two stations, whichever way a train runs between them."""
    return (one, other) if one < other else (other, one)


def run_s(leaving: Call, arriving: Call) -> float:
    """The time from one call to another, or NaN."""
    return math.nan if leaving.departure is None or arriving.arrival is None else arriving.arrival - leaving.departure


def timed_hops(trip: Trip) -> list[tuple[int, int]]:
    """The places of each two calls that have times, with none between them that has."""
    return list(pairwise(place for place, call in enumerate(trip.calls) if call.departure is not None))


def km_between(first: Call, second: Call) -> float:
    """The distance that the source gives between two calls of a train, or 0."""
    return 0.0 if first.km is None or second.km is None else abs(second.km - first.km)


def stretches(way: list[_Stop], wanted: Callable[[_Stop, _Stop], bool]) -> Iterator[list[_Stop]]:
    """The unbroken parts of a way whose segments are wanted."""
    for kept, group in groupby(pairwise(way), key=lambda hop: wanted(*hop)):
        if kept:
            hops = list(group)
            yield [hops[0][0], *(end for _, end in hops)]


def parts(trip: Trip, hops: Collection[tuple[int, int]]) -> list[Trip]:
    """The trip cut down to these of its timed hops: one trip for each unbroken stretch."""
    calls = trip.calls
    return [
        replace(
            trip,
            calls=calls[start : end + 1],
            km_before=trip.km_before + km_between(calls[0], calls[start]),
            km_after=trip.km_after + km_between(calls[end], calls[-1]),
        )
        for start, *_, end in stretches(sorted({place for hop in hops for place in hop}), lambda *hop: hop in hops)
    ]
