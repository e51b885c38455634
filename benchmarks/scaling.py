"""What the whole command adds to the search, and how that grows with a network that the delay never reaches.

python -m benchmarks.scaling NETWORK DISTURBANCE.toml
"""

from __future__ import annotations

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import pandas as pd

import railnet
from benchmarks.measuring import RAILNET, on_this_machine, print_table, run
from railnet.io.network import build_network


def disjoint_copies(network: railnet.Network, copies: int) -> railnet.Network:
    """The network under its own names, and beside it more like it that share no station."""

    def repeated(table: pd.DataFrame) -> pd.DataFrame:
        names = [column for column in ("station", "section", "train", "name") if column in table]
        renamed = (
            table.assign(
                **{column: table[column].mask(table[column] != "", table[column] + f"_{copy}") for column in names}
            )
            for copy in range(2, copies + 1)
        )
        return pd.concat([table, *renamed], ignore_index=True)

    stations, sections, timetable, trains = map(
        repeated, (network.stations, network.sections, network.timetable, network.trains)
    )
    return build_network(stations, sections, timetable, trains, rules=network.rules, name=network.name)


def measure(folders: dict[int, Path], file: Path, scratch: Path, repeats: int) -> Iterator[dict[str, object]]:
    for flags in (["--no-html"], []):
        single_s = 0.0
        for copies, folder in folders.items():
            command = ("reschedule", folder, file, "--out", scratch / "out", "--choose", "least-delay", "--json")
            runs = [run(*RAILNET, *command, *flags) for _ in range(repeats)]
            summaries = [json.loads(done.output) for done in runs]
            whole_s = median(done.seconds for done in runs)
            search_s = median(float(summary["search_seconds"]) for summary in summaries)
            single_s = single_s or whole_s
            yield {
                "Copies": copies,
                "Pages": "no" if flags else "yes",
                "Weighted delay (h)": summaries[0]["weighted_delay_h"],
                "Search (s)": search_s,
                "Command (s)": whole_s,
                "Added to the search (s)": whole_s - search_s,
                "Against one copy": whole_s / single_s,
                "Memory (MB)": round(max(done.peak_mb for done in runs)),
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", type=Path, metavar="NETWORK")
    parser.add_argument("disturbance", type=Path, metavar="DISTURBANCE.toml")
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with on_this_machine(), tempfile.TemporaryDirectory() as scratch:
        large = Path(scratch, "copies")
        railnet.write_network(disjoint_copies(railnet.read_network(options.network), options.copies), large)
        rows = measure({1: options.network, options.copies: large}, options.disturbance, Path(scratch), options.repeats)
        print_table(f"The whole command on {options.disturbance.stem}, median of {options.repeats}", rows)


if __name__ == "__main__":
    main()
