"""How much input railnet accepts: far more than real use needs, and little enough to refuse the rest at once."""

from railnet.errors import InputError

MOST_STATIONS = 2_000
MOST_TRAINS = 20_000
MOST_CALLS = 1_000_000
MOST_UNPACKED_BYTES = 2 * 1024**3
MOST_COLUMNS = 16_384  # the width of a spreadsheet
MOST_CELLS = 100_000_000  # of one table, so that a few wide rows among many short ones cannot exhaust memory
MOST_WORKBOOK_CELLS = 12_000_000  # of one sheet: as many calls as a network may have, in a dozen columns
MOST_LISTED_TIMES = 2 * MOST_CALLS  # in the tables of an import, before a day or a part is chosen
# What can be read in a second or two, and so needs no counting beforehand.
QUICK_CELLS = 100_000
QUICK_BYTES = 100_000
MOST_TOML_BYTES = 1024**2


class LimitError(InputError):
    """Nothing more of such an input is worth reading."""


def check_count(source: str, what: str, count: int, most: int) -> None:
    """Refuse more than ``most`` stations, trains or calls."""
    if count > most:
        raise LimitError(f"{source} has more than {most:,} {what}, railnet's limit. Keep only the lines that you need.")


def check_bytes(source: str, size: int, most: int = MOST_UNPACKED_BYTES) -> None:
    """Refuse a file, or the unpacked content of an archive, that is too large."""
    if size > most:
        raise LimitError(
            f"{source} holds {_spoken_size(size)}, and railnet's limit is {_spoken_size(most)}. "
            "Check that it is the right file, and keep only the part that you need."
        )


def _spoken_size(size: int) -> str:
    return f"{size / 1024**3:.3g} GB" if size >= 1024**3 else f"{size / 1024**2:.4g} MB"
