"""The inside of a local worker process.

Workers are started one by one, each while it loads this module, so it imports nothing slow.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railnet.sweeping.grid import Case
    from railnet.sweeping.job import Job, Outcome

_job: Job


def start(job: bytes, parent: int) -> None:
    global _job
    # Ctrl-C reaches every process of the terminal, but only the sweep should act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    _job = pickle.loads(job)


def run(case: Case) -> Outcome:
    return _job(case)


def _leave_with(parent: int) -> None:
    """A sweep that is killed outright cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
