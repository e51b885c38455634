import pytest

import railnet


@pytest.fixture
def imported(tmp_path):
    """``imported(source, **options)``: import, and prove that the saved network reads back without a conflict."""

    def run(source, **options):
        outcome = railnet.import_network(source, out=tmp_path / "network", **options)
        saved = railnet.read_network(tmp_path / "network")
        assert saved.timetable.to_numpy().tolist() == outcome.network.timetable.to_numpy().tolist()
        return outcome

    return run


@pytest.fixture
def write(tmp_path):
    """``write(text, name)``: the path of a new file."""

    def save(text, name="trains.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save
