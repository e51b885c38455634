"""The sheets of a file or of a folder's files, without what the user tells to pass over."""

from dataclasses import dataclass, field
from pathlib import Path

from railnet.errors import InputError, did_you_mean
from railnet.importing.formats.selection import Options
from railnet.importing.formats.tables.sheet import IGNORED
from railnet.importing.formats.tables.size import check_tables
from railnet.inference.account import Checklist
from railnet.inference.log import Log
from railnet.io.grids import Grid, read_grids
from railnet.io.limits import MOST_CALLS, QUICK_BYTES
from railnet.io.outlines import are_large, outlines
from railnet.io.places import Span, parse_place
from railnet.io.tables import normal_heading
from railnet.phrases import quoted

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
# Timetables too, which must not be passed over as if they were pictures or notes.
_OTHER_TABLES = (".xls", ".ods")


@dataclass
class Page:
    """One sheet of one file."""

    grid: Grid
    stem: str  # of the file's name
    label: str = ""  # what --ignore calls it, if there are several
    ignored: list[Span] = field(default_factory=list)


def read_pages(path: Path, options: Options, log: Log) -> tuple[list[Page], list[str]]:
    """The sheets to read, and the headings to pass over."""
    unmatched = {normal_heading(part): part for part in options.ignore}
    ignored = set(unmatched)

    def is_ignored(*names: str) -> bool:
        found = ignored.intersection(map(normal_heading, names))
        for name in found:
            unmatched.pop(name, None)
        return bool(found)

    files = [path]
    if path.is_dir():
        names = {file: file.relative_to(path).as_posix() for file in _files_in(path, options)}
        account = log.account.enter(Checklist(path.resolve().name, "file", names.values()))
        files = [file for file, name in names.items() if not is_ignored(name, file.stem)]
        account.pass_over((name for file, name in names.items() if file not in files), IGNORED)
        files = _tables_among(files, path)
        account.use(names[file] for file in files)
    pages = []
    if are_large(files, QUICK_BYTES):
        found = ((file.stem, outline) for file in files for outline in outlines(file, options.encoding))
        check_tables(path.name, ((s, o) for s, o in found if not (o.title and is_ignored(o.title))), options)
    for file in files:
        grids = read_grids(file, most_rows=MOST_CALLS, encoding=options.encoding)
        if grids[0].guess:
            log.doubt(f"{grids[0].guess} If that is wrong, give its encoding with --encoding.")
        sheets = log.account.enter(Checklist(file.name, "sheet", [*(grid.title for grid in grids), *grids[0].hidden]))
        sheets.pass_over(grids[0].hidden, "hidden")
        for grid in grids:
            if grid.title and is_ignored(grid.title):
                sheets.pass_over([grid.title], IGNORED)
            else:
                sheets.use([grid.title])
                pages.append(Page(grid, file.stem, grid.title if len(grids) > 1 else file.name * (len(files) > 1)))
    if not pages:
        raise InputError(f"--ignore leaves nothing of {path} to read.")
    return pages, [part for part in unmatched.values() if _is_heading(part, pages)]


def _files_in(folder: Path, options: Options) -> list[Path]:
    others = {path.resolve() for path in options.other_inputs}
    return [file for file in sorted(folder.iterdir()) if file.resolve() not in others and file.name[0] not in ".~"]


def _tables_among(files: list[Path], folder: Path) -> list[Path]:
    for suffixes in ((*TABLE_SUFFIXES, *_OTHER_TABLES), (".txt",)):
        if tables := [file for file in files if file.suffix.lower() in suffixes and file.is_file()]:
            return tables
    raise InputError(f"{folder} holds no GTFS feed (stop_times.txt and trips.txt) and no table. Give one file in it.")


def _is_heading(part: str, pages: list[Page]) -> bool:
    """Whether a part to ignore is a cell's text. If it is a place, it is noted on its pages."""
    cells = {cell for page in pages for row in page.grid.rows for cell in row}
    if normal_heading(part) in map(normal_heading, cells):
        return True
    label, _, place = part.rpartition("!")
    named = [page for page in pages if not label or normal_heading(label) in map(normal_heading, _labels(page))]
    if not named or not (span := parse_place(place)):
        hint = did_you_mean(part, cells | {name for page in pages for name in _labels(page)})
        raise InputError(
            f"--ignore {quoted(part)} is no heading, sheet or file, and no place such as 'row 7', 'column D', 'C4:D9' "
            f"or 'Sheet2!C4'.{hint}"
        )
    for page in named:
        page.ignored.append(span)
    return False


def _labels(page: Page) -> tuple[str, ...]:
    return page.label, page.grid.title, page.stem, page.grid.name
