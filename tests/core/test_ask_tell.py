import math
import pickle

import pytest
from helpers import GENERAL, pbo
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm


@given(
    st.sampled_from(GENERAL),
    st.sampled_from([1, 2, 23]),
    st.integers(1, 2),
    st.integers(1, 6),
    st.integers(1, 250),
)
def test_it_gives_the_callables_run_even_if_pickled_at_every_step(
    kind, number, instance, lambda_, budget
):
    solver, problem = kind(lambda_=lambda_, budget=budget, seed=3), pbo(number, 16, instance)
    run = solver.ask_tell(problem, run=4)
    while not run.done:
        points = run.ask()
        run = pickle.loads(pickle.dumps(run))
        pairs = [(problem(x.tolist()), problem.state.current_internal.y) for x in points]
        run.tell([y for y, _ in pairs], raw=[raw for _, raw in pairs])
    assert problem.state.evaluations <= budget
    assert run.result == solver(pbo(number, 16, instance), run=4)


def test_it_minimises_without_ioh():
    run = sbm.AdaptiveEA(lambda_=4, target=0, seed=1).ask_tell(40, maximize=False)
    while not run.done:
        run.tell(run.ask().sum(axis=1))
    assert (run.result.stopped, run.result.x.sum()) == ("target", 0)


def test_a_wrong_call_is_refused_and_changes_nothing():
    with pytest.raises(sbm.InputError, match="maximize"):
        sbm.RLS().ask_tell(10)
    run = sbm.VarEA(budget=3, seed=1).ask_tell(10, maximize=True)
    with pytest.raises(sbm.InputError, match="ask"):
        run.tell([1])
    run.tell(run.ask().sum(axis=1))
    points = run.ask()
    for values, cause in (
        ([1], "1 numbers for 2"),
        ([1, math.nan], "NaN"),
        (["a", "b"], "one number"),
    ):
        with pytest.raises(sbm.InputError, match=cause):
            run.tell(values)
    assert (run.ask() == points).all()
    run.tell([99, 1])
    assert (run.result.y, run.result.evaluations) == (99, 3)
    with pytest.raises(sbm.InputError, match="stopped"):
        run.ask()
