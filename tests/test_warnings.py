"""A warning points at the line of the user who caused it."""

import warnings
from pathlib import Path

import ioh
import pytest
from helpers import DATA, ROOT, pbo

import iohnsbm as sbm

HERE = {"jobs": 1, "engine": "ioh", "runs": 1}


def used_problem():
    problem = pbo(1, 5)
    problem([0] * 5)
    return problem


def in_an_experiment():
    def solve(problem):
        problem([0] * 5)
        sbm.RLS()(problem)

    ioh.Experiment(solve, [1], [1], [5], problem_class=ioh.ProblemClass.PBO)()


@pytest.mark.parametrize(
    "action",
    [
        lambda: sbm.RLS()(used_problem()),
        lambda: setattr(sbm.VarEA(), "f", 0.9),
        lambda: sbm.VarEA(lambda_="2.000"),
        lambda: sbm.run("rls", 1, "5.000", **HERE),
        lambda: sbm.run("rls", "w-model", 9, instance=11, **HERE),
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
