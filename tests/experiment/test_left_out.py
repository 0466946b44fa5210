"""What a command leaves out comes from its folder."""

import pytest
from helpers import contents, in_process

import iohnsbm as sbm

HERE = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}
SETTINGS = {"budget": "9n", "target": "0.8n", "runs": 3, "instance": [2, 3]}


def limits():
    return {(c.algorithm, c.dimension): (c.budget, c.target) for c in sbm.status("results").cells}


@pytest.mark.parametrize(
    "grid",
    [
        ("ea", "OneMax", 10),
        ("ea", 1, [10, 20]),
        ("rls", "f1", 20),
        ("ea", None, None),
        ("ea", None, 20),
        (None, 1, 20),
    ],
)
@pytest.mark.parametrize("repeated", [None, *SETTINGS])
def test_it_is_as_if_they_were_typed_again(grid, repeated):
    for out in ("results", "typed"):
        sbm.run("rls", 1, 10, out=out, **SETTINGS, **HERE)
    sbm.run(*grid, **{name: SETTINGS[name] for name in SETTINGS if name == repeated}, **HERE)
    sbm.run(*grid, out="typed", **SETTINGS, **HERE)
    assert contents("results/runs") == contents("typed/runs")


@pytest.mark.parametrize("problem", [1, None])
def test_a_trial_in_one_dimension_sets_nothing_for_another(problem):
    for out in ("results", "without"):
        sbm.run("rls", 1, 10, budget=20, runs=2, out=out, **HERE)
        sbm.run("rls", 1, 20, out=out, **SETTINGS, **HERE)
    sbm.run("ea", 1, 10, **HERE)
    for out in ("results", "without"):
        sbm.run("ea", problem, [10, 20], out=out, **HERE)
    assert contents("results/runs") == contents("without/runs")


def test_it_says_so_if_instances_get_other_numbers_of_runs():
    sbm.run("rls", 1, 10, **SETTINGS, **HERE)
    sbm.run(instance=2, runs=5, **HERE)
    assert "--runs 3 or 5" in in_process("run", "-a", "ea", "--dry-run").stderr


def test_the_command_says_what_it_takes():
    sbm.run("rls", 1, 10, **SETTINGS, **HERE)
    for more in (["--dry-run"], []):
        done = in_process("run", "-a", "ea", "-p", 1, "-d", 10, "--runs", 2, "-j", 1, *more)
        assert "From the folder: --budget 9n, --instance 2 3, --target 0.8n." in done.stderr


def test_a_new_problem_takes_all_but_the_target():
    sbm.run("rls", 1, 10, **SETTINGS, **HERE)
    assert sbm.run("ea", 2, 20, **HERE).computed == 6
    assert limits()["(1+1) EA_>0", 20] == (180, None)


def test_a_solvers_own_settings_and_the_defaults_can_be_asked_for():
    sbm.run("rls", 1, 10, **SETTINGS, **HERE)
    sbm.run(sbm.VarEA(budget=7, target=3, name="own"), 1, 10, **HERE)
    with pytest.raises(sbm.InputError, match="the budgets 7 and 9n; say with --budget"):
        sbm.run("ea", 1, 10, **HERE)
    sbm.run("rls", 1, 10, budget="default", target="none", replace=True, **HERE)
    assert limits() == {("own", 10): (7, 3), ("RLS", 10): (10_000, None)}


@pytest.mark.parametrize("replace", [True, False])
def test_a_formula_is_kept_as_typed_even_if_its_value_is_the_stored_one(replace):
    sbm.run("rls", 1, 10, budget=100, target=5, runs=1, **HERE)
    sbm.run(budget="n^2", target="n/2", replace=replace, **HERE)
    sbm.run(dimension=20, **HERE)
    assert limits()["RLS", 20] == (400, 10)


def test_the_settings_hold_after_all_runs_were_removed():
    sbm.run("rls", 1, 30, target=25, budget=70, runs=4, instance="2-3", jobs=1)
    sbm.remove("results", algorithm="rls")
    sbm.run("ea", 1, 30, jobs=1)
    (cell,) = sbm.status("results").cells
    assert (cell.target, cell.budget, cell.done, cell.instances) == (25, 70, 8, (2, 3))
