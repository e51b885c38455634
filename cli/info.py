"""``railnet info``."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

import railnet

from .console import counted, heading, print_json, print_table, say
from .options import AsJson, NetworkFolder

_MOST_LINKED_STATIONS = 8
# The columns that only some railways need, each with its cell, which is empty on plain double track.
_TRACK_COLUMNS: dict[str, Callable[[dict[str, Any]], str]] = {
    "Single\ntrack, km": lambda section: f"{section['single_km']:,.1f}" if section["single_km"] else "",
    "Lines": lambda section: str(section["lines"]) if section["lines"] > 1 else "",
    "Max\ntrains": lambda section: " to ".join(map(str, dict.fromkeys(section["max_trains"] or []))),
}


def info_command(network: NetworkFolder, as_json: AsJson = False) -> None:
    """Describe a network: its size, sections, tracks, links and rules."""
    railway = railnet.read_network(network)
    facts = railway.summary
    if as_json:
        print_json(facts)
        return
    sections = facts["sections"]
    say(", ".join(filter(None, [facts["name"], facts["date"], facts["timezone"]])), "bold")
    sizes = [counted(facts[f"{noun}s"], noun) for noun in ("station", "segment", "train", "call")]
    say(f"{counted(len(sections), 'section')}, {', '.join(sizes)}.")
    overtakes = counted(facts["overtakes"], "planned overtake")
    say(f"Trains run from {facts['first_departure']} to {facts['last_arrival']}, with {overtakes}.")
    say()
    _print_sections(sections)
    _print_stations(railway)
    _print_shared(railway)
    _print_links(railway)
    defaults = asdict(railnet.Rules())
    changed = [f"{rule} = {value}" for rule, value in facts["rules"].items() if value != defaults[rule]]
    say()
    say(f"Rules: {', '.join(changed)}; otherwise the defaults." if changed else "Rules: the defaults.")


def _print_sections(sections: list[dict[str, Any]]) -> None:
    tracks = {title: cell for title, cell in _TRACK_COLUMNS.items() if any(map(cell, sections))}
    rows = [
        (
            *(s["section"], s["direction"], len(s["stations"]), f"{s['km']:,.1f}"),
            *(cell(s) for cell in tracks.values()),
            *(s["trains"], s["peak_trains_per_hour"]),
        )
        for s in sections
    ]
    peak = "Peak\nper hour" if tracks else "Peak per hour"
    print_table(("Section", "Direction", "Stations", "km", *tracks, "Trains", peak), rows, text_columns=2)


def _names(network: railnet.Network, stations: Iterable[str]) -> str:
    return ", ".join(network.spoken_stations[station] for station in stations)


def _print_stations(network: railnet.Network) -> None:
    heading("Stations in running order")
    for section in network.summary["sections"]:
        say(f"{section['section']}: {_names(network, section['stations'])}", lead="- ")


def _print_shared(network: railnet.Network) -> None:
    shared = network.stations[network.stations["station"].isin(network.summary["shared_stations"])]
    if len(shared):
        heading("Stations whose tracks are shared by both directions")
    for tracks, stations in shared.groupby("tracks")["station"]:
        say(f"{counted(int(str(tracks)), 'track')}: {_names(network, stations)}", lead="- ")


def _print_links(network: railnet.Network) -> None:
    stations = network.links["station"].map(network.spoken_stations).value_counts()
    if len(stations):
        places = [f"{count:,} at {station}" for station, count in stations.head(_MOST_LINKED_STATIONS).items()]
        rest = int(stations.iloc[_MOST_LINKED_STATIONS:].sum())
        say()
        places += [f"{rest:,} elsewhere"] * bool(rest)
        say(f"{counted(len(network.links), 'link')} between trains: {', '.join(places)}.")
