"""The strategy tree in layers. tree.js folds the long runs of decisions and opens them where the reader goes."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from railnet.errors import InputError
from railnet.model.objectives import Objective
from railnet.result import Result
from railnet.views import palette
from railnet.views.drawing import drawing, to_pyvis
from railnet.views.plotting import Json
from railnet.views.subject import objective_of, page_title, require_result

if TYPE_CHECKING:
    import pyvis.network

MAX_NODES = 3000
_MOST_ON_PATHS, _MOST_NODES = 8000, 20_000
_FACTS = ("section", "depth", "strategy", "cost_h", "conflict", "conflict_kind", "time_s")
_FACTS_IF_ANY = ("affected_trains", "fate", "reason", "plan", "folded")


def _look(fill: str, border: str, text: str = palette.INK, width: int = 1, *, dashed: bool = False) -> Json:
    colours = {"background": fill, "border": border}
    return {
        "color": colours | {"hover": colours, "highlight": colours | {"border": palette.INK}},
        "font": {"color": text},
        "borderWidth": width,
        "borderWidthSelected": 4,
        "shapeProperties": {"borderDashes": [5, 3] if dashed else False, "borderRadius": 5},
    }


GROUPS = {
    "chosen": _look("#e3f1fa", palette.CHOSEN, width=2),
    "chosen plan": _look(palette.CHOSEN, palette.CHOSEN, "white"),
    "front": _look("#d5f2e9", palette.FRONT, width=3),
    "branch": _look("white", palette.MUTED),
    "plan": _look("#e7eaee", palette.MUTED, width=2),
    "open": _look("white", palette.QUIET, palette.MUTED, dashed=True),
    "pruned": _look("#fdf1e7", palette.ALARM, dashed=True),
    "chosen run": _look("#f2f8fc", palette.CHOSEN, palette.CHOSEN, dashed=True),
    "run": _look("#f3f5f7", palette.RULE, palette.MUTED),
}


def view_tree(result: Result, *, max_nodes: int = MAX_NODES) -> pyvis.network.Network:
    """Draw the strategy tree in layers, with the chosen path standing out.

    Parameters
    ----------
    result
        A result of any method.
    max_nodes
        How many nodes to keep; the rest are folded into counts. The paths to the front's plans and the
        alternatives along the chosen one come first, and may take more.

    Returns
    -------
    pyvis.network.Network
        Nodes have the ids of :attr:`Result.tree`. It displays in Jupyter, and ``write_html`` saves one offline file.
    """
    if not isinstance(max_nodes, int) or max_nodes < 1:
        raise InputError(f"max_nodes is {max_nodes!r}. Give a whole number of 1 or more.")
    plain = tree_drawing(require_result(result), outline(result, max_nodes))
    return to_pyvis("tree.html", "tree", plain, title=page_title(result))


def outline(result: Result, max_nodes: int = MAX_NODES) -> nx.DiGraph[int]:
    """The part of the tree that a page holds. Where the front's paths are too long for one, the later are folded."""
    tree = result.strategy_tree
    parents, shown = tree.parents.tolist(), set(np.flatnonzero(tree.chosen).tolist())
    notable = tree.notable.copy()
    on_front = np.isin(tree.ids, list(_front_nodes(result)))
    for plan in [*np.flatnonzero(notable & on_front).tolist(), *np.flatnonzero(notable & ~on_front).tolist()]:
        notable[plan] = plan in shown or len(shown) < max(max_nodes, _MOST_ON_PATHS)
        place = plan if notable[plan] else -1
        while place >= 0 and place not in shown:
            shown.add(place)
            place = parents[place]
    graph = replace(tree, notable=notable).graph(max_nodes=max_nodes)
    _fold_last_dead_ends(graph, max(max_nodes, _MOST_NODES))
    return graph


def _front_nodes(result: Result) -> set[int]:
    return {node for node in (*result.front["node"], *(plan.node for plan in result.plans)) if node >= 0}


def _fold_last_dead_ends(graph: nx.DiGraph[int], most: int) -> None:
    """After a blockage of many hours, even the chosen path's alternatives are more than a page can hold."""
    for node in reversed(list(graph)):
        if len(graph) <= most:
            return
        facts = graph.nodes[node]
        if not (graph.succ[node] or facts["plan"] or facts["chosen"]):
            graph.nodes[next(iter(graph.pred[node]))]["folded"] += 1 + facts["folded"]
            graph.remove_node(node)


def tree_drawing(result: Result, graph: nx.DiGraph[int]) -> Json:
    """An :func:`outline` with its words and styles. Each node has the facts that explain it."""
    leaves = {plan.node: plan.number for plan in result.plans}
    objective = objective_of(result)
    nodes = [_node(node, facts, leaves.get(node, 0), objective) for node, facts in graph.nodes(data=True)]
    edges = [
        {"from": parent, "to": child, "label": _edge_label(facts)}
        | ({"color": palette.CHOSEN, "width": 4} if graph.nodes[child]["chosen"] else {})
        for parent, child, facts in graph.edges(data=True)
    ]
    node_style = {"shape": "box", "margin": 7, "widthConstraint": {"minimum": 200, "maximum": 200}}
    plain = drawing(nodes, edges, node_style=node_style, edge_style={"smooth": {"enabled": False}, "width": 1.4})
    plain["options"]["groups"] = GROUPS
    plain["objective"] = asdict(objective)
    return plain | {"total": graph.graph["total_nodes"], "folded_plans": len(_front_nodes(result).difference(graph))}


def _edge_label(facts: Json) -> str:
    return "next section" if facts["strategy"] == "enter" else f"{facts['strategy']} {facts['cost_h']:.2f} h"


def _node(node: int, facts: Json, whole_plan: int, objective: Objective) -> Json:
    """``whole_plan`` is the node's number among the network's plans. Other plans are on a single section's front."""
    facts = facts | {"plan": whole_plan or facts["plan"]}
    lines = [facts["decision"] or "The timetable with the primary delays"]
    delay = round(objective.at_node(facts), 4)
    group = "chosen" if facts["chosen"] else facts["fate"]
    if facts["plan"]:
        group = "chosen plan" if facts["chosen"] else "front"
        name = f"Plan {facts['plan']}" + ("" if whole_plan else f" of {facts['section']}")
        lines = [f"★ {name}, chosen" if facts["chosen"] else name, f"{objective.spoken(delay)} {objective.words}"]
    elif facts["fate"] == "pruned":
        lines.append(f"✕ {facts['reason'].partition(':')[0]}")
    known = {key: facts[key] for key in _FACTS} | {key: facts[key] for key in _FACTS_IF_ANY if facts[key]}
    if facts["average_adjustments"] >= 0:
        known["average_adjustments"] = facts["average_adjustments"]
    if facts["plan"]:
        known["front"] = "" if whole_plan else facts["section"]
    if lines[0] != facts["decision"]:
        known["decision"] = facts["decision"]
    return {"id": node, "label": "\n".join(lines), "group": group, "delay": delay, **known}
