"""The tables on a sheet, above or beside each other, each with the rows that head and follow it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from railnet.importing.formats.tables.intervals import is_repeat
from railnet.importing.formats.tables.labels import event, half_of_day, split_events
from railnet.importing.formats.tables.sheet import Mask, Sheet
from railnet.importing.formats.tables.time_cells import steps_on
from railnet.importing.formats.tables.titles import TRAIN_IN_TITLE, is_legend, is_title_of_days
from railnet.io.tables import Texts

_MOST_PANELS = 100


@dataclass
class Block:
    """One table. Its body runs from the first row of times to the last note that belongs to it."""

    columns: list[int]
    head: list[int]
    body: list[int] = field(default_factory=list)


class Layout:
    """Finds the blocks, given which cells are times."""

    def __init__(self, sheet: Sheet, timed: Mask) -> None:
        self.sheet, self.timed = sheet, timed
        self._named = sheet.where(self._is_name)

    def _is_name(self, cell: str) -> bool:
        sheet = self.sheet
        said = sheet.is_label(cell) and (
            half_of_day(cell) is not None or (len(cell) > 1 and event(cell, sheet.headings))
        )
        return not said and (sheet.is_label(cell) or cell in sheet.notation.bare)

    def blocks(self) -> Iterator[Block]:
        rows, columns = (list(range(size)) for size in self.timed.shape)
        for panel in self._panels(rows, columns):
            for block in self._stacked(rows, panel):
                parts = self._panels(block.head + block.body, panel)
                if len(parts) == 1:
                    yield block
                else:
                    yield from (inner for part in parts for inner in self._stacked(block.head + block.body, part))

    def _panels(self, rows: list[int], columns: list[int]) -> list[list[int]]:
        """The columns of each of the tables that stand side by side, each with a column of names before its times."""
        area = np.ix_(rows, columns)
        timed, cells = self.timed[area], self.sheet.cells[area]
        with_times, names = timed.sum(axis=0) > 0, self._named[area] & timed.any(axis=1, keepdims=True)
        starts, first = [0], None
        for column in np.flatnonzero(~with_times & names.any(axis=0)).tolist():
            if first is None or not with_times[starts[-1] : column].any() or not with_times[column:].any():
                first = column if first is None or names[:, column].sum() > names[:, first].sum() else first
                continue
            after = int(np.flatnonzero(with_times[:column])[-1]) + 1
            roles = {self.sheet.role(cell) for cell in set(cells[:, column].tolist())}
            apart = any(not cells[:, between].any() for between in range(after, column))
            shared = self._stations(cells[names[:, column], column]) & self._stations(cells[:, first])
            if not with_times[:first].any() and (shared or roles & {"train", "station"} or (apart and not any(roles))):
                starts.append(after)
        if not names.any() and timed.any():
            blank = np.asarray(~cells.astype(bool).any(axis=0))
            starts = self._starts_by_header(cells[: int(timed.any(axis=1).argmax())], blank)
        return [columns[start:end] for start, end in pairwise([*starts, len(columns)])]

    def _starts_by_header(self, head: Texts, blank: Mask) -> list[int]:
        """Where trains have no names, the next table lists the stations again, after a gap or under a title."""
        starts, filled = [0], head.astype(bool)
        if not filled.any():
            return starts
        header = int(filled.sum(axis=1).argmax())
        titled = filled[:header][filled[:header, 0]].any(axis=0)
        for column in np.flatnonzero(filled[header] & (titled | np.roll(blank, 1)))[:_MOST_PANELS].tolist():
            left, right = (self._stations(part) for part in np.split(head[header, starts[-1] :], [column - starts[-1]]))
            starts += [column] * (len(left & right) > 1)
        return starts

    def _stations(self, cells: Texts) -> set[str]:
        names = [cell for cell in cells.tolist() if self.sheet.is_label(cell) and not self.sheet.role(cell)]
        return {name.casefold() for name, _ in split_events(names, self.sheet.headings) if name}

    def _stacked(self, rows: list[int], columns: list[int]) -> Iterator[Block]:
        """The tables that stand above each other in these columns."""
        rows = [row for row in rows if self.sheet.cells[row, columns].any()]
        places = np.flatnonzero(self.timed[np.ix_(rows, columns)].any(axis=1)).tolist() if rows else []
        if not places:
            return
        block = Block(columns, rows[: places[0]], [rows[places[0]]])
        for number, (before, after) in enumerate(pairwise(places), 1):
            between, coming = rows[before + 1 : after], [rows[place] for place in places[number : number + 6]]
            apart = between or self._is_apart(rows[before], rows[after])
            if apart and (headed := self._ends_block(block, rows[before], between, coming)) is not None:
                foot = self._foot(rows[before], between, columns)
                block.body += foot
                yield block
                head = between[len(foot) :]
                block = Block(columns, head if headed else self._header_of(block) + head, [rows[after]])
            else:
                block.body += [*between, rows[after]]
        block.body += rows[places[-1] + 1 :]
        yield block

    def _is_apart(self, row: int, later: int) -> bool:
        return any(map(self.sheet.follows_gap, range(row + 1, later + 1))) or later > row + 1

    def _header_of(self, block: Block) -> list[int]:
        timed = self._time_columns(block.body, block.columns)
        return [row for row in block.head if self.sheet.cells[row, timed].any()]

    def _time_columns(self, rows: list[int], columns: list[int]) -> list[int]:
        return [columns[place] for place in np.flatnonzero(self.timed[np.ix_(rows, columns)].any(axis=0)).tolist()]

    def _ends_block(self, block: Block, last: int, between: list[int], coming: list[int]) -> bool | None:
        """True if a table with its own header begins, False if one under the same header does, and else None."""
        sheet, cells = self.sheet, self.sheet.cells
        timed = self._time_columns(coming, block.columns)
        margin = [column for column in block.columns if column not in timed]
        names = [name for row in coming if (name := self._row_name(row, margin))]
        seen = {self._row_name(row, margin) for row in block.body[-500:]}
        again = len(set(names)) > 1 and set(list(dict.fromkeys(names))[:2]) <= seen
        goes_on = not again and steps_on(sheet, last, coming[0], timed)
        known = {cell for row in block.head for cell in cells[row, block.columns].tolist() if sheet.is_label(cell)}
        for row in between:
            texts = [cell for cell in cells[row, block.columns].tolist() if cell]
            if (
                len(timed) <= 2
                and sheet.follows_gap(row)
                and len(texts) == 1
                and TRAIN_IN_TITLE.fullmatch(texts[0][:200])
            ):
                return True
            roles = {sheet.role(cell) for cell in cells[row, margin].tolist()}
            heads = [cell for cell in cells[row, timed][self._named[row, timed]].tolist() if not sheet.role(cell)]
            events = any(len(cell) > 1 and event(cell, sheet.headings) for cell in cells[row, timed].tolist())
            if roles & {"station", "stop"} and (heads or events or "time" in map(sheet.role, cells[row, timed])):
                return True
            stations = len(known.intersection(heads)) > 1
            title = cells[row, next(column for column in block.columns if cells[coming[0], column])]
            if sheet.role(title) in ("ignore", "note", "days", "route") and "train" not in roles and not stations:
                continue
            enough = len(set(heads)) >= min(2, len(timed)) or "train" in roles
            is_header = heads and enough and 3 * len(heads) >= len(timed) and not is_repeat(" ".join(heads))
            after_gap = any(map(sheet.follows_gap, range(last + 1, row + 1)))
            if is_header and (stations or not goes_on or (after_gap and ("train" in roles or not names))):
                return True
        return False if again else None

    def _row_name(self, row: int, margin: list[int]) -> str:
        names = (cell for cell in self.sheet.cells[row, margin][self._named[row, margin]].tolist())
        name = next((name for name in names if not re.fullmatch(r"[\d.,]+( ?km)?", name)), "")
        return name and split_events([name], self.sheet.headings)[0][0].casefold()

    def _heads_table(self, row: int, columns: list[int]) -> bool:
        texts = [cell for cell in self.sheet.cells[row, columns].tolist() if cell]
        return is_title_of_days(texts) or any(self.sheet.role(cell) in ("train", "station") for cell in texts)

    def _foot(self, last: int, between: list[int], columns: list[int]) -> list[int]:
        """Those of the rows between two tables that belong to the upper one."""
        end = next((n for n, (a, b) in enumerate(pairwise([last, *between])) if self._is_apart(a, b)), 0)
        end = next((place for place, row in enumerate(between[:end]) if self._heads_table(row, columns)), end)
        for row in between[end:]:
            texts = [cell for cell in self.sheet.cells[row, columns].tolist() if cell]
            closing = self.sheet.role(texts[0]) == "ignore" and row == last + 1 + end
            if not (closing or is_legend(texts) or is_repeat(" ".join(texts))):
                break
            end += 1
        return between[:end]
