"""Dates as timetables write them."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

NIGHT_ENDS_S = 4 * 3600  # a train that sets out earlier belongs to the evening before
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?:{'|'.join(_MONTHS)})"
WEEKDAY = r"(?i:(?:mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|[a-z]{0,3}day)?)\.?"
_DAY, _YEAR = r"(?P<day>\d\d?)(?!\d)(?:st|nd|rd|th|\.)?", r"(?:(?:,?[ -]|-(?=\d\d\b))(?P<year>\d{4}|(?<=-)\d\d))?"
_DAY_FIRST = re.compile(rf"{_DAY}[ -]?(?P<month>{MONTH})[a-z]*\.?{_YEAR}", re.IGNORECASE | re.ASCII)
_MONTH_FIRST = re.compile(rf"(?P<month>{MONTH})[a-z]*\.? {_DAY}{_YEAR}", re.IGNORECASE | re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})(?:(\d\d)(\d\d)|[-/.年](\d\d?)[-/.月](\d\d?))(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)([-/.])(\d{4}|(?<=\.)\d\d)(?!\d)")


def parse_date(text: str, year: int | None = None) -> datetime.date | None:
    """The date that a text begins with, or None if it has none or it could be either of two.

    ``year`` is that of a date such as 25 Dec.

    >>> parse_date("20230925"), parse_date("25/09/2023 7:00"), parse_date("03/02/2026")
    (datetime.date(2023, 9, 25), datetime.date(2023, 9, 25), None)
    """
    text = re.sub(rf"^{WEEKDAY},? ", "", text.strip())
    readings: list[tuple[Any, ...]] = []
    if match := _YEAR_FIRST.match(text):
        readings = [(match[1], match[2] or match[4], match[3] or match[5])]
    elif match := _YEAR_LAST.match(text):
        # Those who write dates with dots put the day first.
        readings = [(match[4], match[2], match[1]), (match[4], match[1], match[2])][: 1 if match[3] == "." else 2]
    elif re.fullmatch(r"[345]\d{4}(?:\.0)?", text):
        # A spreadsheet's count of days, from 1982 to 2064.
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5]))
    elif match := _DAY_FIRST.match(text) or _MONTH_FIRST.match(text):
        readings = [(match["year"] or year, _MONTHS.index(match["month"].lower()) + 1, match["day"])]
    dates = set()
    for written, month, day in readings:
        with suppress(ValueError, TypeError):
            dates.add(datetime.date(int(written) + 2000 * (len(str(written)) == 2), int(month), int(day)))
    return dates.pop() if len(dates) == 1 else None


def spoken_dates(dates: Iterable[datetime.date], near: datetime.date, most: int = 8) -> str:
    """Dates as ranges. Of many, those nearest to a date and the span of all."""
    ranges: list[list[datetime.date]] = []
    for date in sorted(dates):
        if ranges and (date - ranges[-1][1]).days == 1:
            ranges[-1][1] = date
        else:
            ranges.append([date, date])
    nearest = sorted(sorted(ranges, key=lambda span: min(abs(end - near) for end in span))[:most])
    text = ", ".join(f"{first}" if first == last else f"{first} to {last}" for first, last in nearest)
    return text + (f", and others from {ranges[0][0]} to {ranges[-1][1]}" if len(ranges) > most else "")


def in_proven_order(texts: Iterable[str]) -> dict[str, str]:
    """Those texts that begin with a date such as 02/03/2026, with the year first, if some show which is the day.

    >>> in_proven_order(["02/03/2026 8:00", "13/03/2026"])
    {'02/03/2026 8:00': '2026-03-02 8:00', '13/03/2026': '2026-03-13'}
    """
    dates = [
        found for text in texts if (found := re.fullmatch(r"(\d\d?)[-/](\d\d?)[-/](\d{4})( [\d: APMapm]+)?", text))
    ]
    days = {place for date in dates for place in (1, 2) if int(date[place]) > 12}
    if len(days) != 1:
        return {}
    day = days.pop()
    return {date[0]: f"{date[3]}-{date[3 - day]:0>2}-{date[day]:0>2}{date[4] or ''}" for date in dates}
