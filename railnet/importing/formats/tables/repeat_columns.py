"""Two columns, or rows, that give a train's interval and the start of its last repeat.

They are written out as a note on the train, so that the readers of tables know only that one form.
"""

import re

import numpy as np

from railnet.importing.formats.headings import is_mark
from railnet.importing.formats.tables.sheet import Sheet

_EVERY = re.compile(r"(?i)(?:(?:then |repeats? )?every|interval|headway|frequency|takt|alle)(?:\W+min[a-z]*\W*)?")
_UNTIL = re.compile(r"(?i)(?:repeats? )?(?:until|till)|bis|last (?:train|dep[a-z]*\.?)")


def write_out_repeats(sheet: Sheet) -> None:
    """Rewrite each such pair."""
    if not sheet.where(_UNTIL.fullmatch).any():
        return
    for view in (sheet, sheet.turned()):
        pairs = np.argwhere(view.where(_EVERY.fullmatch)[:, :-1] & view.where(_UNTIL.fullmatch)[:, 1:])
        for header, column in pairs.tolist():
            _join(view, header, column)
    sheet.index()


def _join(sheet: Sheet, header: int, column: int) -> None:
    texts = {}
    for row, (every, until) in enumerate(sheet.cells[header + 1 :, column : column + 2].tolist(), header + 1):
        if is_mark(every) and is_mark(until):
            continue
        if not re.search(r"(?i)\d|hour", every) or not (until in sheet.notation.times or until in sheet.notation.bare):
            break
        clock = re.fullmatch(r"(\d\d?):(\d\d)(?::00)?", every)
        interval = f"{clock[1]} h {clock[2]} minutes" if clock else every + " minutes" * every.isdigit()
        texts[row] = f"every {interval} until {until.zfill(4) if len(until) == 3 else until}"
    for row, text in ({header: "Notes", **texts} if texts else {}).items():
        sheet.use(row, [column, column + 1] if row == header else column + 1)
        sheet.cells[row, column : column + 2] = sheet.spread[row, column : column + 2] = [text, ""]
