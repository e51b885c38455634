"""A lower bound for every legal plan, by Lagrangian relaxation.

With a price on each instant of each resource, the trains' cheapest paths less the worth of all capacity cost no more
than any legal plan. The volume algorithm of Barahona and Anbil (2000), a subgradient method with momentum, raises the
prices where too many trains want to be. Cuts that the paths break get prices too, for as long as they matter.
"""

from collections.abc import Callable

import numpy as np

from railnet.model.calls import Floats
from railnet.search.exact.cuts import Cuts, chosen, united
from railnet.search.exact.paths import route_trains
from railnet.search.exact.relaxation import relax, with_cuts
from railnet.search.exact.separation import find_cuts
from railnet.search.exact.spacing import spacing_of
from railnet.search.statement.building import Statement
from railnet.search.statement.costs import cost_s, events
from railnet.search.statement.records import Timing
from railnet.search.tables import Table

_MOMENTUM = 0.96
# A step is this share of the one that would close the gap. It grows with success, and shrinks after so many failures.
_FIRST_PACE, _FASTEST_PACE, _SLOWEST_PACE = 0.1, 2.0, 1e-4
_GROWTH, _SHRINKAGE, _PATIENCE = 1.1, 0.66, 14
# A cut's price moves so many times as fast as an instant's, since a claim covers several instants.
_CUT_PACE = 3.0
_STEPS_PER_ROUND, _MOST_NEW_CUTS = 30, 1500
# Floating-point sums could otherwise put a bound that is tight a trifle over the optimum.
_ROUNDING_S = 0.01
# What a step costs beside its paths and prices, in the time that a cell takes.
_CELLS_PER_STEP = 10_000


def lagrangian_bound_s(statement: Statement, incumbent: Table[Timing], halt: Callable[[int], bool]) -> float:
    """The bound once steps no longer gain, or once ``halt``, given the cells visited so far, says so."""
    ascent = _Ascent(statement, incumbent)
    while ascent.may_gain and not halt(ascent.work):
        ascent.step()
    return max(0.0, ascent.past_s + ascent.best_s - _ROUNDING_S)


class _Ascent:
    """``prices``, ``limits`` and ``direction`` have an entry for each instant of each resource, then for each cut."""

    def __init__(self, statement: Statement, incumbent: Table[Timing]) -> None:
        self.statement, self.spacing = statement, spacing_of(statement)
        self.relaxation, self.limits, self.past_s = relax(statement, self.spacing, incumbent)
        self.target_s = cost_s(statement, events(incumbent)) - self.past_s
        self.instants, self.prices = len(self.limits), np.zeros(len(self.limits))
        self.pace, self.failures, self.steps, self.work = _FIRST_PACE, 0, 0, 0
        self.times, self.stops = np.zeros((2, len(self.relaxation.events), _STEPS_PER_ROUND), np.int64)
        self.best_s, self.direction = self._dual(self.prices)

    @property
    def may_gain(self) -> bool:
        return self.pace > _SLOWEST_PACE and self.best_s < self.target_s

    def step(self) -> None:
        paths, column = self.relaxation.events, self.steps % _STEPS_PER_ROUND
        self.times[:, column], self.stops[:, column], self.steps = paths["time"], paths["stop"], self.steps + 1
        if self.steps % _STEPS_PER_ROUND == 0:
            self._renew_cuts()
        usable = np.where(self.prices > 0, self.direction, self.direction.clip(0))
        move = np.r_[usable[: self.instants], _CUT_PACE * usable[self.instants :]]
        # Paths that break nothing yet may break a cut at the end of the round.
        length = self.pace * (self.target_s - self.best_s) / ((usable * move).sum() or 1)
        bound_s, excess = self._dual(trial := (self.prices + length * move).clip(0))
        self.direction += (1 - _MOMENTUM) * (excess - self.direction)
        if bound_s > self.best_s + _ROUNDING_S:
            self.best_s, self.prices, self.failures = bound_s, trial, 0
            self.pace = min(_FASTEST_PACE, self.pace * _GROWTH) if (move * excess).sum() > 0 else self.pace
        elif (self.failures + 1) < _PATIENCE:
            self.failures += 1
        else:
            self.pace, self.failures = self.pace * _SHRINKAGE, 0

    def _renew_cuts(self) -> None:
        """A new cut has no price yet, and one that is dropped had none, so the bound stays."""
        own = slice(self.instants, None)
        new = find_cuts(self.statement, self.spacing, self.relaxation, self.times, self.stops)
        new = chosen(new, np.sort(np.argsort(-new.excess, kind="stable")[:_MOST_NEW_CUTS]))
        kept = np.flatnonzero((self.prices[own] > 0) | (self.direction[own] > 0))
        cuts = united(chosen(Cuts(self.relaxation.cut_terms, self.limits[own], self.direction[own]), kept), new)
        self.relaxation = with_cuts(self.relaxation, cuts)
        self.prices = np.r_[self.prices[: self.instants], self.prices[own][kept], np.zeros(len(new.limits))]
        self.limits = np.r_[self.limits[: self.instants], cuts.limits]
        self.direction = np.r_[self.direction[: self.instants], cuts.excess]

    def _dual(self, prices: Floats) -> tuple[float, Floats]:
        """The bound at these prices, and by how much the paths are then over each limit."""
        relaxation = self.relaxation
        np.cumsum(prices[: self.instants], out=relaxation.summed[1:])
        relaxation.signs[:], relaxation.cut_sums[:], relaxation.cut_prices[:] = 0, 0, prices[self.instants :]
        total_s, cells = route_trains(relaxation)
        self.work += cells + len(prices) + _CELLS_PER_STEP
        used = np.r_[-np.cumsum(relaxation.signs[:-1]), relaxation.cut_sums]
        return total_s - float((prices * self.limits).sum()), used - self.limits
