"""The Lagrangian bound, against the true optimum of small random cases."""

import os
import random

import numpy as np
import pytest

import railnet
from railnet.model.placing import place
from railnet.model.scores import objective_h
from railnet.search.exact.lagrangian import lagrangian_bound_s
from railnet.search.exact.paths import LONG_STOP, SHORT_STOP
from railnet.search.exact.relaxation import relax
from railnet.search.exact.separation import find_cuts
from railnet.search.exact.spacing import spacing_of
from railnet.search.statement.building import state_rules
from railnet.search.statement.costs import cost_s, events
from railnet_fixtures.generate import FOLDER as YANGTZE
from tests import builders
from tests.search.random_cases import random_day, random_disturbances, random_network, random_railway


def bound_h(result, most_cells=30_000_000):
    statement = state_rules(result.scenario, result.settings.objective)
    incumbent = statement.timetable(result.plan.times)
    return lagrangian_bound_s(statement, incumbent, lambda cells: cells > most_cells) / 3600


@pytest.mark.parametrize("seed", range(int(os.environ.get("RAILNET_CASES", 30))))
def test_no_legal_plan_is_cheaper(seed):
    chance = random.Random(seed)
    network = random_network(chance, 5) if seed % 3 == 0 else random_railway(chance, 4, 4)
    disturbances, objective = (
        random_disturbances(chance, network, chance.choice([1, 2, 3])),
        chance.choice(railnet.Settings.OBJECTIVES),
    )
    options = {"objective": objective} | (random_day(chance, network) if seed % 2 else {})
    try:
        exact = railnet.reschedule(network, disturbances, method="exact", budget=3000, **options)
    except railnet.NoPlanError:
        pytest.skip("these facts and pins leave no plan")
    optimum = objective_h(exact.plan.scores, objective)
    assert exact.search.status == "optimal"
    assert bound_h(exact) <= optimum + 1e-4
    # A poor plan is a high target, so a bound that could pass the optimum is driven to do so.
    try:
        poor = railnet.reschedule(network, disturbances, method="first-come", **options)
    except railnet.NoPlanError:
        return
    assert bound_h(poor) <= optimum + 1e-4


@pytest.mark.parametrize("seed", range(int(os.environ.get("RAILNET_CASES", 12))))
def test_legal_plans_keep_every_cut(seed):
    chance, jitter = random.Random(seed), np.random.default_rng(seed)
    network = random_network(chance, 12) if seed % 3 else random_railway(chance, 8)
    disturbances, options = random_disturbances(chance, network, 2), random_day(chance, network) if seed % 2 else {}
    try:
        result = railnet.reschedule(network, disturbances, budget=300, **options)
    except railnet.NoPlanError:
        pytest.skip("these facts and pins leave no plan")
    statement = state_rules(result.scenario)
    spacing = spacing_of(statement)
    for plan in result.plans:
        timetable = statement.timetable(plan.times)
        relaxation = relax(statement, spacing, timetable)[0]
        calls = relaxation.events["call"]
        times = events(timetable)[calls, 1 - np.arange(len(calls)) % 2]
        is_long = timetable["departure"] - timetable["arrival"] >= spacing.long_stop_s
        stops = (timetable["stop"] * np.where(is_long, LONG_STOP, SHORT_STOP))[calls]
        # Paths near the plan give the cuts that come nearest to cutting it off.
        for spread_s in (1, 60, 200, 600):
            paths = times[:, None] + jitter.integers(-spread_s, spread_s, (len(times), 3))
            cuts = find_cuts(statement, spacing, relaxation, paths, np.zeros_like(paths))
            event, after_s = cuts.terms["event"], cuts.terms["instant"] * relaxation.grid[0].period_s
            holds = (times[event] > after_s) & (stops[event] >= cuts.terms["least_stop"])
            assert (np.bincount(cuts.terms["cut"], cuts.terms["sign"] * holds, len(cuts.limits)) <= cuts.limits).all()


def test_a_fast_train_cannot_pass_a_slow_one_between_stations():
    """The slow train is 12 minutes late. The fast one would pass it after B, far from any headway, and loses 11."""
    trains = {"slow": "A 8:00, B 8:30, C 9:00", "fast": "A 8:45, B 8:55, C 9:05"}
    network = builders.network(trains, running_buffer_percent=0, max_extra_avoidance=0)
    result = railnet.reschedule(network, railnet.Delay("slow", "A", minutes=12), objective="final-delay")
    assert 22 * 60 < 3600 * bound_h(result) <= result.plan.scores.final_delay_s == 23 * 60


def test_it_prices_the_queue_behind_a_blockage():
    """Alone, each of three like trains would leave at 8:30. They leave at 8:30, 8:34 and 8:38."""
    trains = {f"T{place}": f"A 8:{5 + 5 * place:02}, B 8:{15 + 5 * place}" for place in range(3)}
    network = builders.network(trains, running_buffer_percent=0)
    result = railnet.reschedule(network, railnet.Blockage("A", "B", start="8:00", minutes=30), objective="final-delay")
    statement = state_rules(result.scenario, "final-delay")
    assert (cost_s(statement, statement.earliest), result.plan.scores.final_delay_s) == (3600, 4320)
    assert 4200 < 3600 * bound_h(result) <= 4320


def test_only_a_stop_on_the_main_way_must_be_long_to_be_near_a_pass():
    trains = {
        "stops": "A 8:00, B 8:10-8:12, C 8:22",
        "passes": "A 9:00, B 9:10, C 9:20",
        "turns off": "A 10:00, B 10:10-10:12, Q 10:22",
    }
    network = builders.network(trains, {"main": "A 0, B 20, C 40", "branch": "B 0, Q 20"})
    statement = state_rules(place(network, railnet.Blockage("A", "B", start="7:55", minutes=30)))
    assert spacing_of(statement).long_stop_s.tolist() == [0, 240, 0, 0, 240, 0, 0, 0, 0]


def test_on_a_large_case_it_covers_every_plan():
    network, blockage = railnet.read_network(YANGTZE), railnet.read_disturbances(YANGTZE / "blockage.toml")
    result = railnet.reschedule(network, blockage, method="exact", budget=2000)
    statement = state_rules(result.scenario)
    assert result.search.scope == ""
    alone_h = cost_s(statement, statement.earliest) / 3600
    assert alone_h < result.search.lower_bound_h <= result.plan.scores.weighted_delay_h
