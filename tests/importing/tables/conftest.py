import pytest

from tests.importing.tables.reading import read


@pytest.fixture
def typed(write):
    """Read a table in which a slash with spaces around it stands for the end of a line."""
    return lambda text, name="t.csv", **options: read(write(text.replace(" / ", "\n") + "\n", name), **options)
