"""What the benchmarks share: running a command under a stopwatch, and printing Markdown tables."""

from __future__ import annotations

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

import railnet

RAILNET = (sys.executable, "-c", "from railnet_cli.main import run; run()")


@dataclass(frozen=True)
class Run:
    """A finished command. ``peak_mb`` is that of its largest process."""

    output: str
    seconds: float
    peak_mb: float
    errors: str = ""


def run(*command: object, exit_code: int = 0) -> Run:
    """Run a command in a process of its own, and stop the benchmark if it ends with another exit code."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen([str(part) for part in command], stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode != exit_code:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read().decode(errors='replace')}")
        peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(output.read().decode(), seconds, peak_mb, errors.read().decode(errors="replace"))


def check_out(commit: str, folder: Path) -> Path:
    """The library and the command of one commit, in a new folder."""
    folder.mkdir()
    archive = ["git", "-C", str(Path(__file__).parents[1]), "archive", commit, "railnet", "cli"]
    files = subprocess.run(archive, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
    return folder


@contextmanager
def on_this_machine() -> Iterator[None]:
    """Name the machine and warm it up. Afterwards, say how much a shared host disturbed the timings."""
    _print_machine()
    _warm_up()
    theft = Theft()
    yield
    print(f"\nThe host took {theft.percent:.1f} % of the time for which the cores had work.")


class Theft:
    """The time from now on for which a virtual machine's host withholds cores that have work. Only Linux tells."""

    def __init__(self) -> None:
        self._before = psutil.cpu_times()._asdict()

    @property
    def percent(self) -> float:
        spent = {kind: time_s - self._before[kind] for kind, time_s in psutil.cpu_times()._asdict().items()}
        stolen_s = spent.get("steal", 0)
        return float(100 * stolen_s / max(stolen_s + spent["user"] + spent["system"], 1e-9))


def _warm_up() -> None:
    """Run railnet once, so that no measurement includes compiling its kernel or Python's bytecode."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    case = Path(__file__).parents[1] / "fixtures" / "overtake"
    with tempfile.TemporaryDirectory() as out:
        run(*RAILNET, "reschedule", case, case / "disturbance.toml", "--out", out)


def _print_machine() -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    model = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    print(
        f"railnet {railnet.__version__}, Python {platform.python_version()}, {platform.system()}, "
        f"{os.cpu_count()} cores ({model}), {psutil.virtual_memory().total / 2**30:.0f} GB"
    )


def print_table(title: str, rows: Iterable[Mapping[str, object]]) -> None:
    """Print each row as it comes, so that a long benchmark shows its progress. The keys are the headings."""
    for place, row in enumerate(rows):
        if not place:
            print(f"\n### {title}\n\n| {' | '.join(row)} |\n|{'---|' * len(row)}")
        print(f"| {' | '.join(_cell(value) for value in row.values())} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:,.2f}"
    return f"{value:,}" if isinstance(value, int) else str(value).replace("|", "\\|")
