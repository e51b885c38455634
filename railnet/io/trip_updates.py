"""A GTFS-Realtime TripUpdates message as reports, with a note on everything in it that is not used."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from railnet.io.feed_trips import FeedEvent, FeedTrip
from railnet.io.messages import MessageDay, message_day, no_time_zone
from railnet.io.trip_matching import TripFinder
from railnet.model.actuals import NO_TIME, Reports, events, train_events
from railnet.model.clock import DAY_S, spoken_clock
from railnet.model.network import Network
from railnet.phrases import counted, some

# The reference's numbers, since older bindings lack some of the names.
_ADDED, _CANCELLED, _REPLACEMENT = (1, 6, 8), (3, 7), 5
_SKIPPED, _NO_DATA = 1, 2
# A stop that a message has dropped has been left, even if by the next stop's time that would be this much after now.
_EARLY_S = 300
_STALE_S = 1800
_FAR_AHEAD_S = 18 * 3600
_NOTES = {
    "other": ("entity", "not used, being deleted or no trip update"),
    "day": ("trip", "not used, being of another service day"),
    "unknown": ("trip", "not used, being unknown to the network"),
    "added": ("trip", "not used, being added to the timetable; the plan keeps no path for such trains"),
    "cancelled": ("trip", "cancelled, but still in the plan, which cancels no train"),
    "twice": ("trip update", "not used, since the same trip has another that is no older"),
    "old": ("trip update", "over half an hour older than the message, but taken as current"),
    "coupled": ("trip", "coupled to another with other times, of which the later count"),
    "empty": ("trip", "not used, having no time or delay inside the network"),
    "stop": ("stop update", "at no stop of that trip in the network, so that only a stated delay carries on"),
    "sequence": ("stop update", "placed by stop_id, which stop_sequence contradicts"),
    "repeated": ("stop update", "not used, since the same stop has another"),
    "skipped": ("stop", "skipped, but still in the plan, which drops no planned stop"),
    "no data": ("stop", "marked NO_DATA, from where no delay carries on"),
    "blank": ("stop update", "not used, having no time or delay"),
    "far": ("time", "not used, being half a day or more off the timetable"),
    "back": ("time", "not used, being before an earlier one of the same train"),
}


def read_trip_updates(network: Network, message: Any, name: str, now_s: int | None) -> Reports:
    """``now_s`` is the time that the user has stated, if any."""
    reading = _Reading(network, message_day(network, message.header.timestamp, name, now_s), name)
    for trip, update in reading.matched(message).items():
        reading.read(trip, update)
    reading.put_in_order()
    return replace(reading.reports, now_s=reading.day.now_s, notes=tuple(reading.notes(message)))


class _Reading:
    def __init__(self, network: Network, day: MessageDay, name: str) -> None:
        self.network, self.day, self.name, self.finder = network, day, name, TripFinder(network)
        self.reports, self.planned = Reports.blank(network), events(network.planned.arrival, network.planned.departure)
        self.unused: dict[str, list[str]] = defaultdict(list)
        self.used = 0
        self.at_stop = np.zeros(len(self.planned), bool)  # the events that are in the feed, as passes are not

    def matched(self, message: Any) -> dict[FeedTrip, Any]:
        """The newest update of each trip that runs in the network."""
        updates: dict[FeedTrip, Any] = {}
        for entity in message.entity:
            update, relationship = entity.trip_update, entity.trip_update.trip.schedule_relationship
            label, runs = str(update.trip.trip_id or entity.id), self.finder.runs(update.trip)
            trip = self._on_its_day(runs, str(update.trip.start_date).replace("-", ""))
            if entity.is_deleted or not entity.HasField("trip_update"):
                self.unused["other"].append(label)
            elif relationship in _ADDED:
                self.unused["added"].append(label)
            elif trip is None:
                self.unused["day" if runs else "unknown"].append(label)
            elif relationship in _CANCELLED:
                self.unused["cancelled"].append(label)
            else:
                is_old = 0 < update.timestamp < message.header.timestamp - _STALE_S
                self.unused["old"] += [label] * is_old
                self.unused["twice"] += [label] * (trip in updates)
                updates[trip] = max(update, updates.get(trip, update), key=lambda each: each.timestamp)
        return updates

    def _on_its_day(self, runs: list[FeedTrip], start_date: str) -> FeedTrip | None:
        if start_date and self.day.date:
            return next((run for run in runs if run.start_date(self.day.date) == start_date), None)
        # With no date, a night train that is reported in the small hours is last night's.
        near = [run for run in runs if run.events[0].scheduled_s - self.day.now_s < _FAR_AHEAD_S]
        return min(near, key=lambda run: abs(run.events[0].scheduled_s - self.day.now_s), default=None)

    def read(self, trip: FeedTrip, update: Any) -> None:
        """A delay holds from the event that has it until the next that has one, or until NO_DATA."""
        at, before = self._placed(trip, update)
        late_s = update.delay if update.HasField("delay") and abs(update.delay) < DAY_S // 2 else None
        found: list[tuple[FeedEvent, int, bool]] = []
        latest_s = -DAY_S
        for place, stop in enumerate(trip.stops):
            for outside in before[place]:
                late_s = _delay_after(outside, late_s)
            own, label = at.get(place), f"{trip.trip_id} at {stop.stop_id}"
            if own is not None and (fault := _stop_fault(own)):
                self.unused[fault].append(label)
                own, late_s = None, None if fault == "no data" else late_s
            for event in stop.events:
                stated_s = None if own is None else self._lateness(own, event, len(stop.events) == 1, label)
                if stated_s is not None and event.scheduled_s + stated_s < latest_s:
                    self.unused["back"].append(label)
                elif stated_s is not None:
                    late_s, latest_s = stated_s, event.scheduled_s + stated_s
                if late_s is not None:
                    found.append((event, late_s, stated_s == late_s))
        if not found:
            self.unused["empty"].append(trip.trip_id)
            return
        self._keep(trip, found)
        self._mark_left(trip, found, lists_the_rest=len(at) == len(trip.stops) - min(at, default=0))

    def _placed(self, trip: FeedTrip, update: Any) -> tuple[dict[int, Any], dict[int, list[Any]]]:
        """The update of each stop, and the updates outside the network that come before each stop."""
        at: dict[int, Any] = {}
        before: dict[int, list[Any]] = defaultdict(list)
        # A replacement numbers its stops anew.
        numbered = trip.stops[0].sequence is not None and update.trip.schedule_relationship != _REPLACEMENT
        for each in update.stop_time_update:
            since, label = max(at, default=-1) + 1, f"{trip.trip_id} at {each.stop_id or each.stop_sequence}"
            place = self.finder.stop(trip, each, since, by_sequence=numbered)
            has_number = numbered and each.HasField("stop_sequence")
            if place is None:
                self.unused["stop"].append(label)
                if has_number:
                    before[sum((stop.sequence or 0) < each.stop_sequence for stop in trip.stops)].append(each)
            elif place in at:
                self.unused["repeated"].append(label)
            else:
                at[place] = each
                if has_number and trip.stops[place].sequence != each.stop_sequence:
                    self.unused["sequence"].append(label)
        return at, before

    def _lateness(self, update: Any, event: FeedEvent, is_end: bool, label: str) -> int | None:
        """A time goes before a delay. At either end of a trip, the event that it lacks stands in for the other."""
        stated = getattr(update, event.kind)
        if is_end and not _says_when(stated):
            stated = update.departure if event.kind == "arrival" else update.arrival
            # That a train is at its first stop early or on time does not say that it has left.
            if event.kind == "departure" and _says_when(stated):
                return max(0, self._off_schedule(stated, event, label) or 0)
        return self._off_schedule(stated, event, label) if _says_when(stated) else None

    def _off_schedule(self, stated: Any, event: FeedEvent, label: str) -> int | None:
        late_s: int = stated.delay
        if stated.time > 0 and self.day.start is not None:
            late_s = stated.time - self.day.start - event.scheduled_s
        elif not stated.HasField("delay"):
            raise no_time_zone(self.name)
        if abs(late_s) < DAY_S // 2:
            return late_s
        self.unused["far"].append(label)
        return None

    def _keep(self, trip: FeedTrip, found: list[tuple[FeedEvent, int, bool]]) -> None:
        self.used += 1
        self.at_stop[[event.number for event in trip.events]] = True
        # A feed has one time where the network has derived a dwell, so its own times would make a punctual train late.
        punctual = not any(late_s for _, late_s, _ in found)
        differs = False
        for event, late_s, is_stated in found:
            times = self.reports.times if is_stated else self.reports.estimates
            time_s = self.planned[event.number] if punctual else max(0, event.scheduled_s + late_s)
            before_s = max(self.reports.times[event.number], self.reports.estimates[event.number])
            differs |= before_s != NO_TIME and abs(before_s - time_s) > _EARLY_S
            times[event.number] = max(times[event.number], time_s)
        self.unused["coupled"] += [trip.trip_id] * bool(differs)

    def _mark_left(self, trip: FeedTrip, found: list[tuple[FeedEvent, int, bool]], lists_the_rest: bool) -> None:
        """Messages drop the stops that a train has passed, but may also begin at a stop far ahead of it."""
        (first, late_s, _), now_s = found[0], self.day.now_s
        earlier = trip.events[: trip.events.index(first)]
        previous = next((each for each in earlier[::-1] if each.kind == "departure"), None)
        if previous is None or self.network.calls.train[previous.call] != self.network.calls.train[first.call]:
            return
        under_way = lists_the_rest and trip.events[0].scheduled_s <= now_s
        if previous.scheduled_s <= now_s or (under_way and previous.scheduled_s + late_s <= now_s + _EARLY_S):
            self.reports.left[previous.call] = True

    def put_in_order(self) -> None:
        """Drop the times that go back, as those of coupled trips may, and estimate the passes so far."""
        for train, span in enumerate(train_events(self.network)):
            times, estimates, planned = self.reports.times[span], self.reports.estimates[span], self.planned[span]
            if max(times.max(), estimates.max()) == NO_TIME:
                continue
            back = (times != NO_TIME) & (times < np.maximum.accumulate(times))
            self.unused["back"] += [self.network.train_names[train]] * int(back.sum())
            times[back] = NO_TIME
            best = np.where(times == NO_TIME, estimates, times)
            known, places = best != NO_TIME, np.arange(len(best))
            paced = planned + np.rint(np.interp(planned, planned[known], (best - planned)[known])).astype(np.int64)
            last_stop = np.maximum.accumulate(np.where(self.at_stop[span], places, 0))
            passed = ~known & known[last_stop] & (paced >= 0) & (paced <= self.day.now_s)
            estimates[passed] = paced[passed]
            self.reports.named[(span.start + places[known]) // 2] = True

    def notes(self, message: Any) -> Iterator[str]:
        day, calls, planned = self.day, self.network.calls, self.network.planned
        made = "" if day.made_s is None else f" of {spoken_clock(day.made_s)}"
        total = counted(sum(entity.HasField("trip_update") for entity in message.entity), "trip update")
        yield f"{self.name} is a message{made} with {total}, of which {self.used:,} could be used."
        if day.made_s is not None and abs(day.made_s - day.now_s) > _EARLY_S:
            yield f"Now is {spoken_clock(day.now_s)}, as stated. The message's times up to then are taken as facts."
        if message.header.incrementality:
            yield f"{self.name} is marked as DIFFERENTIAL, but is read as all that is known."
        for kind, (noun, text) in _NOTES.items():
            if names := self.unused[kind]:
                count = counted(len(names), noun, "entities" if noun == "entity" else "")
                yield f"{self.name}: {count} {'is' if len(names) == 1 else 'are'} {text}: {some(dict.fromkeys(names))}."
        running = (planned.departure[calls.first] < day.now_s) & (day.now_s < planned.arrival[calls.last])
        running[calls.train[self.reports.named]] = False
        if silent := [self.network.train_names[train] for train in np.flatnonzero(running)]:
            yield f"{self.name} does not place {counted(len(silent), 'train')} due to be under way: {some(silent)}."


def _says_when(event: Any) -> bool:
    return bool(event.time > 0 or event.HasField("delay"))


def _stop_fault(update: Any) -> str:
    if update.schedule_relationship in (_SKIPPED, _NO_DATA):
        return "skipped" if update.schedule_relationship == _SKIPPED else "no data"
    return "" if _says_when(update.arrival) or _says_when(update.departure) else "blank"


def _delay_after(update: Any, late_s: int | None) -> int | None:
    """Outside the network there is no schedule to hold a time against."""
    if fault := _stop_fault(update):
        return None if fault == "no data" else late_s
    delays = [event.delay for event in (update.departure, update.arrival) if event.HasField("delay")]
    return next((delay for delay in delays if abs(delay) < DAY_S // 2), late_s)
