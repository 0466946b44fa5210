"""Rules that change λ, comma survival, and the two success rules."""

import pickle
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import (
    GENERAL,
    Z,
    assert_engines_agree,
    compiled_times,
    contents,
    literal_loop,
    pbo,
    z_score,
)
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.solver import plan_for
from iohnsbm.specs.algorithms import solvers_from


class Growing(sbm.Rule):
    by: int = 1

    def sample(self, rng, i):
        return 1 + (self.parent_value % 3 == 0)

    def update(self, rng, winner):
        self.lambda_ = self.lambda_ + self.by if self.lambda_ < 4 else 1


def told(solver, problem):
    search, sizes = solver.ask_tell(problem), []
    while not search.done:
        search = pickle.loads(pickle.dumps(search))
        points = search.ask()
        sizes.append(len(points))
        search.tell([problem(x.tolist()) for x in points])
    return search.result, sizes


def assert_engines_follow_the_literal_loop(solver, make):
    assert_engines_agree(solver, make)
    plan = plan_for(solver, CompiledEngine(make).traits, 1)
    assert IohEngine(make).run(literal_loop(plan)) == IohEngine(make).run(plan)


def test_a_new_lambda_holds_from_the_next_generation():
    assert told(sbm.Solver(Growing, budget=14, seed=1), pbo(1, 90))[1] == [1, 1, 2, 3, 4, 1, 2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "survival"),
    [(Growing, "plus"), (Growing, "comma"), (sbm.SuccessLambdaEA.rule, "comma")],
)
@given(
    st.sampled_from([(1, 40), (2, 30), (19, 30), (2, 20, 51)]),
    st.integers(1, 5),
    st.integers(0, 999),
)
def test_all_four_loops_agree(kind, survival, problem, lambda_, seed):
    solver = sbm.Solver(kind, survival=survival, lambda_=lambda_, budget=300, seed=seed)
    make = partial(pbo, *problem)
    assert_engines_follow_the_literal_loop(solver, make)
    if len(problem) == 2:
        twin = pickle.loads(pickle.dumps(solver))
        asked, called = told(twin, make())[0], solver(make())
        assert (asked.evaluations, asked.x.tolist()) == (called.evaluations, called.x.tolist())


class ChangingTies(sbm.Rule):
    def sample(self, rng, i):
        return 1

    def update(self, rng, winner):
        self.random_ties = not self.random_ties


class TiesByProperty(sbm.Rule):
    def sample(self, rng, i):
        return 3

    @property
    def random_ties(self):
        return self.parent_value > 10


class Changes:
    @staticmethod
    def apply(rule):
        rule.random_ties, rule.lambda_ = True, 4


class ChangedFromOutside(sbm.Rule):
    def sample(self, rng, i):
        return 1

    def update(self, rng, winner):
        Changes.apply(self)


def test_a_loggers_last_line_has_a_lambda_that_was_changed_from_outside():
    solver, problem = sbm.Solver(ChangedFromOutside, budget=50, seed=1), pbo(2, 99)
    logger = ioh.logger.Analyzer(root=".", folder_name="logs")
    logger.watch(solver, ["lambda_"])
    problem.attach_logger(logger)
    solver(problem)
    problem.reset()
    logger.close()
    assert float(next(Path("logs").rglob("*.dat")).read_text().split()[-1]) == 4


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ChangingTies, TiesByProperty, ChangedFromOutside])
def test_a_change_of_random_ties_or_lambda_takes_effect_in_all_four_loops(kind):
    solver, make = sbm.Solver(kind, lambda_=6, budget=900, seed=1), partial(pbo, 2, 60)
    assert_engines_follow_the_literal_loop(solver, make)
    assert told(solver, make())[0].x.tolist() == solver(make(), run=1).x.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["OneMax", "LeadingOnes"])
def test_the_inlined_problems_follow_comma_survival(name):
    solver = sbm.SuccessLambdaEA(s=3, budget=20_000, seed=1)
    assert_engines_agree(solver, partial(pbo, name, 500))


@pytest.mark.parametrize("kind", GENERAL)
def test_under_comma_survival_the_best_offspring_is_the_next_parent(kind):
    solver, problem = kind(lambda_=2, survival="comma", budget=200, seed=1), pbo(1, 50)
    assert str(solver).startswith("(1,")
    search, values = solver.ask_tell(problem), []
    while not search.done:
        if values:
            assert search._run.x.sum() == search._run.method.parent_value == max(values)
        values = search.ask().sum(axis=1).tolist()
        search.tell(values)
    assert solver(problem, run=1).y == search.result.y


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["ioh", "compiled"])
def test_lambda_is_logged_and_a_bad_one_is_named(engine):
    settings = {"runs": 3, "seed": 1, "engine": engine, "jobs": 1, "budget": 500}
    sbm.run(Growing, 1, 60, log_parameters=True, **settings)
    assert set(sbm.load("results").improvements["lambda_"]) == {1, 2, 3, 4}
    with pytest.raises(sbm.Error, match="set lambda_ to 0"):
        sbm.run(sbm.Solver(Growing, by=-1), 1, 60, out="other", **settings)


def test_runs_in_which_a_change_of_ties_was_ignored_are_refused(monkeypatch):
    settings = {"seed": 1, "jobs": 1, "budget": 900, "engine": "ioh"}
    solver = sbm.Solver(ChangingTies, lambda_=6)
    with monkeypatch.context() as earlier:
        never = property(lambda _: False, lambda *_: None)
        earlier.setattr(sbm.Rule, "random_ties", never)
        sbm.run(solver, 2, 60, runs=2, **settings)
    with pytest.raises(sbm.InputError, match="comes out differently"):
        sbm.run(solver, 2, 60, runs=12, **settings)


def test_runs_in_which_lambda_was_ignored_are_not_continued():
    settings = {"seed": 1, "jobs": 1, "budget": 99}
    sbm.run(Growing, 1, 30, runs=2, **settings)
    with closing(sqlite3.connect("results/iohnsbm-ledger/ledger.sqlite")) as ledger, ledger:
        mark = ', "\\u03bb changes": true'
        ledger.execute("UPDATE cells SET settings = replace(settings, ?, '')", [mark])
    with pytest.raises(sbm.InputError, match=r"λ changes is none .*replace=True"):
        sbm.run(Growing, 1, 30, runs=3, **settings)
    sbm.run(Growing, 1, 30, runs=3, replace=True, **settings)


def test_a_folder_keeps_plus_and_comma_apart_and_makes_both_again():
    sbm.run("rls:lambda=3,survival=plus/comma", 1, 20, runs=2, seed=1, jobs=1)
    sbm.run(runs=3, jobs=1)
    sbm.run("rls:lambda=3,survival=plus/comma", 1, 20, runs=3, seed=1, jobs=1, out="once")
    assert contents("results/runs") == contents("once/runs")
    runs = sbm.load("results").runs
    assert dict(zip(runs.algorithm, runs.survival, strict=True)) == {
        "(1+3) RLS": "plus",
        "(1,3) RLS": "comma",
    }
    sbm.run("rls:name=mine", 1, 20, runs=1, jobs=1)
    with pytest.raises(sbm.InputError, match="comma survival"):
        sbm.run("rls:survival=comma,name=mine", 1, 20, runs=2, jobs=1)


@pytest.mark.parametrize("body", [{"survival": "comma"}, {"__annotations__": {"survival": str}}])
def test_a_rule_cannot_have_a_survival_of_its_own(body):
    with pytest.raises(sbm.InputError, match="default_survival"):
        type("Own", (sbm.RLS.rule,), body)


@pytest.mark.parametrize("mutation", [Growing, "success-lambda", sbm.RLS(survival="comma")])
def test_a_mutation_cannot_decide_lambda_or_survival(mutation):
    with pytest.raises(sbm.InputError, match=r"changes λ|comma survival"):
        sbm.GA(mutation=mutation)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "problem", "mean", "deviation"),
    [  # from an independent program, with at least 3,000 runs each
        ("success", 1, 457, 126),
        ("success", 2, 4107, 757),
        ("success-lambda", 1, 1429, 388),
        ("success-lambda:survival=plus", 1, 1381, 391),
        ("rls:lambda=60,survival=comma", 1, 3283, 459),
    ],
)
def test_the_times_of_an_independent_program(algorithm, problem, mean, deviation):
    (solver,) = solvers_from(algorithm)
    solver.seed = 1
    times, failed = compiled_times(solver, pbo(problem, 100), 2500)
    assert not failed
    assert abs(z_score(times, mean, deviation / np.sqrt(3000))) < Z


@pytest.mark.slow
def test_a_high_success_rate_makes_success_lambda_fail():
    solver = sbm.SuccessLambdaEA(s=20, budget=100_000, seed=1)
    assert compiled_times(solver, pbo(1, 100), 30)[1] == 30
