"""Everything that is said about the day, put together on a network."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from railnet.errors import InputError, noting
from railnet.io.actuals import read_reports
from railnet.io.disturbances import read_time
from railnet.io.messages import parse_message
from railnet.io.plans import with_clocks
from railnet.io.slips import odd_reports
from railnet.io.text import read_bytes
from railnet.io.trip_updates import read_trip_updates
from railnet.io.writing import csv_bytes
from railnet.model.actuals import Reports, events
from railnet.model.completing import complete
from railnet.model.disturbances import ActualsSource, Disturbance, Situation, as_list
from railnet.model.network import Network
from railnet.model.pins import Pin
from railnet.model.placing import place
from railnet.model.scenario import Scenario
from railnet.model.service_day import other_day_notes, service_time
from railnet.model.solution import Solution
from railnet.model.updating import check_follows, with_earlier, without_lapsed_pins


def read_scenario(
    network: Network,
    disturbances: Disturbance | Iterable[Disturbance] = (),
    *,
    now: str | None = None,
    actuals: ActualsSource | None = None,
    pins: Pin | Iterable[Pin] = (),
    after: Solution | None = None,
    carry_over: bool = True,
) -> Scenario:
    """The scenario with complete actuals. ``now`` and ``actuals`` replace those of a disturbance file."""
    stated = disturbances if isinstance(disturbances, Situation) else Situation(as_list(disturbances))
    problems: list[str] = []
    scenario, reports = Scenario(network), Reports.blank(network)
    with noting(problems):
        clock = stated.now if now is None else read_time("now", now)
        scenario = place(network, Situation(stated, clock, pins=[*stated.pins, *as_list(pins)]))
    source = stated.actuals if actuals is None else actuals
    # A file's now belongs with the file's actuals, and gives way to that of a message which replaces them.
    own_time = now is None and actuals is not None and stated.actuals is not None
    with noting(problems):
        if source is not None and not (after and actuals is None and _is_history(stated, scenario, after.scenario)):
            reports = _reports(network, source, None if own_time else scenario.stated_now_s)
    if problems:
        raise InputError(*problems)
    now_s = scenario.stated_now_s if reports.now_s is None else reports.now_s
    if source is not None and now_s is None:
        raise InputError('Actuals need the time now. Give --now 10:20, or now = "10:20" in the disturbance file.')
    scenario = replace(scenario, stated_now_s=now_s)
    if after:
        return _after(scenario, reports, after, carry_over)
    scenario = replace(scenario, notes=tuple(other_day_notes(scenario)))
    return complete(scenario, reports) if scenario.now_is_stated else scenario


def _after(news: Scenario, reports: Reports, earlier: Solution, carry_over: bool) -> Scenario:
    before = earlier.scenario
    news = replace(news, stated_now_s=news.now_s if news.now_is_stated else before.now_s)
    check_follows(news.network, news.now_s, earlier)
    if before.actuals and np.array_equal(reports.times, events(before.actuals.arrival, before.actuals.departure)):
        # The earlier result's own actuals: their blanks say what had not happened by then.
        reports = Reports.blank(news.network)
    news = replace(news, notes=tuple(other_day_notes(news)))
    scenario = with_earlier(news, before) if carry_over else news
    return without_lapsed_pins(complete(scenario, reports, earlier), before)


def _is_history(file: Situation, news: Scenario, earlier: Scenario) -> bool:
    """Whether a file's actuals are older than now, and no newer than the earlier result, which has taken them in."""
    return file.now is not None and service_time(news.network, file.now) <= earlier.now_s < news.now_s


def _reports(network: Network, source: ActualsSource, now_s: int | None) -> Reports:
    if isinstance(source, pd.DataFrame):
        data, name = csv_bytes(with_clocks(source)), "actuals"
    elif isinstance(source, bytes):
        data, name = source, "actuals"
    elif isinstance(source, str | os.PathLike):
        data, name = read_bytes(source), Path(source).name
    else:
        raise InputError(f"actuals is a {type(source).__name__}. Give a path, a DataFrame or a message's bytes.")
    message = parse_message(data, name)
    reports = read_reports(network, data, name) if message is None else read_trip_updates(network, message, name, now_s)
    return replace(reports, notes=(*reports.notes, *odd_reports(network, reports, name)))
