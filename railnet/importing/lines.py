"""Which stations are neighbours on the track, inferred from where trains call."""

from __future__ import annotations

from collections import Counter
from itertools import accumulate, combinations, pairwise
from typing import TypeAlias

import networkx as nx

from railnet.importing.distances import ASSUMED_KMH, LEAST_KM, Basis, Pair, hop_distances, pair, straight_km
from railnet.importing.source import Log, Source, Trip, counted

Pattern: TypeAlias = tuple[str, ...]

# How much longer the way through other stations may seem than a direct hop, for the two to be one track: without
# and with a train that calls at both ends and between. A straight line cuts corners, and an express saves time.
_MOST_STRETCH: dict[Basis, tuple[float, float]] = {"track": (1.15, 1.3), "coordinates": (1.35, 2.4), "time": (1.9, 2.9)}
_MOST_STATIONS_IN_DIAMOND = 12


def infer_track(source: Source, trips: list[Trip], log: Log) -> nx.Graph[str]:
    """Stations joined to their neighbours. Edges have ``km``, and the ``basis`` on which that is known."""
    patterns = list(dict.fromkeys(tuple(call.station for call in trip.calls) for trip in trips))
    distances = hop_distances(trips, source.stations)
    skipping = skipping_hops(patterns)
    track: nx.Graph[str] = nx.Graph()
    track.add_nodes_from(station for pattern in patterns for station in pattern)
    # Short hops come first, so that a long one finds the track that it runs on already laid.
    for ends in sorted(distances, key=lambda ends: (ends in skipping, distances[ends].km)):
        distance = distances[ends]
        if not _joined_within(track, ends, distance.km * _MOST_STRETCH[distance.basis][ends in skipping]):
            track.add_edge(*ends, km=distance.km, basis=distance.basis)
    while _close_a_diamond(track, patterns, source):
        pass
    _note_distances(track, log)
    return track


def skipping_hops(patterns: list[Pattern]) -> set[Pair]:
    """The hops between whose ends some other train calls."""
    hops = {pair(*hop) for pattern in patterns for hop in pairwise(pattern)}
    skipping: set[Pair] = set()
    for pattern in patterns:
        own = {pair(*hop) for hop in pairwise(pattern)}
        skipping |= hops.intersection(combinations(sorted(set(pattern)), 2)) - own
    return skipping


def _joined_within(track: nx.Graph[str], ends: Pair, km: float) -> bool:
    try:
        return bool(nx.bidirectional_dijkstra(track, *ends, "km")[0] <= km)
    except nx.NetworkXNoPath:
        return False


def lay_routes(track: nx.Graph[str], patterns: list[Pattern]) -> dict[Pattern, list[str]]:
    """Every station on the way of each stopping pattern."""
    hops = {hop for pattern in patterns for hop in pairwise(pattern)}

    def length(start: str, end: str, edge: dict[str, float]) -> float:
        # Round a one-way loop, an express goes the way that the stopping trains go.
        return edge["km"] * (3 if (end, start) in hops and (start, end) not in hops else 1)

    directed = track.to_directed(as_view=True)
    ways = {hop: hop if track.has_edge(*hop) else nx.bidirectional_dijkstra(directed, *hop, length)[1] for hop in hops}
    return {p: [p[0], *(station for hop in pairwise(p) for station in ways[hop][1:])] for p in patterns}


def _close_a_diamond(track: nx.Graph[str], patterns: list[Pattern], source: Source) -> bool:
    """Trains that call at A, B, D and at A, C, D seem to take two ways. Make them one where the evidence says so."""
    cycles = list(nx.simple_cycles(track, length_bound=_MOST_STATIONS_IN_DIAMOND))
    routes = lay_routes(track, patterns).values() if cycles else ()
    through = {(b, *pair(a, c)) for route in routes for a, b, c in zip(route, route[1:], route[2:], strict=False)}
    for cycle in sorted(cycles, key=lambda cycle: (len(cycle), sorted(cycle))):
        ring = cycle * 2
        forks = [p for p, station in enumerate(cycle) if (station, *pair(ring[p - 1], ring[p + 1])) not in through]
        if len(forks) != 2:
            continue
        arms = ring[forks[0] : forks[1] + 1], ring[forks[1] : forks[0] + len(cycle) + 1][::-1]
        if min(map(len, arms)) > 2 and (line := _one_line(track, arms, source)):
            basis = track.edges[arms[0][0], arms[0][1]]["basis"]
            track.remove_edges_from(hop for arm in arms for hop in pairwise(arm))
            for (start, start_km), (end, end_km) in pairwise(line):
                track.add_edge(start, end, km=max(end_km - start_km, LEAST_KM), basis=basis)
            return True
    return False


def _one_line(track: nx.Graph[str], arms: tuple[list[str], list[str]], source: Source) -> list[tuple[str, float]]:
    """The stations of both arms in one order with their km, or nothing if the arms seem to be separate lines."""
    kms = [[*accumulate((track.edges[hop]["km"] for hop in pairwise(arm)), initial=0.0)] for arm in arms]
    shorter, longer = sorted(km[-1] for km in kms)
    place = {s: k / km[-1] * longer for arm, km in zip(arms, kms, strict=True) for s, k in zip(arm, km, strict=True)}
    line = sorted(place, key=place.__getitem__)
    bases = {track.edges[hop]["basis"] for arm in arms for hop in pairwise(arm)}

    def straight(stations: list[str]) -> list[float]:
        return [straight_km(*map(source.stations.get, hop)) for hop in pairwise(stations)]

    if all(straight(line)):
        together = sum(straight(line)) <= 1.04 * max(sum(straight(arm)) for arm in arms)
    elif bases == {"track"}:
        together = longer <= 1.01 * shorter
    else:
        listed = [station for station in source.station_order if station in place]
        line = listed if listed[:1] == arms[0][:1] else listed[::-1]
        together = all([station for station in line if station in arm] == arm for arm in arms)
        together = together and (line[0], line[-1]) == (arms[0][0], arms[0][-1])
    return list(zip(line, sorted(place.values()), strict=True)) if together else []


def _note_distances(track: nx.Graph[str], log: Log) -> None:
    bases = Counter(basis for _, _, basis in track.edges(data="basis"))
    if bases["coordinates"]:
        log.assume(f"{counted(bases['coordinates'], 'distance')} between stations follow the straight line.")
    if bases["time"]:
        pace = f"{ASSUMED_KMH} km/h" if len(bases) == 1 else "the usual speed of the other trains"
        log.assume(
            f"{counted(bases['time'], 'distance')} between stations were estimated from running times at {pace}. "
            "Give coordinates with --stations, or km with --sections, before you rely on a speed limit."
        )
