"""The user's choice of day and routes, and which of the listed trains it selects."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from railnet.errors import InputError, did_you_mean
from railnet.importing.formats.days import WEEKDAYS, spoken_dates
from railnet.importing.formats.neighbours import DAYS, neighbours
from railnet.importing.formats.running_days import RunningDays, days_in, parse_running_days, unsure_codes
from railnet.inference.account import Checklist
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Station, Trip, at
from railnet.phrases import counted, quoted, some

_Day: TypeAlias = datetime.date | int  # or a weekday

_NO_TRAIN = re.compile(
    r"(?:(?:rail )?replacement |connecting |shuttle |ersatz)?(?:bus|coach|taxi|autocar|ferry|sev|🚌|巴士)(?: ?\d\w*)?",
    re.IGNORECASE,
)


def same_ids(stations: dict[str, Station]) -> dict[str, str]:
    return {key: key for key in stations}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The user's choices, as :func:`railnet.import_network` describes them."""

    date: datetime.date | None
    routes: Sequence[str]
    columns: Mapping[str, str]
    other_inputs: Sequence[Path]  # the lists of stations and sections, which may lie in the timetable's folder
    on_sections: Collection[str] = ()  # the stations of the user's sections
    # Which of the user's stations each of a source's is.
    match: Callable[[dict[str, Station]], dict[str, str]] = same_ids
    times: str = ""
    encoding: str = ""
    ignore: Sequence[str] = ()


@dataclass
class Listed:
    """A train with what says whether it is wanted."""

    trip: Trip
    days: tuple[str, ...] = ()  # all that is said of its running days: its own first, then its table's
    route: str = ""
    date: datetime.date | None = None
    fault: str = ""  # why it is left out: a cell of its own that cannot be read, or one that cancels it
    title: str = ""  # of its table, sheet or file


def select(listed: list[Listed], options: Options, log: Log) -> tuple[list[Trip], datetime.date | None]:
    """The readable trains of the chosen routes on one day and across its midnights, and its date if that is known."""
    listed = _on_routes(listed, options.routes, log)
    _doubt_blanks(listed, log)
    dated, date = _on_date(listed, options.date, log)
    running, today, runs = _on_running_day(dated, date, log)
    for entry in running:
        if entry.fault:
            log.leave_out(entry.trip.name, entry.fault)
    _doubt_titles(running, log)
    days = {day: [e.trip for e in listed if not e.fault and _runs_then(e, today, day, runs)] for day in DAYS if day}
    trips = [entry.trip for entry in running if not entry.fault]
    # Only dates or running days tell what runs on the days around.
    if any(entry.days or entry.date for entry in listed):
        trips += chain(*neighbours(days | {0: trips}, today, log).values())
    return trips, None if isinstance(today, int) else today


def _runs_then(entry: Listed, today: _Day, later: int, runs: Mapping[tuple[str, ...], RunningDays]) -> bool:
    day = (today + later) % 7 if isinstance(today, int) else today + datetime.timedelta(later)
    return entry.date == day if entry.date else day in runs[entry.days]


def selected_names(listed: list[Listed], options: Options) -> set[str]:
    """The trains of the chosen routes that run on the day itself."""
    log = Log()
    running = _on_running_day(*_on_date(_on_routes(listed, options.routes, log), options.date, log), log)[0]
    return {entry.trip.name for entry in running if not entry.fault}


def _on_routes(listed: list[Listed], routes: Sequence[str], log: Log) -> list[Listed]:
    if routes:
        wanted = wanted_routes(routes, (entry.route for entry in listed))
        return _only(listed, lambda entry: entry.route in wanted, "of other routes", log)
    if all(map(_is_no_train, listed)):
        return listed
    return _only(listed, lambda entry: not _is_no_train(entry), "a bus or a ferry; --route selects it", log)


def _is_no_train(entry: Listed) -> bool:
    return bool(_NO_TRAIN.fullmatch(entry.route) or _NO_TRAIN.fullmatch(entry.trip.name))


def _only(listed: list[Listed], wanted: Callable[[Listed], bool], reason: str, log: Log) -> list[Listed]:
    others = [entry.trip.name for entry in listed if not wanted(entry)]
    log.account.enter(Checklist("timetable", "train", others)).pass_over(others, reason)
    return list(filter(wanted, listed))


def _doubt_blanks(listed: list[Listed], log: Log) -> None:
    """Where the first train has days or a date, a blank may mean "as above"."""
    if listed and (listed[0].days or listed[0].date):
        blank = (entry.trip for entry in listed if not entry.days and not entry.date)
        log.doubt_of(
            {trip.name + at(*trip.calls[:1]): () for trip in blank},
            "These trains have no days or date, and were taken to run daily: {}. If they run as those before them, "
            "write that for each.",
            Rank.TRAINS,
        )


def _doubt_titles(listed: list[Listed], log: Log) -> None:
    """Two tables of the same journey, under titles that are not understood, are often those of different days."""
    titles: dict[tuple[str, str], dict[str, bool]] = {}  # with whether each gave running days
    for entry in listed:
        if entry.title and (calls := [call for call in entry.trip.calls if call.times]):
            titles.setdefault((calls[0].station, calls[-1].station), {})[entry.title] = bool(
                entry.days and days_in(entry.title)
            )
    log.doubt_of(
        {quoted(title): () for own in titles.values() if len(own) > 1 and not all(own.values()) for title in own},
        "The trains under {} run the same way between the same stations, and were all taken for one day. If the "
        "titles mean different days, write those in them, or --ignore all but one. If they mean different directions, "
        "give each its own header.",
        Rank.TRAINS,
    )


def wanted_routes(routes: Sequence[str], known: Iterable[str]) -> set[str]:
    """The known names that the user's routes stand for, in any letter case."""
    names = [name for name in dict.fromkeys(known) if name]
    if not names:
        raise InputError(
            "the timetable names no routes. Leave --route out, or name the column: --column route=HEADING."
        )
    found = {route: {name for name in names if name.casefold() == route.strip().casefold()} for route in routes}
    if unknown := [route for route in routes if not found[route]]:
        hints = {route: did_you_mean(route, names) or f" It has {some(names, 20)}." for route in unknown}
        raise InputError(*(f"the timetable has no route {quoted(route)}.{hint}" for route, hint in hints.items()))
    return {name for route in routes for name in ({route} & found[route] or found[route])}


def choose_date(trains: Mapping[datetime.date, int], wanted: datetime.date | None) -> datetime.date:
    """The date that is wanted, which must have trains, or else the first of those with the most."""
    if wanted and wanted not in trains:
        raise InputError(f"no train runs on {wanted}. Give a --date with trains: {spoken_dates(trains, wanted)}.")
    return wanted or max(sorted(trains), key=trains.__getitem__)


def _on_date(listed: list[Listed], date: datetime.date | None, log: Log) -> tuple[list[Listed], datetime.date | None]:
    dates = Counter(entry.date for entry in listed if entry.date)
    if not dates:
        return listed, date
    chosen = choose_date(dates, date)
    if date is None and len(dates) > 1:
        log.assume(f"The date is {chosen}, which has the most trains. Choose another with --date.")
    return _only(listed, lambda entry: entry.date in (chosen, None), "of other dates", log), chosen


def _meaning(text: str, date: datetime.date | None) -> RunningDays | None:
    meant = parse_running_days(text, date.year if date else None)
    if not meant and not date and (in_any_year := parse_running_days(text, 2000)) and not in_any_year.dates:
        # With no date to compare, "except 25 December" needs no year.
        return RunningDays(in_any_year.weekdays)
    return meant


def _doubt_codes(listed: list[Listed], log: Log) -> None:
    places = {text: call.place for entry in listed[::-1] for text in entry.days for call in entry.trip.calls[:1]}
    log.doubt_of(
        {f"{quoted(text)} ({places[text]})": () for text in unsure_codes(places)},
        "These running days may have another meaning than the one under Assumed: {}. Write them out.",
        Rank.TRAINS,
    )


def _on_running_day(
    listed: list[Listed], date: datetime.date | None, log: Log
) -> tuple[list[Listed], _Day, dict[tuple[str, ...], RunningDays]]:
    texts = dict.fromkeys(text for entry in listed for text in entry.days)
    meanings = {text: meant for text in texts if (meant := _meaning(text, date))}
    if not any(meant.weekdays or meant.dates for meant in meanings.values()) and all(entry.days for entry in listed):
        # A holiday's timetable with no other beside it is the one that is wanted.
        meanings = dict.fromkeys(meanings, RunningDays())
    for entry in listed:
        if unread := [text for text in entry.days if text not in meanings]:
            entry.fault = (
                f"its running days {quoted(unread[0])} cannot be read; write them as 12345--, Mon-Fri or 2026-03-02, "
                "or pass over their heading with --ignore"
            )
            entry.days = ()
    _doubt_codes(listed, log)
    never = [text for text, meant in meanings.items() if not (meant.weekdays or meant.dates) and text != "never"]
    log.doubt_of(
        dict.fromkeys(map(quoted, never), ()),
        "railnet knows no holidays, so the trains of {} were taken to run on no day. If they do, write out their days.",
        Rank.TRAINS,
    )
    counts = Counter(entry.days for entry in listed)
    days = {said: reduce(RunningDays.within, map(meanings.__getitem__, said), RunningDays()) for said in counts}

    def trains(day: _Day) -> int:
        return sum(count for said, count in counts.items() if day in days[said])

    ends = {day for running in days.values() for day in running.ends}
    dates = sorted(day for day in ends.union(*(running.dates for running in days.values())) if trains(day))
    # Trains of different periods share a weekday, but no day.
    candidates: list[_Day] = [*dates, *range(0 if ends and dates else 7)]
    day = date or max(candidates, key=trains)
    weekday = WEEKDAYS[day if isinstance(day, int) else day.weekday()]
    if listed and not trains(day):
        others = [WEEKDAYS[other] for other in range(7) if trains(other)] + [
            spoken_dates(dates, date or datetime.date.min)
        ]
        raise InputError(
            f"no train runs on {day}, a {weekday}. Give a --date on: {', '.join(filter(None, others))}.",
            *(doubt.worded(3) for doubt in log.doubts),
        )
    if trains(day) < len(listed):
        choice = "" if date else ", which has the most trains (choose another with --date)"
        spoken = f"a {weekday}" if isinstance(day, int) else f"{day}, a {weekday}"
        others_run = counted(len(listed) - trains(day), "train")
        log.assume(f"The day is {spoken}{choice}. That leaves out {others_run} of other days.")
    if days.keys() - {()}:
        log.assume_of((e.trip.name for e in listed if not e.days and not e.fault), "Trains without days run daily: {}.")
    log.assume_of(
        (f"{quoted(text)} as {meant}" for text, meant in meanings.items()), "Running days are read so: {}.", 12
    )
    running = _only(listed, lambda entry: day in days[entry.days], "of other days", log)
    return running, day, days
