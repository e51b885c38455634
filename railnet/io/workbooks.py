"""The sheets of an xlsx workbook as text, in the spelling that a CSV file would have."""

import datetime
import html
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from itertools import starmap
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from openpyxl.packaging.relationship import get_dependents
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_excel
from openpyxl.xml.constants import COMMENTS_NS, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from railnet.errors import InputError
from railnet.io.limits import MOST_CALLS, MOST_COLUMNS, MOST_WORKBOOK_CELLS, check_bytes, check_count
from railnet.io.places import Span
from railnet.model.clock import format_clock

_SHEET_ROWS = 1_048_576
_MAIN = f"{{{SHEET_MAIN_NS}}}"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)"')
# A formula whose result is an empty text has the type "str".
_UNSAVED = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')
_HIDDEN = re.compile(
    rb'<(row|col)(?= )(?=[^>]* hidden="[1t])(?=(?:[^>]* r="(\d+))?)(?=(?:[^>]* min="(\d+))?)(?=(?:[^>]* max="(\d+))?)'
)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_OF_CLOCK = re.compile(r"(?i)uhr|uur|h(?:ou)?rs?|min|[ht年月日時时分秒시분초\s:.,/-]")
_COMMENT = re.compile(rb'comment [^>]*?\bref="([A-Z]{1,3})(\d+)')
_FORMULA = re.compile(rb"<f(?: [^>]*)?(?:/>|(?<!/)>[^<]*</f>)")
_TAG = re.compile("<[^>]*>")
_STORED = re.compile(r'(?=(?:[^>]* s="(\d+)")?)(?=(?:[^>]* t="(\w+)")?)[^>]*>(.*)', re.DOTALL)
_UNSAVED_TEXT = "#UNCOMPUTED_FORMULA!"


class Worksheet(NamedTuple):
    name: str  # as messages name it
    title: str
    rows: Iterator[list[str]]
    merged: list[Span]
    set_apart: dict[str, list[Span]]


class _Archive(zipfile.ZipFile):
    """Shows its sheets as empty until the workbook is open: openpyxl would parse each, only to learn its size."""

    is_opening = True

    def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
        if self.is_opening and re.search(r"worksheets/[^/]+\.xml$", str(name)):
            return io.BytesIO(b"<worksheet/>")
        return super().open(name, *arguments, **options)


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """As openpyxl does, but without an object for each text's fonts, which takes ten times as long."""
        for part in [part for part in self.package.Override if part.ContentType == SHARED_STRINGS][:1]:
            with self.archive.open(part.PartName[1:]) as xml:
                for _, node in iterparse(xml):
                    if node.tag == _MAIN + "si":
                        runs = (run.findtext(_MAIN + "t", "") for run in (node, *node.findall(_MAIN + "r")))
                        self.shared_strings.append("".join(runs).replace("x005F_", ""))
                        node.clear()


def read_sheets(data: bytes, name: str) -> tuple[list[Worksheet], list[str]]:
    """The visible sheets, and the titles of the others. A formula gives the value that was saved with it."""
    with _reading(name):
        book, shown = _open(data, name)
        sheets, styled = [], _styled_cells(book)
        for place, sheet, pieces in shown:
            # A sheet that is read row by row tells none of these, and a whole one takes fifty times the memory.
            merged, unsaved, set_apart = _scan(pieces, name, styled)
            set_apart["have a comment"] = _commented(book, sheet)
            found = {how: spans for how, spans in set_apart.items() if spans}
            sheets.append(Worksheet(place, sheet.title, _rows(sheet, name, unsaved), merged, found))
    return sheets, [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]


def stored_sheets(data: bytes, name: str) -> Iterator[tuple[str, str, Iterator[bytes], Callable[[bytes], str]]]:
    """Each visible sheet's name, title and XML without formulas, and what gives the text of a cell in that."""

    def values(pieces: Iterator[bytes]) -> Iterator[bytes]:
        with _reading(name):
            yield from (_FORMULA.sub(b"", xml) if b"f" in xml else xml for xml in pieces)

    with _reading(name):
        book, shown = _open(data, name)
        for place, sheet, pieces in shown:
            yield place, sheet.title, values(pieces), partial(_stored_text, vars(book), vars(sheet)["_shared_strings"])


def _open(data: bytes, name: str) -> tuple[Any, list[tuple[str, Any, Iterator[bytes]]]]:
    """The workbook, and each visible sheet between its name and its XML."""
    archive = _Archive(io.BytesIO(data))
    check_bytes(f"{name}, unpacked,", sum(member.file_size for member in archive.infolist()))
    reader = _Reader(io.BytesIO(data), read_only=True, data_only=True)
    reader.archive = archive
    reader.read()
    archive.is_opening = False
    shown = [sheet for sheet in reader.wb.worksheets if sheet.sheet_state == "visible"]
    places = [f"{name} sheet '{sheet.title}'" if len(shown) > 1 else name for sheet in shown]
    pieces = (_pieces(archive, vars(sheet)["_worksheet_path"]) for sheet in shown)
    return reader.wb, list(zip(places, shown, pieces, strict=True))


def _pieces(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A sheet's XML, cut after whole rows."""
    rest = b""
    with archive.open(member) as xml:
        while chunk := xml.read(2**20):
            end = chunk.rfind(b"row>") + 4 if b"row>" in chunk else len(chunk)
            yield rest + chunk[:end]
            rest = chunk[end:]
    yield rest


def _scan(
    pieces: Iterable[bytes], name: str, styled: dict[str, re.Pattern[bytes]]
) -> tuple[list[Span], dict[int, list[int]], dict[str, list[Span]]]:
    """The merged ranges, by row the columns of formulas that have no value yet, and what is set apart."""
    merged, cells, rows = [], 0, 0
    hidden: list[Span] = []
    set_apart = {how: list[Span]() for how in styled} | {"are hidden": hidden}
    unsaved: dict[int, list[int]] = {}
    for xml in pieces:
        cells, rows = cells + xml.count(b"</c>"), rows + xml.count(b"</c></row>")
        # Reading as many rows would take a minute. One is the header.
        check_count(name, "rows in a sheet", rows - 1, MOST_CALLS)
        check_count(name, "cells in a sheet", cells, MOST_WORKBOOK_CELLS)
        for first, top, last, bottom in _MERGED.findall(xml) if b"mergeCell " in xml else ():
            merged.append(Span(int(top), _column(first), int(bottom), _column(last)))
        for letters, row in _UNSAVED.findall(xml) if b"><f" in xml else ():
            unsaved.setdefault(int(row), []).append(_column(letters))
        for how, pattern in styled.items():
            set_apart[how] += starmap(_cell, pattern.findall(xml))
        for tag, row, first, last in _HIDDEN.findall(xml) if b'hidden="1"' in xml or b'hidden="t' in xml else ():
            if tag == b"row":
                hidden.append(Span(int(row or 0), 0, int(row or 0), MOST_COLUMNS))
            else:
                hidden.append(Span(1, int(first or 1) - 1, _SHEET_ROWS, int(last or 0) - 1))
    return merged, unsaved, set_apart


def _styled_cells(book: Any) -> dict[str, re.Pattern[bytes]]:
    """What finds the filled cells in each kind of style that says something of their values."""
    fonts, formats, styles = (vars(book)[name] for name in ("_fonts", "_number_formats", "_cell_styles"))
    struck = {number for number, font in enumerate(fonts) if font.strike}
    worded = {number for number, code in enumerate(formats, BUILTIN_FORMATS_MAX_SIZE) if _adds_words(code)}
    kinds = {
        "are struck out": [n for n, style in enumerate(styles) if style.fontId in struck],
        "show words or signs by their number format": [n for n, style in enumerate(styles) if style.numFmtId in worded],
    }
    return {
        how: re.compile(rf'<c r="([A-Z]{{1,3}})(\d+)"[^>]* s="(?:{"|".join(map(str, own))})"[^>/]*>'.encode())
        for how, own in kinds.items()
        if own
    }


def _adds_words(number_format: str) -> bool:
    """Whether a format of times shows more than a time, as ``h:mm"p"`` does."""
    literals = "".join(map("".join, _LITERAL.findall(number_format)))
    return "h" in _LITERAL.sub("", number_format).lower() and bool(_OF_CLOCK.sub("", literals))


def _commented(book: Any, sheet: Any) -> list[Span]:
    archive, path = vars(book)["_archive"], PurePosixPath(vars(sheet)["_worksheet_path"])
    links = f"{path.parent}/_rels/{path.name}.rels"
    members = set(archive.namelist())
    parts = {link.target for link in get_dependents(archive, links).find(COMMENTS_NS)} if links in members else set()
    return [_cell(*place) for part in parts & members for place in _COMMENT.findall(archive.read(part))]


def _cell(letters: bytes, row: bytes) -> Span:
    return Span(int(row), _column(letters), int(row), _column(letters))


def _stored_text(book: dict[str, Any], strings: list[str], cell: bytes) -> str:
    if not (parts := _STORED.match(cell.decode(errors="replace"))):
        return ""
    style, kind, value = int(parts[1] or 0), parts[2], _TAG.sub("", parts[3])
    with suppress(ValueError, IndexError, OverflowError):
        if kind == "s":
            return strings[int(value)].strip()
        if kind in (None, "n") and style in book["_date_formats"]:
            return _serial_text(value, book["_epoch"])
    return html.unescape(value).strip()


@lru_cache(4096)
def _serial_text(serial: str, epoch: datetime.datetime) -> str:
    return _text(from_excel(float(serial), epoch), None)


def _column(letters: bytes) -> int:
    return column_index_from_string(letters.decode()) - 1


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of every style and extension that it skips, and none of them holds a cell.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError:
        raise
    # A damaged workbook surfaces as almost any exception of zipfile, zlib, the XML parser or openpyxl.
    except Exception as error:
        raise InputError(f"{name} is not a readable xlsx workbook. Open it and save it as .xlsx or CSV.") from error


def _rows(sheet: Any, name: str, unsaved: dict[int, list[int]]) -> Iterator[list[str]]:
    with _reading(name):
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(), 1):
            check_count(name, "rows", number, _SHEET_ROWS)
            cells = ["" if cell.value is None else _text(cell.value, cell.number_format) for cell in row]
            for column in unsaved.get(number, ()):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = _UNSAVED_TEXT
            while cells and not cells[-1]:
                cells.pop()
            yield cells


def _text(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime.datetime):
        # A time past 24:00 in a cell formatted as a time of day comes back as a date at the calendar's start.
        if value.year in (1900, 1904) and value.month == 1:
            return _text(value - datetime.datetime(value.year, 1, 1) + datetime.timedelta(value.year == 1900), None)
        if value.time() == datetime.time() and "h" not in (number_format or "h").lower():
            return value.date().isoformat()
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime.time) and number_format == "mm:ss":
        return f"{value.minute:02d}:{value.second:02d}"
    if isinstance(value, datetime.time):
        return format_clock(round(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6))
    if isinstance(value, datetime.timedelta):
        return format_clock(round(value.total_seconds()))
    if isinstance(value, int | float) and re.fullmatch(r'[0#]{1,2}(\\:|":")00', number_format or ""):
        # This format lets people type 830 and see 8:30.
        return f"{int(value) // 100}:{int(value) % 100:02d}"
    if isinstance(value, int | float) and number_format in ("0.00", "00.00") and round(value, 2) == value < 30:
        # 8.10 is stored as 8.1.
        return f"{value:.2f}"
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        # Train 0583 is stored as 583 with the format 0000.
        return str(int(value)).zfill(len(number_format) if number_format and re.fullmatch("0+", number_format) else 0)
    return str(value)
