"""A sweep's folder. Its journal has a line that identifies the inputs, then a line per finished scenario."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from railnet.errors import InputError
from railnet.io.folders import check_vacant, check_writable, replace_files
from railnet.io.writing import csv_bytes
from railnet.model.network import Network
from railnet.sweeping.job import FIGURES, Outcome
from railnet.sweeping.tally import Tally
from railnet.version import __version__

JOURNAL, TABLE, PAGE = "sweep.jsonl", "sweep.csv", "sweep.html"

_TABLE_EVERY_S = 2


class Journal:
    """Fills the tally from the folder's journal if that is this sweep's, and starts one if there is none."""

    def __init__(self, folder: Path, tally: Tally) -> None:
        self._path, self._tally, self._table_due = folder / JOURNAL, tally, 0.0
        inputs = _inputs(tally)
        check_writable(folder)
        self._made_folder = not folder.exists()
        if not self._path.exists():
            check_vacant(folder, (TABLE, PAGE), "sweep")
            replace_files(folder, {JOURNAL: json.dumps(inputs)})
        recorded = next(self._lines(), None)
        if not isinstance(recorded, dict) or "railnet version" not in recorded:
            raise InputError(f"{self._path} is not the journal of a sweep. Move it away, or choose another folder.")
        # Another version records its inputs in another way, so they would all seem to differ.
        if (version := recorded["railnet version"]) != __version__:
            raise InputError(
                f"{folder} holds a sweep by railnet {version}, whose rows may differ. Choose another folder."
            )
        if different := [name for name, value in inputs.items() if recorded.get(name) != value]:
            raise InputError(
                f"{folder} holds a sweep of other inputs, which differ in: {', '.join(different)}. "
                "Repeat the first command to resume it, or choose another folder."
            )
        self._resume()

    def _resume(self) -> None:
        """A line that a kill cut short is skipped, so its scenario runs again."""
        for line in self._lines():
            match line:
                case [int(number), list(figures), list(by_train), list(by_segment)]:
                    if 0 <= number < len(self._tally.cases) and len(figures) == len(FIGURES):
                        self._tally.add(number, Outcome(figures, by_train=by_train, by_segment=by_segment))

    def record(self, number: int, outcome: Outcome) -> None:
        """Save a scenario at once, and the table now and then. A failure is left out, so that resuming retries it."""
        if not outcome.error:
            self._append([number, outcome.figures, outcome.by_train, outcome.by_segment])
        if (started := time.monotonic()) >= self._table_due:
            # On Windows a spreadsheet that has the table open blocks this, which is no reason to stop.
            with suppress(InputError):
                replace_files(self._path.parent, {TABLE: csv_bytes(self._tally.table())})
            self._table_due = time.monotonic() + max(_TABLE_EVERY_S, 100 * (time.monotonic() - started))

    def publish(self, page: Callable[[Tally], str]) -> None:
        """Write the table and the page, of as much as is finished."""
        if self._tally.finished.any():
            replace_files(self._path.parent, {TABLE: csv_bytes(self._tally.table()), PAGE: page(self._tally)})
        elif not self._path.with_name(TABLE).exists():
            # With no row to protect, the folder stays free for a corrected command.
            self._path.unlink(missing_ok=True)
            if self._made_folder:
                with suppress(OSError):
                    self._path.parent.rmdir()

    def _append(self, line: object) -> None:
        try:
            with self._path.open("a", encoding="ascii") as file:
                # With the line break in front, an unfinished line cannot spoil the next one.
                file.write("\n" + json.dumps(line, separators=(",", ":")))
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be written: {error.strerror}. Mend that, and repeat the sweep to resume it."
            ) from None

    def _lines(self) -> Iterator[object]:
        try:
            with self._path.open("rb") as file:
                for line in file:
                    try:
                        yield json.loads(line)
                    except ValueError:
                        yield None
        except OSError as error:
            raise InputError(f"{self._path} cannot be read: {error.strerror}. Choose another folder.") from None


def _inputs(tally: Tally) -> dict[str, Any]:
    """Everything on which a row depends, under the names that a user knows."""
    grid, settings = tally.grid, tally.job.settings
    return {
        "railnet version": __version__,
        "network": _digest(tally.job.network),
        "kind": grid.kind,
        "minutes": list(grid.minutes),
        "between": list(grid.between_s),
        "every": grid.every_s if grid.kind != "delay" else None,
        "sections": list(grid.sections),
        "budget": int(settings.budget or 0),
        "seed": int(settings.seed),
        "choose": settings.choose,
        "objective": settings.objective,
    }


def _digest(network: Network) -> str:
    digest = hashlib.sha256(json.dumps(asdict(network.rules)).encode())
    for table in (network.stations, network.sections, network.timetable, network.trains, network.links):
        digest.update(table.to_csv(index=False, lineterminator="\n").encode("utf-8", "replace"))
    return digest.hexdigest()
