"""Too many trains, calls or stations, refused from a list of the calls that needs no time to be read."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railnet.errors import InputError
from railnet.importing.formats.selection import Options
from railnet.inference.trips import Station
from railnet.io.limits import MOST_CALLS, MOST_STATIONS, MOST_TRAINS, check_count


def check_size(source: str, trains: int, stations: int, calls: int = 0, remedy: str = "") -> None:
    """Refuse more than a network may have, with the flags that choose a part."""
    try:
        check_count(source, "calls", calls, MOST_CALLS)
        check_count(source, "trains", trains, MOST_TRAINS)
        check_count(source, "stations", stations, MOST_STATIONS)
    except InputError as error:
        raise InputError(f"{error} Choose them with --sections or --route. {remedy}".strip()) from None


def check_calls(
    source: str,
    trains: NDArray[np.integer],
    stops: NDArray[np.integer],
    stations: Mapping[int, tuple[str, Station]],
    options: Options,
    remedy: str = "",
) -> None:
    """Count the calls of these numbered trains at these numbered stops, as far as they are on the user's sections.

    ``stations`` has the id and the station of each stop that is one.
    """
    ids = {stop: key for stop, (key, _) in stations.items()}
    if options.on_sections:
        matches = options.match(dict(stations.values()))
        ids = {stop: key for stop, key in ids.items() if matches.get(key) in options.on_sections}
    numbers = np.full(max([stops.max(initial=0), *ids]) + 1, -1)
    numbers[list(ids)] = pd.factorize(np.array(list(ids.values()), object))[0]
    at = numbers[stops]
    # An arrival and a departure may be listed apart.
    calls = pd.unique((trains.astype(np.int64) * len(numbers) + at)[at >= 0])
    running = np.bincount(calls // len(numbers)) > bool(options.on_sections)
    calls = calls[running[calls // len(numbers)]]
    served = 0 if options.on_sections else len(pd.unique(calls % len(numbers)))
    check_size(source, int(running.sum()), served, len(calls), remedy)
