"""A column that says how long each train stands, beside only its arrivals or only its departures."""

import re
from collections.abc import Iterable

from railnet.importing.formats.headings import squeezed
from railnet.importing.formats.tables.sheet import Sheet

_HEADING = re.compile(
    r"(?:dwell|stop|halt|wait|waiting|layover|aufenthalt)(?:time)?(?:min\w*|s|sec\w*)?|停[留车站](?:时间)?"
)
_LENGTH = re.compile(r"(\d{1,4}(?:\.\d+)?) ?([^\W\d]*|'|\")\.?|(\d\d?):(\d\d):(\d\d)")
_UNITS_S = {r"min(?:ute)?s?|m|'|分钟?": 60, r"sec(?:ond)?s?|s|\"|秒": 1}
_SURELY_MINUTES = 10  # no train stops for so few seconds


def is_dwell_heading(heading: str, sheet: Sheet) -> bool:
    """Whether a heading is that of dwell times, and --ignore does not name it."""
    plain = sheet.role(heading) in ("", "ignore") and not sheet.headings.is_given(heading)
    return plain and bool(_HEADING.fullmatch(squeezed(heading)))


def dwells(cells: Iterable[str], heading: str) -> dict[str, int]:
    """The seconds of each cell whose unit is clear.

    >>> dwells(["2", "30 s", "0:01:30", "1:30"], "Dwell (min)"), dwells(["30"], "Dwell")
    ({'2': 120, '30 s': 30, '0:01:30': 90}, {})
    """
    found = {cell: length for cell in cells if (length := _LENGTH.fullmatch(cell))}
    usual_s = _unit_s(re.findall(r"[^\W\d_]+|$", heading)[-2:][0])
    usual_s = usual_s or 60 * all(float(length[1] or 0) <= _SURELY_MINUTES for length in found.values())
    seconds = {}
    for cell, length in found.items():
        if length[3]:
            seconds[cell] = 3600 * int(length[3]) + 60 * int(length[4]) + int(length[5])
        elif unit_s := _unit_s(length[2]) if length[2] else usual_s:
            seconds[cell] = round(float(length[1]) * unit_s)
    return seconds


def _unit_s(word: str) -> int:
    return next((seconds for unit, seconds in _UNITS_S.items() if re.fullmatch(unit, word.lower())), 0)
