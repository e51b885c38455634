"""A column beside one train's times that gives the day of each call, as night trains are printed."""

import re
from bisect import bisect
from collections import Counter

from railnet.importing.formats.days import WEEKDAY, WEEKDAYS
from railnet.importing.formats.headings import is_mark
from railnet.importing.formats.tables.sheet import Sheet
from railnet.importing.formats.tables.sides import Side

_COUNT = re.compile(r"(?i)(?:\+|day ?)?\d")
_WEEKDAY = re.compile(WEEKDAY)
_LONGEST_DAYS = 3


def day_columns(sheet: Sheet, side: Side, starts: list[int]) -> dict[int, int]:
    """For the trains that begin in the columns ``starts``, the one headed Day that serves that train alone."""
    head = sorted(side.margin_lines)
    days = [c for c in side.lines if c not in side.timed and "day" in map(sheet.role, sheet.cells[head, c].tolist())]
    follows = bool(days) and days[-1] > side.timed[-1]
    places = {start: bisect(days, start) - (not follows) for start in starts}
    served = Counter(places.values())
    return {start: days[place] for start, place in places.items() if 0 <= place < len(days) and served[place] == 1}


def midnights(cells: list[str]) -> list[int] | None:
    """How many lie before each of a train's calls, which may be listed either way. None if these are no such days.

    >>> midnights(["1", "1", "2"]), midnights(["+1", "", ""]), midnights(["Sun", "Mon", "Tue"]), midnights(["1-5", "6"])
    ([0, 0, 1], [1, 0, 0], [0, 1, 2], None)
    """
    filled = [cell for cell in cells if not is_mark(cell)]
    if filled and all(map(_COUNT.fullmatch, filled)):
        counts = {cell: int(cell[-1]) for cell in filled}
        first = 0 if any("+" in cell for cell in filled) else min(counts.values())
    elif filled and all(map(is_weekday, filled)):
        counts = {cell: [name[:3] for name in WEEKDAYS].index(cell[:3].title()) for cell in filled}
        start, end = counts[filled[0]], counts[filled[-1]]
        first = start if (end - start) % 7 <= _LONGEST_DAYS else end
    else:
        return None
    since = [(counts.get(cell, first) - first) % 7 for cell in cells]
    return since if max(since) <= _LONGEST_DAYS else None


def is_weekday(cell: str) -> bool:
    return bool(_WEEKDAY.fullmatch(cell))
