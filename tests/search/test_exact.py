import csv
import random
import re
import signal
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from ortools.sat.python import cp_model

import railnet
from railnet import Blockage, Delay, InputError, SpeedLimit, TrackOutage
from railnet.check.conflicts import find_conflicts
from railnet.check.scoring import score
from railnet.model.calls import Times
from railnet.model.clock import format_clock
from railnet.model.placing import place
from railnet.model.scenario import Scenario
from railnet.model.settings import Settings
from railnet.search.budget import DEFAULT_BUDGET, Budget
from railnet.search.exact import prover
from railnet.search.exact.constraints import obey_rules
from railnet.search.exact.domains import domains_of_better_plans
from railnet.search.exact.model import PlanModel
from railnet.search.statement.building import state_rules
from railnet_fixtures.generate import FOLDER as YANGTZE
from tests import builders

FORK = {"west": "W 0, J 20", "north": "N 0, J 20", "trunk": "J 0, K 20, L 40, E 60"}


def events(times):
    return np.stack([times.arrival, times.departure], axis=1)


def solve(scenario, start, progress=None, **options):
    statement, settings = state_rules(scenario), Settings(**options)
    budget = Budget.of(settings, progress=progress)
    with budget.ended_by_ctrl_c():
        proof = prover.prove(statement, statement.timetable(start), settings, budget)
    return SimpleNamespace(times=statement.times(proof.timetable), **proof._asdict())


def model_around(scenario, incumbent):
    statement = state_rules(scenario, trains=np.ones(len(scenario.network.trains), bool))
    everything = np.ones(len(incumbent.stop), bool)
    domains = domains_of_better_plans(statement, statement.timetable(incumbent), everything)
    plan = PlanModel(statement, domains)
    obey_rules(plan, None)
    return plan


def run(plan, **parameters):
    solver = cp_model.CpSolver()
    for name, value in {"num_workers": 1, "catch_sigint_signal": False, **parameters}.items():
        setattr(solver.parameters, name, value)
    return solver, solver.solve(plan.cp)


def some_legal_plan(scenario, chance):
    """A plan that hurries some trains and not others, so that it presses against many different rules."""
    planned = scenario.network.planned
    plan = model_around(scenario, replace(planned, arrival=planned.arrival + 3600, departure=planned.departure + 3600))
    haste = [chance.choice([1, 1, 30]) for _ in scenario.network.train_names]
    plan.cp.minimize(
        sum(
            haste[train] * sum(plan.time[call]) + chance.choice([-2000, 500, 500, 500]) * plan.stop[call]
            for call, train in enumerate(scenario.network.calls.train.tolist())
        )
    )
    solver, status = run(plan)
    assert status == cp_model.OPTIMAL
    return plan.statement.times(plan.read(solver, plan.statement.timetable(planned)))


def model_admits(scenario, times):
    plan = model_around(scenario, times)
    for call, (arrival, departure, stop, _) in enumerate(
        zip(*(part.tolist() for part in vars(times).values()), strict=True)
    ):
        for unknown, value in zip(
            (*plan.time[call], 1 * plan.stop[call]), (arrival, departure, int(stop)), strict=True
        ):
            plan.cp.add(unknown == value)
    return run(plan)[1] == cp_model.OPTIMAL


def random_train(chance):
    stations = [chance.choice("WWN"), "J", "K", "L", "E"][chance.choice([0, 0, 1]) : chance.choice([4, 5])]
    time_s, run_s, calls = 8 * 3600 + 30 * chance.randrange(40), chance.choice([240, 300, 420]), []
    for station in stations:
        stops = station not in (stations[0], stations[-1]) and chance.random() < 0.5
        dwell_s = chance.choice([0, 30, 120, 360]) * stops
        calls.append(f"{station} {format_clock(time_s)}" + f"-{format_clock(time_s + dwell_s)}" * stops)
        time_s += dwell_s + run_s
    return ", ".join(calls)


def random_disturbance(network, chance):
    call = chance.choice(np.flatnonzero(~network.calls.last).tolist())
    train, here, there = network.timetable["train"][call], *network.timetable["station"][call : call + 2]
    start = format_clock(int(network.planned.departure[call]) + chance.choice([-200, 0, 1, 60, 100, 119, 120, 240]))
    minutes = chance.choice([1, 4, 12])
    km = network.segments["from_km"][network.calls.segment[call]] + chance.choice([0, 5, 10, 20])
    return chance.choice(
        [
            Delay(train, here, minutes=minutes),
            Blockage(here, there, start=start, minutes=minutes),
            Blockage(here, there, start=start, minutes=minutes, km=km),
            SpeedLimit(here, there, start=start, minutes=minutes, kmh=chance.choice([60, 150])),
            TrackOutage(there, start=start, minutes=3 * minutes, tracks=1),
        ]
    )


def random_scenario(chance):
    rules = {
        "max_extra_avoidance": chance.choice([0, 1, 3]),
        "pass_depart": chance.choice([120, 300]),
        "reverse_window": chance.choice([120, 400]),
        "tracks": chance.choice([1, 2]),
        "no_overtaking": chance.choice(["", "K"]),
    }
    while True:
        network = builders.network({f"T{n}": random_train(chance) for n in range(3)}, FORK, **rules)
        if not find_conflicts(Scenario(network), network.planned):
            break
    disturbances = [random_disturbance(network, chance) for _ in range(chance.choice([1, 2]))]
    return place(network, disturbances[: 1 if all(isinstance(one, Blockage) for one in disturbances) else 2])


def nudged(network, times, chance):
    """One event, or the rest of one train's run, moved a little; or one stop added or dropped."""
    calls, times_s, stop = network.calls, events(times), times.stop.copy()
    call, by_s = chance.randrange(len(stop)), chance.choice([-300, -60, -1, -1, -1, 1, 1, 60, 300])
    onward = (calls.train == calls.train[call]) & (np.arange(len(stop)) > call)
    match chance.randrange(5):
        case 0:
            stop[call] ^= True
        case 1:
            times_s[call, chance.randrange(2)] += by_s
        case 2:
            times_s[call] += by_s
        case _:
            times_s[call, chance.randrange(2) :] += by_s
            times_s[onward] += by_s
    times_s[calls.first, 0], times_s[calls.last, 1] = times_s[calls.first, 1], times_s[calls.last, 0]
    return Times(*times_s.T, stop, times.line)


@pytest.mark.parametrize("seed", range(40))
def test_the_model_admits_just_the_timetables_that_the_checker_passes(seed):
    chance = random.Random(seed)
    scenario = random_scenario(chance)
    times = some_legal_plan(scenario, chance)
    assert find_conflicts(scenario, times) == []
    for _ in range(25):
        other = nudged(scenario.network, times, chance)
        conflicts = find_conflicts(scenario, other)
        assert model_admits(scenario, other) == (not conflicts), conflicts
        times = times if conflicts else other


@pytest.mark.parametrize("seed", range(40, 60))
def test_the_optimum_is_the_same_from_any_start_and_by_way_of_a_restriction(seed, monkeypatch):
    chance = random.Random(seed)
    scenario = random_scenario(chance)
    whole = solve(scenario, some_legal_plan(scenario, chance))
    monkeypatch.setattr(prover, "_SMALL_NETWORK_TRAINS", 0)
    lifted = solve(scenario, some_legal_plan(scenario, chance))
    for proof in (whole, lifted):
        assert (proof.status, proof.scope) == ("optimal", "")
        assert find_conflicts(scenario, proof.times) == []
        assert score(scenario, proof.times).weighted_delay_h == pytest.approx(whole.lower_bound_h, abs=1.1e-4)


@pytest.mark.parametrize("name", ["overtake", "blockage", "reverse", "junction", "outage"])
def test_each_worked_fixture_has_the_optimum_that_its_readme_derives(name):
    folder = YANGTZE.parent / name
    worked = float(re.search(r"least weighted delay is \*\*(\S+) h", (folder / "README.md").read_text("utf-8"))[1])
    scenario = place(railnet.read_network(folder), railnet.read_disturbances(folder / "disturbance.toml"))
    proof = solve(scenario, some_legal_plan(scenario, random.Random(0)))
    assert (proof.status, proof.scope, proof.lower_bound_h) == ("optimal", "", worked)
    assert score(scenario, proof.times).weighted_delay_h == worked
    assert find_conflicts(scenario, proof.times) == []


def late_local(minutes=10, **options):
    trains = {"local": "A 8:00, B 8:20-8:22, C 8:42", "express": "A 8:16, B 8:31, C 8:46"}
    network = builders.network(trains, grades={"express": 1.4}, **options)
    follows = {"local": "A 8:00, B 8:20-8:32, C 8:52", "express": "A 8:16, B 8:36, C 8:56"}
    return place(network, Delay("local", "B", minutes=minutes)), builders.times(network, follows)


def test_an_improved_plan_changes_nothing_else():
    scenario, start = late_local()
    expected = builders.times(scenario.network, {"local": "A 8:00, B 8:20-8:33, C 8:52"})
    assert events(solve(scenario, start).times).tolist() == events(expected).tolist()


def test_where_overtaking_is_barred_the_express_stops_and_follows():
    # The local loses 0.5 * 600 + 0.1 * 540, and the express 1.05 * 300 + 0.21 * 540: 782.4 s.
    scenario, start = late_local(no_overtaking="B")
    proof = solve(scenario, start)
    assert proof.lower_bound_h == round(782.4 / 3600, 4)
    assert proof.times.stop.all()


def test_overtaking_a_train_that_cannot_leave_does_not_count_as_avoidance():
    # The express passes at 8:31, before the local's delay ends at 8:32.
    assert solve(*late_local(max_extra_avoidance=0)).lower_bound_h == round(390 / 3600, 4)


def test_a_limit_on_affected_trains_costs_delay():
    # Going first, the late local costs 0.5 * 480 + 0.1 * 420 and the express 0.21 * 420; waiting, 390 s on its own.
    scenario, _ = late_local(minutes=8)
    waits = builders.times(scenario.network, {"local": "A 8:00, B 8:20-8:40, C 9:00"})
    free, limited = solve(scenario, waits), solve(scenario, waits, max_affected=1)
    assert (free.lower_bound_h, score(scenario, free.times).affected_trains) == (round(370.2 / 3600, 4), 2)
    assert (limited.lower_bound_h, score(scenario, limited.times).affected_trains) == (round(390 / 3600, 4), 1)


def test_an_undisturbed_timetable_is_optimal_as_it_stands():
    network = late_local()[0].network
    proof = solve(Scenario(network), network.planned)
    assert (proof.status, proof.lower_bound_h) == ("optimal", 0)
    assert not proof.times.differs_from(network.planned).any()


def test_without_ortools_it_says_how_to_install_them(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    with pytest.raises(InputError, match=re.escape('pip install ".[exact]"')):
        railnet.reschedule(late_local()[0].network, [], method="exact")


def keeping_order(folder, file):
    result = railnet.reschedule(railnet.read_network(folder), railnet.read_disturbances(file), method="keep-order")
    return result.scenario, result.plan.times


@pytest.fixture(scope="module")
def long_blockage():
    return keeping_order(YANGTZE, YANGTZE / "blockage.toml")


def assert_unfinished(scenario, start, proof, status):
    assert proof.status == status
    assert find_conflicts(scenario, proof.times) == []
    assert 0 < proof.lower_bound_h < score(scenario, proof.times).weighted_delay_h
    assert score(scenario, proof.times).weighted_delay_h <= score(scenario, start).weighted_delay_h


def test_a_run_that_its_budget_ends_repeats_exactly_and_names_its_scope():
    network = railnet.read_network(YANGTZE)
    result = railnet.reschedule(
        network, Blockage("Danyangbei", "Changzhoubei", start="15:00", minutes=25), method="keep-order"
    )
    scenario, start = result.scenario, result.plan.times
    one, other = (solve(scenario, start, budget=DEFAULT_BUDGET // 30) for _ in range(2))
    assert_unfinished(scenario, start, one, "budget")
    assert "trains near the delay" in one.scope
    assert one.lower_bound_h < one.scoped_bound_h
    assert (events(one.times).tolist(), one.lower_bound_h) == (events(other.times).tolist(), other.lower_bound_h)


def test_a_time_limit_gives_the_best_plan_so_far(long_blockage):
    assert_unfinished(*long_blockage, solve(*long_blockage, time_limit=0.5), "time-limit")


def test_ctrl_c_gives_the_best_plan_so_far(long_blockage):
    pressed = []

    def press_once(*_):
        if not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        proof = solve(*long_blockage, progress=press_once)
    finally:
        signal.signal(signal.SIGINT, before)
    assert_unfinished(*long_blockage, proof, "interrupted")


@pytest.mark.parametrize("case", ["g57-9", "shaoxing-16", "g107-14", "xuzhou-8"])
def test_small_real_cases_are_proven_without_restriction_at_their_known_optimum(shared, case):
    with (shared / "cases" / "reference.csv").open(encoding="utf-8") as file:
        known = next(row for row in csv.DictReader(file) if row["case"] == case)
    network = known["network"]
    scenario, start = keeping_order(shared / "networks" / network, shared / "cases" / network / f"{case}.toml")
    proof = solve(scenario, start)
    assert (proof.status, proof.scope) == ("optimal", "")
    assert proof.lower_bound_h == pytest.approx(float(known["cpsat"]), abs=0.005)
    assert find_conflicts(scenario, proof.times) == []


def test_a_small_delay_on_a_large_network_is_proven_for_every_plan():
    network = railnet.read_network(YANGTZE)
    result = railnet.reschedule(network, Delay("G321", "Suzhoudong", minutes=12), method="exact", budget=10_000)
    assert (result.search.status, result.search.scope) == ("optimal", "")
    assert result.search.lower_bound_h == result.plan.scores.weighted_delay_h > 0
