"""The trains that a table leaves out with words such as "and every 30 minutes until", or gives only minutes for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import add, itemgetter
from typing import NamedTuple

from railnet.errors import InputError
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.intervals import Interval, parse_interval
from railnet.importing.formats.tables.minutes import HOUR_S
from railnet.importing.formats.tables.notation import HALF_DAY_S, EitherHalf, StatedHalf
from railnet.io.cells import parse_time
from railnet.io.limits import MOST_CALLS, check_count
from railnet.model.clock import DAY_S, spoken_clock

_MOST_TOGETHER = 8  # trains that repeat in step


class Repeat(NamedTuple):
    """Words that stand for trains."""

    text: str
    place: str
    remedy: str
    is_own: bool = False  # they are a note on one train, and no break in the list


class Pattern(NamedTuple):
    """A train that has only minutes, and runs at them in every hour."""

    train: Listed
    place: str
    remedy: str
    may_be_night: bool  # its 35 may also be 0035
    is_train: bool  # it has a name if the others have


def with_repeats(entries: Sequence[Listed | Repeat | Pattern]) -> list[Listed]:
    """The listed trains, with those that the words and patterns between them stand for."""
    listed: list[Listed] = []
    end = 0
    for _, group in groupby(entries, key=lambda entry: isinstance(entry, Listed)):
        own = list(group)
        end += len(own)
        after = [entry for entry in entries[end : end + _MOST_TOGETHER] if isinstance(entry, Listed)]
        words = [entry for entry in own if isinstance(entry, Repeat)]
        text = " ".join(dict.fromkeys(entry.text for entry in words))
        if patterns := [entry for entry in own if isinstance(entry, Pattern)]:
            listed += _hourly(patterns, text, listed[-1:], after[:1])
        elif words:
            repeat = words[0]._replace(text=text)
            listed += _repeated(repeat, [other for other in listed if _start(other) is not None], after)
        else:
            listed += [entry for entry in own if isinstance(entry, Listed)]
    return listed


def _hourly(patterns: list[Pattern], words: str, before: list[Listed], after: list[Listed]) -> list[Listed]:
    """The trains at these minutes of each hour, from the train before them to the one after them."""
    may_be_night = not words and any(pattern.may_be_night for pattern in patterns)
    if may_be_night and all(pattern.is_train for pattern in patterns):
        starts = [_start(entry) or 0 for entry in (*before, *after)]
        if len(starts) < 2 or starts[0] > starts[1] or starts[0] < HOUR_S:
            return [pattern.train for pattern in patterns]
    interval = parse_interval(words)
    length_s = _length(interval, before[0], after) if before and interval and interval.seconds in (0, HOUR_S) else None
    trains = []
    for train, place, remedy, *_ in patterns:
        gap_s = _gap_s(before[0], train) if before else None
        if gap_s is None or length_s is None or may_be_night:
            raise InputError(
                f"{place}: these times have no hours. They need a train before them, words such as 'then every hour', "
                f"and a last train or time after them. Write them as H:MM, or pass over them with {remedy}."
            )
        for step_s in range(gap_s % HOUR_S or HOUR_S, length_s, HOUR_S):
            trains.append((step_s, _shifted(train, (step_s - gap_s) % DAY_S)))
    return [train for _, train in sorted(trains, key=itemgetter(0))]


def _repeated(repeat: Repeat, before: list[Listed], after: list[Listed]) -> list[Listed]:
    """The trains between those listed ``before`` the words and those ``after`` them, or the time that they give."""
    text, place, remedy, is_own = repeat
    interval = parse_interval(text) if before and not re.search("these|following", text.lower()) else None
    if is_own and interval and interval.until:
        before, after = before[-1:], []
    length_s = _length(interval, before[-1], after) if interval and interval.seconds else None
    if not interval or length_s is None or before[-1].fault:
        raise InputError(
            f"{place}: railnet cannot tell which trains {text[:80]!r} stands for. It needs a train before the "
            "words, one interval in them, and a last train or time after them. List the trains, or pass over the "
            f"words with {remedy}."
        )
    last_s = _start(before[-1]) or 0
    recent = {index: last_s - (_start(entry) or 0) for index, entry in enumerate(before)}
    lengths = {len(before) - 1: length_s}
    if interval.same:
        lengths = {index: length_s + ago_s for index, ago_s in recent.items() if 0 <= ago_s < interval.seconds}
    else:
        near = [index for index, ago_s in recent.items() if abs(ago_s) < interval.seconds][-_MOST_TOGETHER:]
        in_step = {index: own_s for index in near if (own_s := _length_in_step(interval, before[index], after))}
        lengths = in_step if len(in_step) > 1 else lengths
    shifts = {index: range(interval.seconds, own_s, interval.seconds) for index, own_s in lengths.items()}
    check_count(place, "calls", sum(len(own) * len(before[i].trip.calls) for i, own in shifts.items()), MOST_CALLS)
    trains = [_shifted(before[index], shift_s) for index, own in shifts.items() for shift_s in own]
    return sorted(trains, key=lambda train: _start(train) or 0)


def _length_in_step(interval: Interval, entry: Listed, after: list[Listed]) -> int | None:
    """The time until a train's like is listed again, a whole number of intervals later."""
    way = [call.station for call in entry.trip.calls]
    alike = (other for other in after if [call.station for call in other.trip.calls] == way)
    later = [other for other in alike if (_gap_s(entry, other) or 0) % interval.seconds == 0]
    return _length(interval, entry, later) if later else None


def _start(entry: Listed) -> int | None:
    return next((call.times[-1] for call in entry.trip.calls if call.times), None)


def _length(interval: Interval, last: Listed, after: list[Listed]) -> int | None:
    """The time from the last listed train to the end of the repeats. A time in the words is the last train's."""
    gap_s = _gap_s(last, after[0]) if after else None
    if not interval.until:
        return gap_s
    start_s, end_s = _start(last) or 0, parse_time(interval.until)
    # After 11:00 AM, 2:00 is the afternoon's.
    either = interval.until[0] != "0" and interval.until[-1].isdigit() and end_s < HALF_DAY_S + HOUR_S
    twelve = isinstance(start_s, StatedHalf) or (isinstance(start_s, EitherHalf) and end_s < start_s)
    length_s = (end_s - start_s) % (HALF_DAY_S if either and twelve else DAY_S) + 1
    return min(length_s, gap_s or length_s)


def _gap_s(earlier: Listed, later: Listed) -> int | None:
    """The time between two trains at the first station that they share."""
    times = {call.station: call.times[-1] for call in later.trip.calls if call.times}
    shared = (call for call in earlier.trip.calls if call.times and call.station in times)
    return next(((times[call.station] - call.times[-1]) % DAY_S for call in shared), None)


def _shifted(entry: Listed, shift_s: int) -> Listed:
    name = f"{entry.trip.name}@{spoken_clock((_start(entry) or 0) + shift_s)}"
    calls = [call.retimed(partial(add, shift_s)) for call in entry.trip.calls]
    return replace(entry, trip=replace(entry.trip, name=name, calls=calls))
