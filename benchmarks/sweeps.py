"""A sweep's speed with one worker and two, its memory as it goes, and what its small budget costs in quality.

python -m benchmarks.sweeps NETWORK [--scenarios 1000] [--rounds 3] [--sample 30]

The peer is a plain loop over reschedule with the same budget. A shared host's speed drifts by a third within minutes,
so the contenders run in rounds, every other one in reverse order, and are compared over all of them.
"""

from __future__ import annotations

import argparse
import math
import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

import railnet
from benchmarks.measuring import Theft, on_this_machine, print_table
from railnet.model.clock import spoken_clock
from railnet.phrases import counted

_MINUTES = 20
_FIRST_START_S, _LAST_START_S = 8 * 3600, 18 * 3600
_SHARES = (0.1, 0.5, 0.9)


class MemoryLog:
    """A progress callback that notes the memory of this process and of its workers at a few points of the sweep."""

    def __init__(self) -> None:
        self._due = {share: f"Main + workers at {share:.0%} (MB)" for share in _SHARES}
        self.cells: dict[str, object] = dict.fromkeys(self._due.values(), "")

    def __call__(self, message: str, done: float | None) -> None:
        if "scenarios" in message and (done or 0) >= min(self._due, default=math.inf):
            parent = psutil.Process()
            workers_mb = sum(child.memory_info().rss for child in parent.children(recursive=True)) / 2**20
            self.cells[self._due.pop(min(self._due))] = f"{parent.memory_info().rss / 2**20:.0f} + {workers_mb:.0f}"


def timed_runs(
    network: railnet.Network, options: argparse.Namespace, rows: list[dict[str, object]], tables: list[pd.DataFrame]
) -> Iterator[dict[str, object]]:
    """Each run's row, which also goes into ``rows``. Each sweep's table goes into ``tables``."""
    contenders = [*options.workers, None]
    for number in range(1, options.rounds + 1):
        for workers in contenders[:: 1 if number % 2 else -1]:
            memory, theft, started, cpu_s = MemoryLog(), Theft(), time.perf_counter(), sum(os.times()[:4])
            if workers:
                tables.append(_sweep(network, options, workers, memory))
                same = tables[-1].equals(tables[0])
            else:
                delays_h = [_rerun(network, row).scores.weighted_delay_h for row in tables[0].to_dict("records")]
                same = delays_h == tables[0]["weighted_delay_h"].tolist()
            seconds = time.perf_counter() - started
            row = {
                "Round": number,
                "Run": counted(workers, "worker") if workers else "loop",
                "Scenarios": len(tables[0]),
                "Failed": int((tables[-1]["error"] != "").sum()),
                "Seconds": seconds,
                "Cores busy": (sum(os.times()[:4]) - cpu_s) / seconds,
                "Taken by the host (%)": theft.percent,
                "Same delays": "yes" if same else "NO",
            }
            rows.append(row | memory.cells)
            yield rows[-1]


def _sweep(network: railnet.Network, options: argparse.Namespace, workers: int, memory: MemoryLog) -> pd.DataFrame:
    starts = math.ceil(options.scenarios / len(network.segments))
    every_min = (_LAST_START_S - _FIRST_START_S) // 60 // starts
    between = spoken_clock(_FIRST_START_S), spoken_clock(_FIRST_START_S + 60 * every_min * (starts - 1))
    grid = {"minutes": _MINUTES, "between": between, "every": every_min, "budget": options.budget}
    with tempfile.TemporaryDirectory() as out:
        return railnet.sweep(network, workers=workers, out=out, progress=memory, **grid)


def _blockage(row: Mapping[Any, Any]) -> railnet.Blockage:
    return railnet.Blockage(row["from"], row["to"], start=row["start"], minutes=row["minutes"])


def _rerun(network: railnet.Network, row: Mapping[Any, Any]) -> railnet.Plan:
    settings = {key: row[key] for key in ("budget", "seed", "choose")}
    return railnet.reschedule(network, _blockage(row), **settings).plan


def speed_ups(runs: pd.DataFrame) -> Iterator[dict[str, object]]:
    """Each contender against the first: over all rounds together, and in its worst and its best."""
    seconds = runs.pivot(index="Round", columns="Run", values="Seconds")
    first = seconds[runs["Run"].iloc[0]]
    for name in runs["Run"].unique():
        yield {
            "Run": name,
            "Seconds per 1,000": float(1000 * seconds[name].mean() / runs["Scenarios"].iloc[0]),
            "Speed-up": float(first.sum() / seconds[name].sum()),
            "Worst round": float((first / seconds[name]).min()),
            "Best round": float((first / seconds[name]).max()),
        }


def quality(network: railnet.Network, table: pd.DataFrame, size: int) -> dict[str, object]:
    """Rerun a seeded sample of rows with the full budget, and with their own to see that they repeat and are legal."""
    sample = table[table["error"] == ""].sample(frac=1, random_state=0).head(size)
    full_h, confirmed = 0.0, 0
    for row in sample.to_dict("records"):
        full_h += railnet.reschedule(network, _blockage(row), choose=row["choose"]).plan.scores.weighted_delay_h
        verdict = railnet.check_timetable(network, _rerun(network, row).timetable, _blockage(row))
        confirmed += verdict.legal and verdict.scores.weighted_delay_h == row["weighted_delay_h"]
    return {
        "Sample": len(sample),
        "Budget": int(sample["budget"].iloc[0]),
        "Sweep (h)": float(sample["weighted_delay_h"].mean()),
        "Full budget (h)": full_h / len(sample),
        "Gap (%)": float(100 * (sample["weighted_delay_h"].sum() / full_h - 1)) if full_h else 0.0,
        "First-come (h)": float(sample["first_come_weighted_delay_h"].mean()),
        "Legal and the same when rerun": confirmed,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", type=Path, metavar="NETWORK")
    parser.add_argument("--scenarios", type=int, default=1000, help="at least so many")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--sample", type=int, default=30, help="rows to rerun with the full budget")
    parser.add_argument("--budget", type=int, help="per scenario, instead of the default")
    options = parser.parse_args()
    network, rows, tables = railnet.read_network(options.network), list[dict[str, object]](), list[pd.DataFrame]()
    with on_this_machine():
        runs = timed_runs(network, options, rows, tables)
        print_table(f"Blockages of {_MINUTES} min on {options.network.name}", runs)
        print_table("Against the first", speed_ups(pd.DataFrame(rows)))
        print_table("Mean weighted delay against the full budget", [quality(network, tables[0], options.sample)])


if __name__ == "__main__":
    main()
