"""Which columns of a printed table are trains, and what the rows above them say of each."""

import re
from dataclasses import dataclass, field

import numpy as np

from railnet.importing.formats.headings import is_blank, is_mark
from railnet.importing.formats.running_days import days_in
from railnet.importing.formats.tables.intervals import is_repeat
from railnet.importing.formats.tables.labels import event, half_of_day, is_ellipsis
from railnet.importing.formats.tables.repeats import Repeat
from railnet.importing.formats.tables.sheet import Mask, Sheet
from railnet.importing.formats.tables.sides import Margin, Side
from railnet.importing.formats.tables.titles import Notes, is_cancellation, is_direction, is_legend
from railnet.phrases import quoted

_USUAL_DWELL_S = 600


@dataclass
class Train:
    """One train's columns: two where arrivals and departures stand apart."""

    columns: list[int]
    name: str
    days: list[str] = field(default_factory=list)
    title_days: str = ""  # by a title among the trains
    footnotes: dict[str, str] = field(default_factory=dict)  # by station
    half: int | None = None
    midnights: int = 0  # before it begins
    fault: str = ""
    direction: str = ""  # as a heading gives it
    halves: int | None = None  # a column beside its own that says AM or PM for each time
    call_days: int | None = None  # one that gives the day of each call

    def take(self, kind: str, text: str, notes: Notes) -> bool:
        """Take in a cell that tells of this train. Returns whether it was of use."""
        if kind == "half" and not is_mark(text):
            self.half = half_of_day(text + "m" * (len(text) == 1))
        elif kind == "title" and is_direction(text, ways=False) and not days_in(text):
            self.direction = text
        elif is_cancellation(text):
            self.fault = f"it is marked as {quoted(text)}"
        elif kind == "days" and re.fullmatch(r"\+\d|0", text):
            self.midnights = int(text)
        elif kind in ("days", "date") and not is_blank(text):
            self.days.append(notes.of_footnote(text) or text)
        elif kind in ("note", "title", "") and (days := notes.of_note(text) or days_in(text) * (kind == "title")):
            self.days.append(days)
        else:
            return kind in ("days", "date", "half", "event", "route")
        return True


class TrainColumns:
    """One block, on a sheet that is turned so that trains are columns."""

    def __init__(self, sheet: Sheet, trains: Side, stations: Side, timed: Mask, notes: Notes) -> None:
        self.sheet, self.trains, self.notes = sheet, trains, notes
        self._timed, self._with_times = timed, set(trains.timed)
        self._rows = sorted({*stations.lines, *trains.margin_lines})
        self._margins = stations.margin_lines - {margin.line for margin in stations.margins if margin.kind == "half"}
        self._names, self._events = trains.by_line(trains.names), trains.by_line(trains.margin("event"))
        notes_above = (margin.line for margin in trains.margins if margin.kind == "note")
        headings = sheet.cells[stations.lines, stations.names.line].tolist() if stations.names else []
        notes_below = (row for row, text in zip(stations.lines, headings, strict=False) if sheet.role(text) == "note")
        self._remarks = sorted({*notes_above, *notes_below})
        self._found: list[Train | Repeat] = []
        # What the columns without times have said of the next train.
        self._next = Train([], "")

    def find(self) -> list[Train | Repeat]:
        """The trains in the order of their columns, and the words for repeats between them."""
        sheet = self.sheet
        for column in (column for column in self.trains.lines if column not in self._margins):
            rows = [row for row in self._rows if sheet.cells[row, column]]
            texts = sheet.cells[rows, column].tolist()
            if self._timed[rows, column].sum() <= 1 and is_repeat(words := " ".join(texts)):
                self._found.append(Repeat(words, sheet.place(rows[0], column), sheet.turned().remedy(column)))
                sheet.use(rows, column)
            elif column not in self._with_times:
                sheet.use(rows if self._take_words(column, texts) else self._unused_half(column, rows), column)
            elif _are_offsets(sheet, self._names.get(column, ""), texts):
                sheet.pass_over(rows, column, "running times from 0:00")
            else:
                self._add_train(column)
        trains = [train for train in self._found if isinstance(train, Train)]
        for train in trains if self._next.direction else ():
            train.direction = train.direction or "no title"
        self._add_margins(trains)
        return self._found

    @property
    def _last(self) -> Train | None:
        return self._found[-1] if self._found and isinstance(self._found[-1], Train) else None

    def _add_train(self, column: int) -> None:
        name = self._names.get(column, "") or self._name_before(column)
        name = "" if is_repeat(name) else name
        if self._last and self._is_second_column(self._last, column, name):
            self._last.columns.append(column)
            return
        said = self._next
        self._found.append(Train([column], name, title_days=said.title_days, half=said.half, direction=said.direction))
        self._found += self._repeats_in_note(column)
        said.half = None

    def _take_words(self, column: int, texts: list[str]) -> bool:
        """Whether a column says AM or PM, or is a title over the trains after it."""
        is_title = len(texts) == 1 and self.sheet.is_turned and column < self.trains.timed[-1] and not is_legend(texts)
        if texts and all(half_of_day(text) is not None for text in texts):
            if self._last and len(texts) > 1 and not self.sheet.is_turned:
                self._last.halves = column
            else:
                self._next.half = half_of_day(texts[0])
        elif is_title and (days := self.notes.of_title(texts[0])):
            self._next.title_days = days
        elif is_title and is_direction(texts[0], ways=False):
            self._next.direction = texts[0]
        else:
            return False
        return True

    def _unused_half(self, column: int, rows: list[int]) -> list[int]:
        """The cells of a column of arrivals or departures that has no time, beside the train's other column."""
        texts, name = self.sheet.cells[rows, column].tolist(), self._name_before(column + 1)
        plain = all(is_mark(text) or event(text, self.sheet.headings) or text == name for text in texts)
        if not plain or all(map(is_ellipsis, texts)) or self._with_times.isdisjoint((column - 1, column + 1)):
            return []
        return [row for row, text in zip(rows, texts, strict=True) if not self._is_lost_name(row, column, text)]

    def _repeats_in_note(self, column: int) -> list[Repeat]:
        sheet = self.sheet
        rows = [row for row in self._remarks if is_repeat(sheet.cells[row, column])]
        sheet.use(rows, column)
        return [
            Repeat(sheet.cells[row, column], sheet.place(row, column), sheet.remedy(row, column), is_own=True)
            for row in rows
        ]

    def _is_lost_name(self, row: int, column: int, text: str) -> bool:
        """Whether this names a train without any time."""
        names = self.trains.names
        if not names or row != names.line:
            return False
        return column + 1 not in self._with_times or self.sheet.cells[row, column + 1] not in ("", text)

    def _name_before(self, column: int) -> str:
        """The name over a column of arrivals without any time, which serves the departures beside it too."""
        names, before = self.trains.names, column - 1
        if not names or before < self.trains.lines[0] or before in self._with_times or before in self._margins:
            return ""
        return str(self.sheet.cells[names.line, before])

    def _is_second_column(self, train: Train, column: int, name: str) -> bool:
        if train.columns != [column - 1] or name not in ("", train.name):
            return False
        pair = {event(self._events.get(place, ""), self.sheet.headings) for place in (column - 1, column)}
        merged = bool(name) and not self.sheet.cells[self.trains.names.line if self.trains.names else 0, column]
        if self._events or merged:
            return pair == {"arrival", "departure"} or not self._events
        # Without headings: no arrival at the first station, and no departure from the last.
        left, right = (np.flatnonzero(self._timed[self._rows, place]) for place in (column - 1, column))
        if len(left) < 2 or not np.array_equal(left[:-1], right[1:]):
            return False
        times = self.sheet.notation.times
        pairs = self.sheet.cells[self._rows, column - 1 : column + 1].tolist()
        dwells = (times[b][0] - times[a][0] for a, b in pairs if a in times and b in times)
        return bool(self.trains.names) or (
            len(self.trains.timed) == 2 and all(0 <= s <= _USUAL_DWELL_S for s in dwells)
        )

    def _spans(self, days: Margin) -> bool:
        """Whether each cell stands for all the trains up to the next, as a heading over the names does."""
        sheet, names = self.sheet, self.trains.names
        corner = next(filter(None, sheet.cells[days.line, : self.trains.timed[0]].tolist()), "")
        if sheet.is_turned or (days.heading and not days_in(corner)) or (names and days.line > names.line):
            return False
        # A code such as SO, or "Saturdays only", tells of one train.
        titles = all(len(cell) > 4 and "only" not in cell.lower() for cell in days.cells if cell)
        if days.cells[0] or days_in(corner):
            return titles or bool(names and days.cells[0] and not days.heading)
        if titles:
            column = next(column for column, cell in self.trains.by_line(days).items() if cell)
            sheet.log.doubt(
                f"The days from {sheet.place(days.line, column)} on were taken for the train below each. If they head "
                "several, merge their cells or write them over the first."
            )
        return False

    def _add_margins(self, trains: list[Train]) -> None:
        """What the rows above and among the times say of each train."""
        sheet, side = self.sheet, self.trains
        columns = [column for train in trains for column in train.columns]
        if side.names:
            sheet.use(side.names.line, columns)
        for margin in side.margins:
            cells = side.by_line(margin)
            spans = margin.kind == "title" or (margin.kind == "days" and self._spans(margin))
            text = ""
            for train in trains:
                own = next(filter(None, map(cells.get, train.columns)), "")
                text = own or text * spans
                if train.take(margin.kind, text, self.notes):
                    sheet.use(margin.line, train.columns)
            if margin.kind == "days":
                self.notes.under_heading(margin.heading)
            if margin.kind in ("days", "route", "date") and sheet.is_label(margin.heading):
                sheet.use(margin.line, [c for c in self._margins if sheet.cells[margin.line, c] == margin.heading])
        marked = [place for place, train in enumerate(trains) if train.half is not None]
        for place in range(marked[0], marked[-1]) if marked else ():
            trains[place].half = trains[place - 1].half if trains[place].half is None else trains[place].half


def _are_offsets(sheet: Sheet, name: str, texts: list[str]) -> bool:
    """Whether a line under a word, and not a train's number, counts the time from the first station."""
    times = [time for text in texts for time in sheet.notation.times.get(text, ())]
    return bool(re.search(r"(?i)^\D*(?:time|min|elapsed|run)\D*$", name)) and min(times, default=1) == 0
