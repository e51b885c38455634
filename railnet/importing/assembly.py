"""From trips on known sections to a sound network: passing calls, arrivals, and the tracks that they need."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from railnet.importing.completion import complete
from railnet.importing.fitting import Misfit
from railnet.importing.routing import Router
from railnet.importing.source import Log, Source, Station, Trip
from railnet.io.limits import MOST_CALLS, check_count
from railnet.io.lines import MOST_KM, track_graph
from railnet.io.network import build_network
from railnet.io.timetables import KM_IN_NO_TIME
from railnet.model.calls import Floats
from railnet.model.clock import format_clock, spoken_clock
from railnet.model.network import Network
from railnet.model.rules import Rules
from railnet.phrases import counted, some

# Two trains closer than this are not on one track, whatever the timetable says.
_CLOSEST_S = 30


def assemble(source: Source, trips: list[Trip], sections: pd.DataFrame, log: Log) -> Network:
    """The network of the trips that fit."""
    router, stations = Router(track_graph(sections)), _stations(source, sections)
    trips = [trip for trip in trips if _takes_time(trip, router, source, log)]
    if not trips:
        raise log.no_trains(source)
    listed = _listed_calls(trips, source.exact)
    calls = sum(len(router.way(a.station, b.station)) - 1 for trip in trips for a, b in pairwise(trip.calls))
    check_count(f"{source.name}, with its passing calls,", "calls", calls + len(trips), MOST_CALLS)
    rules = Rules()
    timetable, misfits = complete(router, listed, rules, stations)
    if misfits and (closest_s := _closest_published(timetable, listed)) < rules.least_headway:
        rules = replace(rules, least_headway=closest_s)
        timetable, misfits = complete(router, listed, rules, stations)
        log.assume(f"Trains are published {closest_s} s apart, so that is the least_headway in rules.toml.")
    _leave_out(misfits, timetable, router, source, rules, log)
    timetable = timetable[~timetable["train"].isin(timetable["train"].iloc[[misfit.call for misfit in misfits]])]
    if timetable.empty:
        raise log.no_trains(source)
    _note_derived(timetable, listed, log)
    trains = pd.DataFrame(
        {"train": trip.name, "km_before": _km(trip.km_before), "km_after": _km(trip.km_after)} | trip.facts
        for trip in trips
    )
    network = build_network(
        stations, sections, timetable, trains, rules=rules, name=source.name, date=source.date, timezone=source.timezone
    )
    return _with_tracks(network, stations["tracks"].to_numpy(float), log)


def _takes_time(trip: Trip, router: Router, source: Source, log: Log) -> bool:
    """Rounding to the minute can give two close stations one time. Further apart, that is a mistake."""
    for start, end in pairwise(call for call in trip.calls if call.departure is not None):
        seconds = (end.arrival or 0) - (start.departure or 0)
        if seconds < 600 and (km := router.km(router.way(start.station, end.station))) > max(KM_IN_NO_TIME, seconds):
            way = f"the {km:.0f} km from {source.label(start.station)} to {source.label(end.station)}"
            log.leave_out(trip.name, f"it has {seconds} s for {way}")
            return False
    return True


def _km(km: float) -> float:
    return round(min(km, MOST_KM), 3)


def _stations(source: Source, sections: pd.DataFrame) -> pd.DataFrame:
    known = {key: source.stations.get(key, Station()) for key in sections["station"]}
    return pd.DataFrame(
        [(key, s.name, s.tracks, s.overtaking, s.lat, s.lon) for key, s in known.items()],
        columns=["station", "name", "tracks", "overtaking", "lat", "lon"],
    ).astype({"tracks": float, "lat": float, "lon": float})


def _listed_calls(trips: list[Trip], exact: bool) -> pd.DataFrame:
    """The source's calls, with NaN for each time that is to be derived."""
    calls = [call for trip in trips for call in trip.calls]
    table = pd.DataFrame(
        {
            "train": [trip.name for trip in trips for _ in trip.calls],
            "station": [call.station for call in calls],
            "arrival_s": np.array([call.arrival for call in calls], float),
            "departure_s": np.array([call.departure for call in calls], float),
            "stop": [bool(call.stop) for call in calls],
        }
    )
    for column in dict.fromkeys(column for call in calls for column in call.facts):
        table[column] = [call.facts.get(column, "") for call in calls]
    inner = table["train"].duplicated() & table["train"].duplicated(keep="last")
    no_dwell = inner & table["stop"] & (table["arrival_s"] == table["departure_s"])
    if not exact and no_dwell.any():
        table["published_arrival"] = table["arrival_s"][no_dwell].map(lambda time: format_clock(int(time)))
        table["arrival_s"] = table["arrival_s"].mask(no_dwell)
    return table


def _closest_published(timetable: pd.DataFrame, listed: pd.DataFrame) -> int:
    """The least believable gap between two published times at one end of a segment."""
    published = listed[["arrival_s", "departure_s"]].reindex(timetable.index).reset_index(drop=True)
    train, station = (timetable[column].reset_index(drop=True) for column in ("train", "station"))
    gaps = []
    for column, step in (("departure_s", -1), ("arrival_s", 1)):
        ends = pd.DataFrame({"here": station, "there": station.shift(step), "time": published[column]})
        ends = ends[train == train.shift(step)].dropna().sort_values("time")
        gaps += ends.groupby(["here", "there"])["time"].diff().tolist()
    return int(min((gap for gap in gaps if gap >= _CLOSEST_S), default=Rules().least_headway))


def _leave_out(
    misfits: list[Misfit], timetable: pd.DataFrame, router: Router, source: Source, rules: Rules, log: Log
) -> None:
    train, station, departure, arrival = (
        timetable[column].tolist() for column in ("train", "station", "departure_s", "arrival_s")
    )
    listed = np.flatnonzero(timetable.index >= 0)

    def way_is_guessed(call: int) -> bool:
        onward = np.searchsorted(listed, call, side="right")
        return router.has_choice(station[listed[onward - 1]], station[listed[onward]])

    for misfit in misfits:
        call, rival = misfit.call, misfit.rival_call
        start, end = (source.label(station[row]) for row in (call, call + 1))
        crosses = (departure[call] - departure[rival]) * (arrival[call + 1] - arrival[rival + 1]) < 0
        passing = "overtake" if departure[call] > departure[rival] else "be overtaken by"
        clash = f"{passing} {train[rival]}" if crosses else f"be less than {rules.least_headway} s from {train[rival]}"
        when = spoken_clock(departure[call] // 60 * 60)
        cause = "that needs another track, or a time is mistyped"
        if guessed := [train[row] for row in (call, rival) if way_is_guessed(row)]:
            cause += f", or {guessed[0]} goes the other way round the ring, which a call on that way would show"
        log.leave_out(train[call], f"at about {when} it would {clash} between {start} and {end}; {cause}")
    for rider, carrier in log.merged.items():
        if carrier in log.left_out:
            log.leave_out(rider, f"it runs with {carrier}, which is left out, so their common part is missing")


def _note_derived(timetable: pd.DataFrame, listed: pd.DataFrame, log: Log) -> None:
    published = listed[["arrival_s", "departure_s"]].reindex(timetable.index)
    untimed, stop = published["departure_s"].isna(), timetable["stop"]
    if passes := int((untimed & ~stop).sum()):
        log.assume(f"Derived {counted(passes, 'passing time')}, such that trains overtake only at stations.")
    if stops := int((untimed & stop).sum()):
        log.assume(f"Derived both times at {counted(stops, 'stop')} without any.")
    if arrivals := int((~untimed & published["arrival_s"].isna()).sum()):
        log.assume(
            f"Derived an earlier arrival at {counted(arrivals, 'stop')} with one time or no dwell: "
            "up to about a minute, or what an overtake needs."
        )


def _with_tracks(network: Network, given: Floats, log: Log) -> Network:
    """As many tracks as trains ever stand at a station in one direction, and never fewer than the user gave."""
    calls, planned = network.calls, network.planned
    stands = planned.stop & (calls.track_group >= 0)
    group, station = (np.tile(column[stands], 2) for column in (calls.track_group, calls.station))
    time = np.r_[planned.arrival[stands], planned.departure[stands] + network.rules.depart_arrive]
    change = np.repeat([1, -1], stands.sum())
    order = np.lexsort((change, time, group))
    needed = np.zeros(len(given), np.int64)
    np.maximum.at(needed, station[order], np.cumsum(change[order]))
    tracks = np.maximum(needed, np.nan_to_num(given, nan=1).astype(np.int64))
    if raised := [f"{network.station_ids[s]} to {needed[s]}" for s in np.flatnonzero(needed > given)]:
        log.assume(f"The plan needs more tracks than were given, so they were raised: {some(raised)}.")
    if unknown := int(np.isnan(given).sum()):
        log.assume(
            f"Tracks at {counted(unknown, 'station')} are the fewest that the plan needs, and overtaking is allowed "
            "unless --stations forbids it. Enter what you know in stations.csv."
        )
    return replace(network, stations=network.stations.assign(tracks=tracks))
