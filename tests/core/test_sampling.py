import math
import pickle
from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import comb

import numpy as np
import pytest
from helpers import assert_follows, pbo
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from iohnsbm import RLS, InputError, normalized_mutation
from iohnsbm.core.engines.rule_run import RuleRun
from iohnsbm.core.sampling.streams import Random
from iohnsbm.core.solver import plan_for
from iohnsbm.problems.traits import traits_of
from iohnsbm.theory import best_flips


def test_normal_deviates_are_exact_into_the_tails():
    rng = Random("normal", 1)
    edges = np.arange(-4.25, 4.3, 0.125)
    draws = np.searchsorted(edges, [rng.normal() for _ in range(3_000_000)])
    assert_follows(draws, np.diff(stats.norm.cdf([-np.inf, *edges, np.inf])))


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.3), (10, 1e-12), (1000, 0.001), (1000, 0.0159), (1000, 0.016), (500, 0.4), (20, 0.9),
     (400, 0.8), (3, 0.51), (7, 1.0), (7, 4.0), (100_000, 0.01)],
)  # fmt: skip
def test_positive_binomial(n, p):
    rng = Random("binomial", n)
    chances = np.append(0, stats.binom.pmf(np.arange(1, n + 1), n, min(p, 1)))
    assert_follows([rng.positive_binomial(n, p) for _ in range(60_000)], chances / chances.sum())


def rounded_chances(mean, variance, n, conditional):
    chances = np.diff(stats.norm.cdf([-np.inf, *np.arange(n) + 0.5, np.inf], mean, variance**0.5))
    chances[0] *= not conditional
    return chances / chances.sum()


@pytest.mark.slow
@pytest.mark.parametrize("case", [(1, 1, 50, True), (2.3, 4, 5, True), (0.5, 2, 9, False)])
def test_rounded_normal_and_the_plain_mutation(case):
    mean, variance, n, conditional = case
    rng, generator, x = Random("rounded", n), np.random.default_rng(1), np.zeros(n, int)
    assert_follows([rng.rounded_normal(*case) for _ in range(60_000)], rounded_chances(*case))
    children = np.array(
        [
            normalized_mutation(x, mean, variance, conditional=conditional, rng=generator)
            for _ in range(5000)
        ]
    )
    assert_follows(children.sum(axis=1), rounded_chances(*case))
    assert_follows(children.nonzero()[1], np.full(n, 1 / n))
    assert not x.any()


def test_the_plain_mutation_keeps_the_type_and_refuses_bad_input():
    assert normalized_mutation(np.ones(4, bool), 4, 0).tolist() == [False] * 4
    for arguments in (([0, 2],), ([],), ([0, 1], 0.5), ([0, 1], 1, -1)):
        with pytest.raises(InputError):
            normalized_mutation(*arguments)


def test_truncated_normal_truncates_toward_zero_and_redraws_on_both_sides():
    rng, law = Random("truncated", 4), stats.norm(0, 1.5)
    chances = np.array([0, *np.diff(law.cdf([-2, -1, 1, 2, 3]))])
    draws = [rng.truncated_normal(2, 1.5**2, 4) for _ in range(60_000)]
    assert_follows(draws, chances / chances.sum())


@pytest.mark.parametrize("strength", [2, 3, 5])
def test_every_set_of_flips_is_equally_likely(strength):
    search = RuleRun(plan_for(RLS(seed=1), traits_of(pbo("OneMax", 6))))
    number = {frozenset(flips): i for i, flips in enumerate(combinations(range(6), strength))}
    draws = [number[frozenset(search.choose(strength))] for _ in range(30_000)]
    assert_follows(draws, np.full(len(number), 1 / len(number)))


def test_streams_are_independent_of_each_other():
    one, other = Random("a", 8), Random("b", 8)
    triples = [(one.position(), int(8 * one.uniform()), other.position()) for _ in range(60_000)]
    assert len(Counter(triples)) == 512
    assert_follows([64 * a + 8 * b + c for a, b, c in triples], np.full(512, 1 / 512))


@given(st.integers(0, 2000))
def test_a_pickled_stream_carries_on(drawn):
    rng = Random("pickle", 10)
    for _ in range(drawn):
        rng.normal()
    copy = pickle.loads(pickle.dumps(rng))
    assert [copy.normal() for _ in range(600)] == [rng.normal() for _ in range(600)]


def test_known_best_strengths_and_times():
    table = best_flips.drift_strengths(1000)
    assert [table[v] for v in (510, 550, 600, 650, 665)] == [239, 31, 7, 3, 3]
    assert set(table[666:]) == {1}
    strengths = [best_flips.best_strength(1000, value) for value in range(1000)]
    chances = [comb(999 - value, k - 1) / comb(1000, k) for value, k in enumerate(strengths)]
    times = 0.5 / np.array(chances)  # a value is visited with probability 1/2
    assert round(times.sum() / 1000**2, 5) == 0.38843
    assert round(times[500:].sum() / times.sum(), 3) == 0.644


@pytest.mark.parametrize("n", [*range(1, 20), 49, 64, 85])
def test_drift_strengths_equal_an_exact_search(n):
    def drift(value, k):
        gains = (
            comb(n - value, i) * comb(value, k - i) * (2 * i - k) for i in range(k // 2 + 1, k + 1)
        )
        return Fraction(sum(gains), comb(n, k))

    for value, k in enumerate(best_flips.drift_strengths(n)[:n].tolist()):
        assert drift(value, k) == max(drift(value, other) for other in range(1, n + 1))


@pytest.mark.parametrize(("mean", "variance"), [(-11, 9), (-400, 900), (-1e9, 1e9)])
def test_a_mean_far_below_one_half_gives_the_normal_tail(mean, variance):
    rng, deviation = Random("tail", 12), math.sqrt(variance)
    beyond = stats.norm.logsf(np.arange(1, 13) - 0.5, mean, deviation)
    chances = -np.diff(np.exp(beyond - beyond[0]), append=0)
    assert_follows([rng.rounded_normal(mean, variance, 12) for _ in range(20_000)], [0, *chances])
    assert rng.rounded_normal(mean, 0, 12) == 1


@pytest.mark.parametrize(("mean", "variance"), [(-20, 25), (33, 25), (3, 1e14), (-2, 1e14)])
def test_a_truncated_normal_that_hardly_ever_lands_within_1_to_n(mean, variance):
    rng, steps = Random("far", 12), np.abs(np.arange(1, 13) - mean)
    low, high = (stats.norm.sf(ends / math.sqrt(variance)) for ends in (steps, steps + 1))
    weights = (low - high) * np.where(steps, 1, 2)
    draws = [rng.truncated_normal(mean, variance, 12) for _ in range(20_000)]
    assert_follows(draws, [0, *weights / weights.sum()])


def test_a_parameter_that_is_nan_gives_no_strength():
    rng = Random("nan", 5)
    assert rng.rounded_normal(math.nan, 1, 5) == rng.truncated_normal(2, math.nan, 5) == -1
    assert rng.positive_binomial(5, math.nan) == -1
