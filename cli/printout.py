"""A result on the terminal: what happened, what the plan saves, the alternatives, and the first orders."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from .console import counted, heading, note, print_table, say

if TYPE_CHECKING:
    from railnet import Result, Scores

_MOST_PLANS = 10
_FIRST_ORDERS = 6
_SCORE_HEADINGS = (
    "Weighted\ndelay (h)",
    "Total\ndelay (h)",
    "Affected\ntrains",
    "Adjustments\nin all",
    "Adjustments\nper train",
)
_ENDINGS = {
    "exhausted": "and left no branch open",
    "converged": "until it stopped improving",
    "budget": "until its budget was spent",
    "time-limit": "until the time limit",
    "interrupted": "until it was interrupted: this is the best plan so far",
}


def print_result(result: Result, out: Path, *, html: bool) -> None:
    """Everything that `reschedule` says when it is done."""
    say()
    for disturbance in result.disturbances:
        say(f"{disturbance}.", "bold")
    say(_saving(result))
    say()
    method = result.settings.method
    others = {name: scores for name, scores in result.baselines.items() if name != method}
    _print_scores({method: result.plan.scores} | others, "Method", bold=0)
    _print_search(result)
    _print_front(result)
    _print_orders(result)
    for text in (*result.notes, *_formula_notes(result)):
        say()
        note(text)
    say()
    say(f"Saved in {out}." + (f" Open {out / 'report.html'} to see the plan." if html else ""), "green")


def _print_scores(scores: Mapping[str, Scores], title: str, *, bold: int | None = None) -> None:
    """A row of figures for each timetable."""
    rows = [
        (
            name,
            f"{s.weighted_delay_h:.2f}",
            f"{s.total_delay_h:.2f}",
            s.affected_trains,
            s.adjustments,
            f"{s.average_adjustments:.2f}",
        )
        for name, s in scores.items()
    ]
    print_table((title, *_SCORE_HEADINGS), rows, bold=bold)


def _formula_notes(result: Result) -> list[str]:
    from railnet.io.plans import bare_formulas

    return [
        f"timetable.csv spells {name} as the network's own file does, and a spreadsheet takes that for a formula. "
        "Put an apostrophe before such names in the network, or use `railnet export --to xlsx`."
        for name in sorted(bare_formulas(result.network))[:1]
    ]


def _saving(result: Result) -> str:
    scores, sections = result.plan.scores, len(result.summary["sections"])
    if not scores.affected_trains:
        late = "No train is late by more than the delay threshold." if sections else "No train is delayed."
        return late if len(result.plan.orders) else f"{late} The timetable stays as planned."
    comparisons = [
        f"{abs(change):.0%} {'less' if change < 0 else 'more'} than {name}"
        for name, baseline in result.baselines.items()
        if baseline.weighted_delay_h and abs(change := scores.weighted_delay_h / baseline.weighted_delay_h - 1) >= 0.005
    ]
    against = f", {' and '.join(comparisons)}" if comparisons else ""
    reach = f"{counted(scores.affected_trains, 'train')} in {counted(sections, 'section')}"
    return f"The plan affects {reach}. Its weighted delay is {scores.weighted_delay_h:.2f} h{against}."


def _print_search(result: Result) -> None:
    search = result.search
    if search.status == "baseline":
        return
    say()
    tried = f"The search tried {search.nodes:,} {'strategy' if search.nodes == 1 else 'strategies'}"
    ending = f", {_ENDINGS[search.status]}" if search.status in _ENDINGS else ""
    exhaustive = "" if search.exhaustive or search.lower_bound_h is not None else " It was not exhaustive."
    say(f"{tried} in {search.seconds:.1f} s{ending}.{exhaustive}")
    if search.lower_bound_h is not None:
        proof = "Proven optimal. " if search.status == "optimal" else ""
        gap = "" if search.gap_percent is None else f", gap {search.gap_percent:.1f}%"
        scope = f" Scope: {search.scope.rstrip('.')}." if search.scope else ""
        say(f"{proof}Lower bound on weighted delay {search.lower_bound_h:.2f} h{gap}.{scope}")


def _print_front(result: Result) -> None:
    plans = result.plans
    if len(plans) == 1:
        if result.search.status != "baseline":
            say("The front has one plan.")
        return
    where = f" of {result.front['section'].iloc[0]}" if result.front["section"].iloc[0] else ""
    heading(f"The front{where}: {len(plans)} plans that trade delay against adjustments")
    # Evenly spaced plans show the whole trade-off where the first few would show one corner of it.
    places = {round(step * (len(plans) - 1) / (_MOST_PLANS - 1)) for step in range(_MOST_PLANS)}
    shown = [plan for place, plan in enumerate(plans) if place in places or plan is result.plan]
    labels = {f"{plan.number}{' chosen' * (plan is result.plan)}": plan.scores for plan in shown}
    _print_scores(labels, "Plan", bold=shown.index(result.plan))
    rest = f"plans.csv has all {len(plans)}. " if len(shown) < len(plans) else ""
    say(f"{rest}Pick another with --choose NUMBER.", "dim")


def _print_orders(result: Result) -> None:
    orders = result.plan.orders
    if orders.empty:
        return
    heading(f"The first {_FIRST_ORDERS} of {len(orders):,} orders" if len(orders) > _FIRST_ORDERS else "Orders")
    first = orders.sort_values("time", kind="stable", key=lambda times: times.str.zfill(9)).head(_FIRST_ORDERS)
    for time, order in zip(first["time"], first["order"], strict=True):
        say(order, lead=f"{time}  ", lead_style="cyan")
