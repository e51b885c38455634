"""A train diagram of pyETRC or qETRC: JSON with the lines, and each train's times along them."""

from __future__ import annotations

import datetime
import json
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from railnet.errors import InputError
from railnet.importing.distances import LEAST_KM, Pair, pair
from railnet.importing.listing import Listed, select
from railnet.importing.sections import SECTION_COLUMNS, stretches
from railnet.importing.source import Call, Log, Source, Station, Trip
from railnet.io.cells import parse_time, quoted
from railnet.io.limits import MOST_CALLS, MOST_STATIONS, check_count
from railnet.io.lines import MOST_KM
from railnet.io.text import decode, read_bytes

# A station's "direction" has one bit for each way that trains run through it.
DOWN, UP = 1, 2
# railnet's export keeps under this key what the format has no place for. The editors ignore it.
OWN_KEY = "railnet"


def is_diagram(path: Path) -> bool:
    """Whether a file is JSON, in any encoding. Older diagrams end in .json."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(256).lstrip(b" \t\r\n\0\xef\xbb\xbf\xfe\xff")
    return path.suffix.lower() in (".pyetgr", ".json") or start.startswith(b"{")


def read_pyetgr(path: Path, date: datetime.date | None, routes: Sequence[str], log: Log) -> Source:
    """The diagram's lines and trains. A train's type counts as its route."""
    try:
        diagram = json.loads(decode(read_bytes(path), path.name))
    except json.JSONDecodeError as error:
        raise InputError(f"{path.name} line {error.lineno} is not valid JSON. Save the diagram again.") from None
    except (RecursionError, ValueError) as error:
        raise error if isinstance(error, InputError) else _misshapen(path.name, "content") from None
    lines = [_get(diagram, "line", dict, path.name), *_get(diagram, "lines", list, path.name, [])]
    places = [[_place(entry, path.name) for entry in _get(line, "stations", list, path.name)] for line in lines]
    check_count(path.name, "stations", sum(map(len, places)), MOST_STATIONS)
    ids = {place["zhanming"]: place["id"] for line in places for place in line}
    # A yard, written station::yard, counts as its station unless the line lists that very yard.
    ids = {_bare(name): station for name, station in reversed(ids.items())} | ids
    trains = _get(diagram, "trains", list, path.name)
    listed = [_train(train, ids, f"{path.name} train {number}") for number, train in enumerate(trains, 1)]
    check_count(path.name, "calls", sum(len(entry.trip.calls) for entry in listed), MOST_CALLS)
    trips, date = select(listed, date, routes, log)
    names = [_get(line, "name", str, path.name, "").strip() or f"line {n}" for n, line in enumerate(lines, 1)]
    sections = _sections(names, [_get(line, OWN_KEY, dict, path.name, {}) for line in lines], places, trips)
    stations = {place["id"]: place["station"] for line in places for place in line}
    daily = OWN_KEY not in lines[0]
    return Source(
        name=names[0], trips=trips, stations=stations, sections=sections, date=date, repeats_daily=daily, exact=True
    )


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


def _place(entry: object, file: str) -> dict[str, Any]:
    name = _get(entry, "zhanming", str, f"{file}, a station").strip()
    where = f"{file} station {quoted(name)}"
    own = _get(entry, OWN_KEY, dict, where, {})
    km, tracks = _get(entry, "licheng", int | float, where), _get(own, "tracks", int, where, None)
    if not name or not -MOST_KM <= km <= MOST_KM or not 0 <= (tracks or 0) <= 1000:
        raise _misshapen(where, "name, 'licheng' or track count")
    station = _get(own, "station", str, where, "").strip() or name
    facts = Station(name * (station != name), tracks=tracks, overtaking=_get(own, "overtaking", bool, where, True))
    ways = _get(entry, "direction", int, where, DOWN | UP)
    return {"zhanming": name, "id": station, "km": km, "ways": ways, "station": facts}


def _train(train: object, ids: dict[str, str], where: str) -> Listed:
    numbers = [str(number).strip() for number in _get(train, "checi", list, where) if number]
    name = next(filter(None, numbers), "") or where
    entry = Listed(Trip(name, []), route=_get(train, "type", str, where, ""))
    termini = {_bare(_get(train, end, str, where, "")) for end in ("sfz", "zdz")}
    rows = _get(train, "timetable", list, where)
    for number, row in enumerate(rows):
        station = _get(row, "zhanming", str, where).strip()
        own = _get(row, OWN_KEY, dict, where, {})
        call = Call(ids.get(station) or ids.get(_bare(station)) or station, day=_get(own, "day", int, where, 0))
        times = [_get(row, key, str, where, "") for key in ("ddsj", "cfsj")]
        try:
            call.arrival, call.departure = (parse_time(time) if time else None for time in times)
        except InputError as error:
            entry.fault = f"at {station}, {error}"
        if call.day < 0:
            raise _misshapen(where, "'day'")
        at_terminus = number in (0, len(rows) - 1) and _bare(station) in termini
        call.stop = _get(own, "stop", bool, where, at_terminus) or call.arrival != call.departure
        entry.trip.calls.append(call)
    return entry


def _sections(
    names: list[str], own: list[dict[str, Any]], lines: list[list[dict[str, Any]]], trips: list[Trip]
) -> pd.DataFrame:
    """A section for each line and each direction that has trains. Track that two lines share goes to the first."""
    rows: list[tuple[str, str, str, float]] = []
    laid: set[Pair] = set()
    titles: set[str] = set()
    for name, facts, places in zip(names, own, lines, strict=True):
        places = list({place["id"]: place for place in places}.values())
        km = dict(zip((place["id"] for place in places), _apart([place["km"] for place in places]), strict=True))
        ways = {way: stations for way in (DOWN, UP) if (stations := _way(places, way, trips))}
        for way, stations in ways.items():
            direction = "down" if way == DOWN else "up"
            title = f"{name} {direction}" if len(ways) > 1 else name
            direction = str(facts.get("direction", direction)) if len(ways) == 1 else direction
            for chain in stretches(stations, {hop for hop in pairwise(stations) if pair(*hop) not in laid}):
                title += f" ({len(titles) + 1})" * (title in titles)
                titles.add(title)
                rows += [(title, direction, station, km[station]) for station in chain]
        laid |= {pair(*hop) for stations in ways.values() for hop in pairwise(stations)}
    return pd.DataFrame(rows, columns=SECTION_COLUMNS)


def _way(places: list[dict[str, Any]], way: int, trips: list[Trip]) -> list[str]:
    """The stations of one direction: those marked for it, and any other that its trains call at."""
    ordered = places if way == DOWN else places[::-1]
    position = {place["id"]: number for number, place in enumerate(ordered)}
    used: set[str] = set()
    for trip in trips:
        on_line = [call.station for call in trip.calls if call.station in position]
        used.update(end for hop in pairwise(on_line) if position[hop[0]] < position[hop[1]] for end in hop)
    return [place["id"] for place in ordered if place["id"] in used or place["ways"] & way] if used else []


def _apart(kms: list[float]) -> list[float]:
    """Two yards of one station may share a km, but a segment needs a length."""
    sign = math.copysign(1, kms[-1] - kms[0]) if kms else 1
    for place in range(1, len(kms)):
        if (kms[place] - kms[place - 1]) * sign < 1e-4:
            kms[place] = round(kms[place - 1] + sign * LEAST_KM, 6)
    return [float(km) for km in kms]
