"""From a network and its disturbances to a result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import partial

import pandas as pd

from railnet.check.conflicts import find_conflicts
from railnet.errors import InputError
from railnet.model.disturbances import Disturbance
from railnet.model.network import Network
from railnet.model.plan import Plan
from railnet.model.scenario import Scenario, place
from railnet.model.settings import Settings
from railnet.result import FRONT_COLUMNS, Result
from railnet.search.baselines import Baseline, baseline_outcome, run_baselines
from railnet.search.budget import DEFAULT_BUDGET, Budget, Progress
from railnet.search.compiling import compile_kernel
from railnet.search.exact.solve import require_ortools
from railnet.search.explain import strategy_tree
from railnet.search.front import choose
from railnet.search.network import search_network
from railnet.search.orders import write_orders
from railnet.search.outcome import Outcome
from railnet.search.problem import pose
from railnet.search.proof import prove
from railnet.search.sections import search_sections
from railnet.search.wording import Wording

# The published tree gains little from more, and keeps every node that it visits.
_SECTIONS_BUDGET = 22_500
# Under `exact`, the share of a time limit that goes to finding CP-SAT's starting plan.
_WARM_START_SHARE = 0.25


def reschedule(
    network: Network,
    disturbances: Disturbance | Iterable[Disturbance],
    *,
    method: str = "network",
    choose: str | int = "nash",
    tolerance: float = 5.0,
    max_affected: int | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Find a legal new timetable, its alternatives, and the reason for each order.

    Parameters
    ----------
    network
        From :func:`read_network`.
    disturbances
        One disturbance or several, all known from the start of the earliest.
    method
        ``network`` searches all sections at once. ``sections`` is the published method. ``exact`` goes on from the
        ``network`` plan with CP-SAT and reports a lower bound. ``keep-order`` and ``first-come`` are the baselines.
    choose
        Which plan of the front to take: ``nash``, ``nash-mixed``, ``least-delay``, ``fewest-adjustments`` or a
        plan's number.
    tolerance
        The Nash choices consider the plans within this many percent of the least weighted delay.
    max_affected
        The most trains that a plan may affect.
    budget
        Units of work to spend. The same input, budget and seed give the same plan on any machine.
    time_limit
        Seconds to search. Given alone, it replaces the default budget. Ctrl-C also ends a search with its best plan.
    seed
        For the search's random choices.
    progress
        Called now and then with a message and the share done, or None when that is unknown.

    Raises
    ------
    InputError
        If a disturbance does not fit the network, or an option is out of range.
    NoPlanError
        If no plan was found within ``max_affected``.

    Examples
    --------
    >>> import railnet
    >>> network = railnet.read_network("fixtures/overtake")
    >>> result = railnet.reschedule(network, railnet.read_disturbances("fixtures/overtake/disturbance.toml"))
    >>> result.plan.scores.weighted_delay_h < result.baselines["keep-order"].weighted_delay_h
    True
    """
    if not isinstance(network, Network):
        raise InputError(f"network is {network!r}. Pass what read_network returns.")
    settings = Settings(
        method=method,
        choose=choose,
        tolerance=tolerance,
        max_affected=max_affected,
        budget=budget,
        time_limit=time_limit,
        seed=seed,
    )
    return solve(place(network, disturbances), settings, progress, catch_ctrl_c=True)


def solve(
    scenario: Scenario,
    settings: Settings,
    progress: Progress | None = None,
    *,
    threads: int = 2,
    catch_ctrl_c: bool = False,
) -> Result:
    """:func:`reschedule` on checked input. The number of threads never changes the plan."""
    if settings.method == "exact":
        require_ortools()
    compile_kernel(progress)
    budget = _budget(settings, progress)
    with budget.ended_by_ctrl_c() if catch_ctrl_c else nullcontext():
        problem = pose(scenario)
        baselines = run_baselines(problem)
        if settings.method in baselines:
            outcome = baseline_outcome(baselines[settings.method], settings, budget)
            choose([outcome.plans[0].objectives], settings)
        elif settings.method == "sections":
            outcome = search_sections(problem, baselines, settings, budget)
        else:
            outcome = search_network(problem, baselines, settings, budget, threads)
    if settings.method == "exact" and not budget.interrupted:
        outcome = prove(outcome, settings, budget, progress)
    return _result(outcome, baselines, settings)


def _budget(settings: Settings, progress: Progress | None) -> Budget:
    units, time_limit = settings.budget, settings.time_limit
    if settings.method == "exact":
        return Budget(
            min(units or DEFAULT_BUDGET, DEFAULT_BUDGET), time_limit and time_limit * _WARM_START_SHARE, progress
        )
    if units is None and time_limit is None:
        units = _SECTIONS_BUDGET if settings.method == "sections" else DEFAULT_BUDGET
    return Budget(units, time_limit, progress)


def _result(outcome: Outcome, baselines: Mapping[str, Baseline], settings: Settings) -> Result:
    problem = outcome.walker.problem
    scenario, wording = problem.scenario, Wording(problem)
    plans = tuple(
        Plan(
            network=scenario.network,
            number=number,
            node=leaf.node,
            times=problem.times(leaf.timetable),
            scores=leaf.scores,
            _write_orders=partial(write_orders, outcome.walker, leaf, wording),
        )
        for number, leaf in enumerate(outcome.plans, 1)
    )
    if conflicts := find_conflicts(scenario, plans[outcome.chosen].times):
        raise AssertionError(f"the search returned an illegal plan, which is a bug in railnet: {conflicts[0].text}")
    rows = [
        {"section": front.section, "plan": front.first_number + place, "chosen": place == front.chosen}
        | asdict(leaf.scores)
        | {"node": leaf.node}
        for front in outcome.fronts
        for place, leaf in enumerate(front.leaves)
    ]
    return Result(
        plan=plans[outcome.chosen],
        plans=plans,
        front=pd.DataFrame(rows, columns=list(FRONT_COLUMNS)),
        baselines={name: baseline.leaf.scores for name, baseline in baselines.items()},
        settings=settings,
        search=replace(outcome.report, seconds=round(outcome.report.seconds, 3)),
        _scenario=scenario,
        _disturbed=problem.times(problem.root.calls),
        _tree=strategy_tree(outcome, wording, settings.method),
        _search_notes=(*outcome.notes, *filter(None, (baseline.note for baseline in baselines.values()))),
    )
