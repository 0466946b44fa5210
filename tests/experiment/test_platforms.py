"""File systems without locks, and Windows' errors."""

import errno
import io
from pathlib import Path

import pytest

import iohnsbm as sbm
from iohnsbm.cli import main
from iohnsbm.support import lock
from iohnsbm.support.console import Console


def test_a_file_system_without_locks_is_named(monkeypatch):
    monkeypatch.setattr(lock, "_try_to_lock", lambda _: False)
    with pytest.raises(sbm.InputError, match="has no file locks"):
        sbm.run("rls", 1, 8)


def test_windows_words_for_a_closed_pipe_and_an_open_file(monkeypatch, capsys):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", Closed())
        Console().say("nobody reads this")

    def refuse(*_):
        error = PermissionError(errno.EACCES, "Access is denied")
        error.winerror = 5
        raise error

    monkeypatch.setattr(Path, "replace", refuse)
    assert main(["run", "-a", "rls", "-p", "1", "-d", "8", "-j", "1"]) == 1
    assert "open in another program" in capsys.readouterr().err
