"""Trains that go on in the next table, because the line is too long for one page, or in a later column."""

from collections import Counter

from railnet.importing.formats.selection import Listed
from railnet.importing.formats.tables.time_cells import NEXT_CALL_S
from railnet.inference.trips import Call
from railnet.model.clock import DAY_S


def join_pages(before: dict[str, Listed], trains: list[Listed]) -> list[Listed]:
    """The trains that are new. The others' calls are added to their namesakes ``before``."""
    new: list[Listed] = []
    counts = Counter(entry.trip.name for entry in trains)
    beside: dict[str, Listed] = {}
    for entry in trains:
        known = before.get(entry.trip.name)
        # A train that is overtaken has a second column. More of one name are named after their line.
        if not known and counts[entry.trip.name] == 2:
            first = beside.setdefault(entry.trip.name, entry)
            known = first if first is not entry and _served(first)[-1:] == _served(entry)[:1] else None
        if known and "" != entry.title != known.title != "" and _served(known)[-1:] != _served(entry)[:1]:
            known = None  # another line, which numbers its trains alike
        own, others = entry.trip.calls, known.trip.calls if known and known.days == entry.days else []
        if known and (calls := _joined(others, own) or _joined(own, others)):
            known.trip.calls, known.fault = calls, known.fault or entry.fault
        else:
            new.append(entry)
    return new


def _served(entry: Listed) -> list[str]:
    return [call.station for call in entry.trip.calls if call.times]


def _joined(first: list[Call], second: list[Call]) -> list[Call]:
    """One run, if the second part begins as the first ends, and leads on to other stations."""
    earlier, later = ([call for call in calls if call.times] for calls in (first, second))
    if not earlier or not later or (later[0].times[-1] - earlier[-1].times[0]) % DAY_S > NEXT_CALL_S:
        return []
    return [] if {call.station for call in earlier[:-1]} & {call.station for call in later} else first + second
