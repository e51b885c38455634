"""Improve a plan and bound the best possible one, with as few restrictions as the effort allows.

A small network is solved whole. On a large one, the trains near the delay are solved with all others held in place.
If that ends in a proof, the restriction is then lifted by the opposite device: leaving the other trains out can only
make a plan cheaper, so if even then none is, the plan is optimal among all. Where a cheaper one appears, the trains
that it runs into join the model.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railnet.check.conflicts import find_conflicts
from railnet.model.calls import Flags
from railnet.model.settings import Settings
from railnet.search.budget import Budget
from railnet.search.exact.constraints import obey_rules
from railnet.search.exact.domains import Domains, domains_of_better_plans, domains_within
from railnet.search.exact.model import PlanModel
from railnet.search.exact.objective import minimise_changes, minimise_delay
from railnet.search.exact.scope import changed_calls, is_workable, near_the_delay, whole_trains
from railnet.search.exact.solver import Solver
from railnet.search.statement.building import Statement
from railnet.search.statement.costs import cost_s, events
from railnet.search.statement.records import Timing
from railnet.search.tables import Table

_SMALL_NETWORK_TRAINS = 40
# Half the last decimal of a score in hours.
_PRECISION_S = 0.18


class Proof(NamedTuple):
    """The best plan known, a bound for every legal plan, and perhaps a higher one for those within ``scope``."""

    timetable: Table[Timing]
    status: str  # optimal, optimal-in-scope, budget, time-limit or interrupted
    lower_bound_h: float
    scoped_bound_h: float | None
    scope: str
    nodes: int


def prove(statement: Statement, start: Table[Timing], settings: Settings, budget: Budget) -> Proof:
    """Minimise the objective with CP-SAT, from a legal plan that meets the limit on affected trains."""
    prover = _Prover(statement, start, settings.max_affected, solver := Solver(budget, settings.seed))
    with suppress(TimeoutError):
        prover.run()
    if prover.meets(prover.bound_s):
        return Proof(prover.best, "optimal", prover.in_hours(prover.bound_s), None, "", solver.nodes)
    status = "optimal-in-scope" if prover.meets(prover.scoped_s) else solver.why_stopped
    scoped_h = prover.in_hours(prover.scoped_s) if prover.scope else None
    return Proof(prover.best, status, prover.in_hours(prover.bound_s), scoped_h, prover.scope, solver.nodes)


class _Prover:
    """Holds a legal plan and a valid bound at every moment, so that it can be interrupted at any."""

    def __init__(self, statement: Statement, start: Table[Timing], max_affected: int | None, solver: Solver) -> None:
        self.statement, self.max_affected, self.solver = statement, max_affected, solver
        self.best = start
        self.scope = ""
        self.bound_s = self.scoped_s = cost_s(self.statement, self.statement.earliest)

    def in_hours(self, bound_s: float) -> float:
        if self.meets(bound_s):
            return round(self._cost_s(self.best) / 3600, 4)
        return math.floor(bound_s / 3600 * 1e4) / 1e4

    def run(self) -> None:
        if self.meets(self.bound_s) or self.solver.exhausted:
            return
        calls, everything = self.statement.calls, np.ones(len(self.best), bool)
        if (calls["last"] & ~calls["arrived"]).sum() <= _SMALL_NETWORK_TRAINS:
            domains = domains_of_better_plans(self.statement, self.best, everything)
            if is_workable(self.statement, domains):
                self._solve_whole(domains)
                return
        self._solve_near_the_delay()
        if self.meets(self.scoped_s):
            self._lift_restriction()

    def _solve_whole(self, domains: Domains) -> None:
        found, bound_s = self._minimise(domains)
        self.bound_s = max(self.bound_s, bound_s)
        self._adopt(found)

    def _solve_near_the_delay(self) -> None:
        domains, scope = near_the_delay(self.statement, self.best)
        found, bound_s = self._minimise(domains)
        if bound_s > self.bound_s + _PRECISION_S:
            self.scope, self.scoped_s = scope, bound_s
        self._adopt(found)

    def _lift_restriction(self) -> None:
        free = whole_trains(self.statement, changed_calls(self.statement, self.best))
        while not (self.meets(self.bound_s) or self.solver.exhausted):
            domains = domains_of_better_plans(self.statement, self.best, free)
            if not is_workable(self.statement, domains):
                return
            found, bound_s = self._minimise(domains)
            self.bound_s = max(self.bound_s, bound_s)
            if self.meets(self._cost_s(found)):
                return
            if (in_the_way := self._in_the_way(found := self._tidy(found, free))).any():
                if not (in_the_way & ~free).any():
                    return
                free |= in_the_way
            else:
                self.best, self.scope, self.scoped_s = found, "", self.bound_s

    def _in_the_way(self, times: Table[Timing]) -> Flags:
        conflicts = find_conflicts(self.statement.scenario, self.statement.times(times))
        return whole_trains(
            self.statement, np.isin(self.statement.source, [c for each in conflicts for c in each.calls])
        )

    def _minimise(self, domains: Domains) -> tuple[Table[Timing], float]:
        """The cheapest timetable found in the domains, which hold the best plan so far, and a bound on any there."""
        if self.solver.exhausted:
            return self.best, 0.0
        plan = self._model(domains, self.best)
        scale = minimise_delay(plan, self.best)
        solver, status = self.solver.solve(plan)
        if status == cp_model.INFEASIBLE:
            raise RuntimeError("The exact model rejects the plan that it started from.")
        found = self.best if status == cp_model.UNKNOWN else plan.read(solver, self.best)
        return found, solver.best_objective_bound / scale

    def _adopt(self, found: Table[Timing]) -> None:
        if not self.meets(self._cost_s(found)):
            self.best = found
            self.best = self._tidy(found, np.ones(len(self.best), bool))

    def _tidy(self, times: Table[Timing], present: Flags) -> Table[Timing]:
        """The timetable nearest to the planned one that is nowhere later than this one."""
        if self.solver.budget.out_of_time():
            return times
        free = whole_trains(self.statement, changed_calls(self.statement, times)) & present
        calls, now = self.statement.calls, events(times)
        is_fact = np.c_[calls["arrived"], calls["departed"]]
        latest = np.where(free[:, None] & ~is_fact, np.maximum(now, events(calls, "planned_")), now)
        domains = domains_within(self.statement, np.where(free[:, None], self.statement.earliest, now), latest, present)
        plan = self._model(replace(domains, may_stop=times["stop"], line=times["line"].astype(np.int64)), times)
        minimise_changes(plan)
        solver, status = self.solver.brief().solve(plan)
        return plan.read(solver, times) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else times

    def _model(self, domains: Domains, hint: Table[Timing]) -> PlanModel:
        plan = PlanModel(self.statement, domains, self.solver.budget.out_of_time)
        obey_rules(plan, self.max_affected)
        plan.suggest(hint)
        return plan

    def _cost_s(self, times: Table[Timing]) -> float:
        return cost_s(self.statement, events(times))

    def meets(self, bound_s: float) -> bool:
        return self._cost_s(self.best) <= bound_s + _PRECISION_S
