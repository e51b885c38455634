"""Whether equal arrival and departure are a stop or a pass."""

from itertools import pairwise

from railnet.inference.lines import skipping_hops
from railnet.inference.log import Log
from railnet.inference.trips import Trip, pair
from railnet.phrases import counted

# In a table of stops, more trains than this share skip a station at which another calls.
_MOST_SKIPPING = 0.1
_SAMPLE_TRAINS = 1000


def tell_passes_from_stops(trips: list[Trip], log: Log) -> None:
    """Two equal times are a pass in a working timetable, which lists every station, and a stop in a public one."""
    timed = [call for trip in trips for call in trip.calls[1:-1] if len(call.times) == 2]
    equal = [call for call in timed if call.stop is None and call.arrival == call.departure]
    dwelt_at = {call.station for call in timed if call.arrival != call.departure}
    if equal and dwelt_at and _list_every_station(trips):
        to_the_second = any((call.departure or 0) % 60 for call in equal)
        passed = {call.station for call in equal if to_the_second or call.station in dwelt_at}
        unsaid = (call for trip in trips for call in trip.calls if call.stop is None)
        passes = [call for call in unsaid if call.station in passed and call.arrival == call.departure]
        for call in passes:
            call.stop = False
        if passes:
            remedy = "A column 'stop' with 1 or 0 would settle it."
            log.assume(f"Equal arrival and departure mean a pass, at {counted(len(passes), 'call')}. {remedy}")


def _list_every_station(trips: list[Trip]) -> bool:
    # A large table of stops shows what it is in a sample already.
    for sample in (trips[:: 1 + len(trips) // _SAMPLE_TRAINS], trips):
        skipping = skipping_hops(sample, lambda _: 1.0)
        skippers = sum(any(pair(a.station, b.station) in skipping for a, b in pairwise(trip.calls)) for trip in trips)
        if skippers > _MOST_SKIPPING * len(trips):
            return False
    return True
