"""What titles, notes and the legend under a table say of its trains."""

import re
from collections.abc import Sequence

import numpy as np

from railnet.importing.formats.day_words import DATE
from railnet.importing.formats.days import MONTH, WEEKDAY, parse_date
from railnet.importing.formats.running_days import days_in, is_running_days
from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.labels import half_in, half_of_day, signs_of, without_signs
from railnet.importing.formats.tables.sheet import ALL, Sheet
from railnet.model.names import whole_number

_DIRECTION = re.compile(
    r"\b(?:(?:north|south|east|west|in|out)-?(?:bound|wards?)|read (?:down|up)|towards?|direction|\w*richtung)\b"
    r"|[上下]行|^(?:up|down|return|outward)(?: trains| line)?$|^to \w|[南北][下上]|[上下]り",
    re.IGNORECASE,
)
_KEY = rf"[(\[]?([^\w\s]{{1,3}}|[a-zA-Z]{{1,2}}|\d(?! (?i:{MONTH}))|[¹²³⁰-⁹ᵃ-ᶻ])[)\]]?"
_LEGEND = re.compile(rf"(?:(?i:notes?|key):? )?{_KEY}(?: ?[=:–—-] ?| +|(?<=\W))([^\W\d].{{2,}})", re.DOTALL)
_NO_KEYS = ("ex", "to", "up", "on", "no", "mo", "sa", "su", "we", "du", "le", "en", "de")
_BEFORE_DATE = re.compile(
    rf"^(?i:(?:timetable|schedule|trains|service|date)(?: for| on|:)? )?(?:{WEEKDAY},? (?=\d|{MONTH}))?", re.IGNORECASE
)
CANCELLED = re.compile(r"cancell?ed|suspended|withdrawn|not running|fällt aus|supprimé|停运|停駛|運休", re.IGNORECASE)
_CANCELLED_NAME = re.compile(rf"~~.+~~|.+\W(?:{CANCELLED.pattern})\W?|\W?(?:{CANCELLED.pattern})\W.+", re.IGNORECASE)
_OF_TRAINS = re.compile(r"(?i:trains?|services?|nos?\.) ((?:[A-Z]*\d\w*(?:,| and|, and| &)? )+)(\D.*)", re.DOTALL)
# Any other word beside the days may narrow them, or make the remark one on a call or a buffet.
_OF_RUNNING = (
    "this these the train trains service services runs run operates operate will does is are on only note all "
    "throughout year round timetable"
)
_PAGE = re.compile(
    r"(?i)cont|\d:\d\d|^(?!day|tag)(?:[a-z]{0,3}|sheet|page|part|table|tabelle|seite|feuil|hoja|blad|foglio|train"
    r"|service|工作表)[\W_]*(?:no\W+)?(?!20\d\d|\d\d?[-./月]\d)\d"
)
TRAIN_IN_TITLE = re.compile(
    r"(?:(?i:train|service|zug|车次|車次)\W*(?:(?i:no|nr|number)\W+)?)?([A-Z]{0,4} ?\d\w*)([ :,].*)?"
)
_OF_DAYS = re.compile(r"(?i)freq\w*\.?|operation|operating|calendar|when")
_OF_TITLES = "to from via and und et du le en for of line schedule times public bank holiday holidays"
_PERIOD = re.compile(
    rf"{MONTH}(?:[ry]|uary|ruary|ch|il|e|ust|tember|ober|ember)?|spring|summer|autumn|fall|winter|school|term|alternate"
    r"|first|second|third|last|some|certain|special",
    re.IGNORECASE,
)


def is_direction(text: str, *, ways: bool = True) -> bool:
    """Whether a text is such as "Northbound", or with ``ways`` also such as "Ash to Cedar"."""
    return bool(_DIRECTION.search(text[:200]) or (ways and re.search(r"\w (?:to|→|->) \w", text[:200])))


def is_page(title: str) -> bool:
    """Whether a title only numbers a part of the timetable, or gives its hours. "Option 2" and a year do more."""
    return bool(_PAGE.search(title[:200])) or half_in(title) is not None


def is_legend(cells: Sequence[str]) -> bool:
    """Whether a row's cells explain a footnote, as in "* Saturdays only"."""
    found = _LEGEND.fullmatch(" ".join(cells)[:300]) if len(cells) <= 3 else None
    return bool(found and found[1].lower() not in _NO_KEYS)


def is_title_of_days(cells: Sequence[str]) -> bool:
    """Whether a row says on which days the trains below it run, and is no remark on some of them."""
    remark = re.search(r"(?i)\b(?:note|only|not|does|runs?|stops?|calls?|change|closed|open)\b", cells[0][:300])
    return len(cells) == 1 and not is_legend(cells) and not remark and bool(days_in(cells[0]))


class Notes:
    """The running days that a sheet gives outside a column for them. Each method returns them as text, or nothing."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._legend: dict[str, tuple[str, int]] = {}
        self._explained: set[str] = set()
        self.half_read: set[str] = set()  # titles that say more than their days
        self.over_days: set[str] = set()  # headings that are not known
        self.on_the_way: list[str] = []  # the places of days that stand between a train's times
        self.legends: set[str] = set()  # the cells that explain footnotes
        filled = (sheet.cells != "").sum(axis=1)
        few = np.flatnonzero((filled > 0) & (filled <= 3))
        for row, line in zip(few.tolist(), sheet.cells[few].tolist(), strict=True):
            cells = [cell for cell in line if cell]
            if sheet.notation.is_like_time(cells[-1]):
                continue
            entries = [[line] for line in re.split(r"\n|; ", cells[0])] if len(cells) == 1 else [cells]
            for parts in (_LEGEND.fullmatch(" ".join(entry)[:300]) for entry in entries if is_legend(entry)):
                self._explained.add(parts[1] if parts else "")
                self.legends.update(cells)
                if parts and (days := _days_of_remark(parts[2])):
                    self._legend[parts[1]] = days, row
        alone = sheet.cells[filled == 1].ravel().tolist()
        # One date alone may be that of the printing. Several are those of the tables under them.
        bare = {cell: _BEFORE_DATE.sub("", cell) for cell in set(alone) if re.search(DATE, cell[:200].lower())}
        dates = {cell: text for cell, text in bare.items() if is_running_days(text)}
        self._dates = dates if len(dates) > 1 else {}

    def of_title(self, text: str) -> str:
        days = self._dates.get(text) or days_in(text)
        if text not in self._dates and says_more_than_days(text):
            self.half_read.add(text)
        return days

    def under_heading(self, heading: str) -> None:
        """Take note that days stand under this heading. "Closed on" or "Buffet" would give them another meaning."""
        if heading and not self._sheet.role(heading) and not days_in(heading) and not _OF_DAYS.fullmatch(heading):
            self.over_days.add(heading)

    def of_footnote(self, key: str) -> str:
        """By the letters beside a time, which may be a code such as SO."""
        return self._of_key(key) or key * (key not in self._explained and not key.islower() and is_running_days(key))

    def _of_key(self, key: str) -> str:
        days, row = self._legend.get(key, ("", 0))
        if days:
            self._sheet.use(row, ALL)
        return days

    def of_note(self, text: str) -> str:
        """By a cell about one train: footnotes, a code or words."""
        if noted := next(filter(None, map(self._of_key, [text, *re.split(r"[ ,]+", text)[:4]])), ""):
            return noted
        if text in self._explained:
            return ""
        return text if is_running_days(text) else _days_of_remark(text)

    def split_name(self, name: str) -> tuple[str, str]:
        """A train's name, and the days by what follows it, as in "103*" or "103 (Saturdays only)"."""
        parts = re.fullmatch(r"(.*?\d\w*?)(?:\s*\((.+)\)|[\s-]+(\D.*)|(?<=\d)([a-z]))", name[:200], re.DOTALL)
        if parts and (days := self.of_note(parts[2] or parts[3] or parts[4])):
            return parts[1], days
        if (parts := re.fullmatch(r"([A-Z][a-z]{2}\D*) (\d+)", name[:200])) and is_running_days(parts[1]):
            return parts[2], parts[1]
        return whole_number(without_signs(name)), self.of_footnote(signs_of(name))


def says_more_than_days(title: str) -> bool:
    """Names, as of the line, have capitals. Other words may narrow the days, as in "Saturdays in term"."""
    days = days_in(title)
    rest = re.sub(f"(?i){re.escape(days)}", " ", title[:300]) if days else ""
    return any(map(_may_narrow, re.findall(r"\w+", rest))) or days_in(rest) not in ("", days)


def _may_narrow(word: str) -> bool:
    plain = word.lower() in f"{_OF_RUNNING} {_OF_TITLES}".split() or is_direction(word) or half_of_day(word) is not None
    return not plain and (word.islower() or bool(_PERIOD.fullmatch(word)))


def _days_of_remark(text: str) -> str:
    """The days in a sentence that says no more than when a train runs. "Calls at Birch on Sundays" gives none."""
    for sentence in re.split(r"(?<=[a-z]{4})\. ", text[:300]):
        days = days_in(sentence)
        rest = sentence.lower().replace(days.lower(), " ")
        if days and not set(re.findall(r"[a-zà-ÿ\d]+", rest)).difference(_OF_RUNNING.split()):
            return days
    return ""


def is_cancellation(note: str) -> bool:
    return bool(CANCELLED.fullmatch(note))


def apply_notes_on_trains(trains: list[Listed], sheet: Sheet) -> None:
    """Notes such as "Trains 103 and 105 run on Saturdays only", and a name such as "103 cancelled"."""
    for entry in trains:
        if _CANCELLED_NAME.fullmatch(entry.trip.name[:200]):
            entry.fault = "its name marks it as cancelled"
    for row, column in sheet.unread(_OF_TRAINS.fullmatch)[:1000]:
        found = _OF_TRAINS.fullmatch(sheet.cells[row, column])
        names = set(re.findall(r"[A-Z]*\d\w*", found[1])) if found else set()
        named = [entry for entry in trains if entry.trip.name in names]
        if found and named and (days := _days_of_remark(found[2])):
            sheet.use(row, column)
            for entry in named:
                entry.days = (days, *entry.days)


def days_of_names(sheets: Sequence[tuple[str, str]]) -> list[tuple[str, ...]]:
    """By each sheet's title and its file's name: "Saturday Northbound" holds Saturday's trains, as saturday.csv does.

    A last word such as SO or sa gives days only where another name is beyond doubt.
    """
    found = [_days_of_names(names, several=len(sheets) > 1) for names in sheets]
    words = [[re.split("[ _]", name)[-1] for name in names] for names in sheets]
    if any(found) or any("SX" in own for own in words):
        return [days or tuple(filter(is_running_days, own)) for days, own in zip(found, words, strict=True)]
    return found


def _days_of_names(names: tuple[str, str], *, several: bool) -> tuple[str, ...]:
    found = []
    for name in filter(None, names):
        dated = several and parse_date(name) and is_running_days(name)
        # A name of a letter or two is more likely short for something else.
        found.append(name if dated else days_in(name) if len(name) > 2 or not name.isascii() else "")
    return tuple(filter(None, found))
