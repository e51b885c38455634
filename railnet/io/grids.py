"""The raw cells of a CSV file or a workbook, as trimmed text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

from railnet.errors import InputError
from railnet.io.aligned import aligned_rows, is_aligned
from railnet.io.limits import MOST_CELLS, MOST_COLUMNS, check_count
from railnet.io.places import Span
from railnet.io.text import PathLike, decoded, read_bytes
from railnet.io.writing import is_formula, unguard

# In order of preference: a decimal comma in every row must not outvote the semicolons around it.
_DELIMITERS = "\t;,|"
HEADER_WITHIN_ROWS = 50
_END = "\0"
# Allowed beyond a limit on rows. Whoever knows what the rows mean counts them exactly.
TITLE_ROWS = 1000
_SPACE = " \t\r\n\xa0\u3000\u2007\u202f\u200b\ufeff"
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_MARKDOWN_RULE = re.compile(r"^\|? ?:?--[-:| ]*\|[-:| ]*(?=\r?$)", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of one sheet that are not blank, all of one width.

    Attributes
    ----------
    name
        The file, and the sheet if there are several, as messages name them.
    numbers
        Each row's number as a spreadsheet shows it.
    delimiter
        Empty for a workbook.
    bare_formulas
        Cells that a spreadsheet would take for formulas because the file does not guard them.
    lengths
        How many cells each row has in the file, blank ones included.
    title, merged
        A workbook's name for the sheet, and its merged cells.
    set_apart
        The cells of which a spreadsheet shows more than their values, by the words that say what.
    hidden
        The titles of the workbook's hidden sheets, which are not read.
    guess
        A sentence that names the encoding, if it had to be inferred.
    """

    name: str
    rows: list[tuple[str, ...]]
    numbers: list[int]
    delimiter: str = ""
    bare_formulas: frozenset[str] = frozenset()
    lengths: list[int] = field(default_factory=list)
    title: str = ""
    merged: Sequence[Span] = ()
    set_apart: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    hidden: Sequence[str] = ()
    guess: str = ""


def read_grids(
    source: PathLike | bytes, name: str = "", *, most_rows: int | None = None, encoding: str = ""
) -> list[Grid]:
    """Every visible sheet that has content; a CSV file is one sheet. The content tells which it is, not the suffix."""
    data = source if isinstance(source, bytes) else read_bytes(source)
    name = name or ("the table" if isinstance(source, bytes) else Path(source).name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls workbook or has a password. Save it as .xlsx or CSV, without one.")
    if data.startswith(b"%PDF"):
        raise InputError(f"{name} is a PDF. Copy its table into a spreadsheet or a text file, and give that.")
    if data.startswith(b"PK\x03\x04") and b"opendocument" in data[:100]:
        raise InputError(f"{name} is an OpenDocument file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        grids = _workbook_grids(data, name, most_rows)
    else:
        grids = [_text_grid(data, name, most_rows, encoding)]
    if not any(grid.rows for grid in grids):
        raise InputError(f"{name} is empty. Give it a header row and a row for each entry.")
    return [grid for grid in grids if grid.rows]


def _workbook_grids(data: bytes, name: str, most_rows: int | None) -> list[Grid]:
    from railnet.io.workbooks import read_sheets

    sheets, hidden = read_sheets(data, name)
    return [
        replace(
            _grid(sheet.name, sheet.rows, "", most_rows),
            title=sheet.title,
            merged=sheet.merged,
            set_apart=sheet.set_apart,
            hidden=hidden,
        )
        for sheet in sheets
    ]


def _text_grid(data: bytes, name: str, most_rows: int | None, encoding: str) -> Grid:
    if most_rows and data.count(b"\n") > most_rows + TITLE_ROWS:
        # Counting lines with content takes a fraction of the time that parsing them does.
        filled = islice(re.finditer(rb"[^\s,;|\"\0][^\n]*", data), most_rows + TITLE_ROWS + 1)
        check_count(name, "rows", sum(1 for _ in filled) - TITLE_ROWS, most_rows)
    text, guess = decoded(data, name, encoding)
    if text.lstrip().startswith("```"):
        # A table that was copied from a chat or a web page with its fence.
        text = re.sub(r"(?m)^```\w* *(?=\r?$)", "", text)
    delimiter = delimiter_of(text)
    if delimiter == "|" and (rule := _MARKDOWN_RULE.search(text[:200_000])):
        text = re.sub(r"\*\*([^|*\n]+)\*\*", r"\1", text[: rule.start()] + text[rule.end() :])
        text = re.sub(r"(?m)^##+ |\A# ", "", text)
    rows = aligned_rows(text) if delimiter == " " else _csv_rows(text, delimiter, name)
    return replace(_grid(name, rows, delimiter, most_rows), guess=guess)


def clean_cell(raw: str) -> str:
    cell = raw.strip(_SPACE)
    if cell.startswith(("'", "=")):
        # ="0583" is how programs make a spreadsheet keep leading zeros.
        wrapped = _TEXT_FORMULA.fullmatch(cell)
        return wrapped[1] if wrapped else unguard(cell)
    return cell


class _Cleaned(dict[str, str]):
    """Cleans each distinct cell once, which also lets a million rows share a few thousand strings."""

    def __missing__(self, raw: str) -> str:
        self[raw] = cell = clean_cell(raw)
        return cell


def _grid(name: str, raw_rows: Iterable[list[str]], delimiter: str, most_rows: int | None) -> Grid:
    cleaned = _Cleaned()
    clean, rows, numbers, width = cleaned.__getitem__, [], [], 0
    for number, raw in enumerate(raw_rows, 1):
        row = tuple(map(clean, raw))
        if not any(row):
            continue
        rows.append(row)
        numbers.append(number)
        if len(row) > width or len(rows) % 1024 == 0:
            width = max(width, len(row))
            check_count(name, "columns", width, MOST_COLUMNS)
            check_count(name, "cells", width * len(rows), MOST_CELLS)
            check_count(name, "rows", len(rows) - TITLE_ROWS, most_rows or MOST_CELLS)
    lengths = list(map(len, rows))
    if min(lengths, default=width) < width:
        rows = [row + ("",) * (width - len(row)) for row in rows]
    bare = frozenset(cell for raw, cell in cleaned.items() if delimiter and raw == cell and is_formula(cell))
    return Grid(name, rows, numbers, delimiter, bare, lengths)


def delimiter_of(text: str) -> str:
    if declared := re.match(r'"?sep=([\t;,|])', text):
        return declared[1]
    unquoted = re.sub(r'"[^"]*"', "x", text[:200_000])
    lines = list(islice(filter(str.strip, unquoted.splitlines()), 100))

    def support(delimiter: str) -> tuple[int, int]:
        counts = Counter(line.strip(_SPACE).count(delimiter) for line in lines)
        # Padding puts a tab beside every real delimiter, and alone it separates nothing.
        padding = delimiter == "\t" and not any(re.search(r"[^,;\s] *\t+ *[^,;\s]", line) for line in lines)
        return (0 if padding else len(lines) - counts[0]), -_DELIMITERS.index(delimiter)

    best = max(_DELIMITERS, key=support)
    # A bar that marks a pass, or a comma in a title, is in few of the lines.
    if 2 * support(best)[0] <= len(lines) and is_aligned(lines):
        return " "
    return best if support(best)[0] else ","


def _pieces(text: str) -> Iterator[io.StringIO]:
    """Whole lines at a time, because StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20) + 1 or len(text)
        yield io.StringIO(text[start:end], newline="")
        start = end


def _csv_rows(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    if declared := re.match(r'"?sep=[\t;,|][^\r\n]*', text):
        text = text[declared.end() :]
    # The extra line comes back as a row of its own unless an open quotation mark swallows it.
    lines = chain(chain.from_iterable(_pieces(text)), [_END])
    number = 1
    with suppress(csv.Error):
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            yield row
            number += 1
    raise InputError(
        f'{name} row {number}: a quotation mark (") is never closed, or a cell is far too long. Mend that cell.'
    )
