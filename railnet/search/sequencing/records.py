"""What the sequencing keeps: an order of departures for each line, and the state after each departure."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from railnet.model.calls import Ints
from railnet.search.statement.records import NEVER, NONE, Call, Constants, Window
from railnet.search.tables import Long, Single, Table

# No more trains are overtaken at one station at once, and a station with more tracks is taken to have room.
MOST_TRACKS = 6
# The arrival times at which each call's cost-to-go is tabulated.
CELLS = 160

_PerTrack: TypeAlias = Annotated[NDArray[np.int32], np.dtype((np.int32, MOST_TRACKS))]


@dataclass
class Visit(Call):
    """A call of the statement, and the run that leaves it."""

    arrival_weight: Single = 0.0
    departure_weight: Single = 0.0
    line: int = NONE  # among the sequences; NONE for a last call, and once the train has left the next station
    joins: bool = False  # it starts here, or does not come by the line's feeder
    tracks: int = NEVER
    track_gap: int = 0
    allowance: int = NONE  # how often the train may be overtaken in the section that begins here
    origin: int = 0  # the arrival time of its first cell
    # What the run before leaves it with: the arrival on a clear line and behind the others, and its allowance.
    soonest: int = 0
    reached: int = 0
    allowed: int = 0
    # In the accepted plan: its place in the sequences, and what the train costs from its next call on.
    place: int = NONE
    rest: Single = 0.0
    # These hold for the move ``freed_in``: the factor on the train's costs, and the call that must leave before it.
    freed_in: int = NONE
    priority: Single = 1.0
    behind: int = NONE
    # And these for the move ``timed_in``: its departure and its value if it had the station to itself.
    timed_in: int = NONE
    ready: int = 0
    alone: Single = 0.0


@dataclass
class Line:
    """A segment's one line. Lines are numbered in running order, and each has a range of places."""

    first_place: int = 0
    end_place: int = 0
    feeder: int = NONE  # the line by which most of its trains come
    last_fed: int = NONE
    depth: int = 0  # in segments beyond a disturbance
    # The rest holds for the move ``opened_in``: the places that must be sequenced anew, were, and came out changed.
    opened_in: int = NONE
    first_wanted: int = NEVER
    end_wanted: int = 0
    first_tried: int = 0
    end_tried: int = 0
    first_changed: int = NEVER
    end_changed: int = 0
    expected: float = 0.0  # the change in cost that its trains are expected to bring from here on


@dataclass
class Label:
    """A station after some departures onto one line. ``call`` has left last."""

    call: int = NONE
    arrival: int = 0
    departure: int = -NEVER
    stop: bool = False
    overtaken: bool = False
    soonest: int = 0  # these three as in the visit that follows
    reached: int = 0
    allowed: int = 0
    # The call that left before this one, if they are so close that its headway may bind the next one too.
    ahead: int = NONE
    ahead_departure: int = 0
    ahead_stops: bool = False
    # All places before ``next_place`` have left, and of the later ones those with a bit in ``gone``.
    next_place: int = 0
    gone: Long = 0
    # The feeder's next place to arrive, and the last arrival.
    next_in: int = 0
    last_in: int = NONE
    last_in_time: int = -NEVER
    last_in_stops: bool = False
    tracks_free: _PerTrack = 0  # type: ignore[assignment]  # when the last trains that stopped give theirs up
    waiting: int = 0
    waiting_call: _PerTrack = 0  # type: ignore[assignment]
    waiting_since: _PerTrack = 0  # type: ignore[assignment]
    waiting_allowed: _PerTrack = 0  # type: ignore[assignment]
    cost: Single = 0.0  # of this step
    value: Single = 0.0  # of all steps so far, with each train's cost-to-go and beyond what it would cost alone
    rank: Single = 0.0  # the same with the trains that are kept waiting
    parent: int = NONE


@dataclass
class Counters:
    temperature: float = 0.0
    cost: float = 0.0  # of the accepted plan, with the trains unhindered beyond the horizon
    horizon: int = NEVER
    reached_horizon: int = NONE
    is_stale: bool = True  # the horizon or the weights have changed since the plan was timed
    cell_bits: int = 0  # a cell lasts 2 to this power seconds
    per_cell: float = 0.0
    # The share of a train's gain on the accepted plan that it is expected to lose again further on.
    discount: float = 0.0
    move: int = 0
    last_line: int = NONE  # that this move has opened
    candidate_count: int = 0
    work: Long = 0
    random: Long = 0


class Sequences(NamedTuple):
    constants: Table[Constants]
    headways: Ints
    windows: Table[Window]
    to_go: NDArray[np.float32]  # by call and cell: what the train costs from its arrival there on, if unhindered
    visits: Table[Visit]
    lines: Table[Line]
    counters: Table[Counters]
    # By place. The one before a line's first holds the empty station.
    accepted: Table[Label]
    tried: Table[Label]
    order: Ints  # the calls, as tried
    next_join: Ints  # the first place from each on whose accepted call joins
    beam: Table[Label]
    candidates: Ints  # the calls that are worth a move
    choices: Ints  # scratch: the calls that could leave next
