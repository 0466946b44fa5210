"""The start of a stored run shows a change that no file has. It can only refuse."""

import os
import time
from dataclasses import replace

import numpy as np
import pytest
from helpers import contents, logging, pbo, wrapped
from hypothesis import given
from hypothesis import strategies as st
from projects import HERE, SMALL, alone, refused, write, write_step

import iohnsbm as sbm
from iohnsbm.core.solver import plan_for
from iohnsbm.experiment.checks.repeats import first_difference, start_of
from iohnsbm.problems.traits import traits_of
from iohnsbm.specs.problems import sources_from

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
# No fingerprint sees an environment variable that is reached in this way.
CODE = """
import os, random, ioh, numpy as np, iohnsbm

class Hidden(iohnsbm.Rule):
    def sample(self, rng, i):
        return int(vars(os)["environ"]["K"])

class Unseeded(iohnsbm.Rule):
    def sample(self, rng, i):
        return random.SystemRandom().randint(1, 3)

class Plain(iohnsbm.Landscape):
    def value(self, x):
        return x.sum()

class Top(iohnsbm.Landscape):
    def value(self, x):
        return x.sum() + x.all() * int(vars(os)["environ"]["K"])

class Noisy(iohnsbm.Landscape):
    def value(self, x):
        return x.sum() + (not x.all()) * random.SystemRandom().random() / 2
    def best_value(self):
        return self.n

class LateNoise(iohnsbm.Landscape):
    def value(self, x):
        return x.sum() + x.all() * random.SystemRandom().random()

class Drifting(iohnsbm.Landscape):
    def setup(self):
        self.calls = 0
    def value(self, x):
        self.calls += 1
        return x.sum() + self.calls // 40

def shifted(dimension, instance):
    return ioh.get_problem(1, instance, dimension, ioh.ProblemClass.PBO)
"""


@pytest.fixture(autouse=True)
def code(in_an_empty_folder, monkeypatch):
    write({"own.py": CODE})
    monkeypatch.setenv("K", "1")


@pytest.mark.parametrize("problem", ["OneMax", "own.py:Plain"])
def test_a_change_that_only_the_runs_show_is_refused_and_replaced_everywhere(problem, monkeypatch):
    sbm.run(["own.py:Hidden", "rls"], problem, 20, **SMALL)
    monkeypatch.setenv("K", "3")
    for same_code in (False, True):
        refused("Hidden on .* comes out differently", dimension=21, same_code=same_code)
    assert sbm.run(replace=True, **HERE).computed == 2
    assert contents("results/runs") == alone(["own.py:Hidden", "rls"], problem, 20)


def test_the_best_point_shows_a_change_after_the_repeated_start(monkeypatch):
    sbm.run("own.py:Hidden", "own.py:Top", 12, **SMALL | {"budget": 200})
    monkeypatch.setenv("K", "2")
    refused(
        "best point of the value 13, which now has 14",
        "rls",
        "own.py:Top",
        12,
        **SMALL | {"budget": 200},
    )


def test_the_users_word_does_not_excuse_another_best_value(monkeypatch):
    sbm.run("own.py:Hidden", "own.py:Top", 6, **SMALL)
    monkeypatch.setenv("K", "0")
    for same_code in (False, True):
        refused("had a best point", "rls", same_code=same_code)


def test_the_users_word_must_pass_a_whole_run():
    write_step()
    sbm.run("r.py:Step", 2, 40, **SMALL | {"budget": 900})
    write_step("1 if self.parent_value < 20 else 2")
    refused("comes out differently", same_code=True)


def test_the_users_word_counts_only_for_what_the_command_can_repeat():
    write_step()
    sbm.run("r.py:Step:k=2", "own.py:Plain", 12, **SMALL)
    write_step("1 * self.k")
    refused("must have Plain too", "r.py:Step:k=2", 1, 12, same_code=True, **SMALL)
    refused("for all its settings", "r.py:Step:k=3", 1, 12, same_code=True, **SMALL)
    sbm.run(same_code=True, **HERE)
    assert sbm.run("r.py:Step:k=3", 1, 12, **SMALL).computed == 2


@pytest.mark.parametrize(
    "grid",
    [
        ("own.py:Unseeded", 1),
        *(("rls", f"own.py:{name}") for name in ("Noisy", "LateNoise", "Drifting", "shifted")),
    ],
)
def test_code_that_differs_from_itself_or_has_a_memory_still_grows(grid):
    sbm.run(*grid, 8, instance=[2, 51], **SMALL | {"budget": 200})
    assert sbm.run(runs=12, **HERE).computed == 20


NOISE = np.random.default_rng()


def seldom_noisy(dimension):
    return wrapped(lambda x: sum(x) + (NOISE.random() < 0.15), "seldom", dimension)


def test_noise_that_a_few_points_miss_is_never_taken_for_another_problem():
    NOISE.bit_generator.state = np.random.default_rng(1).bit_generator.state
    for folder in range(15):
        for runs in (1, 2):
            settings = SMALL | {"runs": runs, "out": str(folder), "instance": 1}
            assert sbm.run("rls", seldom_noisy, 20, **settings).computed == 1


def test_solved_runs_stay_for_a_larger_budget_only_if_the_code_repeats_them(monkeypatch):
    sbm.run("own.py:Hidden", 1, 6, **SMALL)
    assert sbm.run(budget=300, replace=True, **HERE).computed == 0
    monkeypatch.setenv("K", "2")
    assert sbm.run(budget=400, replace=True, **HERE).computed == 2


def test_they_never_stay_on_a_problem_that_may_have_rare_noise():
    sbm.run("rls", "own.py:Plain", 6, target=6, **SMALL)
    assert sbm.run(budget=300, replace=True, **HERE).computed == 2


def counted(dimension):
    def value(x):
        unseen = vars(os)["environ"]
        unseen["CALLS"] = str(int(unseen["CALLS"]) + 1)
        return float(sum(x))

    return wrapped(value, "counted", dimension)


def test_the_checks_are_a_small_share_of_the_new_work_whatever_the_clock_says(monkeypatch):
    calls = []
    for out, speed in (("quick", 1), ("slow", 10**6)):
        monkeypatch.setenv("CALLS", "0")
        sbm.run("rls", counted, 30, out=out, **SMALL | {"budget": 1000})
        with monkeypatch.context() as patch:
            for name in ("monotonic", "perf_counter"):
                true = getattr(time, name)
                patch.setattr(time, name, lambda true=true, speed=speed: speed * true())
            patch.setenv("CALLS", "0")
            sbm.run("rls", counted, 30, out=out, **SMALL | {"budget": 1000, "runs": 5}, quiet=True)
            calls.append(int(os.environ["CALLS"]))
    assert 3000 < calls[0] == calls[1] <= 3000 * 1.1 + 32


@given(st.sampled_from([sbm.RLS, sbm.VarEA, sbm.SuccessLambdaEA, sbm.GA]), st.integers(1, 150))
def test_the_start_of_a_run_matches_it_and_no_other(kind, cutoff):
    (source,) = sources_from("OneMax")
    plan = logging(plan_for(kind(seed=1, budget=120), traits_of(pbo(1, 30)), 1))
    whole, other = (start_of(replace(plan, run=run), source) for run in (1, 2))
    start = start_of(replace(plan, cutoff=min(cutoff, 120)), source)
    assert not first_difference(whole, start) and not first_difference(start, whole)
    assert not first_difference(whole.shortened(1 + cutoff // 10 + 1), start)
    assert cutoff < 20 or 0 < first_difference(other, start) <= cutoff
