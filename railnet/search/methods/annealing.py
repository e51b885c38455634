"""The schedule of the annealing: how hot, for how long, from which plan, and when to stop."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle, islice, pairwise
from typing import NamedTuple

import numpy as np

from railnet.model.objectives import OBJECTIVES
from railnet.search.front import Objectives, non_dominated
from railnet.search.kernel.records import UNBOUNDED, Point, State
from railnet.search.methods.chains import MarkovChain, Schedule, SequenceChain, cool, expected_steps
from railnet.search.methods.task import Task
from railnet.search.sequencing.building import build_sequences, favouring_the_punctual, timetable_of
from railnet.search.statement.records import NEVER, Timing
from railnet.search.tables import Table, copied, same_rows
from railnet.search.tree import SearchTree, copy_state

# Always two, whatever the number of cores, so that the plan does not depend on the machine.
_CHAINS = 2

# Temperatures, as shares of the mean weighted delay of an affected train.
_RESTART_TEMPERATURE, _LONG_TEMPERATURE, _MILD_TEMPERATURE, _COOL, _COLD = 0.8, 0.5, 0.15, 0.01, 0.001
# The shares of the budget at which the coolings, the polish and the search for simpler plans end.
_COOLED, _POLISHED, _SIMPLIFIED = 0.86, 0.91, 0.96
_FIRST_COOLING_SHARE = 0.03
_MILD_SHARE, _MILD_LENGTH = 0.12, 8
_EXCHANGES = (0.5, 0.7, 0.85)
_STEPS_PER_LATE_CALL, _STEPS_PER_CALL = 3000, 90
_LEAST_STEPS = 60_000
# A case is settled once this many coolings have reached the same plan, and enough has been tried to trust them.
_HITS, _TRUSTED_SHARE, _TRUSTED_GROWTH = 7, 0.1, 32
# What an adjustment may cost in each chain, as a share of the mean weighted delay per adjustment.
_ADJUSTMENT_PRICES = (0.25, 1.0)

# A case is dense if so many calls are late.
_DENSE_CALLS = 200


class _Stage(NamedTuple):
    horizon: int  # in segments beyond a disturbance
    chains: int
    temperatures: tuple[float, float]
    until_used: float
    favours_the_punctual: bool


_STAGES = (
    _Stage(7, 8, (0.55, 0.1), 0.34, favours_the_punctual=True),
    _Stage(NEVER, 8, (0.12, 0.06), 0.56, favours_the_punctual=True),
    _Stage(NEVER, 4, (0.08, 0.04), 0.71, favours_the_punctual=True),
    _Stage(NEVER, 2, (0.05, 0.015), 0.83, favours_the_punctual=False),
)
# The kernel then anneals its plan from here.
_AFTER_TEMPERATURE = 0.08
# The last share of each stage is cold, so that chance does not decide which chains are the best.
_QUENCH_SHARE, _QUENCH_TEMPERATURE = 0.06, 0.015
# With fewer steps than this for each late call, a stage has fewer chains.
_LEAST_STEPS_PER_LATE_CALL = 3000
_BACKJUMPS = 60
# Explaining the best plan afterwards takes about so many times as long as reaching a known one.
_TIMES_TO_EXPLAIN = 2
# The budget keeps back the work of explaining so many plans. No further one is explained after this much work.
_PLANS_TO_EXPLAIN, MOST_EXPLAINING_STEPS = 6, 6_000_000


class Annealer:
    """Cools both chains again and again, for longer each time, until they keep agreeing or the budget is spent."""

    def __init__(self, task: Task, start: Table[Timing], work: int) -> None:
        self.task, self.problem, self.start = task, task.problem, start
        self._seeds = np.random.default_rng(task.settings.seed)
        self._tree = SearchTree(task.problem, task.settings.max_affected).without_alternatives()
        # What has been spent outside the two chains. What is done on one core takes as long as twice that on both.
        self._work, self._trials = _CHAINS * work, 0
        started = time.perf_counter()
        self._reached = start, self._state_at(start)
        time_limit = task.budget.time_limit - _TIMES_TO_EXPLAIN * (time.perf_counter() - started)
        steps = task.budget.steps - _CHAINS * min(MOST_EXPLAINING_STEPS, _PLANS_TO_EXPLAIN * self._tree.counters.work)
        self.budget = replace(
            task.budget,
            steps=max(steps, task.budget.steps / 2),
            time_limit=max(time_limit, task.budget.time_limit / 4),
        )
        self.chains = [MarkovChain(self._reached[1], self._seed()) for _ in range(_CHAINS)]
        for chain in self.chains:
            chain.run(0)
        self.base_steps = max(
            _LEAST_STEPS, _STEPS_PER_LATE_CALL * self._late_calls(start) + _STEPS_PER_CALL * len(start)
        )

    @property
    def work(self) -> int:
        return self._work + sum(chain.work for chain in self.chains)

    @property
    def trials(self) -> int:
        return self._trials + sum(chain.trials for chain in self.chains)

    @property
    def used(self) -> float:
        return self.budget.used(self.work)

    def run(self) -> str:
        """Search, and say why it ended."""
        converged = self._cool_repeatedly()
        self._anneal(self._best(), (_COOL, _COLD), (1 if converged else 4) * self.base_steps, _POLISHED)
        self._anneal(self._best(), (_COOL, _COLD), 4 * self.base_steps, _SIMPLIFIED, simplify=True)
        return "converged" if converged and not self.budget.interrupt.is_set() else self.budget.status(self.work)

    def front(self) -> list[tuple[Objectives, Table[Timing]]]:
        """The plans that none in either chain beats, the cheapest first."""
        return non_dominated((plan for chain in self.chains for plan in chain.plans()), lambda plan: plan[0])

    def _best(self) -> Table[Timing]:
        return copied(self.front()[0][1])

    def _cool_repeatedly(self) -> bool:
        """Independent coolings that agree show a case to be small. A large one gets one long cooling instead."""
        steps, share, least, hits = float(self.base_steps), _FIRST_COOLING_SHARE, UNBOUNDED, 0
        while (before := self.used) + 2 * share < _COOLED:
            self._anneal(self.start, (_RESTART_TEMPERATURE, _COOL), steps, before + share)
            if least == UNBOUNDED and self._is_dense() and self._resequence():
                return False
            for reached in sorted(int(chain.cooling.least_cost) for chain in self.chains):
                least, hits = min(least, reached), 1 if reached < least else hits + (reached == least)
            if hits >= _HITS and (self.used >= _TRUSTED_SHARE or steps >= _TRUSTED_GROWTH * self.base_steps):
                return True
            growth = 2 if hits > 1 else 4
            steps, share = steps * growth, (self.used - before) * growth
        self._cool_mildly()
        self._anneal(self._best(), (_LONG_TEMPERATURE, _COOL), math.inf, _COOLED, exchanges=_EXCHANGES)
        return False

    def _cool_mildly(self) -> None:
        """A high temperature frees the order of a long queue but loses a narrow optimum, so try low ones too."""
        steps, until_used = _MILD_LENGTH * self.base_steps, min(_COOLED, self.used + _MILD_SHARE)
        while self.used * (1 + _CHAINS * steps / max(1, self.work)) < until_used:
            self._anneal(self.start, (_MILD_TEMPERATURE, _COLD), steps, until_used)

    def _is_dense(self) -> bool:
        return self._late_calls(self._best()) >= _DENSE_CALLS and self.task.settings.max_affected is None

    def _late_calls(self, timetable: Table[Timing]) -> int:
        calls = self.problem.root.calls
        return int(((timetable["departure"] > calls["planned_departure"]) & ~calls["departed"]).sum())

    def _resequence(self) -> bool:
        """Settle the queue at the disturbance first, and then what follows from it. False where that cannot be done.

        Once the orders downstream are fitted to one queue, any other looks worse than it is. So several chains try
        their luck near the disturbance, and the better ones go on to the next stage.
        """
        start = self._best()
        if not (state := build_sequences(self.problem.statement, start)):
            return False
        states, least_steps = [state], _LEAST_STEPS_PER_LATE_CALL * self._late_calls(start)
        favoured = favouring_the_punctual(state, self.problem.statement, start)
        for horizon, most, temperatures, until_used, favours in _STAGES:
            if favours and self.used >= until_used:
                continue
            pairs = min(most // 2, max(1, (until_used - self.used) * expected_steps(self.budget) // least_steps // 2))
            chains = [SequenceChain(state, self._seed()) for state in islice(cycle(states), 2 * int(pairs))]
            if not (chains := [chain for chain in chains if chain.reach(horizon, favoured if favours else state)]):
                return False
            self._cool_sequences(chains, temperatures, until_used)
            states = [chain.state for chain in sorted(chains, key=lambda chain: chain.counters.cost)]
        with self._counting_work():
            leaf = self._tree.approach(timetable_of(states[0], start), _BACKJUMPS)
        if leaf:
            self._reached = leaf.timetable, copy_state(self._tree.state)
            for chain in self.chains:
                chain.take_over(self._reached[1])
                chain.run(0)
            self._anneal(self._best(), (_AFTER_TEMPERATURE, _COOL), math.inf, _COOLED, exchanges=_EXCHANGES)
        return leaf is not None

    def _cool_sequences(
        self, chains: list[SequenceChain], temperatures: tuple[float, float], until_used: float
    ) -> None:
        scale = _scale(self._best_point()) * self.problem.hours_per_cost * 3600
        schedule = self._schedule(scale, temperatures, math.inf, until_used, len(chains))
        warm, cold = schedule.part(0, 1 - _QUENCH_SHARE), schedule.part(1 - _QUENCH_SHARE, 1)
        self._cool(chains, replace(warm, cold=schedule.cold))
        self._cool(chains, replace(cold, hot=scale * _QUENCH_TEMPERATURE, cold=scale * _QUENCH_TEMPERATURE))
        self._work += sum(chain.work for chain in chains)
        self._trials += sum(chain.trials for chain in chains)

    def _anneal(
        self,
        start: Table[Timing],
        temperatures: tuple[float, float],
        steps: float,
        until_used: float,
        *,
        exchanges: tuple[float, ...] = (),
        simplify: bool = False,
    ) -> None:
        """One cooling of both chains, until each has made ``steps`` or the budget is used up to ``until_used``.

        At each of the ``exchanges``, given as shares of the cooling, the worse chain takes over the better one's plan.
        """
        if self.used >= until_used:
            return
        if not same_rows(start, self._reached[0]):
            self._reached = start, self._state_at(start)
        best = self._best_point()
        for chain, price in zip(self.chains, _ADJUSTMENT_PRICES, strict=True):
            chain.take_over(self._reached[1])
            chain.cooling.least_cost = UNBOUNDED
            chain.cooling.adjustment_price = simplify * price * _scale(best) / max(1, best.average_adjustments)
        schedule = self._schedule(_scale(best), temperatures, steps, until_used, _CHAINS)
        for since, until in pairwise((0, *exchanges, 1)):
            if since:
                better, worse = sorted(self.chains, key=lambda chain: chain.cooling.objective)
                worse.take_over(better.state)
            self._cool(self.chains, schedule.part(since, until))

    def _schedule(
        self, scale: float, temperatures: tuple[float, float], steps: float, until_used: float, chains: int
    ) -> Schedule:
        share = max(1e-9, until_used - self.used)
        steps = min(steps, share * self.budget.steps / chains)
        return Schedule(scale * temperatures[0], scale * temperatures[1], steps, share * self.budget.time_limit)

    def _cool(self, chains: Sequence[MarkovChain | SequenceChain], schedule: Schedule) -> None:
        def report() -> None:
            objective = OBJECTIVES[self.problem.statement.objective]
            least = self._best_point().cost * self.problem.hours_per_cost * objective.units_per_hour
            work = self._work + sum(chain.work for chain in {*chains, *self.chains})
            self.budget.report(f"Searching: {objective.spoken(least)} of {objective.words} so far", work)

        cool(chains, schedule, self.budget, self.task.threads, report)

    def _state_at(self, timetable: Table[Timing]) -> State:
        with self._counting_work():
            self._tree.follow(timetable)
        return copy_state(self._tree.state)

    @contextmanager
    def _counting_work(self) -> Iterator[None]:
        before = self._tree.counters.work
        yield
        self._work += _CHAINS * int(self._tree.counters.work - before)

    def _seed(self) -> int:
        return int(self._seeds.integers(1, 2**32))

    def _best_point(self) -> Point:
        return min((chain.best() for chain in self.chains), key=lambda point: point.objective)


def _scale(plan: Point) -> float:
    return max(1, plan.cost) / max(1, plan.affected)
