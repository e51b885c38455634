"""The whole-network method: annealing finds the plans, and each is then explained as a path of one tree."""

from __future__ import annotations

from collections.abc import Mapping

from railnet.model.settings import SearchReport, Settings
from railnet.search.annealing import Annealer
from railnet.search.baselines import Baseline
from railnet.search.budget import STEPS_PER_UNIT, Budget
from railnet.search.front import choose, pareto_front, thin
from railnet.search.kernel.policies import CHEAPEST
from railnet.search.outcome import Front, Outcome, over_the_limit
from railnet.search.problem import Problem
from railnet.search.walker import Leaf, Walker

_RETREATS = 10


def search_network(
    problem: Problem, baselines: Mapping[str, Baseline], settings: Settings, budget: Budget, threads: int
) -> Outcome:
    limit, walker = settings.max_affected, Walker(problem, settings.max_affected)
    greedy = Walker(problem).first_plan(CHEAPEST, _RETREATS, halt=budget.out_of_time)
    simple = [leaf for leaf in (greedy, *(known.leaf for known in baselines.values())) if leaf]
    start = min(simple, key=lambda leaf: (_excess(leaf, limit), leaf.cost))
    # With no conflict at the root there is nothing to decide, and so nothing better to find.
    exhaustive = start.node == 0
    annealer = Annealer(problem, start.timetable, settings, budget, threads)
    status = "exhausted" if exhaustive else annealer.run()
    found = annealer.front() or [((0.0, 0.0), start.timetable)]
    leaves = [walker.follow(found[place][1]) for place in thin([point for point, _ in found], settings.tolerance)]
    if limit is not None and all(_excess(leaf, limit) for leaf in leaves):
        raise over_the_limit(limit, min(leaf.scores.affected_trains for leaf in leaves))
    plans = pareto_front(leaf for leaf in leaves if not _excess(leaf, limit))
    chosen = choose([leaf.objectives for leaf in plans], settings)
    report = SearchReport(
        status=status,
        exhaustive=exhaustive,
        seconds=budget.seconds,
        work=annealer.work // STEPS_PER_UNIT,
        nodes=annealer.trials + len(walker.nodes),
    )
    return Outcome(walker, [Front("", plans, chosen)], plans, chosen, report)


def _excess(leaf: Leaf, limit: int | None) -> int:
    return 0 if limit is None else max(0, leaf.scores.affected_trains - limit)
