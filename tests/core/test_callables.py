"""Anything that ioh.Experiment takes, in the runner.

PYTEST_DONT_REWRITE: workers import these callables, and must find the same code.
"""

import contextlib
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import command, comparisons_in, contents

import iohnsbm as sbm


def point(problem):
    return np.random.randint(0, 2, problem.meta_data.n_variables)


def for_ever(problem):
    assert isinstance(problem, ioh.problem.PBO)
    while True:
        problem(point(problem))


def catching(problem):
    while True:
        with contextlib.suppress(Exception):
            problem([random.randint(0, 1) for _ in range(30)])


def catching_all(problem):
    while True:
        try:  # noqa: SIM105
            problem(point(problem))
        except:  # noqa: E722
            pass


def in_batches(problem, rng):
    while True:
        assert len(problem(rng.integers(0, 2, (7, 30)))) == 7


def resetting(problem, seed):
    rng = np.random.default_rng(seed)
    while True:
        problem.reset()
        values = []
        while problem.state.evaluations < 10:
            values.append(problem(rng.integers(0, 2, 30)))
        assert (len(values), problem.state.current_best.y) == (10, max(values))


def waiting(problem, budget):
    for _ in range(budget):
        problem(point(problem))
    while not problem.state.optimum_found:
        pass


class Stateful:
    def __init__(self, size=3):
        self.size, self.calls, self.rng = size, 0, np.random.default_rng()

    def __call__(self, problem):
        self.calls += 1
        assert self.calls == 1
        while True:
            problem(self.rng.integers(0, 2, 30))


CALLABLES = [
    for_ever,
    catching,
    catching_all,
    in_batches,
    resetting,
    waiting,
    Stateful,
    Stateful(4),
]


def runs_in(folder):
    return [run for each in comparisons_in([Path(folder)], []) for run in each.runs]


@pytest.mark.filterwarnings("error", "ignore:resetting resets the problem")
@pytest.mark.parametrize("algorithm", CALLABLES)
def test_the_budget_and_target_are_kept_and_runs_repeat(algorithm):
    before = random.getstate(), np.random.get_state()[1].tolist()
    sbm.run(algorithm, 1, 30, runs=3, budget=101, seed=1, jobs=1)
    assert before == (random.getstate(), np.random.get_state()[1].tolist())
    runs = runs_in("results")
    assert [run.evaluations for run in runs] == [101] * 3
    assert len({run.listed.best_point for run in runs}) == 3
    assert sbm.replay("results", algorithm=algorithm, jobs=1)
    sbm.run(algorithm, 1, 30, runs=3, target=20, seed=1, jobs=1, out="target")
    for run in runs_in("target"):
        assert (run.values >= 20).sum() == 1 and run.times[-1] == run.evaluations


@pytest.mark.slow
def test_processes_threads_and_growing_give_the_same_bytes():
    grid, more = (CALLABLES, 1, 30), {"budget": 300, "seed": 1}
    sbm.run(*grid, runs=4, jobs=1, **more)
    sbm.run(*grid, runs=2, jobs=2, out="grown", **more)
    with ThreadPoolExecutor(3) as threads:
        sbm.run(*grid, runs=4, executor=threads, out="grown", **more)
    assert contents("results/runs") == contents("grown/runs")


def test_an_early_return_is_no_success():
    def brief(problem, count):
        for _ in range(count):
            problem(point(problem))
        problem.reset()

    (row,) = sbm.run(partial(brief, count=5), 1, 30, runs=2, jobs=1).rows
    assert (row.algorithm, row.successes) == ("brief count=5", 0)
    assert [run.evaluations for run in runs_in("results")] == [5, 5]


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        (lambda problem: None, "without evaluating"),
        (lambda problem: problem([2] * 30), "zeros and ones"),
        (lambda problem: problem([1] * 3), "has 3 bits"),
        (lambda problem, other: None, "missing a required argument: 'other'"),
        (lambda problem: 1 / 0, "run 1 of .*ZeroDivisionError"),
        (7, "or a callable that takes a problem"),
    ],
)
def test_a_faulty_callable_is_named(algorithm, cause):
    with pytest.raises(sbm.Error, match=cause):
        sbm.run(algorithm, 1, 30, jobs=1)


@pytest.mark.parametrize(
    ("seed", "warning"), [(None, "not repeatable"), (1, "same random numbers")]
)
def test_random_numbers_beyond_our_seed_get_a_warning(seed, warning):
    def own(problem):
        in_batches(problem, np.random.default_rng(seed))

    with pytest.warns(UserWarning, match=warning):
        sbm.run(own, 1, 30, runs=1, budget=50, jobs=1)


FILE = """
import random
SHARE = 0.5

class Search:
    def __init__(self, budget, bias=0.0):
        self.budget, self.bias = budget, bias

    def __call__(self, problem):
        for _ in range(self.budget):
            problem([int(random.random() < SHARE + self.bias) for _ in range(20)])
"""


@pytest.mark.slow
def test_a_class_by_file_with_parameters_is_swept_replayed_and_guarded_against_edits():
    Path("search.py").write_text(FILE)
    flags = "run", "-a", "search.py:Search:bias=0/0.5", "-p", 1, "-d", 20, "-b", 50
    assert "Search bias=0.5  OneMax   20   10/10" in command(*flags).stdout
    assert command("replay", "results").returncode == 0
    Path("search.py").write_text(FILE.replace("SHARE = 0.5", "SHARE = 0.25"))
    assert "was edited" in command(*flags, "-r", 11).stderr


NOTEBOOK = """
import random, iohnsbm

class Two(iohnsbm.Rule):
    def sample(self, rng, i):
        return 1 + rng.below(2)

class Ones(iohnsbm.Landscape):
    def value(self, x):
        return x.sum()

def guess(problem):
    while True:
        problem([random.randint(0, 1) for _ in range(20)])

for jobs in (1, 2):
    grid = [Two, guess, iohnsbm.GA(mutation=Two)], [Ones, lambda n: iohnsbm.Jump(n)], 20
    iohnsbm.run(*grid, runs=2, budget=99, seed=1, jobs=jobs, engine="ioh", out=str(jobs))
"""


@pytest.mark.slow
def test_code_without_a_file_runs_in_parallel():
    done = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, text=True)
    assert done.returncode == 0 and "on 2 processes" in done.stderr, done.stderr
    assert contents("1/runs") == contents("2/runs")
