"""The files of a GTFS feed, in a folder or a zip."""

import io
import lzma
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO, Self

import pandas as pd

from railnet.errors import InputError
from railnet.inference.account import Account, Checklist
from railnet.inference.log import Log, Rank
from railnet.io.limits import check_bytes
from railnet.io.tables import Table, read_table
from railnet.io.text import with_remedy

# The columns that railnet needs of each file, and those that it reads if they are there.
COLUMNS = {
    "agency.txt": ("agency_timezone", "agency_name"),
    "calendar.txt": ("service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date", ""),
    "calendar_dates.txt": ("service_id date exception_type", ""),
    "frequencies.txt": ("trip_id start_time end_time headway_secs", "exact_times"),
    "routes.txt": ("route_id route_type", "route_short_name route_long_name"),
    "stop_times.txt": (
        "trip_id stop_id stop_sequence",
        "arrival_time departure_time pickup_type drop_off_type shape_dist_traveled timepoint track",
    ),
    "stops.txt": ("stop_id", "stop_name stop_lat stop_lon parent_station platform_code"),
    "transfers.txt": ("transfer_type", "from_trip_id to_trip_id"),
    "trips.txt": ("trip_id route_id service_id", "direction_id trip_short_name trip_headsign block_id shape_id"),
}
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
_CELL = rb'[^,"\r\n]*+(?:"[^"\n]*+" *+)?'
_REST = rb'(?=[,\r\n])[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+\n'  # of a line that closes its quotation marks
_CORE_FILES = ("stop_times.txt", "trips.txt", "stops.txt")


@dataclass(frozen=True)
class Feed:
    """Where each file of a feed is, by its name in lower case."""

    path: Path
    members: dict[str, str]
    files: Checklist
    columns: Checklist
    problems: list[list[str]] = field(default_factory=list)  # of each table, growing as its cells are read

    @classmethod
    def at(cls, path: Path, account: Account) -> Self:
        """The feed in this zip or folder or in a subfolder of it. Where there is none, it has no members."""
        names = _names(path)
        files, columns = Checklist(path.name, "file", names), Checklist(path.name, "column", ())
        return cls(path, _members(path, names), account.enter(files), account.enter(columns))

    def table(self, name: str) -> Table:
        with self.open(name) as file:
            return self.parse(name, file.read())

    def optional(self, name: str) -> Table:
        """A table that may be absent or an empty file, and then has neither rows nor ``headings``."""
        if name in self.members:
            with self.open(name) as file:
                if (data := file.read()).strip(b" \r\n\0\xef\xbb\xbf\xfe\xff"):
                    return self.parse(name, data)
        return Table(name, pd.DataFrame(columns=COLUMNS[name][0].split()), {})

    def parse(self, name: str, data: bytes) -> Table:
        """One of the feed's tables, with an account of its columns."""
        required, optional = (columns.split() for columns in COLUMNS[name])
        table = read_table(data, required, name)
        self.problems.append(table.problems)
        if table.guess:
            self.problems.append([with_remedy(table.guess)])
        others = (column for column in table.headings if column not in (*required, *optional))
        self.columns.add(f"{column} of {name}" for column in others if table.text(column).any())
        return table

    def doubt_problems(self, log: Log) -> None:
        """Name each cell and row that was not as GTFS has it, and has not ended the import."""
        for problem in dict.fromkeys(chain(*self.problems)):
            log.doubt(problem)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        if name not in self.members:
            raise InputError(f"{self.path} has no {name}, which a GTFS feed needs. Download the feed again.")
        self.files.use([member := self.members[name]])
        if self.path.is_dir():
            check_bytes(name, (self.path / member).stat().st_size)
            with (self.path / member).open("rb") as file:
                yield file
        else:
            with _unzipping(self.path) as archive, archive.open(member) as packed:
                yield _Bounded(packed)  # type: ignore[arg-type]


class _Bounded(io.BufferedReader):
    """Unpacks piece by piece, so that an archive that lies about a file's size cannot fill memory."""

    def read(self, size: int | None = -1) -> bytes:
        if size is not None and size >= 0:
            return super().read(size)
        return b"".join(iter(lambda: self.read(2**20), b""))


def _names(path: Path) -> list[str]:
    if path.is_dir():
        files = [file for pattern in ("*", "*/*") for file in path.glob(pattern) if file.is_file()]
        names = [file.relative_to(path).as_posix() for file in files]
    elif path.suffix.lower() == ".zip" or zipfile.is_zipfile(path):
        with _unzipping(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
        check_bytes(f"{path.name}, unpacked,", sum(member.file_size for member in members))
        names = [member.filename for member in members]
    else:
        names = []
    return sorted(name for name in names if "__MACOSX" not in name)


def _members(path: Path, names: list[str]) -> dict[str, str]:
    files = [(PurePosixPath(name.replace("\\", "/")), name) for name in names]
    folders = Counter(file.parent for file, _ in files if file.name.lower() in _CORE_FILES)
    best = [folder for folder, count in folders.items() if count == max(folders.values()) > 1]
    if len(best) > 1 and PurePosixPath() not in best:
        raise InputError(f"{path} holds several feeds: {', '.join(map(str, best))}. Give the folder of one.")
    root = min(best, key=lambda folder: len(folder.parts), default=None)
    return {file.name.lower(): name for file, name in files if file.parent == root}


@contextmanager
def _unzipping(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except _ZIP_FAULTS:
        remedy = "Download it again, or unpack it to a folder."
        raise InputError(f"{path} is a damaged zip file or has a password. {remedy}") from None


def rows_of(table: Table, *columns: str) -> list[tuple[str, ...]]:
    """These columns of each row, blank where the table lacks one."""
    return list(zip(*(table.text(column).tolist() for column in columns), strict=True))


def distinct_rows(table: Table, log: Log, *columns: str) -> list[tuple[str, ...]]:
    """As :func:`rows_of`, where the first column is an id. Each row of an id is like its first."""
    rows = rows_of(table, *columns)
    first = {row[0]: row for row in rows[::-1]}
    twice = dict.fromkeys((row[0] for row in rows if row != first[row[0]]), ())
    log.doubt_of(twice, f"{table.name} has several rows for {{}}. The first was taken.", Rank.TRAINS)
    return [first[row[0]] for row in rows]


def without_trips(file: IO[bytes], trips: Collection[str]) -> tuple[bytes, Counter[str]]:
    """A table with the rows of these trips blank, so that the others keep their numbers, and those rows by trip.

    It works on lines as they come, since a feed's buses can take up gigabytes. A line that is not plainly of one
    of the trips stays, for the table reader to judge.
    """
    header = file.readline()
    headings = [cell.strip(b'\xef\xbb\xbf \t\r\n"').lower() for cell in header.split(b",")]
    if b"trip_id" not in headings:
        return header + file.read(), Counter()
    before, unwanted = rb"(?:%b,){%d}" % (_CELL, headings.index(b"trip_id")), {trip.encode() for trip in trips}
    # A trip's lines mostly stand together, and are then taken at once.
    lines = re.compile(rb"%b(%b)%b(?:%b\1%b)*+|.*\n" % (before, _CELL, _REST, before, _REST))
    kept, counts, in_quotes = bytearray(header), Counter[bytes](), False
    while piece := file.read(2**20) + file.readline():
        for found in lines.finditer(piece if piece.endswith(b"\n") else piece + b"\n"):
            trip, count = (found[1] or b"").strip(b' "'), found[0].count(b"\n")
            in_quotes ^= found[1] is None and found[0].count(b'"') % 2 == 1
            if trip in unwanted and trip and not in_quotes:
                kept += b"\n" * count
            else:
                kept += found[0]
                counts[b"" if in_quotes else trip] += count
    return bytes(kept), Counter({trip.decode(errors="replace"): count for trip, count in counts.items()})
