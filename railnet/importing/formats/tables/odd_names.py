"""Names that stand out from the others, and so may head times that are no station's or no train's."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import combinations, pairwise

from railnet.importing.formats.running_days import mentions_days
from railnet.importing.formats.selection import Listed
from railnet.inference.log import Log, Rank
from railnet.inference.trips import at
from railnet.phrases import quoted

# Small words of place names, as in Walton-on-Thames, Frankfurt am Main or Gare de Lyon.
_PARTICLES = (
    "on upon under in of the by and le la les de del della di du des da do dos sur sous en et am an der im ob bei aan "
    "den op nad pod na arr dep station junction hbf road street"
)
_MOST_NEIGHBOURS = 12
_AROUND_NAME = re.compile(r"(?i)^\d+\W+|\W+(?:station|stn|hbf)\W*$")
_PREFIX = re.compile(r"^(?:unnamed |[a-z]+(?=\d))")
_VERSION = re.compile(
    r"\d\W+[a-z]{2}|\d ?(?:\(\D|\?)|(?i:\b(?:actual|old|new|original|revised|proposed|draft|estimated|observed|measured"
    r"|planned|scheduled|current|forecast|before|after|soll|ist|summer|winter|earliest|latest)\W*$)"
)
_REMARK = re.compile(r"^[a-z]{4}|(?i:\b(?:closed|only|request)\b)|^(?:[A-Z]{1,3}T|UTC.*|GMT.*|MSK)$")
_HEADING_WORDS = re.compile(
    r"(?i)^(?:return|out|in|back|starts|ends|next|then|first|last|latest|earliest|due|ready|load|cost|version|until|late)$"
    r"|^(?:to|from|for|via|next) |\b(?:bus|coach|ferry|taxi|flight|connection|times?|opens?|closes?)$| (?:to|from|for) "
    r"|\b(?:crew|driver|guard|shift|timetable|trains?|report(?:ing)?|clean(?:ed|ing)|prep\w*|stabl(?:ed|ing)|doors?|"
    r"depot|book(?:ing|ed)?|sign|board|check|duty|break|relief|fuel\w*|shunt\w*|empty|finish|sunrise|sunset)\b"
)


def doubt_odd_names(listed: list[Listed], log: Log) -> None:
    """Put under "Check first" what may have been mistaken for a station or a train."""
    stations = {call.station: call.place for entry in listed[::-1] for call in entry.trip.calls if call.times}
    phrases = {name for name in stations if _is_phrase(name)}
    odd = {name for name in stations if _HEADING_WORDS.search(name)} | (
        phrases if 3 * len(phrases) < len(stations) else set()
    )
    log.doubt_of(
        {f"{quoted(name)} ({place})": (name,) for name, place in stations.items() if name in odd},
        "These were read as stations, but are named unlike the others: {}. If one is none, pass over it with --ignore.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {f"{quoted(one)} and {quoted(other)} ({stations[other]})": (one, other) for one, other in _look_alikes(listed)},
        "These were read as two stations, but may be one: {}. If so, spell them alike.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {f"{quoted(name)} ({place})": (name,) for name, place in stations.items() if _has_remark(name)},
        "These stations have a remark in their names, but their times were taken as they stand, for every day: {}. If "
        "trains do not call there on the chosen day, pass over those times with --ignore.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {f"{quoted(e.trip.name)}{at(e.trip.calls[0])}": () for e in _with_remarks(listed)},
        "These were read as trains, but have a remark in their names: {}. If one does not run, pass over it with "
        "--ignore.",
        Rank.TRAINS,
    )
    log.doubt_of(
        {
            f"{quoted(entry.trip.name)}{at(call)}": ()
            for entry in listed
            if not entry.days and not entry.date and mentions_days(entry.trip.name)
            for call in entry.trip.calls[:1]
        },
        "These trains have days in their names, but were taken to run daily: {}. Give them a column of days.",
        Rank.TRAINS,
    )
    words = [entry for entry in listed if not re.search(r"\d", entry.trip.name) and entry.trip.calls]
    unnamed = [entry for entry in listed if entry.trip.name.startswith("unnamed ") and entry.trip.calls]
    alone = words * (2 * len(words) <= len(listed)) + unnamed * (2 * len(unnamed) <= len(listed))
    log.doubt_of(
        {f"{quoted(e.trip.name)}{at(e.trip.calls[0])}": () for e in alone},
        "These were read as trains, but alone have no number: {}. If one is none, pass over it with --ignore.",
        Rank.TRAINS,
    )


def _has_remark(station: str) -> bool:
    remark = re.search(r"[(\[,–] ?(.+?)[)\]]?$", station[:200])
    return bool(remark and (mentions_days(remark[1]) or (station[-1] in ")]" and _REMARK.search(remark[1]))))


def _with_remarks(listed: list[Listed]) -> list[Listed]:
    """The trains with words beside their number, unless all are named so and the words may be a name."""
    numbered = [entry for entry in listed if entry.trip.calls and re.search(r"\d", entry.trip.name)]
    worded = [
        e for e in numbered if re.search(r"[^\W\d][a-z]{2}|[a-z]\.|[A-Z]{5}|\(\D|\?|^\W", _PREFIX.sub("", e.trip.name))
    ]
    versions = [entry for entry in listed if entry.trip.calls and len(listed) > 1 and _VERSION.search(entry.trip.name)]
    return worded * (len(worded) < len(numbered)) + [e for e in versions if re.search(r"[^\W\d]{3}|[(?]", e.trip.name)]


def _look_alikes(listed: list[Listed]) -> Iterator[tuple[str, str]]:
    """Stations with nearly one name and a common neighbour, of which no train calls at both, or side by side."""
    ways = {tuple(call.station for call in entry.trip.calls if call.times) for entry in listed}
    neighbours, callers = defaultdict(set), defaultdict(set)
    for number, way in enumerate(ways):
        for one, other in pairwise(way):
            for station, neighbour in ((one, other), (other, one)):
                neighbours[station].add(neighbour)
                callers[station].add(number)
    pairs = {
        pair for own in neighbours.values() if len(own) <= _MOST_NEIGHBOURS for pair in combinations(sorted(own), 2)
    }
    yield from (pair for pair in sorted(pairs) if callers[pair[0]].isdisjoint(callers[pair[1]]) and _are_alike(*pair))
    yield from ((a, b) for a, own in neighbours.items() for b in sorted(own) if a < b and _are_two_events(a, b))
    yield from (
        pair
        for way in sorted(w for w in ways if len(w) > 3 and " " in w[0] and " " in w[-1])
        for pair in _marked_like_the_ends(way)
    )


def _marked_like_the_ends(way: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """One name with the last station's word and then with the first one's, as "arrives" and "leaves" would stand."""
    for split in (str.split, lambda name: name.split()[::-1]):
        first, last = split(way[0])[:1], split(way[-1])[:1]
        for one, other in pairwise(way[1:-1] if first != last else ()):
            a, b = split(one), split(other)
            if a[:1] == last and b[:1] == first and a[1:] == b[1:] != []:
                yield one, other


def _are_two_events(one: str, other: str) -> bool:
    """Whether two names differ only by what may mean arrival and departure, as "Elm In" and "Elm Out" do."""
    return _without_short_word(one) == _without_short_word(other)


def _without_short_word(name: str) -> str:
    stem, _, word = name.rpartition(" ")
    letters = word.strip("().")
    is_short = letters.isalpha() and (len(letters) < 4 or letters.islower() or word.endswith("."))
    return stem if stem and is_short and not (letters.isupper() and len(letters) == 1) else name


def _are_alike(one: str, other: str) -> bool:
    short, long = sorted((_AROUND_NAME.sub("", name).casefold() for name in (one, other)), key=len)
    words = [set(re.sub("['’]", "", name).split()) for name in (short, long)]
    if words[0] <= words[1]:
        return True
    if len(short) < 3 or re.findall(r"\d+", short) != re.findall(r"\d+", long):
        return False
    is_code = short.isascii() and len(short) < 5 and long.startswith(short)
    return is_code or (len(short) > 4 and SequenceMatcher(None, short[:100], long[:100]).ratio() >= 0.8)


def _is_phrase(name: str) -> bool:
    """Whether a name has a word in small letters that place names do not."""
    return any(
        word.islower() and len(word) > 1 and word not in _PARTICLES.split() for word in re.findall(r"[\w'’]+", name)
    )
