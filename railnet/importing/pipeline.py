"""The steps of an import: a format gives trips, inference gives the railway and the times, then the report."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from railnet.importing.clipping import clip
from railnet.importing.coupling import merge_coupled
from railnet.importing.formats import read_source
from railnet.importing.formats.neighbours import DAYS, neighbours
from railnet.importing.formats.selection import Options
from railnet.importing.formats.size import check_size
from railnet.importing.report import Imported
from railnet.importing.sense import doubt_odd_trips, drop_wrong_coordinates, drop_wrong_distances, possible_trips
from railnet.importing.stations import StationList, match_stations
from railnet.importing.trains import name_apart, tidy
from railnet.inference.distances import measure_hops
from railnet.inference.lines import infer_track
from railnet.inference.links import infer_links
from railnet.inference.log import Log
from railnet.inference.routing import Router
from railnet.inference.sections import infer_sections
from railnet.inference.timing import infer_times
from railnet.inference.tracks import infer_max_trains, infer_station_tracks
from railnet.inference.trips import Source, Trip
from railnet.inference.turns import Turns
from railnet.inference.ways import (
    count_routes,
    doubt_track,
    doubt_ways,
    follow_shapes,
    keep_to_one_way_loops,
    legs_of,
    trip_router,
    with_passes,
)
from railnet.io.limits import MOST_CALLS, check_count
from railnet.io.lines import MOST_KM
from railnet.io.network import build_network
from railnet.model.names import join_aliases
from railnet.model.network import Network
from railnet.model.track import track_graph


def import_source(
    path: Path, options: Options, stations: StationList | None, sections: pd.DataFrame | None
) -> tuple[Imported, Log]:
    """The network of a published timetable, on the user's stations and sections if there are any."""
    log = Log()
    source = read_source(path, options, log)
    unused = tuple(log.account.close())
    if stations is not None or sections is not None:
        match_stations(source, stations, sections, log)
    trips = _physical_trains(source, log)
    trips, railway = _on_their_ways(source, trips, log)
    network = _timed_network(source, trips, railway, log)
    log.assume("Every train has speed grade 1, and the other rules are the defaults. See trains.csv and rules.toml.")
    log.doubts.sort(key=lambda doubt: doubt.rank)
    imported = Imported(
        network=network,
        left_out=log.left_out,
        merged=log.merged,
        outside=tuple(log.outside),
        assumptions=tuple(log.assumptions),
        unused=unused,
        doubts=tuple(doubt.worded(6) for doubt in log.doubts),
        cases={doubt.worded(6): tuple(doubt.cases) for doubt in log.doubts if len(doubt.cases) > 6},
    )
    return imported, log


def _physical_trains(source: Source, log: Log) -> list[Trip]:
    """The listed trips as the trains that run on the sections, each once and under a name of its own."""
    if source.sections is None:
        _check_size(source, source.trips)
    trips = tidy(source, log)
    router = None if source.sections is None else Router(track_graph(source.sections))
    if router:
        trips = clip(source, trips, router, log)
        _check_size(source, trips)
    drop_wrong_coordinates(source, trips, log)
    drop_wrong_distances(source, trips, log)
    trips = merge_coupled(source, possible_trips(source, trips, router, log), log)
    if not trips:
        raise log.no_trains(source)
    name_apart(trips, log)
    if source.exact and source.repeats_daily:
        # A diagram is a cycle of 24 hours, so its night trains meet those of its morning.
        trips += chain(*neighbours(dict.fromkeys(DAYS, trips), source.date, log).values())
        source.repeats_daily = False
    return trips


def _check_size(source: Source, trips: list[Trip]) -> None:
    used = {call.station for trip in trips for call in trip.calls}
    check_size(source.name, len(trips), len(used if source.sections is None else set(source.sections["station"])))


def _on_their_ways(source: Source, trips: list[Trip], log: Log) -> tuple[list[Trip], pd.DataFrame]:
    """The trips with every station that they pass, and the sections that they run on."""
    given = None if source.sections is None else track_graph(source.sections)
    follow_shapes(trips, given)
    hops, turns = measure_hops(trips, source.stations), Turns(trips, source.stations, source.sections)
    doubt_odd_trips(source, trips, hops, log)
    track = infer_track(source, trips, hops, turns, log) if given is None else given
    legs = legs_of(trips, keep_to_one_way_loops(trip_router(track, hops, turns), trips))
    calls = sum(len(leg.way) - 1 for own in legs for leg in own) + len(trips)
    check_count(f"{source.name}, with its passing calls,", "calls", calls, MOST_CALLS)
    doubt_ways(source, trips, legs, turns, log)
    trips = list(map(with_passes, trips, legs))
    if source.sections is not None:
        return trips, source.sections
    doubt_track(source, track, trips, log)
    return trips, infer_sections(source, track, count_routes(legs))


def _timed_network(source: Source, trips: list[Trip], sections: pd.DataFrame, log: Log) -> Network:
    """The trains that fit on the sections, with their passing times, their links and the tracks that they need."""
    stations, sections, timetable, rules = infer_times(source, trips, sections, log)
    trains = pd.DataFrame(map(_train_row, trips))
    network = build_network(
        stations, sections, timetable, trains, rules=rules, name=source.name, date=source.date, timezone=source.timezone
    )
    network = infer_station_tracks(network, stations, source, log)
    network = network if source.exported else infer_max_trains(network, log)
    return replace(network, links=infer_links(source, trips, network, log), left_out=log.left_out)


def _train_row(trip: Trip) -> dict[str, object]:
    row: dict[str, object] = {"train": trip.name, "km_before": _km(trip.km_before), "km_after": _km(trip.km_after)}
    aliases = join_aliases(name for name in trip.aliases if name != trip.name)
    return row | trip.facts | ({"aliases": aliases} if aliases else {})


def _km(km: float) -> float:
    return round(min(km, MOST_KM), 3)
