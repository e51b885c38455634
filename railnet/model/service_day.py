"""Dates and time zones, which turn a moment into a time of the network's service day."""

import datetime
import re
import zoneinfo
from collections.abc import Iterator

import numpy as np

from railnet.errors import InputError
from railnet.model.calls import Ints
from railnet.model.clock import DAY_S, LATEST_S, parse_clock, spoken_clock
from railnet.model.network import Network
from railnet.model.scenario import Incident, Scenario
from railnet.phrases import some

_LONG_BEFORE_S = 3600
_ISO = re.compile(
    r"(?:(\d{4})[-/](\d\d?)[-/](\d\d?)[T ] *)?(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def dated(time: object) -> datetime.datetime | datetime.time | None:
    """The moment, if a time has a date or a zone in ISO form.

    >>> print(dated("2026-03-02 7:05Z"), dated("7:05"))
    2026-03-02 07:05:00+00:00 None
    """
    match = _ISO.fullmatch(str(time).strip())
    if not match or not (match[1] or match[6]):
        return None
    try:
        zone = (match[6] or "").upper().replace("UTC", "Z")
        clock = datetime.time.fromisoformat(f"{match[4]:0>2}{match[5]}{zone}")
        return datetime.datetime.combine(datetime.date(*map(int, match.groups()[:3])), clock) if match[1] else clock
    except ValueError:
        raise InputError(f"'{time}' is no valid date and time. Write it as 2026-03-02 10:05.") from None


def day_start(date: datetime.date, timezone: str) -> int:
    """The Unix time from which a day's times count: as in GTFS 12 hours before noon, even when the clocks change."""
    return int(datetime.datetime.combine(date, datetime.time(12), zoneinfo.ZoneInfo(timezone)).timestamp()) - DAY_S // 2


def service_time(network: Network, time: object) -> int:
    """Seconds of the service day, from a time of that day or from a moment with a date or a zone."""
    moment = dated(time)
    if moment is None:
        return parse_clock(time)  # type: ignore[arg-type]
    if network.date is None or (moment.tzinfo and not network.timezone):
        part, line = ("time zone", 'timezone = "Europe/Berlin"') if network.date else ("date", "date = 2026-03-02")
        raise InputError(
            f"'{time}' cannot be placed, as the network has no {part}. "
            f'Give a time of the service day alone, such as "10:05", or put a line such as {line} in network.toml.'
        )
    if isinstance(moment, datetime.time):
        return since_day_start(datetime.datetime.combine(network.date, moment), network.date, network.timezone) % DAY_S
    time_s = since_day_start(moment, network.date, network.timezone)
    if not 0 <= time_s < max(2 * DAY_S, network.planned.arrival.max() + DAY_S):
        raise InputError(
            f"'{time}' is not in the network's service day, {network.date}. Mend the date, or give the time alone."
        )
    return min(time_s, LATEST_S - 1)


def before_the_day_s(network: Network, time: object) -> int:
    """How long before the service day a moment with a date lies, or 0."""
    moment = dated(time)
    if isinstance(moment, datetime.datetime) and network.date and (network.timezone or not moment.tzinfo):
        return max(0, -since_day_start(moment, network.date, network.timezone))
    return 0


def since_day_start(moment: datetime.datetime, date: datetime.date, timezone: str) -> int:
    """A moment without a zone is on the railway's clock."""
    if moment.tzinfo:
        return int(moment.timestamp()) - day_start(date, timezone)
    return int((moment - datetime.datetime.combine(date, datetime.time())).total_seconds())


def on_planned_day(times: Ints, planned: Ints) -> Ints:
    """A clock shows 24:05 as 0:05, and no train is half a day early."""
    return np.where(times < DAY_S, times + DAY_S * np.maximum((planned - times + DAY_S // 2 - 1) // DAY_S, 0), times)


def _clock_change_notes(network: Network) -> Iterator[str]:
    """In the night that the clocks change, a time of the service day and the clock's can be an hour apart."""
    if not (network.date and network.timezone) or not 1970 < network.date.year < 9999:
        return
    start, planned = day_start(network.date, network.timezone), network.planned
    moments = (start + int(time_s) for time_s in (planned.departure.min(), DAY_S // 2, planned.arrival.max()))
    offsets = {datetime.datetime.fromtimestamp(at, zoneinfo.ZoneInfo(network.timezone)).utcoffset() for at in moments}
    if len(offsets) > 1:
        yield (
            "The clocks change while these trains run. As in GTFS, times count on from 12 hours before noon of "
            f"{network.date}, so on the far side of the change they are an hour off the clock. Give those with a zone."
        )


def other_day_notes(scenario: Scenario) -> Iterator[str]:
    """A timetable that passes 24:00 has two times for one reading of the clock, and the user may mean the other."""
    network, now_s = scenario.network, scenario.stated_now_s
    for incident in (incident for incident in scenario.incidents if incident.call < 0):
        for shift_s, day in ((DAY_S, "later"), (-DAY_S, "earlier")):
            if trains := _trains_met(network, incident, shift_s):
                start = spoken_clock(max(0, incident.start_s + shift_s))
                yield (
                    f"{incident.words}. At that time by the clock, but a day {day} in the timetable, it would meet "
                    f"{some(trains)}. If you mean those trains, start it at {start}."
                )
    yield from _clock_change_notes(network)
    for pin in (pin for pin in scenario.pins if pin.kind == "stop" and pin.time_s):
        if pin.time_s < (planned_s := int(network.planned.departure[pin.call])) - _LONG_BEFORE_S:
            yield f"{pin.words}. Its planned departure is much later, at {spoken_clock(planned_s)}."
    if now_s and now_s < network.planned.departure.min() and now_s + DAY_S <= network.planned.arrival.max():
        yield (
            f"Now, {spoken_clock(now_s)}, is before the first train. "
            f"If you mean the night after this service day, give {spoken_clock(now_s + DAY_S)}."
        )


def _trains_met(network: Network, incident: Incident, shift_s: int) -> list[str]:
    calls, planned = network.calls, network.planned
    if incident.segment >= 0:
        runs = np.concatenate([way.runs(network, planned) for way in (incident, incident.opposite) if way])
        since, until = planned.departure[runs], planned.arrival[runs + 1]
    else:
        runs = np.flatnonzero(np.isin(calls.track_group, incident.track_groups) & calls.holds_track(planned))
        since = until = planned.arrival[runs]
    met = runs[(since < incident.end_s + shift_s) & (until >= incident.start_s + shift_s)]
    return [network.train_names[train] for train in np.unique(calls.train[met])]
