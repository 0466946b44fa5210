"""Input that can be read in two ways, and values that floats or logs would lose."""

import math
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import contents, in_process, pbo, rows, wrapped

import iohnsbm as sbm

HERE = {"seed": 1, "jobs": 1, "quiet": True}


@pytest.mark.parametrize(
    ("flags", "ways"),
    [
        ("-a ea:rate=1/2", ["rate=0.5", "rate=1.0/2"]),
        ("-a ga:mutation=ea:rate=1/2", ["decimals", "var:F=0.9/var:F=0.95"]),
        ("-p w-model:dummy=1/2", ["dummy=0.5", "dummy=1.0/2"]),
        ("--budget 10.000", ["write 10 or 10000"]),
        ("--budget 10.000n", ["write 10 or 10000"]),
        ("--target 1.000", ["write 1 or 1000"]),
        ("-d 1.000", ["write 1 or 1000"]),
        ("--target 1/2n", ["write 1/(2*n) or 1/2*n"]),
        ("--budget 5n2", ["write 5n^2 or 5n*2"]),
        ("--budget 3n+sqrtn/2+1", ["write 3n+sqrt(n/2)+1 or 3n+sqrt(n)/2+1"]),
        ("-d 10000 --target 6.666", ["write 6666 or 6.6660"]),
        ("-a ea:rate=1.5/100", ["rate=0.015", "rate=1.5/100.0"]),
        ("-a ea:rate=4/2", ["rate=2 ", "rate=4.0/2"]),
        ("--budget 2^2n", ["^(2*n)", "^2*n"]),
        ("--budget " + "n+" * 3000 + "n", ["200 characters"]),
        ("-a policy:strengths=" + "+".join(["1x9999999"] * 60), ["length of strengths"]),
        ("-p w-model --instance 1-15", ["instance 11", "backwards"]),
        ("-a ga:crossover_rate=0.9", ["set crossover="]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_it_is_refused_before_any_run(flags, ways):
    usual = {"-a": "rls", "-p": "1", "-d": "10"}
    rest = [word for pair in usual.items() if pair[0] not in flags.split() for word in pair]
    done = in_process("run", *flags.split(), *rest)
    assert done.returncode == 2
    assert all(way in done.stderr for way in ways), done.stderr
    assert not Path("results").exists()


def test_a_flag_without_an_annotation_is_read_as_one():
    Path("mine.py").write_text("def ones(problem, all=True): problem([int(bool(all))] * 5)")
    sbm.run("mine.py:ones:all=no", 1, 5, runs=1, budget=1, jobs=1)
    assert list(sbm.load("results").runs.best_value) == [0]


def test_a_folders_target_with_three_decimals_holds():
    sbm.run("rls", 1, 2000, target=1.125, runs=1, jobs=1)
    sbm.run("ea", jobs=1)
    assert list(sbm.load("results").runs.evaluations) == [1, 1]


@pytest.mark.parametrize(
    ("action", "advice"),
    [
        (lambda: sbm.run("rls", 1, 5, out=None), 'out="results"'),
        (lambda: sbm.RLS()(pbo(1, 5), budget=100), r"RLS\(budget=...\)\(problem\)"),
        (lambda: sbm.RLS()(pbo(1, 5), 100), r"RLS\(budget=...\)\(problem\)"),
        (lambda: [*sbm.RLS()(pbo(1, 5))], "result.y, result.x"),
        (lambda: sbm.score("rls", 1, 30, target=25, at=30), "beyond the target 25"),
        (lambda: setattr(sbm.RLS(), "budegt", 5), "did you mean budget"),
        (lambda: sbm.maximize(sum, 5, algorithm="sa", seconds=1), "cools over its budget"),
        (lambda: sbm.RLS()(ioh.problem.WModelOneMax(11, 9)), "backwards"),
    ],
)
def test_a_message_says_what_to_write(action, advice):
    with pytest.raises(sbm.InputError, match=advice):
        action()


def test_a_problem_that_was_not_reset_is_refused_unless_the_run_is_to_go_on():
    solver, problem = sbm.VarEA(seed=1, budget=20), pbo(1, 50)
    first = solver(problem)
    with pytest.raises(sbm.InputError, match=r"problem\.reset"):
        solver(problem)
    assert problem.state.evaluations == 20
    assert solver(problem, x0=first.x).run == 2


def test_ask_and_tell_needs_the_raw_values_of_a_transformed_instance():
    problem = pbo(1, 9, instance=2)
    search = sbm.RLS().ask_tell(problem)
    with pytest.raises(sbm.InputError, match=r"tell\(values, raw\)"):
        search.tell(problem(search.ask().tolist()))


class Generated:
    def __init__(self, budget=10000, dim=10, n=3):
        self.dim, self.n = dim, n

    def __call__(self, problem):
        problem([1] * (self.dim - self.n) + [0] * (40 - self.dim + self.n))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_dim_gets_the_dimension_unless_it_is_typed():
    algorithms = Generated, f"{__file__}:Generated:dim=20"
    assert [row.best for row in sbm.run(algorithms, 1, 40, runs=1, **HERE).rows] == [37, 17]


class Late(sbm.StandardEA.rule):
    def sample(self, rng, i):
        return 1 if self.parent_value == self.n // 2 else super().sample(rng, i)


def test_exact_refuses_a_variant_that_states_nothing():
    with pytest.raises(sbm.InputError, match="Late has its own sample"):
        sbm.exact(Late, 1, 1000)


class Misstated(sbm.StandardEA.rule):
    def sample(self, rng, i):
        return 1 if self.parent_value >= self.n - 2 else super().sample(rng, i)

    def strength_probabilities(self, i):
        return super().strength_probabilities(i)


def test_exact_sees_a_wrong_statement_at_the_last_values():
    with pytest.raises(sbm.InputError, match="does not follow"):
        sbm.exact(Misstated, 1, 1000)


def binary_value(x):
    return int("".join(map(str, x)), 2)


def test_integers_that_a_float_cannot_hold_are_refused():
    actions = (
        lambda: sbm.maximize(binary_value, 100, seed=1, algorithm="rls"),
        lambda: sbm.RLS(seed=1)(wrapped(binary_value, "BinVal", 100)),
    )
    for action in actions:
        with pytest.raises(sbm.InputError, match="compared as floats"):
            action()
    assert sbm.maximize(binary_value, 53, seed=1, algorithm="rls").x.all()
    assert sbm.RLS(seed=1, budget=999)(wrapped(lambda x: 1e30 * sum(x), "Large", 20)).x.all()


class Scaled(sbm.Landscape):
    scale: float = 1
    offset: float = 0

    def value(self, x):
        return self.offset + self.scale * x.sum()


@pytest.mark.parametrize("settings", ["scale=1e-12", "scale=1e-12,offset=1", "scale=2e-10"])
def test_gains_that_the_logs_would_lose_are_refused(settings):
    with pytest.raises(sbm.RunError, match="ten decimals"):
        sbm.run("rls", f"{__file__}:Scaled:{settings}", 30, budget=200, **HERE)


class Gap(sbm.Landscape):
    maximize = False

    def value(self, x):
        return abs(sum(0.1 * (i + 1) * bit for i, bit in enumerate(x)) - 2.3)


def test_errors_of_rounding_are_no_gains():
    assert sbm.run("ea", Gap, 12, budget=2000, **HERE).rows[0].best < 1e-15


def limited(dimension, soft=True):
    def excess(x):
        return max(0, sum(x) - 10)

    if not soft:
        return wrapped(lambda x: float(sum(x) - 3 * excess(x)), "Limited", dimension)
    limit = ioh.IntegerConstraint(excess, weight=-3.0, enforced=ioh.ConstraintEnforcement.SOFT)
    return wrapped(lambda x: float(sum(x)), "Limited", dimension, constraints=[limit])


@pytest.mark.filterwarnings("error::UserWarning")
def test_our_logs_hold_a_soft_constraints_penalty():
    options = HERE | {"budget": 300, "log_parameters": True}
    for runs in (2, 3):
        sbm.run("ea", limited, 50, runs=runs, **options)
    sbm.run("ea", f"{__file__}:limited:soft=false", 50, runs=3, out="folded", **options)
    soft, folded = (
        [text for name, text in contents(f"{out}/runs").items() if name.endswith(".dat")]
        for out in ("results", "folded")
    )
    assert soft == folded
    assert sbm.load("results/upload/iohanalyzer.zip").improvements.value.max() == 10
    assert sbm.replay("results", quiet=True)


def drawn(dimension):
    weights = np.random.default_rng().random(dimension)
    return wrapped(lambda x: float(weights @ x), "Drawn", dimension)


def test_a_problem_that_is_another_each_time_is_refused():
    with pytest.raises(sbm.InputError, match="with a seed such as the instance"):
        sbm.run("rls", drawn, 9, **HERE)


def test_an_ert_without_a_success_is_infinite():
    problem = {"problem": "jump:k=4", "dimension": 40, "budget": 100, "cost": "ert", "runs": 3}
    assert sbm.score("ea", seed=1, **problem) == math.inf
    for _ in range(2):
        tuned = sbm.tune("ea:rate=0.5..4", trials=4, **problem, **HERE)
        assert (tuned.winner.cost, tuned.defaults.cost) == (math.inf, math.inf)
        assert {row["training cost"] for row in rows("tuned/trials.csv")} == {"Inf"}
        assert not tuned.is_recommended
        assert "cannot be compared" in tuned.verdict()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("function;target\n1;1.100\n", "write 1.1000 or 1100"),
        ("function,target,goal\n1,5,8\n", "'goal' would not count"),
        ("function,instance,target\n1,2,8\n", "'instance' would not count"),
    ],
)
def test_a_target_file_with_two_readings_is_refused(text, cause):
    Path("targets.csv").write_text(text)
    with pytest.raises(sbm.InputError, match=cause):
        sbm.report("results", targets_from="targets.csv")
