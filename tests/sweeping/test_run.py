import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import railnet
from railnet import Blockage, Delay, InputError
from railnet.sweeping.job import Job
from railnet_cli.main import app
from railnet_fixtures.generate import FOLDER as YANGTZE
from tests import builders

MORNING = {"minutes": [20, 10], "between": ("8:00", "8:30"), "every": 15}


def test_there_is_a_row_for_every_segment_start_and_duration_in_that_order(junction, solved):
    table = railnet.sweep(junction, **MORNING)
    assert table[["from", "to", "start", "minutes"]].to_numpy().tolist() == [
        [start, end, time, minutes]
        for start, end in ("WJ", "NJ", "JE")
        for time in ("08:00", "08:15", "08:30")
        for minutes in (10, 20)
    ]
    assert set(table["kind"]) == {"blockage"}
    assert set(table["error"]) == {""}


def test_a_row_holds_the_figures_of_its_scenario(junction, solved):
    # Western leaves W 600 s late and reaches J at 08:29. Northern follows it out at 08:34 and reaches E at 08:53,
    # which costs 600 + 0.5 * (540 + 480) + 0.1 * 420 + 0.6 * 240 = 1296 s. First-come finds the same order.
    (row,) = railnet.sweep(junction, minutes=10, between=("8:00", "8:00"), sections="West").to_dict("records")
    assert row["weighted_delay_h"] == row["first_come_weighted_delay_h"] == 0.36
    assert (row["affected_trains"], row["sections_reached"], row["recovery_minutes"]) == (2, 2, 49)
    assert row["knock_on_minutes"] == 4


def test_a_delay_sweep_covers_each_departure_from_a_stop_in_the_window(solved):
    ring = builders.network(
        {"loop": "A 8:00, B 8:10, C 8:20-8:22, A 8:30-8:32, B 8:42-8:44, C 8:54"}, {"ring": "A 0, B 9, C 18, A 27"}
    )
    table = railnet.sweep(ring, minutes=5, between=("8:00", "8:32"), kind="delay")
    assert table[["train", "from", "visit", "start"]].to_numpy().tolist() == [
        ["loop", "A", 1, "08:00"],
        ["loop", "A", 2, "08:32"],
        ["loop", "C", 1, "08:22"],
    ]
    assert solved[1].disturbance == Delay("loop", "A", minutes=5, visit=2)


def test_a_saved_row_can_be_rerun_alone(solved, tmp_path):
    network = railnet.read_network(YANGTZE)
    options = {"between": ("10:05", "10:05"), "sections": "Xuzhou-Nanjing", "budget": 500, "seed": 7, "choose": "nash"}
    railnet.sweep(network, minutes=20, out=tmp_path, **options)
    for row in pd.read_csv(tmp_path / "sweep.csv").to_dict("records")[:2]:
        blockage = Blockage(row["from"], row["to"], start=row["start"], minutes=row["minutes"])
        summary = railnet.reschedule(
            network, blockage, **{key: row[key] for key in ("budget", "seed", "choose")}
        ).summary
        for key in ("weighted_delay_h", "total_delay_h", "affected_trains", "recovery_minutes"):
            assert row[key] == summary[key] > 0
        assert row["sections_reached"] == len(summary["sections"])


def test_after_ctrl_c_the_finished_rows_are_saved_and_only_the_rest_run(junction, solved, tmp_path):
    def press_ctrl_c(message, done):
        if done >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        railnet.sweep(junction, **MORNING, out=tmp_path / "resumed", progress=press_ctrl_c)
    assert len(pd.read_csv(tmp_path / "resumed" / "sweep.csv")) == 9
    assert "9 scenarios to go" in (tmp_path / "resumed" / "sweep.html").read_text("utf-8")
    solved.clear()
    railnet.sweep(junction, **MORNING, out=tmp_path / "resumed")
    assert len(solved) == 9
    railnet.sweep(junction, **MORNING, out=tmp_path / "whole")
    for file in ("sweep.csv", "sweep.html"):
        assert (tmp_path / "resumed" / file).read_bytes() == (tmp_path / "whole" / file).read_bytes()


def test_a_line_that_was_cut_short_is_solved_again_once(junction, solved, tmp_path):
    table = railnet.sweep(junction, **MORNING, out=tmp_path)
    journal = tmp_path / "sweep.jsonl"
    journal.write_bytes(journal.read_bytes()[:-5])
    solved.clear()
    for _ in range(2):
        assert railnet.sweep(junction, **MORNING, out=tmp_path).equals(table)
    assert len(solved) == 1


@pytest.mark.parametrize(
    "other",
    [
        {"minutes": 10},
        {"every": 30},
        {"seed": 1},
        {"budget": 77},
        {"choose": "nash"},
        {"kind": "delay"},
        {"network": 1},
    ],
)
def test_rows_from_other_inputs_are_never_mixed_in(junction, solved, tmp_path, other):
    options = {"network": junction, **MORNING, "sections": "North", "out": tmp_path}
    railnet.sweep(**options)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    change = {"network": builders.with_rules(junction, min_dwell=90)} if "network" in other else other
    with pytest.raises(InputError, match=f"differ in: {next(iter(other))}"):
        railnet.sweep(**options | change)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_sweep_by_another_version_is_not_resumed(junction, solved, tmp_path):
    (tmp_path / "sweep.jsonl").write_text('{"railnet version": "0.1.0"}')
    with pytest.raises(InputError, match=r"a sweep by railnet 0\.1\.0"):
        railnet.sweep(junction, **MORNING, out=tmp_path)


@pytest.mark.parametrize("file", ["sweep.csv", "sweep.html", "sweep.jsonl"])
def test_a_file_of_the_users_is_not_overwritten(junction, solved, tmp_path, file):
    (tmp_path / file).write_text("mine")
    with pytest.raises(InputError, match=file):
        railnet.sweep(junction, **MORNING, out=tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(file, "mine")]


def test_a_failure_is_recorded_the_rest_go_on_and_the_exit_code_says_so(solved, tmp_path, monkeypatch):
    solve = Job.solve
    command = ["sweep", str(YANGTZE.parent / "junction"), "--minutes", "10", "--between", "8:00", "8:00"]
    with monkeypatch.context() as patch:
        patch.setattr(Job, "solve", lambda job, case: 1 / 0 if case.section == "North" else solve(job, case))
        failing = CliRunner().invoke(app, [*command, "--out", str(tmp_path)])
    assert failing.exit_code == 1
    assert "N to J at 08:00: ZeroDivisionError" in failing.stderr
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert table["error"].fillna("").tolist() == ["", "ZeroDivisionError: division by zero", ""]
    assert table["weighted_delay_h"].isna().tolist() == [False, True, False]
    solved.clear()
    mended = CliRunner().invoke(app, [*command, "--out", str(tmp_path)])
    assert (mended.exit_code, [case.section for case in solved]) == (0, ["North"])
    assert "W to J" in mended.stdout


def test_every_bad_option_is_reported_at_once_and_nothing_is_written(junction, tmp_path):
    bad = {"minutes": [0], "between": ("9:00", "8:00"), "every": 0, "sections": ["Wset"], "kind": "dely"}
    with pytest.raises(InputError) as raised:
        railnet.sweep(junction, **bad, workers=0, budget=0, choose="best", out=tmp_path / "out")
    assert len(raised.value.problems) == 8
    assert "Did you mean 'West'?" in str(raised.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "delay", "between": ("20:00", "21:00")}, "no train leaves"),
        ({"between": ("0:00", "200:00"), "every": 1 / 60}, "limit is 1,000,000"),
        ({"between": "8:00"}, "two times"),
        ({"workers": 2, "scheduler": "unused"}, "both given"),
    ],
)
def test_a_sweep_that_cannot_be_meant_is_refused(junction, options, message):
    with pytest.raises(InputError, match=message):
        railnet.sweep(junction, minutes=10, **options)


def test_progress_counts_scenarios_and_gives_the_time_left(junction, solved, monkeypatch):
    seconds, heard = iter(range(1, 10**6)), []
    monkeypatch.setattr("railnet.sweeping.run.monotonic", lambda: next(seconds))
    railnet.sweep(junction, **MORNING, progress=lambda *report: heard.append(report))
    assert heard[9] == ("9 of 18 scenarios, about 9 s left", 0.5)
    assert heard[-1] == ("18 of 18 scenarios", 1)


def test_names_stay_text_in_the_table_and_the_journal_is_json_lines(solved, tmp_path):
    network = builders.network({"=1+1": "北 8:00, B 8:10"})
    railnet.sweep(network, minutes=5, kind="delay", out=tmp_path)
    assert "北,B,08:00,5,'=1+1" in (tmp_path / "sweep.csv").read_text("utf-8")
    assert len([json.loads(line) for line in (tmp_path / "sweep.jsonl").read_text().splitlines()]) == 2


def test_its_folder_is_not_mistaken_for_a_network(junction, solved, tmp_path):
    railnet.sweep(junction, minutes=10, between=("8:00", "8:00"), sections="North", out=tmp_path)
    with pytest.raises(railnet.InputError, match=r"holds a sweep, not a network.*sweep\.html"):
        railnet.read_network(tmp_path)


def test_a_single_track_is_blocked_once_for_both_directions(solved, worked):
    network = worked("crossing").network
    table = railnet.sweep(network, minutes=30, between=("8:15", "8:15"), objective="final-delay", budget=100)
    assert table[["from", "to"]].to_numpy().tolist() == [["A", "B"], ["B", "C"], ["C", "D"]]
    # Only 102 is due between C and D, and it runs the other way.
    blockage = Blockage("D", "C", start="8:15", minutes=30)
    alone = railnet.reschedule(network, blockage, objective="final-delay", choose="least-delay", budget=100)
    assert table["final_delay_s"].iloc[2] == alone.plan.scores.final_delay_s > 0


def test_single_line_working_is_swept_over_double_track_alone(solved, worked):
    morning = {"minutes": 60, "between": ("7:55", "7:55"), "kind": "single-line", "budget": 100}
    table = railnet.sweep(worked("single-line").network, **morning)
    assert table[["from", "to"]].to_numpy().tolist() == [["A", "B"], ["B", "A"]]
    assert (table["weighted_delay_h"] > 0).all()
    with pytest.raises(InputError, match="double"):
        railnet.sweep(worked("crossing").network, **morning)
