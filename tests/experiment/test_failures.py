"""Failures must not look like success, and must not last for ever."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, DATA, command, engines_used, in_process, wait_until

import iohnsbm as sbm
from iohnsbm.core.engines.compiled import jit
from iohnsbm.core.engines.compiled.layout import Packed, Struct
from iohnsbm.reporting.pages.document import Document

ALWAYS_COMPILE = """
from iohnsbm.core.engines.compiled import costs
costs.seconds_to_prepare = lambda *_, **__: -100
"""
OWN = """
import os, re, sys
import ioh
from iohnsbm import Rule

def wrap(function, dimension):
    return ioh.wrap_problem(function, "own", ioh.ProblemClass.INTEGER, dimension, lb=0, ub=1)

def leaves(dimension):
    return wrap(lambda x: sys.exit(), dimension)

def never_made(dimension):
    sys.exit(0)

def stuck(dimension):
    def evaluate(x):
        if sum(x) == 0:
            open(f"pid{os.getpid()}", "w").close()
            re.match("(a+)+b", "a" * 99)  # C code that keeps the interpreter's lock
        return sum(x)
    return wrap(evaluate, dimension)

class Leaves(Rule):
    def sample(self, rng, i):
        sys.exit()
"""


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    "flags", ["-a rls -p own.py:leaves", "-a rls -p own.py:never_made", "-a own.py:Leaves -p 1"]
)
def test_sys_exit_in_a_users_code_is_a_failure(flags, jobs):
    Path("own.py").write_text(OWN)
    done = in_process("run", *flags.split(), "-d", 30, "-j", jobs)
    assert done.returncode != 0
    assert "sys.exit" in done.stderr.splitlines()[-1]


def test_a_second_report_into_a_folder_is_refused():
    with (
        Document(Path("report"), "index.html", ""),
        pytest.raises(sbm.InputError, match="another iohnsbm command"),
    ):
        sbm.report(DATA / "mixed-success.zip")


def doubled(number: float) -> float:
    return 2 * number


def test_a_damaged_numba_cache_is_compiled_again(monkeypatch):
    def is_compiled():
        built = jit._built.__wrapped__("doubled", doubled, Packed(Struct()).layout, ())
        assert built(2.0) == 4
        return not built.stats.cache_hits

    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    assert is_compiled() and not is_compiled()
    for suffix in ("nbi", "nbc"):
        files = list(Path("cache").rglob(f"*.{suffix}"))
        assert files
        for file in files:
            file.write_bytes(file.read_bytes()[:60])
        assert is_compiled() and not is_compiled()


def test_a_numba_that_fails_to_import_gives_the_ioh_engine():
    Path("numba.py").write_text("raise ImportError('needs an older NumPy')")
    Path("sitecustomize.py").write_text(ALWAYS_COMPILE)
    allowed = os.environ | {"PYTHONWARNINGS": "", "PYTHONPATH": os.pathsep.join([".", *sys.path])}
    done = command("run", "-a", "rls", "-p", 1, "-d", 9, "-j", 1, env=allowed)
    assert done.returncode == 0, done.stderr
    assert "needs an older NumPy" in done.stderr
    assert engines_used("results") == {"ioh"}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is another error there")
def test_a_closed_pipe_does_not_stop_the_work():
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*COMMAND, "run", "-a", "rls", "-p", "1", "-d", "9", "--engine", "ioh"]
    assert subprocess.run(arguments, stdout=writer, stderr=writer).returncode == 0
    os.close(writer)
    assert Path("results/upload/iohanalyzer.zip").is_file()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can tie a process to its parent")
def test_workers_stuck_in_c_code_end_with_their_parent():
    def ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    Path("own.py").write_text(OWN)
    flags = ["run", "-a", "rls", "-p", "own.py:stuck", "-d", "30", "-j", "2", "-q"]
    with subprocess.Popen([*COMMAND, *flags]) as process:
        try:
            wait_until(lambda: len(list(Path().glob("pid*"))) == 2)
        finally:
            process.kill()
    wait_until(lambda: all(ended(int(file.name[3:])) for file in Path().glob("pid*")))


class WithoutMoments(sbm.Rule):
    def sample(self, rng, i):
        return 1


@pytest.mark.slow
def test_a_report_on_a_rule_without_moments():
    sbm.run(WithoutMoments, 1, 300, runs=2, log_parameters=True, jobs=1, engine="ioh")
    sbm.run("var", 1, 300, runs=2, log_parameters=True, jobs=1, engine="ioh")
    sbm.report("results")
    assert list(Path("results/report/figures").glob("parameters*"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "message"),
    [("-a rls-drift -d 1e6", b"Setting up RLS_drift"), ("-a rls -d 9990001-10000000", b"10,000")],
)
def test_a_slow_start_says_what_it_does(flags, message):
    arguments = [*COMMAND, "run", "-p", "1", *flags.split()]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE) as process:
        try:
            assert any(message in line for line in process.stderr)
        finally:
            process.kill()
