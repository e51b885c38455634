"""A timetable as arrays with one entry per call: what the checker, the search and the views compute on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Times:
    """When each call happens and whether the train stops, row for row with the network's timetable.

    A first call's arrival equals its departure, and a last call's departure equals its arrival.
    """

    arrival: Ints
    departure: Ints
    stop: Flags

    def differs_from(self, other: Times) -> Flags:
        """Which calls have another time or stop."""
        retimed = (self.arrival != other.arrival) | (self.departure != other.departure)
        return np.asarray(retimed | (self.stop != other.stop))


@dataclass(frozen=True, eq=False)
class Calls:
    """What rescheduling never changes about each call. A train's calls are adjacent and in running order."""

    train: Ints  # row of Network.trains
    station: Ints  # row of Network.stations
    segment: Ints  # row of Network.segments on which the train leaves; -1 at a last call
    section: Ints  # place in Network.section_names of the segment left on, or at a last call arrived on
    track_group: Ints  # place in Network.track_groups; -1 at first and last calls, which hold no track
    first: Flags
    last: Flags
    least_run: Ints  # seconds to the next call, without supplements; 0 at a last call
    km: Floats  # run since the train's first call
    grade: Floats  # eq. 10
