"""Kills and failures, after which the same command must end with the same bytes."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import objectives
import pytest
from helpers import COMMAND, DATA, command, contents, runs_in, stored_runs, wait_until, with_ctrl_c

import iohnsbm as sbm

unix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, signals or resource limits")
GRID = {"algorithm": ["rls", "var"], "problem": [1, 2], "dimension": [8, 12], "runs": 3}
GRID |= {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}

# Forks one run after another. Each kills itself at a given line of the code that writes the folder.
KILLER = """
import json, os, signal, sys
import iohnsbm

def attempt(arguments, fatal_line):
    lines = 0
    def trace(frame, event, _):
        nonlocal lines
        name = os.path.basename(frame.f_code.co_filename)
        if name not in ("owned_files.py", "ledger.py", "archive.py", "publish.py", "run.py",
                        "removed.py", "edit.py", "storing.py", "migration.py"):
            return None
        lines += 1
        if event == "return" and frame.f_code.co_qualname == "Store.keep":
            print(lines)
        if lines == fatal_line:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace
    sys.settrace(trace)
    getattr(iohnsbm, arguments.pop("command", "run"))(**arguments)
    print(lines, flush=True)

for arguments, fatal_line in json.load(sys.stdin):
    if not (child := os.fork()):
        attempt(arguments, fatal_line)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == (signal.SIGKILL if fatal_line else 0)
"""


def killed(attempts):
    done = subprocess.run(
        [sys.executable, "-c", KILLER], input=json.dumps(attempts), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_no_partial_run(folder, whole):
    """Every .dat file holds whole runs only, and every index agrees with its .dat files."""
    shown = contents(f"{folder}/runs")
    for name, text in shown.items():
        if name.endswith(".dat"):
            assert set(text.split(b"evaluations")) <= set(whole[name].split(b"evaluations"))
            continue
        for scenario in json.loads(text)["scenarios"]:
            data = shown[f"{name.partition('/')[0]}/{scenario['path']}"]
            assert data.count(b"evaluations") == len(scenario["runs"])


@unix
@pytest.mark.parametrize(
    ("grown", "anywhere", "among_runs"),
    [(True, 3, 3), *(pytest.param(each, 50, 10, marks=pytest.mark.slow) for each in (False, True))],
)
def test_sigkill_at_seeded_points(grown, anywhere, among_runs):
    folders = ["whole", *(f"killed{i}" for i in range(anywhere + among_runs))]
    if grown:
        sbm.run(**GRID | {"runs": 1, "dimension": 8}, out="whole")
        for folder in folders[1:]:
            shutil.copytree("whole", folder)
    *stored_at, lines = map(int, killed([(GRID | {"out": "whole"}, 0)]).split())
    draw = random.Random(1).sample  # few of all lines lie between the first and the last run
    points = draw(range(1, lines), anywhere) + draw(range(stored_at[0], stored_at[-1]), among_runs)
    killed([(GRID | {"out": f}, point) for f, point in zip(folders[1:], points, strict=True)])
    whole, computed = contents("whole/runs"), set()
    for folder in folders[1:]:
        assert_no_partial_run(folder, whole)
        computed.add(sbm.run(**GRID, out=folder).computed)
        assert contents(f"{folder}/runs") == whole
        assert contents(f"{folder}/upload") == contents("whole/upload")
        assert not list(Path(folder).rglob("*.part"))
    assert len(computed) > 2  # kills came before, during and after the runs


@unix
@pytest.mark.parametrize("kills", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_sigkill_while_an_old_folders_removed_runs_are_set_aside(kills):
    zipfile.ZipFile(DATA / "released" / "4b7de3f.zip").extractall()
    saved = {each.name: runs_in(each) for each in Path("changed/removed").iterdir()}
    grid = {"algorithm": "ea", "problem": 1, "dimension": 5, "runs": 1, "budget": 200}
    grid |= {"jobs": 1, "engine": "ioh", "quiet": True}
    folders = [shutil.copytree("changed", f"killed{i}") for i in range(kills)]
    *_, lines = map(int, killed([(grid | {"out": "changed"}, 0)]).split())
    points = [lines * (i + 1) // (kills + 1) for i in range(kills)]
    killed([(grid | {"out": f}, point) for f, point in zip(folders, points, strict=True)])
    for folder in folders:
        assert {each.name: runs_in(each) for each in Path(folder, "removed").iterdir()} == saved
        sbm.run(**grid, out=folder)
        assert {each.name: runs_in(each) for each in Path(folder, "removed").iterdir()} == saved
        assert not list(Path(folder).glob("removed/*/runs"))


@pytest.mark.slow
@unix
@pytest.mark.parametrize(
    ("command", "folder_is", "arguments"),
    [
        ("remove", "path", {"algorithm": "var", "dimension": 8}),
        ("rename", "path", {"old": "RLS", "new": "ours"}),
        ("run", "out", GRID | {"runs": 1, "dimension": 8, "budget": 30, "replace": True}),
        ("run", "out", GRID | {"algorithm": "mine.py:Mine", "dimension": 8, "replace": True}),
    ],
)
def test_sigkill_during_a_change_of_mind(command, folder_is, arguments):
    def call(folder):
        return arguments | {folder_is: folder, "quiet": True}

    rule = "import iohnsbm\nclass Mine(iohnsbm.Rule):\n    def sample(self, rng, i): return {}"
    Path("mine.py").write_text(rule.format(1))
    sbm.run(**GRID | {"algorithm": ["rls", "var", "mine.py:Mine"]}, out="before")
    Path("mine.py").write_text(rule.format(2))
    folders = [shutil.copytree("before", f"killed{i}") for i in range(20)]
    whole = call(shutil.copytree("before", "whole")) | {"command": command}
    lines = int(killed([(whole, 0)]).split()[-1])
    points = random.Random(1).sample(range(1, lines), len(folders))
    killed([(call(f) | {"command": command}, p) for f, p in zip(folders, points, strict=True)])
    assert contents("whole/runs") != contents("before/runs")
    for folder in folders:
        getattr(sbm, command)(**call(folder))
        for part in ("runs", "upload", "code"):
            assert contents(f"{folder}/{part}") == contents(f"whole/{part}")
        saved = [[runs_in(each) for each in Path(f).glob("removed/*")] for f in (folder, "whole")]
        assert saved[0] == saved[1]
        assert not list(Path(folder).rglob("*.part"))


@pytest.mark.slow
@unix
def test_signals_to_a_parallel_command_without_a_seed():
    arguments = ["run", "-a", "rls", "var", "-p", "2", "-d", "100", "-r", "600", "--engine", "ioh"]
    rng = random.Random(2)
    for sign, group in ((signal.SIGINT, True), (signal.SIGKILL, True), (signal.SIGKILL, False)):
        before = stored_runs("results")
        with subprocess.Popen(
            [*COMMAND, *arguments, "-j", "2"],
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=with_ctrl_c,
        ) as process:
            wait_until(lambda before=before: stored_runs("results") > before)
            time.sleep(rng.uniform(0, 0.2))
            (os.killpg if group else os.kill)(process.pid, sign)
            assert b"Traceback" not in process.communicate(timeout=60)[1]  # so the workers are gone
        assert process.returncode == (130 if sign == signal.SIGINT else -sign)
    left = 1200 - stored_runs("results")
    resumed = sbm.run(["rls", "var"], 2, 100, runs=600, jobs=1)
    assert resumed.computed == left
    sbm.run(["rls", "var"], 2, 100, runs=600, jobs=1, seed=resumed.seed, out="whole")
    assert contents("results/runs") == contents("whole/runs")


@pytest.mark.slow
@unix
@pytest.mark.parametrize("engine", ["ioh", "compiled"])
def test_ctrl_c_stops_an_endless_run(engine):
    sbm.run("rls", "jump:k=5", 50, runs=1, budget=5, jobs=1, engine=engine, out="compiles")
    arguments = f"run -a rls -p jump:k=5 -d 50 -b 1e15 -j 1 --engine {engine}".split()
    with subprocess.Popen(
        [*COMMAND, *arguments], stderr=subprocess.PIPE, preexec_fn=with_ctrl_c
    ) as process:
        try:
            process.stderr.readline()
            time.sleep(2)
            process.send_signal(signal.SIGINT)
            assert b"Stopped." in process.communicate(timeout=60)[1]
            # If Ctrl-C hits an `exec`, as in numba's import, Python ends by the signal although it
            # was caught. A shell shows that as 130 too.
            assert process.returncode in (130, -signal.SIGINT)
        finally:
            process.kill()


@pytest.mark.slow
def test_a_dead_worker_is_replaced():
    arguments = {
        "algorithm": "rls",
        "problem": objectives.kills_its_worker,
        "dimension": 10,
        "target": 10,
        "seed": 1,
    }
    sbm.run(**arguments, jobs=1, out="whole")
    for i in range(2):
        Path(f"bomb{i}").touch()
    sbm.run(**arguments, jobs=2)
    assert not list(Path().glob("bomb*"))
    assert contents("results/runs") == contents("whole/runs")
    for i in range(50):
        Path(f"bomb{i}").touch()
    with pytest.raises(sbm.RunError, match="worker died"):
        sbm.run(**arguments, jobs=2, runs=12)


@pytest.mark.slow
@unix
@pytest.mark.parametrize("limit", [1000, 20_000, 100_000, 300_000])
def test_a_disk_that_takes_no_more(limit):
    """The limit is hit by the ledger's tables, by its runs, or by the files of runs/."""
    import resource

    def restrict():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    arguments = (
        "run",
        "-a",
        "rls",
        "-p",
        1,
        "-d",
        400,
        "-r",
        100,
        "-s",
        1,
        "-j",
        1,
        "--engine",
        "ioh",
        "-q",
    )
    failed = command(*arguments, preexec_fn=restrict)
    assert failed.returncode != 0
    assert len(failed.stderr.splitlines()) == 1, failed.stderr
    sbm.run("rls", 1, 400, runs=100, seed=1, jobs=1, out="whole")
    assert_no_partial_run("results", contents("whole/runs"))
    sbm.run("rls", 1, 400, runs=100, seed=1, jobs=1)
    assert contents("results/runs") == contents("whole/runs")
