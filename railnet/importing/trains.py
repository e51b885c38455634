"""Making listed trains fit to work with: times that run forward, and a name each."""

from dataclasses import replace
from itertools import groupby

from railnet.inference.log import Log
from railnet.inference.trips import Call, Source, Trip, at
from railnet.model.clock import DAY_S, LATEST_S, spoken_clock
from railnet.model.names import distinct_names

_LONG_STAND_S = 300


def tidy(source: Source, log: Log) -> list[Trip]:
    """The trips whose times make sense, with both times or neither at each call and both at either end."""
    trips, trimmed, standing = [], [], []
    on_sections = None if source.sections is None else set(source.sections["station"])
    for trip in source.trips:
        calls = _without_repeats(trip.calls)
        if any(call.times[-1] - call.times[0] > _LONG_STAND_S for call in calls[:1] + calls[-1:] if call.times):
            standing.append(trip.name)
        forward, fault = _run_forward(calls, source)
        if fault and on_sections is not None:
            # A slip in a row that is clipped away does not count.
            calls = [c if c.station in on_sections else replace(c, arrival=None, departure=None) for c in calls]
            forward, fault = _run_forward(calls, source)
        elif any(call.stop and not call.times for call in calls[:1] + calls[-1:]) and not fault:
            trimmed.append(trip.name)
        if fault:
            log.leave_out(trip.name, fault)
        else:
            trips.append(replace(trip, calls=forward))
    log.assume_of(trimmed, "Stops before a train's first time or after its last were dropped: {}.")
    log.assume_of(standing, "The time that these trains stand at their first or last station was dropped: {}.")
    return trips


def _without_repeats(calls: list[Call]) -> list[Call]:
    """Two rows at one station, such as two platforms or an arrival and a departure, are one call."""
    if len({call.station for call in calls}) == len(calls):
        return calls
    merged = []
    for _, group in groupby(calls, key=lambda call: call.station):
        rows = list(group)
        times = [time for call in rows for time in call.times]
        if len(rows) > 1 and times:
            rows[-1] = replace(rows[-1], arrival=times[0], departure=times[-1], stop=True)
        merged.append(rows[-1])
    return merged


def _run_forward(listed: list[Call], source: Source) -> tuple[list[Call], str]:
    """The calls from the first time to the last, counted on past midnight, and what is wrong with them, if anything."""
    timed = [place for place, call in enumerate(listed) if call.times]
    if len(timed) < 2:
        return [], "it has times at fewer than two stations" + at(*[call for call in listed if call.place][:1])
    calls = listed[timed[0] : timed[-1] + 1]
    times = [call.times for call in calls]
    # A first arrival and a last departure are never used, and publishers fill them with anything.
    times[0], times[-1] = times[0][-1:], times[-1][:1]
    latest: tuple[int, Call] | None = None
    for call, own in zip(calls, times, strict=True):
        for place, time in enumerate(own):
            if latest is None:
                own[place] += call.day * DAY_S
            elif (carried := _after(time, latest[0], call.day)) is not None:
                own[place] = carried
            else:
                here, there = (source.label(c.station) for c in (call, latest[1]))
                back = f"from {spoken_clock(latest[0])} at {there} to {spoken_clock(time)} at {here}"
                return [], f"its times go back, {back}{at(call)}"
            latest = own[place], call
    if latest and latest[0] >= LATEST_S:
        return [], "it runs for too many days"
    for call, own in zip(calls, times, strict=True):
        call.stop = call.stop is not False or len(set(call.times)) == 2
        if own:
            call.arrival, call.departure = own[0], own[-1]
    return calls, ""


def _after(time: int, previous: int, day: int) -> int | None:
    if time >= previous:
        return time
    carried = previous + (time - previous) % DAY_S
    # Half a day between two times is more likely a slip of the pen, unless the source counts the midnight.
    return carried if time < DAY_S and (carried - previous < DAY_S // 2 or carried // DAY_S <= day > 0) else None


def name_apart(trips: list[Trip], log: Log) -> None:
    """Give each train a name of its own."""
    names = distinct_names([trip.name for trip in trips], log.left_out)
    renamed = [name for trip, name in zip(trips, names, strict=True) if name != trip.name]
    log.assume_of(renamed, "A train that runs twice, or leaves the network and returns, has a second name: {}.")
    for trip, name in zip(trips, names, strict=True):
        trip.aliases += (trip.name,) * (name != trip.name)
        trip.name = name
