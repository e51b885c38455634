"""What replanning changes: the orders that are new, changed and withdrawn, and what new pins cost."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from railnet.analysis.orders import Order, placed_orders
from railnet.model.clock import format_clock, spoken_clock
from railnet.model.objectives import OBJECTIVES, Objective
from railnet.model.plan import Plan
from railnet.model.scenario import Scenario
from railnet.model.scores import Scores, objective_h
from railnet.model.solution import Earlier
from railnet.phrases import counted, listed

_CHANGES = ("new", "changed", "withdrawn")
_COLUMNS = ("section", "time", "train", "station", "order", "decision")


def compare(scenario: Scenario, plan: Plan, earlier: Earlier, objective: str) -> dict[str, Any]:
    """A plan against the one that it was made after, as ``summary.json`` has it under ``after``."""
    orders = sorted(_order_changes(scenario, plan, earlier), key=lambda order: order["time"].zfill(9))
    counts = Counter(order["change"] for order in orders)
    pins = [pin.words for pin in scenario.pins if pin.words not in earlier.pins]
    cost_h = objective_h(plan.scores, objective) - objective_h(earlier.unpinned or earlier.scores, objective)
    costs = _cost_words(plan.scores, earlier, len(pins), OBJECTIVES[objective])
    return {
        "now": format_clock(earlier.now_s),
        "earlier": asdict(earlier.scores),
        "new_pins": pins,
        "pin_cost_h": round(cost_h, 4) if pins else None,
        **{change: counts[change] for change in _CHANGES},
        "words": f"Against the plan of {spoken_clock(earlier.now_s)}, {_count_words(counts)}. {costs}",
        "orders": orders,
    }


def _order_changes(scenario: Scenario, plan: Plan, earlier: Earlier) -> Iterator[dict[str, Any]]:
    """An order that was carried out is not withdrawn, and one that is only worded anew has not changed."""
    network, differs = scenario.network, plan.times.differs_from(earlier.times)
    retimed = {network.train_names[train] for train in network.calls.train[differs].tolist()}
    old, new = ({_purpose(o): o for o in placed_orders(network, each.times, each.orders)} for each in (earlier, plan))
    for purpose, order in (old | new).items():
        call, was = order["call"], old[purpose]["order"] if purpose in old else ""
        overtaken = order["action"] == "send-ahead" and order["other_train"] in retimed
        if not (differs[call] or differs[call - order["approach"]] or overtaken):
            continue
        row = {column: order[column] for column in _COLUMNS}
        if purpose not in new:
            if not (scenario.arrived if order["approach"] else scenario.departed)[call]:
                yield {"change": "withdrawn", **row, "was": ""}
        elif order["order"] != was:
            yield {"change": "changed" if was else "new", **row, "was": was}


def _purpose(order: Order) -> tuple[int, str, str]:
    """What two orders have in common if one replaces the other."""
    if order["action"] == "send-ahead":
        return order["call"], "send-ahead", order["other_train"]
    return order["call"], order["action"] if order["action"] == "switch" else "run" if order["approach"] else "wait", ""


def _count_words(counts: Counter[str]) -> str:
    found = [(counts[change], change) for change in _CHANGES if counts[change]]
    if not found:
        return "no order changes"
    (count, change), *others = found
    first = f"{counted(count, 'order')} {'is' if count == 1 else 'are'} {change}"
    return listed([first, *(f"{count:,} {change}" for count, change in others)])


def _cost_words(scores: Scores, earlier: Earlier, new_pins: int, objective: Objective) -> str:
    before, after = objective.of(earlier.scores), objective.of(scores)
    course = "stays at" if before == after else f"goes from {objective.spoken(before)} to"
    words = f"{objective.words.capitalize()} {course} {objective.spoken(after)}."
    if not new_pins:
        return words
    unpinned = objective.of(earlier.unpinned or earlier.scores)
    cost = objective.spoken(after - unpinned) if after > unpinned else "nothing"
    without = f": without {'it' if new_pins == 1 else 'them'}, the news would leave {objective.spoken(unpinned)}"
    subject = "The new pin costs" if new_pins == 1 else f"The {new_pins} new pins cost"
    return f"{words} {subject} {cost}{without if earlier.unpinned else ''}."
