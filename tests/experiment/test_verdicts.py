"""Which runs count, and what the commands conclude from them."""

import errno
import io
import json
import math
import shutil
import warnings
from pathlib import Path

import numpy as np
import objectives
import pytest
from helpers import Z, contents

import iohnsbm as sbm
from iohnsbm.cli import main
from iohnsbm.support import lock
from iohnsbm.support.console import Console
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.tuning.costs import COSTS, p_value

SMALL = {"seed": 1, "jobs": 1, "engine": "ioh"}


@pytest.mark.parametrize("bare", [False, True])
def test_the_longer_run_counts_whatever_the_order(bare):
    for out, budget, runs in (("short", 300, 6), ("long", 5000, 5), ("whole", 5000, 5)):
        sbm.run("rls", 1, 100, runs=runs, budget=budget, out=out, **SMALL)
    paths = ["short", "long"]
    if bare:  # without our records, the lines must tell
        paths = [shutil.copytree(f"{path}/runs", f"{path}-bare") for path in paths]
    for order, out in ((paths, "one"), (paths[::-1], "other")):
        sbm.report(order, out=out, figures="none", quiet=True)
    assert contents("one") == contents("other")
    assert "longer runs with the same seeds" in Path("one/index.html").read_text(encoding="utf-8")
    with pytest.warns(UserWarning):
        counted = sbm.load(paths).runs.evaluations.tolist()
    assert counted[:5] == sbm.load("whole").runs.evaluations.tolist() and len(counted) == 6


def test_cells_that_never_started_stay_missing():
    Path("broken").touch()
    with pytest.raises(sbm.RunError):
        sbm.run(["rls", "ea", "var"], objectives.fails_on_demand, 8, budget=40, **SMALL)
    sbm.run("rls", 1, 8, budget=40, **SMALL)
    with pytest.warns(UserWarning, match="27 runs are still missing"):
        sbm.load("results")


@pytest.mark.parametrize("limit", [{"budget": 500}, {"target": "0.8n"}])
def test_a_forgotten_limit_is_warned_of(limit):
    sbm.run("rls", 1, 20, **SMALL, **limit)
    with pytest.warns(UserWarning, match="have the (budget 500|target 0.8n).*n = 40, gets"):
        sbm.run("rls", 1, 40, **SMALL)
    with warnings.catch_warnings(action="error"):
        sbm.run("rls", 1, 30, **SMALL, **limit)


class Single(sbm.Rule):
    def sample(self, rng, i):
        return 1


def test_a_users_rule_has_its_lambda_in_the_frame():
    sbm.run({"a": Single, "b": "ghc"}, 1, 8, runs=1, **SMALL)
    first, second = sbm.load("results").runs.lambda_
    assert first == 1 and math.isnan(second)


def test_no_winner_is_named_among_equals():
    assert "Best: 20, by 2 of the 2 algorithms" in repr(sbm.run(["ea", "rls"], 1, 20, **SMALL))


def test_infeasible_points_are_called_so():
    with pytest.warns(UserWarning, match="no feasible point"):
        outcome = sbm.run(["random", "rls"], 2100, runs=2, budget=6000, **SMALL)
    assert [row.infeasible for row in outcome.rows] == [2, 0]
    assert "(2 infeasible)" in repr(outcome)
    with pytest.warns(UserWarning, match="infeasible points"):
        sbm.load("results").summary()


@pytest.mark.slow
def test_a_winner_that_lost_is_not_recommended(capsys):
    for algorithm, out, is_good in (
        ("rls:k=4..8", "lost", False),
        ("ea:rate=0.05..0.1", "won", True),
    ):
        tuned = sbm.tune(algorithm, 1, 60, trials=2, budget=800, out=out, **SMALL)
        assert ("To use it" in capsys.readouterr().out) == tuned.is_recommended == is_good
        assert tuned.p < 0.05


@pytest.mark.slow
def test_rare_successes_do_not_make_equal_settings_differ():
    rng, cost, count = np.random.default_rng(1), COSTS["ert"], 150

    def runs(chance):
        success = rng.random(30) < chance
        times = np.where(success, rng.integers(1, 1000, 30), 1000)
        return [np.column_stack([times, success, np.full(30, 0.5 / 30)])]

    false_alarms = sum(p_value(cost, runs(0.04), runs(0.04)) < 0.05 for _ in range(count))
    assert false_alarms / count < 0.05 + Z * math.sqrt(0.05 * 0.95 / count)
    assert p_value(cost, runs(0), runs(0.6)) < 0.05
    assert cost.error(runs(0)) == math.inf > cost.error(runs(0.6))


CALLABLE = """
FLIPS = {}
def walk(problem, rng, k=1):
    while True:
        problem(rng.binomial(1, 0.1 * k * FLIPS, problem.meta_data.n_variables))
"""


def test_a_tuning_notices_an_edited_constant():
    def tune():
        sbm.tune("walker.py:walk:k=1..3", 1, 10, trials=2, runs=1, budget=20, **SMALL)

    Path("walker.py").write_text(CALLABLE.format(1))
    tune()
    tune()
    Path("walker.py").write_text(CALLABLE.format(2))
    with pytest.raises(sbm.InputError, match="a constant that it uses, was edited"):
        tune()


def test_a_tuning_says_when_optuna_takes_another_path():
    def tune():
        sbm.tune("ea:rate=1..3", 1, 10, trials=2, runs=1, budget=20, **SMALL)

    tune()
    stored = json.loads(Path("tuned/tuning.json").read_text())
    stored["measured"] = {f"{key}1": pair for key, pair in stored["measured"].items()}
    files = OwnedFiles(Path("tuned"), Path("tuned/.tuning.json.manifest"))
    files.stage("tuning.json", [json.dumps(stored | {"optuna": "4.0"}).encode()])
    files.commit()
    with pytest.warns(UserWarning, match="from trial 1 on, Optuna .* other settings than 4.0"):
        tune()


def test_a_file_system_without_locks_is_named(monkeypatch):
    monkeypatch.setattr(lock, "_try_to_lock", lambda _: False)
    with pytest.raises(sbm.InputError, match="has no file locks"):
        sbm.run("rls", 1, 8)


def test_windows_words_for_a_closed_pipe_and_an_open_file(monkeypatch, capsys):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", Closed())
        Console().say("nobody reads this")

    def refuse(*_):
        error = PermissionError(errno.EACCES, "Access is denied")
        error.winerror = 5
        raise error

    monkeypatch.setattr(Path, "replace", refuse)
    assert main(["run", "-a", "rls", "-p", "1", "-d", "8", "-j", "1"]) == 1
    assert "open in another program" in capsys.readouterr().err
