"""The import, step by step: read, match stations, find or clip to the sections, complete, and report."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from railnet.errors import InputError
from railnet.importing.assembly import assemble
from railnet.importing.clipping import clip
from railnet.importing.days import parse_date
from railnet.importing.feed import Feed
from railnet.importing.gtfs import read_gtfs
from railnet.importing.lines import infer_track
from railnet.importing.pyetgr import is_diagram, read_pyetgr
from railnet.importing.report import REPORT_FILE, Imported
from railnet.importing.routing import Router
from railnet.importing.sections import cut_sections
from railnet.importing.sheets import read_sheets
from railnet.importing.source import Log, Source, Trip
from railnet.importing.stations import adopt_stations, read_sections, read_stations
from railnet.importing.trips import merge_coupled, name_apart, tidy
from railnet.io.folders import replace_files
from railnet.io.limits import MOST_STATIONS, MOST_TRAINS, check_count
from railnet.io.lines import track_graph
from railnet.io.network import NETWORK_FILES, check_network_folder, network_files
from railnet.io.text import PathLike, missing

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def import_network(
    source: PathLike,
    *,
    out: PathLike | None = None,
    date: datetime.date | str | None = None,
    stations: PathLike | None = None,
    sections: PathLike | None = None,
    routes: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
) -> Imported:
    """Make a network from a published timetable, completing what it leaves out.

    Parameters
    ----------
    source
        A GTFS feed (zip or folder), a table (CSV or xlsx, or a folder of them) or a pyETRC/qETRC diagram.
    out
        A folder in which to save the network and ``import-report.txt``.
    date
        The service day, such as ``"2023-09-25"``. By default the day with the most trains.
    stations
        A table of stations with any of: ids, names, coordinates, tracks and overtaking.
    sections
        A ``sections.csv``, to which the timetable is clipped. By default the lines are inferred.
    routes
        Import only these routes, whatever their type.
    columns
        A table's own headings by role, such as ``{"train": "Zug"}``.

    Returns
    -------
    Imported
        Its ``network`` keeps every published departure. ``left_out`` names each train that could not be fitted,
        and ``report`` tells all that was assumed.

    Raises
    ------
    InputError
        If a file cannot be read, or no train can be imported.
    """
    path, log = Path(source), Log()
    inputs = [Path(file) for file in (stations, sections) if file is not None]
    if out is not None:
        _check_out(Path(out), [path, *inputs])
    listed = None if stations is None else read_stations(stations)
    given = None if sections is None else read_sections(sections, listed)
    wanted = [routes] if isinstance(routes, str) else [str(route) for route in routes]
    timetable = _read(path, _as_date(date), wanted, columns or {}, inputs, log)
    if listed is not None or given is not None:
        adopt_stations(timetable, listed, given, log)
    network = assemble(timetable, *_on_sections(timetable, log), log)
    log.assume("Every train has speed grade 1, and the other rules are the defaults. See trains.csv and rules.toml.")
    imported = Imported(
        network=network,
        left_out=log.left_out,
        merged=log.merged,
        outside=tuple(log.outside),
        assumptions=tuple(log.assumptions),
    )
    if out is not None:
        replace_files(out, network_files(network) | {REPORT_FILE: imported.report})
    return imported


def _check_out(out: Path, inputs: list[Path]) -> None:
    check_network_folder(out)
    replaced = {out.resolve(), *((out / name).resolve() for name in NETWORK_FILES)}
    if lost := [str(path) for path in inputs if path.resolve() in replaced]:
        raise InputError(f"saving to {out} would write over {', '.join(lost)}. Choose another folder.")


def _as_date(date: datetime.date | str | None) -> datetime.date | None:
    parsed = parse_date(str(date))
    if date is not None and parsed is None:
        raise InputError(f"date is {date!r}. Write it as 2023-09-25.")
    return parsed


def _read(
    path: Path,
    date: datetime.date | None,
    routes: Sequence[str],
    columns: Mapping[str, str],
    spare: list[Path],
    log: Log,
) -> Source:
    """The content tells the format, since downloads often lose their suffix."""
    try:
        if not path.exists():
            raise missing(path)
        feed, diagram = Feed.find(path), is_diagram(path)
        tables = _tables_in(path, spare) if path.is_dir() and not feed else [path]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.") from None
    if columns and (feed or diagram):
        raise InputError(f"{path} is no table, so its columns cannot be named. Leave --column out.")
    if feed:
        return read_gtfs(feed, date, routes, log)
    if diagram:
        return read_pyetgr(path, date, routes, log)
    return read_sheets(tables, path.resolve().stem, date, routes, columns, log)


def _tables_in(folder: Path, spare: list[Path]) -> list[Path]:
    others = {path.resolve() for path in spare}
    files = [file for file in sorted(folder.iterdir()) if file.resolve() not in others and file.name[0] not in ".~"]
    if tables := [file for file in files if file.suffix.lower() in _TABLE_SUFFIXES]:
        return tables
    raise InputError(f"{folder} holds no GTFS feed (stop_times.txt and trips.txt) and no table. Give one file in it.")


def _on_sections(source: Source, log: Log) -> tuple[list[Trip], pd.DataFrame]:
    """The trains to be fitted, and the sections that they run on."""
    trips, sections = tidy(source, log), source.sections
    if sections is not None:
        trips = clip(source, trips, Router(track_graph(sections)), log)
    trips = merge_coupled(trips, log)
    if not trips:
        raise log.no_trains(source)
    used = {call.station for trip in trips for call in trip.calls} if sections is None else set(sections["station"])
    try:
        check_count(source.name, "trains", len(trips), MOST_TRAINS)
        check_count(source.name, "stations", len(used), MOST_STATIONS)
    except InputError as error:
        raise InputError(f"{error} Choose them with --sections or --route.") from None
    name_apart(trips, log)
    if sections is None:
        log.assume(
            "The lines follow from where trains call: double track, shared by express and stopping trains, and cut "
            "into sections at junctions. Give --sections if they are otherwise."
        )
        sections = cut_sections(infer_track(source, trips, log), trips, source)
    return trips, sections
