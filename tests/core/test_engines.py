"""The compiled engine against ioh's own logger. CI runs the first test on ioh 0.3.22 too."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import ioh
import pytest
from helpers import (
    GENERAL,
    RULED,
    assert_engines_agree,
    contents,
    engines_used,
    literal_loop,
    pbo,
    wrapped,
)
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.core.engines.compiled import compiled_engine as compiled
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.solver import plan_for
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.problems.landscapes.lookup import has_landscape

OF_THE_PAPER = [kind for kind in RULED if kind.__module__.startswith("iohnsbm.paper.")]
CASES = [(kind, {}) for kind in RULED if kind is not sbm.SuccessLambdaEA] + [
    (sbm.VarEA, {"survival": "comma"}),
    *(
        (kind, {"variant": "pseudocode"})
        for kind in (sbm.TwoRateEA, sbm.HalfEA, sbm.NormEA, sbm.VarEA)
    ),
    (sbm.NormEA, {"distribution": "binomial"}),
    (sbm.VarEA, {"F": 0.5, "min_variance": 0.3, "r_init": 5}),
    (sbm.MetaEA, {"mean": 0.5, "variance": 3, "conditional": False}),
    (sbm.StandardEA, {"rate": 25}),
    (sbm.HalfEA, {"sigma": 40}),
]


@pytest.mark.slow
@pytest.mark.parametrize("watch", [False, True])
@pytest.mark.parametrize(("kind", "parameters"), CASES)
def test_the_runner_writes_the_bytes_of_an_attached_analyzer(kind, parameters, watch):
    solver = kind(lambda_=3, budget=700, seed=1, **parameters)
    names = (kind.rule.only_for or "OneMax or LeadingOnes").split(" or ")
    logger = ioh.logger.Analyzer(
        root=".", folder_name="theirs", algorithm_name=str(solver), algorithm_info="iohnsbm"
    )
    if watch:
        logger.watch(solver, list(WATCHED))
    endings = set()
    for problem in (pbo(name, n) for name in names for n in (2, 35, 300)):
        problem.attach_logger(logger)
        for _ in range(4):
            endings.add(solver(problem).stopped)
            problem.reset()
        problem.detach_logger()
    logger.close()
    assert endings == {"optimum", "budget"}
    expected = {name: text.replace(b"\r\n", b"\n") for name, text in contents("theirs").items()}
    for engine in ("compiled", "ioh"):
        done = sbm.run(
            solver,
            names,
            [2, 35, 300],
            runs=4,
            log_parameters=watch,
            engine=engine,
            jobs=1,
            out=engine,
        )
        (folder,) = (done.folder / "runs").iterdir()
        assert contents(folder) == expected
        assert engines_used(engine) == {engine}


problems = st.one_of(
    st.builds(partial, st.just(pbo), st.sampled_from([1, 2]), st.integers(1, 150)),
    st.builds(partial, st.just(sbm.Jump), st.integers(4, 14), st.integers(1, 4)),
    st.builds(partial, st.just(sbm.ConcatenatedJump), st.just(24), st.integers(1, 3)),
)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "parameters"), [case for case in CASES if case[0] in GENERAL])
@given(
    problems,
    st.integers(1, 12),
    st.integers(1, 1500),
    st.none() | st.floats(-1, 100),
    st.integers(0, 2**70),
)
def test_both_engines_give_the_same_run(kind, parameters, make, lambda_, budget, target, seed):
    solver = kind(lambda_=lambda_, budget=budget, target=target, seed=seed, **parameters)
    assert_engines_agree(solver, make)


@pytest.mark.parametrize("problem", ["OneMax", "LeadingOnes"])
def test_a_kernel_of_the_paper_gives_the_plain_run(problem):
    assert_engines_agree(sbm.VarEA(seed=1, budget=20_000), partial(pbo, problem, 500))


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "parameters"), [c for c in CASES if c[0] is not sbm.OracleEA])
@pytest.mark.parametrize("lambda_", [1, 5])
def test_both_fast_loops_follow_the_literal_one(kind, parameters, lambda_):
    solver = kind(lambda_=lambda_, budget=1200, seed=3, **parameters)
    for name in (kind.rule.only_for or "OneMax or LeadingOnes").split(" or "):
        make = partial(pbo, name, 90)
        fast = compiled.CompiledEngine(make)
        plan = plan_for(solver, fast.traits, 1)
        literal = literal_loop(plan)
        expected = IohEngine(make).run(literal)
        assert fast.run(plan) == expected == IohEngine(make).run(plan)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "parameters"), [case for case in CASES if case[0] in OF_THE_PAPER]
)
@pytest.mark.parametrize("lambda_", [1, 2, 50])
def test_the_kernels_of_the_papers_tables_follow_the_literal_loop(kind, parameters, lambda_):
    """From n = 500, instance 1 of both problems has its own kernel."""
    solver = kind(lambda_=lambda_, budget=2500, seed=3, **parameters)
    for name in (kind.rule.only_for or "OneMax or LeadingOnes").split(" or "):
        make = partial(pbo, name, 500)
        fast = compiled.CompiledEngine(make)
        plan = plan_for(solver, fast.traits, 1)
        assert type(fast.prepare(plan).parent).__name__ == f"{name}Parent"
        literal = literal_loop(plan)
        assert fast.run(plan) == IohEngine(make).run(literal)


@pytest.mark.slow
@pytest.mark.lowest_numba
@pytest.mark.parametrize(
    ("solver", "make"),
    [
        (sbm.VarEA(seed=1, budget=15_000), partial(pbo, 1, 14_000)),  # more lines than a log holds
        (sbm.VarEA(seed=1, budget=15_000), partial(pbo, 1, 14_000, 2)),
        (sbm.MetaEA(mean=450, lambda_=7, seed=1, budget=10_000), partial(pbo, 1, 900)),
        (sbm.MetaEA(mean=0.5, conditional=False, lambda_=2, seed=1), partial(pbo, 1, 500)),
        (sbm.VarEA(seed=1, budget=200_000), partial(pbo, 2, 500)),
        (sbm.HalfEA(lambda_=7, seed=1, budget=200_000), partial(pbo, 2, 501)),
    ],
)
def test_a_compiled_run_pauses_without_a_trace(solver, make):
    assert_engines_agree(solver, make)


def test_the_last_evaluation_is_logged_exactly_whatever_the_budget():
    for budget in (1, 2, 3, *range(2**14, 2**14 + 20)):  # the kernel first pauses after 2**14
        assert_engines_agree(sbm.StandardEA(rate=12, seed=1, budget=budget), partial(pbo, 2, 500))


def test_threads_keep_their_own_log_lines():
    def make(dimension):  # Python code in the objective lets threads take turns
        return wrapped(lambda x: time.sleep(0) or float(sum(x)), "yielding", dimension)

    settings = {"runs": 12, "seed": 1, "budget": 400}
    sbm.run("rls", make, 60, **settings, jobs=1, out="alone")
    with ThreadPoolExecutor(4) as threads:
        sbm.run("rls", make, 60, **settings, executor=threads)
    assert contents("results/runs") == contents("alone/runs")


def test_the_compiled_engine_goes_by_class():
    assert has_landscape(pbo(1, 10, 2))
    impostors = ioh.problem.WModelOneMax(1, 10), wrapped(sum, "ones", 10)
    assert not any(map(has_landscape, impostors))
