"""A plan as GTFS-Realtime TripUpdates, in the ids of the feed that the network was imported from."""

import datetime
import warnings
from typing import Any

import numpy as np
from google.transit import gtfs_realtime_pb2 as realtime

from railnet.errors import InputError
from railnet.io.feed_trips import FeedEvent, FeedTrip, feed_trips
from railnet.model.calls import Times
from railnet.model.network import Network
from railnet.model.plan import Plan
from railnet.model.service_day import day_start
from railnet.phrases import some


def trip_updates(plan: Plan, now_s: int) -> bytes:
    """A message with every stop of each trip that the plan changes. Passes and added stops are not in a feed."""
    network = plan.network
    date, origin = _service_day(network)
    message = realtime.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = realtime.FeedHeader.FULL_DATASET
    message.header.timestamp = origin + now_s
    for trip in feed_trips(network):
        if any(_time_s(plan.times, event) != _time_s(network.planned, event) for event in trip.events):
            name = "@".join(filter(None, [trip.trip_id, trip.start_time, trip.service_date]))
            update = message.entity.add(id=name).trip_update
            update.timestamp = message.header.timestamp
            _describe(update.trip, trip, date)
            _add_stops(update, trip, plan.times, origin)
    _warn_of_trains_without_ids(plan)
    return bytes(message.SerializeToString())


def _warn_of_trains_without_ids(plan: Plan) -> None:
    """Those that were added or renamed after the import are unknown to the feed's readers."""
    network, times = plan.network, plan.times
    if "trip_id" in network.trains:
        changed = (times.arrival != network.planned.arrival) | (times.departure != network.planned.departure)
        trains = network.trains.iloc[np.unique(network.calls.train[changed])]
        if names := trains["train"][trains["trip_id"] == ""].tolist():
            message = (
                f"The plan changes {some(names)}, for which the network has no ids of the feed. Give trip_id in "
                "trains.csv and stop_id in timetable.csv."
            )
            warnings.warn(message, stacklevel=2)


def _service_day(network: Network) -> tuple[datetime.date, int]:
    """The date, and the Unix time from which its times count."""
    if network.date is None or not network.timezone or network.date.year < 1971:
        raise InputError(
            "GTFS-Realtime needs the service date and the time zone. Put them in the result's inputs/network.toml, as "
            'date = 2025-07-22 and timezone = "Asia/Shanghai", and in the network\'s own for later runs.'
        )
    return network.date, day_start(network.date, network.timezone)


def _time_s(times: Times, event: FeedEvent) -> int:
    return int(getattr(times, event.kind)[event.call])


def _is_scheduled(trip: FeedTrip) -> bool:
    """A trip that runs at a headway without exact times has no schedule to be late against."""
    return trip.exact_times != "0"


def _describe(descriptor: Any, trip: FeedTrip, date: datetime.date) -> None:
    descriptor.trip_id, descriptor.start_date = trip.trip_id, trip.start_date(date)
    descriptor.schedule_relationship = descriptor.SCHEDULED if _is_scheduled(trip) else descriptor.UNSCHEDULED
    # Any other trip's start must be left out or be the feed's, which a clipped network does not know.
    if trip.start_time:
        descriptor.start_time = trip.start_time.zfill(8)
    if trip.route_id:
        descriptor.route_id = trip.route_id
    if trip.direction_id in ("0", "1"):
        descriptor.direction_id = int(trip.direction_id)


def _add_stops(update: Any, trip: FeedTrip, times: Times, origin: int) -> None:
    # A stop's id alone does not tell two visits apart.
    repeats = len({stop.stop_id for stop in trip.stops}) < len(trip.stops)
    latest_s, scheduled_s = -1, 0
    for number, stop in enumerate(trip.stops, 1):
        entry = update.stop_time_update.add(stop_id=stop.stop_id)
        entry.schedule_relationship = entry.SCHEDULED if _is_scheduled(trip) else entry.UNSCHEDULED
        if stop.sequence is not None or repeats:
            entry.stop_sequence = number if stop.sequence is None else stop.sequence
        for event in stop.events:
            time_s = _time_s(times, event)
            # Portions that split off or join are separate trains in the plan, and feeds round short runs to nothing.
            if number > 1 and event is stop.events[0] and time_s <= latest_s:
                time_s = latest_s + max(event.scheduled_s - scheduled_s, 1)
            latest_s, scheduled_s = max(latest_s, time_s), event.scheduled_s
            getattr(entry, event.kind).time = origin + latest_s
            if _is_scheduled(trip):
                getattr(entry, event.kind).delay = latest_s - scheduled_s
