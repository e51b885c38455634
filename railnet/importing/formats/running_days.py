"""The days on which a train runs, as timetables write them in cells, titles and the names of sheets."""

import datetime
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from railnet.importing.formats.day_words import (
    CHARACTERS,
    DATE,
    EXCEPT,
    EXCEPTED,
    FILLERS,
    HOLIDAYS,
    INITIALS,
    SHORT_WORDS,
    TO,
    WORDS,
    word,
)
from railnet.importing.formats.days import MONTH, WEEKDAYS, parse_date, spoken_dates

_EVERY_DAY = frozenset(range(7))
_NO_ORDINARY_DAY = re.compile(
    rf"never|(?:{HOLIDAYS}|christmas|easter|thanksgiving|boxing|new year['’]?s?)"
    r"(?: (?:day|eve|only|service|timetable|schedule|\w+bound))*"
)
_NUMBER = re.compile(r"(?:[A-Za-z]{0,3}[.:]?|[+(*#]{1,2}) ?\d[\d.,:/+ ]*[*)]{0,2}")  # of a train, or a time
_NUMBER_AND_NOTE = re.compile(rf"\d+[\s-]+\(?(?!(?i:{MONTH}|to|and))[A-Za-z]")
_DAYS_OF_MONTH = re.compile(
    r"(?<![\d/.-])((?:\d\d?(?:st|nd|rd|th|\.)? ?(?:[,&–-]|and|to) ?){1,31}\d\d?(?:st|nd|rd|th|\.)?)"
    rf" ({MONTH}[a-z]*\.?(?: \d{{4}})?)"
)
# Without its year, "from 14 December" could be before the day in question or after it.
_OPEN_PERIOD = re.compile(
    rf"(?:runs |valid )?(?P<days>.*?)\b(?:(?P<since>from|starting|ab)|until|till|bis) (?P<date>{DATE})"
)
_MOST_DATES = 3660
_LETTER = re.compile(r"[^\W\d]")  # only saves time, on thousands of distinct times


_DAY_WORD = word(
    "|".join([*WORDS.values(), "(?:星期|[周週])[一二三四五六日天]", "m(?:o)? ?[-–] ?(?:fr?|sa)", "sa ?[-–+/,] ?s[ou]"])
)
_DAY_WORD_FIRST = re.compile(_DAY_WORD, re.IGNORECASE)
_JOINED = rf"(?:[\s.,&+/、・]|{word(f'{TO}|and|und|et|on|for|only|{EXCEPT}|{HOLIDAYS}')})*"
_PHRASE = re.compile(
    rf"(?:{word(f'(?:{EXCEPT})(?! ?[.:] )')}{_JOINED})?{_DAY_WORD}"
    rf"(?:{_JOINED}(?:{_DAY_WORD}|(?<=[至到、])[一二三四五六日]))*(?:[ :]*(?:{EXCEPTED}))?"
)
_DENIAL = re.compile(word(f"{EXCEPT}|{EXCEPTED}|without|closed|withdrawn|kein\\w*|pas|non|ej|ikke|niet|não|[不停休]"))


@dataclass(frozen=True)
class RunningDays:
    """Days of the week, with Monday as 0, and single dates on which a train also runs or does not."""

    weekdays: frozenset[int] = _EVERY_DAY
    dates: frozenset[datetime.date] = frozenset()
    not_on: frozenset[datetime.date] = frozenset()
    since: datetime.date = datetime.date.min
    until: datetime.date = datetime.date.max

    def __contains__(self, day: datetime.date | int) -> bool:
        if isinstance(day, int):
            return day in self.weekdays
        named = day in self.dates or day.weekday() in self.weekdays
        return named and day not in self.not_on and self.since <= day <= self.until

    @property
    def ends(self) -> list[datetime.date]:
        """The first week and the last, where the period has a beginning or an end."""
        steps = ((self.since, 1), (self.until, -1))
        return [end + datetime.timedelta(way * n) for end, way in steps if 1 < end.year < 9999 for n in range(7)]

    def within(self, wider: Self) -> "RunningDays":
        """Those of these days that a table's title allows. Where the two contradict each other, these stand."""
        dates = frozenset(day for day in self.dates | wider.dates if day in self and day in wider)
        period = max(self.since, wider.since), min(self.until, wider.until)
        both = RunningDays(self.weekdays & wider.weekdays, dates, self.not_on | wider.not_on, *period)
        return both if both.weekdays or both.dates or not (wider.weekdays or wider.dates) else self

    def __str__(self) -> str:
        week = "daily" if self.weekdays == _EVERY_DAY else " ".join(WEEKDAYS[day][:3] for day in sorted(self.weekdays))
        also, but = (dates and spoken_dates(dates, min(dates), 3) for dates in (self.dates, self.not_on))
        period = f" from {self.since}" * (self.since.year > 1) + f" until {self.until}" * (self.until.year < 9999)
        days = " and ".join(filter(None, [week, also or ""])) or "no ordinary day"
        return days + period + (f" except {but}" if but else "")


def parse_running_days(text: str, year: int | None = None) -> RunningDays | None:
    """What a cell says of running days, or None if any of it cannot be read.

    >>> [str(parse_running_days(text)) for text in ("1----6-", "Fri-Mon", "X67", "daily except 2026-12-25")]
    ['Mon Sat', 'Mon Fri Sat Sun', 'Mon Tue Wed Thu Fri', 'daily except 2026-12-25']
    """
    plain = unicodedata.normalize("NFKC", text[:5000]).strip()
    if listed := re.fullmatch(r"[\[{](.*)[\]}]", plain):  # as a program prints a list
        plain = re.sub("['\"]", "", listed[1])
    if (period := _OPEN_PERIOD.fullmatch(plain.lower()[:200])) and not re.search(DATE, period["days"]):
        return _in_open_period(period)
    # The codes of British timetables: SO is Saturdays only, and FSX is Fridays and Saturdays excepted.
    if code := re.fullmatch(r"((?:Th|Su|[MTWFS]){1,7})([OX])", plain):
        plain = "except " * (code[2] == "X") + re.sub(r"S(?!u)", "Sa", code[1])
    if re.fullmatch(r"(?:except )?(?:Mo?|T[uh]?|We?|Fr?|S[au]){2,7}", plain):
        plain = re.sub(r"(?=[A-Z])", " ", plain)
    plain = plain.lower()
    plain = "sa su" if re.fullmatch(r"s ?[-&/+] ?s|例?假日", plain) else plain
    if _NO_ORDINARY_DAY.fullmatch(plain):
        return RunningDays(frozenset())
    if by_place := _by_place(plain):
        return RunningDays(by_place)
    plain = re.sub(rf"^(.*?)\(?([^,;(]*)(?:{EXCEPTED})\)?$", r"\1 except \2", plain) if len(plain) < 200 else plain
    on, *off = re.split(rf"{word(EXCEPT)}|^x(?= ?[1-7]+$| ?s[au])", plain)
    if off and not re.search(r"\w", "".join(off)):
        return None
    if off and (also := re.fullmatch(r"(.*)\balso (.*\w.*)", off[-1])):
        on, off[-1] = f"{on}, {also[2]}", also[1]
    running, resting = _days(on, year), _days(" ".join(off), year)
    if running is None or resting is None or (not any(running) and not off):
        return None
    weekdays = (running[0] if any(running) else _EVERY_DAY) - resting[0]
    dates = frozenset(day for day in running[1] if day.weekday() not in resting[0])
    return RunningDays(weekdays, dates, resting[1]) if weekdays or dates else None


def _in_open_period(period: re.Match[str]) -> RunningDays | None:
    days = parse_running_days(period["days"].strip(" ,") or "daily")
    end = parse_date(period["date"])
    if not days or not end or re.search(word(EXCEPT), period["days"]):
        return None
    return replace(days, since=end) if period["since"] else replace(days, until=end)


@lru_cache(4096)
def is_running_days(text: str) -> bool:
    """Whether a cell gives running days beyond doubt, even under no heading. A number or one letter does not."""
    return (
        len(text) > 1
        and not _NUMBER.fullmatch(text)
        and not _NUMBER_AND_NOTE.match(text)
        and bool(parse_running_days(text, 2000))
    )


def are_running_days(cells: Collection[str]) -> bool:
    """Whether the distinct cells of a column give running days, whatever its heading: 12345 and 67 together do."""
    if 2 * sum(map(is_running_days, cells)) > len(cells):
        return True
    rising = all(re.fullmatch(r"1?2?3?4?5?6?7?", cell) for cell in cells)
    return rising and len(cells) > 1 and any(cell.startswith("12345") for cell in cells)


def unsure_codes(texts: Collection[str]) -> list[str]:
    """Those of a source's running days that other railways use for other days, or that a spreadsheet has changed."""
    beside = {
        r"[A-Za-z]": ".*",  # W is Wednesday, or werktags
        r"SO": r"SA\b.*|MO\W.*",
        r"(?i:.*\bdi\b.*)": r"(?i:.*\b(?:lu|je|ve)\b.*)",  # Dienstag, or dimanche
        r"1": r"[01]{7}",
        r"\d{4}-0[1-7]-0[1-7].{0,9}": r"[1-7]-[1-7]|[1-7]+",  # typed as 1-5
    }
    unsure = [code for code, other in beside.items() if any(re.fullmatch(other, text) for text in texts)]
    return [text for text in texts if re.fullmatch("|".join(unsure), text)]


def fit_other_heading(cells: Collection[str], heading: str) -> bool:
    """Whether what reads as running days may as well be what an unknown heading says, as 3-4 under "Platform"."""
    if re.search(r"(?i)ed$", heading) and all(map(parse_date, cells)):
        return True
    vague = (re.fullmatch(r"(?!1-[5-7]$)\d(?:\W+\d){1,2}|(?!S[OX])[A-Za-z]{2}", cell) for cell in cells)
    return bool(heading) and not re.search(r"(?i)day|run|freq|tag|jour", heading) and all(vague)


def mentions_holidays(text: str) -> bool:
    return bool(re.search(word(HOLIDAYS), text[:300].lower()))


def mentions_days(text: str) -> bool:
    """Whether a text has a word for days of the week, whatever it says of them."""
    return bool(
        _LETTER.search(text) and _DAY_WORD_FIRST.search(text[:300]) and _DAY_WORD_FIRST.search(_without_places(text))
    )


def _without_places(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2}|[A-Z]{2})|_", " ", unicodedata.normalize("NFKC", text[:300]))
    spaced = re.sub(r"\b(?:Sun|Mon|Sat|Wed) (?!Only|Time|Serv|Sched|Up|Down|And|To|\w*bound)[A-Z][a-z]{3,}", "", spaced)
    return re.sub(rf"{_DAY_WORD},? (?:the )?(?={DATE})|\b(?:santo|san|são) domingos?", "", spaced.lower())


@lru_cache(4096)
def days_in(title: str) -> str:
    """The words of a title or a note that give running days, if it has any.

    >>> days_in("Line 2 Northbound, Mondays to Fridays"), days_in("From Sunday 14 December"), days_in("Sun Valley")
    ('mondays to fridays', '', '')
    """
    if _NUMBER.fullmatch(title) and not _DAY_WORD_FIRST.match(title):
        return ""
    plain = _without_places(title)
    if found := _PHRASE.search(plain):
        # Dates after the days count where they are exceptions.
        rest = plain[found.start() :].strip("() .")
        if re.search(word(EXCEPT), rest) and parse_running_days(rest, 2000):
            return rest
        # A denial that is not understood would turn the days round.
        clause = re.split(r"[.;] ", plain[: found.start()])[-1] + re.split(r"[.;] ", plain[found.end() :])[0]
        denied = _DENIAL.search(re.sub(rf"(?:{EXCEPT}) (?:on )?(?:{HOLIDAYS})|\bno\.? ?\d|non-?stop", "", clause))
        return found[0].strip() if parse_running_days(found[0]) and not denied else ""
    # A date alone, or a period, more likely says when the timetable is valid.
    says_so = (
        not re.search(DATE, plain) or re.match(rf"(?:runs?|operates|only|{EXCEPT})\b", plain) or plain.endswith("only")
    )
    return title if says_so and is_running_days(title) else ""


def _by_place(plain: str) -> frozenset[int]:
    """Seven marks, one for each day. In 1-3-5-7 a dash holds the place of a day off, and is no range."""
    marks = plain.replace(" ", "")
    # A word processor makes one long dash of two, and the last ones may be left off.
    whole = marks.replace("–", "--").replace("—", "---").ljust(7, "-") if len(marks) > 3 else ""
    for seven in (marks, whole):
        if re.fullmatch("[01]{7}|[yn]{7}|" + "".join(f"[{day}._*·x–-]" for day in "1234567"), seven):
            return frozenset(day for day, mark in enumerate(seven) if mark not in "0n._*·x–-")
    for week, first in (*((week, 0) for week in INITIALS), ("smtwtfs", 6)):
        if re.fullmatch("".join(f"[{day}._–-]" for day in week), marks):
            return frozenset((first + place) % 7 for place, mark in enumerate(marks) if mark.isalpha())
    return frozenset()


def _days(text: str, year: int | None) -> tuple[frozenset[int], frozenset[datetime.date]] | None:
    """The weekdays and the dates in a list. Weekdays beside a period are those of that period."""
    dates: set[datetime.date] = set()
    periods: set[datetime.date] = set()
    text = _DAYS_OF_MONTH.sub(_with_months, text)
    spans = re.compile(rf"(?:from )?({DATE})(?: ?(?:{TO}|\.\.) ?({DATE}))?")
    for first, last in spans.findall(text):
        end = parse_date(last or first, year)
        start = parse_date(first, end.year if end else year)
        if start and end and start > end and not re.search(r"\d{4}", first + last):
            # The period runs over the new year, so the year has its end and its beginning.
            periods.update(start + datetime.timedelta(n) for n in range(366 - start.timetuple().tm_yday))
            start = end.replace(month=1, day=1)
        if not start or not end or not 0 <= (end - start).days < _MOST_DATES or (f"from {first}" in text and not last):
            return None
        (periods if last else dates).update(start + datetime.timedelta(n) for n in range((end - start).days + 1))
    weekdays = _weekdays(spans.sub(" ", text))
    if weekdays is None:
        return None
    in_periods = {day for day in periods if day.weekday() in (weekdays or _EVERY_DAY)}
    return frozenset() if periods else weekdays, frozenset(dates | in_periods)


def _with_months(match: re.Match[str]) -> str:
    """In "2, 3 and 5-7 March", the month is that of every day."""
    return re.sub(r"\d+(?:st|nd|rd|th|\.)?", lambda day: f"{day[0]} {match[2]}", match[1])


def _weekdays(text: str) -> frozenset[int] | None:
    if re.fullmatch(r"(?:(?:\d\.\d\.|(?!6/7)\d/\d)[-–, ]*)+", text.strip()):
        return None  # dates such as 2.3. or 3/2
    if re.search(r"^ ?11+ ?$|\d:\d|\d[a-z]\b", text):
        return None  # 0000011 without its zeros, a time or a platform
    if re.search(r"\b(?:lu|v[ei]|s[aá]b?)\W+do\b", text):
        return None  # Donnerstag, or domingo
    if re.match(rf"\W*(?=[a-zà]){word(TO)}", text):
        return None  # a range without its start, as in "until Friday" and "a.m."
    text = re.sub(word(HOLIDAYS), " ", re.sub(r"^all$", "daily", text.strip()))
    for digits, words in (*WORDS.items(), *SHORT_WORDS.items()):
        text = re.sub(rf"{word(words)}\.?", digits, text) if not text.isdigit() else text
    text = re.sub(word(FILLERS), " ", text.translate(str.maketrans(CHARACTERS)))
    text = re.sub(word(TO), "-", text)
    if not re.fullmatch(r"[1-7\s,;:、・/|&+._*·()外-]*", text):
        return None
    text = re.sub(r"(?<!-)(\d) *- *(\d)(?!-)", _whole_range, text)
    return frozenset(int(digit) - 1 for digit in re.findall("[1-7]", text))


def _whole_range(match: re.Match[str]) -> str:
    first, last = int(match[1]) - 1, int(match[2]) - 1
    return "".join(str((first + step) % 7 + 1) for step in range((last - first) % 7 + 1))
