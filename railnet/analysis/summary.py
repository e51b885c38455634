"""A result in figures and a few sentences: the content of ``summary.json``."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from railnet.analysis.changes import compare
from railnet.analysis.crossings import moved_crossings
from railnet.analysis.delays import stages
from railnet.analysis.propagation import Lateness, recovered_s, recovery_s, section_graph
from railnet.check.conflicts import find_conflicts
from railnet.model.calls import Times
from railnet.model.clock import format_clock, spoken_duration
from railnet.model.disturbances import TrackOutage
from railnet.model.network import Network
from railnet.model.objectives import OBJECTIVES
from railnet.model.scenario import Incident, Scenario
from railnet.model.solution import Solution
from railnet.phrases import counted
from railnet.version import FORMAT_VERSION

# The bounds within which the published method calls a disturbance recoverable.
_LONGEST_S = 40 * 60
_MOST_TRAINS_AN_HOUR = 11
_HORIZON_H = 3
_MOST_REASONS = 3


def summarise(solution: Solution, all_notes: Iterable[str]) -> dict[str, Any]:
    """Plain values only, so that ``json`` can write them."""
    scenario, times, search = solution.scenario, solution.plan.times, solution.search
    earlier, objective = solution.earlier, solution.settings.objective
    return {
        "format_version": FORMAT_VERSION,
        "network": scenario.network.name,
        "disturbances": [incident.words for incident in scenario.incidents],
        "now": format_clock(scenario.now_s) if scenario.now_is_stated else None,
        "pins": [pin.words for pin in scenario.pins],
        "method": solution.settings.method,
        "objective": objective,
        "plan": int(solution.plan.number),
        "plans": len(solution.plans),
        **_plain(solution.plan.scores),
        "worst_delayed": _worst_delayed(scenario.network, times),
        "moved_crossings": sum(not crossing.is_past for crossing in moved_crossings(scenario, times)),
        "search_seconds": round(float(search.seconds), 3),
        "baselines": {name: _plain(scores) for name, scores in solution.baselines.items()},
        "recoverable": not any(_beyond_recovery(scenario, times)),
        "recovered": format_clock(end_s) if (end_s := recovered_s(scenario, times)) else None,
        "recovery_minutes": round(recovery_s(scenario, times) / 60, 1),
        "sections": [_section(name, facts) for name, facts in section_graph(scenario, times).nodes.items()],
        "stages": stages(scenario, times)[["stage", "name", "start", "end"]].to_dict("records"),
        "settings": _plain(solution.settings),
        "search": _plain(search),
        "bounds": list(_bounds(solution)),
        "notes": list(all_notes),
        "after": earlier and compare(scenario, solution.plan, earlier, objective),
    }


def _worst_delayed(network: Network, times: Times) -> dict[str, Any] | None:
    """The train that is latest of all, and where it first is so."""
    late = Lateness(network, times)
    if not len(late.delay_s):
        return None
    worst = int(late.delay_s.argmax())
    train, delay_s = network.train_names[late.train[worst]], int(late.delay_s[worst])
    station = network.spoken_stations[network.station_ids[network.calls.station[late.call[worst]]]]
    words = f"The worst-delayed train is {train}, {spoken_duration(delay_s)} late at {station}."
    return {"train": train, "station": station, "delay_s": delay_s, "words": words}


def _bounds(solution: Solution) -> Iterator[str]:
    """Each lower bound as a sentence, with the plans that it covers."""
    search, objective = solution.search, OBJECTIVES[solution.settings.objective]
    if search.lower_bound_h is not None:
        proof = f"Proven optimal{' within a scope' * bool(search.scope)}. " if search.status == "optimal" else ""
        bound = objective.spoken(search.lower_bound_h * objective.units_per_hour)
        gap = "" if search.gap_percent is None else f", gap {search.gap_percent:.1f}%"
        covers = f"Scope: {search.scope.rstrip('.')}" if search.scope else "It holds for every legal plan"
        yield f"{proof}Lower bound on {objective.words} {bound}{gap}. {covers}."
    if search.scoped_bound_h is not None:
        bound = objective.spoken(search.scoped_bound_h * objective.units_per_hour)
        claim = "Proven optimal" if search.status == "optimal-in-scope" else f"Lower bound {bound}"
        yield f"{claim} within a scope: {search.scoped_to}"


def _plain(record: Any) -> dict[str, Any]:
    return {key: value.item() if isinstance(value, np.generic) else value for key, value in asdict(record).items()}


def _section(name: str, facts: dict[str, Any]) -> dict[str, Any]:
    figures = {key: value for key, value in facts.items() if key not in ("start_s", "end_s")}
    return {"section": name, "start": format_clock(facts["start_s"]), "end": format_clock(facts["end_s"]), **figures}


def notes(scenario: Scenario, times: Times) -> list[str]:
    """Sentences on whatever lies outside the model's assumptions."""
    reasons = list(_beyond_recovery(scenario, times))
    if len(reasons) > _MOST_REASONS:
        reasons[_MOST_REASONS - 1 :] = [f"and {len(reasons) - _MOST_REASONS + 1} more reasons"]
    beyond = f"This is beyond a recoverable disturbance: {'; '.join(reasons)}. The plan is legal all the same."
    warnings = [_uncounted_tracks(scenario, times, incident) for incident in scenario.incidents]
    warnings += [_draft_note(scenario), *formula_notes(scenario.network)]
    return [beyond] * bool(reasons) + [warning for warning in dict.fromkeys(warnings) if warning]


def _draft_note(scenario: Scenario) -> str:
    """Otherwise nothing would say why trains are late that nothing has disturbed."""
    network = scenario.network
    found = find_conflicts(Scenario(network), network.planned) if scenario.now_is_stated else []
    ahead = sum(conflict.time_s >= scenario.now_s for conflict in found)
    return f"The planned timetable itself has {counted(ahead, 'conflict')} ahead, and the plan has none." * bool(ahead)


def formula_notes(network: Network) -> list[str]:
    return [
        f"timetable.csv spells {name} as the network's own file does, and a spreadsheet takes that for a formula. "
        "Put an apostrophe before such names in the network, or use `railnet export --to xlsx`."
        for name in sorted(network.bare_formulas)[:1]
    ]


def _beyond_recovery(scenario: Scenario, times: Times) -> Iterator[str]:
    for number, incident in enumerate(scenario.incidents, 1):
        subject = f"disturbance {number}" if len(scenario.incidents) > 1 else "it"
        if (length_s := incident.end_s - incident.start_s) >= _LONGEST_S:
            yield f"{subject} lasts {spoken_duration(length_s)} (recoverable: under {spoken_duration(_LONGEST_S)})"
        segment, trains = _traffic(scenario, incident)
        if trains >= _MOST_TRAINS_AN_HOUR * _HORIZON_H:
            yield (
                f"{segment} carries {trains / _HORIZON_H:.1f} trains an hour over the next {_HORIZON_H} h "
                f"(recoverable: under {_MOST_TRAINS_AN_HOUR})"
            )
    if scenario.incidents and (taken_s := recovery_s(scenario, times)) > _HORIZON_H * 3600:
        hours, minutes = divmod(-(-taken_s // 60), 60)
        yield f"recovery takes {hours} h {minutes} min (recoverable: within {_HORIZON_H} h)"


def _traffic(scenario: Scenario, incident: Incident) -> tuple[str, int]:
    """The disturbed segment and the trains due to enter it over the horizon. For an outage, the busiest way out.

    Where both directions use one track, both count.
    """
    network = scenario.network
    calls, departure = network.calls, network.planned.departure
    if incident.track_groups:
        groups = {network.track_groups[group] for group in incident.track_groups}
        segments = [segment for segment, group in enumerate(network.segment_groups) if group in groups]
    else:
        segments = [incident.segment if incident.call < 0 else calls.segment[incident.call]]
    due = ~calls.last & (incident.start_s <= departure) & (departure < incident.start_s + _HORIZON_H * 3600)
    trains = np.bincount(calls.segment[due], minlength=len(network.segments))
    one_track = network.segments["single"].to_numpy(bool) | (incident.disturbance.kind == "single_line")
    opposite = network.segments["opposite"].to_numpy(np.int64)
    trains = trains + trains[opposite] * (one_track & (opposite >= 0))
    most, busiest = max(((int(trains[segment]), segment) for segment in segments), default=(0, -1))
    if busiest < 0:
        return "", 0
    return network.spoken_segments[busiest], most


def _uncounted_tracks(scenario: Scenario, times: Times, incident: Incident) -> str:
    network, outage = scenario.network, incident.disturbance
    if not isinstance(outage, TrackOutage):
        return ""
    calls = network.calls
    termini = (calls.first | calls.last) & (calls.station == network.station_ids.index(outage.station))
    if outage.direction is not None and not network.graph.nodes[outage.station]["shared"]:
        segment = np.where(calls.last, np.roll(calls.segment, 1), calls.segment)
        termini &= (network.segments["direction"] == outage.direction).to_numpy()[segment]
    if not termini.any():
        return ""
    during = int((termini & (incident.start_s <= times.arrival) & (times.arrival < incident.end_s)).sum())
    return (
        f"Trains that start or end at {network.spoken_stations[outage.station]} hold no track in this model, "
        f"so the outage there does not delay them ({during} in its window). Check their platforms separately."
    )
