"""Exact times against published values, against brute force, and against both engines."""

import itertools
import math

import numpy as np
import pytest
from helpers import Z, assert_follows, compiled_times, in_process, pbo, z_score
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import iohnsbm as sbm
from iohnsbm.core.sampling.probabilities import power_law
from iohnsbm.core.solver import plan_for
from iohnsbm.problems.traits import traits_of
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.theory.gains import gain_table
from iohnsbm.theory.generation import OffspringGroup
from iohnsbm.theory.oracle import extra_time, oracle_times


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "n", "target", "mean"),
    [
        ("oracle", 100, None, 433.357150932),  # NathanBuskulic/OneMaxOptimal, plus 1
        ("rls", 100, None, 450.423033708),
        ("ea", 100, None, 679.052817026),
        ("oracle", 1000, None, 6644.96005520),
        ("ea", 1000, None, 10683.5893392),
        pytest.param("oracle", 10_000, None, 89497.2859439, marks=pytest.mark.slow),
        ("oracle:lambda=8", 100, None, 574.485591),  # from an independent program
        ("ea:lambda=8", 100, "0.9n", 323.192793),
        ("oracle:lambda=50", 1000, None, 16280.136619),
        ("ea:lambda=50", 10_000, None, 265523.565646),
    ],
)
def test_the_published_times_on_onemax(algorithm, n, target, mean):
    assert sbm.exact(algorithm, "OneMax", n, target).mean == pytest.approx(mean, 1e-10, 5e-7)


def test_the_published_drift_maximiser_settles_one_tie_the_other_way():
    class Other(sbm.DriftRLS.rule):
        def strength_for_parent(self):
            return 3 if self.parent_value == 66 else super().strength_for_parent()

    assert sbm.exact(Other, "OneMax", 100).mean == pytest.approx(433.580653542, 1e-11)
    assert sbm.exact("rls-drift", "OneMax", 100).mean == pytest.approx(433.609792999, 1e-11)


def test_the_published_time_on_leadingones():
    class Three(sbm.Rule):  # as in ndangtt/LeadingOnesDAC
        def best(self):
            behind = self.n - int(self.parent_value) - 1
            return max((1, 2, 4), key=lambda k: math.comb(behind, k - 1) / math.comb(self.n, k))

        def sample(self, rng, i):
            return self.best()

        def strength_probabilities(self, i):
            return {self.best(): 1}

    assert (sbm.exact(Three, 2, 50).mean - 1) / 2500 == pytest.approx(0.398219, abs=5e-7)
    assert sbm.exact("rls", 2, 50).times == pytest.approx(1 + 25 * np.arange(51))


class Tabled(sbm.Rule):
    """Offspring i flips one of two numbers of bits, which depend on the parent's value."""

    table: tuple = ()

    def pair(self, i):
        return self.table[(i + int(self.parent_value)) % len(self.table)]

    def sample(self, rng, i):
        return self.pair(i)[rng.uniform() < 0.25]

    def strength_probabilities(self, i):
        return np.bincount(self.pair(i), [0.75, 0.25])


def brute_force(rule, n, value_of, target):
    """Give the mean and sd from the chain over all bit strings, with no use of any symmetry."""
    points = np.array(list(itertools.product((0, 1), repeat=n)))
    values, size = np.array([value_of(x) for x in points]), len(points)
    distances = (points[:, None] != points).sum(axis=2)
    moves, ends = np.zeros((size, size)), np.zeros((size, rule.lambda_))
    for parent in np.flatnonzero(values < target):
        rule.parent_value, leader = values[parent], None  # by point, its chance to lead so far
        for i in range(rule.lambda_):
            stated = np.append(rule.strength_probabilities(i), np.zeros(n + 1))
            child = stated[distances[parent]] / special.comb(n, distances[parent])
            ends[parent, i] = child[values >= target].sum() * (leader.sum() if i else 1)
            child[values >= target] = 0
            is_better = values[:, None] > values
            leader = child * (is_better @ leader) + leader * (child @ ~is_better) if i else child
        moves[parent] = leader * (values >= values[parent])
        moves[parent, parent] += leader[values < values[parent]].sum()
    reach = np.linalg.matrix_power(np.eye(size) + moves > 0, size)
    if not (reach @ (ends.any(axis=1) | (values >= target))).all():
        return math.inf, math.inf
    counts, visits = np.arange(1, rule.lambda_ + 1), np.linalg.inv(np.eye(size) - moves)
    first = visits @ (ends @ counts + rule.lambda_ * moves.sum(axis=1))
    second = visits @ (ends @ counts**2 + moves @ (rule.lambda_**2 + 2 * rule.lambda_ * first))
    return 1 + first.mean(), math.sqrt(max(second.mean() - first.mean() ** 2, 0))


@settings(max_examples=100)
@given(st.data(), st.integers(1, 6), st.integers(1, 5), st.sampled_from([1, 2, 2, "jump"]))
def test_every_target_equals_brute_force(data, n, lambda_, problem):
    strength, k = st.integers(0, n), data.draw(st.integers(1, n)) if problem == "jump" else 0
    table = tuple(data.draw(st.lists(st.tuples(strength, strength), min_size=1, max_size=3)))
    solver, targets = sbm.Solver(Tabled, table=table, lambda_=lambda_), range(n + k + 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("iohnsbm.theory.memoryless._DRAWS", 200)
        found = sbm.exact(solver, f"jump:k={k}" if k else problem, n, targets)
    rule = plan_for(solver, traits_of(pbo(1, n))).started()
    value_of = sbm.Jump(n, k) if k else pbo(problem, n)
    expected = [brute_force(rule, n, lambda x: value_of(x.tolist()), target) for target in targets]
    assert np.allclose([(each.mean, each.sd) for each in found], expected, 1e-8, 1e-6)
    assert found[-1].times.tolist() == [each.mean for each in found]


@pytest.mark.parametrize(
    ("algorithm", "problem", "n", "target", "mean", "sd"),
    [  # from an independent program
        ("rls", 1, 100, None, "450.423034", "126.096852"),
        ("ea:lambda=8", 1, 100, 90, "323.192793", "45.679872"),
        ("ea:lambda=8", 2, 100, None, "5606.831040", "986.485120"),
        ("oracle:lambda=500", 2, 20, None, "2889.738393", "876.787067"),
        ("oracle:lambda=50", 2, 100, 10, "151.185898", "66.672425"),
        ("ea:lambda=50", 2, 2000, None, "2196967.397", "87812.088"),
    ],
)
def test_means_and_spreads_to_the_digits_given(algorithm, problem, n, target, mean, sd):
    found, decimals = sbm.exact(algorithm, problem, n, target), len(mean.partition(".")[2])
    assert (f"{found.mean:.{decimals}f}", f"{found.sd:.{decimals}f}") == (mean, sd)


def test_the_spread_of_one_offspring_on_leadingones():
    q = 1 / 3000
    assert sbm.exact("rls", 2, 3000).sd ** 2 == pytest.approx(3000 * (3 - 2 * q) / q**2 / 4, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "k"), [(501, 400), (502, 251), (700, 300), (640, 620), (600, 5)])
@pytest.mark.parametrize("algorithm", ["fast", "ea:rate=40,lambda=3", "meta:variance=9e4"])
def test_on_a_large_jump_no_level_that_counts_is_passed_over(algorithm, n, k, monkeypatch):
    quick = sbm.exact(algorithm, f"jump:k={k}", n)
    monkeypatch.setattr("iohnsbm.theory.onemax._RARE", 0)
    whole = sbm.exact(algorithm, f"jump:k={k}", n)
    assert np.allclose([*quick.times, quick.sd], [*whole.times, whole.sd], 1e-9)


def test_a_spread_whose_square_is_beyond_floats():
    found = sbm.exact("ea", "jump:k=90", 400)  # nearly all of the time is one geometric wait
    wait = 400.0**90 * (1 - (1 - 1 / 400) ** 400) / (1 - 1 / 400) ** 310
    assert (found.mean, found.sd) == pytest.approx((wait, wait), 1e-9)


@pytest.mark.slow
def test_wide_distributions_lose_nothing_in_a_large_dimension():
    n, k = 3000, np.arange(1, 1501)
    group = OffspringGroup(1, k, power_law(n, 1.1)[1:])
    for ones in (1350, 1500, 1650, 2999):
        row = gain_table(n, group, range(ones - 7, ones + 1), n)[-1]
        gains = np.arange(1, 700, 7)[:, None]
        expected = np.nan_to_num(stats.hypergeom.pmf((k + gains) / 2, n, n - ones, k))
        found = np.append(row, np.zeros(700))[gains[:, 0] - 1]
        assert found == pytest.approx(expected @ group.probabilities, 1e-9, 1e-18)


@pytest.mark.slow
@pytest.mark.parametrize("lambda_", [1, 2, 7, 50, 3000])
@pytest.mark.parametrize("n", [1, 2, 3, 8, 21, 64, 75])
def test_the_oracle_is_as_good_as_trying_every_strength(n, lambda_):
    remaining = np.zeros(n + 1)
    for value in reversed(range(n)):
        times = (extra_time(n, lambda_, remaining, value, k) for k in range(1, n + 1))
        remaining[value] = remaining[value + 1] + min(times)
    best = 1 + stats.binom.pmf(np.arange(n + 1), n, 0.5) @ remaining
    assert oracle_times("OneMax", n, lambda_)[-1] == pytest.approx(best, 1e-9)


def test_best_strengths():
    assert sbm.best_strengths("LeadingOnes", 6, lambda_=9).tolist() == [6, 3, 2, 1, 1, 1]
    single, many = (sbm.best_strengths(1, 100, lambda_) for lambda_ in (1, 50))
    assert (single[0], single[70], single[99]) == (100, 1, 1)
    assert many[70] > 3
    with pytest.raises(sbm.InputError, match="OneMax and LeadingOnes"):
        sbm.best_strengths("LABS", 10)


MEMORYLESS = ["ea:lambda=3", "meta:mean=2,lambda=2", "fast", "fga:beta=2"]


@pytest.mark.parametrize(
    "algorithm",
    [
        *MEMORYLESS,
        "ea:rate=11",
        "ea:zero=keep",
        "ea:zero=shift,rate=0.5",
        "ea:zero=keep,rate=14",
        "rls:k=2",
        "meta:mean=0,variance=90,conditional=False",
        "meta:variance=0",
    ],
)
def test_built_in_rules_state_what_they_draw(algorithm):
    rule = plan_for(solvers_from(algorithm)[0], traits_of(pbo(1, 14))).started()
    rng = sbm.Random("any", 14)
    assert_follows([rule.sample(rng, 0) for _ in range(50_000)], rule.strength_probabilities(0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "problem", "target"),
    [
        *((each, "jump:k=2", None) for each in MEMORYLESS),
        ("oracle:lambda=6", "OneMax", None),
        ("oracle", "LeadingOnes", 9),
        ("ea:lambda=30", "OneMax", 11),
        ("fast", "LeadingOnes", None),
        ("ea:lambda=40", "LeadingOnes", 7),
    ],
)
def test_both_engines_take_the_exact_time(algorithm, problem, target):
    mean, (solver,) = sbm.exact(algorithm, problem, 12, target).mean, solvers_from(algorithm)
    solver.target, solver.seed = target, 1
    made = sbm.Jump(12, 2) if "jump" in problem else pbo(problem, 12)
    compiled, failed = compiled_times(solver, made, 1500)
    solver.seed, plain = 2, []
    for _ in range(500):
        made.reset()
        plain.append(solver(made).evaluations)
    assert not failed
    assert abs(z_score(compiled, mean)) < Z
    assert abs(z_score(plain, mean)) < Z


def test_a_target_that_may_never_be_reached_takes_for_ever():
    for n in (10, 2001):
        times = sbm.exact("rls:k=2", "OneMax", n).times
        assert np.isfinite(times[:-1]).all()
        assert times[-1] == math.inf
    assert sbm.exact("rls", "jump:k=2", 20).mean == sbm.exact("rls", 1, 20, 21).mean == math.inf
    assert sbm.exact("rls:k=1500", 1, 1500, 1000).mean == math.inf


class Misstated(sbm.Rule):
    def sample(self, rng, i):
        return 1 + (rng.uniform() < 0.48)

    def strength_probabilities(self, i):
        return [0, 0.5, 0.5]


class Alternating(Misstated):
    def start(self):
        self.calls = 0

    def sample(self, rng, i):
        self.calls += 1
        return 1 + self.calls % 2

    strength_probabilities = Misstated.strength_probabilities


class Unnormed(Misstated):
    def strength_probabilities(self, i):
        return [0, 1, 1]


class Silent(sbm.Rule):
    def sample(self, rng, i):
        return 1


class Toggling(sbm.RLS.rule):
    def sample(self, rng, i):
        vars(self).update({"lambda" + "_": 3 - self.lambda_})  # which no look at the code shows
        return 1

    strength_probabilities = sbm.RLS.rule.strength_probabilities


class Wide(sbm.RLS.rule):
    def start(self):
        super().start()
        self.lambda_ = 4.0


def test_a_lambda_that_start_sets_counts():
    assert sbm.exact(Wide, 1, 20).mean == sbm.exact("rls:lambda=4", 1, 20).mean


class Overriding(sbm.RLS.rule):
    def sample(self, rng, i):
        return 2


class Restating(Overriding):
    strength_probabilities = sbm.RLS.rule.strength_probabilities


@pytest.mark.parametrize(
    ("algorithm", "problem", "n", "reason"),
    [
        ("var", 1, 20, "has memory"),
        ("var-fast", 1, 20, "has memory"),
        ("ga", 1, 20, "no rule"),
        ("rls:survival=comma", 1, 20, "plus survival"),
        ("rls", "LABS", 20, "OneMax, LeadingOnes and jump"),
        ("rls", 1, 50_001, "50,000"),
        (Misstated, 1, 20, "does not follow"),
        (Alternating, 1, 20, "has memory"),
        (Toggling, 1, 20, "changes λ"),
        (Unnormed, 1, 20, "add up to 1"),
        (Silent, 1, 20, "needs a method"),
        (Overriding, 2, 20, "has its own sample"),
        (Restating, 2, 20, "stated as impossible"),
    ],
)
def test_what_has_no_exact_times_is_refused_with_the_reason(algorithm, problem, n, reason):
    with pytest.raises(sbm.InputError, match=reason):
        sbm.exact(algorithm, problem, n)


def test_the_command_prints_a_row_for_each_case():
    done = in_process("exact", "-a", "rls", "ea:lambda=2", "-p", 1, 2, "-d", 100, "-t", 90, "n")
    assert done.returncode == 0
    assert done.stdout.count("OneMax") == 4
    assert "450.423034" in done.stdout
    assert "126.096852" in done.stdout
