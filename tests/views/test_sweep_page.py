import pandas as pd
import pytest

import railnet
from tests import builders

MARKUP = '</script><img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The leader, late from <i>A, holds up the follower. Nothing runs between C and D."""
    folder = tmp_path_factory.mktemp("sweep")
    trains = {MARKUP: "<i>A 8:00, 北 8:10-8:12, C 8:22", "follower": "<i>A 8:05, 北 8:15-8:17, C 8:27"}
    network = builders.network(trains, {"main": "<i>A 0, 北 30, C 60", "idle": "C 0, D 30"})
    railnet.sweep(network, minutes=[5, 20], between=("8:00", "8:30"), every=10, workers=1, out=folder)
    return folder


def test_the_page_switches_between_durations_and_keeps_names_as_text(swept, open_page):
    page = open_page(swept / "sweep.html")
    table = pd.read_csv(swept / "sweep.csv")
    for minutes in (20, 5):
        page.get_by_role("button", name=f"{minutes} min").click()
        expected = table[table["minutes"] == minutes]["weighted_delay_h"].round(2).to_numpy().reshape(3, 4).tolist()
        assert page.evaluate("byId('heat').data[0].z") == expected
        assert f"{minutes} min hurts most on <i>A to 北" in page.locator(".lead:visible").inner_text()
    assert set(page.locator("#heat .ytick").all_text_contents()) >= {"<i>A → 北", "北 → C", "C → D"}
    busy, _, idle = page.evaluate("byId('map').graph.edges.map((edge) => edge.color)")
    assert (busy, idle) == ("#3b0f70", "#9aa5b1")
    assert page.locator("#trains td").first.inner_text() == MARKUP
    # Blocking either segment makes the follower queue behind the leader there.
    assert set(page.locator("#segments td:nth-child(1)").all_inner_texts()) == {"<i>A to 北", "北 to C"}
    for ranking in ("segments", "trains"):
        hours = sum(map(float, page.locator(f"#{ranking} td:nth-child(3)").all_inner_texts()))
        assert hours == pytest.approx(table["knock_on_minutes"].sum() / 60, abs=0.011)
    assert (swept / "sweep.html").stat().st_size < 15e6


def test_the_heat_map_is_drawn_from_a_saved_table(swept):
    table = pd.read_csv(swept / "sweep.csv")
    (heat,) = railnet.view_sweep(table, minutes=5).data
    assert list(heat.x) == ["08:00", "08:10", "08:20", "08:30"]
    assert heat.z[0][0] == round(table["weighted_delay_h"][0], 2) > 0
    with pytest.raises(railnet.InputError, match="Give one of 5, 20"):
        railnet.view_sweep(table, minutes=7)
