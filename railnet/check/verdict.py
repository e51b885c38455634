"""The judgement of a timetable, wherever it was made."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from railnet.check.conflicts import find_conflicts
from railnet.check.inspection import Conflict, Inspection
from railnet.check.scoring import score
from railnet.io.plans import Stray, read_times
from railnet.io.text import PathLike
from railnet.model.clock import format_clock
from railnet.model.disturbances import Disturbance
from railnet.model.network import Network
from railnet.model.scenario import place
from railnet.model.scores import Scores
from railnet.phrases import counted

_COLUMNS = ["kind", "trains", "place", "section", "time", "time_s", "shortfall_s", "text", "remedy"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verdict:
    """Whether a timetable is legal, and what it costs.

    Attributes
    ----------
    conflicts
        One row per broken rule, in order of time: ``kind``, ``trains`` (a tuple, the leader first), ``place``,
        ``section``, ``time``, ``time_s``, ``shortfall_s``, and in sentences ``text`` and ``remedy``.
    scores
        Against the planned timetable. They are computed for an illegal timetable too.
    """

    conflicts: pd.DataFrame
    scores: Scores

    @property
    def legal(self) -> bool:
        """Whether the timetable keeps every rule."""
        return self.conflicts.empty

    def __repr__(self) -> str:
        state = "legal" if self.legal else counted(len(self.conflicts), "conflict")
        return f"<Verdict: {state}, {self.scores.weighted_delay_h:.2f} h weighted delay>"


def check_timetable(
    network: Network,
    timetable: PathLike | pd.DataFrame | None = None,
    disturbances: Disturbance | Iterable[Disturbance] = (),
) -> Verdict:
    """Find a timetable's conflicts and compute its scores, with code that shares nothing with the search.

    Parameters
    ----------
    network
        The railway, its rules and its planned timetable.
    timetable
        A file or a table such as ``plan.timetable``, with every call of every train in the columns ``train``,
        ``station``, ``arrival``, ``departure`` and, optionally, ``stop``. By default the planned timetable.
    disturbances
        What the timetable has to cope with.

    Raises
    ------
    InputError
        If the timetable cannot be read, or a disturbance does not fit the network.
    """
    scenario = place(network, disturbances)
    times, strays = (network.planned, []) if timetable is None else read_times(network, timetable)
    # The planned times stand in for a stray train, so a conflict with it would be a guess.
    unjudged = {stray.train for stray in strays}
    conflicts = [conflict for conflict in find_conflicts(scenario, times) if unjudged.isdisjoint(conflict.trains)]
    conflicts += [_route_conflict(Inspection(scenario, times), stray) for stray in strays]
    rows = [
        (c.kind, c.trains, c.place, c.section, format_clock(c.time_s), c.time_s, c.shortfall_s, c.text, c.remedy)
        for c in sorted(conflicts, key=lambda conflict: conflict.time_s)
    ]
    return Verdict(conflicts=pd.DataFrame(rows, columns=_COLUMNS), scores=score(scenario, times))


def _route_conflict(run: Inspection, stray: Stray) -> Conflict:
    if stray.call >= 0:
        return run.conflict("route", (stray.call,), "arrival", stray.text, stray.remedy)
    nowhere = {"place": "", "section": "", "text": stray.text, "remedy": stray.remedy}
    return Conflict(kind="route", trains=(stray.train,), time_s=0, shortfall_s=0, calls=(), **nowhere)
