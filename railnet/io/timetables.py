"""timetable.csv and trains.csv: the planned calls, and what is known about each train."""

from __future__ import annotations

import networkx as nx
import numpy as np
import pandas as pd

from railnet.errors import did_you_mean
from railnet.io.dated_times import Day, times_of_day
from railnet.io.limits import MOST_CALLS, MOST_TRAINS, check_count
from railnet.io.lines import MOST_KM, MOST_LINES, report_broken_chains, report_repeats, stations_of
from railnet.io.tables import BLANK, Table, Texts
from railnet.model.calls import Flags, Ints, Times
from railnet.model.clock import DAY_S, LATEST_S, spoken_clock
from railnet.model.names import finder
from railnet.model.track import track_graph
from railnet.phrases import quoted

CALL_COLUMNS = ("train", "station", "arrival", "departure")
TRAIN_COLUMNS = ("train", "speed_grade", "stop_ratio", "km_before", "km_after")

# A clock that drops by more than this has passed midnight. A smaller drop is a mistake.
_MIDNIGHT_DROP_S = 20 * 3600
# Times rounded to the minute can give close stations the same time, but no train runs further than this in a minute.
KM_IN_NO_TIME = 6
IMPOSSIBLE_KMH = 500


def parse_timetable(table: Table, stations: pd.DataFrame | None, has_lines: bool, day: Day) -> pd.DataFrame:
    """The typed table of calls, with stations by id. Problems go to ``table.problems``."""
    check_count(table.name, "calls", len(table), MOST_CALLS)
    train = table.text("train", required=True)
    check_count(table.name, "trains", len(pd.unique(train)), MOST_TRAINS)
    station = stations_of(table, stations)
    onward = report_broken_chains(table, train, "train", "call")
    times = _past_midnight(parse_call_times(table, ~onward, ~np.roll(onward, -1), has_lines, day), onward)
    _check_time_runs_forward(table, times, onward)
    table.report(
        onward & (station == np.roll(station, 1)) & (station != ""),
        lambda row: f"train {train[row]} calls at {station[row]} twice in a row. Give one row with both times.",
    )
    columns = {
        "train": train,
        "station": station,
        "arrival_s": times.arrival,
        "departure_s": times.departure,
        "stop": times.stop,
        "min_run": table.numbers("min_run", 0, LATEST_S, whole=True),
    }
    if has_lines:
        columns["line"] = times.line
    return pd.DataFrame(columns | table.others([*CALL_COLUMNS, *columns]))


def parse_call_times(table: Table, first: Flags, last: Flags, has_lines: bool, day: Day) -> Times:
    """Each call's times, stop and line. One time stands for both; without any, both are negative."""
    arrival, departure = times_of_day(table, day)
    table.report(
        (arrival == BLANK) & (departure == BLANK) & (table.text("train") != "") & (table.text("station") != ""),
        lambda row: (
            f"train {table.text('train')[row]} has no time at {table.text('station')[row]}. "
            "Give its arrival or departure. A planned timetable may leave out the row of a station that is passed."
        ),
    )
    dwells = (arrival != departure) & ((departure > arrival) | (departure < 0) | ~first & ~last)
    stop = table.flags("stop", default=dwells)
    departure = np.where(departure == BLANK, arrival, departure)
    arrival = np.where(first | (arrival == BLANK), departure, arrival)
    line = table.numbers("line", 1, MOST_LINES, whole=True) if has_lines else np.ones(len(table))
    taken = np.where(last | np.isnan(line), 1, line).astype(np.int64)
    return Times(arrival, np.where(last, arrival, departure), stop, taken)


def _past_midnight(times: Times, onward: Flags) -> Times:
    """Count on from 24:00 where the clock starts again, as it does in spreadsheets and with AM and PM."""
    events = np.c_[times.arrival, times.departure].ravel()
    before = np.roll(events, 1)
    within = np.c_[onward, np.ones_like(onward)].ravel()
    wraps = np.cumsum(within & (events >= 0) & (before - events > _MIDNIGHT_DROP_S) & (before < DAY_S))
    days = wraps - np.maximum.accumulate(np.where(within, 0, wraps))
    arrival, departure = np.where(events < 0, events, events + DAY_S * days).reshape(-1, 2).T
    return Times(arrival, departure, times.stop, times.line)


def _check_time_runs_forward(table: Table, times: Times, onward: Flags) -> None:
    train, station = table.text("train"), table.text("station")
    arrival, departure, left = times.arrival, times.departure, np.roll(times.departure, 1)
    remedy = "Mend the time or the order of the rows; after midnight count on from 24:00."
    table.report(
        (departure >= 0) & (departure < arrival),
        lambda row: (
            f"train {train[row]} leaves {station[row]} at {spoken_clock(departure[row])}, "
            f"before it arrives at {spoken_clock(arrival[row])}. {remedy}"
        ),
    )
    table.report(
        onward & (arrival >= 0) & (arrival < left) & (station != np.roll(station, 1)),
        lambda row: (
            f"train {train[row]} reaches {station[row]} at {spoken_clock(arrival[row])}, "
            f"before it leaves {station[row - 1]} at {spoken_clock(left[row])}. {remedy}"
        ),
    )
    table.report(
        departure >= LATEST_S,
        lambda row: f"train {train[row]} runs for more than {LATEST_S // DAY_S} days. {remedy}",
        alike=train,
    )


def check_routes(table: Table, timetable: pd.DataFrame, sections: pd.DataFrame) -> bool:
    """Report calls that no track joins, and return whether any train skips a station on its way."""
    track = track_graph(sections)
    train: Texts = timetable["train"].to_numpy(object)
    codes, ids = pd.factorize(timetable["station"].to_numpy(object))
    onward = np.r_[False, train[1:] == train[:-1]] & (train != "") & (codes != np.roll(codes, 1))
    legs = np.where(onward, np.roll(codes, 1) * len(ids) + codes, -1)
    ends = {leg: (ids[leg // len(ids)], ids[leg % len(ids)]) for leg in pd.unique(legs[onward]).tolist()}
    gaps = {leg: pair for leg, pair in ends.items() if all(pair) and not track.has_edge(*pair)}
    reach = {start: nx.descendants(track, start) for start in {start for start, _ in gaps.values()} if start in track}
    trackless = [leg for leg, (start, end) in gaps.items() if end not in reach.get(start, ())]

    def describe(row: int) -> str:
        start, end = gaps[legs[row]]
        return f"train {train[row]} runs from {start} to {end}, but {_why_no_track(track, start, end)}"

    table.report(np.isin(legs, trackless), describe, alike=legs.astype(object))
    instant = onward & (timetable["arrival_s"] == timetable["departure_s"].shift()) & (timetable["arrival_s"] >= 0)
    _check_instant_runs(table, track, np.where(instant & ~np.isin(legs, trackless), legs, -1), ends)
    return bool(gaps)


def _check_instant_runs(table: Table, track: nx.DiGraph[str], legs: Ints, ends: dict[int, tuple[str, str]]) -> None:
    """``legs`` is -1 except on the rows that a train reaches at the very time it left the row before."""
    km = {
        leg: nx.shortest_path_length(track, *ends[leg], weight=lambda _, __, edge: np.nan_to_num(edge["km"]))
        for leg in pd.unique(legs[legs >= 0]).tolist()
        if all(ends[leg])
    }
    table.report(
        np.isin(legs, [leg for leg in km if km[leg] > KM_IN_NO_TIME]),
        lambda row: (
            f"train {table.text('train')[row]} runs the {km[legs[row]]:g} km from {' to '.join(ends[legs[row]])} "
            "in no time. Give an arrival that is later than the departure before it."
        ),
    )


def _why_no_track(track: nx.DiGraph[str], start: str, end: str) -> str:
    for station in (start, end):
        if station not in track:
            return f"{station} lies on no section. Add it to sections.csv."
    if nx.has_path(track, end, start):
        return "sections.csv has only the other direction. Add a section for this one, or mend the order of the rows."
    return "no sections lead there. Add the line to sections.csv, or mend the station."


def parse_trains(table: Table, known: list[str] | None) -> pd.DataFrame:
    """The typed table of trains. ``known`` are those of the timetable, if it could be read."""
    check_count(table.name, "trains", len(table), MOST_TRAINS)
    written = train = table.text("train", required=True)
    if known is not None:
        find = finder(known)
        train = np.array([find(name) for name in written], object)
        # A list of more trains than run today is fine. It is a mistake when a like-named train goes without a row.
        unlisted = sorted(set(known).difference(train, [""]))
        spare = np.flatnonzero(~pd.Series(train).isin(["", *known]))[:100].tolist()
        hints = {row: hint for row in spare if (hint := did_you_mean(train[row], unlisted))}
        table.report(
            np.isin(np.arange(len(table)), list(hints)),
            lambda row: f"timetable.csv has no train {quoted(train[row])}.{hints[row]} If not, remove the row.",
        )
    report_repeats(table, train, "train")
    columns = {
        "train": train,
        "speed_grade": table.numbers("speed_grade", 0.001, 1000),
        "stop_ratio": table.numbers("stop_ratio", 0.001, 1),
        "km_before": table.numbers("km_before", 0, MOST_KM),
        "km_after": table.numbers("km_after", 0, MOST_KM),
    }
    return pd.DataFrame(columns | table.others(TRAIN_COLUMNS))
