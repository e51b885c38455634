"""The real networks, judged by the independent referee."""

import csv
from dataclasses import asdict
from functools import cache

import pytest

import railnet
from railnet.io.disturbances import disturbances_toml

read_network = cache(railnet.read_network)
OWN_CASES = {
    "yangtze-2019": [
        railnet.Blockage("Dingyuan", "Chuzhou", start="15:00", minutes=30),
        railnet.Delay("G51", "Bengbunan", minutes=18),
        railnet.TrackOutage("Wuxidong", start="14:30", minutes=45, tracks=2),
    ],
    "beijing-shanghai-2025": [
        railnet.Blockage("Wuxidong", "Changzhoubei", start="8:30", minutes=20),
        railnet.SpeedLimit("Dezhoudong", "Jinanxi", start="9:00", minutes=40, kmh=160),
    ],
}


def reference(shared):
    with (shared / "cases" / "reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [
        (row, shared / "networks" / row["network"], shared / "cases" / row["network"] / f"{row['case']}.toml")
        for row in rows
    ]


def judged(referee, folder, case, tmp_path, **options):
    result = railnet.reschedule(read_network(folder), railnet.read_disturbances(case), choose="least-delay", **options)
    result.plan.timetable.iloc[:, :5].to_csv(tmp_path / "timetable.csv", index=False)
    verdict = referee(folder, case, tmp_path / "timetable.csv")
    assert verdict["faults"] == [], case
    assert asdict(result.plan.scores) == pytest.approx(
        {key: verdict[key] for key in asdict(result.plan.scores)}, abs=1e-4
    )
    return result


@pytest.mark.parametrize("method", ["keep-order", "first-come", "network", "sections"])
def test_every_case_is_legal_and_scored_as_the_referee_scores_it(shared, referee, tmp_path, method):
    savings = []
    for row, folder, case in reference(shared):
        result = judged(referee, folder, case, tmp_path, method=method, budget=5000)
        delay, keep_order = result.plan.scores.weighted_delay_h, result.baselines["keep-order"].weighted_delay_h
        savings.append(1 - delay / keep_order)
        if method == "first-come":
            assert delay == pytest.approx(float(row["first_come"]), abs=0.006)
        if method == "sections" and row["case"] == "suzhoudong-35":
            assert delay < float(row["first_come"])
        if method == "network" and row["cpsat_status"] == "optimal":
            assert delay <= 1.01 * float(row["best_known"]) + 0.005
    if method in ("sections", "network"):
        assert min(savings) >= 0
        assert sum(savings) / len(savings) >= 0.15


def test_keep_order_keeps_the_order_on_every_segment(shared):
    for _, folder, case in reference(shared):
        network = read_network(folder)
        plan = railnet.reschedule(network, railnet.read_disturbances(case), method="keep-order").plan
        runs = plan.timetable.assign(segment=network.calls.segment, planned=network.planned.departure)
        in_plan_order = runs[runs["segment"] >= 0].sort_values("planned").groupby("segment")["departure_s"]
        assert in_plan_order.is_monotonic_increasing.all()
        assert (plan.times.stop == network.planned.stop).all()


@pytest.mark.parametrize("name", OWN_CASES)
@pytest.mark.parametrize("method", ["network", "sections"])
def test_other_disturbances_alone_and_together(shared, referee, tmp_path, name, method):
    savings = []
    for disturbances in (*([each] for each in OWN_CASES[name]), OWN_CASES[name]):
        (tmp_path / "case.toml").write_text(disturbances_toml(disturbances))
        result = judged(
            referee, shared / "networks" / name, tmp_path / "case.toml", tmp_path, method=method, budget=3000
        )
        savings.append(1 - result.plan.scores.weighted_delay_h / result.baselines["keep-order"].weighted_delay_h)
    assert min(savings) >= 0
    assert sum(savings) / len(savings) >= 0.15
