"""The calls of large tables, counted from their outlines before any is read."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import TypeAlias

import numpy as np
import pandas as pd

from railnet.errors import InputError
from railnet.importing.formats.days import parse_date
from railnet.importing.formats.headings import Headings, is_mark
from railnet.importing.formats.selection import Listed, Options, selected_names
from railnet.importing.formats.size import check_calls
from railnet.importing.formats.tables.blocks import Layout
from railnet.importing.formats.tables.labels import Spellings, split_events
from railnet.importing.formats.tables.long_headers import TIME_ROLES, find_long_tables
from railnet.importing.formats.tables.sheet import Sheet
from railnet.importing.formats.tables.sides import Margin, sides
from railnet.importing.formats.tables.time_cells import time_cells
from railnet.importing.formats.tables.titles import days_of_names
from railnet.inference.log import Log
from railnet.inference.trips import Station, Trip
from railnet.io.grids import TITLE_ROWS, Grid
from railnet.io.limits import MOST_CALLS, MOST_LISTED_TIMES, MOST_STATIONS, MOST_TRAINS, QUICK_CELLS, check_count
from railnet.io.outlines import Codes, Outline

# For each call, the code of its train, its station and what selects it.
_Calls: TypeAlias = dict[str, Codes]

_SELECTING = ("days", "date", "route")
_CORNER = 40  # columns that show a printed table's layout
_MOST_LINES = 2  # of one train in one table
_CLOCK = re.compile(r"\D{0,3}\d\d? ?[:：h] ?\d\d|[\d/-]+[ T]\d\d?:\d\d")
_BARE = re.compile(r"\D{0,3}\d\d?[:：h.,]? ?\d\d")
_AS_LISTED = (
    "So large a table is counted before it is read, with days only from its column or row of them and from the names "
    "of its sheets and files."
)


def check_tables(source: str, sheets: Iterable[tuple[str, Outline]], options: Options) -> None:
    """Refuse too much in these sheets, each with the stem of its file. What is quick to read is counted after that."""
    parts, names, texts, cells, listed = [], [], [], 0, 0
    for stem, outline in sheets:
        calls = _calls(outline, options) if outline.height else {}
        cells, listed = cells + len(outline.codes), listed + len(calls.get("train", ()))
        check_count(source, "listed calls", listed, MOST_LISTED_TIMES)
        if calls:
            parts.append(calls)
            names.append((outline.title, stem))
            unnamed = range(len(outline.texts), calls["train"].max(initial=0) + 1)
            texts.append(np.r_[outline.texts, np.array([f"{len(parts)} {code}" for code in unnamed], object)])
    if cells <= QUICK_CELLS or not parts:
        return
    # From here on, a text has the same code in every sheet.
    codes, distinct = pd.factorize(np.concatenate(texts))
    recoded = np.split(codes, np.cumsum(list(map(len, texts))))
    said = pd.concat(
        pd.DataFrame({role: own[calls[role]] for role in calls} | {"sheet": number})
        for number, (calls, own) in enumerate(zip(parts, recoded, strict=False))
    )
    said = said[_chosen(said, distinct.tolist(), days_of_names(names), options)]
    # So many names that a station's spellings cannot explain them need not be looked at.
    stops = said["station"].unique()[: None if options.on_sections else 4 * MOST_STATIONS].tolist()
    headings = Headings(options.columns, options.ignore)
    bare = [name for name, _ in split_events(distinct[stops].tolist(), headings)]
    spelt = Spellings(bare).of
    stations = {s: (spelt[n], Station()) for s, n in zip(stops, bare, strict=True) if n and not headings.role(n)}
    check_calls(source, said["train"].to_numpy(), said["station"].to_numpy(), stations, options, _AS_LISTED)


def _calls(outline: Outline, options: Options) -> _Calls:
    """The layout is that which the readers find in the sheet's corner."""
    head = outline.head()
    rows = np.flatnonzero((head != "").any(axis=1))
    columns = np.flatnonzero((head != "").any(axis=0))[:_CORNER]
    grid = Grid(outline.name, list(map(tuple, head[np.ix_(rows, columns)])), (rows + 1).tolist())
    if not grid.rows:
        return {}
    sheet = Sheet(grid, Headings(options.columns, options.ignore), options.times, Log(), "", (), "")
    if tables := find_long_tables(sheet):
        check_count(outline.name, "rows", int(np.count_nonzero(np.diff(outline.rows))) - TITLE_ROWS, MOST_CALLS)
        calls = _long_calls(outline, {role: columns[column] for role, column in tables[0].roles.items()})
    else:
        calls = _wide_calls(outline, sheet, rows, columns)
    return calls and {
        role: calls.get(role, np.zeros_like(calls["train"])) for role in ("train", "station", *_SELECTING)
    }


def _long_calls(outline: Outline, roles: dict[str, int]) -> _Calls:
    timed = np.zeros(outline.height, bool)
    for role in roles.keys() & TIME_ROLES:
        timed |= outline.where(re.compile(r"\d").search, outline.column(roles[role]))
    train = _filled_down(outline.column(roles["train"]))
    calls = {"train": train, "station": outline.column(roles.get("station", roles.get("origin", 0)))}
    for role in roles.keys() & _SELECTING:
        # A train's days may stand in its first row only, and a date above all its trains.
        codes = outline.column(roles[role])
        codes[outline.where(is_mark, codes)] = 0
        calls[role] = _filled_down(codes, (np.diff(train, prepend=0) != 0) & (role != "date"))
    calls = {role: codes[timed] for role, codes in calls.items()}
    steps = outline.column(roles["sequence"])[timed] if "sequence" in roles else calls["station"]
    return calls | {"train": _told_apart(calls["train"], steps, len(outline.texts))}


def _told_apart(trains: Codes, steps: Codes, spare: int) -> Codes:
    """Where a name's first two stations or sequence numbers come again, another train begins, coded from ``spare``."""
    order = np.argsort(trains, kind="stable")
    names, steps = trains[order], steps[order]
    first, following = names.searchsorted(names), np.where(np.roll(names, -1) == names, np.roll(steps, -1), steps)
    again = (steps == steps[first]) & (following == following[first]) & (following != steps)
    again[first] = False
    number, told = np.cumsum(again), np.empty_like(trains)
    told[order] = np.where(number > number[first], spare + number, names)
    return told


def _filled_down(codes: Codes, starts: np.ndarray | bool = False) -> Codes:
    """Each blank takes the code above it, except at ``starts``."""
    return codes[np.maximum.accumulate(np.arange(len(codes)) * ((codes > 0) | starts))]


def _wide_calls(outline: Outline, sheet: Sheet, rows: np.ndarray, columns: np.ndarray) -> _Calls:
    """``rows`` and ``columns`` are those of the outline that ``sheet`` has."""
    found, timed = None, time_cells(sheet)
    with suppress(InputError):
        found = next(filter(None, (sides(sheet, block, timed) for block in Layout(sheet, timed).blocks())), None)
    if not found:
        return {}
    turned, trains, stations = found
    top, side = (stations, trains) if turned.is_turned else (trains, stations)
    is_time = outline.where((_BARE if sheet.notation.usual_shape else _CLOCK).match, outline.codes)
    # A header may be repeated on each page, with other names.
    beside = outline.column(columns[side.names.line] if side.names else -1)
    first = rows[top.names.line] if top.names else 0
    is_header = (beside == beside[first]) & (np.arange(outline.height) >= first) & bool(top.names)
    if not beside[first]:
        is_header[outline.rows[is_time]] = False
        is_header[first] = bool(top.names)
    is_time &= ~is_header[outline.rows] & (outline.rows >= rows[side.timed[0]])
    is_time &= ~np.isin(outline.columns, columns[list(side.margin_lines)])
    row, column = outline.rows[is_time], outline.columns[is_time]
    header = np.maximum.accumulate(np.arange(outline.height) * is_header)[row]
    width = int(outline.columns.max()) + 1
    places = outline.rows.astype(np.int64) * width + outline.columns

    def above(margin: Margin) -> Codes:
        wanted = (header + rows[margin.line] - first) * width + column
        at = np.minimum(np.searchsorted(places, wanted), len(places) - 1)
        return np.where(places[at] == wanted, outline.codes[at], 0)

    def before(margin: Margin) -> Codes:
        return outline.column(columns[margin.line])[row]

    of_train, of_station, line = (before, above, row) if turned.is_turned else (above, before, column)
    assert stations.names
    # A train without a name of its own has a code past those of the texts.
    calls = {"train": line + len(outline.texts), "station": of_station(stations.names)}
    if trains.names:
        names = of_train(trains.names)
        if is_header.sum() > 1 or _MOST_LINES * len(pd.unique(names)) >= len(pd.unique(line)):
            calls["train"] = names
    calls |= {role: of_train(margin) for role in _SELECTING if (margin := trains.margin(role))}
    if events := trains.margin("event"):
        # A train's two lines may have two names.
        leaving = ~outline.where(lambda cell: re.search(r"(?i)\barr|\ba[nr]?\b|[到着]", cell), of_train(events))
        calls = {role: codes[leaving] for role, codes in calls.items()}
    return calls


def _chosen(calls: pd.DataFrame, texts: list[str], sheet_days: list[tuple[str, ...]], options: Options) -> np.ndarray:
    """Which of these calls the user's day and routes select."""
    if not any(sheet_days) and not calls[list(_SELECTING)].to_numpy().any():
        return np.full(len(calls), not options.routes)
    groups = calls.groupby([*_SELECTING, "sheet"])
    trains = groups["train"].nunique()
    # Which day has the most trains shows in a share of them too.
    share = min(1, 2 * MOST_TRAINS / max(trains.sum(), 1))
    listed = []
    for number, ((*said, sheet), count) in enumerate(zip(trains.index, trains.tolist(), strict=True)):
        days, date, route = ("" if is_mark(texts[code]) else texts[code] for code in said)
        entry = Listed(Trip(str(number), []), (days,) * bool(days) + sheet_days[sheet], route, parse_date(date))
        if entry.date or not date:
            listed += [entry] * max(1, round(count * share))
    with suppress(InputError):
        return np.isin(groups.ngroup(), list(map(int, selected_names(listed, options))))
    return np.zeros(len(calls), bool)
