"""Disturbance files."""

import dataclasses
import datetime
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np

from railnet.errors import InputError, did_you_mean, noting
from railnet.io.cells import parse_number, parse_time
from railnet.io.tables import normal_heading
from railnet.io.text import PathLike
from railnet.io.toml import read_toml, toml_lines, unknown_keys
from railnet.model.clock import parse_clock, spoken_clock
from railnet.model.disturbances import Disturbance, Situation
from railnet.model.network import Network
from railnet.model.pins import Pin
from railnet.model.placing import place
from railnet.model.service_day import before_the_day_s, dated, on_planned_day, service_time

_KINDS: dict[str, dict[str, type[Any]]] = {
    "disturbance": {kind.kind: kind for kind in get_args(Disturbance)},
    "pin": {kind.kind: kind for kind in get_args(Pin)},
}
_TOP_KEYS = ("now", "actuals")
_KEYS = {"from_station": "from", "to_station": "to"}
_NUMBERS = ("minutes", "km", "kmh", "visit", "tracks", "line")
_TIMES = ("start", "until", "by")
_EXAMPLES = {"start": '"10:05"', "by": '"10:45"', "minutes": "20", "kmh": "160", "tracks": "1"}
_DATE = re.compile(r"\d[-/.年]\w+[-/.月]\d")

ACTUALS_FILE = "actuals.csv"


def read_disturbances(path: PathLike | Mapping[str, Any], network: Network | None = None) -> Situation:
    """Read the ``[[disturbance]]`` tables of a TOML file, as a list.

    The list also has the file's ``now``, the path of its ``actuals`` and its ``pins`` as attributes.
    :func:`reschedule` and :func:`check_timetable` honour them.

    Parameters
    ----------
    path
        The file, or its content or one of its tables as a dict, such as ``{"kind": "delay", "train": "G1", ...}``.
    network
        If given, the disturbances and pins are checked against it now, and come back with their stations by id.

    Raises
    ------
    InputError
        With every problem found.
    """
    if isinstance(path, Mapping) and not path.keys() & {*_KINDS}:
        return Situation([_record("disturbance", path, network)])
    name, folder = ("", Path()) if isinstance(path, Mapping) else (Path(path).name, Path(path).parent)
    document = path if isinstance(path, Mapping) else read_toml(path)
    problems = unknown_keys(name, document, [*_KINDS, *_TOP_KEYS])
    now = actuals = None
    with noting(problems, name):
        now = read_time("now", document["now"]) if "now" in document else None
    with noting(problems, name):
        actuals = folder / _value("actuals", document["actuals"]) if "actuals" in document else None
    records: dict[str, list[Any]] = {what: [] for what in _KINDS}
    for what, found in records.items():
        tables = document.get(what, [])
        for number, table in enumerate(tables if isinstance(tables, list) else [tables], 1):
            with noting(problems, f"{name} {what} {number}".strip() if name or len(tables) > 1 else ""):
                found.append(_record(what, table, network))
    if not any(document.get(key) for key in (*_KINDS, *_TOP_KEYS)):
        misspelt = [key for key in document if key not in _KINDS and did_you_mean(key, _KINDS)]
        remedy = f"{name} has no disturbance. Start each one with the line [[disturbance]]."
        raise InputError(*unknown_keys(name, misspelt, _KINDS), remedy)
    if problems:
        raise InputError(*problems)
    situation = Situation(records["disturbance"], now, actuals, records["pin"])
    if network:
        place(network, situation, name)
    return situation


def _record(what: str, table: object, network: Network | None) -> Any:
    """One disturbance or pin from the keys of its table, checked against the network if there is one."""
    if not isinstance(table, Mapping):
        raise InputError(f"this is no table. Start each {what} with the line [[{what}]].")
    kind = _kind(table, _KINDS[what])
    fields = {_KEYS.get(field.name, field.name): field for field in dataclasses.fields(kind)}
    known = ["kind", *fields, *["end"] * ("minutes" in fields)]
    problems = [
        problem.removeprefix(": ")
        for problem in unknown_keys("", (key for key in table if key not in _TOP_KEYS), known)
    ]
    problems += [f"{key} is inside this table. Move it to the top of the file." for key in _TOP_KEYS if key in table]
    values, faults = dict[str, Any](), list[str]()
    for key, field in fields.items():
        with noting(faults):
            if key == "minutes" and "end" in table:
                if "start" not in fields:
                    raise InputError("a delay has no end of its own. Give minutes, or a stop pin with until.")
                values[key] = _minutes_to_end(table, values["start"], network) if "start" in values else None
            elif key in table:
                values[field.name] = _value(key, table[key])
            elif field.default is dataclasses.MISSING:
                example, noun = _EXAMPLES.get(key, '"its name"'), kind.kind + " pin" * (what == "pin")
                raise InputError(
                    f"a{'n' * (noun[0] == 'o')} {noun} needs '{key}'. Add a line such as {key} = {example}."
                )
    if faults:
        raise InputError(*problems, *faults, *_station_problems(values, network))
    record = kind(**values)
    try:
        if network and what == "pin":
            record = place(network, Situation(pins=[record])).pins[0].pin
        elif network:
            record = place(network, record).disturbances[0]
    except InputError as error:
        problems += [problem.removeprefix(f"{what}: ") for problem in error.problems]
    if problems:
        raise InputError(*problems)
    return record


def _minutes_to_end(table: Mapping[str, Any], start: str, network: Network | None) -> Any:
    end = read_time("end", table["end"])
    first, last = dated(start), dated(end)
    if (
        isinstance(first, datetime.datetime)
        and isinstance(last, datetime.datetime)
        and bool(first.tzinfo) == bool(last.tzinfo)
    ):
        length_s = int((last - first).total_seconds())
    elif network or not (first or last):
        start_s = -before_the_day_s(network, start) if network else 0
        start_s = start_s or (service_time(network, start) if network else parse_clock(start))
        end_s = service_time(network, end) if network else parse_clock(end)
        # From 23:50 to 0:20 is half an hour.
        length_s = (end_s if last else int(on_planned_day(np.array(end_s), np.array(start_s)))) - start_s
    else:
        raise InputError("start and end differ in their date or zone. Write both alike, or pass the network.")
    if length_s <= 0:
        raise InputError(f"end is {end}, which is not after the start, {start}. Mend one of them.")
    if "minutes" in table and round(_value("minutes", table["minutes"]) * 60) != length_s:
        raise InputError(f"minutes is {table['minutes']}, but end is {length_s / 60:g} min after the start. Give one.")
    return length_s / 60 if length_s % 60 else length_s // 60


def disturbances_toml(disturbances: Iterable[Disturbance]) -> str:
    """The text of a file that :func:`read_disturbances` reads back. Any actuals belong beside it in ACTUALS_FILE."""
    stated = disturbances if isinstance(disturbances, Situation) else Situation(disturbances)
    top = toml_lines({"now": stated.now, "actuals": None if stated.actuals is None else ACTUALS_FILE})
    return "\n".join(filter(None, [top, *(_toml("disturbance", one) for one in stated), *map(pin_toml, stated.pins)]))


def pin_toml(pin: Pin) -> str:
    """One ``[[pin]]`` table."""
    return _toml("pin", pin)


def _toml(what: str, record: Disturbance | Pin) -> str:
    table = {"kind": record.kind} | {_KEYS.get(key, key): value for key, value in vars(record).items()}
    return f"[[{what}]]\n{toml_lines(table)}"


def _kind(table: Mapping[str, Any], kinds: dict[str, type[Any]]) -> type[Any]:
    choices = f"Give one of {', '.join(kinds)}."
    if "kind" not in table:
        like = [key for key in table if did_you_mean(key, ["kind"]) and len(key) < 6 and key != "end"]
        raise InputError(f"'kind' is missing. {choices}" + "".join(f" Rename '{key}' to 'kind'." for key in like))
    kind = normal_heading(str(table["kind"]))
    if kind not in kinds:
        raise InputError(f"kind is {table['kind']!r}. {choices}{did_you_mean(kind, kinds)}")
    return kinds[kind]


def read_time(key: str, value: object) -> str:
    """A time in any usual spelling as ``H:MM``, or in ISO form if it has a date or a zone, which need the network."""
    if not isinstance(value, str | datetime.time | datetime.datetime):
        raise InputError(f'{key} is {value}. Give a time of the service day, such as "10:05" or "24:30".')
    try:
        if moment := dated(value):
            return str(moment)
        time_s = parse_time(str(value))
    except InputError as error:
        raise InputError(f"{key} {error}") from None
    if _DATE.search(str(value)):
        raise InputError(f'{key} is {value}. Write a date with its time as "2026-03-02 20:05", or give the time alone.')
    return spoken_clock(time_s)


def _value(key: str, value: object) -> Any:
    if key in _TIMES:
        return read_time(key, value)
    try:
        if key in _NUMBERS and type(value) in (str, int, float):
            number = parse_number(str(value), "." if isinstance(value, float) else "")
            return int(number) if number.is_integer() and abs(number) < 1e9 else number
    except InputError as error:
        raise InputError(f"{key} {error}") from None
    if type(value) not in (str, int):
        raise InputError(f"{key} is {value}. Give {'a number' if key in _NUMBERS else 'a name in quotes'}.")
    return str(value).strip()


def _station_problems(values: dict[str, Any], network: Network | None) -> list[str]:
    problems: list[str] = []
    for key, value in values.items():
        with noting(problems):
            if network and key.endswith("station"):
                network.station_id(value)
    return problems
