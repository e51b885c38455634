"""The options and promises of ``reschedule``, on the generated network."""

import signal
from pathlib import Path

import networkx as nx
import pytest

import railnet
from railnet.model.placing import place
from railnet.model.settings import Settings
from railnet.search.front import MOST_PLANS, Objectives, nash, nash_mixed, thin
from railnet.search.methods.table import METHODS
from railnet.search.solving import solve
from tests import builders

YANGTZE = Path(__file__).parents[2] / "fixtures" / "yangtze"
BLOCKAGE = railnet.Blockage("Suzhoudong", "Bengbunan", start="10:05", minutes=35)


@pytest.fixture(scope="module")
def network():
    return railnet.read_network(YANGTZE)


@pytest.fixture(scope="module", params=["network", "sections"])
def result(request, network):
    return railnet.reschedule(network, BLOCKAGE, method=request.param, budget=4000)


def test_every_plan_is_a_path_with_its_alternatives(result):
    tree = result.tree
    assert nx.is_arborescence(tree)
    for plan in result.plans:
        assert railnet.check_timetable(result.network, plan.timetable, result.disturbances).legal
        assert tree.nodes[plan.node]["weighted_delay_h"] == plan.scores.weighted_delay_h
    path = nx.shortest_path(tree, 0, result.plan.node)
    assert set(path) == {node for node, chosen in tree.nodes(data="chosen") if chosen}
    assert max(tree.out_degree(node) for node in path) > 1
    assert all(facts["reason"] for facts in tree.nodes.values() if facts["fate"] in ("pruned", "open"))


def test_each_order_names_the_conflict_at_its_node(result):
    decided = result.plan.orders[result.plan.orders["node"] >= 0]
    assert len(decided) > 10
    assert [result.tree.nodes[node]["conflict"] for node in decided["node"]] == decided["conflict"].tolist()


def test_a_capped_tree_counts_what_it_leaves_out(result):
    capped = result.strategy_tree.graph(max_nodes=10)
    assert len(capped) + sum(count for _, count in capped.nodes(data="folded")) == len(result.tree)
    assert all(nx.has_path(capped, 0, node) for node in result.front["node"])


def test_each_sections_root_hangs_under_the_plan_chosen_before_it(network):
    result = railnet.reschedule(network, BLOCKAGE, method="sections", budget=2000)
    chosen = result.front[result.front["chosen"]]
    roots = [node for node, facts in result.tree.nodes.items() if facts["strategy"] == "enter" and facts["chosen"]]
    assert chosen["section"].iloc[0] == "Xuzhou-Nanjing"
    assert len(chosen) > 2
    assert set(chosen["node"].iloc[:-1]) <= {parent for root in roots for parent in result.tree.pred[root]}
    assert chosen["node"].iloc[-1] == result.plan.node


def test_a_plans_number_picks_that_plan(result, network):
    number = len(result.plans)
    again = railnet.reschedule(network, BLOCKAGE, method=result.settings.method, budget=4000, choose=number)
    assert again.plan.number == number
    assert again.front.iloc[number - 1]["weighted_delay_h"] == result.front.iloc[number - 1]["weighted_delay_h"]
    with pytest.raises(railnet.InputError, match="choose is 99"):
        railnet.reschedule(network, BLOCKAGE, method=result.settings.method, budget=10, choose=99)


def test_the_plan_depends_on_the_seed_and_not_on_the_threads(network):
    def timetable(seed, threads):
        return solve(place(network, BLOCKAGE), Settings(budget=2000, seed=seed), threads=threads).plan.timetable

    assert timetable(1, threads=1).equals(timetable(1, threads=2))
    assert not timetable(1, threads=2).equals(timetable(2, threads=2))


@pytest.mark.parametrize("method", ["network", "sections"])
def test_the_least_budget_still_gives_a_legal_plan(network, method):
    result = railnet.reschedule(network, BLOCKAGE, method=method, budget=1, choose="least-delay")
    assert (result.search.status, result.search.exhaustive) == ("budget", False)
    assert result.plan.scores.weighted_delay_h <= result.baselines["keep-order"].weighted_delay_h


@pytest.mark.parametrize("method", ["network", "sections"])
def test_ctrl_c_gives_the_best_plan_so_far(network, method):
    pressed = []

    def press_once(message, share):
        if share is not None and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = railnet.reschedule(network, BLOCKAGE, method=method, time_limit=600, progress=press_once)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.search.status == "interrupted"
    assert railnet.check_timetable(network, result.plan.timetable, BLOCKAGE).legal


def test_a_time_limit_ends_the_search(network):
    assert railnet.reschedule(network, BLOCKAGE, time_limit=0.05).search.status == "time-limit"


def test_a_small_case_stops_early():
    folder = YANGTZE.parent / "overtake"
    case = railnet.read_network(folder), railnet.read_disturbances(folder / "disturbance.toml")
    assert railnet.reschedule(*case, time_limit=600).search.status == "converged"
    assert railnet.reschedule(*case, method="sections").search.exhaustive


@pytest.mark.parametrize("method", ["network", "sections", "first-come"])
def test_a_limit_that_no_plan_meets_is_told_with_the_least_count_found(network, method):
    with pytest.raises(railnet.NoPlanError, match=r"at most 1 train; the least count found is \d+"):
        railnet.reschedule(network, BLOCKAGE, method=method, max_affected=1, budget=500)


def test_a_limit_on_affected_trains_holds_for_every_plan(network):
    free = railnet.reschedule(network, BLOCKAGE, budget=4000, choose="least-delay").plan.scores.affected_trains
    limited = railnet.reschedule(network, BLOCKAGE, budget=4000, max_affected=free - 1)
    assert limited.front["affected_trains"].max() < free


def test_bad_options_are_all_reported_at_once(network):
    with pytest.raises(railnet.InputError) as raised:
        railnet.reschedule(network, BLOCKAGE, method="sectons", budget=0, tolerance=-1)
    assert len(raised.value.problems) == 3
    assert "Did you mean 'sections'?" in str(raised.value)


def of_ten_trains(points):
    return [Objectives(delay, average, 10, round(10 * average)) for delay, average in points]


def test_nash_leaves_out_a_plan_that_gains_only_through_the_mean():
    # The second plan would win by its mean, but has more delay, trains and adjustments than the first.
    front = [Objectives(100, 9.0, 10, 90), Objectives(101, 6.0, 15, 90), Objectives(105, 5.0, 10, 50)]
    assert nash(front, tolerance=5) == 0
    assert 1 not in {nash_mixed(front, 5, seed) for seed in range(12)}
    assert nash([front[0], Objectives(101, 5.9, 15, 89), front[2]], tolerance=5) == 1


def test_each_name_of_a_method_is_in_the_table():
    assert tuple(METHODS) == Settings.METHODS


def test_nash_takes_the_least_sum_within_the_tolerance():
    # Within 5 % the plans scale to (0.1, 1), (0.28, 0.325) and (1, 0.1). The fourth is too dear to count.
    front = of_ten_trains([(100, 9.0), (101, 6.0), (105, 5.0), (150, 1.0)])
    assert nash(front, tolerance=5) == 1
    assert nash(front, tolerance=0) == 0
    # Two plans always tie at 1.1, and the tie goes to less delay.
    assert nash(front, tolerance=1) == 0


def test_nash_mixed_depends_on_its_start_but_keeps_to_the_tolerance():
    front = of_ten_trains([(100, 9.0), (101, 6.0), (105, 5.0), (150, 1.0)])
    choices = [nash_mixed(front, 5, seed) for seed in range(12)]
    assert 1 < len(set(choices)) <= 3
    assert 3 not in choices
    assert choices == [nash_mixed(front, 5, seed) for seed in range(12)]


def test_thinning_a_long_front_keeps_its_ends_and_its_nash_choice():
    front = of_ten_trains([(100 + step / 4, 2 + 30 / (step + 3)) for step in range(60)])
    assert thin(front, tolerance=5)[:3] == [0, nash(front, 5), 59]
    kept = sorted(set(thin(front, tolerance=5)))
    assert (len(kept), kept[0], kept[-1]) == (MOST_PLANS, 0, 59)
    assert kept[nash([front[place] for place in kept], 5)] == nash(front, 5)


def slow_train_and_followers():
    fast = {f"fast{n}": f"A 8:{10 + 5 * n}, B 8:{20 + 5 * n}, C 8:{30 + 5 * n}" for n in range(6)}
    return {"slow": "A 7:50, B 8:00-8:02, C 8:14"} | fast


@pytest.mark.parametrize("method", ["network", "sections", "exact", "first-come"])
def test_of_two_delays_of_one_train_the_longer_counts_in_either_order(method):
    network = builders.network(slow_train_and_followers())
    long, short = (railnet.Delay("slow", "B", minutes=minutes) for minutes in (50, 5))
    alone = railnet.reschedule(network, long, method=method).plan.scores
    assert (alone.affected_trains, alone.max_extra_avoidance) == (1, 0)
    for delays in ([long, short], [short, long]):
        assert railnet.reschedule(network, delays, method=method).plan.scores == alone


def test_a_planned_overtake_is_subtracted_even_where_a_delay_makes_it_free():
    trains = {
        "slow": "A 8:00, B 8:10-8:20, C 8:32-8:34, D 8:46",
        "planned": "A 8:05, B 8:15, C 8:25, D 8:35",
        "extra": "A 8:22, B 8:32, C 8:40, D 8:48",
    }
    network = builders.network(trains, max_extra_avoidance=0, grades={"extra": 50})
    result = railnet.reschedule(network, railnet.Delay("slow", "B", minutes=9), choose="least-delay")
    assert result.plan.order("C", "D") == ["planned", "extra", "slow"]
    assert result.plan.scores.max_extra_avoidance == 0


def test_sections_returns_first_come_where_that_is_far_better(shared):
    folder = shared / "networks" / "yangtze-2019"
    disturbances = railnet.read_disturbances(shared / "cases" / folder.name / "g57-9.toml")
    result = railnet.reschedule(railnet.read_network(folder), disturbances, method="sections", choose="least-delay")
    assert result.plan.scores == result.baselines["first-come"]
    assert "first-come plan is returned" in result.notes[0]


def test_a_small_delay_on_a_large_network_converges():
    network = railnet.read_network(YANGTZE)
    result = railnet.reschedule(network, railnet.Blockage("Suzhoudong", "Bengbunan", start="10:05", minutes=4))
    assert result.search.status == "converged"


@pytest.mark.parametrize("method", ["network", "sections", "exact", "first-come"])
def test_an_overtake_by_a_train_that_has_finished_allows_no_further_one(method):
    trains = {
        "slow": "A 8:00, B 8:10-8:20, C 8:30, D 9:00-9:02, E 9:30",
        "finished": "A 8:08, B 8:15, C 8:22",
        "fast": "A 8:40, B 8:47, C 8:54, D 9:20, E 9:36",
    }
    network = builders.network(trains, grades={"fast": 9.0}, max_extra_avoidance=0)
    limit = railnet.SpeedLimit("D", "E", start="8:58", minutes=10, kmh=20)
    blockage = railnet.Blockage("D", "E", start="8:58", minutes=20)
    for disturbance in (limit, blockage):
        result = railnet.reschedule(network, disturbance, method=method, choose="least-delay", budget=300)
        assert result.plan.order("D", "E") == ["slow", "fast"]
