"""Each rule on its own: what it learns, and what it says of its strengths."""

import numpy as np
import pytest
from helpers import RULED, Z
from scipy import stats

import iohnsbm as sbm
from iohnsbm.core.rule import started
from iohnsbm.core.sampling.streams import Random
from iohnsbm.core.solver import configuration_of


def rule_of(kind, n=100, lambda_=4, **parameters):
    return started(configuration_of(kind(**parameters)).method, n, lambda_)


class Told:
    def __init__(self, number):
        self.uniform = lambda: number


def test_algorithm_1_halves_or_doubles_r_within_2_and_a_quarter_of_n():
    rule = rule_of(sbm.TwoRateEA, n=40)
    # The winner's index, q, and the new r. It is halved if q < 3/4 (first half) or 1/4 (second).
    steps = (0, 0.7, 2), (3, 0.3, 4), (1, 0.8, 8), (2, 0.26, 10), (2, 0.24, 5), (1, 0.74, 2.5)
    for index, q, r in steps:
        rule.update(Told(q), sbm.Winner(index=index))
        assert rule.r == r


@pytest.mark.parametrize("kind", [sbm.HalfEA, sbm.NormEA])
def test_algorithms_2_and_3_take_the_winners_strength_even_if_it_is_worse(kind):
    rule = rule_of(kind, variant="pseudocode")
    assert rule.r == 2
    for strength, accepted in ((5, True), (20, False), (1, False)):
        rule.update(None, sbm.Winner(strength=strength, accepted=accepted))
        assert rule.moments()[0] == strength
    assert kind is sbm.HalfEA or rule.variance == 0.99


def test_algorithm_4_shrinks_the_variance_while_r_stays():
    rule = rule_of(sbm.VarEA, variant="pseudocode", F=0.5)
    steps = (2, 1, 0.98), (2, 2, 0.49), (10, 0, 9), (10, 1, 4.5), (2, 0, 1.96)
    for strength, c, variance in steps:
        rule.update(None, sbm.Winner(strength=strength))
        assert (rule.r, rule.c, rule.variance) == (strength, c, pytest.approx(variance))


@pytest.mark.parametrize("kind", [sbm.HalfEA, sbm.NormEA, sbm.VarEA])
def test_the_published_algorithms_2_to_4_start_at_1_and_learn_nothing_at_value_0(kind):
    rule = rule_of(kind)
    assert rule.r == 1
    for strength, is_zero, accepted, r in (
        (5, False, True, 5),
        (9, True, True, 5),
        (20, False, False, 20),
        (1, True, False, 20),
    ):
        rule.update(None, sbm.Winner(strength=strength, is_zero=is_zero, accepted=accepted))
        assert rule.r == r
        assert kind is not sbm.NormEA or rule.variance == pytest.approx(r * (1 - r / 100))


def test_the_published_algorithm_4_shrinks_the_variance_at_value_0_too():
    rule = rule_of(sbm.VarEA, F=0.5)
    steps = (1, False, 1, 0.495), (7, True, 2, 0.2475), (10, False, 0, 9), (10, False, 1, 4.5)
    for strength, is_zero, c, variance in steps:
        rule.update(None, sbm.Winner(strength=strength, is_zero=is_zero))
        assert (rule.c, rule.variance) == (c, pytest.approx(variance))


def test_algorithm_5_learns_nothing():
    rule = rule_of(sbm.MetaEA, mean=3, variance=2)
    rule.update(None, sbm.Winner(strength=9, improved=True, accepted=True))
    assert rule.moments() == (3, 2)


def test_the_additions_learn_from_successes():
    rule = rule_of(sbm.VarFastEA, F=0.5)
    for strength, improved, state in ((1, True, (1, 0.5)), (3, False, (1, 0.5)), (3, True, (3, 1))):
        rule.update(None, sbm.Winner(strength=strength, improved=improved))
        assert (rule.r, rule.discount) == state
    rule = rule_of(sbm.AdaptiveEA, step=0.1, success_rate=0.25, F=0.5)
    rule.update(None, sbm.Winner(successes=3))
    rule.update(None, sbm.Winner(strength=1, improved=True))
    assert (rule.r, rule.spread) == (pytest.approx(1.2), 0.5)


def test_log_normal_inherits_the_rate_of_an_accepted_winner():
    rule, rng = rule_of(sbm.LogNormalEA), Told(0.5)
    rng.normal, rng.positive_binomial = lambda: np.log(2) / 0.22, lambda n, p: p
    assert rule.sample(rng, 2) == pytest.approx(1 / 9 + 1 / 100)
    for accepted, p in ((False, 0.2), (True, 1 / 9)):
        rule.update(rng, sbm.Winner(index=2, accepted=accepted))
        assert rule.p == pytest.approx(p)


# Far from 0 and n, where strengths are not cut. Rounding adds 1/12 to a normal variance.
MOMENTS = {
    sbm.RLS: ({"k": 3}, 0),
    sbm.StandardEA: ({"rate": 30}, 0),
    sbm.TwoRateEA: ({"r_init": 60}, 0),
    sbm.HalfEA: ({"r_init": 300}, 0),
    sbm.NormEA: ({"r_init": 50, "variant": "pseudocode"}, 1 / 12),
    sbm.VarEA: ({"r_init": 50, "variant": "pseudocode"}, 1 / 12),
    sbm.MetaEA: ({"mean": 20, "variance": 3}, 1 / 12),
    sbm.OptimalRLS: ({}, 0),
    sbm.DriftRLS: ({}, 0),
    sbm.PolicyEA: ({}, 0),
    sbm.FastEA: ({}, 0),
    sbm.SuccessEA: ({}, 0),
    sbm.SuccessLambdaEA: ({}, 0),
    sbm.FastGA: ({}, 0),
    sbm.LogNormalEA: ({"step": 0}, 0),
    sbm.VarFastEA: ({"F": 0.5}, 0),
    sbm.AdaptiveEA: ({}, 1 / 12),
}


class WithZeros(Random):
    """moments() describes the strengths before a 0 is redrawn."""

    def positive_binomial(self, n, p):
        return self.numpy.binomial(n, min(p, 1))

    binomial = positive_binomial


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind for kind in RULED if kind is not sbm.OracleEA])
def test_moments_are_those_of_the_sampled_strengths(kind):
    parameters, rounding = MOMENTS[kind]
    rule, rng = rule_of(kind, n=1000, **parameters), WithZeros("moments", 1000)
    rng.numpy, rule.parent_value = np.random.default_rng(1), 520.0
    if kind is sbm.AdaptiveEA:
        rule.aim(40.0, 0.5)
    if kind in (sbm.VarFastEA, sbm.VarEA):
        rule.update(rng, sbm.Winner(strength=rule.r, improved=True))
    draws = np.array([rule.sample(rng, i % 4) for i in range(100_000)], float)
    mean, variance = rule.moments()
    squares = (draws - draws.mean()) ** 2
    assert abs(squares.mean() - variance - rounding) <= Z * stats.sem(squares)
    if kind is sbm.TwoRateEA:  # which gives r, the geometric mean of its two rates
        mean *= (2 + 1 / 2) / 2
    assert abs(draws.mean() - mean) <= Z * stats.sem(draws)
