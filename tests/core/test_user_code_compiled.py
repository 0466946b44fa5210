"""Users' code gives the same runs on both engines, or the compiled one says why it cannot."""

import select
import signal
import subprocess
import sys
import time
from functools import partial

import pitfalls
import pytest
from helpers import ROOT, assert_engines_agree, contents, engines_used, pbo, with_ctrl_c

import iohnsbm as sbm
from iohnsbm.core.engines.compiled import costs
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.engine import Mismatch
from iohnsbm.core.solver import plan_for

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def run(algorithm, problem, n, budget, engine, out=None, **more):
    settings = {"runs": 3, "seed": 1, "jobs": 1, "out": out or engine} | more
    sbm.run(algorithm, problem, n, budget=budget, engine=engine, **settings)
    return contents(f"{settings['out']}/runs")


@pytest.mark.slow
@pytest.mark.lowest_numba
def test_a_helper_is_compiled_with_its_present_globals(monkeypatch):
    case, found = (pitfalls.Widening, "jump:k=3", 20, 10_000), []
    for patience in (10**9, 3000):
        monkeypatch.setattr(pitfalls, "PATIENCE", patience)
        found.append(run(*case, "compiled", f"compiled-{patience}"))
        assert found[-1] == run(*case, "ioh", f"ioh-{patience}")
    assert found[0] != found[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        (pitfalls.Rotating, "jump:k=3", 20, 20_000),
        (pitfalls.Shifting, "jump:k=3", 20, 20_000),
        ("ea", pitfalls.Writing, 200, 5000),
        pytest.param(("ea", pitfalls.Counting, 30, 500), marks=pytest.mark.lowest_numba),
    ],
    ids=["overlap", "overlap-in-place", "writes-x", "large-integers"],
)
def test_both_engines_agree(case):
    assert run(*case, "compiled") == run(*case, "ioh")
    assert engines_used("compiled") == {"compiled"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ((pitfalls.Assigning, "jump:k=3", 20, 9000), "Assigning .*self.p starts as int.* in widen"),
        (("ea", pitfalls.Cliff, 500, 20_000), r"Cliff has a flip\(\) or track\(\) that disagrees"),
        (("ea", pitfalls.Power, 80, 12_000), "Power .* needs more than 64 bits"),
        (("rls", pitfalls.Replacing, 20, 200), "Replacing .*clear replaces the array self.load"),
        ((pitfalls.Catching, 25, 200, 300), "Catching .*try statement"),
        ((pitfalls.Unseeded, 1, 20, 300), "Unseeded .*random numbers other than rng's"),
        ((pitfalls.Wraps, 2, 150, 9000), "Wraps gives another run when compiled; .* 3,"),
        ((pitfalls.Wraps, pitfalls.Writing, 900, 9000), "Wraps or Writing gives another run"),
        (("rls", pitfalls.Narrow, 200, 5000), "Narrow gives another run when compiled"),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_class_and_the_true_cause(case, cause):
    with pytest.raises(sbm.InputError, match=f"cannot be used: {cause}"):
        run(*case, "compiled")


@pytest.mark.slow
@pytest.mark.parametrize(("landscape", "n"), [(pitfalls.Cliff, 100), (pitfalls.Power, 80)])
def test_a_late_fault_is_found_without_an_audit(landscape, n):
    engine = CompiledEngine(partial(landscape, n))
    plan = plan_for(sbm.StandardEA(budget=200_000, seed=1), engine.traits, 1)
    engine.prepare(plan)
    with pytest.raises(Mismatch, match=landscape.__name__):
        engine.run(plan)


@pytest.mark.slow
def test_no_run_of_a_faulty_kernel_stays(monkeypatch):
    """The first command's audit is made too short to see the fault, and the second one's is not."""
    with monkeypatch.context() as patch:
        patch.setattr(costs, "seconds_to_audit", lambda *_: 0)
        patch.setattr(costs, "SHORT_AUDIT", 0)
        wrong = run(pitfalls.Wraps, 2, [140, 150], 9000, "compiled", "results")
    assert wrong != run(pitfalls.Wraps, 2, [140, 150], 9000, "ioh")
    with pytest.raises(sbm.InputError, match="other results when compiled"):
        run(pitfalls.Wraps, 2, 150, 9000, "auto", "results", runs=20)
    with pytest.raises(sbm.InputError, match=r"Wraps .* discarded \(6\)"):
        run(pitfalls.Wraps, 2, 150, 9000, "compiled", "results", runs=4)
    run(pitfalls.Wraps, 2, 150, 9000, "auto", "results", runs=4)
    assert engines_used("results") == {"ioh"}
    assert contents("results/runs") == run(pitfalls.Wraps, 2, 150, 9000, "ioh", "one", runs=4)
    with pytest.warns(UserWarning, match="3 runs are still missing"):
        sbm.load("results")


def test_a_stop_is_final_whatever_plain_python_catches():
    for kind in (pitfalls.Stubborn, pitfalls.Catching):
        problem = pbo(25, 30)
        assert sbm.Solver(kind, budget=300)(problem).evaluations == problem.state.evaluations == 300


@pytest.mark.slow
def test_a_step_that_loops_for_ever_keeps_its_budget():
    assert_engines_agree(sbm.Solver(pitfalls.Endless, budget=30_000, seed=1), partial(pbo, 25, 30))


INTERRUPTED = """
import ioh, iohnsbm, pitfalls
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.solver import plan_for

engine = CompiledEngine(lambda: ioh.get_problem(25, 1, 30, ioh.ProblemClass.PBO))
for evaluates in (True, False):
    solver = iohnsbm.Solver(pitfalls.Endless, budget=1e15, evaluates=evaluates)
    plan = plan_for(solver, engine.traits)
    engine.prepare(plan)
    try:
        print("running", flush=True)
        engine.run(plan)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_works_in_a_step_that_loops_for_ever():
    arguments = [sys.executable, "-c", INTERRUPTED]
    options = {
        "cwd": ROOT / "tests" / "support",
        "stdout": subprocess.PIPE,
        "preexec_fn": with_ctrl_c,
    }
    options["bufsize"] = 0
    with subprocess.Popen(arguments, **options) as process:
        try:
            for _ in range(2):
                assert process.stdout.readline() == b"running\n"
                time.sleep(1)
                process.send_signal(signal.SIGINT)
                assert select.select([process.stdout], [], [], 60)[0]
                assert process.stdout.readline() == b"interrupted\n"
        finally:
            process.kill()
