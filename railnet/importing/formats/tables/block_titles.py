"""What the title of one printed table says: its running days, its half of the day, or its one train."""

import re

from railnet.importing.formats.day_words import DATE
from railnet.importing.formats.days import parse_date
from railnet.importing.formats.running_days import days_in
from railnet.importing.formats.tables.blocks import Block
from railnet.importing.formats.tables.labels import half_in, half_of_day
from railnet.importing.formats.tables.sheet import Sheet
from railnet.importing.formats.tables.titles import TRAIN_IN_TITLE, Notes, is_direction, is_legend, is_page
from railnet.importing.formats.tables.twelve_hours import half_of_sheet


def days_of_title(sheet: Sheet, block: Block, notes: Notes) -> str:
    days = ""
    for row in block.head:
        filled = [column for column in block.columns if sheet.cells[row, column]]
        texts = sheet.cells[row, filled].tolist()
        if is_legend(texts) or sheet.role(texts[0]) in ("days", "day", "note"):
            continue
        if len(texts) > 1 and row < block.head[-1] and (said := _days_beside_title(sheet, block, row, filled)):
            days = said
        # A title stands in the first column, alone or as the corner of the header.
        if (
            filled[0] == block.columns[0]
            or (len(filled) == 1 and row < block.head[-1] and not _is_heading(sheet, block, row))
        ) and (said := notes.of_title(texts[0])):
            days = said
            sheet.use(row, filled[0])
    return days


def _days_beside_title(sheet: Sheet, block: Block, row: int, filled: list[int]) -> str:
    """Days in a cell that stands over no train, as the last of "Line 1", "Northbound" and "Saturdays" may."""
    for column in filled[1:]:
        if not sheet.cells[block.body, column].any() and (days := days_in(sheet.cells[row, column])):
            sheet.use(row, column)
            return days
    return ""


def other_title(sheet: Sheet, block: Block) -> str:
    """Words alone in the row over the header."""
    rows = ([cell for cell in sheet.cells[row, block.columns].tolist() if cell] for row in block.head[-2::-1])
    title = next((texts[0] for texts in rows if len(texts) == 1), "")
    return "" if is_page(title) and not re.search(DATE, title[:200].lower()) else title


def half_of_title(sheet: Sheet, block: Block) -> int | None:
    for row in block.head[::-1]:
        filled = [column for column in block.columns if sheet.cells[row, column]]
        is_title = len(filled) == 1 or (filled[0] == block.columns[0] and row == block.head[-1])
        # "PM" over one train's times is that train's.
        text, below = sheet.cells[row, filled[0]], sheet.cells[block.body, filled[0]].tolist()
        is_title &= filled[0] == block.columns[0] or half_of_day(text) is None or not any(below)
        if is_title and (half := half_in(text)) is not None and not sheet.notation.has_late_times:
            sheet.use(row, filled[0])
            return half
    return half_of_sheet(sheet)


def train_of_title(sheet: Sheet, block: Block) -> str:
    """The name in a title such as "Train 101 to Cedar", or in that of one sheet among several."""
    for row in block.head[::-1]:
        for column in block.columns:
            if found := TRAIN_IN_TITLE.fullmatch(sheet.cells[row, column][:200]):
                if not found[2] or is_direction(f"train{found[2]}"):
                    sheet.use(row, column)
                return found[1]
    named = (TRAIN_IN_TITLE.fullmatch(name) for name in sheet.names if sheet.label and not parse_date(name))
    return next((found[1] for found in named if found), "")


def _is_heading(sheet: Sheet, block: Block, row: int) -> bool:
    """Whether a row stands under the names, where it tells of single trains."""
    return any(sheet.cells[above, block.columns].astype(bool).sum() > 1 for above in block.head if above < row)
