"""A strategy tree together with a state that moves through it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railnet.model.calls import Ints
from railnet.model.scores import Scores
from railnet.search.kernel import records
from railnet.search.kernel.policies import FOLLOW, KEEP_ORDER
from railnet.search.kernel.records import NEVER, NONE, OPEN, Array, State, Tree
from railnet.search.kernel.tree import PAUSED, REACHED_PLAN, dive, replay
from railnet.search.problem import Problem

NO_TARGET = np.zeros(0, records.TIMES)
NO_FRONT = np.zeros(0, records.POINT)
_SLICE_WORK = 2_000_000
_CACHE_MARGIN = 256
_CHANGING = ("calls", "trains", "places", "meter", "arcs", "suspects")


def empty_tree() -> Tree:
    return Tree(*(np.zeros(1, kind) for kind in (records.NODE, records.DECISION, records.CONFLICT, np.int64)))


def copy_state(state: State) -> State:
    """A state of its own, with an empty trail."""
    copies = {name: set_apart(array) for name, array in state._asdict().items() if name != "trail"}
    return state._replace(trail=np.empty_like(state.trail), **copies)


def set_apart(array: Array) -> Array:
    """A copy that shares no cache line with anything else. Two threads that write to one line slow each other badly."""
    room = np.empty(array.nbytes + 2 * _CACHE_MARGIN, np.uint8)[_CACHE_MARGIN:-_CACHE_MARGIN]
    # As bytes, because numpy copies records field by field.
    room[:] = array.view(np.uint8)
    return room.view(array.dtype)


def _lengthen(array: Array, length: int) -> Array:
    longer = np.empty(length, array.dtype)
    longer[: len(array)].view(np.uint8)[:] = array.view(np.uint8)
    return longer


def with_spare_arcs(state: State, spare: int) -> State:
    """The same state, with room for at least so many more arcs."""
    meter, used = state.meter[0], len(state.arcs)
    if meter["arcs_left"] >= spare:
        return state
    arcs = _lengthen(state.arcs, 2 * used + spare)
    arcs["next_in"][used:] = np.arange(used + 1, len(arcs) + 1)
    arcs["next_in"][-1] = meter["free_arc"]
    meter["free_arc"], meter["arcs_left"] = used, meter["arcs_left"] + len(arcs) - used
    return state._replace(arcs=arcs, trail=np.empty(32 * len(state.calls) + 2 * len(arcs) + 4096, records.CHANGE))


@dataclass(frozen=True, eq=False)
class Leaf:
    """A plan as the kernel found it."""

    node: int
    scores: Scores
    cost: int  # the weighted delay in the kernel's units
    fuss: int  # what breaks its ties: delay below the threshold, and added stops
    timetable: Array

    @property
    def objectives(self) -> tuple[float, float]:
        return self.scores.weighted_delay_h, self.scores.average_adjustments


class Walker:
    """Grows one tree. ``base`` is the node that jumps start from: the root, or the root of a section's tree."""

    def __init__(self, problem: Problem, max_affected: int | None = None, section: int = NONE) -> None:
        self.problem = problem
        self.state = with_spare_arcs(copy_state(problem.root), 1024)
        self.meter["max_affected"] = NEVER if max_affected is None else min(max_affected, NEVER)
        self.tree = empty_tree()
        self.node = NONE
        self._bases: dict[int, State] = {}
        self.add_root(section)

    @property
    def meter(self) -> records.Record:
        return self.state.meter[0]

    @property
    def nodes(self) -> Array:
        return self.tree.nodes[: self.tree.size[0]]

    def add_root(self, section: int) -> None:
        """Start a tree under the present node, for one section's conflicts or, with NONE, for all."""
        self._make_room()
        parent, self.node = self.node, int(self.tree.size[0])
        self.tree.size[0] += 1
        node, decision = self.tree.nodes[self.node], self.tree.decisions[self.node]
        for name in ("cost", "fuss", "affected"):
            node[name] = self.meter[name]
        node["parent"], node["section"], node["fate"], node["reason"] = parent, section, OPEN, records.NO_REASON
        node["first_child"] = node["next_sibling"] = node["adjustments"] = node["avoidance"] = NONE
        node["depth"] = self.tree.nodes[parent]["depth"] + 1 if parent != NONE else 0
        node["resolution_cost"] = node["rank"] = 0
        decision["strategy"], decision["action"] = records.ENTER, records.NOTHING
        decision["first"] = decision["second"] = decision["stop"] = decision["held"] = decision["incident"] = NONE
        decision["until"] = 0
        self.tree.conflicts[self.node]["kind"] = NONE
        self.meter["section"] = section
        self.base = self.node
        self._bases[self.base] = copy_state(self.state)

    def drop_root(self, base: int) -> None:
        """Take back the root just added, which had no conflict, and make another the base again."""
        del self._bases[self.base]
        self.tree.size[0] -= 1
        self.node, self.base = int(self.tree.nodes[self.base]["parent"]), base

    def visit(self, node: int) -> None:
        """Go to a node anywhere in the tree, and make its root the base."""
        self.base = next(above for above in reversed(self.path(node)) if above in self._bases)
        self.go_to(node)

    def go_to(self, node: int) -> None:
        """Replay the decisions from the base to one of its descendants."""
        base = self._bases[self.base]
        spent = {name: self.meter[name] for name in ("work", "trials", "max_affected")}
        if len(self.state.arcs) != len(base.arcs):
            self.state = copy_state(base)
        for name in _CHANGING:
            getattr(self.state, name).view(np.uint8)[:] = getattr(base, name).view(np.uint8)
        for name, value in spent.items():
            self.meter[name] = value
        self.meter["work"] += len(self.state.calls) // 4 + 2000
        spare = 2 * int(self.tree.nodes[node]["depth"] - self.tree.nodes[self.base]["depth"]) + 8
        self.state = with_spare_arcs(self.state, spare)
        replay(self.state, self.tree, node, self.base)
        self.node = node

    def dive(
        self, policy: int, target: Array = NO_TARGET, front: Array = NO_FRONT, halt: Callable[[], bool] | None = None
    ) -> Leaf | None:
        """Go down from the present node to a plan. None at a dead end, or if ``halt`` says so on the way."""
        self.meter["keep_order"] = policy == KEEP_ORDER
        ending = PAUSED
        while ending == PAUSED:
            self._make_room()
            until = int(self.meter["work"]) + _SLICE_WORK
            ending, self.node = dive(self.state, self.tree, self.node, policy, target, front, until)
            if ending == PAUSED and halt and halt():
                return None
        return self.leaf() if ending == REACHED_PLAN else None

    def first_plan(self, policy: int, retreats: int, halt: Callable[[], bool] | None = None) -> Leaf | None:
        """Dive, and from a dead end go back and try another branch, so many times at most."""
        leaf = self.dive(policy, halt=halt)
        for _ in range(retreats):
            if leaf or (halt and halt()) or (node := self.retreat()) == NONE:
                break
            self.go_to(node)
            leaf = self.dive(policy, halt=halt)
        return leaf

    def retreat(self) -> int:
        """Where to go on from a dead end: beside the last decision that made one of its trains give way."""
        path = np.array(self.path(self.node, self.base)[1:], int)
        decisions, conflict, calls = self.tree.decisions[path], self.tree.conflicts[self.node], self.state.calls
        waiting = calls[decisions["second"]]
        stuck = calls[[call for call in (conflict["leader"], conflict["follower"]) if call != NONE]]
        involved = np.isin(waiting["train"], stuck["train"]) | (waiting["group"] == stuck["group"][-1])
        # Keeping an order never leads to a dead end; changing one, or promising a track, can.
        risky = (decisions["strategy"] == records.OVERTAKE) | (decisions["action"] == records.AWAIT_TRACK)
        for blamed in (path[involved & risky], path):
            if len(others := self.open_children(self.tree.nodes["parent"][blamed])):
                return int(others[self.tree.nodes["depth"][others].argmax()])
        return self.any_open()

    def any_open(self) -> int:
        """The newest node of the base's tree that has not been followed, or NONE when that tree is finished."""
        still_open = np.flatnonzero(self.nodes["fate"][self.base :] == OPEN)
        return self.base + int(still_open[-1]) if len(still_open) else NONE

    def open_children(self, parents: Ints) -> Ints:
        """The children not yet followed, parent by parent and the best-ranked first."""
        nodes, found = self.tree.nodes, [parents[:0]]
        children = nodes["first_child"][parents]
        while len(children := children[children != NONE]):
            found.append(children[nodes["fate"][children] == OPEN])
            children = nodes["next_sibling"][children]
        children = np.concatenate(found)
        ordered: Ints = children[np.lexsort((children, nodes["rank"][children], nodes["depth"][children]))]
        return ordered

    def follow(self, timetable: Array) -> Leaf:
        """Explain a legal timetable as a path from the base. What no conflict calls for is left out of it."""
        self.go_to(self.base)
        leaf = self.dive(FOLLOW, timetable)
        if leaf is None:
            raise AssertionError("no path of strategies leads to this legal timetable")
        return leaf

    def path(self, node: int, since: int = 0) -> list[int]:
        """The nodes from ``since`` down to this one."""
        parents, path = self.tree.nodes["parent"], [node]
        while path[-1] != since:
            path.append(parents.item(path[-1]))
        return path[::-1]

    def leaf(self) -> Leaf:
        """The plan at the present node."""
        node = self.tree.nodes[self.node]
        timetable = np.empty(len(self.state.calls), records.TIMES)
        for name in ("arrival", "departure", "stop"):
            timetable[name] = self.state.calls[name]
        scores = self.problem.scores(timetable, int(node["affected"]), int(node["adjustments"]), int(node["avoidance"]))
        return Leaf(self.node, scores, int(node["cost"]), int(node["fuss"]), timetable)

    def _make_room(self) -> None:
        self.state = with_spare_arcs(self.state, 8)
        needed = int(self.tree.size[0]) + len(self.state.options)
        if needed > len(self.tree.nodes):
            nodes, decisions, conflicts = (_lengthen(array, 2 * needed + 4096) for array in self.tree[:3])
            self.tree = Tree(nodes, decisions, conflicts, self.tree.size)
