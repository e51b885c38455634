"""The kernel's cache on disk is a convenience: without it, or with a damaged one, a search still runs."""

import runpy

import pytest
from numba.core import caching, event

from railnet.search import compiling
from railnet.search.compiling import load_or_compile

SOURCE = """
from railnet.search.kernel.jit import entry, inner

@inner
def added(one: int, other: int) -> int:
    return one + other

@entry
def doubled(number: int) -> int:
    return added(number, number)
"""


@pytest.fixture
def fresh_entry(tmp_path, monkeypatch):
    monkeypatch.setattr(caching.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "small.py").write_text(SOURCE)

    def load():
        function = runpy.run_path(str(tmp_path / "small.py"), run_name=__name__)["doubled"]
        load_or_compile(function)
        return function

    return load


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize("kept_bytes", [0, 60])
def test_a_damaged_cache_is_written_again(fresh_entry, tmp_path, pattern, kept_bytes):
    fresh_entry()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:kept_bytes])
    assert fresh_entry()(21) == 42
    assert len(file.read_bytes()) > kept_bytes
    assert not fresh_entry().stats.cache_misses


def refuse(*_):
    raise OSError("read-only file system")


def test_it_runs_with_no_folder_to_write_to(fresh_entry, monkeypatch):
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    function = fresh_entry()
    assert (function(21), function.stats.cache_path) == (42, None)


def test_it_runs_when_the_disk_is_full(fresh_entry, monkeypatch):
    monkeypatch.setattr(caching.IndexDataCacheFile, "save", refuse)
    assert fresh_entry()(21) == 42


def test_an_inner_function_gets_machine_code_only_in_its_entry(fresh_entry):
    (inner,) = fresh_entry().py_func.__globals__["added"].overloads.values()
    assert not inner.library.get_pointer_to_function(inner.fndesc.mangled_name)


def test_the_second_process_runs_nothing_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("open('imported', 'w')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compiling.sys, "path", [folder for folder in compiling.sys.path if folder])
    with compiling._compiling_beside([]), event.trigger_event("numba:compile"):
        pass
    assert not (tmp_path / "imported").exists()
