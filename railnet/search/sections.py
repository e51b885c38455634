"""The published method: a strategy tree, a front and a choice for each section that the delay reaches, in turn."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from railnet.model.settings import SearchReport, Settings
from railnet.search.baselines import Baseline
from railnet.search.budget import STEPS_PER_UNIT, Budget
from railnet.search.front import choose, pareto_front, thin
from railnet.search.kernel import records
from railnet.search.kernel.policies import CHEAPEST, KEEP_ORDER, PUBLISHED
from railnet.search.kernel.records import NEVER, NONE, UNBOUNDED, Array
from railnet.search.outcome import Front, Outcome, over_the_limit
from railnet.search.problem import Problem
from railnet.search.walker import Leaf, Walker

# Of the budget still left, what one section may use. The first decides most, and the last are small.
_SHARE = 0.45
_RETREATS = 60
# Every node is kept, at about 150 bytes, so the tree stops growing here whatever the budget.
_MOST_NODES = 1_500_000


def search_sections(problem: Problem, baselines: Mapping[str, Baseline], settings: Settings, budget: Budget) -> Outcome:
    limit = settings.max_affected
    if limit is None:
        limit = max(baseline.leaf.scores.affected_trains for baseline in baselines.values())
    search = _Search(problem, settings, budget, limit)
    fronts, plan = search.propagate(thorough=True)
    exhaustive, notes = search.exhaustive, search.notes
    status = "exhausted" if exhaustive else search.status
    plans, chosen = search.complete(fronts[0], plan) if fronts and plan else ([], None)
    if settings.max_affected is not None and plan and plan.scores.affected_trains > limit:
        plans, chosen, fronts[0] = [], None, replace(fronts[0], chosen=None)
    fallback = _fallback(None if chosen is None else plans[chosen], baselines, settings)
    if fallback:
        reason = "found no plan within its limits" if chosen is None else f"found a plan that {fallback} beats"
        notes.append(f"The sections method {reason}, so the {fallback} plan is returned.")
        leaf = search.graft(baselines[fallback].leaf, keeps_order=fallback == "keep-order")
        fronts = [*(replace(front, chosen=None) for front in fronts), Front("", [leaf], 0, len(plans) + 1)]
        plans, chosen = [*plans, leaf], len(plans)
    if chosen is None:
        counts = [leaf.scores.affected_trains for leaf in (plan, *(known.leaf for known in baselines.values())) if leaf]
        raise over_the_limit(limit, min(counts))
    work, nodes = search.work // STEPS_PER_UNIT, len(search.walker.nodes)
    report = SearchReport(status=status, exhaustive=exhaustive, seconds=budget.seconds, work=work, nodes=nodes)
    return Outcome(search.walker, fronts, plans, chosen, report, tuple(notes))


def _fallback(plan: Leaf | None, baselines: Mapping[str, Baseline], settings: Settings) -> str:
    """The baseline to return instead of the plan, if any."""
    limit = NEVER if settings.max_affected is None else settings.max_affected
    allowed = {name: known.leaf for name, known in baselines.items() if known.leaf.scores.affected_trains <= limit}
    if plan is None:
        return min(allowed, key=lambda name: allowed[name].objectives, default="")
    if "keep-order" not in allowed:
        return ""
    (delay, adjustments), (its_delay, its_adjustments) = allowed["keep-order"].objectives, plan.objectives
    beaten = delay < its_delay and (adjustments <= its_adjustments or settings.choose == "least-delay")
    return "keep-order" if beaten else ""


class _Search:
    """One walker, taken through section after section so that their trees join."""

    def __init__(self, problem: Problem, settings: Settings, budget: Budget, limit: int) -> None:
        self.problem, self.settings, self.budget, self.limit = problem, settings, budget, limit
        self.names = problem.scenario.network.section_names
        rings = nx.condensation(problem.scenario.network.section_graph)
        layer = {ring: depth for depth, found in enumerate(nx.topological_generations(rings)) for ring in found}
        self.depth = [layer[rings.graph["mapping"][name]] for name in self.names]
        by_start = sorted(problem.scenario.incidents, key=lambda incident: incident.start_s)
        # Decisions last, so those upstream come first: the other way round they could contradict the ones downstream.
        disturbed = [self.names.index(incident.section) for incident in by_start]
        self.origins = sorted(disturbed, key=self.depth.__getitem__) or [0]
        self.walker = Walker(problem, limit, self.origins[0])
        self.exhaustive, self.status = True, "budget"
        self.notes: list[str] = []

    @property
    def work(self) -> int:
        return int(self.walker.meter["work"])

    def propagate(self, *, thorough: bool) -> tuple[list[Front], Leaf | None]:
        """Settle every section from the walker's node on. Without ``thorough``, each gets a single dive."""
        walker, fronts, plan = self.walker, list[Front](), None
        section = self.origins[0] if thorough else self._next_section()
        while section != NONE:
            base, name = walker.base, self.names[section]
            if fronts or not thorough:
                walker.add_root(section)
            again = name in (front.section for front in fronts)
            leaves = self._grow(section, thorough, entering=not again and section not in self.origins)
            if not leaves:
                return fronts, None
            if leaves[0].node == walker.base != 0 and (again or not thorough):
                walker.drop_root(base)
            else:
                numbered = not isinstance(self.settings.choose, str)
                settings = replace(self.settings, choose="nash") if numbered and walker.base else self.settings
                chosen = choose([leaf.objectives for leaf in leaves], settings)
                fronts.append(Front(name, leaves, chosen))
                if (plan := leaves[chosen]).node != walker.node:
                    walker.go_to(plan.node)
            section = self._next_section()
        return fronts, plan or walker.leaf()

    def complete(self, first: Front, plan: Leaf) -> tuple[list[Leaf], int | None]:
        """Carry the first front's other plans through the later sections, so that each is legal everywhere."""
        plans = []
        for place, leaf in enumerate(first.leaves):
            whole: Leaf | None = plan
            if place != first.chosen:
                self.walker.visit(leaf.node)
                whole = self.propagate(thorough=False)[1]
            if whole is None:
                self.notes.append(
                    f"Plan {place + 1} led to no legal plan in a later section, so it repeats the chosen one."
                )
            plans.append(whole or plan)
        return plans, first.chosen

    def graft(self, baseline: Leaf, *, keeps_order: bool) -> Leaf:
        """A baseline's plan as a path of its own under the first root."""
        self.walker.visit(0)
        self.walker.meter["max_affected"] = NEVER
        self.walker.add_root(NONE)
        leaf = self.walker.first_plan(KEEP_ORDER, 10 * _RETREATS) if keeps_order else None
        return leaf or self.walker.follow(baseline.timetable)

    def _next_section(self) -> int:
        """Of the sections whose trains have changed, the furthest upstream; in a ring, the one reached first."""
        state = self.walker.state
        changed = state.calls[state.suspects[: self.walker.meter["suspect_count"]]]
        if not len(changed):
            return NONE
        return int(changed["section"][np.lexsort((changed["departure"], np.take(self.depth, changed["section"])))[0]])

    def _grow(self, section: int, thorough: bool, entering: bool) -> list[Leaf]:
        """The front of the section at the walker's base. Limits that leave it without a plan are lifted."""
        walker, used = self.walker, self.budget.used(self.work)
        walker.meter["entry_only"], walker.meter["max_affected"] = entering, min(self.limit, NEVER)
        front = self._depth_first(self.names[section], used + _SHARE * (1 - used) if thorough else 0)
        if not front:
            walker.go_to(walker.base)
            walker.meter["max_affected"] = NEVER
            walker.add_root(section)
            front = self._depth_first(self.names[section], used + _SHARE * (1 - used) if thorough else 0)
            if not front:
                walker.go_to(walker.base)
                walker.add_root(section)
                front = [leaf] if (leaf := walker.first_plan(CHEAPEST, _RETREATS)) else []
            if thorough:
                self.notes.append(f"In {self.names[section]} pruning left no plan, so it was searched with less.")
        return [front[place] for place in thin([leaf.objectives for leaf in front], self.settings.tolerance)]

    def _depth_first(self, name: str, until_used: float) -> list[Leaf]:
        """Dive, then dive again from each branch beside the best path so far, the earliest branch first.

        Plain depth-first order would spend any budget on the last few conflicts, and the first matter most.
        """
        walker = self.walker
        leaf = walker.first_plan(PUBLISHED, _RETREATS)
        front = [leaf] if leaf else []
        points, ends, branches = _points(front), [(leaf.cost if leaf else UNBOUNDED, walker.node)], deque[int]()
        while (node := self._next_branch(branches, ends)) != NONE:
            if self.budget.used(self.work) >= until_used or len(walker.nodes) > _MOST_NODES:
                self.exhaustive = False
                self.status = self.budget.status(self.work)
                break
            self.budget.report(f"Searching {name}", self.work)
            walker.go_to(node)
            leaf = walker.dive(PUBLISHED, front=points)
            heapq.heappush(ends, (leaf.cost if leaf else UNBOUNDED, walker.node))
            if leaf and (not front or leaf.cost < front[0].cost):
                branches.clear()
            if leaf:
                front = pareto_front([*front, leaf])
                points = _points(front)
        return front

    def _next_branch(self, branches: deque[int], ends: list[tuple[int, int]]) -> int:
        walker = self.walker
        while not branches and ends:
            branches.extend(walker.open_children(np.array(walker.path(ends[0][1], walker.base))).tolist())
            if not branches:
                heapq.heappop(ends)
        if branches:
            return branches.popleft()
        # The dives that ended in dead ends before the first plan have left branches of their own.
        return walker.any_open()


def _points(front: list[Leaf]) -> Array:
    return np.array([(leaf.cost, leaf.cost, leaf.scores.average_adjustments) for leaf in front], records.POINT)
