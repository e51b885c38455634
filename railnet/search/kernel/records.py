"""The arrays that the kernel works on, and the codes in their fields. Times are seconds; -1 means none."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from railnet.search.kernel.jit import SOURCE_DIGEST

# The fields of numpy records are invisible to a type checker.
Record: TypeAlias = Any
Array: TypeAlias = Any

NONE = -1
NEVER = 2**30
UNBOUNDED = 2**62


def _record(**fields_by_type: str) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for kind, names in fields_by_type.items() for name in names.split()], align=True)


# A call also stands for the run that leaves it.
CALL = _record(
    int64="weight cost saved_in",  # the grade as an integer; weight × counted delay; the epoch last put on the trail
    int32=(
        # The soonest arrival that the decisions allow, and the arrival shown, which is early only as far as needed.
        "soonest arrival departure planned_arrival planned_departure least_run least_dwell "
        "first_in first_out "  # arcs that hold this call back, and arcs by which it holds others
        "hold_until arrive_from arrive_by heeded "  # decisions on this call alone; heeded has a bit per incident
        "fuss delayed_until to_obstacle planned_overtakes "
        "train section segment group run_rank visit_rank"  # ranks: places in State.members
    ),
    bool="stop planned_stop first last late queued suspect troubled reversible overtaking",
)
TRAIN = _record(int32="first_call last_call late_calls")

# A segment with its runs, or a group of station tracks with its visits: members[start:end], in planned order.
# No member is more than `lateness` behind its plan or `earliness` ahead, which bounds every scan for neighbours.
PLACE = _record(int32="start end lateness earliness tracks", bool="outage entry")

BLOCKAGE, DELAY, SPEED_LIMIT, TRACK_OUTAGE = range(4)
# `place` is the call of a delay; `amount` is the least running time, or the tracks lost.
INCIDENT = _record(int32="kind place start end amount source")

RULES = _record(
    float64="overtake_grade_ratio",
    int32=(
        "departure_headway arrival_headway pass_depart arrive_pass least_headway depart_arrive start_supplement "
        "stop_supplement max_extra_avoidance delay_threshold adjustment_threshold now longest_headway"
    ),
)

# An arc makes an event of `second` wait for an event of `first`.
DEPARTS_AFTER, ARRIVES_AFTER, TAKES_TRACK_OF = range(3)
ARC = _record(int32="kind first second precedent next_in next_out")

CALL_CHANGED, ARC_ADDED, ARC_REMOVED = range(3)
# For an arc, `call` is its first call, `soonest` its second and `arrival` its kind.
CHANGE = _record(int32="kind call soonest arrival departure hold_until arrive_from arrive_by heeded", bool="stop")

METER = _record(
    int64=(
        "cost fuss affected max_affected "  # weighted delay, and the small things that break its ties
        "work trials random epoch trail_size queue_head queue_size suspect_count option_count free_arc arcs_left "
        "section"  # the only section searched for conflicts, or NONE for all
    ),
    bool=f"keep_order entry_only kernel_{SOURCE_DIGEST}",
)

CONFLICT_KINDS = (
    "section", "departure", "arrival", "arrive-pass", "pass-depart", "depart-arrive", "disturbance",
    "avoidance", "overtaking",
)  # fmt: skip
(
    SECTION, DEPARTURE, ARRIVAL, ARRIVE_PASS, PASS_DEPART, DEPART_ARRIVE, DISTURBANCE,
    AVOIDANCE, OVERTAKING,
) = range(9)  # fmt: skip
# On a segment, `leader` and `follower` are the calls that the two runs leave from.
CONFLICT = _record(int64="weight", int32="kind leader follower time shortfall incident")

STRATEGIES = ("overtake", "hold", "reverse", "speed", "enter")
OVERTAKE, HOLD, REVERSE, SPEED, ENTER = range(5)
(
    RUN_BEHIND,  # `second` follows `first` on their segment
    AWAIT_TRACK,  # `second` arrives once `first` has freed its track
    WAIT,  # only the stop and the hold, which any action may carry
    HEED,  # `second` runs into the incident and takes what it costs
    ARRIVE_FROM,
    ARRIVE_BY,
    NOTHING,
) = range(7)
# How often an option is worth a try: always, when there is time for it, or only to reach a given plan.
CORE, USUAL, RARE = range(3)
# The call `stop` becomes a stop, and the call `held` leaves no sooner than `until`.
# `tilt` and `estimate` are the repair's own notes on an option.
DECISION = _record(
    float32="tilt estimate", int32="strategy action first second stop held until incident tier", bool="published"
)

FATES = ("open", "branch", "plan", "pruned")
OPEN, BRANCH, PLAN, PRUNED = range(4)
NO_REASON, SELECTION, TOO_MUCH_AVOIDANCE, TOO_MANY_AFFECTED, DOMINATED, DEAD_END = range(6)
NODE = _record(
    int64="cost resolution_cost fuss rank",
    int32="parent first_child next_sibling depth section affected adjustments avoidance fate reason",
)

# A call's arrival on a clear line, the arcs that set its times, and the arc for whose sake it arrives early.
BLAME = _record(int32="unhindered arrival_arc departure_arc helped")
# A timetable to reach, or one worth keeping.
TIMES = _record(int32="arrival departure", bool="stop")
# A plan's place between the two objectives. The first is the kernel's own, tie-breakers included.
POINT = _record(int64="objective cost", float64="average_adjustments")
DIALS = _record(
    float64="temperature adjustment_price",
    int64="until_work hot_spot_count rounds objective least_cost",  # the last two: at present, and in this cooling
)


class State(NamedTuple):
    """One timetable under a set of decisions, with all the room that the kernel needs to change it."""

    calls: Array
    trains: Array
    places: Array
    members: Array
    incidents: Array
    rules: Array
    meter: Array
    arcs: Array
    trail: Array  # changes that can be undone
    queue: Array  # calls to re-time
    suspects: Array  # calls that have changed since they were last found free of conflicts
    nearby: Array  # scratch: the calls that share a station with one
    conflict: Array
    options: Array


class Tree(NamedTuple):
    """Three records per node: its figures, the decision that led to it, and the conflict found at it."""

    nodes: Array
    decisions: Array
    conflicts: Array
    size: Array


class Lane(NamedTuple):
    """What one run of the improvement search keeps beside its state."""

    dials: Array
    hot_spots: Array  # calls around which something has been decided
    front: Array  # the best plans met, as points
    timetables: Array  # and as times, a row each
