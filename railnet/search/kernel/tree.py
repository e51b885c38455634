"""Growing the strategy tree: from one node down to a plan, with a child for every strategy on the way."""

from __future__ import annotations

from railnet.search.kernel.decisions import bind_call, bind_pair, breaks_avoidance, resolution_cost, take
from railnet.search.kernel.detection import find_conflict
from railnet.search.kernel.jit import entry, inline, inner
from railnet.search.kernel.ledger import ARCS_PER_DECISION, checkpoint, enqueue, objective, rewind, suspect
from railnet.search.kernel.policies import (
    CHEAPEST,
    FOLLOW,
    PREFERENCES,
    PUBLISHED,
    baseline_rank,
    option_towards,
    preference,
)
from railnet.search.kernel.records import (
    BRANCH,
    DEAD_END,
    DOMINATED,
    NEVER,
    NO_REASON,
    NONE,
    OPEN,
    PLAN,
    PRUNED,
    SELECTION,
    TOO_MANY_AFFECTED,
    TOO_MUCH_AVOIDANCE,
    UNBOUNDED,
    Array,
    Record,
    State,
    Tree,
)
from railnet.search.kernel.reference import by_reference
from railnet.search.kernel.scores import count_adjustments, most_extra_avoidance
from railnet.search.kernel.stations import overtakes_at
from railnet.search.kernel.strategies import list_options
from railnet.search.kernel.timing import retime, settle

REACHED_PLAN, STUCK, PAUSED = range(3)


@entry
def apply_disturbances(arrays: State) -> None:
    """Turn the planned timetable into the root: primary delays applied, and buffers used at once."""
    state = by_reference(arrays)
    for index in range(len(state.calls)):
        call = state.calls[index]
        call.planned_overtakes = overtakes_at(state, index, NEVER)[0]
        enqueue(state, index)
        if call.troubled or (call.group != NONE and state.places[call.group].outage):
            suspect(state, index)
    mark = checkpoint(state)
    retime(state, NONE, NONE, UNBOUNDED)
    settle(state, mark)


@entry
def replay(arrays: State, tree_arrays: Tree, node: int, since: int) -> None:
    """Bring a state from the node ``since`` to one of its descendants. The times follow in a single pass."""
    state = by_reference(arrays)
    tree = by_reference(tree_arrays)
    state.meter[0].trail_size = 0
    checkpoint(state)
    while node != since:
        bind_call(state, tree.decisions[node])
        bind_pair(state, tree.decisions[node])
        state.meter[0].work += 1
        node = tree.nodes[node].parent
    retime(state, NONE, NONE, UNBOUNDED)
    settle(state, 0)


@entry
def dive(
    arrays: State, tree_arrays: Tree, node: int, policy: int, target: Array, front: Array, until_work: int
) -> tuple[int, int]:
    """Follow a policy from the state's node. Returns how that ended and where; the state is then at that node.

    ``target`` is the timetable that FOLLOW leads to, and ``front`` holds the plans that may dominate a node.
    It pauses at ``until_work``, or when the arrays need more room.
    """
    state = by_reference(arrays)
    tree = by_reference(tree_arrays)
    meter = state.meter[0]
    while meter.work < until_work and meter.arcs_left >= ARCS_PER_DECISION:
        if tree.size[0] + len(state.options) > len(tree.nodes):
            break
        here = tree.nodes[node]
        if not find_conflict(state):
            if meter.entry_only:
                meter.entry_only = False
                continue
            here.fate, here.adjustments, here.avoidance = PLAN, count_adjustments(state), most_extra_avoidance(state)
            return REACHED_PLAN, node
        tree.conflicts[node] = state.conflict[0]
        if meter.section == NONE:
            here.section = state.calls[state.conflict[0].follower].section
        if _is_dominated(state, front):
            here.fate, here.reason = PRUNED, DOMINATED
            return STUCK, node
        child = _branch(state, tree, node, policy, target)
        here.fate, here.reason = (PRUNED, DEAD_END) if here.first_child == NONE else (BRANCH, NO_REASON)
        if child == NONE:
            return STUCK, node
        meter.trail_size = 0
        checkpoint(state)
        take(state, tree.decisions[child], UNBOUNDED, True)
        settle(state, 0)
        node = child
    return PAUSED, node


@inline
def _is_dominated(state: State, front: Array) -> bool:
    meter, fewest = state.meter[0], -1.0
    for point in front:
        if point.cost <= meter.cost and (fewest < 0 or point.average_adjustments < fewest):
            fewest = point.average_adjustments
    return fewest >= 0 and fewest <= count_adjustments(state) / max(1, meter.affected)


@inner
def _branch(state: State, tree: Tree, node: int, policy: int, target: Array) -> int:
    """Give a node its children, and return the one that the policy takes."""
    list_options(state)
    wanted = option_towards(state, target) if policy == FOLLOW else NONE
    for level in range(PREFERENCES):
        for number in range(state.meter[0].option_count):
            option = state.options[number]
            if number != wanted and preference(state, option, policy) == level:
                _child(state, tree, node, option, policy, False)
        if policy == FOLLOW:
            return NONE if wanted == NONE else _child(state, tree, node, state.options[wanted], policy, True)
        if tree.nodes[node].first_child != NONE:
            break
    if policy == PUBLISHED:
        _select_branches(tree, node)
    best, child = NONE, int(tree.nodes[node].first_child)
    while child != NONE:
        if tree.nodes[child].fate == OPEN and (best == NONE or tree.nodes[child].rank <= tree.nodes[best].rank):
            best = child
        child = int(tree.nodes[child].next_sibling)
    return best


@inline
def _same(one: Record, other: Record) -> bool:
    same_pair = (one.action, one.first, one.second, one.incident) == (
        other.action,
        other.first,
        other.second,
        other.incident,
    )
    return bool(same_pair and (one.stop, one.held, one.until) == (other.stop, other.held, other.until))


@inner
def _child(state: State, tree: Tree, parent: int, option: Record, policy: int, known_sound: bool) -> int:
    """The node for an option, made by a trial if it is new. NONE if the option cannot be carried out."""
    meter, above = state.meter[0], tree.nodes[parent]
    index = int(above.first_child)
    while index != NONE and not _same(tree.decisions[index], option):
        index = int(tree.nodes[index].next_sibling)
    if index == NONE:
        rank = baseline_rank(state, option, policy)
        meter.trail_size = 0
        checkpoint(state)
        if take(state, option, UNBOUNDED, known_sound):
            index = int(tree.size[0])
            tree.size[0] += 1
            tree.decisions[index] = option
            tree.conflicts[index].kind = NONE
            _record_trial(state, tree.nodes[index], above, option, policy)
            tree.nodes[index].rank = objective(state) if policy in (PUBLISHED, CHEAPEST) else rank
            tree.nodes[index].parent, above.first_child = parent, index
        rewind(state, 0)
    return index


@inline
def _record_trial(state: State, node: Record, parent: Record, option: Record, policy: int) -> None:
    meter = state.meter[0]
    node.first_child, node.next_sibling = NONE, parent.first_child
    node.depth, node.section = parent.depth + 1, parent.section
    node.cost, node.fuss, node.affected = meter.cost, meter.fuss, meter.affected
    node.resolution_cost = resolution_cost(state)
    node.adjustments = node.avoidance = NONE
    node.fate, node.reason = OPEN, NO_REASON
    if breaks_avoidance(state, option):
        node.fate, node.reason = PRUNED, TOO_MUCH_AVOIDANCE
    elif policy in (PUBLISHED, FOLLOW) and meter.affected > meter.max_affected:
        node.fate, node.reason = PRUNED, TOO_MANY_AFFECTED


@inline
def _select_branches(tree: Tree, node: int) -> None:
    """Drop the dearest strategy if the second dearest costs at most half as much."""
    dearest, most, second = NONE, -1, -1
    child = int(tree.nodes[node].first_child)
    while child != NONE:
        cost = tree.nodes[child].resolution_cost
        if tree.nodes[child].fate == OPEN:
            second = max(second, min(cost, most))
            if cost > most:
                dearest, most = child, cost
        child = int(tree.nodes[child].next_sibling)
    if most > 0 and 0 <= 2 * second <= most:
        tree.nodes[dearest].fate, tree.nodes[dearest].reason = PRUNED, SELECTION
