"""Times on the twelve-hour clock, where AM and PM stand only here and there, or nowhere."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railnet.errors import InputError
from railnet.importing.formats.days import NIGHT_ENDS_S
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.labels import half_in, half_of_day
from railnet.importing.formats.tables.minutes import HOUR_S
from railnet.importing.formats.tables.notation import HALF_DAY_S, EitherHalf, StatedHalf, is_past_noon
from railnet.importing.formats.tables.sheet import Sheet
from railnet.inference.log import Rank
from railnet.inference.trips import Call, at
from railnet.model.clock import DAY_S, spoken_clock

_SURE_STEP_S = 3 * HOUR_S
_OF_WHOLE_SHEET = re.compile(r"all times\b.{0,20}", re.IGNORECASE)
_NAMES_PM = re.compile(r"(?<![\w.])(?<!\d )p\.?m\b|^(?:afternoon|evening)(?: \w+)?$|^night$", re.IGNORECASE)


def with_half(time: int, half: int | None) -> int:
    """A time under a heading that says AM (0) or PM (1)."""
    if half is None or not isinstance(time, EitherHalf):
        return time
    return StatedHalf(time % HALF_DAY_S + half * HALF_DAY_S)


def begin_in_half(calls: list[Call], half: int | None) -> None:
    """Put a train's first time in this half of the day."""
    if first := next((call for call in calls if call.times), None):
        if first.arrival is not None:
            first.arrival = with_half(first.arrival, half)
        elif first.departure is not None:
            first.departure = with_half(first.departure, half)


def half_of_sheet(sheet: Sheet) -> int | None:
    """The half of the day in a note such as "All times are p.m.", or in the name of the sheet or its file."""
    if sheet.notation.has_late_times:
        return None
    for row, column in np.argwhere(sheet.where(_OF_WHOLE_SHEET.fullmatch)).tolist():
        if (half := half_in(sheet.cells[row, column])) is not None:
            sheet.use(row, column)
            return half
    for name in filter(None, sheet.names):
        if (half := half_of_day(re.split("[ _-]", name.removesuffix(" trains"))[-1])) is not None:
            sheet.log.assume(f"By its name, {sheet.grid.name} begins in the {('morning', 'afternoon')[half]}.")
            return half
    return None


def is_twelve_hour(times: list[int], sheet: Sheet) -> bool:
    """Whether a table with these times shows that it uses the 12-hour clock."""
    return sheet.notation.form == "12h" or any(isinstance(time, StatedHalf) for time in times)


def settle_halves(trains: list[Listed], sheet: Sheet, earlier: Sequence[Listed] = ()) -> None:
    """Put the trains of one table, in the order of their listing after those ``earlier``, on the 24-hour clock."""
    runs = [(entry, times) for entry in trains if (times := [t for call in entry.trip.calls for t in call.times])]
    every = [time for _, times in runs for time in times]
    stated = [time for time in every if isinstance(time, StatedHalf)]
    late = any(type(time) is int for time in every)
    starts = {} if stated or late or not runs else _afternoon_starts(earlier, runs[0][0])
    if not stated and not starts and sheet.notation.form != "12h":
        if not late and not sheet.notation.form:
            _refuse_doubt([entry for entry, _ in runs], sheet)
        elif not sheet.notation.form:
            _doubt_mixed_clocks([entry for entry, _ in runs], sheet)
        return
    # Where whole trains say PM and none says AM, those before them are the morning's.
    only_pm = (
        bool(stated) and min(stated) >= HALF_DAY_S and any(len(times) > 1 and _all_stated(times) for _, times in runs)
    )
    followers, unsure = [], {}
    for entry, times in runs:
        key = entry.days, _direction(entry, runs[0][0])
        anchor = next((place for place, time in enumerate(times) if not isinstance(time, EitherHalf)), None)
        as_written = late or (only_pm and starts.get(key, 0) < HALF_DAY_S)
        if anchor is None and (not as_written or sheet.notation.form == "12h"):
            before = starts.get(key, NIGHT_ENDS_S) - HOUR_S
            times[0] = (before + (times[0] - before) % HALF_DAY_S) % DAY_S
            followers.append(f"{entry.trip.name} at {spoken_clock(times[0])}")
            if before <= times[0] < HALF_DAY_S <= starts.get(key, 0):
                sheet.log.doubt(
                    f"{followers[-1]}{at(entry.trip.calls[0])} was read as the morning's, though it follows a "
                    "train of the afternoon. Add AM or PM."
                )
        unsaid = [isinstance(time, EitherHalf) for time in times]
        _carry(times, anchor or 0)
        if not late and any(
            any(unsaid[n : n + 2]) and step % DAY_S > _SURE_STEP_S for n, step in enumerate(np.diff(times))
        ):
            unsure[f"{entry.trip.name}{at(entry.trip.calls[0])}"] = ()
        starts[key] = times[0]
        settled = iter(times)
        for call in entry.trip.calls:
            call.arrival, call.departure = (t if t is None else next(settled) for t in (call.arrival, call.departure))
    sheet.log.assume_of(followers, "A train without AM or PM follows the one listed before it: {}.")
    sentence = (
        "These trains go hours between two times without AM or PM, so that even their way is a guess: {}. Add them."
    )
    sheet.log.doubt_of(unsure, sentence, Rank.TRAINS)


def _afternoon_starts(earlier: Sequence[Listed], first: Listed) -> dict[tuple[object, ...], int]:
    """Where a table goes on from one that has reached PM: the start of the last train of the same days and way."""
    stations = {call.station for call in first.trip.calls}
    for entry in earlier[::-1]:
        shared = len(stations.intersection(call.station for call in entry.trip.calls)) > 1
        if entry.days == first.days and shared and _direction(entry, first) and (times := _times(entry)):
            said_pm = any(isinstance(t, StatedHalf) and t >= HALF_DAY_S for e in earlier for t, _ in _times(e))
            return {(first.days, True): times[0][0]} if said_pm and times[0][0] >= HALF_DAY_S else {}
    return {}


def _all_stated(times: list[int]) -> bool:
    return all(isinstance(time, StatedHalf) for time in times)


def _direction(entry: Listed, first: Listed) -> bool:
    order = {call.station: place for place, call in enumerate(first.trip.calls)}
    places = [order[call.station] for call in entry.trip.calls if call.station in order]
    return places[:1] <= places[-1:]


def _carry(times: list[int], anchor: int) -> None:
    """Each open time is the next of its kind after the time before it, or the last before the time after it."""
    for place in [*range(anchor + 1, len(times)), *range(anchor - 1, -1, -1)]:
        way = 1 if place > anchor else -1
        if isinstance(times[place], EitherHalf):
            step = way * (times[place] - times[place - way]) % HALF_DAY_S
            # A slip of a few minutes must stay one, and not become a run of eleven hours.
            step -= HALF_DAY_S * (step > HALF_DAY_S - 2 * HOUR_S)
            times[place] = (times[place - way] + way * step) % DAY_S


def _refuse_doubt(trains: list[Listed], sheet: Sheet) -> None:
    """No time is later than 12:59. That is a morning's timetable, unless the clock starts again after noon."""
    remedy = (
        "Add AM and PM to the times, or give --times 12h if the trains are listed in order from the morning on, or "
        "--times 24h to take the times as they stand."
    )
    if not sheet.notation.has_late_times:
        for row, column in sheet.unread(_NAMES_PM.search)[:1]:
            raise InputError(f"{sheet.place(row, column)}: railnet cannot tell which times are PM. {remedy}")
    padded = bool(sheet.grid.delimiter) and any(cell.startswith("0") for cell in sheet.notation.times)
    doubts: dict[str, tuple[str, ...]] = {}
    for earlier, later, call in _steps(trains):
        step = f"{call.place}: {spoken_clock(later)} follows {spoken_clock(earlier)}"
        if not padded and (is_past_noon(earlier, later) or later < NIGHT_ENDS_S < earlier - 3 * HOUR_S):
            raise InputError(f"{step}, so the table seems to use the 12-hour clock without saying so. {remedy}")
        if later < earlier - 3 * HOUR_S and not sheet.notation.has_late_times:
            doubts[step] = ()
    sheet.log.doubt_of(
        doubts, "No time is after 12:59, and {}. If the afternoon is meant, give --times 12h.", Rank.TRAINS
    )
    if trains and not padded and not sheet.notation.has_late_times:
        sheet.log.assume(f"No time in {sheet.grid.name} is after 12:59 or says PM, so all are the morning's.")
    early = [entry.trip.name for entry in trains if not padded and min(_times(entry))[0] < NIGHT_ENDS_S]
    sheet.log.assume_of(early, "These trains run at night; if the afternoon is meant, add PM to their times: {}.")


def _doubt_mixed_clocks(trains: list[Listed], sheet: Sheet) -> None:
    """Between trains at 13:00 and 17:00, one at 3:00 was more likely typed on the other clock."""
    firsts = [next(call for call in entry.trip.calls if call.times) for entry in trains]
    sheet.log.doubt_of(
        {
            f"{spoken_clock(time)}{at(call)}": ()
            for before, call, after in zip(firsts, firsts[1:], firsts[2:], strict=False)
            if isinstance(time := call.times[-1], EitherHalf) and before.station == call.station == after.station
            if time < before.times[-1] <= time + HALF_DAY_S <= after.times[-1] < before.times[-1] + HALF_DAY_S
        },
        "These trains were read as the morning's, but are listed where the afternoon's would be: {}.",
        Rank.TRAINS,
    )


def _times(entry: Listed) -> list[tuple[int, int]]:
    return [(time, place) for place, call in enumerate(entry.trip.calls) for time in call.times]


def _steps(trains: list[Listed]) -> Iterator[tuple[int, int, Call]]:
    """From each time of a train to its next, and from each train's start to that of the next train."""
    starts = [(entry, _times(entry)[0]) for entry in trains]
    for entry in trains:
        for (earlier, _), (later, place) in pairwise(_times(entry)):
            yield earlier, later, entry.trip.calls[place]
    for (before, (earlier, _)), (entry, (later, place)) in pairwise(starts):
        if is_past_noon(earlier, later) or (before.days == entry.days and _direction(entry, before)):
            yield earlier, later, entry.trip.calls[place]
