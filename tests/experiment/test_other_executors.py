"""`run` on executors whose workers cannot import the user's code."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest
from helpers import contents

import iohnsbm as sbm

pytestmark = pytest.mark.slow
RULES = """
import ioh, iohnsbm

class Mine(iohnsbm.Rule):
    def sample(self, rng, i):
        return {}

def make(dimension):
    return ioh.wrap_problem(lambda x: {} * sum(x), "own", ioh.ProblemClass.INTEGER, dimension,
                            optimization_type=ioh.OptimizationType.MAX, lb=0, ub=1)
"""
ON_LOKY = """
import iohnsbm
from joblib.externals.loky import get_reusable_executor

class Ones(iohnsbm.Landscape):
    def value(self, x):
        return float(x.sum())

for out, where in (("loky", {"executor": get_reusable_executor(1)}), ("here", {"jobs": 1})):
    iohnsbm.run("rls", Ones, 10, budget=50, seed=1, engine="ioh", out=out, **where)
"""
SMALL = {"runs": 2, "budget": 50, "seed": 1, "engine": "ioh"}


def test_a_pool_that_was_used_before_gets_the_present_code():
    (file := Path("elsewhere/rules.py").resolve()).parent.mkdir()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(int).result()
        for version in (1, 22):
            file.write_text(RULES.format(len(str(version)), version))
            for out, where in (("pool", {"executor": pool}), ("here", {"jobs": 1})):
                sbm.run(f"{file}:Mine", f"{file}:make", 10, out=f"{out}{version}", **SMALL | where)
            assert contents(f"pool{version}/runs") == contents(f"here{version}/runs")


def test_loky_gets_a_landscape_of_the_script():
    Path("study.py").write_text(ON_LOKY)
    subprocess.run([sys.executable, "study.py"], check=True)
    assert contents("loky/runs") == contents("here/runs")


def test_a_worker_that_has_imported_a_file_gets_its_edited_constant(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = []
        for weight in (1, 100):
            Path("own.py").write_text(RULES.format(1, "WEIGHT") + f"\nWEIGHT = {weight}\n")
            found += sbm.run(
                "rls", "own.py:make", 10, executor=pool, out=f"o{weight}", **SMALL
            ).rows
    assert found[1].mean_best == 100 * found[0].mean_best > 0
