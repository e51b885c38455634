"""Figures of the Pareto front and of the plans around it (the paper's Figures 12 and 15)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from itertools import groupby
from operator import itemgetter

import networkx as nx

from railnet.model.objectives import Objective
from railnet.result import Result
from railnet.views import palette
from railnet.views.plotting import Json, axis, figure
from railnet.views.subject import objective_of


def front_figure(result: Result, tree: nx.DiGraph[int]) -> Json:
    """The whole network's plans, with the beaten plans that ``tree`` holds. A baseline starts hidden: it is far off."""
    objective = objective_of(result)
    plans = [asdict(plan.scores) | {"plan": plan.number, "chosen": plan is result.plan} for plan in result.plans]
    baselines = [
        _points(name, [asdict(scores)], objective, {"color": palette.INK, "size": 10, "symbol": symbol})
        | {"visible": "legendonly"}
        for name, symbol in (("keep-order", "square-open"), ("first-come", "diamond-open"))
        if (scores := result.baselines.get(name))
    ]
    # A single section's plan leaves the later sections' conflicts open, so it cannot be set against these.
    return _front(plans, [] if any(result.front["section"]) else _finished(result, tree, ""), baselines, objective)


def section_fronts(result: Result, tree: nx.DiGraph[int]) -> dict[str, Json]:
    """Under ``sections``, each section's own front: its first, if it was solved again."""
    fronts: dict[str, list[Json]] = {}
    for section, rows in groupby(result.front.to_dict("records"), itemgetter("section")):
        fronts.setdefault(section, [{str(key): value for key, value in row.items()} for row in rows])
    fronts.pop("", None)
    objective = objective_of(result)
    return {
        section: _front(plans, _finished(result, tree, section), [], objective) for section, plans in fronts.items()
    }


def layers_figure(result: Result, tree: nx.DiGraph[int]) -> Json | None:
    """Box plots of both objectives over the depths at which paths end, unless too few do to say anything."""
    plans = sorted(_finished(result, tree, result.front["section"].iloc[0]), key=itemgetter("depth"))
    if len(plans) < 5:
        return None
    width = 1 + (plans[-1]["depth"] - plans[0]["depth"]) // 8
    starts = [facts["depth"] - (facts["depth"] - plans[0]["depth"]) % width for facts in plans]
    layers = [f"{start}–{start + width - 1}" if width > 1 else str(start) for start in starts]
    box = {"type": "box", "x": layers, "showlegend": False, "line": {"width": 1.3}, "boxpoints": "all", "pointpos": 0}

    objective = objective_of(result)

    def boxes(figure_of: Callable[[Json], float], yaxis: str, colour: str) -> Json:
        return box | {"name": "", "y": list(map(figure_of, plans)), "yaxis": yaxis, "marker": {"color": colour}}

    return figure(
        [boxes(objective.of, "y2", palette.CHOSEN), boxes(itemgetter("average_adjustments"), "y", palette.FRONT)],
        xaxis=axis("Decisions from the root", type="category"),
        yaxis=axis("Adjustments", domain=[0, 0.46]),
        yaxis2=axis(objective.heading, domain=[0.54, 1]),
    )


def _finished(result: Result, tree: nx.DiGraph[int], section: str) -> list[Json]:
    """The plans in the tree: those of one section, or all if that is empty."""
    objective = objective_of(result)
    plans = (facts for facts in tree.nodes.values() if facts["fate"] == "plan" and section in ("", facts["section"]))
    return [facts | {objective.column: objective.at_node(facts) * objective.column_per_unit} for facts in plans]


def _front(plans: list[Json], finished: list[Json], others: list[Json], objective: Objective) -> Json:
    if beaten := [facts for facts in finished if not facts["plan"]]:
        others = [*others, _points("Other plans found", beaten, objective, {"color": palette.QUIET, "size": 6})]
    plans = sorted(plans, key=objective.of)
    chosen = [plan for plan in plans if plan["chosen"]]
    numbered = {"hovertemplate": _hover("Plan %{customdata}", objective)}
    front = _points("Front", plans, objective, {"color": palette.FRONT, "size": 10}) | numbered
    front |= {"customdata": [plan["plan"] for plan in plans], "text": [f" {plan['plan']}" for plan in plans]}
    front |= {"mode": "lines+markers+text", "textposition": "middle right", "line": {"dash": "dot", "width": 1}}
    star = _points("Chosen", chosen, objective, {"color": palette.CHOSEN, "size": 19, "symbol": "star"}) | numbered
    return figure(
        [*others, front, star | {"customdata": [plan["plan"] for plan in chosen]}],
        xaxis=axis(objective.heading),
        yaxis=axis("Adjustments per affected train"),
        showlegend=True,
    )


def _points(name: str, plans: list[Json], objective: Objective, marker: Json) -> Json:
    x, y = [objective.of(plan) for plan in plans], [plan["average_adjustments"] for plan in plans]
    look = {"type": "scatter", "mode": "markers", "marker": marker, "cliponaxis": False}
    return look | {"name": name, "x": x, "y": y, "hovertemplate": _hover(name, objective)}


def _hover(name: str, objective: Objective) -> str:
    delay = f"%{{x:.{objective.decimals}f}} {objective.unit} {objective.words}"
    return f"<b>{name}</b><br>%{{y:.2f}} adjustments per train<br>{delay}<extra></extra>"
