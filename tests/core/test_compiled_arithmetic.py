"""Users' compiled arithmetic gives Python's result, or an error."""

import math
from math import log

import numba
import numpy as np
import pytest
from helpers import contents
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.core.engines.compiled.user_compiler import OPTIONS

pytestmark = [pytest.mark.slow, pytest.mark.lowest_numba]


def on_floats(which, x, y):
    if which == 0:
        return log(x)
    if which == 1:
        return math.sqrt(x)
    if which == 2:
        return math.exp(x)
    if which == 3:
        return x**y
    if which == 4:
        return pow(x, y)
    if which == 5:
        return math.pow(x, y)
    if which == 6:
        x **= int(y)
        return x
    if which == 7:
        return x**20 + 2**y
    if which == 8:
        return math.asin(x) + math.log1p(y)
    if which == 9:
        return math.sin(x) + math.log2(int(y))
    return math.cosh(x)


def to_integers(which, x, a, b):
    if which == 0:
        return pow(a, b)
    if which == 1:
        return round(x)
    if which == 2:
        return math.ceil(x)
    if which == 3:
        return math.floor(x)
    if which == 4:
        return math.trunc(x)
    if which == 5:
        return int(x)
    if which == 6:
        return np.int64(x)
    if which == 7:
        return math.ceil(a) - round(b)
    return abs(a) if which == 8 else -a


@pytest.fixture(scope="module")
def compiled():
    kinds = {on_floats: "(int64, float64, float64)", to_integers: "(int64, float64, int64, int64)"}
    return {each: numba.njit(signature, **OPTIONS)(each) for each, signature in kinds.items()}


EDGES = [0.0, -1.0, 1.5, 2.5, -2.5, 1000.0, 2000.0, 1e19, -1e19, 2.0**63, math.inf, math.nan]
floats = st.sampled_from(EDGES) | st.floats(-50, 50)
integers = st.sampled_from([0, 2, 3, 2**53 + 1, -(2**63)])


def outcome(function, *arguments):
    try:
        value = function(*arguments)
    except (ArithmeticError, ValueError):
        return "error"
    is_beyond = isinstance(value, int) and not -(2**63) <= value < 2**63
    return "error" if is_beyond or isinstance(value, complex) else repr(type(value)(value))


@pytest.mark.parametrize("which", range(11))
@given(floats, floats)
def test_floats(compiled, which, x, y):
    expected = outcome(on_floats, which, x, y)
    is_beyond = which in (6, 9) and not abs(y) < 2**63
    assert outcome(compiled[on_floats], which, x, y) == ("error" if is_beyond else expected)


@pytest.mark.parametrize("which", range(10))
@given(floats, integers, st.sampled_from([-3, 0, 2, 39, 41]))
def test_integers(compiled, which, x, a, b):
    expected = outcome(lambda *given: int(to_integers(*given)), which, x, a, b)
    is_fraction = which == 0 and b < 0
    assert outcome(compiled[to_integers], which, x, a, b) == ("error" if is_fraction else expected)


class Late(sbm.Rule):
    """Its logarithm fails only after more generations than an audit repeats."""

    def start(self):
        self.left = 300_000

    def sample(self, rng, i):
        self.left -= 1
        return 1 if math.log(self.left) > -1 else 2


def test_a_late_error_is_the_one_of_plain_python(monkeypatch):
    monkeypatch.setattr("iohnsbm.core.engines.compiled.costs.seconds_to_audit", lambda *_: 0)
    with pytest.raises(sbm.RunError, match="ValueError"):
        sbm.run(Late, "LABS", 9, runs=1, budget=300_010, jobs=1, engine="compiled")
    assert not contents("results/runs")
