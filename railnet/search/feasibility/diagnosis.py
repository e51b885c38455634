"""Why there is no plan: the fewest trains and pins that still leave none, and whether that is proven.

Taking a train or a pin away only makes a plan easier to find. So if the whole tree of a few trains has no plan, the
railway has none.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from railnet.errors import NoPlanError
from railnet.model.clock import spoken_clock, spoken_duration
from railnet.model.pins import PlacedPin
from railnet.model.scenario import Scenario
from railnet.model.settings import Settings
from railnet.phrases import listed
from railnet.search.feasibility.safe_plans import safe_plan
from railnet.search.kernel.records import Policy
from railnet.search.problem import Problem, formulate
from railnet.search.statement.building import Statement, state_rules
from railnet.search.statement.costs import events
from railnet.search.statement.records import NONE, Effect
from railnet.search.tree import Leaf, SearchTree

_Item = TypeVar("_Item")

_BACKJUMPS, _PROOF_BACKJUMPS = 30, 5000
_MOST_NAMES = 12


def refuse_broken_pins(statement: Statement) -> None:
    """Raise if the past, or another pin on the same call, already rules a pin out."""
    scenario, problems = statement.scenario, []
    for pin in scenario.pins:
        call = statement.calls[int(statement.source.searchsorted(pin.call))]
        when = spoken_clock(call.earliest_departure)
        if pin.kind == "stop" and call.departed and not (call.must_stop and call.earliest_departure >= pin.time_s):
            problems.append(f"'{pin.words}': the train {'left' if call.must_stop else 'passed'} there at {when}")
        elif pin.kind == "pass" and call.must_stop and not call.planned_stop:
            others = [f"'{other.words}'" for other in scenario.pins if other.call == pin.call and other.kind == "stop"]
            reason = f"it contradicts {others[0]}" if others else "the train has stopped there"
            problems.append(f"'{pin.words}': {reason}")
        elif pin.kind == "deadline" and call.arrived and call.earliest_arrival > pin.time_s:
            problems.append(f"'{pin.words}': the train arrived at {spoken_clock(call.earliest_arrival)}")
    if problems:
        lines = (f"The pin {problem}." for problem in problems)
        raise NoPlanError(f"No plan exists. {' '.join(lines)} Remove or change it.", proven=True)


def too_late(problem: Problem, leaf: Leaf, settings: Settings) -> NoPlanError:
    """For the plan that came nearest to the deadlines and the limit on delay."""
    scenario = problem.statement.scenario
    times, network = problem.statement.times(leaf.timetable), scenario.network
    if any(pin.kind == "deadline" and times.arrival[pin.call] > pin.time_s for pin in scenario.pins):
        return no_plan(scenario)
    calls, overdue = problem.statement.source, problem.overdue(leaf.timetable)
    delay = np.maximum(times.arrival - network.planned.arrival, times.departure - network.planned.departure)[calls]
    worst = int(np.where(overdue > 0, delay, 0).argmax())
    train = network.train_names[network.calls.train[calls[worst]]]
    return NoPlanError(
        f"No plan was found that keeps every train within {settings.max_delay:g} min of its time; the nearest has "
        f"{train} {spoken_duration(int(delay[worst]))} late. Raise the limit on delay to {-(-delay[worst] // 60)}, "
        "or give the search a larger budget."
    )


def no_plan(scenario: Scenario) -> NoPlanError:
    """Name the trains and pins that block each other."""
    network = scenario.network
    trains: list[int] = np.unique(network.calls.train[state_rules(scenario).source]).tolist()
    pins = _fewest(list(scenario.pins), lambda pins: not _finds_plan(_tree(scenario, trains, pins)))
    trains = _fewest(trains, lambda trains: not _finds_plan(_tree(scenario, trains, pins)))
    pins = _fewest(pins, lambda pins: not _finds_plan(_tree(scenario, trains, pins)))
    proven = _has_no_plan(_tree(scenario, trains, pins))
    names = [_whereabouts(scenario, train) for train in trains[:_MOST_NAMES]]
    who = listed(names + [f"{len(trains) - len(names)} more trains"] * (len(trains) > len(names)))
    if pins:
        words = listed([f"'{pin.words}'" for pin in pins])
        cause = f"The {'pin' if len(pins) == 1 else 'pins'} {words} cannot be kept by {who}."
        remedy = "Remove or change it." if len(pins) == 1 else "Remove or change one of them."
    else:
        cause = f"{who} block each other." if len(trains) > 1 else f"{who} cannot go on."
        remedy = "Check their actuals, the links, and the tracks of the stations there. One may have to be set back."
    verdict = "No plan exists." if proven else "No plan was found, though one may exist."
    return NoPlanError(f"{verdict} {cause} {remedy}", proven=proven)


def _whereabouts(scenario: Scenario, train: int) -> str:
    network = scenario.network
    calls = np.flatnonzero(network.calls.train == train)
    here = calls[max(0, scenario.arrived[calls].sum())]
    stations = [network.spoken_stations[network.station_ids[row]] for row in network.calls.station[here : here + 2]]
    place = f"between {stations[0]} and {stations[1]}" if scenario.departed[here] else f"at {stations[0]}"
    return f"{network.train_names[train]} ({place})"


def _fewest(items: list[_Item], still_fails: Callable[[list[_Item]], bool]) -> list[_Item]:
    """Drop what is not needed for the failure, in halves first and in single items last."""
    size = len(items)
    while size:
        start = 0
        while start < len(items):
            if still_fails(rest := items[:start] + items[start + size :]):
                items = rest
            else:
                start += size
        size = min((size + 1) // 2, size - 1, len(items))
    return items


def _tree(scenario: Scenario, trains: list[int], pins: list[PlacedPin]) -> SearchTree:
    wanted = np.isin(np.arange(len(scenario.network.trains)), trains)
    return SearchTree(formulate(state_rules(replace(scenario, pins=tuple(pins)), trains=wanted, sound=False)))


def _finds_plan(tree: SearchTree) -> bool:
    strict = SearchTree(tree.problem).hold_to_latest_times()
    leaf = strict.first_plan(Policy.EVERY, _BACKJUMPS) or safe_plan(tree)
    return leaf is not None and not tree.problem.overdue(leaf.timetable).any()


def _has_no_plan(tree: SearchTree) -> bool:
    statement = tree.problem.statement
    if (statement.earliest > events(statement.calls, "latest_")).any():
        return True
    leaf = tree.hold_to_latest_times().first_plan(Policy.EVERY, _PROOF_BACKJUMPS)
    if leaf:
        return leaf.node == tree.base and bool(tree.problem.overdue(leaf.timetable).any())
    # The tree takes delay to grow down a path, but a train that a blockage would catch may yet wait for it and gain.
    caught = np.r_[0, np.cumsum(statement.windows["effect"] == Effect.CAUGHT)]
    calls = statement.calls[~statement.calls["departed"] | statement.calls["reversible"]]
    may_gain = (caught[calls["end_window"]] > caught[calls["first_window"]]) & (tree.state.calls["overdue"].any())
    return tree.any_open() == NONE and not may_gain.any()
