"""A strategy tree in the kernel's arrays, together with a state that moves through it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from railnet.model.calls import Ints
from railnet.model.scores import Scores, objective_h
from railnet.search.kernel.records import (
    UNBOUNDED,
    Action,
    Choices,
    Conflict,
    Counters,
    Decision,
    Fate,
    Node,
    Option,
    Point,
    Policy,
    State,
    Strategy,
    Tree,
)
from railnet.search.kernel.trail import ARCS_PER_DECISION
from railnet.search.kernel.tree import dive, replay
from railnet.search.problem import Problem
from railnet.search.statement.records import NEVER, NONE, Timing
from railnet.search.tables import Table, copied, overwrite, table, table_of

NO_TARGET, NO_FRONT = table(Timing, 0), table(Point, 0)
_SLICE_WORK = 300_000
_BACKJUMPS = 20
_CHANGING = ("calls", "trains", "resources", "counters", "scope", "arcs", "unchecked")
_SCRATCH = ("queue", "nearby", "conflict", "options")


def copy_state(state: State) -> State:
    """A state of its own, with an empty trail."""
    copies = {name: copied(getattr(state, name)) for name in (*_CHANGING, *_SCRATCH)}
    return state._replace(trail=copied(state.trail[:0], len(state.trail)), **copies)


def with_spare_arcs(state: State, spare: int) -> State:
    """The same state, with room for at least so many more arcs."""
    return state if state.counters["arcs_left"][0] >= spare else _with_arcs(state, 2 * len(state.arcs) + spare)


def _with_arcs(state: State, length: int) -> State:
    counters, used, arcs = state.counters[0], len(state.arcs), copied(state.arcs, length)
    arcs["next_in"][used:] = np.arange(used + 1, len(arcs) + 1)
    arcs["next_in"][-1] = counters.free_arc
    counters.free_arc, counters.arcs_left = used, counters.arcs_left + len(arcs) - used
    return state._replace(arcs=arcs, trail=copied(state.trail[:0], 32 * len(state.calls) + 2 * len(arcs) + 4096))


@dataclass(frozen=True, eq=False)
class Leaf:
    """A plan as the kernel found it."""

    node: int
    scores: Scores
    objective_h: float
    cost: int  # the same in the kernel's units
    tie_break: tuple[int, int]
    timetable: Table[Timing]


class SearchTree:
    """Grows one tree. ``base`` is the node that jumps start from: the end of the kept path, or a district's root."""

    def __init__(self, problem: Problem, max_affected: int | None = None, district: int = NONE) -> None:
        self.problem, self.arrays = problem, Tree(*map(copied, problem.path.arrays))  # type: ignore[arg-type]
        self.state = with_spare_arcs(copy_state(problem.root), 1024)
        self.limit_affected(max_affected)
        self.base = self.node = len(self.nodes) - 1
        if self.base:
            self.state = with_spare_arcs(self.state, self._most_arcs(self.base, 0))
            replay(self.state, self.arrays, self.base, 0)
            self.state.arcs["pinned"] = True
            self.state = self.state._replace(pinned=table(Choices, len(self.state.calls), self.state.calls))
        self._bases: dict[int, State] = {}
        self._make_base(district)

    @property
    def counters(self) -> Counters:
        return self.state.counters[0]

    @property
    def nodes(self) -> Table[Node]:
        return self.arrays.nodes[: self.arrays.size[0]]

    def ids(self, nodes: Ints | list[int]) -> Ints:
        """The numbers by which users know these nodes."""
        path, places = self.problem.path, np.asarray(nodes, np.int64)
        return np.where(
            places < len(path.ids), path.ids.take(places, mode="clip"), places - len(path.ids) + path.next_id
        )

    def limit_affected(self, most: int | None) -> None:
        self.counters.max_affected = NEVER if most is None else min(most, NEVER)

    def hold_to_latest_times(self, strictly: bool = True) -> Self:
        """Cut every node that misses a deadline or the limit on delay. Otherwise that only counts against it."""
        self.counters.max_overdue = 0 if strictly else UNBOUNDED
        return self

    def without_alternatives(self) -> Self:
        """On the way to a given plan, skip the strategies not taken. For a tree that nobody will look at."""
        for state in (self.state, *self._bases.values()):
            state.scope["alternatives"] = False
        return self

    def add_root(self, district: int) -> None:
        """Start a tree under the present node, for one district's conflicts or, with NONE, for all."""
        self._make_room()
        above, self.base = self.nodes[self.node], len(self.nodes)
        root = table(Node, parent=self.node, depth=above.depth + 1, settled_avoidance=above.settled_avoidance)
        for records, blank in zip(self.arrays, (root, table(Option), table(Conflict)), strict=False):
            records[self.base] = blank[0]  # type: ignore[index]
        self.arrays.size[0] += 1
        self.node = self.base
        self._make_base(district)

    def _make_base(self, district: int) -> None:
        node = self.nodes[self.base]
        node.cost, node.weighted, node.affected = self.counters.cost, self.counters.weighted, self.counters.affected
        node.district = self.state.scope[0].district = district
        self._bases[self.base] = self.state._replace(**{name: copied(getattr(self.state, name)) for name in _CHANGING})

    def drop_root(self, base: int) -> None:
        """Take back the root just added, which had no conflict, and make another the base again."""
        del self._bases[self.base]
        self.node, self.base = int(self.nodes[self.base].parent), base
        self.arrays.size[0] -= 1

    def visit(self, node: int) -> None:
        """Go to a node anywhere in the tree, and make its root the base."""
        self.base = next(above for above in reversed(self.path(node)) if above in self._bases)
        self.go_to(node)

    def go_to(self, node: int) -> None:
        """Replay the decisions from the base to one of its descendants."""
        base = self._bases[self.base] = with_spare_arcs(self._bases[self.base], self._most_arcs(node, self.base))
        kept = {name: self.state.counters[name].item() for name in ("work", "trials", "max_affected", "max_overdue")}
        if len(self.state.arcs) < len(base.arcs):
            self.state = copy_state(base)
        elif len(self.state.arcs) > len(base.arcs):
            base = self._bases[self.base] = _with_arcs(base, len(self.state.arcs))
        for name in _CHANGING:
            overwrite(getattr(self.state, name), getattr(base, name))
        for name, value in (kept | {"work": kept["work"] + len(base.calls) // 4 + 2000}).items():
            self.state.counters[name] = value
        replay(self.state, self.arrays, node, self.base)
        self.node = node

    def _most_arcs(self, node: int, since: int) -> int:
        depths = self.arrays.nodes["depth"]
        return ARCS_PER_DECISION * int(depths[node] - depths[since]) + 8

    def step(
        self, policy: Policy, target: Table[Timing] = NO_TARGET, front: Table[Point] = NO_FRONT, work: int = 1
    ) -> bool:
        """Open the present node and go down, for at least one layer and about so much work. True at an end."""
        self._make_room()
        self.state.scope["keep_order"] = policy == Policy.KEEP_ORDER
        self.node, ended = dive(self.state, self.arrays, self.node, policy.value, target, front, work)
        return ended

    def dive(
        self,
        policy: Policy,
        target: Table[Timing] = NO_TARGET,
        front: Table[Point] = NO_FRONT,
        halt: Callable[[], bool] = bool,
    ) -> Leaf | None:
        """Go down from the present node to a plan. None at a dead end, or if ``halt`` says so on the way."""
        while not self.step(policy, target, front, _SLICE_WORK):
            if halt():
                return None
        return self.leaf() if self.arrays.nodes["fate"][self.node] == Fate.PLAN else None

    def first_plan(
        self, policy: Policy, backjumps: int, halt: Callable[[], bool] = bool, target: Table[Timing] = NO_TARGET
    ) -> Leaf | None:
        """Dive, and from a dead end jump back and try another branch, so many times at most."""
        leaf = self.dive(policy, target, halt=halt)
        for _ in range(backjumps):
            if leaf or halt() or (node := self._backjump()) == NONE:
                break
            self.go_to(node)
            leaf = self.dive(policy, target, halt=halt)
        return leaf

    def _backjump(self) -> int:
        """Where to go on from a dead end: beside the last decision that made one of its trains give way."""
        path, calls = np.array(self.path(self.node, self.base)[1:], int), self.state.calls
        decisions, conflict = self.arrays.decisions[path], self.arrays.conflicts[self.node]
        waiting = calls[decisions["second"]]
        stuck = calls[[call for call in (conflict.leader, conflict.follower) if call != NONE]]
        tracks = np.append(self.state.claims["resource"], NONE)
        involved = np.isin(waiting["train"], stuck["train"]) | (tracks[waiting["stay"]] == tracks[stuck["stay"][-1]])
        # Keeping an order never leads to a dead end; changing one, or promising a track, can.
        risky = (decisions["strategy"] == Strategy.OVERTAKE) | (decisions["action"] == Action.AWAIT)
        for culprits in (path[involved & risky], path):
            if len(others := self.open_children(self.nodes["parent"][culprits])):
                return int(others[self.nodes["depth"][others].argmax()])
        return self.any_open()

    def any_open(self) -> int:
        """The newest node of the base's tree that has not been followed, or NONE when that tree is finished."""
        still_open = np.flatnonzero(self.nodes["fate"][self.base :] == Fate.OPEN)
        return self.base + int(still_open[-1]) if len(still_open) else NONE

    def open_children(self, parents: Ints) -> Ints:
        """The children not yet followed, parent by parent and the best-ranked first."""
        nodes, found = self.nodes, [parents[:0]]
        children = nodes["first_child"][parents]
        while len(children := children[children != NONE]):
            found.append(children[nodes["fate"][children] == Fate.OPEN])
            children = nodes["next_sibling"][children]
        children = np.concatenate(found)
        ordered: Ints = children[np.lexsort((children, nodes["rank"][children], nodes["depth"][children]))]
        return ordered

    def follow(self, timetable: Table[Timing]) -> Leaf:
        """Explain a legal timetable as a path from the base. What no conflict calls for is left out of it."""
        if leaf := self.approach(timetable):
            return leaf
        raise AssertionError("no path of strategies leads to this legal timetable")

    def approach(self, timetable: Table[Timing], backjumps: int = _BACKJUMPS) -> Leaf | None:
        """A plan with the orders, stops and lines of a timetable that need not be legal, as far as they can be kept."""
        self.go_to(self.base)
        return self.first_plan(Policy.FOLLOW, backjumps, target=timetable)

    def decide(self, conflict: Conflict, decision: Decision) -> None:
        """Go on from a plan by a decision that no strategy offers."""
        self._make_room()
        parent, self.node = self.node, len(self.nodes)
        self.arrays.size[0] += 1
        above = self.nodes[parent]
        self.arrays.conflicts[parent], self.arrays.conflicts[self.node] = table_of(Conflict, [conflict, Conflict()])
        self.arrays.decisions[self.node] = table(Option, 1, table_of(Decision, [decision]))[0]
        self.nodes["parent"][self.node] = parent
        replay(self.state, self.arrays, self.node, parent)
        known = {name: self.nodes[name][parent] for name in ("district", "settled_avoidance")}
        self.nodes[self.node] = table(Node, 1, self.state.counters, parent=parent, depth=above.depth + 1, **known)[0]
        above.fate, above.first_child = Fate.BRANCH, self.node

    def path(self, node: int, since: int = 0) -> list[int]:
        """The nodes from ``since`` down to this one."""
        parents, path = self.nodes["parent"], [node]
        while path[-1] != since:
            path.append(parents.item(path[-1]))
        return path[::-1]

    def leaf(self) -> Leaf:
        """The plan at the present node."""
        timetable = table(Timing, len(self.state.calls), self.state.calls)
        # The kernel's departure from a last call means nothing, and would make almost every train count as changed.
        last = self.problem.statement.calls["last"]
        timetable["departure"][last] = timetable["arrival"][last]
        scores = self.problem.scores(timetable, self.nodes[self.node])
        hours, counters = objective_h(scores, self.problem.statement.objective), self.counters
        ties = int(counters.weighted), int(counters.tie_break)
        return Leaf(self.node, scores, hours, int(counters.cost), ties, timetable)

    def _make_room(self) -> None:
        self.state = with_spare_arcs(self.state, 8)
        nodes, decisions, conflicts, size = self.arrays
        if (needed := int(size[0]) + len(self.state.options)) > len(nodes):
            length = 2 * needed + 4096
            self.arrays = Tree(copied(nodes, length), copied(decisions, length), copied(conflicts, length), size)
