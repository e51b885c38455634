"""Markov chains of the annealing, and cooling several of them side by side."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from railnet.search.budget import Budget
from railnet.search.front import Objectives
from railnet.search.kernel.anneal import Chain, Cooling, anneal
from railnet.search.kernel.records import UNBOUNDED, Point, State
from railnet.search.sequencing.anneal import resequence
from railnet.search.sequencing.building import copy_sequences
from railnet.search.sequencing.records import Sequences
from railnet.search.statement.records import Timing
from railnet.search.tables import Table, copied, rows, table
from railnet.search.tree import copy_state, with_spare_arcs

_FRONT_SLOTS = 24
# What a label of the sequencing takes, in the kernel's steps.
_STEPS_PER_LABEL = 2.25
# The temperature falls, and the clock is read, between slices.
_SLICE_STEPS, _LEAST_SLICES = 1_000_000, 16
# A low guess at a chain's speed, by which a time limit is divided up.
_STEPS_PER_SECOND = 10_000_000
_PROGRESS_EVERY_S = 0.1


class MarkovChain:
    """One state that is annealed, and the best plans that it has met."""

    def __init__(self, state: State, seed: int) -> None:
        self.state, calls = copy_state(state), len(state.calls)
        self.state.counters["random"], self.state.counters["work"], self.state.counters["trials"] = seed, 0, 0
        front, timetables = copied(table(Point, _FRONT_SLOTS)), copied(table(Timing, 0), _FRONT_SLOTS * calls)
        self.kept = Chain(copied(table(Cooling)), np.zeros(calls, np.int64), front, timetables)
        self.cooling = self.kept.cooling[0]

    @property
    def work(self) -> int:
        return int(self.state.counters[0].work)

    @property
    def trials(self) -> int:
        return int(self.state.counters[0].trials)

    def take_over(self, state: State) -> None:
        own, self.state = self.state.counters, copy_state(state)
        for name in ("random", "work", "trials"):
            self.state.counters[name] = own[name]
        self.cooling.candidate_count = 0

    def run(self, steps: int, temperature: float = 0.0) -> None:
        self.cooling.temperature = temperature
        self.state = with_spare_arcs(self.state, 1024 + len(self.state.calls))
        anneal(self.state, self.kept, steps)

    def best(self) -> Point:
        return self.kept.front[int(self.kept.front["objective"].argmin())]

    def plans(self) -> list[tuple[Objectives, Table[Timing]]]:
        calls = len(self.state.calls)
        return [
            (
                Objectives(point.objective, point.average_adjustments, point.affected, point.adjustments),
                self.kept.timetables[slot * calls : (slot + 1) * calls],
            )
            for slot, point in enumerate(rows(Point, self.kept.front))
            if point.objective < UNBOUNDED
        ]


class SequenceChain:
    """The orders on each line as far as a horizon, annealed."""

    def __init__(self, state: Sequences, seed: int) -> None:
        self.state = copy_sequences(state)
        self.counters = self.state.counters[0]
        self.counters.random, self.counters.work, self._first_move = seed, 0, self.counters.move

    @property
    def work(self) -> int:
        return int(self.counters.work * _STEPS_PER_LABEL)

    @property
    def trials(self) -> int:
        return int(self.counters.move - self._first_move)

    def reach(self, horizon: int, weighed_like: Sequences) -> bool:
        """False if the trains further on find no order."""
        self.state = self.state._replace(to_go=weighed_like.to_go)
        for name in ("arrival_weight", "departure_weight"):
            self.state.visits[name] = weighed_like.visits[name]
        self.counters.horizon, self.counters.is_stale = horizon, True
        return resequence(self.state, 0)

    def run(self, steps: int, temperature: float) -> None:
        self.counters.temperature = temperature
        resequence(self.state, int(steps / _STEPS_PER_LABEL) + 1)


@dataclass(frozen=True)
class Schedule:
    """A temperature that falls geometrically while each chain makes ``steps``, or for ``seconds`` if that is less."""

    hot: float
    cold: float
    steps: float
    seconds: float

    def temperature(self, done: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** done)

    def part(self, since: float, until: float) -> "Schedule":
        length = until - since
        return Schedule(self.temperature(since), self.temperature(until), self.steps * length, self.seconds * length)


def expected_steps(budget: Budget) -> float:
    """About the work that a budget allows."""
    return min(budget.steps, 2 * _STEPS_PER_SECOND * budget.time_limit)


def cool(
    chains: Sequence[MarkovChain | SequenceChain],
    schedule: Schedule,
    budget: Budget,
    threads: int,
    report: Callable[[], None],
) -> None:
    """Each chain's temperature follows its own work, so none waits for another and any thread may run it."""
    started, waiting = time.perf_counter(), deque((chain, chain.work) for chain in chains)
    timed_steps = schedule.seconds * _STEPS_PER_SECOND * min(1, threads / len(chains))
    slice_steps = int(min(_SLICE_STEPS, min(schedule.steps, timed_steps) / _LEAST_SLICES)) + 1

    def run_slices() -> None:
        while not budget.interrupt.is_set():
            try:
                chain, since = waiting.popleft()
            except IndexError:
                return
            done = max((chain.work - since) / schedule.steps, (time.perf_counter() - started) / schedule.seconds)
            if done < 1:
                chain.run(slice_steps, schedule.temperature(done))
                waiting.append((chain, since))

    with ThreadPoolExecutor(threads) as pool:
        running = [pool.submit(run_slices) for _ in range(min(threads, len(chains)))]
        try:
            # Only the main thread hears Ctrl-C, and only while it runs Python.
            while wait(running, _PROGRESS_EVERY_S).not_done:
                report()
        except BaseException:
            budget.interrupt.set()
            raise
    for thread in running:
        thread.result()
    report()
