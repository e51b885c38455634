"""``railnet info``."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import railnet
from railnet.phrases import counted

from .console import heading, print_json, print_table, say
from .options import AsJson, NetworkFolder


def info_command(network: NetworkFolder, as_json: AsJson = False) -> None:
    """Describe a network: its size, sections and rules."""
    facts = _facts(railnet.read_network(network))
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
    rows = [
        (s["section"], s["direction"], len(s["stations"]), f"{s['km']:,.1f}", s["trains"], s["peak_trains_per_hour"])
        for s in sections
    ]
    print_table(("Section", "Direction", "Stations", "km", "Trains", "Peak per hour"), rows, text_columns=2)
    heading("Stations in running order")
    for section in sections:
        say(f"{section['section']}: {', '.join(section['stations'])}", lead="- ")
    defaults = asdict(railnet.Rules())
    changed = [f"{rule} = {value}" for rule, value in facts["rules"].items() if value != defaults[rule]]
    say()
    say(f"Rules: {', '.join(changed)}; otherwise the defaults." if changed else "Rules: the defaults.")


def _facts(network: railnet.Network) -> dict[str, Any]:
    from railnet.check.overtakes import overtakes
    from railnet.model.clock import format_clock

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


def _section(network: railnet.Network, place: int) -> dict[str, Any]:
    import numpy as np

    name, calls = network.section_names[place], network.calls
    runs = np.flatnonzero((calls.section == place) & ~calls.last)
    # Sorted by segment and then by time, the trains within an hour of each entry are the ones that follow it.
    entries = np.sort(calls.segment[runs] * 2**32 + network.planned.departure[runs])
    return {
        "section": name,
        "direction": network.section_graph.nodes[name]["direction"],
        "km": round(network.section_graph.nodes[name]["km"], 3),
        "trains": len(np.unique(calls.train[runs])),
        "peak_trains_per_hour": int((np.searchsorted(entries, entries + 3600) - np.arange(len(runs))).max(initial=0)),
        "stations": network.sections["station"][network.sections["section"] == name].tolist(),
        "feeds": list(network.section_graph.successors(name)),
    }
