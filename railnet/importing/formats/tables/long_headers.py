"""Where a sheet has tables with a row per call, and what their columns hold."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railnet.importing.formats.headings import is_pass_mark
from railnet.importing.formats.running_days import are_running_days, fit_other_heading
from railnet.importing.formats.tables.dwells import is_dwell_heading
from railnet.importing.formats.tables.labels import event, half_of_day
from railnet.importing.formats.tables.sheet import Sheet
from railnet.io.limits import MOST_CALLS, check_count

TIME_ROLES = ("arrival", "departure", "time", "pass")


class LongTable(NamedTuple):
    header: list[int]  # one row or two
    rows: range
    columns: range
    roles: dict[str, int]
    titles: range  # the rows above it that belong to no other table


def find_long_tables(sheet: Sheet) -> list[LongTable]:
    """Each table whose header has trains, stations and times."""
    naming = sheet.where(lambda cell: sheet.role(cell) == "train").sum(axis=1)
    size = len(naming)
    headers = [found for row in np.flatnonzero(naming).tolist() if (found := _header(sheet, row))]
    tables = []
    for number, (header, headings) in enumerate(headers):
        end = headers[number + 1][0][0] if number + 1 < len(headers) else size
        for columns in _panels(sheet, headings):
            if roles := _roles(sheet, headings, columns):
                tables.append(
                    LongTable(header, range(header[-1] + 1, end), columns, roles, range(header[0] * (not number)))
                )
    check_count(sheet.grid.name, "calls", sum(len(table.rows) for table in tables), MOST_CALLS)
    return tables


def _header(sheet: Sheet, row: int) -> tuple[list[int], list[str]] | None:
    """The rows of a header and each column's heading, which a second row such as "Arr" under "Time" completes."""
    upper, everything = sheet.spread[row].tolist(), range(sheet.cells.shape[1])
    lower = sheet.cells[row + 1].tolist() if row + 1 < len(sheet.cells) else []
    said = [cell for cell in lower if cell]
    if len(said) > 1 and all(sheet.role(cell) or event(cell, sheet.headings) for cell in said):
        both = [
            next(
                (
                    text
                    for text in (f"{over} {under}", event(under, sheet.headings), under)
                    if under and sheet.role(text)
                ),
                over,
            )
            for over, under in zip(upper, lower, strict=True)
        ]
        if _roles(sheet, both, everything):
            return [row, row + 1], both
    return ([row], upper) if _roles(sheet, upper, everything) else None


def _panels(sheet: Sheet, headings: list[str]) -> list[range]:
    """The columns of each table, where the same headings stand side by side."""
    first = next(filter(None, headings))
    starts = [column for column, heading in enumerate(headings) if heading == first and headings[column - 1] != first]
    return [range(start, end) for start, end in pairwise([0, *starts[1:], len(headings)])]


def _roles(sheet: Sheet, headings: list[str], columns: range) -> dict[str, int]:
    own = headings[columns.start : columns.stop]
    roles = {role: columns[place] for role, place in sheet.headings.find(tuple(own)).items()}
    times = [column for column in columns if sheet.role(headings[column]) == "time"]
    if len(times) == 2 and not roles.keys() & {"arrival", "departure"} and "station" in roles:
        roles |= {"arrival": roles.pop("time"), "departure": times[1]}
    # Where arrivals and departures have a date each, a train's first row has only one of them.
    dates = [column for column in columns if sheet.role(headings[column]) == "date"]
    if len(dates) > 1:
        roles["second date"] = next(column for column in dates if column != roles["date"])
    if "days" in roles:
        more = (column for column in columns if sheet.role(headings[column]) == "days" and column != roles["days"])
        roles |= {f"days {column}": column for column in more}
    if "station" in roles:
        roles = {role: column for role, column in roles.items() if role not in ("origin", "destination")}
    legs = roles.keys() >= {"origin", "destination", "arrival", "departure"}
    if legs:
        # A further time is that of some station between the two.
        roles = {role: column for role, column in roles.items() if role not in ("time", "pass")}
    return roles if "train" in roles and (legs or ("station" in roles and roles.keys() & TIME_ROLES)) else {}


def with_unheaded(sheet: Sheet, table: LongTable) -> dict[str, int]:
    """The roles, with those of the columns whose cells show what they are: AM and PM, arr and dep, or running days."""
    roles = dict(table.roles)
    taken = {column for role, column in roles.items() if role not in ("route", "ignore")}
    for column in (column for column in table.columns if column not in taken):
        cells = set(sheet.cells[table.rows[:1000], column].tolist()) - {""}
        known = any(map(sheet.role, sheet.cells[table.header, column].tolist()))
        if roles.keys() & TIME_ROLES in ({"arrival"}, {"departure"}) and is_dwell_heading(
            sheet.cells[table.header[-1], column], sheet
        ):
            roles["dwell"] = column
            continue
        if not cells or any(sheet.role(cell) == "ignore" for cell in sheet.cells[table.header, column].tolist()):
            continue
        if all(half_of_day(cell) is not None for cell in cells):
            # It follows its time more often than it leads it.
            nearest = min(table.roles.keys() & TIME_ROLES, key=lambda role: abs(column - 0.6 - table.roles[role]))
            roles[f"{nearest} half"] = column
        elif "time" in roles and all(event(cell, sheet.headings) for cell in cells):
            roles = {role: other for role, other in roles.items() if other != column} | {"event": column}
        elif (
            not known and "stop" in map(str.lower, cells) and all(c.lower() == "stop" or is_pass_mark(c) for c in cells)
        ):
            roles.setdefault("stop", column)
        elif (
            not known and are_running_days(cells) and not fit_other_heading(cells, sheet.cells[table.header[0], column])
        ):
            roles.setdefault("days", column)
    return roles
