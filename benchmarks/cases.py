"""Generate disturbances from a seed: the paper's six classes, and harder ones.

python -m benchmarks.cases NETWORK... --out CASES
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import railnet
from railnet import Blockage, Delay, Network, SpeedLimit, TrackOutage
from railnet.io.disturbances import disturbances_toml
from railnet.model.calls import Flags
from railnet.model.clock import spoken_clock
from railnet.model.disturbances import Disturbance

# Table 7 of the paper: a primary delay at a station or in a section, in three bands of minutes.
BANDS = {10: (4, 10), 25: (11, 25), 40: (26, 40)}
CLASSES = (
    *(f"{where}-{limit}" for limit in BANDS for where in ("station", "section")),
    *("long-blockage", "speed-limit", "outage", "several"),
)


def class_of(disturbances: Sequence[Disturbance]) -> str:
    """The class of any case, generated or not."""
    if len(disturbances) != 1:
        return "several"
    (disturbance,) = disturbances
    if isinstance(disturbance, SpeedLimit | TrackOutage):
        return "speed-limit" if isinstance(disturbance, SpeedLimit) else "outage"
    where = "station" if isinstance(disturbance, Delay) else "section"
    beyond = "long-delay" if isinstance(disturbance, Delay) else "long-blockage"
    return next((f"{where}-{limit}" for limit in BANDS if disturbance.minutes <= limit), beyond)


class Generator:
    """Anchors each disturbance at a random departure, so that places and times are as likely as they are busy."""

    def __init__(self, network: Network, seed: str) -> None:
        self._network, self._chance = network, random.Random(seed)
        self._leaves = ~network.calls.last

    def case(self, name: str) -> list[Disturbance]:
        chance, planned = self._chance, self._network.planned
        if name == "long-blockage":
            return [self._blockage(self._at_the_busiest(), chance.randint(41, 90))]
        if name == "speed-limit":
            return [self._speed_limit(self._leaves)]
        if name == "outage":
            return [self._outage(self._leaves)]
        if name == "several":
            first = self._pick(self._leaves)
            soon = self._leaves & (np.abs(planned.departure - planned.departure[first]) < 1800)
            others: list[Disturbance] = [
                self._delay(soon, chance.randint(5, 25)),
                self._speed_limit(soon),
                self._outage(soon),
            ]
            return [self._blockage(soon, chance.randint(10, 30)), *chance.sample(others, chance.randint(1, 3))]
        where, limit = name.split("-")
        return [
            (self._delay if where == "station" else self._blockage)(self._leaves, chance.randint(*BANDS[int(limit)]))
        ]

    def _pick(self, calls: Flags) -> int:
        return int(self._chance.choice(np.flatnonzero(calls if calls.any() else self._leaves).tolist()))

    def _ends(self, call: int) -> tuple[str, str]:
        stations = self._network.timetable["station"]
        return stations[call], stations[call + 1]

    def _start(self, time_s: int) -> str:
        return spoken_clock(max(0, int(time_s) // 60 + self._chance.randint(-5, 5)) * 60)

    def _at_the_busiest(self) -> Flags:
        """The twentieth of all departures that have the most others behind them within two hours."""
        network = self._network
        key = network.calls.segment * 10**7 + network.planned.departure
        ordered = np.sort(key[self._leaves])
        behind = (np.searchsorted(ordered, key + 7200) - np.searchsorted(ordered, key)) * self._leaves
        busiest: Flags = self._leaves & (behind >= np.quantile(behind, 0.95))
        return busiest

    def _delay(self, among: Flags, minutes: int) -> Delay:
        timetable, call = self._network.timetable, self._pick(among & self._network.planned.stop)
        train, station = timetable["train"][call], timetable["station"][call]
        visit = int(((timetable["train"] == train) & (timetable["station"] == station))[: call + 1].sum())
        return Delay(train, station, minutes=minutes, visit=visit)

    def _blockage(self, among: Flags, minutes: int) -> Blockage:
        call = self._pick(among)
        segment = self._network.segments.iloc[self._network.calls.segment[call]]
        low, high = sorted((float(segment["from_km"]), float(segment["to_km"])))
        km = min(high, max(low, round(self._chance.uniform(low, high), 1))) if self._chance.random() < 0.5 else None
        start = self._start(self._network.planned.departure[call])
        return Blockage(*self._ends(call), start=start, minutes=minutes, km=km)

    def _speed_limit(self, among: Flags) -> SpeedLimit:
        call, chance = self._pick(among), self._chance
        start = self._start(self._network.planned.departure[call] - 300)
        return SpeedLimit(
            *self._ends(call), start=start, minutes=chance.randint(20, 90), kmh=chance.choice([80, 120, 160])
        )

    def _outage(self, among: Flags) -> TrackOutage:
        network = self._network
        call = self._pick(among & network.planned.stop & ~network.calls.first)
        tracks = int(network.stations["tracks"][network.calls.station[call]])
        return TrackOutage(
            self._ends(call)[0],
            start=self._start(network.planned.arrival[call] - 600),
            minutes=self._chance.randint(20, 90),
            tracks=max(1, tracks - self._chance.choice([0, 1, 1])),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("networks", type=Path, nargs="+", metavar="NETWORK")
    parser.add_argument("--out", type=Path, required=True, help="gets a folder of cases for each network")
    parser.add_argument("--per-class", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for folder in options.networks:
        network, out = railnet.read_network(folder), options.out / folder.resolve().name
        out.mkdir(parents=True, exist_ok=True)
        for name in CLASSES:
            generator = Generator(network, f"{options.seed} {name}")
            for number in range(1, options.per_class + 1):
                (out / f"{name}-{number}.toml").write_text(disturbances_toml(generator.case(name)), "utf-8")
        print(f"{len(CLASSES) * options.per_class} cases in {out}")


if __name__ == "__main__":
    main()
