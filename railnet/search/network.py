"""The whole-network method: two lanes of annealing, whose best plans are then explained as paths of one tree."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railnet.model.settings import SearchReport, Settings
from railnet.search.baselines import Baseline
from railnet.search.budget import STEPS_PER_UNIT, Budget
from railnet.search.front import choose, pareto_front, thin
from railnet.search.kernel import records
from railnet.search.kernel.anneal import anneal
from railnet.search.kernel.policies import CHEAPEST
from railnet.search.outcome import Front, Outcome, over_the_limit
from railnet.search.problem import Problem
from railnet.search.walker import Walker, copy_state, with_spare_arcs


def search_network(
    problem: Problem, baselines: Mapping[str, Baseline], settings: Settings, budget: Budget, threads: int
) -> Outcome:
    start = Walker(problem)
    leaves = [leaf for leaf in (start.first_plan(CHEAPEST, 30), *(known.leaf for known in baselines.values())) if leaf]
    start = Walker(problem, settings.max_affected)
    start.follow(min(leaves, key=lambda leaf: leaf.cost).timetable)
    state = with_spare_arcs(copy_state(start.state), 4000)
    n = len(state.calls)
    lane = records.Lane(
        np.zeros(1, records.DIALS), np.zeros(n, np.int32), np.zeros(24, records.POINT), np.zeros((24, n), records.TIMES)
    )
    d = lane.dials[0]
    d["best_objective"] = records.UNBOUNDED
    for k, v in dict(p0=0.5, p1=0.6, p2=2, p3=0.25, p4=0.8, p5=0.3, p6=0.5, p7=1.0, p8=0.05, p9=1).items():
        d[k] = v
    work = int(min(budget.steps, 3e8) / 30)
    for i in range(20):
        d["temperature"] = state.meter["cost"][0] / max(1, state.meter["affected"][0]) * 0.2 * 0.02 ** (i / 19)
        d["until_work"] = work * (i + 1) // 20
        anneal(state, lane)
    slots = [
        s
        for s in np.argsort(lane.front["objective"][: d["front_size"]])
        if lane.front["objective"][s] < records.UNBOUNDED
    ]
    walker = Walker(problem, settings.max_affected)
    plans = pareto_front(walker.follow(lane.timetables[s]) for s in slots[:10])
    chosen = choose([leaf.objectives for leaf in plans], settings)
    report = SearchReport(
        status="budget",
        exhaustive=False,
        seconds=budget.seconds,
        work=work // STEPS_PER_UNIT,
        nodes=int(state.meter["trials"][0]),
    )
    return Outcome(walker, [Front("", plans, chosen)], plans, chosen, report)
