"""A sweep's speed with one worker and two, its memory as it goes, and what its small budget costs in quality.

python -m benchmarks.sweeps NETWORK [--scenarios 1000] [--sample 30]
"""

from __future__ import annotations

import argparse
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import psutil

import railnet
from benchmarks.measuring import print_machine, print_table, warm_up
from railnet.model.clock import spoken_clock

_MINUTES = 20
_FIRST_START_S, _LAST_START_S = 8 * 3600, 18 * 3600
_SHARES = (0.1, 0.5, 0.9)


class MemoryLog:
    """A progress callback that notes the memory of this process and of its workers at a few points of the sweep."""

    def __init__(self) -> None:
        self.cells: dict[str, object] = {}

    def __call__(self, message: str, done: float | None) -> None:
        if "scenarios" in message and len(self.cells) < len(_SHARES) and (done or 0) >= _SHARES[len(self.cells)]:
            parent = psutil.Process()
            workers_mb = sum(child.memory_info().rss for child in parent.children(recursive=True)) / 2**20
            heading = f"Main + workers at {_SHARES[len(self.cells)]:.0%} (MB)"
            self.cells[heading] = f"{parent.memory_info().rss / 2**20:.0f} + {workers_mb:.0f}"


def speeds(
    network: railnet.Network, options: argparse.Namespace, tables: list[pd.DataFrame]
) -> Iterator[dict[str, object]]:
    starts = math.ceil(options.scenarios / len(network.segments))
    every_min = (_LAST_START_S - _FIRST_START_S) // 60 // starts
    between = spoken_clock(_FIRST_START_S), spoken_clock(_FIRST_START_S + 60 * every_min * (starts - 1))
    first_s = 0.0
    for workers in options.workers:
        memory, started = MemoryLog(), time.perf_counter()
        with tempfile.TemporaryDirectory() as out:
            grid = {"between": between, "every": every_min, "budget": options.budget}
            tables.append(railnet.sweep(network, minutes=_MINUTES, workers=workers, out=out, progress=memory, **grid))
        seconds = time.perf_counter() - started
        first_s = first_s or seconds
        yield {
            "Workers": workers,
            "Scenarios": len(tables[-1]),
            "Failed": int((tables[-1]["error"] != "").sum()),
            "Seconds": seconds,
            "Seconds per 1,000": 1000 * seconds / len(tables[-1]),
            "Speed-up": first_s / seconds,
            "Same table": "yes" if tables[-1].equals(tables[0]) else "NO",
        } | memory.cells


def quality(network: railnet.Network, table: pd.DataFrame, size: int) -> dict[str, object]:
    """Rerun a seeded sample of rows with the full budget, and with their own to see that they repeat and are legal."""
    sample = table[table["error"] == ""].sample(frac=1, random_state=0).head(size)
    full_h, confirmed = 0.0, 0
    for row in sample.to_dict("records"):
        blockage = railnet.Blockage(row["from"], row["to"], start=row["start"], minutes=row["minutes"])
        full_h += railnet.reschedule(network, blockage, choose=row["choose"]).plan.scores.weighted_delay_h
        plan = railnet.reschedule(network, blockage, budget=row["budget"], seed=row["seed"], choose=row["choose"]).plan
        verdict = railnet.check_timetable(network, plan.timetable, blockage)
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
    parser.add_argument("--sample", type=int, default=30, help="rows to rerun with the full budget")
    parser.add_argument("--budget", type=int, help="per scenario, instead of the default")
    options = parser.parse_args()
    print_machine()
    warm_up()
    network, tables = railnet.read_network(options.network), list[pd.DataFrame]()
    print_table(f"Blockages of {_MINUTES} min on {options.network.name}", speeds(network, options, tables))
    print_table("Mean weighted delay against the full budget", [quality(network, tables[0], options.sample)])


if __name__ == "__main__":
    main()
