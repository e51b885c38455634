"""A table with a row per call, or per run from one station to the next."""

import datetime
import re
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from statistics import multimode

import numpy as np

from railnet.errors import InputError
from railnet.importing.formats.days import parse_date
from railnet.importing.formats.headings import is_mark, is_pass_mark
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.carried import DATE_ROLES, Carried
from railnet.importing.formats.tables.distances import distances, is_from_previous
from railnet.importing.formats.tables.dwells import dwells
from railnet.importing.formats.tables.intervals import gives_end, is_repeat
from railnet.importing.formats.tables.labels import event, half_in, half_of_day, split_events, split_half
from railnet.importing.formats.tables.long_headers import TIME_ROLES, LongTable, with_unheaded
from railnet.importing.formats.tables.minutes import add_hours
from railnet.importing.formats.tables.notation import StatedHalf
from railnet.importing.formats.tables.positions import read_positions
from railnet.importing.formats.tables.repeats import Repeat, with_repeats
from railnet.importing.formats.tables.runs import Row, runs
from railnet.importing.formats.tables.sheet import Sheet
from railnet.importing.formats.tables.time_cells import NO_CALLS
from railnet.importing.formats.tables.titles import Notes, is_cancellation, is_legend
from railnet.importing.formats.tables.twelve_hours import begin_in_half, half_of_sheet, settle_halves, with_half
from railnet.inference.log import Rank
from railnet.inference.trips import Call, Trip, at
from railnet.io.cells import parse_flag
from railnet.model.clock import DAY_S
from railnet.phrases import quoted

_MOST_PROBLEMS = 20
_DAY_COUNT = re.compile(r"(?<!\d)\d\d?(?!\d)")
_SEQUENCE = re.compile(r"(\d{1,9}(?:\.\d+)?)\.?")


def read_long(sheet: Sheet, tables: list[LongTable], notes: Notes, date: datetime.date | None) -> list[Listed]:
    """Every train in a sheet's tables. Dates without a year have that of ``date``."""
    cells = [
        cell
        for table in tables
        for role in table.roles.keys() & TIME_ROLES
        for cell in sheet.cells[table.rows, table.roles[role]].tolist()
        if cell
    ]
    numbers = [cell for cell in cells if cell not in sheet.notation.times]
    sheet.notation.read_bare(numbers, len(cells) - len(numbers))
    reader = _Reader(sheet, notes, date.year if date else None)
    for table in tables:
        reader.read(table)
    if reader.problems:
        raise InputError(*reader.problems[:_MOST_PROBLEMS])
    trains = runs(reader.rows)
    # A blank is no count, and one train's slip does not make all the others late.
    first_day = max(min(multimode(rows[0].call.day for rows in trains), default=0), min(reader.day_counts, default=0))
    sheet.log.doubt_of(
        {f"{rows[0].train}{at(rows[0].call)}": () for rows in trains if rows[0].call.day > first_day},
        "These trains begin on a later day than others, but were taken for the same one: {}. If not, give dates.",
        Rank.TRAINS,
    )
    sheet.log.doubt_of(
        dict.fromkeys(reader.after_gaps, ()),
        "After a blank row, a blank name was taken for the train above: {}. If another begins there, name it.",
        Rank.TRAINS,
    )
    sheet.log.doubt_of(
        {
            f"{row.train}{at(row.call)}": ()
            for rows in trains
            if rows[0].route
            for row in [row for row in rows if row.route not in ("", rows[0].route)][:1]
        },
        "These trains change their route on the way: {}. If another train begins there, give it a name of its own.",
        Rank.TRAINS,
    )
    found = [(rows[0].number, reader.listed(rows)) for rows in trains]
    settle_halves([entry for _, entry in found], sheet)
    for row in (row for row in reader.rows if row.dwell_s and row.call.times):
        time = row.call.times[0]
        row.call.arrival, row.call.departure = (time + s + DAY_S * (time + s < 0) for s in sorted((0, row.dwell_s)))
    for rows in trains:
        own = {row.repeat.text: row.repeat for row in rows[::-1] if row.repeat}
        reader.repeats += ((rows[0].number, repeat) for repeat in own.values())
    if not reader.repeats:
        return [entry for _, entry in found]
    return with_repeats([entry for _, entry in sorted([*found, *reader.repeats], key=lambda item: item[0])])


class _Reader:
    """Gathers the rows of a sheet's tables, which may be the pages of one."""

    def __init__(self, sheet: Sheet, notes: Notes, year: int | None) -> None:
        self.sheet, self.notes = sheet, notes
        self.rows: list[Row] = []
        self.repeats: list[tuple[int, Listed | Repeat]] = []
        self.problems: list[str] = []
        self.after_gaps: list[str] = []  # the places of blank names below a blank row
        self.day_counts: set[int] = set()
        self._said = Carried(sheet, year)
        self._words: list[tuple[int, int]] = []  # cells that hold words in place of a time or a distance
        self._time_columns: list[tuple[str, int, str]] = []  # each with its role, and that of its AM and PM
        self._stations: dict[str, tuple[str, str]] = {}
        self._km: dict[str, float] = {}
        self._dwells: dict[str, int] = {}
        self._half = half_of_sheet(sheet)  # of the day, by a title over the next row with a time
        self._halves: list[str] = []  # the roles of the columns of AM and PM
        self._by_steps = False  # each distance is from the call before
        self._may_be_twelve = not sheet.notation.has_late_times
        self._days_of_note = cache(notes.of_note)

    def read(self, table: LongTable) -> None:
        sheet = self.sheet
        for row in table.titles:
            self._read_words(row, table)
        roles = with_unheaded(sheet, table)
        table = table._replace(roles=table.roles | roles)
        # Days, a date or a route may be merged over several trains.
        columns = {
            role: (sheet.spread if role.startswith(("days", "date", "route")) else sheet.cells)[
                table.rows, column
            ].tolist()
            for role, column in roles.items()
        }
        self._refuse_overflow(table)
        if "days" in roles:
            self.notes.under_heading(sheet.cells[table.header[-1], roles["days"]])
        headings = " ".join(
            cell for role in roles.keys() & TIME_ROLES for cell in sheet.cells[table.header, roles[role]]
        )
        if (
            sheet.notation.usual_shape
            and not sheet.notation.form
            and re.search(r"(?i)\W(?:min|sec)[a-z]*\b|\(s\)", headings)
        ):
            where = sheet.place(table.header[-1], roles[next(role for role in TIME_ROLES if role in roles)])
            self.problems.append(
                f"{where}: give --times minutes or --times seconds if the times count from midnight, or --times 24h "
                "if 830 is 8:30."
            )
        self._half = self._half if half_in(headings) is None else half_in(headings)
        names = list(dict.fromkeys(columns.get("station", ())))
        self._stations = dict(zip(names, split_events(names, sheet.headings), strict=True))
        heading = " ".join(sheet.cells[table.header, roles.get("km", 0)])
        self._km = distances(columns.get("km", ()), heading)
        self._dwells = dwells(set(columns.get("dwell", ())), " ".join(sheet.cells[table.header, roles.get("dwell", 0)]))
        self._by_steps = "km" in roles and ("origin" in roles or is_from_previous(heading))
        self._said.begin_table(columns)
        self._halves = [role for role in roles if role.endswith(" half")]
        self._time_columns = [(role, roles[role], f"{role} half") for role in TIME_ROLES if role in roles]
        read = []
        for row, values in zip(table.rows, zip(*columns.values(), strict=True), strict=True):
            if self._read_row(row, dict(zip(columns, values, strict=True)), table):
                read.append(row)
        used = [column for role, column in roles.items() if role not in ("ignore", "note")]
        sheet.use([*table.header, *read], used)
        read_positions(sheet, table)
        while self._words:
            sheet.reopen(*self._words.pop())
        for column in (column for column in table.columns if column not in used):
            heading = next(filter(None, sheet.spread[table.header, column][::-1].tolist()), "")
            role = sheet.role(heading)
            if role in TIME_ROLES and re.match(r"(?i)planned|sched", heading):
                sheet.pass_over([*table.header, *read], column, f"another column gives the {role}")
            elif role and role not in (*TIME_ROLES, "note"):
                sheet.pass_over([*table.header, *read], column, NO_CALLS)
            elif not role:
                self._pass_over_numbers(table, column)

    def _pass_over_numbers(self, table: LongTable, column: int) -> None:
        """Under a heading that is not known, numbers are times only on a sheet that writes its times so."""
        cells = set(self.sheet.cells[table.rows, column].tolist())
        notation = self.sheet.notation
        if not notation.usual_shape and cells & notation.times.keys() and not any(map(notation.is_like_time, cells)):
            self.sheet.pass_over([*table.header, *table.rows], column, "its heading is not known")

    def _refuse_overflow(self, table: LongTable) -> None:
        grid = self.sheet.grid
        width = max(grid.lengths[row] for row in table.header)
        if grid.delimiter.strip(" ") and table.columns.stop > width:
            for place in np.flatnonzero((self.sheet.cells[table.rows, width:] != "").any(axis=1))[:3].tolist():
                self.problems.append(
                    f"{grid.name} row {grid.numbers[table.rows[place]]}: there are more cells than headings. Put "
                    f"quotes around a cell that contains {grid.delimiter!r}, or give the extra column a heading."
                )

    def _read_words(self, row: int, table: LongTable) -> None:
        """A row that is no call: a title, or words for trains that are not listed."""
        sheet = self.sheet
        filled = [column for column in table.columns if sheet.cells[row, column]]
        texts = sheet.cells[row, filled].tolist()
        if is_repeat(" ".join(texts)) and self.rows:
            self.repeats.append(
                (len(self.rows) - 1, Repeat(" ".join(texts), sheet.place(row, filled[0]), sheet.remedy(row)))
            )
        elif len(texts) != 1 or is_legend(texts):
            return
        elif days := self.notes.of_title(texts[0]):
            if row >= len(sheet.cells) - 1 or not any(
                map(sheet.notation.times.__contains__, sheet.cells[row + 1 : row + 6].ravel())
            ):
                return
            self._said.title_days = days
            self._half = half_in(texts[0])
        elif (half := half_in(texts[0])) is not None:
            self._half = half
        elif (
            filled[0] == table.roles["train"]
            and not sheet.notation.is_like_time(texts[0])
            and row in table.rows[:-1]
            and not sheet.cells[row + 1, filled[0]]
            and sheet.cells[row + 1, table.roles.get("station", table.roles.get("origin", 0))]
        ):
            self._said.begin_train(re.sub(r"(?i)^train:? ", "", texts[0]))
        else:
            return
        sheet.use(row, filled)

    def _read_row(self, row: int, cells: dict[str, str], table: LongTable) -> bool:
        """Whether the row is a call, or two."""
        sheet, times = self.sheet, self.sheet.notation.times
        texts = [cells.get(role, "") for role in TIME_ROLES]
        station = cells.get("station", "") or cells.get("origin", "")
        timed = not times.keys().isdisjoint(texts) or any(map(sheet.notation.is_mistyped, filter(None, texts)))
        if sheet.role(station) in ("ignore", "note") or (not station and sheet.role(cells["train"]) == "ignore"):
            sheet.pass_over(row, table.columns, NO_CALLS)
            return False
        if not timed and (not station or not (cells["train"] or any(texts)) or is_repeat(" ".join(cells.values()))):
            self._read_words(row, table)
            return False
        if timed and not station and is_repeat(" ".join(cells.values())):
            self._read_words(row, table)
            return False
        self._carry(row, cells, table)
        if not cells["train"] and sheet.follows_gap(row) and self.rows and self.rows[-1].train == self._said.train:
            self.after_gaps.append(sheet.place(row, table.roles["train"]))
        if not station and not sheet.follows_gap(row) and (self._continues_call(texts) or self._is_by_station(table)):
            station = self.rows[-1].call.station
        for role, text in (("train", self._said.train), ("station" if "station" in cells else "origin", station)):
            if not text:
                where = sheet.place(row, table.roles[role])
                self.problems.append(f"{where}: {role} is blank. Fill it in, or pass over it with {sheet.remedy(row)}.")
        if "origin" in cells:
            if self.rows and (last := self.rows[-1]).train == self._said.train and last.call.station != station:
                self._words.append((row, table.roles["origin"]))  # the run before it ends elsewhere
            self._add(row, station, cells | {"arrival": "", "km": ""}, table)
            self._add(row, cells["destination"], cells | {"departure": ""}, table)
            if "second date" in cells and self._said.date:
                dates = (parse_date(cells[role], self._said.date.year) for role in DATE_ROLES)
                self.rows[-1].date = max(filter(None, dates), default=self._said.date)
        else:
            self._add(row, station, cells, table)
        return True

    def _continues_call(self, texts: list[str]) -> bool:
        """Whether a row without a station gives the departure from the one above."""
        last = self.rows[-1] if self.rows else None
        return bool(
            last
            and last.train == self._said.train
            and len(last.call.times) == 1 == sum(map(bool, texts))
            and (texts[2] or (texts[1] and last.call.departure is None))
        )

    def _is_by_station(self, table: LongTable) -> bool:
        """Whether a row without a station is another train's at the one above, in a table that begins with it."""
        first = table.roles.get("station", table.roles["train"]) < table.roles["train"]
        return first and bool(self.rows) and self.rows[-1].train != self._said.train

    def _carry(self, row: int, cells: dict[str, str], table: LongTable) -> None:
        for role in self._said.take(cells, self.rows):
            if role in DATE_ROLES:
                where, text = self.sheet.place(row, table.roles[role]), quoted(cells[role])
                self.problems.append(f"{where}: {text} is no date, or could be two. Write dates as 2025-07-22.")
            else:
                self._words.append((row, table.roles[role]))

    def _add(self, row: int, station: str, cells: dict[str, str], table: LongTable) -> None:
        sheet, notation, said = self.sheet, self.sheet.notation, self._said
        name, happens = self._stations.get(station, (station, ""))
        call = Call(
            name or (self.rows[-1].call.station if self.rows else station), km=self._km.get(cells.get("km", ""))
        )
        happens = event(cells["event"], sheet.headings) if "event" in cells else happens
        entry = Row(len(self.rows), said.train, said.days, said.date, call, cells.get("route", ""))
        for role, column, halves in self._time_columns:
            if not (text := cells[role]):
                continue
            if found := notation.times.get(text):
                half = half_of_day(cells[halves]) if halves in cells else None
                _add_times(
                    call,
                    found if half is None else [with_half(time, half) for time in found],
                    happens if role == "time" else role,
                )
                call.place = call.place or sheet.place(row, column)
                entry.footnote = notation.footnotes.get(text, entry.footnote)
            elif is_pass_mark(text):
                call.stop = False
            elif notation.is_mistyped(text):
                entry.fault = f"{sheet.place(row, column)}: at {name}, {notation.fault(text)}"
            elif not is_mark(text):
                self._words.append((row, column))
        if self._half is not None and call.times:
            begin_in_half([call], self._half if self._may_be_twelve else None)
            self._half = None
        if self._halves and not any(isinstance(time, StatedHalf) for time in call.times):
            # One column of AM and PM serves the row's only time, whichever that is.
            begin_in_half([call], half_of_day(cells[self._halves[0]]) if len(self._halves) == 1 else None)
        self._add_details(entry, row, cells, table)
        self.rows.append(entry)

    def _add_details(self, entry: Row, row: int, cells: dict[str, str], table: LongTable) -> None:
        if entry.call.km is None and not is_mark(cells.get("km", "")):
            self._words.append((row, table.roles["km"]))
        if (dwell := cells.get("dwell")) in self._dwells:
            entry.dwell_s = self._dwells[dwell] * (1 if "arrival" in cells else -1)
        elif dwell and not is_mark(dwell):
            self._words.append((row, table.roles["dwell"]))
        if (stop := cells.get("stop", "")) and (is_pass_mark(stop) or not is_mark(stop)):
            try:
                entry.call.stop = not is_pass_mark(stop) and (stop.lower() == "stop" or parse_flag(stop))
            except InputError as error:
                self.problems.append(f"{self.sheet.place(row, table.roles['stop'])}: stop {error}")
        if "day" in cells and self._said.counts_days and (count := _DAY_COUNT.search(cells["day"])):
            entry.call.day = int(count[0])
            self.day_counts.add(entry.call.day)
        if "sequence" in cells and (number := _SEQUENCE.fullmatch(cells["sequence"])):
            entry.sequence = float(number[1])
        if (note := cells.get("note", "")) and (days := self._days_of_note(note)):
            entry.noted_days, entry.noted_at = days, self.sheet.place(row, table.roles["note"])
            self.sheet.use(row, table.roles["note"])
        elif note and is_repeat(note) and gives_end(note):
            column = table.roles["note"]
            entry.repeat = Repeat(note, self.sheet.place(row, column), self.sheet.remedy(row, column), is_own=True)
            self.sheet.use(row, column)
        elif note and is_cancellation(note):
            entry.fault = f"{self.sheet.place(row, table.roles['note'])} marks it as {quoted(note)}"
            self.sheet.use(row, table.roles["note"])

    def listed(self, rows: list[Row]) -> Listed:
        """One run of one train."""
        first = rows[0]
        name, half = split_half(first.train)
        name, days = self.notes.split_name(name)
        begin_in_half([row.call for row in rows[:2]], half)
        entry = Listed(Trip(name, [row.call for row in rows]), date=first.date)
        noted = {row.noted_days: row.noted_at for row in rows[::-1]}
        self.notes.on_the_way += (place for said, place in noted.items() if said not in ("", first.noted_days))
        entry.days = tuple(filter(None, [days, self.notes.of_footnote(first.footnote), *noted, *first.days]))
        entry.route = next(filter(None, (row.route for row in rows)), "")
        entry.fault = next(filter(None, (row.fault for row in rows)), "")
        if self.sheet.notation.has_minutes:
            add_hours(entry.trip.calls)
        if self._by_steps and all(row.call.km is not None for row in rows[1::2]):
            for row, km in zip(rows, accumulate(row.call.km or 0 for row in rows), strict=True):
                row.call.km = km
        first_day = first.call.day
        for row in rows:
            by_date = (row.date - first.date).days if row.date and first.date else 0
            row.call.day = max(row.call.day - first_day, by_date, 0)
        return entry


def _add_times(call: Call, times: Sequence[int], role: str) -> None:
    if len(times) == 2:
        call.arrival, call.departure = times
    elif role == "arrival":
        call.arrival = times[0]
    elif call.departure is None:
        call.departure = times[0]
        call.stop = False if role == "pass" and call.arrival is None else call.stop
