"""Tables of strengths, and what the EA does with a draw of no flips."""

import itertools
import pickle
import shutil
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from helpers import Z, assert_engines_agree, compiled_times, contents, in_process, pbo, z_score
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.reporting.pages.typeset import as_latex
from iohnsbm.theory.generation import fixed_strength
from iohnsbm.theory.onemax import onemax_times
from iohnsbm.theory.oracle import lowest_start, oracle_strengths, oracle_times

SETTINGS = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}


def score(table, problem, n, lambda_=1):
    return sbm.exact(sbm.PolicyEA(strengths=table, lambda_=lambda_), problem, n)


@pytest.mark.parametrize(
    ("algorithm", "problem", "n", "mean", "sd"),
    [
        ("ea:zero=keep", 1, 100, 1070.538497, 338.329140),  # NathanBuskulic/OneMaxOptimal, plus 1
        ("ea:zero=keep", 1, 1000, 16895.689296, None),
        ("ea:zero=shift", 1, 100, 569.313180, 170.474395),  # from an independent program
        ("ea:zero=keep", 2, 100, 8574.395181, 1542.420349),
    ],
)
def test_the_textbook_ea_and_shift_mutation(algorithm, problem, n, mean, sd):
    found = sbm.exact(algorithm, problem, n)
    assert round(found.mean, 6) == mean
    assert sd in (None, round(found.sd, 6))


@pytest.mark.parametrize(
    ("n", "among", "mean", "sd"),
    [  # Biedenkapp and others (2022) have 0.395987·n² for the first, without evaluation 1
        (100, [1, 2, 6], 3960.873960, 723.876517),
        (50, [33, 1, 17], 1125.179624, 285.043841),
    ],
)
def test_the_best_policy_of_a_portfolio(n, among, mean, sd):
    found = score(sbm.best_strengths("LeadingOnes", n, among=among), "LeadingOnes", n)
    assert (round(found.mean, 6), round(found.sd, 6)) == (mean, sd)


@pytest.mark.slow
@pytest.mark.parametrize("lambda_", [1, 3, 40])
@pytest.mark.parametrize("problem", [1, 2])
def test_no_table_of_the_portfolio_is_better(problem, lambda_):
    among, n = [1, 2, 4], 6
    tables = ([*start, 1] for start in itertools.product(among, repeat=n - 1))
    least = min(score(table, problem, n, lambda_).mean for table in tables)
    best = sbm.best_strengths(problem, n, lambda_, among)
    assert score(best, problem, n, lambda_).mean == pytest.approx(least, 1e-12)


@pytest.mark.parametrize(("problem", "n", "lambda_"), [(1, 60, 1), (1, 40, 9), (2, 300, 1)])
def test_among_all_strengths_the_oracle_is_best(problem, n, lambda_):
    best = sbm.best_strengths(problem, n, lambda_, among=range(1, n + 1))
    oracle = sbm.exact(f"oracle:lambda={lambda_}", problem, n)
    assert score(best, problem, n, lambda_).mean == pytest.approx(oracle.mean, 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "make"),
    [
        (partial(sbm.StandardEA, zero="keep", lambda_=3), partial(pbo, 2, 14)),
        (partial(sbm.StandardEA, zero="shift"), partial(pbo, 1, 14)),
        (partial(sbm.PolicyEA, strengths="5x3+2x4+1x7", lambda_=6), partial(pbo, 2, 14, 3)),
        (partial(sbm.PolicyEA, strengths="1x14+2"), partial(sbm.Jump, 14, 2)),
    ],
)
def test_runs_have_the_exact_mean_and_spread(solver, make):
    problem = make()
    name = "jump:k=2" if isinstance(problem, sbm.Jump) else problem.meta_data.name
    found = sbm.exact(solver(), name, 14)
    times, failed = compiled_times(solver(seed=1), problem, 3000)
    assert not failed
    assert abs(z_score(times, found.mean)) < Z
    assert abs(z_score((times - found.mean) ** 2, found.sd**2)) < Z
    assert_engines_agree(solver(seed=1), make)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("ea:zero=keep", "(1+1) EA"),
        ("ea:zero=shift,rate=2,lambda=5", "(1+5) EA_0→1 rate=2"),
        ("ea:zero=resample", "(1+1) EA_>0"),
        ("policy:strengths=3 3 1 1 1", "(1+1) Policy strengths=3x2+1x3"),
    ],
)
def test_names(text, name):
    assert sbm.exact(text, 1, 5).algorithm == name


def test_shift_mutation_is_typeset():
    assert as_latex("(1+1) EA_0→1") == r"(1+1) EA\textsubscript{0$\to$1}"


@given(st.lists(st.integers(0, 30), min_size=30, max_size=31))
def test_a_table_is_the_same_in_any_form(table):
    solver = sbm.PolicyEA(strengths=table)
    forms = np.array(table, float), dict(enumerate(table)), " ".join(map(str, table))
    others = [*(sbm.PolicyEA(strengths=each) for each in forms), pickle.loads(pickle.dumps(solver))]
    assert {(str(each), each.strengths) for each in others} == {(str(solver), tuple(table))}
    assert str(sbm.PolicyEA(strengths=[*table[:-1], table[-1] + 1])) != str(solver)
    assert len(str(solver)) < 70
    assert b"iohnsbm." not in pickle.dumps(solver)


@pytest.mark.parametrize(
    ("table", "problem", "reason"),
    [
        ([1] * 9, 1, "has 9 strengths, but OneMax .* from 0 to 9"),
        ([1] * 12, 2, "has 12 strengths"),
        ([1] * 10, "jump:k=2", "from 0 to 10"),
        ([1] * 11, "concatenated-jump:k=2,blocks=2", "from 0 to 13"),
        ([11] + [1] * 9, 1, "flips 11 bits at the value 0"),
        ([1.5] * 10, 1, "each strength must be"),
        ([-1] * 10, 1, "each strength must be"),
        ([[1] * 10], 1, "flat list"),
        ([], 1, "flat list"),
        ({1: 1, 2: 1}, 1, "no entry for the value 0"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(table, problem, reason):
    for use in (sbm.run, sbm.exact)[: 1 if "blocks" in str(problem) else 2]:
        with pytest.raises(sbm.InputError, match=reason):
            use(sbm.PolicyEA(strengths=table), problem, 10)


def test_where_the_values_are_unknown_a_run_finds_out():
    policy = sbm.PolicyEA(strengths=[1] * 10)
    assert sbm.maximize(sum, 10, algorithm=policy, budget=500, seed=1).y == 10
    for function in (lambda x: 2 * x.sum(), lambda x: x.sum() + 0.5, lambda x: x.sum() - 20):
        with pytest.raises(sbm.InputError, match="not in the policy's table"):
            sbm.maximize(function, 10, algorithm=policy, budget=500, seed=1)
    with pytest.raises(sbm.InputError, match="not in the policy's table"):
        sbm.minimize(sum, 10, algorithm=sbm.PolicyEA(strengths=[1] * 5), x0=[0, 1] * 5)
    with pytest.raises(sbm.InputError, match="not as a mutation"):
        sbm.GA(mutation=policy)(pbo(1, 10))


@pytest.mark.parametrize(("among", "reason"), [([2, 3], "strength 1"), ([1, 11], "strength must")])
def test_a_portfolio_that_does_not_fit_is_refused(among, reason):
    with pytest.raises(sbm.InputError, match=reason):
        sbm.best_strengths(2, 10, among=among)


@pytest.mark.slow
def test_a_folder_makes_its_policies_again():
    tables = np.random.default_rng(1).integers(1, 4, (3, 40)) * (np.arange(40) < 30)
    algorithms = [sbm.PolicyEA(strengths=table.clip(1)) for table in tables]
    algorithms += ["ea:zero=resample/keep/shift"]
    sbm.run(algorithms, 2, 40, runs=2, out="first", **SETTINGS)
    shutil.move("first", "moved")
    assert in_process("run", "--out", "moved", "--runs", 3, "--jobs", 1).returncode == 0
    sbm.run(algorithms, 2, 40, runs=3, out="fresh", **SETTINGS)
    assert contents("moved/runs") == contents("fresh/runs")
    assert sbm.replay("moved", jobs=1)
    runs = sbm.load("moved").runs
    assert runs.zero.value_counts().to_dict() == {"resample": 3, "keep": 3, "shift": 3}
    assert tables[0].clip(1).tolist() in runs.strengths.tolist()
    assert not list(sbm.report("moved").parent.glob("figures/sweep*"))


@pytest.mark.parametrize("flips", [360, 370])
def test_a_rare_value_that_is_hard_to_leave_counts(flips, monkeypatch):
    table = [1] * 601
    table[570] = flips  # most such offspring fall into the gap
    quick = sbm.exact(sbm.PolicyEA(strengths=table), "jump:k=400", 600, 600).mean
    monkeypatch.setattr("iohnsbm.theory.onemax._RARE", 0)
    assert quick == pytest.approx(
        sbm.exact(sbm.PolicyEA(strengths=table), "jump:k=400", 600, 600).mean
    )
    assert quick > 1e11


def test_a_series_goes_by_its_index():
    backwards = pd.Series([1, 1, 2, 3], index=[3, 2, 1, 0])
    assert sbm.PolicyEA(strengths=backwards).strengths == (3, 2, 1, 1)


class Textbook(sbm.StandardEA.rule):
    zero = "keep"


def test_a_subclass_may_set_the_default_of_zero():
    assert sbm.exact(Textbook, 1, 9).mean == sbm.exact("ea:zero=keep", 1, 9).mean
    with pytest.raises(sbm.InputError, match="unknown zero"):
        sbm.Solver(Textbook, zero="drop")


@pytest.mark.parametrize("lambda_", [1, 50])
def test_the_oracles_times_lose_nothing_by_the_values_that_they_skip(lambda_):
    n = 400
    table = oracle_strengths("OneMax", n, lambda_).tolist()
    generation = cache(partial(fixed_strength, lambda_=lambda_))
    expected = onemax_times(n, lambda value: generation(table[value])).mean
    assert lowest_start(n) > 0
    assert oracle_times("OneMax", n, lambda_).tolist() == expected.tolist()
