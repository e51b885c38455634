"""Measure how soon, and in how much memory, railnet refuses input that is just past a limit.

python -m benchmarks.refusals

Each source is as large as the other limits let it be, and crosses its own limit only near its end. One source
just inside the limits is then imported, which takes some minutes.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, product, zip_longest
from pathlib import Path
from statistics import median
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
    letters = [get_column_letter(column) for column in range(1, 16_385)]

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


def write_diagram(path: Path, timetable: Timetable) -> None:
    line = {
        "name": "main",
        "stations": [{"zhanming": f"Halt {n}", "licheng": 3 * n} for n in range(timetable.stations)],
    }
    trains = [
        {
            "checi": [f"T{train}", f"T{train}", ""],
            "timetable": [
                {"zhanming": f"Halt {n}", "ddsj": f"{a}:00", "cfsj": f"{d}:00"} for n, a, d in timetable.of(train)
            ],
        }
        for train in timetable.trains
    ]
    path.write_text(json.dumps({"line": line, "trains": trains}))


def write_sources(folder: Path, timetable: Timetable) -> None:
    folder.mkdir()
    writers: dict[str, Callable[[Path, Rows], None]] = {"csv": write_csv, "xlsx": write_workbook}
    for suffix, write in writers.items():
        for shape in (Timetable.long, Timetable.wide):
            write(folder / f"{shape.__name__}.{suffix}", shape(timetable))
            for number, part in enumerate(timetable.parts(12)):
                write(folder / f"{shape.__name__}-{suffix}" / f"part{number}.{suffix}", shape(part))
    write_csv(folder / "titled.csv", chain([["Mondays to Fridays"]], timetable.long()))
    write_csv(folder / "unnamed.csv", (row[1:] for row in timetable.wide()))
    write_feed(folder / "feed", timetable)
    write_diagram(folder / "diagram.pyetgr", timetable)
    for suffix, write in writers.items():
        for number, part in enumerate(timetable.parts(2)):
            columns = zip_longest(*part.wide(), fillvalue="")
            write(folder / f"across-{suffix}" / f"part{number}.{suffix}", map(list, columns))
    write_csv(folder / "network" / "timetable.csv", timetable.long())
    write_csv(
        folder / "network" / "stations.csv",
        [["station", "tracks"], *([f"Halt {n}", "2"] for n in range(timetable.stations))],
    )
    for name, spelt in (("network/sections", "Halt {}"), ("aliases", "HALT {} station")):
        rows = (["main", spelt.format(n), str(3 * n)] for n in range(timetable.stations))
        write_csv(folder / f"{name}.csv", chain([["section", "station", "km"]], rows))


SOURCES = {
    "A row per call, CSV": "long.csv",
    "The same, with days in a title": "titled.csv",
    "The same, with `--ignore`": "long.csv --ignore C2",
    "The same, with `--sections` spelt otherwise": "long.csv --sections {}/aliases.csv",
    "The same, in 12 CSV files": "long-csv",
    "The same, in a workbook": "long.xlsx",
    "The same, in 12 workbooks": "long-xlsx",
    "A row per train, CSV": "wide.csv",
    "A row per train, with `--sections` spelt otherwise": "wide.csv --sections {}/aliases.csv",
    "A row per train, without names": "unnamed.csv",
    "A row per train, in 12 CSV files": "wide-csv",
    "A row per train, in a workbook": "wide.xlsx",
    "A row per train, in 12 workbooks": "wide-xlsx",
    "A column per train, in 2 CSV files": "across-csv",
    "A column per train, in 2 workbooks": "across-xlsx",
    "GTFS": "feed",
    "GTFS with `--ignore`": "feed --ignore T1",
    "GTFS with `--sections` spelt otherwise": "feed --sections {}/aliases.csv",
    "pyETRC diagram": "diagram.pyetgr",
    "A network, by `railnet info`": "network",
}


def children_cpu_s() -> float:
    spent = os.times()
    return spent.children_user + spent.children_system


def measure(name: str, work: Path, runs: int) -> dict[str, object]:
    row: dict[str, object] = {"Source": name}
    peak_mb = cpu_s = 0.0
    for limit in PAST:
        source, *flags = (word.format(work / limit) for word in SOURCES[name].split())
        command = ["info"] if source == "network" else ["import", *flags, "--out", work / "out"]
        before_s = children_cpu_s()
        done = [run(*RAILNET, *command, work / limit / source, exit_code=2) for _ in range(runs)]
        cpu_s = max(cpu_s, (children_cpu_s() - before_s) / runs)
        if "limit" not in done[0].errors:
            sys.exit(f"{name} was refused for another reason than its {limit}:\n{done[0].errors}")
        row[f"Too many {limit} (s)"] = f"{median(each.seconds for each in done):.1f}"
        peak_mb = max(peak_mb, *(each.peak_mb for each in done))
    return row | {"Most CPU (s)": f"{cpu_s:.1f}", "Memory (MB)": round(peak_mb)}


def measure_inside(work: Path) -> dict[str, object]:
    """19,000 trains of 50 calls, five minutes apart on each of 40 stretches of one line."""
    rows = (
        [f"T{train}", f"Halt {train % 40 * 49 + call}", *(f"{m // 60}:{m % 60:02d}" for m in (minute, minute + 1))]
        for train, call in product(range(19_000), range(50))
        for minute in [train // 40 * 5 + 4 * call]
    )
    write_csv(work / "inside.csv", chain([["train", "station", "arrival", "departure"]], rows))
    done = run(*RAILNET, "import", work / "inside.csv", "--out", work / "out")
    return {"Trains": 19_000, "Calls": 950_000, "Seconds": round(done.seconds), "Memory (MB)": round(done.peak_mb)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=1, help="of each refusal, of which the median is given")
    runs = parser.parse_args().runs
    with on_this_machine(), tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        # A command's peak memory would count that of the process that starts it.
        with ProcessPoolExecutor(1) as writer:
            list(writer.map(write_sources, (work / limit for limit in PAST), PAST.values()))
        print_table("Refusals, the whole command", (measure(name, work, runs) for name in SOURCES))
        print_table("An import just inside the limits", [measure_inside(work)])


if __name__ == "__main__":
    main()
