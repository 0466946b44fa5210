"""Our copies of ioh's functions, and users' own. CI runs this file on ioh 0.3.22 too."""

import math
from functools import partial
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import assert_engines_agree, contents, in_process, pbo
from hypothesis import given, settings
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.problems.landscapes import lookup, quadratic

solvers = st.builds(
    lambda kind, **more: kind(**more),
    st.sampled_from([sbm.StandardEA, sbm.VarEA, partial(sbm.MetaEA, mean=6, variance=9)]),
    lambda_=st.integers(1, 6),
    budget=st.integers(1, 2500),
    seed=st.integers(0, 2**60),
)
instances = st.sampled_from([1, 2, 50, 51, 100, 101]) | st.integers(1, 300)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 26))
@settings(max_examples=20)
@given(solvers, st.integers(2, 70), instances)
def test_every_function_gives_the_bytes_of_ioh(number, solver, n, instance):
    if number in (20, 21, 23):
        n = max(2, math.isqrt(n)) ** 2
    assert_engines_agree(solver, partial(pbo, number, n, instance))


@pytest.mark.parametrize("number", range(2000, 2005))
def test_every_max_cut_graph_does(number):
    make = partial(ioh.get_problem, number, problem_class=ioh.ProblemClass.GRAPH)
    assert_engines_agree(sbm.VarEA(budget=1500, seed=1), make)


def test_a_wrong_copy_is_noticed_and_not_used(monkeypatch, compiling_is_free):
    monkeypatch.setitem(lookup._PBO, "IsingRing", quadratic.linear)
    with pytest.warns(UserWarning, match="takes over: IsingRing gives .* where ioh gives"):
        sbm.run("ea", 19, 30, runs=2, seed=1, jobs=1)
    assert sbm.replay("results", jobs=1)


class Whole(sbm.Landscape):
    scale: float = sbm.parameter(0.1, above=0)
    maximize = False

    def setup(self):
        self.weights = self.scale * np.random.default_rng(self.instance).normal(size=self.n)
        self.total = 0.0

    def value(self, x):
        total = 0.0
        for i in range(self.n):
            total += self.weights[i] * x[i]
        return total


class Incremental(Whole):
    def track(self, x):
        self.total = self.value(x)
        return self.total

    def flip(self, x, i):
        self.total += self.weights[i] * (2 * x[i] - 1)
        return self.total


class Slipping(Incremental):
    def flip(self, x, i):
        self.total += self.weights[i]
        return self.total


@pytest.mark.slow
@pytest.mark.lowest_numba
@pytest.mark.parametrize("kind", [Whole, Incremental])
@settings(max_examples=15)
@given(solvers, st.integers(1, 40), st.integers(1, 3))
def test_a_users_landscape_gives_the_bytes_of_ioh(kind, solver, n, instance):
    assert_engines_agree(solver, partial(kind, n, instance, scale=0.3))


def test_a_flip_that_disagrees_with_the_value_is_refused():
    with pytest.raises(sbm.InputError, match=r"Slipping.*(disagrees|where ioh gives)"):
        sbm.run("ea", Slipping, 20, engine="compiled")


FILE = """
import ioh, iohnsbm
from pathlib import Path

class Ridge(iohnsbm.Landscape):
    k: int = iohnsbm.parameter(1, low=1)

    def value(self, x):
        return x.sum() // self.k

def weighted(path):
    weights = [float(w) for w in Path(path).read_text().split()]
    return ioh.wrap_problem(
        lambda x: float(sum(w * b for w, b in zip(weights, x))), "weighted",
        ioh.ProblemClass.INTEGER, len(weights), optimization_type=ioh.OptimizationType.MAX,
        lb=0, ub=1,
    )

def w_model(dimension, instance, mu=1):
    return ioh.problem.WModelOneMax(instance, dimension, neutrality_mu=mu)
"""


@pytest.mark.slow
def test_problems_by_file_with_parameters_and_labels(one_core):
    Path("mine.py").write_text(FILE)
    Path("in").mkdir()
    Path("in/a.txt").write_text("1 2 -3 4")
    small = "-a", "ea", "-r", 2, "-b", 200, "-s", 1
    done = in_process("run", *small, "-p", "mine.py:Ridge:k=2/3", "-d", 12, "--engine", "compiled")
    assert "Ridge k=2" in done.stdout and "Ridge k=3" in done.stdout, done.stderr
    done = in_process("run", *small, "-p", "mine.py:weighted:path=in/a.txt")
    assert "Best: 7, by (1+1) EA_>0, at 1101" in done.stdout and " 0/2" not in done.stdout
    problems = "mine.py:w_model:mu=2/3", "mine.py:w_model:mu=4,name=flat"
    done = in_process("run", *small, "-p", *problems, "-d", 12)
    assert all(name in done.stdout for name in ("w_model mu=2", "w_model mu=3", "flat"))
    assert in_process("replay", "results").returncode == 0
    assert "did you mean 'path'" in in_process("run", *small, "-p", "mine.py:weighted:pth=a").stderr


def test_a_dictionary_labels_problems():
    def w_model(dimension, mu):
        return ioh.problem.WModelOneMax(1, dimension, neutrality_mu=mu)

    problems = {"two": partial(w_model, mu=2), "three": partial(w_model, mu=3)}
    rows = sbm.run("rls", problems, 12, runs=2, jobs=1).rows
    assert [(row.problem, row.mean_best) for row in rows] == [("two", 6), ("three", 4)]
    assert len({name.split("/")[1] for name in contents("results/runs")}) == 4
    assert sbm.replay("results", problem=problems, jobs=1).replayed == 4


class SometimesNan(sbm.Landscape):
    def value(self, x):
        return np.nan if x.sum() == len(x) else float(x.sum())


def test_a_landscape_that_gives_nan_is_refused_for_that_reason():
    with pytest.raises(sbm.Error, match="SometimesNan gives NaN at a test point"):
        sbm.run("rls", SometimesNan, 30, runs=1, budget=5, engine="compiled", jobs=1)
