"""Words such as "and every 30 minutes until 18:00"."""

import re
from typing import NamedTuple

from railnet.io.cells import parse_times
from railnet.io.time_words import in_figures

_REPEAT = re.compile(
    r"\b(?:every|each|alle|toutes les|cada|elke|ogni) (?!day|[a-z]+day)|hourly|stündlich|same (?:minutes|times)|每隔?\d"
    r"|毎時|\d ?-?min(?:ute)?s?[ -](?:intervals?|takt)|\bthese min|\b(?:an|per|the) hour\b|so on\b"
    r"|^(?:every|(?:and )?then(?: at)?|until)$"
)
_UNTIL = re.compile(
    r"(?:until|till|to|bis|jusqu'à|hasta(?: las?)?|fino a(?:lle)?|tot|至) ?"
    r"(\d\d?(?:[:.h]\d\d(?::00)?)?(?: ?[ap]\.?m\.?)?|\d{4}|noon|midnight)\W*$"
)
_HOURS, _MINUTES = r"(?:h\b|hours?|hrs?|stunden|heures|horas|uur|ore|小时)", r"(?:min\w*|'|分钟?)"
_NUMBER = r"(?<![\d.,½–-])(\d{1,3}(?:[.,]5|½)?)[ -]?"
_SPELT_S = {
    "quarter(?: of an)?[ -]hour(?:ly)?": 900,
    "half(?: an)?[ -]hour(?:ly)?|halbstündlich|halbe stunde|twice (?:an|per) hour": 1800,
    "hour and a half": 5400,
    "(?:other|second) hour|2-hourly|zweistündlich": 7200,
    "hourly|hour|stündlich|stunde|heures?|hora|uur|毎時": 3600,
}
# Any other word may change the meaning, as "except" and "from" do.
_FILLERS = (
    "and then every each at the same these following minutes mins past times intervals interval of until till to up "
    "trains train service services run runs continue continuing repeat repeats repeated repeating thereafter a an "
    "und dann weiter alle jede bis takt im et puis toutes les jusqu à cada hasta y elke tot ogni fino "
    "las luego poi daarna 每隔 每 至"
)


class Interval(NamedTuple):
    seconds: int  # 0 if the words give none
    until: str  # the last train's time
    same: bool  # all the trains of the last interval repeat


def is_repeat(text: str) -> bool:
    return len(text) < 300 and bool(_REPEAT.search(text.lower()))


def gives_end(text: str) -> bool:
    return bool(_UNTIL.search(text.lower()))


def parse_interval(text: str) -> Interval | None:
    """What the words say, or None unless every one of them is understood.

    >>> parse_interval("then every 1½ hours until 1830"), parse_interval("every 20-30 minutes")
    (Interval(seconds=5400, until='18:30', same=False), None)
    """
    words = in_figures(" ".join(text.lower().replace("’", "'").split()))
    until = re.sub(r"^(\d\d?)\.?(\d\d)$", r"\1:\2", end[1]) if (end := _UNTIL.search(words)) else ""
    rest, seconds = _UNTIL.sub("", words), 0.0
    for unit, unit_s in ((_HOURS, 3600), (_MINUTES, 60)):
        if found := re.search(_NUMBER + unit, rest):
            seconds += unit_s * float(found[1].replace("½", ".5").replace(",", "."))
            rest = rest.replace(found[0], " ", 1)
    for pattern, spelt_s in _SPELT_S.items():
        if not seconds and re.search(pattern, rest):
            seconds, rest = spelt_s, re.sub(pattern, " ", rest, count=1)
    if set(re.findall(r"\w+", rest)).difference(_FILLERS.split()) or (until and not parse_times([until])[0]):
        return None
    return Interval(round(seconds), until, "same" in words)
