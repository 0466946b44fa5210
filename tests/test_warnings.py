"""A warning points at the line of the user who caused it."""

import warnings
from pathlib import Path

import ioh
import pytest
from helpers import DATA, ROOT

import iohnsbm as sbm

HERE = {"jobs": 1, "engine": "ioh", "runs": 1}


def in_an_experiment():
    def solve(problem):
        sbm.GA(crossover="none", crossover_rate=0.9, budget=5)(problem)

    ioh.Experiment(solve, [1], [1], [5], problem_class=ioh.ProblemClass.PBO)()


@pytest.mark.parametrize(
    "action",
    [
        lambda: sbm.GA(crossover="none", crossover_rate=0.9),
        lambda: sbm.run("ga:crossover=none,crossover_rate=0.9", 1, 5, budget=5, **HERE),
        lambda: sbm.run(lambda problem: problem([0] * 5), 1, 5, **HERE),
        lambda: sbm.load(DATA / "cases" / "unlisted-run"),
        in_an_experiment,
    ],
)
def test_a_warning_points_at_the_users_line(action):
    with warnings.catch_warnings(record=True, action="always") as caught:
        action()
    assert {each.filename for each in caught if each.category is UserWarning} == {__file__}


def test_only_one_module_issues_warnings():
    sources = Path(ROOT, "iohnsbm").rglob("*.py")
    assert [each.name for each in sources if "warnings.warn(" in each.read_text("utf-8")] == [
        "warning.py"
    ]
