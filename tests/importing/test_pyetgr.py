import json

import pytest

import railnet
from tests.importing.feeds import calls_of, diagram, route_of


def test_a_diagram_keeps_its_line_and_its_times(imported, write):
    network = imported(write(json.dumps(diagram()), "line.pyetgr")).network
    assert network.section_names == ["主线 down", "主线 up"]
    assert calls_of(network, "G1/4") == {
        "甲": ("23:50:00", "23:50:00", False),
        "乙": ("23:59:30", "24:01:30", True),
        "丙": ("24:12:00", "24:12:00", True),
    }
    # The post is on the up line only, and G2 has no time there.
    assert route_of(network, "G2") == "丙 线路所 乙 甲"
    assert calls_of(network, "G2")["乙"] == ("09:10:00", "09:10:00", False)


def test_the_up_line_has_distances_of_its_own(imported, write):
    content = diagram()
    for station, km in zip(content["line"]["stations"], (0, 32, 52, 63), strict=True):
        station["counter"] = km
    sections = imported(write(json.dumps(content), "line.pyetgr")).network.sections
    assert sections.groupby("section")["km"].agg(list).tolist() == [[0, 30.5, 60], [63, 52, 32, 0]]


def test_further_lines_become_further_sections(imported, write):
    content = diagram() | {
        "lines": [{"name": "支线", "stations": [{"zhanming": "站外", "licheng": 0}, {"zhanming": "甲", "licheng": 30}]}]
    }
    network = imported(write(json.dumps(content), "download")).network
    assert route_of(network, "G1/4") == "站外 甲 乙 丙"


def test_a_type_counts_as_a_route(imported, write):
    assert imported(write(json.dumps(diagram()), "line.json"), routes=["临客"]).network.train_names == ["G2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"line": ', "line 1 is not valid JSON"), ("[]", "'line' is missing"), ("[" * 100_000, "its content")],
    ids=["cut short", "no diagram", "nested without end"],
)
def test_a_broken_diagram_is_explained(write, text, message):
    with pytest.raises(railnet.InputError, match=message):
        railnet.import_network(write(text, "line.pyetgr"))
