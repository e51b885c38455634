"""Damaged files give a sound network or an InputError, and never anything else."""

import json
import random
import re

import pytest

import railnet
from tests.importing.feeds import diagram, write_feed
from tests.importing.test_tables import TWO_TIMES

ROUNDS = 30
ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "25:61",
    "0:00",
    "719:00",
    "8:10",
    "2025-07-22 08:00",
    "Ash",
    "A",
    "arr",
    "=1",
    "\n",
]
ODD_JSON = [None, True, -1, 1e308, 10**30, float("nan"), "", "甲", "8:00", "::", [], {}, [1, 2], ["x"]]


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(r"([,\n])", text) if rng.random() < 0.7 else text.splitlines(keepends=True) or [""]
        place = rng.randrange(len(pieces))
        pieces[place] = rng.choice([rng.choice(ODD), rng.choice(pieces), "", pieces[place] * 2])
        text = "".join(pieces)
    return text


def damage_json(node, rng):
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    if node[key] and isinstance(node[key], dict | list) and rng.random() < 0.9:
        damage_json(node[key], rng)
    else:
        node[key] = json.loads(json.dumps(rng.choice(ODD_JSON)))


def survives(source, folder, **options):
    try:
        outcome = railnet.import_network(source, out=folder / "network", **options)
    except railnet.InputError as error:
        return all(error.problems)
    return railnet.read_network(folder / "network").train_names == outcome.network.train_names


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_damaged_tables(write, tmp_path, seed):
    rng = random.Random(seed)
    tables = [
        *TWO_TIMES.values(),
        "train,days,date,day,km,stop,station,time\n1,1-5,,1,0,1,Ash,8:00\n1,,,2,9,1,Cedar,8:10\n",
    ]
    lists = {
        "stations": "station,name,tracks,lat,lon\nAsh,A,1,50,8\nBirch,B,2,50.1,8\nCedar,C,1,50.2,8\n",
        "sections": "section,station,km\nmain,Ash,0\nmain,Birch,10\nmain,Cedar,20\n",
    }
    options = {
        name: write(damaged(text, rng) if rng.random() < 0.3 else text, f"{name}.csv")
        for name, text in lists.items()
        if rng.random() < 0.3
    }
    assert survives(write(damaged(rng.choice(tables), rng)), tmp_path, **options)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_damaged_feeds(tmp_path, seed):
    rng = random.Random(seed)
    feed = write_feed(
        tmp_path / "feed",
        {"1": "A 8:00, B 8:10, C 8:20", "2": "A 8:05, C 8:17", "3": "C 8:00, B, A 8:20", "4": "A 8:00, B 8:10"},
        {"A": (0, 0), "B": (10, 0), "C": (20, 0)},
        frequencies="trip_id,start_time,end_time,headway_secs\n3,6:00,7:00,1800\n",
        calendar_dates="service_id,date,exception_type\ns,20240101,2\n",
    )
    file = rng.choice([*sorted(feed.iterdir()), *[feed / "stop_times.txt"] * 5])
    file.write_text(damaged(file.read_text(), rng))
    assert survives(feed, tmp_path)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_damaged_diagrams(write, tmp_path, seed):
    rng, content = random.Random(seed), diagram()
    for _ in range(rng.randint(1, 3)):
        damage_json(content, rng)
    assert survives(write(json.dumps(content), "line.pyetgr"), tmp_path)
