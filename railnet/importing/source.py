"""A published timetable as every format's reader hands it on, and the record of what import made of it."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field

import pandas as pd

from railnet.errors import InputError
from railnet.phrases import counted

_MOST_REASONS = 10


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


@dataclass(slots=True)
class Trip:
    """One listed train."""

    name: str
    calls: list[Call]
    facts: dict[str, str] = field(default_factory=dict)  # further columns of trains.csv
    km_before: float = 0.0
    km_after: float = 0.0


@dataclass(frozen=True, slots=True)
class Station:
    """What is known of a station beside its id."""

    name: str = ""
    lat: float | None = None
    lon: float | None = None
    tracks: int | None = None
    overtaking: bool = True


@dataclass(kw_only=True)
class Source:
    """The trains of one service day."""

    name: str
    trips: list[Trip]
    stations: dict[str, Station] = field(default_factory=dict)
    sections: pd.DataFrame | None = None  # if the file describes its lines
    station_order: list[str] = field(default_factory=list)  # as a sheet lists them
    date: datetime.date | None = None
    timezone: str = ""
    repeats_daily: bool = False  # its times are clock times that belong to no one date
    exact: bool = False  # a working timetable, whose arrivals are all meant as they stand

    def label(self, station: str) -> str:
        """A station as a sentence names it."""
        return self.stations.get(station, Station()).name or station


@dataclass
class Log:
    """What import assumed, and what became of each train that is not in the network as listed."""

    assumptions: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    merged: dict[str, str] = field(default_factory=dict)
    outside: list[str] = field(default_factory=list)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def leave_out(self, train: str, reason: str) -> None:
        self.left_out[train] = f"{self.left_out[train]}; {reason}" if train in self.left_out else reason

    def no_trains(self, source: Source) -> InputError:
        """The error for an import that has no train left."""
        problems = [f"{source.name}: no train can be imported."]
        problems += [f"train {train}: {reason}" for train, reason in list(self.left_out.items())[:_MOST_REASONS]]
        if self.outside:
            problems.append(
                f"None of {counted(len(self.outside), 'train')} calls at two stations of the sections one after the "
                "other in their running order. Check the names of the stations, and the sections' direction."
            )
        return InputError(*problems)
