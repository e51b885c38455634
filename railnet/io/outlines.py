"""The cells of a large table, found in a moment so that it can be counted before it is read.

Reading takes a step of Python for each cell. Here numpy finds the cells in the file's bytes, and only each distinct one
becomes text. An outline may lack cells, as of a file that is oddly written, so a count from it is a lower bound.
"""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railnet.errors import InputError
from railnet.io.aligned import aligned_rows
from railnet.io.grids import HEADER_WITHIN_ROWS, clean_cell, delimiter_of
from railnet.io.limits import MOST_WORKBOOK_CELLS, check_bytes
from railnet.io.text import decoded, read_bytes

Codes: TypeAlias = NDArray[np.int32]
_Places: TypeAlias = NDArray[np.intp]
# The rows, columns, starts and ends of the filled cells in some whole rows of a file, and how many rows those are.
_Found: TypeAlias = tuple[_Places, _Places, _Places, _Places, int]

_MOST_TEXT_BYTES = 128 * 1024**2
_PIECE_BYTES = 2**20
_PADDING = bytes(32)
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_HASHED_BYTES = 256


@dataclass(frozen=True, eq=False)
class Outline:
    """The filled cells of one sheet, row by row. Each has the code of one of ``texts``, of which the first is blank."""

    name: str
    title: str
    rows: Codes
    columns: Codes
    codes: Codes
    texts: NDArray[np.object_]

    @property
    def height(self) -> int:
        return int(self.rows[-1]) + 1 if len(self.rows) else 0

    def column(self, column: int) -> Codes:
        """The code in each row."""
        codes, own = np.zeros(self.height, np.int32), np.flatnonzero(self.columns == column)
        codes[self.rows[own]] = self.codes[own]
        return codes

    def head(self, width: int = 200) -> NDArray[np.object_]:
        """The texts of the first rows and columns."""
        own = np.flatnonzero(self.columns[: np.searchsorted(self.rows, HEADER_WITHIN_ROWS)] < width)
        codes = np.zeros((min(self.height, HEADER_WITHIN_ROWS), self.columns[own].max(initial=0) + 1), np.int32)
        codes[self.rows[own], self.columns[own]] = self.codes[own]
        return self.texts[codes]

    def where(self, test: Callable[[str], object], codes: Codes) -> NDArray[np.bool_]:
        """Which of these codes have a text that passes."""
        passing, used = np.zeros(len(self.texts), bool), pd.unique(codes)
        passing[used] = [bool(test(text)) for text in self.texts[used].tolist()]
        return passing[codes]


def are_large(files: Iterable[Path], quick_bytes: int) -> bool:
    return sum(file.stat().st_size for file in files if os.path.isfile(file)) > quick_bytes  # noqa: PTH113


def outlines(path: Path, encoding: str = "") -> Iterator[Outline]:
    """Each visible sheet. What is wrong with a file is left for its reader to say."""
    with suppress(InputError, OSError):
        check_bytes(path.name, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(_MOST_TEXT_BYTES) + file.readline(_PIECE_BYTES)
        if not data.startswith(b"PK\x03\x04"):
            yield text_outline(data, path.name, encoding)
            return
        from railnet.io.workbooks import stored_sheets

        for name, title, pieces, text in stored_sheets(read_bytes(path), path.name):
            yield _outline(name, title, pieces, _xml_cells, text)


def text_outline(data: bytes, name: str, encoding: str = "") -> Outline:
    text = decoded(data, name, encoding).text
    if (delimiter := delimiter_of(text)) == " ":
        text, delimiter = "\n".join(map("\t".join, aligned_rows(text))), "\t"
    return _outline(name, "", _whole_rows(text.encode()), partial(_csv_cells, ord(delimiter)), _csv_text)


def _outline(
    name: str, title: str, pieces: Iterable[bytes], find: Callable[[bytes], _Found], text: Callable[[bytes], str]
) -> Outline:
    found, texts, known, height, cells = [np.zeros((3, 0), np.int32)], [""], pd.Index(_FIRST_BYTES[:0]), 0, 0
    for piece in (piece + _PADDING for piece in pieces):
        rows, columns, starts, ends, count = find(piece)
        codes, hashes = pd.factorize(_hashes(piece, starts, ends))
        examples = np.zeros(len(hashes), np.intp)
        examples[codes] = np.arange(len(codes))
        places = known.get_indexer(pd.Index(hashes))
        if (new := places < 0).any():
            places[new], known = len(known) + np.arange(new.sum()), known.append(pd.Index(hashes[new]))
            spans = map(slice, starts[examples[new]].tolist(), ends[examples[new]].tolist())
            texts += [text(piece[span]) for span in spans]
        found.append(np.array([rows + height, columns, places[codes] + 1], np.int32))
        height, cells = height + count, cells + len(codes)
        if cells > MOST_WORKBOOK_CELLS:
            break
    # One text may be stored in several ways.
    same, distinct = pd.factorize(np.array(texts, object))
    all_rows, all_columns, all_codes = np.concatenate(found, axis=1)
    return Outline(name, title, all_rows, all_columns, same.astype(np.int32)[all_codes], distinct)


def _words(piece: bytes) -> NDArray[np.uint64]:
    """The eight bytes from each place on."""
    return np.ndarray(len(piece) - 7, "<u8", piece, strides=(1,))


def _hashes(piece: bytes, starts: _Places, ends: _Places) -> NDArray[np.uint64]:
    words, lengths = _words(piece), ends - starts
    hashes = np.zeros(len(starts), np.uint64)
    for done in range(0, min(lengths.max(initial=0), _HASHED_BYTES), 8):
        own = slice(None) if lengths.min() > done else np.flatnonzero(lengths > done)
        mixed = (hashes[own] ^ words[starts[own] + done] & _FIRST_BYTES.take(lengths[own] - done, mode="clip")) * _MIXER
        hashes[own] = mixed ^ mixed >> np.uint64(29)
    return hashes


def _whole_rows(data: bytes) -> Iterator[bytes]:
    file = io.BytesIO(data if b"\n" in data else data.replace(b"\r", b"\n"))
    while piece := file.read(_PIECE_BYTES) + file.readline():
        yield piece if piece.endswith(b"\n") else piece + b"\n"


def _csv_cells(delimiter: int, piece: bytes) -> _Found:
    data = np.frombuffer(piece, np.uint8)
    parts = (data == delimiter) | (data == ord("\n"))
    if b'"' in piece:
        parts &= ~np.logical_xor.accumulate(data == ord('"'))
    ends = np.flatnonzero(parts)
    starts, firsts = np.r_[0, ends + 1][:-1], np.r_[0, np.flatnonzero(data[ends] == ord("\n")) + 1]
    filled = np.flatnonzero(ends > starts)
    rows = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(ends)))[filled]
    return rows, filled - firsts[rows], starts[filled], ends[filled], len(firsts) - 1


def _csv_text(cell: bytes) -> str:
    return clean_cell(cell.decode(errors="replace").strip().strip('"'))


def _xml_cells(piece: bytes) -> _Found:
    """A cell is ``<c r="B7" ...>...</c>``, and its content here is what follows its place."""
    data = np.frombuffer(piece, np.uint8)
    tags = np.flatnonzero(data == ord("<"))
    names = _words(piece)[tags].astype(np.uint32)
    rows, opened, ends = (tags[names == int.from_bytes(tag, "little")] for tag in (b"<row", b"<c r", b"</c>"))
    ends = ends[ends > opened[0]] if len(opened) else opened
    # An empty cell is opened and never closed.
    starts = (opened if len(opened) == len(ends) else opened[np.searchsorted(opened, ends) - 1]) + len(b'<c r="')
    columns = np.zeros(len(starts), np.intp)
    while (letters := (data[starts] >= ord("A")) & (columns <= 26 * 27)).any():
        columns = np.where(letters, 26 * columns + (data[starts] & 31), columns)
        starts += letters
    for _ in range(len("1048576")):
        if not (digits := data[starts] != ord('"')).any():
            break
        starts += digits
    return np.maximum(np.searchsorted(rows, starts) - 1, 0), columns - 1, starts, ends, len(rows)
