"""Which side of a printed table has the trains and which the stations, and where their names are."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railnet.errors import InputError
from railnet.importing.formats.headings import is_mark, squeezed
from railnet.importing.formats.running_days import are_running_days, days_in, fit_other_heading, is_running_days
from railnet.importing.formats.tables.blocks import Block
from railnet.importing.formats.tables.intervals import is_repeat
from railnet.importing.formats.tables.labels import event, half_of_day, split_events
from railnet.importing.formats.tables.sheet import Mask, Sheet
from railnet.importing.formats.tables.time_cells import steps_on
from railnet.importing.formats.tables.titles import is_direction
from railnet.inference.log import Rank
from railnet.phrases import quoted, some

_TRAIN_NUMBER = re.compile(r"^[A-Z]{0,3} ?\d+$|\d{3}|^\d[A-Z]\d\d$|(?i:^(?:train|trip|service|run|zug) ?#?\d)")
_PLAIN_NUMBER = re.compile(r"\d+|\d[A-Z]\d\d")
_KNOWN_LINES = ("days", "day", "date", "route", "km", "sequence", "ignore", "note", "origin", "destination")


@dataclass
class Margin:
    """A row above the times, or a column beside them."""

    line: int
    kind: str  # a role, "event", "half", "title" or "other", and empty for what could be names
    heading: str
    cells: list[str]


@dataclass
class Side:
    """The trains or the stations of a table: their lines of times, and the margins that tell of them."""

    lines: list[int]  # every line of the table, with times or without
    timed: list[int]
    margins: list[Margin]
    names: Margin | None

    def margin(self, kind: str) -> Margin | None:
        return next((margin for margin in self.margins if margin.kind == kind), None)

    def by_line(self, margin: Margin | None) -> dict[int, str]:
        """A margin's cell for each line of times."""
        return dict(zip(self.timed, margin.cells, strict=True)) if margin else {}

    @cached_property
    def margin_lines(self) -> set[int]:
        return {margin.line for margin in (*self.margins, self.names) if margin}

    @property
    def texts(self) -> list[str]:
        return [name for name in self.names.cells if name] if self.names else []


def sides(sheet: Sheet, block: Block, timed: Mask) -> tuple[Sheet, Side, Side] | None:
    """The sheet turned so that trains are columns, its trains and its stations. None if the block is no such table."""
    area = timed[np.ix_(block.body, block.columns)]
    rows = [block.body[place] for place in np.flatnonzero(area.any(axis=1)).tolist()]
    columns = [block.columns[place] for place in np.flatnonzero(area.any(axis=0)).tolist()]
    columns = _without_numbers(sheet, block, rows, columns)
    if not columns or area.sum() < 2:
        return None
    beside = sorted(set(block.columns).difference(columns))
    head = list(block.head)
    # The arrivals of a station at which no train arrives may hold its name.
    first = [head.pop()] if len(head) > 1 and _holds_name_of_next(sheet, head[-1], rows[0], columns, beside) else []
    top = _side(sheet, block.columns, columns, head, beside, rows)
    side = _side(sheet.turned(), first + block.body, rows, beside, head, columns)
    if _is_row_per_call(sheet, top, side):
        return None
    if _trains_are_rows(sheet, top, side):
        sheet, top, side = sheet.turned(), side, top
    if not side.names:
        return None
    top = _with_numbers_as_names(sheet, top)
    _check_lengths(sheet, block, rows, columns, side.names if sheet.is_turned else top.names)
    return sheet, top, side


def _without_numbers(sheet: Sheet, block: Block, rows: list[int], columns: list[int]) -> list[int]:
    """The columns of times, without those at either end that hold train numbers or distances under any heading."""
    notation, turned = sheet.notation, sheet.turned()
    # A title such as "Table 12" numbers no column, and one station such as "Terminal 2" makes the others no trains.
    head = [row for row in block.head if sheet.cells[row, block.columns[1:]].any()]
    numbered = {c: any(re.search(r"\d", cell) for cell in sheet.cells[head, c].tolist()) for c in columns}
    of_trains = 2 * sum(numbered.values()) > len(columns) or any(
        _TRAIN_NUMBER.search(cell) for cell in sheet.cells[np.ix_(head, columns)].ravel() if len(cell) > 1
    )
    beside = (set(sheet.cells[rows, column].tolist()) for column in block.columns if column not in columns)
    has_names = any(
        2 * sum(sheet.is_label(c) and not is_running_days(c) for c in cells) > len(rows) for cells in beside
    )
    if len(columns) > 2 and _is_under_blank_corner(sheet, block, head, rows, columns):
        columns = columns[1:]
    for end, inner in ((0, 1), (-1, -2)):
        while len(columns) > 1:
            cells = [cell for cell in sheet.cells[rows, columns[end]].tolist() if cell]
            if numbered[columns[end]] or any(notation.is_like_time(cell) or "h" in cell for cell in cells):
                break
            odd = not notation.usual_shape or of_trains or (end == 0 and not has_names)
            if not odd or (steps_on(turned, columns[end], columns[inner], rows) and not of_trains):
                break
            if any(event(cell, sheet.headings) for cell in sheet.cells[block.head, columns[end]].tolist() if cell):
                break
            if end and (
                not sheet.cells[block.head, columns[end]].any() or (notation.usual_shape and has_names and of_trains)
            ):
                break
            columns = [column for column in columns if column != columns[end]]
    return columns


def _is_under_blank_corner(sheet: Sheet, block: Block, head: list[int], rows: list[int], columns: list[int]) -> bool:
    """Whether the first column of times is one of train numbers: nothing stands before it, and only it is unheaded."""
    first, headed = columns[0], (sheet.spread[np.ix_(head, columns)] != "").any(axis=0)
    before = [column for column in block.columns if column < first]
    if headed[0] or not headed[1:].any() or sheet.cells[np.ix_(rows, before)].any():
        return False
    if any(map(_TRAIN_NUMBER.search, sheet.cells[np.ix_(head, columns)].ravel())):
        # These are the trains, on both sides of the stations.
        return False
    return all(_PLAIN_NUMBER.fullmatch(cell) for cell in sheet.cells[rows, first].tolist() if cell)


def _with_numbers_as_names(sheet: Sheet, trains: Side) -> Side:
    """Numbers beside a blank corner name the trains sooner than words under a heading that is not known."""
    names = trains.names
    if not names or sheet.role(names.heading) in ("train", "station", "stop"):
        return trains
    is_named = sheet.headings.is_given(names.heading) or squeezed(names.heading) == "name"
    if is_named or all(map(_TRAIN_NUMBER.search, trains.texts)):
        return trains
    for margin in trains.margins:
        numbers = {cell for cell in margin.cells if _PLAIN_NUMBER.fullmatch(cell) and cell != "0"}
        if margin.line < names.line and not margin.kind and not margin.heading and len(numbers) == len(margin.cells):
            return replace(trains, margins=[names if m is margin else m for m in trains.margins], names=margin)
    return trains


def _holds_name_of_next(sheet: Sheet, row: int, first: int, columns: list[int], beside: list[int]) -> bool:
    if not all(map(is_mark, sheet.cells[row, columns].tolist())):
        return False
    below = [cell for cell in sheet.cells[first, beside].tolist() if sheet.is_label(cell)]
    return all(event(cell, sheet.headings) for cell in below) and any(map(sheet.is_label, sheet.cells[row, beside]))


def _side(
    sheet: Sheet, lines: list[int], timed: list[int], margins: list[int], corner: list[int], across: list[int]
) -> Side:
    """The columns ``lines``, of which the rows ``margins`` tell.

    The rows' own headings are in the columns ``corner``, among those of the margins beside the rows ``across``.
    """
    found = []
    for row in margins:
        cells = sheet.spread[row, timed].tolist()
        if not any(cells):
            continue
        titles = [
            title
            for column in corner
            if (title := sheet.cells[row, column])
            and not (column > timed[0] and sheet.role(title) in ("ignore", "note"))
            and _heads(sheet, title, cells, sheet.cells[across, column].tolist())
        ]
        roles = [sheet.role(title) for title in titles]
        # A header row holds the titles of several columns too, and then the one that names things counts.
        naming = (title for title, role in zip(titles, roles, strict=True) if role in ("train", "station", "stop"))
        known = (title for title, role in zip(titles, roles, strict=True) if role)
        measuring = (title for title, role in zip(titles, roles, strict=True) if role == "km" and _fit(role, cells))
        heading = next(measuring, "") or next(naming, "") or next(known, "") or (titles[-1] if titles else "")
        if sheet.role(heading) == "note" or not (
            sheet.is_turned and is_repeat(" ".join(filter(None, [*titles, *cells[:20]])))
        ):
            found.append(Margin(row, _kind(sheet, heading, cells), heading, cells))
    candidates = [margin for margin in found if not margin.kind]
    # Stations may be called A and D, but then nothing else names them.
    candidates = candidates or [m for m in found if m.kind == "event" and all(len(cell) < 2 for cell in m.cells)]
    candidates = candidates or [m for m in found if m.kind == "route" and not _repeats(m.cells)]
    names = max(candidates, key=lambda margin: _likeness_to_names(sheet, margin), default=None)
    others = [margin for margin in found if margin is not names]
    parts = split_events(names.cells, sheet.headings) if names else []
    if names and all(said and _TRAIN_NUMBER.search(name) for name, said in parts):
        # A train's two columns may be called "101 arr" and "101 dep".
        names.cells = [name for name, _ in parts]
        others.append(Margin(names.line, "event", "", [said for _, said in parts]))
    return Side(lines, timed, others, names)


def _heads(sheet: Sheet, title: str, cells: list[str], crossing: list[str]) -> bool:
    """Whether a cell in the corner is the heading of these cells, and not of those in the line that crosses theirs."""
    role, others = sheet.role(title), [cell for cell in crossing if not is_mark(cell)]
    if role not in _KNOWN_LINES or not others:
        return True
    if role in ("km", "days", "day", "date"):
        fits = _fit(role, cells), _fit(role, crossing)
        if fits[0] != fits[1]:
            return fits[0]
        if role == "km":
            return sheet.is_turned
    coded = not all(_is_word(cell) or _TRAIN_NUMBER.search(cell) for cell in others)
    if coded and all(map(_is_word, cells)) and not _repeats(cells):
        return False
    names = {cell for cell in others if re.search(r"[^\W\d]{2}|\d{3}|[^\0-\xff]", cell) and not is_running_days(cell)}
    return 2 * len(names) > len(crossing) and (len(crossing) > 1 or len(set(cells) - {""}) < 2 or sheet.is_turned)


def _is_word(cell: str) -> bool:
    """Whether a cell is spelt as a name is, and not as a code."""
    return bool(re.search(r"[^\W\d][a-z]{2}|[A-Z]{5}|[^\W\0-\xff]", cell)) and not is_running_days(cell)


def _fit(role: str, cells: list[str]) -> bool:
    if role == "km":
        return any(re.fullmatch(r"0|\d+[.,]\d+|[\d.,]+ ?(?:km|mi|m|miles)", cell) for cell in cells)
    return any(is_running_days(cell) or re.fullmatch(r"(?=\d\d)1?2?3?4?5?6?7?|[01]{7}", cell) for cell in cells)


def _kind(sheet: Sheet, heading: str, cells: list[str]) -> str:
    role, filled = sheet.role(heading), {cell for cell in cells if not is_mark(cell)}
    if not filled:
        return "event" if any(event(cell, sheet.headings) for cell in cells) else "title"
    if role != "note" and all(event(cell, sheet.headings) or sheet.role(cell) == "time" for cell in filled):
        return "event"
    letters = squeezed(heading) == "ampm" and {cell.lower() for cell in filled} <= {"a", "p"}
    if letters or all(half_of_day(cell) is not None for cell in filled):
        return "half"
    if role in _KNOWN_LINES and (role != "origin" or len(filled) < len(cells)):
        return "days" if role == "day" else role
    if not role and are_running_days(filled) and fit_other_heading(filled, heading):
        return "other"
    if (role != "train" or all(map(is_running_days, filled))) and are_running_days(filled):
        return "days"
    if not role and all(re.fullmatch(r"[\d.,]+ ?(?:km|mi|miles)", cell, re.IGNORECASE) for cell in filled):
        return "km"
    return "title" if not role and all(_is_title(cell) for cell in filled) else ""


def _is_title(cell: str) -> bool:
    return not _TRAIN_NUMBER.search(cell.split(" ")[0]) and (is_direction(cell) or bool(days_in(cell)))


def _likeness_to_names(sheet: Sheet, margin: Margin) -> tuple[object, ...]:
    distinct = set(filter(None, margin.cells))
    words = not all(re.fullmatch(r"[\d.,]+", cell) for cell in distinct)
    decimals = not words and any(re.search(r"[.,]|^0$", cell) for cell in distinct)
    role, headings = sheet.role(margin.heading), sheet.headings
    named = role in ("station", "stop") or (role == "train" and (all(margin.cells) or not sheet.is_turned))
    full = 2 * len(distinct) >= len(margin.cells)
    rank = -headings.rank(margin.heading) * named
    # Names are words, and no codes. Of two such columns the first has them, and the second tells of facilities.
    spelt = 2 * sum(map(_is_word, distinct)) > len(distinct)
    numbered = all(_TRAIN_NUMBER.search(cell) and (len(cell) > 2 or not sheet.is_turned) for cell in distinct)
    first = -margin.line if sheet.is_turned else sum(map(len, distinct)) * words
    return headings.is_given(margin.heading), not decimals, full, named, rank, len(distinct), spelt, numbered, first


def _is_row_per_call(sheet: Sheet, top: Side, side: Side) -> bool:
    """Whether this is a long table, under headings that are not known."""
    if not side.names or len(top.timed) > 3 or side.margin("event") or sheet.headings.is_given(side.names.heading):
        return False
    if 2 * sum(bool(_TRAIN_NUMBER.search(text)) for text in top.texts) > len(top.texts):
        return False
    if sheet.role(side.names.heading) == "train" and len(set(side.texts)) == len(side.timed):
        return False
    others = [margin for margin in side.margins if not margin.kind]
    numbered = any(all(re.search(r"\d", cell) for cell in m.cells if cell) and _repeats(m.cells) for m in others)
    return numbered or (bool(others) and _repeats(side.names.cells))


def _repeats(names: list[str]) -> bool:
    filled = [name for name in names if name]
    return len(set(filled)) < 0.75 * len(names)


def _trains_are_rows(sheet: Sheet, top: Side, side: Side) -> bool:
    def like_trains(axis: Side) -> float:
        names = axis.texts or [""]
        numbered = sum(bool(re.search(r"\d", name)) + 2 * bool(re.search(r"\d{3}", name)) for name in names)
        events = bool(axis.margin("event")) or any(said for _, said in split_events(axis.texts, sheet.headings))
        events &= axis is side or not _has_pairs_throughout(sheet, top)
        return numbered / len(names) / 2 + 3 * (bool(axis.margin("days")) - events - bool(axis.margin("km")))

    def only_numbered(axis: Side, other: Side) -> bool:
        numbered = bool(axis.texts) and all(map(_TRAIN_NUMBER.search, axis.texts))
        return numbered and not axis.margin("km") and not any(map(_TRAIN_NUMBER.search, other.texts))

    if not side.names:
        return not side.margin("km") and not all(re.fullmatch(r"\d{3,}", name) for name in top.texts or [""])
    if not top.names:
        return all(map(_TRAIN_NUMBER.search, side.texts))
    # The corner usually heads the column below it, but some sheets have it head the row beside it.
    corner = {"train": 1, "station": -1, "stop": -1}.get(sheet.role(side.names.heading), 0)
    if corner and sheet.headings.is_given(side.names.heading):
        return corner > 0
    numbers = only_numbered(side, top) - only_numbered(top, side)
    lean = like_trains(side) - like_trains(top) + corner + 8 * numbers
    if numbers and corner * lean >= 0:
        return lean > 0
    # A train's times are closer together than those of one station.
    along, down = _usual_step(sheet, side.timed, top.timed), _usual_step(sheet.turned(), top.timed, side.timed)
    by_times = (1 if along < down else -1) * (max(along, down) > 3 * min(along, down) > 0)
    are_rows = (by_times if by_times and not corner and abs(lean) <= 1 else lean) > 0
    against = (by_times if numbers else corner or by_times) * (1 if are_rows else -1) < 0
    # Words for arrival and departure beside the names show the stations, whatever the corner heads.
    against &= are_rows or not side.margin("event") or bool(top.margin("event"))
    if abs(lean) < 1 or against:
        trains, stations = (some(map(quoted, axis.texts), 3) for axis in ((side, top) if are_rows else (top, side)))
        sheet.log.doubt(
            f"{sheet.place(top.names.line, side.names.line)} does not tell which side has the trains. {trains} were "
            f"read as trains, and {stations} as stations. Write Train or Station there, for the names below it."
        )
    return are_rows


def _has_pairs_throughout(sheet: Sheet, top: Side) -> bool:
    """Whether the columns begin with arrivals and end with departures, as those of trains do sooner than stations'."""
    margin = top.margin("event")
    ends = [event(margin.cells[end], sheet.headings) for end in (0, -1)] if margin else []
    return ends == ["arrival", "departure"]


def _usual_step(sheet: Sheet, rows: list[int], columns: list[int]) -> float:
    times = sheet.notation.times
    lines = ([times[cell][0] for cell in sheet.cells[row, columns].tolist() if cell in times] for row in rows[:50])
    return float(np.median([step for line in lines for step in np.abs(np.diff(line))] or [0]))


def _check_lengths(sheet: Sheet, block: Block, rows: list[int], columns: list[int], header: Margin | None) -> None:
    """In a row with a cell too many or too few, the times may stand under the wrong headings."""
    grid = sheet.grid
    if grid.delimiter in ("", " "):
        return
    if header and columns[-1] >= (width := max(grid.lengths[row] for row in block.head if row >= header.line)):
        row = next(row for row in rows if any(grid.rows[row][width:]))
        raise InputError(
            f"{grid.name} row {grid.numbers[row]} has more cells than its header in row {grid.numbers[header.line]}. "
            f"Give each column a heading, with {grid.delimiter!r} between them, and quote any cell that contains one."
        )
    short = {f"{grid.name} row {grid.numbers[row]}": () for row in rows if grid.lengths[row] <= columns[-1]}
    others = "their header" if header else "the others"
    sheet.log.doubt_of(
        short, f"Rows have fewer cells than {others}: {{}}. Their last cells were taken as blank.", Rank.TRAINS
    )
