"""A train diagram of pyETRC or qETRC: JSON with the lines, and each train's times along them."""

import json
import math
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railnet.errors import InputError
from railnet.importing.formats.selection import Listed, Options, same_ids, select
from railnet.importing.formats.size import check_calls
from railnet.inference.account import Checklist
from railnet.inference.distances import LEAST_KM
from railnet.inference.log import Log, Rank
from railnet.inference.sections import sections_table
from railnet.inference.trips import Call, Link, Pair, Source, Station, Trip, pair, stretches
from railnet.io.cells import parse_time
from railnet.io.limits import MOST_CALLS, MOST_STATIONS, MOST_TRAINS, check_count
from railnet.io.lines import MOST_KM
from railnet.io.pyetgr import DOWN, OWN_KEY, UP
from railnet.io.text import decode, read_bytes
from railnet.model.clock import DAY_S
from railnet.phrases import quoted

_KEYS_READ = ("zhanming", "licheng", "counter", "direction", "ddsj", "cfsj", OWN_KEY)


@dataclass
class _Place:
    name: str
    id: str
    km: float
    ways: int
    station: Station
    up_km: float | None  # from the same origin, where the up track has a length of its own


@dataclass
class _Line:
    name: str
    places: list[_Place]
    direction: str | None  # of an exported section, which runs one way only
    repeated: list[str]  # stations that it lists again


def is_diagram(path: Path) -> bool:
    """Whether a file is JSON, in any encoding. Older diagrams end in .json."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(256).lstrip(b" \t\r\n\0\xef\xbb\xbf\xfe\xff")
    return path.suffix.lower() in (".pyetgr", ".json") or start.startswith(b"{")


def read_pyetgr(path: Path, options: Options, log: Log) -> Source:
    """The diagram's lines and trains. A train's type counts as its route."""
    text = decode(read_bytes(path), path.name)
    check_count(path.name, "calls", text.count('"ddsj"'), MOST_CALLS)
    try:
        diagram = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path.name} line {error.lineno} is not valid JSON. Save the diagram again.") from None
    except (RecursionError, ValueError):
        raise _misshapen(path.name, "content") from None
    entries = [_get(diagram, "line", dict, path.name), *_get(diagram, "lines", list, path.name, [])]
    lines = [_line(entry, number, path.name) for number, entry in enumerate(entries, 1)]
    places = [place for line in lines for place in line.places]
    check_count(path.name, "stations", len(places), MOST_STATIONS)
    # A yard, written station::yard, counts as its station unless the line lists that very yard.
    ids = {_bare(place.name): place.id for place in reversed(places)} | {place.name: place.id for place in places}
    trains = _get(diagram, "trains", list, path.name)
    if len(trains) > MOST_TRAINS:
        _check_trains(trains, ids, path.name, options)
    listed = [_train(train, ids, path.name, number) for number, train in enumerate(trains, 1)]
    check_count(path.name, "calls", sum(len(entry.trip.calls) for entry in listed), MOST_CALLS)
    trips, date = select(listed, options, log)
    _account_for(diagram, trips, set(ids.values()), path.name, log)
    sections = _sections(lines, trips)
    _doubt_lines(lines, set(sections["station"]), log)
    return Source(
        name=lines[0].name,
        trips=trips,
        stations={place.id: place.station for place in places},
        sections=sections,
        date=date,
        repeats_daily=lines[0].direction is None,
        exact=True,
        exported=lines[0].direction is not None,
        links=_rotations(_get(diagram, "circuits", list, path.name, []), trips, path.name, log),
    )


def _doubt_lines(lines: list[_Line], laid: set[str], log: Log) -> None:
    hops = (hop for line in lines for hop in pairwise(line.places))
    log.doubt_of(
        {f"{start.name} to {end.name}": (start.id, end.id) for start, end in hops if _is_unlike(start, end)},
        "'counter' is unlike 'licheng' from {}. Its difference was taken as the up track's length. Check both.",
        Rank.WAYS,
    )
    log.doubt_of(
        {f"{station} on {line.name}": () for line in lines for station in line.repeated},
        "A line lists these stations twice, and only the first counts: {}. For a ring, give --sections.",
        Rank.TRAINS,
    )
    unserved = (place.name for line in lines for place in line.places if place.id not in laid)
    log.assume_of(unserved, "No train runs on the line at {}, so it is not in the network.")


def _is_unlike(start: _Place, end: _Place) -> bool:
    """Whether the up track runs the other way, or is less than half or more than twice as long."""
    up_km = _up_km(start, end)
    return bool(up_km) and not 0.5 <= up_km / (end.km - start.km) <= 2


def _up_km(start: _Place, end: _Place) -> float:
    """How far "counter" rises from one station to the next, or 0 where it does not say."""
    return 0.0 if start.up_km is None or end.up_km is None else end.up_km - start.up_km


def _check_trains(trains: list[object], ids: dict[str, str], file: str, options: Options) -> None:
    """Count those of the chosen types that run on the lines, before their times are read."""
    wanted, codes = {route.strip().casefold() for route in options.routes}, {name: n for n, name in enumerate(ids)}
    runs = [
        [
            codes.get(str(row.get("zhanming")), len(ids))
            for row in _get(train, "timetable", list, file, [])
            if isinstance(row, dict)
        ]
        for train in trains
        if not wanted or _get(train, "type", str, file, "").casefold() in wanted
    ]
    stations = {codes[name]: (key, Station(name)) for name, key in ids.items()}
    if not options.on_sections:
        options = replace(options, on_sections=set(ids.values()), match=same_ids)
    numbers = np.repeat(np.arange(len(runs)), list(map(len, runs)))
    check_calls(file, numbers, np.fromiter(chain(*runs), int), stations, options)


def _account_for(diagram: dict[str, Any], trips: list[Trip], on_lines: set[str], file: str, log: Log) -> None:
    """Name the parts of the diagram that are not read, and the stations whose rows lie off its lines."""
    parts = [key for key, value in diagram.items() if value]
    parts += [f"line.{key}" for key, value in diagram["line"].items() if value]
    rows = (row for train in diagram["trains"] for row in train["timetable"])
    for kind, entries in (("station", diagram["line"]["stations"]), ("timetable", rows)):
        keys = {key for entry in entries for key, value in entry.items() if value}
        parts += [f"{kind}.{key}" for key in sorted(keys.difference(_KEYS_READ))]
    used = ("line", "lines", "trains", "circuits", "line.name", "line.stations", f"line.{OWN_KEY}")
    log.account.enter(Checklist(file, "part", parts)).use(used)
    beyond = [call.station for trip in trips for call in trip.calls if call.station not in on_lines]
    log.account.enter(Checklist(file, "station", beyond)).pass_over(beyond, "on no line of the diagram")


def _rotations(circuits: list[object], trips: list[Trip], file: str, log: Log) -> list[Link]:
    """A link wherever a rotation's train ends at the station at which its next starts."""
    known = {name: trip for trip in reversed(trips) for name in (*trip.aliases, trip.name) if trip.calls}
    links, apart = [], []
    for number, circuit in enumerate(circuits, 1):
        where = f"{file} circuit {number}"
        # An entry's "link" only tells the editors whether to draw the turnaround.
        names = [_get(entry, "checi", str, where, "").strip() for entry in _get(circuit, "order", list, where, [])]
        for one, other in pairwise(names):
            if (
                one in known
                and other in known
                and (end := known[one].calls[-1].station) == known[other].calls[0].station
            ):
                links.append(Link(known[one].keys[0], known[other].keys[0], end, "rotation"))
            else:
                apart.append(f"{one} and {other}")
    log.assume_of(apart, "Trains of one rotation are not linked where the diagram does not show them turn: {}.")
    return links


def _get(entry: object, key: str, kind: Any, where: str, default: Any = ...) -> Any:
    value = entry.get(key) if isinstance(entry, dict) else None
    if value is None and default is not ... and isinstance(entry, dict):
        return default
    if not isinstance(value, kind):
        raise _misshapen(where, f"'{key}'")
    return value


def _misshapen(where: str, what: str) -> InputError:
    return InputError(f"{where}: its {what} is missing or not as pyETRC and qETRC write it. Save the diagram again.")


def _bare(name: str) -> str:
    return name.split("::")[0].strip()


def _line(entry: object, number: int, file: str) -> _Line:
    places = [_place(station, file) for station in _get(entry, "stations", list, file)]
    name = _get(entry, "name", str, file, "").strip() or f"line {number}"
    direction = _get(_get(entry, OWN_KEY, dict, file, {}), "direction", str, file, None)
    # An exported section may be a ring, but no station is in two places along a line.
    firsts = {place.id: place for place in reversed(places)}
    closes = direction is not None and len(firsts) > 2 and places[0].id == places[-1].id
    repeated = [place.name for place in places[: len(places) - closes] if firsts[place.id] is not place]
    places = [place for place in places if firsts[place.id] is place] + places[-1:] * closes
    # Two yards of one station may share a km, but a segment needs a length.
    sign = math.copysign(1, places[-1].km - places[0].km) if places else 1
    for before, place in pairwise(places):
        if (place.km - before.km) * sign < 1e-4:
            place.km = round(before.km + sign * LEAST_KM, 6)
    return _Line(name, places, direction, repeated)


def _place(entry: object, file: str) -> _Place:
    name = _get(entry, "zhanming", str, f"{file}, a station").strip()
    where = f"{file} station {quoted(name)}"
    own = _get(entry, OWN_KEY, dict, where, {})
    km = _get(own, "km", int | float, where, _get(entry, "licheng", int | float, where))
    tracks = _get(own, "tracks", int, where, None)
    if not name or not -MOST_KM < km < MOST_KM or not 0 <= (tracks or 0) <= 1000:
        raise _misshapen(where, "name, 'licheng' or track count")
    up_km = _get(entry, "counter", int | float, where, None)
    if up_km is not None and not -MOST_KM < up_km < MOST_KM:
        raise _misshapen(where, "'counter'")
    key = _get(own, "station", str, where, "").strip() or name
    station = Station(name * (key != name), tracks=tracks, overtaking=_get(own, "overtaking", bool, where, True))
    return _Place(name, key, float(km), _get(entry, "direction", int, where, DOWN | UP), station, up_km)


def _train(train: object, ids: dict[str, str], file: str, position: int) -> Listed:
    where = f"{file} train {position}"
    numbers = [str(number).strip() for number in _get(train, "checi", list, where) if number]
    name = next(filter(None, numbers), "") or where
    entry = Listed(Trip(name, [], aliases=tuple(numbers), keys=(where,)), route=_get(train, "type", str, where, ""))
    termini = {_bare(_get(train, end, str, where, "")) for end in ("sfz", "zdz")}
    rows = _get(train, "timetable", list, where)
    for number, row in enumerate(rows):
        station = _get(row, "zhanming", str, where).strip()
        own = _get(row, OWN_KEY, dict, where, {})
        call = Call(ids.get(station) or ids.get(_bare(station)) or station, place=f"{where} row {number + 1}")
        times = [_get(row, key, str, where, "") for key in ("ddsj", "cfsj")]
        days = _get(own, "days", list, where, [0, 0])
        if len(days) != 2 or not all(isinstance(day, int) and day >= 0 for day in days):
            raise _misshapen(where, "'days'")
        try:
            call.arrival, call.departure = (
                parse_time(time) + day * DAY_S if time else None for time, day in zip(times, days, strict=True)
            )
        except InputError as error:
            if station in ids or _bare(station) in ids:
                entry.fault = f"at {station}, {error}"
        at_terminus = number in (0, len(rows) - 1) and _bare(station) in termini
        call.stop = _get(own, "stop", bool, where, at_terminus) or call.arrival != call.departure
        entry.trip.calls.append(call)
    return entry


def _sections(lines: list[_Line], trips: list[Trip]) -> pd.DataFrame:
    """A section for each line and each direction that has trains. Track that two lines share goes to the first."""
    sections: list[tuple[str, str, list[_Place]]] = []
    laid: set[Pair] = set()
    for line in lines:
        ways = _ways(line, trips) if line.direction is None else {line.direction: line.places}
        for direction, places in ways.items():
            title = f"{line.name} {direction}" if len(ways) > 1 else line.name
            chains = stretches(places, lambda start, end: pair(start.id, end.id) not in laid)
            sections += [(title, direction, chain) for chain in chains]
        laid.update(pair(start.id, end.id) for places in ways.values() for start, end in pairwise(places))
    return sections_table([(name, way, [(p.id, p.km) for p in chain]) for name, way, chain in sections])


def _ways(line: _Line, trips: list[Trip]) -> dict[str, list[_Place]]:
    """The stations of each direction: those marked for it, and any other that its trains call at."""
    position = {place.id: number for number, place in reversed(list(enumerate(line.places)))}
    used: dict[int, set[str]] = {DOWN: set(), UP: set()}
    for trip in trips:
        for start, end in pairwise(call.station for call in trip.calls if call.station in position):
            if start != end:
                used[DOWN if position[start] < position[end] else UP].update((start, end))
    down, up = ([place for place in line.places if place.ways & way or place.id in used[way]] for way in (DOWN, UP))
    ways = {"down": (DOWN, down), "up": (UP, _by_up_track(up)[::-1])}
    return {direction: places for direction, (way, places) in ways.items() if used[way]}


def _by_up_track(places: list[_Place]) -> list[_Place]:
    """A segment has the length that "counter" gives if it gives one, and else that of the down track."""
    measured = [replace(place, km=place.km if place.up_km is None else place.up_km) for place in places[:1]]
    for start, end in pairwise(places):
        km = end.km - start.km
        if up_km := _up_km(start, end):
            km = math.copysign(max(abs(up_km), LEAST_KM), km)
        measured.append(replace(end, km=round(measured[-1].km + km, 6)))
    return measured
