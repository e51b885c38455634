"""report.html in a browser, used as a dispatcher would."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import railnet
from tests.views.conftest import MARKUP, watched


@pytest.fixture(scope="module")
def loaded(browser, demo_pages):
    with watched(browser) as open_page:
        yield open_page(demo_pages / "report.html")


@pytest.fixture
def report(loaded):
    """Loading plotly takes longer than any test, so they share one page and put it back as it opened."""
    yield loaded
    loaded.emulate_media(media="screen")
    loaded.evaluate(
        """async () => {
            dispatchEvent(new Event("afterprint"));
            byId("find").value = "";
            highlight(null);
            state.show = "rescheduled";
            if (state.plan !== DATA.chosen) pickPlan(DATA.chosen);
            await goTo(sectionPlace(DATA.affected[0]));
            scrollTo(0, 0);
        }"""
    )


def paths(page):
    return page.evaluate("diagram.data.slice(0, -1).map((t) => [t.name, t.x, t.y, t.text, t.customdata])")


def same_paths(page, figure):
    return paths(page) == [[t.name, *map(list, (t.x, t.y, t.text, t.customdata))] for t in figure.data]


def hours(page):
    return [time[11:16] for time in page.evaluate("diagram.layout.xaxis.range")]


def on_screen(page, chart, name, point=0):
    """Where a point of the trace with this name is."""
    page.locator(chart).scroll_into_view_if_needed()
    return page.locator(chart).evaluate(
        """(chart, [name, point]) => {
            const [trace, box] = [chart.data.find((each) => each.name === name), chart.getBoundingClientRect()];
            const { xaxis, yaxis } = chart._fullLayout;
            const x = box.left + xaxis._offset + xaxis.d2p(trace.x[point]);
            return [x, box.top + yaxis._offset + yaxis.d2p(trace.y[point])];
        }""",
        [name, point],
    )


def hover(page, name, text):
    """Point at a trace until its label has this text. The point moves while the page is still being laid out."""
    label = page.locator("#diagram .hovertext")
    for _ in range(60):
        page.mouse.move(0, 0)
        page.mouse.move(*on_screen(page, "#diagram", name))
        page.wait_for_timeout(250)
        if text in "".join(label.all_text_contents()):
            break
    expect(label).to_contain_text(text)


def test_the_first_screen_says_what_happened_what_to_do_and_what_it_saves(report, demo):
    summary = report.locator("#summary")
    expect(summary).to_be_in_viewport(ratio=1)
    expect(report.locator("#diagram")).to_be_in_viewport(ratio=1)
    text = summary.inner_text()
    assert str(demo.disturbances[0]) in text
    decisions = demo.plan.orders.query("decision").sort_values("time", kind="stable")["order"].tolist()
    assert decisions[0] in text
    assert report.locator("#decisions [data-plan]:visible td:nth-child(2)").all_text_contents() == decisions
    assert all(f"{scores.weighted_delay_h:.2f}" in text for scores in (demo.plan.scores, *demo.baselines.values()))
    expect(report.locator("#diagram .ytick").first).to_contain_text("徐州东")


def test_the_page_draws_what_the_public_function_does_in_each_state_and_section(report, demo):
    assert same_paths(report, railnet.view_diagram(demo))
    for show in ("planned", "disturbed"):
        report.click(f"#show [value={show}]")
        assert same_paths(report, railnet.view_diagram(demo, show=show))
    expect(report.locator("#status")).to_contain_text("conflicts here")
    report.select_option("#corridor", label="Nanjing-Hangzhou")
    assert same_paths(report, railnet.view_diagram(demo, show="disturbed", section="Nanjing-Hangzhou"))


def test_finding_a_train_highlights_it_and_opens_its_route(report, demo):
    train = demo.plan.orders["train"].iloc[0]
    report.fill("#find", train.lower())
    report.press("#find", "Enter")
    expect(report.locator("#status")).to_contain_text("late at worst")
    assert report.locator("#orders tr.picked:visible").count() > 0
    report.click("#route")
    assert same_paths(report, railnet.view_diagram(demo, train=train))
    report.fill("#find", "no such")
    report.press("#find", "Enter")
    expect(report.locator("#status")).to_have_text("No train is named no such.")


def test_hovering_clicking_and_zooming(report):
    opening = hours(report)
    x, y = on_screen(report, "#diagram", "Standstill")
    report.mouse.move(x, y)
    expect(report.locator("#diagram .hovertext")).to_contain_text("stands, 10:")
    released = report.evaluate("diagram.data.find((t) => t.name === 'over +20 min').seconds.indexOf(10 * 3600 + 2400)")
    ends = [on_screen(report, "#diagram", "over +20 min", point) for point in (released, released + 1)]
    report.mouse.move(*np.mean(ends, axis=0))
    expect(report.locator("#diagram .hovertext")).to_contain_text(re.compile("on the line.*planned"))
    report.mouse.click(x, y)
    expect(report.locator("#status")).to_contain_text("late at worst")
    report.mouse.move(x - 60, y - 60)
    report.mouse.down()
    report.mouse.move(x + 200, y + 120, steps=3)
    report.mouse.up()
    report.wait_for_function("() => state.view.hours[1] - state.view.hours[0] < 2 * 3600")
    assert opening[0] < hours(report)[0] < hours(report)[1] < opening[1]
    report.mouse.dblclick(x, y + 200)
    report.wait_for_function("(start) => diagram.layout.xaxis.range[0].includes(start)", arg=opening[0])
    assert hours(report) == opening
    report.click("#whole-day")
    assert hours(report)[0] < "08:00"


@pytest.mark.parametrize("whole_day", [False, True])
def test_train_names_do_not_cover_each_other(report, whole_day):
    if whole_day:
        report.click("#whole-day")
    # Names are turned, so each is tested at points along its own middle line.
    names, covered = report.evaluate(
        """() => {
            const boxes = all("#diagram .annotation rect.bg").slice(0, -2);
            const covers = (other, box) => [0.1, 0.5, 0.9].some((share) => {
                const { x, y, width, height } = box.getBBox();
                const point = new DOMPoint(x + share * width, y + height / 2).matrixTransform(box.getScreenCTM());
                return other.isPointInFill(point.matrixTransform(other.getScreenCTM().inverse()));
            });
            const hidden = boxes.filter((box) => boxes.some((other) => other !== box && covers(other, box)));
            return [boxes.length, hidden.length];
        }"""
    )
    assert names > 15
    assert covered == 0


def test_picking_a_plan_on_the_front_shows_its_diagram_orders_and_figures(report, demo):
    other = demo.plans[-1] if demo.plan is not demo.plans[-1] else demo.plans[0]
    report.mouse.click(*on_screen(report, "#front", "Front", demo.plans.index(other)))
    expect(report.locator("#plan")).to_have_value(str(other.number))
    assert same_paths(report, railnet.view_diagram(demo, plan=other.number))
    assert (
        report.locator("#orders [data-plan]:visible td:nth-child(2)").all_text_contents()
        == other.orders["order"].tolist()
    )
    assert f"{other.scores.weighted_delay_h:.2f}" in report.inner_text("#summary")
    cumulative = railnet.view_cumulative_delay(demo, plan=other.number)
    assert report.evaluate("byId('cumulative').data[0].y") == list(cumulative.data[0].y)


def test_an_order_leads_to_the_diagram_and_to_the_tree(report, demo):
    order = demo.plan.orders.iloc[3]
    row = report.locator("#orders [data-plan]:visible tbody tr").nth(3)
    row.get_by_role("button").click()
    expect(report.locator("#find")).to_have_value(order["train"])
    assert hours(report)[0] < order["time"] < hours(report)[1]
    links = report.locator("#orders [data-plan]:visible a").evaluate_all("(links) => links.map((a) => a.hash)")
    assert links == [f"#node={node}" for node in demo.plan.orders["node"] if node >= 0]


def test_printing_shows_every_order_and_nothing_else(report, demo):
    report.evaluate("() => { window.print = () => dispatchEvent(new Event('beforeprint')); }")
    report.click("#print")
    report.emulate_media(media="print")
    expect(report.locator("#orders tbody tr:visible")).to_have_count(len(demo.plan.orders))
    expect(report.locator("#diagram")).to_be_hidden()


def test_names_with_markup_stay_text_and_the_other_direction_can_be_shown(open_page, marked_up, tmp_path):
    page = open_page(railnet.write_pages(marked_up, tmp_path)[0])
    page.fill("#find", MARKUP)
    expect(page.locator("#diagram .annotation-text").first).to_have_text(MARKUP)
    hover(page, "Added overtake", MARKUP)
    expect(page.locator("#diagram .ytick").nth(1)).to_contain_text("<i>B")
    expect(page.locator("#summary")).to_contain_text(MARKUP)
    assert page.locator("img, u, main i, a[href=x], svg a[*|href=x]").count() == 0
    page.check("#opposite")
    assert same_paths(page, railnet.view_diagram(marked_up, section="<u>out", train=MARKUP, both_directions=True))
    assert [60, 30, 30, 0, None] in [kms[-5:] for _, _, kms, *_ in paths(page)]


def test_the_published_method_shows_each_sections_front(open_page, worked, tmp_path):
    result = worked("junction", method="sections")
    page = open_page(railnet.write_pages(result, tmp_path)[0])
    section = result.front["section"].iloc[-1]
    page.select_option("#front-of", label=section)
    figure = railnet.view_front(result, section=section)
    assert page.evaluate("byId('front').data.map((trace) => trace.x)") == [list(trace.x) for trace in figure.data]


def test_a_baseline_for_a_disturbance_that_delays_nobody(open_page, worked, tmp_path):
    at_night = railnet.Blockage("A", "B", start="3:00", minutes=5)
    result = railnet.reschedule(worked("blockage").network, at_night, method="keep-order")
    report, tree, network = map(open_page, railnet.write_pages(result, tmp_path))
    expect(report.locator("#summary")).to_contain_text("no order is needed")
    expect(tree.locator("#folded")).to_contain_text("The tree has 1 node.")
    expect(network.locator("main")).to_contain_text("No train is delayed.")


def test_a_network_alone_has_its_diagrams_and_map(open_page, demo, tmp_path):
    report, network = map(open_page, railnet.write_pages(demo.network, tmp_path))
    assert same_paths(report, railnet.view_diagram(demo.network))
    assert network.evaluate("byId('map').graph.nodes.length") == len(demo.network.stations)


def test_a_decisions_pin_is_copied_as_a_table_that_the_plan_breaks(report, demo, tmp_path):
    report.context.grant_permissions(["clipboard-read", "clipboard-write"])
    report.bring_to_front()
    button = report.locator("#decisions .copy:visible").first
    button.click()
    expect(button).to_have_text("Copied")
    (tmp_path / "pin.toml").write_text(report.evaluate("navigator.clipboard.readText()"), "utf-8")
    (pin,) = railnet.read_disturbances(tmp_path / "pin.toml").pins
    expect(report.locator("#decisions .pin:visible summary").first).to_have_text(str(pin))
    assert not railnet.check_timetable(demo.network, demo.plan.timetable, demo.disturbances, pins=pin).legal
