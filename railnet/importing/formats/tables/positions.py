"""Columns of latitudes and longitudes in a table with a row per call."""

import re

import pandas as pd

from railnet.importing.formats.tables.labels import split_events
from railnet.importing.formats.tables.long_headers import LongTable
from railnet.importing.formats.tables.sheet import Sheet
from railnet.inference.trips import Station

_HEADINGS = (r"lat(?:itude)?|纬度", r"lo?ng?|longitude|经度")
_SAME_DEGREES = 0.01


def read_positions(sheet: Sheet, table: LongTable) -> None:
    """A station lies where its first row says. What is no such place stays unused, and so is flagged."""
    headings = {column: sheet.cells[table.header[-1], column] for column in table.columns}
    columns = [
        column
        for pattern in _HEADINGS
        for column in [c for c, text in headings.items() if re.fullmatch(rf"(?i)(?:\w+[ _])?(?:{pattern})", text)][:1]
    ]
    if len(columns) < 2 or "station" not in table.roles:
        return
    names = pd.Series(sheet.cells[table.rows, table.roles["station"]], table.rows)
    degrees = pd.DataFrame(sheet.cells[table.rows][:, columns], table.rows).apply(
        lambda cells: pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    )
    degrees = degrees[(degrees.abs() <= [90, 180]).all(axis=1) & degrees.any(axis=1) & (names != "")]
    stations = degrees.groupby(names)
    fits = ((degrees - stations.transform("first")).abs() < _SAME_DEGREES).all(axis=1)
    sheet.use([*table.header, *degrees.index[fits]], columns)
    first = stations.first()
    for (name, _), (lat, lon) in zip(
        split_events(first.index.tolist(), sheet.headings), first.to_numpy().tolist(), strict=True
    ):
        sheet.positions.setdefault(name, Station(lat=lat, lon=lon))
