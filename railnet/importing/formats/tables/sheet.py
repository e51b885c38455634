"""A sheet's cells, with the account of which are used."""

import copy
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railnet.importing.formats.days import in_proven_order
from railnet.importing.formats.headings import Headings, is_mark, is_stamp
from railnet.importing.formats.running_days import days_in
from railnet.importing.formats.tables.labels import is_ditto
from railnet.importing.formats.tables.notation import Notation
from railnet.inference.account import Unused
from railnet.inference.log import Log, Rank
from railnet.inference.trips import Station
from railnet.io.grids import Grid
from railnet.io.places import Span, column_letters
from railnet.phrases import quoted, some

Lines: TypeAlias = int | slice | Sequence[int] | NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

ALL = slice(None)
IGNORED = "passed over, as --ignore says"
_WHEN = re.compile(r"(?i)\d[-/.:]\d|\d{4}|page")
_UNNAMED = re.compile(r"Unnamed: \d+(?:_level_\d)?")  # as pandas writes a blank heading
_OPEN, _USED = 0, 1
_MOST_APART = 30  # runs of cells in one column that are named one by one


class Sheet:
    """Rows and columns count from 0, without blank rows. :meth:`place` gives their names in the file.

    Attributes
    ----------
    cells
        The text that is left to read, with ditto marks written out.
    spread
        The same, with a merged cell's text in each of its places.
    label
        What ``--ignore`` calls the sheet, if there are several.
    names
        The sheet's own and its file's.
    positions
        The stations whose coordinates it gives.
    """

    def __init__(
        self, grid: Grid, headings: Headings, form: str, log: Log, label: str, ignored: Sequence[Span], stem: str
    ) -> None:
        self.grid, self.headings, self.log, self.label = grid, headings, log, label
        self.names = grid.title, stem
        self.is_turned = False
        self.positions: dict[str, Station] = {}
        self._original: NDArray[Any] = np.array(grid.rows, object)
        self.cells = self._original.copy()
        self._reasons = ["", ""]
        self._state = np.where(self.cells == "", _USED, _OPEN).astype(np.int8)
        self._letters = [column_letters(column) for column in range(self.cells.shape[1])]
        self.index()
        if (unnamed := self.where(_UNNAMED.fullmatch)).any():
            self.cells[unnamed], self._state[unnamed] = "", _USED
            self.index()
        for span in ignored:
            self._remove(*self._within(span), IGNORED)
        for row, column in np.argwhere(self.where(is_stamp)).tolist():
            texts = [cell for cell in self.cells[row].tolist() if cell]
            says_days = any(map(days_in, texts)) or (len(texts) > 2 and headings.role(texts[0]))
            if (
                len(texts) <= 4
                and not self.cells[row, :column].any()
                and not says_days
                and _WHEN.search(" ".join(texts))
            ):
                self._remove(row, ALL, "a note on the document")
        self._write_out_dates()
        self.notation = Notation(self._distinct, form)
        self._write_out_dittos()
        self.spread = self.cells.copy() if grid.merged else self.cells
        for span in grid.merged:
            rows, columns = self._within(span)
            if (area := self.cells[rows, columns]).size and grid.numbers[rows.start] == span.top:
                self.spread[rows, columns] = area[0, 0]

    def index(self) -> None:
        """Take note of changes to ``cells``."""
        codes, distinct = pd.factorize(self.cells.ravel())
        self._codes, self._distinct = codes.astype(np.int32).reshape(self.cells.shape), distinct.tolist()

    def _remove(self, rows: int | slice, columns: slice, reason: str) -> None:
        self.pass_over(rows, columns, reason)
        self.cells[rows, columns] = ""
        self._codes[rows, columns] = len(self._distinct)
        self._distinct.append("")
        # What is gone must not count among the sheet's dates and forms of time.
        left = np.bincount(self._codes.ravel(), minlength=len(self._distinct)).tolist()
        self._distinct = [cell if count else "" for cell, count in zip(self._distinct, left, strict=True)]

    def _write_out_dates(self) -> None:
        """Beside 13/03/2026, the day is first in 02/03/2026 too."""
        if plain := in_proven_order(self._distinct):
            self._distinct = [plain.get(cell, cell) for cell in self._distinct]
            self.cells = np.array(self._distinct, object)[self._codes]

    def _write_out_dittos(self) -> None:
        dittos = np.argwhere(self.where(is_ditto)).tolist()
        if not dittos:
            return
        timed = self.where(lambda cell: self.notation.is_like_time(cell) or cell in self.notation.bare)
        for row, column in dittos:
            # In a heading over the times, the mark repeats what stands to its left.
            heading = column > 0 and not timed[row, column - 1 :].any() and timed[row + 1 : row + 9, column].any()
            sideways = row == 0 or heading
            before = self.cells[row, :column] if sideways else self.cells[:row, column]
            text = next(filter(None, before[::-1]), "")
            if not self.notation.is_like_time(text):
                self.cells[row, column] = text
        self.index()

    def turned(self) -> Self:
        """The same sheet with its columns as rows. Both keep one account."""
        other = copy.copy(self)
        vars(other).update({name: vars(self)[name].T for name in ("cells", "spread", "_state", "_codes")})
        other.is_turned = not self.is_turned
        return other

    def _within(self, span: Span) -> tuple[slice, slice]:
        top, bottom = (bisect_left(self.grid.numbers, number) for number in (span.top, span.bottom + 1))
        return slice(top, bottom), slice(span.left, span.right + 1)

    def inside(self, spans: Sequence[Span]) -> Mask:
        cells = np.zeros(self.cells.shape, bool)
        for span in spans:
            cells[self._within(span)] = True
        return cells

    def follows_gap(self, row: int) -> bool:
        """Whether a blank row stands above this one."""
        return not self.is_turned and row > 0 and self.grid.numbers[row] > self.grid.numbers[row - 1] + 1

    def each(self, function: Callable[[str], object], dtype: type = object) -> NDArray[Any]:
        """A function of every cell, computed once for each distinct text."""
        return np.array([function(cell) for cell in self._distinct], dtype)[self._codes]

    def where(self, test: Callable[[str], object]) -> Mask:
        return self.each(lambda cell: bool(cell and test(cell)), bool)

    def role(self, cell: str) -> str:
        """What a cell is the heading of. "Weekdays" is more often one of the cells under "Days"."""
        role = "" if not cell or cell in self.notation.times else self.headings.role(cell)
        return "" if role == "days" and cell.lower() == "weekdays" else role

    def is_label(self, cell: str) -> bool:
        """Whether a cell holds words or a name: no time, and no mark in place of one."""
        return not (is_mark(cell) or cell in self.notation.bare or self.notation.is_like_time(cell))

    def place(self, row: int, column: int) -> str:
        row, column = (column, row) if self.is_turned else (row, column)
        return f"{self.grid.name} cell {self._cell(row, column)}"

    def remedy(self, row: int, column: int | None = None) -> str:
        """The flag that passes over a cell, or over a row, which is a column of the file if the sheet is turned."""
        if column is not None:
            return self._flag(self.place(row, column).rpartition(" ")[2])
        return self._flag(f"column {self._letters[row]}" if self.is_turned else f"row {self.grid.numbers[row]}")

    def use(self, rows: Lines, columns: Lines) -> None:
        self._state[_area(rows, columns)] = _USED

    def reopen(self, row: int, column: int) -> None:
        """Take back one cell of an area that was ticked off."""
        self._state[row, column] = _OPEN

    def pass_over(self, rows: Lines, columns: Lines, reason: str) -> None:
        """Say why these cells are not used. The first reason stands, and a cell that is used needs none."""
        if reason not in self._reasons:
            self._reasons.append(reason)
        area = _area(rows, columns)
        self._state[area] = np.where(self._state[area] == _OPEN, self._reasons.index(reason), self._state[area])

    @property
    def used(self) -> Mask:
        return np.asarray(self._state == _USED)

    def passed_over(self, reason: str) -> Mask:
        return np.asarray(self._state == (self._reasons.index(reason) if reason in self._reasons else -1))

    def open_where(self, test: Callable[[str], object]) -> Mask:
        """The cells that pass a test among those of which nothing is known yet."""
        still = self._state == _OPEN
        passing = [
            code
            for code in np.unique(self._codes[still]).tolist()
            if self._distinct[code] and test(self._distinct[code])
        ]
        return np.asarray(still & np.isin(self._codes, passing))

    def unread(self, test: Callable[[str], object]) -> list[tuple[int, int]]:
        """The same as rows and columns."""
        return [(row, column) for row, column in np.argwhere(self.open_where(test)).tolist()]

    def doubt(self, cells: Mask, sentence: str) -> None:
        """Put these cells under "Check first", in place of the sentence's ``{}``."""
        cases = {f"{self.grid.name} {place} ({texts})": () for place, texts in self.places(cells)}
        self.log.doubt_of(cases, sentence, Rank.TRAINS)

    def unused(self) -> Iterator[Unused]:
        timed = self.open_where(self.notation.holds_time)
        for place, texts in self.places(timed):
            yield Unused(
                f"{self.grid.name} {place} ({texts}): railnet cannot tell of which train at which station this is the "
                "time. Give it a heading, say what its heading means with --column ROLE=HEADING, or pass over it with "
                f"{self._flag(re.sub('^cells? ', '', place))}.",
                refused=True,
            )
        for state in np.unique(self._state[self._state != _USED]).tolist():
            why = f": {self._reasons[state]}" * (state != _OPEN)
            for place, texts in self.places((self._state == state) & ~timed):
                yield Unused(f"{self.grid.name} {place} ({texts}){why}")

    def _flag(self, place: str) -> str:
        return f"--ignore '{self.label}!{place}'" if self.label else f"--ignore '{place}'"

    def places(self, cells: Mask) -> Iterator[tuple[str, str]]:
        """These cells as whole rows, then as runs down each column, each with the first of its texts."""
        if not cells.any():
            return
        filled = self._original != ""
        cells = cells & filled
        whole = cells.any(axis=1) & (cells == filled).all(axis=1) & (filled.sum(axis=1) > 1)
        for rows in _runs(np.flatnonzero(whole)):
            first, last = self.grid.numbers[rows[0]], self.grid.numbers[rows[-1]]
            yield (f"row {first}" if first == last else f"rows {first}-{last}"), _texts(self._original[rows])
        cells[whole] = False
        for column in np.flatnonzero(cells.any(axis=0)).tolist():
            rows = np.flatnonzero(filled[:, column])
            runs = _runs(np.flatnonzero(cells[rows, column]))
            for run in runs if len(runs) <= _MOST_APART else [np.concatenate(runs)]:
                first_cell, last_cell = (self._cell(rows[end], column) for end in (run[0], run[-1]))
                place = f"cell {first_cell}" if len(run) == 1 else f"cells {first_cell}:{last_cell}"
                yield place, "among them " * (len(runs) > _MOST_APART) + _texts(self._original[rows[run], column])

    def _cell(self, row: int, column: int) -> str:
        return f"{self._letters[column]}{self.grid.numbers[row]}"


def _area(rows: Lines, columns: Lines) -> Any:
    if isinstance(rows, int | slice) or isinstance(columns, int | slice):
        return rows, columns
    return np.ix_(np.asarray(rows, np.intp), np.asarray(columns, np.intp))


def _runs(numbers: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    return [run for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1) if len(run)]


def _texts(cells: NDArray[Any]) -> str:
    return some(map(quoted, filter(None, pd.unique(cells.ravel()).tolist())), 4)
