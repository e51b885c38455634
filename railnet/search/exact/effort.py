"""Run CP-SAT within one allowance of work or time, shared by all the models of a run."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field

from ortools.sat.python import cp_model

from railnet.search.budget import DEFAULT_BUDGET
from railnet.search.exact.model import PlanModel

# On these models one of CP-SAT's deterministic seconds takes ten to twenty real ones.
_DEFAULT_WORK = 2.0
_BRIEF_WORK = 0.2
_MOST_THREADS = 8


@dataclass
class Effort:
    """``work`` is in CP-SAT's deterministic seconds, so a run that only it limits repeats exactly."""

    work: float
    time_limit: float
    seed: int
    progress: Callable[[float | None], None]
    spent: float = 0.0
    nodes: int = 0
    interrupted: bool = False
    _started: float = field(default_factory=time.monotonic)

    @classmethod
    def of(
        cls, budget: int | None, time_limit: float | None, seed: int, progress: Callable[[float | None], None]
    ) -> Effort:
        if budget is not None:
            work = _DEFAULT_WORK * budget / DEFAULT_BUDGET
        else:
            work = _DEFAULT_WORK if time_limit is None else math.inf
        return cls(work, math.inf if time_limit is None else time_limit, seed, progress)

    def brief(self) -> Effort:
        """A small allowance for finishing touches, which are due even when this one is used up."""
        return Effort(_BRIEF_WORK, math.inf, self.seed, lambda fraction: None)

    @property
    def seconds_left(self) -> float:
        return self.time_limit - (time.monotonic() - self._started)

    @property
    def exhausted(self) -> bool:
        return self.interrupted or self.spent >= self.work or self.seconds_left <= 0

    @property
    def why_stopped(self) -> str:
        if self.interrupted:
            return "interrupted"
        return "time-limit" if self.time_limit < math.inf and self.spent < self.work else "budget"

    def solve(self, plan: PlanModel) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        """Minimise the model's objective, starting from its hint."""
        self._complete_hint(plan)
        solver = self._solver(self.work - self.spent)
        if self.work == math.inf:
            # Where only the clock counts the run cannot repeat anyway, so a second thread may search neighbourhoods.
            solver.parameters.num_workers = max(2, min(_MOST_THREADS, os.cpu_count() or 1))
        return solver, self._run(solver, plan)

    def _complete_hint(self, plan: PlanModel) -> None:
        """CP-SAT takes a hint as its first solution only if every variable has a value."""
        solver = self._solver(math.inf)
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.stop_after_first_solution = True
        if self._run(solver, plan) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            values = list(solver.response_proto.solution)
            plan.hint(range(len(values)), values)

    def _solver(self, work: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.parameters.max_deterministic_time = max(0.0, work)
        solver.parameters.max_time_in_seconds = max(0.0, self.seconds_left)
        solver.parameters.random_seed = self.seed % 2**31
        solver.parameters.num_workers = 1
        # CP-SAT's own handler would hide that Ctrl-C was pressed.
        solver.parameters.catch_sigint_signal = False
        return solver

    def _run(self, solver: cp_model.CpSolver, plan: PlanModel) -> cp_model.CpSolverStatus:
        # Only the main thread hears Ctrl-C, and only while it runs Python.
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(solver.solve, plan.cp)
            try:
                while not wait([running], timeout=0.2).done:
                    self.progress(
                        min(1, 1 - self.seconds_left / self.time_limit) if self.time_limit < math.inf else None
                    )
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                while not running.done():
                    solver.stop_search()
                    wait([running], timeout=0.05)
        status = running.result()
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {plan.cp.validate()}")
        self.spent += solver.deterministic_time
        self.nodes += solver.num_branches
        return status
