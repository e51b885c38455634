"""The Pareto front of weighted delay and average adjustments, and the choice of one plan from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from railnet.errors import InputError
from railnet.model.calls import Floats
from railnet.model.settings import Settings
from railnet.search.walker import Leaf

# As many as a person will compare. Each is explained, checked, saved and drawn.
MOST_PLANS = 10

_Plan = TypeVar("_Plan")


def pareto_front(leaves: Iterable[Leaf]) -> list[Leaf]:
    """The plans that no other beats on both objectives, one per pair of values, in order of weighted delay."""
    return unbeaten(sorted(leaves, key=lambda leaf: leaf.fuss), lambda leaf: leaf.objectives)


def unbeaten(plans: Iterable[_Plan], objectives: Callable[[_Plan], tuple[float, float]]) -> list[_Plan]:
    """The front of plans in any form. Of those that tie on both objectives, the first stays.

    >>> unbeaten([(3, 1), (1, 5), (2, 5)], objectives=tuple)
    [(1, 5), (3, 1)]
    """
    front: list[_Plan] = []
    for plan in sorted(plans, key=objectives):
        if not front or objectives(plan)[1] < objectives(front[-1])[1]:
            front.append(plan)
    return front


def thin(objectives: Sequence[tuple[float, float]], tolerance: float) -> list[int]:
    """The places of at most MOST_PLANS plans of a front: its ends, the Nash choice and its range, and a spread."""
    if len(objectives) <= MOST_PLANS:
        return list(range(len(objectives)))
    points = _scaled(np.array(objectives))
    kept = {0, len(points) - 1, len(_tolerated(objectives, tolerance)) - 1, nash(objectives, tolerance)}
    while len(kept) < MOST_PLANS:
        distances = np.abs(points[:, None] - points[sorted(kept)]).sum(axis=2).min(axis=1)
        distances[sorted(kept)] = -1
        kept.add(int(distances.argmax()))
    return sorted(kept)


def choose(objectives: Sequence[tuple[float, float]], settings: Settings) -> int:
    """The place on a front of the plan that the settings ask for."""
    if not isinstance(settings.choose, str):
        if settings.choose > len(objectives):
            plans = "only plan 1" if len(objectives) == 1 else f"plans 1 to {len(objectives)}"
            raise InputError(f"choose is {settings.choose}, but this front has {plans}. Choose among them.")
        return int(settings.choose) - 1
    if settings.choose == "nash":
        return nash(objectives, settings.tolerance)
    if settings.choose == "nash-mixed":
        return nash_mixed(objectives, settings.tolerance, settings.seed)
    return 0 if settings.choose == "least-delay" else len(objectives) - 1


def nash(objectives: Sequence[tuple[float, float]], tolerance: float) -> int:
    """Eq. 21 and 22 with both objectives picking the same plan: the least sum wins, and ties go to less delay.

    >>> nash([(100, 9.0), (101, 6.0), (105, 5.0), (150, 1.0)], tolerance=5)
    1
    """
    return int(_scaled(_tolerated(objectives, tolerance)).sum(axis=1).round(9).argmin())


def nash_mixed(objectives: Sequence[tuple[float, float]], tolerance: float, seed: int) -> int:
    """Eq. 21 and 22 as printed, with u = (1, 1) and a random start: the plan of highest mean probability."""
    values = _scaled(_tolerated(objectives, tolerance)).T
    count = values.shape[1]
    if count == 1:
        return 0
    # SciPy takes a third of a second to import, which the other choices need not pay.
    from scipy.optimize import LinearConstraint, minimize

    def joint_loss(mix: Floats) -> float:
        return float(values.sum(axis=0) @ (mix[:count] * mix[count:]))

    each_objective = np.kron(np.eye(2), np.ones(count))
    constraints = [LinearConstraint(each_objective, 1, 1), LinearConstraint(each_objective * values.ravel(), ub=1)]
    start = np.random.default_rng(seed).dirichlet(np.ones(count), size=2).ravel()
    solution = minimize(joint_loss, start, method="SLSQP", bounds=[(0, 1)] * (2 * count), constraints=constraints)
    return int(solution.x.reshape(2, count).mean(axis=0).round(9).argmax())


def _tolerated(objectives: Sequence[tuple[float, float]], tolerance: float) -> Floats:
    points = np.array(objectives, float)
    within: Floats = points[points[:, 0] <= points[0, 0] * (1 + tolerance / 100) + 1e-9]
    return within


def _scaled(points: Floats) -> Floats:
    span = np.ptp(points, axis=0)
    scaled: Floats = 0.1 + 0.9 * (points - points.min(axis=0)) / np.where(span > 0, span, 1)
    return scaled
