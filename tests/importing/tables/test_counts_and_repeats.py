"""Times that count from midnight, and trains that repeat by words of their own."""

import pytest

import railnet
from tests.importing.tables.test_typed import ONE, THREE


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("Station,1,3 / Ash,480,870 / Birch,490,880 / Cedar,502,892", "minutes"),
        ("Train,Ash,Birch,Cedar / 1,480,490.0,502 / 3,870,880,892", "minutes"),
        (",1,3 / Ash,28800,52200 / Birch,29400,52800 / Cedar,30120,53520", "seconds"),
        (
            "Train,Seq,Station,Time (s) / 1,1,Ash,28800 / 1,2,Birch,29400 / 1,3,Cedar,30120 / "
            "3,1,Ash,52200 / 3,2,Birch,52800 / 3,3,Cedar,53520",
            "seconds",
        ),
    ],
)
def test_times_may_count_from_midnight(typed, tmp_path, text, form):
    assert typed(text, times=form).trains == {"1": ONE, "3": THREE}
    with pytest.raises(railnet.InputError, match="--times"):
        railnet.import_network(tmp_path / "t.csv")


def test_few_numbers_that_may_be_minutes_since_midnight_are_doubted(typed):
    text = "Station,1,3 / Ash,610,710 / Birch,620,720"
    assert "--times minutes" in typed(text).log.doubts[0].sentence
    assert not typed(text, times="24h").log.doubts
    assert typed(text, times="minutes").trains["1"] == "Ash 10:10, Birch 10:20"


@pytest.mark.parametrize(
    "text",
    [
        "Train,Ash,Elm,Notes / 1,8:00,8:10,hourly until 10:00 / 3,8:30,8:40,every 45 minutes until 9:15 / 5,8:50,9:00,",
        "Train,Ash,Elm,Every,Until / 1,8:00,8:10,60,10:00 / 3,8:30,8:40,45 min,9:15 / 5,8:50,9:00,-,-",
        "Train,Headway (min),Last train,Ash,Elm / 1,60,1000,0800,0810 / 3,45,915,0830,0840 / 5,,,0850,0900",
        "Station,1,3,5 / Ash,8:00,8:30,8:50 / Elm,8:10,8:40,9:00 / Every,1:00,0:45, / Until,10:00,9:15,",
        "Train,Station,Time,Every,Until / 1,Ash,8:00,60,10:00 / 1,Elm,8:10,, / 3,Ash,8:30,45,9:15 / "
        "3,Elm,8:40,45,9:15 / 5,Ash,8:50,, / 5,Elm,9:00,,",
    ],
)
def test_each_train_may_repeat_by_a_note_or_columns_of_its_own(typed, text):
    found = typed(text)
    assert set(found.trains) == {"1", "1@09:00", "1@10:00", "3", "3@09:15", "5"}
    assert found.trains["3@09:15"] == "Ash 9:15, Elm 9:25"
    assert not found.log.doubts


@pytest.mark.parametrize(
    "text",
    [
        "Ash,Elm / 0800,0810 / then every 30 minutes until, / 1000,1010",
        "Train;Ash;Elm / 1;8h00;8h10 / ;puis toutes les 30 minutes jusqu’à; / 9;10h00;10h10",
    ],
)
def test_a_last_train_in_bare_figures_ends_the_repeats(typed, text):
    assert [calls[4:].split(",")[0] for calls in typed(text).trains.values()] == [
        "8:00",
        "8:30",
        "9:00",
        "9:30",
        "10:00",
    ]
