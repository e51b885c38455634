"""Single track, parallel lines, links and the line at now, in the figures and on the pages."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import railnet
from railnet.views import palette
from tests import builders


def points(figure, name):
    """The train, time of day and km of each point of the traces with this name."""
    traces = [trace for trace in figure.data if trace.name == name]
    rows = (row for trace in traces for row in zip(trace.customdata, trace.x, trace.y, strict=True))
    return [(train, time[11:16], km) for train, time, km in rows if time]


def trains(figure):
    return {train for trace in figure.data if trace.meta for train in trace.customdata if train}


def test_single_track_has_both_directions_and_the_moved_crossing(worked):
    result = worked("crossing")
    figure = railnet.view_diagram(result)
    assert trains(figure) == {"101", "102"}
    assert trains(railnet.view_diagram(result, both_directions=False)) == {"101"}
    assert points(figure, "Moved crossing") == [("101", "09:09", 20)]
    assert result.summary["moved_crossings"] == 1


def test_a_run_on_another_line_or_on_the_opposite_track_is_marked(worked):
    figure = railnet.view_diagram(worked("lines"))
    assert points(figure, "Changed line") == [("local", "08:04", 0)]
    assert [point for point in points(figure, "On line 2") if point[0] == "local"] == [
        ("local", "08:04", 0),
        ("local", "08:23", 30),
    ]
    figure = railnet.view_diagram(worked("single-line"))
    assert trains(figure) == {"101", "102"}
    assert points(figure, "On the other track") == [("101", "08:25", 0), ("101", "08:55", 30)]


def test_a_link_is_drawn_and_passes_delay_on(worked):
    result = worked("turnaround")
    assert [time for _, time, _ in points(railnet.view_diagram(result), "Link")] == ["08:34", "08:36", "08:39"]
    assert list(result.propagation.edges(data="link")) == [("101", "102", True)]
    (edge,) = railnet.view_propagation(result).edges
    assert (edge["color"], edge["title"]) == (palette.LINK, "101 cost 102 9 min by a link, first at B at 08:30")


@pytest.mark.parametrize(
    ("name", "single", "lines"), [("crossing", True, 1), ("blocks", False, 1), ("lines", False, 2)]
)
def test_the_map_tells_the_kinds_of_track_apart(worked, name, single, lines):
    edges = railnet.view_network(worked(name).network).edges
    assert {(edge.get("single", False), edge.get("lines", 1)) for edge in edges} == {(single, lines)}


def test_each_direction_of_a_single_track_has_its_own_worst_delay(open_page, worked, tmp_path):
    page = open_page(railnet.write_pages(worked("crossing"), tmp_path)[2])
    expect(page.locator("#sections tbody td:last-child")).to_have_text(["+50", "+4"])


def test_the_past_lies_apart_from_the_plan_and_its_delay_is_charted(tmp_path):
    network = builders.network({"local": "A 8:00, B 8:20-8:22, C 8:42"})
    actuals = builders.write_files(tmp_path, actuals="train,station,departure\nlocal,A,8:10\n") / "actuals.csv"
    result = railnet.reschedule(network, now="8:25", actuals=actuals, budget=10)
    for figure in (railnet.view_diagram(result), railnet.view_instantaneous_delay(result)):
        past, line = (shape for shape in figure.layout.shapes if shape.yref == "paper")
        assert (past.fillcolor, past.x1[11:16], line.x0[11:16]) == (palette.PAST, "08:25", "08:25")
        assert "<b>Now 08:25</b>" in [note.text for note in figure.layout.annotations]
        assert figure.layout.xaxis.range[0][11:16] < "08:10"


def test_a_now_long_before_the_first_train_does_not_open_on_empty_hours():
    network = builders.network({"local": "A 8:00, B 8:20", "express": "A 8:05, B 8:15"})
    result = railnet.reschedule(network, now="0:00", budget=10)
    for figure in (railnet.view_diagram(result), railnet.view_cumulative_delay(result)):
        assert "07:00" < figure.layout.xaxis.range[0][11:16] <= "08:05"


def test_a_drafts_delay_spreads_from_the_train_that_is_late_first():
    trains = {"first": "A 8:00, B 8:30", "second": "A 8:05, B 8:20", "third": "A 8:10, B 8:25"}
    result = railnet.reschedule(builders.network(trains), now="7:00", method="keep-order")
    assert "The planned timetable itself has 2 conflicts ahead, and the plan has none." in result.notes
    drawn = railnet.view_propagation(result)
    assert [node["id"] for node in sorted(drawn.nodes, key=lambda node: node["x"])] == list(trains)
    assert [edge["color"] for edge in drawn.edges if edge["to"] == "third"] == [palette.MUTED]


@pytest.mark.parametrize(
    ("disturbances", "section"), [([], "Trunk"), ([railnet.Blockage("N", "J", start="8:25", minutes=5)], "North")]
)
def test_the_report_does_not_open_on_a_delay_that_is_over(open_page, worked, tmp_path, disturbances, section):
    actuals = pd.DataFrame({"train": ["western"], "station": "J", "arrival": "8:24"})
    result = railnet.reschedule(worked("junction").network, disturbances, now="8:25", actuals=actuals, budget=100)
    railnet.write_pages(result, tmp_path)
    assert next(iter(result.section_propagation)) == "West"
    expect(open_page(tmp_path / "report.html").locator("#corridor option:checked")).to_have_text(section)
