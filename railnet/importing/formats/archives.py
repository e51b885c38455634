"""A zip that holds another zip, tables or a diagram, unpacked so that it can be read like any other source."""

import lzma
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from railnet.errors import InputError
from railnet.importing.formats.tables.files import TABLE_SUFFIXES
from railnet.inference.account import Checklist
from railnet.inference.log import Log
from railnet.io.limits import check_bytes
from railnet.phrases import some

_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def is_archive(path: Path) -> bool:
    """Whether a file is a zip, and no workbook or other document that is stored as one."""
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return not {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist())
    except _FAULTS:
        return False


def unpack(path: Path, into: Path, log: Log) -> Path:
    """The one source in a zip, or a folder with all its files. Folders inside it become part of the files' names."""
    folder = into / path.stem
    folder.mkdir()
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not _is_hidden(m.filename)]
            check_bytes(f"{path.name}, unpacked,", sum(member.file_size for member in members))
            names = [PurePosixPath(member.filename.replace("\\", "/")).parts for member in members]
            flat = len({parts[-1] for parts in names}) == len(names)
            for member, parts in zip(members, names, strict=True):
                name = parts[-1] if flat else " ".join(parts).replace("/", "")
                with archive.open(member) as packed, (folder / name.replace(":", " ")).open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except _FAULTS:
        raise InputError(
            f"{path.name} is a damaged zip file or has a password. Unpack it, and give its folder."
        ) from None
    files = sorted(folder.iterdir())
    sources = [file for file in files if file.suffix.lower() in (".zip", ".pyetgr")]
    if len(sources) > 1 and all(map(_holds_only_tables, sources)):
        for source in sources:
            _unpack_beside(source, log)
        return folder
    if len(sources) > 1:
        raise InputError(f"{path.name} holds {some(file.name for file in sources)}. Unpack it, and give one of them.")
    if len(files) > 1 and not sources:
        return folder
    if not files:
        raise InputError(f"{path.name} is empty. Give a timetable.")
    source = (sources or files)[0]
    log.account.enter(Checklist(path.name, "file", (file.name for file in files))).use([source.name])
    return source


def _holds_only_tables(path: Path) -> bool:
    if not is_archive(path):
        return False
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/") and not _is_hidden(name)]
    return bool(names) and all(name.lower().endswith(TABLE_SUFFIXES) for name in names)


def _unpack_beside(path: Path, log: Log) -> None:
    """Put a zip's tables in its place, each after its name, which may give their running days."""
    with TemporaryDirectory(dir=path.parent) as folder:
        found = unpack(path, Path(folder), log)
        for file in sorted(found.iterdir()) if found.is_dir() else [found]:
            file.rename(path.with_name(f"{path.stem} {file.name}"))
    path.unlink()
    check_bytes(f"{path.parent.name}, unpacked,", sum(file.stat().st_size for file in path.parent.iterdir()))


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part != "." for part in name.replace("\\", "/").split("/"))
