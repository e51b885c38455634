"""The two rules of thumb that every plan is compared with. Each is one path down the strategy tree."""

from __future__ import annotations

from dataclasses import dataclass

from railnet.errors import NoPlanError
from railnet.model.settings import SearchReport, Settings
from railnet.search.budget import STEPS_PER_UNIT, Budget
from railnet.search.kernel.policies import CHEAPEST, FIRST_COME, KEEP_ORDER
from railnet.search.outcome import Front, Outcome, over_the_limit
from railnet.search.problem import Problem
from railnet.search.walker import Leaf, Walker

POLICIES = {"keep-order": KEEP_ORDER, "first-come": FIRST_COME}
_RETREATS = 400


@dataclass(frozen=True)
class Baseline:
    walker: Walker
    leaf: Leaf
    note: str = ""


def run_baselines(problem: Problem) -> dict[str, Baseline]:
    """Both baselines. Where one rule cannot be followed to a legal plan, another stands in and a note says so."""
    found = {name: _run(problem, policy) for name, policy in POLICIES.items()}
    stand_in = found["keep-order"] or found["first-come"] or _run(problem, CHEAPEST)
    if stand_in is None:
        raise NoPlanError("No legal plan was found. Raise max_extra_avoidance in rules.toml, or allow more overtaking.")
    note = "The rule of {} led to no legal plan here, so its figures are those of another simple rule."
    return {name: plan or Baseline(stand_in.walker, stand_in.leaf, note.format(name)) for name, plan in found.items()}


def _run(problem: Problem, policy: int) -> Baseline | None:
    walker = Walker(problem)
    leaf = walker.first_plan(policy, _RETREATS)
    return Baseline(walker, leaf) if leaf else None


def baseline_outcome(baseline: Baseline, settings: Settings, budget: Budget) -> Outcome:
    leaf, meter = baseline.leaf, baseline.walker.meter
    if settings.max_affected is not None and leaf.scores.affected_trains > settings.max_affected:
        raise over_the_limit(settings.max_affected, leaf.scores.affected_trains)
    work, nodes = int(meter["work"]) // STEPS_PER_UNIT, int(meter["trials"])
    report = SearchReport(status="baseline", exhaustive=False, seconds=budget.seconds, work=work, nodes=nodes)
    return Outcome(baseline.walker, [Front("", [leaf], 0)], [leaf], 0, report)
