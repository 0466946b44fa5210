"""When a tuning recommends its winner, and when it says that it may not go on as before."""

import html
import json
import math
from pathlib import Path

import numpy as np
import pytest
from helpers import Z

import iohnsbm as sbm
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.tuning.costs import COSTS, p_value
from iohnsbm.tuning.space import space_of

SMALL = {"seed": 1, "jobs": 1, "engine": "ioh"}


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
        return [np.column_stack([times, success, np.full(30, 2 * 30 * 1000)])]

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
    with pytest.raises(sbm.InputError, match=r"walker\.py was edited"):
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


@pytest.mark.parametrize(
    ("algorithm", "winner", "ending"),
    [
        ("ea:rate=1..3", {"rate": 2.95}, "better value."),
        ("ea:rate=1..3", {"rate": 2.8}, ""),
        ("ea:rate=0.01..10", {"rate": 0.013}, "better value."),
        ("ea:rate=0.01..10", {"rate": 0.1}, ""),
        ("rls:k=1..8", {"k": 1}, "not valid."),
        ("rls:k=1..8", {"k": 2}, ""),
        ("var:F=0.5..1", {"F": 0.99}, "not valid."),
        ("ea:lambda=5/2/9", {"lambda_": 2}, "better value."),
        ("ea:lambda=5/2/9", {"lambda_": 5}, ""),
        ("var:variant=published/pseudocode", {"variant": "published"}, ""),
        ("sweeps:mutation=ea:rate=1..3", {"mutation:rate": 1.0}, "better value."),
    ],
)
def test_what_counts_as_the_edge_of_a_range(algorithm, winner, ending):
    said = list(space_of(algorithm, None).edges(winner))
    assert [each.endswith(ending) for each in said] == [True] * bool(ending)


def test_a_winner_at_the_edge_is_named(capsys):
    tuned = sbm.tune("rls:k=3..5", 1, 30, trials=8, budget=500, **SMALL)
    for text in (capsys.readouterr().out, html.unescape(tuned.report.read_text(encoding="utf-8"))):
        assert "The winner's k=3 lies at the edge of the range 3..5, so a wider" in text
