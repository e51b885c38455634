"""Where station ids are a feed's codes, people read names and programs read ids."""

import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import railnet
from railnet_cli.main import app
from tests import builders


@pytest.fixture
def coded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = builders.network({"one": "s_1 8:00, s_2 8:10-8:12, s_3 8:22", "two": "s_1 8:05, s_2 8:15-8:17, s_3 8:27"})
    network = replace(network, stations=network.stations.assign(name=["Ash", "Birch", "Cedar"]))
    railnet.write_network(network, "net")
    return network


def test_a_plan_names_its_disturbance_by_the_stations_names(coded):
    result = railnet.reschedule(coded, railnet.Blockage("s_1", "s_2", start="8:03", minutes=20), budget=100)
    words = "Ash to Birch is blocked for 20 min from 08:03"
    sentences = result.plan.orders[["order", "conflict"]].to_numpy().ravel().tolist()
    assert words in sentences
    assert not any("s_" in sentence for sentence in sentences)
    (book,) = railnet.export_result(result, "xlsx", "plan.xlsx")
    assert dict(openpyxl.load_workbook(book)["summary"].values)["disturbance"] == words
    assert railnet.view_network(result).edges[0]["title"].startswith("Ash to Birch")


def test_a_sweep_shows_names_and_saves_ids(coded, tmp_path):
    flags = "--minutes 20 --between 8:00 8:00 --workers 1 --out out"
    done = CliRunner().invoke(app, ["sweep", "net", *flags.split()])
    assert "Ash to Birch" in done.stdout
    page = (tmp_path / "out" / "sweep.html").read_text("utf-8")
    assert "Ash → Birch" in page
    assert "s_1 to" not in page
    assert pd.read_csv("out/sweep.csv")["from"].tolist() == ["s_1", "s_2"]


def test_info_prints_names_and_gives_programs_ids(coded):
    assert ": Ash, Birch, Cedar" in CliRunner().invoke(app, ["info", "net"]).stdout
    facts = json.loads(CliRunner().invoke(app, ["info", "net", "--json"]).stdout)
    assert facts["sections"][0]["stations"] == ["s_1", "s_2", "s_3"]
