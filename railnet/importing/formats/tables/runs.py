"""Which rows of a long table are one run of one train, and in which order."""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from railnet.importing.formats.tables.notation import HALF_DAY_S, is_past_noon
from railnet.importing.formats.tables.repeats import Repeat
from railnet.inference.trips import Call
from railnet.model.clock import DAY_S

_LONGEST_BREAK_S = 3 * 3600


@dataclass(slots=True)
class Row:
    """A call, with what its row says of the train."""

    number: int
    train: str
    days: tuple[str, ...]
    date: datetime.date | None
    call: Call
    route: str
    sequence: float | None = None
    dwell_s: int = 0  # after its one time, or before it if negative
    footnote: str = ""
    noted_days: str = ""
    noted_at: str = ""
    fault: str = ""
    repeat: Repeat | None = None

    @property
    def time(self) -> int | None:
        return self.call.arrival if self.call.departure is None else self.call.departure


def runs(rows: list[Row]) -> list[list[Row]]:
    """The rows of each run of each train, in running order."""
    groups: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.train.casefold(), row.days].append(row)
    # A table that is sorted by station or by time scatters each train's rows.
    breaks = sum(b.number > a.number + 1 and a.date == b.date for own in groups.values() for a, b in pairwise(own))
    scattered = 2 * breaks > len(groups) and 3 * breaks >= len(rows) - len(groups)
    return [run for own in groups.values() for day in _by_date(own, scattered) for run in _in_order(day, scattered)]


def _by_date(rows: list[Row], scattered: bool) -> list[list[Row]]:
    """A date may be that of the train's start or that of each call, so a run may go on into the next."""
    if len({row.date for row in rows}) == 1:
        return [rows]
    if scattered:
        rows = sorted(rows, key=lambda row: (row.date or datetime.date.min, row.time or 0))
    days = [[rows[0]]]
    for before, row in pairwise(rows):
        first = days[-1][0]
        midnights = (row.date - before.date).days if row.date and before.date else 0
        step = midnights * DAY_S + (row.time or 0) - max(before.call.times, default=0)
        far = midnights and not -HALF_DAY_S * (before.time is None or row.time is None) <= step < 20 * 3600
        if far or (row.date != first.date and row.call.station == first.call.station and _day_later(first, row)):
            days.append([])
        days[-1].append(row)
    # One call makes no train, so its date is a slip, or the train is very slow.
    if len(days) > 1 and len(days[-1]) == 1 and days[-1][0].call.station != days[-2][0].call.station:
        days[-2:] = [days[-2] + days[-1]]
    return days


def _day_later(first: Row, row: Row) -> bool:
    return (row.time or 0) > (first.time or 0) - _LONGEST_BREAK_S


def _in_order(rows: list[Row], scattered: bool) -> list[list[Row]]:
    numbers = [row.sequence for row in rows if row.sequence is not None]
    if len(numbers) == len(rows):
        if len(set(numbers)) == len(numbers):
            return [sorted(rows, key=lambda row: row.sequence or 0)]
        # A train that is listed again starts its numbers again.
        return _cut(rows, [place for place in range(1, len(rows)) if numbers[place] <= numbers[0] < numbers[place - 1]])
    if not scattered:
        return _cut(rows, [place for place in range(1, len(rows)) if _starts_again(rows, place)])
    timed = sorted((row for row in rows if row.time is not None), key=lambda row: row.time or 0)
    times = [row.time or 0 for row in timed]
    if timed and times[-1] < DAY_S:
        # Round the clock, the train begins after the longest gap.
        start = max(range(len(timed)), key=lambda place: (times[place] - times[place - 1]) % DAY_S)
        timed = timed[start:] + timed[:start]
    return [timed + [row for row in rows if row.time is None]]


def _cut(rows: list[Row], starts: list[int]) -> list[list[Row]]:
    return [rows[start:end] for start, end in pairwise([0, *starts, len(rows)])]


def _starts_again(rows: list[Row], place: int) -> bool:
    """Whether another train of the same name begins: further down the table, or from the same station much later."""
    first, before, row = rows[0], rows[place - 1], rows[place]
    if row.time is None or before.time is None:
        return False
    if row.number > before.number + 1:
        step = row.time - before.time
        past_noon = is_past_noon(before.time, row.time)
        return step % (HALF_DAY_S if past_noon else DAY_S) > _LONGEST_BREAK_S or step > HALF_DAY_S
    if row.call.station != first.call.station:
        return False
    same_way = place + 1 < len(rows) and rows[place + 1].call.station == rows[1].call.station != row.call.station
    again = row.time - before.time > _LONGEST_BREAK_S or row.time == first.time
    return (same_way and again) or row.time - (first.time or 0) > 0.9 * DAY_S
