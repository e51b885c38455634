"""What a network's folder or the actuals may hold by the rules, but was more likely not meant."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from railnet.inference.routing import ROUNDING_S
from railnet.io.tables import normal_heading
from railnet.io.timetables import IMPOSSIBLE_KMH, KM_IN_NO_TIME
from railnet.model.actuals import NO_TIME, Reports, events
from railnet.model.calls import Flags, Floats, Ints
from railnet.model.clock import DAY_S
from railnet.model.network import Network, is_typed
from railnet.phrases import listed, quoted, some

_CRAWLING_KMH, _LONG_RUN_S = 5, 2 * 3600
_LIKELY_EARLY_S = 20 * 60
_INTERVALS = ("departure_headway", "arrival_headway", "pass_depart", "arrive_pass", "depart_arrive", "min_turn")
_MOST_MINUTES = 10
_OF_RUNNING = ("days", "day", "running_days", "runs", "cancelled", "canceled")


def unread_files(files: Mapping[str, Path], known: Iterable[str]) -> Iterator[str]:
    """A workbook beside its CSV file, and names such as rules.toml.txt. ``files`` go by their names in lower case."""
    for own in known:
        stem, _, suffix = own.partition(".")
        read = [name for name in (own, f"{stem}.xlsx" * (suffix == "csv")) if name in files]
        like = [name for name in files if name in (f"{own}.txt", f"{own}.{suffix}", f"{stem}.txt", f"{stem}.xls")]
        remedy = f"Remove {own} if it is out of date" if read else f"Save it as {own} if it is meant"
        yield from (f"{files[name].name} is not read. {remedy}." for name in (read[1:] if read else like))


def slips(network: Network, timetable: str, rows: Ints) -> Iterator[str]:
    """``rows`` has each call's row in the file ``timetable``, or -1 if it is derived."""
    yield from _odd_runs(network, timetable, rows)
    if short := [rule for rule in _INTERVALS if 0 < getattr(network.rules, rule) <= _MOST_MINUTES]:
        yield f"rules.toml gives {_MOST_MINUTES} s or less for {listed(short)}. Its times are seconds, not minutes."
    for name, table in ((timetable, network.timetable), ("trains.csv", network.trains)):
        for column in (column for column in table if normal_heading(str(column)) in _OF_RUNNING):
            yield f"{name}: the column {quoted(str(column))} is kept but not used. Every train of a network runs."
    ids, names = network.station_ids, network.stations["name"].tolist()
    if twofold := set(ids).intersection(name for key, name in zip(ids, names, strict=True) if name != key):
        yield f"stations.csv has {some(sorted(twofold))} as one station's id and another's name. The id counts."
    km, opposite = network.segments["km"].to_numpy(), network.segments["opposite"].to_numpy()
    for segment in np.flatnonzero((opposite >= 0) & (km > 2 * km[opposite] + KM_IN_NO_TIME))[:1].tolist():
        lengths = f"{km[segment]:g} km, but {km[opposite[segment]]:g} km the other way"
        yield f"sections.csv gives {network.spoken_segments[segment]} {lengths}. Check its km."
    starts_s = network.planned.departure[network.calls.first]
    if late := [network.train_names[train] for train in np.flatnonzero(starts_s > np.median(starts_s) + 2 * DAY_S)]:
        yield f"{timetable} has trains that begin days after the others: {some(late)}. Check their dates."
    marked = [name for name in network.train_names if name.startswith("#")]
    if 0 < len(marked) < len(network.train_names):
        yield f"{timetable}: # begins no comment, so these are trains: {some(marked)}. Remove their rows if not."
    if is_typed(network.sections, "single") and network.sections["single"].any() > network.segments["single"].any():
        yield "sections.csv has single only in a section's last row. It tells of the segment that leaves a station."


def odd_reports(network: Network, reports: Reports, name: str) -> Iterator[str]:
    """A time on another clock makes a train early, and then it seems to hinder no other."""
    early_s = events(network.planned.arrival, network.planned.departure) - reports.times
    early = np.flatnonzero((reports.times != NO_TIME) & (early_s > _LIKELY_EARLY_S))[::-1].tolist()
    trains = {network.train_names[network.calls.train[event // 2]]: early_s[event] // 60 for event in early}
    if cases := [f"{train} by {minutes} min" for train, minutes in trains.items()][::-1]:
        yield f"{name} has trains well ahead of their time: {some(cases)}. Check for a missing PM or another time zone."
    left, reached = reports.times[1:-1:2], reports.times[2::2]
    km = network.segments["km"].to_numpy()[network.calls.segment[:-1]]
    is_given = (left != NO_TIME) & (reached != NO_TIME) & ~network.calls.last[:-1]
    if fast := np.unique(network.calls.train[:-1][is_given & _is_too_fast(km, reached - left)]).tolist():
        yield f"{name} has runs at an impossible speed, by {some(network.train_names[train] for train in fast)}."


def _is_too_fast(km: Floats, seconds: Ints) -> Flags:
    return np.asarray((km > KM_IN_NO_TIME) & (3600 * km > IMPOSSIBLE_KMH * (seconds + ROUNDING_S)))


def _odd_runs(network: Network, timetable: str, rows: Ints) -> Iterator[str]:
    runs = np.flatnonzero(~network.calls.last)
    km = network.segments["km"].to_numpy()[network.calls.segment[runs]]
    planned_s = network.planned.arrival[runs + 1] - network.planned.departure[runs]
    least_s = network.timetable["min_run"].to_numpy()[runs]
    is_planned_too_fast = _is_too_fast(km, planned_s)
    is_too_slow = (planned_s > _LONG_RUN_S) & (3600 * km < _CRAWLING_KMH * planned_s)
    for is_odd, words, seconds, end in (
        (is_planned_too_fast | is_too_slow, "takes", planned_s, 1),
        (_is_too_fast(km, least_s) & (least_s > 0) & ~is_planned_too_fast, "has a min_run of", least_s, 0),
    ):
        if len(odd := np.flatnonzero(is_odd)):
            call, more = runs[odd[0]], f" (and {len(odd) - 1:,} more)" * (len(odd) > 1)
            train, segment = network.calls.train[call], network.calls.segment[call]
            yield (
                f"{timetable} row {next(row for row in rows[call + end :] if row >= 0)}{more}: train "
                f"{network.train_names[train]} {words} {seconds[odd[0]]:,} s for the {km[odd[0]]:g} km of "
                f"{network.spoken_segments[segment]}. Check that time, and km in sections.csv."
            )
