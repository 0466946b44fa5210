"""File systems without locks, and Windows' errors."""

import errno
import io

import pytest

import iohnsbm as sbm
from iohnsbm.support.console import Console


def test_a_file_system_without_locks_is_named(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.raises(sbm.InputError, match=r"cannot write to results.*No locks"):
        sbm.run("rls", 1, 8)


def test_windows_word_for_a_closed_pipe_is_no_error(monkeypatch):
    tried = []

    class Closed(io.StringIO):
        def write(self, text):
            tried.append(text)
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", Closed())
        Console().say("nobody reads this")
    assert tried == ["nobody reads this\n"]
