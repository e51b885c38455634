"""Running days that take their meaning from a heading: ticks under weekdays, exceptions, and a period's two ends.

They are written out as text under a heading "Days", so that the readers of tables know only that one form.
"""

import re

import numpy as np

from railnet.importing.formats.day_words import INITIALS
from railnet.importing.formats.days import parse_date
from railnet.importing.formats.headings import is_mark
from railnet.importing.formats.running_days import is_running_days, mentions_days, parse_running_days
from railnet.importing.formats.tables.sheet import Sheet

_YES = re.compile(r"[xy1✓✔√●•○◯*是]|yes|true|ja|oui", re.IGNORECASE)
_NO = re.compile(r"[-–—.·n0✗×否]?|no|false|nein|non", re.IGNORECASE)
_MAY_BE_DAYS = re.compile(r"[a-zA-Z]{1,3}\.?(?:-[a-zA-Z]{1,3})?|.")
_FIGURES = re.compile(r"[\d:.]+|[A-Z]\d\d+")
_JOINT = re.compile(r"to|thru|through|and|&|bis|except", re.IGNORECASE)
_WEEKS = {**dict.fromkeys((*INITIALS, "mtwthfss", "mtuwthfsasu"), 0), "smtwtfs": 6}
_LEADS = {"except": "except", "since": "from", "until": "until"}


def write_out_days(sheet: Sheet) -> None:
    """Rewrite each such column, or row."""
    _join_stacked(sheet)
    starts = sheet.where(lambda cell: cell.lower() in "mls" or _weekdays(cell))
    led = sheet.where(lambda cell: sheet.role(cell) in _LEADS)
    for view, flip in ((sheet, np.asarray), (sheet.turned(), np.transpose)):
        # Cells of running days are many, and those with ticks under them few.
        marks = view.where(_YES.fullmatch) | view.where(_NO.fullmatch)
        ticked = np.logical_or.accumulate(marks[::-1])[::-1] & np.roll(marks | (view.cells == ""), -1, axis=0)
        found = [_join_ticks(view, *place) for place in np.argwhere(flip(starts) & ticked).tolist()]
        found += [_lead_with_heading(view, *place) for place in np.argwhere(flip(led)).tolist()]
        if any(found):
            sheet.index()


def _join_stacked(sheet: Sheet) -> None:
    """A narrow column may have "Mon", "to" and "Fri" in three cells."""
    joints = np.argwhere(sheet.where(_JOINT.fullmatch)[1:-1]).tolist()
    for row, column in joints:
        rows = slice(row, row + 3)
        first, _, last = cells = sheet.cells[rows, column].tolist()
        if _weekdays(first) and _weekdays(last):
            sheet.use(rows, column)
            sheet.cells[rows, column] = sheet.spread[rows, column] = [" ".join(cells), "", ""]
    if joints:
        sheet.index()


def _weekdays(cell: str) -> frozenset[int]:
    if _FIGURES.fullmatch(cell):
        return frozenset()
    days = (
        parse_running_days(cell) if _MAY_BE_DAYS.fullmatch(cell) or (len(cell) < 30 and mentions_days(cell)) else None
    )
    return days.weekdays if days else frozenset()


def _headings(cells: list[str]) -> list[frozenset[int]]:
    """The days of each of the headings with which these cells begin."""
    if (first := _WEEKS.get("".join(cells).lower())) is not None and len(cells) == 7:
        return [frozenset({(first + place) % 7}) for place in range(7)]
    found: list[frozenset[int]] = []
    for days in map(_weekdays, cells):
        if not days or any(days & other for other in found):
            break
        found.append(days)
    return found


def _join_ticks(sheet: Sheet, header: int, column: int) -> bool:
    week = _headings(sheet.cells[header, column : column + 7].tolist())
    if len(week) < 2:
        return False
    columns = slice(column, column + len(week))
    titles, texts = sheet.cells[header, columns].tolist(), {}
    # Beside ticks, a cross says no.
    crosses = ("x", "X") * any(tick in sheet.cells[header:, columns] for tick in "✓✔√○◯")
    for row in range(header + 1, len(sheet.cells)):
        cells = ["-" if cell in crosses else cell for cell in sheet.cells[row, columns].tolist()]
        ticks = [bool(_YES.fullmatch(cell)) or cell == title for cell, title in zip(cells, titles, strict=True)]
        if not all(tick or _NO.fullmatch(cell) for tick, cell in zip(ticks, cells, strict=True)):
            break
        if any(cells):
            days = {day for own, tick in zip(week, ticks, strict=True) if tick for day in own}
            texts[row] = "".join(str(day + 1) if day in days else "-" for day in range(7)) if days else "never"
    else:
        row = len(sheet.cells)
    # A title over each train has its number under it, which may be 1, and then its times.
    if set(texts.values()) <= {"never"} or any(map(sheet.notation.is_like_time, sheet.cells[row : row + 1, column])):
        return False
    for row, text in {header: "Days", **texts}.items():
        sheet.use(row, columns)
        sheet.cells[row, columns] = sheet.spread[row, columns] = [text, *[""] * (len(week) - 1)]
    return True


def _lead_with_heading(sheet: Sheet, header: int, column: int) -> bool:
    lead = _LEADS.get(sheet.role(sheet.cells[header, column]))
    cells = sheet.cells[header + 1 :, column].tolist()
    fitting = {cell for cell in set(cells) if (is_running_days(cell) or cell.isdigit()) and lead == "except"}
    fitting |= {cell for cell in set(cells) if parse_date(cell)}
    first = next((cell for cell in cells if not is_mark(cell)), "")
    if not lead or first not in fitting:
        return False
    texts = {cell: f"{lead} {cell if lead == 'except' else parse_date(cell)}" for cell in fitting}
    sheet.cells[header:, column] = sheet.spread[header:, column] = ["Days", *(texts.get(c, c) for c in cells)]
    return True
