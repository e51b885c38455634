"""A network in figures: the content of ``railnet info``."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from railnet.check.overtakes import overtakes
from railnet.check.pairs import in_lanes
from railnet.model.clock import format_clock
from railnet.model.network import Network


def describe(network: Network) -> dict[str, Any]:
    """Plain values only, so that ``json`` can write them."""
    return {
        "name": network.name,
        "date": network.date and network.date.isoformat(),
        "timezone": network.timezone or None,
        "stations": len(network.stations),
        "segments": len(network.segments),
        "trains": len(network.trains),
        "calls": len(network.timetable),
        "first_departure": format_clock(int(network.planned.departure.min())),
        "last_arrival": format_clock(int(network.planned.arrival.max())),
        "overtakes": len(overtakes(network, network.planned)),
        "sections": [_section(network, place) for place in range(len(network.section_names))],
        "rules": asdict(network.rules),
    }


def _section(network: Network, place: int) -> dict[str, Any]:
    name, calls = network.section_names[place], network.calls
    facts, runs = network.section_graph.nodes[name], np.flatnonzero((calls.section == place) & ~calls.last)
    # Sorted by segment and then by time, the trains within an hour of each entry are the ones that follow it.
    entries = np.sort(in_lanes(calls.segment[runs], network.planned.departure[runs]))
    return {
        "section": name,
        "direction": facts["direction"],
        "km": round(facts["km"], 3),
        "trains": facts["trains"],
        "peak_trains_per_hour": int((np.searchsorted(entries, entries + 3600) - np.arange(len(runs))).max(initial=0)),
        "stations": network.sections["station"][network.sections["section"] == name].tolist(),
        "feeds": list(network.section_graph.successors(name)),
    }
