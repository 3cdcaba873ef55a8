"""A loop is compiled once, and again only if its cache is out of date or damaged."""

import errno
import importlib.util
import sys
import threading
from pathlib import Path

import pytest
from numba.core import event

from stimsynth._decoding import loop_cache
from stimsynth._decoding.compiled import compiled
from stimsynth._decoding.loop_cache import LoopCache


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "loops" / "scaling.py"
    path.parent.mkdir()
    path.write_text("def triple(value):\n    return 3 * value\n")
    spec = importlib.util.spec_from_file_location("scaling", path)
    monkeypatch.setitem(sys.modules, "scaling", importlib.util.module_from_spec(spec))
    spec.loader.exec_module(sys.modules["scaling"])
    return path


def compiles(value=14):
    """Whether a first call has to compile, as it would be in a new process."""
    loop_cache._version.cache_clear()
    with event.install_recorder("numba:run_pass") as passes:
        assert compiled(sys.modules["scaling"].triple)(value) == 3 * value
    return bool(passes.buffer)


def files(source, pattern):
    return sorted(source.parents[1].rglob(pattern))


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= 1
    path.write_bytes(data)


DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:30]),
    "garbage": lambda path: path.write_bytes(bytes(range(255, 0, -1))),
    "other text": lambda path: path.write_text("[1, 2]"),
    "one bit": flip_a_bit,
    "deleted": Path.unlink,
}


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_noticed_and_repaired(source, pattern):
    assert compiles()
    for name, damage in DAMAGE.items():
        damage(*files(source, pattern))
        assert not LoopCache(source, "triple").is_filled(), name
        assert [compiles(), compiles()] == [True, False], name
        assert LoopCache(source, "triple").is_filled()
    assert len(files(source, "*.nb?")) == 2


def test_each_signature_is_kept_until_a_file_of_the_folder_changes(source):
    assert [compiles(value) for value in (1, 0.5, 1, 0.5)] == [True, True, False, False]
    assert len(files(source, "*.nbc")) == 2
    source.with_name("callee.py").write_text("FACTOR = 3")
    assert [compiles(), compiles()] == [True, False]
    assert len(files(source, "*.nb?")) == 2


def test_a_disk_that_fills_up_is_no_error(source, monkeypatch):
    def write_a_part(path, data):
        with path.open("wb") as file:
            file.write(data[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", write_a_part)
        assert [compiles(), compiles()] == [True, True]
    assert [compiles(), compiles()] == [True, False]
    assert len(files(source, "*.nbc")) == 1


def test_a_read_only_install_uses_the_users_folder(source, tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "user"))
    # Permissions do not bind root, but nobody can make a folder inside a file.
    monkeypatch.setattr(loop_cache, "_PACKAGE", source)
    assert [compiles(), compiles()] == [True, False]
    assert len(files(source, "user/**/*.nbc")) == 1


def test_a_folder_that_cannot_be_written_is_still_read(source, monkeypatch):
    assert compiles()
    monkeypatch.setattr(loop_cache, "_is_writable", lambda folder: False)
    assert [compiles(), compiles(0.5), compiles(0.5)] == [False, True, True]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_a_loop_that_another_is_compiling_is_waited_for(source, monkeypatch):
    assert compiles()
    saved = {path: path.read_bytes() for path in files(source, "*.nb?")}
    for path in saved:
        path.unlink()
    is_waiting, results = threading.Event(), []
    monkeypatch.setattr(loop_cache.time, "sleep", lambda seconds: is_waiting.set())
    second = threading.Thread(target=lambda: results.append(compiles()))
    with LoopCache(source, "triple").turn_to_compile():
        second.start()
        assert is_waiting.wait(60)
        for path, data in saved.items():
            path.write_bytes(data)
    second.join()
    assert results == [False]


def test_a_process_that_keeps_its_turn_is_not_waited_for_without_end(source, monkeypatch):
    monkeypatch.setattr(loop_cache, "_PATIENCE_SECONDS", 0.1)
    with LoopCache(source, "triple").turn_to_compile():
        assert compiles()
