"""Times that carry their dates."""

import datetime

from railnet.errors import InputError
from railnet.importing.formats.days import NIGHT_ENDS_S, parse_date
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.notation import is_dated
from railnet.importing.formats.tables.sheet import Sheet
from railnet.model.clock import DAY_S


def split_by_date(listed: list[Listed], sheet: Sheet, wanted: datetime.date | None) -> None:
    """Such times count from the earliest date. Give each train its own date, and its times from that midnight."""
    dated = sorted((times[0], cell) for cell, times in sheet.notation.times.items() if is_dated(cell))
    if not dated:
        return
    known = ((date, time) for time, cell in dated if (date := parse_date(cell)))
    first_date = next((date - datetime.timedelta(time // DAY_S) for date, time in known), None)
    if first_date and first_date.year <= 1904:
        return  # the zero of a spreadsheet's calendar
    starts = [min((call.times[-1] for call in entry.trip.calls if call.times), default=None) for entry in listed]
    used = [start for start in starts if start is not None]
    first_day = min(used, default=0) // DAY_S
    start_date = first_date and first_date + datetime.timedelta(first_day)
    one_day = max(used, default=0) - (first_day + 1) * DAY_S < NIGHT_ENDS_S and start_date in (
        wanted or start_date,
        None,
    )
    one_day = one_day and len({entry.trip.name for entry in listed}) == len(listed)
    if first_date is None and not one_day:
        raise InputError(
            f"{sheet.grid.name}: the times have several dates, whose day and month are unclear. Write them as "
            "2025-07-22."
        )
    for entry, start in zip(listed, starts, strict=True):
        day = first_day if one_day or start is None else start // DAY_S
        if first_date:
            entry.date = entry.date or first_date + datetime.timedelta(day)
            day = min((entry.date - first_date).days, (start or 0) // DAY_S)
        for call in entry.trip.calls:
            call.day = 0
            call.arrival, call.departure = (t and max(t - day * DAY_S, 0) for t in (call.arrival, call.departure))
