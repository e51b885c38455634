"""Graphs as the plain data that vis.js takes, and the railway map that several pages colour."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railnet.model.network import Network
from railnet.phrases import counted
from railnet.views import palette
from railnet.views.placing import station_places
from railnet.views.plotting import FONT, Json

if TYPE_CHECKING:
    import pyvis.network

_STATION_SPACING = 74


def drawing(nodes: list[Json], edges: list[Json], *, node_style: Json, edge_style: Json, **more: object) -> Json:
    """A graph for ``drawGraph`` in graph.js. Physics stays off, since it freezes a browser on a large graph."""
    options = {
        "physics": {"enabled": False},
        "layout": {"improvedLayout": False},
        "interaction": {"dragNodes": False, "hover": True, "tooltipDelay": 100, "selectConnectedEdges": False},
        "nodes": {"font": {"face": FONT, "size": 13, "color": palette.INK}, "labelHighlightBold": False} | node_style,
        "edges": {"color": {"color": palette.QUIET, "inherit": False}, "chosen": False} | edge_style,
    }
    return {"nodes": nodes, "edges": edges, "options": options, **more}


def to_pyvis(template: str, name: str, plain: Json, **context: object) -> pyvis.network.Network:
    """The drawing as an object, whose page is ``template`` with the drawing as ``DATA[name]``."""
    # pyvis imports IPython, which the pages have no time for.
    from railnet.views.offline import OfflineNetwork

    return OfflineNetwork(template, name, plain, **context)


def station_labels(network: Network, between: str = " ") -> list[str]:
    """Each station as orders call it, and its name. A name that spells out the former stands alone."""
    pairs = zip(network.spoken_stations.values(), network.stations["name"].tolist(), strict=True)
    return [
        name if name and _letters(name).startswith(_letters(station)) else between.join(filter(None, [station, name]))
        for station, name in pairs
    ]


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold())) or text


def railway_map(network: Network) -> Json:
    """A grey map for ``drawMap`` in graph.js. Nodes follow ``network.stations``, and edges ``network.segments``."""
    sections = network.sections.groupby("section", sort=False)["station"]
    bounds = {*sections.first(), *sections.last()}
    places = (station_places(network) * _STATION_SPACING).round(1).tolist()
    nodes = [
        {"id": station, "label": label, "title": label, "x": place.real, "y": place.imag}
        | {"size": 16 if station in bounds else 11}
        for station, label, place in zip(network.station_ids, station_labels(network, "\n"), places, strict=True)
    ]
    node_style = {"shape": "dot", "borderWidth": 2, "color": {"background": "white", "border": palette.INK}}
    edge_style = {"width": 14, "smooth": {"enabled": False}}
    return drawing(nodes, _tracks(network), node_style=node_style | {"chosen": False}, edge_style=edge_style)


def _tracks(network: Network) -> list[Json]:
    edges = []
    for start, end, facts in sorted(network.graph.edges(data=True), key=lambda edge: edge[2]["segment"]):
        use = f"{facts['section']}: {facts['km']:g} km, {counted(facts['trains'], 'train')}"
        title = f"{network.spoken_segments[facts['segment']]}\n{use}"
        edge = {"id": facts["segment"], "from": start, "to": end, "section": facts["section"], "title": title}
        # The two directions of a line bow apart, so that each has its own tooltip. graph.js draws them parallel.
        bowed = {"smooth": {"enabled": True, "type": "curvedCW", "roundness": 0.2}, "width": 11}
        edges.append(edge | bowed if network.graph.has_edge(end, start) else edge)
    return edges
