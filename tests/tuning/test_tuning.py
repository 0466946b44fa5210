import json
import math
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import COMMAND, rows, wait_until
from projects import edit, write_step

import iohnsbm as sbm
from iohnsbm.tuning.space import space_of

SMALL = {"runs": 3, "budget": 300, "seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}


class Mine(sbm.Rule):
    k: int = sbm.parameter(6, low=1, high=9)
    chance: float = sbm.parameter(1.0, above=0, high=1)
    twice: bool = False
    unbounded: float = 3.0

    def sample(self, rng, i):
        if self.unbounded < 0:
            raise ValueError("too low")
        return self.k if rng.uniform() < self.chance else 1


def climber(problem, rng, flips=5, unused=1.0):
    x = rng.integers(0, 2, problem.meta_data.n_variables)
    y = problem(x)
    while True:
        child = x.copy()
        child[rng.choice(len(x), flips, replace=False)] ^= 1
        if (value := problem(child)) >= y:
            x, y = child, value


@pytest.mark.slow
@pytest.mark.parametrize("k", [2, 4])
def test_tuning_finds_a_mean_near_k_on_jump(k):
    tuned = sbm.tune("meta:mean=1..8,variance=0..4", f"jump:k={k}", 20, seed=1, jobs=1)
    assert abs(tuned.parameters["mean"] - k) < 1
    assert tuned.winner.cost + 2 * tuned.winner.error < tuned.defaults.cost
    assert len(list(Path("tuned/figures").glob("*.png"))) == 2
    assert len(rows("tuned/trials.csv")) == 60
    (row,) = sbm.run(tuned.algorithm, f"jump:k={k}", 20, seed=1, jobs=1).rows
    assert row.algorithm == str(sbm.MetaEA(**tuned.parameters))


def test_ranges_come_from_the_text_or_the_declarations():
    assert str(space_of("var:lambda=2", None)) == "var:lambda=2,min_variance=0..1,F=0.5..1"
    assert str(space_of("ga:mu=2..9,mutation=var/norm", None)) == "ga:mu=2..9,mutation=var/norm"
    assert str(space_of(sbm.VarEA(F=0.9), {"lambda_": [1, 4]})) == "var:F=0.9,lambda=1/4"
    assert str(space_of(Mine, None)).endswith("Mine:k=1..9,chance=0.001..1,twice=False/True")
    assert space_of("meta:mean=1..8", None).searched["mean"].is_whole is False
    domains = space_of(climber, {"flips": (1, 8), "unused": (1, 8)}).searched.values()
    assert [domain.is_whole for domain in domains] == [True, False]


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ("meta:mean=8..1", "must rise"),
        ("var:F=0.5..2", "F must be at most 1"),
        ("meta:maen=1..2", "did you mean 'mean'"),
        ("random", "nothing to tune"),
        ("umda:lambda=2..5,mu=10", "mu must be at most lambda"),
    ],
)
def test_bad_ranges_are_refused_before_anything_is_written(algorithm, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.tune(algorithm, 1, 20)
    assert not Path("tuned").exists()


def test_the_reported_cost_is_not_the_training_cost():
    """F does nothing where λ = 1 and the budget is 2, so every gain in training is luck."""
    tuned = sbm.tune("var:F=0.5..1", 1, 400, cost="final", **SMALL | {"budget": 2})
    assert min(trial.cost for trial in tuned.trials) < -210
    assert abs(tuned.winner.cost + 200.5) < 4 * 10 / math.sqrt(tuned.runs)
    assert tuned.winner.error == pytest.approx(10 / math.sqrt(tuned.runs), rel=0.5)


def test_a_callable_is_tuned():
    tuned = sbm.tune(climber, 1, 30, ranges={"flips": [1, 12]}, trials=6, **SMALL)
    assert tuned.parameters == {"flips": 1}
    assert tuned.algorithm.endswith("test_tuning:climber:flips=1")


def test_settings_that_fail_count_as_the_worst():
    with pytest.warns(UserWarning, match="settings failed.*too low"):
        tuned = sbm.tune(Mine, 1, 20, ranges={"unbounded": (-1, 1)}, trials=8, **SMALL)
    assert all((t.parameters["unbounded"] < 0) == math.isinf(t.cost) for t in tuned.trials)
    assert tuned.parameters["unbounded"] >= 0
    with pytest.raises(sbm.RunError, match="too low"):
        sbm.tune(Mine, 1, 20, ranges={"unbounded": (-2, -1)}, out="none", **SMALL)


@pytest.mark.slow
def test_a_killed_tuning_resumes_to_the_same_result_on_any_workers():
    flags = "tune -a ea:rate=0.5..9 -p 2 -d 60 -r 4 -s 1 --trials 40 --engine ioh -j 2"
    journal = Path("tuned/tuning.json")
    with subprocess.Popen([*COMMAND, *flags.split()], stderr=subprocess.DEVNULL) as process:
        wait_until(journal.exists)
        process.kill()
    assert 0 < len(json.loads(journal.read_text())["measured"]) < 40
    resumed, whole = (
        sbm.tune("ea:rate=0.5..9", 2, 60, runs=4, seed=1, trials=40, jobs=1, out=out)
        for out in ("tuned", "whole")
    )
    assert (resumed.trials, resumed.winner) == (whole.trials, whole.winner)
    with pytest.raises(sbm.InputError, match="runs is 4 there but 5 here"):
        sbm.tune("ea:rate=0.5..9", 2, 60, runs=5)


@pytest.mark.parametrize(
    ("cost", "problem", "at", "message"),
    [("final", 2, 10, "no effect"), ("final", [1, 2], [5, 9], "one"), ("ert", 2, [5, 9], "one")],
)
def test_a_target_that_the_cost_does_not_count_is_refused(cost, problem, at, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.score("ea", problem, 12, cost=cost, at=at)
    with pytest.raises(sbm.InputError, match=message):
        sbm.tune("ea", problem, 12, cost=cost, at=at)
    assert not list(Path().iterdir())


def test_settings_that_contradict_each_other_are_refused():
    with pytest.raises(sbm.InputError, match="only by chance"):
        sbm.tune("ea", 1, 12, cost="final", target=9)
    with pytest.raises(sbm.InputError, match="rate is given twice"):
        sbm.tune("ea:rate=2", 1, 12, ranges={"rate": (0.5, 1)})


def test_the_defaults_are_not_tested_against_themselves():
    tuned = sbm.tune("rls:k=1/9", 1, 20, **SMALL | {"budget": 200})
    assert tuned.setting == {"k": 1} and tuned.p == 1 and not tuned.is_recommended


def test_scores_are_those_of_the_same_runs_in_a_folder():
    settings = {"runs": 12, "budget": 500, "seed": 3, "jobs": 1, "engine": "ioh"}
    costs = {
        cost: sbm.score("ea", 2, 30, cost=cost, at=at, **settings)
        for cost, at in (("auc", [10, 30]), ("ert", 30), ("final", None))
    }
    assert not list(Path().iterdir())
    sbm.run("ea", 2, 30, **settings)
    data = sbm.load("results")
    summary = data.summary(at=[10, 30])
    assert 0 < summary.ps[1] < 1
    assert costs["ert"] == pytest.approx(summary.ERT[1])
    assert costs["final"] == pytest.approx(-data.runs.best_value.mean())
    found = data.improvements
    times = [found[found.value >= t].groupby("run").evaluations.min() for t in (10, 30)]
    ecdf = [sum((each <= t).sum() for each in times) / 24 for t in range(1, 501)]
    assert costs["auc"] == pytest.approx(1 - np.mean(ecdf))


@pytest.mark.parametrize("cost", ["auc", "ert", "final"])
def test_a_setting_that_never_succeeds_costs_more(cost):
    good, bad = (sbm.score(f"rls:k={k}", [1, 2], 16, cost=cost, runs=4, seed=1) for k in (1, 8))
    assert good < bad
    assert math.isinf(bad) is (cost == "ert")


READS = """
import random
import iohnsbm

class Mine(iohnsbm.Rule):
    top: int = 1
    def start(self):
        self.least = int(open("least.txt").read())
    def sample(self, rng, i):
        return self.least + rng.below(self.top)

class Unseeded(Mine):
    def sample(self, rng, i):
        return random.SystemRandom().randint(1, self.top + 1)

class Late(iohnsbm.Landscape):
    def setup(self):
        self.bonus = int(open("bonus.txt").read())
    def value(self, x):
        return x.sum() + self.bonus * x.all()
"""
SHORT = {"runs": 2, "budget": 300, "seed": 1, "jobs": 1, "engine": "ioh"}


def write_code_and_data():
    for name, text in (("mine.py", READS), ("least.txt", "1"), ("bonus.txt", "0")):
        Path(name).write_text(text)


def test_the_users_word_does_not_excuse_an_edited_default():
    write_step()
    edit("r.py", "k: int = 1", "k: int = 3")
    sbm.tune("r.py:Step:k=1..6", 1, 30, trials=3, **SHORT)
    edit("r.py", "k: int = 3", "k: int = 1")
    with pytest.raises(sbm.InputError, match="comes out differently now"):
        sbm.tune("r.py:Step:k=1..6", 1, 30, trials=4, same_code=True, **SHORT)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["least.txt", "bonus.txt"])
def test_a_tuning_repeats_its_runs_even_if_the_user_vouches(file):
    write_code_and_data()
    grid = "mine.py:Mine:top=1..3", "mine.py:Late", 30
    with warnings.catch_warnings(action="error", category=UserWarning):
        first = sbm.tune(*grid, trials=4, **SHORT)
        assert sbm.tune(*grid, trials=5, **SHORT).trials[:4] == first.trials
    before = Path("tuned/tuning.json").read_bytes()
    Path(file).write_text("2")
    with pytest.raises(sbm.InputError, match=r"a run of .* code or data are not the same"):
        sbm.tune(*grid, trials=8, same_code=True, **SHORT)
    assert Path("tuned/tuning.json").read_bytes() == before


@pytest.mark.slow
def test_a_tuning_that_cannot_repeat_its_runs_goes_on():
    write_code_and_data()
    sbm.tune("mine.py:Unseeded:top=1..3", 1, 30, trials=4, **SHORT)
    assert len(sbm.tune("mine.py:Unseeded:top=1..3", 1, 30, trials=5, **SHORT).trials) == 5


BY_INSTANCE = """
def walk(problem, rng, p: float = 0.5):
    more = float(open(f"{problem.meta_data.instance}.txt").read())
    while True:
        problem((rng.random(20) < p + more).astype(int))
"""


@pytest.mark.slow
def test_a_tuning_knows_the_data_files_of_every_instance():
    def tune(trials):
        sbm.tune("w.py:walk:p=0.2..0.6", 1, 20, instance=[1, 2], trials=trials, **SHORT)

    for name, text in {"w.py": BY_INSTANCE, "1.txt": "0", "2.txt": "0"}.items():
        Path(name).write_text(text)
    tune(4)
    Path("2.txt").write_text("0.3")
    with pytest.raises(sbm.InputError, match=r"2\.txt, which it reads, has changed"):
        tune(5)
