"""Matching the stations and trains that one table names to those that another lists."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from railnet.errors import did_you_mean
from railnet.io.cells import quoted
from railnet.io.tables import Table, Texts


def finder(ids: Sequence[str], names: Sequence[str] = ()) -> Callable[[str], str]:
    """A function from a train or station as someone wrote it to its id. Text that matches no single one stays.

    >>> find = finder(["0583", "G1"])
    >>> find("583"), find("g1"), find("g2")
    ('0583', 'G1', 'g2')
    """
    matches = _matcher(ids, names)
    return lambda text: found[0] if len(found := matches(text)) == 1 else text


def one_spelling(cells: Texts) -> Texts:
    """Cells that differ only in letter case or the like, all spelt as the first of them."""
    first: dict[str, str] = {}
    return np.array([first.setdefault(_loose(text), text) for text in cells], object)


def station_column(table: Table, ids: Sequence[str], names: Sequence[str]) -> Texts:
    """The id of each row's station, given by id or by name. Any other is reported, and comes back blank."""
    matches = _matcher(ids, names)
    cells = table.text("station", required=True)
    codes, distinct = pd.factorize(cells)
    found = [matches(text) for text in distinct.tolist()]
    stations: Texts = np.array([options[0] if len(options) == 1 else "" for options in found], object)[codes]

    def describe(place: int) -> str:
        if options := found[codes[place]]:
            return f"{quoted(cells[place])} names several stations. Use one of their ids: {', '.join(options)}."
        hint = did_you_mean(cells[place], [*ids, *filter(None, names)]) or " Add it there, or mend the name."
        who = f"train {table.text('train')[place]} calls at" if "train" in table.cells else "the section runs through"
        return f"{who} {quoted(cells[place])}, which stations.csv lacks.{hint}"

    table.report((stations == "") & (cells != ""), describe, alike=cells)
    return stations


def _matcher(ids: Sequence[str], names: Sequence[str]) -> Callable[[str], list[str]]:
    """An exact id wins, then an exact name, then either in another letter case or without its leading zeros."""
    known = set(ids)
    named = list(zip(names, ids, strict=False))
    exact = _grouped(named)
    loose = _grouped((_loose(text), key) for text, key in [*zip(ids, ids, strict=True), *named])
    return lambda text: [text] if text in known else exact.get(text) or loose.get(_loose(text), [])


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = defaultdict(list)
    for text, key in dict.fromkeys(pairs):
        if text:
            groups[text].append(key)
    return groups


def _loose(text: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    # A spreadsheet that has opened and saved a file has dropped the zeros of 0583.
    return (plain.lstrip("0") or "0") if plain.isdecimal() else plain
