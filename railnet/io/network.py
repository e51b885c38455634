"""A network's folder: reading it with every problem reported at once, and writing it."""

import datetime
import warnings
import zoneinfo
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from railnet.check.conflicts import find_conflicts
from railnet.errors import InputError, did_you_mean, noting
from railnet.inference.routing import Router
from railnet.io.dated_times import Day
from railnet.io.folders import check_vacant, check_writable, has_mark, replace_files, settled
from railnet.io.limits import MOST_CALLS, MOST_STATIONS, MOST_TRAINS, LimitError, check_count
from railnet.io.lines import TRACK_COLUMNS, parse_sections, parse_stations
from railnet.io.links import check_links, parse_links
from railnet.io.slips import slips, unread_files
from railnet.io.tables import Table, normal_heading, read_table
from railnet.io.text import PathLike, missing
from railnet.io.timetables import CALL_COLUMNS, check_routes, parse_timetable, parse_trains
from railnet.io.toml import check_format_version, read_toml, toml_lines, unknown_keys
from railnet.io.writing import csv_bytes
from railnet.model.calls import Ints
from railnet.model.network import Network, is_typed
from railnet.model.plan import timetable_table
from railnet.model.rules import Rules
from railnet.model.scenario import Scenario
from railnet.model.track import track_graph
from railnet.version import FORMAT_VERSION

NETWORK_FILES = ("stations.csv", "sections.csv", "timetable.csv", "trains.csv", "rules.toml", "network.toml")
LINKS_FILE = "links.csv"

# Each column's default, whose type is the column's.
_STATIONS = {"station": "", "name": "", "tracks": 1, "overtaking": True, "lat": np.nan, "lon": np.nan}
_SECTIONS = {"section": "", "direction": "", "station": "", "km": np.nan}
_TIMETABLE = {"train": "", "station": "", "arrival_s": 0, "departure_s": 0, "stop": True, "min_run": 0}
_TRAINS = {"train": "", "speed_grade": 1.0, "stop_ratio": np.nan, "km_before": 0.0, "km_after": 0.0}
_LINKS = {"from_train": "", "to_train": "", "station": "", "min_time": np.nan}
_OPTIONAL = {"shared": False, "single": False, "lines": 1, "max_trains": np.nan, "line": 1}

_MOST_CONFLICTS_LISTED = 20
_MARK = "# Written by railnet"

_Part = TypeVar("_Part")


def read_network(folder: PathLike, *, allow_conflicts: bool = False) -> Network:
    """Read and validate a network's folder.

    Passing calls that ``timetable.csv`` leaves out are derived.

    Parameters
    ----------
    folder
        Holds ``stations.csv``, ``sections.csv`` and ``timetable.csv``, and may hold ``trains.csv``, ``links.csv``,
        ``rules.toml`` and ``network.toml``. docs/formats.md describes them.
    allow_conflicts
        Accept a planned timetable that breaks the rules, so that :func:`check_timetable` can list its conflicts.
        Such a network is rescheduled only from a stated ``now``.

    Raises
    ------
    InputError
        With every problem found, each with its file, row and remedy.
    """
    with settled(folder):
        reading = _Reading(Path(folder))
        network, rows = _read(reading)
    if not allow_conflicts:
        _refuse_conflicts(network, rows)
    return network


def build_network(
    stations: pd.DataFrame,
    sections: pd.DataFrame,
    timetable: pd.DataFrame,
    trains: pd.DataFrame | None = None,
    *,
    links: pd.DataFrame | None = None,
    rules: Rules | None = None,
    name: str = "",
    date: datetime.date | None = None,
    timezone: str = "",
    left_out: Mapping[str, str] | None = None,
) -> Network:
    """A network from typed tables, with absent columns and cells at their defaults. Nothing is validated."""
    names = timetable["train"].to_numpy(object)
    first, last = np.r_[True, names[1:] != names[:-1]], np.r_[names[1:] != names[:-1], True]
    arrival, departure = timetable["arrival_s"], timetable["departure_s"]
    calls = timetable.assign(
        arrival_s=np.where(first, departure, arrival),
        departure_s=np.where(last, arrival, departure),
        stop=timetable["stop"] if "stop" in timetable else first | last | (departure > arrival),
    )
    listed = pd.DataFrame({"train": names[first]})
    return Network(
        stations=_filled(stations, _STATIONS),
        sections=_filled(sections, _SECTIONS),
        timetable=_filled(calls, _TIMETABLE),
        trains=_filled(listed if trains is None else listed.merge(trains, "left", on="train"), _TRAINS),
        links=_filled(pd.DataFrame() if links is None else links, _LINKS),
        rules=rules or Rules(),
        name=name,
        date=date,
        timezone=timezone,
        left_out=left_out or {},
    )


def _filled(table: pd.DataFrame, defaults: Mapping[str, Any]) -> pd.DataFrame:
    columns = {}
    # pandas keeps flags with gaps as objects, like the text of a user's own column.
    typed = [name for name in _OPTIONAL if name in table and is_typed(table[[name]].dropna().infer_objects(), name)]
    others = {name: _OPTIONAL[name] if name in typed else "" for name in table.columns if name not in defaults}
    for column, default in {**defaults, **others}.items():
        values = table[column].to_numpy() if column in table else np.full(len(table), default)
        columns[column] = pd.Series(np.where(pd.isna(values), default, values)).astype(type(default))
    return pd.DataFrame(columns)


class _Reading:
    """One folder's files and the problems found in them, so that a bad file does not hide the next."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files = _list_files(folder)
        self.problems: list[str] = []
        self.version = FORMAT_VERSION

    def has(self, stem: str) -> bool:
        return f"{stem}.csv" in self.files or f"{stem}.xlsx" in self.files

    def attempt(self, step: Callable[..., _Part], *arguments: Any) -> _Part | None:
        try:
            return step(*arguments)
        except LimitError:
            raise
        except InputError as error:
            self.problems += error.problems
            return None

    def table(self, stem: str, required: Sequence[str], most_rows: int) -> Table:
        path = self.files.get(f"{stem}.csv") or self.files.get(f"{stem}.xlsx")
        if path is None:
            spare = [file.name for name, file in self.files.items() if name not in NETWORK_FILES]
            hint = did_you_mean(f"{stem}.csv", [name for name in spare if name[:2].lower() == stem[:2]])
            remedy = f"{hint} Then rename that." if hint else f" Add it, with the columns {', '.join(required)}."
            raise InputError(f"{self.folder} has no {stem}.csv.{remedy}")
        table = read_table(path, required, most_rows=most_rows)
        if not len(table) and stem not in ("trains", "links"):
            raise InputError(f"{table.name} has a header but no rows. Add its {stem.replace('timetable', 'calls')}.")
        self.problems += table.problems
        table.problems = self.problems
        return table

    def toml(self, name: str, known: Sequence[str]) -> dict[str, Any]:
        values = (self.attempt(read_toml, self.files[name]) if name in self.files else None) or {}
        if "format_version" in known:
            # Nothing else can be trusted to mean what it means today, so this problem stands alone.
            self.version = values.get("format_version", FORMAT_VERSION)
            check_format_version(name, self.version)
        self.problems += unknown_keys(name, values, known)
        return {key: value for key, value in values.items() if key in known}


def _list_files(folder: Path) -> dict[str, Path]:
    try:
        files = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except FileNotFoundError:
        raise missing(folder) from None
    except NotADirectoryError:
        remedy = "Give the folder that holds stations.csv, or make one from this file with `railnet import`."
        raise InputError(f"{folder} is a file, and a network is a folder. {remedy}") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check the path and its permissions.") from None
    if "result.json" in files and "inputs" in files and "stations.csv" not in files:
        raise InputError(f"{folder} holds a result, not a network. Its network is in {folder / 'inputs'}.")
    if "sweep.jsonl" in files and "stations.csv" not in files:
        raise InputError(f"{folder} holds a sweep, not a network. Its page is {folder / 'sweep.html'}.")
    return files


def _read(reading: _Reading) -> tuple[Network, Ints]:
    """The network, and for each call its row in timetable.csv, or -1 if it was derived."""
    for message in unread_files(reading.files, (*NETWORK_FILES, LINKS_FILE)):
        warnings.warn(message, stacklevel=3)
    facts, rules = _read_facts(reading), _read_rules(reading)
    table = reading.attempt(reading.table, "stations", ("station", "tracks"), MOST_STATIONS)
    stations = reading.attempt(parse_stations, table, reading.version) if table else None
    table = reading.attempt(reading.table, "sections", ("section", "station", "km"), MOST_CALLS)
    sections = parse_sections(table, stations, reading.version) if table else None
    calls = reading.attempt(reading.table, "timetable", CALL_COLUMNS, MOST_CALLS)
    day = Day(facts["date"], facts["timezone"] or "")
    has_lines = sections is not None and is_typed(sections, "lines")
    timetable = reading.attempt(parse_timetable, calls, stations, has_lines, day) if calls else None
    # A hole in the line would be blamed on every train that runs across it.
    routable = stations is not None and sections is not None and (sections[["section", "station"]] != "").all(axis=None)
    skips = False
    if routable and calls and timetable is not None and sections is not None:
        skips = check_routes(calls, timetable, sections)
    known = None if timetable is None else timetable["train"].unique().tolist()
    trains, link_table = _read_trains(reading, known), _link_table(reading)
    links = parse_links(link_table, stations, known) if link_table else None
    if reading.problems or stations is None or sections is None or timetable is None or calls is None:
        raise InputError(*reading.problems)
    network = build_network(stations, sections, timetable, trains, links=links, rules=rules, **facts)
    rows = calls.cells.index.to_numpy(np.int64)
    if skips:
        network, rows = _with_passing_calls(network, rows)
    _check_lines(calls, network, rows)
    if link_table:
        check_links(link_table, network)
    if reading.problems:
        raise InputError(*reading.problems)
    for message in slips(network, calls.name, rows):
        warnings.warn(message, stacklevel=3)
    if calls.bare_formulas:
        network.timetable.attrs["bare_formulas"] = calls.bare_formulas
    return network, rows


def _read_trains(reading: _Reading, known: list[str] | None) -> pd.DataFrame | None:
    table = reading.attempt(reading.table, "trains", ("train",), MOST_TRAINS) if reading.has("trains") else None
    return reading.attempt(parse_trains, table, known) if table else None


def _link_table(reading: _Reading) -> Table | None:
    if not reading.has("links"):
        return None
    if reading.version == 1:
        message = "links.csv is not read, since network.toml has format_version = 1. Set that to 2 if it links trains."
        warnings.warn(message, stacklevel=4)
        return None
    return reading.attempt(reading.table, "links", ("from_train", "to_train", "station"), MOST_CALLS)


def _check_lines(table: Table, network: Network, rows: Ints) -> None:
    """A row's line holds until the next listed call, so a derived call's fault is that of the row before."""
    faulty = np.flatnonzero(network.planned.line > network.calls.lines)
    calls = dict(zip((np.cumsum(rows >= 0) - 1)[faulty].tolist(), faulty.tolist(), strict=True))

    def describe(place: int) -> str:
        call = calls[place]
        lines, segment = network.calls.lines[call], network.spoken_segments[network.calls.segment[call]]
        has = "only line 1" if lines == 1 else f"lines 1 to {lines}"
        return f"line is {network.planned.line[call]}, but {segment} has {has}. Mend it, or lines in sections.csv."

    table.report(np.isin(np.arange(len(table)), list(calls)), describe)


def _read_rules(reading: _Reading) -> Rules:
    values = reading.toml("rules.toml", [field.name for field in fields(Rules)])
    with noting(reading.problems, "rules.toml"):
        return Rules(**{key: int(v) if isinstance(v, float) and v.is_integer() else v for key, v in values.items()})
    return Rules()


def _read_facts(reading: _Reading) -> dict[str, Any]:
    values = reading.toml("network.toml", ("format_version", "name", "date", "timezone", "left_out"))
    left_out = values.get("left_out", {})
    if not isinstance(left_out, dict):
        reading.problems.append('network.toml: left_out is no table. Write it as {"T1" = "the reason"}, or remove it.')
    return {
        "left_out": {train: str(why) for train, why in left_out.items()} if isinstance(left_out, dict) else {},
        "name": str(values.get("name") or reading.folder.resolve().name),
        "date": reading.attempt(_date, values["date"]) if values.get("date", "") != "" else None,
        "timezone": reading.attempt(_timezone, str(values["timezone"])) if values.get("timezone") else "",
    }


def _date(value: object) -> datetime.date:
    try:
        return datetime.datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise InputError(f"network.toml: date is {value!r}. Write it as 2025-07-22.") from None


def _timezone(name: str) -> str:
    try:
        return zoneinfo.ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        hint = did_you_mean(name, zoneinfo.available_timezones())
        raise InputError(f"network.toml: timezone is {name!r}. Give a name such as 'Asia/Shanghai'.{hint}") from None


def _with_passing_calls(network: Network, rows: Ints) -> tuple[Network, Ints]:
    # Inference loads scipy, which a timetable that lists every call can do without.
    from railnet.inference.completion import complete_calls

    router = Router(track_graph(network.sections))
    check_count("timetable.csv, with its passing calls,", "calls", router.count_calls(network.timetable), MOST_CALLS)
    calls = complete_calls(network, router)
    return replace(network, timetable=_filled(calls, _TIMETABLE)), np.r_[rows, -1][calls.index]


def _refuse_conflicts(network: Network, rows: Ints) -> None:
    conflicts = find_conflicts(Scenario(network), network.planned)
    problems = []
    for conflict in conflicts[:_MOST_CONFLICTS_LISTED]:
        given = [str(row) for row in sorted(rows[list(conflict.calls)].tolist()) if row >= 0]
        where = f" row{'s' * (len(given) > 1)} {', '.join(given)}" if given else ", at a derived passing time"
        problems.append(f"timetable.csv{where}: {conflict.text} {conflict.remedy}")
    if rest := len(conflicts) - len(problems):
        problems.append(f"timetable.csv has {rest:,} more conflicts. `railnet check` on the folder lists them.")
    if problems:
        problems[-1] += " To have railnet resolve such conflicts, reschedule with --now before the first train."
        raise InputError(*problems)


def write_network(network: Network, folder: PathLike) -> None:
    """Save a network as a folder that :func:`read_network` reads back.

    A network that railnet wrote there before is replaced. Other files are left alone.

    Raises
    ------
    InputError
        If the folder cannot be written to, or holds files of the same names from another source.
    """
    save_network(network, folder)


def save_network(network: Network, folder: PathLike, beside: Mapping[str, str] | None = None) -> None:
    """The same with other files ``beside`` it, in one step. The links of the network that is replaced go with it."""
    check_network_folder(folder)
    files = network_files(network) | dict(beside or {})
    replace_files(folder, files, remove={LINKS_FILE}.difference(files))


def check_network_folder(folder: PathLike) -> None:
    """Raise if :func:`write_network` could not write there."""
    check_writable(folder)
    with settled(folder):
        if not has_mark(Path(folder, "network.toml"), _MARK.encode()):
            check_vacant(folder, (*NETWORK_FILES, LINKS_FILE), "network")
        elif not has_mark(Path(folder, "network.toml"), LINKS_FILE.encode()):
            # The user has added it since.
            check_vacant(folder, (LINKS_FILE,), "network")


def network_files(network: Network) -> dict[str, str | bytes]:
    """The name and content of each file of a network's folder."""
    calls = network.timetable
    timetable = timetable_table(network, network.planned)[[*CALL_COLUMNS, "stop"]]
    timetable["min_run"] = calls["min_run"].where(calls["min_run"] > 0)
    extras = calls.drop(columns=list(_TIMETABLE))
    if is_typed(calls, "line"):
        extras["line"] = calls["line"].mask(network.calls.last)
    with_links = f", {LINKS_FILE} too," if len(network.links) else ""
    facts = {"name": network.name or None, "date": network.date, "timezone": network.timezone or None}
    return {
        "stations.csv": csv_bytes(_without_blank(_in_words(network.stations), ("name", "lat", "lon"))),
        "sections.csv": csv_bytes(_without_blank(_in_words(network.sections), ("direction",))),
        "timetable.csv": csv_bytes(_without_blank(timetable, ("min_run",)).join(extras)),
        "trains.csv": csv_bytes(_without_blank(network.trains, ("stop_ratio",))),
        **({LINKS_FILE: csv_bytes(network.links)} if len(network.links) else {}),
        # Every rule is spelt out, so that the folder means the same if a later release changes a default.
        "rules.toml": toml_lines(asdict(network.rules)),
        "network.toml": f"{_MARK}, which replaces this network{with_links} if told to write here again.\n"
        + toml_lines({"format_version": _version(network)} | facts | {"left_out": dict(network.left_out) or None}),
    }


def _version(network: Network) -> int:
    """A network with columns of its own under the names that version 2 has taken stays in version 1."""
    taken = [(network.stations, ("shared",)), (network.sections, TRACK_COLUMNS)]
    own = any(
        normal_heading(name) in names and not is_typed(table, name) for table, names in taken for name in table.columns
    )
    return 1 if own else FORMAT_VERSION


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: np.where(table[name], "yes", "no") for name in table.select_dtypes(bool).columns})


def _without_blank(table: pd.DataFrame, optional: Sequence[str]) -> pd.DataFrame:
    return table.drop(columns=[column for column in optional if (table[column].isna() | (table[column] == "")).all()])
