"""Small random networks and disturbances, legal by construction."""

from itertools import pairwise

import railnet
from railnet.check.conflicts import find_conflicts
from railnet.model.clock import format_clock
from railnet.model.scenario import Scenario
from tests import builders

LAYOUTS = {
    "line": ({"west": "A 0, B 20, C 45", "east": "C 0, D 30, E 50"}, ["ABCDE", "ABCDE", "ABC", "BCDE"]),
    "junction": (
        {"main": "A 0, B 20, C 45, D 60", "in": "P 0, B 15", "out": "C 0, Q 25, R 40"},
        ["ABCD", "PBCD", "ABCQR", "PBCQ"],
    ),
    "ring": ({"north": "A 0, B 20, C 40", "south": "C 0, D 20, A 40"}, ["ABCDA", "CDABC", "BCDABC"]),
    "both ways": (
        {"there/down": "A 0, B 20, C 45, D 60", "back/up": "D 60, C 45, B 20, A 0"},
        ["ABCD", "DCBA", "ABCB"],
    ),
}
TINY_LAYOUTS = {
    "line": ({"main": "A 0, B 20, C 45"}, ["ABC"]),
    "longer": ({"west": "A 0, B 20, C 45", "east": "C 0, D 15"}, ["ABCD", "ABC", "BCD"]),
    "junction": ({"main": "A 0, B 20, C 45", "in": "P 0, B 15", "out": "B 0, Q 25"}, ["ABC", "PBC", "ABQ"]),
}


def random_network(random, count, layouts=LAYOUTS):
    """Up to ``count`` trains, each kept only if the timetable stays legal with it."""
    sections, routes = layouts[random.choice(list(layouts))]
    stations = sorted(set("".join(routes)))
    options = {
        "tracks": {station: random.choice([1, 1, 2, 3]) for station in stations},
        "no_overtaking": [station for station in stations if random.random() < 0.12],
        "max_extra_avoidance": random.choice([0, 1, 1, 3]),
        "running_buffer_percent": random.choice([5, 5, 20]),
    }
    trains, grades, network = {}, {}, None
    for number in range(8 * count):
        name = f"T{number}"
        trial = trains | {name: _train(random, random.choice(routes), 8 * 3600 + random.randrange(330 * count))}
        trial_grades = grades | {name: random.choice([1.0, 1.2, 1.4, 2.0])}
        candidate = builders.network(trial, sections, grades=trial_grades, **options)
        if not find_conflicts(Scenario(candidate), candidate.planned):
            trains, grades, network = trial, trial_grades, candidate
        if len(trains) == count:
            break
    return network


def _train(random, route, time):
    calls, pace = [f"{route[0]} {format_clock(time)}"], random.choice([300, 360, 480])
    for station in route[1:-1]:
        time += pace + random.randrange(60)
        dwell = random.choice([0, 0, 0, 40, 120, 420])
        calls.append(f"{station} {format_clock(time)}" + (f"-{format_clock(time + dwell)}" if dwell else ""))
        time += dwell
    return ", ".join([*calls, f"{route[-1]} {format_clock(time + pace)}"])


def random_disturbances(random, network, count):
    """Disturbances of any kind, each near a train so that it matters."""
    rows = network.timetable.to_dict("records")
    runs = [(call, onward) for call, onward in pairwise(rows) if call["train"] == onward["train"]]
    found = {}
    for _ in range(count):
        call, onward = random.choice(runs)
        ends, minutes = (call["station"], onward["station"]), random.choice([3, 7, 12, 25])
        start = format_clock(call["departure_s"] + random.choice([-400, -60, 0, 30, 100, 250]))
        kind = random.choice(["blockage", "blockage", "delay", "speed_limit", "track_outage"])
        if kind == "blockage":
            segment = network.segments.iloc[network.graph.edges[ends]["segment"]]
            km = random.choice([None, float(segment["from_km"] + segment["to_km"]) / 2, float(segment["to_km"])])
            found[ends] = railnet.Blockage(*ends, start=start, minutes=minutes, km=km)
        elif kind == "delay":
            found[len(found)] = railnet.Delay(call["train"], call["station"], minutes=minutes)
        elif kind == "speed_limit":
            found[len(found)] = railnet.SpeedLimit(*ends, start=start, minutes=minutes, kmh=random.choice([60, 130]))
        else:
            found[len(found)] = railnet.TrackOutage(onward["station"], start=start, minutes=minutes, tracks=1)
    return list(found.values())
