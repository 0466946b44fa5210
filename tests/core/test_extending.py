"""Subclasses of the built-in rules and algorithms, and of users' own classes."""

from functools import partial
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import assert_engines_agree, contents, engines_used, pbo

import iohnsbm
import iohnsbm as sbm
from iohnsbm import VarEA


class Picky(VarEA.rule):
    logged = ("r", "c")

    def update(self, rng, winner):
        if winner.accepted:
            super().update(rng, winner)


class Capped(Picky):
    cap: int = 4

    def start(self):
        super().start()
        self.draws = 0

    def sample(self, rng, i):
        self.draws += len([self.n for _ in range(2)])  # so that Python keeps self in a cell
        return min(super(Capped, self).sample(rng, i), self.limit)  # noqa: UP008

    def update(self, rng, winner):
        super().update(rng, winner=winner)
        self.r = min(self.r, self.limit)

    @property
    def limit(self):
        return self.cap


class Restless:
    """A mixin, whose super() depends on the class that it is part of."""

    SPAN = 50

    def update(self, rng, winner):
        super().update(rng, winner)
        if self.c > Restless.SPAN:
            self.c, self.variance = 0, Restless.widened(self.variance)

    @staticmethod
    def widened(variance):
        return variance + 1.0


class Diamond(Restless, Capped):
    def moments(self):
        mean, variance = super().moments()
        return mean, variance + self.draws

    @property
    def limit(self):
        return super().limit + 1


class Named(Diamond):
    def sample(self, rng, i):
        return Capped.sample(self, rng, i) if i else VarEA.rule.sample(self, rng, i)

    def update(self, rng, winner):
        if winner.index:
            Diamond.update(self, rng, winner)
        else:
            iohnsbm.VarEA.rule.update(self, rng, winner)


class Twice(sbm.GreedyHillClimber.rule):
    def step(self, rng, process):
        super().step(rng, process)
        self.i = rng.below(self.n)
        sbm.GreedyHillClimber.rule.step(self, rng, process)


class Thrice(Twice):
    def step(self, rng, process):
        super().step(rng, process)
        process.evaluate(self.x)


class Ones(sbm.Landscape):
    def value(self, x):
        return float(x.sum())


class Tilted(Ones):
    def value(self, x):
        return super().value(x) + 0.5 * x[0]


class Bent(Tilted):
    def value(self, x):
        return Tilted.value(self, x) + super().value(x) * Ones.value(self, x)


@pytest.mark.slow
@pytest.mark.lowest_numba
@pytest.mark.parametrize("kind", [Diamond, Named, Thrice])
def test_methods_of_base_classes_compile(kind):
    assert_engines_agree(sbm.Solver(kind, budget=3000, seed=1), partial(pbo, 2, 60))


@pytest.mark.slow
def test_so_do_those_of_a_landscape():
    assert_engines_agree(sbm.RLS(budget=300, seed=1), partial(Bent, 30))


LEVELS = """
from iohnsbm import RLS

class Base(RLS.rule):
    def sample(self, rng, i):
        return super().sample(rng, i) + rng.below({})

class Mine(Base):
    def sample(self, rng, i):
        return super().sample(rng, i)
"""


@pytest.mark.slow
def test_an_edit_of_a_base_class_is_compiled_again():
    for count in (2, 13):
        Path("levels.py").write_text(LEVELS.format(count))
        for engine in ("compiled", "ioh"):
            settings = {"runs": 1, "budget": 200, "seed": 1, "jobs": 1, "engine": engine}
            sbm.run("levels.py:Mine", 1, 30, out=f"{engine}{count}", **settings)
        assert contents(f"compiled{count}/runs") == contents(f"ioh{count}/runs")
        assert engines_used(f"compiled{count}") == {"compiled"}


def test_a_variant_has_its_own_name_and_its_bases_settings():
    assert str(sbm.Solver(Capped, F=0.9, cap=3)) == "(1+2) Capped F=0.9 cap=3"


@pytest.mark.parametrize(
    ("kind", "names"),
    [(sbm.TwoRateEA, ["r"]), (sbm.HalfEA, ["r"]), (sbm.NormEA, ["r"]), (VarEA, ["r", "c"])],
)
def test_a_logger_can_watch_the_papers_state(kind, names):
    ioh.Experiment(
        kind(seed=1), [2], [1], [30], problem_class=ioh.ProblemClass.PBO, output_directory=".",
        logged_attributes=["mutation_mean", "mutation_variance", *names], zip_output=False,
    )()  # fmt: skip
    logged = sbm.load("ioh_data").improvements
    assert logged.r.equals(logged.mutation_mean)
    if "c" in names:
        variance = 0.98**logged.c * logged.r * (1 - logged.r / 30)
        assert logged.c.max() > 0
        assert np.allclose(logged.mutation_variance, variance, atol=1e-9)


def test_a_variant_logs_it_in_an_experiment():
    sbm.run(Picky, 2, 30, runs=1, seed=1, log_parameters=True, jobs=1, engine="ioh")
    logged = sbm.load("results").improvements
    assert logged.r.equals(logged.mutation_mean)
    assert logged.c.max() > 0


class Smooth(VarEA.rule):
    def start(self):
        super().start()
        self.r = 1.0

    def update(self, rng, winner):
        self.r = (self.r + winner.strength) / 2


@pytest.mark.slow
def test_a_fraction_as_the_strength_is_named():
    with pytest.raises(sbm.InputError, match="sample must return an integer"):
        sbm.run(Smooth, 1, 20, jobs=1, engine="compiled")
