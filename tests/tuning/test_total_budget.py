"""Tuning within a total budget, and ranges inside a nested rule."""

import pytest
from helpers import in_process, wrapped

import iohnsbm as sbm
from iohnsbm.tuning.space import space_of

CALLS = []


def counted(n):
    return wrapped(lambda x: CALLS.append(1) or float(sum(x[: n // 2])), "counted", n)


def walk(problem, rng, flips=1):
    while True:
        problem(rng.integers(0, 2, problem.meta_data.n_variables))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "total", "more"),
    [
        ("ea:rate=0.5..3", 1300, {}),
        ("ea:rate=0.5..3", 9000, {"runs": 3, "instance": 1}),
        (walk, 6000, {"ranges": {"flips": (1, 5)}}),
    ],
)
def test_the_objective_is_called_no_more_than_the_total_budget(algorithm, total, more):
    CALLS.clear()
    settings = {"budget": 100, "total_budget": total, "seed": 1, "jobs": 1, "engine": "ioh"} | more
    tuned = sbm.tune(algorithm, counted, 20, **settings)
    checks = 64 + 300 * callable(algorithm)
    assert 0.7 * total < tuned.evaluations + checks
    assert len(CALLS) - checks <= tuned.evaluations <= len(CALLS) <= total
    CALLS.clear()
    again = sbm.tune(algorithm, counted, 20, **settings)
    assert (again.trials, again.evaluations) == (tuned.trials, tuned.evaluations)


@pytest.mark.slow
def test_runs_that_end_early_leave_their_budget_to_more_trials():
    tuned = sbm.tune("ea", 1, 10, budget=1000, total_budget=12_000, seed=1, jobs=1)
    assert len(tuned.trials) > 12
    assert tuned.evaluations <= 12_000


def test_a_total_budget_that_is_too_small_names_one_that_will_do():
    line = [
        "tune",
        "-a",
        "ea",
        "-p",
        "1",
        "-d",
        "30",
        "-b",
        "50",
        "-s",
        "1",
        "-j",
        "1",
        "--trials",
        "9",
        "--total-budget",
    ]
    assert "give 400 or more" in in_process(*line, 200).stderr
    done = in_process(*line, 400)
    assert "took 400 evaluations in all" in done.stdout
    assert "did not allow all 9 trials" in done.stdout
    assert "total budget is 400 there" in in_process(*line, 500).stderr


def test_ranges_inside_a_nested_rule():
    text = "ga:mu=2..10,mutation=ea:rate=0.5..3"
    tuned = sbm.tune(text, 1, 12, trials=4, runs=1, budget=60, seed=1, jobs=1)
    rates = {trial.parameters["mutation:rate"] for trial in tuned.trials}
    assert len(rates) == 4
    assert all(0.5 <= rate <= 3 for rate in rates)
    assert sbm.GA(**tuned.parameters).mutation.rule.rate in rates
    sbm.run(tuned.algorithm, 1, 12, runs=1, jobs=1)


@pytest.mark.parametrize(
    ("text", "searched"),
    [
        ("sweeps:mutation=var:r_init=2:F=0.5/0.9", {"mutation:F": "0.5/0.9"}),
        ("ga:mutation=ea:rate=2/var", {"mutation": "ea:rate=2/var"}),
        ("ga:mutation=rls/ea:rate=2", {"mutation": "rls/ea:rate=2"}),
        ("rls:survival=plus/comma", {"survival": "plus/comma"}),
    ],
)
def test_choices_inside_a_rule_and_among_rules(text, searched):
    assert {name: str(each) for name, each in space_of(text, None).searched.items()} == searched
