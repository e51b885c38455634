import pytest

import railnet
from tests.builders import write_files

FILES = {
    "stations": "station,name,tracks\nAsh,Ashford,2\nBex,Bexley,1\nCol,Colby,2\n",
    "sections": "section,station,km\nmain,Ash,0\nmain,Bex,30.5\nmain,Col,60\n",
    "timetable": (
        "train,station,arrival,departure\n"
        "007,Ash,,08:00\n007,Bex,08:10,08:12\n007,Col,08:22,\n"
        "NA,Ash,,13:00\nNA,Bex,13:10,13:10\nNA,Col,13:20:30,\n"
    ),
}


@pytest.fixture
def files():
    """The text of a small sound network's files."""
    return dict(FILES)


@pytest.fixture
def read(tmp_path):
    """Read that network with some of its files replaced or added."""
    return lambda **changed: railnet.read_network(write_files(tmp_path / "network", **FILES | changed))


@pytest.fixture
def problems(read):
    """The problems that reading it with these files reports."""

    def attempt(**changed):
        with pytest.raises(railnet.InputError) as caught:
            read(**changed)
        return list(caught.value.problems)

    return attempt
