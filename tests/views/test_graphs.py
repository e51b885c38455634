"""The pyvis views, and where a map puts its stations."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pyvis.network import Network

import railnet
from railnet.views import palette
from railnet.views.placing import station_places
from tests import builders


def places(network):
    return dict(zip(network.station_ids, station_places(network), strict=True))


def least_gap(network):
    return min(abs(one - other) for one, other in combinations(station_places(network), 2))


def lines(*routes):
    sections = {route: ", ".join(f"{station} {km}" for km, station in enumerate(route)) for route in routes}
    return builders.network({"t": f"{routes[0][0]} 8:00, {routes[0][1]} 8:10"}, sections)


def test_coordinates_place_the_stations(demo):
    at = places(demo.network)
    assert at["Xuzhoudong"].imag < at["Nanjingnan"].imag < at["Ningbo"].imag  # north is up
    assert at["Hefeinan"].real < at["Nanjingnan"].real < at["Hongqiao"].real


def test_stations_without_coordinates_fall_between_and_beyond_those_with():
    network = lines("ABCDE")
    stations = network.stations.assign(lat=[0, np.nan, 0, 0, np.nan], lon=[0, np.nan, 2, 3, np.nan])
    east = [place.real for place in station_places(replace(network, stations=stations))]
    assert np.diff(east) == pytest.approx([1, 1, 1, 1], abs=0.01)


@pytest.mark.parametrize(
    "routes",
    [
        ["AB"],
        ["ABCA"],
        ["ABCDEFGHIJKA"],
        ["ABCD", "AEFD", "AGHD"],
        ["XA", "XB", "XC", "XD", "XE", "XF"],
        ["ABCDEA", "CFG", "GHIJG"],
        ["ABC", "DEF", "GH", "IJKI"],
    ],
    ids=" ".join,
)
def test_a_schematic_map_keeps_stations_apart(routes):
    assert least_gap(lines(*routes)) > 0.6


def test_a_name_that_spells_out_the_id_stands_alone():
    network = lines("ABC")
    stations = network.stations.assign(name=["Ashford", "南京", ""])
    drawn = railnet.view_network(replace(network, stations=stations))
    assert [node["label"] for node in drawn.nodes] == ["Ashford", "B\n南京", "C"]


def test_the_map_is_coloured_by_the_worst_delay(worked):
    # The western train is 10 min late at J, and the northern one is never late.
    result = worked("junction")
    drawn = railnet.view_network(result)
    assert isinstance(drawn, Network)
    assert drawn.node_ids == result.network.station_ids
    assert {edge["from"]: edge.get("color") for edge in drawn.edges} == {
        "W": palette.delay_colour(600),
        "N": None,
        "J": palette.delay_colour(720),
    }


def test_the_propagation_shows_who_delayed_whom(demo):
    drawn = railnet.view_propagation(demo)
    assert {(edge["from"], edge["to"]) for edge in drawn.edges} == set(demo.propagation.edges)
    assert len({(node["x"], node["y"]) for node in drawn.nodes}) == len(demo.propagation)


def test_the_tree_names_strategies_costs_and_reasons(demo):
    drawn = railnet.view_tree(demo)
    for edge in drawn.edges:
        facts = demo.tree.edges[edge["from"], edge["to"]]
        assert edge["label"] == f"{facts['strategy']} {facts['cost_h']:.2f} h"
    assert drawn.get_node(demo.plan.node)["group"] == "chosen plan"
    assert all(f"Plan {plan.number}" in drawn.get_node(plan.node)["label"] for plan in demo.plans)
    assert sum(1 + node.get("folded", 0) for node in drawn.nodes) == len(demo.tree)


def test_a_tree_too_large_for_a_page_keeps_the_chosen_path_and_counts_the_rest(demo, monkeypatch):
    path = nx.shortest_path(demo.tree, 0, demo.plan.node)
    monkeypatch.setattr("railnet.views.tree._MOST_ON_PATHS", 1)
    monkeypatch.setattr("railnet.views.tree._MOST_NODES", len(path) + 5)
    drawn = railnet.view_tree(demo, max_nodes=1)
    assert set(path) < set(drawn.node_ids)
    assert len(drawn.nodes) == len(path) + 5
    assert sum(1 + node.get("folded", 0) for node in drawn.nodes) == len(demo.tree)
    assert f"the paths to {len(demo.plans) - 1} plan" in drawn.generate_html()


def test_a_pruned_node_gives_its_reason(demo):
    result = railnet.reschedule(demo.network, demo.disturbances, method="sections", budget=2000)
    pruned = [node for node in railnet.view_tree(result).nodes if node["fate"] == "pruned"]
    assert pruned
    assert all(f"✕ {node['reason'].split(':')[0]}" in node["label"] for node in pruned)


@pytest.mark.parametrize("view", ["view_network", "view_propagation", "view_tree"])
def test_displaying_writes_nothing_and_saving_writes_one_file(worked, view, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drawn = getattr(railnet, view)(worked("overtake"))
    assert drawn._repr_html_().startswith("<iframe")
    assert list(tmp_path.iterdir()) == []
    drawn.nodes[0]["title"] = "restyled 南京"
    drawn.toggle_drag_nodes(True)
    drawn.show("saved.html")
    [saved] = tmp_path.iterdir()
    assert "restyled 南京" in saved.read_text("utf-8")
    assert '"dragNodes":true' in saved.read_text("utf-8")
