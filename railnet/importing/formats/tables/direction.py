"""Whether a train runs down its column or up it."""

from dataclasses import replace
from itertools import pairwise

from railnet.importing.formats.days import NIGHT_ENDS_S
from railnet.importing.formats.tables.minutes import HOUR_S, is_at_night
from railnet.importing.formats.tables.notation import HALF_DAY_S, EitherHalf, Minutes, is_past_noon
from railnet.inference.trips import Call
from railnet.model.clock import DAY_S

_LONG_RUN_S = 6 * HOUR_S


def has_either_way(calls: list[Call], twelve_hours: bool) -> bool:
    """Whether a train has only two calls, so far apart that it may as well run from the second to the first."""
    timed = [call.times for call in calls if call.times]
    if len(timed) != 2 or timed[1][0] >= DAY_S or _days_gained(calls) or is_past_noon(timed[0][-1], timed[1][0]):
        return False
    if twelve_hours and any(isinstance(time, EitherHalf) for times in timed for time in times):
        return False
    step = timed[1][0] - timed[0][-1]
    return min(step % DAY_S, -step % DAY_S) >= _LONG_RUN_S


def _days_gained(calls: list[Call]) -> int:
    """From the top of the column to its foot."""
    days = [call.day for call in calls if call.times]
    return days[-1] - days[0] if days else 0


def in_running_order(calls: list[Call], twelve_hours: bool) -> list[Call]:
    """Down the sheet or up it: whichever takes least time. Going up, the upper of two times may be the departure."""

    def step(earlier: int, later: int) -> tuple[bool, int]:
        if earlier < later >= DAY_S + NIGHT_ENDS_S:
            return False, later - earlier  # marked as the next day's, however long the run
        either = twelve_hours and (isinstance(earlier, EitherHalf) or isinstance(later, EitherHalf))
        clock_s = HALF_DAY_S if either or is_past_noon(earlier, later) else DAY_S
        if (isinstance(earlier, Minutes) or isinstance(later, Minutes)) and not is_at_night(earlier, later):
            clock_s = HOUR_S
        if later < DAY_S and earlier >= DAY_S + NIGHT_ENDS_S and len(calls) == 2:
            return True, DAY_S
        seconds = (later - earlier) % clock_s
        return seconds > clock_s // 2, seconds

    def duration(way: list[Call]) -> tuple[int, int]:
        steps = [step(*two) for two in pairwise(time for call in way for time in call.times)]
        return sum(back for back, _ in steps), sum(seconds for _, seconds in steps)

    gained = _days_gained(calls)
    if gained > 0 or (not gained and (not duration(calls)[0] or has_either_way(calls, twelve_hours))):
        return calls
    swapped = [replace(call, arrival=call.departure, departure=call.arrival) for call in calls]
    upward = [calls[::-1], swapped[::-1]]
    return min(upward if gained else [calls, *upward], key=duration)
