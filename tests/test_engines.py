"""The compiled engine against ioh's own logger. CI runs this file on ioh 0.3.22 too."""

import time
from concurrent.futures import ThreadPoolExecutor

import ioh
import pytest
from helpers import GENERAL, contents, pbo, wrapped
from hypothesis import given
from hypothesis import strategies as st
from iohnsbm.engines.compiled.landscapes import shape_of

import iohnsbm as sbm
from iohnsbm.engines.compiled.driver import run_compiled
from iohnsbm.engines.on_ioh import logged_run
from iohnsbm.iohprofiler.write import WATCHED, run_text
from iohnsbm.problems.traits import traits_of
from iohnsbm.solvers.base import plan_for
from iohnsbm.solvers.catalog import SOLVERS

CASES = [(kind, {}) for kind in SOLVERS.values()] + [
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


@pytest.mark.parametrize("watch", [False, True])
@pytest.mark.parametrize(("kind", "parameters"), CASES)
def test_the_runner_writes_the_bytes_of_an_attached_analyzer(kind, parameters, watch):
    solver = kind(lambda_=3, budget=700, seed=1, **parameters)
    names = [kind.rule.only_for] if kind.rule.only_for else ["OneMax", "LeadingOnes"]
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


problems = st.one_of(
    st.builds(pbo, st.sampled_from([1, 2]), st.integers(1, 150)),
    st.builds(sbm.Jump, st.integers(4, 14), st.integers(1, 4)),
    st.builds(
        sbm.ConcatenatedJump, st.sampled_from([12, 24]), st.integers(1, 3), st.integers(2, 4)
    ),
)


@pytest.mark.parametrize(("kind", "parameters"), [case for case in CASES if case[0] in GENERAL])
@given(
    problems,
    st.integers(1, 12),
    st.integers(1, 1500),
    st.none() | st.floats(-1, 100),
    st.integers(0, 2**70),
)
def test_both_engines_give_the_same_run(kind, parameters, problem, lambda_, budget, target, seed):
    solver = kind(lambda_=lambda_, budget=budget, target=target, seed=seed, **parameters)
    plan = plan_for(solver, traits_of(problem))
    result, log = run_compiled(plan, shape_of(problem))
    assert (result, run_text(result, log, True)) == logged_run(plan, problem, True)


@pytest.mark.parametrize(
    ("solver", "problem"),
    [
        (sbm.VarEA(seed=1, budget=15_000), pbo(1, 14_000)),  # more lines than the log holds
        (sbm.MetaEA(mean=450, lambda_=7, seed=1, budget=10_000), pbo(1, 900)),  # many flips
    ],
)
def test_a_compiled_run_pauses_without_a_trace(solver, problem):
    plan = plan_for(solver, traits_of(problem))
    result, log = run_compiled(plan, shape_of(problem))
    assert (result, run_text(result, log, True)) == logged_run(plan, problem, True)


def test_threads_keep_their_own_log_lines():
    def make(dimension):  # Python code in the objective lets threads take turns
        return wrapped(lambda x: time.sleep(0) or float(sum(x)), "yielding", dimension)

    settings = {"runs": 12, "seed": 1, "budget": 400}
    sbm.run("rls", make, 60, **settings, jobs=1, out="alone")
    with ThreadPoolExecutor(4) as threads:
        sbm.run("rls", make, 60, **settings, executor=threads)
    assert contents("results/runs") == contents("alone/runs")


def test_the_compiled_engine_goes_by_class_and_instance():
    assert shape_of(pbo(1, 10))
    assert not any(map(shape_of, (pbo(1, 10, 2), pbo(3, 10), ioh.problem.WModelOneMax(1, 10))))
