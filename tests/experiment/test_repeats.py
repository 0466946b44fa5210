"""Stored runs are the test of whether users' code is still the same."""

import os
import sys
import types
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import contents, in_process, logging, pbo, wrapped
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.core.solver import plan_for
from iohnsbm.experiment.grid.problems import sources_from
from iohnsbm.experiment.grid.repeats import first_difference, start_of
from iohnsbm.problems.traits import traits_of

pytestmark = pytest.mark.filterwarnings("ignore:.*which the folder does not keep")
HERE = {"jobs": 1, "engine": "ioh"}
SMALL = HERE | {"seed": 1, "runs": 2, "budget": 200}
CODE = """
import os, random
import numpy as np
import iohnsbm

def number(name):
    return float(open(name).read())

class P(iohnsbm.Landscape):
    def value(self, x):
        return {factor} * x.sum()

class Reads(iohnsbm.Landscape):
    def setup(self):
        self.bonus = number("k.txt")
    def value(self, x):
        return x.sum() + self.bonus * (x.sum() == self.n - 1)

class Hidden(iohnsbm.Rule):
    def sample(self, rng, i):
        return 1 + rng.below(int(os.environ["TOP"]))

class Noisy(iohnsbm.Landscape):
    def value(self, x):
        return {factor} * x.sum() + (not x.all()) * np.random.random() / 2
    def best_value(self):
        return {factor} * self.n

class RarelyNoisy(iohnsbm.Landscape):
    def value(self, x):
        return x.sum() + (x.sum() >= self.n - 1) * np.random.random() * (x.size > 50)

class SeededNoise(iohnsbm.Landscape):
    def setup(self):
        self.rng, self.size = np.random.default_rng(self.instance), number("k.txt")
    def value(self, x):
        return x.sum() + self.size * self.rng.random()

class Unseeded(iohnsbm.Rule):
    def sample(self, rng, i):
        return random.randint(1, 3)
"""


def write(factor=1, k=1):
    Path("own.py").write_text(CODE.format(factor=factor))
    Path("k.txt").write_text(str(k))


def refused(match, *grid, **more):
    before = contents("results")
    with pytest.raises(sbm.InputError, match=f"{match}.*--replace"):
        sbm.run(*grid, **HERE | more)
    assert contents("results") == before


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "edit"), [("P", {"factor": 100}), ("Reads", {"k": 0.5})])
@pytest.mark.parametrize(
    "growth", [{"dimension": 42}, {"instance": 2}, {"algorithm": "ea", "dimension": 42}, {}]
)
def test_a_changed_problem_is_refused_wherever_the_folder_grows(problem, edit, growth):
    write()
    sbm.run("rls", f"own.py:{problem}", 40, **SMALL)
    write(**edit)
    refused("unlike runs", **growth)
    sbm.run(**growth, replace=True, **HERE)
    sbm.run("rls", f"own.py:{problem}", 40, out="fresh", **SMALL)
    sbm.run(**growth, out="fresh", **HERE)
    assert contents("results/runs") == contents("fresh/runs")


@pytest.mark.parametrize("folder", ["mine", "my-packages"])
def test_an_edited_helper_is_refused_in_a_folder_of_any_name(folder, monkeypatch):
    Path(folder).mkdir()
    monkeypatch.chdir(folder)
    blind = "def blind(problem, rng):\n    while True: problem(rng.binomial(1, helper.bias(), 12))"
    Path("a.py").write_text(f"import helper\n{blind}")
    Path("helper.py").write_text("def bias(): return 0.5")
    sbm.run("a.py:blind", 1, 12, **SMALL)
    Path("helper.py").write_text("def bias(): return 0.1")
    refused("unlike runs", runs=4)
    refused("unlike runs", "a.py:blind", dimension=12)


@pytest.mark.parametrize("problem", ["OneMax", "own.py:P"])
def test_a_change_that_only_the_runs_show_is_refused_and_replaced_everywhere(problem, monkeypatch):
    write()
    monkeypatch.setenv("TOP", "1")
    sbm.run(["own.py:Hidden", "rls"], problem, 10, **SMALL | {"log_parameters": True})
    monkeypatch.setenv("TOP", "3")
    more = {"log_parameters": True}
    refused(r"run 1 of \(1\+1\) Hidden on .* comes out differently", "own.py:Hidden", 2, 12, **more)
    sbm.run("own.py:Hidden", 2, 12, replace=True, **SMALL | more)
    sbm.run(["own.py:Hidden", "rls"], problem, 10, out="fresh", **SMALL | more)
    sbm.run("own.py:Hidden", 2, 12, out="fresh", **SMALL | more)
    assert contents("results/runs") == contents("fresh/runs")


def test_solved_runs_are_not_kept_for_a_larger_budget_if_the_code_has_changed(monkeypatch):
    monkeypatch.setenv("TOP", "1")
    write()
    sbm.run("own.py:Hidden", 1, 8, **SMALL)
    assert sbm.run(budget=300, replace=True, **HERE).computed == 0
    monkeypatch.setenv("TOP", "2")
    assert sbm.run(budget=400, replace=True, **HERE).computed == 2


def test_a_changed_data_file_that_shows_in_no_run_is_warned_of():
    write()
    sbm.run("rls", "own.py:Reads", 200, **SMALL)
    write(k=0.5)
    with pytest.warns(UserWarning, match="k.txt, which Reads reads, changed .* add --replace"):
        assert sbm.run(**HERE).computed == 0
    assert sbm.run(replace=True, **HERE).computed == 2


@pytest.mark.parametrize(
    ("grid", "name"),
    [(("rls", "own.py:Noisy"), "Noisy"), (("own.py:Unseeded", 1), r"\(1\+1\) Unseeded")],
)
def test_code_that_cannot_repeat_its_runs_is_recorded_and_still_grows(grid, name):
    write()
    for more, computed in (({}, 2), ({"runs": 3}, 1), ({"dimension": 9}, 2)):
        with pytest.warns(UserWarning, match=f"^{name} does not repeat its runs") as caught:
            assert sbm.run(*grid, **{"dimension": 8} | SMALL | more).computed == computed
        assert len(caught) == 1
    assert "does not repeat its runs" in in_process("status", "results").stdout
    with pytest.warns(UserWarning, match="does not repeat"):
        outcome = sbm.run(budget=300, replace=True, **HERE)
    assert outcome.computed == 5  # keeping the solved ones would raise their share
    assert outcome.rows[0].successes


@pytest.mark.filterwarnings("ignore:.*does not repeat")
def test_an_edited_noisy_problem_is_refused_in_a_new_dimension():
    write()
    sbm.run("rls", "own.py:Noisy", 8, **SMALL)
    write(factor=2)
    refused("noisy Noisy was edited", dimension=9)


@pytest.mark.filterwarnings("ignore:.*does not repeat")
def test_a_noisy_problem_is_refused_after_an_edit_of_a_constant_but_not_of_a_comment():
    def write_with(line):
        Path("own.py").write_text(CODE.format(factor="FACTOR") + line)

    write_with("FACTOR = 1")
    sbm.run("rls", "own.py:Noisy", 8, **SMALL)
    write_with("FACTOR = 1  # or more")
    assert sbm.run(runs=3, **HERE).computed == 1
    write_with("FACTOR = 100")
    refused("noisy Noisy was edited", runs=4)


def test_noise_that_only_shows_late_is_not_taken_for_an_edit():
    write()
    with warnings.catch_warnings(action="error"):
        sbm.run("rls", "own.py:RarelyNoisy", 400, **SMALL | {"budget": 5000})
    with pytest.warns(UserWarning, match="RarelyNoisy does not repeat its runs"):
        assert sbm.run(runs=3, **HERE).computed == 1
    assert "does not repeat" in repr(sbm.status("results"))


@pytest.mark.filterwarnings("error:.*does not repeat")
def test_seeded_noise_repeats_and_so_shows_a_change():
    write()
    sbm.run("rls", "own.py:SeededNoise", 8, **SMALL)
    assert sbm.run(runs=3, **HERE).computed == 1
    write(k=2)
    refused("k.txt, which SeededNoise reads, changed", runs=4)


WAITED = []


def expensive(dimension):
    return wrapped(
        lambda x: WAITED.append(float(os.environ["COST"])) or 1.0 * sum(x), "dear", dimension
    )


def walk(problem, rng):
    while True:
        problem(rng.integers(0, 2, problem.meta_data.n_variables))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["rls", "sa", walk])
@pytest.mark.parametrize("cost", [0.01, 0.3, 30])
def test_the_checks_of_an_expensive_objective_end_after_two_seconds(algorithm, cost, monkeypatch):
    """The clock only moves when the objective is called."""
    monkeypatch.setenv("COST", "0")
    sbm.run(algorithm, expensive, [8, 9, 10], **SMALL | {"runs": 5, "budget": 300})
    monkeypatch.setenv("COST", str(cost))
    clock = types.SimpleNamespace(monotonic=lambda: sum(WAITED), perf_counter=lambda: sum(WAITED))
    for module in ("repeats", "cells", "identity"):
        monkeypatch.setattr(sys.modules[f"iohnsbm.experiment.grid.{module}"], "time", clock)
    spent, check = [], sbm.experiment.users_code.evidence.Evidence.check

    def timed(*arguments):
        start = sum(WAITED)
        check(*arguments)
        spent.append(sum(WAITED) - start)

    monkeypatch.setattr(sbm.experiment.users_code.evidence.Evidence, "check", timed)
    with warnings.catch_warnings(action="ignore"):  # WAITED is among the problem's data
        sbm.run(algorithm, expensive, 8, **SMALL | {"runs": 5, "budget": 300})
    assert 1 <= spent[0] <= 2 + cost if cost < 2 else spent == [0]


@given(st.sampled_from([sbm.RLS, sbm.VarEA, sbm.SuccessLambdaEA, sbm.GA]), st.integers(1, 150))
def test_the_start_of_a_run_matches_it_and_no_other(kind, cutoff):
    (source,) = sources_from("OneMax")
    plan = logging(plan_for(kind(seed=1, budget=120), traits_of(pbo(1, 30)), 1))
    whole, other = (start_of(replace(plan, run=run), source) for run in (1, 2))
    start = start_of(replace(plan, cutoff=min(cutoff, 120)), source)
    assert not first_difference(whole, start) and not first_difference(start, whole)
    assert not first_difference(whole.shortened(1 + cutoff // 10 + 1), start)
    assert cutoff < 20 or 0 < first_difference(other, start) <= cutoff


def test_a_change_that_was_warned_of_can_still_be_replaced_after_growing():
    write()
    sbm.run("rls", "own.py:Reads", 200, **SMALL)
    write(k=0.5)
    with pytest.warns(UserWarning, match="add --replace"):
        sbm.run(runs=3, **HERE)
    sbm.run(runs=4, **HERE)
    assert "has runs from before k.txt, which Reads reads, changed" in repr(sbm.status("results"))
    assert sbm.run(replace=True, **HERE).computed == 4
    assert "from before" not in repr(sbm.status("results"))
    assert sbm.run(replace=True, **HERE).computed == 0


BY_PROBLEM = """
import os
def climb(problem, rng):
    number = problem.meta_data.problem_id
    p = float(os.environ.get(f"P{number}") or open(f"f{number}.txt").read())
    while True:
        problem((rng.random(16) < p).astype(int))
"""


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_data_files_of_every_cell_are_recorded(jobs):
    Path("a.py").write_text(BY_PROBLEM)
    for number in (1, 2, 3):
        Path(f"f{number}.txt").write_text("0.5")
    with pytest.warns(UserWarning, match="reads f1.txt, f2.txt and f3.txt"):
        sbm.run("a.py:climb", "1-3", 16, **SMALL | {"jobs": jobs})
    with warnings.catch_warnings(action="error"):
        sbm.run(problem=2, runs=3, **HERE)
    Path("f2.txt").write_text("0.500000001")
    with pytest.warns(UserWarning, match="f2.txt, which climb reads, changed"):
        sbm.run(problem=2, runs=4, **HERE)


@pytest.mark.slow
@pytest.mark.parametrize("is_named", [True, False])
def test_every_cell_that_grows_is_repeated(is_named, monkeypatch):
    monkeypatch.setattr("iohnsbm.experiment.grid.repeats.SECONDS", 600)
    Path("a.py").write_text(BY_PROBLEM)
    for number in range(1, 26):
        monkeypatch.setenv(f"P{number}", "0.5")
    sbm.run("a.py:climb", "1-25", 16, **SMALL | {"runs": 1, "budget": 20})
    for number in (9, 24):
        with monkeypatch.context() as patch:
            patch.setenv(f"P{number}", "0.9")
            refused("comes out differently", problem=number if is_named else None, runs=2)


def test_code_for_which_no_time_was_left_is_named(monkeypatch, capsys):
    write()
    sbm.run("rls", "own.py:P", 8, **SMALL)
    monkeypatch.setattr("iohnsbm.experiment.grid.repeats.SECONDS", 0)
    sbm.run(runs=3, **HERE)
    assert "P was not held against its stored runs" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*does not repeat")
def test_a_problems_late_noise_does_not_end_the_checks_of_a_steady_rule(monkeypatch):
    write()
    monkeypatch.setenv("TOP", "1")
    sbm.run("own.py:Hidden", "own.py:RarelyNoisy", 400, **SMALL | {"budget": 5000})
    sbm.run(runs=3, **HERE)
    assert "does not repeat" in repr(sbm.status("results"))
    sbm.run(problem="OneMax", **HERE)
    monkeypatch.setenv("TOP", "5")
    refused("comes out differently", problem="OneMax", runs=4)


@pytest.mark.parametrize("edit", ["k.txt", "own.py", None])
def test_shards_that_had_other_files_are_not_joined_in_silence(edit):
    write()
    sbm.run("rls", "own.py:Reads", 200, shard="1/2", out="a", **SMALL)
    text = Path("own.py").read_text() + "# a comment"
    Path("own.py").write_text(text.replace("- 1)", "- 2)") if edit == "own.py" else text)
    Path("k.txt").write_text("2" if edit == "k.txt" else "1")
    sbm.run("rls", "own.py:Reads", 200, shard="2/2", out="b", **SMALL)
    with warnings.catch_warnings(record=True, action="always") as caught:
        sbm.load("a", "b")
    for said in (in_process("pack", "a", "b").stderr, str([each.message for each in caught])):
        assert f"Reads had another {edit} in b than in a" in said if edit else "unlike" not in said
