"""The services of a GTFS feed that run on each date."""

import datetime
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from railnet.errors import InputError
from railnet.importing.formats.days import WEEKDAYS, parse_date
from railnet.importing.formats.gtfs.feed import Feed
from railnet.importing.formats.selection import choose_date
from railnet.inference.account import Checklist
from railnet.inference.log import Log, Rank
from railnet.io.tables import Table
from railnet.model.names import whole_number
from railnet.phrases import quoted

# Some feeds say "for ever" with the year 9999. Their dates are looked at this far from the start.
_MOST_DAYS = 3660


class Calendar:
    """calendar.txt and calendar_dates.txt, either of which may be absent."""

    def __init__(self, feed: Feed) -> None:
        days = [day.lower() for day in WEEKDAYS]
        weekly = feed.optional("calendar.txt")
        single = feed.optional("calendar_dates.txt")
        if not weekly.headings and not single.headings:
            raise InputError(f"{feed.path} has neither calendar.txt nor calendar_dates.txt. Download the feed again.")
        self._weeks: dict[str, list[tuple[list[bool], int, int]]] = {}
        self._exceptions: dict[str, dict[int, bool]] = {}
        self._contradictory: dict[str, str] = {}
        runs = np.column_stack([weekly.flags(day, default=False) for day in days]).tolist()
        spans = zip(runs, _days(weekly, "start_date"), _days(weekly, "end_date"), strict=True)
        for service, span in zip(weekly.text("service_id"), spans, strict=True):
            self._weeks.setdefault(service, []).append(span)
            if span[1] > span[2]:
                self._contradictory[service] = "ends before it starts, and so never runs"
        added = single.numbers("exception_type", 1, 2, whole=True, required=True) == 1
        for service, day, runs_then in zip(single.text("service_id"), _days(single, "date"), added, strict=True):
            if self._exceptions.setdefault(service, {}).setdefault(day, runs_then) != runs_then:
                self._exceptions[service][day] = runs_then
                self._contradictory[service] = "is both added and removed on one date, and the last row was taken"
        if problems := weekly.problems + single.problems:
            raise InputError(*problems)

    def knows(self, service: str) -> bool:
        return service in self._weeks or service in self._exceptions

    def account_for(self, used: Collection[str], log: Log) -> None:
        """Name the services that no trip has, and those whose rows cannot be meant as they stand."""
        idle = [service for service in self._weeks | self._exceptions if service not in used]
        log.account.enter(Checklist("calendar", "service", idle)).pass_over(idle, "no trip has it")
        spelt = {_loosely(service): service for service in used}
        log.doubt_of(
            {f"{quoted(s)} beside {quoted(spelt[_loosely(s)])}": () for s in idle if _loosely(s) in spelt},
            "The calendars spell a service_id otherwise than trips.txt, and those rows were not applied: {}.",
            Rank.TRAINS,
        )
        log.doubt_of(
            {f"{quoted(service)} {why}": () for service, why in self._contradictory.items() if service in used},
            "The calendars contradict themselves: {}.",
            Rank.TRAINS,
        )

    def running(self, day: int) -> set[str]:
        """The services of the date with this ordinal."""
        return {service for service in (*self._weeks, *self._exceptions) if self.runs(service, day)}

    def runs(self, service: str, day: int) -> bool:
        """Whether a service runs on the date with this ordinal."""
        if day in self._exceptions.get(service, ()):
            return self._exceptions[service][day]
        return any(first <= day <= last and week[(day - 1) % 7] for week, first, last in self._weeks.get(service, ()))

    def choose(self, trips: Mapping[str, int], date: datetime.date | None, log: Log) -> datetime.date:
        """The date asked for if any of these services, with their counts of trips, runs on it; else the busiest."""
        if date and any(self.runs(service, date.toordinal()) for service in trips):
            return date
        counts: Counter[int] = Counter()
        for service, count in trips.items():
            spans = [range(first, last + 1)[:_MOST_DAYS] for _, first, last in self._weeks.get(service, ())]
            days = set(self._exceptions.get(service, ())).union(*spans)
            counts.update({day: count for day in days if self.runs(service, day)})
        if not counts:
            raise InputError("the feed's calendar gives its trains no date. Check the service_id in trips.txt.")
        date = choose_date({datetime.date.fromordinal(day): count for day, count in counts.items()}, date)
        log.assume(f"The date is {date}, the first with the most trains. Choose another with --date.")
        return date


def _loosely(service: str) -> str:
    return whole_number(service).casefold().lstrip("0")


def _days(table: Table, column: str) -> list[int]:
    def ordinal(text: str) -> int:
        if not (date := parse_date(text)):
            raise InputError(f"{quoted(text)} is not a date. Write it as 20230925.")
        return date.toordinal()

    days: list[int] = np.nan_to_num(table.parse(column, ordinal, required=True)).astype(int).tolist()
    return days
