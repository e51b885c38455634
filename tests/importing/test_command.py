import shlex

import pytest
from typer.testing import CliRunner

from railnet_cli.main import app

TABLE = "Zug,Ash Vale,Birch,Cedar\n[red]1,8:00,8:10,8:20\n2,9:00,8:10,9:20\n3,8:06,,8:24\n"


def railnet(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_two_commands_lead_from_a_table_to_a_plan(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = railnet("import", write(TABLE), "--out", "my network", "--column", "train=Zug")
    assert done.exit_code == 0
    assert "2 trains, 3 stations, 1 section" in done.output
    assert "2: its times go back" in done.output
    suggested = shlex.split(done.output.splitlines()[-1])
    assert railnet(*suggested[1:], "--method", "keep-order", "--no-html").exit_code == 0
    assert railnet("export", "result", "--to", "xlsx").output.split() == [
        "Wrote",
        str(tmp_path.joinpath("result", "plan.xlsx").relative_to(tmp_path)),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--date", "tomorrow"], "Write it as 2023-09-25"),
        (["--column", "Zug"], "ROLE=HEADING"),
        (["--route", "R"], "no routes"),
    ],
)
def test_bad_options_are_explained_and_write_nothing(write, tmp_path, options, message):
    done = railnet("import", write(TABLE), "--out", tmp_path / "network", *options)
    assert (done.exit_code, (tmp_path / "network").exists()) == (2, False)
    assert message in done.output


def test_an_import_replaces_an_earlier_one_but_never_its_own_input(write, tmp_path):
    out = tmp_path / "network"
    assert [railnet("import", write(TABLE), "--out", out).exit_code for _ in range(2)] == [0, 0]
    done = railnet("import", write(TABLE), "--out", out, "--stations", out / "stations.csv")
    assert done.exit_code == 2
    assert "would write over" in done.output
