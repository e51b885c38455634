"""What a sheet says of its trains and railnet has not understood. Any of it may change which trains run, and when."""

import datetime
import re

import numpy as np
import pandas as pd

from railnet.errors import InputError
from railnet.importing.formats.day_words import DATE
from railnet.importing.formats.days import parse_date
from railnet.importing.formats.headings import is_blank, is_mark, is_pass_mark
from railnet.importing.formats.running_days import days_in, mentions_days, mentions_holidays
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.dwells import is_dwell_heading
from railnet.importing.formats.tables.intervals import gives_end, is_repeat
from railnet.importing.formats.tables.labels import event, is_ellipsis, signs_of
from railnet.importing.formats.tables.long_headers import TIME_ROLES
from railnet.importing.formats.tables.sheet import IGNORED, Mask, Sheet
from railnet.importing.formats.tables.time_cells import NEXT_CALL_S, NO_CALLS
from railnet.importing.formats.tables.titles import CANCELLED, Notes, is_direction, says_more_than_days
from railnet.inference.log import Rank
from railnet.phrases import quoted

_MOST_CASES = 1000
_SEASON = re.compile(
    rf"\b(?:summer|winter|seasonal|school|term)\b.*\b(?:only|days)|\b(?:from|until|till) (?:{DATE})"
    r"|\b(?:as|if|when) (?:required|needed)|\b(?:optional|conditional)\b"
)
_ON_ALL_TIMES = re.compile(r"(?i)\b(?:earlier|later|add|subtract|ahead|behind|zone|utc|gmt|decimal|minutes|seconds)\b")
_FIGURES = re.compile(r"[1-7](?:\W+[1-7])*")
_OF_DATES = re.compile(r"(?i)date|datum|日期")
_VALID = re.compile(r"\b(?:[Vv]alid|VALID|[Ee]ffective|EFFECTIVE)\b")
_PAGE = re.compile(r"(?i)\bcont(?:inued|'?d)?\b|^(?:page|table) \d+$")
_SYMBOL = re.compile(r"[?\u25a0-\u27bf\U0001f300-\U0001faff]|^[*†‡§¶#]+$")
_ORNAMENTS = '.… "″〃↓↑▼♿✈\ufe0f'


def flag_unread(sheet: Sheet, trains: list[Listed], notes: Notes) -> None:
    """Put it under "Check first". Only the sheet's title, and what a known heading explains, is merely listed."""
    for row, column in sheet.unread(lambda cell: sheet.is_label(cell) and is_repeat(cell))[:_MOST_CASES]:
        if gives_end(text := sheet.cells[row, column]) or text.lower() in ("every", "until"):
            raise InputError(
                f"{sheet.place(row, column)}: railnet cannot tell which train {quoted(text)} repeats. Put the words "
                f"where that train's repeats would stand, or pass over them with {sheet.remedy(row, column)}."
            )
    is_time = sheet.notation.times.__contains__ if sheet.notation.usual_shape else sheet.notation.is_like_time
    timed = sheet.where(is_time) & sheet.used
    timed[:, 0] = False  # numbers there are more likely names
    named = _headed(sheet.where(lambda cell: sheet.role(cell) == "ignore" and sheet.headings.is_given(cell)), timed)

    def flag(cells: Mask, sentence: str) -> None:
        sheet.doubt(cells & ~named, sentence)
        named[cells] = True

    # A route only serves to select by, so whatever else it says is lost.
    routes = {route for route in {entry.route for entry in trains} if _changes_trains(route)}
    flag(
        sheet.open_where(lambda cell: sheet.is_label(cell) and _changes_trains(cell))
        | sheet.where(routes.__contains__),
        "These notes may say when trains run, and were not applied: {}. If they do, give the trains a row or column "
        "headed Days.",
    )
    flag(
        sheet.where(notes.over_days.__contains__),
        "The days under these headings were taken for running days: {}. If they are not, pass over the heading with "
        "--ignore, or give --column except= with it.",
    )
    if any(map(_FIGURES.fullmatch, {text for entry in trains for text in entry.days})):
        flag(
            sheet.where(lambda cell: sheet.role(cell) in ("days", "date") and _OF_DATES.search(cell)),
            "The figures under these headings were taken for days of the week, with Monday as 1: {}. If they are days "
            "of a month, write its name after them.",
        )
    sheet.log.doubt_of(
        dict.fromkeys(notes.on_the_way, ()),
        "These days stand at a later call of a train, but were taken for its whole run: {}. If they tell of that call "
        "alone, pass over them with --ignore.",
        Rank.TRAINS,
    )
    if says_more_than_days(sheet.grid.title):
        sheet.log.doubt(f"Of the name of {sheet.grid.name}, only the running days were understood.")
    flag(sheet.where(notes.half_read.__contains__), "Of these titles, only the running days were understood: {}.")
    flag(
        sheet.open_where(lambda cell: sheet.is_label(cell) and re.search(r"\b\d\d?:\d\d\b", cell)),
        "These words hold times, which were not used: {}.",
    )
    flag(
        _among_times(sheet, timed, named)
        | sheet.open_where(lambda cell: cell in notes.legends or _ON_ALL_TIMES.search(cell[:300])),
        "These words were not understood: {}. Every train was taken to run as its times say. Name a heading with "
        "--column, or pass over it with --ignore.",
    )
    flag(
        _between_calls(sheet, timed),
        "These times fit between two calls, but their heading names no station: {}. If it does, give --column name= "
        "with that heading.",
    )
    flag(_footnoted(sheet, trains, notes), "These footnotes were not understood, and changed nothing: {}.")
    flag(
        _unused_dwells(sheet, trains),
        "Dwell times were not used: {}. They need a table with a row per call, and its arrivals or its departures.",
    )


def flag_set_apart(sheet: Sheet) -> None:
    """A workbook may cancel a train by striking it out or hiding it, and give its days in a comment."""
    for how, spans in sheet.grid.set_apart.items():
        sheet.doubt(
            sheet.inside(spans) & ~sheet.passed_over(IGNORED),
            f"These cells {how}, but were read like any others: {{}}. If they do not apply, pass over them with "
            "--ignore.",
        )


def flag_other_period(sheet: Sheet, date: datetime.date) -> None:
    """A note such as "Valid from 1 June 2026" selects no trains, but the chosen date should lie within it."""
    cases = {}
    for row, cells in zip(sheet.grid.numbers, sheet.grid.rows, strict=True):
        if _VALID.search(next(filter(None, cells))[:200]) and sum(map(bool, cells)) <= 4:
            text = " ".join(filter(None, cells))[:300]
            period = _VALID.split(text)[-1]
            dates = [day for found in re.finditer(DATE, period.lower()) if (day := parse_date(found[0], date.year))]
            ends = len(dates) > 1 or re.search(r"(?i)\b(?:until|till|to|through)\b", period)
            if dates and ((date < dates[0] and (len(dates) > 1 or not ends)) or (ends and date > dates[-1])):
                cases[f"{sheet.grid.name} row {row} ({quoted(text)})"] = ()
    sheet.log.doubt_of(cases, f"The timetable is not valid on {date}, but its trains were taken: {{}}.", Rank.TRAINS)


def _changes_trains(text: str) -> bool:
    if len(text) < 3:
        return False
    of_days = days_in(text) or mentions_days(text) or mentions_holidays(text) or _SEASON.search(text[:300].lower())
    return bool(is_repeat(text) or of_days or CANCELLED.search(text[:300]))


def _among_times(sheet: Sheet, timed: Mask, named: Mask) -> Mask:
    """The unread cells in a column of times, and all from the first row of times on."""
    rows = np.asarray(timed.any(axis=1))[:, None]
    unread = sheet.open_where(lambda cell: not is_blank(cell)) | (
        sheet.open_where(is_ellipsis) & ~(rows & timed.any(axis=0))
    )
    headings = sheet.open_where(lambda cell: sheet.role(cell) or _PAGE.search(cell)) & ~rows
    # A direction right above times, with no header of its own, may turn the stations round.
    alone = (sheet.cells != "").sum(axis=1, keepdims=True) == 1
    headings |= sheet.open_where(is_direction) & ~(alone & np.roll(rows, -1))
    cells = unread & (timed.any(axis=0) | np.logical_or.accumulate(rows)) & ~headings & ~named
    # Their own heading says most of them.
    cells[:-1] |= cells[1:] & unread[:-1]
    cells[:, :-1] |= cells[:, 1:] & unread[:, :-1]
    return cells & ~_headed(sheet.where(lambda cell: sheet.role(cell) == "ignore"), timed)


def _headed(headings: Mask, timed: Mask) -> Mask:
    """These headings, with the cells below or after each."""
    rows = np.asarray(timed.any(axis=1))[:, None]
    below = np.logical_or.accumulate(headings & ~rows) & rows
    return np.asarray(
        headings | below | (headings[:, :1] & rows) | (np.logical_or.accumulate(headings, axis=1) & ~rows)
    )


def _between_calls(sheet: Sheet, timed: Mask) -> Mask:
    """The times under a heading such as "Transfer" that lie between their neighbours, as a station's would."""
    cells = sheet.passed_over(NO_CALLS) & sheet.where(sheet.notation.holds_time)
    if not cells.any():
        return cells
    seconds = sheet.each(lambda cell: sheet.notation.times.get(cell, [np.nan])[0], float)
    known, fitting = pd.DataFrame(np.where(timed, seconds, np.nan)), np.zeros_like(cells)
    for around in ((known.ffill(), known.bfill()), (known.ffill(axis=1), known.bfill(axis=1))):
        before, after = (frame.to_numpy() - seconds for frame in around)
        fitting |= (before * after < 0) & (np.abs(after - before) < NEXT_CALL_S)
    return cells & fitting


def _footnoted(sheet: Sheet, trains: list[Listed], notes: Notes) -> Mask:
    """The names, times and headings with a sign, a letter or brackets, but for those that gave a train its days."""
    notation, firsts = sheet.notation, [next((c for c in e.trip.calls if c.times), None) for e in trains]
    all_numbered = not sheet.where({entry.trip.name for entry in trains}.__contains__).any()

    def key(cell: str) -> str:
        if cell in notation.times:
            letters = notation.footnotes.get(cell, "").strip(_ORNAMENTS)
            return "" if letters and event(letters, sheet.headings) else letters or cell[0] * (cell[0] in "([~")
        if sheet.role(cell) in TIME_ROLES:
            return "".join(re.findall(r"[(\[](?!(?i:hh?.?mm|24|12|[ap]\.?m|local)).+", cell))
        if sheet.role(cell):
            return ""
        if _SYMBOL.search(cell) and (is_mark(cell) or not signs_of(cell)):
            return "" if is_pass_mark(cell) or notes.of_footnote(cell) else cell
        signs = signs_of(cell).strip(_ORNAMENTS) if cell[0] != "#" or not all_numbered else ""
        return "" if signs and re.search(r"\d", cell) and notes.of_footnote(signs) else signs

    cells = sheet.where(key) & sheet.used
    starts = {call.place for call in firsts if call}
    for row, column in np.argwhere(cells & sheet.where(notation.footnotes.__contains__)).tolist():
        if sheet.place(row, column) in starts and notes.of_footnote(key(sheet.cells[row, column])):
            cells[row, column] = False
    return cells & ~sheet.where(notes.legends.__contains__)


def _unused_dwells(sheet: Sheet, trains: list[Listed]) -> Mask:
    headings = sheet.where(lambda cell: sheet.role(cell) == "ignore" and is_dwell_heading(cell, sheet)) & ~sheet.used
    calls = (call for entry in trains for call in entry.trip.calls)
    return headings & (bool(headings.any()) and not any(len(set(call.times)) > 1 for call in calls))
