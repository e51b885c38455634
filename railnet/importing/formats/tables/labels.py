"""What stands beside a station's name or among the times: arr and dep, footnote signs, AM and PM."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from railnet.importing.formats.headings import Headings, squeezed

_EVENT_LETTERS = {"a": "arrival", "an": "arrival", "d": "departure", "ab": "departure"}
_EVENT_LETTERS |= {"eta": "arrival", "etd": "departure"}
# No station's name begins or ends with these, as one may with "A", "An" or "Sta".
_SURE = r"(?i:arr(?:ives?|ival)?|d[eé]p(?:t|arts?|arture)?|leaves?)(?:[ _]time)?|[Aa]r|[Ll]v|[Dd]p|AR|LV|DP"
_EVENT_FIRST = re.compile(rf"[(\[]?({_SURE}|an|ab|[ad](?= [A-Z]))[.:\s_)\]]+(?:(?:at|in|from) )?(.+)", re.DOTALL)
_EVENT_LAST = re.compile(
    rf"(.+?)(?:[\s_(（{{/:,.-]+|(?<=[a-z])(?=Arr|Dep))({_SURE}|an?|ab|d|[到发發开開着発])[)）.]*", re.DOTALL
)
_ANY_LAST = re.compile(r"(.+?)[\s_(（/:-]+([^\s_(（/:-]+)[)）.]*|(.+?)(到达|到達|出发|出發|[到发發开開着発])")
_SIGNS = re.compile(
    r"^[*†‡§¶#↓↑▼]+ ?|(?: ?[*†‡§¶#^↓↑▼¹²³⁰-⁹ᵃ-ᶻ♿✈※◆●■▲★\ufe0f]| ?[″〃]| ?\.{2,}| ?…| \.|(?<=[a-z]{2}) ?\([a-z]\))+$"
)
_BRACKETED = re.compile(r"(.+?)(?: ?[(\[](?:\w{1,2}|[a-z][a-z .]+)[)\]]| [a-z]|\.[12])")
_PLATFORM = re.compile(
    r",? ?[(\[]?\b(?:(?i:(?:platform|plat\.?|track|gleis|voie) ?\d\d?[a-z]?|(?:north|south|east|west|in|out)bound)"
    r"|[NSEW]B)[)\]]?$"
)
_WITH_LETTERS = (
    re.compile(r"(?P<name>.+?) \(?(?P<letters>[^\W\d]{1,2}|[^\W\d]{3,5}(?=\.))[.)]*"),
    re.compile(r"(?P<letters>[^\W\d]{1,2})\.? (?P<name>.+)"),
)
_DITTO = re.compile(
    r"""-? ?(?:["″〃”“„»]|''|,,|’’) ?-?|do\.|(?-i:do)|[-–] ?do ?[-–]|ditto|dito|idem|same|\^|同上|々""", re.IGNORECASE
)
_HALVES = {
    word: half
    for half, words in enumerate(
        ["am morning mrn vorm matin 上午 午前 오전", "pm afternoon aft evening nachm soir 下午 午後 오후"]
    )
    for word in words.split()
}
_WITH_HALF = re.compile(r"(.+?)(?:\s+|(?<=\d)|\s*\()([AP]\.?M\.?|(?<=\()[ap]\.?m\.?|(?<=\d\s)[ap]m)\)?", re.DOTALL)


def event(cell: str, headings: Headings) -> str:
    """Whether a cell says "arrival", "departure" or "pass"."""
    role = headings.role(cell)
    return role if role in ("arrival", "departure", "pass") else _EVENT_LETTERS.get(squeezed(cell), "")


def is_ditto(cell: str) -> bool:
    return bool(_DITTO.fullmatch(cell))


def is_ellipsis(cell: str) -> bool:
    """A whole line of these between two trains may stand for more of them."""
    return bool(re.fullmatch(r"\.{3,}|…+", cell))


def half_of_day(cell: str) -> int | None:
    """0 for a cell that says AM, and 1 for PM."""
    return _HALVES.get(re.sub("(?:trains|services?|peak|rush)$", "", squeezed(cell))) if len(cell) < 20 else None


def split_half(name: str) -> tuple[str, int | None]:
    """A name such as "103 PM" or "Ash (a.m.)" without its half of the day, and that half."""
    found = _WITH_HALF.fullmatch(name[:200])
    return (found[1], half_of_day(found[2])) if found else (name, None)


def half_in(title: str) -> int | None:
    """The half of the day that a title or a heading names, as in "Southbound, afternoon" or "Dep (PM)"."""
    words = re.findall(r"(?<![\d:.] )(?<![\w:])(?:[AaPp]\.[Mm]\.|\w+)", title[:200].replace("_", " "))
    # "am" is a German word.
    halves = {half_of_day(word) for word in words if word not in ("am", "Am") or len(words) == 1} - {None}
    if re.search(r"(?i)bold|italic|shaded|type\b", title[:200]):
        return None
    return halves.pop() if len(halves) == 1 else None


def without_signs(name: str) -> str:
    """A name without footnote signs and the dots that lead to its times."""
    return _SIGNS.sub("", name[:300]) + name[300:] or name


def signs_of(name: str) -> str:
    """The footnote signs beside a name."""
    return name.replace(without_signs(name), "").strip()


def split_events(names: Sequence[str], headings: Headings) -> list[tuple[str, str]]:
    """Each of a table's station names, apart from any word for arrival or departure beside it.

    >>> split_events(["Lv Ash", "Birch (arr)", "dep", "Terminal A"], Headings({}))
    [('Ash', 'departure'), ('Birch', 'arrival'), ('', 'departure'), ('Terminal A', '')]
    """
    sure, possible = [], []
    lettered = _by_own_letters(list(map(without_signs, names)), headings)
    # Among the codes of stations, one such as DP is a code too.
    coded = [name for name in names if re.fullmatch("[A-Z]{2,4}", name)]
    codes = sum(bool(event(name, headings)) for name in coded) == 1 < len(coded) - 1
    for name in map(without_signs, names):
        is_word = len(name) > 2 or re.fullmatch(rf"{_SURE}|\W", name)
        alone = event(name, headings) if is_word and not (codes and name not in ("ARR", "DEP")) else ""
        first, last, other = (pattern.fullmatch(name[:200]) for pattern in (_EVENT_FIRST, _EVENT_LAST, _ANY_LAST))
        station, word = (first[2], first[1]) if first else (last[1], last[2]) if last else (name, "")
        # Between two directions, a name has one word for each.
        if first and (both := _EVENT_LAST.fullmatch(station)) and len(both[2]) > 1:
            station, word = both[1], ""
        station = "" if is_ditto(station) or station == "{" or (word and is_ditto(f"{station}.")) else station
        sure.append(("", alone) if alone else (without_signs(station), event(word, headings)))
        said = event(other[2] or other[4], headings) if other and not word and not alone else ""
        lead, _, rest = name.partition(" ")
        led = (rest, event(lead, headings)) if rest and len(lead) > 3 and event(lead, headings) else sure[-1]
        possible.append(lettered.get(name) or ((other[1] or other[3], said) if other and said else led))
    pairs = [(a, b) for a, b in pairwise(possible) if a[0] == b[0] and {a[1], b[1]} == {"arrival", "departure"}]
    is_marked = bool(pairs) or bool(lettered)
    return possible if is_marked and not re.search(r"\b[AD]$", " ".join(names[:1])) else sure


def _by_own_letters(names: list[str], headings: Headings) -> dict[str, tuple[str, str]]:
    """Where one station has two rows, as in "t Lund" and "fr Lund", their letters mean arrival and departure."""
    for pattern in _WITH_LETTERS:
        parts = [pattern.fullmatch(name[:200]) for name in names]
        for one, other in pairwise(parts):
            letters = (one["letters"], other["letters"]) if one and other and one["name"] == other["name"] else ()
            # Other capitals than the Dutch and Polish ones more likely belong to the name.
            small = "".join(letters).islower() or letters in (("A", "V"), ("P", "O"))
            if small and len(set(letters)) == 2 and not all(event(letter, headings) for letter in letters):
                events = dict(zip(letters, ("arrival", "departure"), strict=True))
                found = {p[0]: (p["name"], events[p["letters"]]) for p in parts if p and p["letters"] in events}
                # A town's two stations may have abbreviations that no others have.
                return found if len(found) > 2 or max(map(len, letters)) < 3 else {}
    # Dutch tables mark the two ends so, also where no station has both rows.
    ends = [re.fullmatch(rf"(.+) {letter}", name) for letter, name in zip("VA", names[:1] + names[-1:], strict=False)]
    return {
        end[0]: (end[1], said) for end, said in zip(ends, ("departure", "arrival"), strict=False) if end and all(ends)
    }


class Spellings:
    """One name for each station. Letter case, spaces, footnotes and the way that accents are stored make no other."""

    def __init__(self, names: Sequence[str]) -> None:
        tidy = {name: " ".join(without_signs(unicodedata.normalize("NFC", name)).split()) for name in names}
        tidy = {name: _PLATFORM.sub("", tidied[:300]) + tidied[300:] or tidied for name, tidied in tidy.items()}
        first: dict[str, str] = {}
        for name in tidy.values():
            first.setdefault(_key(name), name)
        # "Halle (S)" is a name, unless "Halle" is there too.
        bare = {name: found[1] for name in first.values() if (found := _BRACKETED.fullmatch(name))}
        noted = {name: first[_key(stem)] for name, stem in bare.items() if _key(stem) in first}
        self.of = {name: noted.get(first[_key(tidied)], first[_key(tidied)]) for name, tidied in tidy.items()}


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().replace(" ", "").replace("’", "'").removesuffix(".")
