"""`maximize` with an executor, for the default and for populations."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from objectives import Recorded, rugged

import iohnsbm as sbm

POPULATIONS = [
    "ga:mu=3,lambda=4,crossover=uniform,selection=tournament,mutation=var",
    "ga:mu=1,lambda=3",
    "vga:mu=4",
    "umda:lambda=6,mu=3",
    "cga",
    "lambda-lambda",
    "success-lambda",
]


class Counting(ThreadPoolExecutor):
    """It counts the most points that were sent before a value was read."""

    waiting = most = 0

    def submit(self, *arguments):
        future, self.waiting = super().submit(*arguments), self.waiting + 1
        self.most, result = max(self.most, self.waiting), future.result
        future.result = lambda: setattr(self, "waiting", 0) or result()
        return future


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", POPULATIONS)
@settings(max_examples=15)
@given(st.integers(40, 90), st.booleans(), st.booleans(), st.integers(0, 99))
def test_a_population_is_evaluated_in_parallel_with_the_same_result(
    algorithm, budget, cache, limited, seed
):
    options = {"algorithm": algorithm, "budget": budget, "cache": cache, "seed": seed}
    options["constraint"] = (lambda x: x.sum() - 14) if limited else None
    optimise = sbm.minimize if seed % 2 and not limited else sbm.maximize
    with Counting(2) as pool:
        parallel = optimise(f := Recorded(), 30, executor=pool, **options)
    assert parallel == optimise(rugged, 30, **options)
    assert len(f.points) == parallel.evaluations
    assert pool.most > 1


def test_with_an_executor_the_default_has_four_offspring():
    with Counting(2) as pool:
        found = sbm.maximize(rugged, 30, budget=99, seed=1, executor=pool)
    assert found == sbm.maximize(rugged, 30, budget=99, seed=1, algorithm="adaptive:lambda=4")
    assert pool.most == 4


@pytest.mark.parametrize("more", [{}, {"cache": True}, {"constraint": lambda x: x.sum() - 520}])
def test_a_huge_generation_is_not_made_at_once(more):
    options = {"algorithm": "success-lambda:s=0.01", "budget": 200, "seed": 1} | more
    tracemalloc.start()
    with ThreadPoolExecutor(2) as pool:
        found = sbm.maximize(np.sum, 1000, executor=pool, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == sbm.maximize(np.sum, 1000, **options)
    assert peak < 10 * 200 * 1000 * 8  # a few copies of the points that the budget allows
