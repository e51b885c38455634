"""From a published timetable to a network."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path

from railnet.errors import InputError
from railnet.importing.formats.days import parse_date
from railnet.importing.formats.selection import Options
from railnet.importing.pipeline import import_source
from railnet.importing.report import MAP_FILE, REPORT_FILE, Imported
from railnet.importing.stations import matcher, read_sections, read_stations
from railnet.io.network import NETWORK_FILES, check_network_folder, save_network
from railnet.io.text import PathLike


def import_network(
    source: PathLike,
    *,
    out: PathLike | None = None,
    date: datetime.date | str | None = None,
    stations: PathLike | None = None,
    sections: PathLike | None = None,
    routes: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] = (),
    times: str | None = None,
    encoding: str | None = None,
) -> Imported:
    """Make a network from a published timetable, completing what it leaves out.

    Parameters
    ----------
    source
        A GTFS feed (zip or folder), a table (CSV or xlsx, or a folder of them) or a pyETRC/qETRC diagram.
    out
        A folder in which to save the network, ``import-report.txt`` and the map ``import-map.html``.
    date
        The service day, such as ``"2023-09-25"``. By default the day with the most trains.
    stations
        A table of stations with any of: ids, names, coordinates, tracks, overtaking and shared.
    sections
        A ``sections.csv``, to which the timetable is clipped. By default the lines are inferred, and so is
        any of the columns ``single``, ``lines`` and ``max_trains`` that it lacks.
    routes
        Import only these routes, whatever their type. ``"rail"`` stands for all that a feed types as rail.
    columns
        A table's own headings by role, such as ``{"train": "Zug"}``.
    ignore
        Parts of a table to pass over: a heading, a sheet, a file, or a place such as ``"row 7"`` or ``"C4"``.
    times
        How a table writes its times, where they could be read in two ways: ``24h``, ``12h``, ``fraction``,
        or ``minutes`` or ``seconds`` since midnight.
    encoding
        A table's encoding, such as ``"cp949"``. By default it is inferred.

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
    lists = [Path(file) for file in (stations, sections) if file is not None]
    if out is not None:
        _check_out(Path(out), [Path(source), *lists])
    station_list = None if stations is None else read_stations(stations)
    section_table = None if sections is None else read_sections(sections, station_list)
    wanted = [routes] if isinstance(routes, str) else [str(route) for route in routes]
    options = Options(
        date=_as_date(date),
        routes=wanted,
        columns=columns or {},
        other_inputs=lists,
        on_sections=() if section_table is None else set(section_table["station"]),
        match=matcher(station_list, section_table),
        ignore=[ignore] if isinstance(ignore, str) else [str(part) for part in ignore],
        times=times or "",
        encoding=encoding or "",
    )
    imported, log = import_source(Path(source), options, station_list, section_table)
    if out is not None:
        # The templates take a moment to load, which an import that saves nothing can do without.
        from railnet.views.review import review_page

        page = review_page(imported.network, log, imported.headline)
        save_network(imported.network, out, {REPORT_FILE: imported.report, MAP_FILE: page})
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
