"""Which cells of a printed table are times, and not train numbers, distances, platforms or journey times."""

import re

import numpy as np

from railnet.importing.formats.running_days import days_in
from railnet.importing.formats.tables.intervals import gives_end, is_repeat
from railnet.importing.formats.tables.labels import half_of_day
from railnet.importing.formats.tables.notation import Minutes
from railnet.importing.formats.tables.sheet import Mask, Sheet
from railnet.importing.formats.tables.titles import is_direction
from railnet.model.clock import DAY_S

NO_CALLS = "its heading says that it gives no calls"
NEXT_CALL_S = 90 * 60  # a longer step from one line of times to the next suggests that they are not of one kind

_NUMBER_HEADING = re.compile(r"(?i)(?:no|nr|n°|num|number|nummer|n[uú]m[eé]ro?|номер|id|kurs|fahrt|run)\.?|#")
_OF_NUMBERS = ("train", "station", "stop", "km", "sequence", "days", "day", "date", "route")


def time_cells(sheet: Sheet) -> Mask:
    """The cells that are times or were meant as such. Bare numbers that stand among them are read on the way."""
    sure = sheet.where(sheet.notation.is_like_time)
    numbers = sheet.where(lambda cell: cell in sheet.notation.bare or re.fullmatch(r"[\d.,]+", cell))
    other_times, other_numbers = _under_other_headings(sheet, sure)
    sure &= ~other_times
    numbers &= ~other_times & ~other_numbers
    inner = numbers.copy()
    # The first row and column may be names, and so say nothing of how times are written.
    inner[0] = inner[:, 0] = False
    sheet.notation.read_bare(sheet.cells[inner].tolist(), int(sure.sum()), sheet.cells[numbers].tolist())
    bare = numbers & sheet.where(sheet.notation.times.__contains__)
    _drop_train_numbers(sheet, sure, bare)
    timed = sure | bare
    _drop_lone_times(sheet, timed)
    return timed


def _drop_lone_times(sheet: Sheet, timed: Mask) -> None:
    """One time makes no line of times out of a line of names or a title. It stays unused, and so is refused."""
    names = sheet.where(lambda cell: sheet.is_label(cell) and half_of_day(cell) is None)
    titles = sheet.where(
        lambda cell: (
            sheet.role(cell) in ("train", "station")
            or (sheet.is_label(cell) and _is_title(cell) and not sheet.headings.is_given(cell))
        )
    )
    over_times = (names | sheet.where(sheet.notation.bare.__contains__)) & ~timed & (timed.sum(axis=0) > 1)
    # Trains may be called "101 AM" or "8:00 express".
    timed[sheet.where(lambda cell: sheet.role(cell) == "station")[:, 0]] = False
    is_titled = titles[np.arange(len(titles)), (sheet.cells != "").argmax(axis=1)]
    timed[(timed.sum(axis=1) == 1) & (is_titled | (over_times.sum(axis=1) > 1))] = False
    # "Midday" alone is a title.
    timed &= ~(sheet.where(str.isalpha) & ((sheet.cells != "").sum(axis=1, keepdims=True) == 1))
    beside_times = names & timed.any(axis=1, keepdims=True)
    timed[:, (timed.sum(axis=0) == 1) & (beside_times.sum(axis=0) > 1)] = False


def _is_title(cell: str) -> bool:
    return is_direction(cell, ways=False) or (not cell[0].isdigit() and bool(days_in(cell)))


def _under_other_headings(sheet: Sheet, sure: Mask) -> tuple[Mask, Mask]:
    """What stands below or after a heading such as "Journey time", and one such as "km"."""
    roles, words = sheet.each(sheet.role), sheet.where(lambda cell: sheet.is_label(cell) and not re.search(r"\d", cell))
    roles[sheet.where(_NUMBER_HEADING.fullmatch) & (roles == "")] = "sequence"
    times, numbers = np.zeros_like(sure), np.zeros_like(sure)
    headers = np.isin(roles, ("train", "station")).sum(axis=1) > 0
    timed_rows, timed_columns = sure.sum(axis=1), sure.sum(axis=0)
    for row, column in np.argwhere(np.isin(roles, ("ignore", "note", *_OF_NUMBERS))).tolist():
        found = times if roles[row, column] in ("ignore", "note") else numbers
        if not timed_columns[column] or not sure[row, :column].any():
            end = column + 1 + _first(words[row, column + 1 :])
            found[row, column + 1 : end] = True
        heads = headers[row] or words[row].sum() > 1 or not sure[:row, column].any()
        # Under a train's number, "Train" says that it is no bus.
        heads &= not (
            row and column and roles[row, column] == "train" and re.search(r"\d", sheet.cells[row - 1, column])
        )
        if not timed_rows[row] and heads:
            # Further rows of the same header do not end it.
            start = row + 1 + _first(~headers[row + 1 : row + 4] | words[row + 1 : row + 4, column])
            end = start + _first(words[start:, column] | headers[start:])
            found[row + 1 : end, column] = True
    # Words there may still say when a train runs.
    passed = times & ~sheet.where(sheet.is_label)
    for row in np.flatnonzero(passed.any(axis=1)).tolist():
        sheet.pass_over(row, np.flatnonzero(passed[row]), NO_CALLS)
    return times, numbers


def _first(flags: Mask) -> int:
    return int(flags.argmax()) if flags.any() else len(flags)


def _drop_train_numbers(sheet: Sheet, sure: Mask, bare: Mask) -> None:
    """A row of numbers under an unknown heading names the trains if it begins a table, and no row before it does."""
    filled, labels = sheet.cells != "", sheet.where(sheet.is_label)
    for row in np.flatnonzero(bare.any(axis=1) & ~sure.any(axis=1)).tolist():
        columns = bare[row]
        by_blank_corner = row == 0 and not labels[0].any() and labels[1:2, : _first(columns)].any()
        like_next = (
            steps_on(sheet, row, row + 1, columns) and sheet.notation.usual_shape and _alike(sheet, row, columns)
        )
        if like_next and not by_blank_corner:
            continue
        corner = sheet.cells[row, _first(filled[row])] if labels[row, _first(filled[row])] else ""
        above = row - 1
        while above >= 0 and not (sure[above] | bare[above]).any() and not _names(sheet, above, columns):
            above -= 1
        if above < 0 or (corner and _is_title(corner) and not _runs_along(sheet, row, columns)):
            is_header = True
        elif (sure[above] | bare[above]).any():
            apart = any(map(sheet.follows_gap, range(above + 1, row + 1))) or above < row - 1
            is_header = (apart or _first(filled[row]) > _first(filled[above])) and not steps_on(
                sheet, above, row, columns
            )
            is_header &= not corner or not sheet.notation.usual_shape or not _runs_along(sheet, row, columns)
            is_header &= not _has_same_steps(sheet, above, row)
            # "And every hour until" leads to the last train.
            words = " ".join(sheet.cells[above + 1 : row][filled[above + 1 : row]].tolist())
            is_header &= not is_repeat(words) or gives_end(words) or not _runs_along(sheet, row, columns)
        else:
            is_header = not sheet.notation.usual_shape and not (filled[row] & ~columns).any()
        if is_header:
            bare[row] = False


def _names(sheet: Sheet, row: int, columns: Mask) -> bool:
    """Whether a row names these columns. Under a row of running days or of routes, the names are still to come."""
    if any(sheet.role(cell) in ("days", "route", "note", "ignore") for cell in sheet.cells[row, : _first(columns)][:1]):
        return any(sheet.role(cell) in ("train", "station") for cell in sheet.cells[row])
    cells = [cell for cell in sheet.cells[row, columns].tolist() if cell and half_of_day(cell) is None]
    return bool(2 * sum(not is_direction(cell) and not days_in(cell) for cell in cells) >= columns.sum())


def _alike(sheet: Sheet, row: int, columns: Mask) -> bool:
    """Whether a row's numbers have the shape and the leading zeros of those below them."""
    pairs = zip(sheet.cells[row, columns], sheet.cells[row + 1, columns], strict=True)
    timed = ([re.sub(r"\D", "", cell) for cell in pair] for pair in pairs if pair[1] in sheet.notation.times)
    return all(len(a) == len(b) or sheet.notation.usual_shape != "digits" or b[:1] == "1" for a, b in timed)


def _runs_along(sheet: Sheet, row: int, columns: Mask) -> bool:
    """Whether a row could be one train's times. Train numbers are closer together, or further apart."""
    steps = np.abs(np.diff([sheet.notation.times[cell][0] for cell in sheet.cells[row, columns]]))
    return bool(len(steps)) and 120 < steps.max() <= NEXT_CALL_S


def _has_same_steps(sheet: Sheet, above: int, row: int) -> bool:
    """Whether a row goes from time to time as one above does. Its first cell may be a train's number."""
    times, first = sheet.notation.times, _first(sheet.cells[row] != "")
    pairs = [(a, b) for a, b in sheet.cells[[above, row], first + 1 :].T.tolist() if a in times and b in times]
    if pairs and all(re.search("[.,h]", cell) for _, cell in pairs):
        return True  # no train is called 9.12
    usual, own = (np.diff([times[pair[side]][0] for pair in pairs]) for side in (0, 1))
    return bool(len(own)) and bool(sheet.notation.usual_shape) and bool((4 * np.abs(own - usual) < np.abs(usual)).all())


def steps_on(sheet: Sheet, row: int, later: int, columns: Mask | list[int], *, most: bool = False) -> bool:
    """Whether two rows could be successive calls: each train with a time in both, or ``most``, has them close."""
    if later >= len(sheet.cells):
        return False
    times = sheet.notation.times
    pairs = zip(sheet.cells[row, columns], sheet.cells[later, columns], strict=True)
    both = [(times[a][-1], times[b][0]) for a, b in pairs if a in times and b in times]
    steps = [0 if Minutes in (type(a), type(b)) else (b - a) % (DAY_S // 2) for a, b in both]
    far = sum(min(step, DAY_S // 2 - step) > NEXT_CALL_S for step in steps)
    return bool(steps) and (2 * far < len(steps) if most else not far)
