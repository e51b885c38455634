"""Improve a plan and bound the best possible one, with as few restrictions as the effort allows.

A small network is solved whole. On a large one, the trains near the delay are solved with all others held in place.
If that ends in a proof, the restriction is then lifted by the opposite device: leaving the other trains out can only
make a plan cheaper, so if even then none is, the plan is optimal among all. Where a cheaper one appears, the trains
that it runs into join the model.
"""

from __future__ import annotations

import math

import numpy as np
from ortools.sat.python import cp_model

from railnet.check.conflicts import find_conflicts
from railnet.model.calls import Flags, Times
from railnet.model.scenario import Scenario
from railnet.search.exact.effort import Effort
from railnet.search.exact.model import PlanModel
from railnet.search.exact.objective import minimise_changes, minimise_weighted_delay
from railnet.search.exact.rules import obey_rules
from railnet.search.exact.scope import changed_calls, is_workable, near_the_delay, whole_trains
from railnet.search.exact.windows import Windows, cost_s, earliest_times, events, windows_of_better_plans

_SMALL_NETWORK_TRAINS = 12
# Half the last decimal of a score in hours.
_PRECISION_S = 0.18


class Prover:
    """Holds a legal plan and a valid bound at every moment, so that it can be interrupted at any."""

    def __init__(self, scenario: Scenario, start: Times, max_affected: int | None, effort: Effort) -> None:
        self.scenario, self.network, self.max_affected, self.effort = scenario, scenario.network, max_affected, effort
        self.best = start
        self.scope = ""
        self._earliest = earliest_times(scenario)
        self._bound_s = cost_s(self.network, self._earliest)

    @property
    def proven(self) -> bool:
        return self._meets(self._bound_s)

    @property
    def lower_bound_h(self) -> float:
        if self.proven:
            return round(self._cost_s(self.best) / 3600, 4)
        return math.floor(self._bound_s / 3600 * 1e4) / 1e4

    def run(self) -> None:
        if self.proven:
            return
        unfinished = whole_trains(self.network, self.network.planned.arrival >= self.scenario.now_s)
        if len(np.unique(self.network.calls.train[unfinished])) <= _SMALL_NETWORK_TRAINS:
            self._solve_whole()
        else:
            self._solve_near_the_delay()
            if self.proven:
                self._lift_restriction()

    def _solve_whole(self) -> None:
        everything = np.ones(len(self._earliest), bool)
        found, bound_s = self._minimise(windows_of_better_plans(self.scenario, self._earliest, self.best, everything))
        self._bound_s = max(self._bound_s, bound_s)
        self._adopt(found)

    def _solve_near_the_delay(self) -> None:
        windows, scope = near_the_delay(self.scenario, self._earliest, self.best)
        found, bound_s = self._minimise(windows)
        if bound_s > self._bound_s + _PRECISION_S:
            self.scope, self._bound_s = scope, bound_s
        self._adopt(found)

    def _lift_restriction(self) -> None:
        free = whole_trains(self.network, changed_calls(self.network, self.best))
        while self.scope and not self.effort.exhausted:
            windows = windows_of_better_plans(self.scenario, self._earliest, self.best, free)
            if not is_workable(self.network, windows):
                return
            found, bound_s = self._minimise(windows)
            if self._meets(bound_s):
                self.scope = ""
            elif self._meets(self._cost_s(found)):
                return
            elif (in_the_way := self._in_the_way(found := self._tidy(found, free))).any():
                if not (in_the_way & ~free).any():
                    return
                free |= in_the_way
            else:
                self.best, self.scope = found, ""
                self._bound_s = max(cost_s(self.network, self._earliest), bound_s)

    def _in_the_way(self, times: Times) -> Flags:
        names = {train for conflict in find_conflicts(self.scenario, times) for train in conflict.trains}
        return self.network.timetable["train"].isin(names).to_numpy()

    def _minimise(self, windows: Windows) -> tuple[Times, float]:
        """The cheapest timetable found in the windows, which hold the best plan so far, and a bound on any there."""
        if self.effort.exhausted:
            return self.best, 0.0
        plan = self._model(windows, self.best)
        scale = minimise_weighted_delay(plan, self.best)
        solver, status = self.effort.solve(plan)
        if status == cp_model.INFEASIBLE:
            raise RuntimeError("The exact model rejects the plan that it started from.")
        found = self.best if status == cp_model.UNKNOWN else plan.read(solver, self.best)
        return found, solver.best_objective_bound / scale

    def _adopt(self, found: Times) -> None:
        if not self._meets(self._cost_s(found)):
            self.best = found
            self.best = self._tidy(found, np.ones(len(self._earliest), bool))

    def _tidy(self, times: Times, present: Flags) -> Times:
        """The timetable nearest to the planned one that is nowhere later than this one."""
        if self.effort.interrupted:
            return times
        free = whole_trains(self.network, changed_calls(self.network, times)) & present
        latest = np.maximum(events(times), events(self.network.planned))
        earliest = np.where(free[:, None], self._earliest, latest)
        plan = self._model(Windows(earliest, latest, self.network.planned.stop, times.stop, present), times)
        minimise_changes(plan)
        brief = self.effort.brief()
        solver, status = brief.solve(plan)
        self.effort.interrupted = brief.interrupted
        return plan.read(solver, times) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else times

    def _model(self, windows: Windows, hint: Times) -> PlanModel:
        plan = PlanModel(self.scenario, windows)
        obey_rules(plan, self.max_affected)
        plan.suggest(hint)
        return plan

    def _cost_s(self, times: Times) -> float:
        return cost_s(self.network, events(times))

    def _meets(self, bound_s: float) -> bool:
        return self._cost_s(self.best) <= bound_s + _PRECISION_S
