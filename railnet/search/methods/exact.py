"""The exact method: the network search's plan, improved on or proven by CP-SAT, and explained like any other."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module
from threading import Event
from typing import TYPE_CHECKING

from railnet.errors import InputError
from railnet.model.settings import Progress
from railnet.search.budget import DEFAULT_BUDGET, STEPS_PER_UNIT
from railnet.search.compiling import compile_kernel
from railnet.search.exact.lagrangian import lagrangian_bound_s
from railnet.search.front import choose, pareto_front
from railnet.search.methods.network import search_network
from railnet.search.methods.task import Outcome, Task
from railnet.search.statement.records import Timing
from railnet.search.tables import Table, same_rows

if TYPE_CHECKING:
    from railnet.search.exact.prover import Proof

# The share of a time limit that goes to finding CP-SAT's starting plan.
_WARM_START_SHARE = 0.25
# It gets more where the baselines alone have taken long, since the model would then take longer still to build.
_SECONDS_PER_BASELINE = 3
_MOST_WARM_STEPS = 2 * DEFAULT_BUDGET * STEPS_PER_UNIT
# The bound may visit so many cells for each step of the budget, which takes about as long as CP-SAT's share.
_CELLS_PER_STEP = 15
_ROUNDING_H = 0.001


def search_exactly(task: Task) -> Outcome:
    """The bounds and the gap refer to the plan of least delay."""
    budget, settings = task.budget, task.settings
    steps, baselines_s = min(budget.steps, _MOST_WARM_STEPS), budget.seconds
    seconds = min(budget.time_limit, budget.time_limit * _WARM_START_SHARE + _SECONDS_PER_BASELINE * baselines_s)
    start = search_network(replace(task, budget=replace(budget, steps=steps, time_limit=seconds)))
    if budget.interrupt.is_set():
        return start
    # Setting up the model and the bound cannot be cut short, and takes about as long as the baselines.
    if budget.seconds + baselines_s > budget.time_limit:
        task = replace(task, budget=replace(budget, time_limit=budget.seconds))
    plans, incumbent = start.plans, start.plans[0].timetable
    proof = _prove_and_bound(task, incumbent)
    if not same_rows(proof.timetable, incumbent):
        found = start.tree.follow(proof.timetable)
        plans = pareto_front([*plans, found]) if found.objective_h < plans[0].objective_h else plans
    least = plans[0].objective_h
    if proof.status == "optimal" and least > proof.lower_bound_h + _ROUNDING_H:
        raise AssertionError("the proven plan has no path in the strategy tree, which is a bug in railnet")
    is_optimal = proof.status == "optimal" or least <= proof.lower_bound_h
    bound = least if is_optimal else proof.lower_bound_h
    is_scoped = proof.scoped_bound_h is not None and bound < min(least, proof.scoped_bound_h)
    report = replace(
        start.report,
        status="optimal" if is_optimal else proof.status,
        exhaustive=is_optimal,
        seconds=budget.seconds,
        nodes=start.report.nodes + proof.nodes,
        lower_bound_h=round(bound, 4),
        gap_percent=round(100 * (least - bound) / least, 2) if least else 0.0,
        scoped_bound_h=round(min(least, proof.scoped_bound_h or 0), 4) if is_scoped else None,
        scoped_to=proof.scope * is_scoped,
    )
    # The method's purpose is the least delay, so a compromise is chosen only when asked for by name or number.
    chosen = 0 if settings.choose == "nash" else choose(plans, settings)
    return Outcome(start.tree, plans, chosen, report, notes=task.notes_if_cut_short(plans[0], report.status))


def _prove_and_bound(task: Task, start: Table[Timing]) -> "Proof":
    """CP-SAT's proof, with the Lagrangian bound where that is higher. The two run side by side."""
    from railnet.search.exact.prover import prove

    statement, budget, needless = task.problem.statement, task.budget, Event()

    def halt(cells: int) -> bool:
        return needless.is_set() or budget.used(cells // _CELLS_PER_STEP) >= 1

    if budget.out_of_time():
        return prove(statement, start, task.settings, budget)
    with ThreadPoolExecutor(1) as thread:
        bound = thread.submit(lagrangian_bound_s, statement, start, halt)
        try:
            proof = prove(statement, start, task.settings, budget)
            bound_h = 0.0 if proof.status == "optimal" else math.floor(bound.result() / 3600 * 1e4) / 1e4
        finally:
            needless.set()
    return proof._replace(lower_bound_h=max(proof.lower_bound_h, bound_h))


def prepare_exact(progress: Progress | None) -> None:
    try:
        import_module("ortools.sat.python.cp_model")
    except ImportError as error:
        raise InputError(
            'the exact method needs OR-Tools. Run pip install ".[exact]" in a clone of railnet, or use another method.'
        ) from error
    compile_kernel(progress, with_bound=True)
