"""How one sheet writes its times. What a cell such as 0930 or 8:10p means depends on the others."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from railnet.importing.formats.headings import is_mark
from railnet.io.cells import parse_times
from railnet.io.time_words import in_figures
from railnet.model.clock import DAY_S
from railnet.phrases import quoted

_COUNTED_S = {"minutes": 60, "seconds": 1}  # since midnight, as simulators write times
FORMS = ("24h", "12h", "fraction", *_COUNTED_S)
HALF_DAY_S = DAY_S // 2
_FEW_HOURS = 4

# Shapes that are times only in the right company: each may be a train's number or a distance too.
_SHAPES = {
    "digits": r"([0-3]?\d)([0-5]\d)(?:\.0)?|([0-2]\d)([0-5]\d)([0-5]\d)",
    "points": r"([0-3]?\d)[.,·]([0-5]\d)",
    # 1A05 is a British train.
    "letters": r"(?!\d[A-GI-Z])([0-2]?\d)[ /a-zA-Z'-]([0-5]\d)",
    "fraction": r"(?:[012]?|\d{5})[.,]\d{3,}(?:[eE]-\d+)?",
    # A spreadsheet saves 8.10 as 8.1, 8.00 as 8, and 0005 as 5.
    "short": r"(\d\d?)(?:[.,]([0-5]))?",
}
_SHAPE = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SHAPES.items()), re.ASCII)
_COUNT = re.compile(r"\d{1,6}(?:[.,]\d+)?", re.ASCII)
_MINUTES = re.compile(r"(?:(?:xx|XX|\*\*|--|\.\.|hh)[:.]?|[:.])([0-5]\d)")
_NEXT_DAY = re.compile(r"\+(\d\d?:\d\d)|(\d\d?)[:.]?(\d\d) ?(?:\+1?|\(\+1\))|1\.(\d\d:\d\d:\d\d)")
_CLOCK = r"\d{1,2}[:：∶h]\d\d(?:[:：]\d\d)?"
_LIKE_TIME = re.compile(
    rf"\D{{0,5}}\d{{1,3}} ?[:：;] ?[\dOoIl]\w?\S{{0,6}}(?: \S{{1,6}})?|\D*(?:{_CLOCK}\W+)+{_CLOCK}\W*|:\d\d"
)
_SIGNS = '*†‡§¶#^¹²³⁰-⁹ᵃ-ᶻ◆◇●○■□▲△★☆※″〃↓↑"'
_NOTED = re.compile(
    rf"(?P<before>[{_SIGNS}(\[]*|[a-zA-Z]{{1,3}}\.? ?)"
    r"(?P<time>\d(?:(?:[^(\[]|\(\+)*\d)?(?: ?[aApP]\.?[mM]\.?)?)(?P<half>½)?[)\]]?"
    rf" ?(?P<after>[{_SIGNS}]*|[a-zA-Z]{{1,3}}\.?|[着発到发發开開]|[(\[]\w{{1,3}}[)\]])"
)
_BETWEEN_TWO = re.compile(r"\s*(?:[/\n–—~→-]|\s(?=(?:[a-zA-Z]{1,4}\.? ?)?\d+[:.h]?\d\d))\s*")
_HALF = re.compile(r"[ap]\.? ?m\b|[hr]m\b|noon|mid|morning|evening|[上下]午|午[前後]|오[전후]", re.IGNORECASE)
_HALF_LETTER = re.compile(r"\d ?([ap])$", re.IGNORECASE)
_LETTER_LEGEND = re.compile(r"p ?[=:–-] ?(?!(?i:p\.? ?m|after|even))[^\W\d]")
# These two only save time, on sheets with thousands of names.
_MAY_BE_TIME = re.compile(
    r"\d|noon|mi[dnt]|mn|正午|午夜|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twe|teen", re.IGNORECASE
)
_OF_MINUTES = re.compile(r"^these$|(?:at|these) (?:these|min)|past (?:each|the|every) hour", re.IGNORECASE)
_TRAIN = re.compile(r"[A-Za-z]{1,3}\d+")
_DATED = re.compile(r"\d+[-/.年]\w+[-/.月]\d+日?,?[ T]+\d|\d{5}[.,]")


class EitherHalf(int):
    """A time from 1:00 to 12:59 that does not say whether it is before or after noon."""


class StatedHalf(int):
    """A time with AM or PM."""


class Minutes(int):
    """A time without its hour, such as :35."""


class MinutesOrNight(Minutes):
    """35 among times such as 2350: either that, or 0035 as a spreadsheet saves it."""


def is_past_noon(earlier: int, later: int) -> bool:
    """Whether two successive times, such as 12:50 and 1:05, show a 12-hour clock starting again."""
    return (
        isinstance(earlier, EitherHalf) and isinstance(later, EitherHalf) and earlier >= 10 * 3600 and later < 4 * 3600
    )


def shape(cell: str) -> str:
    """Which kind of bare number a cell is, if any."""
    match = _SHAPE.fullmatch(cell)
    return (match.lastgroup or "") if match else ""


def is_dated(cell: str) -> bool:
    return bool(_DATED.match(cell))


class Notation:
    """The times in a sheet's distinct cells.

    Attributes
    ----------
    times
        The one or two times in each cell that has any.
    bare
        The shape of each cell that is a time only where the layout calls for one. See :meth:`read_bare`.
    footnotes
        The letters or signs beside a time.
    """

    def __init__(self, cells: Iterable[str], form: str) -> None:
        self.form = form
        self.times: dict[str, tuple[int, ...]] = {}
        self.footnotes: dict[str, str] = {}
        self.bare: dict[str, str] = {}
        self.usual_shape = ""
        self.has_late_times = False  # past 12:59, so on the 24-hour clock
        self.may_be_counted = False  # its 610 could as well be minutes since midnight
        self._parts: dict[str, list[str]] = {}
        cells = list(cells)
        self._speaks_of_minutes = any(_OF_MINUTES.search(cell) for cell in cells if len(cell) > 3)
        # British working timetables mark a half minute so. After every time, it stands for hours.
        marked = [len(cell) - 4 for cell in cells if re.fullmatch(r"\d{4}H?", cell)]
        self._h_is_half = 3 * sum(marked) <= 2 * len(marked)
        explained = any(map(_LETTER_LEGEND.match, cells))
        self.times |= {cell: (Minutes(60 * int(found[1])),) for cell in cells if (found := _MINUTES.fullmatch(cell))}
        cells = [
            cell
            for cell in cells
            if 0 < len(cell) < 60
            and _MAY_BE_TIME.search(cell)
            and not _TRAIN.fullmatch(cell)
            and cell not in self.times
        ]
        self._letters_are_halves = form == "12h" or (not form and not explained and _letters_are_halves(cells))
        whole = [cell for cell in cells if not shape(cell) and not self._is_footnoted(cell)]
        plain = parse_times(cell for cell in whole if not re.fullmatch(r"[\d.,]+", cell) or cell.count(".") == 2)[0]
        for cell in cells:
            parts = [cell] if cell in plain or shape(cell) else self._split(cell)
            if parts and all(map(shape, parts)):
                self.bare[cell] = shape(parts[0])
            self._parts[cell] = parts
        if form in _COUNTED_S:
            self.bare = dict.fromkeys(filter(_COUNT.fullmatch, cells), form)
        clocks = {part for cell, parts in self._parts.items() if cell not in self.bare for part in parts}
        self._keep(plain | parse_times(clocks - plain.keys())[0], (cell for cell in cells if cell not in self.bare))

    @cached_property
    def has_minutes(self) -> bool:
        """Whether any time lacks its hour. It is known once the bare numbers are read."""
        return any(isinstance(time, Minutes) for times in self.times.values() for time in times)

    def is_like_time(self, cell: str) -> bool:
        """Whether a cell is a time in any company, or was meant as one."""
        if cell in self.times:
            return cell not in self.bare
        return len(cell) < 2000 and bool(_LIKE_TIME.fullmatch(cell)) and not re.search(r"-99:|99:99|[xX]:", cell)

    def holds_time(self, cell: str) -> bool:
        """Whether it would be a loss to pass over this cell."""
        usual = bool(self.usual_shape) and self.bare.get(cell) == self.usual_shape
        return self.is_like_time(cell) or usual or (cell in self.times and len(cell) > 3)

    def is_mistyped(self, cell: str) -> bool:
        """Whether a cell in the place of a time was meant as one, and is none."""
        if cell in self.times or is_mark(cell):
            return False
        if cell.startswith("#") or self.is_like_time(cell) or re.search(_CLOCK, cell):
            return True
        if in_figures(cell[:30].lower()).isdigit():
            return True
        return 3 * sum(map(str.isdigit, cell)) >= min(len(cell), 9)

    def read_bare(self, cells: Iterable[str], clocks: int, more: Iterable[str] = ()) -> None:
        """Read the bare numbers that stand where times may, on a sheet that has ``clocks`` cells with other times.

        Those of ``more`` are read in the same way, but have no say in which that is.
        """
        counts = Counter(cells)
        if unit_s := _COUNTED_S.get(self.form):
            self.usual_shape, self.has_late_times = self.form, True
            counted = self.bare.keys() & {*counts, *more}
            self.times |= {cell: (round(unit_s * float(cell.replace(",", "."))),) for cell in counted}
            return
        shapes: Counter[str] = Counter()
        for cell, count in counts.items():
            shapes[self.bare.get(cell) or _impossible(cell)] += count
        # 8.75 is no time of day, so beside it 8.25 may well be a quarter past.
        kinds = [kind for kind in _SHAPES if kind != "short" and shapes[kind] > 4 * shapes[f"no {kind}"]]
        if (
            shapes["no points"]
            and not self.form
            and all(re.search(r"[.,](?:00|25|50?|75)$|^[^.,]*$", c) for c in counts)
        ):
            kinds = [kind for kind in kinds if kind != "points"]
        usual = max(kinds, key=shapes.__getitem__, default="points" if self.form else "")
        if self.form == "fraction" or ("fraction" in kinds and 4 * shapes["fraction"] > shapes[usual]):
            usual = "fraction"
        if clocks < shapes[usual] + shapes["short"] * (clocks < 2):
            self.usual_shape = usual
        readable = {*kinds, *(["short"] if self.usual_shape not in ("", "letters") else [])}
        self.may_be_counted = self.usual_shape == "digits" and not self.form and _may_be_counted(counts)
        numbers = [cell for cell in {*counts, *more} if self.bare.get(cell) in readable]
        if self.usual_shape == "points" and not self.form and any(re.search(r"[.,]\d0$", cell) for cell in counts):
            # No spreadsheet has cut the zeros here, and old timetables print 8:05 as 8.5.
            numbers = [cell for cell in numbers if not re.fullmatch(r"\d\d?[.,][1-5]", cell)]
        parts = {part for cell in numbers for part in self._parts[cell]}
        fractions = {part for part in parts if "fraction" in (shape(part), self.usual_shape)}
        if self.usual_shape == "fraction":
            numbers += (halves := [cell for cell in counts if re.fullmatch(r"[012][.,]\d\d?", cell)])
            self._parts |= {cell: [cell] for cell in halves}
            self.bare |= dict.fromkeys(halves, "fraction")
            fractions |= {*halves, "0.000"}
        seconds = {part: self._bare_seconds(part) for part in parts - fractions}
        self._keep(seconds | parse_times(fractions)[0], numbers)
        if self._speaks_of_minutes and self.usual_shape != "digits":
            self.times |= {cell: (Minutes(60 * int(cell)),) for cell in counts if re.fullmatch(r"[0-5]\d", cell)}

    def fault(self, cell: str) -> str:
        """Why a cell that should hold a time does not."""
        if re.fullmatch(r"[\d.,]+", cell):
            return (
                f"{quoted(cell)} could be hours, minutes, seconds or a part of a day. Write it as H:MM, or say how "
                "the table writes its times with --times"
            )
        return parse_times([cell])[1].get(cell, f"{quoted(cell)} is not a time").removesuffix(".")

    def _is_footnoted(self, cell: str) -> bool:
        return bool(
            re.search(f"[{_SIGNS}½]", self._with_half_minute(cell))
            or (not self._letters_are_halves and _HALF_LETTER.search(cell))
        )

    def _with_half_minute(self, cell: str) -> str:
        return f"{cell[:4]}½" if self._h_is_half and cell[4:] == "H" else cell

    def _split(self, cell: str) -> list[str]:
        """A cell's one or two times, without their footnotes."""
        cell = self._with_half_minute(cell)
        if later := _NEXT_DAY.fullmatch(cell):
            return [f"{later[1] or later[4] or f'{later[2]}:{later[3]}'}+1"]
        if both := re.fullmatch(r"(\d\d?[:.h]?)([0-5]\d) ?/ ?([0-5]\d)", cell):
            # 8:58/02 ends in the next hour.
            hour = re.sub(r"\d+", lambda old: str(int(old[0]) + (both[3] < both[2])).zfill(len(old[0])), both[1])
            return [both[1] + both[2], hour + both[3]]
        joined = re.sub(r"^'(.+?)'?$|(?<=\d )\((\d\d?[:.h]\d\d)\)$", r"\1\2", cell)
        joined = re.sub(r"(?<![\w.])((?<!\d )[a-zA-Z]{1,3}\.?|dep\.?|d|ab) (?=\d)", r"\1", joined)
        is_one = is_dated(cell) or shape(cell.removesuffix("½"))
        pieces = [cell] if is_one else [piece for piece in _BETWEEN_TWO.split(joined) if piece]
        parts, notes = [], []
        for piece in pieces if len(pieces) <= 2 else ():
            if not (match := _NOTED.fullmatch(piece)):
                parts.append(piece)
                continue
            time, after = unicodedata.normalize("NFKC", match["time"]), match["after"]
            if re.fullmatch(r"(?i)[ap]m ?", match["before"]) and not after:
                parts.append(f"{time} {match['before'].strip()}")
                continue
            if self._letters_are_halves and after.lower() in ("a", "p") and not _HALF.search(time):
                time, after = f"{time} {after}m", ""
            # G101 is a train, and 12 km a distance.
            if shape(time) == "short" or (
                shape(time) in ("digits", "fraction") and match["before"][:1].isalpha() and len(pieces) == 1
            ):
                return []
            parts.append(re.sub(r"^(\d\d?)\D?(\d\d)$", r"\1:\2:30", time) if match["half"] else time)
            notes += [note for note in (match["before"].strip("([. "), after.strip("()[].")) if note]
        if notes:
            self.footnotes[cell] = notes[-1]
        return parts

    def _bare_seconds(self, part: str) -> int:
        match = _SHAPE.fullmatch(part)
        figures = [figure for figure in match.groups() if figure][1:] if match else []
        if shape(part) == "short":
            if self.usual_shape == "digits" and len(figures) == 1:
                return MinutesOrNight(60 * int(part))
            figures = [figures[0], "".join(figures[1:]) + "0"]
        return sum(int(figure) * unit for figure, unit in zip(figures, (3600, 60, 1), strict=False))

    def _keep(self, seconds: dict[str, int], cells: Iterable[str]) -> None:
        for cell in cells:
            if (parts := self._parts[cell]) and all(part in seconds for part in parts):
                self.times[cell] = tuple(self._with_half(part, seconds[part]) for part in parts)
                self.has_late_times |= any(type(time) is int and time > HALF_DAY_S for time in self.times[cell])

    def _with_half(self, part: str, time: int) -> int:
        if _HALF.search(part) or _HALF_LETTER.search(part):
            return StatedHalf(time)
        return EitherHalf(time) if 3600 <= time < HALF_DAY_S + 3600 and not is_dated(part) else time


def _impossible(cell: str) -> str:
    """The shape that a number would have, if it did not have too many minutes."""
    return (
        "no digits" if re.fullmatch(r"\d{3,5}", cell) else "no points" * bool(re.fullmatch(r"\d\d?[.,][6-9]\d?", cell))
    )


def _may_be_counted(cells: Iterable[str]) -> bool:
    """Two in five counts end in 60 or more, so many hours without one are those of a clock."""
    numbers = [cell for cell in cells if cell.isdecimal() and len(cell) > 2]
    if not numbers or any(cell[0] == "0" or len(cell) > 4 or int(cell) > DAY_S // 60 for cell in numbers):
        return False
    return any(cell[-2] > "5" for cell in numbers) or len({cell[:-2] for cell in numbers}) <= _FEW_HOURS


def _letters_are_halves(cells: list[str]) -> bool:
    """Whether a and p after a time are AM and PM. One of them among plain times is a footnote."""
    letters = [found[1].lower() for cell in cells if (found := _HALF_LETTER.search(cell)) and len(cell) > 3]
    late = [cell for cell in cells if re.match(r"(?:1[3-9]|2[0-4])[:.]?\d\d(?!\d|-| ?[apAP])", cell)]
    # Where times have a colon, 2201 is a train.
    if any(":" in cell and _HALF_LETTER.search(cell) for cell in cells):
        late = [cell for cell in late if not cell.isdigit()]
    plain = sum(bool(re.search(r"\d:\d\d$", cell)) for cell in cells)
    return 2 * len(late) < len(letters) and (letters.count("p") > 1 or len(letters) >= plain)
