"""Times that are written with words or day marks, put into digits."""

import re
from collections.abc import Callable

_SMALL = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen "
    "eighteen nineteen"
)
_NUMBERS = {word: number for number, word in enumerate(_SMALL.split())}
_NUMBERS |= {"twenty": 20, "thirty": 30, "forty": 40, "fifty": 50}
_NUMBER = re.compile(
    rf"\b(?:(twenty|thirty|forty|fifty)[ -]({'|'.join(_SMALL.split()[1:10])})|({'|'.join(_NUMBERS)}))\b"
)
_RELATIVE = re.compile(
    r"(?:a )?(half|quarter|\d\d?)(?: min(?:ute)?s?)? (past|after|to|before) (\d\d?)(?::00)?( ?[ap]m)?"
)
_DAY_MARK = re.compile(
    r" ?[(\[]? ?(?:(?:[dj]|day|jour|tag|día|ngày)? ?\+ ?([1-9]) ?(?:d|days?|j|t|天|日)?"
    r"|(next day|次日|翌日?|隔日)|(?:第|day )([1-9])天?) ?[)\]]? ?"
)
_TWELVE = r"(?:12(?:[:.]00)? ?)?"
_DIGITS: dict[str, str | Callable[[re.Match[str]], str]] = {
    rf"^{_TWELVE}(?:noon|midday|midi|mittag|正午)$|^12(?::00)? ?n$": "12:00 pm",
    rf"^{_TWELVE}(?:midnight|mn|minuit|mitternacht|午夜)$": "12:00 am",
    r"\b(?:noon|midday)$": "12 pm",
    r"\bmidnight$": "12 am",
    r" (?:in the morning|vorm\.?)$": " am",
    r" (?:in the (?:afternoon|evening)|nachm\.?)$": " pm",
    r"^(?:午前|早上|凌晨|清晨|오전)": "上午",
    r"^(?:午後|午后|晚上|傍晚|오후)": "下午",
    r"(\d) ?[時时点點시] ?(\d\d?) ?[分분] ?(\d\d?) ?[秒초]$": lambda m: f"{m[1]}:{m[2]:0>2}:{m[3]:0>2}",
    r"(\d) ?[時时点點시] ?(?:(\d\d?) ?[分분]?|(半)|整)?$": lambda m: f"{m[1]}:{m[2] or 30 * bool(m[3]):0>2}",
    r"^(\d\d?) ?(?:h|u|uhr) ?(\d\d)(?: ?m(?:in)?)?$": r"\1:\2",
    r"^(\d\d?) ?(?:h|uhr|o['’ ]?clock)( [ap]m)?$": r"\1:00\2",
    r"^(\d\d?)[:.]?(\d\d) ?(?:h|uhr|uur|hrs?\.?|hours)$": r"\1:\2",
    r"^(?:kl\.?|klo|ore) ?(\d\d?)[:.](\d\d)$": r"\1:\2",
    r"^(\d\d?)[. ]?(\d\d)( ?[ap]\.? ?m\.?)$": r"\1:\2\3",
    r"^(\d\d?)\.(\d\d)\.(\d\d)$": r"\1:\2:\3",
    r"(?<=\d)(?: : ?|: |;|∶)(?=\d\d)": ":",
}
_REWRITES = tuple((re.compile(pattern), digits) for pattern, digits in _DIGITS.items())


def in_figures(text: str) -> str:
    """A text in lower case with its numbers up to fifty-nine as figures."""
    return _NUMBER.sub(lambda match: str(sum(_NUMBERS[word] for word in match.groups() if word)), text)


def in_digits(text: str) -> tuple[str, int]:
    """A time in lower case as H:MM with any am or pm, and the days that it is marked as later. Other text stays.

    >>> in_digits("quarter to nine"), in_digits("noon"), in_digits("8時05分"), in_digits("00:12 (+1)")
    (('8:45', 0), ('12:00 pm', 0), ('8:05', 0), ('00:12', 1))
    """
    days = 0
    if mark := _DAY_MARK.match(text) or next((m for m in _DAY_MARK.finditer(text) if m.end() == len(text)), None):
        days = int(mark[1]) if mark[1] else 1 if mark[2] else int(mark[3]) - 1
        text = text[: mark.start()] + text[mark.end() :]
    spelt = in_figures(text)
    if spelt != text:
        spelt = re.sub(r"^(\d\d?)[ -](?:(?:oh|o|0)[ -](\d)|(\d\d))\b", lambda m: f"{m[1]}:{m[3] or '0' + m[2]}", spelt)
    for pattern, digits in _REWRITES:
        spelt = pattern.sub(digits, spelt)
    if match := _RELATIVE.fullmatch(spelt):
        return _relative(match), days
    # "Eight" alone is a number, and no more a time than 8 is.
    return (text if spelt.isdigit() else spelt), days


def _relative(match: re.Match[str]) -> str:
    minutes = {"half": 30, "quarter": 15}.get(match[1]) or int(match[1])
    hours, half = int(match[3]), (match[4] or "").strip()
    if match[2] in ("to", "before"):
        half = {"am": "pm", "pm": "am"}[half] if half and hours == 12 else half
        hours, minutes = hours - 1 or 12, 60 - minutes
    return f"{hours}:{minutes:02d} {half}".strip()
