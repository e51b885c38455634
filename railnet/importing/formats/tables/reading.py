"""Timetables in CSV files and workbooks: each sheet by its shape, then the trains of one day."""

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

from railnet.errors import InputError, did_you_mean
from railnet.importing.formats.headings import Headings
from railnet.importing.formats.selection import Listed, Options, select
from railnet.importing.formats.tables.dated import split_by_date
from railnet.importing.formats.tables.day_columns import write_out_days
from railnet.importing.formats.tables.files import Page, read_pages
from railnet.importing.formats.tables.labels import Spellings
from railnet.importing.formats.tables.long import read_long
from railnet.importing.formats.tables.long_headers import find_long_tables
from railnet.importing.formats.tables.notation import FORMS
from railnet.importing.formats.tables.odd_names import doubt_odd_names
from railnet.importing.formats.tables.odd_runs import doubt_night_trains, doubt_odd_runs
from railnet.importing.formats.tables.passes import tell_passes_from_stops
from railnet.importing.formats.tables.repeat_columns import write_out_repeats
from railnet.importing.formats.tables.sheet import ALL, Sheet
from railnet.importing.formats.tables.titles import Notes, apply_notes_on_trains, days_of_names, is_page
from railnet.importing.formats.tables.unread import flag_other_period, flag_set_apart, flag_unread
from railnet.importing.formats.tables.wide import read_wide
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Source, Trip
from railnet.io.grids import HEADER_WITHIN_ROWS
from railnet.io.limits import MOST_LISTED_TIMES, check_count
from railnet.phrases import quoted, some

_SHAPES = {
    "digits": "hours and minutes, as 0830 is 8:30",
    "points": "hours and minutes, as 8.30 is 8:30",
    "fraction": "parts of a day, as 0.25 is 6:00",
}
# The other sheets of a workbook that railnet exported tell of the same trains again.
_BESIDE_A_PLAN = ("orders", "summary")


def read_tables(path: Path, options: Options, log: Log) -> Source:
    """The trains of every sheet that holds a timetable, in a file or in a folder's files."""
    if options.times not in ("", *FORMS):
        raise InputError(f"times is {quoted(options.times)}. Give one of {', '.join(FORMS)}.")
    pages, ignored = read_pages(path, options, log)
    headings = Headings(options.columns, ignored)
    _check_columns(pages, headings, options.columns)
    listed: list[Listed] = []
    order: list[str] = []
    timetables: list[Sheet] = []
    others: list[Sheet] = []
    sheets = [Sheet(page.grid, headings, options.times, log, page.label, page.ignored, page.stem) for page in pages]
    named_days = days_of_names([sheet.names for sheet in sheets])
    for page, sheet, days in zip(pages, sheets, named_days, strict=True):
        log.account.enter(sheet)
        if listed and page.grid.title in _BESIDE_A_PLAN:
            sheet.pass_over(ALL, ALL, "no timetable")
            continue
        trains, own_order = _read_sheet(sheet, options)
        for entry in trains:
            entry.days += days
            entry.title = entry.title or page.label * (len(pages) > 1 and not is_page(page.label))
        listed += trains
        (timetables if trains else others).append(sheet)
        order = max(order, own_order, key=len)
        check_count(path.name, "listed calls", sum(len(entry.trip.calls) for entry in listed), MOST_LISTED_TIMES)
    if not listed:
        raise InputError(*map(_not_a_timetable, sheets))
    log.doubt_of(
        {sheet.grid.name: () for sheet in others},
        "These hold no timetable, and nothing that they say of the trains was applied: {}.",
        Rank.TRAINS,
    )
    if len(timetables) > 1:
        log.assume_of((sheet.grid.name for sheet in timetables), "These were read as one timetable: {}.", 20)
    names = _spell_alike(listed, order, log)
    order = list(dict.fromkeys(names[name] for name in order))
    stations = {names[name]: station for sheet in sheets for name, station in sheet.positions.items() if name in names}
    log.assume_of(order, "These headings are stations: {}.", 30)
    doubt_odd_names(listed, log)
    doubt_night_trains(listed, log)
    trips, date = select(listed, options, log)
    doubt_odd_runs(trips, log)
    for trip in trips:
        _fill_distances(trip)
    tell_passes_from_stops(trips, log)
    name = path.resolve().stem
    daily = not any(entry.date or entry.days for entry in listed)
    return Source(name=name, trips=trips, stations=stations, station_order=order, date=date, repeats_daily=daily)


def _read_sheet(sheet: Sheet, options: Options) -> tuple[list[Listed], list[str]]:
    write_out_days(sheet)
    write_out_repeats(sheet)
    tables, notes = find_long_tables(sheet), Notes(sheet)
    trains, stations = (read_long(sheet, tables, notes, options.date), []) if tables else read_wide(sheet, notes)
    if trains:
        split_by_date(trains, sheet, options.date)
        apply_notes_on_trains(trains, sheet)
        flag_unread(sheet, trains, notes)
        flag_set_apart(sheet)
        if options.date:
            flag_other_period(sheet, options.date)
        if sheet.notation.may_be_counted:
            sheet.log.doubt(
                f"In {sheet.grid.name}, a number such as 610 was read as 6:10. Give --times minutes if it counts the "
                "minutes since midnight, or else --times 24h."
            )
        elif meaning := _SHAPES.get(sheet.notation.usual_shape):
            sheet.log.assume(f"In {sheet.grid.name}, bare numbers are {meaning}. --times says otherwise.")
    elif not sheet.unread(sheet.notation.holds_time):
        sheet.pass_over(ALL, ALL, "no timetable")
    return trains, stations


def _spell_alike(listed: list[Listed], order: list[str], log: Log) -> dict[str, str]:
    calls = [call for entry in listed for call in entry.trip.calls]
    names = Spellings(list(dict.fromkeys([*order, *(call.station for call in calls)]))).of
    for call in calls:
        call.station = names[call.station]
    others = (f"{quoted(text)} is {name}" for text, name in names.items() if text != name)
    log.assume_of(others, "Other spellings of a station: {}.", 20)
    return names


def _fill_distances(trip: Trip) -> None:
    """A call without a distance lies between its neighbours that have one, as its time does."""
    known = [place for place, call in enumerate(trip.calls) if call.km is not None and call.times]
    for start, end in pairwise(known):
        first, last = trip.calls[start], trip.calls[end]
        for call in trip.calls[start + 1 : end]:
            if call.km is None and call.times and first.times[-1] < call.times[0] < last.times[0]:
                share = (call.times[0] - first.times[-1]) / (last.times[0] - first.times[-1])
                call.km = (first.km or 0) + share * ((last.km or 0) - (first.km or 0))


def _check_columns(pages: list[Page], headings: Headings, columns: Mapping[str, str]) -> None:
    if not columns:
        return
    cells = {cell for page in pages for row in page.grid.rows[:HEADER_WITHIN_ROWS] for cell in row if cell}
    found = {headings.role(cell) for cell in cells if headings.is_given(cell)}
    if lacking := [heading for heading in columns.values() if headings.role(heading) not in found]:
        hints = {heading: did_you_mean(heading, cells) or " Check --column." for heading in lacking}
        name = pages[0].grid.name
        raise InputError(*(f"{name} has no heading {quoted(text)}.{hint}" for text, hint in hints.items()))


def _not_a_timetable(sheet: Sheet) -> str:
    grid = sheet.grid
    header = max(grid.rows[:5], key=lambda row: sum(map(bool, row)))
    numbers = list(zip(*sheet.where(lambda cell: re.fullmatch(r"[0-2]?\d\.\d+", cell)).nonzero(), strict=True))
    if len(numbers) > 3 and not sheet.notation.usual_shape and not sheet.where(sheet.notation.is_like_time).any():
        return f"{sheet.place(*numbers[-1])}: {sheet.notation.fault(sheet.cells[numbers[-1]])}."
    return (
        f"{grid.name} holds no timetable that railnet recognises; its headings are "
        f"{some(map(quoted, filter(None, header)), 10)}. A table with a row per call needs rows under columns for the "
        "train, the station and the times: name yours with --column, as in --column train=Kurs --column "
        "departure=Odjazd. A table of trains against stations needs their names, and times such as 10:05; "
        "--times names other forms."
    ) + f" {grid.guess} If that is wrong, give --encoding." * bool(grid.guess)
