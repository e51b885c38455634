"""What report.html shows: the summary, and the diagram, orders and charts of each plan on the front."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

import networkx as nx
import numpy as np

from railnet.analysis.changes import compare
from railnet.analysis.orders import Order, placed_orders
from railnet.analysis.positions import changed_trains
from railnet.analysis.propagation import origin_sections
from railnet.analysis.reversals import Reversals
from railnet.io.disturbances import pin_toml
from railnet.model.calls import Flags, Times
from railnet.model.network import Network
from railnet.model.plan import Plan
from railnet.model.scenario import Scenario
from railnet.model.solution import Earlier
from railnet.result import Result
from railnet.views import curves, front, strokes
from railnet.views.corridor import Corridors, journey_hours, opening_hours
from railnet.views.occupancy import occupancy_figures
from railnet.views.plotting import Json, literal
from railnet.views.shell import script_json
from railnet.views.subject import section_of

# A page stays under 15 MB, of which plotly.js takes 5.
_MOST_CALLS = 80_000
_ROUTE_BYTES, _FIGURE_BYTES = 1_000_000, 5_500_000
_MOST_ORDERS, _ORDER_BYTES = 3000, 400
_MOST_SECTION_CHARTS = 24

_Key = TypeVar("_Key")


def network_report(network: Network) -> Json:
    """The template's context for a network alone."""
    scenario = Scenario(network)
    hours = dict(enumerate(opening_hours(scenario, network.planned)))
    tracks = _within(_FIGURE_BYTES, occupancy_figures(scenario, network.planned, hours, whole_day=True))
    data = _diagram(scenario, network.planned, []) | {"plans": {0: {"tracks": tracks}}, "chosen": 0}
    return {"network": network, "result": None, "figures": {}, "data": data}


def result_report(result: Result, tree: nx.DiGraph[int]) -> Json:
    """The template's context for a result, of whose tree ``tree`` is the outline."""
    scenario, network = result.scenario, result.network
    ordered = sorted(result.plans, key=lambda plan: abs(plan.number - result.plan.number))
    plans = _within(_FIGURE_BYTES, ((plan.number, _plan(result, plan)) for plan in ordered), _plan_size)
    parts = {key: {number: plan[key] for number, plan in plans.items()} for key in ("figures", "orders", "after")}
    affected = [network.section_names.index(name) for name in result.section_propagation]
    data = _diagram(scenario, result.plan.times, affected) | {
        "plans": {},
        "chosen": result.plan.number,
        "disturbed": strokes.disturbed_layer(scenario, result.disturbed),
        "front": front.front_figure(result, tree),
        "fronts": list(front.section_fronts(result, tree).items()),
        "layers": front.layers_figure(result, tree),
    }
    return {"network": network, "result": result, **parts, "data": data}


def _size(entry: Json) -> int:
    return len(script_json(entry))


def _plan_size(plan: Json) -> int:
    """A decision stands in two tables."""
    rows = [*plan["orders"], *(plan["after"]["orders"] if plan["after"] else [])]
    return len(plan["figures"]) + _ORDER_BYTES * sum(1 + row["decision"] for row in rows)


def _within(room: int, entries: Iterable[tuple[_Key, Json]], size: Callable[[Json], int] = _size) -> dict[_Key, Json]:
    """The first entry, and as many of the next as fit into this many bytes."""
    kept: dict[_Key, Json] = {}
    for key, entry in entries:
        room -= size(entry)
        if room < 0 and kept:
            break
        kept[key] = entry
    return kept


def _diagram(scenario: Scenario, times: Times, affected: list[int]) -> Json:
    network, corridors = scenario.network, Corridors(scenario)
    calls, drawn = network.calls, _drawn_trains(scenario, times, affected)
    routes = [tuple(route[:-1].tolist()) for route in np.split(calls.segment, np.flatnonzero(calls.first)[1:])]
    wanted = dict.fromkeys(
        routes[train] for train in np.argsort(~changed_trains(scenario, times), kind="stable") if drawn[train]
    )
    kept = _within(_ROUTE_BYTES, ((route, corridors.along(list(route))) for route in wanted))
    places = {route: place for place, route in enumerate(kept)}
    return {
        "trains": network.train_names,
        "labels": [literal(name) for name in network.train_names],
        "left_out": int((~drawn).sum()),
        "sections": [
            corridors.of_section(name) | {"name": name, "hours": hours}
            for name, hours in zip(network.section_names, opening_hours(scenario, times), strict=True)
        ],
        "affected": affected,
        "opening": section_of(scenario, times, None),
        "routes": list(kept.values()),
        "journeys": [
            [places.get(route), *hours] for route, hours in zip(routes, journey_hours(scenario, times), strict=True)
        ],
        "planned": strokes.planned_pieces(scenario, drawn),
        "details": strokes.planned_details(scenario, drawn),
        "styles": strokes.STYLES,
        "frame": strokes.frame(scenario),
    }


def _drawn_trains(scenario: Scenario, times: Times, affected: list[int]) -> Flags:
    """Every train if a page has room. Else the changed ones, then those in the affected sections, nearest now first."""
    calls, planned = scenario.network.calls, scenario.network.planned
    near = np.bincount(calls.train, np.isin(calls.section, affected)) > 0
    away_s = np.abs(
        planned.departure[calls.first] - (scenario.now_s if scenario.incidents or scenario.now_is_stated else 12 * 3600)
    )
    order = np.lexsort((away_s, ~near, ~changed_trains(scenario, times)))
    drawn = np.zeros(len(order), bool)
    drawn[order] = np.bincount(calls.train)[order].cumsum() <= _MOST_CALLS
    return drawn


def _plan(result: Result, plan: Plan) -> Json:
    scenario, times, calls = result.scenario, plan.times, result.network.calls
    touched = times.differs_from(result.network.planned)
    origins = origin_sections(scenario, times)
    sections = list(dict.fromkeys([*origins, *calls.section[touched].tolist()]))[:_MOST_SECTION_CHARTS]
    hours = opening_hours(scenario, times)
    lateness = curves.instantaneous_figures(scenario, times, [None, *sections])
    figures = {
        "layer": strokes.rescheduled_layer(scenario, times),
        "cumulative": curves.cumulative_figure(scenario, times),
        "instantaneous": dict(zip(["all", *sections], lateness, strict=True)),
        "tracks": dict(occupancy_figures(scenario, times, {each: hours[each] for each in sections}, whole_day=False)),
    }
    after = result.earlier and _after(result, plan, result.earlier)
    # The figures go into the page as the text that is measured here, since writing it takes as long as making them.
    return {"figures": script_json(figures), "orders": _orders(scenario, plan), "after": after}


def _orders(scenario: Scenario, plan: Plan) -> list[Order]:
    """Each decision with the ``pin`` that reverses it, if there is one, and ``reversal``, which says so in words."""
    orders = placed_orders(scenario.network, plan.times, plan.orders.head(_MOST_ORDERS))
    reversals = Reversals(scenario, plan.times)
    for order in (order for order in orders if order["decision"]):
        pin, words = reversals.of(order)
        order |= {"pin": pin and pin_toml(pin), "reversal": words}
    return orders


def _after(result: Result, plan: Plan, earlier: Earlier) -> Json:
    after = compare(result.scenario, plan, earlier, result.settings.objective)
    return after | {"orders": after["orders"][:_MOST_ORDERS], "more": len(after["orders"][_MOST_ORDERS:])}
