"""Plotly figures as plain data. Pages embed that as it is; only the public functions pay for plotly's validation."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from railnet.model.calls import Ints
from railnet.views import palette

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Json: TypeAlias = dict[str, Any]

FONT = (
    'system-ui, "Segoe UI", "Helvetica Neue", Arial, "PingFang SC", "Microsoft YaHei", "Noto Sans CJK SC", sans-serif'
)
_MIDNIGHT = np.datetime64("2000-01-01T00:00:00")


def literal(text: str) -> str:
    """Users' text for a figure, where plotly would otherwise read tags, formulas and placeholders in it.

    >>> literal("<b>$1</b>")
    '&lt;b&gt;&#36;1&lt;/b&gt;'
    """
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def instants(times_s: Ints | Sequence[int]) -> list[str]:
    """Times for a :func:`time_axis`. They are text, because plotly shifts numbers by the reader's time zone.

    >>> instants([36300, 90060])
    ['2000-01-01T10:05:00', '2000-01-02T01:01:00']
    """
    texts: list[str] = np.datetime_as_string(_MIDNIGHT + np.asarray(times_s, "timedelta64[s]")).tolist()
    return texts


def axis(title: str = "", **more: object) -> Json:
    """An axis in the house style."""
    lines = {"gridcolor": "#edf0f3", "linecolor": palette.QUIET, "showline": True, "zeroline": False}
    return {"title": {"text": title, "standoff": 8}, "automargin": True, **lines, **more}


def time_axis(start_s: int, end_s: int, **more: object) -> Json:
    """An axis of times of day that opens on these."""
    formats = [{"dtickrange": [None, 59999], "value": "%H:%M:%S"}]
    clock = {"type": "date", "tickformat": "%H:%M", "tickformatstops": formats, "hoverformat": "%H:%M"}
    return axis("", range=instants([start_s, end_s]), nticks=14, **clock, **more)


def figure(traces: list[Json], **layout: object) -> Json:
    """A figure in the house style, as the plain data that plotly.js takes."""
    house = {
        "font": {"family": FONT, "size": 12, "color": palette.INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "height": 420,
        "margin": {"l": 60, "r": 32, "t": 36, "b": 36},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "tracegroupgap": 0},
        "modebar": {"orientation": "v"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"family": FONT, "color": palette.INK}, "align": "left"},
    }
    return {"data": traces, "layout": house | layout}


def remark(text: str) -> Json:
    """An annotation that says why a figure is empty."""
    middle = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return {"text": text, "showarrow": False, "font": {"size": 14, "color": palette.MUTED}, **middle}


def to_plotly(plain: Json, title: str) -> Figure:
    """The figure as an object. It gets a title, which on a page is the heading above it."""
    from plotly.graph_objects import Figure

    heading = {"text": literal(title), "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 12}, "font": {"size": 15}}
    layout = plain["layout"]
    margin = layout["margin"] | {"t": layout["margin"]["t"] + 44}
    return Figure(plain["data"], {"template": {}} | layout | {"title": heading, "margin": margin})
