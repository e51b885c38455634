"""A table with trains along one side and stations along the other, as timetables are printed."""

from itertools import groupby, product, takewhile

from railnet.importing.formats.headings import is_mark, is_pass_mark
from railnet.importing.formats.running_days import fit_other_heading
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.block_titles import days_of_title, half_of_title, other_title, train_of_title
from railnet.importing.formats.tables.blocks import Layout
from railnet.importing.formats.tables.call_days import day_columns, is_weekday, midnights
from railnet.importing.formats.tables.direction import has_either_way, in_running_order
from railnet.importing.formats.tables.labels import event, half_of_day, split_half
from railnet.importing.formats.tables.minutes import add_hours, is_pattern
from railnet.importing.formats.tables.notation import MinutesOrNight
from railnet.importing.formats.tables.pages import join_pages
from railnet.importing.formats.tables.repeats import Pattern, Repeat, with_repeats
from railnet.importing.formats.tables.sheet import Mask, Sheet
from railnet.importing.formats.tables.sides import Side, sides
from railnet.importing.formats.tables.station_lines import StationLine, station_lines
from railnet.importing.formats.tables.time_cells import time_cells
from railnet.importing.formats.tables.titles import Notes, is_cancellation, is_legend
from railnet.importing.formats.tables.train_columns import Train, TrainColumns
from railnet.importing.formats.tables.twelve_hours import begin_in_half, is_twelve_hour, settle_halves, with_half
from railnet.inference.log import Rank
from railnet.inference.trips import Call, Trip, at
from railnet.io.limits import MOST_LISTED_TIMES, check_count


def read_wide(sheet: Sheet, notes: Notes) -> tuple[list[Listed], list[str]]:
    """Every train on the sheet, and the stations in their order."""
    timed = time_cells(sheet)
    check_count(sheet.grid.name, "times", int(timed.sum()), MOST_LISTED_TIMES)
    listed: list[Listed] = []
    order: list[str] = []
    before: dict[str, Listed] = {}
    days = ""
    for block in Layout(sheet, timed).blocks():
        if found := sides(sheet, block, timed):
            table = _WideTable(*found, timed.T if found[0].is_turned else timed, notes)
            # A title's days hold until the next title that gives any, as for the two directions under "Saturdays".
            own_days = days_of_title(sheet, block, notes)
            days = own_days or days
            name = "" if found[1].names else train_of_title(sheet, block)
            trains = table.read(days, name, half_of_title(sheet, block), listed)
            title = own_days or other_title(sheet, block)
            for entry in trains:
                entry.title = entry.title or title
            listed += join_pages(before, trains)
            before = {entry.trip.name: entry for entry in listed[-2 * len(trains) :]}
            order += [name for name in dict.fromkeys(line.name for line in table.stations) if name not in order]
    return listed, order


class _WideTable:
    """One block, on a sheet that is turned so that trains are columns."""

    def __init__(self, sheet: Sheet, trains: Side, stations: Side, timed: Mask, notes: Notes) -> None:
        self.sheet, self.trains, self.notes = sheet, trains, notes
        self._rows = [row for row in stations.lines if row not in trains.margin_lines]
        self._margins = sorted(stations.margin_lines)
        self._columns = TrainColumns(sheet, trains, stations, timed, notes)
        self._routes, self._events = (trains.by_line(trains.margin(kind)) for kind in ("route", "event"))
        self.stations = station_lines(sheet, trains, stations)
        self._notes = self._rows_of_notes()
        self._lines = {line.row: line for line in self.stations}
        rows = list(self._lines)
        cells = {cell for column in trains.timed for cell in sheet.cells[rows, column].tolist()}
        # Dashes in the shape of a time mean a pass only where the sheet has another sign for "not this way".
        blanks = {cell for cell in cells if cell and is_mark(cell) and not is_pass_mark(cell)}
        self._passes = {"--:--"} if len(blanks) > 1 else set()
        self._twelve = is_twelve_hour([t for cell in cells for t in sheet.notation.times.get(cell, ())], sheet)
        self._twelve |= bool(trains.margin("half")) or any(line.half is not None for line in self.stations)

    def read(self, days: str, title: str, half: int | None, before: list[Listed]) -> list[Listed]:
        """The table's trains, given what its title says and the trains that stand before it."""
        found = self._columns.find()
        if found and isinstance(found[0], Train) and found[0].half is None:
            found[0].half = half
        self._twelve |= half is not None
        entries: list[Listed | Repeat | Pattern] = []
        beside = day_columns(self.sheet, self.trains, [one.columns[0] for one in found if isinstance(one, Train)])
        for train in found:
            if isinstance(train, Repeat):
                entries.append(train)
                continue
            train.call_days = beside.get(train.columns[0])
            train.name, own_half = split_half(train.name or self._name_over(train.call_days))
            train.half = train.half if own_half is None else own_half
            is_unnamed = not train.name
            train.name = train.name or title * (len(found) == 1) or f"unnamed {len(before) + len(entries) + 1}"
            entry = self._listed(train)
            entry.days = tuple(dict.fromkeys(filter(None, [*train.days, train.title_days, days])))
            entries.append(self._pattern(entry, train, is_unnamed) if is_pattern(entry.trip.calls) else entry)
            add_hours(entry.trip.calls)
        either = (e.trip for e in entries if isinstance(e, Listed) and has_either_way(e.trip.calls, self._twelve))
        self.sheet.log.doubt_of(
            {f"{trip.name}{at(trip.calls[0])}": () for trip in either},
            "These trains have two times so far apart that their way is a guess, and were read in the table's order: "
            "{}. Write a time of the next day as 8:30+1.",
            Rank.TRAINS,
        )
        settle_halves([entry for entry in entries if isinstance(entry, Listed)], self.sheet, before)
        return with_repeats(entries)

    def _name_over(self, column: int | None) -> str:
        """A heading over a train's days and times stands in the first of those columns."""
        sheet = self.sheet
        if column is None:
            return ""
        above = min(row for row in self.trains.margin_lines if sheet.role(sheet.cells[row, column]) == "day") - 1
        if above < 0 or sheet.follows_gap(above + 1) or sheet.role(name := str(sheet.cells[above, column])):
            return ""
        sheet.use(above, column)
        return name

    def _pattern(self, entry: Listed, train: Train, is_unnamed: bool) -> Pattern:
        first = next(call for call in entry.trip.calls if call.times)
        remedy, at_night = self.sheet.turned().remedy(train.columns[0]), isinstance(first.times[0], MinutesOrNight)
        return Pattern(entry, first.place, remedy, at_night, not (is_unnamed and self.trains.names))

    def _listed(self, train: Train) -> Listed:
        sheet = self.sheet
        name, days = self.notes.split_name(train.name)
        entry = Listed(Trip(name, []), title=train.direction)
        entry.route = self._routes.get(train.columns[0], "")
        train.days.append(days)
        calls = self._calls(train)
        if train.call_days is not None:
            self._add_days(calls, train, train.call_days)
        calls = in_running_order(calls, self._twelve or train.half is not None)
        if first := next((call for call in calls if call.times), None):
            first.day = train.midnights
            # At a later time, a footnote may tell of that call alone.
            train.days.append(self.notes.of_footnote(train.footnotes.get(first.station, "")))
        begin_in_half(calls, train.half)
        entry.trip.calls = calls
        for row, column in product(self._notes, train.columns):
            is_days = any(sheet.role(cell) == "days" for cell in sheet.cells[row, self._margins])
            heading = "".join(
                cell for cell in sheet.cells[row, self._margins] if sheet.role(cell) not in ("days", "note")
            )
            text = "" if fit_other_heading([sheet.cells[row, column]], heading) else sheet.cells[row, column]
            if text and train.take("days" if is_days else "note", text, self.notes):
                self.notes.under_heading(heading)
                self._note_if_on_the_way(row, column)
                sheet.use(row, [column, *(self._margins if is_days else ())])
        entry.fault = train.fault
        return entry

    def _add_days(self, calls: list[Call], train: Train, column: int) -> None:
        sheet, timed = self.sheet, [call for call in calls if call.times]
        rows = [
            row for row in self._lines if any(cell in sheet.notation.times for cell in sheet.cells[row, train.columns])
        ]
        stays = [list(own) for _, own in groupby(rows, key=lambda row: self._lines[row].name)]
        cells = [next(filter(None, sheet.cells[own, column].tolist()), "") for own in stays]
        if len(cells) != len(timed) or not (counts := midnights(cells)):
            return
        for call, count in zip(timed, counts, strict=True):
            call.day = count
        train.days += [cell for cell, count in zip(cells, counts, strict=True) if not count and is_weekday(cell)][:1]
        sheet.use([*rows, *(row for row in self.trains.margin_lines if sheet.role(sheet.cells[row, column]))], column)

    def _note_if_on_the_way(self, row: int, column: int) -> None:
        timed = [line for line in self._lines if self.sheet.cells[line, column] in self.sheet.notation.times]
        if timed and timed[0] < row < timed[-1] and not is_cancellation(self.sheet.cells[row, column]):
            self.notes.on_the_way.append(self.sheet.place(row, column))

    def _rows_of_notes(self) -> list[int]:
        """The rows among the stations and right under them that may tell of single trains."""
        taken = {line.row for line in self.stations}
        last = max((line.row for line in self.stations), default=0)
        rows = takewhile(lambda row: row <= last or not self.sheet.follows_gap(row), self._rows)
        cells = self.sheet.cells
        return [
            row for row in rows if row not in taken and not is_legend(list(filter(None, cells[row, self.trains.lines])))
        ]

    def _calls(self, train: Train) -> list[Call]:
        """The train's calls from the top down. Its running days and any fault are noted on the way."""
        sheet, times = self.sheet, self.sheet.notation.times
        calls: list[Call] = []
        half = None  # by a cell above the next time
        for row, column in product(self._rows, train.columns):
            cell, line = sheet.cells[row, column], self._lines.get(row)
            if not cell:
                continue
            if line and cell in times:
                self._add_times(_call_at(calls, line, sheet.place(row, column)), train, line, column, half)
                half = None
            elif half_of_day(cell) is not None:
                half = half_of_day(cell)
            elif line and (is_pass_mark(cell) or cell in self._passes):
                call = _call_at(calls, line, sheet.place(row, column))
                call.stop = False if not call.times else call.stop
            elif not line or not (is_mark(cell) or self._take_words(train, line, column)):
                continue
            sheet.use(row, column)
        if last := next((call for call in calls[::-1] if call.times), None):
            # AM or PM under the last time is that time's.
            last.arrival, last.departure = (t and with_half(t, half) for t in (last.arrival, last.departure))
        return calls

    def _add_times(self, call: Call, train: Train, line: StationLine, column: int, half: int | None) -> None:
        sheet, cell = self.sheet, self.sheet.cells[line.row, column]
        half = half if train.halves is None else half_of_day(sheet.cells[line.row, train.halves])
        said = (column in self._events and event(self._events[column], sheet.headings)) or line.event
        times = [with_half(time, line.half if half is None else half) for time in sheet.notation.times[cell]]
        # Where a mark fills the unused half of a pair, the other half is still a stop.
        call.stop = False if said == "pass" else None
        for time in times:
            if said == "arrival" and len(times) == 1 and call.arrival is None:
                call.arrival = time
            else:
                call.arrival, call.departure = call.departure if call.arrival is None else call.arrival, time
        if footnote := sheet.notation.footnotes.get(cell):
            train.footnotes[line.name] = footnote

    def _take_words(self, train: Train, line: StationLine, column: int) -> bool:
        """Whether a cell in the place of a time gives running days, or is a mistyped time."""
        cell, notation = self.sheet.cells[line.row, column], self.sheet.notation
        if days := "" if cell.isdigit() else self.notes.of_note(cell):
            train.days.append(days)
            self._note_if_on_the_way(line.row, column)
        elif notation.is_mistyped(cell) and not train.fault:
            train.fault = f"{self.sheet.place(line.row, column)}: at {line.name}, {notation.fault(cell)}"
        return bool(days) or notation.is_mistyped(cell)


def _call_at(calls: list[Call], line: StationLine, place: str) -> Call:
    if not calls or calls[-1].station != line.name:
        calls.append(Call(line.name, km=line.km, place=place))
    return calls[-1]
