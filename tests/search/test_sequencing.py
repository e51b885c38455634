"""The fast path for dense cases, against the kernel that it stands in for. `make random-cases` tries many more."""

import os
import random
from dataclasses import replace

import pytest

import railnet
from railnet.check.conflicts import find_conflicts
from railnet.io.scenarios import read_scenario
from railnet.model.placing import place
from railnet.search.kernel.records import Policy
from railnet.search.methods import annealing
from railnet.search.methods.chains import SequenceChain
from railnet.search.problem import formulate
from railnet.search.sequencing.building import build_sequences, favouring_the_punctual, timetable_of
from railnet.search.statement.building import state_rules
from railnet.search.statement.records import NEVER
from railnet.search.tree import SearchTree
from tests import builders
from tests.search.random_cases import LAYOUTS, random_day, random_disturbances, random_network

SEEDS = range(int(os.environ.get("RAILNET_CASES", 8)))


def started(scenario, objective="weighted-delay"):
    tree = SearchTree(formulate(state_rules(scenario, objective)))
    start = tree.first_plan(Policy.KEEP_ORDER, 10).timetable
    return tree, start, build_sequences(tree.problem.statement, start)


def annealed(state, seed=1):
    chain = SequenceChain(state, seed)
    for horizon in (2, NEVER):
        assert chain.reach(horizon, state)
        for temperature in (900, 200, 0):
            chain.run(20_000, temperature)
    return chain


def blocked_line(seed):
    chance = random.Random(seed)
    network = random_network(chance, 9, {"line": (LAYOUTS["line"][0], ["ABCDE", "ABCDE", "BCDE", "CDE"])})
    return place(
        network, railnet.Blockage(*chance.choice(["BC", "CD"]), start=chance.choice(["7:59", "8:25"]), minutes=45)
    )


# In 430 a headway binds past the next train, and in 533 a standing train has been overtaken already.
@pytest.mark.parametrize("seed", sorted({*SEEDS, 430, 533}))
def test_on_a_plain_line_its_cost_is_that_of_a_legal_plan(seed):
    objective = railnet.Settings.OBJECTIVES[seed % 3]
    tree, start, state = started(blocked_line(seed), objective)
    chain = annealed(state)
    leaf = tree.approach(timetable_of(chain.state, start))
    # The cost at a last call is interpolated, which blurs the threshold.
    assert leaf.objective_h <= chain.counters.cost / 3600 * 1.02
    assert chain.counters.cost / 3600 <= leaf.objective_h * 1.05


def test_a_seed_repeats_and_chains_share_nothing():
    _, start, state = started(blocked_line(0))
    one, other = annealed(state), annealed(state)
    assert one.counters.move > 100
    assert timetable_of(one.state, start).tolist() == timetable_of(other.state, start).tolist()


def test_the_fast_train_leaves_a_queue_first():
    trains = {"slow": "A 8:00, B 8:10-8:12, C 8:22, D 8:32", "fast": "A 8:10, B 8:20-8:22, C 8:32, D 8:42"}
    network = builders.network(trains, {"main": "A 0, B 20, C 40, D 60"}, grades={"fast": 3})
    _, start, state = started(place(network, railnet.Blockage("B", "C", start="8:05", minutes=35)))
    departures = timetable_of(annealed(state).state, start)["departure"]
    assert departures[[5, 1]].tolist() == [8 * 3600 + 40 * 60, 8 * 3600 + 44 * 60]


def test_a_heavy_train_that_could_be_on_time_is_favoured_and_then_counts_as_before():
    trains = {f"T{place}": f"A 8:{5 * place:02}, B 8:{10 + 5 * place}, C 8:{20 + 5 * place}" for place in range(6)}
    trains["heavy"] = "A 8:35, B 8:45, C 8:55"
    network = builders.network(trains, {"main": "A 0, B 20, C 40"}, grades={"heavy": 9, "T0": 9})
    tree, start, state = started(place(network, railnet.Blockage("A", "B", start="7:59", minutes=31)))
    favoured = favouring_the_punctual(state, tree.problem.statement, start)
    factors = favoured.visits["departure_weight"][::3] / state.visits["departure_weight"][::3]
    assert factors[:6].tolist() == [1] * 6
    assert factors[6] > 1
    chain = annealed(favoured)
    assert chain.reach(NEVER, state)
    leaf = tree.approach(timetable_of(chain.state, start))
    assert chain.counters.cost / 3600 == pytest.approx(leaf.objective_h, rel=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_case_that_counts_as_dense_gets_a_legal_plan(seed, monkeypatch):
    monkeypatch.setattr(annealing, "_DENSE_CALLS", 1)
    chance = random.Random(seed)
    network = random_network(chance, 8)
    disturbances = random_disturbances(chance, network, 2)
    day = random_day(chance, network) | {"pins": []} if seed % 2 else {}
    result = railnet.reschedule(network, disturbances, choose="least-delay", budget=400, **day)
    scenario = read_scenario(network, disturbances, **day)
    assert all(find_conflicts(scenario, plan.times) == [] for plan in result.plans)
    assert all(result.plan.scores.weighted_delay_h <= each.weighted_delay_h for each in result.baselines.values())


@pytest.mark.parametrize(
    ("layout", "disturbance"),
    [
        ("ring", railnet.Blockage("B", "C", start="8:00", minutes=30)),
        ("line", railnet.TrackOutage("C", start="8:00", minutes=30, tracks=1)),
    ],
)
def test_it_leaves_rings_and_outages_to_the_kernel(layout, disturbance):
    network = random_network(random.Random(1), 8, {layout: LAYOUTS[layout]})
    assert started(place(network, disturbance))[2] is None


def test_it_leaves_parallel_lines_to_the_kernel():
    network = blocked_line(0).network
    network = replace(network, sections=network.sections.assign(lines=2))
    assert started(place(network, railnet.Blockage("B", "C", start="8:00", minutes=30)))[2] is None
