"""Measure how soon, and in how much memory, railnet refuses input that is just past a limit.

python -m benchmarks.refusals

Each source is as large as the other limits let it be, and crosses its own limit only near its end.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import openpyxl
from openpyxl.utils import get_column_letter

from benchmarks.measuring import RAILNET, on_this_machine, print_table, run

Rows = Iterable[list[str]]


class Timetable(NamedTuple):
    """Trains that each call at so many stations in a row, somewhere on one line."""

    trains: range
    calls: int
    stations: int

    def of(self, train: int) -> Iterator[tuple[int, str, str]]:
        """Each station, with the arrival and the departure."""
        first = train * (self.stations - self.calls + 1) // self.trains.stop
        for call in range(self.calls):
            minute = 300 + train % 600 + 3 * call
            yield first + call, f"{minute // 60}:{minute % 60:02d}", f"{(minute + 1) // 60}:{(minute + 1) % 60:02d}"

    def long(self) -> Rows:
        yield ["train", "station", "arrival", "departure"]
        yield from ([f"T{t}", f"Halt {s}", *times] for t in self.trains for s, *times in self.of(t))

    def wide(self) -> Rows:
        yield ["Train", *(f"Halt {station}" for station in range(self.stations))]
        for train in self.trains:
            calls = list(self.of(train))
            yield [f"T{train}", *[""] * calls[0][0], *(call[2] for call in calls)]

    def parts(self, count: int) -> list[Timetable]:
        return [self._replace(trains=self.trains[part::count]) for part in range(count)]


PAST = {
    "trains": Timetable(range(20_500), 47, 47),
    "calls": Timetable(range(10_200), 100, 100),
    "stations": Timetable(range(4_800), 200, 2_050),
}


def write_csv(path: Path, rows: Rows) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("w") as file:
        file.writelines(",".join(row) + "\n" for row in rows)


def write_workbook(path: Path, rows: Rows) -> None:
    """With shared strings and spreadsheet times, as Excel saves it. openpyxl would take minutes."""
    strings: dict[str, int] = {}
    letters = [get_column_letter(column) for column in range(1, 3000)]

    def cell(text: str) -> str:
        if ":" in text:
            return f's="1"><v>{(int(text[:-3]) * 60 + int(text[-2:])) / 1440}</v></c>'
        return f't="s"><v>{strings.setdefault(text, len(strings))}</v></c>'

    path.parent.mkdir(exist_ok=True)
    blank = openpyxl.Workbook()
    blank.worksheets[0].cell(1, 1, 0).number_format = "h:mm"
    blank.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    body = "".join(
        f'<row r="{n}">' + "".join(f'<c r="{letters[c]}{n}" {cell(t)}' for c, t in enumerate(row) if t) + "</row>"
        for n, row in enumerate(rows, 1)
    )
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    members["xl/worksheets/sheet1.xml"] = f"<worksheet {space}><sheetData>{body}</sheetData></worksheet>"
    members["xl/sharedStrings.xml"] = f"<sst {space}>{''.join(f'<si><t>{text}</t></si>' for text in strings)}</sst>"
    members["[Content_Types].xml"] = members["[Content_Types].xml"].replace(
        "</Types>", f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in members.items():
            archive.writestr(name, text)


def write_feed(folder: Path, timetable: Timetable) -> None:
    calls = (
        [f"T{train}", f"{arrival}:00", f"{departure}:00", f"s{station}", str(station)]
        for train in timetable.trains
        for station, arrival, departure in timetable.of(train)
    )
    files: dict[str, tuple[str, Rows]] = {
        "routes": ("route_id route_type", [["rail", "2"]]),
        "calendar_dates": ("service_id date exception_type", [["day", "20260302", "1"]]),
        "stops": ("stop_id stop_name", ([f"s{n}", f"Halt {n}"] for n in range(timetable.stations))),
        "trips": ("route_id service_id trip_id", (["rail", "day", f"T{train}"] for train in timetable.trains)),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence", calls),
    }
    for name, (header, rows) in files.items():
        write_csv(folder / f"{name}.txt", chain([header.split()], rows))


def write_sources(folder: Path, timetable: Timetable) -> None:
    folder.mkdir()
    writers: dict[str, Callable[[Path, Rows], None]] = {"csv": write_csv, "xlsx": write_workbook}
    for suffix, write in writers.items():
        for shape in (Timetable.long, Timetable.wide):
            write(folder / f"{shape.__name__}.{suffix}", shape(timetable))
            for number, part in enumerate(timetable.parts(12)):
                write(folder / f"{shape.__name__}-{suffix}" / f"part{number}.{suffix}", shape(part))
    write_csv(folder / "titled.csv", chain([["Mondays to Fridays"]], timetable.long()))
    write_feed(folder / "feed", timetable)
    for name, spelt in (("sections", "Halt {}"), ("aliases", "HALT {} station")):
        rows = (["main", spelt.format(n), str(3 * n)] for n in range(timetable.stations))
        write_csv(folder / f"{name}.csv", chain([["section", "station", "km"]], rows))


SOURCES = {
    "A row per call, CSV": "long.csv",
    "The same, with days in a title": "titled.csv",
    "The same, with `--ignore`": "long.csv --ignore C2",
    "The same, with `--sections`": "long.csv --sections {}/sections.csv",
    "The same, with stations spelt otherwise": "long.csv --sections {}/aliases.csv",
    "The same, in 12 files": "long-csv",
    "A row per call, workbook": "long.xlsx",
    "The same, in 12 workbooks": "long-xlsx",
    "Trains against stations, CSV": "wide.csv",
    "The same, with `--sections` spelt otherwise": "wide.csv --sections {}/aliases.csv",
    "The same, in 12 CSV files": "wide-csv",
    "Trains against stations, workbook": "wide.xlsx",
    "The same, in a dozen workbooks": "wide-xlsx",
    "GTFS": "feed",
    "GTFS with `--ignore`": "feed --ignore T1",
    "GTFS with `--sections`": "feed --sections {}/aliases.csv",
}


def measure(name: str, work: Path) -> dict[str, object]:
    row: dict[str, object] = {"Source": name}
    for limit in PAST:
        source, *flags = (word.format(work / limit) for word in SOURCES[name].split())
        done = run(*RAILNET, "import", work / limit / source, *flags, "--out", work / "network", exit_code=2)
        if "limit" not in done.errors:
            sys.exit(f"{name} was refused for another reason than its {limit}:\n{done.errors}")
        row[f"Too many {limit}"] = f"{done.seconds:.1f} s, {done.peak_mb:.0f} MB"
    return row


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    with on_this_machine(), tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        # A command's peak memory would count that of the process that starts it.
        with ProcessPoolExecutor(1) as writer:
            list(writer.map(write_sources, (work / limit for limit in PAST), PAST.values()))
        print_table("The whole command", (measure(name, work) for name in SOURCES))


if __name__ == "__main__":
    main()
