"""shapes.txt: the way that each trip takes between its stops, and the stations that it passes there."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy

from railnet.importing.formats.gtfs.feed import Feed
from railnet.inference.distances import EARTH_RADIUS_KM
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Course, Pair, Station, Trip, Way
from railnet.io.tables import normal_heading
from railnet.model.calls import Floats
from railnet.phrases import counted

_COLUMNS = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
_STEP_KM = 0.1
# How far from a shape its own stops may lie, any station that it may pass, and the shape of another on the same track.
_STOP_KM, _BESIDE_KM, _SAME_TRACK_KM = 0.4, 0.5, 0.08
# A shape with few points cuts corners by up to this share of its longest straight.
_CORNER_SHARE = 0.15
# A station is on a line if its own trains' track runs with that for so many steps either way, and does not only cross.
_ALONG_STEPS = 3
_DETOUR_FACTOR, _DETOUR_KM = 3, 20
_MOST_SHAPE_KM = 20_000


@dataclass(frozen=True, eq=False)
class _Piece:
    """A shape from one stop to the next, as evenly spaced points in space."""

    ends: Pair
    points: Floats
    beside_km: float


def add_courses(
    feed: Feed, trips: Mapping[str, list[Trip]], stations: dict[str, Station], system: Callable[[Trip], str], log: Log
) -> None:
    """Give the calls of the trips, which come by shape, their courses. A trip passes only its system's stations."""
    placed = {key: _in_space(np.array([[s.lat, s.lon]]))[0] for key, s in stations.items() if s.lat is not None}
    pieces: dict[tuple[Pair, int, int], _Piece] = {}
    tracks: dict[str, dict[bytes, Floats]] = defaultdict(dict)  # around each station
    patterns: list[tuple[list[Trip], list[_Piece | None]]] = []
    astray: list[str] = []
    for shape, corners in _read_shapes(feed, trips.keys() - {""}, log).items():
        alike: dict[Way, list[Trip]] = defaultdict(list)
        for trip in trips[shape]:
            alike[tuple(call.station for call in trip.calls)].append(trip)
        line = _Line(corners)
        for pattern, own in alike.items():
            steps = line.locate([placed.get(station) for station in pattern])
            astray += [shape] * (steps.count(None) == len(steps))
            for station, step in zip(pattern, steps, strict=True):
                if step is not None:
                    around = line.points[
                        np.clip([step - _ALONG_STEPS, step, step + _ALONG_STEPS], 0, len(line.points) - 1)
                    ]
                    tracks[station][around[::2].round().tobytes()] = around
            found = [line.piece(ends, *span) for ends, span in zip(pairwise(pattern), pairwise(steps), strict=True)]
            patterns.append((own, [piece and pieces.setdefault(_identity(piece), piece) for piece in found]))
    served: dict[str, set[str]] = defaultdict(set)
    for trip in (trip for own in trips.values() for trip in own):
        served[system(trip)].update(call.station for call in trip.calls if call.station in placed)
    courses: dict[tuple[_Piece, str], Course] = {}
    for own, found in patterns:
        for trip in own:
            route = system(trip)
            for call, piece in zip(trip.calls, found, strict=False):
                if piece and (piece, route) not in courses:
                    courses[piece, route] = _course(piece, {key: placed[key] for key in sorted(served[route])}, tracks)
                call.course = courses[piece, route] if piece else None
    log.assume_of(dict.fromkeys(astray), "These shapes pass none of their stops, and were not used: {}.")
    log.doubt_of(
        {
            f"{' to '.join(piece.ends)}, {km:.0f} km": piece.ends
            for piece in pieces.values()
            if (km := _detour_km(piece))
        },
        "shapes.txt goes a long way round from {}. If a point of it is astray, mend that or give --sections.",
        Rank.WAYS,
    )
    if drawn := sum(len(own) for own, found in patterns if any(found)):
        log.assume(
            f"shapes.txt gives the ways and distances of {counted(drawn, 'trip')}, where it runs by their stops."
        )


def _read_shapes(feed: Feed, wanted: Collection[str], log: Log) -> dict[str, Floats]:
    """The points of each shape in order. The file can be huge and is all numbers, so pandas reads it in parts."""
    if not wanted or "shapes.txt" not in feed.members:
        return {}
    with feed.open("shapes.txt") as file:
        try:
            parts = []
            options = {"encoding_errors": "replace", "skipinitialspace": True, "keep_default_na": False}
            for part in pd.read_csv(file, dtype=str, chunksize=200_000, index_col=False, **options):  # type: ignore[call-overload]
                named = part.rename(columns=normal_heading)[_COLUMNS]
                named = named.set_index(named["shape_id"].str.strip())[_COLUMNS[1:]]
                parts.append(named[named.index.isin(wanted)].apply(pd.to_numeric, errors="coerce").astype(float))
            points = pd.concat(parts).sort_values(_COLUMNS[1], kind="stable")
        except (ValueError, KeyError):
            columns = ", ".join(_COLUMNS)
            log.doubt(f"shapes.txt was not used: it must be UTF-8 with commas, under the header {columns}.", Rank.WAYS)
            return {}
    places = points[_COLUMNS[2:]]
    sound = np.isfinite(points).all(axis=1) & places.any(axis=1)
    log.assume_of(
        points.index[~sound].unique(), "Points of shapes.txt that are no place were skipped, in the shapes {}."
    )
    places = places[sound]
    shapes = {str(shape): _in_space(rows.to_numpy()) for shape, rows in places.groupby(level=0)}
    shapes = {shape: corners for shape, corners in shapes.items() if 0 < _lengths(corners).sum() < _MOST_SHAPE_KM}
    log.assume_of(
        sorted(set(wanted) - shapes.keys()), "shapes.txt has no line for the shapes {}, so their ways are inferred."
    )
    return shapes


def _in_space(degrees: Floats) -> Floats:
    """Latitudes and longitudes as points whose distances are kilometres."""
    lat, lon = np.radians(degrees).T
    points: Floats = EARTH_RADIUS_KM * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return points


def _lengths(points: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return lengths


class _Line:
    """A shape in steps of equal length."""

    def __init__(self, corners: Floats) -> None:
        self._corners = np.r_[0, np.cumsum(_lengths(corners))] / _STEP_KM
        steps = np.arange(np.ceil(self._corners[-1]) + 1)
        self.points = np.column_stack([np.interp(steps, self._corners, axis) for axis in corners.T])
        self._tree = scipy.spatial.KDTree(self.points)

    def locate(self, stops: list[Floats | None]) -> list[int | None]:
        """The step at which each stop lies, if any. Some feeds draw one shape for both directions."""
        near = [[] if stop is None else sorted(self._tree.query_ball_point(stop, _STOP_KM)) for stop in stops]
        forward, backward = self._in_order(stops, near), self._in_order(stops[::-1], near[::-1])[::-1]
        return min(forward, backward, key=lambda steps: steps.count(None))

    def _in_order(self, stops: list[Floats | None], near: list[list[int]]) -> list[int | None]:
        found: list[int | None] = []
        reached = -1
        for stop, steps in zip(stops, near, strict=True):
            ahead = np.array([step for step in steps if step > reached], np.int64)
            # A ring comes by a stop more than once.
            visit = ahead[ahead - np.arange(len(ahead)) == ahead[:1]] if len(ahead) else ahead
            if len(visit):
                reached = int(visit[np.linalg.norm(self.points[visit] - stop, axis=1).argmin()])
            found.append(reached if len(visit) else None)
        return found

    def piece(self, ends: Pair, start: int | None, end: int | None) -> _Piece | None:
        """Nothing where the shape misses a stop, or is a mere straight line from one to the other."""
        if start is None or end is None:
            return None
        low, high = sorted((start, end))
        corners = self._corners[slice(*np.searchsorted(self._corners, [low + 1, high - 1]))]
        if not len(corners):
            return None
        straight_km = np.diff([low, *corners, high]).max() * _STEP_KM
        points = self.points[low : high + 1][:: 1 if start < end else -1].copy()
        return _Piece(ends, points, _BESIDE_KM + _CORNER_SHARE * straight_km)


def _detour_km(piece: _Piece) -> float:
    """A piece's length if that is many times the straight line, as by a mistyped point, and else 0."""
    km, straight = len(piece.points) * _STEP_KM, np.linalg.norm(piece.points[-1] - piece.points[0])
    return km if km > max(_DETOUR_FACTOR * straight, straight + _DETOUR_KM) else 0.0


def _identity(piece: _Piece) -> tuple[Pair, int, int]:
    """What the pieces of many shapes that run on one track have in common."""
    return piece.ends, len(piece.points) // 3, hash(piece.points[len(piece.points) // 2].round().tobytes())


def _course(piece: _Piece, stations: dict[str, Floats], tracks: Mapping[str, dict[bytes, Floats]]) -> Course:
    tree, last = scipy.spatial.KDTree(piece.points), len(piece.points) - 1
    km, steps = np.array(tree.query(np.array(list(stations.values())), distance_upper_bound=piece.beside_km))
    beside = {key: int(step) for key, step, away in zip(stations, steps, km, strict=True) if away < np.inf}
    passed = {
        step: key
        for key, step in beside.items()
        if key not in piece.ends
        and 0 < step < last
        and any(np.max(tree.query(around)[0]) <= _SAME_TRACK_KM for around in tracks.get(key, {}).values())
    }
    way = (piece.ends[0], *(passed[step] for step in sorted(passed)), piece.ends[1])
    return Course(way, tuple((np.diff([0, *sorted(passed), last]) * _STEP_KM).tolist()), frozenset(beside))
