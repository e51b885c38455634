"""A timetable's times that have a date or a zone, put on the clock of the network's service day."""

import datetime
import warnings
import zoneinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from railnet.io.tables import Table
from railnet.model.calls import Ints
from railnet.model.service_day import dated, since_day_start

# Spreadsheets show a time past 24:00 with a date near the start of their calendar.
_FIRST_REAL_YEAR = 1971


class Day(NamedTuple):
    date: datetime.date | None = None
    timezone: str = ""


def times_of_day(table: Table, day: Day) -> list[Ints]:
    """Arrivals and departures. Where their dates do not fit the day, a warning says that they count from the first."""
    columns = ("arrival", "departure")
    times, texts = np.array(table.times(*columns)), np.array([table.text(column) for column in columns])
    codes, distinct = pd.factorize(texts.ravel())
    is_dated = np.array([text[:4].isdigit() and text[4:5] in "-/" for text in distinct], bool)[codes]
    is_dated = is_dated.reshape(times.shape) & (times >= 0)
    if is_dated.any():
        first = np.where(is_dated, times, times.max() + 1).argmin()
        times[is_dated] += _shift_s(table.name, str(texts.flat[first]), int(times.flat[first]), day)
        is_early = (is_dated & (times < 0)).any(axis=0)
        table.report(
            is_early,
            lambda _: (
                "this time is before the service day, which on the night that the clocks go back begins at 1:00. "
                "Give the day before as date in network.toml, or write the times without a zone."
            ),
            alike=is_early.astype(object),
        )
        times[is_dated] = times[is_dated].clip(0)
    return list(times)


def _shift_s(name: str, text: str, read_s: int, day: Day) -> int:
    moment = dated(text)
    if not isinstance(moment, datetime.datetime) or moment.year < _FIRST_REAL_YEAR:
        return 0
    if moment.tzinfo and not day.timezone:
        if not moment.utcoffset():
            message = f"{name} has times in UTC, which were taken as they stand. Put timezone in network.toml."
            warnings.warn(message, stacklevel=2)
        moment = moment.replace(tzinfo=None)
    own_date = (moment.astimezone(zoneinfo.ZoneInfo(day.timezone)) if moment.tzinfo else moment).date()
    date = day.date or own_date
    if not 0 <= (own_date - date).days <= 1:
        message = f"{name} begins on {own_date}, but the network's date is {date}. Its times count from {own_date}."
        warnings.warn(message, stacklevel=2)
        date = own_date
    return since_day_start(moment, date, day.timezone) - read_s
