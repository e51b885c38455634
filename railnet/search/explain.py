"""The kernel's node records as the strategy tree that users see."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from railnet.model.calls import Ints
from railnet.model.tree import Attributes, StrategyTree
from railnet.search.kernel import records
from railnet.search.kernel.records import NONE
from railnet.search.outcome import Outcome
from railnet.search.wording import Wording, read_conflicts, read_decisions

_REASONS = {
    records.SELECTION: "Branch selection: another strategy resolves this conflict for half the cost or less",
    records.TOO_MUCH_AVOIDANCE: "Extra avoidance: a train would be overtaken too often in one section",
    records.TOO_MANY_AFFECTED: "Affected trains: more than the limit allows",
    records.DOMINATED: "Dominance: a plan already found is at least as good on both objectives",
    records.DEAD_END: "Dead end: no strategy can resolve its conflict after the decisions above",
}
_WHY_OPEN = {
    "sections": "Not followed: the budget ran out first",
    "keep-order": "Not followed: the rule takes another strategy",
    "first-come": "Not followed: the rule takes another strategy",
}
_NOT_ON_FRONT = "Not followed: no plan on the front takes this strategy"
# Of the first section's beaten plans, so many stay in a capped tree to show what the front is the best of.
_SAMPLED_PLANS = 16
_FIGURES = ["depth", "section", "cost", "resolution_cost", "affected", "adjustments", "avoidance", "fate", "reason"]


def strategy_tree(outcome: Outcome, wording: Wording, method: str) -> StrategyTree:
    walker, hours = outcome.walker, wording.problem.hours_per_cost
    numbers = {leaf.node: number for number, leaf in enumerate(outcome.plans, 1)}
    for front in outcome.fronts:
        numbers |= {leaf.node: number for number, leaf in enumerate(front.leaves, front.first_number)}
    exact_hours = {leaf.node: leaf.scores.weighted_delay_h for leaf in outcome.plans}

    def describe(places: Ints) -> Iterator[Attributes]:
        figures = walker.tree.nodes[places][_FIGURES].tolist()
        decisions, conflicts = (
            read_decisions(walker.tree.decisions[places]),
            read_conflicts(walker.tree.conflicts[places]),
        )
        for node, row, decision, conflict in zip(places.tolist(), figures, decisions, conflicts, strict=True):
            depth, section, cost, resolution_cost, affected, adjustments, avoidance, fate, reason = row
            known = conflict.kind != NONE
            yield {
                "section": wording.section(section),
                "depth": depth,
                "strategy": records.STRATEGIES[decision.strategy] if node else "",
                "decision": wording.decision(decision)
                or (f"Go on to {wording.section(section) or 'a baseline'}" if node else ""),
                "cost_h": round(resolution_cost * hours, 4),
                "conflict": wording.conflict(conflict),
                "conflict_kind": records.CONFLICT_KINDS[conflict.kind] if known else "",
                "time_s": conflict.time if known else -1,
                "weighted_delay_h": exact_hours.get(node, round(cost * hours, 4)),
                "affected_trains": affected,
                "average_adjustments": round(adjustments / max(1, affected), 4) if fate == records.PLAN else -1.0,
                "max_extra_avoidance": avoidance,
                "fate": records.FATES[fate],
                "reason": _WHY_OPEN.get(method, _NOT_ON_FRONT) if fate == records.OPEN else _REASONS.get(reason, ""),
                "plan": numbers.get(node, 0),
            }

    ids = np.arange(len(walker.nodes))
    finished = ids[(walker.nodes["fate"] == records.PLAN) & (walker.nodes["section"] == walker.nodes["section"][0])]
    return StrategyTree(
        ids=ids,
        parents=walker.nodes["parent"].astype(np.int64),
        folded=np.zeros_like(ids),
        notable=np.isin(ids, [*numbers, *finished[:: 1 + len(finished) // _SAMPLED_PLANS]]),
        chosen=np.isin(ids, walker.path(outcome.plans[outcome.chosen].node)),
        describe=describe,
    )
