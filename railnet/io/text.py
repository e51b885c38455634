"""Files as bytes, and bytes as text in whichever encoding they were saved."""

import codecs
import os
import re
import unicodedata
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeAlias

from railnet.errors import InputError, did_you_mean
from railnet.io.limits import MOST_UNPACKED_BYTES, check_bytes
from railnet.phrases import quoted

PathLike: TypeAlias = str | os.PathLike[str]

# The marks of UTF-32 come first because one of them begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
    "\ufeff".encode("gb18030"): "gb18030",
}
_ASIAN = ("gb18030", "cp950", "cp932", "cp949")
# Any bytes are valid in these, so a match proves little: they take part only to keep a wrong guess from winning.
_RIVALS = ("cp1251", "cp1253")
# No tense first consonant, no rare vowel, and at most a plain last consonant.
_USUAL_SYLLABLE = re.compile(
    "(?![\u1101\u1104\u1108\u110a\u110d])[\u1100-\u1112](?![\u1164\u116b\u1170])[\u1161-\u1175]"
    "[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
_SAVE_AS_UTF8 = "Save it as UTF-8 ('CSV UTF-8' in a spreadsheet)."


def read_bytes(path: PathLike, most: int = MOST_UNPACKED_BYTES) -> bytes:
    """The content of a file, or an InputError that says why it cannot be had."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of a file.")
        check_bytes(str(path), path.stat().st_size, most)
        with path.open("rb") as file:
            # A pipe or a device has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(most + 1)
    except FileNotFoundError:
        raise missing(path) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.") from None
    check_bytes(str(path), len(data), most)
    return data


def missing(path: Path) -> InputError:
    """The error for a path that does not exist, with the nearest name beside it."""
    try:
        neighbours = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        neighbours = []
    return InputError(f"{path} does not exist.{did_you_mean(path.name, neighbours) or ' Check the path.'}")


class Decoded(NamedTuple):
    text: str
    guess: str = ""  # a sentence that names the code page, if it had to be inferred


def decode(data: bytes, name: str) -> str:
    """The text of :func:`decoded`, with a warning if its encoding is a guess."""
    text, guess = decoded(data, name)
    warn_of_guess(guess)
    return text


def with_remedy(guess: str) -> str:
    return f"{guess} If that is wrong, save it as UTF-8."


def warn_of_guess(guess: str) -> None:
    if guess:
        warnings.warn(with_remedy(guess), stacklevel=3)


def decoded(data: bytes, name: str, encoding: str = "") -> Decoded:
    """Text from UTF-8, UTF-16, UTF-32, GB18030, cp1252 or another East Asian code page, without byte-order mark.

    >>> decoded("南京南".encode("gb18030"), "b.csv")
    Decoded(text='南京南', guess="b.csv is not UTF-8. It was read as gb18030, which gives '南京南'.")
    """
    encoding, guess = _marked_encoding(data) or encoding, ""
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{quoted(encoding)} is no encoding. Give a name such as cp1250 or shift_jis.") from None
    except UnicodeError as error:
        if encoding or _is_mostly_utf8(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{name} line {line} is damaged or in another encoding. {_SAVE_AS_UTF8}") from None
        text, encoding = _decode_code_page(data, name)
        example = re.search(r"\w{0,30}[^\0-\x7f]\w{0,30}", text)
        guess = f"{name} is not UTF-8. It was read as {encoding}, which gives {quoted(example[0] if example else '')}."
    # Old DOS programs end a file with Ctrl-Z, and some pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. {_SAVE_AS_UTF8}")
    return Decoded(text, guess)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark gives itself away: every digit and separator has a zero byte on the same side.
    start = data[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= max(2, 3 * bad)


def _decode_code_page(data: bytes, name: str) -> tuple[str, str]:
    # Statistical detection needs more prose than a list of stations has, so it only gets what plain tests leave.
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    if b"\0" not in data:
        tests = {"cp1252": _looks_western, "cp949": _looks_korean, "gb18030": _looks_chinese}
        if encoding := next((page for page, fits in tests.items() if fits(sample)), "") or _detect(sample):
            with suppress(UnicodeDecodeError):
                return data.decode(encoding), encoding
    raise InputError(
        f"{name} is not text in an encoding that railnet can tell. {_SAVE_AS_UTF8} An import also takes --encoding."
    )


def _looks_western(sample: bytes) -> bool:
    """Accented letters stand alone or in pairs inside Latin words, where Chinese takes two bytes a character."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    accents = re.findall(rb"(?<![\x80-\xff])[\x80-\xff](?![\x80-\xff])|(?<=[A-Za-z])[\xc0-\xff]{2}(?=[A-Za-z])", sample)
    return sum(map(len, accents)) >= 0.6 * sum(map(len, runs))


def _looks_korean(sample: bytes) -> bool:
    """Chinese often decodes as Korean too, but half of it to syllables that hardly any word has."""
    try:
        letters = {letter for letter in sample.decode("euc_kr") if letter.isalpha() and not letter.isascii()}
    except UnicodeDecodeError:
        return False
    usual = [letter for letter in letters if _USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", letter))]
    return len(usual) >= max(5, 0.9 * len(letters))


def _looks_chinese(sample: bytes) -> bool:
    """Other code pages often decode as GB18030 too, but to rare characters, or to one narrow range."""
    try:
        characters = {character for character in sample.decode("gb18030") if not character.isascii()}
    except UnicodeDecodeError:
        return False
    codes = [character.encode("gb18030") for character in characters]
    korean = len(codes) >= 12 and all(b"\xb0" <= code < b"\xc9" and code[1] > 0xA0 for code in codes)
    cyrillic = len(codes) >= 4 and all(code[0] >= 0xC0 and code[1] >= 0xE0 for code in codes)
    return not korean and not cyrillic and sum(map(_is_common, characters)) >= 0.8 * len(characters)


def _is_common(character: str) -> bool:
    if not "\u4e00" <= character <= "\u9fff":
        return character < "\u0250" or "\u2000" <= character <= "\u303f" or "\uff00" <= character <= "\uffef"
    # Everyday characters are those of GB 2312 (simplified) or of Big5's first level (traditional).
    return bool(character.encode("gb2312", "ignore")) or b"\xa4" <= character.encode("big5", "ignore") < b"\xc7"


def _detect(sample: bytes) -> str:
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=[*_ASIAN, *_RIVALS]).best()
    return best.encoding if best and best.encoding in _ASIAN else ""
