"""The public figures, read as data."""

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import railnet
from tests import builders


def points(figure, name, train=None):
    """The (time, km) points of the traces whose name starts so."""
    return [
        (x[11:], y)
        for trace in figure.data
        if trace.name.startswith(name)
        for x, y, owner in zip(trace.x, trace.y, trace.customdata, strict=True)
        if x and train in (None, owner)
    ]


def test_stations_lie_at_their_true_distance():
    network = builders.network({"t": "A 8:00, B 8:05, C 8:30"}, {"main": "A 100, B 90, C 25"})
    figure = railnet.view_diagram(network)
    assert isinstance(figure, Figure)
    assert figure.layout.yaxis.tickvals == (0, 10, 75)
    assert points(figure, "Planned") == [("08:00:00", 0), ("08:05:00", 10), ("08:30:00", 75)]


def test_a_caught_train_stands_at_the_obstacle_inside_the_shade(worked):
    # It leaves A at 08:00 and needs 10 min to the obstacle, which is halfway and clears at 08:20.
    result = worked("blockage")
    figure, length = railnet.view_diagram(result), result.network.segments["km"][0]
    assert points(figure, "Standstill") == [("08:10:00", length / 2), ("08:20:00", length / 2)]
    shade = figure.layout.shapes[0]
    assert (shade.x0[11:], shade.x1[11:], shade.y0, shade.y1) == ("08:05:00", "08:20:00", 0, length)


def test_new_paths_are_bold_and_their_planned_paths_faint(worked):
    figure = railnet.view_diagram(worked("blockage"))
    widths = {trace.name: trace.line.width for trace in figure.data}
    assert widths["+3–10 min"] > 2 * widths["Was planned"]
    assert points(figure, "Was planned", "second")[0] == ("08:10:00", 0)
    assert points(figure, "+", "second")[0] == ("08:20:00", 0)
    assert points(figure, "Unchanged") == points(figure, "Unchanged", "third") != []


def test_an_added_overtake_is_marked_where_the_express_passes(worked):
    result = worked("overtake")
    assert points(railnet.view_diagram(result), "Added overtake") == [("08:31:00", result.network.segments["km"][0])]


def test_every_added_stop_is_marked_in_its_section(demo):
    network = demo.network
    marked = sum(len(points(railnet.view_diagram(demo, section=name), "Added stop")) for name in network.section_names)
    assert marked == (demo.plan.timetable["stop"] > network.timetable["stop"]).sum() > 0


def test_a_conflict_between_stations_is_marked_where_the_paths_cross():
    # Delayed, the local runs 30 km from 8:10 to 8:40. The express runs it from 8:20 to 8:30, and meets it at 8:25.
    trains = {"local": "A 7:50, B 8:20", "express": "A 8:20, B 8:30"}
    result = railnet.reschedule(
        builders.network(trains, running_buffer_percent=0), railnet.Delay("local", "A", minutes=20)
    )
    assert points(railnet.view_diagram(result, show="disturbed"), "Conflict") == [("08:25:00", 15)]
    assert points(railnet.view_diagram(result), "Conflict") == []


def test_a_route_runs_on_through_sections_and_shows_the_trains_that_share_it():
    sections = {"west": "A 0, J 20, X 30", "east": "J 0, E 50"}
    network = builders.network({"through": "A 8:00, J 8:10-8:15, E 8:40", "other": "A 9:00, J 9:10, X 9:20"}, sections)
    figure = railnet.view_diagram(network, train="through")
    assert figure.layout.yaxis.tickvals == (0, 20, 70)
    route = [("08:00:00", 0), ("08:10:00", 20), ("08:15:00", 20), ("08:40:00", 70)]
    assert sorted(set(points(figure, "Highlighted"))) == route
    assert points(figure, "Planned", "other") == [("09:00:00", 0), ("09:10:00", 20)]


def test_a_route_twice_round_a_ring_is_unrolled():
    laps = "A 8:00, B 8:10, C 8:20, A 8:30, B 8:40, C 8:50"
    figure = railnet.view_diagram(builders.network({"t": laps}, {"ring": "A 0, B 10, C 20, A 30"}), train="t")
    assert figure.layout.yaxis.tickvals == (0, 10, 20, 30, 40, 50)
    assert {(f"08:{km:02d}:00", km) for km in range(0, 60, 10)} <= set(points(figure, "Highlighted"))


def test_it_opens_on_the_hours_that_matter_with_names_that_do_not_touch(demo):
    figure = railnet.view_diagram(demo)
    start, end = pd.to_datetime(list(figure.layout.xaxis.range))
    assert "09:00" < f"{start:%H:%M}" < "10:05" < "10:40" < f"{end:%H:%M}" < "15:10"
    names = [note.text for note in figure.layout.annotations if note.text in demo.network.train_names]
    assert len(set(names)) == len(names) > 15


def test_the_front_marks_the_choice(demo):
    traces = {trace.name: trace for trace in railnet.view_front(demo).data}
    assert list(traces["Front"].x) == [plan.scores.weighted_delay_h for plan in demo.plans]
    assert (*traces["Chosen"].x, *traces["Chosen"].y) == (
        demo.plan.scores.weighted_delay_h,
        demo.plan.scores.average_adjustments,
    )


def test_each_section_has_its_own_front_under_the_published_method(worked):
    result = worked("junction", method="sections")
    section = result.front["section"].iloc[-1]
    front = next(trace for trace in railnet.view_front(result, section=section).data if trace.name == "Front")
    assert list(front.x) == result.front["weighted_delay_h"][result.front["section"] == section].tolist()


def test_the_delay_charts_agree_with_the_table(demo):
    table = demo.delays[demo.delays["scope"] == "network"]
    cumulative = railnet.view_cumulative_delay(demo)
    assert np.allclose(cumulative.data[0].y, table["cumulative_delay_s"] / 3600, atol=1e-3)
    assert np.allclose(np.sum([trace.y for trace in cumulative.data[1:]], axis=0), cumulative.data[0].y, atol=1e-2)
    assert [note.text.split("</b> ")[1] for note in cumulative.layout.annotations] == demo.stages["name"].tolist()
    total = railnet.view_instantaneous_delay(demo).data[-1]
    assert np.allclose(total.y[::5], table["instantaneous_delay_s"][: len(total.y[::5])] / 3600, atol=1e-3)


def test_trains_that_enter_a_section_late_are_dotted(worked):
    result = worked("junction", method="keep-order")
    figure = railnet.view_instantaneous_delay(result, section=result.network.section_names[-1])
    assert {trace.name: trace.line.dash for trace in figure.data[:-1]} == {"western": "dot", "northern": None}


def test_stops_that_overlap_take_different_tracks():
    trains = {"one": "A 8:00, B 8:10-8:20, C 8:30", "two": "A 8:05, B 8:15-8:25, C 8:35"}
    [bars] = railnet.view_occupancy(builders.network(trains | {"three": "A 8:13, B 8:23-8:30, C 8:40"})).data
    rows = dict(zip(bars.text, bars.y, strict=True))
    assert rows["one"] == rows["three"] == pytest.approx(rows["two"] - 1)
    assert bars.x[0] == (600 + 150) * 1000  # the track is held until 150 s after leaving


def test_another_plan_gives_another_figure(demo):
    other = next(plan for plan in demo.plans if plan is not demo.plan)
    for view in (railnet.view_cumulative_delay, railnet.view_instantaneous_delay):
        assert view(demo, plan=other.number) != view(demo) == view(demo, plan=demo.plan.number)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"section": "Xuzhou-Nanjng"}, "Did you mean 'Xuzhou-Nanjing'"),
        ({"train": "nowhere express"}, "no train 'nowhere express'"),
        ({"plan": 999}, "the result has no plan 999. Give one of 1, 2"),
        ({"show": "both"}, "Use planned, disturbed or rescheduled"),
    ],
)
def test_a_wrong_option_names_the_remedy(demo, options, message):
    with pytest.raises(railnet.InputError, match=message):
        railnet.view_diagram(demo, **options)


@pytest.mark.parametrize("view", ["view_front", "view_tree", "view_propagation", "view_cumulative_delay"])
def test_views_of_a_result_refuse_a_network(demo, view):
    with pytest.raises(railnet.InputError, match=r"cannot show a Network\. Give it a Result"):
        getattr(railnet, view)(demo.network)
