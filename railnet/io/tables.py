"""The one reader of every table: its header found, its cells parsed, and its problems gathered by row."""

import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railnet.errors import InputError
from railnet.io.cells import decimal_mark, in_doubt, parse_flag, parse_number, parse_times
from railnet.io.grids import HEADER_WITHIN_ROWS, Grid, read_grids
from railnet.io.limits import MOST_TRAINS, QUICK_BYTES, check_count
from railnet.io.outlines import are_large, outlines
from railnet.io.text import PathLike, warn_of_guess
from railnet.model.calls import Flags, Floats, Ints
from railnet.phrases import listed, quoted

Texts: TypeAlias = NDArray[np.object_]

BLANK = -1  # in a column of times
UNREADABLE = -2

# What people and programs put where a time or an optional figure has no value. In a column of names, these are names.
_NO_VALUE = re.compile(r"[-–—:]+|n/?a|nan|nat|null", re.IGNORECASE)
# What people call a column that railnet knows by another name.
_OTHER_WORDS = {
    "min_time": ("minutes", "time", "min_turn", "turn", "turnaround", "turn_time"),
    "speed_grade": ("priority", "grade", "weight"),
    "single": ("single_track", "single_line", "tracks"),
    "overtaking": ("overtake", "overtakes", "passing", "loop"),
    "stop": ("stops", "stopping", "pass"),
}
_MOST_LISTED = 50  # problems of one kind: beyond that they have a common cause, and would bury the other kinds


@dataclass(eq=False)
class Table:
    """Text cells under normalised headings. The parsing methods add what they cannot read to ``problems``.

    Attributes
    ----------
    cells
        Indexed by the rows' numbers in the file. Blank cells are empty strings.
    headings
        How the file spells each column's heading.
    """

    name: str
    cells: pd.DataFrame
    headings: dict[str, str]
    delimiter: str = ""
    bare_formulas: frozenset[str] = frozenset()
    problems: list[str] = field(default_factory=list)
    guess: str = ""  # at the encoding, as a sentence

    def __len__(self) -> int:
        return len(self.cells)

    def row(self, place: int) -> int:
        """The number in the file of the row at this place."""
        return int(self.cells.index[place])

    def report(self, faulty: Flags, describe: Callable[[int], str], *, alike: Texts | None = None) -> None:
        """Record a problem for each faulty row, or one for all the faulty rows whose ``alike`` values are equal."""
        places = np.flatnonzero(faulty)
        counts = np.ones(len(places), int)
        if alike is not None and len(places):
            _, firsts, counts = np.unique(pd.factorize(alike[places])[0], return_index=True, return_counts=True)
            places = places[firsts]
        for place, count in zip(places[:_MOST_LISTED].tolist(), counts.tolist(), strict=False):
            more = f" (and {count - 1:,} more)" if count > 1 else ""
            self.problems.append(f"{self.name} row {self.row(place)}{more}: {describe(place)}")
        if len(places) > _MOST_LISTED:
            rest = f"{counts[_MOST_LISTED:].sum():,} more rows, from row {self.row(places[_MOST_LISTED])} on,"
            self.problems.append(f"{self.name}: {rest} have a problem of that kind.")

    def text(self, column: str, *, required: bool = False) -> Texts:
        """A column's cells, all blank if the table lacks it."""
        cells: Texts = self.cells[column].to_numpy(object) if column in self.cells else np.full(len(self), "", object)
        if required:
            self.report(cells == "", lambda _: f"{column} is blank. Fill it in, or remove the row.", alike=cells)
        return cells

    def parse(self, column: str, parser: Callable[[str], float], *, required: bool = False) -> Floats:
        """A column through a parser that raises InputError. Blank and unreadable cells give NaN."""
        cells = self.text(column, required=required)
        codes, distinct = pd.factorize(cells)
        values, faults = np.full(len(distinct), math.nan), {}
        for code, text in enumerate(distinct.tolist()):
            try:
                values[code] = parser(text) if text and (required or not _NO_VALUE.fullmatch(text)) else math.nan
            except InputError as error:
                faults[code] = str(error)
        self.report(np.isin(codes, list(faults)), lambda place: f"{column} {faults[codes[place]]}", alike=cells)
        return values[codes]

    def numbers(
        self,
        column: str,
        least: float = -math.inf,
        most: float = math.inf,
        *,
        whole: bool = False,
        required: bool = False,
    ) -> Floats:
        """A column of numbers within bounds, with NaN where there is none."""
        mark = self._decimal_mark(column)

        def bounded(text: str) -> float:
            number = parse_number(text, mark)
            if least <= number <= most and (number.is_integer() or not whole):
                return number
            raise InputError(f"is {text}. Give a {'whole ' * whole}number from {least:.10g} to {most:.10g}.")

        return self.parse(column, bounded, required=required)

    def _decimal_mark(self, column: str) -> str:
        """What the column's numbers show, else the table's. Semicolons are for where the comma is the decimal mark."""
        distinct = pd.unique(self.text(column)).tolist()
        if not any(map(in_doubt, distinct)):
            return ""
        shown = decimal_mark(distinct) or decimal_mark(pd.unique(self.cells.to_numpy(object).ravel()).tolist())
        return shown or ("," if self.delimiter == ";" and "," in "".join(distinct) else "")

    def lacks_value(self, column: str) -> Flags:
        """Which cells are blank, or hold a dash or the like in place of a value."""
        return np.array([not text or bool(_NO_VALUE.fullmatch(text)) for text in self.text(column)], bool)

    def coordinates(self, lat: str, lon: str) -> list[tuple[float | None, float | None]]:
        """Each row's place. Publishers write zeros for one that they do not know."""
        places = zip(self.numbers(lat, -90, 90).tolist(), self.numbers(lon, -180, 180).tolist(), strict=True)
        return [(None, None) if np.isnan(sum(place)) or place == (0, 0) else place for place in places]

    def flags(self, column: str, default: bool | Flags) -> Flags:
        """A column of yes and no."""
        values = self.parse(column, parse_flag)
        return np.where(np.isnan(values), default, values == 1)

    def times(self, *columns: str) -> list[Ints]:
        """Columns of times in seconds after one midnight, with BLANK or UNREADABLE where there is none."""
        factors = [pd.factorize(self.text(column)) for column in columns]
        seconds, faults = parse_times(text for _, distinct in factors for text in distinct.tolist())
        seconds |= {text: BLANK for text in faults if _NO_VALUE.fullmatch(text)}
        parsed = []
        for column, (codes, distinct) in zip(columns, factors, strict=True):
            values = np.array([seconds.get(text, UNREADABLE if text else BLANK) for text in distinct], np.int64)[codes]
            self._report_faults(column, values == UNREADABLE, faults)
            parsed.append(values)
        return parsed

    def _report_faults(self, column: str, faulty: Flags, faults: dict[str, str]) -> None:
        cells = self.text(column)
        self.report(faulty, lambda place: f"{column} {faults[cells[place]]}", alike=cells)

    def others(self, known: Iterable[str]) -> dict[str, Texts]:
        """The columns beyond the known ones, under their own headings. Warns of one that may be a misspelling."""
        skipped = set(known)
        others = {heading: self.text(column) for column, heading in self.headings.items() if column not in skipped}
        for column, heading in product(sorted(skipped.difference(self.headings)), others):
            is_like = _likeness(column, heading) >= 0.85 and not normal_heading(heading).endswith("_id")
            if is_like or normal_heading(heading) in _OTHER_WORDS.get(column, ()):
                message = f"{self.name}: the column {quoted(heading)} is kept but not used. Did you mean '{column}'?"
                warnings.warn(message, stacklevel=2)
        return others

    def unused(self, used: Iterable[str]) -> list[str]:
        """The headings of the other columns, unless they are empty."""
        skipped = set(used)
        return [text for column, text in self.headings.items() if column not in skipped and self.text(column).any()]


def normal_heading(heading: str) -> str:
    """A heading as railnet compares it.

    >>> normal_heading(" Speed Grade ")
    'speed_grade'
    """
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", heading).strip().casefold())


def read_table(
    source: PathLike | bytes, required: Sequence[str], name: str = "", *, most_rows: int | None = None
) -> Table:
    """The table whose header has the ``required`` columns, from a CSV file or the first sheet that has them."""
    if {"train", "arrival"} <= set(required) and not isinstance(source, bytes):
        _check_trains(Path(source), required)
    candidates = [
        (grid, place, {normal_heading(cell) for cell in row})
        for grid in read_grids(source, name, most_rows=most_rows)
        for place, row in enumerate(grid.rows[:HEADER_WITHIN_ROWS])
    ]
    grid, place, found = max(candidates, key=lambda candidate: len(candidate[2].intersection(required)))
    if lacking := [column for column in required if column not in found]:
        spare = [cell for cell in grid.rows[place] if cell and normal_heading(cell) not in required]
        if len(lacking) == len(required) > 1:
            raise InputError(f"{grid.name} has no header row. Start it with the columns {', '.join(required)}.")
        raise InputError(*(_lacking(grid, place, column, spare) for column in lacking))
    warn_of_guess(grid.guess)
    if others := {other.title: 0 for other, _, own in candidates if other is not grid and own.issuperset(required)}:
        message = f"Only {grid.name} is read, and not {listed([*map(quoted, others)])}. Put all rows on one sheet."
        warnings.warn(message, stacklevel=2)
    return _table_under(grid, place)


def _check_trains(path: Path, required: Sequence[str]) -> None:
    """A large timetable's trains are counted before its rows are read."""
    for outline in outlines(path) if are_large([path], 10 * QUICK_BYTES) else ():
        for place, row in enumerate(outline.head().tolist()):
            if set(required) <= set(header := [normal_heading(cell) for cell in row]):
                names = outline.column(header.index("train"))
                trains = np.setdiff1d(pd.unique(names), [0, *names[: place + 1]])
                return check_count(outline.name, "trains", len(trains), MOST_TRAINS)
    return None


def _table_under(grid: Grid, header: int) -> Table:
    """The table below the row at place ``header`` of a grid. Columns without a heading are left out."""
    heading_row = grid.rows[header]
    columns = [normal_heading(cell) for cell in heading_row]
    if twice := [column for column, count in Counter(columns).items() if column and count > 1]:
        where = f"{grid.name} row {grid.numbers[header]}"
        raise InputError(*(f"{where}: the column {quoted(column)} appears twice. Remove one." for column in twice))
    # Files that were joined, or printed page by page, repeat their header.
    places = [place for place in range(header + 1, len(grid.rows)) if grid.rows[place] != heading_row]
    body = np.array([grid.rows[place] for place in places], object).reshape(len(places), len(columns))
    kept = [place for place, column in enumerate(columns) if column]
    index = np.array(grid.numbers)[places]
    cells = pd.DataFrame(body[:, kept], index=index, columns=[columns[place] for place in kept], dtype=object)
    headings = {columns[place]: heading_row[place] for place in kept}
    table = Table(grid.name, cells, headings, grid.delimiter, grid.bare_formulas, guess=grid.guess)
    if grid.delimiter and kept:
        remedy = f"Put quotes around a cell that contains {grid.delimiter!r}, or give the extra column a heading."
        overflow = (body[:, kept[-1] + 1 :] != "").any(axis=1)
        table.report(overflow, lambda _: f"there are more cells than headings. {remedy}", alike=overflow.astype(object))
    return table


def table_by_roles(grid: Grid, header: int, columns: Mapping[str, int]) -> Table:
    """The table below a grid's row ``header``, with these columns named by role and the others by their places."""
    roles, own = {column: role for role, column in columns.items()}, grid.rows[header]
    renamed = tuple(roles.get(column, heading and f"column {column}") for column, heading in enumerate(own))
    return _table_under(replace(grid, rows=[renamed if row == own else row for row in grid.rows]), header)


def _lacking(grid: Grid, header: int, column: str, spare: list[str]) -> str:
    like = [cell for cell in spare if _likeness(column, cell) >= 0.7 or column.startswith(normal_heading(cell))]
    remedy = f"Add it, or rename {quoted(like[0])} if that is meant." if like else "Add it."
    return f"{grid.name} row {grid.numbers[header]}: the header has no column '{column}'. {remedy}"


def _likeness(column: str, heading: str) -> float:
    return SequenceMatcher(None, column, normal_heading(heading[:100])).ratio()
