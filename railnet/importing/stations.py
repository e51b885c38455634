"""The user's own stations and sections, and which of the source's stations each one is."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import pandas as pd

from railnet.errors import InputError, did_you_mean
from railnet.importing.formats.headings import squeezed
from railnet.inference.distances import straight_km
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Course, Source, Station
from railnet.io.cells import parse_flag
from railnet.io.grids import HEADER_WITHIN_ROWS, read_grids
from railnet.io.limits import MOST_CALLS, MOST_STATIONS, check_count
from railnet.io.lines import parse_sections, report_repeats
from railnet.io.tables import read_table, table_by_roles
from railnet.io.text import PathLike, warn_of_guess
from railnet.model.track import track_graph
from railnet.phrases import quoted

_HEADINGS = {
    "station": "station",
    "id": "id stationid stopid code stationcode 编号 編號 代码 代碼 车站代码 車站代碼 电报码",
    "name": "name stationname stopname 站名 车站 車站 名称 名稱 车站名称 車站名稱",
    "lat": "lat latitude stoplat 纬度 緯度",
    "lon": "lon lng long longitude stoplon 经度 經度",
    "tracks": "tracks 股道 股道数 到发线数",
    "overtaking": "overtaking",
    "shared": "shared",
}
_FAR_KM = 5
_LEAST_SHARE, _ROUGH_KM = 0.8, 1
_ROLES = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_STATION_WORD = re.compile(r"(?<=.)(高[铁鐵]站|火?[车車]站|站|駅|\s(rail(way)? |train )?station|\sstn\.?)$")


@dataclass(frozen=True)
class StationList:
    """The stations of ``--stations``."""

    stations: dict[str, Station]
    own_ids: bool  # its ids are railnet's, in a column "station", and not a publisher's codes
    unused: tuple[str, ...] = ()  # sentences on what else its file holds


def read_stations(path: PathLike) -> StationList:
    """A list of stations with any of: id, name, coordinates, tracks, overtaking and shared."""
    grid, *other_sheets = read_grids(path, most_rows=MOST_CALLS)
    warn_of_guess(grid.guess)
    roles = [[_ROLES.get(squeezed(cell), "") for cell in row] for row in grid.rows[:HEADER_WITHIN_ROWS]]
    place = max(range(len(roles)), key=lambda row: len(set(roles[row]) - {""}))
    if not {"station", "id", "name"}.intersection(roles[place]):
        raise InputError(f"{grid.name} has no column of stations. Head one 'station', 'id' or 'name'.")
    columns = {role: roles[place].index(role) for role in roles[place] if role}
    table = table_by_roles(grid, place, columns)
    key = next(role for role in ("station", "id", "name") if role in roles[place])
    ids = table.text(key, required=True)
    report_repeats(table, ids, "station")
    tracks = [None if math.isnan(count) else int(count) for count in table.numbers("tracks", 0, 1000, whole=True)]
    places = table.coordinates("lat", "lon")
    shared = [None if math.isnan(flag) else bool(flag) for flag in table.parse("shared", parse_flag)]
    facts = zip(table.text("name"), places, tracks, table.flags("overtaking", True).tolist(), shared, strict=True)
    stations = [Station(name, *place, count, overtakes, both) for name, place, count, overtakes, both in facts]
    if table.problems:
        raise InputError(*table.problems)
    spare = [cell for column, cell in enumerate(grid.rows[place]) if cell and column not in columns.values()]
    unused = [f"{grid.name} column {quoted(cell)}" for cell in spare] + [sheet.name for sheet in other_sheets]
    return StationList(dict(zip(ids, stations, strict=True)), key == "station", tuple(unused))


def read_sections(path: PathLike, listed: StationList | None) -> pd.DataFrame:
    """A sections.csv, with each station by its id in the list of stations if it is there."""
    table = read_table(path, ("section", "station", "km"), most_rows=MOST_CALLS)
    if listed:
        finder = _Finder(listed.stations)
        table.cells["station"] = [finder.find(cell) or cell for cell in table.text("station")]
    if not len(table):
        raise InputError(f"{table.name} has no rows. List each section's stations under its header.")
    check_count(table.name, "stations", len(set(table.text("station"))), MOST_STATIONS)
    sections = parse_sections(table, None)
    if table.problems:
        raise InputError(*table.problems)
    return sections


class _Finder:
    """Finds a station by its id or name, exactly or else without letter case and a word such as 站 or "station"."""

    def __init__(self, stations: dict[str, Station]) -> None:
        self._levels: list[dict[str, set[str]]] = [defaultdict(set) for _ in range(3)]
        for key, station in stations.items():
            for level, text in ((0, key), (1, station.name), (2, _plain(key)), (2, _plain(station.name))):
                if text:
                    self._levels[level][text].add(key)

    def find(self, *texts: str, loosely: bool = True) -> str:
        for level, known in enumerate(self._levels[: 2 + loosely]):
            for text in texts:
                if len(found := known.get(_plain(text) if level == 2 else text, set())) == 1:
                    return next(iter(found))
        return ""


def _plain(name: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().replace("臺", "台").split())
    plain = _STATION_WORD.sub("", plain).replace(" ", "")
    return plain.lstrip("0") or plain if plain.isdecimal() else plain


def _known(listed: StationList | None, sections: pd.DataFrame | None) -> dict[str, Station]:
    return dict.fromkeys(() if sections is None else sections["station"], Station()) | (
        listed.stations if listed else {}
    )


def matcher(
    listed: StationList | None, sections: pd.DataFrame | None
) -> Callable[[dict[str, Station]], dict[str, str]]:
    """Tells which of the user's stations each of a source's will be."""
    return lambda own: _matches(own, _known(listed, sections), Log())


def match_stations(source: Source, listed: StationList | None, sections: pd.DataFrame | None, log: Log) -> None:
    """Rename the source's stations to the user's ids, and give them what the user knows of them."""
    on_sections = [] if sections is None else list(dict.fromkeys(sections["station"]))
    known = _known(listed, sections)
    own = dict.fromkeys((call.station for trip in source.trips for call in trip.calls), Station()) | source.stations
    matches = _matches(own, known, log)
    if own and not matches:
        example = next(iter(own))
        hint = did_you_mean(own[example].name or example, [*known, *(station.name for station in known.values())])
        raise InputError(
            f"none of the timetable's stations, such as {quoted(own[example].name or example)}, is among those given."
            + (hint or " List each with the timetable's spelling in a column 'name' of --stations.")
        )
    if listed:
        _doubt_list(listed, own, matches, on_sections, log)
    rename = sections is not None or bool(listed and listed.own_ids)
    ids = {key: matches.get(key, key) if rename else key for key in own}
    # A station that only happens to be spelt like one of the user's ids must not be taken for it.
    ids |= {key: f"{key} (2)" for key in own if rename and key in known and key not in matches}
    source.stations = {key: known[key] for key in on_sections} | {
        ids[key]: _combined(station, known[matches[key]], key, ids[key]) if key in matches else station
        for key, station in own.items()
    }

    @cache
    def renamed(course: Course) -> Course:
        return Course(tuple(ids[key] for key in course.way), course.km, frozenset(ids[key] for key in course.beside))

    for call in (call for trip in source.trips for call in trip.calls):
        call.station = ids[call.station]
        call.course = call.course and renamed(call.course)
    source.links = [link._replace(station=ids.get(link.station, link.station)) for link in source.links]
    log.bus_stops = {ids[key] for key in log.bus_stops}
    source.station_order = [ids.get(key, key) for key in source.station_order]
    if sections is not None:
        source.sections = sections
        _doubt_lengths(sections, source.stations, log)
        unmentioned = (key for key in on_sections if key not in matches.values())
        log.assume_of(unmentioned, "The timetable does not mention {}.", most=4)
    else:
        if source.sections is not None:
            source.sections = source.sections.assign(station=source.sections["station"].map(ids))
        unlisted = (own[key].name or key for key in own if key not in matches)
        log.assume_of(unlisted, "The list of stations lacks {}.", most=4)


def _doubt_list(
    listed: StationList, own: dict[str, Station], matches: dict[str, str], on_sections: list[str], log: Log
) -> None:
    log.doubt_of(
        dict.fromkeys(listed.unused, ()),
        f"These were not used: {{}}. A list of stations has one sheet, with any of {', '.join(_HEADINGS)}.",
        Rank.DETAIL,
    )
    used = {*matches.values(), *on_sections}
    log.assume_of(
        (key for key in listed.stations if key not in used),
        "These rows of the list of stations were matched to no station of the timetable: {}.",
    )
    names = {station.name: key for key, station in own.items() if station.name}
    given = {key: listed.stations[found].name for key, found in matches.items() if found in listed.stations}
    log.doubt_of(
        {
            f"{key} as {name}": (matches[key],)
            for key, name in given.items()
            if names.get(name, key) != key and own[key].name != name
        },
        "The list of stations names {}, which in the timetable is another station. Check its ids.",
        Rank.WAYS,
    )
    apart_km = {key: straight_km(own[key], listed.stations.get(found)) for key, found in matches.items()}
    log.doubt_of(
        {f"{own[key].name or key} by {km:.0f} km": (matches[key],) for key, km in apart_km.items() if km > _FAR_KM},
        "The list of stations moves {}. Check its lat and lon.",
        Rank.WAYS,
    )


def _doubt_lengths(sections: pd.DataFrame, stations: dict[str, Station], log: Log) -> None:
    short = {
        f"{start} to {end}": (start, end)
        for start, end, segment in track_graph(sections).edges(data=True)
        if segment["km"] + _ROUGH_KM < _LEAST_SHARE * straight_km(stations[start], stations[end])
    }
    log.doubt_of(short, "These segments are shorter than the straight line: {}. Check that km is no miles.", Rank.WAYS)


def _matches(own: dict[str, Station], known: dict[str, Station], log: Log) -> dict[str, str]:
    finder = _Finder(known)
    exact = {key: found for key, station in own.items() if (found := finder.find(key, station.name, loosely=False))}
    taken = set(exact.values())
    loose = {key: finder.find(key, station.name) for key, station in own.items() if key not in exact}
    loose = {key: found for key, found in loose.items() if found and found not in taken}
    spelt = (f"{own[key].name or key} is {known[found].name or found}" for key, found in loose.items())
    log.assume_of(spelt, "Stations were matched although spelt differently: {}.", most=4)
    return exact | loose


def _combined(own: Station, given: Station, own_id: str, new_id: str) -> Station:
    place = own if given.lat is None else given
    name = given.name or own.name or own_id * (own_id != new_id)
    tracks = own.tracks if given.tracks is None else given.tracks
    shared = own.shared if given.shared is None else given.shared
    return Station(name, place.lat, place.lon, tracks, own.overtaking and given.overtaking, shared)
