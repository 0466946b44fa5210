"""Formulas in n, for budgets, targets and `normalize`."""

import math
import re
from decimal import Decimal

import pytest
from helpers import pbo
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.support.formulas import divisor, scaled


@pytest.mark.parametrize(
    ("text", "n", "value"),
    [
        ("2n/3", 30, 20),
        ("n/3*3", 100, 100),
        ("floor(2n/3)", 10_000, 6666),
        ("n - 1", 30, 29),
        ("0.29n", 100, 29),
        ("1 000 n", 7, 7000),
        ("10\u202f000n", 7, 70_000),
        ("n log2 n", 1024, 10_240),
        ("5 n ln n", 100, 500 * math.log(100)),
        ("ln(2n)", 5, math.log(10)),
        ("√n^3", 4, 8),
        ("(1/2)n", 8, 4),
        ("n^2 ln n", 3, 9 * math.log(3)),
        ("n/ln n + 1", 9, 9 / math.log(9) + 1),
    ],
)
def test_one_formula_has_one_value_everywhere(text, n, value):
    assert scaled("budget", text, n) == int(value)
    assert scaled("target", text, n) == divisor(text, n) == pytest.approx(value, rel=1e-15)


@given(
    st.from_regex(
        r"[-+]?([0-9]{1,2}(_000)?(\.[0-9]{0,4})?|\.[0-9]{1,3})([eE][-+]?[0-2])?", fullmatch=True
    ),
    st.sampled_from(["n", " n", "*n", " · n"]),
    st.sampled_from([("", 1), ("^2", 2), ("²", 2), ("**3", 3), (" ^ 1.5", "1.5")]),
    st.integers(1, 10_000),
)
def test_a_multiple_of_a_power_of_n_is_exact(factor, times, power, n):
    amount = Decimal(factor) * Decimal(n) ** Decimal(power[1])
    assert scaled("budget", factor + times + power[0], n) == int(amount)
    assert scaled("target", factor + times + power[0], n) == float(amount)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ln 2n", re.escape("ln(2*n) or ln(2)*n")),
        ("ln n^2", re.escape("ln(n^2) or ln(n)^2")),
        ("n^1/2", re.escape("n^(1/2) or n^1/2")),
        ("sqrt n/2", re.escape("sqrt(n/2) or sqrt(n)/2")),
        ("n log2n", re.escape("write n log2(n) or n log(2*n)")),
        ("n/(2)n", re.escape("n/((2)*n) or n/(2)*n")),
        ("n/ln(n)n", re.escape("n/(ln(n)*n) or n/ln(n)*n")),
        ("1/n^2 ln n", re.escape("1/(n^2*ln n) or 1/n^2*ln n")),
        ("2^(1/2)n", re.escape("2^((1/2)*n) or 2^(1/2)*n")),
        ("0. 9n", "two numbers"),
        ("1 5 n", "two numbers"),
        ("n^1 .5", "two numbers"),
        ("n ln^2 n", "formula in n"),
        ("2n/", "formula in n"),
        ("1,5n", "formula in n"),
        ("n/0", "finite"),
        ("n^n^n", "finite"),
        ("10-20", "must be a number"),
    ],
)
def test_what_has_no_clear_value_is_refused(text, cause):
    with pytest.raises(sbm.InputError, match=cause):
        sbm.run("rls", 1, 9, target=text)


def test_commands_and_solvers_take_any_formula():
    limits = {"budget": "n ln n", "target": "2n/3"}
    sbm.run("rls", 1, 30, runs=2, jobs=1, **limits)
    sbm.run(dimension=60, jobs=1)
    assert [(c.budget, c.target) for c in sbm.status("results").cells] == [(102, 20), (245, 40)]
    assert set(sbm.load("results").summary(at="2n/3").target) == {20, 40}
    assert sbm.exact("rls", 1, 30, "2n/3").mean == sbm.exact("rls", 1, 30, 20).mean
    assert sbm.RLS(seed=1, **limits)(pbo(1, 300)).y == 200


def test_a_formula_need_only_have_a_value_in_the_dimensions_that_are_used():
    assert sbm.RandomSearch(budget="3^n / 3^28", seed=1)(pbo(1, 30)).evaluations == 9
    sbm.run("rls", 1, 5, runs=1, jobs=1)
    assert "243" in sbm.report("results", budgets="3^n", figures="none").read_text("utf-8")
    with pytest.raises(sbm.InputError, match="formula in n"):
        sbm.RLS(budget="3^n /")
