"""`maximize` under a constraint."""

import math

import numpy as np
import pytest
from objectives import Recorded, rugged

import iohnsbm as sbm
from iohnsbm.support.registry import SOLVERS

ANYWHERE = [key for key, kind in SOLVERS.items() if not getattr(kind.rule, "only_for", "")]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [None, *ANYWHERE])
@pytest.mark.parametrize("optimise", [sbm.maximize, sbm.minimize])
def test_only_feasible_points_cost_a_call(algorithm, optimise):
    options = {"budget": 25, "seed": 1, "x0": [1] * 14, "algorithm": algorithm}
    found = optimise(f := Recorded(), 14, constraint=lambda x: abs(x.sum() - 6) - 2, **options)
    assert 0 < len(f.points) == found.evaluations <= 25
    assert all(4 <= x.sum() <= 8 for x in f.points)
    assert found.y == (max if optimise is sbm.maximize else min)(map(rugged, f.points))


def test_the_search_is_led_to_a_tiny_feasible_region_and_trades_along_its_limit():
    weights = np.random.default_rng(1).permutation(60)
    options = {"budget": 2000, "seed": 1, "target": 59 + 58 + 57}
    found = sbm.maximize(weights.dot, 60, constraint=lambda x: 1e-30 * abs(x.sum() - 3), **options)
    assert found.stopped == "target"


@pytest.mark.slow
def test_a_search_ends_when_all_feasible_points_are_known():
    found = sbm.maximize(np.sum, 12, constraint=lambda x: x.sum() - 1, seed=1)
    assert (found.stopped, found.evaluations) == ("exhausted", 13)


@pytest.mark.slow
def test_without_a_feasible_point_it_stops_and_says_so():
    with pytest.warns(UserWarning, match="was feasible.*least violation, 2"):
        found = sbm.minimize(f := Recorded(), 9, constraint=lambda x: x.sum() + 2, seed=1)
    assert (found.stopped, found.y, found.x.sum(), f.points) == ("infeasible", math.inf, 0, [])


@pytest.mark.parametrize(
    ("constraint", "reason"),
    [
        (lambda x: x.sum() <= 3, "not True"),
        (lambda x: math.nan, "NaN"),
        (abs, "one number"),
        (3, "functions"),
    ],
)
def test_a_constraint_that_gives_no_violation_is_refused(constraint, reason):
    with pytest.raises(sbm.InputError, match=reason):
        sbm.maximize(np.sum, 8, constraint=constraint)


@pytest.mark.parametrize("constraint", [[sum, max], lambda x: [x.sum() - 3, x[0] - 1]])
def test_several_constraints_are_joined_by_their_violations(constraint):
    with pytest.raises(sbm.InputError, match=r"sum\(max\(0, g\(x\)\) for g in"):
        sbm.maximize(sum, 9, constraint=constraint)
