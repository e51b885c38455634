"""A rescheduled timetable: the file that railnet writes, and one made elsewhere, matched to the planned calls."""

import re
import warnings

import numpy as np
import pandas as pd

from railnet.check.inspection import Conflict, Inspection
from railnet.errors import InputError, did_you_mean
from railnet.io.dated_times import Day
from railnet.io.limits import MOST_CALLS
from railnet.io.lines import stations_of
from railnet.io.tables import Table, Texts, normal_heading, read_table
from railnet.io.text import PathLike
from railnet.io.timetables import CALL_COLUMNS, parse_call_times
from railnet.io.writing import csv_bytes
from railnet.model.calls import Ints, Times
from railnet.model.clock import format_clock
from railnet.model.names import finder
from railnet.model.network import Network, is_typed
from railnet.model.plan import Plan
from railnet.model.scenario import Scenario
from railnet.model.service_day import on_planned_day
from railnet.phrases import listed, quoted

# The further columns of the plans that railnet writes.
_DERIVED = re.compile(r"(planned_)?(arrival|departure)(_s|_delay_s)?")


def timetable_csv(plan: Plan) -> bytes:
    """The content of a result's timetable.csv.

    Other programs match it to the network's timetable.csv by name. So a name that looks like a formula is guarded
    as everywhere else, unless that file itself left it bare.
    """
    return csv_bytes(plan.timetable.filter([*CALL_COLUMNS, "stop", "line"]), verbatim=plan.network.bare_formulas)


def read_times(network: Network, source: PathLike | pd.DataFrame) -> tuple[Times, list[Conflict]]:
    """A timetable's times, row for row with the network's. A train that strays keeps its planned times."""
    if isinstance(source, pd.DataFrame):
        table = read_table(csv_bytes(with_clocks(source)), CALL_COLUMNS, "timetable")
    else:
        table = read_table(source, CALL_COLUMNS, most_rows=MOST_CALLS)
    find = finder(network.train_names)
    codes, written = pd.factorize(table.text("train", required=True))
    train = np.array([find(name) for name in written], object)[codes]
    station = stations_of(table, network.stations)
    names = pd.Series(train)
    first, last = ~names.duplicated().to_numpy(), ~names.duplicated(keep="last").to_numpy()
    given = parse_call_times(
        table, first, last, is_typed(network.sections, "lines"), Day(network.date, network.timezone)
    )
    if "line" not in table.cells and (network.planned.line > 1).any():
        warnings.warn(f"{table.name} has no column 'line', so every train is judged on line 1.", stacklevel=3)
    known = [*CALL_COLUMNS, "stop", "line", "name", *map(normal_heading, network.timetable.columns)]
    if spare := table.unused([*known, *filter(_DERIVED.fullmatch, table.headings)]):
        warnings.warn(
            f"{table.name}: only arrival and departure are judged, and not {listed([*map(quoted, spare)])}.",
            stacklevel=3,
        )
    if table.problems:
        raise InputError(*table.problems)
    rows, strays = _match(network, table, train, station)
    planned, matched = network.planned, rows >= 0
    # The appended entry serves the rows without a match, even if the table has no rows at all.
    arrival, departure, stop, line = (np.r_[column, 0][rows] for column in vars(given).values())
    return Times(
        np.where(matched, on_planned_day(arrival, planned.arrival), planned.arrival),
        np.where(matched, on_planned_day(departure, planned.departure), planned.departure),
        np.where(matched, stop == 1, planned.stop),
        np.where(matched, line, planned.line),
    ), strays


def with_clocks(frame: pd.DataFrame) -> pd.DataFrame:
    """Times as text, from the columns in seconds where a table has only those."""
    for event in ("arrival", "departure"):
        if f"{event}_s" not in frame:
            continue
        seconds = pd.to_numeric(frame[f"{event}_s"], errors="coerce").replace([np.inf, -np.inf], np.nan)
        clocks = seconds.map(lambda time_s: format_clock(round(time_s)), na_action="ignore")
        if event not in frame:
            frame = frame.assign(**{event: clocks})
        elif (frame[event].notna() & (frame[event] != "") & (frame[event] != clocks)).any():
            message = f"The columns {event} and {event}_s differ, and {event} is judged. Drop it to judge {event}_s."
            warnings.warn(message, stacklevel=4)
    return frame


def _match(network: Network, table: Table, train: Texts, station: Texts) -> tuple[Ints, list[Conflict]]:
    """For each planned call its row in the table, or -1, and a conflict for each train that strays."""
    run = Inspection(Scenario(network), network.planned)
    given = pd.Series(train).groupby(train, sort=False).indices
    routes = network.timetable["station"].to_numpy(object)
    bounds = [*np.flatnonzero(network.calls.first).tolist(), len(routes)]
    rows, strays = np.full(len(routes), -1), []
    for name, start, end in zip(network.train_names, bounds, bounds[1:], strict=False):
        own = given.pop(name, np.empty(0, int))
        if station[own].tolist() == routes[start:end].tolist():
            rows[start:end] = own
        else:
            step, text, remedy = _off_route(table, name, routes[start:end].tolist(), station[own].tolist())
            strays.append(run.conflict("route", (start + step,), "arrival", text, remedy))
    absent = [stray.trains[0] for stray in strays[:200]]
    for unknown in map(str, given):
        remedy = (did_you_mean(unknown, absent) if len(given) < 200 else "").strip() or "Remove it."
        text = f"{unknown} is in {table.name} but not in the planned timetable."
        strays.append(Conflict(kind="route", trains=(unknown,), text=text, remedy=remedy))
    return rows, strays


def _off_route(table: Table, train: str, planned: list[str], given: list[str]) -> tuple[int, str, str]:
    """At which of its calls a train strays, what is wrong, and the remedy."""
    if not given:
        return 0, f"{train} is missing from {table.name}.", "List it: no train may be cancelled."
    same = next((place for place, pair in enumerate(zip(planned, given, strict=False)) if pair[0] != pair[1]), None)
    if same is not None:
        text = f"{train} calls at {given[same]} where it is planned to call at {planned[same]}."
    elif len(given) > len(planned):
        same, text = len(planned) - 1, f"{train} goes on to {given[len(planned)]} after its end, {planned[-1]}."
    else:
        same, text = len(given) - 1, f"{train} ends at {given[-1]} instead of {planned[-1]}."
    return same, text, "List every planned call in running order, passes too."
