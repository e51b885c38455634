"""The schedule of the annealing: how hot, for how long, from which plan, and when to stop."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railnet.model.settings import Settings
from railnet.search.budget import Budget
from railnet.search.front import unbeaten
from railnet.search.kernel import records
from railnet.search.kernel.anneal import anneal
from railnet.search.kernel.records import UNBOUNDED, Array
from railnet.search.problem import Problem
from railnet.search.walker import Walker, copy_state, set_apart, with_spare_arcs

# Always two, whatever the number of cores, so that the plan does not depend on the machine.
_LANES = 2
_FRONT_SLOTS = 24
_SLICE_STEPS = 1_000_000
# A low guess at a lane's speed, which only sets how often the clock is read under a time limit.
_STEPS_PER_SECOND = 10_000_000

# Temperatures, as shares of the mean weighted delay of an affected train.
_RESTART_HEAT, _LONG_HEAT, _MILD_HEAT, _COOL, _COLD = 0.8, 0.5, 0.15, 0.01, 0.001
# The shares of the budget at which the coolings, the polish and the search for simpler plans end.
_COOLED, _POLISHED, _SIMPLIFIED = 0.86, 0.91, 0.96
_FIRST_COOLING_SHARE = 0.03
_MILD_SHARE, _MILD_LENGTH = 0.12, 8
_MEETINGS = (0.5, 0.7, 0.85)
_STEPS_PER_CHANGED_CALL = 3000
_LEAST_STEPS = 60_000
# A case is settled once this many coolings have reached the same plan, and enough has been tried to trust them.
_HITS, _TRUSTED_SHARE, _TRUSTED_GROWTH = 7, 0.1, 32
# What an adjustment may cost in each lane, as a share of the mean weighted delay per adjustment.
_ADJUSTMENT_PRICES = (0.25, 1.0)


class _Lane:
    """One state that is annealed, and the best plans that it has met."""

    def __init__(self, problem: Problem, max_affected: int | None, seed: int) -> None:
        self._walker, calls = Walker(problem, max_affected), len(problem.source)
        self.state = copy_state(self._walker.state)
        self.state.meter["random"] = seed
        self.kept = records.Lane(
            dials=set_apart(np.zeros(1, records.DIALS)),
            hot_spots=np.zeros(calls, np.int32),
            front=set_apart(np.zeros(_FRONT_SLOTS, records.POINT)),
            timetables=np.empty((_FRONT_SLOTS, calls), records.TIMES),
        )
        self.kept.front["objective"] = UNBOUNDED
        self.dials = self.kept.dials[0]

    def start_from(self, timetable: Array) -> None:
        before = int(self._walker.meter["work"])
        self._walker.follow(timetable)
        self.take_over(self._walker.state)
        self.state.meter["work"] += self._walker.meter["work"] - before

    def take_over(self, state: records.State) -> None:
        own, self.state = self.state.meter[0], copy_state(state)
        for name in ("random", "work", "trials"):
            self.state.meter[name] = own[name]
        self.dials["hot_spot_count"] = 0

    def run(self, steps: int) -> None:
        self.state = with_spare_arcs(self.state, 1024 + len(self.state.calls))
        self.dials["until_work"] = self.state.meter[0]["work"] + steps
        anneal(self.state, self.kept)


class Annealer:
    """Cools both lanes again and again, for longer each time, until they keep agreeing or the budget is spent."""

    def __init__(self, problem: Problem, start: Array, settings: Settings, budget: Budget, threads: int) -> None:
        self.problem, self.start, self.budget, self.threads = problem, start, budget, threads
        seeds = np.random.SeedSequence(settings.seed).generate_state(_LANES).tolist()
        self.lanes = [_Lane(problem, settings.max_affected, seed) for seed in seeds]
        changed = int((start["departure"] != problem.root.calls["planned_departure"]).sum())
        self.base_steps = max(_LEAST_STEPS, _STEPS_PER_CHANGED_CALL * changed)
        self._each: Callable[..., object] = map

    @property
    def work(self) -> int:
        return sum(int(lane.state.meter[0]["work"]) for lane in self.lanes)

    @property
    def trials(self) -> int:
        return sum(int(lane.state.meter[0]["trials"]) for lane in self.lanes)

    @property
    def used(self) -> float:
        return self.budget.used(self.work)

    def run(self) -> str:
        """Search, and say why it ended."""
        with ThreadPoolExecutor(_LANES) as pool:
            self._each = pool.map if self.threads > 1 else map
            self._start_from(self.start)
            self._run_lanes(0)
            converged = self._cool_repeatedly()
            self._anneal(self._best(), (_COOL, _COLD), (1 if converged else 4) * self.base_steps, _POLISHED)
            self._anneal(self._best(), (_COOL, _COLD), 4 * self.base_steps, _SIMPLIFIED, simplify=True)
        return "converged" if converged and not self.budget.interrupted else self.budget.status(self.work)

    def front(self) -> list[tuple[tuple[float, float], Array]]:
        """The objectives and timetables of the plans that none in either lane beats, the cheapest first."""
        kept = [
            ((objective, average), lane.kept.timetables[slot])
            for lane in self.lanes
            for slot, (objective, _, average) in enumerate(lane.kept.front.tolist())
            if objective < UNBOUNDED
        ]
        return unbeaten(kept, lambda plan: plan[0])

    def _best(self) -> Array:
        return self.front()[0][1].copy()

    def _cool_repeatedly(self) -> bool:
        """Independent coolings that agree show a case to be small. A large one gets one long cooling instead."""
        steps, share, least, hits = float(self.base_steps), _FIRST_COOLING_SHARE, UNBOUNDED, 0
        while (before := self.used) + 2 * share < _COOLED:
            self._anneal(self.start, (_RESTART_HEAT, _COOL), steps, before + share)
            for reached in sorted(int(lane.dials["least_cost"]) for lane in self.lanes):
                least, hits = min(least, reached), 1 if reached < least else hits + (reached == least)
            if hits >= _HITS and (self.used >= _TRUSTED_SHARE or steps >= _TRUSTED_GROWTH * self.base_steps):
                return True
            growth = 2 if hits > 1 else 4
            steps, share = steps * growth, (self.used - before) * growth
        self._cool_mildly()
        self._anneal(self._best(), (_LONG_HEAT, _COOL), math.inf, _COOLED, meetings=_MEETINGS)
        return False

    def _cool_mildly(self) -> None:
        """Heat frees the order of a long queue but melts a narrow optimum, so try without, as often as is cheap."""
        steps, until_used = _MILD_LENGTH * self.base_steps, min(_COOLED, self.used + _MILD_SHARE)
        while self.used * (1 + _LANES * steps / max(1, self.work)) < until_used:
            self._anneal(self.start, (_MILD_HEAT, _COLD), steps, until_used)

    def _anneal(
        self,
        start: Array,
        heat: tuple[float, float],
        steps: float,
        until_used: float,
        *,
        meetings: tuple[float, ...] = (),
        simplify: bool = False,
    ) -> None:
        """One cooling of both lanes, until each has made ``steps`` or the budget is used up to ``until_used``.

        At each of the ``meetings``, given as shares of the cooling, the worse lane takes over the better one's plan.
        """
        used, work = self.used, self.work
        if used >= until_used:
            return
        self._start_from(start)
        steps = min(steps, (until_used - used) * self.budget.steps / _LANES)
        best = self._best_point()
        scale = max(1, best["cost"]) / max(1, self.lanes[0].state.meter[0]["affected"])
        for lane, price in zip(self.lanes, _ADJUSTMENT_PRICES, strict=True):
            lane.dials["least_cost"] = UNBOUNDED
            lane.dials["adjustment_price"] = simplify * price * scale / max(1, best["average_adjustments"])
        done, meetings_held = 0.0, 0
        while done < 1:
            for lane in self.lanes:
                lane.dials["temperature"] = scale * heat[0] * (heat[1] / heat[0]) ** done
            timed = (until_used - used) * self.budget.time_limit * _STEPS_PER_SECOND
            self._run_lanes(int(min(_SLICE_STEPS, min(steps, timed) / 16)) + 1)
            hours = self._best_point()["cost"] * self.problem.hours_per_cost
            self.budget.report(f"Searching: {hours:.2f} h of weighted delay so far", self.work)
            done = max((self.work - work) / _LANES / steps, (self.used - used) / (until_used - used))
            if sum(done >= meeting for meeting in meetings) > meetings_held:
                meetings_held += 1
                better, worse = sorted(self.lanes, key=lambda lane: lane.dials["objective"])
                worse.take_over(better.state)

    def _start_from(self, timetable: Array) -> None:
        first, *others = self.lanes
        first.start_from(timetable)
        for lane in others:
            lane.take_over(first.state)

    def _run_lanes(self, steps: int) -> None:
        list(self._each(lambda lane: lane.run(steps), self.lanes))  # type: ignore[call-overload]

    def _best_point(self) -> records.Record:
        points = np.concatenate([lane.kept.front for lane in self.lanes])
        return points[points["objective"].argmin()]
