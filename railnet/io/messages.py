"""A GTFS-Realtime message: its encodings, and the service day and time that it speaks of."""

import codecs
import datetime
import re
import zlib
import zoneinfo
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from railnet.errors import InputError
from railnet.model.clock import DAY_S
from railnet.model.network import Network
from railnet.model.service_day import day_start

_MOST_BYTES = 200_000_000
# The header is a message's first field, and the version is the header's.
_BINARY = re.compile(rb"\n.{1,2}\n[\x01-\x08]\d", re.DOTALL)
_TEXT = re.compile(rb"(\s|#[^\n]*\n)*(header|entity)\s*:?\s*\{")
_SUFFIXES = (".pb", ".pbf", ".protobuf", ".gtfsrt")
# A train may still be running this long after the timetable has ended.
_LATEST_AFTER_S = 6 * 3600


def parse_message(data: bytes, name: str) -> Any | None:
    """The message in binary, gzipped, text or JSON form. None for anything else, which may be a table."""
    if data.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            data = zlib.decompressobj(wbits=31).decompress(data, _MOST_BYTES)
    text = data.removeprefix(codecs.BOM_UTF8)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        # As PowerShell saves what a command prints.
        text = data.decode("utf-16", "replace").encode()
    is_json, is_text = text.lstrip().startswith(b"{"), _TEXT.match(text)
    is_binary = _BINARY.match(data) or data.startswith(b"\x12") or name.lower().endswith(_SUFFIXES)
    if not (is_json or is_text or is_binary):
        return None
    from google.protobuf import json_format, text_format
    from google.protobuf.message import DecodeError
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    message = FeedMessage()
    with suppress(DecodeError, json_format.Error, text_format.Error, ValueError, TypeError, RecursionError):
        if is_json:
            json_format.Parse(text, message, ignore_unknown_fields=True)
        elif is_text:
            text_format.Parse(text, message, allow_unknown_field=True, allow_unknown_extension=True)
        else:
            message.ParseFromString(data)
        if message.HasField("header"):
            return message
    remedy = "Give one message with the reference's field names" if is_json else "Fetch it again, and save it as it is"
    raise InputError(f"{name} is damaged, cut short or no GTFS-Realtime message. {remedy}.")


@dataclass(frozen=True)
class MessageDay:
    """The service day on which a message is read, and the times in it."""

    date: datetime.date | None
    start: int | None  # the Unix time from which the day's times count, unless there is no time zone
    made_s: int | None  # by the message's timestamp
    now_s: int


def message_day(network: Network, timestamp: int, name: str, now_s: int | None) -> MessageDay:
    """``now_s`` is the time that the user has stated, which goes before the message's own."""
    if not (network.timezone and (timestamp or network.date)):
        if now_s is None and timestamp:
            raise no_time_zone(name)
        if now_s is not None:
            return MessageDay(network.date, None, None, now_s)
    if not timestamp:
        if now_s is None:
            raise InputError(f"{name} has no timestamp. Give the time with --now.")
        assert network.date
        return MessageDay(network.date, day_start(network.date, network.timezone), None, now_s)
    try:
        moment = datetime.datetime.fromtimestamp(timestamp, zoneinfo.ZoneInfo(network.timezone))
    except (ValueError, OverflowError, OSError):
        raise InputError(f"{name} has the timestamp {timestamp}. It must be in seconds since 1970.") from None
    own_date = _service_date(network, moment)
    date = network.date or own_date
    start = day_start(date, network.timezone)
    if not 0 <= timestamp - start < max(DAY_S + 3600, network.planned.arrival.max() + _LATEST_AFTER_S):
        raise InputError(
            f"{name} is of {moment:%Y-%m-%d %H:%M}, but the network is the timetable of {date}. Import the feed with "
            f"--date {own_date}, or if the same trains run on both days, change the date in network.toml."
        )
    return MessageDay(date, start, timestamp - start, timestamp - start if now_s is None else now_s)


def no_time_zone(name: str) -> InputError:
    return InputError(
        f"{name} has times that cannot be placed, as the network has no time zone or date. "
        'Put lines such as timezone = "Europe/Berlin" and date = 2026-03-02 in network.toml.'
    )


def _service_date(network: Network, moment: datetime.datetime) -> datetime.date:
    """The small hours belong to the day before, while its trains still run and the next day's do not."""
    clock_s, planned = moment.hour * 3600 + moment.minute * 60, network.planned
    at_night = clock_s < planned.departure.min() and clock_s + DAY_S <= planned.arrival.max()
    return moment.date() - datetime.timedelta(days=int(at_night))
