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

def in_spite_of(problem, seed): within(problem)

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


OTHERS = """
import functools, random, ioh, numpy as np, iohnsbm
np.random.seed(0)

def wrapped(f, n):
    return ioh.wrap_problem(f, "P", ioh.ProblemClass.INTEGER, n, lb=0, ub=1)

class Held(iohnsbm.Rule):
    def start(self): self.own = np.random.default_rng(42)
    def sample(self, rng, i): return int(self.own.integers(1, 9))

class Global(iohnsbm.Rule):
    def sample(self, rng, i): return np.random.randint(1, 9)

class Seeding(Global):
    def start(self): np.random.seed(42)

class Starting(iohnsbm.Rule):
    def start(self): self.strengths = np.random.randint(1, 9, 99).tolist()
    def sample(self, rng, i): return self.strengths.pop()

class Noise(iohnsbm.Landscape):
    def setup(self): self.own = np.random.default_rng(self.instance)
    def value(self, x): return self.own.normal()

def global_noise(dimension):
    np.random.seed(1)
    return wrapped(lambda x: np.random.normal(), dimension)

def hidden_noise(dimension):
    own = np.random.default_rng(1)
    return wrapped(lambda x: own.normal(), dimension)

class Lazy(iohnsbm.Landscape):
    def setup(self): self.table, self.own = {}, random.Random(1)
    def value(self, x): return self.table.setdefault(x.tobytes(), self.own.random())

class Reseeding(iohnsbm.Landscape):
    def value(self, x):
        np.random.seed(0)
        return x.sum()

def weighted(dimension):
    own = np.random.default_rng()
    weights = own.random(dimension)
    return wrapped(lambda x: weights @ x + own.normal(0, 1e-9), dimension)

class Late(iohnsbm.Landscape):
    def setup(self): self.own = np.random.default_rng(1)
    @functools.cached_property
    def top(self): return self.own.random()
    def value(self, x): return self.top

@functools.cache
def drawn(): return np.random.default_rng().random()

class Cached(iohnsbm.Landscape):
    def value(self, x): return drawn()

from numpy.random import randint

class Imported(iohnsbm.Rule):
    def start(self): self.strengths = randint(1, 9, 30)
    def sample(self, rng, i): return self.strengths[rng.below(30)]

class One(iohnsbm.Rule):
    def sample(self, rng, i): return 1

def any_bits(problem):
    for _ in range(10**4): problem(np.random.randint(0, 2, 8))
"""


@pytest.mark.parametrize("name", ["Global", "Seeding", "Starting", "Imported"])
def test_a_rules_other_random_numbers_follow_the_seed_and_the_run(name):
    write({"b.py": OTHERS})

    def strengths(run):
        traced = sbm.trace(f"b.py:{name}", 1, 30, budget=60, seed=1, run=run)
        return list(traced.frame.mutation_strength), traced.frame.value.max()

    assert strengths(1) == strengths(1) and strengths(1)[0] != strengths(2)[0]
    for runs in (1, 2):
        sbm.run(f"b.py:{name}", 1, 30, **SMALL | {"runs": runs})
    assert list(sbm.load("results").runs.best_value) == [strengths(run)[1] for run in (1, 2)]
    assert sbm.replay("results", jobs=1)


def test_so_does_a_problems_noise():
    write({"b.py": OTHERS})
    for runs in (1, 2, 3):
        sbm.run("rls", "b.py:global_noise", 30, **SMALL | {"runs": runs})
    assert sbm.load("results").runs.best_value.nunique() == 3
    assert contents("results/runs") == alone("rls", "b.py:global_noise", 30, runs=3)


@pytest.mark.parametrize(
    ("algorithm", "problem", "cause"),
    [
        ("rls", "b.py:hidden_noise", "the same noise"),
        ("rls", "b.py:Noise", "the same noise"),
        ("rls", "b.py:Lazy", "another problem each time"),
        ("rls", "b.py:weighted", "another problem each time"),
        ("b.py:Held", 1, "from its `rng`"),
    ],
)
def test_what_cannot_be_seeded_is_refused(algorithm, problem, cause):
    write({"b.py": OTHERS})
    refused(cause, algorithm, problem, 30, budget=60)


def test_a_problem_is_the_same_for_every_algorithm():
    write({"b.py": OTHERS})
    rows = sbm.run(["rls", "b.py:One", "b.py:Global"], "b.py:Late", 30, **SMALL).rows
    assert len({row.best for row in rows}) == 1


@pytest.mark.slow
def test_and_in_every_worker():
    write({"b.py": OTHERS})
    with pytest.raises(sbm.RunError, match="other values in a worker"):
        sbm.run("rls", "b.py:Cached", 30, **SMALL | {"jobs": 2})


def test_a_problem_that_seeds_a_global_generator_is_refused_if_that_may_freeze_the_algorithm():
    write({"b.py": OTHERS})
    for name in ("any_bits", "Global", "One"):
        refused("seeds a global generator", f"b.py:{name}", "b.py:Reseeding", 8)
    assert sbm.run("rls", "b.py:Reseeding", 8, **SMALL).computed == 2


def test_an_argument_for_the_seed_does_not_excuse_a_seed_within():
    refused("seed of its own", "a.py:in_spite_of", 1, 30, instance="1-2", budget=500)


def test_a_score_refuses_a_seed_within():
    with pytest.raises(sbm.InputError, match="seed of its own"):
        sbm.score("a.py:within", 1, 30, budget=99)
