"""No generator of the user's own makes runs copies of each other."""

from contextlib import nullcontext

import pytest
from helpers import contents
from projects import HERE, SMALL, alone, imported, refused, write, write_step

import iohnsbm as sbm

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SEARCHES = """
import random, numpy as np, iohnsbm
from random import randrange
from tools import shared

RNG, PLAIN = np.random.default_rng(42), random.Random(42)

def search(problem, draw):
    while True:
        problem([int(draw()) for _ in range(problem.meta_data.n_variables)])

def at_the_top(problem): search(problem, lambda: RNG.integers(2))
def of_python(problem): search(problem, lambda: PLAIN.randrange(2))
def of_a_helper(problem): search(problem, lambda: shared.randint(2))
def as_a_default(problem, own=np.random.default_rng(42)): search(problem, lambda: own.integers(2))
def the_global_one(problem): search(problem, lambda: randrange(2))

def within(problem):
    own = np.random.default_rng(42)
    x = own.integers(0, 2, problem.meta_data.n_variables)
    y = problem(x)
    while True:
        z = x ^ (own.random(len(x)) < 0.1)
        if (value := problem(z)) >= y:
            x, y = z, value

class Noisy(iohnsbm.Landscape):
    def value(self, x): return x.sum() + random.gauss(0, 1)
"""


@pytest.fixture(autouse=True)
def files(in_an_empty_folder):
    write({"a.py": SEARCHES, "tools.py": "import numpy\nshared = numpy.random.RandomState(42)"})


@pytest.mark.parametrize(
    "name", ["at_the_top", "of_python", "of_a_helper", "as_a_default", "the_global_one"]
)
def test_each_run_seeds_the_generators_that_a_callable_reaches(name):
    for runs in (1, 2, 3):
        sbm.run(f"a.py:{name}", 1, 40, **SMALL | {"runs": runs})
    assert contents("results/runs") == alone(f"a.py:{name}", 1, 40, runs=3)
    assert contents("results/runs") != alone(f"a.py:{name}", 1, 40, runs=3, seed=2)
    runs = sbm.load("results").improvements.groupby("run")
    assert len({str(lines[["evaluations", "value"]].values) for _, lines in runs}) == 3


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_users_generator_stays_as_it_was(jobs):
    module = imported("a")
    before = module.RNG.bit_generator.state
    sbm.run(module.at_the_top, 1, 40, **SMALL | {"jobs": jobs})
    assert module.RNG.bit_generator.state == before
    assert contents("results/runs") == alone("a.py:at_the_top", 1, 40)


@pytest.mark.parametrize(("problem", "n"), [("a.py:Noisy", 30), (1, 12)])
def test_neither_noise_nor_few_bits_hide_a_seed_within(problem, n):
    refused("seed of its own", "a.py:within", problem, n, instance="1-2", budget=500)


@pytest.mark.parametrize("draw", ["OWN.integers(2)", "randrange(2)"])
def test_a_rule_with_a_generator_of_its_own_is_refused(draw):
    top = "import numpy\nfrom random import randrange\nOWN = numpy.random.default_rng(42)"
    write_step(f"1 + {draw}", top)
    with pytest.raises(sbm.InputError, match="from its `rng`") if "OWN" in draw else nullcontext():
        sbm.run("r.py:Step", 1, 12, runs=1, **HERE)
