"""A real Dask cluster on loopback, whose workers cannot see the user's files."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from distributed import Client, get_worker
from helpers import COMMAND, command, contents, stored_runs, wait_until
from projects import write

import iohnsbm as sbm

OWN_CODE = """
import ioh
from iohnsbm import Rule
from helper import widest

class Mine(Rule):
    def sample(self, rng, i):
        from late import LEAST
        return LEAST + int(widest() * rng.uniform())

def make(dimension):
    return ioh.wrap_problem(sum, "own", ioh.ProblemClass.INTEGER, dimension, lb=0, ub=1)
"""


@pytest.fixture
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard",
                 "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"],
                cwd=home, stderr=subprocess.DEVNULL,
            )  # fmt: skip
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        file = home / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, workers


@pytest.mark.slow
def test_own_code_a_killed_worker_and_a_lost_scheduler(cluster):
    address, scheduler, workers = cluster
    write({"own.py": OWN_CODE, "helper.py": "def widest(): return 2", "late.py": "LEAST = 1"})
    own = "run", "-a", "own.py:Mine", "var", "-p", "own.py:make", "-d", 10, "-b", 99, "-s", 1
    done = command(*own, "--scheduler", address, "-o", "own-dask")
    assert done.returncode == 0, done.stderr
    command(*own, "-j", 1, "-o", "own-here")
    assert contents("own-dask/runs") == contents("own-here/runs") != {}

    def disturbed(runs, victim):
        before = stored_runs("results")
        arguments = f"run -a var -p 2 -d 100 -r {runs} -s 1 --engine ioh -q --scheduler {address}"
        with subprocess.Popen(
            [*COMMAND, *arguments.split()], stderr=subprocess.PIPE, text=True
        ) as process:
            try:
                wait_until(lambda: stored_runs("results") > before)
                victim.kill()
                assert stored_runs("results") < runs
                return process.communicate(timeout=120)[1], process.returncode
            finally:
                process.kill()

    assert disturbed(500, workers[0]) == ("", 0)
    sbm.run("var", 2, 100, runs=500, seed=1, jobs=1, out="here")
    assert contents("results/runs") == contents("here/runs")

    message, code = disturbed(5000, scheduler)
    assert code == 1
    assert "Traceback" not in message
    assert stored_runs("results") > 500


@pytest.mark.slow
def test_the_loss_of_the_last_worker_is_reported(cluster):
    address, _, workers = cluster
    arguments = f"run -a var -p 2 -d 100 -r 50000 --engine ioh --scheduler {address}"
    with (
        Path("notes").open("w") as notes,
        subprocess.Popen([*COMMAND, *arguments.split()], stderr=notes) as process,
    ):
        try:
            wait_until(lambda: stored_runs("results"))
            assert "no workers" not in Path("notes").read_text()
            for worker in workers:
                worker.kill()
            wait_until(lambda: "no workers" in Path("notes").read_text())
        finally:
            process.kill()


@pytest.mark.slow
def test_an_unreachable_scheduler():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = command("run", "-a", "rls", "-p", 1, "-d", 10, "--scheduler", address, timeout=60)
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert "cannot reach the Dask scheduler" in line
    assert not Path("results").exists()


@pytest.fixture
def client():
    options = {"processes": False, "dashboard_address": None, "protocol": "inproc"}
    with Client(n_workers=2, threads_per_worker=1, set_as_default=False, **options) as client:
        yield client


def counting(x):
    with Path("calls").open("a") as file:
        file.write(".")
    return x.sum()


def test_dask_merges_no_equal_points(client):
    for count, executor in enumerate((client.get_executor(), client), 1):
        options = {"algorithm": "ea:lambda=20", "budget": 101, "seed": 1, "executor": executor}
        found = sbm.maximize(counting, 6, **options)
        assert len(Path("calls").read_text()) == count * found.evaluations == count * 101


def test_a_client_serves_as_an_executor(client):
    for out, where in (("dask", {"executor": client}), ("here", {"jobs": 1})):
        sbm.run("rls", 1, 10, seed=1, engine="ioh", out=out, **where)
    assert contents("dask/runs") == contents("here/runs")


@pytest.mark.slow
def test_a_worker_without_numba_is_named(client, monkeypatch):
    def unusable(module):
        with suppress(ValueError):
            return get_worker() and f"{module} is not installed"
        return None

    monkeypatch.setattr("iohnsbm.support.extras.unusable", unusable)
    with pytest.raises(sbm.InputError, match=r"Dask worker \d at inproc://.*not installed"):
        sbm.run("rls", 1, 10, seed=1, engine="compiled", executor=client)
