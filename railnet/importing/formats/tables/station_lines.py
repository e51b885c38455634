"""Which rows of a printed table are stations, with their names and distances."""

import re
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from railnet.errors import InputError
from railnet.importing.formats.headings import is_mark, is_pass_mark
from railnet.importing.formats.tables.distances import distances, is_from_previous
from railnet.importing.formats.tables.labels import event, split_events, split_half
from railnet.importing.formats.tables.notation import Minutes
from railnet.importing.formats.tables.sheet import Sheet
from railnet.importing.formats.tables.sides import Side
from railnet.importing.formats.tables.time_cells import NEXT_CALL_S, NO_CALLS, steps_on
from railnet.inference.log import Rank
from railnet.model.clock import DAY_S
from railnet.phrases import quoted

_CONNECTIONS = re.compile(r"(?i)(?:\w+ )?(?:connections|connecting \w+|anschlüsse|correspondances)(?: \w+){0,3}:?")
_WITH_DISTANCE = re.compile(r"(.+?) ?\((km [\d.,]+|[\d.,]+ ?(?:km|mi|miles))\)")


@dataclass
class StationLine:
    """A row of one station's times."""

    row: int
    name: str
    event: str
    km: float | None = None
    half: int | None = None  # of the day


def station_lines(sheet: Sheet, trains: Side, stations: Side) -> list[StationLine]:
    """The stations' rows, from the top down, on a sheet that is turned so that trains are columns."""
    assert stations.names
    column, events = stations.names.line, stations.margin("event")
    timed, rows = set(stations.timed), [row for row in stations.lines if row not in trains.margin_lines]
    names = split_events(sheet.spread[rows, column].tolist(), sheet.headings)
    lines: list[StationLine] = []
    connecting = False
    for place, (row, (name, said)) in enumerate(zip(rows, names, strict=True)):
        said = said or (event(sheet.cells[row, events.line], sheet.headings) if events else "")
        cells = sheet.cells[row, trains.timed].tolist()
        if row not in timed and not any(cells):
            connecting = bool(lines and _CONNECTIONS.fullmatch(name))
        if connecting and not (sheet.follows_gap(row) and rows[place - 1] in timed and row in timed):
            sheet.pass_over(row, trains.lines, "connections")
            continue
        connecting = False
        if sheet.role(name) in ("ignore", "note"):
            if sheet.role(name) == "ignore":
                sheet.pass_over(row, trains.lines, NO_CALLS)
            continue
        if sheet.role(name) in ("origin", "destination") and any(map(sheet.notation.footnotes.get, cells)):
            continue
        if row not in timed:
            names_next = place + 1 < len(rows) and rows[place + 1] in timed and not names[place + 1][0]
            expected = any(cells) or names_next or (said and not re.match("[ad] ", sheet.cells[row, column]))
            marked = any(map(is_pass_mark, cells)) or (all(map(is_mark, cells)) and expected)
            mistyped = name and any(len(cell) > 3 and sheet.notation.is_mistyped(cell) for cell in cells)
            if not marked and not (mistyped and not sheet.role(name) and row < stations.timed[-1] + 2):
                continue
        if not name and row in timed and lines and not _is_second_row(sheet, row, lines, trains.timed, said):
            raise InputError(
                f"{sheet.place(row, column)}: these times have no station. Give its name, or pass over them with "
                f"{sheet.remedy(row)}."
            )
        if (name or lines) and not sheet.notation.is_like_time(name):
            name, half = split_half(name) if name.endswith(")") else (name, None)
            lines.append(StationLine(row, name or lines[-1].name, said, half=half))
            if placed := _WITH_DISTANCE.fullmatch(name[:200]):
                lines[-1].name, lines[-1].km = placed[1], distances([placed[2]], "").get(placed[2])
    lines = _without_strays(sheet, lines, trains.timed)
    _doubt_ends(sheet, lines, column)
    _tick_off(sheet, lines, trains, stations)
    _add_distances(sheet, lines, stations)
    return lines


def _is_second_row(sheet: Sheet, row: int, lines: list[StationLine], columns: list[int], said: str) -> bool:
    """Whether a row without a name has further times at the station above."""
    above = lines[-1]
    if (len(lines) > 1 and lines[-2].name == above.name) or row > above.row + 2 or sheet.follows_gap(row):
        return False
    pairs = zip(*sheet.cells[np.ix_([above.row, row], columns)].tolist(), strict=True)
    shared = any(one in sheet.notation.times and other in sheet.notation.times for one, other in pairs)
    # A column past the last heading is more likely a slip than the departures from the terminus.
    if sheet.is_turned and not said and not sheet.spread[row + 1 :].any():
        return False
    return bool(said) or not shared or steps_on(sheet, above.row, row, columns, most=True)


def _without_strays(sheet: Sheet, lines: list[StationLine], columns: list[int]) -> list[StationLine]:
    """Leave out what only looks like a station. Its times stay unused, and so are refused."""
    times, notation = sheet.notation.times, sheet.notation
    if len(lines) > 2 and _are_durations(sheet, lines, columns):
        sheet.pass_over(lines[-1].row, columns, "journey times")
        lines = lines[:-1]
    kept: list[StationLine] = []
    for place, line in enumerate(lines):
        cells = [cell for cell in sheet.cells[line.row, columns].tolist() if cell in times]
        numbers = not notation.usual_shape and not any(map(notation.is_like_time, cells))
        numbers |= len(lines) > 2 and all(cell.isdigit() and len(cell) < 3 for cell in cells)
        footer = (
            place == len(lines) - 1 > 1 and kept and any(map(sheet.follows_gap, range(kept[-1].row + 1, line.row + 1)))
        )
        # Two trains are not at one station at one time, and a station's name is no sentence.
        unlikely = (len(cells) > 1 and len(set(cells)) == 1) or len(re.findall(r" [a-z]{3,}", line.name)) > 1
        if len(lines) > 2 and place in (0, len(lines) - 1) and _is_no_call(sheet, lines, place, columns):
            continue
        if cells and (numbers or footer or (unlikely and len(lines) > 2)):
            near = [other.row for other in lines[max(place - 3, 0) : place + 4] if other is not line]
            if not any(steps_on(sheet, row, line.row, columns) for row in near):
                continue
        kept.append(line)
    return kept


def _doubt_ends(sheet: Sheet, lines: list[StationLine], column: int) -> None:
    """An unmarked row after a station that has only arrivals, or before one that has only departures."""
    ends = [(lines[:3], "departure"), (lines[:-4:-1], "arrival")] if len(lines) > 2 else []
    cases = {
        f"{quoted(end.name)} ({sheet.place(end.row, column)})": (end.name,)
        for (end, inner, third), only in ends
        if not end.event and inner.event == only and len({end.name, inner.name, third.name}) == 3
    }
    sentence = (
        "These were read as stations, but lie beyond where the trains begin or end: {}. If one is none, --ignore it."
    )
    sheet.log.doubt_of(cases, sentence, Rank.TRAINS)


def _is_no_call(sheet: Sheet, lines: list[StationLine], end: int, columns: list[int]) -> bool:
    """Whether the first or last row stays put while the trains move through the day, or turns every train back."""
    times, inner = sheet.notation.times, lines[1:3] if end == 0 else lines[-2:-4:-1]
    cells = sheet.cells[np.ix_([lines[end].row, inner[0].row, inner[1].row], columns)].T.tolist()
    runs = np.array([[times[cell][0] for cell in own] for own in cells if all(cell in times for cell in own)])
    if len(runs) < 2 or any(isinstance(times[cell][0], Minutes) for own in cells for cell in own if cell in times):
        return False
    steps = (np.diff(runs) + DAY_S // 4) % (DAY_S // 2) - DAY_S // 4  # the same on either clock
    stays = 4 * np.ptp(runs[:, 0]) < np.ptp(runs[:, 1]) and np.ptp(steps[:, 0]) > 2 * NEXT_CALL_S
    # Opposing trains may well meet at the end of the line.
    stays &= len(runs) > 2 or steps[0, 1] * steps[1, 1] >= 0
    turns = (steps[:, 0] * steps[:, 1] < 0).all() and (np.abs(steps) < NEXT_CALL_S).all()
    return bool(stays or (turns and len({line.name for line in (lines[end], *inner)}) == 3))


def _are_durations(sheet: Sheet, lines: list[StationLine], columns: list[int]) -> bool:
    """Whether the last row gives each train's time from end to end."""
    times, rows, found = sheet.notation.times, [line.row for line in lines], False
    for column in columns:
        *cells, last = sheet.cells[rows, column].tolist()
        run = [time for cell in cells for time in times.get(cell, ())]
        if last in times:
            if not run or times[last][0] not in ((run[-1] - run[0]) % DAY_S, (run[0] - run[-1]) % DAY_S):
                return False
            found = found or run[0] != 0
    return found


def _tick_off(sheet: Sheet, lines: list[StationLine], trains: Side, stations: Side) -> None:
    assert stations.names
    rows, headers = [line.row for line in lines], sorted(trains.margin_lines)
    sheet.use(rows, stations.names.line)
    for margin in (*stations.margins, stations.names):
        repeats_names = margin.cells == stations.names.cells
        if repeats_names or margin.kind in ("event", "km"):
            sheet.use(rows, margin.line)
            known = (row for row in headers if sheet.role(sheet.cells[row, margin.line]) not in ("", "ignore", "note"))
            sheet.use(list(known), margin.line)
        elif margin.kind == "ignore":
            sheet.pass_over([*headers, *rows], margin.line, NO_CALLS)


def _add_distances(sheet: Sheet, lines: list[StationLine], stations: Side) -> None:
    if not (margin := stations.margin("km")):
        return
    cells = sheet.cells[[line.row for line in lines], margin.line].tolist()
    heading = " ".join([margin.heading, *sheet.cells[: lines[0].row, margin.line][-1:]]) if lines else ""
    km = distances(cells, heading)
    known = {line.name: km[cell] for line, cell in zip(lines, cells, strict=True) if cell in km}
    if is_from_previous(heading):
        steps = {lines[0].name: 0.0} | known
        known = dict(zip(steps, accumulate(steps.values()), strict=True))
    for line, cell in zip(lines, cells, strict=True):
        line.km = km[cell] if cell in km and not is_from_previous(heading) else known.get(line.name)
        if cell not in km and not is_mark(cell):
            sheet.reopen(line.row, margin.line)
    rises = [later - earlier for earlier, later in pairwise(known.values())]
    if rises and min(rises) < 0 < max(rises):
        where = sheet.place(lines[0].row, margin.line)
        sheet.log.doubt(
            f"The distances from {where} on both rise and fall. They were read as each station's place on the line; if "
            "they are from the station before, add them up.",
            Rank.DETAIL,
        )
