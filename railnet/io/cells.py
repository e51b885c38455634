"""Numbers, flags and times, as people and spreadsheets spell them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from railnet.errors import InputError
from railnet.io.time_words import in_digits
from railnet.model.clock import DAY_S, LATEST_S
from railnet.phrases import quoted

_YES = ("yes", "y", "true", "t", "是", "ja", "oui", "wahr", "vrai")
_NO = ("no", "n", "false", "f", "否", "nein", "non", "falsch", "faux")

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)

_TIME = re.compile(
    r"""(?: (?P<date> \d{1,4} [-/.年] (?:\d{1,2}|[a-z]{3}) [-/.月] \d{1,4} ) 日? (?:,?\ +|t)
          | (?P<days> \d{1,2} ) \ days?,? \ + )?
        (?P<before> 上午|下午 )? \ *
        (?P<hours> \d{1,3} ) (?: [:h] (?P<minutes> [0-5]\d ) (?: : (?P<seconds> [0-5]\d (?:[.,]\d{1,9})? ) )? )? \ *
        (?P<after> [ap] \.?\ ?m\.? | (?(minutes) [ap] | (?!) ) )?
        (?(date) (?P<zone> z | \ ?[+-]\d\d:?\d\d )? )""",
    re.ASCII | re.VERBOSE,
)
_DAY_FRACTION = re.compile(r"(\d{0,5})(?:[.,](\d{1,20}))?(e-\d\d?)?", re.ASCII)
_DATE_ORDERS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%y-%m-%d", "%d-%b-%Y", "%d-%b-%y")
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_HOW = "Write it as H:MM or H:MM:SS, such as 10:05."


def parse_flag(text: str) -> bool:
    """Yes or no, from 1 and 0, true and false, and the like."""
    word = _plain(text)
    if re.fullmatch(r"[01]([.,]0+)?(e\+?0+)?", word):
        return word[0] == "1"
    if word not in _YES + _NO:
        raise InputError(f"{quoted(text)} is neither yes nor no. Write 1 or 0.")
    return word in _YES


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark that these cells prove, or nothing if they prove none or both."""
    marks = set()
    for text in map(_plain, cells):
        last = re.fullmatch(r"[-+−]?[\d.,' ’]{0,30}([.,])\d{1,30}", text)
        if last and not _EITHER_WAY.fullmatch(text) and text.count(last[1]) == 1:
            marks.add(last[1])
    return marks.pop() if len(marks) == 1 else ""


def in_doubt(text: str) -> bool:
    """Whether a number's point or comma could mark either decimals or thousands."""
    return bool(_EITHER_WAY.fullmatch(_plain(text)))


def parse_number(text: str, mark: str = "") -> float:
    """A finite number with a decimal point or comma. ``mark`` is the table's decimal mark, if it is known.

    >>> parse_number("68,5"), parse_number("1.234,5"), parse_number("1,234", ".")
    (68.5, 1234.5, 1234.0)
    """
    digits = _plain(text).replace("−", "-")
    if _EITHER_WAY.fullmatch(digits):
        if ("," in digits and not mark) or ("." in digits and mark == ","):
            whole, fraction = re.sub("[.,]", "", digits), digits.replace(",", ".") + "0"
            raise InputError(f"{quoted(text)} could have a decimal or a thousands mark. Write {fraction} or {whole}.")
        digits = digits.replace(",", "") if mark == "." else digits
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    digits = digits.replace(",", ".")
    if len(digits) > 40 or not _PLAIN_NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
        raise InputError(f"{quoted(text)} is not a number. Write digits only, such as 12 or 12.5.")
    return float(digits)


def parse_time(text: str) -> int:
    """Seconds after midnight of one time. A date in it is ignored; :func:`parse_times` counts the days.

    >>> parse_time("25:01"), parse_time("1:05 PM"), parse_time("0.375"), parse_time("2025-07-22 07:00:00")
    (90060, 47100, 32400, 25200)
    """
    return _moment(text, fractions=False).seconds


def parse_times(cells: Iterable[str]) -> tuple[dict[str, int], dict[str, str]]:
    """The seconds of each distinct cell after midnight of the earliest date among them, and each other cell's fault."""
    texts = [text for text in dict.fromkeys(cells) if text]
    # Alone, 0.25 may be 0:25 or 6:00. Beside 0.2604 it is a spreadsheet's fraction of a day.
    fractions = any(re.fullmatch(r"\d*[.,]\d{3,}", text) for text in texts if ":" not in text)
    moments, faults = {}, {}
    for text in texts:
        try:
            moments[text] = _moment(text, fractions)
        except InputError as error:
            faults[text] = str(error)
    days = _days({moment.date for moment in moments.values()})
    # All times are on the first one's clock, also after a border or the change to summer time.
    clock_s = next((moment.offset_s for moment in moments.values() if moment.offset_s is not None), 0)
    seconds = {}
    for text, moment in moments.items():
        shift_s = 0 if moment.offset_s is None else clock_s - moment.offset_s
        if moment.date not in days:
            faults[text] = f"{quoted(text)} has no valid date. Write it as 2025-07-22 10:05, or give the time alone."
        elif (time_s := days[moment.date] * DAY_S + moment.seconds + shift_s) >= LATEST_S:
            faults[text] = f"{quoted(text)} is {LATEST_S // DAY_S} days or more after the table's start. Mend its date."
        else:
            seconds[text] = time_s if time_s >= 0 else time_s + DAY_S
    return seconds, faults


@dataclass(frozen=True, slots=True)
class _Moment:
    seconds: int
    date: str = ""
    offset_s: int | None = None  # from UTC


def _plain(text: str) -> str:
    """The digits of any script, full-width colons and unusual spaces become ordinary ones."""
    if not text.isascii():
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), unicodedata.normalize("NFKC", text))
    return text.strip().lower()


def _moment(text: str, fractions: bool) -> _Moment:
    plain = _plain(text)
    match = _TIME.fullmatch(plain) if len(plain) < 60 else None
    later = 0
    if not (match and match["minutes"]) and len(plain) < 60:
        digits, later = in_digits(plain)
        match = _TIME.fullmatch(digits)
    if not match or not (match["minutes"] or match["after"]):
        return _day_fraction(text, plain, fractions)
    hours, half = int(match["hours"]), match["after"] or match["before"]
    afternoon = bool(half) and half[0] in "p下"
    if half and hours > (23 if afternoon else 12):
        raise InputError(f"{quoted(text)} is not a time. {_HOW}")
    hours = (hours % 12 + 12 * afternoon if half else hours) + 24 * int(match["days"] or 0)
    # 24:10+1 says twice that it is the next day.
    hours = max(hours, hours % 24 + 24 * later)
    seconds = hours * 3600 + int(match["minutes"] or 0) * 60 + round(float((match["seconds"] or "0").replace(",", ".")))
    if seconds >= LATEST_S:
        raise InputError(f"{quoted(text)} is more than {LATEST_S // DAY_S} days after midnight. {_HOW}")
    date = re.sub("[/.年月]", "-", match["date"] or "")
    return _Moment(seconds, date, _offset_s(match["zone"]) if match["zone"] else None)


def _offset_s(zone: str) -> int:
    figures = re.sub(r"\D", "", zone) or "0000"
    return (int(figures[:2]) * 3600 + int(figures[2:]) * 60) * (-1 if "-" in zone else 1)


def _day_fraction(text: str, plain: str, fractions: bool) -> _Moment:
    match = _DAY_FRACTION.fullmatch(plain)
    if not match or not (match[1] or match[2]):
        raise InputError(f"{quoted(text)} is not a time. {_HOW}")
    days = float(plain.replace(",", "."))
    sure = fractions or len(match[2] or "") > 2
    if sure and days < 3:
        return _Moment(round(days * DAY_S))
    if sure and days > 20_000:
        date = _SERIAL_ZERO + datetime.timedelta(int(days))
        return _Moment(round(days % 1 * DAY_S), date.isoformat())
    raise InputError(f"{quoted(text)} is a bare number, which could be hours, minutes or a part of a day. {_HOW}")


def _days(dates: set[str]) -> dict[str, int]:
    """Each valid date's distance from the first. Of 07/08 and 08/08, the reading that keeps them closest is meant."""
    readings = [_read_dates(dates - {""}, order) for order in _DATE_ORDERS]
    best = min(readings, key=lambda days: (-len(days), max(days.values(), default=0) - min(days.values(), default=0)))
    start = min(best.values(), default=0)
    zero = _SERIAL_ZERO.toordinal()
    # Among plain times, spreadsheets show 24:05 as five past midnight on the day after their calendar's zero.
    if "" in dates and zero < start <= zero + 2:
        start -= 1
    return {"": 0} | {date: day - start for date, day in best.items()}


def _read_dates(dates: set[str], order: str) -> dict[str, int]:
    days = {}
    for date in dates:
        with suppress(ValueError):
            days[date] = datetime.datetime.strptime(date, order).toordinal()
    return days
