"""Where and when a timetable is fragile: the page of a sweep, and its heat map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railnet.errors import InputError
from railnet.model.calls import Ints
from railnet.model.clock import parse_clock, spoken_clock
from railnet.model.network import Network
from railnet.model.objectives import OBJECTIVES, Objective
from railnet.sweeping.tally import Tally
from railnet.views import palette
from railnet.views.drawing import one_track, railway_map
from railnet.views.plotting import Json, axis, figure, literal, to_plotly
from railnet.views.shell import render

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_LISTED = 10
_DELAY_SLOT_S = 1800
_MOST_SLOTS = 150
_NEEDED = {"kind", "section", "from", "to", "start", "minutes", "weighted_delay_h", "first_come_weighted_delay_h"}
_KINDS = {"blockage": "a blockage", "delay": "a delay", "single_line": "single-line working"}
_HEAT = ("#fbf7e8", *palette.RAMP)


def view_sweep(table: pd.DataFrame, *, minutes: float | None = None) -> Figure:
    """Draw a sweep's objective by place and time.

    Parameters
    ----------
    table
        From :func:`railnet.sweep`, or read from its ``sweep.csv``.
    minutes
        Which duration to show; by default the longest.

    Returns
    -------
    plotly.graph_objects.Figure
        A heat map with a row per segment. A cell that covers several scenarios shows their mean.
    """
    if not isinstance(table, pd.DataFrame) or not set(table.columns) >= _NEEDED or table.empty:
        raise InputError("this is not the table of a sweep. Give what railnet.sweep returns, with at least one row.")
    durations = sorted(set(table["minutes"]))
    if minutes is not None and minutes not in durations:
        raise InputError(f"minutes is {minutes!r}. Give one of {', '.join(f'{known:g}' for known in durations)}.")
    minutes = minutes or durations[-1]
    # A table of the first release has no such column.
    objective = OBJECTIVES[table["objective"].iloc[0] if "objective" in table else "weighted-delay"]
    title = f"{objective.words.capitalize()} after {_KINDS[table['kind'].iloc[0]]} of {minutes:g} min"
    return to_plotly(_heat_map(_measured(table[table["minutes"] == minutes], objective), objective), title)


def sweep_page(tally: Tally) -> str:
    """``sweep.html``, of the scenarios that are finished."""
    network, table = tally.job.network, _with_spoken_stations(tally.table(), tally.job.network)
    objective = OBJECTIVES[tally.job.settings.objective]
    solved = _measured(table[table["error"] == ""], objective)
    durations = [_duration(network, rows, objective) for _, rows in solved.groupby("minutes")]
    kind = _KINDS[tally.cases[0].kind]
    return render(
        "sweep.html",
        title=f"{network.name or 'Network'}: where {kind} hurts most",
        data={"map": railway_map(network), "durations": durations},
        kind=kind,
        objective=objective,
        settings=tally.job.settings,
        solved=len(solved),
        unfinished=len(tally.cases) - len(table),
        failures=table[table["error"] != ""].head(_LISTED).to_dict("records"),
        failed=len(table) - len(solved),
        segments=_ranking(network.spoken_segments, tally.by_segment),
        trains=_ranking(network.train_names, tally.by_train),
    )


def _with_spoken_stations(table: pd.DataFrame, network: Network) -> pd.DataFrame:
    """A table for people to read, with its ``from`` and ``to`` as orders name them."""
    return table.assign(**{end: table[end].map(network.spoken_stations) for end in ("from", "to")})


def _measured(rows: pd.DataFrame, objective: Objective) -> pd.DataFrame:
    """The rows with their objective as ``delay``, and that of the baseline as ``first_come``."""
    columns = {"delay": objective.column, "first_come": f"first_come_{objective.column}"}
    return rows.assign(**{name: rows[own].astype(float) / objective.column_per_unit for name, own in columns.items()})


def _duration(network: Network, rows: pd.DataFrame, objective: Objective) -> Json:
    """What the page shows of the scenarios of one duration. On the map, a single track's two directions are one."""
    named, tracks = _with_spoken_stations(network.segments[["from", "to"]], network), one_track(network)
    track_of = {(start, end): tracks[segment] for segment, start, end in named.itertuples()}
    places = np.array([track_of[ends] for ends in zip(rows["from"], rows["to"], strict=True)])
    means = rows["delay"].groupby(places).agg(["mean", "max"])
    limits = (means["mean"].max() * np.array([0.125, 0.25, 0.5])).tolist()
    edges = [
        {
            "id": segment,
            "color": palette.RAMP[int(np.searchsorted(limits, mean))] if mean else palette.QUIET,
            "note": f"{objective.words.capitalize()}: {objective.spoken(mean)} on average, "
            f"{objective.spoken(most)} at worst",
        }
        for track, mean, most in means.itertuples()
        for segment in np.flatnonzero(tracks == track).tolist()
    ]
    worst = rows.sort_values("delay", ascending=False, kind="stable").head(_LISTED)
    bounds = [f"{float(f'{limit:.2g}'):g} {objective.unit}" for limit in limits]
    return {
        "minutes": float(rows["minutes"].iloc[0]),
        "mean": float(rows["delay"].mean()),
        "first_come": float(rows["first_come"].mean()),
        "harmless": int((rows["delay"] == 0).sum()),
        "fragile": network.spoken_segments[means.index[int(means["mean"].argmax())]],
        "fragile_mean": float(means["mean"].max()),
        "heat": _heat_map(rows, objective),
        "edges": edges,
        "bands": [*(f"up to {bound}" for bound in bounds), f"over {bounds[-1]}"],
        "worst": worst.drop(columns=["visit", "budget", "seed"]).to_dict("records"),
    }


def _heat_map(rows: pd.DataFrame, objective: Objective) -> Json:
    slot_s, slots_s = _slots(rows)
    place, places = pd.MultiIndex.from_frame(rows[["section", "from", "to"]].astype(str)).factorize()
    cells = rows[["delay", "first_come"]].groupby([place, slot_s]).mean().round(objective.decimals)
    delay, first_come = (
        grid.astype(object).where(grid.notna(), None).to_numpy().tolist()
        for grid in (cells[column].unstack().reindex(columns=slots_s) for column in cells)
    )
    # A square root keeps the many mild scenarios apart from each other beside a few severe ones.
    scale = [[(step / (len(_HEAT) - 1)) ** 2, colour] for step, colour in enumerate(_HEAT)]
    bar = {
        "title": {"text": objective.unit},
        "thickness": 12,
        "lenmode": "pixels",
        "len": 140,
        "y": 1,
        "yanchor": "top",
    }
    trace = {
        "type": "heatmap",
        "x": [spoken_clock(start_s) for start_s in slots_s],
        "y": [literal(f"{start} → {end}") for _, start, end in places],
        "z": delay,
        "customdata": first_come,
        "hovertemplate": f"%{{y}}, %{{x}}<br><b>%{{z}} {objective.unit}</b> {objective.words}<br>"
        f"First-come: %{{customdata}} {objective.unit}<extra></extra>",
        "hoverongaps": False,
        "colorscale": scale,
        "zmin": 0,
        "zmax": float(cells["delay"].fillna(0).max()) or 1,
        "colorbar": bar,
        "xgap": 1,
        "ygap": 1,
    }
    sections = np.array([section for section, *_ in places])
    bounds = np.flatnonzero(sections[1:] != sections[:-1]) + 0.5
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": palette.INK, "width": 1}}
    return figure(
        [trace],
        height=120 + min(4000, 40 * len(places), max(440, 14 * len(places))),
        xaxis=axis("", type="category", side="top", showgrid=False, nticks=16),
        yaxis=axis("", type="category", autorange="reversed", showgrid=False, tickfont={"size": 10}),
        shapes=[across | {"y0": bound, "y1": bound} for bound in bounds.tolist()],
    )


def _slots(rows: pd.DataFrame) -> tuple[Ints, list[int]]:
    """The heat map's column for each row, and all its columns. Starts that are scattered or too many share one."""
    start_s = np.array([parse_clock(start) for start in rows["start"]])
    if rows["kind"].iloc[0] != "delay" and len(distinct := np.unique(start_s)) <= _MOST_SLOTS:
        return start_s, distinct.tolist()
    slot_s = start_s // _DELAY_SLOT_S * _DELAY_SLOT_S
    return slot_s, list(range(slot_s.min(), slot_s.max() + 1, _DELAY_SLOT_S))


def _ranking(names: list[str], totals: Ints) -> list[Json]:
    delay_s, scenarios = totals.T
    return [
        {"name": names[row], "hours": delay_s[row] / 3600, "scenarios": int(scenarios[row])}
        | {"share": delay_s[row] / delay_s.max()}
        for row in np.argsort(-delay_s, kind="stable")[:_LISTED].tolist()
        if delay_s[row]
    ]
