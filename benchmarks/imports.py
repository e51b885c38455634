"""Measure `railnet import` on published files: trains, time, memory and the error of derived passing times.

python -m benchmarks.imports ../shared

Each import is the whole command in a process of its own, and each network is then judged by `railnet check` and by
the folder's referee.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import railnet
from benchmarks.measuring import RAILNET, on_this_machine, print_table, run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path, help="the folder with raw/, networks/ and referee.py")
    shared = parser.parse_args().shared
    with on_this_machine(), tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        real = real_times(shared)
        stops_only(real).to_csv(work / "stops.csv", index=False)
        rows = [measure(name, arguments, work / name, shared) for name, arguments in cases(shared, work).items()]
        print_table("The whole command", rows)
        errors = passing_errors(railnet.read_network(work / "beijing-shanghai"), real)
    spread = (
        {"Times by": name, "Median": error.median(), "Mean": error.mean(), "90 %": error.quantile(0.9)}
        for name, error in errors.items()
    )
    print_table(f"Error in seconds of {len(errors):,} derived passing times on beijing-shanghai", spread)
    return int(any(row["Checked"] != "ok" for row in rows))


def cases(shared: Path, work: Path) -> dict[str, list[str | Path]]:
    """The arguments of each import."""
    raw = shared / "raw"

    def on(network: str) -> list[str | Path]:
        folder = shared / "networks" / network
        return ["--stations", folder / "stations.csv", "--sections", folder / "sections.csv"]

    thsr: list[str | Path] = [raw / "thsr/timetable.csv", "--stations", raw / "thsr/stations.csv"]
    return {
        "caltrain": [raw / "caltrain-2023/ct.zip", "--date", "2023-09-25"],
        "thsr-tuesday": [*thsr, "--date", "2026-02-03"],
        "thsr-sunday": [*thsr, "--date", "2026-02-08"],
        "xian-chengdu": [raw / "qetrc/xian-chengdu-2019.pyetgr"],
        "china-to-yangtze": [raw / "china-2019/stops.csv", *on("yangtze-2019")],
        "beijing-shanghai": [work / "stops.csv", *on("beijing-shanghai-2025")],
    }


def measure(name: str, arguments: list[str | Path], out: Path, shared: Path) -> dict[str, object]:
    done = run(*RAILNET, "import", *arguments, "--out", out)
    network = railnet.read_network(out, allow_conflicts=True)
    judges: list[list[str | Path]] = [[*RAILNET, "check", out], [sys.executable, shared / "referee.py", out]]
    left_out = (out / "import-report.txt").read_text("utf-8").partition("Left out: ")[2].partition(" ")[0]
    sound = all(subprocess.run(judge, capture_output=True, check=False).returncode == 0 for judge in judges)
    return {
        "Source": name,
        "Trains": len(network.trains),
        "Left out": left_out or "0",
        "Planned overtakes": network.summary["overtakes"],
        "Seconds": done.seconds,
        "Memory (MB)": round(done.peak_mb),
        "Checked": "ok" if sound else "ILLEGAL",
    }


def real_times(shared: Path) -> pd.DataFrame:
    """The working timetable, which has every passing time."""
    files = sorted((shared / "raw/beijing-shanghai-2025").glob("*.csv"))
    return pd.concat((pd.read_csv(file, dtype=str) for file in files), ignore_index=True)


def stops_only(real: pd.DataFrame) -> pd.DataFrame:
    """Each train's first and last row, and its stops."""
    inner = real["train_ID"].duplicated() & real["train_ID"].duplicated(keep="last")
    return real[~inner | (real["arrival_time"] != real["departure_time"])]


def passing_errors(network: railnet.Network, real: pd.DataFrame) -> pd.DataFrame:
    """How far railnet's passing times are from the real ones, beside interpolation by distance."""
    passes = real.drop(index=stops_only(real).index)
    moments = pd.to_datetime(passes["departure_time"]) - pd.Timestamp(str(network.date))
    truth = dict(zip(zip(passes["train_ID"], passes["station"], strict=True), moments.dt.total_seconds(), strict=True))
    calls, planned = network.calls, network.planned
    names = network.stations["name"].to_numpy()[calls.station]
    true = np.array([truth.get(key, np.nan) for key in zip(network.timetable["train"], names, strict=True)])
    derived, listed = np.flatnonzero(~np.isnan(true)), np.flatnonzero(np.isnan(true))
    before, after = (listed[np.searchsorted(listed, derived) + step] for step in (-1, 0))
    share = (calls.km[derived] - calls.km[before]) / (calls.km[after] - calls.km[before])
    plain = planned.departure[before] + share * (planned.arrival[after] - planned.departure[before])
    return (
        pd.DataFrame({"railnet": planned.departure[derived], "interpolation": plain}).sub(true[derived], axis=0).abs()
    )


if __name__ == "__main__":
    sys.exit(main())
