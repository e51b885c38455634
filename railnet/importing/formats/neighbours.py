"""The trains of the service days before and after that are on the line with this day's."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

from railnet.importing.formats.days import NIGHT_ENDS_S, WEEKDAYS
from railnet.inference.log import Log
from railnet.inference.trips import Call, Trip, km_between
from railnet.model.clock import DAY_S
from railnet.model.service_day import day_start
from railnet.phrases import counted

# The service days whose trains may run on this one. A few cross a continent.
DAYS = range(-3, 2)
# The next day's trains are taken for as long as this day's last ones may run late, but not into its morning.
_LATE_S = 3600


def may_reach(first_s: float, last_s: float) -> bool:
    """Whether a trip with these extreme times may matter to another day. One that wraps at midnight has both."""
    return first_s < NIGHT_ENDS_S or last_s > DAY_S or last_s - first_s > DAY_S / 2


def neighbours(
    days: Mapping[int, list[Trip]], today: datetime.date | int | None, log: Log, timezone: str = ""
) -> dict[int, list[Trip]]:
    """Of each other day's trips, the part that is needed, in this day's times and under a name with its day.

    ``today`` is a date, a weekday, or nothing where all days are alike. With a ``timezone``, a day on which the
    clocks change has 23 or 25 hours.
    """
    last_s = max((time for trip in days[0] for call in _moved(trip.calls, 0)[-1:] for time in call.times), default=0)
    until_s = min(last_s + _LATE_S, DAY_S + NIGHT_ENDS_S)
    taken = {name for trip in days[0] for name in (trip.name, *trip.aliases)}
    found: dict[int, list[Trip]] = {day: [] for day in days if day}
    for day, trips in found.items():
        shift_s = day * DAY_S
        if timezone and isinstance(today, datetime.date) and days[day]:
            shift_s = day_start(today + datetime.timedelta(day), timezone) - day_start(today, timezone)
        for trip in (trip for trip in days[day] if _has_times_near(trip)):
            calls = _moved(trip.calls, shift_s)
            timed = [place for place, call in enumerate(calls) if call.times and call.times[-1] >= 0]
            if len(timed) > 1 and calls[timed[0]].times[-1] < until_s:
                trips.append(_of_day(trip, calls, timed[0], _day_name(today, day), taken))
                if isinstance(today, datetime.date):
                    trips[-1].facts["service_date"] = _day_name(today, day)
    earlier = [trip for day, trips in found.items() if day < 0 for trip in trips]
    kinds = [f"{counted(len(earlier), 'train')} of earlier days, from midnight on"] * bool(earlier)
    kinds += [f"{counted(len(found[1]), 'train')} of the next day, beside this day's last"] * bool(found[1])
    if kinds:
        log.assume(f"Included {', and '.join(kinds)}. They are named like {(earlier + found[1])[0].name}.")
    return found


def _day_name(today: datetime.date | int | None, day: int) -> str:
    if isinstance(today, datetime.date):
        return str(today + datetime.timedelta(day))
    return f"day{day:+}" if today is None else WEEKDAYS[(today + day) % 7]


def _has_times_near(trip: Trip) -> bool:
    times = [time for call in trip.calls for time in call.times]
    return bool(times) and may_reach(min(times), max(times))


def _moved(calls: list[Call], shift_s: int) -> list[Call]:
    """Copies that are so much later, and count on where the source starts again at midnight."""
    latest_s = next((call.day * DAY_S for call in calls if call.times), 0)

    def later(time: int) -> int:
        nonlocal latest_s
        latest_s = time + max((latest_s + DAY_S // 2 - 1 - time) // DAY_S, 0) * DAY_S
        return latest_s + shift_s

    # Publishers fill a first arrival with anything.
    first = [replace(call, arrival=call.times[-1]) if call.times else call for call in calls[:1]]
    return [replace(call.retimed(later), day=0) for call in first + calls[1:]]


def _of_day(trip: Trip, calls: list[Call], start: int, day: str, taken: set[str]) -> Trip:
    names = (trip.name, *trip.aliases)
    calls[start].arrival = calls[start].times[-1]
    return replace(
        trip,
        name=f"{trip.name}@{day}",
        calls=calls[start:],
        facts=dict(trip.facts),
        km_before=trip.km_before + km_between(calls[0], calls[start]),
        aliases=(*(f"{name}@{day}" for name in trip.aliases), *(name for name in names if name not in taken)),
        keys=tuple(f"{key}@{day}" for key in trip.keys),
    )
