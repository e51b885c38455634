import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from railnet import InputError
from railnet.io.folders import check_writable, replace_files, settled

BEFORE = {"a.csv": "old", "stale.html": "old", "mine.txt": "mine"}
NEW = {"a.csv": "new", "inputs/b.csv": "new"}
RENAMES = 4  # stale.html and a.csv go out, a.csv and b.csv come in


def content(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_text() for path in folder.rglob("*")}


@pytest.fixture
def folder(tmp_path):
    replace_files(tmp_path / "out", BEFORE)
    return tmp_path / "out"


def test_named_files_are_replaced_or_removed_and_others_stay(folder):
    replace_files(folder, NEW, remove=["stale.html"])
    assert content(folder) == NEW | {"inputs": False, "mine.txt": "mine"}


@pytest.mark.parametrize("step", range(RENAMES))
@pytest.mark.parametrize(
    ("failure", "raised"),
    [(PermissionError(errno.EACCES, "In use"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_at_any_step_changes_nothing(folder, monkeypatch, step, failure, raised):
    rename, steps = Path.replace, iter(range(100))

    def failing(source, target):
        if next(steps) == step:
            raise failure
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(raised):
        replace_files(folder, NEW, remove=["stale.html"])
    assert content(folder) == BEFORE


@pytest.mark.parametrize("step", range(RENAMES))
def test_a_kill_at_any_step_is_undone_by_the_next_reader(folder, step):
    script = f"""
import os, pathlib
from railnet.io.folders import replace_files
rename, steps = pathlib.Path.replace, iter(range(100))
def dying(source, target):
    rename(source, target)
    if next(steps) == {step}:
        os._exit(9)
pathlib.Path.replace = dying
replace_files({str(folder)!r}, {NEW!r}, remove=["stale.html"])
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    with settled(folder):
        assert content(folder) == BEFORE


def test_a_full_disk_leaves_no_new_folder_behind(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        replace_files(tmp_path / "out", NEW)
    assert content(tmp_path) == {}


def test_a_folder_in_a_files_place_is_kept(folder):
    (folder / "inputs" / "b.csv").mkdir(parents=True)
    before = content(folder)
    with pytest.raises(InputError, match="is a folder"):
        replace_files(folder, NEW)
    assert content(folder) == before


def test_checking_a_folder_creates_nothing(folder):
    check_writable(folder / "new" / "deeper")
    with pytest.raises(InputError, match=r"mine\.txt is a file"):
        check_writable(folder / "mine.txt" / "out")
    assert content(folder) == BEFORE
