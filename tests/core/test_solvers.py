"""The solvers on real ioh problems. CI runs this file on ioh 0.3.22 too."""

import copy
import json
import math
import pickle
import random
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import GENERAL, pbo, wrapped
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.iohprofiler.write import WATCHED

every_solver = pytest.mark.parametrize("kind", GENERAL)


def check(result, problem, budget):
    assert result.evaluations == problem.state.evaluations
    assert (
        (result.evaluations == budget)
        if result.stopped == "budget"
        else (result.evaluations <= budget)
    )
    assert result.y == problem.state.current_best.y == problem(result.x.tolist())
    assert result.raw_y == problem.state.current_internal.y


@every_solver
@pytest.mark.parametrize("instance", [1, 2, 51])
def test_all_pbo_functions(kind, instance):
    for number in range(1, 26):
        problem = pbo(number, 16, instance)
        check(kind(lambda_=3, budget=101, seed=1)(problem), problem, 101)


@pytest.mark.parametrize("instance", [1, 2, 51])
@pytest.mark.parametrize("number", range(1, 26))
def test_a_run_that_stops_at_the_optimum_has_the_best_of_all_points(number, instance):
    problem = pbo(number, 9, instance)
    best = max(problem([i >> bit & 1 for bit in range(9)]) for i in range(512))
    problem.reset()
    result = sbm.StandardEA(rate=4.5, budget=8000, seed=1)(problem)  # random search
    assert result.y == best
    assert (
        result.stopped == "optimum"
        or number in (18, 24, 25)
        or result.raw_y != pbo(number, 9).optimum.y
    )


def test_graph_and_w_model_problems():
    graphs = ioh.problem.GraphProblem.problems
    firsts = {number // 100: number for number in sorted(graphs, reverse=True)}
    problems = [ioh.get_problem(n, problem_class=ioh.ProblemClass.GRAPH) for n in firsts.values()]
    assert problems
    for problem in problems:
        result = sbm.VarEA(budget=30, seed=1)(problem)
        assert (result.evaluations, result.y) == (30, problem.state.current_best.y)
    for kind in (ioh.problem.WModelOneMax, ioh.problem.WModelLeadingOnes):
        result = sbm.AdaptiveEA(seed=1)(problem := kind(2, 21, neutrality_mu=2))
        assert (result.stopped, result.raw_y) == ("optimum", 10)
        check(result, problem, 10_000)


@every_solver
def test_minimisation_stops_at_the_target(kind):
    problem = wrapped(lambda x: float(sum(x)), "ones", 30, maximise=False)
    result = kind(target=8, seed=1)(problem)
    assert result.stopped == "target"
    assert result.y == result.x.sum() <= 8


@every_solver
def test_one_bit_and_a_flat_function(kind):
    assert kind(seed=1)(pbo("OneMax", 1), x0=[0]).evaluations == 2
    problem = wrapped(lambda x: 0.0, "flat", 9)
    check(kind(lambda_=5, budget=333, seed=1)(problem), problem, 333)


@given(
    st.sampled_from(GENERAL),
    st.integers(1, 9),
    st.integers(1, 120),
    st.integers(1, 30),
    st.integers(0, 99),
)
def test_the_budget_is_exact(kind, lambda_, budget, n, seed):
    problem = pbo("LeadingOnes", n)
    check(kind(lambda_=lambda_, budget=budget, seed=seed)(problem), problem, budget)


@pytest.mark.parametrize(("n", "budget"), [(10, 10_000), (50, 12_500)])
def test_the_default_budget(n, budget):
    assert sbm.RLS()(pbo("LABS", n)).evaluations == budget


def test_a_target_is_a_raw_value():
    result = sbm.RLS(target=40, seed=1)(pbo("OneMax", 50, 3))
    assert (result.raw_y, result.stopped) == (40, "target")
    assert result.y != 40


@pytest.mark.parametrize("instance", [1, 2, 51])
@pytest.mark.parametrize("kind", [sbm.HalfEA, sbm.NormEA, sbm.VarEA])
def test_r_stays_while_the_best_raw_value_is_zero(kind, instance):
    def means_at_zero(variant):
        solver, problem, means = (
            kind(variant=variant, r_init=3, seed=1),
            pbo(2, 300, instance),
            set(),
        )
        start = 1 - np.array(problem.optimum.x)
        run = solver.ask_tell(problem, x0=start)
        while len(means) < 2 and problem.state.evaluations < 30:
            points = run.ask()
            pairs = [(problem(x.tolist()), problem.state.current_internal.y) for x in points]
            if any(raw for _, raw in pairs):
                break
            run.tell(*zip(*pairs, strict=True))
            means.add(solver.mutation_mean)
        return means

    assert means_at_zero("published") == {3}
    if kind is not sbm.HalfEA:  # whose first offspring, with strength r, wins every tie
        assert len(means_at_zero("pseudocode")) > 1


@pytest.mark.parametrize(("kind", "own", "other"), [(sbm.OptimalRLS, 2, 1), (sbm.DriftRLS, 1, 2)])
def test_the_oracles_only_take_their_own_problem(kind, own, other):
    assert kind(seed=1)(pbo(own, 30, 2)).stopped == "optimum"
    impostors = (
        pbo(other, 30),
        ioh.problem.WModelOneMax(1, 30),
        pbo(own + 3, 30),
    )
    for problem in impostors:
        with pytest.raises(sbm.InputError, match="only works on"):
            kind()(problem)


def test_seeds_and_run_numbers():
    solver = sbm.VarEA(seed=7)
    first, second = solver(pbo(2, 40)), solver(pbo(2, 40))
    assert (first.run, second.run, solver(pbo(1, 40)).run) == (1, 2, 1)
    assert first.evaluations != second.evaluations
    assert sbm.VarEA(seed=7, name="renamed", budget=10**6)(pbo(2, 40), run=2) == second
    starts = {kind(seed=7, budget=1)(pbo(1, 64)).x.tobytes() for kind in GENERAL}
    assert len(starts) == len(GENERAL)


def test_unseeded_runs_are_fresh_and_repeatable_and_leave_global_state_alone():
    solver, before = sbm.VarEA(budget=50), (random.getstate(), np.random.get_state()[1].tolist())
    results = [copy.deepcopy(solver)(pbo(1, 200)) for _ in range(2)]
    assert results[0] != results[1]
    assert sbm.VarEA(budget=50, seed=results[1].seed)(pbo(1, 200), run=results[1].run) == results[1]
    assert before == (random.getstate(), np.random.get_state()[1].tolist())


def test_a_used_solver_can_be_pickled():
    solver = sbm.HalfEA(seed=1)
    solver(pbo(1, 20))
    assert pickle.loads(pickle.dumps(solver))(pbo(1, 20)) == solver(pbo(1, 20))


def times_in(folder):
    indexes = [json.loads(path.read_text()) for path in Path(folder).rglob("*.json")]
    return sorted(
        (index["function_id"], scenario["dimension"], run["instance"], run["evals"])
        for index in indexes
        for scenario in index["scenarios"]
        for run in scenario["runs"]
    )


def test_a_suite_loop_an_ioh_experiment_and_the_runner_agree():
    grid = [1, 2], [1, 2], [10, 20]
    solver, looped = sbm.VarEA(seed=5), []
    for problem in ioh.suite.PBO(*grid):
        for _ in range(3):
            meta = problem.meta_data
            looped.append(
                (meta.problem_id, meta.n_variables, meta.instance, solver(problem).evaluations)
            )
            problem.reset()
    ioh.Experiment(
        sbm.VarEA(seed=5), *grid, reps=3, problem_class=ioh.ProblemClass.PBO, njobs=2,
        logged_attributes=list(WATCHED), folder_name="theirs", zip_output=False,
        output_directory=".",
    )()  # fmt: skip
    sbm.run("var", [1, 2], [10, 20], instance=[1, 2], runs=3, seed=5, jobs=1, engine="ioh")
    assert sorted(looped) == times_in("theirs") == times_in("results/runs")


def test_a_logger_watches_the_mean_variance_and_strength():
    solver, problem = sbm.NormEA(r_init=4, lambda_=5, budget=6, seed=1), pbo(1, 100)
    logger = ioh.logger.Analyzer([ioh.logger.trigger.ALWAYS], root=".", store_positions=True)
    logger.watch(solver, list(WATCHED))
    problem.attach_logger(logger)
    solver(problem)
    problem.reset()
    logger.close()
    table = np.loadtxt(next(Path().rglob("*.dat")), skiprows=1)
    assert table[:, 2:4].tolist() == [[4, 3.84]] * 6
    assert table[:, 4].tolist() == (table[:, 5:] != table[0, 5:]).sum(axis=1).tolist()


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        (sbm.RLS(seed=1, budget=5, target=1), "RLS"),
        (sbm.StandardEA(lambda_=2), "(1+2) EA_>0"),
        (sbm.TwoRateEA(lambda_=50), "(1+50) EA_{r/2,2r}"),
        (sbm.VarEA(F=0.98), "(1+2) EA_var."),
        (sbm.VarEA(F=0.95, variant="pseudocode"), "(1+2) EA_var. variant=pseudocode F=0.95"),
        (sbm.HalfEA(name="mine"), "mine"),
    ],
)
def test_names(solver, name):
    assert str(solver) == name


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (sbm.RLS, "k", 0), (sbm.RLS, "k", 1.5), (sbm.RLS, "lambda_", 0), (sbm.RLS, "lambda_", True),
        (sbm.RLS, "budget", 0), (sbm.RLS, "budget", math.inf), (sbm.RLS, "seed", -1),
        (sbm.RLS, "target", math.nan), (sbm.RLS, "name", "a\nb"), (sbm.RLS, "F", 0.5),
        (sbm.StandardEA, "rate", 0), (sbm.TwoRateEA, "factor", 1), (sbm.HalfEA, "sigma", -1),
        (sbm.NormEA, "distribution", "cauchy"), (sbm.NormEA, "min_variance", -1),
        (sbm.VarEA, "F", 1.1), (sbm.VarEA, "variant", "printed"), (sbm.VarEA, "r_init", 0),
        (sbm.MetaEA, "mean", 0.5), (sbm.MetaEA, "variance", -1), (sbm.FastEA, "beta", 1),
        (sbm.VarFastEA, "F", 0), (sbm.AdaptiveEA, "share", 2),
    ],
)  # fmt: skip
def test_a_bad_parameter_is_named(kind, name, value):
    cause = rf"^({name} must (be|not hold) |unknown {name} '|unknown parameter '{name}')"
    with pytest.raises(sbm.InputError, match=cause):
        kind(**{name: value})


def test_bad_problems_are_refused_with_the_cause():
    ternary = ioh.wrap_problem(sum, "ternary", ioh.ProblemClass.INTEGER, 5, lb=0, ub=2)
    for problem, cause in (
        (ioh.get_problem(1, 1, 5), "not a binary problem"),
        (ternary, "not a binary problem"),
        (sum, "expected an ioh problem"),
        (wrapped(lambda x: math.nan if sum(x) > 17 else sum(x), "holes", 20), "NaN"),
    ):
        with pytest.raises(sbm.InputError, match=cause):
            sbm.RLS(seed=1)(problem)
    with pytest.raises(sbm.InputError, match="x0 has 2 bits"):
        sbm.RLS()(pbo(1, 3), x0=[0, 1])


@given(st.integers(1, 4), st.integers(1, 3), st.data())
def test_jump_functions(k, blocks, data):
    size = data.draw(st.integers(k, 7))
    x = data.draw(st.lists(st.integers(0, 1), min_size=size * blocks, max_size=size * blocks))
    counts = np.reshape(x, (blocks, size)).sum(axis=1)
    problem = sbm.ConcatenatedJump(size * blocks, k, blocks)
    assert problem(x) == sum(size - c if size - k < c < size else k + c for c in counts)
    assert (problem(x) == problem.optimum.y) == all(x)
