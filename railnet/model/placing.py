"""Putting disturbances on a network: validated, with stations by id and windows in seconds."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from numbers import Integral, Real
from typing import TypeVar

import networkx as nx
import numpy as np

from railnet.errors import InputError, did_you_mean, noting
from railnet.model.calls import Flags
from railnet.model.clock import parse_clock, spoken_clock
from railnet.model.disturbances import (
    Blockage,
    Delay,
    Disturbance,
    SingleLine,
    Situation,
    SpeedLimit,
    TrackOutage,
    as_list,
)
from railnet.model.names import finder, loosely
from railnet.model.network import Network
from railnet.model.pins import OrderPin, Pin, PlacedPin
from railnet.model.scenario import Incident, Scenario
from railnet.model.service_day import before_the_day_s, on_planned_day, service_time

MOST_MINUTES = 2 * 24 * 60

_Stated = TypeVar("_Stated", bound=Disturbance | Pin)


def place(
    network: Network, disturbances: Disturbance | Iterable[Disturbance], source: str = "", now: str | None = None
) -> Scenario:
    """Put disturbances and pins on a network, or raise every problem at once. ``source`` names their file.

    Actuals have to be read, so they are left to :func:`railnet.io.scenarios.read_scenario`.
    """
    given = disturbances if isinstance(disturbances, Situation) else Situation(as_list(disturbances))
    now = given.now if now is None else now
    pins: list[PlacedPin] = []
    incidents: list[Incident] = []
    problems: list[str] = []
    for number, disturbance in enumerate(given, 1):
        where = f"{source} disturbance {number}".strip() if source or len(given) > 1 else "disturbance"
        with noting(problems, where):
            incident = _incident(network, disturbance)
            for other in incidents:
                _refuse_clash(network, incident, other)
            incidents.append(incident)
    for number, pin in enumerate(given.pins, 1):
        with noting(problems, f"{source} pin {number}".strip() if source or len(given.pins) > 1 else "pin"):
            pins.append(_placed_pin(network, pin))
    with noting(problems, f"{source} now".strip()):
        now_s = None if now is None else service_time(network, now)
    if problems:
        raise InputError(*problems)
    return Scenario(network, tuple(incidents), now_s, pins=tuple(pins))


def _refuse_clash(network: Network, one: Incident, other: Incident) -> None:
    kinds = {one.disturbance.kind, other.disturbance.kind}
    if not kinds <= {"blockage", "single_line"}:
        return
    same, opposed = one.segment == other.segment, one.segment == network.segments["opposite"].iat[other.segment]
    if kinds == {"blockage"}:
        if (same or (opposed and one.opposite)) and (one.line == other.line or 0 in (one.line, other.line)):
            what = "line" if one.line else "segment" if same else "single track"
            remedy = "Give one blockage that covers both windows, or plan for the later one in a run of its own."
            raise InputError(f"this {what} is blocked twice, and the model has one blockage for each. {remedy}")
    elif (same or opposed) and max(one.start_s, other.start_s) < min(one.end_s, other.end_s):
        raise InputError(
            f"it overlaps another closure there ({other.words}). Single-line working needs the other track open: "
            "end one before the other starts, or block both directions."
        )


def _incident(network: Network, disturbance: object) -> Incident:
    if not isinstance(disturbance, Disturbance):
        raise InputError(
            f"{disturbance!r} is no Blockage, Delay, SpeedLimit, TrackOutage or SingleLine. "
            "Read a file with read_disturbances."
        )
    if not isinstance(disturbance, Delay) and (early_s := before_the_day_s(network, disturbance.start)):
        # No train runs before the service day, so only the rest of the window matters.
        left = as_number(disturbance.minutes) - early_s / 60
        disturbance = replace(disturbance, start="0:00", minutes=left) if left > 0 else disturbance
    disturbance = _with_sound_fields(network, disturbance)
    length_s, words = round(disturbance.minutes * 60), _in_words(network, disturbance)
    if isinstance(disturbance, Delay):
        call = _visit(network, disturbance.train, disturbance.station, disturbance.visit)
        start_s = int(network.planned.departure[call])
        section = network.section_names[network.calls.section[call]]
        return Incident(disturbance, start_s, start_s + length_s, section, words, call=call)
    start_s = parse_clock(disturbance.start)
    incident = Incident(disturbance, start_s, start_s + length_s, section="", words=words)
    if isinstance(disturbance, TrackOutage):
        return _at_station(network, incident, disturbance)
    return _on_segment(network, incident, disturbance)


def _with_sound_fields(network: Network, disturbance: _Stated) -> _Stated:
    """Check each field on its own, so that one mistake does not hide the next."""
    fields: dict[str, object] = {}
    optional = {key for key in vars(disturbance) if getattr(type(disturbance), key, "") is None}
    problems: list[str] = []
    for key, value in vars(disturbance).items():
        with noting(problems):
            fields[key] = None if value is None and key in optional else _field(network, key, value)
    if "from_station" in fields and "to_station" in fields:
        ends = str(fields["from_station"]), str(fields["to_station"])
        fields["from_station"], fields["to_station"] = _neighbours_so_called(network, *ends)
    station = fields.get("station", fields.get("from_station"))
    for key in (key for key in ("train", "first", "second") if key in fields):
        with noting(problems):
            fields[key] = _train(network, str(fields[key]), str(station))
    if problems:
        raise InputError(*problems)
    return replace(disturbance, **fields)  # type: ignore[arg-type]


def _neighbours_so_called(network: Network, start: str, end: str) -> tuple[str, str]:
    """A line with a station of its own, such as "Central (Blue)", is meant if only that lies beside the other."""
    options = ([key for key in network.station_ids if f"{key} (".startswith(f"{own} (")] for own in (start, end))
    segments = [(one, other) for one, other in product(*options) if network.graph.has_edge(one, other)]
    return segments[0] if len(segments) == 1 else (start, end)


def _in_words(network: Network, disturbance: Disturbance | Pin) -> str:
    names = {key: network.spoken_stations[value] for key, value in vars(disturbance).items() if key.endswith("station")}
    return str(replace(disturbance, **names))  # type: ignore[arg-type]


def _field(network: Network, key: str, value: object) -> object:
    if key.endswith("station"):
        return network.station_id(str(value))
    if key in ("start", "until", "by"):
        return spoken_clock(service_time(network, value))
    if key in ("train", "first", "second"):
        return str(value).strip()
    if key == "direction":
        return finder(network.sections["direction"].unique().tolist())(str(value).strip())
    number = as_number(value)
    if key in ("visit", "tracks", "line"):
        if not (number.is_integer() and 1 <= number <= 1000):
            raise InputError(f"{key} is {value!r}. Give a whole number from 1 to 1000.")
        return int(number)
    if key == "minutes":
        check_minutes(value)
    if key == "kmh" and not 1 <= number < math.inf:
        raise InputError(f"kmh is {value!r}. Give a speed of 1 or more, or use a blockage.")
    if not math.isfinite(number):
        raise InputError(f"{key} is {value!r}. Give a number.")
    return int(number) if isinstance(value, Integral) else number


def as_number(value: object) -> float:
    """NaN for anything but a number, so that every bound on it fails."""
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan


def check_minutes(value: object) -> None:
    """Refuse what is no duration of a disturbance."""
    if not 0 < as_number(value) <= MOST_MINUTES:
        raise InputError(f"minutes is {value!r}. Give a number above 0 and at most {MOST_MINUTES}.")


def _train(network: Network, name: str, station: str) -> str:
    """The train that runs under this name at the station: its own, or the one that carries it there."""
    if name in network.train_names and "aliases" not in network.trains:
        return name
    if not (trains := network.trains_called(name)):
        if reason := network.left_out.get(finder(list(network.left_out))(name)):
            raise InputError(f"train '{name}' was left out at import: {reason}.")
        hint = did_you_mean(name, network.train_names) or " Use a name from timetable.csv."
        raise InputError(f"the network has no train '{name}'.{hint}")
    here = (network.timetable["station"] == station).to_numpy()
    there = [train for train in trains if (here & ~network.calls.last & _calls_of(network, train)).any()]
    there = there or [train for train in trains if (here & _calls_of(network, train)).any()] or trains[:1]
    if len(there) > 1 and loosely(there[0]) != loosely(name):
        raise InputError(f"'{name}' names several trains. Use one of: {', '.join(there)}.")
    return there[0]


def _calls_of(network: Network, train: str) -> Flags:
    return np.asarray(network.calls.train == network.train_names.index(train))


def _visit(network: Network, train: str, station: str, visit: int, *, arriving: bool = False) -> int:
    """The call at which a train leaves a station, or reaches it, for the ``visit``-th time."""
    verb, verbs, absent = ("reach", "reaches", "first") if arriving else ("leave", "leaves", "last")
    calls = np.flatnonzero(_calls_of(network, train) & ~getattr(network.calls, absent)).tolist()
    stations = [network.station_ids[network.calls.station[call]] for call in calls]
    visits: list[int] = [call for call, each in zip(calls, stations, strict=True) if each == station]
    if not visits:
        route = _spoken(network, *stations)
        raise InputError(f"{train} does not {verb} {_spoken(network, station)}. Name one it {verbs}: {route}.")
    if visit > len(visits):
        raise InputError(f"visit is {visit}. Give at most {len(visits)}: {train} {verbs} there no more often.")
    return visits[visit - 1]


def _placed_pin(network: Network, pin: object) -> PlacedPin:
    if not isinstance(pin, Pin):
        raise InputError(f"{pin!r} is no OrderPin, StopPin, PassPin or DeadlinePin.")
    pin = _with_sound_fields(network, pin)
    if isinstance(pin, OrderPin):
        if pin.first == pin.second:
            raise InputError(f"first and second are both {pin.first}. Name two trains.")
        first, second = (_entry(network, train, pin.from_station, pin.to_station) for train in (pin.first, pin.second))
        return PlacedPin(pin, _in_words(network, pin), first, second)
    call, time_s = _visit(network, pin.train, pin.station, pin.visit, arriving=pin.kind == "deadline"), 0
    if pin.kind == "stop" and network.calls.first[call] and not network.planned.stop[call]:
        station = _spoken(network, pin.station)
        raise InputError(f"{pin.train} passes into the network at {station}, where it cannot stop. Use a delay.")
    for key in ("until", "by"):
        if clock := getattr(pin, key, None):
            time_s = int(on_planned_day(np.array(parse_clock(clock)), network.planned.arrival[call]))
            pin = replace(pin, **{key: spoken_clock(time_s)})  # type: ignore[arg-type]
    return PlacedPin(pin, _in_words(network, pin), call, time_s=time_s)


def _entry(network: Network, train: str, start: str, end: str) -> int:
    """The call at which a train first enters the track between two stations, from either end."""
    segments = [edge["segment"] for way in ((start, end), (end, start)) if (edge := network.graph.get_edge_data(*way))]
    if not segments:
        raise _no_segment(network, start, end)
    own = _calls_of(network, train)
    if not (entries := own & np.isin(network.calls.segment, segments)).any():
        route, ends = _spoken(network, *network.timetable["station"][own]), _spoken(network, start, end, by=" and ")
        raise InputError(f"{train} does not run between {ends}. Name two neighbours from: {route}.")
    return int(entries.argmax())


def _at_station(network: Network, incident: Incident, outage: TrackOutage) -> Incident:
    segments, station = network.segments, _spoken(network, outage.station)
    touching = segments[(segments["from"] == outage.station) | (segments["to"] == outage.station)]
    if touching.empty:
        raise InputError(f"{station} lies on no section. Name a station from sections.csv.")
    if outage.direction is not None:
        known = ", ".join(f"'{direction}'" for direction in touching["direction"].unique() if direction)
        touching = touching[touching["direction"] == outage.direction]
        if touching.empty:
            others = f" or use {known}" * bool(known)
            raise InputError(f"{station} has no direction '{outage.direction}'. Leave it out{others}.")
    groups = tuple(
        group
        for group, (key, direction) in enumerate(network.track_groups)
        if key == outage.station and (network.graph.nodes[key]["shared"] or outage.direction in (None, direction))
    )
    # The trains that find no track wait on the approach, so the delay begins in that section.
    approach = touching[touching["to"] == outage.station]
    return replace(incident, section=(touching if approach.empty else approach)["section"].iloc[0], track_groups=groups)


def _on_segment(network: Network, incident: Incident, disturbance: Blockage | SpeedLimit | SingleLine) -> Incident:
    start, end = disturbance.from_station, disturbance.to_station
    if not network.graph.has_edge(start, end):
        raise _no_segment(network, start, end)
    edge, back = network.graph.edges[start, end], network.graph.get_edge_data(end, start)
    incident = replace(incident, section=edge["section"], segment=edge["segment"])
    if isinstance(disturbance, SingleLine) and (not back or edge["single"] or max(edge["lines"], back["lines"]) > 1):
        remedy = "Block one line with a blockage that names it" if edge["lines"] > 1 else "Use a blockage"
        name = network.spoken_segments[edge["segment"]]
        raise InputError(f"single-line working needs double track, which {name} is not. {remedy}.")
    if isinstance(disturbance, Blockage):
        incident = _blocked(network, incident, disturbance)
    else:
        incident = replace(incident, limited_run_s=_limited_run_s(edge["km"], disturbance.kmh))
    if not (edge["single"] and back):
        return incident
    # Each direction has its own scale of km, so the two lengths may differ.
    opposite = replace(
        incident,
        section=back["section"],
        segment=back["segment"],
        obstacle_km=None if incident.obstacle_km is None else back["km"] * (1 - incident.obstacle_km / edge["km"]),
        limited_run_s=_limited_run_s(back["km"], getattr(disturbance, "kmh", None)),
    )
    return replace(incident, opposite=opposite)


def _limited_run_s(km: float, kmh: float | None) -> int:
    # The allowance keeps an exact quotient from being rounded up by floating-point error.
    return 0 if kmh is None else math.ceil(km * 3600 / kmh - 1e-6)


def _blocked(network: Network, incident: Incident, blockage: Blockage) -> Incident:
    segment, name = network.segments.iloc[incident.segment], network.spoken_segments[incident.segment]
    if (blockage.line or 1) > segment["lines"]:
        lines = "only line 1" if segment["lines"] == 1 else f"lines 1 to {segment['lines']}"
        raise InputError(f"line is {blockage.line}, but {name} has {lines}. Name one, or leave it out to close all.")
    incident = replace(incident, line=blockage.line or 0)
    if blockage.km is None:
        return incident
    ends = [float(segment["from_km"]), float(segment["to_km"])]
    if not min(ends) <= blockage.km <= max(ends):
        span = f"from {min(ends):g} to {max(ends):g}"
        raise InputError(f"km {blockage.km:g} is outside {name}. Give a km {span}, or leave it out.")
    return replace(incident, obstacle_km=abs(blockage.km - ends[0]))


def _no_segment(network: Network, start: str, end: str) -> InputError:
    first, last = _spoken(network, start), _spoken(network, end)
    if network.graph.has_edge(end, start):
        hint = f"Trains run the other way: did you mean {last} to {first}?"
    elif start != end and nx.has_path(network.graph, start, end):
        hint = (
            f"Name two neighbours on the way: {_spoken(network, *nx.shortest_path(network.graph, start, end, 'km'))}."
        )
    elif onward := _spoken(network, *network.graph.successors(start), by=" or "):
        hint = f"From {first} trains run to {onward}."
    else:
        hint = f"No segment leaves {first}; see sections.csv."
    return InputError(f"{first} to {last} is not a segment. {hint}")


def _spoken(network: Network, *stations: str, by: str = ", ") -> str:
    return by.join(network.spoken_stations[station] for station in stations)
